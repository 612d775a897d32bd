/* The MME's S1AP procedures, and the mapping between S1AP and A21. */
#include "support/lte.h"

#define SECONDS(n) ((n)*S102_SECOND)
#define IMSI_IE "0508 0e10100252551000"

static struct s102_bytes vector_named(const char *name)
{
    static struct node *file;

    if (!file)
        file = load_json("tests/vectors/s1ap.json");
    FOR_EACH (vector, node_child(file, "vectors"))
        if (strcmp(text_at(vector, "name"), name) == 0)
            return hex(text_at(vector, "hex"));
    fail();
    return hex("");
}

/* A vector, with the ids of the first connection. Zero is its eNB's id for it. */
static struct s102_bytes for_first_ue(const char *name,
                                      void (*change)(struct s1ap_message *message))
{
    struct s1ap_message *message = scratch(sizeof *message);
    struct fault fault;

    assert_true(s1ap_decode(message, vector_named(name), NULL, &fault));
    message->mme_ue_id = 1;
    message->enb_ue_id = 0;
    if (change)
        change(message);
    return s1ap_encode(message, scratch(S1AP_MAX_MESSAGE), S1AP_MAX_MESSAGE, &fault);
}

/* Returns the MME's Ack. */
static struct node *from_iws(struct lte *lte, const char *elements)
{
    static unsigned id;

    wire_send_reliably(&lte->wire, &(struct s102_datagram){
                                       lte->iws_node->address, lte->config.s102.local,
                                       hex(format("01 0404 %08x" IMSI_IE "%s", ++id, elements)) });
    lte_settle(lte);
    return lte_last_sent(lte, format("id %u, ", id));
}

TEST(other_implementations_setup_requests_are_answered)
{
    static const struct name peers[] = { { 0, "363-01" }, { 11, "901-70" } };
    struct node *vectors = node_child(load_outside_vectors("s1ap_peers.json"), "vectors");

    for (size_t i = 0; i < COUNT_OF(peers); i++) {
        struct lte *lte = lte_new(format("plmn: %s", peers[i].text), "", 0);

        lte->sites[0].mute = true;
        lte_inject(&lte->sites[0], hex(text_at(vectors, format("%d.hex", peers[i].value))));
        assert_int_equal(lte_count_sent(lte, 0, "S1 Setup Response"), 3);
        lte_inject(&lte->sites[0], hex(text_at(vectors, format("%d.hex", peers[1 - i].value))));
        assert_int_equal(lte_count_sent(lte, 0, "S1 Setup Failure (unknown PLMN)"), 1);
        lte_free(lte);
    }
}

TEST(the_setup_response_has_the_octets_of_the_vector)
{
    struct lte *lte = lte_new("name: mme1", "", 0);

    assert_string_equal(hex_of(lte_last(lte, true, "S1 Setup Response")->octets),
                        hex_of(vector_named("s1_setup_response")));
    lte_free(lte);
}

TEST(an_uplink_for_a_handoff_becomes_the_a21_elements)
{
    struct lte *lte = lte_new("iws-groups: [{cells: [{first: 4660-5-0-0, last: 4660-5-4095-15}], "
                              "members: [{iws: 192.0.2.101}]}]",
                              "", 1);

    lte_register(lte, 0);
    lte_inject(&lte->sites[0], for_first_ue("ul_cdma_ho_required", NULL));
    assert_string_equal(
        hex_of(lte_last(lte, true, "AIS")->octets) + 14,
        hex_of(hex(IMSI_IE "03160203010819011234050ab280541003010819002a0518 060501a1b2c3d4"
                           "0b06000480018101 c000020214 0d051234050ab2")));
    struct mme_ue_info info;

    assert_true(mme_ue_info(lte->mme, &lte->phones[0].ue.config.imsi, &info));
    assert_int_equal(info.iws.ip[3], 101);
    lte_free(lte);
}

static void make_hrpd(struct s1ap_message *message)
{
    message->rat_type = S1AP_HRPD;
}

static void cut_sector(struct s1ap_message *message)
{
    message->sector_id.size = 4;
}

static void spoil_pilots(struct s1ap_message *message)
{
    message->srvcc_info.pilots.size = 9;
}

