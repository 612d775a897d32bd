/* The simulated handset's texts. */
#include "sim/handset_parts.h"

#include <stdlib.h>
#include <string.h>

/* How long a part waits for the network's acknowledgement. */
#define TEXT_TIMEOUT (18 * S102_SECOND)

struct outgoing_text {
    struct sms_splitter splitter;
    struct sms_address to;
    bool wants_report;
    char utf8[];
};

/* The parts of several senders' texts come mixed. Past so many, the oldest text is dropped. */
enum { MAX_INCOMPLETE_TEXTS = 16 };

struct incoming_text {
    struct incoming_text *next;
    char from[HANDSET_NUMBER_SIZE];
    struct sms_part part;
    size_t received;
    char *pieces[UINT8_MAX];
};

static bool send_sms(struct handset *handset, struct sms_transport *sms,
                     enum handset_purpose purpose, struct fault *fault)
{
    struct cdma_message message;
    uint8_t burst[CDMA_MAX_BURST];

    return sms_to_burst(sms, &message, UPLINK, burst, fault) &&
           handset_send(handset, &message, purpose, false, fault);
}

static void drop_outgoing(struct handset *handset)
{
    timer_stop(&handset->text_timer);
    free(handset->outgoing);
    handset->outgoing = NULL;
}

void handset_sms_failed(struct handset *handset, int32_t cause)
{
    if (!handset->outgoing)
        return;
    drop_outgoing(handset);
    handset_notify(handset, (struct handset_event){ HANDSET_TEXT_REFUSED, .value = cause });
}

/* Only the last part asks for a report, so that a text has one. */
static bool send_next_part(struct handset *handset, struct fault *fault)
{
    struct outgoing_text *text = handset->outgoing;
    struct sms_bearer bearer;
    uint8_t packed[SMS_MAX_PACKED];
    uint8_t octets[CDMA_MAX_BURST];

    bearer_next_part(&bearer, &text->splitter, packed);
    bearer.message_type = BEARER_SUBMIT;
    bearer.message_id = handset->memory.next_message_id++;
    bearer.dak_req = text->wants_report && text->splitter.part.number == text->splitter.part.count;
    bearer.has[BEARER_REPLY_OPTION] = bearer.dak_req;
    handset->memory.reply_seq = (uint8_t)((handset->memory.reply_seq + 1) % SMS_REPLY_SEQUENCES);
    struct sms_transport sms = {
        .has = { [SMS_TELESERVICE] = 1,
                 [SMS_DESTINATION_ADDRESS] = 1,
                 [SMS_REPLY_OPTION] = 1,
                 [SMS_BEARER_DATA] = 1 },
        .teleservice = (uint16_t)bearer_teleservice(&bearer),
        .destination = text->to,
        .reply_seq = handset->memory.reply_seq,
    };

    timer_start(&handset->group->text_timers, &handset->text_timer, TEXT_TIMEOUT);
    return bearer_encode(&bearer, octets, &sms.bearer_data, fault) &&
           send_sms(handset, &sms, SENT_TEXT, fault);
}

bool handset_send_text(struct handset *handset, const char *to, const char *utf8, bool wants_report,
                       struct fault *fault)
{
    const size_t size = strlen(utf8) + 1;

    if (handset->outgoing)
        return fault_set(fault, S102_ERR_STATE, "another text is still being sent");
    struct outgoing_text *text = handset->outgoing = malloc(sizeof *text + size);

    if (!text)
        return fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    text->to = sms_address_of(to);
    text->wants_report = wants_report;
    memcpy(text->utf8, utf8, size);
    if (sms_split_start(&text->splitter, text->utf8, (uint8_t)handset->memory.next_message_id,
                        fault) &&
        send_next_part(handset, fault))
        return true;
    drop_outgoing(handset);
    return false;
}

static void receive_acknowledgement(struct handset *handset, const struct sms_transport *ack)
{
    const struct outgoing_text *text = handset->outgoing;
    struct fault fault;

    if (!text || !ack->has[SMS_CAUSE_CODES] || ack->reply_seq != handset->memory.reply_seq)
        return;
    if (ack->error_class != SMS_NO_ERROR) {
        handset_sms_failed(handset, (int32_t)ack->cause_code);
    } else if (text->splitter.part.number == text->splitter.part.count) {
        drop_outgoing(handset);
        handset_notify(handset, (struct handset_event){ .kind = HANDSET_TEXT_SENT });
    } else if (!send_next_part(handset, &fault)) {
        handset_sms_failed(handset, -1);
    }
}

static void drop_incoming(struct incoming_text **link)
{
    struct incoming_text *incoming = *link;

    *link = incoming->next;
    for (size_t i = 0; i < incoming->part.count; i++)
        free(incoming->pieces[i]);
    free(incoming);
}

