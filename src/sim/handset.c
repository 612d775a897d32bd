#include "sim/handset_parts.h"

#include <stdlib.h>
#include <string.h>

/* As long as a UE waits after its Extended Service Request (T3417). */
#define CALL_TIMEOUT (5 * S102_SECOND)

enum { SCM_SLOTTED_25_MHZ_CLASS_3 = 0x2a, SLOT_CYCLE = 2, REQUEST_CDMA_ONLY = 1 };

const char *const handset_event_names[HANDSET_EVENT_KINDS] = {
    [HANDSET_REGISTRATION_ACKNOWLEDGED] = "the registration is acknowledged",
    [HANDSET_REGISTRATION_ACCEPTED] = "a Registration Accepted order",
    [HANDSET_REGISTRATION_REJECTED] = "a Registration Rejected order",
    [HANDSET_REGISTRATION_FAILED] = "the registration fails",
    [HANDSET_REGISTRATION_ORDERED] = "a Registration Request order",
    [HANDSET_PAGED] = "a page",
    [HANDSET_ASSIGNED] = "a traffic channel",
    [HANDSET_CALL_FAILED] = "the call fails",
    [HANDSET_TEXT_SENT] = "the network takes the text",
    [HANDSET_TEXT_REFUSED] = "the network refuses the text",
    [HANDSET_TEXT_RECEIVED] = "a text arrives",
    [HANDSET_TEXT_DELIVERED] = "a delivery acknowledgement",
    [HANDSET_TEXT_UNDELIVERED] = "a report that the text was not delivered",
    [HANDSET_VOICE_MAIL] = "a voice mail notification",
    [HANDSET_CHALLENGED] = "an authentication challenge",
    [HANDSET_STATUS_GIVEN] = "a status request",
    [HANDSET_MALFORMED] = "a malformed message",
};

struct handset_config handset_config_for(const char *min)
{
    const uint32_t serial = (uint32_t)(strtoull(min, NULL, 10) % (1U << 24));
    struct handset_config config = { .esn = 0x80000000U | serial,
                                     .meid =
                                         UINT64_C(0xa1000000000000) | strtoull(min + 2, NULL, 16),
                                     .revision = GCSNA_BASE_REVISION,
                                     .service_option = SO_EVRC,
                                     .alternatives = { SO_EVRC_B, SO_EVRC_NW } };

    text_copy(config.min, sizeof config.min, min);
    return config;
}

void handset_notify(struct handset *handset, struct handset_event event)
{
    event.number = event.number ? event.number : "";
    event.text = event.text ? event.text : "";
    handset->group->callbacks->event(handset, &event);
}

static uint8_t station_class(const struct handset *handset)
{
    return SCM_SLOTTED_25_MHZ_CLASS_3 | (handset->config.meid != 0 ? SCM_HAS_MEID : 0);
}

static uint32_t made_up_signature(const struct handset *handset, uint32_t challenge)
{
    const struct hash_key key = { { handset->config.esn, handset->config.meid } };

    return (uint32_t)hash_bytes(&key, &challenge, sizeof challenge) >> (32 - 18);
}

/* Real handsets ask for an L2 Ack of everything but the messages that start a handoff. */
bool handset_send(struct handset *handset, struct cdma_message *message,
                  enum handset_purpose purpose, bool srvcc, struct fault *fault)
{
    const uint8_t randc = (uint8_t)(handset->rand >> 24);
    const struct tlac_pdu records = {
        .has = { [TLAC_ADDRESS] = 1, [TLAC_AUTHENTICATION] = 1 },
        .address = { .msid_type = MSID_MIN_ESN,
                     .esn = handset->config.esn,
                     .imsi = { .imsi_s = cdma_min_encode(handset->config.min) } },
        .authentication = { .has_authr = true,
                            .authr = made_up_signature(handset, handset->rand),
                            .randc = handset->config.wrong_randc ? (uint8_t)~randc : randc },
    };
    const struct gcsna_sending sending = { .messages = { message },
                                           .records = &records,
                                           .srvcc = srvcc,
                                           .ack_required = purpose != SENT_FOR_HANDOFF,
                                           .marks = { .purpose = (uint8_t)purpose } };

