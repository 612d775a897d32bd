#include "lab/layers.h"

#include "a21/message.h"
#include "cdma1x/bearer.h"
#include "diameter/walk.h"
#include "gcsna/message.h"
#include "nas/message.h"
#include "s1ap/message.h"
#include <string.h>

const struct name layer_names[] = {
    { LAYER_A21, "a21" },           { LAYER_GCSNA, "gcsna" },
    { LAYER_SMS, "sms" },           { LAYER_SMS_BEARER, "sms-bearer" },
    { LAYER_S1AP, "s1ap" },         { LAYER_NAS, "nas" },
    { LAYER_DIAMETER, "diameter" }, { 0 },
};

const struct name direction_names[] = { { UPLINK, "up" }, { DOWNLINK, "down" }, { 0 } };

union any_message {
    struct a21_message a21;
    struct gcsna_message gcsna;
    struct sms_transport sms;
    struct sms_bearer bearer;
    struct s1ap_message s1ap;
    struct nas_message nas;
};

static const struct {
    const char *key;
    codec_walk *walk;
    size_t size;
    bool (*guess_direction)(struct s102_bytes data, enum direction *direction);
} layers[LAYERS] = {
    [LAYER_A21] = { "a21", a21_walk, sizeof(struct a21_message), a21_guess_direction },
    [LAYER_GCSNA] = { "gcsna", gcsna_walk, sizeof(struct gcsna_message), gcsna_guess_direction },
    [LAYER_SMS] = { "sms", sms_walk, sizeof(struct sms_transport), NULL },
    [LAYER_SMS_BEARER] = { "bearer_data", bearer_walk, sizeof(struct sms_bearer), NULL },
    [LAYER_S1AP] = { "s1ap", s1ap_walk, sizeof(struct s1ap_message), NULL },
    [LAYER_NAS] = { "nas", nas_walk, sizeof(struct nas_message), nas_guess_direction },
    [LAYER_DIAMETER] = { "diameter", diameter_walk, 0, NULL },
};

const char *layer_key(enum layer layer)
{
    return layers[layer].key;
}

bool layer_needs_direction(enum layer layer)
{
    return layers[layer].guess_direction != NULL;
}

bool layer_guess_direction(enum layer layer, struct s102_bytes data, enum direction *direction)
{
    return layer_needs_direction(layer) && layers[layer].guess_direction(data, direction);
}

static bool walk(enum layer layer, struct codec *c, struct tree *tree, struct node *parent)
{
    union any_message message;
    struct span span = { 0 };

    memset(&message, 0, layers[layer].size);
    c->layer = name_of(layer_names, layer);
    c->tree = tree;
    c->node = parent;
    codec_payload(c, layers[layer].key, &span, layers[layer].walk, &message);
    if (tree->exhausted)
        return fault_set(c->fault, S102_ERR_NO_MEMORY, "the message's fields do not fit in memory");
    return c->fault->code == S102_OK;
}

bool layer_decode(enum layer layer, struct s102_bytes data, enum direction direction,
                  struct tree *tree, struct node *parent, struct fault *fault)
{
    struct codec c = codec_decoder(span_of(data), direction, fault);

    return walk(layer, &c, tree, parent);
}

bool layer_encode(enum layer layer, struct tree *tree, struct node *parent,
                  enum direction direction, uint8_t *out, struct s102_bytes *encoded,
                  struct fault *fault)
{
    struct codec c = codec_encoder(out, LAYER_MAX_MESSAGE, direction, fault);
    const bool valid = walk(layer, &c, tree, parent);

    *encoded = codec_output(&c);
    return valid;
}
