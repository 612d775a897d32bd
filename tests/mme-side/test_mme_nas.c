/* The MME's mobility management and security. */
#include "support/lte.h"

#include "s1ap/receive.h"

#define SECONDS(n) ((n)*S102_SECOND)

static struct mme_ue_info info_of(struct lte *lte, size_t phone)
{
    struct mme_ue_info info = { .state = "unknown" };

    mme_ue_info(lte->mme, &lte->phones[phone].ue.config.imsi, &info);
    return info;
}

static void attach(struct lte *lte, size_t phone, bool emergency)
{
    assert_true(sim_ue_attach(&lte->phones[phone].ue, emergency));
    lte_settle(lte);
}

static void go_idle(struct lte *lte, size_t phone)
{
    radio_release(&lte->phones[phone].ue.radio, S1AP_CAUSE_USER_INACTIVITY);
    lte_settle(lte);
}

TEST(an_attach_is_ciphered_and_logs_no_key)
{
    struct lte *lte = lte_new("", "", 1);
    const struct sim_ue *ue = lte_register(lte, 0);

    assert_int_equal(ue->security.ciphering, NAS_EEA2);
    assert_string_equal(info_of(lte, 0).state, "attached");
    assert_non_null(node_child(lte_last_sent(lte, "Initial Context Setup"), "srvcc_possible"));
    assert_null(strcasestr(lte->log.data, "465b5ce8"));
    assert_null(strcasestr(lte->log.data, hex_of((struct s102_bytes){ ue->security.kasme, 4 })));
    lte_free(lte);
}

TEST(an_attach_is_refused_for_each_reason)
{
    struct lte *lte = lte_new("max-ues: 1", "", 4);

    lte->phones[0].ue.config.imsi = imsi("001019999999999");
    lte->phones[1].ue.config.usim.keys.k[0] ^= 1;
    for (size_t i = 0; i < 4; i++)
        attach(lte, i, false);
    assert_int_equal(lte->phones[0].cause, EMM_EPS_AND_NON_EPS_NOT_ALLOWED);
    assert_int_equal(lte_count_sent(lte, 0, "Authentication Reject"), 1);
    assert_int_equal(lte->phones[2].events[SIM_UE_ATTACHED], 1);
    assert_int_equal(lte->phones[3].cause, EMM_CONGESTION);
    attach(lte, 3, true);
    assert_int_equal(lte->phones[3].events[SIM_UE_ATTACHED], 1);
    lte_free(lte);
}

TEST(a_foreign_guti_is_asked_for_its_imsi_and_a_card_that_is_ahead_is_resynchronised)
{
    struct lte *lte = lte_new("", "", 1);
    struct sim_ue *ue = &lte->phones[0].ue;

    ue->has_guti = true;
    ue->guti = (struct guti){ { 310, 120, true }, 1, 2, 3 };
    ue->config.usim.sqn = UINT64_C(1) << 40;
    attach(lte, 0, false);
    assert_int_equal(lte_count_sent(lte, 0, "Identity Request"), 1);
    assert_int_equal(lte_count(lte, "resynchronisations"), 1);
    attach(lte, 0, false);
    assert_int_equal(lte_count_sent(lte, 0, "Identity Request"), 1);
    assert_int_equal(lte->phones[0].events[SIM_UE_ATTACHED], 2);
    assert_int_equal(mme_census(lte->mme).ues, 1);
    lte_free(lte);
}

TEST(a_silent_ue_is_asked_five_times_six_seconds_apart)
{
    struct lte *lte = lte_new("", "", 1);

    lte->sites[0].mute = true;
    attach(lte, 0, false);
    timer_stop(&lte->phones[0].ue.procedure_timer);
    for (size_t sent = 1; sent <= 5; sent++) {
        assert_int_equal(lte_count_sent(lte, 0, "Authentication Request"), sent);
        assert_int_equal(lte_count_sent(lte, 0, "Release Command"), 0);
        lte_run(lte, SECONDS(6));
    }
    assert_int_equal(lte_count_sent(lte, 0, "Release Command"), 1);
    lte_run(lte, SECONDS(10));
    assert_int_equal(mme_census(lte->mme).connections, 0);
    lte_free(lte);
}

/* The last message of that name again, as it was or with a bit of its MAC changed. */
static struct s102_bytes again(struct lte *lte, const char *name, bool spoiled)
{
    const struct s102_bytes original = lte_last(lte, false, name)->octets;
    uint8_t *copy = memcpy(scratch(original.size), original.data, original.size);
    struct s1ap_received *received = scratch(sizeof *received);

    assert_int_equal(s1ap_receive(received, original, UPLINK), S1AP_ACT);
    copy[received->message.nas.data - original.data + 3] ^= spoiled;
    return (struct s102_bytes){ copy, original.size };
}

TEST(a_wrong_mac_or_a_replayed_count_is_not_acted_on)
{
    struct lte *lte = lte_new("ciphering: eea0\nrefuse-fallback: no_cs_domain", "", 1);
    struct sim_ue *ue = lte_register(lte, 0);

    sim_ue_call(ue, "411", false);
    lte_settle(lte);
    for (int spoiled = 0; spoiled < 2; spoiled++)
        lte_inject(&lte->sites[0], again(lte, "Extended Service Request", spoiled));
    assert_int_equal(lte_count_sent(lte, 0, "Service Reject"), 1);
    assert_int_equal(lte_count(lte, "nas_discarded"), 2);

    go_idle(lte, 0);
    sim_ue_request_service(ue);
    lte_settle(lte);
    const size_t before = lte->record_count;

    /* From elsewhere, so that the UE's own connection must survive too. */
    for (int spoiled = 0; spoiled < 2; spoiled++)
        lte_inject(&lte->sites[1], again(lte, "Initial UE Message / Service Request", spoiled));
    assert_int_equal(lte_count_sent(lte, before, "Initial Context Setup"), 0);
    assert_true(info_of(lte, 0).connected);
    lte_free(lte);
}

