/* A scenario's variables, and the `$` forms that use them. */
#ifndef LAB_TESTER_VALUE_H
#define LAB_TESTER_VALUE_H

#include "base/fault.h"
#include "base/tree.h"

/* The newest comes first, so saving and restoring the head undoes assignments. */
struct variable {
    const char *name;
    const struct node *value;
    const struct variable *older;
};

struct scope {
    struct tree *tree;
    const struct variable *variables;

    /* Optional: gives the value of a name that is new at each use, or returns false. */
    bool (*generate)(void *user, const char *name, int64_t *value);
    void *user;
};

/* Values that are none: one that only a run will know, and one that the profile does not give. */
extern const struct node value_unknown, value_not_given;

/* Neither `name` nor `value` is copied. */
void scope_set(struct scope *scope, const char *name, const struct node *value);
void scope_set_text(struct scope *scope, const char *name, const char *text);
void scope_set_number(struct scope *scope, const char *name, int64_t number);
const struct node *scope_get(const struct scope *scope, const char *name);

/* A copy of `source` with values in place of the variables. Errors start with "LINE: ", but for
 * S102_ERR_UNSUPPORTED, which names what the profile does not give. */
struct node *scope_fill(struct scope *scope, const struct node *source, struct fault *fault);

/* What `$any`, `$absent` and an unknown value become in such a copy. */
enum value_mark { VALUE_PLAIN, VALUE_ANY, VALUE_ABSENT, VALUE_UNKNOWN };
enum value_mark value_mark_of(const struct node *node);

/* Only a run will know the values under `node`, but their names are those that it has. A part that
 * is made open may have any. */
void value_make_outline(struct node *node);
void value_make_open(struct node *node);

/* Removes what is `$absent`, at any depth. */
void value_prune(struct node *node);

/* As a user would write it, on one line. */
void value_describe(const struct node *node, struct text *text);

#endif