static void show_whole(struct handset *handset, const struct incoming_text *incoming)
{
    size_t size = 1;

    for (size_t i = 0; i < incoming->part.count; i++)
        size += strlen(incoming->pieces[i]);
    char *buffer = malloc(size);

    if (buffer) {
        struct text whole = text_in(buffer, size);

        for (size_t i = 0; i < incoming->part.count; i++)
            text_add(&whole, incoming->pieces[i]);
        handset_notify(handset, (struct handset_event){ HANDSET_TEXT_RECEIVED, incoming->from,
                                                        .text = buffer });
    }
    free(buffer);
}

/* The link to the text that a part belongs to, which is begun if need be. NULL without memory. */
static struct incoming_text **find_incoming(struct handset *handset, const char *from,
                                            const struct sms_part *part)
{
    struct incoming_text **first = &handset->memory.incoming;
    size_t count = 0;

    for (struct incoming_text **link = first; *link; link = &(*link)->next) {
        if ((*link)->part.reference == part->reference && (*link)->part.count == part->count &&
            strncmp((*link)->from, from, HANDSET_NUMBER_SIZE - 1) == 0)
            return link;
        if (++count == MAX_INCOMPLETE_TEXTS) {
            drop_incoming(link);
            break;
        }
    }
    struct incoming_text *incoming = calloc(1, sizeof *incoming);

    if (!incoming)
        return NULL;
    text_copy(incoming->from, sizeof incoming->from, from);
    incoming->part = *part;
    incoming->next = *first;
    *first = incoming;
    return first;
}

static void collect_part(struct handset *handset, const char *from, const struct sms_part *part,
                         const char *piece)
{
    struct incoming_text **link = find_incoming(handset, from, part);

    if (!link)
        return;
    char **place = &(*link)->pieces[part->number - 1];

    if (!*place && (*place = strdup(piece)) && ++(*link)->received == part->count) {
        show_whole(handset, *link);
        drop_incoming(link);
    }
}

/* The network sends a text again when it misses our acknowledgement. */
static bool was_seen(struct handset *handset, const struct sms_transport *sms,
                     const struct sms_bearer *bearer)
{
    const struct hash_key key = { { bearer->message_id, bearer->message_type } };
    const uint32_t digest =
        (uint32_t)hash_bytes(&key, sms->originating.digits.text, sms->originating.digits.count) | 1;

    for (size_t i = 0; i < HANDSET_RECENT_TEXTS; i++)
        if (handset->memory.recent_texts[i] == digest)
            return true;
    handset->memory.recent_texts[handset->memory.recent_count++ % HANDSET_RECENT_TEXTS] = digest;
    return false;
}

static void show(struct handset *handset, const struct sms_transport *sms,
                 const struct sms_bearer *bearer)
{
    const char *from = sms->originating.digits.text;
    struct sms_text text;
    struct sms_part part;

    if (bearer->message_type == BEARER_DELIVERY_ACK) {
        handset_notify(handset, (struct handset_event){
                                    bearer->error_class == SMS_NO_ERROR ? HANDSET_TEXT_DELIVERED
                                                                        : HANDSET_TEXT_UNDELIVERED,
                                    .number = from, .value = bearer->message_id });
        return;
    }
    sms_text_unpack(&text, &bearer->user_data, bearer->header_ind);
    if (sms->teleservice == TELESERVICE_VOICE_MAIL)
        handset_notify(handset, (struct handset_event){ HANDSET_VOICE_MAIL, from, text.utf8,
                                                        .value = bearer->number_of_messages });
    else if (sms_text_part(&text, &part))
        collect_part(handset, from, &part, text.utf8);
    else
        handset_notify(handset,
                       (struct handset_event){ HANDSET_TEXT_RECEIVED, from, .text = text.utf8 });
}

void handset_sms_receive(struct handset *handset, struct span burst)
{
    struct sms_transport sms;
    struct sms_bearer bearer;
    struct fault fault;
    struct fault ignored;

    if (!sms_decode(&sms, burst, &fault))
        return; /* reported with the message around it */
    if (sms.sms_msg_type == SMS_ACKNOWLEDGE) {
        receive_acknowledgement(handset, &sms);
        return;
    }
    const bool readable = bearer_decode(&bearer, sms.bearer_data, &fault);

    if (sms.has[SMS_REPLY_OPTION])
        send_sms(handset,
                 &(struct sms_transport){
                     .sms_msg_type = SMS_ACKNOWLEDGE,
                     .has = { [SMS_DESTINATION_ADDRESS] = 1, [SMS_CAUSE_CODES] = 1 },
                     .destination = sms.originating,
                     .reply_seq = sms.reply_seq,
                     .error_class = readable ? SMS_NO_ERROR : SMS_PERMANENT_ERROR,
                     .cause_code = SMS_CAUSE_ENCODING },
                 SENT_OTHER, &ignored);
    if (!readable)
        handset_notify(handset, (struct handset_event){ HANDSET_MALFORMED, .text = fault.text });
    else if (!was_seen(handset, &sms, &bearer))
        show(handset, &sms, &bearer);
}

void handset_sms_free(struct handset *handset)
{
    drop_outgoing(handset);
    while (handset->memory.incoming)
        drop_incoming(&handset->memory.incoming);
}
