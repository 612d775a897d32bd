/* A ladder diagram in a page of lab/html.h, written row by row in constant memory. Each arrow is a
 * <details>, so a click, Enter or Space opens its fields and octets without any script. */
#ifndef LAB_HTML_LADDER_H
#define LAB_HTML_LADDER_H

#include "base/tree.h"
#include <stdio.h>

enum { HTML_LADDER_MAX_COLUMNS = 12 };

enum ladder_mark {
    LADDER_PLAIN,
    LADDER_QUIET, /* background traffic, such as an acknowledgement */
    LADDER_LOST,  /* never arrived: dashed, and ends in a cross */
    LADDER_WARNING,
    LADDER_FAILED,
};

struct ladder_column {
    const char *name;
    const char *detail; /* such as an address; may be NULL */
};

struct ladder_arrow {
    size_t from, to; /* columns; one that is out of range counts as the last */
    s102_time time;  /* since the start of the ladder */
    enum ladder_mark mark;
    const char *summary;
    const char *remark;        /* a word or two beside it, such as "resent"; may be NULL */
    const struct node *fields; /* a decoded message; may be NULL */
    struct s102_bytes octets;
};

struct html_ladder {
    FILE *out;
    const struct ladder_column *columns;
    size_t count;
};

/* `columns` must last until the end, and those past HTML_LADDER_MAX_COLUMNS are left out. All
 * text is escaped here. */
struct html_ladder html_ladder_begin(FILE *out, const struct ladder_column *columns, size_t count);
void html_ladder_arrow(const struct html_ladder *ladder, const struct ladder_arrow *arrow);

/* A remark across all columns. */
void html_ladder_note(const struct html_ladder *ladder, s102_time time, enum ladder_mark mark,
                      const char *text);
void html_ladder_end(const struct html_ladder *ladder);

/* A group's fields as a <pre>, as an opened arrow shows them. */
void html_fields(FILE *out, const struct node *fields);

/* For html_begin. */
extern const char html_ladder_style[];

#endif
