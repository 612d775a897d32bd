/* 1x and SMS layouts beyond the vectors, and editing through the fields. */
#include "support/testing.h"

#include "cdma1x/bearer.h"
#include "gcsna/message.h"

static const char *wrapped(const char *pdu)
{
    return format("{'message_id':1,'pdus':[{%s}]}", pdu);
}

/* The layer 3 octets of a PDU given as fields. They must also read back the same. */
static struct s102_bytes l3_of(enum direction direction, const char *pdu)
{
    const struct s102_bytes octets = encoded(LAYER_GCSNA, wrapped(pdu), direction);
    struct gcsna_message message;
    struct fault fault;

    decoded(LAYER_GCSNA, octets, direction);
    assert_round_trip(LAYER_GCSNA, octets, direction);
    assert_true(gcsna_decode(&message, octets, &fault));
    return span_bytes(message.pdus[0].l3);
}

static struct node *fields_of(enum direction direction, const char *pdu)
{
    const struct s102_bytes octets = encoded(LAYER_GCSNA, wrapped(pdu), direction);

    assert_round_trip(LAYER_GCSNA, octets, direction);
    return node_find(decoded(LAYER_GCSNA, octets, direction), "pdus.0.l3");
}

TEST(min_digits_have_their_known_codes)
{
    char digits[MIN_TEXT_SIZE];

    assert_int_equal(cdma_digits_encode("001", 3), 990);
    assert_int_equal(cdma_min_encode("2025550123"), (uint64_t)191 << 24 | 0x6f280c);
    assert_true(cdma_min_decode(cdma_min_encode("0009990000"), digits));
    assert_string_equal(digits, "0009990000");
    assert_false(cdma_min_decode(0x3ffffffff, digits));
    assert_false(cdma_min_decode(0, digits));
}

TEST(short_messages_have_the_octets_worked_out_by_hand)
{
    assert_octets(l3_of(DOWNLINK, "'msg_type':7,'l3':{'order':27}"), "6c00");
    assert_octets(l3_of(DOWNLINK, "'msg_type':7,'l3':{'order':27,'ordq':5,'roam_indi':1}"),
                  "6d028080");
    assert_octets(
        l3_of(DOWNLINK,
              "'msg_type':7,'l3':{'order':'retry','ordq':0,'retry_type':1,'retry_delay':255}"),
        "81801ff000");
    assert_octets(
        l3_of(DOWNLINK,
              "'logical_channel':1,'msg_type':1,'l3':{'use_time':1,'action_time':1,'order':21}"),
        "82a8");
    assert_octets(l3_of(DOWNLINK, "'msg_type':'ssd_update','l3':{'randssd':'0123456789ABCD'}"),
                  "0123456789abcd");
    assert_octets(
        l3_of(
            DOWNLINK,
            "'logical_channel':1,'msg_type':3,'l3':{'records':[{'record_type':21,'call_waiting':1},"
            "{'record_type':2,'number_type':2,'number_plan':1,'digits':'1'}]}"),
        "150180 02024262");
    assert_octets(l3_of(DOWNLINK, "'msg_type':15,'l3':{'qual_info_type':2,'band_class':1,'op_mode':"
                                  "1,'record_types':[8]}"),
                  "0024 1010 2100");
    assert_octets(l3_of(UPLINK, "'msg_type':7,'l3':{'records':[{'record_type':8,'mob_p_rev':6,'"
                                "service_options':[3]}]}"),
                  "00 01 01 20 c0 00 00 00 00 00 00 06 00");
}

TEST(what_is_not_known_is_kept_as_octets)
{
    assert_string_equal(text_at(fields_of(UPLINK, "'msg_type':60,'l3':'c0ffee'"), "octets"),
                        "c0ffee");
    assert_string_equal(
        text_at(fields_of(DOWNLINK, "'logical_channel':1,'msg_type':3,'l3':'7f02abcd'"),
                "records.0.octets"),
        "abcd");

    struct node *later = fields_of(UPLINK, "'p_rev':9,'msg_type':1,'l3':'14127510beef'");
    assert_int_equal(number_at(later, "mob_p_rev"), 9);
    assert_string_equal(text_at(later, "tail.octets"), "beef");
    assert_non_null(node_find(
        fields_of(DOWNLINK, "'logical_channel':1,'msg_type':34,'l3':'10b8ffff'"), "tail"));
}

