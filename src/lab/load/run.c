#include "lab/load/run.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define PROGRESS_STEP (250 * S102_MILLISECOND)
#define CLEAR_LINE "\r\033[K"

struct run {
    struct ev_loop *loop;
    struct crowd *crowd;
    struct load_engine *engine;
    s102_time now;

    /* libev's timers wait for whole milliseconds, which would show in every latency. */
    ev_io alarm;
    s102_time alarm_at;

    ev_signal signals[2];
    FILE *progress;
    s102_time progress_at;
};

static bool start(void *user, uint32_t mobile, enum load_procedure procedure)
{
    const struct run *run = user;

    return crowd_start(run->crowd, mobile, procedure, run->now);
}

static void time_out(void *user, uint32_t mobile)
{
    const struct run *run = user;

    crowd_time_out(run->crowd, mobile, run->now);
}

static bool is_quiet(void *user)
{
    return crowd_is_quiet(((const struct run *)user)->crowd);
}

static struct load_readings read_counts(void *user)
{
    return crowd_read(((const struct run *)user)->crowd);
}

static void ended(void *user, uint32_t mobile, struct load_cause cause, bool rests, s102_time now)
{
    load_ended(((const struct run *)user)->engine, mobile, cause, rests, now);
}

static void rested(void *user, uint32_t mobile)
{
    load_rested(((const struct run *)user)->engine, mobile);
}

static void rejected_later(void *user, uint32_t mobile)
{
    load_rejected_later(((const struct run *)user)->engine, mobile);
}

static void show_progress(struct run *run)
{
    const struct load_results *results = load_results(run->engine);
    const struct load_stage *stage = &results->stages[results->stage_count - 1];

    run->progress_at = run->now + PROGRESS_STEP;
    if (stage->is_setup)
        fprintf(run->progress, CLEAR_LINE "Set-up %zu: %" PRIu64 " of %" PRIu32 " mobiles",
                results->stage_count, stage->succeeded, run->crowd->setup.mobiles);
    else
        fprintf(run->progress, CLEAR_LINE "%3" PRIu64 "%%  %" PRIu64 " done",
                100 * stage->offered / load_schedule_count(&stage->schedule, S102_NEVER),
                stage->succeeded);
    fprintf(run->progress, ", %" PRIu64 " failed", load_stage_failed(stage));
    if (results->point_count > 0) {
        const struct load_point *point = &results->points[results->point_count - 1];

        fprintf(run->progress, "; offering %.0f/s, %" PRIu32 " in flight",
                (double)point->offered * S102_SECOND / (double)results->step, point->in_flight);
    }
    fflush(run->progress);
}

/* It is not read: the next turn that waits sets it anew, which clears it. */
static void alarm_rang(struct ev_loop *loop, ev_io *alarm, int events)
{
    (void)loop;
    (void)events;
    CONTAINER_OF(alarm, struct run, alarm)->alarm_at = S102_NEVER;
}

static void wait_until(struct run *run, s102_time deadline)
{
    const struct itimerspec at = { .it_value = { deadline / S102_SECOND,
                                                 deadline % S102_SECOND * 1000 } };

    if (deadline <= clock_now()) {
        ev_run(run->loop, EVRUN_NOWAIT);
        return;
    }
    if (deadline < run->alarm_at) {
        run->alarm_at = deadline;
        timerfd_settime(run->alarm.fd, TFD_TIMER_ABSTIME, &at, NULL);
    }
    ev_run(run->loop, EVRUN_ONCE);
}

static void interrupted(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)loop;
    (void)events;
    load_interrupt(watcher->data, clock_now());
}

static void drive(struct run *run, int alarm)
{
    static const int signals[] = { SIGINT, SIGTERM };

    ev_io_init(&run->alarm, alarm_rang, alarm, EV_READ);
    ev_io_start(run->loop, &run->alarm);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        ev_signal_init(&run->signals[i], interrupted, signals[i]);
        run->signals[i].data = run->engine;
        ev_signal_start(run->loop, &run->signals[i]);
    }
    for (;;) {
        run->now = clock_now();
        load_expire(run->engine, run->now);
        if (load_deadline(run->engine) == S102_NEVER)
            break;
        if (run->now >= run->progress_at)
            show_progress(run);
        wait_until(run, MIN_OF(load_deadline(run->engine), run->progress_at));
    }
    if (run->progress)
        fputs(CLEAR_LINE, run->progress);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        ev_signal_stop(run->loop, &run->signals[i]);
    ev_io_stop(run->loop, &run->alarm);
}

struct load_engine *load_run(struct load_plan *plan, struct crowd_config *config, FILE *progress,
                             struct fault *fault)
{
    static const struct load_callbacks callbacks = { start, time_out, is_quiet, read_counts };
    struct run run = { .loop = ev_default_loop(0),
                       .alarm_at = S102_NEVER,
                       .progress = progress,
                       .progress_at = progress ? 0 : S102_NEVER };
    const struct crowd_setup setup = { run.loop, plan->target, plan->mobiles,  &run,
                                       ended,    rested,       rejected_later, NULL };
    const int alarm = run.loop ? timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC) : -1;

    if (alarm < 0) {
        fault_set(fault, S102_ERR_SYSTEM, "cannot start the event loop: %s", strerror(errno));
        return NULL;
    }
    run.crowd = crowd_open(config, &setup, fault);
    if (run.crowd) {
        plan->mobiles = run.crowd->setup.mobiles;
        config->peer = run.crowd->config.peer;
        run.engine = load_engine_new(plan, &callbacks, &run);
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    }
    if (run.engine)
        drive(&run, alarm);
    crowd_close(run.crowd);
    close(alarm);
    ev_loop_destroy(run.loop);
    return run.engine;
}
