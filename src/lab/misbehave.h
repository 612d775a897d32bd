/* Faults that our own IWS and MME commit on purpose: to show that the suite catches them, and to
 * try another device's tolerance. They are a filter on the wire, so the roles know nothing of them.
 */
#ifndef LAB_MISBEHAVE_H
#define LAB_MISBEHAVE_H

#include "base/settings.h"
#include "io/filter.h"
#include "lab/tester/profile.h"
#include <stdio.h>

struct misbehave_config {
    char names[512]; /* with commas between */
};

extern const struct settings misbehave_settings;

struct misbehaviour_info {
    const char *name, *help;
    const char *caught_by; /* the case that is meant for it */
};

/* False past the last of that device. */
bool misbehaviour_info(enum device device, size_t index, struct misbehaviour_info *info);

/* If the names are "list", prints what there is to choose from and returns true. */
bool misbehave_list(const struct misbehave_config *config, enum device device, FILE *out);

/* `*filter` is NULL when no name is given. */
bool misbehave_new(const struct misbehave_config *config, enum device device,
                   struct filter **filter, struct fault *fault);

/* Only checks the names. */
bool misbehave_check(const struct misbehave_config *config, enum device device,
                     struct fault *fault);

/* NULL is allowed. */
void misbehave_free(struct filter *filter);

#endif
