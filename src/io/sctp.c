#include "io/sctp_backend.h"

#include "base/addr.h"
#include "io/udp.h"
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_BACKOFF (100 * S102_MILLISECOND)

const struct name sctp_down_reason_names[] = {
    { SCTP_DOWN_SHUTDOWN, "the peer shut down" },
    { SCTP_DOWN_LOST, "the peer aborted or stopped answering" },
    { SCTP_DOWN_RESTARTED, "the peer restarted" },
    { SCTP_DOWN_STALLED, "the peer stopped reading" },
    { SCTP_DOWN_TOO_LARGE, "the peer sent a message above 128 KiB" },
    { 0 },
};

struct queued_message {
    struct list link;
    struct sctp_message message;
    uint8_t octets[];
};

static bool is_connector(const struct sctp_endpoint *endpoint)
{
    return endpoint->remote.family != S102_FAMILY_NONE;
}

static void restart_timer(struct ev_loop *loop, ev_timer *timer, s102_time duration)
{
    ev_timer_stop(loop, timer);
    ev_now_update(loop);
    ev_timer_set(timer, (double)duration / S102_SECOND, 0);
    ev_timer_start(loop, timer);
}

static void wait_for_progress(struct sctp_assoc *assoc)
{
    restart_timer(assoc->endpoint->loop, &assoc->patience, assoc->endpoint->config.stall_timeout);
}

static size_t queue_cost(const struct sctp_message *message)
{
    return sizeof(struct queued_message) + message->data.size;
}

static void drop_partial(struct sctp_assoc *assoc)
{
    free(assoc->partial);
    assoc->partial = NULL;
    assoc->partial_size = 0;
}

static void drop_messages(struct sctp_assoc *assoc)
{
    for (struct list *link; (link = list_pop(&assoc->queue));)
        free(CONTAINER_OF(link, struct queued_message, link));
    assoc->queued = 0;
    drop_partial(assoc);
    ev_timer_stop(assoc->endpoint->loop, &assoc->patience);
}

/* Gives up the socket. The memory stays, as a callback may be using it. */
static void release(struct sctp_assoc *assoc, bool abort)
{
    struct sctp_endpoint *endpoint = assoc->endpoint;

    assoc->state = ASSOC_ENDED;
    ev_io_stop(endpoint->loop, &assoc->ready);
    ev_timer_stop(endpoint->loop, &assoc->patience);
    endpoint->backend->release(assoc, abort);
    list_remove(&assoc->link);
    endpoint->assoc_count--;
}

static void free_assoc(struct sctp_assoc *assoc)
{
    drop_messages(assoc);
    free(assoc);
}

/* The pause is spread, so that peers that failed together do not return together. */
static s102_time schedule_attempt(struct sctp_endpoint *endpoint)
{
    const s102_time longest = MIN_OF(endpoint->backoff, endpoint->config.reconnect_max);
    const s102_time pause = longest - random_below(&endpoint->random, (uint32_t)(longest / 4));

    endpoint->backoff = 2 * longest;
    restart_timer(endpoint->loop, &endpoint->retry, pause);
    return pause;
}

static void attempt_failed(struct sctp_endpoint *endpoint, const char *why)
{
    const s102_time pause = schedule_attempt(endpoint);

    endpoint->counters.sctp_connects_failed++;
    if (endpoint->use_raw && endpoint->use_udp)
        endpoint->attempt_mode =
            endpoint->attempt_mode == SCTP_MODE_RAW ? SCTP_MODE_UDP : SCTP_MODE_RAW;
    if (endpoint->handlers.connect_failed)
        endpoint->handlers.connect_failed(endpoint->user, why, pause);
}

static void report_down(struct sctp_assoc *assoc, enum sctp_down_reason reason, s102_time now)
{
    assoc->endpoint->counters.sctp_associations_down++;
    assoc->endpoint->handlers.down(assoc->endpoint->user, assoc, reason, now);
}

