/* Registration, events, causes and inquiries. */
#include "support/rig.h"

#include "base/addr.h"

#define SECONDS(n) ((n)*S102_SECOND)

static enum s102_error call(struct rig *rig, size_t phone)
{
    return iws_call(rig->iws, &rig->phones[phone].uplink.mobile,
                    &(struct iws_call){ .from = "411" }, rig->wire.now);
}

TEST(every_type_of_registration_is_accepted_by_the_l2_ack_alone)
{
    struct rig *rig = rig_new("", 1);
    struct rig_phone *phone = &rig->phones[0];
    struct fault fault;

    for (unsigned type = 0; type < 16; type++) {
        assert_true(handset_register(&phone->handset, type, &fault));
        rig_settle(rig);
        assert_int_equal(phone->events[HANDSET_REGISTRATION_ACKNOWLEDGED], type + 1);
        assert_int_equal(rig_mobile(rig, 0).registered, type != REG_POWER_DOWN);
    }
    assert_null(phone->pdu.data);
    assert_string_equal(rig_mobile(rig, 0).min, "2025550100");
    rig_free(rig);
}

TEST(the_policy_picks_the_order_and_its_delay)
{
    struct rig *rig = rig_new(
        "registration: accept_with_order\niws-id: 48879\nserve-unlisted-subscribers: "
        "no\nsubscribers:\n"
        "- imsi: 001012025550100\n- {imsi: 001012025550101, registration: reject, delay: 2}\n",
        3);

    for (size_t i = 0; i < 3; i++)
        rig_register(rig, i);
    assert_int_equal(rig->phones[0].events[HANDSET_REGISTRATION_ACCEPTED], 1);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), "iws_id"), 0xbeef);
    assert_int_equal(rig->phones[1].events[HANDSET_REGISTRATION_REJECTED], 0);
    assert_int_equal(rig->phones[2].events[HANDSET_REGISTRATION_REJECTED], 1);
    wire_run(&rig->wire, SECONDS(2));
    assert_int_equal(rig->phones[1].events[HANDSET_REGISTRATION_REJECTED], 1);
    assert_false(rig_mobile(rig, 1).registered || rig_mobile(rig, 2).registered);
    rig_free(rig);
}

TEST(a_wrong_randc_is_rejected_unless_the_check_is_off)
{
    for (int checked = 0; checked < 2; checked++) {
        struct rig *rig = rig_new(checked ? "" : "check-randc: off", 1);

        rig->phones[0].handset.config.wrong_randc = true;
        rig_register(rig, 0);
        rig_dial(rig, 0, (struct handset_call){ .digits = "411" });
        rig_text(rig, 0, "2025550177", "hi");
        assert_int_equal(rig->phones[0].events[HANDSET_REGISTRATION_REJECTED], checked);
        assert_int_equal(rig->phones[0].events[HANDSET_CALL_FAILED], checked);
        assert_int_equal(rig->phones[0].events[HANDSET_TEXT_REFUSED], checked);
        assert_int_equal(iws_count(rig->iws, "randc_mismatches"), 3);
        rig_free(rig);
    }
}

TEST(a_registration_expires_in_silence_only)
{
    struct rig *rig = rig_new("registration-lifetime: 100", 2);

    rig_register(rig, 0);
    rig_register(rig, 1);
    wire_run(&rig->wire, SECONDS(60));
    rig_text(rig, 1, "1", "a sign of life");
    wire_run(&rig->wire, SECONDS(60));
    assert_int_equal(call(rig, 0), S102_ERR_UNKNOWN_MOBILE);
    assert_int_equal(call(rig, 1), S102_OK);
    assert_int_equal(iws_count(rig->iws, "registrations_expired"), 1);
    rig_free(rig);
}