TEST(odd_uplinks_are_tunnelled_as_far_as_they_can_be)
{
    struct lte *lte = lte_new("", "", 1);

    lte_register(lte, 0);
    lte_inject(&lte->sites[0], for_first_ue("ul_cdma_bare_sector_id", NULL));
    assert_int_equal(number_at(lte_last_sent(lte, "AIS"), "reference_cell.market_id"), 0x1234);
    lte_inject(&lte->sites[0], for_first_ue("ul_cdma_ho_required", spoil_pilots));
    assert_null(node_child(lte_last_sent(lte, "AIS"), "pilot_list"));
    const size_t before = lte->record_count;

    lte_inject(&lte->sites[0], for_first_ue("ul_cdma_registration", make_hrpd));
    lte_inject(&lte->sites[0], for_first_ue("ul_cdma_registration", cut_sector));
    assert_int_equal(lte_count_sent(lte, before, "AIS"), 0);
    assert_int_equal(lte_count_sent(lte, before, "Error Indication (semantic"), 1);
    lte_free(lte);
}

TEST(each_pdu_goes_down_alone_and_the_status_goes_with_the_last)
{
    struct lte *lte = lte_new("", "", 1);

    lte_register(lte, 0);
    const size_t before = lte->record_count;

    assert_null(node_child(from_iws(lte, "0c020102 c000020204 c000020208"), "cause"));
    assert_int_equal(lte_count_sent(lte, before, "Tunnelling / L2 Ack"), 1);
    assert_int_equal(number_at(lte_last_sent(lte, "Tunnelling (HO failure)"), "pdu.ack_sequence"),
                     2);
    assert_int_not_equal(lte_last(lte, true, "Tunnelling")->stream, 0);
    assert_int_equal(lte_last(lte, true, "Tunnelling")->stream,
                     lte_last(lte, true, "Authentication")->stream);
    lte_free(lte);
}

TEST(an_idle_ue_is_paged_in_its_area_while_a_bounded_queue_holds_its_pdus)
{
    struct lte *lte = lte_new("max-held-per-ue: 2", "", 1);
    struct sim_ue *ue = lte_register(lte, 0);

    sim_ue_move(ue, NULL);
    lte_settle(lte);
    assert_int_equal(number_at(from_iws(lte, "0c020101 c000020204"), "cause"),
                     S102_CAUSE_ABORT_HANDOFF);
    assert_null(node_child(from_iws(lte, "0c020405 c000020204"), "cause"));
    assert_null(node_child(from_iws(lte, "c000020208"), "cause"));
    assert_int_equal(number_at(from_iws(lte, "c00002020c"), "cause"), S102_CAUSE_NO_RESOURCES);
    assert_int_equal(lte_count_sent(lte, 0, "Paging"), 1);
    assert_int_equal(number_at(lte_last_sent(lte, "Paging"), "paging_priority"), 2);
    assert_int_equal(lte_last(lte, true, "Paging")->stream, 0);

    size_t before = lte->record_count;

    sim_ue_move(ue, lte->sites[0].enb);
    lte_run(lte, SECONDS(3));
    assert_int_equal(lte_count_sent(lte, before, "Tunnelling"), 2);
    assert_int_equal(number_at(lte_last_sent(lte, "Tunnelling"), "pdu.ack_sequence"), 2);

    sim_ue_move(ue, NULL);
    lte_settle(lte);
    before = lte->record_count;
    from_iws(lte, "c000020204");
    lte_run(lte, SECONDS(20));
    assert_int_equal(lte_count_sent(lte, before, "Paging"), 3);
    assert_int_equal(lte_count(lte, "held_pdus_dropped"), 1);
    lte_disconnect(&lte->sites[0]);
    assert_int_equal(number_at(from_iws(lte, "c000020204"), "cause"),
                     S102_CAUSE_TUNNELLING_UNAVAILABLE);
    lte_free(lte);
}

