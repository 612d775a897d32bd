/* A module lists its counters once, as X(name, help) rows, and gets from that list a struct of
 * values and a table that describes them. */
#ifndef BASE_COUNTERS_H
#define BASE_COUNTERS_H

#include <s102/types.h>

#define COUNTER_MEMBER(name, help) uint64_t name;
#define COUNTER_ROW(name, help) { #name, help, 0 },

struct counter_group {
    const struct s102_counter *rows;
    size_t count;
    const void *values; /* a struct of COUNTER_MEMBERs */
};

/* Counter number `index` of several groups taken together; false past the last. */
bool counters_get(const struct counter_group *groups, size_t group_count, size_t index,
                  struct s102_counter *counter);

#endif
