/* SMS bearer data, with its text in any encoding. */
#include "cdma1x/bearer.h"
#include "support/fuzz.h"

static void check_text(const struct sms_bearer *bearer)
{
    struct sms_text text;
    struct sms_part part;

    if (!sms_text_unpack(&text, &bearer->user_data, bearer->header_ind))
        return;
    REQUIRE(text.length < sizeof text.utf8 && text.utf8[text.length] == '\0');
    for (size_t position = 0; position < text.length;)
        REQUIRE(utf8_next(text.utf8, text.length, &position) != UTF8_INVALID);
    if (sms_text_part(&text, &part))
        REQUIRE(part.number >= 1 && part.number <= part.count);
}

static bool rebuild(struct s102_bytes data, enum direction direction, uint8_t *out,
                    struct s102_bytes *rebuilt, struct fault *fault)
{
    struct sms_bearer bearer;
    struct span encoded;

    (void)direction;
    if (!bearer_decode(&bearer, span_of(data), fault))
        return false;
    if (bearer.has[BEARER_USER_DATA])
        check_text(&bearer);
    if (bearer_encode(&bearer, out, &encoded, fault))
        *rebuilt = span_bytes(encoded);
    return true;
}

void fuzz_one(struct s102_bytes input)
{
    check_codec(LAYER_SMS_BEARER, rebuild, input, UPLINK);
}