static void end(struct sctp_assoc *assoc, enum sctp_down_reason reason, s102_time now)
{
    struct sctp_endpoint *endpoint = assoc->endpoint;
    const enum assoc_state state = assoc->state;

    release(assoc, reason != SCTP_DOWN_SHUTDOWN);
    if (is_connector(endpoint) && state == ASSOC_CONNECTING) {
        attempt_failed(endpoint, reason == SCTP_DOWN_STALLED ? "no answer" : "refused");
    } else if (is_connector(endpoint)) {
        /* A peer that accepts and drops us at once is still backed off from. */
        if (now - endpoint->up_since >= S102_SECOND)
            endpoint->backoff = FIRST_BACKOFF;
        schedule_attempt(endpoint);
    }
    if (state == ASSOC_UP)
        report_down(assoc, reason, now);
}

static void come_up(struct sctp_assoc *assoc, const struct sctp_reading *reading, s102_time now)
{
    struct sctp_endpoint *endpoint = assoc->endpoint;

    drop_messages(assoc);
    assoc->state = ASSOC_UP;
    assoc->user = NULL;
    assoc->info.streams_out = reading->streams_out;
    assoc->info.streams_in = reading->streams_in;
    endpoint->up_since = now;
    endpoint->counters.sctp_associations_up++;
    endpoint->handlers.up(endpoint->user, assoc, now);
}

static void restart(struct sctp_assoc *assoc, const struct sctp_reading *reading, s102_time now)
{
    if (assoc->state != ASSOC_UP) {
        end(assoc, SCTP_DOWN_RESTARTED, now);
        return;
    }
    assoc->state = ASSOC_CONNECTING;
    report_down(assoc, SCTP_DOWN_RESTARTED, now);
    if (assoc->state != ASSOC_ENDED)
        come_up(assoc, reading, now);
}

static void take_data(struct sctp_assoc *assoc, const struct sctp_reading *reading, s102_time now)
{
    struct sctp_endpoint *endpoint = assoc->endpoint;
    struct sctp_message message = reading->message;

    if (assoc->partial || !reading->complete) {
        if (message.data.size > SCTP_MAX_MESSAGE - assoc->partial_size ||
            (!assoc->partial && !(assoc->partial = malloc(SCTP_MAX_MESSAGE)))) {
            end(assoc, SCTP_DOWN_TOO_LARGE, now);
            return;
        }
        memcpy(assoc->partial + assoc->partial_size, message.data.data, message.data.size);
        assoc->partial_size += message.data.size;
        if (!reading->complete)
            return;
        message.data = (struct s102_bytes){ assoc->partial, assoc->partial_size };
    }
    endpoint->counters.sctp_messages_received++;
    endpoint->handlers.message(endpoint->user, assoc, &message, now);
    drop_partial(assoc);
}

static void read_events(struct sctp_assoc *assoc)
{
    const struct sctp_backend *backend = assoc->endpoint->backend;
    const s102_time now = clock_now();

    for (uint32_t i = 0; i < backend->reads_per_turn && assoc->state != ASSOC_ENDED; i++) {
        const struct sctp_reading reading = backend->read(assoc);

        switch (reading.kind) {
        case EVENT_NOTHING:
            return;
        case EVENT_IGNORED:
            break;
        case EVENT_DATA:
            if (assoc->state == ASSOC_UP)
                take_data(assoc, &reading, now);
            break;
        case EVENT_UP:
            if (assoc->state == ASSOC_CONNECTING)
                come_up(assoc, &reading, now);
            break;
        case EVENT_RESTART:
            restart(assoc, &reading, now);
            break;
        case EVENT_SHUTDOWN:
            end(assoc, SCTP_DOWN_SHUTDOWN, now);
            break;
        case EVENT_LOST:
            end(assoc, SCTP_DOWN_LOST, now);
            break;
        }
    }
}

static void shut_down_if_drained(struct sctp_assoc *assoc)
{
    if (assoc->state != ASSOC_DRAINING || assoc->queued > 0)
        return;
    assoc->state = ASSOC_SHUTTING_DOWN;
    assoc->endpoint->backend->shut_down(assoc);
    wait_for_progress(assoc);
}

