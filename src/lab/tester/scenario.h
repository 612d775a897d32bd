/* Scenario files, the user's own and the built-in ones, read and checked. */
#ifndef LAB_TESTER_SCENARIO_H
#define LAB_TESTER_SCENARIO_H

#include "lab/tester/step.h"
#include <stdio.h>

/* What a case rests on. Differing from a mere choice is a note, and no failure. */
enum basis { BASIS_RULE, BASIS_FIELD, BASIS_CHOICE };
extern const struct name basis_names[];

enum { SCENARIO_MAX_FILE_SIZE = 1 << 20, SCENARIO_MAX_STEPS = 10000, SCENARIO_MAX_MOBILES = 2 };

struct scenario {
    char name[64], purpose[400], source[400];
    enum device device;
    enum basis basis;
    struct number_list needs;
    uint32_t mobiles;
    bool alone; /* it disturbs other cases, or its answers name no mobile */

    const char *file;
    uint32_t line;
    struct s102_bytes text; /* its part of the file */
    bool names_device;

    /* The library's `start` comes before the steps, and its `finish` after them. */
    struct step *start, *steps, *finish;
    char skip[200]; /* why it cannot run with this profile; empty if it can */
    struct scenario *next;
};

/* All zero, with `profile` set, is an empty suite. */
struct suite {
    const struct profile *profile;
    struct scenario *first, *last;
    size_t count;
    struct suite_file *files;
    const struct node *libraries[DEVICES];
    const char *const *wanted; /* while cases are read: only these are worth laying out */
    size_t wanted_count;
};

/* Errors start with "FILE:LINE: ". `device` is that of a scenario that names none. */
bool suite_add_text(struct suite *suite, const char *name, const char *text, size_t length,
                    enum device device, struct fault *fault);

/* A file, or the .yaml and .yml files of a folder in the order of their names. */
bool suite_add_path(struct suite *suite, const char *path, struct fault *fault);

/* The cases whose names match a pattern, as the shell's do; all, if there is none. A pattern that
 * matches no case is an error. */
bool suite_add_built_in(struct suite *suite, enum device device, const char *const *patterns,
                        size_t count, struct fault *fault);

/* A case that finds out whether the device is there: "iws", "mme", or "s1" for S1 Setup alone. It
 * does not become one of the suite's. */
const struct scenario *suite_probe(struct suite *suite, const char *name, struct fault *fault);

/* Takes out cases by such patterns. */
bool suite_remove(struct suite *suite, const char *const *patterns, size_t count,
                  struct fault *fault);
void suite_free(struct suite *suite);

/* As its file has it, and fit to be a file of its own. */
void scenario_print(const struct scenario *scenario, FILE *out);

/* The definitions that every scenario for this device may use, as YAML. */
void suite_print_library(enum device device, FILE *out);

/* Walks the steps without sending anything, and fills in `skip`. Errors start with "LINE: ". */
bool scenario_validate(struct scenario *scenario, const struct profile *profile,
                       struct fault *fault);

#endif
