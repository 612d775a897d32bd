/* A mobile's call, from the page or the Origination to the end of its traffic channel. S102 does
 * not report that end, so a channel is held for a set time or until the mobile shows up again. */
#include "iws/core.h"

#include "base/fsm.h"
#include "iws/channel.h"
#include <stdlib.h>
#include <string.h>

enum refusal { NOT_REFUSED, BY_POLICY, WRONG_RANDC, NO_SERVICE_OPTION, PAGE_EXPIRED, CELL_FULL };

struct call {
    struct mobile *mobile;
    struct timer timer;
    uint8_t state;
    uint32_t serial;
    s102_time began; /* the page, and then the preparation */
    bool terminating, srvcc, emergency, has_priority;
    uint8_t priority;
    char number[IWS_NUMBER_SIZE]; /* of the other party; empty if withheld or too long to route */
    struct cell *cell;
    bool holds_channel;
    struct channel_plan plan;
    enum refusal refusal;
};

/* An event with what it brings. */
struct step {
    struct iws *iws;
    struct call *call;
    const struct uplink *uplink;
    const struct iws_call *request;
    enum s102_error error;
};

static bool advance(struct step *step, enum call_event event);

static void release_channel(struct call *call)
{
    if (call->holds_channel)
        call->cell->channels_in_use--;
    call->holds_channel = false;
}

/* Forgets the call before, which the new one replaces. */
static void start_anew(struct step *step)
{
    struct call *call = step->call;
    const uint32_t priority = mobile_policy(step->iws, call->mobile)->priority;

    release_channel(call);
    timer_stop(&call->timer);
    *call = (struct call){ .mobile = call->mobile,
                           .state = call->state,
                           .serial = ++step->iws->serial,
                           .began = step->iws->timers.now,
                           .has_priority = priority != IWS_UNSET,
                           .priority = priority & 15 };
}

static void take_marks(struct call *call, bool emergency, bool has_priority, uint8_t priority)
{
    call->emergency |= emergency;
    if (has_priority && (!call->has_priority || priority < call->priority))
        call->priority = priority;
    call->has_priority |= has_priority;
}

static void add_caller(struct cdma_records *records, const struct call *call)
{
    const size_t length = strlen(call->number);

    records->items[records->count++] = (struct cdma_record){
        .record_type = RECORD_CALLING_NUMBER,
        .number = { .number_plan = 1,
                    .pi = length > 0 ? PI_ALLOWED : PI_UNAVAILABLE,
                    .si = SI_NETWORK,
                    .digits =
                        span_of((struct s102_bytes){ (const uint8_t *)call->number, length }) },
    };
}

/* The option in a page is only a proposal, and every mobile has EVRC. */
static uint16_t paged_service_option(const struct number_list *served)
{
    for (size_t i = 0; i < served->count; i++)
        if (served->values[i] == SO_EVRC)
            return SO_EVRC;
    return (uint16_t)served->values[0];
}

static void send_page(void *context)
{
    struct step *step = context;
    struct iws *iws = step->iws;
    struct call *call = step->call;
    struct cdma_message page;
    struct cdma_message notification;

    start_anew(step);
    call->terminating = true;
    call->mobile->page_expired = false;
    text_copy(call->number, sizeof call->number, step->request->from ? step->request->from : "");
    take_marks(call, step->request->emergency, step->request->has_priority,
               step->request->priority);
    cdma_init(&page, CDMA_GENERAL_PAGE, DOWNLINK);
    page.page =
        (struct cdma_general_page){ true, paged_service_option(&iws->config->service_options) };
    cdma_init(&notification, CDMA_FEATURE_NOTIFICATION, DOWNLINK);
    add_caller(&notification.information.records, call);

    iws->counters.pages++;
    LOG_NOTE(&iws->log, "%s: paging for a call from %s", MOBILE_TEXT(call->mobile),
             call->number[0] != '\0' ? call->number : "a withheld number");
    timer_start(&iws->call_timers[CALL_PAGING], &call->timer,
                mobile_policy(iws, call->mobile)->page_timeout);
    if (!mobile_send(iws, call->mobile,
                     (struct gcsna_sending){
                         .messages = { &page, call->number[0] != '\0' ? &notification : NULL },
                         .marks = { .purpose = FOR_PAGE,
                                    .emergency = call->emergency,
                                    .has_priority = call->has_priority,
                                    .priority = call->priority } })) {
        step->error = S102_ERR_LIMIT;
        advance(step, CALL_UNDELIVERED);
    }
}

