/* The message centre. */
#include "support/rig.h"

#include "base/addr.h"
#include "sim/handset_parts.h"

#define SECONDS(n) ((n)*S102_SECOND)

static struct rig *with_two_registered(const char *yaml)
{
    struct rig *rig = rig_new(yaml, 3);

    rig_register(rig, 0);
    rig_register(rig, 1);
    return rig;
}

TEST(a_text_arrives_in_its_encoding_with_both_acknowledgements)
{
    static const struct name texts[] = { { SMS_ASCII, "Hello 1x" },
                                         { SMS_LATIN1, "Grüße" },
                                         { SMS_UNICODE, "你好 😀" } };
    struct rig *rig = with_two_registered("");

    rig->config.wall_offset = INT64_C(1735689598) * S102_SECOND - rig->wire.now;
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        rig_text(rig, 0, "+12025550101", texts[i].text);
        struct node *bearer = node_find(rig_last_pdu(rig, 1), "pdus.0.l3.sms.bearer_data");

        assert_int_equal(number_at(bearer, "user_data.msg_encoding"), texts[i].value);
        assert_int_equal(number_at(bearer, "message_identifier.message_type"), BEARER_DELIVER);
        assert_string_equal(text_at(bearer, "time_stamp"), "2024-12-31T23:59:58");
        assert_string_equal(rig->phones[1].text, texts[i].text);
        assert_string_equal(rig->phones[1].number, "2025550100");
        assert_int_equal(rig->phones[0].events[HANDSET_TEXT_SENT], i + 1);
        assert_int_equal(rig->phones[0].events[HANDSET_TEXT_DELIVERED], i + 1);
    }
    rig_free(rig);
}

TEST(a_long_text_goes_in_parts_both_ways)
{
    struct rig *rig = with_two_registered("");
    const char *text = format("%0400d ü", 7);
    struct fault fault;

    rig_text(rig, 0, "2025550101", text);
    assert_string_equal(rig->phones[1].text, text);
    assert_string_equal(text_at(rig_last_pdu(rig, 1), "pdus.0.l3.sms.bearer_data.user_data.part"),
                        "3/3");
    assert_true(
        iws_text(rig->iws, &rig->phones[0].uplink.mobile, "Operator", text, rig->wire.now, &fault));
    rig_settle(rig);
    assert_string_equal(rig->phones[0].text, text);
    assert_string_equal(rig->phones[0].number, "Operator");
    assert_int_equal(rig->phones[0].events[HANDSET_TEXT_RECEIVED] +
                         rig->phones[1].events[HANDSET_TEXT_RECEIVED],
                     2);
    rig_free(rig);
}

TEST(texts_are_held_in_order_for_a_mobile_that_is_away_up_to_the_limit)
{
    struct rig *rig = with_two_registered("max-texts-per-mobile: 3\nmax-texts: 4");
    struct rig_phone *sender = &rig->phones[0];

    for (int i = 0; i < 4; i++)
        rig_text(rig, 0, "2025550102", format("text %d", i));
    assert_int_equal(sender->value, SMS_CAUSE_DESTINATION_RESOURCES);
    rig_text(rig, 0, "2025550177", "the fourth in all");
    rig_text(rig, 0, "2025550178", "the fifth");
    assert_int_equal(sender->value, SMS_CAUSE_NETWORK_RESOURCES);
    assert_int_equal(sender->events[HANDSET_TEXT_DELIVERED], 0);

    rig_register(rig, 2);
    assert_int_equal(rig->phones[2].events[HANDSET_TEXT_RECEIVED], 3);
    assert_string_equal(rig->phones[2].text, "text 2");
    assert_int_equal(sender->events[HANDSET_TEXT_DELIVERED], 3);
    rig_free(rig);
}

TEST(a_text_that_expires_is_reported)
{
    struct rig *rig = with_two_registered("text-lifetime: 5min");

    rig_text(rig, 0, "2025550102", "too late");
    wire_run(&rig->wire, SECONDS(370));
    assert_int_equal(rig->phones[0].events[HANDSET_TEXT_UNDELIVERED], 1);
    rig_register(rig, 2);
    assert_int_equal(rig->phones[2].events[HANDSET_TEXT_RECEIVED], 0);
    rig_free(rig);
}

