#include "gcsna/session.h"

#include "cdma1x/sms.h"
#include <stdlib.h>
#include <string.h>

/* Once for the option and once for the revision, if a peer objects to them in turn. */
enum { MAX_RENEGOTIATIONS = 2 };

/* A message that has yet to be sent, or may yet be acknowledged or rejected. */
struct gcsna_outgoing {
    struct gcsna_outgoing *next;
    struct gcsna_session *session;
    struct timer answer;
    struct gcsna_marks marks;
    bool ack_required;
    uint8_t sequence, renegotiations;
    uint32_t transmissions;
    size_t size;
    uint8_t *octets;
};

static s102_time now_of(const struct gcsna_layer *layer)
{
    return layer->answers.timers->now;
}

static bool is_fallback(uint32_t option)
{
    return option >> 3 == 0;
}

static bool serves_option(const struct gcsna_layer *layer, uint32_t option)
{
    for (size_t i = 0; i < layer->config.options.count; i++)
        if (layer->config.options.values[i] == option)
            return true;
    return false;
}

static uint8_t nearest_revision(const struct gcsna_layer *layer, uint32_t revision)
{
    return (uint8_t)MAX_OF(layer->config.min_revision,
                           MIN_OF(layer->config.max_revision, revision));
}

/* The first option of `list` that this end serves and that is of the same class as `wanted`. */
static bool pick_option(const struct gcsna_layer *layer, const struct gcsna_list *list,
                        enum gcsna_option wanted, enum gcsna_option *option)
{
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i] >> 3 == wanted >> 3 && serves_option(layer, list->items[i])) {
            *option = list->items[i];
            return true;
        }
    }
    return false;
}

void gcsna_session_init(struct gcsna_layer *layer, struct gcsna_session *session)
{
    *session = (struct gcsna_session){
        .received_until = INT64_MIN,
        .sent_until = INT64_MIN,
        .next_sequence = (uint8_t)random_below(layer->random, GCSNA_SEQUENCES),
        .option = GCSNA_ECSFB,
        .revision = nearest_revision(layer, GCSNA_BASE_REVISION),
    };
    for (size_t i = layer->config.options.count; i > 0; i--)
        if (is_fallback(layer->config.options.values[i - 1]))
            session->option = (uint8_t)layer->config.options.values[i - 1];
}

static void discard(struct gcsna_outgoing **link)
{
    struct gcsna_outgoing *outgoing = *link;

    *link = outgoing->next;
    timer_stop(&outgoing->answer);
    free(outgoing->octets);
    free(outgoing);
}

void gcsna_session_flush(struct gcsna_session *session)
{
    while (session->outgoing)
        discard(&session->outgoing);
}

static void transmit(struct gcsna_layer *layer, struct gcsna_outgoing *outgoing)
{
    if (outgoing->transmissions++ == 0)
        layer->counters.gcsna_sent++;
    else
        layer->counters.gcsna_resends++;
    timer_start(&layer->answers, &outgoing->answer, layer->config.ack_timeout);
    layer->callbacks->transmit(layer->user, outgoing->session,
                               (struct s102_bytes){ outgoing->octets, outgoing->size },
                               &outgoing->marks);
}

static void send_waiting(struct gcsna_layer *layer, const struct gcsna_session *session)
{
    for (struct gcsna_outgoing *outgoing = session->outgoing; outgoing; outgoing = outgoing->next) {
        if (outgoing->transmissions == 0)
            transmit(layer, outgoing);
        if (outgoing->ack_required)
            break;
    }
}

static void finish(struct gcsna_layer *layer, struct gcsna_outgoing *outgoing,
                   enum s102_outcome outcome)
{
    struct gcsna_session *session = outgoing->session;
    const struct gcsna_marks marks = outgoing->marks;
    const bool has_result = outgoing->ack_required || outcome == S102_REFUSED;
    struct gcsna_outgoing **link = &session->outgoing;

    while (*link != outgoing)
        link = &(*link)->next;
    discard(link);
    send_waiting(layer, session);
    if (has_result)
        layer->callbacks->result(layer->user, session, &marks, outcome);
}

static void answer_overdue(struct timer *timer, void *user)
{
    struct gcsna_layer *layer = user;
    struct gcsna_outgoing *outgoing = CONTAINER_OF(timer, struct gcsna_outgoing, answer);

    if (outgoing->ack_required && outgoing->transmissions <= layer->config.retries) {
        transmit(layer, outgoing);
        return;
    }
    layer->counters.gcsna_timed_out += outgoing->ack_required;
    finish(layer, outgoing, S102_TIMED_OUT);
}

