/* Connects a Diameter node over TCP and SCTP on the event loop, and records what passes. */
#ifndef IO_DIAMETER_NET_H
#define IO_DIAMETER_NET_H

#include "diameter/node.h"
#include "io/host.h"

/* Where Diameter's SCTP in UDP is reached, because S1 on the same host has the registered port. */
enum { DIAMETER_SCTP_UDP_PORT = 9900 };

enum diameter_carrier { DIAMETER_TCP, DIAMETER_SCTP };

struct diameter_net_config {
    struct diameter_config node;
    enum diameter_carrier carrier; /* of the connections that we make */
    uint32_t peer_udp_port;
    s102_time reconnect_max;
};

/* Includes diameter_settings. */
extern const struct settings diameter_net_settings;

/* For a node that runs in real time. */
struct diameter_setup diameter_setup_for(const struct io_host *host,
                                         const struct diameter_net_config *config);

struct diameter_net;

/* `config` is copied. The node's deadline is the caller's to watch. */
struct diameter_net *diameter_net_new(struct diameter_node *node, const struct io_host *host,
                                      const struct diameter_net_config *config,
                                      struct fault *fault);

/* Ends all connections at once. The node must not be used again, except to free it. NULL is
 * allowed. */
void diameter_net_free(struct diameter_net *net);

/* Port 0 in `address` becomes the real one. */
bool diameter_net_listen(struct diameter_net *net, enum diameter_carrier carrier,
                         struct s102_addr *address, struct fault *fault);

/* The real UDP port of the SCTP listener; 0 if there is none. */
uint16_t diameter_net_udp_port(const struct diameter_net *net);

/* Keeps a connection up. Peers are preferred in the order in which they are added. */
bool diameter_net_connect(struct diameter_net *net, const struct s102_addr *remote,
                          uint32_t applications, struct fault *fault);

/* Takes leave of the peers, and runs the loop for up to half a second until they have answered. */
void diameter_net_disconnect(struct diameter_net *net);

#endif
