/* Whole messages over SCTP on the event loop, from the kernel or from usrsctp.
 *
 * Callbacks run only from the loop, never from inside a function of this file, and may call any of
 * them. All endpoints of a process must share one loop, because usrsctp is global.
 * The names avoid sctp_send, sctp_listen and the like, which the two libraries export. */
#ifndef IO_SCTP_H
#define IO_SCTP_H

#include "base/counters.h"
#include "base/settings.h"
#include "io/loop.h"

enum sctp_mode { SCTP_MODE_AUTO, SCTP_MODE_KERNEL, SCTP_MODE_RAW, SCTP_MODE_UDP };
extern const struct name sctp_mode_names[];

enum { SCTP_MAX_MESSAGE = 128 << 10 };

struct sctp_config {
    enum sctp_mode mode;
    uint32_t udp_port; /* a listener's; 0 takes a free one. Connectors always take a free one */
    uint32_t peer_udp_port; /* where a connector sends */
    uint32_t streams;       /* offered in each direction */
    s102_time rto_initial, rto_min, rto_max;
    s102_time sack_delay, heartbeat;
    uint32_t max_retransmissions;
    s102_time reconnect_max;
    s102_time stall_timeout;
    uint32_t send_queue; /* octets for each association */
    uint32_t max_associations;
};

extern const struct settings sctp_settings;

/* A listener with its associations, or a connector with at most one. */
struct sctp_endpoint;
struct sctp_assoc;

struct sctp_assoc_info {
    struct s102_addr local, remote; /* with SCTP ports */
    uint16_t streams_out, streams_in;
    enum sctp_mode mode; /* never AUTO */
};

struct sctp_message {
    uint16_t stream;
    uint32_t ppid;          /* in host order: 18 for S1AP */
    struct s102_bytes data; /* not kept, in either direction */
};

enum sctp_down_reason {
    SCTP_DOWN_SHUTDOWN,  /* the peer closed in good order */
    SCTP_DOWN_LOST,      /* aborted, or no longer answering */
    SCTP_DOWN_RESTARTED, /* the peer lost its state; `up` follows with a new association */
    SCTP_DOWN_STALLED,   /* the peer took nothing from a full queue for `stall_timeout` */
    SCTP_DOWN_TOO_LARGE, /* the peer sent more than SCTP_MAX_MESSAGE in one message */
};
extern const struct name sctp_down_reason_names[]; /* phrases for a log line */

struct sctp_handlers {
    void (*up)(void *user, struct sctp_assoc *assoc, s102_time now);
    void (*message)(void *user, struct sctp_assoc *assoc, const struct sctp_message *message,
                    s102_time now);
    /* `assoc` is gone once this returns. Not called for what the owner closes itself. */
    void (*down)(void *user, struct sctp_assoc *assoc, enum sctp_down_reason reason, s102_time now);
    /* Optional: a connector's attempt failed, and the next comes after `pause`. */
    void (*connect_failed)(void *user, const char *why, s102_time pause);
};

/* What both kinds of endpoint are opened with. The config, the handlers and the addresses are
 * copied. */
struct sctp_setup {
    struct ev_loop *loop;
    const struct sctp_config *config;
    const struct sctp_handlers *handlers;
    void *user;
    /* The first address gives the SCTP port, and 0 takes a free one. Optional for a connector. */
    const struct s102_addr *local;
    size_t local_count;
};

/* Can this process use the mode? If not, the error names the cure. */
bool sctp_mode_available(enum sctp_mode mode, struct fault *fault);

struct sctp_endpoint *sctp_endpoint_listen(const struct sctp_setup *setup, struct fault *fault);

/* Keeps one association to `remote` up: it tries again, with back-off, after every failure and
 * every end. Fails only for what trying again cannot cure. */
struct sctp_endpoint *sctp_endpoint_connect(const struct sctp_setup *setup,
                                            const struct s102_addr *remote, struct fault *fault);

/* Before sctp_endpoint_close, and not from a callback: shuts a connector's association down in good
 * order. Runs the loop until the peer has agreed, for a second at most. NULL is allowed. */
void sctp_endpoint_shut_down(struct sctp_endpoint *endpoint);

/* Ends its associations at once, without callbacks. NULL is allowed. */
void sctp_endpoint_close(struct sctp_endpoint *endpoint);

/* A sentence for the log: which kind of SCTP is in use, and why. */
const char *sctp_endpoint_choice(const struct sctp_endpoint *endpoint);

/* A listener's first address with its real SCTP port, and its real UDP port (0 if it has none). */
struct s102_addr sctp_endpoint_address(const struct sctp_endpoint *endpoint);
uint16_t sctp_endpoint_udp_port(const struct sctp_endpoint *endpoint);

struct counter_group sctp_endpoint_counters(const struct sctp_endpoint *endpoint);

enum sctp_send_result {
    SCTP_SEND_OK,
    SCTP_SEND_QUEUE_FULL,
    SCTP_SEND_INVALID, /* empty, above SCTP_MAX_MESSAGE, or on a stream that was not negotiated */
    SCTP_SEND_CLOSED,  /* the association is ending, and `down` follows */
};

/* Never blocks. A message is taken whole or not at all. */
enum sctp_send_result sctp_assoc_send(struct sctp_assoc *assoc, const struct sctp_message *message);

/* Delivers what is queued, then shuts down. No callback names `assoc` again, and it must not be
 * used. A connector connects anew. */
void sctp_assoc_close(struct sctp_assoc *assoc);

const struct sctp_assoc_info *sctp_assoc_info(const struct sctp_assoc *assoc);

/* The owner's own pointer; NULL at first. */
void sctp_assoc_set_user(struct sctp_assoc *assoc, void *user);
void *sctp_assoc_user(const struct sctp_assoc *assoc);

#endif
