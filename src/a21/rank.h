/* Who is refused last when a limit is reached. */
#ifndef A21_RANK_H
#define A21_RANK_H

#include <s102/types.h>

enum rank { RANK_ORDINARY, RANK_PRIORITY, RANK_EMERGENCY };

static inline enum rank rank_of(bool emergency, bool has_priority)
{
    return emergency ? RANK_EMERGENCY : has_priority ? RANK_PRIORITY : RANK_ORDINARY;
}

/* A limit is for ordinary work. Each higher rank has a sixteenth more. */
static inline bool rank_fits(enum rank rank, uint64_t used, uint32_t limit)
{
    return used < limit + (uint64_t)rank * (limit / 16 + 1);
}

#endif
