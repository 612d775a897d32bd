/* What node.c, peer.c, answers.c and requests.c share. */
#ifndef DIAMETER_NODE_PARTS_H
#define DIAMETER_NODE_PARTS_H

#include "base/table.h"
#include "base/timer.h"
#include "diameter/node.h"
#include "diameter/stream.h"

enum { NO_STATE_MAINTAINED = 1 };

struct diameter_counters {
    DIAMETER_COUNTERS(COUNTER_MEMBER)
};

struct diameter_node {
    struct diameter_config config;
    bool checks_host, checks_realm; /* a name that nobody configured is not one that peers know */
    const struct diameter_role *role;
    void *user;
    struct log log;
    struct random random;
    struct timers timers;
    struct timer_queue peer_timers, request_timers;
    struct list peers; /* oldest first */
    size_t peer_count;
    uint64_t last_serial;
    bool leaving;
    struct table requests; /* by hop-by-hop identifier */
    struct list unrouted;
    uint32_t state_id, session_high, next_session, next_hop_by_hop, next_end_to_end;
    struct diameter_counters counters;
    uint8_t outgoing[DIAMETER_MAX_MESSAGE];
};

struct diameter_peer {
    struct list link;
    struct diameter_node *node;
    uint64_t serial, host_key;
    struct diameter_peer_info info;
    const struct diameter_transport *transport;
    void *connection; /* NULL once it is lost */
    uint8_t state;
    bool stay_away;
    struct timer timer;
    struct diameter_stream stream;

    struct list in_flight, backlog; /* requests that it has, and those outside its window */
    uint32_t in_flight_count;
    s102_time avoided_until; /* after it let a request time out */
};

static inline uint32_t application_set(uint32_t application)
{
    return application == APPLICATION_S6A   ? SERVES_S6A
           : application == APPLICATION_S13 ? SERVES_S13
                                            : 0;
}

/* ---- node.c */
void put_origin(const struct diameter_node *node, struct diameter_writer *w);
void put_application(struct diameter_writer *w, uint32_t application);

/* ---- peer.c */
timer_expired_fn peer_timer_expired;
bool peer_takes_requests(const struct diameter_peer *peer);
void peer_send(struct diameter_peer *peer, struct s102_bytes message);
void peer_free(struct diameter_peer *peer);

/* ---- answers.c */

/* All that can be wrong with a request before the role sees it. */
struct diameter_verdict request_judge(const struct diameter_peer *peer,
                                      const struct diameter_message *request);
void request_answer(struct diameter_peer *peer, const struct diameter_message *request,
                    const struct diameter_verdict *verdict, struct s102_bytes body);

/* A request of an application. */
void request_serve(struct diameter_peer *peer, const struct diameter_message *request);

/* ---- requests.c */
timer_expired_fn request_timer_expired;
void requests_take_answer(struct diameter_peer *peer, const struct diameter_message *answer);
void requests_route_waiting(struct diameter_node *node);

/* Moves the peer's requests to others, or back to wait for one. */
void requests_fail_over(struct diameter_peer *peer);
void requests_free(struct diameter_node *node);

#endif