/* Encodes `message`, whose layer 3 is in `messages`, under the session's revision and its next
 * sequence number, as the new content of `outgoing`. */
static bool compose(struct gcsna_layer *layer, struct gcsna_outgoing *outgoing,
                    struct gcsna_message *message, struct cdma_message *const *messages,
                    struct fault *fault)
{
    struct gcsna_session *session = outgoing->session;
    uint8_t l3[GCSNA_MAX_PDUS][CDMA_MAX_MESSAGE];
    uint8_t buffer[GCSNA_MAX_MESSAGE];

    for (size_t i = 0; i < message->pdu_count && messages[i]; i++) {
        struct tlac_pdu *pdu = &message->pdus[i];

        messages[i]->header.p_rev = session->revision;
        messages[i]->header.authenticated = pdu->has[TLAC_AUTHENTICATION] != 0;
        if (messages[i]->kind == CDMA_UHDM || messages[i]->kind == CDMA_MEID_UHDM)
            messages[i]->assignment.p_rev = session->revision;
        pdu->header = messages[i]->header;
        if (!cdma_encode(messages[i], layer->direction, l3[i], &pdu->l3, fault))
            return false;
    }
    message->sequence = session->next_sequence;
    message->stop_dup_detect |= now_of(layer) > session->sent_until;
    const struct s102_bytes encoded = gcsna_encode(message, buffer, fault);

    for (size_t i = 0; i < message->pdu_count; i++)
        message->pdus[i].l3 = (struct span){ 0 };
    if (encoded.size == 0)
        return false;
    uint8_t *octets = realloc(outgoing->octets, encoded.size);
    if (!octets)
        return fault_set(fault, S102_ERR_NO_MEMORY, "gcsna: out of memory");

    outgoing->octets = memcpy(octets, encoded.data, encoded.size);
    outgoing->size = encoded.size;
    outgoing->sequence = message->sequence;
    session->next_sequence = (uint8_t)((message->sequence + 1) % GCSNA_SEQUENCES);
    session->sent_until = now_of(layer) + layer->config.context_time;
    return true;
}

/* The end of the session's list, if it has room. A message that is kept only in case of a reject
 * gives way. */
static struct gcsna_outgoing **free_place(struct gcsna_session *session)
{
    struct gcsna_outgoing **link = &session->outgoing;
    size_t count = 0;

    for (; *link; link = &(*link)->next)
        count++;
    if (count < GCSNA_MAX_OUTGOING)
        return link;
    if (session->outgoing->ack_required)
        return NULL;
    discard(&session->outgoing);
    return link;
}

bool gcsna_send(struct gcsna_layer *layer, struct gcsna_session *session,
                const struct gcsna_sending *sending, struct fault *fault)
{
    struct gcsna_message message = { .message_id = GCSNA_CIRCUIT_SERVICE,
                                     .option = sending->srvcc ? GCSNA_SRVCC : session->option,
                                     .has_iws_id = session->has_iws_id,
                                     .iws_id = session->iws_id,
                                     .ack_required = sending->ack_required };
    struct gcsna_outgoing **place = free_place(session);
    uint8_t count = 0;

    if (!place)
        return fault_set(fault, S102_ERR_LIMIT, "gcsna: %d messages already wait",
                         GCSNA_MAX_OUTGOING);
    for (; count < GCSNA_MAX_PDUS && sending->messages[count]; count++)
        if (sending->records)
            message.pdus[count] = *sending->records;
    message.pdu_count = count;
    *place = malloc(sizeof **place);
    if (!*place)
        return fault_set(fault, S102_ERR_NO_MEMORY, "gcsna: out of memory");
    **place = (struct gcsna_outgoing){ .session = session,
                                       .marks = sending->marks,
                                       .ack_required = sending->ack_required };
    if (!compose(layer, *place, &message, sending->messages, fault)) {
        discard(place);
        return false;
    }
    send_waiting(layer, session);
    return true;
}

static bool objects_to_option(enum gcsna_reject_cause cause)
{
    return cause == GCSNA_REJECT_OPTION || cause == GCSNA_REJECT_OPTION_AND_REVISION;
}

static bool objects_to_revision(enum gcsna_reject_cause cause)
{
    return cause == GCSNA_REJECT_REVISION || cause == GCSNA_REJECT_OPTION_AND_REVISION;
}

