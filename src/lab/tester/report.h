/* Verdicts for people and for programs. docs/tester.md describes the JSON keys. */
#ifndef LAB_TESTER_REPORT_H
#define LAB_TESTER_REPORT_H

#include "lab/tester/tester.h"

struct report {
    const struct tester *tester;
    const struct profile *profile;
    enum device device;
    s102_time began; /* since 1970 */
    s102_time duration;
    bool strict; /* a note counts as a failure */
    size_t counts[VERDICTS], total;
};

/* Fills in the counts. */
void report_count(struct report *report);

/* Did something run, and did all that ran pass? */
bool report_passed(const struct report *report);

/* "FAIL", "PASS" and so on. */
const char *verdict_word(enum verdict verdict);

/* As in "rule: YD/T 2623-2013 6.1.3". */
void scenario_describe_basis(const struct scenario *scenario, struct text *text);

/* Calls `row` for the step, the field, expected, actual and the rest; a value may be empty. */
void finding_write_rows(FILE *out, const struct result *result, const struct finding *finding,
                        void (*row)(FILE *out, const char *label, const char *value));

/* One case for the terminal. `verbose` adds its messages. */
void result_print(FILE *out, const struct result *result, bool colour, bool verbose);

/* "70 passed, 2 with notes, ..." */
void report_describe_counts(const struct report *report, struct text *text);

void report_write_json(FILE *out, const struct report *report);
void report_write_junit(FILE *out, const struct report *report);
void report_write_html(FILE *out, const struct report *report);

#endif
