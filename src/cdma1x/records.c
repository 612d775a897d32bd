#include "cdma1x/records.h"

#include "cdma1x/access.h"

static const struct name downlink_record_names[] = {
    { RECORD_DISPLAY, "display" },
    { RECORD_CALLED_NUMBER, "called_number" },
    { RECORD_CALLING_NUMBER, "calling_number" },
    { RECORD_SIGNAL, "signal" },
    { RECORD_MESSAGE_WAITING, "message_waiting" },
    { RECORD_SERVICE_CONFIGURATION, "service_configuration" },
    { RECORD_NON_NEGOTIABLE_CONFIGURATION, "non_negotiable_service_configuration" },
    { RECORD_CALL_WAITING, "call_waiting" },
    { 0 },
};

const struct name cdma_uplink_record_names[] = {
    { RECORD_TERMINAL, "terminal" },
    { RECORD_MEID, "meid" },
    { 0 },
};

static const struct name presentation_names[] = {
    { PI_ALLOWED, "allowed" },
    { PI_RESTRICTED, "restricted" },
    { PI_UNAVAILABLE, "unavailable" },
    { 0 },
};

static const struct name screening_names[] = {
    { SI_UNSCREENED, "unscreened" },
    { SI_PASSED, "passed" },
    { SI_FAILED, "failed" },
    { SI_NETWORK, "network" },
    { 0 },
};

static const struct name signal_type_names[] = {
    { SIGNAL_TONE, "tone" },
    { SIGNAL_ISDN, "isdn" },
    { SIGNAL_IS54B, "is54b" },
    { 0 },
};

static const struct name tone_names[] = {
    { 1, "ringback" }, { 4, "congestion" }, { 6, "busy" }, { 63, "off" }, { 0 },
};

static void walk_number(struct codec *c, struct cdma_number_record *m, bool is_caller)
{
    NAMED_FIELD(c, m, number_type, 3, cdma_number_type_names);
    NAMED_FIELD(c, m, number_plan, 4, cdma_number_plan_names);
    if (is_caller) {
        NAMED_FIELD(c, m, pi, 2, presentation_names);
        NAMED_FIELD(c, m, si, 2, screening_names);
    }
    cdma_walk_characters(c, "digits", &m->digits);
}

static void walk_signal(struct codec *c, struct cdma_signal_record *m)
{
    NAMED_FIELD(c, m, signal_type, 2, signal_type_names);
    FIELD(c, m, alert_pitch, 2);
    NAMED_FIELD(c, m, signal, 6, m->signal_type == SIGNAL_TONE ? tone_names : NULL);
}

static void walk_connection(struct codec *c, struct cdma_connection *m)
{
    struct node *outer = codec_enter(c, NULL);
    struct codec_record record = {
        .name = "connection", .length_name = "record_len", .length_bits = 8, .overhead = 1
    };

    codec_begin(c, &record);
    FIELD(c, m, con_ref, 8);
    NAMED_FIELD(c, m, service_option, 16, cdma_service_option_names);
    FIELD(c, m, for_traffic, 4);
    FIELD(c, m, rev_traffic, 4);
    FIELD(c, m, ui_encrypt_mode, 3);
    FIELD(c, m, sr_id, 3);
    if (!codec_usual(c, "rlp_info_incl", 1, 0))
        codec_usual(c, "qos_parms_incl", 1, 0);
    codec_end(c, &record, "tail");
    codec_leave(c, outer);
}

/* Where a flag announces a part whose layout is not known, the rest becomes the tail. */
static void walk_service_configuration(struct codec *c, struct cdma_service_configuration *m)
{
    const struct codec_count count = { "num_con_rec", 8, .max = CDMA_MAX_CONNECTIONS };

    FIELD(c, m, for_mux_option, 16);
    FIELD(c, m, rev_mux_option, 16);
    FIELD(c, m, for_num_bits, 8);
    FIELD(c, m, rev_num_bits, 8);
    m->connection_count = codec_count(c, count, "connections", m->connection_count);
    struct node *outer = codec_enter_list(c, "connections");
    for (size_t i = 0; i < m->connection_count; i++)
        walk_connection(c, &m->connections[i]);
    codec_leave(c, outer);
    if (FIELD(c, m, fch_cc_incl, 1)) {
        FIELD(c, m, fch_frame_size, 1);
        FIELD(c, m, for_fch_rc, 5);
        FIELD(c, m, rev_fch_rc, 5);
    }
    if (!codec_usual(c, "dcch_cc_incl", 1, 0) && !codec_usual(c, "for_sch_cc_incl", 1, 0))
        codec_usual(c, "rev_sch_cc_incl", 1, 0);
}

