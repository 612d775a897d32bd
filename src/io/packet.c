#include "io/packet.h"

#include "base/addr.h"
#include "base/bits.h"
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

enum { ETHER_IPV4 = 0x0800, ETHER_IPV6 = 0x86dd };
enum { MAX_DATAGRAM = 65535, FRAGMENT_UNIT = 8, UNITS = (MAX_DATAGRAM + 1) / FRAGMENT_UNIT };

struct fragment {
    uint32_t id;
    size_t offset;
    bool more;
};

struct reassembly {
    bool active;
    struct packet key; /* the protocol and the addresses */
    uint32_t id;
    s102_time started;
    size_t size; /* 0 until the last fragment has come */
    bool received[UNITS];
    uint8_t data[MAX_DATAGRAM];
};

static uint16_t word_at(struct s102_bytes bytes, size_t offset)
{
    return (uint16_t)(offset + 2 <= bytes.size ? bits_get(bytes.data + offset, 0, 16) : 0);
}

static struct s102_bytes after(struct s102_bytes bytes, size_t count)
{
    count = MIN_OF(count, bytes.size);
    return (struct s102_bytes){ bytes.data + count, bytes.size - count };
}

/* Empty when the frame does not carry IP. */
static struct s102_bytes strip_link(enum link_type link, struct s102_bytes frame)
{
    static const struct {
        size_t type_offset, size;
    } headers[LINK_TYPES] = {
        [LINK_ETHERNET] = { 12, 14 }, [LINK_COOKED] = { 14, 16 }, [LINK_COOKED_2] = { 0, 20 }
    };

    if (link == LINK_RAW_IP || link == LINK_LOOPBACK)
        return after(frame, link == LINK_LOOPBACK ? 4 : 0);
    uint16_t type = word_at(frame, headers[link].type_offset);

    frame = after(frame, headers[link].size);
    for (; type == 0x8100 || type == 0x88a8 || type == 0x9100; frame = after(frame, 4))
        type = word_at(frame, 2); /* VLAN tags */
    return type == ETHER_IPV4 || type == ETHER_IPV6 ? frame : after(frame, frame.size);
}

static void set_addresses(struct packet *packet, enum s102_family family, const uint8_t *both)
{
    packet->source.family = packet->destination.family = family;
    const size_t size = addr_ip_size(&packet->source);

    memcpy(packet->source.ip, both, size);
    memcpy(packet->destination.ip, both + size, size);
}

/* Drops the link layer's padding. A length of 0 is what segmentation offload leaves. */
static struct s102_bytes up_to(struct s102_bytes bytes, size_t declared, struct packet *packet)
{
    packet->cut = declared > bytes.size;
    if (declared != 0 && !packet->cut)
        bytes.size = declared;
    return bytes;
}

static bool read_ipv4(struct s102_bytes ip, struct packet *packet, struct fragment *fragment)
{
    const size_t header_size = (ip.data[0] & 15U) * (size_t)4;

    if (header_size < 20 || ip.size < header_size)
        return false;
    set_addresses(packet, S102_IPV4, ip.data + 12);
    packet->protocol = ip.data[9];
    packet->payload = after(up_to(ip, word_at(ip, 2), packet), header_size);
    *fragment =
        (struct fragment){ word_at(ip, 4), (word_at(ip, 6) & 0x1fffU) * (size_t)FRAGMENT_UNIT,
                           (word_at(ip, 6) & 0x2000) != 0 };
    return true;
}

static void skip_extension_headers(struct packet *packet)
{
    while ((packet->protocol == IPPROTO_HOPOPTS || packet->protocol == IPPROTO_ROUTING ||
            packet->protocol == IPPROTO_DSTOPTS) &&
           packet->payload.size >= 8) {
        packet->protocol = packet->payload.data[0];
        packet->payload = after(packet->payload, (packet->payload.data[1] + (size_t)1) * 8);
    }
}

static bool read_ipv6(struct s102_bytes ip, struct packet *packet, struct fragment *fragment)
{
    if (ip.size < 40)
        return false;
    set_addresses(packet, S102_IPV6, ip.data + 8);
    packet->protocol = ip.data[6];
    packet->payload = up_to(after(ip, 40), word_at(ip, 4), packet);
    skip_extension_headers(packet);
    if (packet->protocol == IPPROTO_FRAGMENT && packet->payload.size >= 8) {
        const struct s102_bytes header = packet->payload;

        *fragment = (struct fragment){ (uint32_t)bits_get(header.data, 32, 32),
                                       word_at(header, 2) & 0xfff8U, (header.data[3] & 1) != 0 };
        packet->protocol = header.data[0];
        packet->payload = after(header, 8);
    }
    return true;
}

