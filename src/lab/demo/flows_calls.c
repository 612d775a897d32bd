/* Basic and enhanced fallback, emergency and priority calls, and SRVCC. */
#include "lab/demo/stage.h"

#include <string.h>

static const char elsewhere[] = "4155550111";

static struct actor *call_from(struct stage *s, unsigned subscriber, enum site site)
{
    struct actor *a = cast_registered(s, subscriber, site);

    dial(a, elsewhere, false);
    return a;
}

static void enhanced_originating(struct stage *s)
{
    struct actor *a = call_from(s, 100, HOME_CELL);

    expect_handoff(a);
    note(s, UE_A, "The call ends, and the UE returns to LTE");
    update_area(a);
}

static void enhanced_with_loss(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);

    lose(s, MME_1, 2);
    dial(a, elsewhere, false);
    expect_handoff(a);
    expect_message(s, MME_1, IWS, "resend");
}

static void with_plain_uhdm(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);

    go_idle(a);
    a->ue.handset.config.meid = 0;
    dial(a, elsewhere, false);
    expect_handoff(a);
    check(s, a->assignment == CDMA_UHDM, "a plain UHDM");
}

static void with_ecam(struct stage *s)
{
    struct actor *a = call_from(s, 120, HOME_CELL);

    expect_handoff(a);
    check(s, a->assignment == CDMA_ECAM, "an ECAM");
}

static void expect_failure(struct actor *a, const char *order)
{
    expect_1x(a, HANDSET_CALL_FAILED);
    expect_s1(a->stage, order);
    check(a->stage, !a->ue.on_1x, "the UE stays on LTE");
}

static void enhanced_rejected(struct stage *s)
{
    expect_failure(call_from(s, 121, HOME_CELL), "(HO failure) / Order (release");
}

static void cell_full(struct stage *s)
{
    expect_failure(call_from(s, 100, FULL_CELL), "(HO failure) / Order (reorder");
}

static void enhanced_terminating(struct stage *s)
{
    struct actor *a = cast_registered(s, 101, HOME_CELL);
    struct actor *b = cast_registered(s, 125, HOME_CELL);

    go_idle(b);
    dial(a, "7025", false);
    expect_handoff(a);
    answer(b);
    check(s, strcmp(b->number, min_of(a)) == 0, "the caller's number");
    expect_handoff(b);
    expect_s1(s, "Alert With Information");
}

/* The network calls as soon as this subscriber has registered. */
static struct actor *be_paged(struct stage *s, unsigned subscriber, enum site site)
{
    struct actor *a = cast_attached(s, subscriber, site);

    register_on_1x(a, REG_POWER_UP);
    return a;
}

static void basic_originating(struct stage *s)
{
    struct actor *a = cast_registered(s, 100, HOME_CELL);

    a->ue.radio.enhanced_fallback = false;
    dial(a, elsewhere, false);
    expect(a, SIM_UE_ON_1X);
    expect_s1(s, "Release Complete");
    note(s, UE_A, "Originates on the 1x radio; S102 sees nothing");
}

static void basic_terminating(struct stage *s)
{
    struct actor *a = be_paged(s, 124, HOME_CELL);
    struct iws *iws = s->network->iws;

    a->ue.radio.enhanced_fallback = false;
    answer(a);
    expect(a, SIM_UE_ON_1X);
    expect_s1(s, "Release Complete");
    note(s, UE_A, "Answers the page on the 1x radio");
    check(s, !iws || iws_page_answered_on_1x(iws, &a->ue.config.imsi, clock_now()) == S102_OK,
          "the IWS is still paging");
}

static void declined(struct stage *s)
{
    struct actor *a = be_paged(s, 124, HOME_CELL);
    struct fault fault;

    expect_1x(a, HANDSET_PAGED);
    settle(s);
    check(s, s->failed || handset_decline(&a->ue.handset, &fault), "the handset can decline");
    expect_s1(s, "Order (release");
    expect_s1(s, "L2 Ack");
    expect_iws_count(s, "pages_declined", 0);
}

static void page_timeout(struct stage *s)
{
    struct actor *a = be_paged(s, 122, HOME_CELL);

    expect_iws_count(s, "pages_failed", 200 * S102_MILLISECOND);
    note(s, IWS, "The page has timed out");
    answer(a);
    expect_failure(a, "(HO failure) / Order (release");
}

static void emergency(struct stage *s)
{
    struct actor *a = cast_attached(s, 100, FULL_CELL);

    go_idle(a);
    dial(a, "911", true);
    expect_handoff(a);
    expect_s1(s, "high priority");
    expect_message(s, MME_1, IWS, "GEC");
}

static void emergency_without_card(struct stage *s)
{
    struct actor *a = cast(s, 100, HOME_CELL);

    a->ue.config.imsi = (struct s102_identity){ 0 };
    attach(a, true);
    dial(a, "911", true);
    expect_handoff(a);
    expect_message(s, MME_1, IWS, "MEID A1000025550100");
}

static void emergency_callback(struct stage *s)
{
    struct actor *a = be_paged(s, 123, FULL_CELL);

    expect_message(s, IWS, MME_1, "GEC");
    answer(a);
    expect_s1(s, "high priority");
    expect_handoff(a);
}

static void priority(struct stage *s)
{
    expect_handoff(call_from(s, 170, FULL_CELL));
    expect_s1(s, "high priority");
    expect_message(s, MME_1, IWS, "priority 1");
}

