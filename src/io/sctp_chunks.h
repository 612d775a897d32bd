/* SCTP as it is found in capture files: packets from messages, and messages from packets. */
#ifndef IO_SCTP_CHUNKS_H
#define IO_SCTP_CHUNKS_H

#include "io/sctp.h"

enum {
    SCTP_COMMON_HEADER = 12,
    SCTP_FRAGMENT_SIZE = 1424, /* with its headers and IPv6's, fits a 1500-octet frame */
    SCTP_WRITTEN_PACKET_SIZE = SCTP_COMMON_HEADER + 16 + SCTP_FRAGMENT_SIZE,
};

enum sctp_chunk_type {
    CHUNK_DATA = 0,
    CHUNK_INIT = 1,
    CHUNK_COOKIE_ECHO = 10,
    CHUNK_COOKIE_ACK = 11,
    CHUNK_I_DATA = 64,
};

/* Writes the CRC32c into a packet's common header. */
void sctp_packet_seal(uint8_t *packet, size_t size);

/* One direction of an association. */
struct sctp_flow {
    uint16_t source_port, destination_port;
    uint32_t tag;
    uint32_t next_tsn;
};

typedef void sctp_packet_fn(void *user, struct s102_bytes packet);

/* Emits a packet with one DATA chunk for each fragment, and advances the flow's TSN. `sequence`
 * counts the messages of the stream. */
void sctp_write_message(struct sctp_flow *flow, const struct sctp_message *message,
                        uint16_t sequence, sctp_packet_fn *emit, void *user);

/* Past the first two limits, the flow that has been silent longest is forgotten. */
enum {
    SCTP_READER_MAX_FLOWS = 16384,
    SCTP_READER_MAX_HELD = 32 << 20,  /* octets of unfinished messages in all */
    SCTP_READER_MAX_FRAGMENTS = 1024, /* held for one flow; the oldest makes room */
    SCTP_READER_WINDOW = 8192,        /* TSNs for which a retransmission is recognised */
};

struct sctp_reader;

typedef void sctp_message_fn(void *user, const struct sctp_message *message);

/* NULL without memory. */
struct sctp_reader *sctp_reader_new(void);
void sctp_reader_free(struct sctp_reader *reader);

/* Feeds a packet, from its common header on, and calls `deliver` for each message that it
 * completes. Flows are told apart by ports, verification tag and `flow_key`: a hash of the two IP
 * addresses, or 0 to follow a multi-homed association over all its paths. The checksum is ignored,
 * as offloading leaves it wrong in many captures. On false, the chunks before the malformed one
 * have been read. */
bool sctp_reader_feed(struct sctp_reader *reader, uint64_t flow_key, struct s102_bytes packet,
                      sctp_message_fn *deliver, void *user, struct fault *fault);

/* Fragments that have not become part of a message: those still held, and those given up. */
uint64_t sctp_reader_unfinished(const struct sctp_reader *reader);

#endif
