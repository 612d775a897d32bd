/* Names for coded values, and help with misspelt ones. */
#ifndef BASE_NAMES_H
#define BASE_NAMES_H

#include "base/text.h"

/* A table ends with a row whose text is NULL. */
struct name {
    int32_t value;
    const char *text;
};

/* NULL when the value has no name or `names` is NULL. */
const char *name_of(const struct name *names, int64_t value);
const char *name_or(const struct name *names, int64_t value, const char *otherwise);

/* Names are compared without regard to case, and '-' equals '_'. */
bool name_equal(const char *a, const char *b);
bool name_find(const struct name *names, const char *text, int32_t *value);

/* How many characters must be added, dropped or replaced to make one name the other. */
size_t name_edits(const char *a, const char *b);

/* Adds "a, b, c". */
void names_list(const struct name *names, struct text *text);

/* Finds the valid name that is nearest to `typed`: set that, then offer each candidate. */
struct nearest {
    const char *typed;
    const char *best;
    size_t distance;
};

void nearest_offer(struct nearest *nearest, const char *candidate);
const char *names_nearest(const struct name *names, const char *typed);

#endif
