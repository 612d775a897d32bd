/* The load engine on virtual time, against a model of a peer whose figures are known. */
#include "support/testing.h"

#include "lab/load/engine.h"
#include "lab/load/report.h"

#define MS S102_MILLISECOND
#define START (1000 * S102_SECOND)

enum { MAX_PENDING = 1 << 16 };

/* One server with a queue, behind a fixed delay. */
struct world {
    s102_time delay, work;
    s102_time pause_from, pause_until; /* the peer's */
    s102_time stall_from, stall_until; /* the generator's */
    s102_time start_cost;              /* the generator's time for each start */
    s102_time rest, interrupt_at;
    uint64_t refuse_every, ignore_every, occupied_every, drops;

    struct load_plan plan;
    struct load_engine *engine;
    s102_time now, free_at, last_start;
    uint64_t starts, offers;
    uint32_t most_pending;
    struct event {
        s102_time at;
        uint32_t mobile;
        struct load_cause cause;
        bool is_rest;
    } events[MAX_PENDING];
    uint32_t first, count;
};

static void add_event(struct world *w, struct event event)
{
    uint32_t place = w->count++;

    assert_true(w->count <= MAX_PENDING);
    for (; place > 0 && w->events[(w->first + place - 1) % MAX_PENDING].at > event.at; place--)
        w->events[(w->first + place) % MAX_PENDING] =
            w->events[(w->first + place - 1) % MAX_PENDING];
    w->events[(w->first + place) % MAX_PENDING] = event;
    w->most_pending = MAX_OF(w->most_pending, w->count);
}

static bool is_nth(uint64_t number, uint64_t every)
{
    return every != 0 && number % every == 0;
}

static bool start(void *user, uint32_t mobile, enum load_procedure procedure)
{
    struct world *w = user;

    assert_in_range(procedure, 0, LOAD_PROCEDURES - 1);
    if (is_nth(++w->offers, w->occupied_every)) {
        add_event(w, (struct event){ w->now + MS, mobile, .is_rest = true });
        return false;
    }
    w->last_start = w->now += w->start_cost;
    if (is_nth(++w->starts, w->ignore_every))
        return true;
    w->free_at = MAX_OF(w->free_at, w->now) + w->work;
    if (w->free_at >= START + w->pause_from && w->free_at < START + w->pause_until)
        w->free_at = START + w->pause_until;
    struct event answer = { w->free_at + w->delay, mobile, { LOAD_SUCCEEDED, 0 }, false };

    if (is_nth(w->starts, w->refuse_every))
        answer.cause = (struct load_cause){ LOAD_A21_REFUSED, S102_CAUSE_NO_RESOURCES };
    add_event(w, answer);
    return true;
}

static void time_out(void *user, uint32_t mobile)
{
    struct world *w = user;

    load_ended(w->engine, mobile, (struct load_cause){ LOAD_TIMED_OUT, 0 }, false, w->now);
}

static bool is_quiet(void *user)
{
    return ((struct world *)user)->count == 0;
}

static struct load_readings read_counts(void *user)
{
    const struct world *w = user;

    return (struct load_readings){ .a21_resends = 7 + w->starts / 10,
                                   .socket_drops = w->starts > 0 ? w->drops : 0 };
}

static struct world *world(const char *yaml)
{
    static const struct load_callbacks callbacks = { start, time_out, is_quiet, read_counts };
    struct world *w = scratch(sizeof *w);
    struct fault fault;

    configure(&load_plan_settings, &w->plan, yaml);
    w->plan.mobiles = w->plan.mobiles ? w->plan.mobiles : 50000;
    assert_true(load_plan_complete(&w->plan, &fault));
    w->engine = load_engine_new(&w->plan, &callbacks, w);
    w->now = START;
    w->delay = 2 * MS;
    return w;
}

static void deliver(struct world *w)
{
    while (w->count > 0 && w->events[w->first].at <= w->now) {
        const struct event event = w->events[w->first];

        w->first = (w->first + 1) % MAX_PENDING;
        w->count--;
        if (event.is_rest)
            load_rested(w->engine, event.mobile);
        else
            load_ended(w->engine, event.mobile, event.cause, w->rest > 0, w->now);
        if (!event.is_rest && w->rest > 0)
            add_event(w, (struct event){ w->now + w->rest, event.mobile, .is_rest = true });
    }
}

