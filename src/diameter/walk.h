/* A Diameter message as a tree of fields, for `decode` and `encode`.
 *
 * A known AVP is an object with its name as the one key, and `flags` if they are not the usual
 * ones. Any other, or one whose value has no readable form, has `code`, `flags`, `vendor` and
 * `data`. */
#ifndef DIAMETER_WALK_H
#define DIAMETER_WALK_H

#include "base/codec.h"

/* Needs a tree. `message` is not used. */
codec_walk diameter_walk;

#endif
