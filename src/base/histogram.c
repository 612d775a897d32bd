#include "base/histogram.h"

#include "base/util.h"

enum { STEP_BITS = 5 };

static size_t bucket_of(s102_time duration)
{
    const uint32_t value = (uint32_t)MIN_OF(MAX_OF(duration, 0), UINT32_MAX);

    if (value < HISTOGRAM_STEPS)
        return value;
    const unsigned shift = 31U - (unsigned)__builtin_clz(value) - STEP_BITS;

    return (size_t)shift * HISTOGRAM_STEPS + (value >> shift);
}

static s102_time middle_of(size_t bucket)
{
    if (bucket < HISTOGRAM_STEPS)
        return (s102_time)bucket;
    const s102_time width = INT64_C(1) << (bucket / HISTOGRAM_STEPS - 1);

    return (s102_time)(bucket % HISTOGRAM_STEPS + HISTOGRAM_STEPS) * width + width / 2;
}

static void widen(struct histogram *histogram, s102_time min, s102_time max, uint64_t count)
{
    histogram->min = histogram->count == 0 ? min : MIN_OF(histogram->min, min);
    histogram->max = MAX_OF(histogram->max, max);
    histogram->count += count;
}

void histogram_add(struct histogram *histogram, s102_time duration)
{
    widen(histogram, MAX_OF(duration, 0), duration, 1);
    histogram->buckets[bucket_of(duration)]++;
}

void histogram_merge(struct histogram *into, const struct histogram *from)
{
    if (from->count == 0)
        return;
    widen(into, from->min, from->max, from->count);
    for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++)
        into->buckets[i] += from->buckets[i];
}

s102_time histogram_percentile(const struct histogram *histogram, double percent)
{
    /* Less a little, so that 99.9% of 1000 is rank 999 however the product is rounded. */
    const double rank = percent * (double)histogram->count / 100 - 1e-6;
    uint64_t seen = 0;

    if (rank <= 1)
        return histogram->min;
    if (rank > (double)(histogram->count - 1))
        return histogram->max;
    size_t bucket = 0;

    while ((double)(seen += histogram->buckets[bucket]) < rank)
        bucket++;
    return MIN_OF(MAX_OF(middle_of(bucket), histogram->min), histogram->max);
}

uint64_t histogram_below(const struct histogram *histogram, s102_time limit)
{
    uint64_t count = 0;

    for (size_t i = bucket_of(limit); i > 0; i--)
        count += histogram->buckets[i - 1];
    return count;
}
