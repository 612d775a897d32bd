/* The layers at which a message can be decoded into a tree, or encoded from one. */
#ifndef LAB_LAYERS_H
#define LAB_LAYERS_H

#include "base/codec.h"

enum layer {
    LAYER_A21,
    LAYER_GCSNA,
    LAYER_SMS,
    LAYER_SMS_BEARER,
    LAYER_S1AP,
    LAYER_NAS,
    LAYER_DIAMETER,
    LAYERS
};

/* As `--layer` spells them. */
extern const struct name layer_names[];
extern const struct name direction_names[];

/* The most that is decoded as one message, or encoded. */
enum { LAYER_MAX_MESSAGE = 1 << 17 };

/* The key of a layer's fields in a decoded message. */
const char *layer_key(enum layer layer);

/* Does the reading of this layer depend on the direction? */
bool layer_needs_direction(enum layer layer);

/* The direction, where the message itself shows it. */
bool layer_guess_direction(enum layer layer, struct s102_bytes data, enum direction *direction);

/* Adds the message to `parent` under the layer's key, through all inner layers. False, with the
 * first error, if any layer has one; what could be read is still there. */
bool layer_decode(enum layer layer, struct s102_bytes data, enum direction direction,
                  struct tree *tree, struct node *parent, struct fault *fault);

/* The reverse. A tree can be encoded once. `out` must hold LAYER_MAX_MESSAGE octets. */
bool layer_encode(enum layer layer, struct tree *tree, struct node *parent,
                  enum direction direction, uint8_t *out, struct s102_bytes *encoded,
                  struct fault *fault);

#endif