    return gcsna_send(&handset->group->gcsna, &handset->gcsna, &sending, fault);
}

bool handset_register(struct handset *handset, enum cdma_reg_type type, struct fault *fault)
{
    struct cdma_message message;

    cdma_init(&message, CDMA_REGISTRATION, UPLINK);
    message.registration = (struct cdma_registration){ .reg_type = type,
                                                       .slot_cycle_index = SLOT_CYCLE,
                                                       .mob_p_rev = handset->config.revision,
                                                       .scm = station_class(handset),
                                                       .mob_term = true,
                                                       .qpch_supported = true,
                                                       .enhanced_rc = true };
    return handset_send(handset, &message, SENT_REGISTRATION, false, fault);
}

bool handset_request_channel(struct handset *handset, const struct handset_call *call,
                             struct fault *fault)
{
    enum { FORWARD_RC_1_TO_5 = 0x3e, REVERSE_RC_1_TO_4 = 0x3c };
    const char *digits = call->digits ? call->digits : "";
    struct cdma_message message;
    struct cdma_call_request *request = &message.call_request;

    cdma_init(&message, call->digits ? CDMA_ORIGINATION : CDMA_PAGE_RESPONSE, UPLINK);
    *request = (struct cdma_call_request){
        .mob_term = true,
        .slot_cycle_index = SLOT_CYCLE,
        .mob_p_rev = handset->config.revision,
        .scm = station_class(handset),
        .request_mode = REQUEST_CDMA_ONLY,
        .has_service_option = true,
        .service_option = handset->config.service_option,
        .digit_mode = cdma_digit_mode_for(digits),
        .digits = cdma_digits_of(digits),
        .drs = true,
        .ch_ind = 1,
        .sr_id = 1,
        .qpch_supported = true,
        .enhanced_rc = true,
        .for_rc_pref = 3,
        .rev_rc_pref = 3,
        .has_fch = true,
        .fch = { .for_len = 2,
                 .rev_len = 2,
                 .for_rc_map = FORWARD_RC_1_TO_5,
                 .rev_rc_map = REVERSE_RC_1_TO_4 },
        .global_emergency_call = call->emergency,
    };
    for (size_t i = 0; i < CDMA_MAX_ALT_SO && handset->config.alternatives[i] != 0; i++)
        request->alt_so[request->alt_so_count++] = handset->config.alternatives[i];
    if (!handset_send(handset, &message, SENT_FOR_HANDOFF, call->srvcc, fault))
        return false;
    timer_start(&handset->group->call_timers, &handset->call_timer, CALL_TIMEOUT);
    return true;
}

static bool send_order(struct handset *handset, struct cdma_order order, struct fault *fault)
{
    struct cdma_message message;

    cdma_init(&message, CDMA_ORDER, UPLINK);
    message.order = order;
    return handset_send(handset, &message, SENT_OTHER, false, fault);
}

bool handset_decline(struct handset *handset, struct fault *fault)
{
    return send_order(handset, (struct cdma_order){ .order = ORDER_RELEASE }, fault);
}

static void end_call_attempt(struct handset *handset, struct handset_event event)
{
    if (!timer_is_running(&handset->call_timer))
        return;
    timer_stop(&handset->call_timer);
    handset_notify(handset, event);
}

static void receive_order(struct handset *handset, const struct cdma_message *message)
{
    const struct cdma_order *order = &message->order;
    struct fault fault;

    if (order->order == ORDER_RELEASE || order->order == ORDER_REORDER ||
        order->order == ORDER_INTERCEPT) {
        end_call_attempt(handset,
                         (struct handset_event){ HANDSET_CALL_FAILED, .message = message });
    } else if (order->order == ORDER_REGISTRATION && order->ordq == ORDQ_REGISTRATION_REQUEST) {
        handset_notify(handset, (struct handset_event){ .kind = HANDSET_REGISTRATION_ORDERED });
        handset_register(handset, REG_ORDERED, &fault);
    } else if (order->order == ORDER_REGISTRATION) {
        const bool accepted = order->ordq == ORDQ_REGISTRATION_ACCEPTED ||
                              order->ordq == ORDQ_REGISTRATION_ACCEPTED_ROAMING;

        handset_notify(handset,
                       (struct handset_event){ .kind = accepted ? HANDSET_REGISTRATION_ACCEPTED
                                                                : HANDSET_REGISTRATION_REJECTED });
    }
}