TEST(an_old_origination_may_end_after_its_digits)
{
    struct node *fields = fields_of(
        UPLINK, "'p_rev':6,'msg_type':4,'l3':{'mob_p_rev':1,'digits':'*0#','ends_after_digits':1}");

    assert_string_equal(text_at(fields, "digits"), "*0#");
    assert_null(node_child(fields, "nar_an_cap"));
}

TEST(every_optional_part_of_a_late_origination_reads_back)
{
    struct node *fields = fields_of(UPLINK, "'p_rev':8,'msg_type':4,'l3':{'mob_p_rev':8,'digit_"
                                            "mode':1,'digits':'+1 é','uzid':7,'dcch':{'for_len':1,"
                                            "'for_rc_map':5},'geo_loc_type':2,'wll_device_type':3,'"
                                            "qos_parms':'aabb','encryption':{'sig_encrypt_sup':"
                                            "64,'new_sseq_h':9},'sync_id':'01','prev_sid':1,'prev_"
                                            "nid':2,'prev_pzid':3,'so_bitmap_ind':3,"
                                            "'so_bitmap':65535,'alt_band_class_sup':1}");

    assert_string_equal(text_at(fields, "digits"), "+1 é");
    assert_int_equal(number_at(fields, "so_bitmap"), 65535);
    assert_int_equal(number_at(fields, "alt_band_class_sup"), 1);
    assert_null(node_child(fields, "tail"));
}

TEST(a_bad_edit_names_its_path_and_its_cause)
{
    static const char *const cases[][2] = {
        { "'msg_type':1,'l3':{'reg_type':16}", "gcsna.pdus.0.l3: reg_type is 16, outside 0 to 15" },
        { "'msg_type':1,'l3':{'reg_type':'power_upp'}", "the nearest is 'power_up'" },
        { "'msg_type':1,'l3':{'regtype':1}", "gcsna.pdus.0.l3: regtype is not a field here" },
        { "'msg_type':4,'l3':{'digits':'12a'}", "digits may hold only 0-9, * and #" },
        { "'msg_type':4,'l3':{'alt_so':[1,2,3,4,5,6,7,8]}", "alt_so has 8 items, outside 0 to 7" },
        { "'address':{'msid_type':1,'esn':'80'}", "esn must be 8 hex digits" },
        { "'msg_type':3,'l3':{'burst_type':3,'sms':{'bearer_data':{'user_data':{'msg_encoding':2,'"
          "text':'中'}}}}",
          "text holds U+4E2D, which msg_encoding 2 (ascii) lacks" },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(encode_error(LAYER_GCSNA, wrapped(cases[i][0]), UPLINK).text, cases[i][1]);
}

TEST(texts_have_the_octets_worked_out_by_hand)
{
    /* "hellohello" is the usual example of GSM packing: e8 32 9b fd 46 97 d9 ec 37. */
    assert_octets(
        encoded(LAYER_SMS_BEARER, "{'user_data':{'msg_encoding':9,'text':'hellohello'}}", UPLINK),
        "010b 4857 4194dfea34becf61b8");
    assert_octets(encoded(LAYER_SMS_BEARER, "{'user_data':{'msg_encoding':4,'text':'😀'}}", UPLINK),
                  "0106 2016c1eef000");
    /* Six octets of header take seven septets. */
    assert_octets(encoded(LAYER_SMS_BEARER,
                          "{'user_data':{'msg_encoding':2,'header':'0003070201','text':'A'}}",
                          UPLINK),
                  "0109 1040280018381 00a08");
}

TEST(half_a_surrogate_pair_is_shown_and_still_encodes_the_same)
{
    const struct s102_bytes octets = hex("0104 200ec1e8");
    struct node *fields = decoded(LAYER_SMS_BEARER, octets, UPLINK);

    assert_string_equal(text_at(fields, "user_data.text"), "\xef\xbf\xbd");
    assert_string_equal(text_at(fields, "user_data.characters"), "d83d");
    assert_round_trip(LAYER_SMS_BEARER, octets, UPLINK);
}

static const char *repeated(const char *piece, size_t count)
{
    struct text text = text_in(scratch(strlen(piece) * count + 1), strlen(piece) * count + 1);

    while (count-- > 0)
        text_add(&text, piece);
    return text.data;
}

TEST(a_long_text_is_cut_at_the_usual_sizes_and_between_characters)
{
    static const struct {
        const char *character;
        size_t count, parts;
        enum sms_encoding encoding;
    } cases[] = {
        { "a", 0, 1, SMS_ASCII },    { "a", 160, 1, SMS_ASCII },   { "a", 161, 2, SMS_ASCII },
        { "a", 306, 2, SMS_ASCII },  { "a", 307, 3, SMS_ASCII },   { "é", 140, 1, SMS_LATIN1 },
        { "é", 269, 3, SMS_LATIN1 }, { "中", 70, 1, SMS_UNICODE }, { "中", 134, 2, SMS_UNICODE },
        { "😀", 67, 3, SMS_UNICODE },
    };
    struct sms_splitter splitter;
    struct fault fault;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *original = repeated(cases[i].character, cases[i].count);
        char buffer[1024];
        struct text joined = TEXT_IN(buffer);
        struct sms_bearer bearer;
        struct sms_text piece;
        uint8_t packed[SMS_MAX_PACKED];

        assert_true(sms_split_start(&splitter, original, 1, &fault));
        assert_int_equal(splitter.part.count, cases[i].parts);
        assert_int_equal(splitter.encoding, cases[i].encoding);
        while (bearer_next_part(&bearer, &splitter, packed)) {
            assert_true(bearer.user_data.characters.bits <= 140 * 8);
            assert_true(sms_text_unpack(&piece, &bearer.user_data, bearer.header_ind));
            text_add(&joined, piece.utf8);
        }
        assert_string_equal(buffer, original);
    }
    assert_false(sms_split_start(&splitter, "caf\xe9", 1, &fault));
    assert_false(sms_split_start(&splitter, repeated("a", 153 * 255 + 1), 1, &fault));
}

