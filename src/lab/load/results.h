/* What a load run measured, and whose limit it met. */
#ifndef LAB_LOAD_RESULTS_H
#define LAB_LOAD_RESULTS_H

#include "base/histogram.h"
#include "lab/load/plan.h"

enum load_outcome {
    LOAD_SUCCEEDED,

    /* The peer said no */
    LOAD_A21_REFUSED,  /* code: the A21 cause */
    LOAD_NAS_REJECTED, /* code: the EMM cause */
    LOAD_AUTHENTICATION_REJECTED,
    LOAD_REGISTRATION_REJECTED,
    LOAD_CALL_REJECTED,
    LOAD_TEXT_REFUSED, /* code: the SMS cause */
    LOAD_SRVCC_NOT_OFFERED,
    LOAD_MALFORMED,

    /* It said nothing, or the answer was lost */
    LOAD_NO_A21_ACK,
    LOAD_NO_1X_ANSWER,
    LOAD_CONNECTION_LOST,
    LOAD_NO_S1,
    LOAD_TIMED_OUT,

    /* The generator's own */
    LOAD_NO_FREE_MOBILE,
    LOAD_TOO_LATE,
    LOAD_CANNOT_SEND,
};

enum load_failure_class { LOAD_REFUSED, LOAD_UNANSWERED, LOAD_OWN, LOAD_FAILURE_CLASSES };
extern const struct name load_failure_class_names[];
enum load_failure_class load_class_of(enum load_outcome outcome);

struct load_cause {
    enum load_outcome outcome;
    int32_t code;
};

/* Adds a name such as "a21_unknown_cell". */
void load_cause_name(struct load_cause cause, struct text *name);

struct load_failure {
    enum load_procedure procedure; /* LOAD_PROCEDURES for those that were never begun */
    struct load_cause cause;
    uint64_t count;
};

/* Counts of the generator's process since its start, or over a stage. */
struct load_readings {
    uint64_t a21_resends, gcsna_resends;
    uint64_t socket_drops; /* what its sockets could not take, in either direction */
    s102_time cpu;
};

enum load_verdict {
    LOAD_MET,
    LOAD_PEER_LIMIT,
    LOAD_GENERATOR_LIMIT, /* missed, but not shown to be the peer's doing */
    LOAD_INTERRUPTED,
};
extern const struct name load_verdict_names[];

enum { LOAD_MAX_CAUSES = 64, LOAD_MAX_STAGES = 32 };

/* One step of the set-up, or one rate or ramp. */
struct load_stage {
    bool is_setup;
    struct load_schedule schedule; /* the duration is what it came to; a set-up has no rates */
    s102_time elapsed;             /* with the wait for the last answers */
    uint64_t offered, succeeded, failed[LOAD_FAILURE_CLASSES];
    uint64_t succeeded_in_time; /* before the duration was over */
    struct load_figures {
        uint64_t started, succeeded;
        struct histogram latency; /* of successes, from the scheduled time */
        struct histogram service; /* the same from the real start */
    } procedures[LOAD_PROCEDURES];
    struct histogram lag;
    uint64_t backlog_growth; /* unfinished at the end, less those of half-way */
    struct load_readings readings;
    struct load_failure failures[LOAD_MAX_CAUSES]; /* further causes count in `failed` only */
    size_t failure_count;
    enum load_verdict verdict;
    char reason[200]; /* empty when met */
};

struct load_point {
    uint64_t offered, succeeded, failed;
    uint32_t in_flight;
    s102_time median, p99, lag; /* -1 without a sample; `lag` is the largest */
};

struct load_results {
    struct load_stage stages[LOAD_MAX_STAGES];
    size_t stage_count;
    struct load_point *points; /* from the end of the set-up on */
    size_t point_count;
    s102_time step;

    /* Once the run has ended */
    enum load_verdict verdict;
    const struct load_stage *shown; /* the last stage, or the best of a search */
    const struct load_stage *limit; /* the lowest that a search missed; may be NULL */
    uint32_t sustainable_rate;      /* 0 unless a search found one */
};

void load_stage_fail(struct load_stage *stage, enum load_procedure procedure,
                     struct load_cause cause, uint64_t count);
uint64_t load_stage_failed(const struct load_stage *stage);

/* How many of `count` procedures the plan lets fail. */
uint64_t load_allowed_failures(const struct load_plan *plan, uint64_t count);

/* Procedures a second. */
double load_offered_rate(const struct load_stage *stage);
double load_achieved_rate(const struct load_stage *stage);

/* Sets the verdict and its reason. */
void load_stage_judge(struct load_stage *stage, const struct load_plan *plan);

#endif