TEST(a_text_is_tried_again_after_silence_or_a_refusal_and_shown_once)
{
    struct rig *rig = with_two_registered("");
    struct rig_phone *recipient = &rig->phones[1];

    recipient->refuse = S102_CAUSE_NO_RESOURCES;
    rig_text(rig, 0, "2025550101", "persistent");
    recipient->refuse = S102_CAUSE_NONE;
    recipient->mme = &rig->mmes[1]; /* its acknowledgements get lost */
    rig->mmes[1].node->unplugged = true;
    wire_run(&rig->wire, SECONDS(100));
    assert_int_equal(rig_mobile(rig, 1).held_texts, 1);
    recipient->mme = &rig->mmes[0];
    wire_run(&rig->wire, SECONDS(100));
    assert_int_equal(recipient->events[HANDSET_TEXT_RECEIVED], 1);
    assert_int_equal(rig->phones[0].events[HANDSET_TEXT_DELIVERED], 1);
    rig_free(rig);
}

TEST(a_text_is_refused_with_its_cause)
{
    struct rig *rig = with_two_registered("subscribers: [{imsi: 001012025550101, texts: reject}, "
                                          "{imsi: 001012025550102, texts: ignore}]");

    rig_text(rig, 0, "555", "a vacant number");
    assert_int_equal(number_at(rig_last_pdu(rig, 0), "pdus.0.l3.sms.cause_codes.cause_code"),
                     SMS_CAUSE_ADDRESS_VACANT);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), "pdus.0.l3.sms.cause_codes.error_class"),
                     SMS_PERMANENT_ERROR);
    rig_text(rig, 1, "2025550100", "barred");
    assert_int_equal(rig->phones[1].value, SMS_CAUSE_ORIGINATION_DENIED);
    rig_text(rig, 2, "2025550100", "unanswered");
    wire_run(&rig->wire, SECONDS(20));
    assert_int_equal(rig->phones[2].value, -1);
    assert_int_equal(iws_count(rig->iws, "texts_accepted"), 0);
    rig_free(rig);
}

TEST(voice_mail_and_a_text_to_oneself)
{
    struct rig *rig = with_two_registered("");

    assert_int_equal(
        iws_stimulate(rig->iws, &rig->phones[0].uplink.mobile, STIMULUS_VOICE_MAIL, rig->wire.now),
        S102_OK);
    rig_settle(rig);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), "pdus.0.l3.sms.teleservice"),
                     TELESERVICE_VOICE_MAIL);
    assert_int_equal(rig->phones[0].value, 3);
    rig_text(rig, 0, "2025550100", "note\nto self");
    assert_int_equal(rig->phones[0].events[HANDSET_TEXT_DELIVERED], 1);
    rig_free(rig);
}

static struct s102_bytes kept_uplink;

static bool note_uplink(void *user, const struct s102_datagram *datagram)
{
    const struct rig *rig = user;
    struct a21_message message;
    struct fault fault;

    if (addr_equal(&datagram->remote, &rig->iws_node->address) &&
        a21_decode(&message, datagram->data, &fault) && message.has[A21_GCSNA_PDU] &&
        kept_uplink.size == 0)
        kept_uplink = kept(span_bytes(message.gcsna_pdus[0]));
    return true;
}

/* The next GCSNA message that any phone sends is kept for `repeat_uplink`. */
static void keep_next_uplink(struct rig *rig)
{
    kept_uplink.size = 0;
    rig->wire.tap = note_uplink;
    rig->wire.tap_user = rig;
}

static void power_down(struct rig *rig, size_t phone)
{
    s102_mme_detach(rig->mmes[0].endpoint, &rig->phones[phone].uplink.mobile, 0, rig->wire.now);
    rig_settle(rig);
    assert_false(iws_mobile_info(rig->iws, &rig->phones[phone].uplink.mobile,
                                 &(struct iws_mobile_info){ 0 }));
}

static void repeat_uplink(struct rig *rig, size_t phone)
{
    struct s102_uplink uplink = rig->phones[phone].uplink;

    uplink.pdu = kept_uplink;
    assert_int_equal(s102_mme_uplink(rig->mmes[0].endpoint, &uplink, rig->wire.now), S102_OK);
    rig->phones[phone].requests++;
    rig_settle(rig);
}

