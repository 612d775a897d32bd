#include "support/testing.h"

#include "a21/reply_cache.h"

/* The digests crowd into a few slots at the end of the index, so that searches wrap. */
TEST(it_remembers_exactly_the_latest_replies_that_are_not_too_old)
{
    enum { CAPACITY = 13, MAX_AGE = 40, STEPS = 20000 };
    static struct {
        uint64_t digest;
        s102_time time;
    } added[STEPS];
    struct random random = random_seeded(1);
    struct reply_cache cache;
    size_t count = 0;
    s102_time now = 0;

    assert_true(reply_cache_init(&cache, CAPACITY, MAX_AGE, random_key(&random)));
    for (size_t step = 0; step < STEPS; step++, now += random_below(&random, 5)) {
        const uint64_t digest =
            (uint64_t)random_below(&random, 4) << 32 | (27 + random_below(&random, 8));
        enum s102_cause expected = S102_CAUSE_NONE;
        enum s102_cause found = S102_CAUSE_NONE;

        for (size_t i = count - MIN_OF(count, CAPACITY); i < count; i++)
            if (added[i].digest == digest && now - added[i].time <= MAX_AGE)
                expected = (enum s102_cause)(i % 100);
        assert_int_equal(reply_cache_find(&cache, digest, now, &found),
                         expected != S102_CAUSE_NONE);
        assert_int_equal(found, expected);
        if (expected != S102_CAUSE_NONE)
            continue;
        assert_int_equal(reply_cache_add(&cache, digest, now, (enum s102_cause)(count % 100)),
                         count >= CAPACITY && now - added[count - CAPACITY].time <= MAX_AGE);
        added[count].digest = digest;
        added[count++].time = now;
    }
    reply_cache_free(&cache);
}
