#include "mme-side/iws_groups.h"

#include "mme-side/pools.h"
#include <stdlib.h>

struct listed_member {
    struct s102_addr iws;
    uint32_t priority, weight, line;
};

struct listed_range {
    struct s102_cell first, last;
    uint32_t line;
};

struct listed_group {
    struct record_list members, cells;
    uint32_t line;
};

static const struct setting member_rows[] = {
    { SETTING("iws", ADDRESS, struct listed_member, iws), .help = "Its address.", .max = S102_PORT,
      .required = true },
    { SETTING("priority", NUMBER, struct listed_member, priority), "1",
      "The lowest that is up gets the new mobiles.", .max = UINT16_MAX },
    { SETTING("weight", NUMBER, struct listed_member, weight), "1",
      "Its share among those of its priority. 0 drains it.", .max = UINT16_MAX },
};

static const struct settings member_settings = { member_rows, COUNT_OF(member_rows),
                                                 .size = sizeof(struct listed_member),
                                                 .line_offset =
                                                     offsetof(struct listed_member, line) };

/* No cell that can be written has such a sector. */
enum { NO_SECTOR = UINT8_MAX };

static void start_range(void *record, const void *holder)
{
    (void)holder;
    ((struct listed_range *)record)->last.sector = NO_SECTOR;
}

static const struct setting range_rows[] = {
    { SETTING("first", CELL, struct listed_range, first), .help = "The first cell of the range.",
      .required = true },
    { SETTING("last", CELL, struct listed_range, last),
      .help = "The last one. Without it, the range is one cell." },
};

static const struct settings range_settings = { range_rows, COUNT_OF(range_rows),
                                                .size = sizeof(struct listed_range),
                                                .line_offset = offsetof(struct listed_range, line),
                                                .inherit = start_range };

static const struct setting group_rows[] = {
    { SETTING("members", RECORDS, struct listed_group, members), .help = "The IWSs of a group.",
      .max = S102_MAX_POOL_MEMBERS, .records = &member_settings, .required = true },
    { SETTING("cells", RECORDS, struct listed_group, cells),
      .help = "The ranges of Reference Cell IDs that a group serves.", .max = S102_MAX_CELL_RANGES,
      .records = &range_settings },
};

static const struct settings group_settings = { group_rows, COUNT_OF(group_rows),
                                                .size = sizeof(struct listed_group),
                                                .line_offset =
                                                    offsetof(struct listed_group, line) };

static const struct setting rows[] = {
    { SETTING("iws", ADDRESSES, struct iws_groups_config, iws),
      .help = "The default group, with equal shares. With no group at all, it is 127.0.0.1.",
      .max = S102_PORT },
    { SETTING("iws-groups", RECORDS, struct iws_groups_config, groups),
      .help = "Groups of IWSs. One without 'cells' is the default group, for all other cells.",
      .max = S102_MAX_POOL_MEMBERS, .records = &group_settings },
};

const struct settings iws_groups_settings = { .rows = rows, .count = COUNT_OF(rows) };

static const struct address_list *plain_list(const struct iws_groups_config *config)
{
    static const struct address_list loopback = { { { S102_IPV4, S102_PORT, { 127, 0, 0, 1 }, 0 } },
                                                  1 };

    return config->iws.count == 0 && config->groups.count == 0 ? &loopback : &config->iws;
}

const struct s102_addr *
iws_groups_find(const struct iws_groups_config *config,
                bool (*wanted)(const struct s102_addr *iws, const void *user), const void *user)
{
    const struct address_list *plain = plain_list(config);
    const struct listed_group *groups = config->groups.items;

    for (size_t i = 0; i < plain->count; i++)
        if (!wanted || wanted(&plain->values[i], user))
            return &plain->values[i];
    for (size_t i = 0; i < config->groups.count; i++) {
        const struct listed_member *members = groups[i].members.items;

        for (size_t j = 0; j < groups[i].members.count; j++)
            if (!wanted || wanted(&members[j].iws, user))
                return &members[j].iws;
    }
    return NULL;
}

