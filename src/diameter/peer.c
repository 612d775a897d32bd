/* One connection's life: capability exchange, watchdog and disconnection. */
#include "diameter/node_parts.h"

#include "base/addr.h"
#include "base/bits.h"
#include "base/fsm.h"
#include <arpa/inet.h>
#include <stdlib.h>

enum state {
    WAIT_CER,
    WAIT_CEA,
    OPEN,
    PROBING, /* a watchdog request is unanswered */
    SUSPECT, /* it has been for a whole period */
    CLOSING, /* a Disconnect-Peer request has passed, in either direction */
    CLOSED,  /* freed at the next expiry, so that no caller is left holding it */
};

enum event { ACCEPTED, TRAFFIC, TIMEOUT, LEAVE, DISMISSED, END };
enum { CAUSE_REBOOTING = 0, NO_INBAND_SECURITY = 0 };

#define EXCHANGE_TIME (10 * S102_SECOND)

static const char *peer_name(const struct diameter_peer *peer)
{
    return peer->info.host[0] != '\0' ? peer->info.host : "peer";
}

#define LOG_PEER(level, peer, format, ...)                                           \
    LOG_AT(&(peer)->node->log, level, "diameter: %s at %s " format, peer_name(peer), \
           ADDR_TEXT(&(peer)->info.link.remote), __VA_ARGS__)

static void wait_for(struct diameter_peer *peer, s102_time duration)
{
    timer_start(&peer->node->peer_timers, &peer->timer, duration);
}

/* The jitter is the 2 in 30 seconds of RFC 3539. */
static void watch(void *context)
{
    struct diameter_peer *peer = context;
    const s102_time period = peer->node->config.watchdog;

    wait_for(peer,
             period - period / 15 + random_below(&peer->node->random, (uint32_t)(2 * period / 15)));
}

static void send_base_request(struct diameter_peer *peer, enum diameter_command command,
                              struct s102_bytes body)
{
    struct diameter_node *node = peer->node;
    struct diameter_writer w = DIAMETER_WRITER(node->outgoing);

    diameter_begin(&w, &(struct diameter_message){ .flags = DIAMETER_REQUEST,
                                                   .command = command,
                                                   .hop_by_hop = node->next_hop_by_hop++,
                                                   .end_to_end = node->next_end_to_end++ });
    put_origin(node, &w);
    avp_put_list(&w, body);
    peer_send(peer, diameter_finish(&w));
}

static void become_usable(void *context)
{
    watch(context);
    requests_route_waiting(((struct diameter_peer *)context)->node);
}

static void probe(void *context)
{
    watch(context);
    send_base_request(context, DIAMETER_DEVICE_WATCHDOG, (struct s102_bytes){ 0 });
}

static void suspect(void *context)
{
    struct diameter_peer *peer = context;

    LOG_PEER(S102_LOG_WARNING, peer, "%s", "does not answer the watchdog");
    watch(peer);
    requests_fail_over(peer);
}

static void await_close(void *context)
{
    struct diameter_peer *peer = context;

    wait_for(peer, peer->node->config.timeout);
}

static void take_leave(void *context)
{
    uint8_t buffer[16];
    struct diameter_writer body = DIAMETER_WRITER(buffer);

    await_close(context);
    avp_put_number(&body, AVP_DISCONNECT_CAUSE, CAUSE_REBOOTING);
    send_base_request(context, DIAMETER_DISCONNECT_PEER, diameter_written(&body));
}

static void stand_down(void *context)
{
    await_close(context);
    requests_fail_over(context);
}

static void end_soon(void *context)
{
    wait_for(context, 0);
}

static void end_now(void *context)
{
    struct diameter_peer *peer = context;

    requests_fail_over(peer);
    if (peer->connection)
        peer->transport->close(peer->connection);
    peer_free(peer);
}