static void decide(void *context)
{
    struct step *step = context;
    struct call *call = step->call;

    if (call->refusal == NOT_REFUSED &&
        call->cell->channels_in_use >= call->cell->radio->capacity && !call->emergency &&
        !call->has_priority)
        call->refusal = CELL_FULL;
    advance(step, call->refusal == NOT_REFUSED ? CALL_GRANTED : CALL_REFUSED);
}

static bool is_emergency_number(const struct iws *iws, const char *digits)
{
    const struct number_list *numbers = &iws->config->emergency_numbers;
    int64_t number;

    for (size_t i = 0; i < numbers->count; i++)
        if (digits[0] != '0' && text_to_number(digits, &number) && number == numbers->values[i])
            return true;
    return false;
}

bool call_is_emergency(const struct iws *iws, const struct cdma_call_request *request)
{
    return request->global_emergency_call || is_emergency_number(iws, request->digits.text);
}

static void prepare(struct step *step)
{
    struct iws *iws = step->iws;
    struct call *call = step->call;
    const struct uplink *uplink = step->uplink;
    const struct a21_gcsna_status *status = &uplink->a21->gcsna_status;
    const struct iws_policy *policy = mobile_policy(iws, call->mobile);

    call->cell = uplink->cell;
    call->srvcc = uplink->gcsna->option == GCSNA_SRVCC;
    take_marks(call, status->gec, status->has_call_priority, status->call_priority);
    channel_choose_pilots(&call->plan, &iws->roster, call->cell, &uplink->a21->pilot_list);
    if (!channel_choose_service(&call->plan, &iws->config->service_options,
                                &uplink->message->call_request))
        call->refusal = NO_SERVICE_OPTION;
    if (!call->emergency && !uplink->authentic)
        call->refusal = WRONG_RANDC;
    if (!call->emergency &&
        (policy->calls == SERVICE_REJECT || !mobile_is_served(iws, call->mobile)))
        call->refusal = BY_POLICY;

    if (!call->emergency && policy->calls == SERVICE_IGNORE)
        advance(step, CALL_GONE);
    else if (policy->delay > 0)
        timer_start(&iws->call_timers[CALL_PREPARING], &call->timer, policy->delay);
    else
        decide(step);
}

static void prepare_origination(void *context)
{
    struct step *step = context;
    struct call *call = step->call;
    const struct cdma_call_request *request = &step->uplink->message->call_request;

    start_anew(step);
    if (step->uplink->gcsna->option == GCSNA_SRVCC)
        step->iws->counters.srvcc_requests++;
    else
        step->iws->counters.originations++;
    if (!text_copy(call->number, sizeof call->number, request->digits.text))
        call->number[0] = '\0';
    call->emergency = call_is_emergency(step->iws, request);
    prepare(step);
}

static void prepare_answer(void *context)
{
    struct step *step = context;

    step->iws->counters.pages_answered++;
    durations_add(&step->iws->times[PROCEDURE_PAGE], step->iws->timers.now - step->call->began);
    step->call->began = step->iws->timers.now;
    prepare(step);
}

/* A tester often has no way to make the IWS page, so a response to no page is served; but not one
 * to a page that has run out. */
static void prepare_unasked_answer(void *context)
{
    struct step *step = context;
    struct mobile *mobile = step->call->mobile;

    start_anew(step);
    step->call->refusal = mobile->page_expired ? PAGE_EXPIRED : NOT_REFUSED;
    mobile->page_expired = false;
    prepare(step);
}

/* The emulated MSC. A number that is no mobile's here counts as answered. */
static void ring_other_party(struct iws *iws, const struct call *call)
{
    struct mobile *callee = mobile_registered_at(iws, roster_route(&iws->roster, call->number));
    char from[IWS_NUMBER_SIZE];

    if (!callee || callee == call->mobile)
        return;
    mobile_number(call->mobile, from);
    const struct iws_call request = { .from = from,
                                      .has_priority = call->has_priority,
                                      .priority = call->priority };

    if (call_page(iws, callee, &request) != S102_OK)
        LOG_NOTE(&iws->log, "%s: busy", MOBILE_TEXT(callee));
}