/* The pools, and where the file has each of their items. */
struct plan {
    struct s102_pool_member *members;
    struct s102_cell_range *ranges;
    uint32_t *member_lines, *range_lines;
    size_t member_count, range_count;
};

static void add_group(struct plan *plan, const struct listed_group *group, uint32_t number)
{
    const struct listed_member *member = group->members.items;
    const struct listed_range *range = group->cells.items;

    for (size_t i = 0; i < group->members.count; i++, member++) {
        plan->member_lines[plan->member_count] = member->line;
        plan->members[plan->member_count++] =
            (struct s102_pool_member){ member->iws, number, member->priority, member->weight };
    }
    for (size_t i = 0; i < group->cells.count; i++, range++) {
        plan->range_lines[plan->range_count] = range->line;
        plan->ranges[plan->range_count++] = (struct s102_cell_range){
            range->first, range->last.sector == NO_SECTOR ? range->first : range->last, number
        };
    }
}

static bool fill(struct plan *plan, const struct iws_groups_config *config, struct fault *fault)
{
    const struct listed_group *groups = config->groups.items;
    const struct address_list *plain = plain_list(config);
    bool has_default = plain->count > 0;

    for (size_t i = 0; i < plain->count; i++)
        plan->members[plan->member_count++] =
            (struct s102_pool_member){ plain->values[i], S102_DEFAULT_GROUP, 1, 1 };
    for (uint32_t i = 0; i < config->groups.count; i++) {
        const bool is_default = groups[i].cells.count == 0;

        if (groups[i].members.count == 0)
            return fault_set(fault, S102_ERR_MISSING, "%u: this group has no member",
                             groups[i].line);
        if (is_default && has_default)
            return fault_set(fault, S102_ERR_VALUE,
                             "%u: this group has no cells, but %s is the default group already",
                             groups[i].line, plain->count > 0 ? "'iws'" : "an earlier one");
        has_default |= is_default;
        add_group(plan, &groups[i], is_default ? S102_DEFAULT_GROUP : i + 1);
    }
    return true;
}

static bool carry_out(const struct plan *plan, struct s102_mme *endpoint, struct fault *fault)
{
    const struct s102_pools pools = { plan->members, plan->member_count, plan->ranges,
                                      plan->range_count };
    const void *culprit;
    uint32_t line = 0;

    if (pools_check(&pools, &culprit, fault))
        return !endpoint || endpoint_set_pools(endpoint, &pools, fault);
    for (size_t i = 0; i < plan->member_count; i++)
        line = culprit == &plan->members[i] ? plan->member_lines[i] : line;
    for (size_t i = 0; i < plan->range_count; i++)
        line = culprit == &plan->ranges[i] ? plan->range_lines[i] : line;
    return line != 0 ? fault_prefix(fault, "%u: ", line) : fault_prefix(fault, "iws: ");
}

bool iws_groups_apply(const struct iws_groups_config *config, struct s102_mme *endpoint,
                      struct fault *fault)
{
    const struct listed_group *groups = config->groups.items;
    size_t members = MAX_LIST_SETTING;
    size_t ranges = 1;

    for (size_t i = 0; i < config->groups.count; i++) {
        members += groups[i].members.count;
        ranges += groups[i].cells.count;
    }
    struct plan plan = { .members = calloc(members, sizeof *plan.members),
                         .ranges = calloc(ranges, sizeof *plan.ranges),
                         .member_lines = calloc(members, sizeof(uint32_t)),
                         .range_lines = calloc(ranges, sizeof(uint32_t)) };
    const bool done = plan.members && plan.ranges && plan.member_lines && plan.range_lines
                          ? fill(&plan, config, fault) && carry_out(&plan, endpoint, fault)
                          : fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");

    free(plan.members);
    free(plan.ranges);
    free(plan.member_lines);
    free(plan.range_lines);
    return done;
}
