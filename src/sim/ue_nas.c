/* How the simulated UE answers the MME's NAS messages. */
#include "sim/ue_parts.h"

#include <string.h>

static void identify(struct sim_ue *ue, const struct nas_message *request)
{
    struct nas_message response = { .type = NAS_IDENTITY_RESPONSE,
                                    .identity = { .type = request->identity_type } };
    char *digits = response.identity.digits;

    text_copy(digits, sizeof response.identity.digits,
              request->identity_type == NAS_IMSI ? ue->config.imsi.digits : ue->config.imeisv);
    if (request->identity_type == NAS_IMEI)
        memcpy(digits + 14, "0", 2);
    if (digits[0] == '\0' || request->identity_type > NAS_IMEISV)
        response.identity = (struct nas_identity){ .type = NAS_NO_IDENTITY };
    sim_ue_send(ue, &response);
}

static void authenticate(struct sim_ue *ue, const struct nas_message *request)
{
    struct usim_answer answer = { 0 };

    if (request->rand.size != AKA_RAND_SIZE || request->autn.size != AKA_AUTN_SIZE)
        return;
    const enum usim_verdict verdict =
        usim_authenticate(&ue->config.usim, request->rand.data, request->autn.data,
                          &enb_config(ue->radio.enb)->plmn, &answer);

    if (verdict == USIM_ACCEPTED) {
        ue->new_ksi = request->ksi;
        memcpy(ue->new_kasme, answer.kasme, sizeof ue->new_kasme);
    }
    sim_ue_send(ue, &(struct nas_message){ .type = verdict == USIM_ACCEPTED
                                                       ? NAS_AUTHENTICATION_RESPONSE
                                                       : NAS_AUTHENTICATION_FAILURE,
                                           .res = { answer.res.octets, answer.res.size },
                                           .cause = (enum emm_cause)verdict,
                                           .has_auts = verdict == USIM_SYNC_FAILURE,
                                           .auts = { answer.auts, sizeof answer.auts } });
}

/* The command is protected by the very context that it starts. */
static bool start_context(const struct sim_ue *ue, const struct nas_message *command,
                          struct s102_bytes octets, struct nas_security *context)
{
    const bool is_current = ue->security.active && command->ksi == ue->security.ksi &&
                            (command->ksi != ue->new_ksi ||
                             memcmp(ue->new_kasme, ue->security.kasme, AKA_KASME_SIZE) == 0);
    struct nas_verified verified;

    if (command->integrity == NAS_EIA0 && ue->emergency)
        nas_security_start_unauthenticated(context, UPLINK);
    else if (!nas_security_start(context, UPLINK, is_current ? ue->security.kasme : ue->new_kasme,
                                 command->ksi, command->ciphering, command->integrity))
        return false;
    else if (is_current)
        memcpy(context->next_count, ue->security.next_count, sizeof context->next_count);
    return nas_verify(context, octets, &verified) == NAS_VERIFIED;
}

static void change_security(struct sim_ue *ue, const struct nas_message *command,
                            struct s102_bytes octets)
{
    struct nas_message answer = { .type = NAS_SECURITY_MODE_REJECT,
                                  .cause = EMM_SECURITY_MODE_REJECTED };
    const struct s102_bytes replayed = command->replayed_capabilities;
    uint8_t capability[SIM_UE_CAPABILITY_SIZE];
    struct nas_security context = { 0 };

    if (replayed.size < 2 ||
        memcmp(replayed.data, sim_ue_capability(ue, capability).data, 2) != 0) {
        answer.cause = EMM_CAPABILITIES_MISMATCH;
    } else if (start_context(ue, command, octets, &context)) {
        ue->security = context;
        ue->secured = true;
        ue->kenb_count = context.next_count[UPLINK];
        answer = (struct nas_message){ .type = NAS_SECURITY_MODE_COMPLETE,
                                       .has_identity = command->has_imeisv_request &&
                                                       command->imeisv_request == 1,
                                       .identity = { .type = NAS_IMEISV } };
        text_copy(answer.identity.digits, sizeof answer.identity.digits, ue->config.imeisv);
    }
    sim_ue_send(ue, &answer);
}

static void take_accept(struct sim_ue *ue, const struct nas_message *accept)
{
    if (accept->has_guti && accept->guti.type == NAS_GUTI) {
        ue->has_guti = true;
        ue->guti = accept->guti.guti;
    }
    if (accept->type == NAS_ATTACH_ACCEPT || accept->has_t3412)
        ue->periodic_tau = nas_timer_duration(accept->t3412);
}