static void answer_challenge(struct handset *handset, const struct cdma_message *challenge)
{
    struct cdma_message response;
    struct fault fault;

    cdma_init(&response, CDMA_CHALLENGE_RESPONSE, UPLINK);
    response.challenge.authu = made_up_signature(handset, challenge->challenge.randu);
    if (handset_send(handset, &response, SENT_OTHER, false, &fault))
        handset_notify(handset, (struct handset_event){ .kind = HANDSET_CHALLENGED });
}

static void answer_status_request(struct handset *handset, const struct cdma_information *request)
{
    struct cdma_message response;
    struct cdma_records *records = &response.information.records;
    struct fault fault;

    cdma_init(&response, CDMA_EXTENDED_STATUS_RESPONSE, UPLINK);
    response.information.qual_info_type = request->qual_info_type;
    response.information.band_class = request->band_class;
    response.information.op_mode = request->op_mode;
    for (size_t i = 0; i < request->requested_count; i++) {
        if (request->requested[i] == RECORD_MEID && handset->config.meid != 0)
            records->items[records->count++] =
                (struct cdma_record){ RECORD_MEID, .meid = handset->config.meid };
        else if (request->requested[i] == RECORD_TERMINAL)
            records->items[records->count++] = (struct cdma_record){
                RECORD_TERMINAL,
                .terminal = { .mob_p_rev = handset->config.revision,
                              .scm = station_class(handset),
                              .slot_cycle_index = SLOT_CYCLE,
                              .option_count = 2,
                              .service_options = { handset->config.service_option, SO_SMS } },
            };
    }
    if (handset_send(handset, &response, SENT_OTHER, false, &fault))
        handset_notify(handset, (struct handset_event){ .kind = HANDSET_STATUS_GIVEN });
}

/* The caller's number comes in a message of its own, beside the page or the assignment. */
static void find_caller(const struct cdma_message *messages, size_t count,
                        char number[HANDSET_NUMBER_SIZE])
{
    size_t length = 0;

    for (size_t i = 0; i < count && length == 0; i++) {
        const bool has_records = messages[i].kind == CDMA_FEATURE_NOTIFICATION ||
                                 messages[i].kind == CDMA_ALERT_WITH_INFORMATION;
        const struct cdma_record *record =
            has_records ? cdma_find_record(&messages[i].information.records, RECORD_CALLING_NUMBER)
                        : NULL;

        for (; record && length < MIN_OF(record->number.digits.bits / 8, HANDSET_NUMBER_SIZE - 1);
             length++)
            number[length] = (char)span_octet(record->number.digits, (uint32_t)length);
    }
    number[length] = '\0';
}

static void receive_message(struct handset *handset, const struct cdma_message *message,
                            const char *caller)
{
    struct fault fault;

    switch (message->kind) {
    case CDMA_ORDER:
        receive_order(handset, message);
        break;
    case CDMA_GENERAL_PAGE:
        handset_notify(handset,
                       (struct handset_event){ HANDSET_PAGED, caller, .message = message });
        break;
    case CDMA_UHDM:
    case CDMA_MEID_UHDM:
    case CDMA_ECAM:
    case CDMA_MEID_ECAM:
        end_call_attempt(handset,
                         (struct handset_event){ HANDSET_ASSIGNED, caller, .message = message });
        break;
    case CDMA_DATA_BURST:
        if (sms_is_in(message))
            handset_sms_receive(handset, message->burst.data);
        break;
    case CDMA_CHALLENGE:
        answer_challenge(handset, message);
        break;
    case CDMA_STATUS_REQUEST:
        answer_status_request(handset, &message->information);
        break;
    case CDMA_FEATURE_NOTIFICATION:
    case CDMA_ALERT_WITH_INFORMATION:
        break;
    default:
        send_order(handset,
                   (struct cdma_order){ .order = ORDER_MOBILE_REJECT,
                                        .ordq = ORDQ_REJECT_UNKNOWN_TYPE,
                                        .rejected_type = message->header.msg_type },
                   &fault);
    }
}

