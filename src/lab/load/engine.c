#include "lab/load/engine.h"

#include "base/timer.h"
#include <stdlib.h>

/* A peer that a search has overloaded gets this long to recover. */
#define RECOVERY S102_SECOND
/* For a rejection that follows the last L2 Ack. */
#define LINGER (100 * S102_MILLISECOND)
#define POLL (10 * S102_MILLISECOND)

/* A turn's answers must fit into what the caller reads in one turn. */
enum { STARTS_PER_TURN = 16 };
enum { SETUP_WINDOW = 256, POINTS = 200, USUAL_SEARCH_STAGES = 8 };

enum mobile_state { FREE, BUSY, RESTING, LEFT_OUT };

struct mobile {
    struct timer timeout;
    s102_time due;
    enum mobile_state state;
    enum load_procedure procedure;
    bool succeeded, in_time;
};

enum phase { WAITING, STARTING, DRAINING, ENDED };

struct load_engine {
    const struct load_plan *plan;
    const struct load_callbacks *callbacks;
    void *user;
    struct timers timers;
    struct timer_queue timeouts;
    struct mobile *mobiles;
    uint32_t *free_ring, free_first, free_count; /* the longest idle comes first */
    uint32_t busy, resting;

    enum phase phase;
    s102_time setup_until;
    s102_time wait_from, wait_until, polled; /* between stages */
    size_t setup_steps;
    uint32_t next_rate;
    struct load_search search;

    struct load_stage *stage;
    s102_time began, next_due, last_ended;
    uint64_t total; /* of the stage; `offered` counts up to it */
    struct load_dealer dealer;
    struct load_readings readings; /* when it began */
    uint64_t least_backlog[2];     /* just before half-way, and just before the end */

    s102_time point_ends; /* S102_NEVER during the set-up */
    uint64_t offered_before, offered_plotted;
    struct load_point point;
    struct histogram point_latency;
    size_t point_capacity;
    struct load_results results;
};

static void make_free(struct load_engine *engine, uint32_t index)
{
    engine->mobiles[index].state = FREE;
    engine->free_ring[(engine->free_first + engine->free_count++) % engine->plan->mobiles] = index;
}

static uint32_t take_free(struct load_engine *engine)
{
    const uint32_t index = engine->free_ring[engine->free_first];

    engine->free_first = (engine->free_first + 1) % engine->plan->mobiles;
    engine->free_count--;
    return index;
}

static uint64_t due_before(const struct load_engine *engine, s102_time time)
{
    return load_schedule_count(&engine->stage->schedule, time - engine->began);
}

/* Events count where they happen in time, and the offer as the schedule has it. */
static void plot_until(struct load_engine *engine, s102_time now)
{
    struct load_results *results = &engine->results;

    while (now >= engine->point_ends && results->point_count < engine->point_capacity) {
        const uint64_t offered = engine->offered_before + due_before(engine, engine->point_ends);
        const struct histogram *latency = &engine->point_latency;

        engine->point.offered = offered - engine->offered_plotted;
        engine->point.in_flight = engine->busy;
        engine->point.median = latency->count > 0 ? histogram_percentile(latency, 50) : -1;
        engine->point.p99 = latency->count > 0 ? histogram_percentile(latency, 99) : -1;
        results->points[results->point_count++] = engine->point;
        engine->point = (struct load_point){ .lag = -1 };
        engine->point_latency = (struct histogram){ 0 };
        engine->offered_plotted = offered;
        engine->point_ends += results->step;
    }
}

static void set_time(struct load_engine *engine, s102_time now)
{
    timers_set_time(&engine->timers, now);
    plot_until(engine, engine->timers.now);
}

static void fail(struct load_engine *engine, enum load_procedure procedure, struct load_cause cause,
                 uint64_t count)
{
    load_stage_fail(engine->stage, procedure, cause, count);
    engine->point.failed += count;
}

static void succeed(struct load_engine *engine, struct mobile *mobile)
{
    struct load_stage *stage = engine->stage;
    struct load_figures *figures = &stage->procedures[mobile->procedure];
    const s102_time now = engine->timers.now;

    mobile->succeeded = true;
    mobile->in_time = stage->is_setup || now - engine->began <= stage->schedule.duration;
    figures->succeeded++;
    stage->succeeded++;
    stage->succeeded_in_time += mobile->in_time;
    histogram_add(&figures->latency, now - mobile->due);
    histogram_add(&figures->service, now - (mobile->timeout.deadline - engine->plan->timeout));
    histogram_add(&engine->point_latency, now - mobile->due);
    engine->point.succeeded++;
}

static void rest(struct load_engine *engine, struct mobile *mobile)
{
    mobile->state = RESTING;
    engine->resting++;
}

