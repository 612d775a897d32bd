/* What real UEs and eNBs do, and the simulated ones do not by themselves. */
#include "support/lte.h"

#include "sim/ue_parts.h"
#include "support/s1.h"

#define SECONDS(n) ((n)*S102_SECOND)
#define READABLE "ciphering: eea0\n"

/* Starts an attach with a PDN request and capabilities of the test's choice. */
static struct sim_ue *start_attach(struct lte *lte, struct nas_message pdn, const char *capability)
{
    struct sim_ue *ue = &lte->phones[0].ue;
    struct nas_message request = { .type = NAS_ATTACH_REQUEST,
                                   .attach_type = NAS_ATTACH_EPS,
                                   .ksi = NAS_NO_KEY,
                                   .identity = { .type = NAS_IMSI },
                                   .ue_network_capability = hex(capability) };
    struct fault fault;

    pdn.type = NAS_PDN_CONNECTIVITY_REQUEST;
    pdn.pti = 7;
    pdn.pdn_type = NAS_PDN_IPV4;
    pdn.request_type = NAS_REQUEST_INITIAL;
    text_copy(request.identity.digits, sizeof request.identity.digits, ue->config.imsi.digits);
    request.esm = nas_encode(&pdn, UPLINK, scratch(NAS_MAX_MESSAGE), &fault);
    ue->procedure = ATTACHING;
    assert_true(radio_connect(&ue->radio,
                              nas_encode(&request, UPLINK, scratch(NAS_MAX_MESSAGE), &fault),
                              S1AP_RRC_MO_SIGNALLING, NULL));
    return ue;
}

/* Stops while that message is on its way to the eNB. */
static void run_until_sent(struct lte *lte, const char *text)
{
    const size_t from = lte->record_count;

    for (int i = 0; i < 100 && lte_count_sent(lte, from, text) == 0; i++)
        lte_run(lte, S102_MILLISECOND);
    assert_int_equal(lte_count_sent(lte, from, text), 1);
}

static void assert_holds_nothing(struct lte *lte)
{
    assert_int_equal(mme_census(lte->mme).ues + mme_census(lte->mme).connections, 0);
}

/* The eNB's answer to the MME's last message of that name, in place of its own. */
static void refuse(struct lte *lte, const char *name, enum s1ap_kind refusal)
{
    run_until_sent(lte, name);
    const struct s1ap_message *request = s1ap_message_of(lte_last(lte, true, name)->octets);
    struct s1ap_message *answer = scratch(sizeof *answer);

    lte->sites[0].mute = true;
    lte_settle(lte);
    lte->sites[0].mute = false;
    s1ap_start(answer, refusal);
    answer->mme_ue_id = request->mme_ue_id;
    answer->enb_ue_id = request->enb_ue_id;
    answer->cause = S1AP_CAUSE_RADIO_PROCEDURE_FAILED;
    lte_inject(&lte->sites[0], s1ap_octets_of(answer));
}

TEST(an_apn_may_come_with_the_attach)
{
    struct lte *lte = lte_new(READABLE, "", 1);

    start_attach(lte, (struct nas_message){ .has_apn = true, .apn = "lab.example" }, "a020");
    lte_settle(lte);
    assert_contains(json_of(lte_last_sent(lte, "Attach Accept")), "lab.example");
    assert_int_equal(lte_count(lte, "attaches"), 1);
    lte_free(lte);
}

TEST(an_apn_may_be_held_back_until_security_is_in_use)
{
    struct lte *lte = lte_new(READABLE, "", 1);
    struct sim_ue *ue = start_attach(
        lte,
        (struct nas_message){ .has_esm_information_transfer = true, .esm_information_transfer = 1 },
        "a020");

    run_until_sent(lte, "ESM Information Request");
    assert_contains(json_of(lte_last_sent(lte, "ESM Information Request")), "\"pti\":7");
    assert_int_equal(lte_count_sent(lte, 0, "Attach Accept"), 0);
    sim_ue_send(ue, &(struct nas_message){ .type = NAS_ESM_INFORMATION_RESPONSE,
                                           .pti = 7,
                                           .has_apn = true,
                                           .apn = "secret.example" });
    lte_settle(lte);
    assert_contains(json_of(lte_last_sent(lte, "Attach Accept")), "secret.example");
    assert_int_equal(lte_count(lte, "attaches"), 1);
    lte_free(lte);
}

TEST(an_attach_ends_without_a_common_algorithm_or_when_the_ue_rejects_the_security_mode)
{
    struct lte *lte = lte_new(READABLE, "", 1);

    start_attach(lte, (struct nas_message){ 0 }, "a040"); /* EIA1 alone */
    lte_settle(lte);
    assert_int_equal(lte->phones[0].cause, EMM_CAPABILITIES_MISMATCH);
    assert_holds_nothing(lte);
    start_attach(lte, (struct nas_message){ 0 }, "e060"); /* not what the UE will check for */
    lte_settle(lte);
    lte_last(lte, false, "Security Mode Reject");
    assert_int_equal(lte_count(lte, "attaches_rejected"), 2);
    assert_holds_nothing(lte);
    lte_free(lte);
}

