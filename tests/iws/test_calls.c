/* Fallback and SRVCC. */
#include "support/rig.h"

#define SECONDS(n) ((n)*S102_SECOND)
#define ASSIGNED_SO "pdus.0.l3.service_configuration.connections.0.service_option"

static const struct handset_call dial = { .digits = "4155550111" };
static const struct handset_call handover = { .digits = "4155550111", .srvcc = true };
static const struct handset_call answer = { 0 };

static struct rig *registered(const char *yaml, size_t phones)
{
    struct rig *rig = rig_new(yaml, phones);

    for (size_t i = 0; i < phones; i++)
        rig_register(rig, i);
    return rig;
}

static enum s102_error page(struct rig *rig, size_t phone, struct iws_call call)
{
    const enum s102_error error =
        iws_call(rig->iws, &rig->phones[phone].uplink.mobile, &call, rig->wire.now);

    rig_settle(rig);
    return error;
}

static void assert_failed_with(struct rig *rig, size_t phone, enum cdma_order_code order)
{
    assert_int_equal(rig->phones[phone].downlink.handoff_status, S102_HANDOFF_FAILURE);
    assert_int_equal(number_at(rig_last_pdu(rig, phone), "pdus.0.l3.order"), order);
}

TEST(the_active_set_is_the_strongest_pilots_of_one_carrier)
{
    struct rig *rig = rig_new("", 1);

    /* Band 10 channel 476: PN 12 at -10 dB, phase 11075 (PN 173) at -4 dB, PN 12 again; then one on
     * another channel, and one of HRPD. */
    rig->phones[0].pilots = hex(
        "05 030151dc00800c14 030151dc002b4308 030151dc00030010 030109a900805009 0300084b00800101");
    rig_dial(rig, 0, dial);
    struct node *pdu = rig_last_pdu(rig, 0);

    assert_int_equal(rig->phones[0].downlink.handoff_status, S102_HANDOFF_SUCCESS);
    assert_int_equal(number_at(pdu, "pdus.0.l3.band_class"), 10);
    assert_int_equal(number_at(pdu, "pdus.0.l3.cdma_freq"), 476);
    assert_int_equal(node_count(node_find(pdu, "pdus.0.l3.pilots")), 2);
    assert_int_equal(number_at(pdu, "pdus.0.l3.pilots.0.pilot_pn"), 173);
    assert_int_equal(number_at(pdu, "pdus.0.l3.pilots.1.pilot_pn"), 12);
    rig_free(rig);
}

TEST(srvcc_needs_no_registration_and_falls_back_on_the_cells_own_pilots)
{
    struct rig *rig =
        rig_new("channel: 99\ncells: [{id: 1-1-1-1, pilots: [7, 8], band-class: 0}]", 1);

    rig_dial(rig, 0, handover);
    struct node *pdu = rig_last_pdu(rig, 0);

    assert_int_equal(number_at(pdu, "option"), GCSNA_SRVCC);
    assert_int_equal(number_at(pdu, "pdus.0.l3.band_class"), 0);
    assert_int_equal(number_at(pdu, "pdus.0.l3.cdma_freq"), 99);
    assert_int_equal(number_at(pdu, "pdus.0.l3.pilots.1.pilot_pn"), 8);
    assert_false(rig_mobile(rig, 0).registered);
    rig_free(rig);
}

TEST(the_service_option_is_one_that_the_mobile_offered)
{
    struct rig *rig = rig_new("", 1);
    struct handset_config *config = &rig->phones[0].handset.config;

    rig_dial(rig, 0, dial);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), ASSIGNED_SO), SO_EVRC_NW);
    config->service_option = SO_13K_VOICE;
    config->alternatives[0] = 0;
    rig_dial(rig, 0, dial);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), ASSIGNED_SO), SO_13K_VOICE);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), "pdus.0.l3.service_configuration.for_fch_rc"),
                     5);
    config->service_option = 33;
    rig_dial(rig, 0, dial);
    assert_failed_with(rig, 0, ORDER_RELEASE);
    assert_int_equal(number_at(rig_last_pdu(rig, 0), "pdus.0.l3.ordq"),
                     ORDQ_RELEASE_SERVICE_OPTION_REJECTED);
    rig_free(rig);
}

