/* The IWS's end of S102: checks each request, keeps each mobile's MME, and passes 1x messages to
 * the emulated MSC. */
#include "iws/core.h"

#include "base/addr.h"
#include "iws/channel.h"
#include <stdlib.h>

/* For so long after a redirection, an uplink from the former MME is a straggler. */
#define STRAGGLER_TIME (10 * S102_SECOND)

/* One GCSNA message with its 1x messages read. */
struct parcel {
    struct s102_bytes octets;
    struct gcsna_message gcsna;
    struct cdma_message messages[GCSNA_MAX_PDUS];
};

static void send_datagram(void *user, const struct s102_datagram *datagram)
{
    const struct iws *iws = user;

    iws->callbacks.send(iws->user, datagram);
}

static struct mobile *mobile_of(struct gcsna_session *session)
{
    return CONTAINER_OF(session, struct mobile, gcsna);
}

/* If the link has no room, the timer of whatever waits for an answer takes over. */
static void tunnel_downlink(void *user, struct gcsna_session *session, struct s102_bytes pdu,
                            const struct gcsna_marks *marks)
{
    struct iws *iws = user;
    const struct mobile *mobile = mobile_of(session);
    const struct s102_identity identity = identity_from_key(mobile->by_identity.key);
    struct a21_message message;

    a21_init(&message, A21_AIR_INTERFACE, &identity);
    message.gcsna_status =
        (struct a21_gcsna_status){ .gec = marks->emergency,
                                   .has_status = marks->handoff_status != S102_HANDOFF_NONE,
                                   .has_call_priority = marks->has_priority,
                                   .status = marks->handoff_status,
                                   .call_priority = marks->priority };
    message.has[A21_GCSNA_STATUS] =
        marks->emergency || marks->has_priority || message.gcsna_status.has_status;
    message.has[A21_GCSNA_PDU] = 1;
    message.gcsna_pdus[0] = span_of(pdu);
    a21_link_send(
        &iws->link, mobile->mme, &message,
        (struct a21_tag){ .user = mobile->contact,
                          .serial = call_serial(mobile),
                          .purpose = marks->purpose,
                          .rank = (uint8_t)MAX_OF(iws->rank_in_hand, call_rank(mobile)) });
}

static void undelivered(struct iws *iws, struct mobile *mobile, enum purpose purpose,
                        uint32_t serial)
{
    if (purpose == FOR_TEXT)
        mailbox_undelivered(iws, mobile->min);
    else if (purpose != FOR_NOTHING_MORE && serial == call_serial(mobile))
        call_signal(iws, mobile, CALL_UNDELIVERED);
}

static void gcsna_message_ended(void *user, struct gcsna_session *session,
                                const struct gcsna_marks *marks, enum s102_outcome outcome)
{
    struct mobile *mobile = mobile_of(session);
    const enum iws_call_state state = call_state(mobile);

    if (outcome != S102_ACKNOWLEDGED && (marks->purpose != FOR_PAGE || state == CALL_PAGING))
        undelivered(user, mobile, marks->purpose, call_serial(mobile));
}

/* Whatever the cause, the message did not arrive. Only "unknown mobile" says more. */
static void request_ended(void *user, const struct a21_result *result)
{
    struct iws *iws = user;
    struct mobile *mobile =
        result->outcome == S102_ACKNOWLEDGED ? NULL : mobile_find(iws, result->mobile);

    if (result->outcome == S102_ACKNOWLEDGED && result->tag.purpose == FOR_ASSIGNMENT)
        call_assignment_arrived(iws, mobile_find(iws, result->mobile), result->tag.serial);
    if (!mobile)
        return;
    undelivered(iws, mobile, result->tag.purpose, result->tag.serial);
    if (result->cause == S102_CAUSE_UNKNOWN_MOBILE && result->tag.user == mobile->contact &&
        mobile->presence == REGISTERED) {
        iws->counters.mobiles_lost++;
        mobile_set_presence(iws, mobile, LOST);
    }
}

