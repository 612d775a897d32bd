#include "mme-side/endpoint_core.h"

#include "base/addr.h"
#include "base/fsm.h"
#include "base/identity.h"
#include <stdlib.h>

enum handoff_event { REQUIRED, STATUS_RECEIVED, REQUEST_FAILED, ABORTED };

static const struct transition handoff_transitions[] = {
    { FSM_ANY_STATE, REQUIRED, PREPARING, NULL },
    { FSM_ANY_STATE, STATUS_RECEIVED, NO_HANDOFF, NULL },
    { PREPARING, REQUEST_FAILED, GIVEN_UP, NULL },
    { PREPARING, ABORTED, GIVEN_UP, NULL },
};

static bool handoff_step(struct tunnel *tunnel, enum handoff_event event)
{
    static const struct fsm handoff = { handoff_transitions, COUNT_OF(handoff_transitions) };

    return fsm_dispatch(&handoff, &tunnel->handoff, (uint8_t)event, NULL);
}

#define ENDPOINT(key, kind, member) SETTING(key, kind, struct s102_mme_config, member)

static const struct setting rows[] = {
    { ENDPOINT("max-mobiles", NUMBER, max_mobiles), "4000000", "Mobiles with an S102 tunnel.",
      .min = 1, .max = 1 << 30 },
    { ENDPOINT("down-after", NUMBER, down_after), "3",
      "An IWS is down after so many Tack-21 timeouts in a row, with no Ack between.", .min = 1,
      .max = 1000 },
    { ENDPOINT("down-time", DURATION, down_time), "10", "How long until it is tried again.",
      .min = S102_SECOND / 10, .max = 3600 * S102_SECOND },
    { ENDPOINT("send-meid", SWITCH, send_meid), "false",
      .help = "Send a handoff's MEID as a second Mobile Identity after the IMSI." },
    { ENDPOINT("accept-any-source", SWITCH, accept_any_source), "false",
      .help = "Take a mobile's downlink also from other hosts than its IWS." },
};

static const struct settings_part parts[] = { { &a21_link_settings,
                                                offsetof(struct s102_mme_config, link) } };

const struct settings endpoint_settings = {
    .rows = rows, .count = COUNT_OF(rows), .parts = parts, .part_count = COUNT_OF(parts)
};

void s102_mme_config_init(struct s102_mme_config *config)
{
    *config = (struct s102_mme_config){ .log_level = S102_LOG_WARNING };
    settings_init(&endpoint_settings, config);
}

static struct tunnel *find_tunnel(const struct s102_mme *mme, const struct s102_identity *mobile)
{
    return TABLE_FIND(&mme->tunnels, identity_key(mobile), struct tunnel, entry);
}

static void close_tunnel(struct s102_mme *mme, struct tunnel *tunnel)
{
    table_remove(&mme->tunnels, &tunnel->entry);
    a21_peer_assign(&mme->link, &tunnel->iws, NULL);
    free(tunnel);
}

static void send_datagram(void *user, const struct s102_datagram *datagram)
{
    const struct s102_mme *mme = user;

    mme->callbacks.send(mme->user, datagram);
}

static enum s102_cause deliver(struct s102_mme *mme, struct tunnel *tunnel,
                               const struct s102_downlink *downlink)
{
    if (downlink->handoff_status != S102_HANDOFF_NONE) {
        const enum handoff_state before = tunnel->handoff;

        handoff_step(tunnel, STATUS_RECEIVED);
        if (before == GIVEN_UP) {
            mme->counters.late_handoff_results++;
            LOG_NOTE(&mme->log, "%s: a handoff result came too late", downlink->mobile.digits);
            return S102_CAUSE_ABORT_HANDOFF;
        }
        if (before == PREPARING)
            durations_add(&mme->handoff_times, mme->timers.now - tunnel->handoff_began);
        if (before == PREPARING && downlink->handoff_status == S102_HANDOFF_SUCCESS)
            mme->counters.handoffs_succeeded++;
        else if (before == PREPARING)
            mme->counters.handoffs_failed++;
    }
    mme->counters.downlinks++;
    endpoint_note_downlink(mme, tunnel, downlink);
    return mme->callbacks.downlink(mme->user, downlink);
}

