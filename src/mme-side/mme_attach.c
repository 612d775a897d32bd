/* Attach, in its order: identity, authentication, security mode, APN, equipment, location, accept.
 * Every attach is authenticated anew. An emergency attach goes on past a failure of any step. */
#include "mme-side/mme_core.h"

#include <stdlib.h>
#include <string.h>

static void send_reject(struct mme *mme, struct connection *connection, enum emm_cause cause)
{
    mme->counters.attaches_rejected++;
    nas_send(mme, connection, &(struct nas_message){ .type = NAS_ATTACH_REJECT, .cause = cause });
}

static void reject(struct mme *mme, struct ue *ue, enum emm_cause cause, const char *why)
{
    LOG_NOTE(&mme->log, "%s: attach rejected with cause %u: %s", UE_TEXT(ue), cause, why);
    send_reject(mme, ue->connection, cause);
    ue_remove(mme, ue, UE_DETACHED, S1AP_CAUSE_NORMAL_RELEASE);
}

static void ask_identity(struct mme *mme, struct ue *ue)
{
    ue->state = UE_IDENTIFYING;
    ue->attach->identified_by_guti = false;
    nas_send_repeatedly(
        mme, ue, &(struct nas_message){ .type = NAS_IDENTITY_REQUEST, .identity_type = NAS_IMSI },
        false);
}

static void command_security(struct mme *mme, struct ue *ue)
{
    struct nas_message command = { .type = NAS_SECURITY_MODE_COMMAND,
                                   .ksi = ue->security.ksi,
                                   .ciphering = ue->security.ciphering,
                                   .integrity = ue->security.integrity,
                                   .replayed_capabilities = { ue->capabilities.replayed,
                                                              ue->capabilities.replayed_size },
                                   .has_imeisv_request = true,
                                   .imeisv_request = 1 };

    ue->state = UE_SECURING;
    nas_send_repeatedly(mme, ue, &command, false);
}

/* False if this UE may not go on without authentication. */
static bool go_on_unauthenticated(struct mme *mme, struct ue *ue)
{
    if (!ue->emergency || mme->config->emergency_attach != EMERGENCY_FOR_ALL)
        return false;
    nas_security_start_unauthenticated(&ue->security, DOWNLINK);
    command_security(mme, ue);
    return true;
}

/* Asks the subscribers' side. If it has no room, that is taken as its answer. */
static void ask(struct mme *mme, struct ue *ue, enum ue_state state,
                enum subscriber_procedure procedure, const struct aka_resync *resync)
{
    ue->state = state;
    if (!ue_ask(mme, ue, procedure, resync))
        attach_continue(
            mme, ue,
            &(struct subscriber_result){ .procedure = procedure,
                                         .outcome = S102_REFUSED,
                                         .emm_cause = SUBSCRIBER_CAUSE_NETWORK_FAILURE,
                                         .reason = "too many requests are unanswered" });
}

static void take_identity(struct mme *mme, struct ue *ue, const struct nas_identity *identity)
{
    if (identity->type == NAS_IMSI &&
        s102_identity_parse(&ue->imsi, S102_IDENTITY_IMSI, identity->digits) == S102_OK) {
        ask(mme, ue, UE_FETCHING_VECTOR, SUBSCRIBER_GET_VECTOR, NULL);
        return;
    }
    if (identity->type == NAS_IMEI)
        text_copy(ue->terminal.imeisv, sizeof ue->terminal.imeisv, identity->digits);
    if (!go_on_unauthenticated(mme, ue))
        reject(mme, ue,
               identity->type == NAS_IMEI ? EMM_IMEI_NOT_ACCEPTED
                                          : EMM_INVALID_MANDATORY_INFORMATION,
               "it has no usable IMSI");
}

static void take_pdn_request(struct attach *attach, const struct nas_message *request)
{
    if (request->has_apn)
        text_copy(attach->apn, sizeof attach->apn, request->apn);
    attach->apn_follows =
        request->has_esm_information_transfer && (request->esm_information_transfer & 1) != 0;
}

