/* An A21 message, through all the layers inside it. */
#include "a21/message.h"
#include "support/fuzz.h"

static bool rebuild(struct s102_bytes data, enum direction direction, uint8_t *out,
                    struct s102_bytes *rebuilt, struct fault *fault)
{
    struct a21_message message;

    (void)direction;
    if (!a21_decode(&message, data, fault))
        return false;
    *rebuilt = a21_encode(&message, out, A21_MAX_MESSAGE, fault);
    return true;
}

void fuzz_one(struct s102_bytes input)
{
    enum direction direction = DOWNLINK;

    a21_guess_direction(input, &direction);
    check_codec(LAYER_A21, rebuild, input, direction);
}