static enum s102_cause receive_signaling(struct s102_mme *mme, struct tunnel *tunnel,
                                         const struct a21_message *message)
{
    const struct a21_gcsna_status *status = &message->gcsna_status;
    struct s102_bytes pdus[A21_MAX_PDUS];
    const struct s102_downlink downlink = { .mobile = message->identity,
                                            .pdus = pdus,
                                            .pdu_count = message->has[A21_GCSNA_PDU],
                                            .handoff_status = status->status,
                                            .emergency = status->gec,
                                            .has_priority = status->has_call_priority,
                                            .priority = status->call_priority };
    const char *problem = NULL;

    for (size_t i = 0; i < downlink.pdu_count; i++) {
        pdus[i] = span_bytes(message->gcsna_pdus[i]);
        if (pdus[i].size == 0)
            problem = "an empty GCSNA PDU";
    }
    if (status->has_status && !name_of(a21_handoff_status_names, status->status))
        problem = "an undefined handoff status";
    if (downlink.pdu_count == 0 && !message->has[A21_GCSNA_STATUS])
        problem = "neither a GCSNA PDU nor a status";
    if (!problem)
        return deliver(mme, tunnel, &downlink);
    LOG_WARN(&mme->log, "%s: refused a downlink with %s", message->identity.digits, problem);
    return S102_CAUSE_UNSPECIFIED;
}

static enum s102_cause receive_request(void *user, struct a21_peer *peer,
                                       const struct a21_message *message)
{
    struct s102_mme *mme = user;
    struct tunnel *tunnel = find_tunnel(mme, &message->identity);

    if (!tunnel ||
        !(mme->config.accept_any_source || addr_same_host(&tunnel->iws->remote, &peer->remote))) {
        mme->counters.downlinks_unknown_mobile++;
        LOG_NOTE(&mme->log, "%s: refused a downlink from %s: %s", message->identity.digits,
                 ADDR_TEXT(&peer->remote), tunnel ? "that is not its IWS" : "it has no tunnel");
        return S102_CAUSE_UNKNOWN_MOBILE;
    }
    if (message->message_type == A21_AIR_INTERFACE)
        return receive_signaling(mme, tunnel, message);
    if (message->event != A21_HANDOFF_REJECTED) {
        LOG_WARN(&mme->log, "%s: refused event %02x, which is not one for an MME",
                 message->identity.digits, message->event);
        return S102_CAUSE_REJECTION;
    }
    if (tunnel->handoff != PREPARING)
        return S102_CAUSE_NONE;
    return deliver(mme, tunnel,
                   &(struct s102_downlink){ .mobile = message->identity,
                                            .handoff_status = S102_HANDOFF_FAILURE });
}

static void request_ended(void *user, const struct a21_result *ended)
{
    struct s102_mme *mme = user;
    const struct s102_result result = { .mobile = identity_from_key(ended->mobile),
                                        .request = ended->tag.purpose,
                                        .tag = ended->tag.user,
                                        .outcome = ended->outcome,
                                        .cause = ended->cause,
                                        .iws = ended->peer->remote };
    struct tunnel *tunnel =
        ended->outcome == S102_ACKNOWLEDGED ? NULL : find_tunnel(mme, &result.mobile);

    if (ended->outcome != S102_TIMED_OUT) {
        endpoint_heard(mme, ended->peer);
        durations_add(&mme->request_times[result.request], ended->elapsed);
    }
    if (tunnel && tunnel->handoff_serial == ended->tag.serial &&
        handoff_step(tunnel, REQUEST_FAILED))
        mme->counters.handoffs_failed++;
    if (tunnel && tunnel->last_serial == ended->tag.serial &&
        ended->cause == S102_CAUSE_UNKNOWN_MOBILE)
        close_tunnel(mme, tunnel);
    if (mme->callbacks.result)
        mme->callbacks.result(mme->user, &result);
}

static enum s102_error send_request(struct s102_mme *mme, struct tunnel *tunnel,
                                    struct a21_peer *iws, struct a21_message *message,
                                    enum s102_request request, uint64_t tag)
{
    const struct a21_tag notes = { tag, ++mme->serial, (uint8_t)request,
                                   (uint8_t)rank_of(message->gcsna_status.gec,
                                                    message->gcsna_status.has_call_priority) };
    const enum s102_error error = a21_link_send(&mme->link, iws, message, notes);

