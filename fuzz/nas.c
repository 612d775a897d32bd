/* A NAS message in both directions, and its security header. */
#include "nas/security.h"
#include "support/fuzz.h"

static bool rebuild(struct s102_bytes data, enum direction direction, uint8_t *out,
                    struct s102_bytes *rebuilt, struct fault *fault)
{
    struct nas_message message;

    if (!nas_decode(&message, data, direction, fault))
        return false;
    REQUIRE(nas_capabilities(&message).replayed_size <= 5);
    *rebuilt = nas_encode(&message, direction, out, fault);
    return true;
}

/* Under null integrity every header gets as far as its content. */
static void check_security_header(struct s102_bytes input)
{
    static struct nas_verified verified;
    struct nas_security security = { 0 };

    REQUIRE(nas_verify(&security, input, &verified) != NAS_VERIFIED);
    nas_security_start_unauthenticated(&security, DOWNLINK);
    if (nas_verify(&security, input, &verified) == NAS_VERIFIED)
        REQUIRE(verified.plain.size <= input.size);
    else
        REQUIRE(security.next_count[UPLINK] == 0);
}

void fuzz_one(struct s102_bytes input)
{
    enum direction guessed;

    nas_guess_direction(input, &guessed);
    check_codec(LAYER_NAS, rebuild, input, UPLINK);
    check_codec(LAYER_NAS, rebuild, input, DOWNLINK);
    check_security_header(input);
}
