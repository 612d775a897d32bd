/* The emulated message centre: takes texts from mobiles and from the network, and reports on them.
 */
#include "iws/core.h"

#include "cdma1x/bearer.h"
#include <string.h>
#include <time.h>

/* Longer than a mobile repeats a Submit, and than a copy can wait in an MME's queue. */
#define TEXT_MEMORY (180 * S102_SECOND)

/* An answer to a submitted text. */
struct verdict {
    enum sms_error_class error_class;
    enum sms_cause cause;
};

/* A text takes about four requests, so both caches cover about the same traffic. */
bool texts_init(struct iws *iws)
{
    return reply_cache_init(&iws->recent_texts, MAX_OF(iws->config->link.reply_cache_size / 4, 1),
                            TEXT_MEMORY, random_key(&iws->random));
}

void texts_free(struct iws *iws)
{
    reply_cache_free(&iws->recent_texts);
}

bool texts_transmit(struct iws *iws, struct mobile *mobile, struct sms_transport *sms,
                    enum purpose purpose)
{
    struct cdma_message message;
    uint8_t burst[CDMA_MAX_BURST];
    struct fault fault;

    return sms_to_burst(sms, &message, DOWNLINK, burst, &fault) &&
           mobile_send(iws, mobile,
                       (struct gcsna_sending){ .messages = { &message },
                                               .marks = { .purpose = (uint8_t)purpose } });
}

/* Adds the time stamp, and holds the message. */
static enum s102_error post(struct iws *iws, uint64_t min, struct sms_bearer *bearer,
                            struct letter letter)
{
    const time_t seconds = (iws->timers.now + iws->config->wall_offset) / S102_SECOND;
    uint8_t octets[CDMA_MAX_BURST];
    struct tm utc = { 0 };
    struct fault fault;

    gmtime_r(&seconds, &utc);
    bearer->has[BEARER_IDENTIFIER] = bearer->has[BEARER_TIME_STAMP] = 1;
    bearer->time_stamp = (struct bearer_time){
        (uint16_t)(utc.tm_year + 1900), (uint8_t)(utc.tm_mon + 1), (uint8_t)utc.tm_mday,
        (uint8_t)utc.tm_hour,           (uint8_t)utc.tm_min,       (uint8_t)utc.tm_sec
    };
    letter.message_id = bearer->message_id;
    if (!bearer_encode(bearer, octets, &letter.bearer_data, &fault))
        return S102_ERR_LENGTH;
    return mailbox_hold(iws, min, &letter);
}

/* Notes the end of one part of a long text. True if another part has lately been given up. */
static bool lacks_a_part(struct iws *iws, const struct letter *letter, bool delivered)
{
    struct hash_key key = iws->random.key;
    struct sms_bearer bearer;
    struct sms_text text;
    struct sms_part part;
    struct fault fault;
    enum s102_cause unused;

    if (!bearer_decode(&bearer, letter->bearer_data, &fault) || !bearer.header_ind)
        return false;
    sms_text_unpack(&text, &bearer.user_data, true);
    if (!sms_text_part(&text, &part))
        return false;
    key.words[0] = hash_bytes(&key, letter->from.digits.text, letter->from.digits.count);
    key.words[1] = hash_bytes(&key, letter->to, strlen(letter->to));
    const uint64_t digest = hash_bytes(&key, &part.reference, sizeof part.reference);

    if (reply_cache_find(&iws->recent_texts, digest, iws->timers.now, &unused))
        return true;
    if (!delivered)
        reply_cache_add(&iws->recent_texts, digest, iws->timers.now, S102_CAUSE_NONE);
    return false;
}

/* A sender may ask about the last part alone, so that one's report speaks for the whole text.
 * A report takes the place of the text that it is about, so it may pass the mailbox's limit; by
 * as much again at most. */
void texts_report(struct iws *iws, const struct letter *about, bool delivered)
{
    const bool is_whole = !lacks_a_part(iws, about, delivered) && delivered;
    struct sms_bearer report = {
        .has = { [BEARER_STATUS] = 1 },
        .message_type = BEARER_DELIVERY_ACK,
        .message_id = about->message_id,
        .error_class = is_whole ? SMS_NO_ERROR : SMS_PERMANENT_ERROR,
        .msg_status_code = is_whole ? BEARER_STATUS_DELIVERED : BEARER_STATUS_NETWORK_ERROR,
    };

    iws->counters.texts_delivered += delivered && !about->is_report;
    iws->counters.texts_failed += !delivered && !about->is_report;
    LOG_NOTE(&iws->log, "%s %u from %s %s", about->is_report ? "the report on text" : "text",
             about->message_id, about->from.digits.text,
             delivered ? "is delivered" : "is given up");
    if (about->report_to == 0)
        return;
    if (mailbox_count(iws, about->report_to) >= 2 * iws->config->max_texts_per_mobile ||
        post(iws, about->report_to, &report,
             (struct letter){ .teleservice = TELESERVICE_TEXT,
                              .from = sms_address_of(about->to),
                              .validity = S102_NEVER,
                              .is_report = true }) != S102_OK)
        LOG_WARN(&iws->log, "no room for the report on text %u from %s", about->message_id,
                 about->from.digits.text);
    mailbox_deliver(iws, about->report_to);
}

