#include "base/counters.h"

#include <string.h>

bool counters_get(const struct counter_group *groups, size_t group_count, size_t index,
                  struct s102_counter *counter)
{
    for (size_t i = 0; i < group_count; index -= groups[i++].count) {
        if (index < groups[i].count) {
            *counter = groups[i].rows[index];
            memcpy(&counter->value, (const char *)groups[i].values + index * sizeof(uint64_t),
                   sizeof(uint64_t));
            return true;
        }
    }
    return false;
}
