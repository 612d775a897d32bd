/* An attached UE: tracking area updates, service requests, fallback and detach. */
#include "mme-side/mme_core.h"

enum { DEFAULT_BEARER_ACTIVE = 0x2000 };

static void reject(struct mme *mme, struct connection *connection, enum nas_type type,
                   enum emm_cause cause)
{
    const s102_time pause = 10 * S102_SECOND;

    mme->counters.requests_rejected++;
    LOG_NOTE(&mme->log, "%s: %s with cause %u",
             connection->ue ? UE_TEXT(connection->ue) : "an unknown UE",
             name_of(nas_type_names, type), cause);
    nas_send(mme, connection,
             &(struct nas_message){ .type = type,
                                    .cause = cause,
                                    .has_t3442 = cause == EMM_CS_TEMPORARILY_UNAVAILABLE,
                                    .t3442 = nas_timer(pause) });
}

static void send_detach_request(struct mme *mme, struct ue *ue)
{
    struct nas_message request = { .type = NAS_DETACH_REQUEST,
                                   .network_detach_type =
                                       ue->reattach_required ? NAS_REATTACH : NAS_NO_REATTACH };

    nas_send_repeatedly(mme, ue, &request, false);
}

/* Gives the connection to the UE whose request this is. False if that has settled the request. */
static bool resume(struct mme *mme, const struct nas_in *in, enum nas_type reject_type)
{
    struct ue *ue = in->ue;

    if (!ue || ue->state <= UE_ACCEPTING ||
        (ue->state == UE_ARRIVING && reject_type != NAS_TAU_REJECT)) {
        reject(mme, in->connection, reject_type, EMM_IDENTITY_UNKNOWN);
        return false;
    }
    if (ue->state == UE_LEAVING)
        ue->state = UE_ATTACHED; /* it has stayed after all */
    if (ue->connection != in->connection)
        in->connection->uplink_count = in->count;
    connection_bind(mme, in->connection, ue);
    in->connection->secured = true;
    ue->tai = in->connection->tai;
    ue->on_1x = false;
    if (ue->state == UE_DETACHING) {
        send_detach_request(mme, ue);
        return false;
    }
    if (!ue->has_location && !ue->is_locating && !ue->emergency)
        ue->is_locating = ue_ask(mme, ue, SUBSCRIBER_UPDATE_LOCATION, NULL);
    return true;
}

/* After an update the connection stays only if the UE wants it, or something waits for the UE. */
static void end_update(struct mme *mme, struct ue *ue)
{
    if (ue->connection->state != CONNECTION_OPEN)
        return;
    if (ue->update_is_active || ue->held_count > 0)
        connection_set_up(mme, ue->connection, (struct s102_bytes){ 0 });
    else
        connection_release(mme, ue->connection, S1AP_CAUSE_NORMAL_RELEASE);
}

static void arrive(struct mme *mme, struct ue *ue)
{
    mme->counters.arrivals++;
    LOG_NOTE(&mme->log, "%s: has come from another MME", UE_TEXT(ue));
    ue->state = UE_ATTACHED;
    timer_stop(&ue->idle_timer);
    ue_allocate_guti(mme, ue);
    if (ue->arriving_iws.family != S102_FAMILY_NONE)
        s102_mme_redirect(mme->endpoint, &ue->imsi, &ue->arriving_iws, 0, mme->timers.now);
}

static void accept_update(struct mme *mme, struct ue *ue)
{
    struct nas_message accept = { .type = NAS_TAU_ACCEPT,
                                  .has_guti = ue->state == UE_ARRIVING,
                                  .has_bearer_status = true,
                                  .bearer_status = DEFAULT_BEARER_ACTIVE };

    mme->counters.tracking_area_updates++;
    ue->update_waits = false;
    if (accept.has_guti)
        arrive(mme, ue);
    accept_fill(mme, ue, &accept, ue->update_is_combined);
    if (accept.has_guti) {
        nas_send_repeatedly(mme, ue, &accept, false);
    } else {
        nas_send(mme, ue->connection, &accept);
        end_update(mme, ue);
    }
}

void update_requested(struct mme *mme, const struct nas_in *in)
{
    const struct nas_message *request = in->message;
    struct ue *ue = in->ue;

    if (!resume(mme, in, NAS_TAU_REJECT))
        return;
    if (request->has_ue_network_capability) {
        const bool had_srvcc = ue->capabilities.srvcc_1x;

        ue->capabilities = nas_capabilities(request);
        if (ue->has_location && had_srvcc != ue->capabilities.srvcc_1x)
            ue_ask(mme, ue, SUBSCRIBER_NOTIFY, NULL);
    }
    ue->update_is_active = request->active;
    ue->update_is_combined =
        request->update_type == NAS_TAU_COMBINED || request->update_type == NAS_TAU_WITH_ATTACH;
    ue->update_waits = true;
    if (ue->state != UE_ARRIVING) {
        accept_update(mme, ue);
    } else if (!ue->is_locating) {
        reject(mme, in->connection, NAS_TAU_REJECT, EMM_NETWORK_FAILURE);
        connection_release(mme, in->connection, S1AP_CAUSE_OVERLOAD);
    }
}

void update_completed(struct mme *mme, const struct nas_in *in)
{
    if (!in->ue->repeated)
        return;
    nas_answered(in->ue);
    end_update(mme, in->ue);
}

/* For a UE that arrives, or one whose HSS has restarted. The second is served on while the HSS is
 * out of reach. */