/* Turns a Submit into a Deliver: what was meant for the message centre goes no further. */
static struct verdict forward(struct iws *iws, const struct mobile *sender,
                              const struct sms_transport *sms, uint64_t min)
{
    struct sms_bearer bearer;
    struct fault fault;
    char from[IWS_NUMBER_SIZE];

    if (!sms->has[SMS_BEARER_DATA] || !bearer_decode(&bearer, sms->bearer_data, &fault) ||
        !bearer.has[BEARER_IDENTIFIER])
        return (struct verdict){ SMS_PERMANENT_ERROR, SMS_CAUSE_ENCODING };
    if (bearer.message_type != BEARER_SUBMIT)
        return (struct verdict){ SMS_PERMANENT_ERROR, SMS_CAUSE_UNSUPPORTED };
    if (!mailbox_has_room(iws, min, 1))
        return (struct verdict){ SMS_TEMPORARY_ERROR, iws->held_texts >= iws->config->max_texts
                                                          ? SMS_CAUSE_NETWORK_RESOURCES
                                                          : SMS_CAUSE_DESTINATION_RESOURCES };
    mobile_number(sender, from);
    const struct letter letter = {
        .teleservice = sms->has[SMS_TELESERVICE] ? sms->teleservice : TELESERVICE_TEXT,
        .from = sms_address_of(from),
        .validity = bearer.has[BEARER_VALIDITY_RELATIVE] ? bearer_validity(bearer.validity_relative)
                                                         : S102_NEVER,
        .report_to = bearer.dak_req ? sender->min : 0,
        .to = sms->destination.digits.text,
    };

    bearer.message_type = BEARER_DELIVER;
    bearer.has[BEARER_VALIDITY_ABSOLUTE] = bearer.has[BEARER_VALIDITY_RELATIVE] = 0;
    bearer.has[BEARER_DEFERRED_ABSOLUTE] = bearer.has[BEARER_DEFERRED_RELATIVE] = 0;
    bearer.has[BEARER_REPLY_OPTION] = 0;
    const enum s102_error error = post(iws, min, &bearer, letter);

    if (error == S102_ERR_LENGTH)
        return (struct verdict){ SMS_PERMANENT_ERROR, SMS_CAUSE_ENCODING };
    return (struct verdict){ error == S102_OK ? SMS_NO_ERROR : SMS_TEMPORARY_ERROR,
                             SMS_CAUSE_NETWORK_RESOURCES };
}

/* GCSNA misses a repeat that has a sequence number of its own, or that comes after its sender was
 * forgotten. The bearer data holds the message identifier, so a new text never looks the same. */
static uint64_t submit_digest(const struct iws *iws, const struct mobile *sender,
                              const struct sms_transport *sms, uint64_t min)
{
    const uint64_t parties[] = { sender->by_identity.key, min };
    const uint32_t size = MIN_OF(sms->bearer_data.bits / 8, CDMA_MAX_BURST);
    struct hash_key key = iws->random.key;
    uint8_t octets[CDMA_MAX_BURST];

    for (uint32_t i = 0; i < size; i++)
        octets[i] = span_octet(sms->bearer_data, i);
    key.words[0] = hash_bytes(&key, parties, sizeof parties);
    return hash_bytes(&key, octets, size);
}

