#include "a21/elements.h"

#include "base/identity.h"
#include <string.h>

enum { FILLER = 0xf };

const struct name a21_handoff_status_names[] = {
    { S102_HANDOFF_SUCCESS, "handoff_success" },
    { S102_HANDOFF_FAILURE, "handoff_failure" },
    { 0 },
};

/* An identity's key in a tree is the name of its type. */
static const struct name identity_keys[] = {
    { S102_IDENTITY_IMSI, "imsi" },
    { S102_IDENTITY_MEID, "meid" },
    { S102_IDENTITY_ESN, "esn" },
    { 0 },
};

static const char *identity_rule(enum s102_identity_type type)
{
    if (type == S102_IDENTITY_IMSI)
        return "10 to 15 decimal digits";
    return type == S102_IDENTITY_MEID ? "14 hex digits" : "8 hex digits";
}

static void take_identity(struct codec *c, struct s102_identity *identity)
{
    for (const struct name *key = identity_keys; key->text; key++) {
        const enum s102_identity_type type = (enum s102_identity_type)key->value;
        const char *digits = codec_take_text(c, key->text, NULL);

        if (!digits)
            continue;
        if (s102_identity_parse(identity, type, digits) != S102_OK)
            codec_fail(c, S102_ERR_VALUE, key->text, "must be %s", identity_rule(type));
        return;
    }
}

static uint64_t nibble_of(const char *digits, size_t count, size_t index)
{
    return index < count ? (uint64_t)hex_value(digits[index]) & 15 : FILLER;
}

/* The octets after the first: two digits each, the earlier one in the low half. F is a digit of a
 * MEID too, so the count comes from the length and the odd flag alone. */
static void walk_digits(struct codec *c, struct s102_identity *identity, uint64_t first, bool odd)
{
    static const char hex[] = "0123456789ABCDEF";
    const char *key = name_of(identity_keys, identity->type);
    const uint32_t start = c->position - 8;
    const size_t given = strnlen(identity->digits, sizeof identity->digits - 1);
    const size_t octets = c->encoding ? given / 2 : codec_left(c) / 8;
    char digits[sizeof identity->digits + 2] = { hex[first] };

    for (size_t i = 0; i < octets && 2 * i + 3 < sizeof digits; i++) {
        const uint64_t pair = codec_bits(c, key, 8,
                                         nibble_of(identity->digits, given, 2 * i + 2) << 4 |
                                             nibble_of(identity->digits, given, 2 * i + 1));

        digits[2 * i + 1] = hex[pair & 15];
        digits[2 * i + 2] = hex[pair >> 4];
    }
    char *last = digits + strlen(digits) - 1;

    if (!odd && *last != hex[FILLER])
        codec_fail_at(c, start, S102_ERR_VALUE, key, "has an even count of digits but no filler");
    if (!odd)
        *last = '\0';
    if (s102_identity_parse(identity, identity->type, digits) != S102_OK)
        codec_fail_at(c, start, S102_ERR_VALUE, key, "is %s, not %s", digits,
                      identity_rule(identity->type));
    codec_show_text(c, key, start, digits, strlen(digits));
}

void a21_walk_identity(struct codec *c, struct s102_identity *identity)
{
    const uint32_t start = c->position;

    take_identity(c, identity);
    if (!c->encoding && codec_left(c) >= 8)
        identity->type = (enum s102_identity_type)bits_get(c->in, start + 5, 3);
    if (identity->type == S102_IDENTITY_IMSI || identity->type == S102_IDENTITY_MEID) {
        const size_t count = strnlen(identity->digits, sizeof identity->digits);
        const uint64_t first = codec_wire(c, "digit1", 4, nibble_of(identity->digits, count, 0));
        const bool odd = codec_wire(c, "odd", 1, count % 2) != 0;

        codec_wire(c, "type", 3, identity->type);
        walk_digits(c, identity, first, odd);
        return;
    }
    RESERVED(c, 5);
    codec_wire(c, "type", 3, identity->type);
    if (identity->type == S102_IDENTITY_ESN)
        *identity = identity_of_esn((uint32_t)codec_hex(c, "esn", 32, identity_value(identity)));
    else if (identity->type != S102_IDENTITY_NONE)
        codec_fail_at(c, start, S102_ERR_VALUE, "mobile_identity", "has the undefined type %u",
                      identity->type);
}

void a21_walk_cell(struct codec *c, struct s102_cell *m)
{
    FIELD(c, m, market_id, 16);
    FIELD(c, m, switch_number, 8);
    FIELD(c, m, cell, 12);
    FIELD(c, m, sector, 4);
}

bool a21_pilot_has_cell(const struct a21_pilot *pilot)
{
    return (pilot->cell_id_info >= PILOT_1X_WITH_CELL &&
            pilot->cell_id_info <= PILOT_HRPD_WITH_CELL) ||
           pilot->cell_id_info == PILOT_ONLY_CELL;
}

uint16_t a21_pilot_offset(const struct a21_pilot *pilot)
{
    return pilot->reference_pilot ? pilot->pilot_pn
                                  : (uint16_t)((pilot->pilot_pn_phase + 32) / 64 % 512);
}

