#include "lab/load/results.h"

#include "a21/message.h"
#include "nas/message.h"
#include <inttypes.h>

const struct name load_failure_class_names[] = {
    { LOAD_REFUSED, "refused" }, { LOAD_UNANSWERED, "unanswered" }, { LOAD_OWN, "generator" }, { 0 }
};

const struct name load_verdict_names[] = {
    { LOAD_MET, "met" },
    { LOAD_PEER_LIMIT, "peer_limit" },
    { LOAD_GENERATOR_LIMIT, "generator_limit" },
    { LOAD_INTERRUPTED, "interrupted" },
    { 0 },
};

enum load_failure_class load_class_of(enum load_outcome outcome)
{
    return outcome >= LOAD_NO_FREE_MOBILE ? LOAD_OWN
           : outcome >= LOAD_NO_A21_ACK   ? LOAD_UNANSWERED
                                          : LOAD_REFUSED;
}

void load_cause_name(struct load_cause cause, struct text *name)
{
    static const char *const names[] = {
        [LOAD_SUCCEEDED] = "none",
        [LOAD_A21_REFUSED] = "a21_",
        [LOAD_NAS_REJECTED] = "emm_",
        [LOAD_AUTHENTICATION_REJECTED] = "authentication_rejected",
        [LOAD_REGISTRATION_REJECTED] = "registration_rejected",
        [LOAD_CALL_REJECTED] = "call_rejected",
        [LOAD_TEXT_REFUSED] = "sms_",
        [LOAD_SRVCC_NOT_OFFERED] = "srvcc_not_offered",
        [LOAD_MALFORMED] = "malformed_answer",
        [LOAD_NO_A21_ACK] = "no_a21_ack",
        [LOAD_NO_1X_ANSWER] = "no_1x_answer",
        [LOAD_CONNECTION_LOST] = "connection_lost",
        [LOAD_NO_S1] = "no_s1",
        [LOAD_TIMED_OUT] = "timed_out",
        [LOAD_NO_FREE_MOBILE] = "no_free_mobile",
        [LOAD_TOO_LATE] = "too_late_to_start",
        [LOAD_CANNOT_SEND] = "cannot_send",
    };
    const char *detail = cause.outcome == LOAD_A21_REFUSED    ? name_of(a21_cause_names, cause.code)
                         : cause.outcome == LOAD_NAS_REJECTED ? name_of(emm_cause_names, cause.code)
                                                              : NULL;

    text_add(name, names[cause.outcome]);
    if (detail)
        text_add(name, detail);
    else if (cause.outcome == LOAD_A21_REFUSED || cause.outcome == LOAD_NAS_REJECTED ||
             cause.outcome == LOAD_TEXT_REFUSED)
        text_format(name, "cause_%" PRId32, cause.code);
}

void load_stage_fail(struct load_stage *stage, enum load_procedure procedure,
                     struct load_cause cause, uint64_t count)
{
    size_t i = 0;

    stage->failed[load_class_of(cause.outcome)] += count;
    while (i < stage->failure_count && (stage->failures[i].procedure != procedure ||
                                        stage->failures[i].cause.outcome != cause.outcome ||
                                        stage->failures[i].cause.code != cause.code))
        i++;
    if (count == 0 || i == LOAD_MAX_CAUSES)
        return;
    if (i == stage->failure_count)
        stage->failures[stage->failure_count++] = (struct load_failure){ procedure, cause, 0 };
    stage->failures[i].count += count;
}

uint64_t load_stage_failed(const struct load_stage *stage)
{
    return stage->failed[LOAD_REFUSED] + stage->failed[LOAD_UNANSWERED] + stage->failed[LOAD_OWN];
}

uint64_t load_allowed_failures(const struct load_plan *plan, uint64_t count)
{
    return (uint64_t)(plan->failure_percent * (double)count / 100 + 1e-9);
}