TEST(claiming_an_imsi_or_a_guti_does_not_harm_its_owner)
{
    struct lte *lte = lte_new("", "", 2);
    const struct sim_ue *owner = lte_register(lte, 0);
    struct sim_ue *impostor = &lte->phones[1].ue;

    impostor->config.imsi = owner->config.imsi;
    impostor->config.usim.keys.k[0] ^= 1;
    attach(lte, 1, false);
    attach(lte, 1, true);
    assert_int_equal(lte->phones[1].events[SIM_UE_ATTACHED], 1);
    sim_ue_hand_over(impostor, "911");
    lte_settle(lte);
    assert_string_equal(text_at(lte_last_sent(lte, "AIS / Origination"), "mobile_identity.meid"),
                        "A1000025550101");

    impostor->guti = owner->guti;
    assert_true(sim_ue_detach(impostor, true));
    lte_settle(lte);
    assert_true(info_of(lte, 0).connected && !info_of(lte, 0).emergency);
    assert_int_equal(lte_count_sent(lte, 0, "Event (power down)"), 0);
    lte_free(lte);
}

TEST(emergency_attach_follows_its_setting)
{
    static const char *const settings[] = { "all", "authenticated", "off" };

    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        struct lte *lte = lte_new(format("emergency-attach: %s", settings[i]), "", 2);

        lte->phones[1].ue.config.imsi = (struct s102_identity){ 0 };
        attach(lte, 0, true);
        attach(lte, 1, true);
        assert_int_equal(lte->phones[0].events[SIM_UE_ATTACHED], i < 2);
        assert_int_equal(lte->phones[1].events[SIM_UE_ATTACHED], i < 1);
        lte_free(lte);
    }
}

TEST(periodic_updates_keep_a_ue_and_silence_detaches_it)
{
    struct lte *lte = lte_new("periodic-tau: 10min", "", 1);

    lte_register(lte, 0);
    go_idle(lte, 0);
    lte_run(lte, SECONDS(3700));
    assert_int_equal(lte->phones[0].events[SIM_UE_UPDATED], 6);
    sim_ue_move(&lte->phones[0].ue, NULL);
    lte_run(lte, SECONDS(900));
    assert_int_equal(lte_count_sent(lte, 0, "Event (power down)"), 0);
    lte_run(lte, SECONDS(100));
    assert_int_equal(lte_count_sent(lte, 0, "Event (power down)"), 1);
    sim_ue_move(&lte->phones[0].ue, lte->sites[0].enb);
    sim_ue_update(&lte->phones[0].ue);
    lte_settle(lte);
    assert_int_equal(lte->phones[0].cause, EMM_IDENTITY_UNKNOWN);
    lte_free(lte);
}

TEST(every_kind_of_detach_gives_the_power_down_event_once)
{
    for (unsigned kind = 0; kind < 7; kind++) {
        struct lte *lte = lte_new("", "", 1);
        struct sim_ue *ue = lte_register(lte, 0);

        if (kind % 2 == 0)
            go_idle(lte, 0);
        if (kind == 6)
            sim_ue_move(ue, NULL);
        if (kind < 4)
            assert_true(sim_ue_detach(ue, kind < 2));
        else
            assert_int_equal(mme_detach(lte->mme, &ue->config.imsi, lte->wire.now), S102_OK);
        lte_run(lte, SECONDS(10));
        assert_int_equal(lte_count_sent(lte, 0, "Event (power down)"), 1);
        assert_int_equal(
            lte->phones[0].events[kind < 4 ? SIM_UE_DETACHED : SIM_UE_DETACHED_BY_NETWORK],
            kind != 6);
        assert_int_equal(mme_census(lte->mme).ues, 0);
        lte_free(lte);
    }
}

TEST(an_exported_context_ends_quietly_unless_the_ue_comes_back)
{
    struct lte *lte = lte_new("", "", 2);
    struct mme_transfer transfer;

    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(
            mme_export(lte->mme, &lte_register(lte, i)->config.imsi, &transfer, lte->wire.now),
            S102_OK);
        assert_int_equal(transfer.iws.ip[3], 100);
    }
    lte_settle(lte);
    sim_ue_update(&lte->phones[1].ue);
    lte_run(lte, SECONDS(31));
    assert_string_equal(info_of(lte, 0).state, "unknown");
    assert_string_equal(info_of(lte, 1).state, "attached");
    assert_int_equal(lte_count_sent(lte, 0, "Event"), 0);
    lte_free(lte);
}

TEST(a_real_handsets_attach_request_is_answered)
{
    struct node *vectors = node_child(load_outside_vectors("s1ap_peers.json"), "vectors");
    struct lte *lte = lte_new("plmn: 363-01", "", 0);

    lte->sites[0].mute = true;
    lte_inject(&lte->sites[0], hex(text_at(vectors, "2.hex")));
    assert_int_equal(number_at(lte_last_sent(lte, "Identity Request"), "enb_ue_id"), 1);
    lte_free(lte);
}