void load_ended(struct load_engine *engine, uint32_t index, struct load_cause cause, bool rests,
                s102_time now)
{
    struct mobile *mobile = &engine->mobiles[index];

    if (mobile->state != BUSY || engine->phase == ENDED)
        return;
    set_time(engine, now);
    if (cause.outcome == LOAD_SUCCEEDED)
        succeed(engine, mobile);
    else
        fail(engine, mobile->procedure, cause, 1);
    timer_stop(&mobile->timeout);
    engine->busy--;
    engine->last_ended = engine->timers.now;
    if (cause.outcome != LOAD_SUCCEEDED && engine->stage->is_setup)
        mobile->state = LEFT_OUT;
    else if (rests)
        rest(engine, mobile);
    else
        make_free(engine, index);
}

void load_rejected_later(struct load_engine *engine, uint32_t index)
{
    struct mobile *mobile = &engine->mobiles[index];
    struct load_stage *stage = engine->stage;

    if (!mobile->succeeded || mobile->procedure != LOAD_REGISTRATION ||
        mobile->due < engine->began || (engine->phase != STARTING && engine->phase != DRAINING))
        return;
    mobile->succeeded = false;
    stage->procedures[LOAD_REGISTRATION].succeeded--;
    stage->succeeded--;
    stage->succeeded_in_time -= mobile->in_time;
    engine->point.succeeded -= engine->point.succeeded > 0;
    fail(engine, LOAD_REGISTRATION, (struct load_cause){ LOAD_REGISTRATION_REJECTED, 0 }, 1);
}

void load_rested(struct load_engine *engine, uint32_t mobile)
{
    if (engine->mobiles[mobile].state != RESTING)
        return;
    engine->resting--;
    make_free(engine, mobile);
}

static void timed_out(struct timer *timer, void *user)
{
    const struct load_engine *engine = user;

    engine->callbacks->time_out(
        engine->user, (uint32_t)(CONTAINER_OF(timer, struct mobile, timeout) - engine->mobiles));
}

static bool start_on_next_mobile(struct load_engine *engine, enum load_procedure procedure,
                                 s102_time due)
{
    const uint32_t index = take_free(engine);
    struct mobile *mobile = &engine->mobiles[index];

    *mobile = (struct mobile){ .due = due, .state = BUSY, .procedure = procedure };
    timer_start(&engine->timeouts, &mobile->timeout, engine->plan->timeout);
    engine->busy++;
    if (engine->callbacks->start(engine->user, index, procedure)) {
        engine->stage->procedures[procedure].started++;
        return true;
    }
    timer_stop(&mobile->timeout);
    engine->busy--;
    rest(engine, mobile);
    return false;
}

/* What every mobile does once before the run; LOAD_PROCEDURES past the last step. */
static enum load_procedure setup_step(const struct load_plan *plan, size_t step)
{
    bool needs_registration = plan->target == LOAD_MME && plan->weights[LOAD_REGISTRATION] > 0;

    for (enum load_procedure procedure = LOAD_CALL; procedure < LOAD_ATTACH; procedure++)
        needs_registration |= plan->weights[procedure] > 0;
    if (plan->target == LOAD_MME && step-- == 0)
        return LOAD_ATTACH;
    return step == 0 && needs_registration ? LOAD_REGISTRATION : LOAD_PROCEDURES;
}

/* The set-up is no measurement, so it goes only as fast as the peer answers. */
static void start_setup(struct load_engine *engine)
{
    struct load_stage *stage = engine->stage;
    const enum load_procedure procedure = setup_step(engine->plan, engine->setup_steps - 1);

    if (engine->timers.now >= engine->setup_until ||
        load_stage_failed(stage) > load_allowed_failures(engine->plan, engine->total)) {
        engine->phase = DRAINING;
        return;
    }
    for (int i = 0;
         i < STARTS_PER_TURN && engine->busy < SETUP_WINDOW && stage->offered < engine->total;
         i++) {
        if (start_on_next_mobile(engine, procedure, engine->timers.now))
            stage->offered++;
        else
            engine->total--;
    }
    if (stage->offered == engine->total)
        engine->phase = DRAINING;
}

/* The least of a stretch, because a queue that stays shows overload and a passing one does not. */
static void note_backlog(struct load_engine *engine)
{
    const s102_time now = engine->timers.now;
    const s102_time tenth = (now - engine->began) * 10 / engine->stage->schedule.duration;

    if (tenth != 4 && tenth != 9)
        return;
    const uint64_t due = due_before(engine, now);
    const uint64_t backlog = engine->busy + due - MIN_OF(due, engine->stage->offered);
    uint64_t *least = &engine->least_backlog[tenth == 9];

    *least = MIN_OF(*least, backlog);
}

