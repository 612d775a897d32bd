/* Finds Diameter messages in captured TCP, on any port, wherever the segments cut them. It puts
 * segments in order, drops retransmissions, and finds its place again after a gap. */
#ifndef LAB_DIAMETER_TCP_H
#define LAB_DIAMETER_TCP_H

#include "base/list.h"
#include "base/table.h"
#include "io/packet.h"

/* Past the first limit, the flow that has been silent longest is finished. Past the others, a
 * segment that is still missing counts as lost. */
enum {
    DIAMETER_TCP_MAX_FLOWS = 1024,
    DIAMETER_TCP_MAX_EARLY = 64,
    DIAMETER_TCP_MAX_HELD = 16 << 20
};

/* With `cut`, the rest of the message is not in the capture. A header that cannot start a message
 * is delivered too. */
typedef void diameter_tcp_fn(void *user, const struct s102_addr *source,
                             const struct s102_addr *destination, struct s102_bytes message,
                             bool cut);

struct diameter_tcp_reader {
    diameter_tcp_fn *deliver;
    void *user;
    struct table flows;
    struct list by_age;
    size_t held;      /* octets of segments that came early */
    uint64_t skipped; /* octets of Diameter flows that are in no message */
};

/* The reader must stay in place. */
void diameter_tcp_init(struct diameter_tcp_reader *reader, diameter_tcp_fn *deliver, void *user);
void diameter_tcp_feed(struct diameter_tcp_reader *reader, const struct packet *packet);

/* Delivers what is left, and frees the reader's memory. */
void diameter_tcp_finish(struct diameter_tcp_reader *reader);

#endif
