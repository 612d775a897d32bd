/* The results of an analysis, for a terminal, a program, a browser and a spreadsheet. */
#ifndef ANALYSIS_REPORT_H
#define ANALYSIS_REPORT_H

#include "lab/analysis/pseudonym.h"
#include "lab/analysis/results.h"
#include <stdio.h>

struct report {
    const struct results *results;
    const char *const *files;            /* their names, which an anonymous report leaves out */
    const struct pseudonyms *pseudonyms; /* the analysis's */
    bool is_filtered;
};

void report_text(FILE *out, const struct report *report, bool colour);
void report_html(FILE *out, const struct report *report);
void report_census_csv(FILE *out, const struct report *report);

/* One line each. */
void report_text_procedure(FILE *out, const struct results *results,
                           const struct procedure *procedure);
void report_text_finding(FILE *out, const struct results *results, const struct finding *finding);

/* An object each. */
void report_json_procedure(FILE *out, const struct results *results,
                           const struct procedure *procedure);
void report_json_finding(FILE *out, const struct results *results, const struct finding *finding);

/* The members of an object, without its braces. `brief` leaves out the census of mobiles. */
void report_json_members(FILE *out, const struct report *report, bool brief);

#endif
