/* The codecs against octets that others made: Sprint's network and Android's SMS tests. */
#include "support/testing.h"

static enum direction direction_of(struct node *pdu)
{
    return strcmp(text_at(pdu, "dir"), "up") == 0 ? UPLINK : DOWNLINK;
}

static void assert_same(struct node *fields, const char *path, const struct node *expected)
{
    const struct node *actual = node_find(fields, path);

    if (!actual)
        fail_msg("%s is not in %s", path, json_of(fields));
    assert_string_equal(json_of(actual), json_of(expected));
}

static const char *sprint_path(const char *key, bool is_handoff)
{
    static const char *const paths[][2] = {
        { "option", "option" },
        { "alt_options", "alt_options" },
        { "ack_required", "ack_required" },
        { "stop_dup_detect", "stop_dup_detect" },
        { "sequence", "sequence" },
        { "ack_sequence", "ack_sequence" },
        { "p_rev", "pdus.0.p_rev" },
        { "msg_type", "pdus.0.msg_type" },
        { "min", "pdus.0.address.min" },
        { "esn", "pdus.0.address.esn" },
        { "authr", "pdus.0.authentication.authr" },
        { "randc", "pdus.0.authentication.randc" },
        { "alt_service_options", "pdus.0.l3.alt_so" },
    };

    if (is_handoff && strcmp(key, "service_option") == 0)
        return "pdus.0.l3.service_configuration.connections.0.service_option";
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        if (strcmp(paths[i][0], key) == 0)
            return paths[i][1];
    return format("pdus.0.l3.%s", key);
}

static void check_pilots(struct node *fields, const struct node *expected)
{
    struct node *pilot = node_find(fields, "pdus.0.l3.pilots.0");

    FOR_EACH (pair, expected) {
        assert_non_null(pilot);
        assert_int_equal(number_at(pilot, "pilot_pn"), number_at(pair, "0"));
        assert_int_equal(number_at(pilot, "code_chan_fch"), number_at(pair, "1"));
        pilot = node_after(pilot->parent, pilot);
    }
    assert_null(pilot);
    /* The whole message is explained: nothing is left over after the long code mask. */
    assert_null(node_find(fields, "pdus.0.l3.tail"));
    assert_null(node_find(fields, "pdus.0.l3.reserved"));
}

TEST(sprint_pdus_have_their_expected_values)
{
    const struct node *pdus = node_child(load_outside_vectors("sprint_gcsna.json"), "pdus");

    assert_int_equal(node_count(pdus), 432);
    FOR_EACH (pdu, pdus) {
        struct node *fields = decoded(LAYER_GCSNA, hex(text_at(pdu, "hex")), direction_of(pdu));
        const bool is_handoff = strstr(text_at(pdu, "kind"), "Handoff") != NULL;

        FOR_EACH (expected, node_child(pdu, "expected")) {
            if (strcmp(expected->name, "pilots_pn_walsh") == 0)
                check_pilots(fields, expected);
            else if (strcmp(expected->name, "reserved") != 0)
                assert_same(fields, sprint_path(expected->name, is_handoff), expected);
            else if (expected->number != 0)
                assert_same(fields, "reserved", expected);
            else
                assert_null(node_child(fields, "reserved"));
        }
    }
}

TEST(sprint_pdus_encode_to_the_same_octets)
{
    struct random random = random_seeded(2015);

    FOR_EACH (pdu, node_child(load_outside_vectors("sprint_gcsna.json"), "pdus")) {
        const struct s102_bytes data = hex(text_at(pdu, "hex"));

        assert_round_trip(LAYER_GCSNA, data, direction_of(pdu));
        for (size_t i = 0; i < (data.size > 40 ? 1000 : 5); i++)
            assert_round_trip(LAYER_GCSNA, mutated(data, &random), direction_of(pdu));
    }
}

TEST(sprint_pdus_show_their_direction)
{
    FOR_EACH (pdu, node_child(load_outside_vectors("sprint_gcsna.json"), "pdus")) {
        enum direction guess = UPLINK;
        const bool guessed = layer_guess_direction(LAYER_GCSNA, hex(text_at(pdu, "hex")), &guess);

        assert_int_equal(guessed, strcmp(text_at(pdu, "kind"), "L2Ack") != 0);
        if (guessed)
            assert_int_equal(guess, direction_of(pdu));
    }
}

