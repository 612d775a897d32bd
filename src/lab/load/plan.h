/* What a load run is to do, and when each of its procedures is due. */
#ifndef LAB_LOAD_PLAN_H
#define LAB_LOAD_PLAN_H

#include "base/settings.h"

enum load_procedure {
    LOAD_REGISTRATION,
    LOAD_CALL,
    LOAD_EMERGENCY,
    LOAD_SRVCC,
    LOAD_TEXT,
    LOAD_ATTACH, /* these two need S1 */
    LOAD_UPDATE,
    LOAD_PROCEDURES
};
extern const struct name load_procedure_names[];

enum load_target { LOAD_IWS, LOAD_MME };
extern const struct name load_target_names[];

enum { LOAD_MAX_MOBILES = 10000000, LOAD_MAX_RATE = 10000000 };

struct load_plan {
    enum load_target target;
    uint32_t mobiles;
    uint32_t rate, ramp_to; /* procedures a second; `ramp_to` is 0 for a fixed rate */
    s102_time duration;
    bool search;
    uint32_t max_rate;
    char mix[200], max_failures[16];
    s102_time max_latency, timeout, setup_time;

    /* From the two texts, by load_plan_complete */
    uint32_t weights[LOAD_PROCEDURES];
    double failure_percent;
};

extern const struct settings load_plan_settings;

/* Reads the texts, and checks what the rows cannot check alone. */
bool load_plan_complete(struct load_plan *plan, struct fault *fault);

/* Evenly spaced starts, at a rate that changes in a straight line. Both rates are above 0. */
struct load_schedule {
    uint32_t first_rate, last_rate;
    s102_time duration;
};

/* How many are due before `elapsed`. */
uint64_t load_schedule_count(const struct load_schedule *schedule, s102_time elapsed);

/* When number `index` is due; the first is at 0. */
s102_time load_schedule_time(const struct load_schedule *schedule, uint64_t index);

/* Deals procedures in the exact proportion of their weights, and spreads each evenly. */
struct load_dealer {
    int32_t credits[LOAD_PROCEDURES]; /* all zero at first */
};

enum load_procedure load_deal(struct load_dealer *dealer, const uint32_t weights[LOAD_PROCEDURES]);

/* The rates that a search has tried; 0 where there is none yet. */
struct load_search {
    uint32_t highest_met, lowest_missed;
};

/* Doubles or halves until it has one of each, then bisects until they are within 5%.
 * Returns the next rate to try, or 0 at the end. */
uint32_t load_search_next(struct load_search *search, uint32_t rate, bool met, uint32_t max_rate);

#endif