void attach_requested(struct mme *mme, const struct nas_in *in)
{
    const struct nas_message *request = in->message;
    struct connection *connection = in->connection;
    struct nas_message pdn;
    struct fault fault;

    if (connection->ue && connection->ue->state <= UE_ACCEPTING)
        return; /* the UE repeats itself; the attach under way answers it */
    const struct ue *known =
        request->identity.type == NAS_GUTI ? ue_by_guti(mme, &request->identity.guti) : NULL;
    const bool is_pdn =
        nas_decode(&pdn, request->esm, UPLINK, &fault) && pdn.type == NAS_PDN_CONNECTIVITY_REQUEST;
    struct ue *ue = ue_new(mme, request->attach_type == NAS_ATTACH_EMERGENCY);
    struct attach *attach = ue ? ue->attach = calloc(1, sizeof *attach) : NULL;

    if (!attach) {
        LOG_WARN(&mme->log, "an attach is rejected: max-ues is reached");
        send_reject(mme, connection, EMM_CONGESTION);
        if (ue)
            ue_remove(mme, ue, UE_DETACHED, S1AP_CAUSE_OVERLOAD);
        return;
    }
    attach->identified_by_guti = known && known->authenticated;
    if (attach->identified_by_guti)
        ue->imsi = known->imsi;
    attach->ksi = (uint8_t)(request->ksi < NAS_NO_KEY ? (request->ksi + 1) % NAS_NO_KEY : 0);
    attach->combined = request->attach_type == NAS_ATTACH_COMBINED;
    attach->pti = pdn.pti;
    attach->pdn_type = pdn.pdn_type;
    take_pdn_request(attach, &pdn);
    ue->capabilities = nas_capabilities(request);
    connection_bind(mme, connection, ue);
    connection->secured = false;

    if (!is_pdn)
        reject(mme, ue, EMM_INVALID_MANDATORY_INFORMATION, "it holds no PDN connectivity request");
    else if (!plmn_equal(&connection->tai.plmn, &mme->config->plmn))
        reject(mme, ue, EMM_PLMN_NOT_ALLOWED, "it has chosen another PLMN");
    else if (ue->emergency && mme->config->emergency_attach == EMERGENCY_OFF)
        reject(mme, ue, EMM_NO_SUITABLE_CELLS, "emergency-attach is off");
    else if (attach->identified_by_guti)
        ask(mme, ue, UE_FETCHING_VECTOR, SUBSCRIBER_GET_VECTOR, NULL);
    else if (request->identity.type == NAS_GUTI)
        ask_identity(mme, ue);
    else
        take_identity(mme, ue, &request->identity);
}

void attach_identified(struct mme *mme, const struct nas_in *in)
{
    nas_answered(in->ue);
    take_identity(mme, in->ue, &in->message->identity);
}

static void challenge(struct mme *mme, struct ue *ue, const struct eps_vector *vector)
{
    struct nas_message request = { .type = NAS_AUTHENTICATION_REQUEST,
                                   .ksi = ue->attach->ksi,
                                   .rand = { vector->rand, sizeof vector->rand },
                                   .autn = { vector->autn, sizeof vector->autn } };

    ue->attach->vector = *vector;
    ue->state = UE_AUTHENTICATING;
    nas_send_repeatedly(mme, ue, &request, false);
}

static void authentication_failed(struct mme *mme, struct ue *ue, const char *why)
{
    mme->counters.authentication_failures++;
    LOG_WARN(&mme->log, "%s: authentication failed: %s", UE_TEXT(ue), why);
    if (ue->attach->identified_by_guti) {
        ask_identity(mme, ue); /* the GUTI may be another's by now */
    } else if (!go_on_unauthenticated(mme, ue)) {
        mme->counters.attaches_rejected++;
        nas_send(mme, ue->connection, &(struct nas_message){ .type = NAS_AUTHENTICATION_REJECT });
        ue_remove(mme, ue, UE_DETACHED, S1AP_CAUSE_AUTHENTICATION_FAILURE);
    }
}

static bool start_security(const struct mme *mme, struct ue *ue)
{
    const struct number_list *wanted = &mme->config->ciphering;

    for (size_t i = 0; i < wanted->count && ue->capabilities.eia2; i++)
        if (wanted->values[i] == NAS_EEA2 ? ue->capabilities.eea2 : ue->capabilities.eea0)
            return nas_security_start(&ue->security, DOWNLINK, ue->attach->vector.kasme,
                                      ue->attach->ksi, wanted->values[i], NAS_EIA2);
    return false;
}