TEST(a_submit_that_comes_again_after_a_power_down_is_only_acknowledged)
{
    struct rig *rig = with_two_registered("");

    keep_next_uplink(rig);
    rig_text(rig, 0, "2025550102", "once");
    power_down(rig, 0);
    rig->phones[0].pdu = (struct s102_bytes){ 0 };
    repeat_uplink(rig, 0);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), "pdus.0.l3.sms.cause_codes.error_class"),
                     SMS_NO_ERROR);
    assert_int_equal(iws_count(rig->iws, "texts_accepted"), 1);
    assert_int_equal(iws_count(rig->iws, "texts_repeated"), 1);
    rig_text(rig, 0, "2025550102", "once"); /* the same words in a new text */
    assert_int_equal(iws_count(rig->iws, "texts_accepted"), 2);
    rig_free(rig);
}

TEST(a_late_acknowledgement_is_not_taken_for_that_of_the_next_text)
{
    struct rig *rig = with_two_registered("");
    struct rig_phone *phone = &rig->phones[0];
    struct fault fault;

    keep_next_uplink(rig);
    assert_true(iws_text(rig->iws, &phone->uplink.mobile, "7000", "first", rig->wire.now, &fault));
    rig_settle(rig);
    power_down(rig, 0);
    rig_register(rig, 0);
    phone->deaf = true;
    assert_true(iws_text(rig->iws, &phone->uplink.mobile, "7000", "second", rig->wire.now, &fault));
    repeat_uplink(rig, 0);
    assert_int_equal(rig_mobile(rig, 0).held_texts, 1);
    phone->deaf = false;
    wire_run(&rig->wire, SECONDS(100));
    assert_string_equal(phone->text, "second");
    rig_free(rig);
}

TEST(long_texts_whose_parts_come_mixed_are_both_shown)
{
    struct rig *rig = with_two_registered("");
    struct fault fault;

    rig_register(rig, 2);
    for (size_t i = 0; i < 2; i++)
        assert_true(handset_send_text(&rig->phones[i].handset, "2025550102", format("%0400zu", i),
                                      false, &fault));
    rig_settle(rig);
    assert_int_equal(rig->phones[2].events[HANDSET_TEXT_RECEIVED], 2);
    rig_free(rig);
}

TEST(a_long_text_whose_first_part_has_expired_is_not_reported_as_delivered)
{
    struct rig *rig = with_two_registered("text-lifetime: 10");

    rig->wire.latency = S102_SECOND / 2; /* the parts are accepted a second or two apart */
    assert_true(handset_send_text(&rig->phones[0].handset, "2025550102", format("%0200d", 7), true,
                                  &(struct fault){ 0 }));
    while (iws_count(rig->iws, "texts_accepted") == 0)
        wire_run(&rig->wire, S102_MILLISECOND);
    wire_run(&rig->wire, SECONDS(10));
    rig->wire.latency = S102_MILLISECOND;
    rig_register(rig, 2);
    assert_int_equal(iws_count(rig->iws, "texts_failed"), 1);
    assert_int_equal(iws_count(rig->iws, "texts_delivered"), 1);
    assert_int_equal(rig->phones[0].events[HANDSET_TEXT_DELIVERED], 0);
    assert_int_equal(rig->phones[0].events[HANDSET_TEXT_UNDELIVERED], 1);
    rig_free(rig);
}

static void send_sms(struct rig *rig, size_t phone, struct sms_transport sms)
{
    struct cdma_message message;
    uint8_t burst[CDMA_MAX_BURST];
    struct fault fault;

    assert_true(sms_to_burst(&sms, &message, UPLINK, burst, &fault));
    assert_true(handset_send(&rig->phones[phone].handset, &message, SENT_OTHER, false, &fault));
    rig_settle(rig);
}

/* From the first phone to the third. Returns the transport acknowledgement. */
static struct node *submit(struct rig *rig, const char *bearer_data)
{
    send_sms(rig, 0,
             (struct sms_transport){ .has = { [SMS_DESTINATION_ADDRESS] = 1,
                                              [SMS_REPLY_OPTION] = 1,
                                              [SMS_BEARER_DATA] = bearer_data != NULL },
                                     .destination = sms_address_of("2025550102"),
                                     .bearer_data = span_of(hex(bearer_data ? bearer_data : "")) });
    return node_find(rig_last_pdu(rig, 0), "pdus.0.l3.sms.cause_codes");
}

