/* Which fields `$sent` and `$received` can have, as far as that is known before a run. */
#ifndef LAB_TESTER_OUTLINE_H
#define LAB_TESTER_OUTLINE_H

#include "lab/layers.h"

/* `written` is the message with all its stand-ins, and `encoded` what could be made of it. */
const struct node *outline_of_sent(struct tree *tree, const struct node *written,
                                   struct s102_bytes encoded, enum direction direction);

/* Any message of that layer. */
const struct node *outline_of_layer(struct tree *tree, enum layer layer);

#endif
