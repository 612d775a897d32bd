#include "lab/load/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_WEIGHT = 1000000, SEARCH_PRECISION = 20 };

const struct name load_procedure_names[] = {
    { LOAD_REGISTRATION, "registration" },
    { LOAD_CALL, "call" },
    { LOAD_EMERGENCY, "emergency" },
    { LOAD_SRVCC, "srvcc" },
    { LOAD_TEXT, "text" },
    { LOAD_ATTACH, "attach" },
    { LOAD_UPDATE, "update" },
    { 0 },
};

const struct name load_target_names[] = { { LOAD_IWS, "iws" }, { LOAD_MME, "mme" }, { 0 } };

#define PLAN(key, kind, member) SETTING(key, kind, struct load_plan, member)
#define RATE_RANGE .min = 1, .max = LOAD_MAX_RATE

static const struct setting rows[] = {
    { PLAN("target", CHOICE, target), "iws", "What the peer is: an IWS on S102, or an MME on S1.",
      .names = load_target_names },
    { PLAN("mobiles", NUMBER, mobiles), NULL,
      "How many mobiles. Without it: 10000, or for an MME all usable subscribers.", .min = 1,
      .max = LOAD_MAX_MOBILES },
    { PLAN("rate", NUMBER, rate), "100",
      "Procedures started each second; the first rate of a ramp or a search.", RATE_RANGE },
    { PLAN("ramp-to", NUMBER, ramp_to), NULL, "Change the rate in a straight line to this one.",
      RATE_RANGE },
    { PLAN("search", SWITCH, search), .help = "Find the highest rate at which the plan is met." },
    { PLAN("max-rate", NUMBER, max_rate), "1000000", "The highest rate that a search tries.",
      RATE_RANGE },
    { PLAN("duration", DURATION, duration), "10",
      "How long procedures are started; in a search, at each rate.", .min = S102_SECOND / 10,
      .max = S102_SECOND * 86400 * 7 },
    { PLAN("mix", TEXT, mix), "registration",
      "Procedures and their weights, as in registration=8,call=1,text=1. There are also emergency "
      "and srvcc, and for an MME attach and update.",
      .placeholder = "NAME[=N],..." },
    { PLAN("max-failures", TEXT, max_failures), "0",
      "The plan is missed if more than this percentage of the procedures fail.",
      .placeholder = "PERCENT" },
    { PLAN("max-latency", DURATION, max_latency), "1",
      "The plan is missed if the 99th percentile of any procedure is above this.",
      .min = S102_MILLISECOND, .max = 60 * S102_SECOND },
    { PLAN("timeout", DURATION, timeout), "10", "A procedure that takes longer has failed.",
      .min = S102_SECOND / 10, .max = 60 * S102_SECOND },
    { PLAN("setup-time", DURATION, setup_time), "600",
      "How long attaching and registering the mobiles may take before the run.",
      .min = S102_SECOND / 10, .max = 86400 * S102_SECOND },
};

const struct settings load_plan_settings = { .rows = rows, .count = COUNT_OF(rows) };

static bool read_share(struct load_plan *plan, char *item, bool named[LOAD_PROCEDURES],
                       struct fault *fault)
{
    char *separator = strpbrk(item, "=:");
    int64_t weight = 1;
    int32_t procedure;

    if (separator)
        *separator = '\0';
    if (!name_find(load_procedure_names, item, &procedure))
        return fault_set(fault, S102_ERR_VALUE, "unknown procedure '%.40s'; the nearest is '%s'",
                         item, names_nearest(load_procedure_names, item));
    if (separator && (!text_to_number(separator + 1, &weight) || weight < 0 || weight > MAX_WEIGHT))
        return fault_set(fault, S102_ERR_VALUE,
                         "the weight of %s must be a whole number from 0 to %d", item, MAX_WEIGHT);
    if (named[procedure])
        return fault_set(fault, S102_ERR_VALUE, "%s is named twice", item);
    if (procedure >= LOAD_ATTACH && plan->target != LOAD_MME)
        return fault_set(fault, S102_ERR_VALUE, "%s needs --target mme", item);
    named[procedure] = true;
    plan->weights[procedure] = (uint32_t)weight;
    return true;
}

