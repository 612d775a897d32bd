/* Durations counted in fixed buckets. */
#ifndef BASE_DURATIONS_H
#define BASE_DURATIONS_H

#include <s102/types.h>

enum { DURATION_BOUNDS = 16 };

/* The longest duration of each bucket. One more bucket takes the rest. */
extern const s102_time duration_bounds[DURATION_BOUNDS];

struct durations {
    uint64_t buckets[DURATION_BOUNDS + 1];
    uint64_t count;
    s102_time sum;
};

void durations_add(struct durations *histogram, s102_time duration);

/* How long one kind of procedure takes. */
struct procedure_times {
    const char *name;
    const struct durations *histogram;
};

#endif
