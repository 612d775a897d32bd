/* A role target's entry, with a mutator that knows about steps. Only those targets link it. */
#include "support/world.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed);

enum { STEP_SIZE = 4 };

void fuzz_world(const struct world_kind *kind, uint32_t hostile, struct s102_bytes script)
{
    world_run(kind, hostile, script, NULL);
}

void fuzz_watched_world(const struct world_kind *kind, uint32_t hostile, struct s102_bytes script,
                        struct observer *observer)
{
    world_run(kind, hostile, script, observer);
}

static void make_step(uint8_t step[STEP_SIZE], struct random *random)
{
    static const enum step_kind kinds[] = { STEP_ACT,   STEP_ACT,     STEP_ACT,   STEP_ACT,
                                            STEP_WAIT,  STEP_SILENCE, STEP_PASS,  STEP_DROP,
                                            STEP_DELAY, STEP_DIVERT,  STEP_EDIT,  STEP_EDIT,
                                            STEP_EDIT,  STEP_EDIT,    STEP_PATCH, STEP_REPLAY };
    const enum step_kind kind = kinds[random_below(random, COUNT_OF(kinds))];
    const uint32_t n = random_below(random, 1 + random_below(random, 8)); /* mostly small */

    step[0] = (uint8_t)(n << 4 | kind);
    for (size_t i = 1; i < STEP_SIZE; i++)
        step[i] = (uint8_t)random_next(random);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    struct random random = random_seeded(UINT64_C(1) + seed);

    if (size == 0 || size + STEP_SIZE > capacity || random_below(&random, 4) == 0)
        return LLVMFuzzerMutate(data, size, capacity);
    for (uint32_t count = 1 + random_below(&random, 4); count > 0 && size + STEP_SIZE <= capacity;
         count--) {
        const size_t at =
            1 + STEP_SIZE * (size_t)random_below(&random, 1 + (uint32_t)(size - 1) / STEP_SIZE);

        memmove(data + at + STEP_SIZE, data + at, size - at);
        make_step(data + at, &random);
        size += STEP_SIZE;
    }
    return size;
}
