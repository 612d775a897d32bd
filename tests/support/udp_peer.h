/* A plain blocking UDP socket, for talking to a daemon without any of the project's link code. */
#ifndef SUPPORT_UDP_PEER_H
#define SUPPORT_UDP_PEER_H

#include "support/testing.h"

struct udp_peer {
    int fd;
    struct s102_addr address;
};

/* Skips the test if the machine lacks the address's family. */
struct udp_peer udp_peer_open(const char *local);
void udp_peer_close(const struct udp_peer *peer);
void udp_peer_send(const struct udp_peer *peer, struct s102_addr to, struct s102_bytes data);

/* Fails the test if nothing comes. `from` may be NULL. */
struct s102_bytes udp_peer_receive(const struct udp_peer *peer, struct s102_addr *from);

#endif
