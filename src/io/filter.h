/* Something between a role and its wire that may change, lose or repeat messages. */
#ifndef IO_FILTER_H
#define IO_FILTER_H

#include <s102/types.h>

enum filter_point { FILTER_S102_OUT, FILTER_S102_IN, FILTER_S1_OUT };

struct filter {
    /* Returns how often the message goes on. A changed one lasts until the next call for the same
     * point. */
    unsigned (*apply)(struct filter *filter, enum filter_point point, struct s102_bytes *message);
};

/* `filter` is NULL where there is none. */
static inline unsigned filter_pass(struct filter *filter, enum filter_point point,
                                   struct s102_bytes *message)
{
    return filter ? filter->apply(filter, point, message) : 1;
}

#endif