static uint32_t fingerprint(const struct a21_peer *peer)
{
    return (uint32_t)peer->entry.key | 1;
}

static void move_tunnel(struct iws *iws, struct mobile *mobile, struct a21_peer *mme)
{
    if (mobile->mme == mme)
        return;
    a21_peer_assign(&iws->link, &mobile->mme, mme);
    a21_link_redirect(&iws->link, mobile->by_identity.key, mme);
}

/* Any sign of life renews a registration. */
static void note_contact(struct iws *iws, struct mobile *mobile)
{
    const enum presence before = mobile->presence;

    mobile->contact = ++iws->serial;
    mobile_set_presence(iws, mobile, before == UNREGISTERED ? UNREGISTERED : REGISTERED);
}

static enum s102_cause receive_event(struct iws *iws, struct a21_peer *peer,
                                     const struct a21_message *message)
{
    struct mobile *mobile = mobile_find(iws, identity_key(&message->identity));
    const char *name = name_or(a21_event_names, message->event, "undefined");

    if (message->event != A21_POWER_DOWN && message->event != A21_HANDOFF_REJECTED &&
        message->event != A21_REDIRECTION) {
        LOG_WARN(&iws->log, "%s: refused event %02x (%s), which S102 does not have",
                 message->identity.digits, message->event, name);
        return S102_CAUSE_REJECTION;
    }
    const bool is_stale = mobile && message->event != A21_REDIRECTION &&
                          !addr_equal(&mobile->mme->remote, &peer->remote);

    LOG_NOTE(&iws->log, "%s: event %s from %s%s", message->identity.digits, name,
             ADDR_TEXT(&peer->remote),
             !mobile    ? " refused: the mobile is not known"
             : is_stale ? " disregarded: that is not its MME"
                        : "");
    if (!mobile)
        return S102_CAUSE_UNKNOWN_MOBILE;
    if (is_stale) {
        iws->counters.stale_events++;
    } else if (message->event == A21_POWER_DOWN) {
        iws->counters.power_down_events++;
        call_signal(iws, mobile, call_state(mobile) == CALL_PREPARING ? CALL_ABORTED : CALL_GONE);
        mobile_remove(iws, mobile);
    } else if (message->event == A21_HANDOFF_REJECTED) {
        call_signal(iws, mobile, CALL_ABORTED);
    } else {
        iws->counters.redirections++;
        if (mobile->mme != peer) {
            mobile->former_mme = fingerprint(mobile->mme);
            mobile->redirected_at = iws->timers.now;
        }
        move_tunnel(iws, mobile, peer);
        note_contact(iws, mobile);
        state_note_mobile(iws, mobile);
        mailbox_deliver(iws, mobile->min);
    }
    return S102_CAUSE_NONE;
}

static bool unpack(const struct iws *iws, struct span pdu, struct parcel *parcel,
                   struct fault *fault)
{
    parcel->octets = span_bytes(pdu);
    return gcsna_unpack(&iws->gcsna, parcel->octets, &parcel->gcsna, parcel->messages, fault);
}

static bool is_authentic(struct iws *iws, const struct a21_message *a21, const struct tlac_pdu *pdu)
{
    uint8_t randc;

    if (!a21->has[A21_RAND] || !tlac_randc(pdu, &randc) || randc == a21->rand >> 24)
        return true;
    iws->counters.randc_mismatches++;
    LOG_WARN(&iws->log, "%s: RANDC %02X is not the top of RAND %08X", a21->identity.digits, randc,
             a21->rand);
    return !iws->config->check_randc;
}

