/* Every layer against tests/vectors/a21.json, whose messages were laid out field by field apart
 * from this code and checked with tshark. */
#include "support/testing.h"

#include "a21/message.h"
#include <ctype.h>
#include <fnmatch.h>

static struct node *vectors_of(const char *group)
{
    static struct node *vectors;

    if (!vectors)
        vectors = load_json("tests/vectors/a21.json");
    return node_child(vectors, group);
}

static void for_each_valid(void (*check)(struct node *vector, struct s102_bytes data,
                                         enum direction direction))
{
    static const char *const groups[] = { "confirmed", "tshark_limited" };
    size_t count = 0;

    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        FOR_EACH (vector, vectors_of(groups[i])) {
            const bool down = strcmp(text_at(vector, "direction"), "IWS to MME") == 0;

            check(vector, hex(text_at(vector, "hex")), down ? DOWNLINK : UPLINK);
            count++;
        }
    }
    assert_int_equal(count, 74);
}

/* Where our names are not simply the vectors' in lower case. Several of theirs in a row may make
 * up one field of ours. */
static const char *const aliases[][2] = {
    { "CorrelationValue", "correlation_id" },
    { "OddEven", "odd" },
    { "OddEven", "reserved" },
    { "TypeOfIdentity", "type" },
    { "Digit1", "*" },
    { "Digits", "*" },
    { "CHARi", "*" },
    { "AdditionalEventInfo", "octets" },
    { "3G1XLogicalChannel", "logical_channel" },
    { "LacPdu", "lac_pdus" },
    { "MSCID", "market_id" },
    { "PriorityIncl", "call_priority_incl" },
    { "RandomNumberType", "rand_type" },
    { "HrpdSectorIdLength", "hrpd_sector_length" },
    { "HrpdSectorId", "hrpd_sector" },
    { "SC?", "subclass_bitmap" },
    { "GCSNAClass", "option" },
    { "GCSNAClass", "options" },
    { "GCSNAClassRevision", "option" },
    { "GCSNAClassRevision", "options" },
    { "AlternativeGCSNAOption_INCL", "alt_options_incl" },
    { "NumAlternativeGCSNAOptions", "num_alt_options" },
    { "AlternativeGCSNAOption", "alt_options" },
    { "MessageSequence", "sequence" },
    { "NumTLACEncapsulated1xL3PDU", "num_pdus" },
    { "InvalidMessageId", "rejected_message_id" },
    { "RecordType", "record_types" },
    { "RECORD_TYPE", "record_types" },
    { "1xLogicalChannel", "logical_channel" },
    { "1xProtocolRevision", "p_rev" },
    { "NumTLACHeaderRecords", "num_header_records" },
    { "1xL3PDULength", "l3_length" },
    { "IMSI_M_S1", "imsi_s1" },
    { "IMSI_M_S2", "imsi_s2" },
    { "TMSI_CODE_ADDR", "tmsi_code" },
    { "SCM_*", "scm" },
    { "FCH_SUPPORTED", "fch_incl" },
    { "DCCH_SUPPORTED", "dcch_incl" },
    { "FCH_FRAME_SIZE", "frame_size" },
    { "FOR_FCH_LEN", "for_len" },
    { "FOR_FCH_RC_MAP", "for_rc_map" },
    { "REV_FCH_LEN", "rev_len" },
    { "REV_FCH_RC_MAP", "rev_rc_map" },
    { "GEO_LOC_INCL", "geo_loc_type_incl" },
    { "3X_CCH_SUPPORTED", "cch_3x_supported" },
    { "WLL_INCL", "wll_device_type_incl" },
    { "ENC_INFO_INCL", "encryption_incl" },
    { "REJECTED_ORDER", "reserved" },
    { "VALIDITY", "validity_relative" },
    { "YEAR", "*" },
    { "MONTH", "*" },
    { "DAY", "*" },
    { "HOURS", "*" },
    { "MINUTES", "*" },
    { "SECONDS", "*" },
    { "MESSAGE_CT", "*" },
    { "USE_TIME", "action_time_incl" },
    { "PARMS_INCL", "p_rev_incl" },
    { "SEARCH_INCLUDED", "search_incl" },
    { "SCR_INCLUDED", "service_configuration_incl" },
    { "NNSCR_INCLUDED", "non_negotiable_incl" },
    { "USE_PWR_CNTL_STEP", "pwr_cntl_step_incl" },
    { "USE_PC_TIME", "pc_action_time_incl" },
    { "ADD_PILOT_REC_INCL", "pilot_rec_type_incl" },
    { "3X_FCH_INFO_INCL", "fch_3x_info_incl" },
    { "3XFL_1XRL_INCL", "rl_freq_offset_incl" },
};

