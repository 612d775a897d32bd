/* The thin adapter between libev and the roles, which have no clock of their own. */
#ifndef IO_LOOP_H
#define IO_LOOP_H

#include <ev.h>
#include <s102/types.h>

/* The monotonic clock that every role is given. */
s102_time clock_now(void);

/* Microseconds since 1970, for captures and time stamps. */
s102_time clock_wall(void);

/* Such a time as "2024-12-31T23:59:58.123456Z". Returns `text`. */
enum { TIME_TEXT_SIZE = 32 };
char *clock_format(s102_time wall, char text[TIME_TEXT_SIZE]);

/* Calls a role's `expire` when its `deadline` has come. The deadline is read again each time the
 * loop is about to wait, so nothing needs to announce a change. */
struct deadline_watcher {
    struct ev_loop *loop;
    ev_prepare prepare;
    ev_timer timer;
    s102_time armed_for;
    s102_time (*deadline)(const void *role);
    void (*expire)(void *role, s102_time now);
    void *role;
};

void deadline_watcher_start(struct deadline_watcher *watcher, struct ev_loop *loop,
                            s102_time (*deadline)(const void *role),
                            void (*expire)(void *role, s102_time now), void *role);

/* Does nothing for a zeroed watcher. */
void deadline_watcher_stop(struct deadline_watcher *watcher);

/* Waits for events, at most until `deadline`, and handles them once. */
void loop_run_once(struct ev_loop *loop, s102_time deadline);

#endif