TEST(the_fallback_indicator_tells_normal_priority_and_emergency_apart)
{
    for (unsigned kind = 0; kind < 6; kind++) {
        struct lte *lte = lte_new("", "", 1);
        struct sim_ue *ue = &lte->phones[0].ue;

        ue->config.high_priority_access = kind / 2 == 1;
        lte_register(lte, 0);
        if (kind % 2 == 1)
            radio_release(&ue->radio, S1AP_CAUSE_USER_INACTIVITY);
        lte_settle(lte);
        sim_ue_call(ue, "411", kind / 2 == 2);
        lte_settle(lte);
        struct node *request =
            lte_last_sent(lte, kind % 2 == 1 ? "Initial Context Setup" : "Modification");

        assert_int_equal(number_at(request, "csfb"), kind >= 2);
        if (kind >= 2)
            assert_int_equal(number_at(request, "additional_csfb"), kind < 4);
        else
            assert_null(node_child(request, "additional_csfb"));
        assert_int_equal(lte_count_sent(lte, 0, "GEC"), kind >= 4);
        assert_int_equal(lte_count_sent(lte, 0, "priority 1"), kind / 2 == 1);
        assert_int_equal(lte->phones[0].events[SIM_UE_ON_1X], 1);
        lte_free(lte);
    }
}

TEST(srvcc_is_possible_only_if_the_ue_and_the_mme_both_have_it)
{
    for (unsigned kind = 0; kind < 2; kind++) {
        struct lte *lte = lte_new(kind == 0 ? "srvcc: off" : "", "", 1);

        lte->phones[0].ue.config.srvcc = kind == 0;
        assert_false(sim_ue_hand_over(lte_register(lte, 0), "411"));
        lte_free(lte);
    }
}

/* Phones 0 to 4 are on the first site, each at another point of another procedure. */
static void keep_busy(struct lte *lte)
{
    struct fault fault;

    for (size_t i = 1; i < 6; i++) {
        sim_ue_move(&lte->phones[i].ue, lte->sites[i == 5].enb);
        lte_register(lte, i);
    }
    radio_release(&lte->phones[3].ue.radio, S1AP_CAUSE_USER_INACTIVITY);
    lte_settle(lte);
    sim_ue_attach(&lte->phones[0].ue, false);
    sim_ue_call(&lte->phones[1].ue, "411", false);
    sim_ue_hand_over(&lte->phones[2].ue, "411");
    iws_text(lte->iws, &lte->phones[3].ue.config.imsi, "1", "hello", lte->wire.now, &fault);
    sim_ue_detach(&lte->phones[4].ue, false);
}

TEST(losing_an_enb_or_a_reset_releases_exactly_its_ues_whatever_they_do)
{
    for (s102_time moment = 0; moment < 28; moment++) {
        struct lte *lte = lte_new("", "delay: 3ms", 6);
        struct mme_ue_info info;

        keep_busy(lte);
        lte_run(lte, moment / 2 * S102_MILLISECOND + 500);
        if (moment % 2 == 0) {
            lte_disconnect(&lte->sites[0]);
        } else {
            enb_reset(lte->sites[0].enb, NULL);
            lte_run(lte, S102_MILLISECOND);
        }
        assert_int_equal(mme_census(lte->mme).connections, 1);
        assert_true(mme_ue_info(lte->mme, &lte->phones[5].ue.config.imsi, &info) && info.connected);
        lte_settle(lte);
        assert_int_equal(lte_count(lte, "handoffs_started"),
                         lte_count(lte, "handoffs_succeeded") + lte_count(lte, "handoffs_aborted"));
        if (moment % 2 == 0)
            lte_connect(&lte->sites[0]);
        lte_run(lte, SECONDS(20));
        lte_register(lte, 0);
        lte_free(lte);
    }
}

TEST(a_partial_reset_and_wrong_ids_touch_one_connection)
{
    struct lte *lte = lte_new("", "", 3);

    for (size_t i = 0; i < 3; i++)
        lte_register(lte, i);
    lte_inject(&lte->sites[1], for_first_ue("release_request_1xrtt", NULL));
    assert_int_equal(lte_count_sent(lte, 0, "Error Indication (unknown"), 1);
    lte_inject(&lte->sites[0], vector_named("release_complete"));
    assert_int_equal(lte_count_sent(lte, 0, "Error Indication"), 1);
    lte_inject(&lte->sites[0], vector_named("reset_partial"));
    assert_string_equal(hex_of(lte_last(lte, true, "Reset Acknowledge")->octets),
                        hex_of(vector_named("reset_ack_partial")));
    assert_int_equal(mme_census(lte->mme).connections, 3);
    enb_reset(lte->sites[0].enb, &lte->phones[1].ue.radio);
    lte_settle(lte);
    assert_int_equal(mme_census(lte->mme).connections, 2);
    lte_free(lte);
}

