/* The steps that wait for messages: expect, any-order and expect-nothing. */
#include "lab/tester/run.h"

#include "base/addr.h"
#include <inttypes.h>
#include <string.h>

static double seconds(s102_time time)
{
    return (double)time / S102_SECOND;
}

static bool add_expectation(struct run *run, const struct node *step, const struct node *source)
{
    struct expectation *expectation = &run->expectations[run->expectation_count++];
    struct fault fault;

    *expectation = (struct expectation){ .step = step };
    if (!step_read_options(step, run->bench->profile, &run->scope, &expectation->options, &fault) ||
        !(expectation->pattern = scope_fill(&run->scope, source, &fault)))
        return run_fault(run, &fault);
    expectation->origin =
        expectation->options.since == SINCE_SEND ? run->last_send : run->bench->now;
    return true;
}

void expect_begin(struct run *run)
{
    const struct node *value = step_value(run->step);

    run->expectation_count = 0;
    memcpy(run->passed, run->reached, sizeof run->passed);
    if (!run->expectations) {
        run_fault(run, &(struct fault){ .text = "out of memory" });
    } else if (run->step->kind != STEP_ANY_ORDER) {
        add_expectation(run, run->step->node, value);
    } else {
        for (const struct node *item = value->first; item; item = item->next)
            if (!add_expectation(run, item, node_child(item, "expect")))
                return;
    }
}

static size_t channel_of(const struct entry *entry)
{
    return 2 * (size_t)entry->link + is_a21_ack(entry->link, entry->octets);
}

static bool is_free(const struct entry *entry)
{
    return entry->kind == ENTRY_RECEIVED && !entry->taken;
}

static bool is_in_turn(const struct run *run, const struct entry *entry)
{
    return entry->number > run->passed[channel_of(entry)];
}

static bool is_at(const struct expectation *expectation, const struct entry *entry)
{
    return expectation->options.at == LINK_ANY || expectation->options.at == entry->link;
}

static struct entry *find_match(struct run *run, const struct expectation *expectation)
{
    struct mismatch ignored;

    for (struct entry *entry = run->result.entries; entry; entry = entry->next)
        if (is_free(entry) && is_in_turn(run, entry) && is_at(expectation, entry) &&
            match(&run->scope, expectation->pattern, entry->message, &ignored))
            return entry;
    return NULL;
}

static enum verdict verdict_for(const struct run *run, const struct expectation *expectation)
{
    const enum otherwise otherwise = expectation->options.otherwise;

    if (otherwise == OTHERWISE_BY_BASIS)
        return run->result.scenario->basis == BASIS_CHOICE ? VERDICT_NOTE : VERDICT_FAIL;
    return otherwise == OTHERWISE_FAIL   ? VERDICT_FAIL
           : otherwise == OTHERWISE_NOTE ? VERDICT_NOTE
                                         : VERDICT_SKIP;
}

static void explain(struct run *run, struct finding *finding, const struct expectation *expectation,
                    const struct mismatch *mismatch)
{
    const char *why = expectation->options.why;

    finding->why = tree_copy(&run->result.tree, why, strlen(why));
    finding->line = expectation->step->line;
    if (mismatch)
        finding->mismatch = *mismatch;
}

/* The steps after one that is not met cannot be relied on, so even a note ends the case. */
static void give_up(struct run *run, const struct expectation *expectation, struct entry *entry,
                    const struct mismatch *mismatch, const char *text)
{
    explain(run, run_find(run, verdict_for(run, expectation), entry, "%s", text), expectation,
            mismatch);
    run_stop(run);
}

static bool is_of_another_kind(const struct mismatch *mismatch)
{
    return strcmp(mismatch->field, "a21.message_type") == 0 ||
           strcmp(mismatch->field, "s1ap.message") == 0;
}

/* Says which message came nearest, and why it was not the one. */
static void report_missing(struct run *run, const struct expectation *expectation)
{
    const struct bench *bench = run->bench;
    struct mismatch nearest = { 0 };
    struct entry *candidate = NULL;
    bool fits = false;
    char buffer[500];
    struct text text = TEXT_IN(buffer);

    for (struct entry *entry = run->result.entries; entry && !fits; entry = entry->next) {
        struct mismatch mismatch;

        if (!is_free(entry))
            continue;
        fits = match(&run->scope, expectation->pattern, entry->message, &mismatch);
        if (fits || (mismatch.agreed > 0 && mismatch.agreed >= nearest.agreed &&
                     is_in_turn(run, entry) && !is_of_another_kind(&mismatch))) {
            nearest = mismatch;
            candidate = entry;
        }
    }
    if (fits && !is_at(expectation, candidate))
        text_add(&text, "the message came to the tester's other address");
    else if (fits)
        text_add(&text, "the message came before that of an earlier step");
    else
        text_format(&text, "%s within %.3g s%s", candidate ? "nothing matched" : "it did not come",
                    seconds(expectation->options.within), candidate ? "; the nearest differs" : "");
    if (!candidate && bench->strays > run->strays_before)
        text_format(&text, "; meanwhile %" PRIu64 " messages belonged to no case, the last: %s",
                    bench->strays - run->strays_before, bench->last_stray);
    if (!candidate)
        value_describe(expectation->pattern, (struct text[]){ TEXT_IN(nearest.expected) });
    give_up(run, expectation, candidate, fits ? NULL : &nearest, buffer);
}

