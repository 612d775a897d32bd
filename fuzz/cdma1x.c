/* A 1x layer 3 message, after three octets that stand for its TLAC header: flags, revision and
 * type. */
#include "gcsna/message.h"
#include "support/fuzz.h"

static struct cdma_header header;

static bool rebuild(struct s102_bytes data, enum direction direction, uint8_t *out,
                    struct s102_bytes *rebuilt, struct fault *fault)
{
    struct cdma_message message;
    struct span encoded;

    if (!cdma_decode(&message, &header, span_of(data), direction, fault))
        return false;
    if (cdma_encode(&message, direction, out, &encoded, fault))
        *rebuilt = span_bytes(encoded);
    return true;
}

void fuzz_one(struct s102_bytes input)
{
    static struct gcsna_message carrier = { .message_id = GCSNA_CIRCUIT_SERVICE, .pdu_count = 1 };
    const uint8_t flags = take_octet(&input);
    const enum direction direction = flags & 1 ? DOWNLINK : UPLINK;
    uint8_t out[GCSNA_MAX_MESSAGE];
    struct fault fault;

    header.logical_channel = flags & 2 ? CDMA_DEDICATED : CDMA_COMMON;
    header.authenticated = flags & 4;
    header.p_rev = take_octet(&input);
    header.msg_type = take_octet(&input);
    check_rebuilding(rebuild, input, direction);

    carrier.pdus[0] = (struct tlac_pdu){ .header = header, .l3 = span_of(input) };
    carrier.pdus[0].has[TLAC_AUTHENTICATION] = header.authenticated;
    check_layer(LAYER_GCSNA, gcsna_encode(&carrier, out, &fault), direction);
}