/* Rewrites a rejected message with what the peer says it supports. */
static bool renegotiate(struct gcsna_layer *layer, struct gcsna_outgoing *outgoing,
                        const struct gcsna_message *reject)
{
    struct gcsna_session *session = outgoing->session;
    struct gcsna_message message;
    struct cdma_message decoded[GCSNA_MAX_PDUS];
    struct cdma_message *messages[GCSNA_MAX_PDUS];
    struct fault fault;

    if ((!objects_to_option(reject->cause) && !objects_to_revision(reject->cause)) ||
        outgoing->renegotiations++ == MAX_RENEGOTIATIONS ||
        !gcsna_decode(&message, (struct s102_bytes){ outgoing->octets, outgoing->size }, &fault))
        return false;
    if (objects_to_option(reject->cause) &&
        !pick_option(layer, &reject->list, message.option, &message.option))
        return false;
    if (objects_to_revision(reject->cause)) {
        if (reject->p_rev != nearest_revision(layer, reject->p_rev) ||
            reject->p_rev > GCSNA_TOP_SENT_REVISION)
            return false;
        session->revision = reject->p_rev;
    }
    if (is_fallback(message.option))
        session->option = (uint8_t)message.option;
    for (size_t i = 0; i < GCSNA_MAX_PDUS; i++) {
        messages[i] = &decoded[i];
        if (i < message.pdu_count && !cdma_decode(messages[i], &message.pdus[i].header,
                                                  message.pdus[i].l3, layer->direction, &fault))
            return false;
    }
    return compose(layer, outgoing, &message, messages, &fault);
}

static void receive_answer(struct gcsna_layer *layer, const struct gcsna_session *session,
                           const struct gcsna_message *answer)
{
    struct gcsna_outgoing *outgoing = session->outgoing;

    while (outgoing && (outgoing->transmissions == 0 || outgoing->sequence != answer->sequence))
        outgoing = outgoing->next;
    if (!outgoing) {
        layer->counters.gcsna_unmatched++;
    } else if (answer->message_id == GCSNA_L2_ACK) {
        finish(layer, outgoing, S102_ACKNOWLEDGED);
    } else if (renegotiate(layer, outgoing, answer)) {
        layer->counters.gcsna_renegotiated++;
        outgoing->transmissions = 0;
        transmit(layer, outgoing);
    } else {
        layer->counters.gcsna_rejected++;
        finish(layer, outgoing, S102_REFUSED);
    }
}

static void send_answer(struct gcsna_layer *layer, struct gcsna_session *session,
                        struct gcsna_message *answer)
{
    static const struct gcsna_marks no_marks;
    uint8_t buffer[GCSNA_MAX_MESSAGE];
    struct fault fault;

    layer->counters.gcsna_rejects_sent += answer->message_id == GCSNA_SERVICE_REJECT;
    layer->callbacks->transmit(layer->user, session, gcsna_encode(answer, buffer, &fault),
                               &no_marks);
}

/* A sender's alternatives count: real networks send option 02 to handsets of option 01. */
static bool agree_on_option(const struct gcsna_layer *layer, const struct gcsna_message *message,
                            enum gcsna_option *option)
{
    *option = message->option;
    return serves_option(layer, message->option) ||
           pick_option(layer, &message->list, message->option, option);
}

/* False, with the revision to offer in its place, if a PDU has one that is not served. */
static bool agree_on_revision(const struct gcsna_layer *layer, const struct gcsna_message *message,
                              uint8_t *revision)
{
    for (size_t i = 0; i < message->pdu_count; i++) {
        *revision = nearest_revision(layer, message->pdus[i].header.p_rev);
        if (*revision != message->pdus[i].header.p_rev)
            return false;
    }
    return true;
}

size_t gcsna_unpacked_count(const struct gcsna_layer *layer, const struct gcsna_message *message)
{
    enum gcsna_option option;
    uint8_t revision;

    return message->message_id == GCSNA_CIRCUIT_SERVICE &&
                   agree_on_option(layer, message, &option) &&
                   agree_on_revision(layer, message, &revision)
               ? message->pdu_count
               : 0;
}

bool gcsna_unpack(const struct gcsna_layer *layer, struct s102_bytes octets,
                  struct gcsna_message *message, struct cdma_message messages[GCSNA_MAX_PDUS],
                  struct fault *fault)
{
    const enum direction direction = layer->direction == UPLINK ? DOWNLINK : UPLINK;

    if (!gcsna_decode(message, octets, fault))
        return fault->code == S102_ERR_UNKNOWN_TYPE;
    const size_t count = gcsna_unpacked_count(layer, message);

    for (size_t i = 0; i < count; i++) {
        struct sms_transport sms;

        if (!cdma_decode(&messages[i], &message->pdus[i].header, message->pdus[i].l3, direction,
                         fault) ||
            (sms_is_in(&messages[i]) && !sms_decode(&sms, messages[i].burst.data, fault)))
            return false;
    }
    return true;
}