static bool same_name(const char *theirs, const char *ours)
{
    for (;; theirs++, ours++) {
        theirs += *theirs == '_';
        ours += *ours == '_';
        if (tolower((uint8_t)*theirs) != *ours || *ours == '\0')
            return *theirs == *ours;
    }
}

static const char *alias_of(const char *theirs, const char *ours)
{
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (fnmatch(aliases[i][0], theirs, 0) == 0 && fnmatch(aliases[i][1], ours, 0) == 0)
            return aliases[i][1];
    return NULL;
}

static const struct node *field_covering(const struct node *node, uint32_t offset)
{
    if (node->kind == NODE_NUMBER || node->kind == NODE_TEXT)
        return offset >= node->offset && offset - node->offset < node->bits ? node : NULL;
    for (const struct node *child = node->first; child; child = child->next) {
        const struct node *found = field_covering(child, offset);

        if (found)
            return found;
    }
    return NULL;
}

static bool has_text(const struct node *node, const char *text)
{
    for (const struct node *child = node->first; child; child = child->next)
        if (has_text(child, text))
            return true;
    return node->kind == NODE_TEXT && strcmp(node->text, text) == 0;
}

static void check_row(const char *vector, const struct node *fields, struct node *row,
                      uint32_t offset)
{
    const char *name = text_at(row, "0");
    const struct node *value = node_find(row, "2");
    const struct node *field = field_covering(fields, offset);

    if (!field)
        fail_msg("%s: nothing decoded at %s, bit %u", vector, name, offset);
    const char *ours = field->name ? field->name : field->parent->name;
    const bool same_place = field->offset == offset && field->bits == number_at(row, "1");
    const char *alias = alias_of(name, ours);

    if (!alias && !(same_name(name, ours) && same_place))
        fail_msg("%s: %s at bit %u was read as %s", vector, name, offset, ours);
    if (!same_place || (alias && strcmp(alias, "*") == 0))
        return; /* converted: a row of no bits gives its value */
    if (field->kind == NODE_NUMBER)
        assert_int_equal(field->number, number_at(row, "2"));
    else if (value->kind == NODE_TEXT)
        assert_int_equal(strcasecmp(field->text, value->text), 0);
    else
        assert_int_equal(strtoll(field->text, NULL, 16), value->number);
}

static void check_fields(struct node *vector, struct s102_bytes data, enum direction direction)
{
    const struct node *fields = decoded(LAYER_A21, data, direction);
    uint32_t offset = 0;

    FOR_EACH (row, node_child(vector, "fields")) {
        const char *name = text_at(row, "0");

        if (number_at(row, "1") == 0 && !has_text(fields, text_at(row, "2")))
            fail_msg("%s: %s is not in %s", text_at(vector, "name"), text_at(row, "2"),
                     json_of(fields));
        if (number_at(row, "1") > 0 && strcmp(name, "pad") != 0 && strcmp(name, "reserved") != 0)
            check_row(text_at(vector, "name"), fields, row, offset);
        offset += (uint32_t)number_at(row, "1");
    }
    assert_int_equal(offset, data.size * 8);
}

TEST(every_field_has_its_stated_place_name_and_value)
{
    for_each_valid(check_fields);
}