static void start_due(struct load_engine *engine)
{
    struct load_stage *stage = engine->stage;
    const s102_time now = engine->timers.now;

    note_backlog(engine);
    if (now > engine->began + stage->schedule.duration + engine->plan->max_latency) {
        fail(engine, LOAD_PROCEDURES, (struct load_cause){ LOAD_TOO_LATE, 0 },
             engine->total - stage->offered);
        stage->offered = engine->total;
    }
    for (int i = 0;
         i < STARTS_PER_TURN && stage->offered < engine->total && engine->next_due <= now; i++) {
        const enum load_procedure procedure = load_deal(&engine->dealer, engine->plan->weights);
        bool started = false;

        while (!started && engine->free_count > 0)
            started = start_on_next_mobile(engine, procedure, engine->next_due);
        if (!started)
            fail(engine, LOAD_PROCEDURES, (struct load_cause){ LOAD_NO_FREE_MOBILE, 0 }, 1);
        histogram_add(&stage->lag, now - engine->next_due);
        engine->point.lag = MAX_OF(engine->point.lag, now - engine->next_due);
        engine->next_due = engine->began + load_schedule_time(&stage->schedule, ++stage->offered);
    }
    if (stage->offered == engine->total)
        engine->phase = DRAINING;
}

static void begin_stage(struct load_engine *engine)
{
    const struct load_plan *plan = engine->plan;
    struct load_stage *stage = &engine->results.stages[engine->results.stage_count++];

    if (engine->stage && !engine->stage->is_setup)
        engine->offered_before += engine->total;
    engine->stage = stage;
    engine->phase = STARTING;
    engine->began = engine->next_due = engine->last_ended = engine->timers.now;
    engine->readings = engine->callbacks->read(engine->user);
    engine->least_backlog[0] = engine->least_backlog[1] = UINT64_MAX;
    stage->is_setup = setup_step(plan, engine->setup_steps) != LOAD_PROCEDURES;
    if (stage->is_setup) {
        engine->setup_steps++;
        engine->total = engine->free_count;
        return;
    }
    stage->schedule =
        (struct load_schedule){ engine->next_rate,
                                plan->ramp_to ? plan->ramp_to : engine->next_rate, plan->duration };
    engine->total = load_schedule_count(&stage->schedule, plan->duration);
    if (engine->point_ends != S102_NEVER)
        return;
    engine->point_ends = engine->began + engine->results.step;
    engine->point = (struct load_point){ .lag = -1 };
    engine->point_latency = (struct histogram){ 0 };
}

static uint64_t growth(uint64_t before, uint64_t after)
{
    return after - MIN_OF(before, after);
}

/* A backlog also grows with the rate, and until the first answers come. */
static bool shows_backlog(const struct load_engine *engine)
{
    for (size_t i = 0; i < LOAD_PROCEDURES; i++)
        if (engine->stage->procedures[i].latency.min > engine->plan->duration * 4 / 10)
            return false;
    return engine->plan->ramp_to == 0 && engine->least_backlog[1] != UINT64_MAX;
}

static void measure_stage(struct load_engine *engine)
{
    struct load_stage *stage = engine->stage;
    const struct load_readings *before = &engine->readings;
    const struct load_readings after = engine->callbacks->read(engine->user);

    stage->elapsed = engine->timers.now - engine->began;
    if (stage->is_setup)
        stage->schedule.duration = engine->last_ended - engine->began;
    if (shows_backlog(engine))
        stage->backlog_growth = growth(engine->least_backlog[0], engine->least_backlog[1]);
    stage->readings = (struct load_readings){ growth(before->a21_resends, after.a21_resends),
                                              growth(before->gcsna_resends, after.gcsna_resends),
                                              growth(before->socket_drops, after.socket_drops),
                                              after.cpu - before->cpu };
}

/* Notes the stage's verdict, and tells whether another stage follows. */
static bool conclude_stage(struct load_engine *engine)
{
    struct load_results *results = &engine->results;
    struct load_stage *stage = engine->stage;

    load_stage_judge(stage, engine->plan);
    if (stage->is_setup && stage->verdict == LOAD_MET && stage->offered < engine->total) {
        stage->verdict = LOAD_GENERATOR_LIMIT;
        text_copy(stage->reason, sizeof stage->reason, "it took longer than --setup-time");
    }
    const bool met = stage->verdict == LOAD_MET;

    if (met || results->sustainable_rate == 0) {
        results->shown = stage;
        results->verdict = stage->verdict;
    }
    if (stage->is_setup || !engine->plan->search)
        return stage->is_setup && met;
    if (!met)
        results->limit = stage;
    engine->next_rate =
        load_search_next(&engine->search, engine->next_rate, met, engine->plan->max_rate);
    results->sustainable_rate = engine->search.highest_met;
    return engine->next_rate != 0 && results->stage_count < LOAD_MAX_STAGES &&
           (stage->succeeded > 0 || results->sustainable_rate > 0);
}