/* Adopts the message's option and revision for what we send, or rejects it. */
static bool negotiate(struct gcsna_layer *layer, struct gcsna_session *session,
                      const struct gcsna_message *message)
{
    enum gcsna_option option;
    uint8_t revision = GCSNA_BASE_REVISION;
    const bool option_agreed = agree_on_option(layer, message, &option);
    const bool revision_agreed = agree_on_revision(layer, message, &revision);

    if (option_agreed && revision_agreed) {
        if (is_fallback(option))
            session->option = (uint8_t)option;
        session->revision = MIN_OF(revision, GCSNA_TOP_SENT_REVISION);
        return true;
    }
    struct gcsna_message reject = { .message_id = GCSNA_SERVICE_REJECT,
                                    .sequence = message->sequence,
                                    .cause = option_agreed     ? GCSNA_REJECT_REVISION
                                             : revision_agreed ? GCSNA_REJECT_OPTION
                                                               : GCSNA_REJECT_OPTION_AND_REVISION,
                                    .p_rev = revision };

    for (; reject.list.count < layer->config.options.count; reject.list.count++)
        reject.list.items[reject.list.count] =
            (uint8_t)layer->config.options.values[reject.list.count];
    send_answer(layer, session, &reject);
    return false;
}

/* The history holds the last half of the sequence space. The other half is ahead of the sender,
 * and is cleared as it advances, so a wrap is never taken for a repeat. */
static bool is_duplicate(const struct gcsna_layer *layer, struct gcsna_session *session,
                         const struct gcsna_message *message, struct s102_bytes octets)
{
    const uint32_t digest = (uint32_t)hash_bytes(&layer->random->key, octets.data, octets.size);
    const uint64_t own = UINT64_C(1) << message->sequence;
    const unsigned shift = (message->sequence + 1U) % GCSNA_SEQUENCES;
    const uint64_t ahead =
        (uint64_t)UINT32_MAX << shift | (shift > 32 ? UINT32_MAX >> (64 - shift) : 0);

    if (now_of(layer) > session->received_until ||
        (message->stop_dup_detect && digest != session->last_digest))
        session->received = 0;
    session->last_digest = digest;
    if (session->received & own)
        return true;
    session->received = (session->received | own) & ~ahead;
    session->received_until = now_of(layer) + layer->config.context_time;
    return false;
}

bool gcsna_receive(struct gcsna_layer *layer, struct gcsna_session *session,
                   const struct gcsna_message *message, struct s102_bytes octets)
{
    if (gcsna_is_answer(message)) {
        receive_answer(layer, session, message);
        return false;
    }
    if (message->message_id != GCSNA_CIRCUIT_SERVICE) {
        send_answer(layer, session,
                    &(struct gcsna_message){ .message_id = GCSNA_SERVICE_REJECT,
                                             .cause = GCSNA_REJECT_MESSAGE_ID,
                                             .rejected_message_id = (uint8_t)message->message_id });
        return false;
    }
    if (!negotiate(layer, session, message))
        return false;
    if (message->has_iws_id && layer->direction == UPLINK) {
        session->has_iws_id = true;
        session->iws_id = message->iws_id;
    }
    const bool duplicate = is_duplicate(layer, session, message, octets);

    if (message->ack_required)
        send_answer(
            layer, session,
            &(struct gcsna_message){ .message_id = GCSNA_L2_ACK, .sequence = message->sequence });
    layer->counters.gcsna_duplicates += duplicate;
    layer->counters.gcsna_delivered += !duplicate;
    return !duplicate;
}

void gcsna_layer_init(struct gcsna_layer *layer, const struct gcsna_config *config,
                      enum direction direction, const struct gcsna_callbacks *callbacks, void *user,
                      struct timers *timers, struct random *random)
{
    *layer = (struct gcsna_layer){
        .direction = direction, .callbacks = callbacks, .user = user, .random = random
    };
    timer_queue_init(&layer->answers, timers, answer_overdue, layer);
    gcsna_layer_reconfigure(layer, config);
}

void gcsna_layer_reconfigure(struct gcsna_layer *layer, const struct gcsna_config *config)
{
    const s102_time retry_span = config->ack_timeout * (config->retries + 1);

    layer->config = *config;
    layer->config.context_time = MAX_OF(config->context_time, retry_span);
    timer_queue_limit(&layer->answers, config->ack_timeout);
}

struct counter_group gcsna_layer_counters(const struct gcsna_layer *layer)
{
    static const struct s102_counter counter_rows[] = { GCSNA_COUNTERS(COUNTER_ROW) };

    return (struct counter_group){ counter_rows, COUNT_OF(counter_rows), &layer->counters };
}
