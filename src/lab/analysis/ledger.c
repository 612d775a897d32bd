#include "lab/analysis/core.h"

#include "base/identity.h"
#include <stdlib.h>
#include <string.h>

struct held {
    struct list link;
    bool is_finding;
    union {
        struct procedure procedure;
        struct finding finding;
    };
};

bool place_equal(struct place one, struct place other)
{
    return one.frame == other.frame && one.file == other.file && one.index == other.index;
}

void trail_add(struct trail *trail, struct place place)
{
    if (trail->count > 0 && place_equal(trail->places[trail->count - 1], place))
        return;
    if (trail->count == TRAIL_SIZE) {
        trail->count--;
        trail->omitted++;
    }
    trail->places[trail->count++] = place;
}

void subject_extend(const struct analysis *a, struct subject *subject)
{
    trail_add(&subject->trail, a->current.place);
    for (size_t i = 0; i < SITE_KINDS; i++)
        if (!subject->sites[i])
            subject->sites[i] = a->current.sites[i];
}

struct subject subject_now(const struct analysis *a)
{
    struct subject subject = { .time = MAX_OF(a->current.message->time, 0),
                               .elapsed = a->timers.now };

    subject_extend(a, &subject);
    return subject;
}

static bool passes_cell(const struct filter *filter, const struct party *party,
                        const struct subject *subject)
{
    for (enum site_kind kind = SITE_CELL; kind <= SITE_LTE_CELL; kind++) {
        const struct site *cell =
            subject->sites[kind] || !party ? subject->sites[kind] : party->cells[kind];

        if (cell && key_list_has(&filter->cells, cell->entry.key))
            return true;
    }
    return filter->cells.count == 0;
}

static bool is_before(const struct subject *subject, const struct time_bound *bound)
{
    return (bound->relative ? subject->elapsed : subject->time) < bound->time;
}

bool ledger_passes(const struct analysis *a, const struct party *party,
                   const struct subject *subject)
{
    const struct filter *filter = a->plan.filter;

    return (filter->mobiles.count == 0 ||
            (party && (key_list_has(&filter->mobiles, party_key(party, ID_IMSI)) ||
                       key_list_has(&filter->mobiles, party_key(party, ID_MEID))))) &&
           passes_cell(filter, party, subject) &&
           !(filter->from.given && is_before(subject, &filter->from)) &&
           !(filter->to.given && !is_before(subject, &filter->to));
}

struct who ledger_who(const struct analysis *a, const struct party *party)
{
    struct who who = { 0 };
    char *const places[] = {
        [ID_IMSI] = who.imsi, [ID_MEID] = who.meid, [ID_ESN] = who.esn, [ID_MIN] = who.min
    };

    for (enum party_id id = ID_IMSI; party && id <= ID_MIN; id++) {
        if (party_key(party, id) == 0)
            continue;
        memcpy(places[id], identity_from_key(party_key(party, id)).digits, sizeof who.imsi);
        if (a->plan.pseudonyms)
            (id == ID_MEID || id == ID_ESN ? pseudonym_hex : pseudonym_digits)(a->plan.pseudonyms,
                                                                               places[id]);
    }
    return who;
}

void usage_merge(struct usage *into, const struct usage *from)
{
    if (usage_is_empty(from))
        return;
    into->first = usage_is_empty(into) ? from->first : MIN_OF(into->first, from->first);
    into->last = MAX_OF(into->last, from->last);
    for (size_t i = 0; i < USE_KINDS; i++)
        into->counts[i] += from->counts[i];
}

static void count_use(struct analysis *a, struct party *party, const struct procedure *procedure)
{
    struct usage usage = { .first = procedure->subject.time, .last = procedure->subject.time };

    for (size_t i = 0; i < USE_KINDS; i++)
        usage.counts[i] = procedure->uses >> i & 1;
    usage.counts[USE_EMERGENCY] = procedure->emergency;
    usage.counts[USE_FAILED] = procedure->verdict == VERDICT_FAILED;
    for (enum site_kind kind = SITE_CELL; kind <= SITE_LTE_CELL; kind++) {
        struct site *cell = procedure->subject.sites[kind];

        if (cell)
            usage_merge(&cell->usage, &usage);
        if (cell && (!party->used_cells[kind] || usage.last >= party->usage.last))
            party->used_cells[kind] = cell;
    }
    usage_merge(&party->usage, &usage);
    usage_merge(&a->results.usage, &usage);
}

static void count_in(struct analysis *a, struct tally *tally, const struct procedure *procedure)
{
    tally->verdicts[procedure->verdict]++;
    if (procedure->verdict == VERDICT_SUCCEEDED && procedure->has_duration &&
        !latency_add(&tally->latency, procedure->duration))
        analysis_out_of_memory(a);
}

static void count_in_time(struct timeline *timeline, const struct procedure *procedure)
{
    while (procedure->subject.elapsed / timeline->step >= TIMELINE_SIZE) {
        for (size_t i = 0; i < TIMELINE_SIZE; i++)
            for (size_t verdict = 0; verdict < VERDICTS; verdict++)
                timeline->counts[i][verdict] =
                    2 * i < TIMELINE_SIZE
                        ? timeline->counts[2 * i][verdict] + timeline->counts[2 * i + 1][verdict]
                        : 0;
        timeline->step *= 2;
    }
    timeline->counts[procedure->subject.elapsed / timeline->step][procedure->verdict]++;
}

