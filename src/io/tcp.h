/* TCP on the event loop, in the shape of io/sctp.h.
 *
 * Callbacks run only from the loop, and may send. They must not close anything. */
#ifndef IO_TCP_H
#define IO_TCP_H

#include "base/fault.h"
#include "io/loop.h"

/* A peer with more than the first amount waiting for it is not read from; the second is the most
 * that may wait. */
enum { TCP_PAUSE_QUEUE = 1 << 19, TCP_MAX_QUEUE = 4 << 20 };

/* A listener with its connections, or a connector with at most one. */
struct tcp_endpoint;
struct tcp_connection;

struct tcp_handlers {
    /* Returns the owner's pointer for the connection; NULL refuses it. */
    void *(*up)(void *user, struct tcp_connection *connection, const struct s102_addr *local,
                const struct s102_addr *remote, s102_time now);
    void (*data)(void *owner, struct s102_bytes data, s102_time now);

    /* The connection is gone once this returns. Not called for what the owner closes itself. */
    void (*down)(void *owner, const char *why, s102_time now);

    /* A connector's attempt failed, and the next comes after `pause`. */
    void (*connect_failed)(void *user, const char *why, s102_time pause);
};

/* Port 0 takes a free one. `handlers` is not copied. */
struct tcp_endpoint *tcp_listen(struct ev_loop *loop, const struct s102_addr *address,
                                const struct tcp_handlers *handlers, void *user,
                                struct fault *fault);

/* Keeps one connection up. The pause between attempts doubles from 0.1 s to `max_pause`, and starts
 * again after a connection that lasted that long. NULL when out of memory. */
struct tcp_endpoint *tcp_connect(struct ev_loop *loop, const struct s102_addr *remote,
                                 s102_time max_pause, const struct tcp_handlers *handlers,
                                 void *user);

/* Ends its connections at once, without callbacks. NULL is allowed. */
void tcp_endpoint_close(struct tcp_endpoint *endpoint);

/* A listener's address with its real port. */
struct s102_addr tcp_endpoint_address(const struct tcp_endpoint *endpoint);

/* Never blocks. The data is taken whole, or not at all when too much waits already. */
bool tcp_send(struct tcp_connection *connection, struct s102_bytes data);

/* Hands what waits to the kernel, as far as it takes it, and closes. A connector connects anew. */
void tcp_close(struct tcp_connection *connection);

#endif