static void dispatch(struct iws *iws, const struct uplink *uplink)
{
    const struct cdma_message *message = uplink->message;
    const struct cdma_header *header = &message->header;

    if (message->kind == CDMA_REGISTRATION) {
        registration_receive(iws, uplink);
    } else if (message->kind == CDMA_ORIGINATION || message->kind == CDMA_PAGE_RESPONSE) {
        call_receive(iws, uplink);
    } else if (sms_is_in(message)) {
        texts_receive(iws, uplink);
    } else if (message->kind == CDMA_CHALLENGE_RESPONSE || message->kind == CDMA_STATUS_RESPONSE ||
               message->kind == CDMA_EXTENDED_STATUS_RESPONSE) {
        inquiry_receive(iws, uplink);
    } else if (message->kind != CDMA_ORDER || message->order.order != ORDER_RELEASE ||
               !call_signal(iws, uplink->mobile, CALL_RELEASED)) {
        iws->counters.unhandled_messages++;
        LOG_NOTE(&iws->log, "%s: nothing to do for 1x message %02x (%s)",
                 MOBILE_TEXT(uplink->mobile), header->msg_type,
                 name_or(cdma_type_names(UPLINK, header->logical_channel),
                         cdma_bare_type(header->logical_channel, header->msg_type), "unknown"));
    }
}

static void deliver(struct iws *iws, struct a21_peer *peer, struct uplink uplink,
                    const struct parcel *parcel)
{
    struct mobile *mobile = uplink.mobile;
    const bool is_straggler = mobile->former_mme == fingerprint(peer) &&
                              iws->timers.now - mobile->redirected_at < STRAGGLER_TIME;

    if (!is_straggler && !gcsna_is_answer(&parcel->gcsna))
        move_tunnel(iws, mobile, peer);
    if (!gcsna_receive(&iws->gcsna, &mobile->gcsna, &parcel->gcsna, parcel->octets))
        return;
    uplink.gcsna = &parcel->gcsna;
    for (size_t i = 0; i < parcel->gcsna.pdu_count; i++) {
        char min[MIN_TEXT_SIZE];

        uplink.message = &parcel->messages[i];
        uplink.authentic = is_authentic(iws, uplink.a21, &parcel->gcsna.pdus[i]);
        if (uplink.authentic && tlac_min(&parcel->gcsna.pdus[i], min))
            mobile_set_min(iws, mobile, min_key(min));
        dispatch(iws, &uplink);
    }
}

static enum s102_cause refuse(struct iws *iws, const struct a21_message *message,
                              enum s102_cause cause, const char *why)
{
    iws->counters.overload_refusals += cause == S102_CAUSE_NO_RESOURCES;
    LOG_WARN(&iws->log, "%s: refused with %s: %s", message->identity.digits, s102_cause_name(cause),
             why);
    return cause;
}

