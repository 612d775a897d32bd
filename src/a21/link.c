#include "a21/link.h"

#include "base/addr.h"
#include "base/identity.h"
#include <stdlib.h>
#include <string.h>

struct request {
    struct request *next; /* of the same mobile */
    struct a21_peer *peer;
    struct a21_tag tag;
    uint32_t correlation_id;
    uint32_t size;

    /* Only in a mobile's first request */
    struct table_entry by_mobile, by_correlation;
    struct list ready;
    struct timer tack21;
    struct request *last;
    uint32_t queued;
    uint16_t transmissions, moves;

    uint8_t octets[];
};

static struct a21_peer *find_or_add_peer(struct a21_link *link, const struct s102_addr *local,
                                         const struct s102_addr *remote)
{
    const struct packed_addr both[] = { addr_packed(local), addr_packed(remote) };
    const uint64_t key = hash_bytes(&link->peers.key, both, sizeof both);
    struct a21_peer *peer = TABLE_FIND(&link->peers, key, struct a21_peer, entry);

    if (!peer) {
        peer = link->peers.count < link->config.max_peers ? malloc(sizeof *peer) : NULL;
        if (!peer)
            return NULL;
        *peer = (struct a21_peer){ .local = *local, .remote = *remote };
        table_insert(&link->peers, &peer->entry, key);
    }
    return peer;
}

struct a21_peer *a21_peer_get(struct a21_link *link, const struct s102_addr *local,
                              const struct s102_addr *remote)
{
    struct a21_peer *peer = link->latest_peer;

    if (!peer || !addr_identical(&peer->remote, remote) || !addr_identical(&peer->local, local))
        peer = link->latest_peer = find_or_add_peer(link, local, remote);
    if (peer)
        peer->references++;
    return peer;
}

void a21_peer_assign(struct a21_link *link, struct a21_peer **holder, struct a21_peer *peer)
{
    struct a21_peer *old = *holder;

    if (old == peer)
        return;
    if (peer)
        peer->references++;
    *holder = peer;
    if (old && --old->references == 0) {
        table_remove(&link->peers, &old->entry);
        link->latest_peer = NULL;
        free(old);
    }
}

static void transmit(struct a21_link *link, struct request *request)
{
    const struct s102_datagram datagram = { request->peer->local,
                                            request->peer->remote,
                                            { request->octets, request->size } };

    if (request->transmissions++ == 0)
        link->counters.a21_requests_sent++;
    else
        link->counters.a21_resends++;
    if (link->statistics) {
        struct peer_statistics *peer = statistics_of(link->statistics, &datagram.remote);

        statistics_count(peer, WAY_SENT, datagram.data, S102_CAUSE_NONE);
        peer->resends += request->transmissions > 1;
    }
    timer_start(&link->tack21, &request->tack21, link->config.tack);
    link->callbacks->send(link->user, &datagram);
}

static void send_ready(struct a21_link *link)
{
    while (!link->in_callback && !list_is_empty(&link->ready))
        transmit(link, CONTAINER_OF(list_pop(&link->ready), struct request, ready));
}

static void make_first(struct a21_link *link, struct request *request, uint64_t mobile)
{
    table_insert(&link->by_mobile, &request->by_mobile, mobile);
    table_insert(&link->by_correlation, &request->by_correlation, request->correlation_id);
    list_append(&link->ready, &request->ready);
}

static void finish(struct a21_link *link, struct request *request, enum s102_outcome outcome,
                   enum s102_cause cause)
{
    const s102_time elapsed = request->transmissions * link->config.tack -
                              timer_left(link->tack21.timers, &request->tack21);
    const struct a21_result result = {
        request->by_mobile.key, request->tag, request->peer, outcome, cause, MAX_OF(elapsed, 0)
    };

    if (link->statistics) {
        struct peer_statistics *peer = statistics_of(link->statistics, &request->peer->remote);

        if (outcome == S102_TIMED_OUT)
            peer->timeouts++;
        else
            durations_add(&peer->ack_times, result.elapsed);
    }
    timer_stop(&request->tack21);
    table_remove(&link->by_mobile, &request->by_mobile);
    table_remove(&link->by_correlation, &request->by_correlation);
    link->queued--;
    request->peer->queued--;
    if (request->next) {
        request->next->last = request->last;
        request->next->queued = request->queued - 1;
        make_first(link, request->next, result.mobile);
    }
    link->in_callback = true;
    link->callbacks->result(link->user, &result);
    link->in_callback = false;
    a21_peer_assign(link, &request->peer, NULL);
    recycler_give(&link->spare_requests, request, sizeof *request + request->size);
    send_ready(link);
}