void attach_authenticated(struct mme *mme, const struct nas_in *in)
{
    struct ue *ue = in->ue;

    nas_answered(ue);
    if (!aka_res_matches(&ue->attach->vector.xres, in->message->res)) {
        authentication_failed(
            mme, ue, "the response is wrong; do the card and the subscriber have the same keys?");
    } else if (start_security(mme, ue)) {
        ue->authenticated = true;
        command_security(mme, ue);
    } else if (!go_on_unauthenticated(mme, ue)) {
        reject(mme, ue, EMM_CAPABILITIES_MISMATCH, "it lacks EIA2, or every allowed ciphering");
    }
}

void attach_authentication_failed(struct mme *mme, const struct nas_in *in)
{
    const struct nas_message *failure = in->message;
    struct ue *ue = in->ue;
    struct aka_resync resync;

    nas_answered(ue);
    if (failure->cause != EMM_SYNCH_FAILURE || !failure->has_auts ||
        failure->auts.size != sizeof resync.auts || ue->attach->resynchronised) {
        authentication_failed(
            mme, ue, name_or(emm_cause_names, failure->cause, "the UE refuses the challenge"));
        return;
    }
    mme->counters.resynchronisations++;
    ue->attach->resynchronised = true;
    memcpy(resync.rand, ue->attach->vector.rand, sizeof resync.rand);
    memcpy(resync.auts, failure->auts.data, sizeof resync.auts);
    ask(mme, ue, UE_FETCHING_VECTOR, SUBSCRIBER_GET_VECTOR, &resync);
}

void attach_security_refused(struct mme *mme, const struct nas_in *in)
{
    mme->counters.attaches_rejected++;
    LOG_WARN(&mme->log, "%s: the UE rejects the security mode with cause %u", UE_TEXT(in->ue),
             in->message->cause);
    ue_remove(mme, in->ue, UE_DETACHED, S1AP_CAUSE_NAS_UNSPECIFIED);
}

/* CS services are 1x's, so a combined procedure succeeds for EPS only. */
void accept_fill(const struct mme *mme, const struct ue *ue, struct nas_message *accept,
                 bool combined)
{
    static const uint8_t ims_voice_and_emergency_bearers = 0x03;

    accept->has_t3412 = accept->has_tai_list = accept->has_network_features = true;
    accept->t3412 = nas_timer(mme->config->periodic_tau);
    accept->tai_list = (struct nas_tai_list){ 1, { ue->tai } };
    accept->guti = (struct nas_identity){ .type = NAS_GUTI, .guti = ue->guti };
    accept->network_features = (struct s102_bytes){ &ims_voice_and_emergency_bearers, 1 };
    accept->has_cause = combined;
    accept->cause = EMM_NO_CS_DOMAIN;
}

static struct s102_bytes bearer_request(const struct mme *mme, const struct ue *ue, uint8_t *out)
{
    enum { HOSTS_IN_A_16 = 65534 };
    const struct attach *attach = ue->attach;
    const char *subscribed = ue->subscription.apn.name;
    const uint64_t host = 1 + (ue->by_id.key - 1) % HOSTS_IN_A_16;
    struct nas_message request = { .type = NAS_DEFAULT_BEARER_REQUEST,
                                   .bearer_id = DEFAULT_BEARER,
                                   .pti = attach->pti,
                                   .qci = ue_qci(ue),
                                   .pdn_address = { .pdn_type = attach->pdn_type == NAS_PDN_IPV6
                                                                    ? NAS_PDN_IPV6
                                                                    : NAS_PDN_IPV4 },
                                   .has_esm_cause = attach->pdn_type == NAS_PDN_IPV4V6,
                                   .esm_cause = ESM_IPV4_ONLY };
    struct fault fault;