static double rate_of(const struct load_stage *stage, uint64_t count)
{
    return (double)count * S102_SECOND / (double)MAX_OF(stage->schedule.duration, 1);
}

double load_offered_rate(const struct load_stage *stage)
{
    return rate_of(stage, stage->offered);
}

double load_achieved_rate(const struct load_stage *stage)
{
    return rate_of(stage, stage->succeeded_in_time);
}

static double in_milliseconds(s102_time time)
{
    return (double)time / S102_MILLISECOND;
}

/* Adds the first part of the plan that was missed, and tells whether the peer's share of the
 * figures would have missed it too. */
static bool describe_miss(const struct load_stage *stage, const struct load_plan *plan,
                          struct text *reason)
{
    const uint64_t allowed = load_allowed_failures(plan, stage->offered);
    bool by_peer = stage->failed[LOAD_REFUSED] + stage->failed[LOAD_UNANSWERED] > allowed;

    if (load_stage_failed(stage) > allowed || stage->succeeded == 0)
        text_format(reason, "%" PRIu64 " of %" PRIu64 " procedures failed",
                    load_stage_failed(stage), stage->offered);
    by_peer |= stage->succeeded == 0 && stage->failed[LOAD_OWN] < stage->offered;
    if (stage->is_setup)
        return by_peer;
    for (enum load_procedure procedure = 0; procedure < LOAD_PROCEDURES; procedure++) {
        const struct load_figures *figures = &stage->procedures[procedure];
        const s102_time p99 = histogram_percentile(&figures->latency, 99);

        if (p99 > plan->max_latency && reason->length == 0)
            text_format(reason, "the 99th percentile of %s is %.1f ms, above %.1f ms",
                        name_of(load_procedure_names, procedure), in_milliseconds(p99),
                        in_milliseconds(plan->max_latency));
        by_peer |= histogram_percentile(&figures->service, 99) > plan->max_latency;
    }
    /* More than 2% of what the second half offered was left over. */
    if (stage->backlog_growth <= MAX_OF(stage->offered / 100, 10))
        return by_peer;
    if (reason->length == 0)
        text_format(reason, "the backlog grew by %" PRIu64 " procedures in the second half",
                    stage->backlog_growth);
    return true;
}

/* A generator that drops answers or falls behind also reads late, so that its figures for the
 * peer cannot be trusted. */
static bool describe_strain(const struct load_stage *stage, const struct load_plan *plan,
                            struct text *reason)
{
    const s102_time lag = histogram_percentile(&stage->lag, 99);

    if (stage->readings.socket_drops > 0)
        text_format(reason, "; the generator's sockets dropped %" PRIu64 " packets",
                    stage->readings.socket_drops);
    else if (lag >
             MIN_OF(plan->max_latency / 10, stage->schedule.duration / 100 + S102_MILLISECOND))
        text_format(reason, "; the generator lagged by %.1f ms", in_milliseconds(lag));
    else
        return false;
    return true;
}

void load_stage_judge(struct load_stage *stage, const struct load_plan *plan)
{
    struct text reason = TEXT_IN(stage->reason);
    const bool by_peer = describe_miss(stage, plan, &reason);

    stage->verdict = LOAD_MET;
    if (reason.length == 0)
        return;
    /* No lag explains a refusal, or a peer that never answers at all. */
    const bool beyond_doubt =
        stage->failed[LOAD_REFUSED] > load_allowed_failures(plan, stage->offered) ||
        (by_peer && stage->succeeded == 0 && stage->readings.socket_drops == 0);
    const bool strained = !beyond_doubt && describe_strain(stage, plan, &reason);

    stage->verdict = by_peer && !strained ? LOAD_PEER_LIMIT : LOAD_GENERATOR_LIMIT;
    for (size_t i = 0; !by_peer && !strained && i < stage->failure_count; i++)
        if (stage->failures[i].cause.outcome == LOAD_NO_FREE_MOBILE)
            text_add(&reason, "; every mobile was busy, so give more --mobiles");
}
