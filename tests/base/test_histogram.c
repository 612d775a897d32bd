#include "base/histogram.h"
#include "support/testing.h"

static int by_value(const void *a, const void *b)
{
    const s102_time left = *(const s102_time *)a, right = *(const s102_time *)b;

    return (left > right) - (left < right);
}

TEST(percentiles_are_within_the_stated_error_of_sorting)
{
    enum { COUNT = 1000 };
    struct random random = random_seeded(7);

    for (unsigned bits = 1; bits < 32; bits++) {
        struct histogram halves[2] = { 0 };
        s102_time values[COUNT];

        for (size_t i = 0; i < COUNT; i++) {
            values[i] = random_below(&random, 1U << bits);
            histogram_add(&halves[i % 2], values[i]);
        }
        histogram_merge(&halves[0], &halves[1]);
        qsort(values, COUNT, sizeof values[0], by_value);
        for (size_t rank = 1; rank <= COUNT; rank++) {
            const s102_time exact = values[rank - 1];

            assert_in_range(histogram_percentile(&halves[0], (double)rank / 10), exact - exact / 64,
                            exact + exact / 64);
        }
        assert_int_equal(histogram_percentile(&halves[0], 0), values[0]);
        assert_int_equal(histogram_percentile(&halves[0], 100), values[COUNT - 1]);
    }
}

TEST(nothing_negative_and_huge_durations_are_taken)
{
    struct histogram histogram = { 0 };

    assert_int_equal(histogram_percentile(&histogram, 50), 0);
    histogram_add(&histogram, -5);
    histogram_add(&histogram, 1024);
    histogram_add(&histogram, S102_NEVER);
    assert_int_equal(histogram.min, 0);
    assert_int_equal(histogram_percentile(&histogram, 99), S102_NEVER);
    assert_int_equal(histogram_below(&histogram, 1024), 1);
    assert_int_equal(histogram_below(&histogram, 2048), 2);
}