static void receive_submit(struct iws *iws, const struct uplink *uplink,
                           const struct sms_transport *sms)
{
    struct mobile *sender = uplink->mobile;
    const enum service_policy policy = mobile_policy(iws, sender)->texts;
    const struct route route = roster_route(&iws->roster, sms->destination.digits.text);
    const struct mobile *recipient = mobile_registered_at(iws, route);
    const uint64_t min = recipient ? recipient->min : route.min;
    struct verdict verdict = { SMS_PERMANENT_ERROR, SMS_CAUSE_ADDRESS_VACANT };
    const uint64_t digest = submit_digest(iws, sender, sms, min);
    enum s102_cause unused;
    bool is_repeat = false;

    if (policy == SERVICE_IGNORE)
        return;
    if (policy == SERVICE_REJECT || !uplink->authentic || !mobile_is_served(iws, sender))
        verdict.cause = SMS_CAUSE_ORIGINATION_DENIED;
    else if ((is_repeat = reply_cache_find(&iws->recent_texts, digest, iws->timers.now, &unused)))
        verdict.error_class = SMS_NO_ERROR;
    else if (min != 0)
        verdict = forward(iws, sender, sms, min);

    const bool accepted = verdict.error_class == SMS_NO_ERROR && !is_repeat;

    if (accepted)
        reply_cache_add(&iws->recent_texts, digest, iws->timers.now, S102_CAUSE_NONE);
    iws->counters.texts_accepted += accepted;
    iws->counters.texts_repeated += is_repeat;
    iws->counters.texts_refused += !accepted && !is_repeat;
    LOG_NOTE(&iws->log, "%s: a text to %s: %s", MOBILE_TEXT(sender), sms->destination.digits.text,
             accepted    ? "accepted"
             : is_repeat ? "accepted before"
                         : name_of(sms_cause_names, verdict.cause));
    if (sms->has[SMS_REPLY_OPTION])
        texts_transmit(iws, sender,
                       &(struct sms_transport){ .sms_msg_type = SMS_ACKNOWLEDGE,
                                                .has = { [SMS_CAUSE_CODES] = 1 },
                                                .reply_seq = sms->reply_seq,
                                                .error_class = verdict.error_class,
                                                .cause_code = verdict.cause },
                       FOR_NOTHING_MORE);
    if (accepted)
        mailbox_deliver(iws, min);
}

void texts_receive(struct iws *iws, const struct uplink *uplink)
{
    struct sms_transport sms;
    struct fault fault;

    if (!sms_decode(&sms, uplink->message->burst.data, &fault))
        return; /* refused before anything was acted on */
    if (sms.sms_msg_type == SMS_ACKNOWLEDGE)
        mailbox_acknowledged(iws, uplink->mobile, &sms);
    else if (sms.sms_msg_type == SMS_POINT_TO_POINT)
        receive_submit(iws, uplink, &sms);
    else
        iws->counters.unhandled_messages++;
}

bool texts_send(struct iws *iws, uint64_t min, const char *from, const char *utf8,
                struct fault *fault)
{
    struct sms_splitter splitter;
    struct sms_bearer bearer;
    uint8_t packed[SMS_MAX_PACKED];

    if (min == 0)
        return fault_set(fault, S102_ERR_UNKNOWN_MOBILE, "the mobile has no MIN");
    if (strlen(from) >= IWS_NUMBER_SIZE)
        return fault_set(fault, S102_ERR_VALUE, "the sender is longer than %d characters",
                         IWS_NUMBER_SIZE - 1);
    if (!sms_split_start(&splitter, utf8, (uint8_t)iws->next_message_id, fault))
        return false;
    if (!mailbox_has_room(iws, min, splitter.part.count))
        return fault_set(fault, S102_ERR_LIMIT,
                         "no room for %u more parts: see max-texts and max-texts-per-mobile",
                         splitter.part.count);
    while (bearer_next_part(&bearer, &splitter, packed)) {
        bearer.message_type = BEARER_DELIVER;
        bearer.message_id = iws->next_message_id++;
        const enum s102_error error =
            post(iws, min, &bearer,
                 (struct letter){ .teleservice = bearer_teleservice(&bearer),
                                  .from = sms_address_of(from),
                                  .validity = S102_NEVER });

        if (error != S102_OK)
            return fault_set(fault, error, "part %u: %s", splitter.part.number,
                             s102_strerror(error));
        iws->counters.texts_accepted++;
    }
    mailbox_deliver(iws, min);
    return true;
}

enum s102_error texts_send_voice_mail(struct iws *iws, uint64_t min, uint8_t count)
{
    struct sms_bearer bearer = { .has = { [BEARER_MESSAGE_COUNT] = 1 },
                                 .message_type = BEARER_DELIVER,
                                 .message_id = iws->next_message_id++,
                                 .number_of_messages = count };

    if (min == 0 || !mailbox_has_room(iws, min, 1))
        return min == 0 ? S102_ERR_UNKNOWN_MOBILE : S102_ERR_LIMIT;
    const enum s102_error error =
        post(iws, min, &bearer,
             (struct letter){ .teleservice = TELESERVICE_VOICE_MAIL,
                              .from = sms_address_of(iws->config->network_number),
                              .validity = S102_NEVER });

    iws->counters.texts_accepted += error == S102_OK;
    mailbox_deliver(iws, min);
    return error;
}