void handset_receive(struct handset *handset, struct s102_bytes pdu)
{
    struct gcsna_message gcsna;
    struct cdma_message messages[GCSNA_MAX_PDUS];
    char caller[HANDSET_NUMBER_SIZE];
    struct fault fault;

    if (!gcsna_unpack(&handset->group->gcsna, pdu, &gcsna, messages, &fault)) {
        handset_notify(handset, (struct handset_event){ HANDSET_MALFORMED, .text = fault.text });
        return;
    }
    if (!gcsna_receive(&handset->group->gcsna, &handset->gcsna, &gcsna, pdu))
        return;
    find_caller(messages, gcsna.pdu_count, caller);
    for (size_t i = 0; i < gcsna.pdu_count; i++)
        receive_message(handset, &messages[i], caller);
}

static struct handset *handset_of(struct gcsna_session *session)
{
    return CONTAINER_OF(session, struct handset, gcsna);
}

static void transmit(void *user, struct gcsna_session *session, struct s102_bytes pdu,
                     const struct gcsna_marks *marks)
{
    const struct handset_group *group = user;

    group->callbacks->uplink(handset_of(session), pdu, marks->purpose == SENT_FOR_HANDOFF);
}

static void message_ended(void *user, struct gcsna_session *session,
                          const struct gcsna_marks *marks, enum s102_outcome outcome)
{
    struct handset *handset = handset_of(session);

    (void)user;
    if (marks->purpose == SENT_REGISTRATION)
        handset_notify(handset,
                       (struct handset_event){ .kind = outcome == S102_ACKNOWLEDGED
                                                           ? HANDSET_REGISTRATION_ACKNOWLEDGED
                                                           : HANDSET_REGISTRATION_FAILED });
    else if (marks->purpose == SENT_FOR_HANDOFF && outcome == S102_REFUSED)
        end_call_attempt(handset, (struct handset_event){ .kind = HANDSET_CALL_FAILED });
    else if (marks->purpose == SENT_TEXT && outcome == S102_REFUSED)
        handset_sms_failed(handset, -1);
}

static void call_timed_out(struct timer *timer, void *user)
{
    (void)user;
    handset_notify(CONTAINER_OF(timer, struct handset, call_timer),
                   (struct handset_event){ .kind = HANDSET_CALL_FAILED });
}

static void text_timed_out(struct timer *timer, void *user)
{
    (void)user;
    handset_sms_failed(CONTAINER_OF(timer, struct handset, text_timer), -1);
}

void handset_group_init(struct handset_group *group, const struct gcsna_config *config,
                        const struct handset_callbacks *callbacks, struct timers *timers,
                        struct random *random)
{
    static const struct gcsna_callbacks gcsna_callbacks = { transmit, message_ended };

    group->callbacks = callbacks;
    group->random = random;
    gcsna_layer_init(&group->gcsna, config, UPLINK, &gcsna_callbacks, group, timers, random);
    timer_queue_init(&group->call_timers, timers, call_timed_out, group);
    timer_queue_init(&group->text_timers, timers, text_timed_out, group);
}

void handset_init(struct handset *handset, struct handset_group *group,
                  const struct handset_config *config)
{
    *handset = (struct handset){ .group = group,
                                 .config = *config,
                                 .memory.next_message_id = (uint16_t)random_next(group->random) };
    gcsna_session_init(&group->gcsna, &handset->gcsna);
    handset->gcsna.revision = config->revision;
}

void handset_free(struct handset *handset)
{
    handset_abandon(handset);
}

void handset_abandon(struct handset *handset)
{
    gcsna_session_flush(&handset->gcsna);
    timer_stop(&handset->call_timer);
    handset_sms_free(handset);
}