static void walk_terminal(struct codec *c, struct cdma_terminal_record *m)
{
    size_t i = 0;

    FIELD(c, m, mob_p_rev, 8);
    FIELD(c, m, mob_mfg_code, 8);
    FIELD(c, m, mob_model, 8);
    FIELD(c, m, mob_firm_rev, 16);
    FIELD(c, m, scm, 8);
    FIELD(c, m, local_ctrl, 1);
    FIELD(c, m, slot_cycle_index, 3);
    struct node *outer = codec_enter_list(c, "service_options");
    for (; codec_more(c, i, m->option_count, CDMA_MAX_TERMINAL_OPTIONS, 16); i++)
        m->service_options[i] =
            (uint16_t)codec_number(c, NULL, 16, m->service_options[i], cdma_service_option_names);
    m->option_count = (uint8_t)i;
    codec_leave(c, outer);
}

static void walk_downlink_content(struct codec *c, struct cdma_record *m)
{
    switch (m->record_type) {
    case RECORD_DISPLAY:
        cdma_walk_characters(c, "text", &m->octets);
        break;
    case RECORD_CALLED_NUMBER:
    case RECORD_CALLING_NUMBER:
        walk_number(c, &m->number, m->record_type == RECORD_CALLING_NUMBER);
        break;
    case RECORD_SIGNAL:
        walk_signal(c, &m->signal);
        break;
    case RECORD_MESSAGE_WAITING:
        FIELD(c, m, msg_count, 8);
        break;
    case RECORD_SERVICE_CONFIGURATION:
        walk_service_configuration(c, &m->service);
        break;
    case RECORD_CALL_WAITING:
        FIELD(c, m, call_waiting, 1);
        break;
    default:
        codec_octets(c, "octets", &m->octets, codec_left(c));
    }
}

static void walk_uplink_content(struct codec *c, struct cdma_record *m)
{
    if (m->record_type == RECORD_TERMINAL) {
        walk_terminal(c, &m->terminal);
    } else if (m->record_type == RECORD_MEID) {
        codec_usual(c, "meid_len", 4, 7);
        HEX_FIELD(c, m, meid, 56);
    } else {
        codec_octets(c, "octets", &m->octets, codec_left(c));
    }
}

void cdma_walk_record(struct codec *c, const char *name, struct cdma_record *record)
{
    const bool uplink = c->direction == UPLINK;
    struct node *outer = codec_enter(c, name);
    struct codec_record content = {
        .name = "record", .length_name = "record_len", .length_bits = 8, .start = c->position
    };

    NAMED_FIELD(c, record, record_type, 8,
                uplink ? cdma_uplink_record_names : downlink_record_names);
    codec_begin(c, &content);
    if (uplink)
        walk_uplink_content(c, record);
    else
        walk_downlink_content(c, record);
    codec_end(c, &content, "tail");
    codec_leave(c, outer);
}

void cdma_walk_records(struct codec *c, struct cdma_records *records)
{
    struct node *outer = codec_enter_list(c, "records");
    size_t i = 0;

    for (; codec_more(c, i, records->count, CDMA_MAX_RECORDS, 16); i++)
        cdma_walk_record(c, NULL, &records->items[i]);
    records->count = (uint8_t)i;
    codec_leave(c, outer);
}

void cdma_walk_counted_records(struct codec *c, struct cdma_records *records)
{
    const struct codec_count count = { "num_info_records", 4, .max = CDMA_MAX_RECORDS };

    records->count = codec_count(c, count, "records", records->count);
    struct node *outer = codec_enter_list(c, "records");
    for (size_t i = 0; i < records->count; i++)
        cdma_walk_record(c, NULL, &records->items[i]);
    codec_leave(c, outer);
}

const struct cdma_record *cdma_find_record(const struct cdma_records *records, uint8_t type)
{
    for (size_t i = 0; i < records->count; i++)
        if (records->items[i].record_type == type)
            return &records->items[i];
    return NULL;
}
