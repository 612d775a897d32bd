/* A JSON object for `s102 encode`. What is built from it must survive decoding and encoding. */
#include "io/json.h"
#include "lab/record.h"
#include "support/fuzz.h"

void fuzz_one(struct s102_bytes input)
{
    static struct tree tree;
    static uint8_t out[LAYER_MAX_MESSAGE];
    struct s102_bytes encoded;
    struct fault fault = { 0 };
    struct node *record = json_parse(&tree, (const char *)input.data, input.size, 0, &fault);

    if (!record || !record_encode(&tree, record, out, &encoded, &fault)) {
        require_explained(&fault);
        return;
    }
    for (enum layer layer = 0; layer < LAYERS; layer++)
        if (node_child(record, layer_key(layer)))
            check_layer(layer, encoded, encoded.size % 2 ? UPLINK : DOWNLINK);
}
