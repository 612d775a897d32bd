/* UE-associated S1 connections: context setup, modification and release. */
#include "mme-side/mme_core.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_RATE = 100000000 };

static uint64_t enb_key(const struct mme_enb *enb, uint32_t enb_ue_id)
{
    return (uint64_t)enb->serial << 32 | enb_ue_id;
}

struct connection *connection_find(const struct mme *mme, const struct mme_enb *enb,
                                   struct s1ap_connection ids)
{
    struct connection *connection = NULL;

    if (ids.has_mme_ue_id)
        connection = TABLE_FIND(&mme->connections, ids.mme_ue_id, struct connection, by_mme_id);
    else if (ids.has_enb_ue_id)
        connection = TABLE_FIND(&mme->connections_by_enb_id, enb_key(enb, ids.enb_ue_id),
                                struct connection, by_enb_id);
    if (!connection || connection->enb != enb ||
        (ids.has_enb_ue_id && connection->by_enb_id.key != enb_key(enb, ids.enb_ue_id)))
        return NULL;
    return connection;
}

void connection_send(struct mme *mme, const struct connection *connection,
                     struct s1ap_message *message)
{
    message->mme_ue_id = (uint32_t)connection->by_mme_id.key;
    message->enb_ue_id = (uint32_t)connection->by_enb_id.key;
    enb_send(mme, connection->enb, s1ap_ue_stream(message->mme_ue_id, connection->enb->streams),
             message);
}

static void enter(struct mme *mme, struct connection *connection, enum connection_state state)
{
    /* An attach is at most five exchanges that are each repeated, and some with the HSS. */
    const s102_time longest_procedure = mme->config->nas_timeout * NAS_TRANSMISSIONS * 6;

    connection->state = state;
    if (state == CONNECTION_ESTABLISHED)
        timer_stop(&connection->timer);
    else if (state == CONNECTION_OPEN)
        timer_start(&mme->open_timers, &connection->timer, longest_procedure);
    else
        timer_start(&mme->s1_timers, &connection->timer, mme->config->s1_timeout);
}

static void unbind(struct mme *mme, struct connection *connection)
{
    struct ue *ue = connection->ue;

    connection->ue = NULL;
    if (ue) {
        ue->connection = NULL;
        ue_disconnected(mme, ue);
    }
}

void connection_drop(struct mme *mme, struct connection *connection)
{
    table_remove(&mme->connections, &connection->by_mme_id);
    table_remove(&mme->connections_by_enb_id, &connection->by_enb_id);
    list_remove(&connection->link);
    timer_stop(&connection->timer);
    unbind(mme, connection);
    free(connection);
}

void connection_release(struct mme *mme, struct connection *connection, enum s1ap_cause cause)
{
    struct s1ap_message command;

    if (connection->state == CONNECTION_RELEASING)
        return;
    s1ap_start(&command, S1AP_RELEASE_COMMAND);
    command.cause = cause;
    connection_send(mme, connection, &command);
    enter(mme, connection, CONNECTION_RELEASING);
    unbind(mme, connection);
}

void connection_bind(struct mme *mme, struct connection *connection, struct ue *ue)
{
    struct connection *old = ue->connection;

    if (old == connection)
        return;
    if (old) {
        old->ue = NULL;
        connection_release(mme, old, S1AP_CAUSE_NORMAL_RELEASE);
        ue_interrupted(mme, ue);
    }
    unbind(mme, connection);
    connection->ue = ue;
    ue->connection = connection;
    ue->tai = connection->tai;
    timer_stop(&ue->paging_timer);
    if (ue->state != UE_ARRIVING)
        timer_stop(&ue->idle_timer);
}

static void add_fallback(struct mme *mme, struct ue *ue, struct s1ap_message *message)
{
    if (!ue->fallback_waits)
        return;
    mme->counters.fallbacks++;
    ue->fallback_waits = false;
    message->has_csfb = true;
    message->has_additional_csfb = ue->fallback != NORMAL_FALLBACK;
    message->csfb = message->has_additional_csfb ? S1AP_CSFB_HIGH_PRIORITY : S1AP_CSFB_REQUIRED;
    message->additional_csfb =
        ue->fallback == EMERGENCY_FALLBACK ? S1AP_NO_RESTRICTION : S1AP_RESTRICTION;
}

