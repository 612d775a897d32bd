#include "io/loop.h"

#include "base/text.h"
#include <time.h>

static s102_time read_clock(clockid_t clock)
{
    struct timespec time;

    clock_gettime(clock, &time);
    return time.tv_sec * S102_SECOND + time.tv_nsec / 1000;
}

s102_time clock_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

s102_time clock_wall(void)
{
    return read_clock(CLOCK_REALTIME);
}

char *clock_format(s102_time wall, char text[TIME_TEXT_SIZE])
{
    const time_t seconds = wall / S102_SECOND;
    struct text out = text_in(text, TIME_TEXT_SIZE);
    struct tm utc = { 0 };

    gmtime_r(&seconds, &utc);
    text_format(&out, "%04d-%02d-%02dT%02d:%02d:%02d.%06dZ", utc.tm_year + 1900, utc.tm_mon + 1,
                utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec, (int)(wall % S102_SECOND));
    return text;
}

static void arm(struct ev_loop *loop, ev_timer *timer, s102_time deadline)
{
    ev_timer_stop(loop, timer);
    if (deadline == S102_NEVER)
        return;
    ev_now_update(loop);
    const s102_time wait = deadline - clock_now();

    ev_timer_set(timer, (double)MAX_OF(wait, 0) / S102_SECOND, 0);
    ev_timer_start(loop, timer);
}

/* A deadline that moves later is left armed: waking early costs less than arming each time. */
static void before_waiting(struct ev_loop *loop, ev_prepare *prepare, int events)
{
    struct deadline_watcher *watcher = prepare->data;
    const s102_time deadline = watcher->deadline(watcher->role);

    (void)events;
    if (deadline < watcher->armed_for) {
        watcher->armed_for = deadline;
        arm(loop, &watcher->timer, deadline);
    }
}

static void deadline_reached(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct deadline_watcher *watcher = timer->data;

    (void)loop;
    (void)events;
    watcher->armed_for = S102_NEVER;
    watcher->expire(watcher->role, clock_now());
}

void deadline_watcher_start(struct deadline_watcher *watcher, struct ev_loop *loop,
                            s102_time (*deadline)(const void *role),
                            void (*expire)(void *role, s102_time now), void *role)
{
    *watcher = (struct deadline_watcher){
        .loop = loop, .armed_for = S102_NEVER, .deadline = deadline, .expire = expire, .role = role
    };
    ev_prepare_init(&watcher->prepare, before_waiting);
    ev_timer_init(&watcher->timer, deadline_reached, 0, 0);
    watcher->prepare.data = watcher->timer.data = watcher;
    /* Answers that have already arrived are read before their timers fire. */
    ev_set_priority(&watcher->timer, EV_MINPRI);
    ev_prepare_start(loop, &watcher->prepare);
}

void deadline_watcher_stop(struct deadline_watcher *watcher)
{
    if (!watcher->loop)
        return;
    ev_prepare_stop(watcher->loop, &watcher->prepare);
    ev_timer_stop(watcher->loop, &watcher->timer);
}

static void wake_up(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop;
    (void)timer;
    (void)events;
}

void loop_run_once(struct ev_loop *loop, s102_time deadline)
{
    ev_timer limit;

    ev_timer_init(&limit, wake_up, 0, 0);
    arm(loop, &limit, deadline);
    ev_run(loop, EVRUN_ONCE);
    ev_timer_stop(loop, &limit);
}