static bool belongs(const struct reassembly *reassembly, const struct packet *packet, uint32_t id)
{
    return reassembly->active && reassembly->id == id &&
           reassembly->key.protocol == packet->protocol &&
           addr_same_host(&reassembly->key.source, &packet->source) &&
           addr_same_host(&reassembly->key.destination, &packet->destination);
}

/* The datagram's reassembly; or else a new one, in a free place or in that of the oldest. */
static struct reassembly *reassembly_for(struct packet_reader *reader, const struct packet *packet,
                                         uint32_t id, s102_time time)
{
    struct reassembly *chosen = NULL;
    size_t used = 0;

    for (; used < MAX_REASSEMBLIES && reader->reassemblies[used]; used++) {
        struct reassembly *candidate = reader->reassemblies[used];

        if (candidate->active && time - candidate->started > REASSEMBLY_TIME) {
            candidate->active = false;
            reader->abandoned++;
        }
        if (belongs(candidate, packet, id))
            return candidate;
        if (!chosen ||
            (chosen->active && (!candidate->active || candidate->started < chosen->started)))
            chosen = candidate;
    }
    if ((!chosen || chosen->active) && used < MAX_REASSEMBLIES)
        chosen = reader->reassemblies[used] = calloc(1, sizeof *chosen);
    if (!chosen)
        return NULL;
    reader->abandoned += chosen->active;
    memset(chosen, 0, offsetof(struct reassembly, data));
    chosen->active = true;
    chosen->key = *packet;
    chosen->id = id;
    chosen->started = time;
    return chosen;
}

static bool reassemble(struct packet_reader *reader, struct packet *packet,
                       const struct fragment *fragment, s102_time time)
{
    const size_t end = fragment->offset + packet->payload.size;
    struct reassembly *reassembly = reassembly_for(reader, packet, fragment->id, time);

    if (!reassembly || packet->cut || end > MAX_DATAGRAM)
        return false;
    memcpy(reassembly->data + fragment->offset, packet->payload.data, packet->payload.size);
    const size_t end_unit = (end + (fragment->more ? 0 : FRAGMENT_UNIT - 1)) / FRAGMENT_UNIT;

    for (size_t unit = fragment->offset / FRAGMENT_UNIT; unit < end_unit; unit++)
        reassembly->received[unit] = true;
    if (!fragment->more)
        reassembly->size = end;
    if (reassembly->size == 0 ||
        memchr(reassembly->received, 0, (reassembly->size + FRAGMENT_UNIT - 1) / FRAGMENT_UNIT))
        return false;
    reassembly->active = false;
    packet->payload = (struct s102_bytes){ reassembly->data, reassembly->size };
    return true;
}

bool packet_read(struct packet_reader *reader, enum link_type link, struct s102_bytes frame,
                 s102_time time, struct packet *packet)
{
    const struct s102_bytes ip = strip_link(link, frame);
    const unsigned version = ip.size > 0 ? ip.data[0] >> 4U : 0;
    struct fragment fragment = { 0 };

    *packet = (struct packet){ 0 };
    if (!(version == 4 && read_ipv4(ip, packet, &fragment)) &&
        !(version == 6 && read_ipv6(ip, packet, &fragment)))
        return false;
    if ((fragment.more || fragment.offset > 0) && !reassemble(reader, packet, &fragment, time))
        return false;
    if (version == 6)
        skip_extension_headers(packet);
    packet_read_ports(packet);
    return true;
}

void packet_read_ports(struct packet *packet)
{
    packet->source.port = word_at(packet->payload, 0);
    packet->destination.port = word_at(packet->payload, 2);
}

void packet_reader_finish(struct packet_reader *reader)
{
    for (size_t i = 0; i < MAX_REASSEMBLIES && reader->reassemblies[i]; i++) {
        reader->abandoned += reader->reassemblies[i]->active;
        free(reader->reassemblies[i]);
        reader->reassemblies[i] = NULL;
    }
}

struct s102_bytes packet_udp_data(const struct packet *packet)
{
    enum { UDP_HEADER_SIZE = 8 };
    struct s102_bytes udp = packet->payload;
    const size_t declared = word_at(udp, 4);

    if (declared >= UDP_HEADER_SIZE && declared < udp.size)
        udp.size = declared;
    return after(udp, UDP_HEADER_SIZE);
}