/* Returns how many have failed for that cause. A cause that finds no room goes uncounted. */
static uint64_t count_cause(struct results *results, const struct procedure *procedure)
{
    for (size_t i = 0; i < MAX_CAUSES; i++) {
        struct cause_count *entry = &results->causes[i];

        if (i == results->cause_count) {
            results->cause_count++;
            entry->kind = procedure->kind;
            memcpy(entry->cause, procedure->cause, sizeof entry->cause);
        }
        if (entry->kind == procedure->kind && strcmp(entry->cause, procedure->cause) == 0)
            return ++entry->count;
    }
    return UINT64_MAX;
}

static void book_procedure(struct analysis *a, struct party *party, struct procedure *procedure)
{
    struct subject *subject = &procedure->subject;
    struct results *results = &a->results;

    if (!ledger_passes(a, party, subject))
        return;
    party->reported = true;
    subject->who = ledger_who(a, party);
    if (a->plan.pseudonyms)
        pseudonym_digits(a->plan.pseudonyms, procedure->number);
    count_in(a, &results->tallies[procedure->kind], procedure);
    for (size_t i = 0; i < SITE_KINDS; i++) {
        struct tally **tally =
            subject->sites[i] ? &subject->sites[i]->tallies[procedure->kind] : NULL;

        if (tally && (*tally || (*tally = analysis_alloc(a, sizeof **tally)) != NULL))
            count_in(a, *tally, procedure);
    }
    count_in_time(&results->timeline, procedure);
    if (procedure->uses != 0)
        count_use(a, party, procedure);
    examples_offer_procedure(
        a, procedure, procedure->verdict == VERDICT_FAILED ? count_cause(results, procedure) : 0);
    if (a->plan.sink.procedure)
        a->plan.sink.procedure(a->plan.sink.user, results, procedure);
}

static void book_finding(struct analysis *a, struct party *party, struct finding *finding)
{
    if (!ledger_passes(a, party, &finding->subject))
        return;
    if (party)
        party->reported = true;
    finding->subject.who = ledger_who(a, party);
    a->results.findings[finding->kind]++;
    examples_offer_finding(a, finding);
    if (a->plan.sink.finding)
        a->plan.sink.finding(a->plan.sink.user, &a->results, finding);
}

static void book(struct analysis *a, struct party *party, struct held *result)
{
    if (result->is_finding)
        book_finding(a, party, &result->finding);
    else
        book_procedure(a, party, &result->procedure);
}

static void book_or_hold(struct analysis *a, struct party *party, struct held *result)
{
    if (!party || !party->connection || party_key(party, ID_IMSI) != 0) {
        book(a, party, result);
        return;
    }
    struct held *held = analysis_alloc(a, sizeof *held);

    if (!held)
        return;
    *held = *result;
    list_append(&party->held, &held->link);
    if (++party->held_count > MAX_HELD)
        ledger_release(a, party);
}

void ledger_release(struct analysis *a, struct party *party)
{
    struct list *link;

    while ((link = list_pop(&party->held)) != NULL) {
        book(a, party, CONTAINER_OF(link, struct held, link));
        free(link);
    }
    party->held_count = 0;
}

/* What starts with a message to the mobile names no cell. */
static void place_in_last_cells(struct subject *subject, const struct party *party, bool serves_1x)
{
    if (party && !subject->sites[SITE_CELL] && serves_1x)
        subject->sites[SITE_CELL] = party->cells[SITE_CELL];
    if (party && !subject->sites[SITE_LTE_CELL] && !subject->sites[SITE_HSS])
        subject->sites[SITE_LTE_CELL] = party->cells[SITE_LTE_CELL];
}

void ledger_procedure(struct analysis *a, struct party *party, const struct procedure *procedure)
{
    struct held result = { .procedure = *procedure };

    place_in_last_cells(&result.procedure.subject, party, procedure->kind <= PROCEDURE_FALLBACK);
    book_or_hold(a, party, &result);
}

void ledger_finding(struct analysis *a, struct party *party, enum finding_kind kind,
                    const struct subject *subject, const char *format, ...)
{
    const struct number_list *ignored = &a->plan.config->ignored;
    struct held result = { .is_finding = true,
                           .finding = { .subject = subject ? *subject : subject_now(a),
                                        .kind = kind } };
    struct text text = TEXT_IN(result.finding.text);
    va_list arguments;

    for (size_t i = 0; i < ignored->count; i++)
        if (ignored->values[i] == kind)
            return;
    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    place_in_last_cells(&result.finding.subject, party, true);
    book_or_hold(a, party, &result);
}

static void free_site(struct table_entry *entry, void *user)
{
    struct site *site = CONTAINER_OF(entry, struct site, entry);

    (void)user;
    for (size_t i = 0; i < PROCEDURE_KINDS; i++) {
        if (site->tallies[i])
            latency_free(&site->tallies[i]->latency);
        free(site->tallies[i]);
    }
    free(site);
}

static void free_hop(struct table_entry *entry, void *user)
{
    struct hop *hop = CONTAINER_OF(entry, struct hop, entry);

    (void)user;
    latency_free(&hop->tally.latency);
    latency_free(&hop->tack);
    free(hop);
}

void ledger_free(struct analysis *a)
{
    table_clear(&a->sites, free_site, NULL);
    table_clear(&a->hops, free_hop, NULL);
    for (size_t i = 0; i < PROCEDURE_KINDS; i++)
        latency_free(&a->results.tallies[i].latency);
    free(a->results.sites);
    free(a->results.used_cells);
    free(a->results.hops);
    free(a->results.census);
}