static void tack21_expired(struct timer *timer, void *user)
{
    struct a21_link *link = user;
    struct request *request = CONTAINER_OF(timer, struct request, tack21);
    const struct a21_overdue overdue = { .mobile = request->by_mobile.key,
                                         .peer = request->peer,
                                         .sent_at = timer->deadline - link->config.tack,
                                         .is_last = request->transmissions > link->config.retries,
                                         .may_move = request->moves < A21_MAX_MOVES };
    struct a21_peer *other = link->overdue ? link->overdue(link->user, &overdue) : NULL;

    if (other) {
        request->moves++;
        a21_link_redirect(link, overdue.mobile, other);
        return;
    }
    if (!overdue.is_last) {
        transmit(link, request);
        return;
    }
    link->counters.a21_timed_out++;
    LOG_WARN(link->log, "%s: no Ack from %s for correlation ID %u, sent %u times",
             identity_from_key(request->by_mobile.key).digits, ADDR_TEXT(&request->peer->remote),
             request->correlation_id, request->transmissions);
    finish(link, request, S102_TIMED_OUT, S102_CAUSE_NONE);
}

static const char *limit_reached(const struct a21_link *link, const struct a21_peer *peer,
                                 const struct request *first, enum rank rank)
{
    if (first && first->queued >= link->config.max_queue_per_mobile)
        return "max-queue-per-mobile";
    if (!rank_fits(rank, peer->queued, link->config.max_queue_per_peer))
        return "max-queue-per-peer";
    return rank_fits(rank, link->queued, link->config.max_queue) ? NULL : "max-queue";
}

bool a21_link_has_room(const struct a21_link *link, uint64_t mobile, const struct a21_peer *peer,
                       enum rank rank)
{
    return !limit_reached(link, peer,
                          TABLE_FIND(&link->by_mobile, mobile, struct request, by_mobile), rank);
}

bool a21_link_is_busy(const struct a21_link *link, uint64_t mobile)
{
    return table_find(&link->by_mobile, mobile) != NULL;
}

enum s102_error a21_link_send(struct a21_link *link, struct a21_peer *peer,
                              struct a21_message *message, struct a21_tag tag)
{
    const uint64_t mobile = identity_key(&message->identity);
    struct request *first = TABLE_FIND(&link->by_mobile, mobile, struct request, by_mobile);
    const char *limit = limit_reached(link, peer, first, tag.rank);
    uint8_t buffer[A21_MAX_MESSAGE];
    struct fault fault;

    if (limit) {
        link->counters.a21_queue_full++;
        LOG_WARN(link->log, "%s: nothing sent to %s: %s is reached", message->identity.digits,
                 ADDR_TEXT(&peer->remote), limit);
        return S102_ERR_LIMIT;
    }
    message->correlation_id = link->next_correlation_id++;
    const struct s102_bytes encoded = a21_encode(message, buffer, sizeof buffer, &fault);
    if (encoded.size == 0) {
        LOG_WARN(link->log, "%s: nothing sent: %s", message->identity.digits, fault.text);
        return fault.code;
    }
    struct request *request = recycler_take(&link->spare_requests, sizeof *request + encoded.size);
    if (!request)
        return S102_ERR_NO_MEMORY;

    *request = (struct request){ .tag = tag,
                                 .correlation_id = message->correlation_id,
                                 .size = (uint32_t)encoded.size,
                                 .last = request,
                                 .queued = 1 };
    memcpy(request->octets, encoded.data, encoded.size);
    a21_peer_assign(link, &request->peer, peer);
    peer->queued++;
    link->queued++;
    if (first) {
        first->last->next = request;
        first->last = request;
        first->queued++;
    } else {
        make_first(link, request, mobile);
        send_ready(link);
    }
    return S102_OK;
}

