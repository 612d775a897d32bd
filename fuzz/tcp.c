/* Captured TCP segments with Diameter in them. Each is an octet that says whether the capture has
 * cut it, and a piece. No octet of them is delivered twice. */
#include "lab/diameter_tcp.h"
#include "support/fuzz.h"
#include <netinet/in.h>

static void on_message(void *user, const struct s102_addr *source,
                       const struct s102_addr *destination, struct s102_bytes message, bool cut)
{
    size_t *undelivered = user;

    (void)source, (void)destination, (void)cut;
    REQUIRE(message.size > 0 && message.size <= *undelivered);
    *undelivered -= message.size;
    free_copy(copy_of(message));
}

void fuzz_one(struct s102_bytes input)
{
    struct diameter_tcp_reader reader;
    size_t undelivered = 0;

    diameter_tcp_init(&reader, on_message, &undelivered);
    while (input.size > 0) {
        struct packet packet = { IPPROTO_TCP,
                                 { .family = S102_IPV4 },
                                 { .family = S102_IPV4 },
                                 .cut = take_octet(&input) & 1 };

        packet.payload = copy_of(take_piece(&input));
        undelivered += packet.payload.size;
        packet_read_ports(&packet);
        diameter_tcp_feed(&reader, &packet);
        free_copy(packet.payload);
    }
    diameter_tcp_finish(&reader);
    REQUIRE(reader.held == 0);
}
