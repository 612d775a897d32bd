/* Named pieces of a scenario: `{use: NAME, ...}` stands for a definition's content, and a key with
 * dots for the groups that it passes through. Both are expanded once, when the file is read. */
#ifndef LAB_TESTER_TEMPLATE_H
#define LAB_TESTER_TEMPLATE_H

#include "base/fault.h"
#include "base/tree.h"

/* A file's scenarios may grow to so many values in all. */
enum { TEMPLATE_MAX_NODES = 500000, TEMPLATE_MAX_DEPTH = 128 };

struct templates {
    struct tree *tree;
    const struct node *own, *library; /* groups of definitions; `own` wins, and may be NULL */
    size_t nodes;                     /* made so far */
};

/* Errors start with "LINE: ". What comes from the library has the line of its use. The content of
 * a definition has the definition's name as its label. */
bool templates_check(const struct node *definitions, struct fault *fault);
struct node *template_expand(struct templates *templates, const struct node *source,
                             struct fault *fault);

/* As if a step on that line said `do: NAME`. */
struct node *template_named(struct templates *templates, const char *name, uint32_t line,
                            struct fault *fault);

#endif
