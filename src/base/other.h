/* Elements that a tree keeps as octets, in the list "other", among those that have a key. Each
 * says at which `position` of the run it stood; one that does not goes last. */
#ifndef BASE_OTHER_H
#define BASE_OTHER_H

#include "base/codec.h"

/* Encoding: does the source's next other element belong at or before `position`? */
bool other_is_due(struct codec *c, size_t position);

/* Enters the next other element. Pass the result to other_leave. */
struct node *other_enter(struct codec *c, size_t position);
void other_leave(struct codec *c, struct node *outer);

#define OTHER_AT_THE_END SIZE_MAX

#endif
