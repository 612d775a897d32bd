/* Frames of every link type, with IP fragments. Each is an octet for the link, one for the seconds
 * that have passed, and a piece. */
#include "io/packet.h"
#include "support/fuzz.h"
#include <netinet/in.h>

void fuzz_one(struct s102_bytes input)
{
    const size_t fed = input.size;
    struct packet_reader reader = { 0 };
    s102_time now = 0;

    while (input.size > 0) {
        const enum link_type link = take_octet(&input) % LINK_TYPES;
        struct packet packet;

        now += take_octet(&input) * S102_SECOND;
        const struct s102_bytes frame = copy_of(take_piece(&input));

        if (packet_read(&reader, link, frame, now, &packet)) {
            /* No octet is made up, and each can be read. */
            REQUIRE(packet.payload.size <= fed);
            REQUIRE(packet.source.family == packet.destination.family);
            free_copy(copy_of(packet.payload));
            if (packet.protocol == IPPROTO_UDP)
                free_copy(copy_of(packet_udp_data(&packet)));
        }
        free_copy(frame);
    }
    packet_reader_finish(&reader);
}