TEST(the_network_orders_a_registration_challenges_and_asks_for_status)
{
    struct rig *rig = rig_new(
        "after-registration: [order_registration, challenge, status_request]\nask-l2-ack: yes", 2);

    rig_register(rig, 0);
    rig_register(rig, 1);
    rig->phones[1].deaf = true;
    wire_run(&rig->wire, SECONDS(20));
    assert_contains(rig->log.data, "001012025550100: registered (ordered)");
    assert_contains(rig->log.data, "status response with 2 records, MEID A1000025550100");
    assert_int_equal(iws_count(rig->iws, "challenges_answered"), 1);
    assert_int_equal(iws_count(rig->iws, "registrations"), 3);
    assert_int_equal(iws_count(rig->iws, "inquiries_unanswered"), 2);
    assert_int_equal(iws_count(rig->iws, "gcsna_timed_out"), 3);
    rig_free(rig);
}

TEST(a_handset_and_the_iws_agree_on_option_and_revision)
{
    struct rig *rig = rig_new("gcsna-options: ecsfb_a\nmax-revision: 6", 1);

    rig->phones[0].handset.config.revision = rig->phones[0].handset.gcsna.revision = 7;
    rig_dial(rig, 0, (struct handset_call){ .digits = "411" });
    assert_int_equal(rig->phones[0].events[HANDSET_ASSIGNED], 1);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), "option"), GCSNA_ECSFB_A);
    rig_dial(rig, 0, (struct handset_call){ .digits = "411", .srvcc = true });
    assert_int_equal(rig->phones[0].events[HANDSET_CALL_FAILED], 1);
    assert_int_equal(iws_count(rig->iws, "gcsna_rejects_sent"), 2);
    rig_free(rig);
}

static void redirect(struct rig *rig, size_t phone)
{
    rig->phones[phone].mme = &rig->mmes[1];
    assert_int_equal(s102_mme_redirect(rig->mmes[1].endpoint, &rig->phones[phone].uplink.mobile,
                                       &rig->iws_node->address, 0, rig->wire.now),
                     S102_OK);
    rig_settle(rig);
}

TEST(after_a_redirection_even_a_resend_goes_to_the_new_mme)
{
    struct rig *rig = rig_new("", 1);

    rig_register(rig, 0);
    rig->mmes[0].node->unplugged = true;
    call(rig, 0);
    wire_run(&rig->wire, SECONDS(3));
    assert_int_equal(rig->phones[0].events[HANDSET_PAGED], 0);
    redirect(rig, 0);
    assert_int_equal(rig->phones[0].events[HANDSET_PAGED], 1);
    assert_int_equal(endpoint_count(rig->mmes[1].endpoint, "downlinks"), 1);
    rig_free(rig);
}

TEST(stragglers_from_the_old_mme_change_nothing)
{
    struct rig *rig = rig_new("", 1);
    const struct s102_identity *mobile = &rig->phones[0].uplink.mobile;

    rig_register(rig, 0);
    redirect(rig, 0);
    rig->phones[0].mme = &rig->mmes[0];
    rig_register(rig, 0);
    s102_mme_detach(rig->mmes[0].endpoint, mobile, 0, rig->wire.now);
    rig_settle(rig);
    const struct iws_mobile_info info = rig_mobile(rig, 0);

    assert_int_equal(rig->phones[0].result.outcome, S102_ACKNOWLEDGED);
    assert_true(info.registered);
    assert_string_equal(ADDR_TEXT(&info.mme), "192.0.2.2:23272");
    s102_mme_detach(rig->mmes[1].endpoint, mobile, 0, rig->wire.now);
    rig_settle(rig);
    assert_int_equal(iws_mobile_count(rig->iws), 0);
    rig_free(rig);
}

TEST(a_mobile_that_its_mme_forgot_is_found_again_by_a_redirection)
{
    struct rig *rig = rig_new("", 1);
    struct fault fault;

    rig_register(rig, 0);
    s102_mme_forget(rig->mmes[0].endpoint, &rig->phones[0].uplink.mobile);
    assert_true(iws_text(rig->iws, &rig->phones[0].uplink.mobile, "1", "between two MMEs",
                         rig->wire.now, &fault));
    rig_settle(rig);
    assert_false(rig_mobile(rig, 0).registered);
    redirect(rig, 0);
    assert_true(rig_mobile(rig, 0).registered);
    assert_string_equal(rig->phones[0].text, "between two MMEs");
    rig_free(rig);
}