/* clang-format off */
static const struct transition transitions[] = {
    /* state         event      next     action */
    { WAIT_CER,      ACCEPTED,  OPEN,    become_usable },
    { WAIT_CEA,      ACCEPTED,  OPEN,    become_usable },
    { WAIT_CER,      LEAVE,     CLOSED,  end_soon },
    { WAIT_CEA,      LEAVE,     CLOSED,  end_soon },
    { OPEN,          TRAFFIC,   OPEN,    watch },
    { OPEN,          TIMEOUT,   PROBING, probe },
    { PROBING,       TRAFFIC,   OPEN,    watch },
    { PROBING,       TIMEOUT,   SUSPECT, suspect },
    { SUSPECT,       TRAFFIC,   OPEN,    become_usable },
    { CLOSING,       LEAVE,     CLOSING, NULL },
    { CLOSING,       TIMEOUT,   CLOSED,  end_now },
    { CLOSED,        TIMEOUT,   CLOSED,  end_now },
    { CLOSED,        LEAVE,     CLOSED,  NULL },
    { CLOSED,        DISMISSED, CLOSED,  NULL },
    { FSM_ANY_STATE, LEAVE,     CLOSING, take_leave },
    { FSM_ANY_STATE, DISMISSED, CLOSING, stand_down },
    { FSM_ANY_STATE, END,       CLOSED,  end_soon },
};
/* clang-format on */

static bool dispatch(struct diameter_peer *peer, enum event event)
{
    static const struct fsm fsm = { transitions, COUNT_OF(transitions) };

    return fsm_dispatch(&fsm, &peer->state, (uint8_t)event, peer);
}

static bool is_greeting(const struct diameter_peer *peer)
{
    return peer->state == WAIT_CER || peer->state == WAIT_CEA;
}

static void end(struct diameter_peer *peer, const char *why)
{
    if (peer->state != CLOSING && peer->state != CLOSED) {
        LOG_PEER(S102_LOG_WARNING, peer, "%s: %s", is_greeting(peer) ? "did not open" : "is lost",
                 why);
        peer->node->counters.diameter_peers_refused += is_greeting(peer);
        peer->node->counters.diameter_peers_lost += !is_greeting(peer);
    }
    dispatch(peer, END);
}

void peer_timer_expired(struct timer *timer, void *user)
{
    struct diameter_peer *peer = CONTAINER_OF(timer, struct diameter_peer, timer);

    (void)user;
    if (!dispatch(peer, TIMEOUT))
        end(peer, is_greeting(peer) ? "no capability exchange in time" : "it stayed silent");
}

bool peer_takes_requests(const struct diameter_peer *peer)
{
    return peer->state == OPEN || peer->state == PROBING;
}

void peer_send(struct diameter_peer *peer, struct s102_bytes message)
{
    if (peer->state != CLOSED && !peer->transport->send(peer->connection, message))
        end(peer, "it does not take what we send");
}

void peer_free(struct diameter_peer *peer)
{
    peer->node->peer_count--;
    list_remove(&peer->link);
    timer_stop(&peer->timer);
    diameter_stream_free(&peer->stream);
    free(peer);
}

static void put_capabilities(const struct diameter_peer *peer, struct diameter_writer *w)
{
    const struct diameter_link *link = &peer->info.link;
    char address[INET6_ADDRSTRLEN] = "";

    inet_ntop(link->local.family == S102_IPV6 ? AF_INET6 : AF_INET, link->local.ip, address,
              sizeof address);
    avp_put_text(w, AVP_HOST_IP_ADDRESS, address);
    avp_put_number(w, AVP_VENDOR_ID, 0);
    avp_put_text(w, AVP_PRODUCT_NAME, "s102");
    if (peer->node->state_id != 0)
        avp_put_number(w, AVP_ORIGIN_STATE_ID, peer->node->state_id);
    avp_put_number(w, AVP_SUPPORTED_VENDOR_ID, VENDOR_3GPP);
    if (link->applications & SERVES_S6A)
        put_application(w, APPLICATION_S6A);
    if (link->applications & SERVES_S13)
        put_application(w, APPLICATION_S13);
}

static void read_applications(struct diameter_peer_info *info, struct s102_bytes list, bool nested)
{
    for (struct avp avp; avp_next(&list, &avp);) {
        const bool is_id = avp.id == AVP_AUTH_APPLICATION_ID || avp.id == AVP_ACCT_APPLICATION_ID;
        const uint32_t id =
            is_id && avp.data.size == 4 ? (uint32_t)bits_get(avp.data.data, 0, 32) : 0;

        if (avp.id == AVP_VENDOR_SPECIFIC_APPLICATION_ID && !nested)
            read_applications(info, avp.data, true);
        info->is_relay |= id == APPLICATION_RELAY;
        info->applications |=
            info->link.applications & (info->is_relay ? UINT32_MAX : application_set(id));
    }
}