static void assign_channel(void *context)
{
    struct step *step = context;
    struct iws *iws = step->iws;
    struct call *call = step->call;
    struct cdma_message assignment;
    struct cdma_message alert;

    call->serial = ++iws->serial;
    call->cell->channels_in_use++;
    call->holds_channel = true;
    timer_start(&iws->call_timers[CALL_ASSIGNED], &call->timer, iws->config->call_time);
    channel_write_assignment(&assignment, &call->plan, mobile_policy(iws, call->mobile)->assignment,
                             &iws->random);
    cdma_init(&alert, CDMA_ALERT_WITH_INFORMATION, DOWNLINK);
    add_caller(&alert.information.records, call);
    alert.information.records.items[alert.information.records.count++] =
        (struct cdma_record){ .record_type = RECORD_SIGNAL,
                              .signal = { .signal_type = SIGNAL_IS54B, .signal = 1 } };

    iws->counters.handoffs_granted++;
    iws->counters.emergency_calls += call->emergency;
    iws->counters.priority_calls += call->has_priority;
    LOG_NOTE(&iws->log, "%s: %s%s gets band class %u, channel %u, PN %u, service option %u",
             MOBILE_TEXT(call->mobile),
             call->emergency      ? "emergency "
             : call->has_priority ? "priority "
                                  : "",
             call->srvcc ? "SRVCC handover" : "call", call->plan.band_class, call->plan.channel,
             call->plan.pilots[0], call->plan.service_option);
    /* The alert is a dedicated channel message, so it can follow only a handoff direction. */
    const bool alerts = call->terminating && assignment.header.logical_channel == CDMA_DEDICATED;

    if (!mobile_send(iws, call->mobile,
                     (struct gcsna_sending){ .messages = { &assignment, alerts ? &alert : NULL },
                                             .srvcc = call->srvcc,
                                             .marks = { .purpose = FOR_ASSIGNMENT,
                                                        .handoff_status = S102_HANDOFF_SUCCESS } }))
        advance(step, CALL_UNDELIVERED);
    else if (!call->terminating && !call->srvcc && !call->emergency)
        ring_other_party(iws, call);
}

static void send_failure(void *context)
{
    static const struct {
        enum cdma_order_code order;
        uint8_t ordq;
        const char *reason;
    } failures[] = {
        [BY_POLICY] = { ORDER_RELEASE, ORDQ_RELEASE_NORMAL, "by policy" },
        [WRONG_RANDC] = { ORDER_RELEASE, ORDQ_RELEASE_NORMAL, "wrong RANDC" },
        [NO_SERVICE_OPTION] = { ORDER_RELEASE, ORDQ_RELEASE_SERVICE_OPTION_REJECTED,
                                "no service option in common" },
        [PAGE_EXPIRED] = { ORDER_RELEASE, ORDQ_RELEASE_NORMAL, "the page has run out" },
        [CELL_FULL] = { ORDER_REORDER, 0, "the cell is full" },
    };
    const struct step *step = context;
    const struct call *call = step->call;

    step->iws->counters.handoffs_refused++;
    LOG_NOTE(&step->iws->log, "%s: handoff refused: %s", MOBILE_TEXT(call->mobile),
             failures[call->refusal].reason);
    mobile_send_order(
        step->iws, call->mobile, failures[call->refusal].order, failures[call->refusal].ordq,
        (struct gcsna_sending){ .srvcc = call->srvcc,
                                .marks = { .handoff_status = S102_HANDOFF_FAILURE } });
}

static void note(const struct step *step, uint64_t *counter, const char *what)
{
    ++*counter;
    LOG_NOTE(&step->iws->log, "%s: %s", MOBILE_TEXT(step->call->mobile), what);
}

static void page_failed(void *context)
{
    const struct step *step = context;

    step->call->mobile->page_expired = true;
    note(step, &step->iws->counters.pages_failed, "the page was not answered");
}

static void page_declined(void *context)
{
    const struct step *step = context;

    note(step, &step->iws->counters.pages_declined, "the call was declined");
}

static void answered_on_1x(void *context)
{
    const struct step *step = context;

    note(step, &step->iws->counters.pages_answered, "the page was answered on the 1x radio");
}

static void handoff_aborted(void *context)
{
    const struct step *step = context;

    note(step, &step->iws->counters.handoffs_aborted, "the handoff was aborted");
}

/* An Origination that crosses a page wins. */
static void originate_despite_page(void *context)
{
    page_failed(context);
    prepare_origination(context);
}

