/* The sending half of a UDP socket: datagrams wait here, and leave in one system call. */
#ifndef IO_UDP_OUTBOX_H
#define IO_UDP_OUTBOX_H

#include "io/udp.h"

enum { LANE_DATAGRAMS = 128, LANE_OCTETS = 16384 };

/* Datagrams of one size between the same addresses, whose octets follow each other. */
struct train {
    struct s102_addr local, remote;
    uint32_t start, size, count;
};

struct udp_outbox {
    int fd;
    struct s102_addr own;
    bool offload;
    struct log *log;
    struct lane {
        struct train trains[LANE_DATAGRAMS];
        uint32_t train_count, datagrams, used;
        uint8_t octets[LANE_OCTETS];
    } lanes[UDP_LANES];
};

void outbox_add(struct udp_outbox *outbox, const struct s102_datagram *datagram,
                enum udp_lane lane);
void outbox_flush(struct udp_outbox *outbox);

/* Ahead of what waits. Returns 0 or an errno. */
int outbox_send_now(const struct udp_outbox *outbox, const struct s102_datagram *datagram);

#endif
