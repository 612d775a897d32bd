/* Attach, 1x registration, and what the 1x network asks of a registered mobile. */
#include "lab/demo/stage.h"

static void attach_plainly(struct stage *s)
{
    attach(cast(s, 100, HOME_CELL), false);
}

static void resynchronise(struct stage *s)
{
    struct actor *a = cast_attached(s, 109, HOME_CELL);

    go_idle(a);
    note(s, UE_A, "Its card has been used in another network meanwhile");
    a->ue.config.usim.sqn += AKA_MAX_STEP / 2;
    attach(a, false);
    expect_s1(s, "synch failure");
}

static void registration(struct stage *s)
{
    register_on_1x(cast_attached(s, 100, HOME_CELL), REG_POWER_UP);
}

static void registration_with_loss(struct stage *s)
{
    struct actor *a = cast_attached(s, 100, HOME_CELL);

    note(s, MME_1, "Tack-21 is 250 ms here; by default it is 1 s");
    lose(s, MME_1, 1);
    lose(s, IWS, 2);
    register_on_1x(a, REG_POWER_UP);
    expect_message(s, MME_1, IWS, "resend");
    expect_message(s, IWS, MME_1, "Ack");
    expect_message(s, MME_1, IWS, "resend");
    expect_message(s, IWS, MME_1, "#1 Ack");
}

static void register_and_expect(struct stage *s, unsigned subscriber, enum handset_event_kind event)
{
    struct actor *a = cast_attached(s, subscriber, HOME_CELL);

    register_on_1x(a, REG_POWER_UP);
    expect_1x(a, event);
}

static void accepted_by_order(struct stage *s)
{
    register_and_expect(s, 110, HANDSET_REGISTRATION_ACCEPTED);
}

static void rejected(struct stage *s)
{
    register_and_expect(s, 111, HANDSET_REGISTRATION_REJECTED);
}

static void ordered(struct stage *s)
{
    register_and_expect(s, 112, HANDSET_REGISTRATION_ORDERED);
    expect_1x(&s->actors[0], HANDSET_REGISTRATION_ACKNOWLEDGED);
}

static void wrong_randc(struct stage *s)
{
    struct actor *a = cast_attached(s, 100, HOME_CELL);

    note(s, UE_A, "Its RANDC is not the top octet of the eNB's RAND");
    a->ue.handset.config.wrong_randc = true;
    register_on_1x(a, REG_POWER_UP);
    expect_1x(a, HANDSET_REGISTRATION_REJECTED);
}

static void negotiation(struct stage *s)
{
    enum { UNDEFINED_OPTION = 7 };
    struct actor *a = cast_attached(s, 100, HOME_CELL);

    a->ue.handset.gcsna.option = UNDEFINED_OPTION;
    register_on_1x(a, REG_POWER_UP);
    expect_s1(s, "Service Reject");
}

static void power_down(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);

    register_on_1x(a, REG_POWER_DOWN);
    settle(s);
    check(s, s->failed || sim_ue_detach(&a->ue, true), "the UE can detach");
    expect(a, SIM_UE_IDLE);
    expect_message(s, MME_1, IWS, "Event (power down)");
}

static void expiry(struct stage *s)
{
    struct actor *a = cast_attached(s, 100, HOME_CELL);
    struct actor *b = cast_registered(s, 113, HOME_CELL);

    note(s, UE_B, "Silent from now on");
    expect_iws_count(s, "registrations_expired", 500 * S102_MILLISECOND);
    note(s, IWS, "The registration of B has expired");
    send_text(a, min_of(b), "Are you there?");
    expect_1x(a, HANDSET_TEXT_SENT);
    settle(s);
    check(s, b->events_1x[HANDSET_TEXT_RECEIVED] == 0, "the text is held");
    register_on_1x(b, REG_TIMER);
    expect_text(b, "Are you there?");
    begin_hidden(s);
    register_on_1x(a, REG_POWER_UP);
    expect_1x(a, HANDSET_TEXT_DELIVERED);
}

static void challenge(struct stage *s)
{
    register_and_expect(s, 141, HANDSET_CHALLENGED);
    expect_iws_count(s, "challenges_answered", 0);
}

static void status_request(struct stage *s)
{
    register_and_expect(s, 142, HANDSET_STATUS_GIVEN);
    expect_iws_count(s, "status_responses", 0);
}

static void refusals(struct stage *s)
{
    static const char *const acks[] = { "Ack (no resources)", "Ack (unspecified)",
                                        "Ack (rejection)", "Ack (version unsupported)" };

    for (unsigned i = 0; i < COUNT_OF(acks); i++) {
        s->network->first_radio = &s->actors[i].ue.radio;
        struct actor *a = cast_attached(s, 150 + i, HOME_CELL);

        start_registration(a, REG_POWER_UP);
        expect_message(s, IWS, MME_1, acks[i]);
        gcsna_session_flush(&a->ue.handset.gcsna);
    }
}

static void unknown_cell(struct stage *s)
{
    start_registration(cast_attached(s, 100, UNKNOWN_CELL), REG_POWER_UP);
    expect_message(s, IWS, MME_1, "Ack (unknown cell)");
}

const struct flow registration_flows[] = {
    { "attach", "Attach, through the HSS and the EIR", attach_plainly, 0 },
    { "attach-resync", "Attach with a new sequence number", resynchronise, 0 },
    { "registration", "Registration, accepted by the L2 Ack alone", registration, 0 },
    { "registration-lossy", "Registration with lost datagrams: Tack-21 at work",
      registration_with_loss, OWN_MME | OWN_IWS },
    { "registration-order", "Registration, accepted with the order", accepted_by_order, 0 },
    { "registration-rejected", "Registration, rejected", rejected, 0 },
    { "registration-ordered", "Registration that the network orders", ordered, 0 },
    { "registration-expiry", "A silent registration expires", expiry, 0 },
    { "wrong-randc", "Registration with a wrong RANDC", wrong_randc, 0 },
    { "negotiation", "A GCSNA option is negotiated by Service Reject", negotiation, 0 },
    { "power-down", "Power-down registration and detach", power_down, 0 },
    { "challenge", "Authentication challenge", challenge, 0 },
    { "status-request", "Status request", status_request, 0 },
    { "unknown-cell", "The IWS does not serve the cell", unknown_cell, OWN_MME },
    { "refusals", "The IWS refuses with a cause, as its policy says", refusals, OWN_MME },
    { 0 },
};
