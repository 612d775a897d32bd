#include "base/timer.h"

#include "base/util.h"

static struct timer *timer_of(struct list *link)
{
    return CONTAINER_OF(link, struct timer, link);
}

static s102_time queue_deadline(const struct timer_queue *queue)
{
    return !queue || list_is_empty(&queue->running) ? S102_NEVER
                                                    : timer_of(queue->running.next)->deadline;
}

void timer_queue_init(struct timer_queue *queue, struct timers *timers, timer_expired_fn *expired,
                      void *user)
{
    *queue = (struct timer_queue){
        .timers = timers, .next = timers->queues, .expired = expired, .user = user
    };
    list_init(&queue->running);
    timers->queues = queue;
}

void timer_queue_remove(struct timer_queue *queue)
{
    struct timer_queue **link = &queue->timers->queues;

    while (*link != queue)
        link = &(*link)->next;
    *link = queue->next;
}

void timer_start(struct timer_queue *queue, struct timer *timer, s102_time duration)
{
    timer_stop(timer);
    timer->deadline = queue->timers->now + duration;

    /* One that is shorter than all the others need not be compared with each of them. */
    struct list *before =
        timer->deadline < queue_deadline(queue) ? &queue->running : queue->running.previous;
    while (before != &queue->running && timer_of(before)->deadline > timer->deadline)
        before = before->previous;
    list_insert_after(before, &timer->link);
}

void timer_stop(struct timer *timer)
{
    list_remove(&timer->link);
}

bool timer_is_running(const struct timer *timer)
{
    return timer->link.next != NULL;
}

s102_time timer_left(const struct timers *timers, const struct timer *timer)
{
    return timer->deadline - timers->now;
}

void timer_queue_limit(struct timer_queue *queue, s102_time duration)
{
    const s102_time latest = queue->timers->now + duration;

    for (struct list *link = queue->running.previous;
         link != &queue->running && timer_of(link)->deadline > latest; link = link->previous)
        timer_of(link)->deadline = latest;
}

static struct timer_queue *earliest_queue(const struct timers *timers)
{
    struct timer_queue *earliest = NULL;

    for (struct timer_queue *queue = timers->queues; queue; queue = queue->next)
        if (queue_deadline(queue) < queue_deadline(earliest))
            earliest = queue;
    return earliest;
}

void timers_set_time(struct timers *timers, s102_time now)
{
    timers->now = MAX_OF(timers->now, now);
}

void timers_expire(struct timers *timers, s102_time now)
{
    timers_set_time(timers, now);
    for (struct timer_queue *queue = earliest_queue(timers);
         queue && queue_deadline(queue) <= timers->now; queue = earliest_queue(timers))
        queue->expired(timer_of(list_pop(&queue->running)), queue->user);
}

s102_time timers_deadline(const struct timers *timers)
{
    return queue_deadline(earliest_queue(timers));
}

static s102_time scheduled_deadline(const void *timers)
{
    return timers_deadline(timers);
}

static void scheduled_expiry(void *timers, s102_time now)
{
    timers_expire(timers, now);
}

const struct schedule timers_schedule = { scheduled_deadline, scheduled_expiry };
