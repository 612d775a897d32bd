/* Trees to and from JSON. */
#ifndef IO_JSON_H
#define IO_JSON_H

#include "base/fault.h"
#include "base/tree.h"
#include <stdio.h>

/* Writes a node's value on one line, without a line end. NODE_WIRE nodes are left out, and the
 * label of a number `x` follows it as `x_name`. */
void json_write(FILE *out, const struct node *node);

/* Writes a quoted string. Broken UTF-8 becomes U+FFFD. Control characters, and the '<' that could
 * end a script element, are escaped. */
void json_write_string(FILE *out, const char *text, size_t length);

/* Resets `tree` and reads one value into it. true and false become 1 and 0, a fraction becomes
 * text, and a key whose value is null is left out. `lines_before` is added to an error's line, and
 * the error starts with "LINE: ". */
struct node *json_parse(struct tree *tree, const char *text, size_t length, uint32_t lines_before,
                        struct fault *fault);

#endif
