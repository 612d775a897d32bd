/* A message in the transports, frames and files of a capture. */
#include "seeds/seeds.h"

#include "io/packet.h"
#include "io/sctp_chunks.h"
#include "s1ap/message.h"
#include <netinet/in.h>
#include <zlib.h>

#define WORD(value) (uint8_t)((value) >> 8), (uint8_t)(value)
#define LITTLE_LONG(value) (uint8_t)(value), (uint8_t)((value) >> 8), 0, 0

enum { DIAMETER = 3868, LINKTYPE_RAW = 101 };

/* The same packets for each target that reads them. */
struct packets {
    bool v6;
    uint8_t identification;
    struct seed transport, frames, pcap, pcapng;
};

static void add_ip(struct packets *packets, uint8_t protocol, struct s102_bytes payload,
                   size_t offset, bool more)
{
    static const uint8_t addresses[32] = { 192, 0, 2, 1, 192, 0, 2, 2, [31] = 1 };
    const enum link_type link = packets->identification % 2 ? LINK_RAW_IP : LINK_ETHERNET;
    struct seed ip = { 0 };
    struct seed frame = { 0 };

    if (packets->v6) {
        seed_add(&ip, OCTETS(0x60, 0, 0, 0, WORD(payload.size + 8), IPPROTO_FRAGMENT, 64));
        seed_add(&ip, (struct s102_bytes){ addresses, 32 });
        seed_add(&ip, OCTETS(protocol, 0, WORD(offset | more), 0, 0, 0, packets->identification));
    } else {
        seed_add(&ip, OCTETS(0x45, 0, WORD(payload.size + 20), 0, packets->identification,
                             WORD(offset / 8 | (size_t)more << 13), 64, protocol, 0, 0));
        seed_add(&ip, (struct s102_bytes){ addresses, 8 });
    }
    seed_add(&ip, payload);

    if (link == LINK_ETHERNET)
        seed_add(&frame, OCTETS(2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x81, 0, 0, 7,
                                WORD(packets->v6 ? 0x86dd : 0x0800)));
    seed_add(&frame, seed_octets(&ip));
    seed_add(&packets->frames, OCTETS((uint8_t)link, 1));
    seed_add_piece(&packets->frames, seed_octets(&frame));

    seed_add(&packets->pcap,
             OCTETS(LITTLE_LONG(1), LITTLE_LONG(0), LITTLE_LONG(ip.size), LITTLE_LONG(ip.size)));
    seed_add(&packets->pcap, seed_octets(&ip));

    const size_t padded = (ip.size + 3) / 4 * 4;
    seed_add(&packets->pcapng,
             OCTETS(LITTLE_LONG(3), LITTLE_LONG(padded + 16), LITTLE_LONG(ip.size)));
    seed_add(&packets->pcapng, (struct s102_bytes){ ip.octets, padded });
    seed_add(&packets->pcapng, OCTETS(LITTLE_LONG(padded + 16)));
}

/* In two IP fragments, the last one first. */
static void add_packet(struct packets *packets, uint8_t protocol, struct s102_bytes header,
                       struct s102_bytes data)
{
    struct seed packet = { 0 };

    seed_add(&packet, header);
    seed_add(&packet, data);
    if (protocol == IPPROTO_TCP)
        seed_add(&packets->transport, OCTETS(0));
    seed_add_piece(&packets->transport, seed_octets(&packet));

    struct s102_bytes last = seed_octets(&packet);
    const struct s102_bytes first = take_octets(&last, 8);

    packets->identification++;
    add_ip(packets, protocol, last, first.size, false);
    add_ip(packets, protocol, first, 0, true);
}