void connection_set_up(struct mme *mme, struct connection *connection, struct s102_bytes nas)
{
    struct ue *ue = connection->ue;
    const struct subscription *subscription = &ue->subscription;
    const struct s102_addr *user_plane = &mme->config->user_plane;
    struct s1ap_message request;

    s1ap_start(&request, S1AP_CONTEXT_SETUP_REQUEST);
    request.ambr =
        (struct s1ap_rates){ subscription->ambr.downlink ? subscription->ambr.downlink
                                                         : DEFAULT_RATE,
                             subscription->ambr.uplink ? subscription->ambr.uplink : DEFAULT_RATE };
    request.algorithms = (struct s1ap_algorithms){ ue->capabilities.s1ap_ciphering,
                                                   ue->capabilities.s1ap_integrity };
    request.srvcc_possible = mme->config->srvcc && ue->capabilities.srvcc_1x;
    request.e_rab_count = 1;
    request.e_rabs[0] =
        (struct s1ap_e_rab){ .id = DEFAULT_BEARER,
                             .qci = ue_qci(ue),
                             .priority = ue_arp_priority(ue),
                             .may_preempt = ue->emergency || subscription->apn.may_preempt,
                             .preemptable = !ue->emergency && subscription->apn.preemptable,
                             .address = { .bits = (uint8_t)(8 * addr_ip_size(user_plane)) },
                             .teid = (uint32_t)ue->by_id.key,
                             .has_nas = nas.size > 0,
                             .nas = nas };
    memcpy(request.e_rabs[0].address.octets, user_plane->ip, sizeof user_plane->ip);
    nas_derive_kenb(&ue->security, connection->uplink_count, request.security_key);
    add_fallback(mme, ue, &request);
    connection_send(mme, connection, &request);
    OPENSSL_cleanse(request.security_key, sizeof request.security_key);
    enter(mme, connection, CONNECTION_SETTING_UP);
}

void connection_fall_back(struct mme *mme, struct connection *connection)
{
    struct s1ap_message request;

    connection->ue->fallback_waits = true;
    if (connection->state == CONNECTION_OPEN) {
        connection_set_up(mme, connection, (struct s102_bytes){ 0 });
    } else if (connection->state == CONNECTION_ESTABLISHED) {
        s1ap_start(&request, S1AP_MODIFICATION_REQUEST);
        add_fallback(mme, connection->ue, &request);
        connection_send(mme, connection, &request);
    }
}

static void open_connection(struct mme *mme, struct mme_enb *enb,
                            const struct s1ap_received *received)
{
    const struct s1ap_message *initial = &received->message;
    struct connection *stale = connection_find(
        mme, enb,
        (struct s1ap_connection){ .has_enb_ue_id = true, .enb_ue_id = initial->enb_ue_id });

    /* The eNB uses an id again only after it has forgotten the connection. */
    if (stale)
        connection_drop(mme, stale);
    struct connection *connection = mme->connections.count < 2 * (size_t)mme->config->max_ues + 16
                                        ? malloc(sizeof *connection)
                                        : NULL;

    if (!connection) {
        enb_refuse(mme, enb, received, S1AP_CAUSE_OVERLOAD, "there are twice max-ues connections");
        return;
    }
    *connection =
        (struct connection){ .enb = enb,
                             .tai = initial->tai,
                             .rrc_cause = initial->has_rrc_cause ? initial->rrc_cause
                                                                 : S1AP_RRC_MO_SIGNALLING };
    while (table_find(&mme->connections, ++mme->next_connection))
        continue;
    table_insert(&mme->connections, &connection->by_mme_id, mme->next_connection);
    table_insert(&mme->connections_by_enb_id, &connection->by_enb_id,
                 enb_key(enb, initial->enb_ue_id));
    list_append(&enb->connections, &connection->link);
    enter(mme, connection, CONNECTION_OPEN);
    nas_receive(mme, connection, initial);
    if (!connection->ue)
        connection_release(mme, connection, S1AP_CAUSE_NAS_UNSPECIFIED);
}

