/* What the simulated UE starts, and its life on the radio. ue_nas.c has what it answers. */
#include "sim/ue_parts.h"

#include <stdlib.h>
#include <string.h>

#define PROCEDURE_TIMEOUT (15 * S102_SECOND) /* T3410, T3421 and T3430 */
#define SERVICE_TIMEOUT (5 * S102_SECOND)    /* T3417 */

enum { MAX_WAITING = 32 };

struct waiting_pdu {
    struct list link;
    size_t size;
    uint8_t octets[];
};

const char *const sim_ue_event_names[SIM_UE_EVENT_KINDS] = {
    [SIM_UE_ATTACHED] = "the attach is accepted",
    [SIM_UE_ATTACH_REJECTED] = "the attach is rejected",
    [SIM_UE_UPDATED] = "the tracking area update is accepted",
    [SIM_UE_UPDATE_REJECTED] = "the tracking area update is rejected",
    [SIM_UE_SERVICE_REJECTED] = "the service request is rejected",
    [SIM_UE_DETACHED] = "the UE is detached",
    [SIM_UE_DETACHED_BY_NETWORK] = "the network detaches the UE",
    [SIM_UE_CONNECTED] = "the UE is connected",
    [SIM_UE_IDLE] = "the UE becomes idle",
    [SIM_UE_ON_1X] = "the UE leaves for 1x",
    [SIM_UE_FAILED] = "the UE's procedure fails",
};

struct sim_ue_config sim_ue_config_for(const struct s102_identity *imsi,
                                       const struct milenage_keys *keys)
{
    const char *min = imsi->digits + strlen(imsi->digits) - MIN_DIGITS;
    struct sim_ue_config config = { .imsi = *imsi,
                                    .usim = { .keys = *keys },
                                    .handset = handset_config_for(min),
                                    .enhanced_fallback = true,
                                    .srvcc = true };
    struct text imeisv = TEXT_IN(config.imeisv);

    text_format(&imeisv, "0010%s01", min);
    return config;
}

struct s102_bytes sim_ue_capability(const struct sim_ue *ue, uint8_t out[SIM_UE_CAPABILITY_SIZE])
{
    enum { EEA0_AND_EEA2 = 0xa0, EIA2 = 0x20, SRVCC_1X = 0x02 };

    memcpy(out, (const uint8_t[]){ EEA0_AND_EEA2, EIA2, 0, 0, ue->config.srvcc ? SRVCC_1X : 0 },
           SIM_UE_CAPABILITY_SIZE);
    return (struct s102_bytes){ out, SIM_UE_CAPABILITY_SIZE };
}

static struct s1ap_s_tmsi s_tmsi_of(const struct sim_ue *ue)
{
    return (struct s1ap_s_tmsi){ ue->guti.mme_code, ue->guti.m_tmsi };
}

void sim_ue_listen(struct sim_ue *ue)
{
    const struct s1ap_s_tmsi s_tmsi = s_tmsi_of(ue);

    radio_camp(&ue->radio, ue->radio.enb,
               ue->attached && ue->has_guti && !ue->on_1x ? &s_tmsi : NULL);
}

static void tell(struct sim_ue *ue, enum sim_ue_event_kind kind)
{
    ue->group->callbacks->event(ue, kind, 0);
}

static void end_procedure(struct sim_ue *ue)
{
    ue->procedure = NO_PROCEDURE;
    timer_stop(&ue->procedure_timer);
}

static void send_waiting(struct sim_ue *ue, bool deliver)
{
    for (struct list *link = list_pop(&ue->waiting); link; link = list_pop(&ue->waiting)) {
        struct waiting_pdu *pdu = CONTAINER_OF(link, struct waiting_pdu, link);

        if (deliver)
            radio_send_cdma(&ue->radio, (struct s102_bytes){ pdu->octets, pdu->size }, false);
        free(pdu);
    }
    ue->waiting_count = 0;
}

void sim_ue_conclude(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause)
{
    end_procedure(ue);
    if (kind != SIM_UE_ATTACHED && kind != SIM_UE_UPDATED)
        send_waiting(ue, false);
    sim_ue_listen(ue);
    ue->group->callbacks->event(ue, kind, cause);
}

/* The first message of a connection is never ciphered. */
static struct s102_bytes protect(struct sim_ue *ue, struct nas_message *message, uint8_t *buffer)
{
    struct fault fault;

    if (message->type == NAS_SERVICE_REQUEST)
        return nas_service_request(&ue->security, buffer);
    const struct s102_bytes plain = nas_encode(message, UPLINK, buffer, &fault);

