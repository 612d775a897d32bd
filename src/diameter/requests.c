/* Our requests: routing, the window, timeouts and failover. */
#include "diameter/node_parts.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct request {
    struct table_entry entry;
    struct list link; /* in a peer's `in_flight` or `backlog`, or in `unrouted` */
    struct timer timer;
    struct diameter_peer *peer;
    bool in_flight, was_sent, has_realm;
    uint64_t disappointed_by; /* the serial of a peer that had its chance; 0 for none */
    uint64_t host, via;       /* hashes of names; 0 for none */
    struct diameter_tag tag;
    struct diameter_message message;
    uint8_t avps[];
};

static struct request *request_of(struct list *link)
{
    return CONTAINER_OF(link, struct request, link);
}

/* Higher is better, and 0 is of no use. */
static uint32_t merit(const struct diameter_peer *peer, const struct request *request)
{
    enum {
        RANKS = 1 << 16,
        DEFAULT_ROUTE = RANKS,
        KNOWN_ROUTE = 2 * RANKS,
        DIRECT = 3 * RANKS,
        RESPONSIVE = 4 * RANKS
    };
    const struct diameter_peer_info *info = &peer->info;
    uint32_t merit = DEFAULT_ROUTE;

    if (!peer_takes_requests(peer) || peer->serial == request->disappointed_by ||
        !(info->applications & application_set(request->message.application)))
        return 0;
    if (request->host == peer->host_key)
        merit = DIRECT;
    else if (request->via == peer->host_key)
        merit = KNOWN_ROUTE;
    else if (!info->is_relay && (!info->link.initiated || request->via != 0))
        return 0;
    return merit - MIN_OF(info->link.rank, RANKS - 1) +
           (peer->node->timers.now >= peer->avoided_until ? RESPONSIVE : 0);
}

/* Of equals the newest, because an older connection may be left from before a restart. */
static struct diameter_peer *best_peer(struct diameter_node *node, const struct request *request)
{
    struct diameter_peer *best = NULL;
    uint32_t best_merit = 1;

    for (struct list *link = node->peers.next; link != &node->peers; link = link->next) {
        struct diameter_peer *peer = CONTAINER_OF(link, struct diameter_peer, link);
        const uint32_t value = merit(peer, request);

        if (value >= best_merit) {
            best = peer;
            best_merit = value;
        }
    }
    return best;
}

static void fill_window(struct diameter_peer *peer)
{
    struct diameter_node *node = peer->node;

    while (peer_takes_requests(peer) && peer->in_flight_count < node->config.window &&
           !list_is_empty(&peer->backlog)) {
        struct request *request = request_of(list_pop(&peer->backlog));
        struct diameter_writer w = DIAMETER_WRITER(node->outgoing);

        request->message.flags |= request->was_sent ? DIAMETER_RETRANSMITTED : 0;
        node->counters.diameter_failovers += request->was_sent;
        request->in_flight = request->was_sent = true;
        list_append(&peer->in_flight, &request->link);
        peer->in_flight_count++;
        diameter_begin(&w, &request->message);
        if (!request->has_realm)
            avp_put_text(&w, AVP_DESTINATION_REALM,
                         peer->info.is_relay ? node->config.realm : peer->info.realm);
        peer_send(peer, diameter_finish(&w));
    }
}

static void detach(struct request *request)
{
    list_remove(&request->link);
    if (request->in_flight)
        request->peer->in_flight_count--;
    request->in_flight = false;
    request->peer = NULL;
}

static void route(struct diameter_node *node, struct request *request)
{
    detach(request);
    request->peer = best_peer(node, request);
    list_append(request->peer ? &request->peer->backlog : &node->unrouted, &request->link);
    if (request->peer)
        fill_window(request->peer);
}

static void route_all(struct diameter_node *node, struct list *requests)
{
    struct list moving;

    list_init(&moving);
    for (struct list *link; (link = list_pop(requests));)
        list_append(&moving, link);
    for (struct list *link; (link = list_pop(&moving));)
        route(node, request_of(link));
}

void requests_route_waiting(struct diameter_node *node)
{
    route_all(node, &node->unrouted);
}

void requests_fail_over(struct diameter_peer *peer)
{
    route_all(peer->node, &peer->in_flight);
    route_all(peer->node, &peer->backlog);
}

/* A request gets one second chance, with a new timeout. */
static bool try_another_peer(struct diameter_node *node, struct request *request)
{
    if (!request->peer || request->disappointed_by != 0)
        return false;
    request->disappointed_by = request->peer->serial;
    if (!best_peer(node, request))
        return false;
    timer_start(&node->request_timers, &request->timer, node->config.timeout);
    route(node, request);
    return true;
}

static void release(struct table_entry *entry, void *user)
{
    struct request *request = CONTAINER_OF(entry, struct request, entry);

    (void)user;
    detach(request);
    timer_stop(&request->timer);
    free(request);
}

