#include "mme-side/pools.h"

#include "base/addr.h"
#include "base/identity.h"
#include <stdlib.h>
#include <string.h>

/* A member of one group. */
struct seat {
    struct s102_pool_member member;
    size_t index; /* in the plan */
    struct pooled_iws *iws;
};

struct stretch {
    uint64_t first, last;
    uint32_t group;
    size_t index;
};

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* By address within a group, so that the order of a file does not change who gets whom. */
static int compare_seats(const void *left, const void *right)
{
    const struct seat *a = left;
    const struct seat *b = right;
    const struct packed_addr addresses[] = { addr_packed(&a->member.iws),
                                             addr_packed(&b->member.iws) };

    return a->member.group != b->member.group
               ? COMPARE(a->member.group, b->member.group)
               : memcmp(&addresses[0], &addresses[1], sizeof addresses[0]);
}

static int compare_stretches(const void *left, const void *right)
{
    return COMPARE(((const struct stretch *)left)->first, ((const struct stretch *)right)->first);
}

static int compare_cell(const void *key, const void *item)
{
    const uint64_t cell = *(const uint64_t *)key;
    const struct stretch *stretch = item;

    return cell < stretch->first ? -1 : cell > stretch->last;
}

/* The number of seats in the groups below `group`. */
static size_t seats_before(const struct pools *pools, uint64_t group)
{
    size_t low = 0;

    for (size_t high = pools->seat_count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (pools->seats[middle].member.group < group)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct bench {
    const struct seat *first, *end;
};

static struct bench bench_of(const struct pools *pools, uint32_t group)
{
    return (struct bench){ pools->seats + seats_before(pools, group),
                           pools->seats + seats_before(pools, (uint64_t)group + 1) };
}

static uint32_t group_of(const struct pools *pools, uint64_t cell)
{
    const struct stretch *stretch =
        bsearch(&cell, pools->stretches, pools->stretch_count, sizeof *stretch, compare_cell);

    return stretch ? stretch->group : S102_DEFAULT_GROUP;
}

static bool arrange_seats(struct pools *pools, const struct s102_pools *plan, const void **culprit,
                          struct fault *fault)
{
    for (size_t i = 0; i < plan->member_count; i++) {
        const struct s102_pool_member *member = *culprit = &plan->members[i];

        if (addr_is_wildcard(&member->iws) || member->iws.port == 0)
            return fault_set(fault, S102_ERR_VALUE, "%s is not the address of an IWS",
                             ADDR_TEXT(&member->iws));
        pools->seats[pools->seat_count++] = (struct seat){ .member = *member, .index = i };
    }
    qsort(pools->seats, pools->seat_count, sizeof *pools->seats, compare_seats);
    for (size_t i = 1; i < pools->seat_count; i++) {
        const struct seat *seat = &pools->seats[i];

        *culprit = &plan->members[MAX_OF(seat[-1].index, seat->index)];
        if (compare_seats(seat - 1, seat) == 0)
            return fault_set(fault, S102_ERR_VALUE, "%s is in its group twice",
                             ADDR_TEXT(&seat->member.iws));
    }
    return true;
}

static bool arrange_stretches(struct pools *pools, const struct s102_pools *plan,
                              const void **culprit, struct fault *fault)
{
    for (size_t i = 0; i < plan->range_count; i++) {
        const struct s102_cell_range *range = *culprit = &plan->ranges[i];
        const struct stretch stretch = { cell_key(&range->first), cell_key(&range->last),
                                         range->group, i };
        const struct bench bench = bench_of(pools, range->group);

        if (stretch.last < stretch.first)
            return fault_set(fault, S102_ERR_VALUE, "the cells from %s end before they start",
                             CELL_TEXT(&range->first));
        if (bench.first == bench.end)
            return fault_set(fault, S102_ERR_MISSING, "the group of cell %s has no member",
                             CELL_TEXT(&range->first));
        pools->stretches[pools->stretch_count++] = stretch;
    }
    qsort(pools->stretches, pools->stretch_count, sizeof *pools->stretches, compare_stretches);
    for (size_t i = 1; i < pools->stretch_count; i++) {
        const struct stretch *stretch = &pools->stretches[i];

        *culprit = &plan->ranges[MAX_OF(stretch[-1].index, stretch->index)];
        if (stretch->first <= stretch[-1].last)
            return fault_set(fault, S102_ERR_VALUE, "cell %s is in two ranges",
                             CELL_TEXT(&plan->ranges[stretch->index].first));
    }
    return true;
}

/* Free the pools after a failure too. */
static bool arrange(struct pools *pools, const struct s102_pools *plan, const void **culprit,
                    struct fault *fault)
{
    *pools = (struct pools){ 0 };
    *culprit = NULL;
    if (plan->member_count > S102_MAX_POOL_MEMBERS || plan->range_count > S102_MAX_CELL_RANGES)
        return fault_set(fault, S102_ERR_LIMIT, "there are more than %d members or %d cell ranges",
                         S102_MAX_POOL_MEMBERS, S102_MAX_CELL_RANGES);
    pools->iwss = calloc(plan->member_count + 1, sizeof *pools->iwss);
    pools->seats = calloc(plan->member_count + 1, sizeof *pools->seats);
    pools->stretches = calloc(plan->range_count + 1, sizeof *pools->stretches);
    if (!pools->iwss || !pools->seats || !pools->stretches)
        return fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    return arrange_seats(pools, plan, culprit, fault) &&
           arrange_stretches(pools, plan, culprit, fault);
}

bool pools_check(const struct s102_pools *plan, const void **culprit, struct fault *fault)
{
    struct pools pools;
    const bool valid = arrange(&pools, plan, culprit, fault);

    pools_free(&pools, NULL);
    return valid;
}

static bool is_among(const struct pools *pools, const struct pooled_iws *iws)
{
    return (uintptr_t)iws - (uintptr_t)pools->iwss < pools->iws_count * sizeof *iws;
}

static bool take_seat(struct pools *pools, struct seat *seat, struct a21_link *link,
                      const struct s102_addr *local)
{
    struct a21_peer *peer = a21_peer_get(link, local, &seat->member.iws);

    if (!peer)
        return false;
    struct pooled_iws *known = peer->user;

    if (known && is_among(pools, known)) {
        seat->iws = known;
        known->in_several = true;
        a21_peer_assign(link, &peer, NULL);
        return true;
    }
    seat->iws = peer->user = &pools->iwss[pools->iws_count++];
    *seat->iws = known ? *known : (struct pooled_iws){ .peer = peer, .silent_since = INT64_MIN };
    seat->iws->group = seat->member.group;
    seat->iws->in_several = false;
    return true;
}

bool pools_replace(struct pools *pools, const struct s102_pools *plan, struct a21_link *link,
                   const struct s102_addr *local, struct fault *fault)
{
    struct pools fresh;
    const void *culprit;
    bool valid = arrange(&fresh, plan, &culprit, fault);

    for (size_t i = 0; valid && i < fresh.seat_count; i++)
        valid = take_seat(&fresh, &fresh.seats[i], link, local) ||
                fault_set(fault, S102_ERR_LIMIT, "there are more IWSs than max-peers");
    pools_free(valid ? pools : &fresh, link);
    if (valid)
        *pools = fresh;
    for (size_t i = 0; i < pools->iws_count; i++)
        pools->iwss[i].peer->user = &pools->iwss[i];
    return valid;
}

void pools_free(struct pools *pools, struct a21_link *link)
{
    for (size_t i = 0; i < pools->iws_count; i++) {
        pools->iwss[i].peer->user = NULL;
        a21_peer_assign(link, &pools->iwss[i].peer, NULL);
    }
    free(pools->iwss);
    free(pools->seats);
    free(pools->stretches);
    *pools = (struct pools){ 0 };
}

static const struct seat *seat_of(const struct pools *pools, const struct pooled_iws *iws,
                                  uint32_t group)
{
    const struct seat wanted = { .member = { .iws = iws->peer->remote, .group = group } };

    return bsearch(&wanted, pools->seats, pools->seat_count, sizeof wanted, compare_seats);
}

static bool is_leaving(const struct seat *seat)
{
    return seat->iws->draining || seat->member.weight == 0;
}

bool pools_is_leaving(const struct pools *pools, const struct pooled_iws *iws, uint64_t cell)
{
    const struct seat *seat = seat_of(pools, iws, group_of(pools, cell));

    return seat && is_leaving(seat);
}

static bool is_usable(const struct pooled_iws *iws, const struct pool_query *query)
{
    return !iws->down || (query->may_try && query->now >= iws->retry_at);
}

/* Lower is better. */
static uint64_t standing(const struct seat *seat, const struct pool_query *query)
{
    if (seat->iws == query->shun)
        return UINT64_MAX;
    return (uint64_t)!is_usable(seat->iws, query) << 33 | (uint64_t)is_leaving(seat) << 32 |
           seat->member.priority;
}

/* The key is fixed, so that every MME with the same pools gives a mobile the same IWS. */
static struct pooled_iws *draw(struct bench bench, const struct pool_query *query)
{
    static const struct hash_key key;
    uint64_t best = UINT64_MAX;
    uint64_t total = 0;

    for (const struct seat *seat = bench.first; seat < bench.end; seat++) {
        const uint64_t own = standing(seat, query);

        if (own < best) {
            best = own;
            total = 0;
        }
        total += own == best ? MAX_OF(seat->member.weight, 1) : 0;
    }
    if (best == UINT64_MAX || total == 0)
        return NULL;
    uint64_t ticket = hash_bytes(&key, &query->mobile, sizeof query->mobile) % total;

    for (const struct seat *seat = bench.first;; seat++) {
        const uint64_t share = standing(seat, query) == best ? MAX_OF(seat->member.weight, 1) : 0;

        if (ticket < share)
            return seat->iws;
        ticket -= share;
    }
}

struct pooled_iws *pools_choose(const struct pools *pools, const struct pool_query *query)
{
    if (pools->seat_count == 0)
        return NULL;
    const uint32_t group = group_of(pools, query->cell);
    struct pooled_iws *present = query->present;
    const bool may_stay = present && (present->group == group ||
                                      (present->in_several && seat_of(pools, present, group)));
    struct pooled_iws *chosen =
        may_stay && is_usable(present, query) ? present : draw(bench_of(pools, group), query);

    if (may_stay && (!chosen || !is_usable(chosen, query)))
        return present;
    if (chosen && chosen->down && is_usable(chosen, query))
        chosen->retry_at = query->now + query->down_time;
    return chosen;
}
