/* Deadlines without a clock: the owner of `struct timers` is told the time.
 *
 * Timers of one kind share a queue in order of expiry. They nearly always have the same duration,
 * so starting one appends it, and every operation takes constant time. */
#ifndef BASE_TIMER_H
#define BASE_TIMER_H

#include "base/list.h"
#include <s102/types.h>

/* All zero is a stopped timer. */
struct timer {
    struct list link;
    s102_time deadline;
};

/* Called with the timer already stopped. It may start or stop any timer. */
typedef void timer_expired_fn(struct timer *timer, void *user);

struct timer_queue {
    struct list running;
    struct timers *timers;
    struct timer_queue *next;
    timer_expired_fn *expired;
    void *user;
};

/* All zero is a set with no queues. */
struct timers {
    struct timer_queue *queues;
    s102_time now;
};

/* The queue must stay in place for as long as `timers` is used, or until it is removed. */
void timer_queue_init(struct timer_queue *queue, struct timers *timers, timer_expired_fn *expired,
                      void *user);

void timer_queue_remove(struct timer_queue *queue);

/* Restarts a timer that is running. */
void timer_start(struct timer_queue *queue, struct timer *timer, s102_time duration);
void timer_stop(struct timer *timer);
bool timer_is_running(const struct timer *timer);

/* How long a running timer has left. */
s102_time timer_left(const struct timers *timers, const struct timer *timer);

/* For when a queue's duration is set anew: no timer of it runs longer than that from now. */
void timer_queue_limit(struct timer_queue *queue, s102_time duration);

/* Moves `now` forward, never back, and fires nothing. */
void timers_set_time(struct timers *timers, s102_time now);

/* Moves `now` forward and fires what is due, earliest first. */
void timers_expire(struct timers *timers, s102_time now);

/* S102_NEVER when no timer runs. */
s102_time timers_deadline(const struct timers *timers);

/* A role's deadline and expiry, for a loop that does not know the role's type. */
struct schedule {
    s102_time (*deadline)(const void *role);
    void (*expire)(void *role, s102_time now);
};

/* For a struct timers. */
extern const struct schedule timers_schedule;

#endif