    if (error == S102_OK) {
        a21_peer_assign(&mme->link, &tunnel->iws, iws);
        tunnel->last_serial = notes.serial;
    }
    return error;
}

/* Sends a request that opens the mobile's tunnel, or moves it. `uplink` is NULL for an event. */
static enum s102_error send_opening(struct s102_mme *mme, const struct s102_addr *address,
                                    const struct s102_uplink *uplink, struct a21_message *message,
                                    enum s102_request request, uint64_t tag)
{
    const uint64_t key = identity_key(&message->identity);
    struct tunnel *tunnel = TABLE_FIND(&mme->tunnels, key, struct tunnel, entry);
    const bool is_named = address->family != S102_FAMILY_NONE;
    struct a21_peer *pooled = uplink && !is_named ? endpoint_choose(mme, tunnel, uplink) : NULL;
    struct a21_peer *iws = NULL;

    if (pooled)
        address = &pooled->remote;
    else if (!is_named)
        address = tunnel ? &tunnel->iws->remote : &mme->config.iws;
    if (key == 0)
        return S102_ERR_VALUE;
    if (address->family == S102_FAMILY_NONE)
        return S102_ERR_MISSING;
    if (!tunnel) {
        if (!rank_fits(rank_of(message->gcsna_status.gec, message->gcsna_status.has_call_priority),
                       mme->tunnels.count, mme->config.max_mobiles))
            return S102_ERR_LIMIT;
        tunnel = calloc(1, sizeof *tunnel);
        if (!tunnel)
            return S102_ERR_NO_MEMORY;
        tunnel->asked_until = INT64_MIN;
        table_insert(&mme->tunnels, &tunnel->entry, key);
    }
    if (pooled)
        a21_peer_assign(&mme->link, &iws, pooled);
    else
        iws = a21_peer_get(&mme->link, &mme->config.local, address);
    tunnel->pooled = pooled != NULL;
    tunnel->cell = pooled ? cell_key(&uplink->sector) : 0;
    const enum s102_error error =
        iws ? send_request(mme, tunnel, iws, message, request, tag) : S102_ERR_LIMIT;

    a21_peer_assign(&mme->link, &iws, NULL);
    if (!tunnel->iws) {
        close_tunnel(mme, tunnel);
    } else if (error == S102_OK && request == S102_REQUEST_HANDOFF) {
        mme->counters.handoffs_started++;
        tunnel->handoff_serial = tunnel->last_serial;
        tunnel->handoff_began = mme->timers.now;
        handoff_step(tunnel, REQUIRED);
    }
    return error;
}

static bool add_handoff_data(const struct s102_mme *mme, struct a21_message *message,
                             const struct s102_uplink *uplink, struct fault *fault)
{
    enum { MEID_OCTETS = 7 };

    if (mme->config.send_meid && uplink->meid.size > 0 &&
        uplink->mobile.type == S102_IDENTITY_IMSI) {
        if (uplink->meid.size != MEID_OCTETS)
            return fault_set(fault, S102_ERR_LENGTH, "the MEID has %zu octets, not 7",
                             uplink->meid.size);
        message->equipment = identity_of_meid(bits_get(uplink->meid.data, 0, 8 * MEID_OCTETS));
        message->has[A21_EQUIPMENT] = 1;
    }
    if (uplink->pilots.size > 0 &&
        !a21_adopt_element(message, A21_PILOT_LIST, uplink->pilots, fault))
        return false;
    if (message->pilot_list.count == 0)
        message->has[A21_PILOT_LIST] = 0;
    return uplink->subscription.size == 0 ||
           a21_adopt_element(message, A21_SUBSCRIPTION, uplink->subscription, fault);
}