TEST(a_wrong_response_to_the_challenge_is_rejected)
{
    struct lte *lte = lte_new(READABLE, "", 1);
    struct sim_ue *ue = start_attach(lte, (struct nas_message){ 0 }, "a020");

    run_until_sent(lte, "Authentication Request");
    lte->sites[0].mute = true;
    struct s1ap_message *challenge =
        s1ap_message_of(lte_last(lte, true, "Authentication Request")->octets);
    struct s1ap_message *answer = scratch(sizeof *answer);

    s1ap_start(answer, S1AP_UPLINK_NAS);
    answer->mme_ue_id = challenge->mme_ue_id;
    answer->enb_ue_id = challenge->enb_ue_id;
    answer->tai = (struct tai){ lte->config.plmn, 1 };
    answer->cgi.plmn = lte->config.plmn;
    answer->nas = hex("0753 08 0102030405060708");
    lte_inject(&lte->sites[0], s1ap_octets_of(answer));
    assert_int_equal(lte_count_sent(lte, 0, "Authentication Reject"), 1);
    assert_int_equal(lte_count_sent(lte, 0, "Security Mode"), 0);
    assert_false(mme_ue_info(lte->mme, &ue->config.imsi, &(struct mme_ue_info){ 0 }));
    lte_free(lte);
}

TEST(another_card_behind_a_known_guti_is_asked_who_it_is)
{
    struct lte *lte = lte_new(READABLE, "", 2);
    const struct sim_ue *owner = lte_register(lte, 0);
    struct sim_ue *other = &lte->phones[1].ue;

    other->has_guti = true;
    other->guti = owner->guti;
    other->config.usim.keys.k[0] ^= 1;
    assert_true(sim_ue_attach(other, false));
    run_until_sent(lte, "Identity Request");
    other->config.usim.keys.k[0] ^= 1; /* all subscribers here have one key */
    lte_settle(lte);
    assert_int_equal(lte->phones[1].events[SIM_UE_ATTACHED], 1);
    assert_int_equal(mme_census(lte->mme).ues, 2);
    lte_free(lte);
}

static void send_protected(struct lte *lte, enum nas_header header, const char *plain)
{
    struct sim_ue *ue = &lte->phones[0].ue;

    radio_send_nas(&ue->radio,
                   nas_protect(&ue->security, header, hex(plain), scratch(NAS_MAX_MESSAGE)));
    lte_settle(lte);
}

TEST(a_message_that_is_not_served_gets_a_status_and_a_status_gets_nothing)
{
    static const struct {
        const char *message, *answer;
    } cases[] = {
        { "07ee", "EMM Status (unknown message type" },
        { "0745", "EMM Status (invalid mandatory" }, /* a Detach Request with no content */
        { "0209d011", "PDN Connectivity Reject" },
        { "07606f", NULL },
    };
    struct lte *lte = lte_new(READABLE, "", 1);

    lte_register(lte, 0);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const size_t before = lte->record_count;

        send_protected(lte, NAS_INTEGRITY_CIPHERED, cases[i].message);
        assert_int_equal(lte_count_sent(lte, before, "NAS"), cases[i].answer != NULL);
        if (cases[i].answer)
            lte_last(lte, true, cases[i].answer);
    }
    assert_int_equal(mme_census(lte->mme).tunnels, 1);
    lte_free(lte);
}

TEST(with_ciphering_in_use_a_message_in_the_clear_is_discarded)
{
    struct lte *lte = lte_new("", "", 1);
    const char *switch_off = "0745 09 08 0910100252551000";

    lte_register(lte, 0);
    send_protected(lte, NAS_INTEGRITY, switch_off);
    assert_int_equal(lte_count(lte, "nas_discarded"), 1);
    assert_int_equal(lte_count(lte, "detaches"), 0);
    send_protected(lte, NAS_INTEGRITY_CIPHERED, switch_off);
    assert_int_equal(lte_count(lte, "detaches"), 1);
    lte_free(lte);
}

TEST(an_imsi_detach_leaves_the_ue_attached_and_registered)
{
    struct lte *lte = lte_new(READABLE, "", 1);

    lte_register(lte, 0);
    send_protected(lte, NAS_INTEGRITY_CIPHERED, "0745 02 08 0910100252551000");
    assert_int_equal(lte_count_sent(lte, 0, "Detach Accept"), 1);
    assert_int_equal(lte_count_sent(lte, 0, "power down"), 0);
    assert_int_equal(mme_census(lte->mme).tunnels, 1);
    lte_free(lte);
}

