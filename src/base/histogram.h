/* The distribution of durations, in fixed memory and constant time for each. */
#ifndef BASE_HISTOGRAM_H
#define BASE_HISTOGRAM_H

#include <s102/types.h>

/* Each power of two is cut into 32 buckets, so a percentile is within 1.6% of the true one. From
 * 2^32 microseconds (71 minutes) on, all durations share the last bucket. */
enum { HISTOGRAM_STEPS = 32, HISTOGRAM_BUCKETS = 28 * HISTOGRAM_STEPS };

/* All zero is an empty one. */
struct histogram {
    uint64_t count;
    s102_time min, max; /* exact */
    uint64_t buckets[HISTOGRAM_BUCKETS];
};

/* A negative duration counts as 0. */
void histogram_add(struct histogram *histogram, s102_time duration);
void histogram_merge(struct histogram *into, const struct histogram *from);

/* The duration that `percent` of all do not exceed (nearest rank); 0 when there are none. */
s102_time histogram_percentile(const struct histogram *histogram, double percent);

/* How many are shorter than `limit`, which is rounded down to the start of its bucket. */
uint64_t histogram_below(const struct histogram *histogram, s102_time limit);

#endif
