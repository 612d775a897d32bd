#include "base/durations.h"

const s102_time duration_bounds[DURATION_BOUNDS] = {
    100,   250,    500,    1000,   2500,    5000,    10000,   25000,
    50000, 100000, 250000, 500000, 1000000, 2500000, 5000000, 10000000,
};

void durations_add(struct durations *histogram, s102_time duration)
{
    size_t bucket = 0;

    while (bucket < DURATION_BOUNDS && duration > duration_bounds[bucket])
        bucket++;
    histogram->buckets[bucket]++;
    histogram->count++;
    histogram->sum += duration;
}