/* In two parts, the last one first. */
static void add_message(struct packets *packets, enum layer layer, struct s102_bytes data)
{
    enum { FIRST_FRAGMENT = 2, LAST_FRAGMENT = 1, SYN = 2, ACK = 16 };
    struct s102_bytes rest = data;
    const struct s102_bytes parts[] = { take_octets(&rest, data.size / 8 * 4),
                                        { data.data + data.size / 8 * 4,
                                          data.size - data.size / 8 * 4 } };

    if (layer == LAYER_A21)
        add_packet(packets, IPPROTO_UDP,
                   OCTETS(WORD(S102_PORT), WORD(S102_PORT), WORD(data.size + 8), 0, 0), data);
    if (layer == LAYER_DIAMETER)
        add_packet(packets, IPPROTO_TCP,
                   OCTETS(WORD(DIAMETER), 9, 9, 0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0, 0x50, SYN, 1, 0,
                          0, 0, 0, 0),
                   (struct s102_bytes){ data.data, 0 });
    for (size_t i = COUNT_OF(parts); i-- > 0;) {
        if (layer == LAYER_DIAMETER)
            add_packet(packets, IPPROTO_TCP,
                       OCTETS(WORD(DIAMETER), 9, 9, 0, 0, WORD(i * parts[0].size), 0, 0, 0, 0, 0x50,
                              ACK, 1, 0, 0, 0, 0, 0),
                       parts[i]);
        if (layer == LAYER_S1AP)
            add_packet(packets, IPPROTO_SCTP,
                       OCTETS(WORD(S1AP_PORT), 9, 9, 0, 0, 0, 1, 0, 0, 0, 0, CHUNK_DATA,
                              i ? LAST_FRAGMENT : FIRST_FRAGMENT, WORD(parts[i].size + 16), 0, 0, 0,
                              (uint8_t)i, 0, 1, 0, 0, 0, 0, 0, S1AP_PPID),
                       parts[i]);
    }
}

static void save_gzipped(struct s102_bytes file)
{
    enum { GZIP_WINDOW = 31 };
    struct seed copy = { 0 };
    struct seed zipped = { 0 };
    z_stream stream = { .next_in = copy.octets,
                        .avail_in = (uInt)file.size,
                        .next_out = zipped.octets,
                        .avail_out = sizeof zipped.octets };

    seed_add(&copy, file);
    REQUIRE(deflateInit2(&stream, 0, Z_DEFLATED, GZIP_WINDOW, 8, Z_DEFAULT_STRATEGY) == Z_OK);
    REQUIRE(deflate(&stream, Z_FINISH) == Z_STREAM_END);
    save("capture", (struct s102_bytes){ zipped.octets, stream.total_out });
    deflateEnd(&stream);
}

void save_framed(enum layer layer, struct s102_bytes data)
{
    static struct packets packets;
    struct seed stream = { 0 };

    /* The size picks the forms, so that each turns up without a seed for every combination. */
    if (layer == LAYER_GCSNA)
        return;
    packets = (struct packets){ .v6 = data.size % 3 == 0 };
    seed_add(&packets.pcap, OCTETS(0xd4, 0xc3, 0xb2, 0xa1, 2, 0, 4, 0, LITTLE_LONG(0),
                                   LITTLE_LONG(0), LITTLE_LONG(65535), LITTLE_LONG(LINKTYPE_RAW)));
    seed_add(&packets.pcapng, OCTETS(10, 13, 13, 10, LITTLE_LONG(28), 0x4d, 0x3c, 0x2b, 0x1a, 1, 0,
                                     0, 0, LITTLE_LONG(0), LITTLE_LONG(0), LITTLE_LONG(28),
                                     LITTLE_LONG(1), LITTLE_LONG(20), LITTLE_LONG(LINKTYPE_RAW),
                                     LITTLE_LONG(65535), LITTLE_LONG(20)));
    add_message(&packets, layer, data);
    save("ip", seed_octets(&packets.frames));
    if (data.size % 7 == 0)
        save_gzipped(seed_octets(&packets.pcap));
    else
        save("capture", seed_octets(data.size % 5 == 0 ? &packets.pcapng : &packets.pcap));
    if (layer != LAYER_A21)
        save(layer == LAYER_S1AP ? "sctp_chunks" : "tcp", seed_octets(&packets.transport));
    if (layer != LAYER_DIAMETER)
        return;
    seed_add(&stream, OCTETS(0, 18, 255, 3));
    seed_add(&stream, data);
    seed_add(&stream, data);
    save("diameter_stream", seed_octets(&stream));
}
