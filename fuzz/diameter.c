/* A Diameter message, and the contents of S6a in it. */
#include "diameter/s6a.h"
#include "support/fuzz.h"

/* Once a reading has filled in the defaults, a subscription survives writing and reading. */
static void check_subscription(struct s102_bytes avps)
{
    static uint8_t out[3][DIAMETER_MAX_MESSAGE];
    struct s102_bytes written[3];

    for (size_t i = 0; i < 3; i++) {
        struct diameter_writer w = DIAMETER_WRITER(out[i]);
        struct subscription subscription = { 0 };

        s6a_merge_subscription(avp_data(avps, AVP_SUBSCRIPTION_DATA), &subscription);
        s6a_put_subscription(&w, &subscription, false);
        REQUIRE(!w.failed);
        avps = written[i] = diameter_written(&w);
    }
    REQUIRE(same_octets(written[1], written[2]));
}

void fuzz_one(struct s102_bytes input)
{
    struct s102_identity imsi;
    struct eps_vector vector;

    check_layer(LAYER_DIAMETER, input, UPLINK);
    if (input.size < DIAMETER_HEADER_SIZE)
        return;
    const struct diameter_message message = diameter_message_of(input);
    const struct terminal terminal = s6a_read_terminal(message.avps);

    diameter_check(message.avps, NULL);
    diameter_result_of(&message);
    s6a_supports_barring(message.avps);
    REQUIRE(text_is_digits(terminal.imeisv, 0, sizeof terminal.imeisv - 1));
    if (s6a_read_imsi(message.avps, &imsi))
        REQUIRE(text_is_digits(imsi.digits, 10, 15));
    if (s6a_read_eps_vector(message.avps, &vector))
        REQUIRE(vector.xres.size >= 4 && vector.xres.size <= sizeof vector.xres.octets);
    check_subscription(message.avps);
}