/* Everything is checked first, so that a refused request has no effect at all. */
static enum s102_cause receive_signaling(struct iws *iws, struct a21_peer *peer,
                                         const struct a21_message *message)
{
    const uint64_t key = identity_key(&message->identity);
    const struct iws_subscriber *subscriber = roster_subscriber(&iws->roster, key);
    const struct iws_policy *policy = subscriber ? &subscriber->policy : &iws->config->policy;
    const struct s102_cell *cell_id =
        message->has[A21_REFERENCE_CELL] ? &message->reference_cell : NULL;
    struct uplink uplink = { .cell = roster_cell(&iws->roster, cell_id), .a21 = message };
    const size_t count = message->has[A21_GCSNA_PDU];
    struct demand demand = { .rank = rank_of(message->gcsna_status.gec,
                                             message->gcsna_status.has_call_priority) };
    bool only_answers = true;
    struct parcel parcel;
    struct fault fault;

    table_prefetch(&iws->mobiles, key);
    if (count == 0 && message->has[A21_LAC_PDU])
        return refuse(iws, message, S102_CAUSE_VERSION_UNSUPPORTED,
                      "a LAC PDU, as A21 had before GCSNA");
    if (count == 0)
        return refuse(iws, message, S102_CAUSE_UNSPECIFIED, "no GCSNA PDU");
    for (size_t i = count; i-- > 0;) {
        if (!unpack(iws, message->gcsna_pdus[i], &parcel, &fault)) {
            iws->counters.malformed_pdus++;
            return refuse(iws, message, S102_CAUSE_UNSPECIFIED, fault.text);
        }
        only_answers &= gcsna_is_answer(&parcel.gcsna);
        for (size_t j = 0; j < gcsna_unpacked_count(&iws->gcsna, &parcel.gcsna); j++)
            admission_consider(iws, &demand, policy, &parcel.messages[j]);
    }
    if (policy->refuse != IWS_UNSET)
        return refuse(iws, message, (enum s102_cause)policy->refuse, "by policy");
    if (!uplink.cell)
        return refuse(iws, message, S102_CAUSE_UNKNOWN_CELL, CELL_TEXT(&message->reference_cell));
    if (channel_pilots_are_foreign(&iws->roster, &message->pilot_list))
        return refuse(iws, message, S102_CAUSE_UNKNOWN_CELL,
                      "every pilot is of a cell that is not served");
    uplink.mobile = mobile_find(iws, key);
    if (!uplink.mobile && only_answers)
        return refuse(iws, message, S102_CAUSE_UNKNOWN_MOBILE,
                      "an answer from a mobile that was sent nothing");
    if (uplink.mobile)
        demand.rank = MAX_OF(demand.rank, call_rank(uplink.mobile));
    const char *obstacle = admission_obstacle(iws, &demand);

    if (obstacle)
        return refuse(iws, message, S102_CAUSE_NO_RESOURCES, obstacle);
    if (!only_answers && !a21_link_has_room(&iws->link, key, peer, demand.rank))
        return refuse(iws, message, S102_CAUSE_NO_RESOURCES, "the queue for its answer is full");
    if (!uplink.mobile)
        uplink.mobile = mobile_add(iws, &message->identity, peer, demand.rank);
    if (!uplink.mobile)
        return refuse(iws, message, S102_CAUSE_NO_RESOURCES, "max-mobiles is reached");

    if (cell_id)
        uplink.mobile->cell = *cell_id;
    note_contact(iws, uplink.mobile);
    iws->rank_in_hand = demand.rank;
    for (size_t i = 0; i < count; i++)
        if (i == 0 ||
            unpack(iws, message->gcsna_pdus[i], &parcel, &fault)) /* the first was checked last */
            deliver(iws, peer, uplink, &parcel);
    iws->rank_in_hand = RANK_ORDINARY;
    state_note_mobile(iws, uplink.mobile);
    return S102_CAUSE_NONE;
}

static enum s102_cause receive_request(void *user, struct a21_peer *peer,
                                       const struct a21_message *message)
{
    return (message->message_type == A21_EVENT ? receive_event : receive_signaling)(user, peer,
                                                                                    message);
}

struct iws *iws_new(const struct iws_config *config, const struct iws_callbacks *callbacks,
                    void *user, struct fault *fault)
{
    static const struct a21_link_callbacks link_callbacks = { send_datagram, receive_request,
                                                              request_ended };
    static const struct gcsna_callbacks gcsna_callbacks = { tunnel_downlink, gcsna_message_ended };
    struct iws *iws = malloc(sizeof *iws);

    fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    if (!iws)
        return NULL;
    *iws =
        (struct iws){ .config = config,
                      .callbacks = *callbacks,
                      .user = user,
                      .log = { callbacks->log, user, config->log_level, .now = &iws->timers.now },
                      .random = random_seeded(config->seed) };
    iws->next_message_id = (uint16_t)random_next(&iws->random);
    gcsna_layer_init(&iws->gcsna, &config->gcsna, DOWNLINK, &gcsna_callbacks, iws, &iws->timers,
                     &iws->random);
    mobiles_init(iws);
    chores_init(iws);
    calls_init(iws);
    mailboxes_init(iws);
    const bool has_link = a21_link_init(&iws->link, &config->link, &link_callbacks, iws,
                                        &iws->timers, &iws->log, &iws->random);

    if (roster_init(&iws->roster, config, &iws->random, fault) && has_link && texts_init(iws) &&
        gcsna_config_check(&config->gcsna, fault))
        return iws;
    iws_free(iws);
    return NULL;
}

