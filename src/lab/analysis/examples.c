/* Whether a procedure will be drawn is known only at its end, so the latest messages are kept in a
 * ring, and an example takes its own from there. */
#include "lab/analysis/core.h"

#include <stdlib.h>
#include <string.h>

/* Half the room for failures is saved for causes that have been seen no more often than this. */
enum { RARE_CAUSE = 2 };

static void release(struct copy *copy)
{
    if (copy && --copy->references == 0)
        free(copy);
}

static void forget_oldest(struct analysis *a)
{
    struct copy *copy = a->recent[a->recent_first++ % RECENT_COPIES];

    a->recent_octets -= sizeof *copy + copy->message.data.size;
    release(copy);
}

void examples_remember(struct analysis *a)
{
    const struct source_message *message = a->current.message;
    const size_t size = sizeof(struct copy) + message->data.size;
    struct copy *copy = a->recent ? analysis_alloc(a, size) : NULL;

    if (!copy)
        return;
    *copy = (struct copy){ *message, a->current.place, a->timers.now, SITE_KINDS, SITE_KINDS, 1 };
    if (message->data.size > 0)
        memcpy(copy->octets, message->data.data, message->data.size);
    copy->message.data.data = copy->octets;
    copy->message.origin = NULL;
    copy->message.unreadable = NULL;
    while (a->recent_end - a->recent_first == RECENT_COPIES || a->recent_octets > RECENT_OCTETS)
        forget_oldest(a);
    a->recent[a->recent_end++ % RECENT_COPIES] = copy;
    a->recent_octets += size;
}

static uint64_t order_of(struct place place)
{
    return (uint64_t)place.file << 52 | (uint64_t)place.frame << 12 | place.index;
}

static struct copy *recall(const struct analysis *a, struct place place)
{
    for (uint64_t low = a->recent_first, high = a->recent_end; low < high;) {
        const uint64_t middle = low + (high - low) / 2;
        struct copy *copy = a->recent[middle % RECENT_COPIES];

        if (place_equal(copy->place, place)) {
            copy->references++;
            return copy;
        }
        if (order_of(copy->place) < order_of(place))
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

static void example_free(struct example *example)
{
    for (size_t i = 0; example && i < TRAIL_SIZE; i++)
        release(example->copies[i]);
    free(example);
}

/* Makes the example at `index`, which is at most the count. `trail` may be NULL. */
static struct example *keep(struct analysis *a, struct examples *examples, size_t index,
                            const struct trail *trail)
{
    struct example *example = analysis_alloc(a, sizeof *example);

    if (!example)
        return NULL;
    for (size_t i = 0; trail && i < trail->count; i++)
        example->copies[i] = recall(a, trail->places[i]);
    example_free(examples->items[index]);
    examples->items[index] = example;
    examples->count = MAX_OF(examples->count, index + 1);
    return example;
}

void examples_offer_procedure(struct analysis *a, const struct procedure *procedure,
                              uint64_t of_its_cause)
{
    const struct tally *tally = &a->results.tallies[procedure->kind];
    struct examples *failures = &a->results.failures[procedure->kind];
    struct examples *samples = &a->results.samples[procedure->kind];
    struct example *example = NULL;

    if (procedure->verdict != VERDICT_FAILED) {
        /* Reservoir sampling: each has the same chance to be among those kept at the end. */
        const uint64_t seen = tally_total(tally) - tally->verdicts[VERDICT_FAILED];
        const uint64_t index =
            samples->count < KEPT_SAMPLES ? samples->count : random_next(&a->random) % seen;

        if (index < KEPT_SAMPLES)
            example = keep(a, samples, index, &procedure->subject.trail);
    } else if (failures->count < (of_its_cause <= RARE_CAUSE ? KEPT_FAILURES : KEPT_FAILURES / 2)) {
        example = keep(a, failures, failures->count, &procedure->subject.trail);
    }
    if (example)
        example->procedure = *procedure;
}

void examples_offer_finding(struct analysis *a, const struct finding *finding)
{
    struct examples *kept = &a->results.kept_findings[finding->kind];
    struct example *example =
        kept->count < KEPT_FINDINGS
            ? keep(a, kept, kept->count,
                   kept->count < DRAWN_FINDINGS ? &finding->subject.trail : NULL)
            : NULL;

    if (example)
        example->finding = *finding;
}

static void free_each(struct examples *lists, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < lists[i].count; k++)
            example_free(lists[i].items[k]);
}

void examples_free(struct analysis *a)
{
    free_each(a->results.kept_findings, FINDING_KINDS);
    free_each(a->results.failures, PROCEDURE_KINDS);
    free_each(a->results.samples, PROCEDURE_KINDS);
    while (a->recent_first < a->recent_end)
        forget_oldest(a);
    free(a->recent);
}