static struct actor *hand_over_from(struct stage *s, unsigned subscriber, enum site site)
{
    struct actor *a = cast_attached(s, subscriber, site);

    hand_over(a);
    return a;
}

static void srvcc(struct stage *s)
{
    expect_handoff(hand_over_from(s, 100, HOME_CELL));
}

static void srvcc_with_loss(struct stage *s)
{
    lose(s, IWS, 2);
    expect_handoff(hand_over_from(s, 100, HOME_CELL));
    expect_message(s, IWS, MME_1, "resend");
}

static void srvcc_failed(struct stage *s)
{
    expect_failure(hand_over_from(s, 100, FULL_CELL), "(HO failure) / Order (reorder");
}

static void srvcc_emergency(struct stage *s)
{
    struct actor *a = cast(s, 100, FULL_CELL);

    begin_hidden(s);
    attach(a, true);
    end_hidden(s);
    hand_over(a);
    expect_handoff(a);
    expect_message(s, MME_1, IWS, "GEC");
}

static void lose_radio_link(struct actor *a)
{
    note(a->stage, ENB_1, "The radio link is lost");
    radio_release(&a->ue.radio, S1AP_CAUSE_RADIO_CONNECTION_LOST);
    expect_message(a->stage, MME_1, IWS, "Event (handoff rejected)");
}

static void srvcc_aborted(struct stage *s)
{
    struct actor *a = hand_over_from(s, 130, HOME_CELL);

    settle(s);
    lose_radio_link(a);
    expect_s1(s, "Release Complete");
    expect_iws_count(s, "handoffs_aborted", 0);
}

static void srvcc_late_result(struct stage *s)
{
    struct actor *a = hand_over_from(s, 131, HOME_CELL);

    settle(s);
    lose(s, MME_1, 1);
    lose_radio_link(a);
    expect_message(s, MME_1, IWS, "Ack (abort handoff)");
    expect_message(s, MME_1, IWS, "resend");
}

static void srvcc_detach(struct stage *s)
{
    struct actor *a = hand_over_from(s, 130, HOME_CELL);

    settle(s);
    check(s, s->failed || sim_ue_detach(&a->ue, false), "the UE can detach");
    expect(a, SIM_UE_DETACHED);
    expect_message(s, MME_1, IWS, "Event (power down)");
    expect_iws_count(s, "handoffs_aborted", 0);
}

static bool has_no_request(const void *endpoint)
{
    return s102_mme_deadline(endpoint) == S102_NEVER;
}

static void srvcc_unanswered(struct stage *s)
{
    lose(s, MME_1, 4);
    const struct actor *a = hand_over_from(s, 100, HOME_CELL);

    expect_message(s, MME_1, IWS, "resend");
    check(s,
          network_run(s->network, has_no_request, mme_endpoint(own_mme(s, MME_1)), 5 * S102_SECOND),
          "the retries run out");
    note(s, MME_1, "Gives up. S1AP has no message for that, so the eNB's own timer must run out");
    check(s, s->network->to_lose[MME_1] == 0 && !a->ue.on_1x,
          "four transmissions, and the UE stays on LTE");
}

const struct flow call_flows[] = {
    { "ecsfb", "Enhanced 1xCSFB, originating, with a MEID UHDM", enhanced_originating, 0 },
    { "ecsfb-lossy", "Enhanced 1xCSFB with lost datagrams", enhanced_with_loss, OWN_MME },
    { "ecsfb-uhdm", "Enhanced 1xCSFB from idle, with a UHDM", with_plain_uhdm, 0 },
    { "ecsfb-ecam", "Enhanced 1xCSFB with an ECAM", with_ecam, 0 },
    { "ecsfb-terminating", "Enhanced 1xCSFB from one mobile to another, which is idle",
      enhanced_terminating, 0 },
    { "ecsfb-rejected", "Enhanced 1xCSFB that the 1x network rejects", enhanced_rejected, 0 },
    { "cell-full", "Enhanced 1xCSFB in a full cell", cell_full, 0 },
    { "csfb", "Basic 1xCSFB, originating", basic_originating, 0 },
    { "csfb-terminating", "Basic 1xCSFB, terminating", basic_terminating, 0 },
    { "call-declined", "A call is declined", declined, 0 },
    { "page-timeout", "A page is answered too late", page_timeout, 0 },
    { "emergency", "An emergency call gets a channel in a full cell", emergency, 0 },
    { "emergency-no-card", "An emergency call from a handset with only a MEID",
      emergency_without_card, 0 },
    { "emergency-callback", "An emergency call-back in a full cell", emergency_callback, 0 },
    { "priority", "A priority call gets a channel in a full cell", priority, 0 },
    { "srvcc", "SRVCC to 1x, with no registration before it", srvcc, 0 },
    { "srvcc-lossy", "SRVCC with lost datagrams", srvcc_with_loss, OWN_MME | OWN_IWS },
    { "srvcc-failed", "SRVCC fails in a full cell", srvcc_failed, 0 },
    { "srvcc-emergency", "SRVCC of an emergency call", srvcc_emergency, 0 },
    { "srvcc-unanswered", "SRVCC ends: the IWS does not answer", srvcc_unanswered, OWN_MME },
    { "srvcc-aborted", "SRVCC is aborted during preparation", srvcc_aborted, 0 },
    { "srvcc-late-result", "SRVCC is aborted, and the result crosses the event", srvcc_late_result,
      OWN_MME },
    { "srvcc-detach", "SRVCC ends: the UE detaches", srvcc_detach, 0 },
    { 0 },
};
