/* An SMS transport layer message. */
#include "cdma1x/sms.h"
#include "support/fuzz.h"

static bool rebuild(struct s102_bytes data, enum direction direction, uint8_t *out,
                    struct s102_bytes *rebuilt, struct fault *fault)
{
    struct sms_transport sms;
    struct span encoded;

    (void)direction;
    if (!sms_decode(&sms, span_of(data), fault))
        return false;
    if (sms_encode(&sms, out, &encoded, fault))
        *rebuilt = span_bytes(encoded);
    return true;
}

void fuzz_one(struct s102_bytes input)
{
    check_codec(LAYER_SMS, rebuild, input, UPLINK);
}
