/* The tester on real sockets and in real time. */
#ifndef LAB_TESTER_LIVE_H
#define LAB_TESTER_LIVE_H

#include "io/sctp.h"
#include "lab/tester/tester.h"
#include <limits.h>

struct live_config {
    struct profile profile;
    struct s102_addr hss;
    char subscribers[PATH_MAX], pcap[PATH_MAX];
    struct sctp_config sctp;
};

extern const struct settings live_settings;

/* Fills in the second address where it goes without saying. Do this before reading scenarios. */
void live_complete_profile(struct profile *profile);

struct live_events {
    void (*concluded)(void *user, const struct result *result);
    void *user;
};

/* Runs until every case has its verdict, or until SIGINT or SIGTERM. The profile then holds the
 * addresses that were used. `*tester` is the caller's to free, and is NULL if nothing was sent.
 * False for a fault of the set-up, or a capture that could not be written. */
bool live_run(struct live_config *config, const struct tester_plan *plan,
              const struct live_events *events, struct tester **tester, struct fault *fault);

#endif