TEST(each_form_of_assignment_is_whole_at_both_revisions)
{
    static const struct name forms[] = { { 0x35, "auto" },
                                         { 0x22, "uhdm" },
                                         { 0x35, "meid_uhdm" },
                                         { 0x15, "ecam" },
                                         { 0x2e, "meid_ecam" } };

    for (size_t i = 0; i < 2 * COUNT_OF(forms); i++) {
        struct rig *rig = rig_new(format("assignment: %s", forms[i / 2].text), 1);
        struct handset *handset = &rig->phones[0].handset;

        handset->config.revision = handset->gcsna.revision = (uint8_t)(6 + i % 2);
        rig_dial(rig, 0, dial);
        struct node *pdu = rig_last_pdu(rig, 0);

        assert_int_equal(number_at(pdu, "pdus.0.msg_type"), forms[i / 2].value);
        assert_int_equal(number_at(pdu, "pdus.0.p_rev"), 6 + i % 2);
        assert_null(node_find(pdu, "pdus.0.l3.tail"));
        handset->config.meid = 0;
        rig_dial(rig, 0, dial);
        assert_int_equal(number_at(rig_last_pdu(rig, 0), "pdus.0.msg_type"),
                         i < 2 ? 0x22 : forms[i / 2].value);
        rig_free(rig);
    }
}

TEST(a_call_is_routed_with_the_callers_number)
{
    struct rig *rig = registered("subscribers: [{imsi: 001012025550102, number: 7002}]", 3);

    rig_dial(rig, 0, (struct handset_call){ .digits = "12025550101" });
    assert_int_equal(rig->phones[1].events[HANDSET_PAGED], 1);
    assert_string_equal(rig->phones[1].number, "2025550100");
    assert_int_equal(page(rig, 1, (struct iws_call){ 0 }), S102_ERR_STATE);
    rig_dial(rig, 1, answer);
    assert_string_equal(text_at(rig_last_pdu(rig, 1), "pdus.1.l3.records.0.digits"), "2025550100");

    rig_dial(rig, 0, (struct handset_call){ .digits = "2025550102" });
    assert_int_equal(rig->phones[2].events[HANDSET_PAGED], 0);
    rig_dial(rig, 0, (struct handset_call){ .digits = "7002", .srvcc = true });
    assert_int_equal(rig->phones[2].events[HANDSET_PAGED], 0);
    rig_dial(rig, 0, (struct handset_call){ .digits = "7002" });
    assert_int_equal(rig->phones[2].events[HANDSET_PAGED], 1);
    rig_dial(rig, 2, (struct handset_call){ .digits = "2025550100" });
    assert_string_equal(rig->phones[0].number, "7002");
    rig_free(rig);
}

TEST(a_page_ends_in_every_way)
{
    struct rig *rig = registered("", 1);
    struct rig_phone *phone = &rig->phones[0];
    struct fault fault;

    page(rig, 0, (struct iws_call){ 0 });
    assert_null(node_find(rig_last_pdu(rig, 0), "pdus.1"));
    handset_decline(&phone->handset, &fault);
    rig_settle(rig);
    assert_int_equal(iws_count(rig->iws, "pages_declined"), 1);

    page(rig, 0, (struct iws_call){ 0 });
    assert_int_equal(iws_page_answered_on_1x(rig->iws, &phone->uplink.mobile, rig->wire.now),
                     S102_OK);
    assert_int_equal(iws_page_answered_on_1x(rig->iws, &phone->uplink.mobile, rig->wire.now),
                     S102_ERR_STATE);

    page(rig, 0, (struct iws_call){ 0 });
    wire_run(&rig->wire, SECONDS(15));
    assert_int_equal(iws_count(rig->iws, "pages_failed"), 1);
    rig_dial(rig, 0, answer);
    assert_failed_with(rig, 0, ORDER_RELEASE);

    phone->refuse = S102_CAUSE_TUNNELLING_UNAVAILABLE;
    page(rig, 0, (struct iws_call){ 0 });
    assert_int_equal(iws_count(rig->iws, "pages_failed"), 2);
    assert_true(rig_mobile(rig, 0).registered);
    rig_free(rig);
}

TEST(emergency_and_priority_calls_get_a_channel_in_a_full_cell)
{
    struct rig *rig =
        registered("capacity: 1\nsubscribers: [{imsi: 001012025550105, priority: 2}]", 8);

    rig->phones[2].uplink.emergency = true;
    rig->phones[3].uplink.has_priority = true;
    rig->phones[6].handset.config.revision = rig->phones[6].handset.gcsna.revision = 7;
    for (size_t i = 0; i < 7; i++) {
        rig_dial(rig, i,
                 (struct handset_call){ .digits = i == 4 ? "911" : "411", .emergency = i == 6 });
        assert_int_equal(rig->phones[i].events[HANDSET_ASSIGNED], i != 1);
    }
    assert_failed_with(rig, 1, ORDER_REORDER);

    page(rig, 7, (struct iws_call){ .emergency = true, .has_priority = true, .priority = 3 });
    assert_true(rig->phones[7].downlink.emergency && rig->phones[7].downlink.priority == 3);
    rig_dial(rig, 7, answer);
    assert_int_equal(rig->phones[7].events[HANDSET_ASSIGNED], 1);

    wire_run(&rig->wire, SECONDS(30));
    rig_dial(rig, 1, dial);
    assert_int_equal(rig->phones[1].events[HANDSET_ASSIGNED], 1);
    rig_free(rig);
}