/* The results last, and the engine is freed. Every run must account for all that it offered. */
static const struct load_results *run(struct world *w)
{
    struct load_results *kept_results = scratch(sizeof *kept_results);

    while (load_deadline(w->engine) != S102_NEVER) {
        const s102_time next =
            MIN_OF(load_deadline(w->engine), w->count > 0 ? w->events[w->first].at : S102_NEVER);

        w->now = MAX_OF(w->now, next);
        if (w->now >= START + w->stall_from && w->now < START + w->stall_until)
            w->now = START + w->stall_until;
        deliver(w);
        if (w->interrupt_at != 0 && w->now >= START + w->interrupt_at)
            load_interrupt(w->engine, w->now);
        load_expire(w->engine, w->now);
    }
    const struct load_results *results = load_results(w->engine);
    const size_t size = results->point_count * sizeof *results->points;

    *kept_results = *results;
    kept_results->points = memcpy(scratch(size + 1), results->points, size);
    kept_results->shown = kept_results->stages + (results->shown - results->stages);
    if (results->limit)
        kept_results->limit = kept_results->stages + (results->limit - results->stages);
    for (size_t i = 0; i < results->stage_count && w->interrupt_at == 0; i++)
        assert_int_equal(results->stages[i].offered,
                         results->stages[i].succeeded + load_stage_failed(&results->stages[i]));
    load_engine_free(w->engine);
    return kept_results;
}

static const char *verdict_of(const struct world *w, const struct load_results *results)
{
    struct text sentence = text_in(scratch(500), 500);

    load_report_verdict(&(struct load_report){ &w->plan, results, NULL }, &sentence);
    return sentence.data;
}

static s102_time percentile(const struct load_results *results, double percent)
{
    return histogram_percentile(&results->shown->procedures[LOAD_REGISTRATION].latency, percent);
}

TEST(a_schedule_counts_and_times_agree)
{
    struct random random = random_seeded(1);
    const struct load_schedule ramp = { 100, 300, 10 * S102_SECOND };

    assert_int_equal(load_schedule_count(&ramp, 5 * S102_SECOND), 750);
    assert_int_equal(load_schedule_time(&ramp, 750), 5 * S102_SECOND);
    assert_int_equal(load_schedule_count(&ramp, S102_NEVER), 2000);
    assert_int_equal(load_schedule_count(&(struct load_schedule){ 1, 1, 100 * MS }, S102_NEVER), 1);
    assert_int_equal(
        load_schedule_count(&(struct load_schedule){ 100, 100, 1100 * MS }, S102_NEVER), 110);
    for (int i = 0; i < 2000; i++) {
        const struct load_schedule s = { 1 + random_below(&random, 100000),
                                         1 + random_below(&random, 100000),
                                         100 * MS * (1 + random_below(&random, 10000)) };
        const uint64_t index = random_next(&random) % load_schedule_count(&s, S102_NEVER);
        const s102_time time = load_schedule_time(&s, index);

        assert_in_range(time, 0, s.duration);
        assert_true(load_schedule_count(&s, time - 1) <= index);
        assert_true(load_schedule_count(&s, time + 2) > index);
    }
}

TEST(a_fixed_rate_is_offered_evenly_and_measured)
{
    struct world *w = world("{rate: 1000, duration: 2}");
    const struct load_results *results = run(w);

    assert_int_equal(results->verdict, LOAD_MET);
    assert_int_equal(results->stage_count, 1);
    assert_int_equal(results->shown->succeeded, 2000);
    assert_int_equal(w->last_start - START, 1999 * MS);
    assert_int_equal(load_offered_rate(results->shown), 1000);
    assert_int_equal(results->shown->succeeded_in_time, 1999);
    assert_int_equal(percentile(results, 100), 2 * MS);
    assert_int_equal(results->shown->lag.max, 0);
    assert_int_equal(results->shown->readings.a21_resends, 200);
    for (size_t i = 1; i < 20; i++) {
        assert_int_equal(results->points[i].offered, 100);
        assert_int_equal(results->points[i].succeeded, 100);
    }
}