static bool keep_ack(void *user, const struct s102_datagram *datagram)
{
    if (datagram->data.data[0] == A21_ACK)
        *(struct s102_bytes *)user = kept(datagram->data);
    return true;
}

TEST(each_cause_is_sent_for_its_reason_and_a_refused_request_leaves_nothing)
{
#define IMSI_IE "0508 0e10100252551032"
#define REGISTRATION "c0000e 01010000 030080 0004 140c750c 00"
#define CELL_IE "0d05 0001010011"
    static const struct {
        const char *type, *elements;
        enum s102_cause cause;
    } cases[] = {
        { "04", IMSI_IE "090103", S102_CAUSE_UNKNOWN_MOBILE },
        { "04", IMSI_IE "09010b", S102_CAUSE_UNKNOWN_MOBILE },
        { "01", IMSI_IE "c00002 0204", S102_CAUSE_UNKNOWN_MOBILE },
        { "01", IMSI_IE REGISTRATION "0d05 0001010021", S102_CAUSE_UNKNOWN_CELL },
        { "01", IMSI_IE "030e 01 030109a9 01 0001010021 80a8 0e" REGISTRATION CELL_IE,
          S102_CAUSE_UNKNOWN_CELL },
        { "01", IMSI_IE REGISTRATION CELL_IE, S102_CAUSE_NO_RESOURCES },
        { "01", IMSI_IE CELL_IE, S102_CAUSE_UNSPECIFIED },
        { "01", IMSI_IE REGISTRATION "c00003 010140", S102_CAUSE_UNSPECIFIED },
        { "01", IMSI_IE "c0000a 01010000 030080 0001 14", S102_CAUSE_UNSPECIFIED },
        { "04", IMSI_IE "090101", S102_CAUSE_REJECTION },
        { "01", "0505 0580a1b2c3" REGISTRATION "0d05 0001010021", S102_CAUSE_UNKNOWN_CELL },
        { "01", "0508 a1010010325476f8" REGISTRATION, S102_CAUSE_ABORT_HANDOFF },
        { "01", IMSI_IE "0103 112233", S102_CAUSE_VERSION_UNSUPPORTED },
    };
    struct rig *rig = rig_new("max-mobiles: 1\ncells: [{id: 1-1-1-1}]\nsubscribers: [{meid: "
                              "a1000012345678, refuse: abort_handoff}]",
                              1);
    struct s102_bytes ack = { 0 };

    rig_register(rig, 0);
    rig->wire.tap = keep_ack;
    rig->wire.tap_user = &ack;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct s102_datagram datagram = { rig->iws_node->address, address("192.0.2.77"),
                                                hex(format("%s 0404 %08zx %s", cases[i].type, i,
                                                           cases[i].elements)) };

        iws_receive(rig->iws, &datagram, rig->wire.now);
        assert_int_equal(number_at(decoded(LAYER_A21, ack, DOWNLINK), "cause"), cases[i].cause);
    }
    assert_int_equal(iws_mobile_count(rig->iws), 1);
    assert_int_equal(iws_count(rig->iws, "registrations"), 1);
    rig->wire.tap = NULL;
    rig_free(rig);
}

TEST(an_mme_past_max_peers_is_refused_and_the_first_is_served_on)
{
    struct rig *rig = rig_new("max-peers: 1", 2);

    rig->phones[1].mme = &rig->mmes[1];
    rig_register(rig, 0);
    assert_true(handset_register(&rig->phones[1].handset, REG_POWER_UP, &(struct fault){ 0 }));
    rig_settle(rig);
    assert_int_equal(rig->phones[1].result.cause, S102_CAUSE_NO_RESOURCES);
    rig_register(rig, 0);
    assert_int_equal(iws_count(rig->iws, "registrations"), 2);
    rig_free(rig);
}
