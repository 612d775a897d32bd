/* Capture files, through libpcap. */
#ifndef IO_CAPTURE_H
#define IO_CAPTURE_H

#include "io/input.h"
#include "io/packet.h"

/* ---- Reading pcap and pcapng */

struct capture_reader;

struct frame {
    uint64_t number; /* from 1, as Wireshark counts */
    s102_time time;  /* since 1970 */
    enum link_type link;
    struct s102_bytes data;
};

/* Do the input's first octets say that it is a capture? */
bool capture_recognise(struct input *input);

struct capture_reader *capture_reader_open(struct input *input, struct fault *fault);
void capture_reader_close(struct capture_reader *reader);

/* False at the end. `fault` is then S102_OK, S102_ERR_TRUNCATED for a file that is cut off, or
 * another error. */
bool capture_next(struct capture_reader *reader, struct frame *frame, struct fault *fault);

/* ---- Writing pcap. The IP headers are made up around what a role sent or received. Each packet is
 * flushed, so that the file can be read while it grows. A NULL writer writes nothing. */

struct capture_writer;

struct capture_writer *capture_create(const char *path, struct fault *fault);

/* False if any write failed. */
bool capture_close(struct capture_writer *writer, struct fault *fault);

void capture_udp(struct capture_writer *writer, s102_time time, const struct s102_addr *source,
                 const struct s102_addr *destination, struct s102_bytes data);

/* Any transport's header and data. The checksum of UDP and TCP is filled in. */
void capture_ip(struct capture_writer *writer, s102_time time, uint8_t protocol,
                const struct s102_addr *source, const struct s102_addr *destination,
                struct s102_bytes header, struct s102_bytes data);

#endif