static void write_queue(struct sctp_assoc *assoc)
{
    const size_t before = assoc->queued;

    for (struct list *link; (link = list_pop(&assoc->queue));) {
        struct queued_message *first = CONTAINER_OF(link, struct queued_message, link);

        if (assoc->endpoint->backend->write(assoc, &first->message) != 0) {
            list_insert_after(&assoc->queue, link);
            break;
        }
        assoc->queued -= queue_cost(&first->message);
        free(first);
    }
    if (assoc->queued == 0)
        ev_timer_stop(assoc->endpoint->loop, &assoc->patience);
    else if (assoc->queued < before)
        wait_for_progress(assoc);
    shut_down_if_drained(assoc);
}

/* Whatever a callback closes between these two stays in memory until the second. */
static void enter_callbacks(struct sctp_endpoint *endpoint, struct sctp_assoc *assoc)
{
    endpoint->in_callback = true;
    endpoint->serving = assoc;
}

static void leave_callbacks(struct sctp_endpoint *endpoint)
{
    if (endpoint->serving && endpoint->serving->state == ASSOC_ENDED)
        free_assoc(endpoint->serving);
    endpoint->serving = NULL;
    endpoint->in_callback = false;
    if (endpoint->closed)
        free(endpoint);
}

static void socket_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct sctp_assoc *assoc = CONTAINER_OF(watcher, struct sctp_assoc, ready);
    struct sctp_endpoint *endpoint = assoc->endpoint;

    (void)loop;
    enter_callbacks(endpoint, assoc);
    if (events & EV_READ)
        read_events(assoc);
    if ((events & EV_WRITE) && assoc->state != ASSOC_ENDED && assoc->queued > 0)
        write_queue(assoc);
    leave_callbacks(endpoint);
}

static void patience_ended(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct sctp_assoc *assoc = CONTAINER_OF(timer, struct sctp_assoc, patience);
    struct sctp_endpoint *endpoint = assoc->endpoint;

    (void)loop;
    (void)events;
    enter_callbacks(endpoint, assoc);
    end(assoc, SCTP_DOWN_STALLED, clock_now());
    leave_callbacks(endpoint);
}

struct sctp_assoc *sctp_assoc_new(struct sctp_endpoint *endpoint)
{
    struct sctp_assoc *assoc =
        endpoint->assoc_count < endpoint->config.max_associations ? calloc(1, sizeof *assoc) : NULL;

    if (!assoc) {
        endpoint->counters.sctp_peers_refused++;
        return NULL;
    }
    assoc->endpoint = endpoint;
    list_init(&assoc->queue);
    list_append(&endpoint->assocs, &assoc->link);
    endpoint->assoc_count++;
    ev_io_init(&assoc->ready, socket_ready, -1, EV_READ);
    ev_timer_init(&assoc->patience, patience_ended, 0, 0);
    ev_set_priority(&assoc->patience, EV_MINPRI);
    wait_for_progress(assoc);
    return assoc;
}

bool sctp_connector_addresses(const struct sctp_endpoint *endpoint, struct address_list *local,
                              struct fault *fault)
{
    *local = endpoint->local;
    if (local->count > 0 && local->values[0].family != S102_FAMILY_NONE &&
        !addr_is_wildcard(&local->values[0]))
        return true;
    if (!udp_source_for(&endpoint->remote, &local->values[0], fault)) {
        fault->code = S102_ERR_STATE;
        return false;
    }
    local->values[0].port = endpoint->local.values[0].port;
    local->count = 1;
    return true;
}