static void complete_attach(struct sim_ue *ue, const struct nas_message *accept)
{
    struct nas_message bearer;
    uint8_t esm[NAS_MAX_MESSAGE];
    struct fault fault;

    if ((ue->procedure != ATTACHING && !ue->attached) ||
        !nas_decode(&bearer, accept->esm, DOWNLINK, &fault))
        return;
    take_accept(ue, accept);
    bearer =
        (struct nas_message){ .type = NAS_DEFAULT_BEARER_ACCEPT, .bearer_id = bearer.bearer_id };
    sim_ue_send(ue, &(struct nas_message){ .type = NAS_ATTACH_COMPLETE,
                                           .esm = nas_encode(&bearer, UPLINK, esm, &fault) });
    ue->attached = true;
    if (ue->procedure == ATTACHING)
        sim_ue_conclude(ue, SIM_UE_ATTACHED, 0);
}

static void complete_update(struct sim_ue *ue, const struct nas_message *accept)
{
    take_accept(ue, accept);
    if (accept->has_guti)
        sim_ue_send(ue, &(struct nas_message){ .type = NAS_TAU_COMPLETE });
    if (ue->procedure == UPDATING)
        sim_ue_conclude(ue, SIM_UE_UPDATED, 0);
}

static void take_reject(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause)
{
    /* The causes up to 15 end the registration, and all but one void the UE's identity. */
    if (kind == SIM_UE_ATTACH_REJECTED || cause <= EMM_NO_SUITABLE_CELLS || cause == EMM_NO_BEARER)
        ue->attached = false;
    if (cause <= EMM_NO_SUITABLE_CELLS && cause != EMM_IMPLICITLY_DETACHED) {
        ue->has_guti = ue->secured = false;
        nas_security_clear(&ue->security);
    }
    sim_ue_conclude(ue, kind, cause);
}

static void act_on(struct sim_ue *ue, const struct nas_message *message)
{
    switch (message->type) {
    case NAS_IDENTITY_REQUEST:
        identify(ue, message);
        break;
    case NAS_AUTHENTICATION_REQUEST:
        authenticate(ue, message);
        break;
    case NAS_ESM_INFORMATION_REQUEST:
        sim_ue_send(
            ue, &(struct nas_message){ .type = NAS_ESM_INFORMATION_RESPONSE, .pti = message->pti });
        break;
    case NAS_ATTACH_ACCEPT:
        complete_attach(ue, message);
        break;
    case NAS_TAU_ACCEPT:
        complete_update(ue, message);
        break;
    case NAS_ATTACH_REJECT:
    case NAS_AUTHENTICATION_REJECT:
        take_reject(ue, SIM_UE_ATTACH_REJECTED, message->cause);
        break;
    case NAS_TAU_REJECT:
    case NAS_SERVICE_REJECT:
        take_reject(
            ue, message->type == NAS_TAU_REJECT ? SIM_UE_UPDATE_REJECTED : SIM_UE_SERVICE_REJECTED,
            message->cause);
        break;
    case NAS_DETACH_REQUEST:
        sim_ue_send(ue, &(struct nas_message){ .type = NAS_DETACH_ACCEPT });
        ue->attached = false;
        sim_ue_conclude(ue, SIM_UE_DETACHED_BY_NETWORK, message->cause);
        break;
    case NAS_DETACH_ACCEPT:
        if (ue->procedure == DETACHING) {
            ue->attached = false;
            sim_ue_conclude(ue, SIM_UE_DETACHED, 0);
        }
        break;
    default:
        break;
    }
}

/* TS 24.301 4.4.4.2. */
static bool may_be_unprotected(const struct nas_message *message)
{
    const enum nas_type type = message->type;

    return (type == NAS_IDENTITY_REQUEST && message->identity_type == NAS_IMSI) ||
           type == NAS_AUTHENTICATION_REQUEST || type == NAS_AUTHENTICATION_REJECT ||
           type == NAS_ATTACH_REJECT || type == NAS_DETACH_ACCEPT || type == NAS_TAU_REJECT ||
           type == NAS_SERVICE_REJECT;
}

void sim_ue_receive_nas(struct sim_ue *ue, struct s102_bytes octets)
{
    struct nas_message message;
    struct nas_verified verified;
    struct fault fault;
    const bool readable = nas_decode(&message, octets, DOWNLINK, &fault);

    if (readable && message.type == NAS_SECURITY_MODE_COMMAND &&
        message.header == NAS_INTEGRITY_NEW_CONTEXT) {
        change_security(ue, &message, octets);
    } else if (nas_verify(&ue->security, octets, &verified) == NAS_VERIFIED) {
        ue->secured = true;
        if (nas_decode(&message, verified.plain, DOWNLINK, &fault))
            act_on(ue, &message);
    } else if (readable && !ue->secured && message.header == NAS_PLAIN &&
               may_be_unprotected(&message)) {
        act_on(ue, &message);
    }
}
