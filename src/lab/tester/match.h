/* Patterns: the fields that a message must have. Fields that a pattern leaves out may be anything.
 * Keys that start with `$` are operators. */
#ifndef LAB_TESTER_MATCH_H
#define LAB_TESTER_MATCH_H

#include "base/names.h"
#include "lab/tester/value.h"

enum match_operator {
    MATCH_ONE_OF,
    MATCH_NOT,
    MATCH_CONTAINS,
    MATCH_AT_LEAST,
    MATCH_AT_MOST,
    MATCH_CAPTURE,
};

extern const struct name match_operator_names[];

/* The first difference. */
struct mismatch {
    char field[160], expected[200], actual[200];
    size_t agreed; /* values that did match, before it or after */
};

/* `pattern` comes from scope_fill. Captures go into `scope`, and only when all matches. */
bool match(struct scope *scope, const struct node *pattern, const struct node *actual,
           struct mismatch *mismatch);

#endif
