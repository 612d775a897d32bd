/* What the 1x network starts, and the answers to its challenges and status requests. */
#include "iws/core.h"

#include <inttypes.h>

enum { SAMPLE_VOICE_MAILS = 3 };

static enum s102_error inquire(struct iws *iws, struct mobile *mobile, struct cdma_message *message,
                               enum chore_kind awaiting)
{
    if (!mobile_send(iws, mobile, (struct gcsna_sending){ .messages = { message } }))
        return S102_ERR_LIMIT;
    chore_start(iws, mobile, awaiting, iws->config->answer_timeout);
    return S102_OK;
}

enum s102_error stimulus_start(struct iws *iws, struct mobile *mobile, enum iws_stimulus stimulus)
{
    const char *number = iws->config->network_number;
    struct cdma_message message;
    struct fault fault;

    switch (stimulus) {
    case STIMULUS_CALL:
    case STIMULUS_EMERGENCY_CALLBACK:
        return call_page(
            iws, mobile,
            &(struct iws_call){ .from = number,
                                .emergency = stimulus == STIMULUS_EMERGENCY_CALLBACK });
    case STIMULUS_TEXT:
        return texts_send(iws, mobile->min, number, "Welcome to the 1x network", &fault)
                   ? S102_OK
                   : fault.code;
    case STIMULUS_VOICE_MAIL:
        return texts_send_voice_mail(iws, mobile->min, SAMPLE_VOICE_MAILS);
    case STIMULUS_CHALLENGE:
        cdma_init(&message, CDMA_CHALLENGE, DOWNLINK);
        message.challenge.randu = random_below(&iws->random, 1 << 24);
        return inquire(iws, mobile, &message, AWAIT_CHALLENGE);
    case STIMULUS_STATUS_REQUEST:
        cdma_init(&message, CDMA_STATUS_REQUEST, DOWNLINK);
        message.information.requested[message.information.requested_count++] = RECORD_TERMINAL;
        message.information.requested[message.information.requested_count++] = RECORD_MEID;
        return inquire(iws, mobile, &message, AWAIT_STATUS);
    case STIMULUS_ORDER_REGISTRATION:
        return mobile_send_order(iws, mobile, ORDER_REGISTRATION, ORDQ_REGISTRATION_REQUEST,
                                 (struct gcsna_sending){ 0 })
                   ? S102_OK
                   : S102_ERR_LIMIT;
    }
    return S102_ERR_VALUE;
}

void inquiry_receive(struct iws *iws, const struct uplink *uplink)
{
    struct mobile *mobile = uplink->mobile;
    const bool is_challenge = uplink->message->kind == CDMA_CHALLENGE_RESPONSE;

    if (!chore_cancel(mobile, is_challenge ? AWAIT_CHALLENGE : AWAIT_STATUS)) {
        iws->counters.unhandled_messages++;
        LOG_NOTE(&iws->log, "%s: a response that nothing waits for", MOBILE_TEXT(mobile));
    } else if (is_challenge) {
        iws->counters.challenges_answered++;
        LOG_NOTE(&iws->log,
                 "%s: challenge answered with AUTHU %05" PRIX32 ", which is not verified",
                 MOBILE_TEXT(mobile), uplink->message->challenge.authu);
    } else {
        const struct cdma_records *records = &uplink->message->information.records;
        const struct cdma_record *meid = cdma_find_record(records, RECORD_MEID);

        iws->counters.status_responses++;
        LOG_NOTE(&iws->log, "%s: status response with %u records, MEID %s", MOBILE_TEXT(mobile),
                 records->count, meid ? identity_of_meid(meid->meid).digits : "not given");
    }
}

static struct mobile *registered(struct iws *iws, const struct s102_identity *identity,
                                 s102_time now)
{
    timers_set_time(&iws->timers, now);
    return mobile_registered_at(iws, (struct route){ .identity = identity_key(identity) });
}

enum s102_error iws_call(struct iws *iws, const struct s102_identity *to,
                         const struct iws_call *call, s102_time now)
{
    struct mobile *mobile = registered(iws, to, now);

    return mobile ? call_page(iws, mobile, call) : S102_ERR_UNKNOWN_MOBILE;
}

bool iws_text(struct iws *iws, const struct s102_identity *to, const char *from, const char *utf8,
              s102_time now, struct fault *fault)
{
    const struct mobile *mobile = registered(iws, to, now);

    return texts_send(iws, mobile ? mobile->min : roster_min(&iws->roster, to),
                      from ? from : iws->config->network_number, utf8, fault);
}

enum s102_error iws_stimulate(struct iws *iws, const struct s102_identity *to,
                              enum iws_stimulus stimulus, s102_time now)
{
    struct mobile *mobile = registered(iws, to, now);

    return mobile ? stimulus_start(iws, mobile, stimulus) : S102_ERR_UNKNOWN_MOBILE;
}

enum s102_error iws_page_answered_on_1x(struct iws *iws, const struct s102_identity *identity,
                                        s102_time now)
{
    struct mobile *mobile = registered(iws, identity, now);

    if (!mobile)
        return S102_ERR_UNKNOWN_MOBILE;
    return call_signal(iws, mobile, CALL_ANSWERED_ON_1X) ? S102_OK : S102_ERR_STATE;
}
