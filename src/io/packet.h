/* The link and IP layers of captured frames, with reassembly of IP fragments. */
#ifndef IO_PACKET_H
#define IO_PACKET_H

#include "base/fault.h"

enum link_type {
    LINK_ETHERNET,
    LINK_RAW_IP,
    LINK_COOKED,
    LINK_COOKED_2,
    LINK_LOOPBACK,
    LINK_TYPES
};

/* A transport-layer packet. */
struct packet {
    uint8_t protocol;                     /* IPPROTO_UDP and so on */
    struct s102_addr source, destination; /* with the ports that UDP, TCP and SCTP all start with */
    struct s102_bytes payload;            /* from the transport header on */
    bool cut;                             /* the capture holds less than was sent */
};

/* At most this many fragmented datagrams are collected at a time, each for so long. */
enum { MAX_REASSEMBLIES = 256 };
#define REASSEMBLY_TIME (60 * S102_SECOND)

/* All zero is a new reader. */
struct packet_reader {
    struct reassembly *reassemblies[MAX_REASSEMBLIES];
    uint64_t abandoned; /* datagrams whose fragments never all came */
};

/* False for a frame that is not IP, or is a fragment that completes nothing. The payload lasts
 * until the next call. */
bool packet_read(struct packet_reader *reader, enum link_type link, struct s102_bytes frame,
                 s102_time time, struct packet *packet);

/* Frees the reader's memory, and counts what was still incomplete as abandoned. */
void packet_reader_finish(struct packet_reader *reader);

/* Sets the ports from the start of the payload. */
void packet_read_ports(struct packet *packet);

/* The data of a UDP packet. */
struct s102_bytes packet_udp_data(const struct packet *packet);

#endif
