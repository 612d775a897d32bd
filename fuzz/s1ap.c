/* An S1AP message, and what an MME and an eNB answer to its faults. */
#include "s1ap/receive.h"
#include "support/fuzz.h"

static bool rebuild(struct s102_bytes data, enum direction direction, uint8_t *out,
                    struct s102_bytes *rebuilt, struct fault *fault)
{
    static struct s1ap_message message;

    (void)direction;
    if (!s1ap_decode(&message, data, NULL, fault))
        return false;
    *rebuilt = s1ap_encode(&message, out, S1AP_MAX_MESSAGE, fault);
    return true;
}

/* The other end accepts a reply, so that two nodes never trade errors for ever. */
static void check_reply(struct s102_bytes input, enum direction direction, enum direction back)
{
    static struct s1ap_received received;
    static struct s1ap_received reply;

    if (s1ap_receive(&received, input, direction) != S1AP_ACT)
        require_explained(&received.fault);
    if (received.reply.size > 0)
        REQUIRE(s1ap_receive(&reply, received.reply, back) == S1AP_ACT && reply.reply.size == 0);
}

void fuzz_one(struct s102_bytes input)
{
    check_codec(LAYER_S1AP, rebuild, input, UPLINK);
    check_reply(input, UPLINK, DOWNLINK);
    check_reply(input, DOWNLINK, UPLINK);
}
