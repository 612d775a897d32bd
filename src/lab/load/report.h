/* The report of a load run that has ended. */
#ifndef LAB_LOAD_REPORT_H
#define LAB_LOAD_REPORT_H

#include "lab/load/results.h"
#include <stdio.h>

struct load_report {
    const struct load_plan *plan;
    const struct load_results *results;
    const struct s102_addr *peer;
};

void load_report_text(FILE *out, const struct load_report *report);
void load_report_html(FILE *out, const struct load_report *report);

/* One object on one line. False when out of memory. */
bool load_report_json(FILE *out, const struct load_report *report);

/* The verdict as a sentence. */
void load_report_verdict(const struct load_report *report, struct text *sentence);

#endif