static bool insists_on_tls(struct s102_bytes avps)
{
    bool insists = false;

    for (struct s102_bytes id; avp_next_of(&avps, AVP_INBAND_SECURITY_ID, &id); insists = true)
        if (id.size == 4 && bits_get(id.data, 0, 32) == NO_INBAND_SECURITY)
            return false;
    return insists;
}

static enum diameter_result read_capabilities(struct diameter_peer_info *info,
                                              struct s102_bytes avps)
{
    if (!avp_text(avps, AVP_ORIGIN_HOST, info->host, sizeof info->host) ||
        !avp_text(avps, AVP_ORIGIN_REALM, info->realm, sizeof info->realm) ||
        info->host[0] == '\0' || info->realm[0] == '\0')
        return RESULT_MISSING_AVP;
    info->state_id = avp_number(avps, AVP_ORIGIN_STATE_ID, 0);
    read_applications(info, avps, false);
    if (info->link.unwelcome)
        return RESULT_UNKNOWN_PEER;
    if (info->applications == 0)
        return RESULT_NO_COMMON_APPLICATION;
    return insists_on_tls(avps) ? RESULT_NO_COMMON_SECURITY : RESULT_SUCCESS;
}

static void conclude_exchange(struct diameter_peer *peer, enum diameter_result result)
{
    struct diameter_node *node = peer->node;

    peer->host_key = diameter_host_key(node, peer->info.host);
    if (result != RESULT_SUCCESS) {
        end(peer, diameter_result_name(result));
    } else if (dispatch(peer, ACCEPTED)) {
        node->counters.diameter_peers_opened++;
        LOG_PEER(S102_LOG_INFO, peer, "is open%s%s%s", peer->info.is_relay ? ", a relay" : "",
                 peer->info.applications & SERVES_S6A ? ", S6a" : "",
                 peer->info.applications & SERVES_S13 ? ", S13" : "");
        if (node->role->opened)
            node->role->opened(node->user, &peer->info);
    }
}

/* One that comes on an open connection is answered, and changes nothing. */
static void take_cer(struct diameter_peer *peer, const struct diameter_message *request)
{
    struct diameter_verdict verdict = request_judge(peer, request);
    uint8_t buffer[DIAMETER_MAX_BODY];
    struct diameter_writer body = DIAMETER_WRITER(buffer);

    if (verdict.result == RESULT_SUCCESS && peer->state == WAIT_CER)
        verdict.result = read_capabilities(&peer->info, request->avps);
    put_capabilities(peer, &body);
    request_answer(peer, request, &verdict, diameter_written(&body));
    if (peer->state == WAIT_CER)
        conclude_exchange(peer, verdict.result);
}

static void take_cea(struct diameter_peer *peer, const struct diameter_message *answer)
{
    const enum diameter_result ours = read_capabilities(&peer->info, answer->avps);
    const enum diameter_result theirs = diameter_result_of(answer);

    conclude_exchange(peer, theirs == RESULT_SUCCESS ? ours : theirs);
}

static void take_base_request(struct diameter_peer *peer, const struct diameter_message *request)
{
    const struct diameter_verdict verdict = request_judge(peer, request);

    request_answer(peer, request, &verdict, (struct s102_bytes){ 0 });
    if (verdict.result != RESULT_SUCCESS || request->command != DIAMETER_DISCONNECT_PEER)
        return;
    const uint32_t cause = avp_number(request->avps, AVP_DISCONNECT_CAUSE, CAUSE_REBOOTING);

    LOG_PEER(S102_LOG_INFO, peer, "disconnects: %s",
             name_or(avp_dictionary[AVP_DISCONNECT_CAUSE].names, cause, ""));
    peer->stay_away = cause != CAUSE_REBOOTING;
    if (peer->state != CLOSING)
        dispatch(peer, DISMISSED);
}