/* For CellIdInfo 5 to 7 the sources contradict each other; this follows what Wireshark reads. */
static void walk_pilot(struct codec *c, struct a21_pilot *m)
{
    static const struct name systems[] = {
        { 0, "hrpd" }, { A21_SYSTEM_1X, "1x" }, { 2, "hrpd_2" }, { 0 }
    };
    struct codec_record channel = { .name = "channel_record",
                                    .length_name = "channel_record_length",
                                    .length_bits = 8 };

    codec_begin(c, &channel);
    NAMED_FIELD(c, m, system_type, 8, systems);
    FIELD(c, m, band_class, 5);
    FIELD(c, m, channel_number, 11);
    codec_end(c, &channel, "channel_record_tail");
    RESERVED(c, 5);
    FIELD(c, m, cell_id_info, 3);
    if (a21_pilot_has_cell(m))
        a21_walk_cell(c, &m->cell);
    else if (m->cell_id_info != PILOT_1X)
        codec_counted_octets(c, "hrpd_sector_length", 8, "hrpd_sector", &m->hrpd_sector);
    if (FIELD(c, m, reference_pilot, 1)) {
        codec_usual(c, "reserved_2", 6, 0);
        FIELD(c, m, pilot_pn, 9);
    } else {
        FIELD(c, m, pilot_pn_phase, 15);
    }
    codec_usual(c, "reserved_3", 1, 0);
    PRESENT(c, m, one_way_delay);
    FIELD(c, m, pilot_strength, 6);
    if (m->has_one_way_delay)
        FIELD(c, m, one_way_delay, 16);
}

void a21_walk_pilot_list(struct codec *c, struct a21_pilot_list *list)
{
    const struct codec_count count = { "number_of_pilots", 8, .max = A21_MAX_PILOTS };

    list->count = codec_count(c, count, "pilots", list->count);
    struct node *outer = codec_enter_list(c, "pilots");
    for (size_t i = 0; i < list->count; i++) {
        if (!c->encoding && codec_left(c) == 0)
            codec_fail(c, S102_ERR_LENGTH, "pilots", "end after %zu of the %u announced", i,
                       list->count);
        struct node *items = codec_enter(c, NULL);

        walk_pilot(c, &list->pilots[i]);
        codec_leave(c, items);
    }
    codec_leave(c, outer);
}

void a21_walk_gcsna_status(struct codec *c, struct a21_gcsna_status *m)
{
    RESERVED(c, 5);
    PRESENT(c, m, call_priority);
    FIELD(c, m, gec, 1);
    if (PRESENT(c, m, status))
        NAMED_FIELD(c, m, status, 8, a21_handoff_status_names);
    if (m->has_call_priority) {
        codec_usual(c, "reserved_2", 4, 0);
        FIELD(c, m, call_priority, 4);
    }
}

void a21_walk_transmission_control(struct codec *c, struct a21_transmission_control *m)
{
    RESERVED(c, 4);
    FIELD(c, m, paging_message, 1);
    FIELD(c, m, simul_xmit_with_next, 1);
    FIELD(c, m, ack_required, 1);
    FIELD(c, m, logical_channel, 1);
    FIELD(c, m, protocol_revision, 8);
}

static void walk_bands(struct codec *c)
{
    codec_number(c, "all_band_classes_incl", 1, 0, NULL);
    codec_number(c, "current_band_subclass", 7, 0, NULL);
    struct node *outer = codec_enter_list(c, "bands");

    for (size_t i = 0; codec_more(c, i, 0, UINT8_MAX, 1); i++) {
        struct node *list = codec_enter(c, NULL);
        struct span bitmap = { 0 };

        codec_number(c, "band_class", 8, 0, NULL);
        codec_number(c, "all_subclasses_incl", 1, 0, NULL);
        RESERVED(c, 3);
        codec_counted_octets(c, "subclass_length", 4, "subclass_bitmap", &bitmap);
        codec_leave(c, list);
    }
    codec_leave(c, outer);
}

void a21_walk_subscription(struct codec *c, struct span *octets)
{
    enum { BAND_CLASS_RECORD = 0 };

    if (c->encoding && !c->tree) {
        codec_octets(c, "mobile_subscription", octets, 0);
        return;
    }
    if (!c->encoding)
        *octets = (struct span){ c->in, c->position, codec_left(c) };
    struct node *outer = codec_enter_list(c, "records");

    for (size_t i = 0; codec_more(c, i, 0, UINT8_MAX, 1); i++) {
        struct node *list = codec_enter(c, NULL);
        struct codec_record record = { .name = "record",
                                       .length_name = "record_length",
                                       .length_bits = 8 };
        struct span unknown = { 0 };
        const uint64_t identifier = codec_number(c, "record_identifier", 8, 0, NULL);

        codec_begin(c, &record);
        if (identifier == BAND_CLASS_RECORD)
            walk_bands(c);
        else
            codec_octets(c, "octets", &unknown, codec_left(c));
        codec_end(c, &record, NULL);
        codec_leave(c, list);
    }
    codec_leave(c, outer);
}