static void end_stage(struct load_engine *engine)
{
    const s102_time now = engine->timers.now;

    measure_stage(engine);
    if (!conclude_stage(engine))
        engine->next_rate = 0;
    engine->phase = WAITING;
    engine->wait_from =
        engine->next_rate != 0 && engine->stage->verdict != LOAD_MET ? now + RECOVERY : now;
    engine->wait_until =
        engine->wait_from + (engine->next_rate != 0 ? engine->plan->timeout : RECOVERY);
}

static void wait_for_quiet(struct load_engine *engine)
{
    const s102_time now = engine->timers.now;

    engine->polled = now;
    if (now < engine->wait_from ||
        (now < engine->wait_until &&
         (engine->resting > 0 || !engine->callbacks->is_quiet(engine->user))))
        return;
    if (engine->next_rate != 0)
        begin_stage(engine);
    else
        engine->phase = ENDED;
}

static s102_time drained_at(const struct load_engine *engine)
{
    return engine->busy > 0 ? S102_NEVER
                            : MAX_OF(engine->began + engine->stage->schedule.duration,
                                     engine->last_ended + LINGER);
}

void load_expire(struct load_engine *engine, s102_time now)
{
    if (engine->phase == ENDED)
        return;
    if (!engine->stage)
        engine->setup_until = now + engine->plan->setup_time;
    set_time(engine, now);
    timers_expire(&engine->timers, now);
    if (engine->phase == DRAINING && now >= drained_at(engine))
        end_stage(engine);
    if (engine->phase == WAITING)
        wait_for_quiet(engine);
    if (engine->phase == STARTING)
        (engine->stage->is_setup ? start_setup : start_due)(engine);
}

s102_time load_deadline(const struct load_engine *engine)
{
    const s102_time timeout = timers_deadline(&engine->timers);

    switch (engine->phase) {
    case WAITING:
        return engine->stage ? MAX_OF(engine->wait_from, engine->polled + POLL) : 0;
    case STARTING:
        if (!engine->stage->is_setup)
            return MIN_OF(timeout, engine->next_due);
        return engine->busy < SETUP_WINDOW ? engine->timers.now : timeout;
    case DRAINING:
        return MIN_OF(timeout, drained_at(engine));
    default:
        return S102_NEVER;
    }
}

void load_interrupt(struct load_engine *engine, s102_time now)
{
    if (engine->phase == ENDED)
        return;
    set_time(engine, now);
    if (!engine->stage)
        begin_stage(engine);
    struct load_stage *stage = engine->stage;

    if (engine->phase != WAITING) {
        measure_stage(engine);
        stage->schedule.duration = MIN_OF(stage->schedule.duration, stage->elapsed);
        stage->verdict = LOAD_INTERRUPTED;
        if (engine->results.sustainable_rate == 0)
            engine->results.shown = stage;
    }
    if (engine->next_rate != 0)
        engine->results.verdict = LOAD_INTERRUPTED;
    engine->phase = ENDED;
}

const struct load_results *load_results(const struct load_engine *engine)
{
    return &engine->results;
}

struct load_engine *load_engine_new(const struct load_plan *plan,
                                    const struct load_callbacks *callbacks, void *user)
{
    const s102_time usual = plan->duration * (plan->search ? USUAL_SEARCH_STAGES : 1);
    const s102_time longest = (plan->search ? LOAD_MAX_STAGES : 1) *
                              (plan->duration + plan->max_latency + 2 * plan->timeout + RECOVERY);
    struct load_engine *engine = calloc(1, sizeof *engine);

    if (!engine)
        return NULL;
    engine->plan = plan;
    engine->callbacks = callbacks;
    engine->user = user;
    engine->next_rate = plan->rate;
    engine->point_ends = S102_NEVER;
    engine->results.step = (usual / POINTS / (10 * POLL) + 1) * 10 * POLL;
    engine->point_capacity = (size_t)(longest / engine->results.step) + 1;
    engine->results.points = calloc(engine->point_capacity, sizeof(struct load_point));
    engine->mobiles = calloc(plan->mobiles, sizeof(struct mobile));
    engine->free_ring = calloc(plan->mobiles, sizeof(uint32_t));
    if (!engine->results.points || !engine->mobiles || !engine->free_ring) {
        load_engine_free(engine);
        return NULL;
    }
    timer_queue_init(&engine->timeouts, &engine->timers, timed_out, engine);
    for (uint32_t i = 0; i < plan->mobiles; i++)
        make_free(engine, i);
    return engine;
}

void load_engine_free(struct load_engine *engine)
{
    if (!engine)
        return;
    free(engine->results.points);
    free(engine->mobiles);
    free(engine->free_ring);
    free(engine);
}