TEST(relative_validity_has_its_four_ranges)
{
    const s102_time hour = 3600 * S102_SECOND;

    assert_int_equal(bearer_validity(11), hour);
    assert_int_equal(bearer_validity(167), 24 * hour);
    assert_int_equal(bearer_validity(193), hour * 24 * 27);
    assert_int_equal(bearer_validity(199), hour * 24 * 7 * 7);
    assert_int_equal(bearer_validity(245), S102_NEVER);
}

TEST(a_part_is_found_behind_other_elements_and_with_a_long_reference)
{
    static const struct name headers[] = { { 0x2a, "0a03000510 00032a0302" },
                                           { 0x1234, "0804 1234 0302" },
                                           { 0, "0a03000510" },
                                           { 0, "00042a0302" } };

    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        const struct s102_bytes header = hex(headers[i].text);
        struct sms_text text = { .has_header = true, .header_size = (uint8_t)header.size };
        struct sms_part part = { 0 };

        memcpy(text.header, header.data, header.size);
        assert_int_equal(sms_text_part(&text, &part), headers[i].value != 0);
        assert_int_equal(part.reference, headers[i].value);
        assert_int_equal(part.count * 10 + part.number, headers[i].value != 0 ? 32 : 0);
    }
}

TEST(the_gsm_alphabets_escape_makes_one_character_of_two_fields)
{
    const struct sms_user_data data = { SMS_GSM7, .num_fields = 3,
                                        .characters = span_of(hex("9b720d")) };
    struct sms_text text;

    assert_true(sms_text_unpack(&text, &data, false));
    assert_string_equal(text.utf8, "€5");
}

TEST(a_part_numbered_outside_its_count_is_no_part)
{
    struct sms_text text = { .has_header = true, .header_size = 5, .header = { 0, 3, 7, 2 } };
    struct sms_part part;

    for (uint8_t number = 0; number <= 3; number++) {
        text.header[4] = number;
        assert_int_equal(sms_text_part(&text, &part), number == 1 || number == 2);
    }
}