static void check_round_trips(struct node *vector, struct s102_bytes data, enum direction direction)
{
    struct a21_message message;
    struct fault fault;
    uint8_t buffer[A21_MAX_MESSAGE];

    assert_round_trip(LAYER_A21, data, direction);
    assert_true(a21_decode(&message, data, &fault));
    /* A struct does not keep what follows an HRPD event. */
    if (strcmp(text_at(vector, "name"), "event_additional_info") != 0)
        assert_string_equal(hex_of(a21_encode(&message, buffer, sizeof buffer, &fault)),
                            hex_of(data));
}

TEST(decoding_and_encoding_gives_the_same_octets)
{
    for_each_valid(check_round_trips);
}

static void check_guess(struct node *vector, struct s102_bytes data, enum direction direction)
{
    enum direction guess;

    if (a21_guess_direction(data, &guess) && guess != direction)
        fail_msg("%s: wrong direction", text_at(vector, "name"));
}

TEST(a_guessed_direction_is_never_wrong)
{
    for_each_valid(check_guess);
}

static void check_mutations(struct node *vector, struct s102_bytes data, enum direction direction)
{
    struct random random = random_seeded(data.size);

    (void)vector;
    for (int i = 0; i < 300; i++)
        assert_round_trip(LAYER_A21, mutated(data, &random), direction);
}

TEST(damaged_messages_survive_the_round_trip_too)
{
    for_each_valid(check_mutations);
}

TEST(invalid_messages_are_refused_by_name)
{
    static const struct {
        const char *vector;
        enum s102_error code;
        const char *field;
    } expected[] = {
        { "short_header", S102_ERR_TRUNCATED, "correlation_id" },
        { "unknown_message_type", S102_ERR_UNKNOWN_TYPE, "message_type" },
        { "no_correlation_id", S102_ERR_MISSING, "correlation_id" },
        { "correlation_length", S102_ERR_LENGTH, "correlation_id" },
        { "ie_past_end", S102_ERR_LENGTH, "mobile_identity" },
        { "ie_header_cut", S102_ERR_TRUNCATED, "length" },
        { "missing_identity", S102_ERR_MISSING, "mobile_identity" },
        { "missing_event", S102_ERR_MISSING, "event" },
        { "imsi_not_decimal", S102_ERR_VALUE, "imsi" },
        { "imsi_no_filler", S102_ERR_VALUE, "imsi" },
        { "esn_short", S102_ERR_TRUNCATED, "esn" },
        { "status_short", S102_ERR_TRUNCATED, "status" },
        { "pilot_count", S102_ERR_LENGTH, "pilots" },
        { "gcsna_one_octet_length", S102_ERR_LENGTH, "gcsna" },
        { "gcsna_unknown_id", S102_ERR_UNKNOWN_TYPE, "message_id" },
        { "gcsna_header_cut", S102_ERR_TRUNCATED, "iws_id" },
        { "gcsna_pdu_count", S102_ERR_LENGTH, "pdus" },
        { "tlac_length", S102_ERR_LENGTH, "l3_length" },
        { "burst_num_fields", S102_ERR_LENGTH, "num_fields" },
        { "sms_parameter_length", S102_ERR_LENGTH, "cause_codes" },
    };
    size_t i = 0;

    assert_int_equal(node_count(vectors_of("invalid")), COUNT_OF(expected));
    FOR_EACH (vector, vectors_of("invalid")) {
        const struct fault fault = decode_error(LAYER_A21, hex(text_at(vector, "hex")), DOWNLINK);

        assert_string_equal(text_at(vector, "name"), expected[i].vector);
        assert_string_equal(fault.layer, text_at(vector, "layer"));
        assert_string_equal(fault.field, expected[i].field);
        assert_int_equal(fault.code, expected[i++].code);
    }
}

TEST(an_error_says_where_and_what)
{
    assert_string_equal(
        decode_error(LAYER_A21, hex("01 0404 00000001 0508 0e10100252"), UPLINK).text,
        "a21: mobile_identity at octet 7 declares 8 octets, 5 follow");
}