    if (message->type == NAS_SECURITY_MODE_COMPLETE)
        return nas_protect(&ue->security, NAS_INTEGRITY_CIPHERED_NEW_CONTEXT, plain, buffer);
    if (!ue->security.active)
        return plain;
    return nas_protect(&ue->security, ue->secured ? NAS_INTEGRITY_CIPHERED : NAS_INTEGRITY, plain,
                       buffer);
}

void sim_ue_send(struct sim_ue *ue, struct nas_message *message)
{
    uint8_t buffer[NAS_MAX_MESSAGE];

    radio_send_nas(&ue->radio, protect(ue, message, buffer));
}

static bool begin(struct sim_ue *ue, enum sim_ue_procedure procedure, struct nas_message *request,
                  enum s1ap_rrc_cause cause)
{
    const bool is_service = procedure == REQUESTING_SERVICE || procedure == FALLING_BACK;
    const struct s1ap_s_tmsi s_tmsi = s_tmsi_of(ue);
    uint8_t buffer[NAS_MAX_MESSAGE];

    if (ue->procedure != NO_PROCEDURE || (procedure != ATTACHING && !ue->attached) ||
        (is_service && ue->on_1x))
        return false;
    request->ksi = ue->security.active ? ue->security.ksi : NAS_NO_KEY;
    if (ue->radio.context) {
        sim_ue_send(ue, request);
    } else {
        if (ue->config.high_priority_access && cause != S1AP_RRC_EMERGENCY &&
            cause != S1AP_RRC_MT_ACCESS)
            cause = S1AP_RRC_HIGH_PRIORITY;
        ue->kenb_count = ue->security.next_count[UPLINK];
        if (!radio_connect(&ue->radio, protect(ue, request, buffer), cause,
                           is_service || procedure == DETACHING ? &s_tmsi : NULL))
            return false;
    }
    ue->on_1x = false;
    ue->procedure = procedure;
    timer_stop(&ue->periodic_timer);
    timer_start(is_service ? &ue->group->service_timers : &ue->group->procedure_timers,
                &ue->procedure_timer, is_service ? SERVICE_TIMEOUT : PROCEDURE_TIMEOUT);
    return true;
}

static struct nas_identity own_identity(const struct sim_ue *ue)
{
    struct nas_identity identity = { .type = NAS_GUTI, .guti = ue->guti };

    if (ue->has_guti)
        return identity;
    identity.type = ue->config.imsi.type == S102_IDENTITY_IMSI ? NAS_IMSI : NAS_IMEI;
    text_copy(identity.digits, sizeof identity.digits,
              identity.type == NAS_IMSI ? ue->config.imsi.digits : ue->config.imeisv);
    if (identity.type == NAS_IMEI)
        memcpy(identity.digits + 14, "0", 2); /* a spare digit stands in for the check digit */
    return identity;
}

bool sim_ue_attach(struct sim_ue *ue, bool emergency)
{
    uint8_t esm[NAS_MAX_MESSAGE];
    uint8_t capability[SIM_UE_CAPABILITY_SIZE];
    struct fault fault;
    struct nas_message pdn = { .type = NAS_PDN_CONNECTIVITY_REQUEST,
                               .pti = 1,
                               .pdn_type = NAS_PDN_IPV4,
                               .request_type =
                                   emergency ? NAS_REQUEST_EMERGENCY : NAS_REQUEST_INITIAL };

    if (ue->procedure != NO_PROCEDURE)
        return false;
    ue->attached = false;
    radio_release(&ue->radio, S1AP_CAUSE_RADIO_CONNECTION_LOST);
    if (ue->security.active && ue->security.integrity == NAS_EIA0) {
        nas_security_clear(&ue->security);
        ue->has_guti = false;
    }
    ue->emergency = emergency;
    return begin(
        ue, ATTACHING,
        &(struct nas_message){ .type = NAS_ATTACH_REQUEST,
                               .attach_type = emergency ? NAS_ATTACH_EMERGENCY : NAS_ATTACH_EPS,
                               .identity = own_identity(ue),
                               .ue_network_capability = sim_ue_capability(ue, capability),
                               .esm = nas_encode(&pdn, UPLINK, esm, &fault) },
        emergency ? S1AP_RRC_EMERGENCY : S1AP_RRC_MO_SIGNALLING);
}

bool sim_ue_detach(struct sim_ue *ue, bool switch_off)
{
    struct nas_message request = { .type = NAS_DETACH_REQUEST,
                                   .detach_type = NAS_DETACH_EPS,
                                   .switch_off = switch_off,
                                   .identity = own_identity(ue) };

    if (!begin(ue, DETACHING, &request, S1AP_RRC_MO_SIGNALLING))
        return false;
    if (switch_off) {
        ue->attached = false;
        sim_ue_conclude(ue, SIM_UE_DETACHED, 0);
    }
    return true;
}

