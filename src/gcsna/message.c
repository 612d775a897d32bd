#include "gcsna/message.h"

static const struct name message_names[] = {
    { GCSNA_CIRCUIT_SERVICE, "circuit_service" },
    { GCSNA_L2_ACK, "l2_ack" },
    { GCSNA_SERVICE_REJECT, "service_reject" },
    { 0 },
};

const struct name gcsna_option_names[] = {
    { GCSNA_CSFB, "csfb" },
    { GCSNA_ECSFB, "ecsfb" },
    { GCSNA_ECSFB_A, "ecsfb_a" },
    { GCSNA_SRVCC, "srvcc" },
    { 0 },
};

const struct name gcsna_reject_cause_names[] = {
    { GCSNA_REJECT_OPTION, "option" },
    { GCSNA_REJECT_REVISION, "revision" },
    { GCSNA_REJECT_OPTION_AND_REVISION, "option_and_revision" },
    { GCSNA_REJECT_MESSAGE_ID, "message_id" },
    { GCSNA_REJECT_PROVISIONING, "provisioning" },
    { GCSNA_REJECT_RECORD_TYPE, "record_type" },
    { 0 },
};

static void walk_list(struct codec *c, const char *count_name, const char *name,
                      struct gcsna_list *list, const struct name *names)
{
    list->count =
        codec_count(c, (struct codec_count){ count_name, 8, .max = UINT8_MAX }, name, list->count);
    struct node *outer = codec_enter_list(c, name);
    for (size_t i = 0; i < list->count; i++)
        list->items[i] = (uint8_t)codec_number(c, NULL, 8, list->items[i], names);
    codec_leave(c, outer);
}

static void walk_circuit_service(struct codec *c, struct gcsna_message *m)
{
    const struct codec_count count = { "num_pdus", 2, .bias = 1, .min = 1, .max = GCSNA_MAX_PDUS };

    NAMED_FIELD(c, m, option, 8, gcsna_option_names);
    if (codec_present(c, "alt_options_incl", "alt_options", m->list.count > 0))
        walk_list(c, "num_alt_options", "alt_options", &m->list, gcsna_option_names);
    OPTIONAL_FIELD(c, m, iws_id, 16);
    FIELD(c, m, ack_required, 1);
    FIELD(c, m, stop_dup_detect, 1);
    FIELD(c, m, sequence, 6);
    m->pdu_count = codec_count(c, count, "pdus", m->pdu_count);
    RESERVED(c, 4); /* real networks do not send zeros here */

    struct node *outer = codec_enter_list(c, "pdus");
    for (size_t i = 0; i < m->pdu_count; i++) {
        if (!c->encoding && codec_left(c) == 0)
            codec_fail(c, S102_ERR_LENGTH, "pdus", "end after %zu of the %u announced", i,
                       m->pdu_count);
        struct node *list = codec_enter(c, NULL);

        tlac_walk(c, &m->pdus[i]);
        codec_leave(c, list);
        c->layer = "gcsna";
    }
    codec_leave(c, outer);
}

static void walk_service_reject(struct codec *c, struct gcsna_message *m)
{
    m->sequence = (uint8_t)codec_number(c, "reject_sequence", 6, m->sequence, NULL);
    NAMED_FIELD(c, m, cause, 8, gcsna_reject_cause_names);
    if (m->cause == GCSNA_REJECT_OPTION || m->cause == GCSNA_REJECT_OPTION_AND_REVISION)
        walk_list(c, "num_options", "options", &m->list, gcsna_option_names);
    if (m->cause == GCSNA_REJECT_REVISION || m->cause == GCSNA_REJECT_OPTION_AND_REVISION)
        FIELD(c, m, p_rev, 8);
    if (m->cause == GCSNA_REJECT_MESSAGE_ID)
        FIELD(c, m, rejected_message_id, 8);
    if (m->cause == GCSNA_REJECT_RECORD_TYPE)
        walk_list(c, "num_record_types", "record_types", &m->list, NULL);
}

void gcsna_walk(struct codec *c, void *message)
{
    struct gcsna_message *m = message;

    c->layer = "gcsna";
    switch (NAMED_FIELD(c, m, message_id, 8, message_names)) {
    case GCSNA_CIRCUIT_SERVICE:
        walk_circuit_service(c, m);
        break;
    case GCSNA_L2_ACK:
        m->sequence = (uint8_t)codec_number(c, "ack_sequence", 6, m->sequence, NULL);
        break;
    case GCSNA_SERVICE_REJECT:
        walk_service_reject(c, m);
        break;
    default:
        codec_fail_at(c, c->origin, S102_ERR_UNKNOWN_TYPE, "message_id",
                      "is %u, which is not defined", m->message_id);
    }
}

void gcsna_walk_payload(struct codec *c, const char *name, struct span *span)
{
    struct gcsna_message message;

    if (c->tree)
        message = (struct gcsna_message){ 0 };
    codec_payload(c, name, span, gcsna_walk, &message);
}

bool gcsna_decode(struct gcsna_message *message, struct s102_bytes data, struct fault *fault)
{
    struct codec c = codec_decoder(span_of(data), UPLINK, fault);

    *message = (struct gcsna_message){ 0 };
    gcsna_walk(&c, message);
    return !c.failed;
}

struct s102_bytes gcsna_encode(struct gcsna_message *message, uint8_t *out, struct fault *fault)
{
    struct codec c = codec_encoder(out, GCSNA_MAX_MESSAGE, UPLINK, fault);

    gcsna_walk(&c, message);
    return codec_output(&c);
}

/* 0: the type is unknown that way. 1: it is known. 2: the message also reads without error. */
static int plausibility(const struct tlac_pdu *pdu, enum direction direction)
{
    const struct cdma_header *header = &pdu->header;
    struct cdma_message message;
    struct fault ignored;

    if (!name_of(cdma_type_names(direction, header->logical_channel),
                 cdma_bare_type(header->logical_channel, header->msg_type)))
        return 0;
    return cdma_decode(&message, header, pdu->l3, direction, &ignored) ? 2 : 1;
}

bool gcsna_guess_direction(struct s102_bytes data, enum direction *direction)
{
    struct gcsna_message message;
    struct fault ignored;

    gcsna_decode(&message, data, &ignored);
    for (size_t i = 0; i < message.pdu_count; i++) {
        const struct tlac_pdu *pdu = &message.pdus[i];
        const int lead = plausibility(pdu, UPLINK) - plausibility(pdu, DOWNLINK);

        if (pdu->has[TLAC_AUTHENTICATION] || lead != 0) {
            *direction = pdu->has[TLAC_AUTHENTICATION] || lead > 0 ? UPLINK : DOWNLINK;
            return true;
        }
    }
    return false;
}
