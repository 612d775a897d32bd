/* A self-contained HTML page: no script, no outside asset, light or dark as the reader prefers.
 *
 * The page's policy allows its one style sheet and nothing else, so style attributes have no
 * effect: use classes, and attributes in SVG. The style sheet offers the colours --text, --dim,
 * --line, --panel, --accent, --good, --warn and --bad, and these classes:
 *
 *   good, warn, bad, dim   the colour of text       badge    a short label in that colour
 *   figures                a <dl> of headline figures, each a <div> with <dt> and <dd>
 *   number                 a table cell aligned right
 *   card                   a framed <details> or <div> */
#ifndef LAB_HTML_H
#define LAB_HTML_H

#include "base/util.h"
#include <stdio.h>

/* Everything up to and including the heading. `more_style` is the page's own CSS, or NULL. */
void html_begin(FILE *out, const char *title, const char *more_style);
void html_end(FILE *out);

/* Writes anyone's text so that it stays text, in an element or a quoted attribute; also right for
 * XML. Control characters but the line feed, direction overrides and broken UTF-8 become visible
 * escapes. */
void html_text(FILE *out, const char *text);
void html_text_part(FILE *out, const char *text, size_t length);

/* <tag class="classes">text</tag>. `classes` may be NULL. */
void html_element(FILE *out, const char *tag, const char *classes, const char *text);

#endif