static bool update(struct sim_ue *ue, enum nas_update_type type)
{
    uint8_t capability[SIM_UE_CAPABILITY_SIZE];

    return begin(
        ue, UPDATING,
        &(struct nas_message){ .type = NAS_TAU_REQUEST,
                               .update_type = type,
                               .identity = own_identity(ue),
                               .has_ue_network_capability = type != NAS_TAU_PERIODIC,
                               .ue_network_capability = sim_ue_capability(ue, capability) },
        S1AP_RRC_MO_SIGNALLING);
}

bool sim_ue_update(struct sim_ue *ue)
{
    return update(ue, NAS_TAU_NORMAL);
}

static bool request_service(struct sim_ue *ue, enum s1ap_rrc_cause cause)
{
    return !ue->radio.context && begin(ue, REQUESTING_SERVICE,
                                       &(struct nas_message){ .type = NAS_SERVICE_REQUEST }, cause);
}

bool sim_ue_request_service(struct sim_ue *ue)
{
    return request_service(ue, S1AP_RRC_MO_DATA);
}

static bool set_call(struct sim_ue *ue, const char *digits, bool emergency)
{
    ue->call =
        (struct handset_call){ .digits = digits ? ue->digits : NULL, .emergency = emergency };
    return text_copy(ue->digits, sizeof ue->digits, digits ? digits : "");
}

bool sim_ue_call(struct sim_ue *ue, const char *digits, bool emergency)
{
    struct nas_message request = { .type = NAS_EXTENDED_SERVICE_REQUEST,
                                   .service_type = emergency ? NAS_EMERGENCY_FALLBACK
                                                   : digits  ? NAS_MO_FALLBACK
                                                             : NAS_MT_FALLBACK,
                                   .identity = { .type = NAS_TMSI, .guti = ue->guti } };

    return ue->procedure == NO_PROCEDURE && set_call(ue, digits, emergency) &&
           begin(ue, FALLING_BACK, &request,
                 emergency ? S1AP_RRC_EMERGENCY
                 : digits  ? S1AP_RRC_MO_DATA
                           : S1AP_RRC_MT_ACCESS);
}

bool sim_ue_hand_over(struct sim_ue *ue, const char *digits)
{
    return ue->procedure == NO_PROCEDURE && set_call(ue, digits, ue->emergency) &&
           radio_start_srvcc(&ue->radio);
}

void sim_ue_move(struct sim_ue *ue, struct enb *enb)
{
    radio_camp(&ue->radio, enb, NULL);
    if (enb)
        ue->handset.rand = enb_config(enb)->rand;
    sim_ue_listen(ue);
}

static struct sim_ue *ue_of_radio(struct radio *radio)
{
    return CONTAINER_OF(radio, struct sim_ue, radio);
}

static void radio_brings_nas(struct radio *radio, struct s102_bytes message)
{
    sim_ue_receive_nas(ue_of_radio(radio), message);
}

static void radio_brings_cdma(struct radio *radio, struct s102_bytes pdu)
{
    handset_receive(&ue_of_radio(radio)->handset, pdu);
}

static bool radio_secures(struct radio *radio, const uint8_t *kenb)
{
    struct sim_ue *ue = ue_of_radio(radio);
    uint8_t own[NAS_KENB_SIZE];

    if (!ue->security.active)
        return false;
    ue->secured = true;
    return ue->security.integrity == NAS_EIA0 ||
           (nas_derive_kenb(&ue->security, ue->kenb_count, own) &&
            memcmp(own, kenb, sizeof own) == 0);
}

static void radio_is_ready(struct radio *radio)
{
    struct sim_ue *ue = ue_of_radio(radio);

    if (ue->procedure == REQUESTING_SERVICE)
        end_procedure(ue);
    send_waiting(ue, true);
    tell(ue, SIM_UE_CONNECTED);
}

static void radio_prepares(struct radio *radio, bool srvcc)
{
    struct sim_ue *ue = ue_of_radio(radio);
    struct fault fault;

    if (ue->procedure == FALLING_BACK)
        end_procedure(ue); /* the 1x half times the rest */
    ue->call.srvcc = srvcc;
    if (!handset_request_channel(&ue->handset, &ue->call, &fault))
        tell(ue, SIM_UE_FAILED);
}