/* True also for a step without that key. */
static bool holds(struct run *run, const struct expectation *expectation, const char *key,
                  const struct entry *entry, struct mismatch *mismatch)
{
    const struct node *source = node_child(expectation->step, key);
    struct fault fault;
    const struct node *pattern = source ? scope_fill(&run->scope, source, &fault) : NULL;

    if (source && !pattern)
        run_fault(run, &fault);
    return !pattern || match(&run->scope, pattern, entry->message, mismatch);
}

static void take(struct run *run, struct expectation *expectation, struct entry *entry)
{
    const s102_time delay = run->began + entry->time - expectation->origin;
    const s102_time after = expectation->options.after;
    uint32_t *reached = &run->reached[channel_of(entry)];
    struct mismatch mismatch;
    char buffer[100];
    struct text text = TEXT_IN(buffer);

    expectation->met = entry->taken = true;
    if (entry->mark == LADDER_QUIET && run->phase == PHASE_STEPS)
        entry->mark = LADDER_PLAIN;
    *reached = MAX_OF(*reached, entry->number);
    scope_set(&run->scope, "received", entry->message);
    scope_set_text(&run->scope, "source", ADDR_TEXT(&entry->remote));
    if ((after > 0 && delay < after) || delay > expectation->options.within) {
        text_format(&text, "it came after %.3f s, outside %.3f to %.3f s", seconds(delay),
                    seconds(after), seconds(expectation->options.within));
        give_up(run, expectation, entry, NULL, buffer);
    } else if (!holds(run, expectation, "check", entry, &mismatch)) {
        give_up(run, expectation, entry, &mismatch, "a field is not as expected");
    } else if (!holds(run, expectation, "prefer", entry, &mismatch)) {
        explain(run, run_find(run, VERDICT_NOTE, entry, "a field is not as preferred"), expectation,
                &mismatch);
    }
}

/* No later step depends on this one, so after a note the case goes on. */
static bool await_silence(struct run *run, const struct expectation *expectation)
{
    const s102_time end = expectation->origin + expectation->options.lasting;
    struct entry *entry = find_match(run, expectation);

    run->wake = end;
    if (!entry || run->began + entry->time > end)
        return run->bench->now >= end;
    explain(run,
            run_find(run, verdict_for(run, expectation), entry,
                     "this message should not have come for %.3g s",
                     seconds(expectation->options.lasting)),
            expectation, NULL);
    return true;
}

bool conditions_hold(struct run *run, const struct node *conditions, struct mismatch *mismatch)
{
    for (const struct node *item = node_after(conditions, NULL); item; item = item->next) {
        struct fault fault;
        const struct node *pattern = scope_fill(&run->scope, item, &fault);

        if (!pattern)
            return run_fault(run, &fault);
        if (match(&run->scope, pattern, scope_get(&run->scope, item->name), mismatch))
            continue;
        if (mismatch->field[0] == '\0')
            text_copy(mismatch->field, sizeof mismatch->field, item->name);
        return false;
    }
    return true;
}

void expect_verify(struct run *run, const struct step_options *options)
{
    const struct step *step = run->step;
    const struct node *subject = scope_get(&run->scope, step_value(step)->first->name);
    struct entry *entry = run->result.entries;
    struct mismatch mismatch;

    if (conditions_hold(run, step_value(step), &mismatch) || run->step != step)
        return;
    while (entry && entry->message != subject)
        entry = entry->next;
    give_up(run, &(struct expectation){ .step = step->node, .options = *options }, entry, &mismatch,
            "a value is not as expected");
}

bool expect_continue(struct run *run)
{
    const struct step *step = run->step;
    bool requires_some = false, awaits_required = false;

    if (step->kind == STEP_EXPECT_NOTHING)
        return await_silence(run, &run->expectations[0]);
    run->wake = S102_NEVER;
    for (size_t i = 0; i < run->expectation_count && run->step == step; i++) {
        struct expectation *expectation = &run->expectations[i];
        const s102_time end = expectation->origin + expectation->options.within;
        const bool required = !expectation->options.optional;
        struct entry *entry = expectation->met ? NULL : find_match(run, expectation);

        requires_some |= required;
        if (entry && (required || run->began + entry->time <= end)) {
            take(run, expectation, entry);
        } else if (!expectation->met && run->bench->now < end) {
            run->wake = MIN_OF(run->wake, end);
            awaits_required |= required;
        } else if (!expectation->met && required) {
            report_missing(run, expectation);
        }
    }
    /* Among others, an optional message is not waited for. */
    return requires_some ? !awaits_required : run->wake == S102_NEVER;
}