    memcpy(request.pdn_address.ipv4, mme->config->ue_addresses.ip, 2);
    bits_set(request.pdn_address.ipv4, 16, 16, host);
    bits_set(request.pdn_address.interface_id, 32, 32, (uint32_t)ue->by_id.key);
    text_copy(request.apn, sizeof request.apn,
              ue->emergency            ? "sos"
              : attach->apn[0] != '\0' ? attach->apn
              : subscribed[0] != '\0'  ? subscribed
                                       : "internet");
    return nas_encode(&request, DOWNLINK, out, &fault);
}

static void send_accept(struct mme *mme, struct ue *ue)
{
    uint8_t buffer[NAS_MAX_MESSAGE];
    struct nas_message accept = { .type = NAS_ATTACH_ACCEPT,
                                  .attach_type = NAS_ATTACH_EPS,
                                  .has_guti = true,
                                  .esm = bearer_request(mme, ue, buffer) };

    if (accept.esm.size == 0) {
        reject(mme, ue, EMM_ESM_FAILURE, "its APN is not a valid name");
        return;
    }
    /* An IMSI that was only claimed must not displace its owner. */
    if (ue->authenticated)
        ue_take_identity(mme, ue, &ue->imsi);
    ue_allocate_guti(mme, ue);
    accept_fill(mme, ue, &accept, ue->attach->combined);
    ue_end_attach(ue);
    ue->state = UE_ACCEPTING;
    nas_send_repeatedly(mme, ue, &accept, ue->connection->state == CONNECTION_OPEN);
}

static void locate(struct mme *mme, struct ue *ue)
{
    if (ue->authenticated)
        ask(mme, ue, UE_LOCATING, SUBSCRIBER_UPDATE_LOCATION, NULL);
    else
        send_accept(mme, ue);
}

static void check_equipment(struct mme *mme, struct ue *ue)
{
    if (ue->terminal.imeisv[0] != '\0' && !ue->emergency)
        ask(mme, ue, UE_CHECKING_EQUIPMENT, SUBSCRIBER_CHECK_EQUIPMENT, NULL);
    else
        locate(mme, ue);
}

void attach_secured(struct mme *mme, const struct nas_in *in)
{
    struct ue *ue = in->ue;

    nas_answered(ue);
    in->connection->secured = true;
    in->connection->uplink_count = in->count;
    if (in->message->has_identity &&
        (in->message->identity.type == NAS_IMEISV || in->message->identity.type == NAS_IMEI))
        text_copy(ue->terminal.imeisv, sizeof ue->terminal.imeisv, in->message->identity.digits);
    if (!ue->attach->apn_follows) {
        check_equipment(mme, ue);
        return;
    }
    ue->state = UE_ASKING_APN;
    nas_send_repeatedly(
        mme, ue,
        &(struct nas_message){ .type = NAS_ESM_INFORMATION_REQUEST, .pti = ue->attach->pti },
        false);
}

void attach_apn_given(struct mme *mme, const struct nas_in *in)
{
    nas_answered(in->ue);
    take_pdn_request(in->ue->attach, in->message);
    check_equipment(mme, in->ue);
}

void attach_continue(struct mme *mme, struct ue *ue, const struct subscriber_result *result)
{
    const bool succeeded = result->outcome == S102_ACKNOWLEDGED;

    if (ue->state == UE_FETCHING_VECTOR && succeeded) {
        challenge(mme, ue, &result->vector);
    } else if (ue->state == UE_CHECKING_EQUIPMENT && succeeded) {
        locate(mme, ue);
    } else if (ue->state == UE_LOCATING && (succeeded || ue->emergency)) {
        ue->has_location = succeeded;
        if (succeeded)
            ue->subscription = result->subscription;
        send_accept(mme, ue);
    } else if (!go_on_unauthenticated(mme, ue)) {
        reject(mme, ue, (enum emm_cause)result->emm_cause,
               result->reason ? result->reason : "refused");
    }
}

void attach_completed(struct mme *mme, const struct nas_in *in)
{
    struct ue *ue = in->ue;

    nas_answered(ue);
    ue->state = UE_ATTACHED;
    mme->counters.attaches++;
    mme->counters.emergency_attaches += ue->emergency;
    LOG_NOTE(&mme->log, "%s: attached%s through eNB %u", UE_TEXT(ue),
             ue->emergency ? " for an emergency" : "", in->connection->enb->id.id);
    tunnel_resume(mme, ue);
}