void a21_link_redirect(struct a21_link *link, uint64_t mobile, struct a21_peer *peer)
{
    struct request *first = TABLE_FIND(&link->by_mobile, mobile, struct request, by_mobile);

    if (first && first->peer != peer && first->transmissions > 0) {
        first->transmissions = 0; /* the new peer gets all the retries */
        timer_stop(&first->tack21);
        list_append(&link->ready, &first->ready);
    }
    for (struct request *request = first; request; request = request->next) {
        request->peer->queued--;
        peer->queued++;
        a21_peer_assign(link, &request->peer, peer);
    }
    send_ready(link);
}

/* An Ack counts from any port of the host that was asked. */
static void receive_ack(struct a21_link *link, const struct s102_datagram *datagram,
                        const struct a21_message *ack)
{
    struct request *request =
        TABLE_FIND(&link->by_correlation, ack->correlation_id, struct request, by_correlation);

    if (!request || !addr_same_host(&request->peer->remote, &datagram->remote)) {
        link->counters.a21_unmatched_acks++;
        LOG_DETAIL(link->log, "the Ack from %s for correlation ID %u matches no request",
                   ADDR_TEXT(&datagram->remote), ack->correlation_id);
    } else if (ack->has[A21_CAUSE]) {
        link->counters.a21_refused++;
        LOG_WARN(link->log, "%s: refused by %s with cause %02x (%s)",
                 identity_from_key(request->by_mobile.key).digits, ADDR_TEXT(&datagram->remote),
                 (unsigned)ack->cause, s102_cause_name(ack->cause));
        finish(link, request, S102_REFUSED, ack->cause);
    } else {
        link->counters.a21_acknowledged++;
        finish(link, request, S102_ACKNOWLEDGED, S102_CAUSE_NONE);
    }
}

static struct s102_addr reply_address(const struct a21_link *link,
                                      const struct s102_datagram *request)
{
    struct s102_addr remote = request->remote;

    if (link->config.reply_port != 0)
        remote.port = (uint16_t)link->config.reply_port;
    return remote;
}

static void send_ack(struct a21_link *link, const struct s102_datagram *datagram,
                     const struct a21_message *request, enum s102_cause cause)
{
    struct a21_message ack;
    uint8_t buffer[32];
    struct fault fault;

    a21_init(&ack, A21_ACK, request->has[A21_IDENTITY] ? &request->identity : NULL);
    ack.correlation_id = request->correlation_id;
    ack.has[A21_CAUSE] = cause != S102_CAUSE_NONE;
    ack.cause = cause < 0 || cause > S102_CAUSE_MAX ? S102_CAUSE_UNSPECIFIED : cause;
    const struct s102_datagram reply = { datagram->local, reply_address(link, datagram),
                                         a21_encode(&ack, buffer, sizeof buffer, &fault) };

    if (link->statistics)
        statistics_count(statistics_of(link->statistics, &datagram->remote), WAY_SENT, reply.data,
                         cause);
    link->callbacks->send(link->user, &reply);
}

static enum s102_cause act_on(struct a21_link *link, const struct s102_datagram *datagram,
                              const struct a21_message *message)
{
    const struct s102_addr remote = reply_address(link, datagram);

    if (message->message_type != A21_AIR_INTERFACE && message->message_type != A21_EVENT) {
        LOG_WARN(link->log, "%s sent %s, which belongs to HRPD and not to S102", ADDR_TEXT(&remote),
                 name_of(a21_type_names, message->message_type));
        return S102_CAUSE_REJECTION;
    }
    if (message->identity.type == S102_IDENTITY_NONE) {
        LOG_WARN(link->log, "%s sent a request that names no mobile", ADDR_TEXT(&remote));
        return S102_CAUSE_UNKNOWN_MOBILE;
    }
    struct a21_peer *peer = a21_peer_get(link, &datagram->local, &remote);
    if (!peer) {
        LOG_WARN(link->log, "%s is refused: max-peers is reached", ADDR_TEXT(&remote));
        return S102_CAUSE_NO_RESOURCES;
    }
    link->in_callback = true;
    const enum s102_cause cause = link->callbacks->request(link->user, peer, message);
    link->in_callback = false;
    a21_peer_assign(link, &peer, NULL);
    return cause;
}

