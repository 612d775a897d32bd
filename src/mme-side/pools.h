/* Which IWS a mobile gets: the group of its cell, and the health of that group's members. */
#ifndef MME_SIDE_POOLS_H
#define MME_SIDE_POOLS_H

#include "a21/link.h"
#include <s102/mme.h>

/* One IWS, in however many groups. It is the `user` of its peer. */
struct pooled_iws {
    struct a21_peer *peer;
    uint32_t group; /* the first that it is in */
    bool in_several, down, draining;
    uint32_t timeouts;      /* in a row */
    s102_time silent_since; /* only what was sent from then on can count as the next timeout */
    s102_time retry_at;
};

/* All zero is no pools. */
struct pools {
    struct pooled_iws *iwss;
    struct seat *seats;        /* by group */
    struct stretch *stretches; /* by cell */
    size_t iws_count, seat_count, stretch_count;
};

/* `*culprit` is the member or range that the error is about, or NULL. */
bool pools_check(const struct s102_pools *plan, const void **culprit, struct fault *fault);

/* An IWS that stays keeps its health and its drain. After an error nothing has changed. */
bool pools_replace(struct pools *pools, const struct s102_pools *plan, struct a21_link *link,
                   const struct s102_addr *local, struct fault *fault);
void pools_free(struct pools *pools, struct a21_link *link);

struct pool_query {
    uint64_t mobile, cell;         /* their keys */
    struct pooled_iws *present;    /* may be NULL */
    const struct pooled_iws *shun; /* never chosen; may be NULL */
    bool may_try;                  /* the request may find out whether an IWS is back */
    s102_time now, down_time;
};

/* The present IWS if it serves the cell and is not down, or else the best one; when all are down,
 * one of those. NULL if the cell has no group. */
struct pooled_iws *pools_choose(const struct pools *pools, const struct pool_query *query);

/* Is it draining, or has it the weight 0 for that cell? */
bool pools_is_leaving(const struct pools *pools, const struct pooled_iws *iws, uint64_t cell);

#endif