enum s102_error s102_mme_uplink(struct s102_mme *mme, const struct s102_uplink *uplink,
                                s102_time now)
{
    struct a21_message message;
    struct fault fault;

    timers_set_time(&mme->timers, now);
    if (uplink->pdu.size == 0)
        return S102_ERR_MISSING;
    a21_init(&message, A21_AIR_INTERFACE, &uplink->mobile);
    if (!add_handoff_data(mme, &message, uplink, &fault)) {
        LOG_WARN(&mme->log, "%.15s: bad handoff data: %s", uplink->mobile.digits, fault.text);
        return fault.code;
    }
    message.has[A21_RAND] = uplink->has_rand;
    message.rand = uplink->rand;
    message.has[A21_GCSNA_STATUS] = uplink->emergency || uplink->has_priority;
    message.gcsna_status = (struct a21_gcsna_status){ .gec = uplink->emergency,
                                                      .has_call_priority = uplink->has_priority,
                                                      .call_priority = uplink->priority };
    message.has[A21_GCSNA_PDU] = 1;
    message.gcsna_pdus[0] = span_of(uplink->pdu);
    message.has[A21_REFERENCE_CELL] = 1;
    message.reference_cell = uplink->sector;

    const enum s102_request request =
        uplink->handoff_required ? S102_REQUEST_HANDOFF : S102_REQUEST_UPLINK;
    const enum s102_error error =
        send_opening(mme, &uplink->iws, uplink, &message, request, uplink->tag);

    mme->counters.uplinks += error == S102_OK;
    return error;
}

static struct a21_message *event_for(struct a21_message *message,
                                     const struct s102_identity *mobile, enum a21_event event)
{
    a21_init(message, A21_EVENT, mobile);
    message->has[A21_EVENT_CODE] = 1;
    message->event = event;
    return message;
}

enum s102_error s102_mme_detach(struct s102_mme *mme, const struct s102_identity *mobile,
                                uint64_t tag, s102_time now)
{
    struct tunnel *tunnel = find_tunnel(mme, mobile);
    struct a21_message message;

    timers_set_time(&mme->timers, now);
    if (!tunnel)
        return S102_ERR_UNKNOWN_MOBILE;
    const enum s102_error error =
        send_request(mme, tunnel, tunnel->iws, event_for(&message, mobile, A21_POWER_DOWN),
                     S102_REQUEST_DETACH, tag);

    mme->counters.handoffs_aborted += tunnel->handoff == PREPARING;
    close_tunnel(mme, tunnel);
    return error;
}

enum s102_error s102_mme_redirect(struct s102_mme *mme, const struct s102_identity *mobile,
                                  const struct s102_addr *iws, uint64_t tag, s102_time now)
{
    struct a21_message message;

    timers_set_time(&mme->timers, now);
    return send_opening(mme, iws, NULL, event_for(&message, mobile, A21_REDIRECTION),
                        S102_REQUEST_REDIRECT, tag);
}

enum s102_error s102_mme_abort_handoff(struct s102_mme *mme, const struct s102_identity *mobile,
                                       uint64_t tag, s102_time now)
{
    struct tunnel *tunnel = find_tunnel(mme, mobile);
    struct a21_message message;

    timers_set_time(&mme->timers, now);
    if (!tunnel)
        return S102_ERR_UNKNOWN_MOBILE;
    if (!handoff_step(tunnel, ABORTED))
        return S102_ERR_STATE;
    mme->counters.handoffs_aborted++;
    return send_request(mme, tunnel, tunnel->iws, event_for(&message, mobile, A21_HANDOFF_REJECTED),
                        S102_REQUEST_ABORT_HANDOFF, tag);
}

enum s102_error s102_mme_forget(struct s102_mme *mme, const struct s102_identity *mobile)
{
    struct tunnel *tunnel = find_tunnel(mme, mobile);

    if (!tunnel)
        return S102_ERR_UNKNOWN_MOBILE;
    close_tunnel(mme, tunnel);
    return S102_OK;
}

enum s102_error s102_mme_iws_of(const struct s102_mme *mme, const struct s102_identity *mobile,
                                struct s102_addr *iws)
{
    const struct tunnel *tunnel = find_tunnel(mme, mobile);

    if (!tunnel)
        return S102_ERR_UNKNOWN_MOBILE;
    *iws = tunnel->iws->remote;
    return S102_OK;
}

void endpoint_prefetch(const struct s102_mme *mme, uint64_t mobile)
{
    table_prefetch(&mme->tunnels, mobile);
}

size_t endpoint_tunnel_count(const struct s102_mme *mme)
{
    return mme->tunnels.count;
}