/* The numbers behind Android's constants. */
static int64_t android_constant(const struct node *expected)
{
    static const struct name constants[] = {
        { 2, "MESSAGE_TYPE_SUBMIT" },
        { 2, "PRIORITY_URGENT" },
        { 3, "PRIORITY_EMERGENCY" },
        { 1, "PRIVACY_RESTRICTED" },
        { 2, "PRIVACY_CONFIDENTIAL" },
        { 3, "PRIVACY_SECRET" },
        { 2, "ALERT_MEDIUM_PRIO" },
        { 3, "ALERT_HIGH_PRIO" },
        { 1, "LANGUAGE_ENGLISH" },
        { 6, "LANGUAGE_CHINESE" },
        { 7, "LANGUAGE_HEBREW" },
        { 0, "DIGIT_MODE_4BIT_DTMF" },
        { 0, "DISPLAY_MODE_IMMEDIATE" },
        { 1, "DISPLAY_MODE_DEFAULT" },
        { 2, "DISPLAY_MODE_USER" },
        { 2, "ENCODING_7BIT_ASCII" },
        { 0 },
    };
    int32_t value = 0;

    if (expected->kind == NODE_NUMBER)
        return expected->number;
    assert_true(name_find(constants, expected->text, &value));
    return value;
}

static void check_time_part(struct node *fields, const struct node *expected)
{
    static const struct name offsets[] = {
        { 0, "year" },  { 5, "monthOrdinal" }, { 8, "monthDay" },
        { 11, "hour" }, { 14, "minute" },      { 17, "second" },
        { 0 },
    };
    const char *time =
        text_at(fields, expected->name[0] == 'm' ? "time_stamp" : "deferred_absolute");
    int32_t offset = 0;

    assert_true(name_find(offsets, strchr(expected->name, '.') + 1, &offset));
    assert_int_equal(strtol(time + offset, NULL, 10), expected->number);
}

static void check_android_value(struct node *fields, const struct node *expected)
{
    static const char *const numbers[][2] = {
        { "messageType", "message_identifier.message_type" },
        { "messageId", "message_identifier.message_id" },
        { "hasUserDataHeader", "message_identifier.header_ind" },
        { "priority", "priority" },
        { "privacy", "privacy" },
        { "userAckReq", "reply_option.user_ack_req" },
        { "readAckReq", "reply_option.read_ack_req" },
        { "deliveryAckReq", "reply_option.dak_req" },
        { "reportReq", "reply_option.report_req" },
        { "numberOfMessages", "number_of_messages" },
        { "alert", "alert" },
        { "language", "language" },
        { "displayMode", "display_mode" },
        { "callbackNumber.digitMode", "callback_number.digit_mode" },
        { "depositIndex", "deposit_index" },
        { "userResponseCode", "user_response_code" },
        /* Android's decoder stores subparameters 5 and 7 in each other's members. */
        { "validityPeriodRelative", "deferred_relative" },
        { "deferredDeliveryTimeRelative", "validity_relative" },
        { "userData.msgEncoding", "user_data.msg_encoding" },
    };
    const char *key = expected->name;

    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (strcmp(key, numbers[i][0]) == 0) {
            assert_int_equal(number_at(fields, numbers[i][1]), android_constant(expected));
            return;
        }
    }
    if (strcmp(key, "userData.payloadStr") == 0)
        assert_string_equal(text_at(fields, "user_data.text"), expected->text);
    else if (strcmp(key, "userData.numFields") == 0)
        assert_int_equal(strlen(text_at(fields, "user_data.text")), expected->number);
    else if (strcmp(key, "callbackNumber.address") == 0)
        assert_string_equal(text_at(fields, "callback_number.digits"), expected->text);
    else if (strcmp(key, "callbackNumber.numberOfDigits") == 0)
        assert_int_equal(strlen(text_at(fields, "callback_number.digits")), expected->number);
    else if (strncmp(key, "callbackNumber.", 15) ==
             0) /* defaults of fields that 4-bit digits lack */
        assert_null(node_find(fields, "callback_number.number_type"));
    else if (strcmp(key, "alertIndicatorSet") == 0)
        assert_int_equal(node_child(fields, "alert") != NULL, expected->number);
    else if (strstr(key, "TimeStamp.") || strstr(key, "TimeAbsolute."))
        check_time_part(fields, expected);
    else
        fail_msg("no check for %s", key);
}

TEST(android_bearer_data_has_its_expected_values)
{
    const struct node *vectors =
        node_child(load_outside_vectors("android_sms_bearer.json"), "vectors");
    struct random random = random_seeded(637);

    assert_true(node_count(vectors) > 0);
    FOR_EACH (vector, vectors) {
        const struct s102_bytes data = hex(text_at(vector, "hex"));
        struct node *fields = decoded(LAYER_SMS_BEARER, data, UPLINK);

        FOR_EACH (expected, node_child(vector, "expected"))
            check_android_value(fields, expected);
        assert_round_trip(LAYER_SMS_BEARER, data, UPLINK);
        for (int i = 0; i < 300; i++)
            assert_round_trip(LAYER_SMS_BEARER, mutated(data, &random), UPLINK);
    }
}
