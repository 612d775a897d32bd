/* The A21 hop, shared by both ends: correlation, Tack-21, duplicates and order.
 *
 * A mobile has one request in flight at a time and the rest wait behind it. That keeps its messages
 * in order under loss, and no mobile waits for another. */
#ifndef A21_LINK_H
#define A21_LINK_H

#include "a21/message.h"
#include "a21/rank.h"
#include "a21/reply_cache.h"
#include "a21/statistics.h"
#include "base/counters.h"
#include "base/log.h"
#include "base/recycler.h"
#include "base/settings.h"
#include "base/timer.h"

#define A21_COUNTERS(X)                                                             \
    X(a21_requests_sent, "Requests sent, not counting resends")                     \
    X(a21_resends, "Requests sent again")                                           \
    X(a21_acknowledged, "Requests of ours that were acknowledged")                  \
    X(a21_refused, "Requests of ours answered with a cause")                        \
    X(a21_timed_out, "Requests of ours that got no Ack")                            \
    X(a21_queue_full, "Requests of ours not sent because of a limit")               \
    X(a21_requests_received, "Well-formed requests received, not counting repeats") \
    X(a21_repeats_received, "Repeated requests answered from the reply cache")      \
    X(a21_refusals_sent, "Requests that we answered with a cause")                  \
    X(a21_malformed, "Malformed requests answered with a cause")                    \
    X(a21_dropped, "Unreadable datagrams and malformed Acks")                       \
    X(a21_unmatched_acks, "Acks for no request in flight")                          \
    X(a21_cache_overflows, "Replies forgotten early because the cache was full")

struct a21_counters {
    A21_COUNTERS(COUNTER_MEMBER)
};

/* For a struct s102_link_config. */
extern const struct settings a21_link_settings;

/* Where a peer is reached, and from which of our addresses. Counted references keep it. */
struct a21_peer {
    struct table_entry entry;
    struct s102_addr local, remote;
    uint32_t references;
    uint32_t queued;
    void *user; /* the role's */
};

/* The sender's own notes on a request; they come back with its result. */
struct a21_tag {
    uint64_t user;
    uint32_t serial;
    uint8_t purpose;
    uint8_t rank; /* an enum rank, for the limits on queues */
};

struct a21_result {
    uint64_t mobile; /* an identity_key */
    struct a21_tag tag;
    const struct a21_peer *peer;
    enum s102_outcome outcome;
    enum s102_cause cause;
    s102_time elapsed; /* since it was first sent to that peer */
};

/* A request whose Tack-21 has run out. */
struct a21_overdue {
    uint64_t mobile;
    const struct a21_peer *peer;
    s102_time sent_at;
    bool is_last;  /* no resend is left */
    bool may_move; /* false once it has moved A21_MAX_MOVES times, so that it comes to an end */
};

enum { A21_MAX_MOVES = 3 };

/* `request` and `result` may send and redirect. `send` must not call the link. */
struct a21_link_callbacks {
    void (*send)(void *user, const struct s102_datagram *datagram);

    /* A new Air Interface Signaling or Event Notification with a valid identity. The return value
     * goes into the Ack, which leaves before anything that this call sends. */
    enum s102_cause (*request)(void *user, struct a21_peer *peer,
                               const struct a21_message *message);
    void (*result)(void *user, const struct a21_result *result);
};

struct a21_link {
    struct s102_link_config config;
    const struct a21_link_callbacks *callbacks;
    void *user;
    struct log *log;
    struct timer_queue tack21;
    struct table peers;
    struct a21_peer *latest_peer;
    struct table by_mobile;      /* the first request of each mobile */
    struct table by_correlation; /* the same requests */
    struct list ready;           /* those of them that are yet to be sent */
    struct recycler spare_requests;
    struct reply_cache replies;
    uint32_t next_correlation_id;
    uint32_t queued;
    bool in_callback;
    struct a21_counters counters;
    struct a21_statistics *statistics; /* the host may set it */

    /* The role may set it. It must not send, and may return another peer for that mobile's
     * requests. */
    struct a21_peer *(*overdue)(void *user, const struct a21_overdue *overdue);
};

/* The link must stay in place. False when out of memory; a21_link_free is then still allowed. */
bool a21_link_init(struct a21_link *link, const struct s102_link_config *config,
                   const struct a21_link_callbacks *callbacks, void *user, struct timers *timers,
                   struct log *log, struct random *random);

/* Takes new settings, except the size of the reply cache. */
void a21_link_reconfigure(struct a21_link *link, const struct s102_link_config *config);

/* Drops unanswered requests without a result, and all peers. */
void a21_link_free(struct a21_link *link);

void a21_link_receive(struct a21_link *link, const struct s102_datagram *datagram);

/* Queues a request for the mobile that `message` names, and fills in its correlation ID. After
 * S102_OK it has exactly one result, and never before this call returns. */
enum s102_error a21_link_send(struct a21_link *link, struct a21_peer *peer,
                              struct a21_message *message, struct a21_tag tag);

/* Would a request for this mobile be within the limits? */
bool a21_link_has_room(const struct a21_link *link, uint64_t mobile, const struct a21_peer *peer,
                       enum rank rank);

/* Has the mobile an unanswered request? */
bool a21_link_is_busy(const struct a21_link *link, uint64_t mobile);

/* Moves a mobile's unanswered requests to `peer`; the one in flight is sent there at once. */
void a21_link_redirect(struct a21_link *link, uint64_t mobile, struct a21_peer *peer);

/* Gives a reference to a peer, made if need be; NULL past the limit. */
struct a21_peer *a21_peer_get(struct a21_link *link, const struct s102_addr *local,
                              const struct s102_addr *remote);

/* Makes `*holder` refer to `peer` in place of what it held. Either may be NULL. */
void a21_peer_assign(struct a21_link *link, struct a21_peer **holder, struct a21_peer *peer);

struct counter_group a21_link_counters(const struct a21_link *link);

#endif