static void receive_request(struct a21_link *link, const struct s102_datagram *datagram,
                            const struct a21_message *message, uint64_t digest)
{
    const s102_time now = link->tack21.timers->now;
    enum s102_cause cause;

    if (reply_cache_find(&link->replies, digest, now, &cause)) {
        link->counters.a21_repeats_received++;
    } else {
        link->counters.a21_requests_received++;
        cause = act_on(link, datagram, message);
        link->counters.a21_refusals_sent += cause != S102_CAUSE_NONE;
        link->counters.a21_cache_overflows += reply_cache_add(&link->replies, digest, now, cause);
    }
    send_ack(link, datagram, message, cause);
    send_ready(link);
}

void a21_link_receive(struct a21_link *link, const struct s102_datagram *datagram)
{
    struct a21_message message;
    struct fault fault;
    const bool is_request = datagram->data.size > 0 && datagram->data.data[0] != A21_ACK;
    const uint64_t digest = is_request ? reply_cache_digest(&link->replies, datagram) : 0;
    const bool valid = a21_decode(&message, datagram->data, &fault);

    if (link->statistics) {
        struct peer_statistics *peer = statistics_of(link->statistics, &datagram->remote);

        statistics_count(peer, WAY_RECEIVED, datagram->data,
                         valid && message.has[A21_CAUSE] ? message.cause : S102_CAUSE_NONE);
        peer->last_heard = link->tack21.timers->now;
    }
    if (valid) {
        if (message.message_type == A21_ACK)
            receive_ack(link, datagram, &message);
        else
            receive_request(link, datagram, &message, digest);
    } else if (message.has_header && message.message_type != A21_ACK) {
        link->counters.a21_malformed++;
        LOG_WARN(link->log, "refused a request from %s: %s", ADDR_TEXT(&datagram->remote),
                 fault.text);
        send_ack(link, datagram, &message, S102_CAUSE_UNSPECIFIED);
    } else {
        link->counters.a21_dropped++;
        LOG_WARN(link->log, "dropped a datagram from %s: %s", ADDR_TEXT(&datagram->remote),
                 fault.text);
    }
}

static s102_time reply_age(const struct s102_link_config *config)
{
    return MAX_OF(config->reply_cache_age, config->tack * (config->retries + 1));
}

void a21_link_reconfigure(struct a21_link *link, const struct s102_link_config *config)
{
    link->config = *config;
    link->replies.max_age = reply_age(config);
    timer_queue_limit(&link->tack21, config->tack);
}

bool a21_link_init(struct a21_link *link, const struct s102_link_config *config,
                   const struct a21_link_callbacks *callbacks, void *user, struct timers *timers,
                   struct log *log, struct random *random)
{
    *link = (struct a21_link){ .config = *config,
                               .callbacks = callbacks,
                               .user = user,
                               .log = log,
                               .next_correlation_id = (uint32_t)random_next(random) };
    timer_queue_init(&link->tack21, timers, tack21_expired, link);
    table_init(&link->peers, random_key(random));
    table_init(&link->by_mobile, random_key(random));
    table_init(&link->by_correlation, random_key(random));
    list_init(&link->ready);
    return reply_cache_init(&link->replies, config->reply_cache_size, reply_age(config),
                            random_key(random));
}

static void free_requests(struct table_entry *entry, void *user)
{
    struct request *request = CONTAINER_OF(entry, struct request, by_mobile);

    (void)user;
    timer_stop(&request->tack21);
    while (request) {
        struct request *next = request->next;

        free(request);
        request = next;
    }
}

static void free_peer(struct table_entry *entry, void *user)
{
    (void)user;
    free(CONTAINER_OF(entry, struct a21_peer, entry));
}

void a21_link_free(struct a21_link *link)
{
    table_clear(&link->by_correlation, NULL, NULL);
    table_clear(&link->by_mobile, free_requests, NULL);
    table_clear(&link->peers, free_peer, NULL);
    reply_cache_free(&link->replies);
    recycler_free(&link->spare_requests);
}

struct counter_group a21_link_counters(const struct a21_link *link)
{
    static const struct s102_counter rows[] = { A21_COUNTERS(COUNTER_ROW) };

    return (struct counter_group){ rows, COUNT_OF(rows), &link->counters };
}