/* clang-format off */
static const struct transition transitions[] = {
    /* state          event                next            action */
    { CALL_IDLE,      CALL_PAGE,           CALL_PAGING,    send_page },
    { CALL_ASSIGNED,  CALL_PAGE,           CALL_PAGING,    send_page },
    { CALL_PAGING,    CALL_PAGE_RESPONSE,  CALL_PREPARING, prepare_answer },
    { CALL_PAGING,    CALL_ORIGINATION,    CALL_PREPARING, originate_despite_page },
    { CALL_PAGING,    CALL_ANSWERED_ON_1X, CALL_IDLE,      answered_on_1x },
    { CALL_PAGING,    CALL_RELEASED,       CALL_IDLE,      page_declined },
    { CALL_PAGING,    CALL_TIMEOUT,        CALL_IDLE,      page_failed },
    { CALL_PAGING,    CALL_UNDELIVERED,    CALL_IDLE,      page_failed },
    { CALL_PAGING,    CALL_GONE,           CALL_IDLE,      page_failed },
    { FSM_ANY_STATE,  CALL_ORIGINATION,    CALL_PREPARING, prepare_origination },
    { FSM_ANY_STATE,  CALL_PAGE_RESPONSE,  CALL_PREPARING, prepare_unasked_answer },
    { CALL_PREPARING, CALL_TIMEOUT,        CALL_PREPARING, decide },
    { CALL_PREPARING, CALL_GRANTED,        CALL_ASSIGNED,  assign_channel },
    { CALL_PREPARING, CALL_REFUSED,        CALL_IDLE,      send_failure },
    { CALL_PREPARING, CALL_RELEASED,       CALL_IDLE,      handoff_aborted },
    { CALL_PREPARING, CALL_ABORTED,        CALL_IDLE,      handoff_aborted },
    { CALL_ASSIGNED,  CALL_ABORTED,        CALL_IDLE,      handoff_aborted },
    { CALL_ASSIGNED,  CALL_UNDELIVERED,    CALL_IDLE,      handoff_aborted },
    { CALL_ASSIGNED,  CALL_RELEASED,       CALL_IDLE,      NULL },
    { CALL_ASSIGNED,  CALL_RETURNED,       CALL_IDLE,      NULL },
    { CALL_ASSIGNED,  CALL_TIMEOUT,        CALL_IDLE,      NULL },
    { FSM_ANY_STATE,  CALL_GONE,           CALL_IDLE,      NULL },
};
/* clang-format on */

static bool advance(struct step *step, enum call_event event)
{
    static const struct fsm machine = { transitions, COUNT_OF(transitions) };

    return fsm_dispatch(&machine, &step->call->state, (uint8_t)event, step);
}

/* A call exists only while it is not idle. */
static bool run(struct step *step, struct mobile *mobile, enum call_event event)
{
    if (!mobile->call)
        mobile->call = calloc(1, sizeof *mobile->call);
    if (!mobile->call) {
        step->error = S102_ERR_NO_MEMORY;
        return true;
    }
    struct call *call = step->call = mobile->call;

    call->mobile = mobile;
    const bool expected = advance(step, event);

    if (call->state == CALL_IDLE) {
        release_channel(call);
        timer_stop(&call->timer);
        free(call);
        mobile->call = NULL;
    }
    return expected;
}

bool call_signal(struct iws *iws, struct mobile *mobile, enum call_event event)
{
    return mobile->call && run(&(struct step){ .iws = iws }, mobile, event);
}

enum s102_error call_page(struct iws *iws, struct mobile *mobile, const struct iws_call *request)
{
    struct step step = { .iws = iws, .request = request };

    if ((request->from && strlen(request->from) >= IWS_NUMBER_SIZE) || request->priority > 15)
        return S102_ERR_VALUE;
    return run(&step, mobile, CALL_PAGE) ? step.error : S102_ERR_STATE;
}

void call_receive(struct iws *iws, const struct uplink *uplink)
{
    run(&(struct step){ .iws = iws, .uplink = uplink }, uplink->mobile,
        uplink->message->kind == CDMA_ORIGINATION ? CALL_ORIGINATION : CALL_PAGE_RESPONSE);
}

enum iws_call_state call_state(const struct mobile *mobile)
{
    return mobile->call ? mobile->call->state : CALL_IDLE;
}

uint32_t call_serial(const struct mobile *mobile)
{
    return mobile->call ? mobile->call->serial : 0;
}

enum rank call_rank(const struct mobile *mobile)
{
    return mobile->call ? rank_of(mobile->call->emergency, mobile->call->has_priority)
                        : RANK_ORDINARY;
}

void call_assignment_arrived(struct iws *iws, const struct mobile *mobile, uint32_t serial)
{
    if (mobile && mobile->call && mobile->call->serial == serial)
        durations_add(&iws->times[PROCEDURE_HANDOFF], iws->timers.now - mobile->call->began);
}

void call_change_roster(const struct mobile *mobile, struct roster *roster)
{
    struct call *call = mobile->call;

    if (!call || !call->cell)
        return;
    struct cell *cell = roster_cell(roster, &mobile->cell);

    call->cell = cell ? cell : roster_cell(roster, NULL);
    call->cell->channels_in_use += call->holds_channel;
}

static void call_timer_expired(struct timer *timer, void *user)
{
    call_signal(user, CONTAINER_OF(timer, struct call, timer)->mobile, CALL_TIMEOUT);
}

void calls_init(struct iws *iws)
{
    for (size_t state = CALL_PAGING; state <= CALL_ASSIGNED; state++)
        timer_queue_init(&iws->call_timers[state], &iws->timers, call_timer_expired, iws);
}