static bool read_mix(struct load_plan *plan, struct fault *fault)
{
    bool named[LOAD_PROCEDURES] = { 0 };
    char copy[sizeof plan->mix];
    char *rest = NULL;

    memset(plan->weights, 0, sizeof plan->weights);
    text_copy(copy, sizeof copy, plan->mix);
    for (char *item = strtok_r(copy, ", ", &rest); item; item = strtok_r(NULL, ", ", &rest))
        if (!read_share(plan, item, named, fault))
            return false;
    for (size_t i = 0; i < LOAD_PROCEDURES; i++)
        if (plan->weights[i] > 0)
            return true;
    return fault_set(fault, S102_ERR_VALUE, "no procedure has a weight");
}

bool load_plan_complete(struct load_plan *plan, struct fault *fault)
{
    char *end;

    if (!read_mix(plan, fault))
        return fault_prefix(fault, "--mix: ");
    plan->failure_percent = strtod(plan->max_failures, &end);
    if (end == plan->max_failures || (*end != '\0' && strcmp(end, "%") != 0) ||
        !(plan->failure_percent >= 0 && plan->failure_percent <= 100))
        return fault_set(fault, S102_ERR_VALUE,
                         "--max-failures: '%s' is no percentage from 0 to 100, such as 0.1",
                         plan->max_failures);
    if (plan->search && plan->ramp_to != 0)
        return fault_set(fault, S102_ERR_VALUE, "give either --search or --ramp-to");
    if (plan->search && plan->rate > plan->max_rate)
        return fault_set(fault, S102_ERR_VALUE, "--rate is above --max-rate");
    return true;
}

/* In procedures a second, each second. */
static double acceleration(const struct load_schedule *schedule)
{
    return ((double)schedule->last_rate - schedule->first_rate) * S102_SECOND /
           (double)schedule->duration;
}

uint64_t load_schedule_count(const struct load_schedule *schedule, s102_time elapsed)
{
    const double seconds = (double)MIN_OF(elapsed, schedule->duration) / S102_SECOND;
    const double area = (schedule->first_rate + acceleration(schedule) * seconds / 2) * seconds;

    /* The margin keeps a rounding error from adding one to a whole number. */
    return elapsed <= 0 ? 0 : (uint64_t)ceil(area * (1 - 1e-14));
}

s102_time load_schedule_time(const struct load_schedule *schedule, uint64_t index)
{
    const double first = schedule->first_rate;
    const double square = first * first + 2 * acceleration(schedule) * (double)index;

    return (s102_time)(2 * (double)index * S102_SECOND / (first + sqrt(MAX_OF(square, 0))));
}

enum load_procedure load_deal(struct load_dealer *dealer, const uint32_t weights[LOAD_PROCEDURES])
{
    enum load_procedure richest = 0;
    int32_t total = 0;

    for (enum load_procedure procedure = 0; procedure < LOAD_PROCEDURES; procedure++) {
        total += (int32_t)weights[procedure];
        dealer->credits[procedure] += (int32_t)weights[procedure];
        if (dealer->credits[procedure] > dealer->credits[richest])
            richest = procedure;
    }
    dealer->credits[richest] -= total;
    return richest;
}

uint32_t load_search_next(struct load_search *search, uint32_t rate, bool met, uint32_t max_rate)
{
    *(met ? &search->highest_met : &search->lowest_missed) = rate;
    if (search->lowest_missed == 0)
        return rate < max_rate ? MIN_OF(2 * rate, max_rate) : 0;
    const uint32_t gap = search->lowest_missed - search->highest_met;

    return gap > MAX_OF(search->highest_met / SEARCH_PRECISION, 1) ? search->highest_met + gap / 2
                                                                   : 0;
}