static void conclude(struct diameter_node *node, struct request *request,
                     const struct diameter_message *answer)
{
    const struct diameter_tag tag = request->tag;

    table_remove(&node->requests, &request->entry);
    release(&request->entry, NULL);
    node->role->answer(node->user, &tag, answer);
}

void request_timer_expired(struct timer *timer, void *user)
{
    struct diameter_node *node = user;
    struct request *request = CONTAINER_OF(timer, struct request, timer);
    struct diameter_peer *peer = request->peer;

    if (request->in_flight && peer)
        peer->avoided_until = node->timers.now + node->config.watchdog;
    LOG_WARN(&node->log, "diameter: %s got no answer%s%s",
             name_or(diameter_request_names, request->message.command, "a request"),
             peer ? " from " : ": no peer is open for it", peer ? peer->info.host : "");
    if (!try_another_peer(node, request)) {
        node->counters.diameter_timed_out++;
        conclude(node, request, NULL);
    }
    if (peer)
        fill_window(peer);
}

void requests_take_answer(struct diameter_peer *peer, const struct diameter_message *answer)
{
    struct diameter_node *node = peer->node;
    struct request *request =
        TABLE_FIND(&node->requests, answer->hop_by_hop, struct request, entry);

    if (!request || request->peer != peer || !request->in_flight ||
        request->message.command != answer->command) {
        node->counters.diameter_unmatched_answers++;
        LOG_DETAIL(&node->log, "diameter: %s answered no request in flight", peer->info.host);
        return;
    }
    const struct diameter_verdict verdict = diameter_check(answer->avps, NULL);
    const enum diameter_result result = diameter_result_of(answer);
    struct diameter_message readable = *answer;

    if (verdict.has_failed) {
        node->counters.diameter_malformed++;
        LOG_WARN(&node->log, "diameter: an answer from %s has %s, AVP %" PRIu32, peer->info.host,
                 diameter_result_name(verdict.result), verdict.failed.code);
        readable.avps.size = 0;
    }
    if ((result != RESULT_UNABLE_TO_DELIVER && result != RESULT_TOO_BUSY) ||
        !try_another_peer(node, request))
        conclude(node, request, &readable);
    fill_window(peer);
}

void requests_free(struct diameter_node *node)
{
    table_clear(&node->requests, release, NULL);
}

static void put_request(struct diameter_node *node, const struct diameter_request *given,
                        struct diameter_writer *w)
{
    char session[DIAMETER_IDENTITY_SIZE + 24];
    struct text text = TEXT_IN(session);

    node->session_high += ++node->next_session == 0;
    text_format(&text, "%s;%" PRIu32 ";%" PRIu32, node->config.host, node->session_high,
                node->next_session);
    avp_put_text(w, AVP_SESSION_ID, session);
    put_application(w, given->application);
    avp_put_number(w, AVP_AUTH_SESSION_STATE, NO_STATE_MAINTAINED);
    put_origin(node, w);
    avp_put_text(w, AVP_DESTINATION_HOST, given->host ? given->host : "");
    avp_put_text(w, AVP_DESTINATION_REALM, given->realm ? given->realm : "");
    avp_put_list(w, diameter_written(given->body));
}

enum s102_error diameter_node_send(struct diameter_node *node, const struct diameter_request *given)
{
    uint8_t buffer[2 * DIAMETER_MAX_BODY];
    struct diameter_writer w = DIAMETER_WRITER(buffer);

    if (node->requests.count >= node->config.max_requests) {
        node->counters.diameter_queue_full++;
        LOG_WARN(&node->log, "diameter: a request is not sent: %zu are unanswered",
                 node->requests.count);
        return S102_ERR_LIMIT;
    }
    put_request(node, given, &w);
    if (w.failed || given->body->failed)
        return S102_ERR_VALUE;
    struct request *request = calloc(1, sizeof *request + w.size);

    if (!request)
        return S102_ERR_NO_MEMORY;
    request->has_realm = given->realm && given->realm[0] != '\0';
    request->host = diameter_host_key(node, given->host);
    request->via = diameter_host_key(node, given->via);
    request->tag = given->tag;
    request->message =
        (struct diameter_message){ .flags = DIAMETER_REQUEST | DIAMETER_PROXIABLE,
                                   .command = given->command,
                                   .application = given->application,
                                   .hop_by_hop = node->next_hop_by_hop++,
                                   .end_to_end = node->next_end_to_end++,
                                   .avps = { memcpy(request->avps, buffer, w.size), w.size } };
    node->counters.diameter_requests_sent++;
    table_insert(&node->requests, &request->entry, request->message.hop_by_hop);
    timer_start(&node->request_timers, &request->timer, node->config.timeout);
    route(node, request);
    return S102_OK;
}