TEST(a_submit_that_cannot_be_delivered_as_it_is_gets_a_permanent_error)
{
    const struct name cases[] = {
        { SMS_CAUSE_ENCODING, NULL },
        { SMS_CAUSE_ENCODING, "0801 00" },        /* no identifier */
        { SMS_CAUSE_ENCODING, "0009 20" },        /* cut short */
        { SMS_CAUSE_UNSUPPORTED, "0003 300010" }, /* a cancellation */
        /* It fits in a burst, but not with the time stamp and the teleservice. */
        { SMS_CAUSE_ENCODING, format("0003 200010 01e6 0720 %0456d", 0) },
    };
    struct rig *rig = with_two_registered("");

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct node *answer = submit(rig, cases[i].text);

        assert_int_equal(number_at(answer, "error_class"), SMS_PERMANENT_ERROR);
        assert_int_equal(number_at(answer, "cause_code"), cases[i].value);
        assert_int_equal(iws_count(rig->iws, "texts_refused"), i + 1);
    }
    assert_int_equal(iws_held_text_count(rig->iws), 0);
    rig_free(rig);
}

TEST(a_text_is_held_only_for_its_own_validity)
{
    struct rig *rig = with_two_registered("");

    assert_int_equal(number_at(submit(rig, "0003 200010 0501 00"), "error_class"), SMS_NO_ERROR);
    wire_run(&rig->wire, SECONDS(290));
    assert_int_equal(iws_held_text_count(rig->iws), 1);
    wire_run(&rig->wire, SECONDS(70));
    assert_int_equal(iws_count(rig->iws, "texts_failed"), 1);
    rig_free(rig);
}

TEST(a_temporary_error_keeps_a_text_and_a_permanent_one_is_reported)
{
    struct rig *rig = with_two_registered("");
    struct sms_transport error = { SMS_ACKNOWLEDGE, .has = { [SMS_CAUSE_CODES] = 1 },
                                   .error_class = SMS_TEMPORARY_ERROR,
                                   .cause_code = SMS_CAUSE_DESTINATION_RESOURCES };

    rig->phones[1].mme = &rig->mmes[1]; /* its own acknowledgement gets lost */
    rig->mmes[1].node->unplugged = true;
    rig_text(rig, 0, "2025550101", "no room");
    wire_run(&rig->wire, SECONDS(10));
    rig->phones[1].mme = &rig->mmes[0];
    error.reply_seq =
        (uint8_t)number_at(rig_last_pdu(rig, 1), "pdus.0.l3.sms.bearer_reply_option.reply_seq");
    send_sms(rig, 1, error);
    assert_int_equal(rig_mobile(rig, 1).held_texts, 1);
    error.error_class = SMS_PERMANENT_ERROR;
    send_sms(rig, 1, error);
    assert_int_equal(rig_mobile(rig, 1).held_texts, 0);
    assert_int_equal(rig->phones[0].events[HANDSET_TEXT_UNDELIVERED], 1);
    rig_free(rig);
}

TEST(a_text_from_the_network_is_taken_whole_or_not_at_all)
{
    const struct {
        const char *from, *text;
        enum s102_error error;
    } cases[] = {
        { "7000", format("%0400d", 0), S102_ERR_LIMIT },
        { format("%040d", 7), "from too long a number", S102_ERR_VALUE },
        { "7000", "broken \xc3", S102_ERR_VALUE },
    };
    struct rig *rig = rig_new("max-texts-per-mobile: 2", 1);
    struct fault fault;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(iws_text(rig->iws, &rig->phones[0].uplink.mobile, cases[i].from, cases[i].text,
                              rig->wire.now, &fault));
        assert_int_equal(fault.code, cases[i].error);
    }
    assert_int_equal(iws_held_text_count(rig->iws), 0);
    rig_free(rig);
}

TEST(a_min_leads_to_the_card_that_registered_with_it_last)
{
    struct rig *rig = with_two_registered("");

    text_copy(rig->phones[2].handset.config.min, MIN_TEXT_SIZE, "2025550101");
    rig_register(rig, 2);
    power_down(rig, 1);
    rig_text(rig, 0, "2025550101", "for the new card");
    assert_string_equal(rig->phones[2].text, "for the new card");
    assert_int_equal(rig->phones[1].events[HANDSET_TEXT_RECEIVED], 0);
    rig_free(rig);
}
