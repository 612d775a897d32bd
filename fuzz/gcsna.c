/* A GCSNA message with its TLAC headers, in both directions. */
#include "gcsna/message.h"
#include "support/fuzz.h"

static bool rebuild(struct s102_bytes data, enum direction direction, uint8_t *out,
                    struct s102_bytes *rebuilt, struct fault *fault)
{
    struct gcsna_message message;

    (void)direction;
    if (!gcsna_decode(&message, data, fault))
        return false;
    for (size_t i = 0; message.message_id == GCSNA_CIRCUIT_SERVICE && i < message.pdu_count; i++) {
        char min[MIN_TEXT_SIZE];

        if (tlac_min(&message.pdus[i], min))
            REQUIRE(text_is_digits(min, MIN_TEXT_SIZE - 1, MIN_TEXT_SIZE - 1));
    }
    *rebuilt = gcsna_encode(&message, out, fault);
    return true;
}

void fuzz_one(struct s102_bytes input)
{
    enum direction guessed;

    gcsna_guess_direction(input, &guessed);
    check_codec(LAYER_GCSNA, rebuild, input, UPLINK);
    check_codec(LAYER_GCSNA, rebuild, input, DOWNLINK);
}