void location_updated(struct mme *mme, struct ue *ue, const struct subscriber_result *result)
{
    ue->is_locating = false;
    ue->has_location = result->outcome == S102_ACKNOWLEDGED;
    if (ue->has_location) {
        ue->subscription = result->subscription;
        if (ue->update_waits)
            accept_update(mme, ue);
    } else if (ue->state == UE_ARRIVING) {
        if (ue->connection)
            reject(mme, ue->connection, NAS_TAU_REJECT, (enum emm_cause)result->emm_cause);
        ue_remove(mme, ue, UE_MOVED, S1AP_CAUSE_NORMAL_RELEASE);
    } else if (result->emm_cause != SUBSCRIBER_CAUSE_NETWORK_FAILURE) {
        network_detach(mme, ue, false, result->reason ? result->reason : "the HSS refuses it");
    }
}

/* Congestion sends the UE to 1x by itself; after the other causes it stays on LTE. */
void fallback_refuse(struct mme *mme, struct connection *connection, enum emm_cause cause)
{
    connection->ue->fallback = NO_FALLBACK;
    reject(mme, connection, NAS_SERVICE_REJECT, cause);
    connection->ue->on_1x = cause == EMM_CONGESTION;
    if (cause == EMM_CONGESTION)
        connection_release(mme, connection, S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT);
    else if (connection->state == CONNECTION_OPEN)
        connection_release(mme, connection, S1AP_CAUSE_NORMAL_RELEASE);
}

static void fall_back(struct mme *mme, struct connection *connection, enum nas_service_type service)
{
    struct ue *ue = connection->ue;
    const bool has_priority = ue->subscription.mps_cs_priority ||
                              connection->rrc_cause == S1AP_RRC_HIGH_PRIORITY ||
                              (service == NAS_MT_FALLBACK && ue->paged_urgently);

    ue->paged_urgently = false;
    if (service != NAS_EMERGENCY_FALLBACK && mme->config->refuse_fallback != 0) {
        fallback_refuse(mme, connection, (enum emm_cause)mme->config->refuse_fallback);
    } else if (service == NAS_MO_FALLBACK && ue->emergency) {
        fallback_refuse(mme, connection, EMM_NO_CS_DOMAIN);
    } else {
        ue->fallback = service == NAS_EMERGENCY_FALLBACK ? EMERGENCY_FALLBACK
                       : has_priority                    ? PRIORITY_FALLBACK
                                                         : NORMAL_FALLBACK;
        connection_fall_back(mme, connection);
    }
}

void service_requested(struct mme *mme, const struct nas_in *in)
{
    const struct nas_message *request = in->message;
    const bool declines = request->has_csfb_response && (request->csfb_response & 7) == 0;

    if (!resume(mme, in, NAS_SERVICE_REJECT))
        return;
    if (request->type == NAS_EXTENDED_SERVICE_REQUEST &&
        nas_service(request) != NAS_PACKET_SERVICES && !declines) {
        fall_back(mme, in->connection, nas_service(request));
    } else if (in->connection->state == CONNECTION_OPEN) {
        mme->counters.service_requests++;
        connection_set_up(mme, in->connection, (struct s102_bytes){ 0 });
    }
}

/* Without a valid MAC a UE can end an attach of its own, and nothing else. */
void detach_requested(struct mme *mme, const struct nas_in *in)
{
    struct ue *ue = in->ue;

    if (ue && ue->connection != in->connection) {
        connection_bind(mme, in->connection, ue);
        in->connection->secured = true;
    }
    if (!in->message->switch_off)
        nas_send(mme, in->connection, &(struct nas_message){ .type = NAS_DETACH_ACCEPT });
    if (!ue)
        return;
    if (in->message->detach_type == NAS_DETACH_IMSI && !in->message->switch_off &&
        ue->state == UE_ATTACHED) {
        if (in->connection->state == CONNECTION_OPEN)
            connection_release(mme, in->connection, S1AP_CAUSE_NORMAL_RELEASE);
        return;
    }
    mme->counters.detaches++;
    LOG_NOTE(&mme->log, "%s: detached", UE_TEXT(ue));
    ue_remove(mme, ue, UE_DETACHED, S1AP_CAUSE_DETACH);
}

void detach_accepted(struct mme *mme, const struct nas_in *in)
{
    ue_remove(mme, in->ue, UE_DETACHED, S1AP_CAUSE_DETACH);
}

/* The IWS is told at once. The UE is told if it can be reached. */
void network_detach(struct mme *mme, struct ue *ue, bool reattach_required, const char *why)
{
    const struct s102_identity identity = identity_from_key(ue->by_identity.key);

    if (ue->state == UE_DETACHING)
        return;
    mme->counters.network_detaches++;
    LOG_NOTE(&mme->log, "%s: detached by the network: %s", UE_TEXT(ue), why);
    if (ue->state != UE_ATTACHED || ue->on_1x) {
        ue_remove(mme, ue, UE_DETACHED, S1AP_CAUSE_DETACH);
        return;
    }
    s102_mme_detach(mme->endpoint, &identity, 0, mme->timers.now);
    tunnel_drop_held(mme, ue);
    timer_stop(&ue->idle_timer);
    ue->state = UE_DETACHING;
    ue->reattach_required = reattach_required;
    if (ue->connection)
        send_detach_request(mme, ue);
    else
        paging_start(mme, ue);
}

enum s102_error mme_detach(struct mme *mme, const struct s102_identity *identity, s102_time now)
{
    struct ue *ue = ue_by_identity(mme, identity);

    timers_set_time(&mme->timers, now);
    if (!ue)
        return S102_ERR_UNKNOWN_MOBILE;
    network_detach(mme, ue, false, "by the operator");
    return S102_OK;
}
