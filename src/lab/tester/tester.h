/* Runs a suite against one device, several cases at a time. Like a role it has no sockets and no
 * clock; lab/tester/live.h gives it those. */
#ifndef LAB_TESTER_TESTER_H
#define LAB_TESTER_TESTER_H

#include "lab/tester/result.h"

struct tester;

/* One case, as the host names it when a stimulus is over. */
struct run;

struct stimulus {
    const char *name;
    const struct test_mobile *mobile;
    const char *from, *text;
};

/* None may call the tester. */
struct tester_host {
    void (*send_s102)(void *user, enum link link, const struct s102_addr *remote,
                      struct s102_bytes data);
    void (*send_s1)(void *user, uint16_t stream, struct s102_bytes data);
    void (*restart_s1)(void *user); /* ends the association, and makes a new one */
    void (*stimulate)(void *user, struct run *run, const struct stimulus *stimulus);
    void (*concluded)(void *user, const struct result *result);
    void *user;
};

struct tester_plan {
    const struct suite *suite;
    enum device device;

    /* Optional. It runs first, and again whenever the device seems gone. If it fails, the cases
     * that are left end in an error. */
    const struct scenario *probe;
    uint64_t seed; /* of correlation IDs and sequence numbers; 0 takes a new one */
};

/* What the plan points to must outlast the tester. NULL without memory. */
struct tester *tester_new(const struct tester_plan *plan, const struct tester_host *host,
                          s102_time now);
void tester_free(struct tester *tester);

/* `remote` is not used for S1. */
void tester_receive(struct tester *tester, enum link link, const struct s102_addr *remote,
                    struct s102_bytes data, s102_time now);

/* `why` is NULL when the association has come up, and else says why there is none. */
void tester_s1_changed(struct tester *tester, const char *why, s102_time now);

/* VERDICT_PASS lets the case go on; a skip or an error ends it. */
void tester_stimulus_ended(struct tester *tester, struct run *run, enum verdict verdict,
                           const char *why, s102_time now);

s102_time tester_deadline(const struct tester *tester);
void tester_expire(struct tester *tester, s102_time now);

/* Ends every case that has no verdict yet in an error. */
void tester_abort(struct tester *tester, const char *why, s102_time now);
bool tester_is_done(const struct tester *tester);

/* The results in the suite's order, after the probe's if that failed; NULL past the last. */
const struct result *tester_result(const struct tester *tester, size_t index);

#endif
