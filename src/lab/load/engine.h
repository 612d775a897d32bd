/* Carries out a plan: starts each procedure when it is due, whatever became of the earlier ones,
 * and keeps the results. It has no sockets and no clock, and knows mobiles only by number. */
#ifndef LAB_LOAD_ENGINE_H
#define LAB_LOAD_ENGINE_H

#include "lab/load/results.h"

struct load_engine;

struct load_callbacks {
    /* load_ended follows, perhaps before this returns. False if the mobile is occupied with
     * something else; load_rested then follows later. */
    bool (*start)(void *user, uint32_t mobile, enum load_procedure procedure);

    /* The mobile's procedure has taken too long: load_ended must follow before this returns. */
    void (*time_out)(void *user, uint32_t mobile);

    /* Is nothing left on its way, not even an acknowledgement? */
    bool (*is_quiet)(void *user);
    struct load_readings (*read)(void *user);
};

/* `plan` is complete, has its number of mobiles, and outlasts the engine. NULL without memory. */
struct load_engine *load_engine_new(const struct load_plan *plan,
                                    const struct load_callbacks *callbacks, void *user);
void load_engine_free(struct load_engine *engine);

/* The first call begins the run. Each starts only a few procedures, so that the caller reads
 * answers in between; the deadline then stays in the past. */
void load_expire(struct load_engine *engine, s102_time now);

/* S102_NEVER once the run has ended. */
s102_time load_deadline(const struct load_engine *engine);

/* `rests`: the mobile gets no other procedure until load_rested. */
void load_ended(struct load_engine *engine, uint32_t mobile, struct load_cause cause, bool rests,
                s102_time now);
void load_rested(struct load_engine *engine, uint32_t mobile);

/* A Registration Rejected order has followed the L2 Ack: the success becomes a failure. */
void load_rejected_later(struct load_engine *engine, uint32_t mobile);

/* Ends the run at once. Procedures under way count neither as successes nor as failures. */
void load_interrupt(struct load_engine *engine, s102_time now);

const struct load_results *load_results(const struct load_engine *engine);

#endif