TEST(an_enb_may_refuse_a_context_or_a_fallback)
{
    struct lte *lte = lte_new(READABLE, "", 1);
    struct sim_ue *ue = &lte->phones[0].ue;

    assert_true(sim_ue_attach(ue, false));
    refuse(lte, "Initial Context Setup", S1AP_CONTEXT_SETUP_FAILURE);
    assert_holds_nothing(lte);
    lte_register(lte, 0);
    assert_true(sim_ue_call(ue, "411", false));
    refuse(lte, "Modification", S1AP_MODIFICATION_FAILURE);
    assert_int_equal(lte->phones[0].cause, EMM_CS_TEMPORARILY_UNAVAILABLE);
    assert_true(ue->attached && ue->radio.context);
    lte_free(lte);
}

TEST(a_context_setup_without_an_answer_ends_in_a_release)
{
    struct lte *lte = lte_new("", "", 1);
    struct sim_ue *ue = lte_register(lte, 0);

    radio_release(&ue->radio, S1AP_CAUSE_USER_INACTIVITY);
    lte_settle(lte);
    const size_t before = lte->record_count;

    lte->sites[0].mute = true;
    assert_true(sim_ue_request_service(ue));
    lte_run(lte, SECONDS(11));
    assert_int_equal(lte_count_sent(lte, before, "Release Command"), 1);
    lte_run(lte, SECONDS(10));
    assert_int_equal(mme_census(lte->mme).connections, 0);
    assert_int_equal(mme_census(lte->mme).ues, 1);
    lte_free(lte);
}

TEST(a_refused_fallback_releases_an_idle_ue_and_congestion_sends_it_to_1x)
{
    for (int congested = 0; congested < 2; congested++) {
        struct lte *lte = lte_new(
            congested ? "refuse-fallback: congestion" : "refuse-fallback: no_cs_domain", "", 1);
        struct sim_ue *ue = lte_register(lte, 0);
        struct mme_ue_info info;

        radio_release(&ue->radio, S1AP_CAUSE_USER_INACTIVITY);
        lte_settle(lte);
        assert_true(sim_ue_call(ue, "411", false));
        lte_settle(lte);
        assert_true(mme_ue_info(lte->mme, &ue->config.imsi, &info));
        assert_false(info.connected);
        assert_int_equal(info.on_1x, congested);
        assert_int_equal(ue->on_1x, congested);
        lte_free(lte);
    }
}

TEST(a_ue_that_is_attached_for_an_emergency_cannot_register)
{
    struct lte *lte = lte_new("", "", 1);
    struct sim_ue *ue = &lte->phones[0].ue;
    struct fault fault;

    assert_true(sim_ue_attach(ue, true));
    lte_settle(lte);
    assert_true(handset_register(&ue->handset, REG_POWER_UP, &fault));
    lte_settle(lte);
    assert_int_equal(lte_count(lte, "uplinks_dropped"), 1);
    assert_int_equal(iws_mobile_count(lte->iws), 0);
    lte_free(lte);
}

TEST(an_enb_that_never_completes_a_release_cannot_pile_up_connections)
{
    enum { LIMIT = 2 * 1 + 16 };
    struct lte *lte = lte_new("max-ues: 1", "", 0);
    struct s1ap_message *initial = scratch(sizeof *initial);

    lte->sites[0].mute = true;
    s1ap_start(initial, S1AP_INITIAL_UE_MESSAGE);
    initial->tai = (struct tai){ lte->config.plmn, 1 };
    initial->cgi.plmn = lte->config.plmn;
    initial->nas = hex("0746");
    for (; initial->enb_ue_id < LIMIT + 3; initial->enb_ue_id++)
        lte_inject(&lte->sites[0], s1ap_octets_of(initial));
    assert_int_equal(mme_census(lte->mme).connections, LIMIT);
    assert_int_equal(lte_count_sent(lte, 0, "Error Indication"), 3);
    lte_run(lte, SECONDS(10));
    assert_holds_nothing(lte);
    lte_free(lte);
}

TEST(a_context_is_not_imported_without_keys_over_another_ues_guti_or_past_the_limit)
{
    struct lte *lte = lte_new("max-ues: 1", "", 1);
    struct mme_transfer good;

    assert_int_equal(mme_export(lte->mme, &lte_register(lte, 0)->config.imsi, &good, lte->wire.now),
                     S102_OK);
    struct mme_transfer other = good;

    other.security.integrity = NAS_EIA0;
    assert_int_equal(mme_import(lte->mme, &other, lte->wire.now), S102_ERR_VALUE);
    other = good;
    other.imsi = imsi("001012025550101");
    assert_int_equal(mme_import(lte->mme, &other, lte->wire.now), S102_ERR_STATE);
    other.guti.m_tmsi++;
    assert_int_equal(mme_import(lte->mme, &other, lte->wire.now), S102_ERR_LIMIT);
    assert_int_equal(mme_census(lte->mme).ues, 1);
    lte_free(lte);
}