static void take_message(struct diameter_peer *peer, const struct diameter_message *message)
{
    const bool is_request = message->flags & DIAMETER_REQUEST;
    const bool is_exchange = message->command == DIAMETER_CAPABILITIES_EXCHANGE;

    dispatch(peer, TRAFFIC);
    if (is_exchange && is_request && peer->state != WAIT_CEA)
        take_cer(peer, message);
    else if (is_exchange && !is_request && peer->state == WAIT_CEA)
        take_cea(peer, message);
    else if (is_greeting(peer))
        end(peer, "another message came before the capability exchange");
    else if (is_request && message->application == APPLICATION_BASE)
        take_base_request(peer, message);
    else if (is_request)
        request_serve(peer, message);
    else if (message->command == DIAMETER_DISCONNECT_PEER && peer->state == CLOSING)
        dispatch(peer, END);
    else if (message->command != DIAMETER_DEVICE_WATCHDOG)
        requests_take_answer(peer, message);
}

/* No later message can be found, so the connection has to go. */
static void lose_place(struct diameter_peer *peer, enum stream_step step, struct s102_bytes header)
{
    const struct diameter_verdict verdict = { .result = step == STREAM_BAD_VERSION
                                                            ? RESULT_UNSUPPORTED_VERSION
                                                            : RESULT_INVALID_MESSAGE_LENGTH };
    const struct diameter_message message = diameter_message_of(header);

    peer->node->counters.diameter_malformed++;
    if ((message.flags & DIAMETER_REQUEST) &&
        (!is_greeting(peer) || message.command == DIAMETER_CAPABILITIES_EXCHANGE))
        request_answer(peer, &message, &verdict, (struct s102_bytes){ 0 });
    end(peer, diameter_result_name(verdict.result));
}

void diameter_peer_receive(struct diameter_peer *peer, struct s102_bytes data, s102_time now)
{
    timers_set_time(&peer->node->timers, now);
    while (peer->state != CLOSED) {
        struct s102_bytes whole;
        const enum stream_step step = diameter_stream_next(&peer->stream, &data, &whole);

        if (step == STREAM_WAITING)
            return;
        if (step == STREAM_NO_MEMORY) {
            end(peer, "out of memory");
        } else if (step != STREAM_MESSAGE) {
            lose_place(peer, step, whole);
        } else {
            const struct diameter_message message = diameter_message_of(whole);

            if (peer->transport->heard)
                peer->transport->heard(peer->connection, whole);
            take_message(peer, &message);
        }
    }
}

struct diameter_peer *diameter_peer_new(struct diameter_node *node,
                                        const struct diameter_link *link,
                                        const struct diameter_transport *transport,
                                        void *connection, s102_time now)
{
    const bool has_room = !node->leaving && node->peer_count < node->config.max_peers;
    struct diameter_peer *peer = has_room ? malloc(sizeof *peer) : NULL;
    uint8_t buffer[DIAMETER_MAX_BODY];
    struct diameter_writer body = DIAMETER_WRITER(buffer);

    timers_set_time(&node->timers, now);
    if (!peer) {
        node->counters.diameter_peers_refused++;
        LOG_WARN(&node->log, "diameter: no room for a connection with %s",
                 ADDR_TEXT(&link->remote));
        return NULL;
    }
    *peer = (struct diameter_peer){ .node = node,
                                    .serial = ++node->last_serial,
                                    .info.link = *link,
                                    .transport = transport,
                                    .connection = connection,
                                    .state = link->initiated ? WAIT_CEA : WAIT_CER };
    peer->info.link.applications &= node->role->applications;
    list_init(&peer->in_flight);
    list_init(&peer->backlog);
    list_append(&node->peers, &peer->link);
    node->peer_count++;
    wait_for(peer, EXCHANGE_TIME);
    if (link->initiated) {
        put_capabilities(peer, &body);
        send_base_request(peer, DIAMETER_CAPABILITIES_EXCHANGE, diameter_written(&body));
    }
    return peer;
}

void diameter_peer_lost(struct diameter_peer *peer, const char *why, s102_time now)
{
    timers_set_time(&peer->node->timers, now);
    peer->connection = NULL;
    end(peer, why);
}

bool diameter_peer_wants_distance(const struct diameter_peer *peer)
{
    return peer->stay_away;
}

void diameter_node_disconnect(struct diameter_node *node, s102_time now)
{
    timers_set_time(&node->timers, now);
    node->leaving = true;
    for (struct list *link = node->peers.next; link != &node->peers; link = link->next)
        dispatch(CONTAINER_OF(link, struct diameter_peer, link), LEAVE);
}