void iws_free(struct iws *iws)
{
    if (!iws)
        return;
    iws->log.write = NULL;
    mobiles_free(iws);
    mailboxes_free(iws);
    texts_free(iws);
    a21_link_free(&iws->link);
    roster_free(&iws->roster);
    free(iws->changes.mobiles.keys);
    free(iws->changes.mailboxes.keys);
    free(iws);
}

static s102_time longest_lifetime(const struct iws_config *config)
{
    const struct iws_subscriber *subscribers = config->subscribers.items;
    s102_time longest = config->policy.registration_lifetime;

    for (size_t i = 0; i < config->subscribers.count; i++)
        longest = MAX_OF(longest, subscribers[i].policy.registration_lifetime);
    return longest;
}

bool iws_reconfigure(struct iws *iws, const struct iws_config *config, s102_time now,
                     struct fault *fault)
{
    struct roster roster;

    if (!roster_init(&roster, config, &iws->random, fault) ||
        !gcsna_config_check(&config->gcsna, fault)) {
        roster_free(&roster);
        return false;
    }
    timers_set_time(&iws->timers, now);
    roster_free(&iws->roster);
    iws->roster = roster;
    iws->config = config;
    iws->log.level = config->log_level;
    a21_link_reconfigure(&iws->link, &config->link);
    gcsna_layer_reconfigure(&iws->gcsna, &config->gcsna);
    timer_queue_limit(&iws->registered, longest_lifetime(config));
    timer_queue_limit(&iws->lingering, iws->gcsna.config.context_time);
    timer_queue_limit(&iws->call_timers[CALL_ASSIGNED], config->call_time);
    timer_queue_limit(&iws->text_answers, config->answer_timeout);
    timer_queue_limit(&iws->text_retries, config->text_retry);
    for (struct table_entry *entry = table_next(&iws->mobiles, NULL); entry;
         entry = table_next(&iws->mobiles, entry)) {
        struct mobile *mobile = CONTAINER_OF(entry, struct mobile, by_identity);

        mobile->subscriber = roster_subscriber(&iws->roster, entry->key);
        call_change_roster(mobile, &iws->roster);
    }
    return true;
}

void iws_receive(struct iws *iws, const struct s102_datagram *datagram, s102_time now)
{
    timers_set_time(&iws->timers, now);
    a21_link_receive(&iws->link, datagram);
}

s102_time iws_deadline(const struct iws *iws)
{
    return timers_deadline(&iws->timers);
}

void iws_expire(struct iws *iws, s102_time now)
{
    timers_expire(&iws->timers, now);
}

bool iws_counter(const struct iws *iws, size_t index, struct s102_counter *counter)
{
    static const struct s102_counter own[] = { IWS_COUNTERS(COUNTER_ROW) };
    static const struct iws none;
    const struct iws *source = iws ? iws : &none;
    const struct counter_group groups[] = { { own, COUNT_OF(own), &source->counters },
                                            gcsna_layer_counters(&source->gcsna),
                                            a21_link_counters(&source->link) };

    return counters_get(groups, COUNT_OF(groups), index, counter);
}

static s102_time scheduled_deadline(const void *iws)
{
    return iws_deadline(iws);
}

static void scheduled_expiry(void *iws, s102_time now)
{
    iws_expire(iws, now);
}

const struct schedule iws_schedule = { scheduled_deadline, scheduled_expiry };

bool iws_procedure(const struct iws *iws, size_t index, struct procedure_times *times)
{
    static const char *const names[PROCEDURES] = { [PROCEDURE_PAGE] = "page",
                                                   [PROCEDURE_HANDOFF] = "handoff",
                                                   [PROCEDURE_TEXT] = "text_delivery" };

    if (index < PROCEDURES)
        *times = (struct procedure_times){ names[index], &iws->times[index] };
    return index < PROCEDURES;
}

void iws_keep_statistics(struct iws *iws, struct a21_statistics *statistics)
{
    iws->link.statistics = statistics;
}

size_t iws_held_text_count(const struct iws *iws)
{
    return iws->held_texts;
}