TEST(other_procedures_are_answered_as_they_must_be)
{
    struct lte *lte = lte_new("", "", 1);
    struct lte_site *site = &lte->sites[0];

    lte_register(lte, 0);
    lte_inject(site, hex("001d0003 000000")); /* eNB Configuration Update, empty */
    assert_int_equal(lte_count_sent(lte, 0, "Update Acknowledge"), 1);
    lte_inject(
        site, hex("00164015 000003 0000 0002 0001 0008 0002 0000 004a 4002 0100")); /* UE Capability
                                                                                       Info */
    lte_inject(site, hex("002a4003 000000")); /* an unknown procedure, to be ignored */
    assert_int_equal(lte_count_sent(lte, 0, "Error Indication"), 0);
    lte_inject(site, hex("00030003 000000")); /* Path Switch, to be rejected */
    assert_int_equal(lte_count_sent(lte, 0, "Error Indication"), 1);

    lte_disconnect(site);
    site->at_mme = mme_enb_up(lte->mme, site, &site->address, 1, lte->wire.now);
    site->mute = true;
    lte_inject(site, vector_named("initial_ue_attach"));
    assert_int_equal(number_at(lte_last_sent(lte, "Error Indication"), "cause.protocol"),
                     S1AP_CAUSE_WRONG_STATE & 0xff);
    lte_inject(site, vector_named("s1_setup_request"));
    lte_inject(site, vector_named("initial_ue_attach"));
    assert_int_equal(lte_last(lte, true, "Downlink NAS")->stream, 0);
    lte_free(lte);
}

TEST(damaged_copies_of_a_busy_enbs_messages_leave_nothing_behind)
{
    for (uint64_t seed = 1; seed <= 10; seed++) {
        struct lte *lte = lte_new(seed % 2 ? "ciphering: eea0" : "", "", 6);
        struct random random = random_seeded(seed);

        keep_busy(lte);
        lte_settle(lte);
        const uint32_t recorded = (uint32_t)lte->record_count;

        for (int i = 0; i < 1500; i++) {
            const struct lte_record *record = &lte->records[random_below(&random, recorded)];

            if (record->layer == LAYER_S1AP && !record->sent)
                mme_receive_s1(lte->mme, lte->sites[0].at_mme,
                               i % 4 ? mutated(record->octets, &random) : record->octets,
                               lte->wire.now);
            lte_run(lte, S102_MILLISECOND);
        }
        assert_true(lte_count(lte, "s1_refused") > 0);
        lte->sites[0].mute = true;
        lte_free(lte);
    }
}

TEST(a_ue_that_moves_with_a_message_waiting_connects_at_its_new_enb)
{
    struct lte *lte = lte_new("ciphering: eea0", "", 1);
    struct sim_ue *ue = lte_register(lte, 0);
    struct fault fault;

    radio_release(&ue->radio, S1AP_CAUSE_USER_INACTIVITY);
    lte_settle(lte);
    lte->sites[0].mute = true; /* so that it gets the accept, but not the release that follows */
    assert_true(sim_ue_update(ue));
    assert_true(handset_register(&ue->handset, REG_TIMER, &fault));
    lte_settle(lte);
    enb_receive(lte->sites[0].enb, lte_last(lte, true, "TAU Accept")->octets);
    lte->sites[0].mute = false;
    sim_ue_move(ue, lte->sites[1].enb);
    lte_settle(lte);
    assert_int_equal(enb_connection_count(lte->sites[1].enb), 1);
    assert_int_equal(lte->phones[0].events_1x[HANDSET_REGISTRATION_ACKNOWLEDGED], 2);
    lte_free(lte);
}

TEST(a_downlink_that_s1_cannot_carry_is_refused)
{
    const char *const elements[] = { "c00000", "0c020177 c000020204",
                                     format("c02001 %016386d", 0) };
    struct lte *lte = lte_new("", "", 1);

    lte_register(lte, 0);
    const size_t before = lte->record_count;

    for (size_t i = 0; i < COUNT_OF(elements); i++)
        assert_int_equal(number_at(from_iws(lte, elements[i]), "cause"), S102_CAUSE_UNSPECIFIED);
    assert_int_equal(lte_count_sent(lte, before, "Tunnelling"), 0);
    lte_free(lte);
}
