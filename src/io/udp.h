/* A UDP socket on the event loop that knows which of its addresses each datagram reached, and can
 * answer from that address. */
#ifndef IO_UDP_H
#define IO_UDP_H

#include "base/fault.h"
#include "base/log.h"
#include "io/loop.h"

struct udp_socket;

typedef void udp_receive_fn(void *user, const struct s102_datagram *datagram, s102_time now);

/* Port 0 takes a free one. "::" serves IPv4 too. `receive` must not close the socket. */
struct udp_socket *udp_open(struct ev_loop *loop, const struct s102_addr *address,
                            udp_receive_fn *receive, void *user, struct fault *fault);

/* The same for another IP protocol, on a raw socket. Ports are 0, "::" serves IPv6 only, and IPv4
 * datagrams arrive with their IP header. */
struct udp_socket *udp_open_raw(struct ev_loop *loop, const struct s102_addr *address, int protocol,
                                udp_receive_fn *receive, void *user, struct fault *fault);

struct udp_backlog {
    uint32_t percent_full; /* of the receive buffer */
    uint32_t drops;        /* by the kernel, since the socket was opened; it wraps */
};
typedef void udp_backlog_fn(void *user, struct udp_backlog backlog, s102_time now);

/* `backlog` is called before each batch of datagrams while more wait, and once after that. */
void udp_watch_backlog(struct udp_socket *udp, udp_backlog_fn *backlog);

/* For socket options. */
int udp_descriptor(const struct udp_socket *udp);

/* NULL is allowed. */
void udp_close(struct udp_socket *udp);

/* The bound address, with its real port. */
struct s102_addr udp_address(const struct udp_socket *udp);

/* Never blocks. Returns 0, or the errno for which the datagram was dropped. */
int udp_send(struct udp_socket *udp, const struct s102_datagram *datagram);

/* From now on, udp_post holds datagrams until the loop's turn ends, and logs failures. `offload`
 * hands the kernel a run of like datagrams as one packet to cut up. */
void udp_send_in_batches(struct udp_socket *udp, bool offload, struct log *log);

/* As udp_send. Each lane keeps its order, and the first leaves first. */
enum udp_lane { UDP_FIRST_LANE, UDP_SECOND_LANE, UDP_LANES };
int udp_post(struct udp_socket *udp, const struct s102_datagram *datagram, enum udp_lane lane);

/* The address that the routing table would send from, with port 0. Sends nothing. */
bool udp_source_for(const struct s102_addr *remote, struct s102_addr *local, struct fault *fault);

#endif
