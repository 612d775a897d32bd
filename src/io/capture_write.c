#include "io/capture.h"

#include "base/addr.h"
#include "base/bits.h"
#include <errno.h>
#include <netinet/in.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

enum { IPV4_HEADER_SIZE = 20, IPV6_HEADER_SIZE = 40, MAX_PAYLOAD = 65535, HOP_LIMIT = 64 };

struct capture_writer {
    const char *path;
    pcap_t *pcap;
    pcap_dumper_t *dumper;
    int error; /* the errno of the first write that failed */
    uint8_t frame[IPV6_HEADER_SIZE + MAX_PAYLOAD];
};

struct capture_writer *capture_create(const char *path, struct fault *fault)
{
    struct capture_writer *writer = calloc(1, sizeof *writer);
    pcap_t *pcap = writer ? pcap_open_dead(DLT_RAW, sizeof writer->frame) : NULL;
    pcap_dumper_t *dumper = pcap ? pcap_dump_open(pcap, path) : NULL;

    if (dumper && pcap_dump_flush(dumper) == 0) {
        writer->path = path;
        writer->pcap = pcap;
        writer->dumper = dumper;
        return writer;
    }
    fault_set(fault, S102_ERR_SYSTEM, "cannot write %s: %s", path, strerror(errno));
    if (dumper)
        pcap_dump_close(dumper);
    if (pcap)
        pcap_close(pcap);
    free(writer);
    return NULL;
}

bool capture_close(struct capture_writer *writer, struct fault *fault)
{
    if (!writer)
        return true;
    const bool complete =
        writer->error == 0 || fault_set(fault, S102_ERR_SYSTEM, "%s is incomplete: %s",
                                        writer->path, strerror(writer->error));

    pcap_dump_close(writer->dumper);
    pcap_close(writer->pcap);
    free(writer);
    return complete;
}

static void put_word(uint8_t *place, size_t value)
{
    bits_set(place, 0, 16, value & UINT16_MAX);
}

static uint32_t sum_of(const uint8_t *data, size_t size)
{
    uint32_t sum = 0;

    for (size_t i = 0; i < size; i++)
        sum += (uint32_t)data[i] << (i % 2 == 0 ? 8 : 0);
    return sum;
}

/* Never 0, which in UDP would mean "none". */
static uint16_t checksum_of(uint32_t sum)
{
    while (sum > UINT16_MAX)
        sum = (sum & UINT16_MAX) + (sum >> 16);
    return sum == UINT16_MAX ? UINT16_MAX : (uint16_t)~sum;
}

void capture_ip(struct capture_writer *writer, s102_time time, uint8_t protocol,
                const struct s102_addr *source, const struct s102_addr *destination,
                struct s102_bytes header, struct s102_bytes data)
{
    const bool v6 = destination->family == S102_IPV6 &&
                    (source->family != S102_IPV4 || !addr_is_wildcard(destination));
    const size_t ip_size = v6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE;
    const size_t address_size = v6 ? 16 : 4;
    const size_t size = header.size + data.size;

    if (!writer || writer->error != 0 || size > MAX_PAYLOAD - (v6 ? 0 : ip_size))
        return;
    uint8_t *ip = memset(writer->frame, 0, ip_size);
    uint8_t *transport = ip + ip_size;
    uint8_t *addresses = transport - 2 * address_size;

    memcpy(addresses, source->ip, address_size);
    memcpy(addresses + address_size, destination->ip, address_size);
    ip[0] = v6 ? 0x60 : 0x45;
    ip[v6 ? 6 : 9] = protocol;
    ip[v6 ? 7 : 8] = HOP_LIMIT;
    put_word(ip + (v6 ? 4 : 2), v6 ? size : ip_size + size);
    if (!v6)
        put_word(ip + 10, checksum_of(sum_of(ip, ip_size)));
    if (header.size > 0)
        memcpy(transport, header.data, header.size);
    if (data.size > 0)
        memcpy(transport + header.size, data.data, data.size);
    if (protocol == IPPROTO_UDP || protocol == IPPROTO_TCP)
        put_word(
            transport + (protocol == IPPROTO_UDP ? 6 : 16),
            checksum_of(sum_of(addresses, 2 * address_size + size) + protocol + (uint32_t)size));

    const struct pcap_pkthdr record = { .ts = { time / S102_SECOND, time % S102_SECOND },
                                        .caplen = (uint32_t)(ip_size + size),
                                        .len = (uint32_t)(ip_size + size) };
    pcap_dump((uint8_t *)writer->dumper, &record, ip);
    if (pcap_dump_flush(writer->dumper) != 0)
        writer->error = errno;
}

void capture_udp(struct capture_writer *writer, s102_time time, const struct s102_addr *source,
                 const struct s102_addr *destination, struct s102_bytes data)
{
    uint8_t header[8] = { 0 };

    if (!writer)
        return;
    put_word(header, source->port);
    put_word(header + 2, destination->port);
    put_word(header + 4, sizeof header + data.size);
    capture_ip(writer, time, IPPROTO_UDP, source, destination,
               (struct s102_bytes){ header, sizeof header }, data);
}
