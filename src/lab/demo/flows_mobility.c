/* A change of MME, the loss of an eNB, and what the HSS and the EIR bring about. */
#include "lab/demo/stage.h"

static void transfer_context(struct actor *a)
{
    struct stage *s = a->stage;
    struct mme_transfer transfer;

    note(s, MME_2, "Gets the UE's context from the old MME, in place of S10");
    check(s,
          mme_export(own_mme(s, MME_1), &a->ue.config.imsi, &transfer, clock_now()) == S102_OK &&
              mme_import(own_mme(s, MME_2), &transfer, clock_now()) == S102_OK,
          "the context is transferred");
    sim_ue_move(&a->ue, enb_link_enb(s->network->enbs[SECOND_MME_CELL]));
}

static void arrive(struct actor *a)
{
    check(a->stage, a->stage->failed || sim_ue_update(&a->ue),
          "the UE can update its tracking area");
    expect(a, SIM_UE_UPDATED);
    expect_message(a->stage, MME_2, IWS, "Event (redirection)");
}

static struct actor *cast_idle(struct stage *s, unsigned subscriber)
{
    struct actor *a = cast_registered(s, subscriber, HOME_CELL);

    go_idle(a);
    return a;
}

static void mme_change(struct stage *s)
{
    struct actor *a = cast_idle(s, 100);

    transfer_context(a);
    arrive(a);
    expect(a, SIM_UE_IDLE);
    settle(s);
    check(s, mme_census(own_mme(s, MME_1)).tunnels == 0,
          "Cancel Location ends the old MME's tunnel");
}

static void text_from_network(struct actor *a)
{
    struct fault fault;

    check(a->stage,
          iws_text(a->stage->network->iws, &a->ue.config.imsi, "7000", "Found you", clock_now(),
                   &fault),
          "the IWS takes the text");
}

static void resend_follows(struct stage *s)
{
    struct actor *a = cast_idle(s, 100);

    lose(s, IWS, 1);
    text_from_network(a);
    transfer_context(a);
    arrive(a);
    expect_message(s, IWS, MME_2, "resend");
    expect_text(a, "Found you");
}

static void late_power_down(struct stage *s)
{
    struct actor *a = cast_idle(s, 100);

    transfer_context(a);
    note(s, MME_1, "Wrongly takes the UE for detached");
    lose(s, MME_1, 1);
    mme_detach(own_mme(s, MME_1), &a->ue.config.imsi, clock_now());
    settle(s);
    arrive(a);
    expect_iws_count(s, "stale_events", 0);
    note(s, IWS, "Disregards the event: the UE has another MME");
    text_from_network(a);
    expect_text(a, "Found you");
}

static void unknown_mobile(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);

    note(s, MME_1, "Has lost the tunnel, as after a restart");
    s102_mme_forget(mme_endpoint(own_mme(s, MME_1)), &a->ue.config.imsi);
    text_from_network(a);
    expect_message(s, MME_1, IWS, "Ack (unknown mobile)");
    settle(s);
    register_on_1x(a, REG_TIMER);
    expect_text(a, "Found you");
}

static bool is_set_up(const void *enb)
{
    return enb_is_set_up(enb);
}

static void enb_loss(struct stage *s)
{
    struct actor *a = cast_attached(s, 130, HOME_CELL);
    struct enb_link *link = s->network->enbs[HOME_CELL];

    hand_over(a);
    settle(s);
    note(s, ENB_1, "Loses its association, and connects again");
    enb_link_drop(link);
    expect(a, SIM_UE_IDLE);
    expect_message(s, MME_1, IWS, "Event (handoff rejected)");
    check(s, network_run(s->network, is_set_up, enb_link_enb(link), 15 * S102_SECOND),
          "the eNB is set up again");
    register_on_1x(a, REG_POWER_UP);
}

static void s1_reset(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);

    enb_reset(a->ue.radio.enb, NULL);
    expect_s1(s, "Reset Acknowledge");
    register_on_1x(a, REG_TIMER);
}

/* With a demand to attach again, so that the subscriber is still there for the next flow. */
static void withdrawal(struct stage *s)
{
    struct actor *a = cast_registered(s, 160, HOME_CELL);

    check(s, hss_withdraw(hss_service_hss(s->network->hss), &a->ue.config.imsi, true, clock_now()),
          "the HSS knows the subscriber");
    expect(a, SIM_UE_DETACHED_BY_NETWORK);
    expect(a, SIM_UE_IDLE);
    expect_message(s, MME_1, IWS, "Event (power down)");
}

static void set_priority(struct actor *a, bool has_priority)
{
    struct hss *hss = hss_service_hss(a->stage->network->hss);
    struct subscription subscription = *hss_subscription(hss, &a->ue.config.imsi);

    subscription.mps_cs_priority = has_priority;
    hss_change(hss, &a->ue.config.imsi, &subscription, clock_now());
    settle(a->stage);
}

static void priority_granted(struct stage *s)
{
    struct actor *a = cast_registered(s, 161, FULL_CELL);

    set_priority(a, true);
    dial(a, "4155550111", false);
    expect_handoff(a);
    begin_hidden(s);
    set_priority(a, false);
}

static void barred_equipment(struct stage *s)
{
    struct actor *a = cast(s, 171, HOME_CELL);

    check(s, sim_ue_attach(&a->ue, false), "the UE can attach");
    expect(a, SIM_UE_ATTACH_REJECTED);
    check(s, a->cause == EMM_ILLEGAL_ME, "the cause 'illegal ME'");
    expect(a, SIM_UE_IDLE);
    note(s, UE_A, "Attaches for an emergency");
    begin_hidden(s);
    attach(a, true);
    end_hidden(s);
    dial(a, "4155550111", false);
    expect(a, SIM_UE_SERVICE_REJECTED);
    dial(a, "911", true);
    expect_handoff(a);
}

const struct flow mobility_flows[] = {
    { "mme-change", "A change of MME: Cancel Location, and the redirection event", mme_change,
      OWN_MME },
    { "mme-change-resend", "A resend follows the redirection to the new MME", resend_follows,
      OWN_MME | OWN_IWS },
    { "late-power-down", "A late power-down from the old MME is disregarded", late_power_down,
      OWN_MME | OWN_IWS },
    { "unknown-mobile", "The MME does not know the mobile", unknown_mobile, OWN_MME | OWN_IWS },
    { "enb-loss", "An eNB is lost during a handover", enb_loss, 0 },
    { "s1-reset", "S1 Reset: the UE becomes idle and stays attached", s1_reset, 0 },
    { "withdrawal", "The HSS withdraws a subscription", withdrawal, OWN_HSS },
    { "priority-granted", "Insert Subscriber Data makes the next call a priority call",
      priority_granted, OWN_HSS },
    { "barred-equipment", "A barred handset gets an emergency call, and no other", barred_equipment,
      0 },
    { 0 },
};
