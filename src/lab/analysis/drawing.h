/* An example's messages as a ladder in an HTML page. */
#ifndef ANALYSIS_DRAWING_H
#define ANALYSIS_DRAWING_H

#include "lab/analysis/report.h"
#include "lab/html_ladder.h"

struct drawing {
    FILE *out;
    const struct report *report;
    struct tree tree;
    size_t detail_left; /* octets of messages that may still be shown with their fields */
};

/* `remark` closes the ladder. */
void draw_example(struct drawing *drawing, const struct subject *subject,
                  struct copy *const *copies, enum ladder_mark mark, const char *remark);

#endif
