/* A Diameter client or server (RFC 6733) without sockets or a clock: capability exchange, the
 * watchdog of RFC 3539, disconnection, error answers, routing, timeouts and failover.
 *
 * A role above it answers and sends the requests of its applications. A transport below it makes
 * the connections. Each connection is a peer of its own, even if two lead to the same host. */
#ifndef DIAMETER_NODE_H
#define DIAMETER_NODE_H

#include "base/counters.h"
#include "base/log.h"
#include "base/settings.h"
#include "diameter/message.h"

#define DIAMETER_COUNTERS(X)                                                                     \
    X(diameter_peers_opened, "Connections whose capability exchange succeeded")                  \
    X(diameter_peers_refused, "Connections whose capability exchange failed, or past the limit") \
    X(diameter_peers_lost, "Open connections that ended without a Disconnect-Peer exchange")     \
    X(diameter_requests_sent, "Requests of ours, not counting failovers")                        \
    X(diameter_failovers, "Requests sent again to another peer")                                 \
    X(diameter_timed_out, "Requests of ours that got no answer")                                 \
    X(diameter_queue_full, "Requests of ours not sent because of the limit")                     \
    X(diameter_requests_received, "Requests received, other than those of the base protocol")    \
    X(diameter_refusals_sent, "Requests that we answered with an error")                         \
    X(diameter_malformed, "Messages that break the protocol's rules")                            \
    X(diameter_unmatched_answers, "Answers to no request in flight")

/* The most that a role puts into one request or answer. */
enum { DIAMETER_MAX_BODY = 4096 };

/* Sets of applications. */
enum { SERVES_S6A = 1, SERVES_S13 = 2 };

struct diameter_config {
    char host[DIAMETER_IDENTITY_SIZE], realm[DIAMETER_IDENTITY_SIZE]; /* empty for the role's own */
    s102_time timeout, watchdog;
    uint32_t window, max_requests, max_peers;
};

extern const struct settings diameter_settings;

/* Are these a valid host or realm, or empty? The error names `setting`. */
bool diameter_check_identity(const char *setting, const char *identity, struct fault *fault);

/* What the transport knows about a connection. */
struct diameter_link {
    struct s102_addr local, remote;
    bool initiated;        /* by us. It then takes any request that names no `via` */
    uint32_t rank;         /* of those, the lowest is preferred */
    uint32_t applications; /* to offer on it, of those that the role has */
    bool unwelcome;        /* its address is not among those allowed */
};

struct diameter_peer_info {
    struct diameter_link link;
    char host[DIAMETER_IDENTITY_SIZE], realm[DIAMETER_IDENTITY_SIZE];
    uint32_t applications; /* that both ends have */
    bool is_relay;
    uint32_t state_id; /* changes when the peer restarts; 0 if it gives none */
};

/* The sender's own notes on a request; they come back with its answer. */
struct diameter_tag {
    uint64_t user, subject;
    uint8_t purpose;
};

/* Each may send requests. */
struct diameter_role {
    const char *name; /* the first label of the default host name */
    bool unique_name; /* that label gets a random ending */
    uint32_t applications;

    /* A request that keeps the dictionary's rules. The node puts session, origin and result
     * around what is written to `body`. */
    struct diameter_verdict (*request)(void *user, const struct diameter_peer_info *peer,
                                       const struct diameter_message *request,
                                       struct diameter_writer *body);

    /* `answer` is NULL when none came in time. */
    void (*answer)(void *user, const struct diameter_tag *tag,
                   const struct diameter_message *answer);

    /* Optional. */
    void (*opened)(void *user, const struct diameter_peer_info *peer);
};

/* None may change the node. `connection` is the transport's own. */
struct diameter_transport {
    /* Takes a message whole; after false the node closes the connection. */
    bool (*send)(void *connection, struct s102_bytes message);

    /* Sends what is queued and closes. The peer is gone. */
    void (*close)(void *connection);

    /* Optional: sees each message that is received, before the node acts on it. */
    void (*heard)(void *connection, struct s102_bytes message);
};

struct diameter_setup {
    const struct diameter_config *config; /* copied */
    s102_log_fn *log;                     /* may be NULL */
    void *log_user;
    enum s102_log_level log_level;
    uint64_t seed;     /* 0 takes one from the operating system */
    uint32_t state_id; /* higher at each start; 0 sends none */
};

struct diameter_node;
struct diameter_peer;

/* `role` is not copied. */
struct diameter_node *diameter_node_new(const struct diameter_setup *setup,
                                        const struct diameter_role *role, void *user,
                                        struct fault *fault);

/* Drops its peers and unanswered requests, without callbacks. NULL is allowed. */
void diameter_node_free(struct diameter_node *node);

s102_time diameter_node_deadline(const struct diameter_node *node);
void diameter_node_expire(struct diameter_node *node, s102_time now);
const char *diameter_node_host(const struct diameter_node *node);
struct log *diameter_node_log(struct diameter_node *node);

/* With NULL, the rows and zeros. */
struct counter_group diameter_node_counters(const struct diameter_node *node);

/* ---- For the role */

struct diameter_request {
    uint32_t application, command;
    const char *host;  /* Destination-Host; NULL or empty for none */
    const char *realm; /* NULL or empty: the peer's, or ours if the peer is a relay */
    const char *via;   /* a peer that is known to reach `host`; may be NULL */
    const struct diameter_writer *body;
    struct diameter_tag tag;
};

/* Call it before sending from outside the role's callbacks. */
void diameter_node_set_time(struct diameter_node *node, s102_time now);

/* After S102_OK the role's `answer` is called exactly once, never before this returns and at most
 * two timeouts later. With no peer open, the request waits one timeout for one. */
enum s102_error diameter_node_send(struct diameter_node *node,
                                   const struct diameter_request *request);

/* A hash that stands for a host name in any case; 0 for NULL or an empty one. */
uint64_t diameter_host_key(const struct diameter_node *node, const char *host);

/* Has any open peer one of these applications? */
bool diameter_node_reaches(const struct diameter_node *node, uint32_t applications);

/* Calls `visit` for each connection, oldest first. */
void diameter_node_list_peers(const struct diameter_node *node,
                              void (*visit)(void *user, const struct diameter_peer_info *peer),
                              void *user);

/* ---- For the transport */

/* A new connection. NULL past the limit, or after diameter_node_disconnect. */
struct diameter_peer *diameter_peer_new(struct diameter_node *node,
                                        const struct diameter_link *link,
                                        const struct diameter_transport *transport,
                                        void *connection, s102_time now);

/* Any piece of the stream. */
void diameter_peer_receive(struct diameter_peer *peer, struct s102_bytes data, s102_time now);

/* Has it disconnected because it is busy or does not want us, rather than to restart? */
bool diameter_peer_wants_distance(const struct diameter_peer *peer);

/* The connection has ended by itself, and is not named again; nor may the peer be. */
void diameter_peer_lost(struct diameter_peer *peer, const char *why, s102_time now);

/* Takes leave of every peer. Each is closed when it has answered, or after the timeout. */
void diameter_node_disconnect(struct diameter_node *node, s102_time now);
size_t diameter_node_peer_count(const struct diameter_node *node);

#endif
