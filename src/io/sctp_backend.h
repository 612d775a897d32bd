/* Between sctp.c, which keeps queues and states, and the two stacks below it. Each association has
 * a non-blocking one-to-one socket. */
#ifndef IO_SCTP_BACKEND_H
#define IO_SCTP_BACKEND_H

#include "base/hash.h"
#include "base/list.h"
#include "io/sctp.h"

#define SCTP_COUNTERS(X)                                                      \
    X(sctp_associations_up, "Associations that came up.")                     \
    X(sctp_associations_down, "Associations that the peer or a fault ended.") \
    X(sctp_connects_failed, "Attempts to connect that failed.")               \
    X(sctp_peers_refused, "Handshakes refused for want of room.")             \
    X(sctp_messages_received, "Messages received.")                           \
    X(sctp_messages_sent, "Messages taken for sending.")                      \
    X(sctp_queue_full, "Messages refused by a full send queue.")              \
    X(sctp_stray_packets, "User-space SCTP: packets with a wrong size, port or checksum.")

struct sctp_counters {
    SCTP_COUNTERS(COUNTER_MEMBER)
};

enum assoc_state {
    ASSOC_CONNECTING,
    ASSOC_UP,
    ASSOC_DRAINING, /* closed by the owner, with messages still queued */
    ASSOC_SHUTTING_DOWN,
    ASSOC_ENDED,
};

struct sctp_assoc {
    struct sctp_endpoint *endpoint;
    struct list link;
    enum assoc_state state;
    struct sctp_assoc_info info;
    void *user;
    ev_io ready;       /* watches the kernel's socket; for usrsctp, it is fed events */
    void *path;        /* usrsctp's socket, and the way to the peer */
    ev_timer patience; /* limits connecting, a queue that does not move, and shutting down */
    struct list queue;
    size_t queued;
    uint8_t *partial;
    size_t partial_size;
};

struct sctp_endpoint {
    struct ev_loop *loop;
    struct sctp_config config;
    struct sctp_handlers handlers;
    void *user;
    const struct sctp_backend *backend;
    bool use_raw, use_udp;
    char choice[600];
    struct address_list local;
    uint16_t udp_port;
    struct list assocs;
    size_t assoc_count;
    struct sctp_counters counters;
    struct random random;

    ev_io acceptable; /* a kernel listener's socket */
    void *station;    /* what usrsctp needs for this endpoint */

    struct s102_addr remote; /* none for a listener */
    enum sctp_mode attempt_mode;
    ev_timer retry;
    s102_time backoff, up_since;

    struct sctp_assoc *serving; /* a callback may be running for it */
    bool in_callback, closed;
    uint8_t buffer[SCTP_MAX_MESSAGE];
};

enum sctp_event_kind {
    EVENT_NOTHING, /* for now */
    EVENT_IGNORED,
    EVENT_DATA, /* in the endpoint's buffer */
    EVENT_UP,
    EVENT_RESTART,
    EVENT_SHUTDOWN,
    EVENT_LOST,
};

struct sctp_reading {
    enum sctp_event_kind kind;
    struct sctp_message message;
    bool complete;
    uint16_t streams_out, streams_in;
};

struct sctp_backend {
    /* Puts the real ports in the endpoint. */
    bool (*listen)(struct sctp_endpoint *endpoint, struct fault *fault);
    /* Undoes `listen`, also one that failed. */
    void (*stop_listening)(struct sctp_endpoint *endpoint);
    /* Fails with S102_ERR_STATE where a later attempt may succeed. `release` follows either way. */
    bool (*connect)(struct sctp_assoc *assoc, struct fault *fault);
    struct sctp_reading (*read)(struct sctp_assoc *assoc);
    /* 0 or an errno. After EAGAIN, `ready` fires when there may be room. */
    int (*write)(struct sctp_assoc *assoc, const struct sctp_message *message);
    void (*shut_down)(struct sctp_assoc *assoc);
    void (*release)(struct sctp_assoc *assoc, bool abort);
    uint32_t reads_per_turn;
};

extern const struct sctp_backend sctp_kernel_backend, sctp_usrsctp_backend;

/* Sets the back end and the sentence that explains it. */
bool sctp_choose_backend(struct sctp_endpoint *endpoint, struct fault *fault);

/* Where a connector binds for one attempt: its own addresses, or else the one that routing picks.
 * A wildcard would offer the peer every address of the host. */
bool sctp_connector_addresses(const struct sctp_endpoint *endpoint, struct address_list *local,
                              struct fault *fault);

/* A new association in ASSOC_CONNECTING; NULL, and counted, when there is no room. */
struct sctp_assoc *sctp_assoc_new(struct sctp_endpoint *endpoint);

#endif