TEST(a_mobile_with_only_a_meid_gets_an_emergency_call_and_no_other)
{
    struct rig *rig = rig_new("serve-unlisted-subscribers: false", 1);
    struct rig_phone *phone = &rig->phones[0];

    s102_identity_parse(&phone->uplink.mobile, S102_IDENTITY_MEID, "A1000012345678");
    rig_dial(rig, 0, dial);
    assert_failed_with(rig, 0, ORDER_RELEASE);
    phone->uplink.emergency = true;
    rig_dial(rig, 0, handover);
    assert_int_equal(phone->events[HANDSET_ASSIGNED], 1);
    rig_free(rig);
}

TEST(a_policy_rejects_ignores_or_delays_a_call)
{
    struct rig *rig =
        rig_new("calls: reject\nsubscribers:\n- {imsi: 001012025550101, calls: ignore}\n"
                "- {imsi: 001012025550102, calls: accept, delay: 1500ms}\n",
                3);

    for (size_t i = 0; i < 3; i++)
        rig_dial(rig, i, handover);
    assert_failed_with(rig, 0, ORDER_RELEASE);
    wire_run(&rig->wire, SECONDS(1));
    assert_null(rig->phones[2].pdu.data);
    wire_run(&rig->wire, SECONDS(5));
    assert_int_equal(rig->phones[2].events[HANDSET_ASSIGNED], 1);
    assert_null(rig->phones[1].pdu.data);
    rig_free(rig);
}

/* The Origination arrives at 1 ms, the result leaves at 11 ms and arrives at 12 ms. */
TEST(an_abort_at_any_moment_frees_the_channel_and_delivers_no_result)
{
    for (s102_time moment = 0; moment < 24; moment++) {
        struct rig *rig = rig_new("capacity: 1\ndelay: 10ms", 2);
        const struct s102_identity *mobile = &rig->phones[0].uplink.mobile;
        struct s102_mme *mme = rig->mmes[0].endpoint;
        struct fault fault;

        handset_request_channel(&rig->phones[0].handset, &handover, &fault);
        wire_run(&rig->wire, moment / 2 * S102_MILLISECOND + 500);
        assert_int_equal(
            (moment % 2 ? s102_mme_detach : s102_mme_abort_handoff)(mme, mobile, 0, rig->wire.now),
            S102_OK);
        rig_settle(rig);
        assert_null(rig->phones[0].pdu.data);
        rig_dial(rig, 1, dial);
        assert_int_equal(rig->phones[1].events[HANDSET_ASSIGNED], 1);
        rig_free(rig);
    }
}

TEST(a_mobile_that_acknowledges_nothing_cannot_pile_up_messages)
{
    struct rig *rig = registered("ask-l2-ack: true", 1);
    const struct s102_identity *mobile = &rig->phones[0].uplink.mobile;

    rig->phones[0].deaf = true;
    for (size_t i = 0; i <= GCSNA_MAX_OUTGOING; i++)
        assert_int_equal(iws_stimulate(rig->iws, mobile, STIMULUS_CHALLENGE, rig->wire.now),
                         i < GCSNA_MAX_OUTGOING ? S102_OK : S102_ERR_LIMIT);
    assert_int_equal(page(rig, 0, (struct iws_call){ 0 }), S102_ERR_LIMIT);
    assert_int_equal(rig_mobile(rig, 0).call, CALL_IDLE);
    rig_dial(rig, 0, dial);
    assert_int_equal(rig_mobile(rig, 0).call, CALL_IDLE); /* no channel is held for it */
    assert_int_equal(iws_count(rig->iws, "handoffs_aborted"), 1);
    rig_free(rig);
}

TEST(a_registration_that_runs_out_during_a_call_leaves_the_call_alone)
{
    struct rig *rig = registered("{registration-lifetime: 5, call-time: 30}", 1);

    rig_dial(rig, 0, dial);
    wire_run(&rig->wire, SECONDS(10));
    assert_false(rig_mobile(rig, 0).registered);
    assert_int_equal(rig_mobile(rig, 0).call, CALL_ASSIGNED);
    rig_free(rig);
}