TEST(a_ramp_rises_or_falls)
{
    const struct load_results *up = run(world("{rate: 100, ramp-to: 2100, duration: 2}"));
    const struct load_results *down = run(world("{rate: 2100, ramp-to: 100, duration: 2}"));

    assert_int_equal(up->shown->succeeded, 2200);
    assert_int_equal(down->shown->succeeded, 2200);
    for (size_t i = 0; i < 20; i++) {
        assert_int_equal(up->points[i].offered, 15 + 10 * i);
        assert_int_equal(down->points[19 - i].offered, 15 + 10 * i);
    }
}

TEST(a_mix_is_exact_and_its_mobiles_are_set_up_first)
{
    struct world *w = world("{target: mme, mobiles: 1000, mix: 'call=3, text:6,update,srvcc=0'}");
    const struct load_results *results = run(w);
    const struct load_figures *figures = results->shown->procedures;

    assert_int_equal(results->stage_count, 3);
    assert_int_equal(results->stages[0].procedures[LOAD_ATTACH].succeeded, 1000);
    assert_int_equal(results->stages[1].procedures[LOAD_REGISTRATION].succeeded, 1000);
    assert_int_equal(w->most_pending, 256);
    assert_int_equal(figures[LOAD_CALL].started, 300);
    assert_int_equal(figures[LOAD_TEXT].started, 600);
    assert_int_equal(figures[LOAD_UPDATE].started, 100);
    assert_int_equal(figures[LOAD_SRVCC].started, 0);
}

TEST(a_pause_of_the_peer_delays_no_start_and_counts_for_all_who_waited)
{
    struct world *w = world("{rate: 1000, duration: 10}");

    w->pause_from = 2 * S102_SECOND;
    w->pause_until = 4 * S102_SECOND;
    const struct load_results *results = run(w);

    assert_int_equal(results->shown->lag.max, 0);
    assert_in_range(percentile(results, 90), 980 * MS, 1020 * MS);
    assert_int_equal(results->verdict, LOAD_PEER_LIMIT);
    assert_contains(verdict_of(w, results), "the 99th percentile of registration is 1");
}

TEST(a_stall_of_the_generator_shows_in_the_latency_but_is_not_blamed_on_the_peer)
{
    struct world *w = world("{rate: 1000, duration: 10}");

    w->stall_from = 2 * S102_SECOND;
    w->stall_until = 4 * S102_SECOND;
    const struct load_results *results = run(w);

    assert_int_equal(results->shown->succeeded, 10000);
    assert_in_range(percentile(results, 90), 980 * MS, 1020 * MS);
    assert_int_equal(results->shown->lag.max, 2 * S102_SECOND);
    assert_int_equal(results->verdict, LOAD_GENERATOR_LIMIT);
    assert_contains(verdict_of(w, results), "the generator lagged by 1");
}

TEST(a_generator_that_cannot_keep_up_still_ends_in_time)
{
    struct world *w = world("{rate: 10000000, duration: 2}");

    w->start_cost = MS;
    const struct load_results *results = run(w);

    assert_in_range(w->now - START, 3 * S102_SECOND, 3200 * MS);
    assert_int_equal(results->shown->offered, 20000000);
    assert_int_equal(results->shown->failures[0].cause.outcome, LOAD_TOO_LATE);
    assert_int_equal(results->verdict, LOAD_GENERATOR_LIMIT);
}

TEST(silence_is_the_peers_unless_our_sockets_dropped_something)
{
    for (uint64_t drops = 0; drops < 2; drops++) {
        struct world *w = world("{timeout: 3}");

        w->ignore_every = 100;
        w->drops = drops;
        const struct load_results *results = run(w);

        assert_int_equal(results->shown->failed[LOAD_UNANSWERED], 10);
        assert_int_equal(results->verdict, drops ? LOAD_GENERATOR_LIMIT : LOAD_PEER_LIMIT);
        assert_in_range(w->now - START, 12990 * MS, 13200 * MS);
    }
}

TEST(refusals_count_by_cause_against_the_allowance)
{
    static const char *const plans[] = { "{max-failures: 1%}", "{max-failures: 0.9}" };

    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        struct world *w = world(plans[i]);

        w->refuse_every = 100;
        w->drops = 5;
        const struct load_results *results = run(w);

        assert_int_equal(results->shown->failure_count, 1);
        assert_int_equal(results->shown->failures[0].count, 10);
        assert_int_equal(results->verdict, i == 0 ? LOAD_MET : LOAD_PEER_LIMIT);
    }
}