static bool start_attempt(struct sctp_endpoint *endpoint, struct fault *fault)
{
    struct sctp_assoc *assoc = sctp_assoc_new(endpoint);

    if (!assoc)
        return fault_set(fault, S102_ERR_NO_MEMORY, "no memory for an SCTP association");
    assoc->info.remote = endpoint->remote;
    assoc->info.mode = endpoint->attempt_mode;
    if (!endpoint->backend->connect(assoc, fault)) {
        release(assoc, true);
        free_assoc(assoc);
        return false;
    }
    restart_timer(endpoint->loop, &assoc->patience,
                  endpoint->config.rto_initial + endpoint->backoff);
    return true;
}

static void try_again(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct sctp_endpoint *endpoint = CONTAINER_OF(timer, struct sctp_endpoint, retry);
    struct fault fault;

    (void)loop;
    (void)events;
    enter_callbacks(endpoint, NULL);
    if (!start_attempt(endpoint, &fault))
        attempt_failed(endpoint, fault.text);
    leave_callbacks(endpoint);
}

static bool check_setup(const struct sctp_setup *setup, struct fault *fault)
{
    const struct sctp_config *config = setup->config;

    if (!settings_check(&sctp_settings, config, fault))
        return false;
    if (config->rto_min > config->rto_initial || config->rto_initial > config->rto_max)
        return fault_set(fault, S102_ERR_VALUE,
                         "sctp-rto-initial must lie between sctp-rto-min and sctp-rto-max");
    if (setup->local_count > MAX_LIST_SETTING)
        return fault_set(fault, S102_ERR_LIMIT, "an SCTP endpoint has at most %d addresses",
                         MAX_LIST_SETTING);
    return true;
}

static struct sctp_endpoint *new_endpoint(const struct sctp_setup *setup, struct fault *fault)
{
    if (!check_setup(setup, fault))
        return NULL;
    struct sctp_endpoint *endpoint = calloc(1, sizeof *endpoint);

    if (!endpoint) {
        fault_set(fault, S102_ERR_NO_MEMORY, "no memory for an SCTP endpoint");
        return NULL;
    }
    endpoint->loop = setup->loop;
    endpoint->config = *setup->config;
    endpoint->handlers = *setup->handlers;
    endpoint->user = setup->user;
    endpoint->random = random_seeded(0);
    endpoint->backoff = FIRST_BACKOFF;
    endpoint->local.count = setup->local_count;
    for (size_t i = 0; i < setup->local_count; i++)
        endpoint->local.values[i] = setup->local[i];
    list_init(&endpoint->assocs);
    ev_timer_init(&endpoint->retry, try_again, 0, 0);
    if (sctp_choose_backend(endpoint, fault))
        return endpoint;
    free(endpoint);
    return NULL;
}

struct sctp_endpoint *sctp_endpoint_listen(const struct sctp_setup *setup, struct fault *fault)
{
    if (setup->local_count == 0) {
        fault_set(fault, S102_ERR_MISSING, "SCTP needs an address to listen on");
        return NULL;
    }
    struct sctp_endpoint *endpoint = new_endpoint(setup, fault);

    if (!endpoint || endpoint->backend->listen(endpoint, fault))
        return endpoint;
    sctp_endpoint_close(endpoint);
    return NULL;
}

struct sctp_endpoint *sctp_endpoint_connect(const struct sctp_setup *setup,
                                            const struct s102_addr *remote, struct fault *fault)
{
    if (remote->family == S102_FAMILY_NONE || addr_is_wildcard(remote) || remote->port == 0) {
        fault_set(fault, S102_ERR_VALUE, "cannot connect to SCTP %s: name one host and its port",
                  ADDR_TEXT(remote));
        return NULL;
    }
    struct sctp_endpoint *endpoint = new_endpoint(setup, fault);

    if (!endpoint)
        return NULL;
    endpoint->remote = *remote;
    if (start_attempt(endpoint, fault))
        return endpoint;
    if (fault->code == S102_ERR_STATE) {
        schedule_attempt(endpoint);
        return endpoint;
    }
    sctp_endpoint_close(endpoint);
    return NULL;
}

