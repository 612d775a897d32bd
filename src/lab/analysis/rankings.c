/* Puts what the ledger has counted in the order of the reports. */
#include "lab/analysis/core.h"

#include <stdlib.h>
#include <string.h>

static int descending(uint64_t one, uint64_t other)
{
    return (one < other) - (one > other);
}

static int worse_first(const struct tally *one, const struct tally *other)
{
    const int order = descending(one->verdicts[VERDICT_FAILED], other->verdicts[VERDICT_FAILED]);

    return order ? order : descending(tally_total(one), tally_total(other));
}

static int by_name(const struct site *one, const struct site *other)
{
    return strverscmp(one ? one->name : "", other ? other->name : "");
}

static int compare_sites(const void *left, const void *right)
{
    const struct site *one = *(struct site *const *)left, *other = *(struct site *const *)right;
    const struct tally totals[] = { site_total(one), site_total(other) };
    int order = descending(other->kind, one->kind);

    order = order ? order : worse_first(&totals[0], &totals[1]);
    return order ? order : by_name(one, other);
}

static int compare_hops(const void *left, const void *right)
{
    const struct hop *one = *(struct hop *const *)left, *other = *(struct hop *const *)right;
    int order = worse_first(&one->tally, &other->tally);

    order = order ? order : descending(other->direction, one->direction);
    order = order ? order : by_name(one->sender, other->sender);
    return order ? order : by_name(one->receiver, other->receiver);
}

static int compare_causes(const void *left, const void *right)
{
    const struct cause_count *one = left, *other = right;
    int order = descending(one->count, other->count);

    order = order ? order : descending(other->kind, one->kind);
    return order ? order : strcmp(one->cause, other->cause);
}

static int compare_users(const void *left, const void *right)
{
    const struct census_entry *one = left, *other = right;
    const int order = descending(usage_weight(one->usage), usage_weight(other->usage));

    return order ? order : memcmp(&one->who, &other->who, sizeof one->who);
}

static int compare_used_cells(const void *left, const void *right)
{
    const struct site *one = *(struct site *const *)left, *other = *(struct site *const *)right;
    const int order = descending(usage_weight(&one->usage), usage_weight(&other->usage));

    return order ? order : by_name(one, other);
}

static void take_census(struct analysis *a)
{
    struct results *results = &a->results;

    for (struct list *link = a->parties.next; link != &a->parties; link = link->next) {
        struct party *party = CONTAINER_OF(link, struct party, link);

        results->mobiles += party->reported;
        if (usage_is_empty(&party->usage))
            continue;
        for (size_t i = 0; i < COUNT_OF(party->used_cells); i++)
            if (party->used_cells[i])
                party->used_cells[i]->mobiles++;
        results->census[results->census_count++] = (struct census_entry){
            ledger_who(a, party), &party->usage,
            party->used_cells[party->used_cells[SITE_CELL] ? SITE_CELL : SITE_LTE_CELL]
        };
    }
    qsort(results->census, results->census_count, sizeof *results->census, compare_users);
}

void rank_results(struct analysis *a)
{
    struct results *results = &a->results;

    results->sites = analysis_alloc(a, (a->sites.count + 1) * sizeof(struct site *));
    results->hops = analysis_alloc(a, (a->hops.count + 1) * sizeof(struct hop *));
    results->census = analysis_alloc(a, (a->population + 1) * sizeof *results->census);
    results->used_cells = analysis_alloc(a, (a->sites.count + 1) * sizeof(struct site *));
    if (!results->sites || !results->used_cells || !results->hops || !results->census)
        return;
    for (struct table_entry *entry = NULL; (entry = table_next(&a->sites, entry)) != NULL;) {
        struct site *site = CONTAINER_OF(entry, struct site, entry);
        const struct tally total = site_total(site);

        if (tally_total(&total) > 0)
            results->sites[results->site_count++] = site;
        if (!usage_is_empty(&site->usage))
            results->used_cells[results->used_cell_count++] = site;
    }
    for (struct table_entry *entry = NULL; (entry = table_next(&a->hops, entry)) != NULL;) {
        struct hop *hop = CONTAINER_OF(entry, struct hop, entry);

        if (tally_total(&hop->tally) > 0)
            results->hops[results->hop_count++] = hop;
    }
    qsort(results->sites, results->site_count, sizeof(struct site *), compare_sites);
    qsort(results->used_cells, results->used_cell_count, sizeof(struct site *), compare_used_cells);
    qsort(results->hops, results->hop_count, sizeof(struct hop *), compare_hops);
    qsort(results->causes, results->cause_count, sizeof *results->causes, compare_causes);
    take_census(a);
}