void s102_mme_receive(struct s102_mme *mme, const struct s102_datagram *datagram, s102_time now)
{
    timers_set_time(&mme->timers, now);
    a21_link_receive(&mme->link, datagram);
}

s102_time s102_mme_deadline(const struct s102_mme *mme)
{
    return timers_deadline(&mme->timers);
}

void s102_mme_expire(struct s102_mme *mme, s102_time now)
{
    timers_expire(&mme->timers, now);
}

bool s102_mme_counter(const struct s102_mme *mme, size_t index, struct s102_counter *counter)
{
    static const struct s102_counter own[] = { ENDPOINT_COUNTERS(COUNTER_ROW) };
    static const struct s102_mme none;
    const struct s102_mme *source = mme ? mme : &none;
    const struct counter_group groups[] = { { own, COUNT_OF(own), &source->counters },
                                            a21_link_counters(&source->link) };

    return counters_get(groups, COUNT_OF(groups), index, counter);
}

enum s102_error s102_cell_from_sector_id(struct s102_cell *cell, struct s102_bytes sector_id)
{
    struct a21_message message;
    struct fault fault;

    a21_init(&message, A21_AIR_INTERFACE, NULL);
    if (!a21_adopt_element(&message, A21_REFERENCE_CELL, sector_id, &fault))
        return S102_ERR_LENGTH;
    *cell = message.reference_cell;
    return S102_OK;
}

enum s102_error s102_mme_new(struct s102_mme **made, const struct s102_mme_config *config,
                             const struct s102_mme_callbacks *callbacks, void *user)
{
    static const struct a21_link_callbacks link_callbacks = { send_datagram, receive_request,
                                                              request_ended };
    struct log log = { .write = callbacks->log, .user = user, .level = config->log_level };
    struct random random = random_seeded(config->seed);
    struct fault fault;

    *made = NULL;
    if (!callbacks->send || !callbacks->downlink)
        return S102_ERR_VALUE;
    if (!settings_check(&endpoint_settings, config, &fault)) {
        if (log.write)
            log_write(&log, S102_LOG_ERROR, "%s", fault.text);
        return fault.code;
    }
    struct s102_mme *mme = malloc(sizeof *mme);
    if (!mme)
        return S102_ERR_NO_MEMORY;

    *mme =
        (struct s102_mme){ .config = *config, .callbacks = *callbacks, .user = user, .log = log };
    mme->log.now = &mme->timers.now;
    table_init(&mme->tunnels, random_key(&random));
    if (!a21_link_init(&mme->link, &config->link, &link_callbacks, mme, &mme->timers, &mme->log,
                       &random)) {
        s102_mme_free(mme);
        return S102_ERR_NO_MEMORY;
    }
    mme->link.overdue = endpoint_overdue;
    *made = mme;
    return S102_OK;
}

void endpoint_reconfigure(struct s102_mme *mme, const struct s102_mme_config *config)
{
    const struct s102_addr local = mme->config.local;

    mme->config = *config;
    mme->config.local = local;
    mme->log.level = config->log_level;
    a21_link_reconfigure(&mme->link, &config->link);
}

void endpoint_keep_statistics(struct s102_mme *mme, struct a21_statistics *statistics)
{
    mme->link.statistics = statistics;
}

bool endpoint_procedure(const struct s102_mme *mme, size_t index, struct procedure_times *times)
{
    const struct procedure_times all[] = {
        { "uplink", &mme->request_times[S102_REQUEST_UPLINK] },
        { "handoff", &mme->handoff_times },
        { "detach", &mme->request_times[S102_REQUEST_DETACH] },
        { "redirect", &mme->request_times[S102_REQUEST_REDIRECT] },
        { "abort_handoff", &mme->request_times[S102_REQUEST_ABORT_HANDOFF] },
    };

    if (index < COUNT_OF(all))
        *times = all[index];
    return index < COUNT_OF(all);
}

void s102_mme_free(struct s102_mme *mme)
{
    if (!mme)
        return;
    table_clear(&mme->tunnels, table_free_entry, NULL);
    pools_free(&mme->pools, &mme->link);
    a21_link_free(&mme->link);
    free(mme);
}