TEST(too_few_mobiles_are_the_generators_limit)
{
    struct world *w = world("{mobiles: 5}");

    w->rest = 97 * MS;
    const struct load_results *results = run(w);

    assert_int_equal(results->shown->succeeded, 500);
    assert_int_equal(results->verdict, LOAD_GENERATOR_LIMIT);
    assert_contains(verdict_of(w, results), "give more --mobiles");
}

TEST(an_occupied_mobile_is_passed_over)
{
    struct world *w = world("{mobiles: 3}");

    w->occupied_every = 3;
    assert_int_equal(run(w)->shown->succeeded, 1000);
}

TEST(a_growing_backlog_misses_the_plan_and_a_long_delay_does_not)
{
    struct world *slow = world("{rate: 1050}");
    struct world *far = world("{rate: 1050, duration: 1}");

    slow->work = MS;
    far->delay = 800 * MS;
    assert_contains(verdict_of(slow, run(slow)), "the backlog grew by 25");
    assert_int_equal(run(far)->verdict, LOAD_MET);
}

TEST(a_search_finds_the_capacity_from_below_and_from_above)
{
    static const char *const plans[] = { "{search: true, rate: 10, duration: 2}",
                                         "{search: true, rate: 9000, duration: 2, timeout: 60}" };

    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        struct world *w = world(plans[i]);

        w->work = 625; /* 1600 a second */
        const struct load_results *results = run(w);

        assert_int_equal(results->verdict, LOAD_MET);
        assert_in_range(results->sustainable_rate, 1520, 1632);
        assert_int_equal(results->shown->schedule.first_rate, results->sustainable_rate);
        assert_int_equal(results->limit->verdict, LOAD_PEER_LIMIT);
    }
}

TEST(a_search_says_when_the_limit_was_not_the_peers)
{
    struct world *capped = world("{search: true, max-rate: 300, duration: 1}");
    struct world *weak = world("{search: true, duration: 2}");

    weak->start_cost = MS;
    assert_contains(verdict_of(capped, run(capped)),
                    "at least 300 procedures a second, which is --max-rate");
    assert_contains(verdict_of(weak, run(weak)), "at least 1000 procedures");
}

TEST(a_silent_peer_ends_a_search_or_a_setup_at_once)
{
    struct world *search = world("{search: true}");
    struct world *setup = world("{mix: call}");

    search->ignore_every = setup->ignore_every = 1;
    const struct load_results *results = run(search);

    assert_int_equal(results->stage_count, 1);
    assert_int_equal(results->verdict, LOAD_PEER_LIMIT);
    assert_string_equal(verdict_of(setup, run(setup)),
                        "The plan was not met in the set-up: 256 of 256 procedures failed.");
}

TEST(a_setup_is_bounded_in_time)
{
    struct world *w = world("{mix: call, setup-time: 5}");

    w->work = MS;
    assert_contains(verdict_of(w, run(w)), "longer than --setup-time");
    assert_in_range(w->now - START, 5 * S102_SECOND, 6 * S102_SECOND);
}

TEST(an_interrupted_run_reports_what_it_has)
{
    struct world *w = world("{rate: 1000}");

    w->interrupt_at = 3 * S102_SECOND;
    const struct load_results *results = run(w);

    assert_int_equal(results->verdict, LOAD_INTERRUPTED);
    assert_int_equal(results->shown->offered, 3000);
    assert_int_equal(load_offered_rate(results->shown), 1000);
}

TEST(a_bad_plan_names_its_fault)
{
    static const char *const cases[][2] = {
        { "mix: cal", "the nearest is 'call'" },
        { "mix: call=1.5", "a whole number" },
        { "mix: call=-1", "a whole number" },
        { "mix: call,call", "named twice" },
        { "mix: call=0", "no procedure has a weight" },
        { "mix: attach", "needs --target mme" },
        { "max-failures: nan", "no percentage" },
        { "max-failures: 0,1", "no percentage" },
        { "max-failures: 101", "no percentage" },
        { "{search: true, ramp-to: 5}", "either --search or --ramp-to" },
        { "{search: true, max-rate: 5}", "above --max-rate" },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct load_plan plan = { 0 };
        struct fault fault;

        configure(&load_plan_settings, &plan, cases[i][0]);
        assert_false(load_plan_complete(&plan, &fault));
        assert_contains(fault.text, cases[i][1]);
    }
}