void sctp_endpoint_shut_down(struct sctp_endpoint *endpoint)
{
    if (!endpoint || endpoint->assoc_count == 0)
        return;
    struct sctp_assoc *assoc = CONTAINER_OF(endpoint->assocs.next, struct sctp_assoc, link);
    const s102_time limit = clock_now() + S102_SECOND;

    if (assoc->state == ASSOC_CONNECTING)
        return;
    sctp_assoc_close(assoc);
    while (endpoint->assoc_count > 0 && clock_now() < limit)
        loop_run_once(endpoint->loop, limit);
    ev_timer_stop(endpoint->loop, &endpoint->retry);
}

void sctp_endpoint_close(struct sctp_endpoint *endpoint)
{
    if (!endpoint)
        return;
    for (struct list *link; (link = list_pop(&endpoint->assocs));) {
        struct sctp_assoc *assoc = CONTAINER_OF(link, struct sctp_assoc, link);

        release(assoc, true);
        if (assoc != endpoint->serving)
            free_assoc(assoc);
    }
    ev_timer_stop(endpoint->loop, &endpoint->retry);
    if (!is_connector(endpoint))
        endpoint->backend->stop_listening(endpoint);
    endpoint->closed = true;
    if (!endpoint->in_callback)
        free(endpoint);
}

const char *sctp_endpoint_choice(const struct sctp_endpoint *endpoint)
{
    return endpoint->choice;
}

struct s102_addr sctp_endpoint_address(const struct sctp_endpoint *endpoint)
{
    return endpoint->local.values[0];
}

uint16_t sctp_endpoint_udp_port(const struct sctp_endpoint *endpoint)
{
    return endpoint->udp_port;
}

struct counter_group sctp_endpoint_counters(const struct sctp_endpoint *endpoint)
{
    static const struct s102_counter rows[] = { SCTP_COUNTERS(COUNTER_ROW) };

    return (struct counter_group){ rows, COUNT_OF(rows), &endpoint->counters };
}

static bool enqueue(struct sctp_assoc *assoc, const struct sctp_message *message)
{
    const size_t cost = queue_cost(message);
    struct queued_message *copy =
        assoc->queued + cost <= assoc->endpoint->config.send_queue ? malloc(cost) : NULL;

    if (!copy)
        return false;
    copy->message = *message;
    copy->message.data.data = memcpy(copy->octets, message->data.data, message->data.size);
    list_append(&assoc->queue, &copy->link);
    if (assoc->queued == 0)
        wait_for_progress(assoc);
    assoc->queued += cost;
    return true;
}

enum sctp_send_result sctp_assoc_send(struct sctp_assoc *assoc, const struct sctp_message *message)
{
    struct sctp_endpoint *endpoint = assoc->endpoint;

    if (assoc->state != ASSOC_UP)
        return SCTP_SEND_CLOSED;
    if (message->data.size == 0 || message->data.size > SCTP_MAX_MESSAGE ||
        message->stream >= assoc->info.streams_out)
        return SCTP_SEND_INVALID;
    const int error = assoc->queued > 0 ? EAGAIN : endpoint->backend->write(assoc, message);

    if (error != 0 && error != EAGAIN)
        return SCTP_SEND_CLOSED;
    if (error == EAGAIN && !enqueue(assoc, message)) {
        endpoint->counters.sctp_queue_full++;
        return SCTP_SEND_QUEUE_FULL;
    }
    endpoint->counters.sctp_messages_sent++;
    return SCTP_SEND_OK;
}

void sctp_assoc_close(struct sctp_assoc *assoc)
{
    if (assoc->state != ASSOC_UP)
        return;
    assoc->state = ASSOC_DRAINING;
    shut_down_if_drained(assoc);
}

const struct sctp_assoc_info *sctp_assoc_info(const struct sctp_assoc *assoc)
{
    return &assoc->info;
}

void sctp_assoc_set_user(struct sctp_assoc *assoc, void *user)
{
    assoc->user = user;
}

void *sctp_assoc_user(const struct sctp_assoc *assoc)
{
    return assoc->user;
}
