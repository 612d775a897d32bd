/* The profile's stimulus command, run on libev's default loop. */
#ifndef LAB_TESTER_HOOK_H
#define LAB_TESTER_HOOK_H

#include "base/list.h"
#include "io/loop.h"
#include "lab/tester/tester.h"

/* The exit status with which the command says that it cannot do this one, as in Automake. */
enum { HOOK_SKIP_STATUS = 77 };

struct hooks {
    struct ev_loop *loop;
    const struct profile *profile;
    struct tester *tester;
    struct list running;
};

/* The tester hears of the end from the loop, never from inside this call. False without memory. */
bool hook_start(struct hooks *hooks, struct run *run, const struct stimulus *stimulus);

/* Kills the commands that still run. */
void hooks_stop(struct hooks *hooks);

#endif