static void radio_is_released(struct radio *radio, bool towards_1x)
{
    struct sim_ue *ue = ue_of_radio(radio);
    const bool interrupted =
        ue->procedure != NO_PROCEDURE && !(towards_1x && ue->procedure == FALLING_BACK);

    ue->secured = false;
    ue->on_1x = towards_1x;
    ue->attached &= ue->procedure != DETACHING;
    end_procedure(ue);
    sim_ue_listen(ue);
    if (ue->attached && ue->periodic_tau > 0)
        timer_start(&ue->group->periodic_timers, &ue->periodic_timer, ue->periodic_tau);
    if (interrupted || ue->waiting_count == 0 || !sim_ue_request_service(ue))
        send_waiting(ue, false);
    if (interrupted)
        tell(ue, SIM_UE_FAILED);
    tell(ue, towards_1x ? SIM_UE_ON_1X : SIM_UE_IDLE);
}

static void radio_pages(struct radio *radio)
{
    request_service(ue_of_radio(radio), S1AP_RRC_MT_ACCESS);
}

/* Without a connection the PDU waits for one. If none can be had, GCSNA's own timer notices. */
static void handset_sends(struct handset *handset, struct s102_bytes pdu, bool for_handoff)
{
    struct sim_ue *ue = CONTAINER_OF(handset, struct sim_ue, handset);

    if (radio_state(&ue->radio).has_context) {
        radio_send_cdma(&ue->radio, pdu, for_handoff);
        return;
    }
    if (for_handoff || ue->waiting_count == MAX_WAITING ||
        (!ue->radio.context && !sim_ue_request_service(ue)))
        return;
    struct waiting_pdu *waiting = malloc(sizeof *waiting + pdu.size);

    if (!waiting)
        return;
    waiting->size = pdu.size;
    memcpy(waiting->octets, pdu.data, pdu.size);
    list_append(&ue->waiting, &waiting->link);
    ue->waiting_count++;
}

static void handset_tells(struct handset *handset, const struct handset_event *event)
{
    struct sim_ue *ue = CONTAINER_OF(handset, struct sim_ue, handset);

    ue->group->callbacks->event_1x(ue, event);
}

static void procedure_overdue(struct timer *timer, void *user)
{
    struct sim_ue *ue = CONTAINER_OF(timer, struct sim_ue, procedure_timer);

    (void)user;
    radio_release(&ue->radio, S1AP_CAUSE_RADIO_CONNECTION_LOST);
}

static void periodic_update_due(struct timer *timer, void *user)
{
    struct sim_ue *ue = CONTAINER_OF(timer, struct sim_ue, periodic_timer);

    (void)user;
    if (!ue->on_1x && !ue->emergency)
        update(ue, NAS_TAU_PERIODIC);
}

void sim_ue_group_init(struct sim_ue_group *group, const struct gcsna_config *gcsna,
                       const struct sim_ue_callbacks *callbacks, struct timers *timers,
                       struct random *random)
{
    static const struct handset_callbacks handset_callbacks = { handset_sends, handset_tells };

    group->callbacks = callbacks;
    handset_group_init(&group->handsets, gcsna, &handset_callbacks, timers, random);
    timer_queue_init(&group->procedure_timers, timers, procedure_overdue, NULL);
    timer_queue_init(&group->service_timers, timers, procedure_overdue, NULL);
    timer_queue_init(&group->periodic_timers, timers, periodic_update_due, NULL);
}

void sim_ue_group_free(struct sim_ue_group *group)
{
    struct timer_queue *const queues[] = {
        &group->procedure_timers,     &group->service_timers,       &group->periodic_timers,
        &group->handsets.call_timers, &group->handsets.text_timers, &group->handsets.gcsna.answers
    };

    for (size_t i = 0; i < COUNT_OF(queues); i++)
        timer_queue_remove(queues[i]);
}

void sim_ue_init(struct sim_ue *ue, struct sim_ue_group *group, const struct sim_ue_config *config,
                 struct enb *enb)
{
    static const struct radio_events events = { radio_brings_nas, radio_brings_cdma,
                                                radio_secures,    radio_is_ready,
                                                radio_prepares,   radio_is_released,
                                                radio_pages };

    *ue = (struct sim_ue){ .group = group,
                           .config = *config,
                           .radio = { &events, config->handset.meid,
                                      .enhanced_fallback = config->enhanced_fallback } };
    list_init(&ue->waiting);
    handset_init(&ue->handset, &group->handsets, &config->handset);
    sim_ue_move(ue, enb);
}

void sim_ue_free(struct sim_ue *ue)
{
    ue->attached = false;
    end_procedure(ue);
    radio_camp(&ue->radio, NULL, NULL);
    send_waiting(ue, false);
    timer_stop(&ue->periodic_timer);
    handset_free(&ue->handset);
    nas_security_clear(&ue->security);
}
