/* The message centre. */
#include "support/rig.h"

#include "base/addr.h"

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