/* Whatever the two ids stand for here is released too (TS 36.413 clause 10.6). */
static void refuse_unknown_ids(struct mme *mme, struct mme_enb *enb,
                               const struct s1ap_received *received)
{
    const struct s1ap_message *message = &received->message;
    struct connection *by_mme = connection_find(
        mme, enb,
        (struct s1ap_connection){ message->has_mme_ue_id, .mme_ue_id = message->mme_ue_id });
    struct connection *by_enb = connection_find(
        mme, enb, (struct s1ap_connection){ false, message->has_enb_ue_id, 0, message->enb_ue_id });

    if (message->kind != S1AP_RELEASE_COMPLETE)
        enb_refuse(mme, enb, received,
                   by_mme ? S1AP_CAUSE_UNKNOWN_ID_PAIR : S1AP_CAUSE_UNKNOWN_MME_UE_ID,
                   "its UE ids name no connection");
    if (by_mme)
        connection_drop(mme, by_mme);
    if (by_enb)
        connection_drop(mme, by_enb);
}

static void context_ready(struct mme *mme, struct connection *connection)
{
    struct ue *ue = connection->ue;

    enter(mme, connection, CONNECTION_ESTABLISHED);
    tunnel_resume(mme, ue);
    if (ue->fallback_waits)
        connection_fall_back(mme, connection);
}

static void release_requested(struct mme *mme, struct connection *connection,
                              const struct s1ap_message *request)
{
    const enum s1ap_cause cause =
        request->has_cause ? request->cause : S1AP_CAUSE_RADIO_UNSPECIFIED;
    struct ue *ue = connection->ue;

    if (ue && (cause == S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT ||
               cause == S1AP_CAUSE_CS_FALLBACK_TRIGGERED ||
               cause == S1AP_CAUSE_UE_NOT_AVAILABLE_FOR_PS)) {
        mme->counters.releases_towards_1x++;
        LOG_NOTE(&mme->log, "%s: has gone to 1x", UE_TEXT(ue));
        ue->on_1x = cause != S1AP_CAUSE_CS_FALLBACK_TRIGGERED;
    }
    connection_release(mme, connection, cause);
}

void connection_receive(struct mme *mme, struct mme_enb *enb, const struct s1ap_received *received)
{
    const struct s1ap_message *message = &received->message;

    if (message->kind == S1AP_INITIAL_UE_MESSAGE) {
        open_connection(mme, enb, received);
        return;
    }
    struct connection *connection = connection_find(mme, enb, s1ap_ids_of(message));

    if (!connection)
        refuse_unknown_ids(mme, enb, received);
    else if (message->kind == S1AP_RELEASE_COMPLETE)
        connection_drop(mme, connection);
    else if (!connection->ue)
        return; /* it crossed our Release Command */
    else if (message->kind == S1AP_UPLINK_NAS)
        nas_receive(mme, connection, message);
    else if (message->kind == S1AP_UPLINK_CDMA2000)
        tunnel_uplink(mme, connection, received);
    else if (message->kind == S1AP_RELEASE_REQUEST)
        release_requested(mme, connection, message);
    else if (message->kind == S1AP_CONTEXT_SETUP_RESPONSE &&
             connection->state == CONNECTION_SETTING_UP)
        context_ready(mme, connection);
    else if (message->kind == S1AP_CONTEXT_SETUP_FAILURE &&
             connection->state == CONNECTION_SETTING_UP)
        connection_release(mme, connection, S1AP_CAUSE_RADIO_PROCEDURE_FAILED);
    else if (message->kind == S1AP_MODIFICATION_FAILURE && connection->ue->fallback != NO_FALLBACK)
        fallback_refuse(mme, connection, EMM_CS_TEMPORARILY_UNAVAILABLE);
}

static void connection_timed_out(struct timer *timer, void *user)
{
    struct mme *mme = user;
    struct connection *connection = CONTAINER_OF(timer, struct connection, timer);

    mme->counters.s1_timeouts++;
    LOG_WARN(&mme->log, "eNB %u: connection %u has fallen silent", connection->enb->id.id,
             (uint32_t)connection->by_mme_id.key);
    if (connection->state == CONNECTION_RELEASING)
        connection_drop(mme, connection);
    else
        connection_release(mme, connection, S1AP_CAUSE_NAS_UNSPECIFIED);
}

void connections_init(struct mme *mme)
{
    table_init(&mme->connections, random_key(&mme->random));
    table_init(&mme->connections_by_enb_id, random_key(&mme->random));
    timer_queue_init(&mme->open_timers, &mme->timers, connection_timed_out, mme);
    timer_queue_init(&mme->s1_timers, &mme->timers, connection_timed_out, mme);
}
