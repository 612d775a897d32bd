#include "lab/analysis/wording.h"

#include "io/loop.h"
#include <inttypes.h>
#include <stdlib.h>

const char *finding_advice(enum finding_kind kind)
{
    static const char *const advice[FINDING_KINDS] = {
        [FINDING_UNANSWERED_REQUEST] = "An A21 request got no Ack. Check the route, the UDP port "
                                       "and whether the peer runs.",
        [FINDING_RESENT_REQUEST] = "An A21 request was answered, but had to be sent again: "
                                   "packets are lost, or the peer is slower than Tack-21.",
        [FINDING_ACK_WITH_CAUSE] = "The peer refused an A21 request.",
        [FINDING_UNMATCHED_ACK] =
            "An Ack has a Correlation ID that no recent request had. The "
            "peer changes it, answers very late, or the capture drops packets.",
        [FINDING_MISSING_ELEMENT] = "A message lacks an element that its receiver needs.",
        [FINDING_RANDC_MISMATCH] = "The mobile authenticated with another RAND than the eNB "
                                   "reports, so an MSC will refuse it.",
        [FINDING_OLD_MME] = "The mobile has moved to another MME, but the old one is still in use.",
        [FINDING_PDU_CHANGED] = "The MME did not pass a tunnelled PDU on as it got it.",
        [FINDING_PDU_LOST] = "A tunnelled PDU entered the MME and did not leave it.",
        [FINDING_UNANSWERED_PAGE] = "A mobile did not answer a page. After a basic fallback it "
                                    "answers on the 1x radio, which only S1 gives a sign of.",
        [FINDING_FAILED_HANDOFF] = "A call or SRVCC got no 1x channel.",
        [FINDING_FAILED_PROCEDURE] = "A procedure failed for a cause that no other finding shows.",
        [FINDING_GCSNA_REJECT] = "The mobile and the IWS disagree on a GCSNA option or revision.",
        [FINDING_S1_ERROR] = "An eNB or MME sent an Error Indication or a Reset, or refused a "
                             "setup or update.",
        [FINDING_MALFORMED] = "A message cannot be read. 's102 decode' shows it as far as it goes.",
    };

    return advice[kind];
}

void say_duration(struct text *text, s102_time duration)
{
    const double seconds = (double)duration / S102_SECOND;

    if (duration < 10 * S102_MILLISECOND)
        text_format(text, "%.2f ms", seconds * 1000);
    else if (duration < S102_SECOND)
        text_format(text, "%.0f ms", seconds * 1000);
    else if (seconds < 600)
        text_format(text, "%.2f s", seconds);
    else if (seconds < 36000)
        text_format(text, "%.1f min", seconds / 60);
    else
        text_format(text, "%.1f h", seconds / 3600);
}

void say_who(struct text *text, const struct who *who)
{
    if (who->imsi[0] != '\0')
        text_format(text, "IMSI %s", who->imsi);
    else if (who->meid[0] != '\0')
        text_format(text, "MEID %s", who->meid);
    else if (who->min[0] != '\0')
        text_format(text, "MIN %s", who->min);
    else if (who->esn[0] != '\0')
        text_format(text, "ESN %s", who->esn);
    else
        text_add(text, "unknown mobile");
}

void say_place(struct text *text, const struct results *results, struct place place)
{
    if (results->files > 1)
        text_format(text, "%u:", place.file + 1U);
    text_format(text, "%" PRIu64, (uint64_t)place.frame);
}

void say_trail(struct text *text, const struct results *results, const struct trail *trail,
               size_t limit)
{
    text_format(text, "%s%s", results->timed ? "frame" : "line", trail->count > 1 ? "s" : "");
    for (size_t i = 0; i < trail->count; i++) {
        const bool is_last = i + 1 == trail->count;

        if (i + 1 >= limit && !is_last)
            continue;
        text_add(text, i == 0                                                    ? " "
                       : is_last && (trail->count > limit || trail->omitted > 0) ? " ... "
                                                                                 : ", ");
        say_place(text, results, trail->places[i]);
    }
}

void say_procedure(struct text *text, const struct procedure *procedure)
{
    text_format(text, "%s%s %s", procedure->emergency ? "emergency " : "",
                procedure_names[procedure->kind].text,
                procedure_verdict_names[procedure->verdict].text);
    if (procedure->cause[0] != '\0')
        text_format(text, " (%s)", procedure->cause);
    if (procedure->has_duration) {
        text_add(text, " in ");
        say_duration(text, procedure->duration);
    }
    text_add(text, ", ");
    say_who(text, &procedure->subject.who);
    if (procedure->number[0] != '\0')
        text_format(text, ", number %s", procedure->number);
    if (procedure->subject.sites[SITE_CELL])
        text_format(text, ", cell %s", procedure->subject.sites[SITE_CELL]->name);
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

void say_input(struct text *text, const struct report *report)
{
    const struct results *results = report->results;
    const char *separator = " (";
    char time[TIME_TEXT_SIZE];

    if (!report->pseudonyms && results->files == 1)
        text_format(text, "%.300s: ", report->files[0]);
    else if (results->files > 1)
        text_format(text, "%zu files: ", results->files);
    text_format(text, "%" PRIu64 " message%s", results->messages, plural(results->messages));
    for (enum layer layer = 0; layer < LAYERS; layer++) {
        if (results->by_layer[layer] == 0)
            continue;
        text_format(text, "%s%s %" PRIu64, separator, name_of(layer_names, layer),
                    results->by_layer[layer]);
        separator = ", ";
    }
    text_add(text, separator[0] == ',' ? ")" : "");
    if (results->timed) {
        text_add(text, " in ");
        say_duration(text, results->elapsed);
        text_format(text, " from %s", clock_format(results->first, time));
    }
}

void say_census(struct text *text, const struct results *results)
{
    const uint64_t *counts = results->usage.counts;
    uint64_t users[3] = { 0 };

    for (size_t i = 0; i < results->census_count; i++) {
        const uint64_t *own = results->census[i].usage->counts;

        users[0] += own[USE_CALLS_OUT] + own[USE_CALLS_IN] + own[USE_SRVCC] > 0;
        users[1] += own[USE_SMS_OUT] + own[USE_SMS_IN] > 0;
        users[2] += own[USE_EMERGENCY] > 0;
    }
    text_format(
        text,
        "Mobiles that use 1x: %zu. Calls: %" PRIu64 ", by %" PRIu64 " of them. SMS: %" PRIu64
        ", by %" PRIu64 ". Emergency calls: %" PRIu64 ", by %" PRIu64 ".",
        results->census_count, counts[USE_CALLS_OUT] + counts[USE_CALLS_IN] + counts[USE_SRVCC],
        users[0], counts[USE_SMS_OUT] + counts[USE_SMS_IN], users[1], counts[USE_EMERGENCY],
        users[2]);
}

void say_caveats(struct text *text, const struct report *report)
{
    const struct results *results = report->results;
    const struct {
        uint64_t count;
        const char *what;
    } counted[] = {
        { results->duplicates, "Packets that were captured twice, and count once" },
        { results->truncated, "Messages that the capture cut short" },
        { results->ciphered, "NAS messages that are ciphered, so that S1AP gives the outcome" },
        { results->steps_back, "Steps back in time (mergecap joins captures that overlap)" },
        { results->evicted, "Requests and procedures left incomplete as too many were under way" },
    };

    if (report->is_filtered)
        text_add(text, "A filter is set: all but the counts of messages cover only what passes.\n");
    if (report->pseudonyms)
        text_add(text,
                 "Identities, numbers and texts are replaced. Cells and addresses are not.\n");
    if (!results->timed && results->messages > 0)
        text_add(text, "Hex text has no times, so nothing has a duration or can time out.\n");
    for (size_t i = 0; i < COUNT_OF(counted); i++)
        if (counted[i].count > 0)
            text_format(text, "%s: %" PRIu64 ".\n", counted[i].what, counted[i].count);
}

/* ---- Grids */

static struct grid_row *add_row(struct grid *grid)
{
    struct grid_row *row = grid->count < grid->limit ? &grid->rows[grid->count++] : &grid->spare;

    grid->omitted += row == &grid->spare;
    row->count = 0;
    return row;
}

static struct text next_cell(struct grid_row *row)
{
    return text_in(row->cells[row->count++], GRID_CELL_SIZE);
}

static void add_text(struct grid_row *row, const char *string)
{
    struct text text = next_cell(row);

    text_add(&text, string);
}

static void add_count(struct grid_row *row, uint64_t count)
{
    struct text text = next_cell(row);

    text_format(&text, "%" PRIu64, count);
}

static void add_percentile(struct grid_row *row, const struct latency *latency, unsigned percent)
{
    struct text text = next_cell(row);

    if (latency->count > 0)
        say_duration(&text, latency_percentile(latency, percent));
    else
        text_add(&text, "-");
}

#define TALLY_HEADINGS "total", "failed", "incomplete", "success", "p50", "p95", "p99"

static void add_tally(struct grid_row *row, const struct tally *tally)
{
    double rate;

    row->has_failures = tally->verdicts[VERDICT_FAILED] > 0;
    add_count(row, tally_total(tally));
    add_count(row, tally->verdicts[VERDICT_FAILED]);
    add_count(row, tally->verdicts[VERDICT_INCOMPLETE]);
    struct text text = next_cell(row);

    /* A failure among many must not be rounded to 100%. */
    if (tally_rate(tally, &rate))
        text_format(&text, "%.1f%%", row->has_failures ? MIN_OF(100 * rate, 99.9) : 100);
    else
        text_add(&text, "-");
    add_percentile(row, &tally->latency, 50);
    add_percentile(row, &tally->latency, 95);
    add_percentile(row, &tally->latency, 99);
}

static void fill_procedures(struct grid *grid, const struct results *results)
{
    for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++) {
        if (tally_total(&results->tallies[kind]) == 0)
            continue;
        struct grid_row *row = add_row(grid);

        add_text(row, procedure_names[kind].text);
        add_tally(row, &results->tallies[kind]);
    }
}

static void fill_causes(struct grid *grid, const struct results *results)
{
    for (size_t i = 0; i < results->cause_count; i++) {
        struct grid_row *row = add_row(grid);

        add_text(row, procedure_names[results->causes[i].kind].text);
        add_text(row, results->causes[i].cause);
        add_count(row, results->causes[i].count);
    }
}

static void add_peer(struct grid_row *row, enum site_kind kind, const struct site *site)
{
    struct text text = next_cell(row);

    text_format(&text, "%s%s%s", site_kind_names[kind].text, site ? " " : "",
                site ? site->name : "");
}

static void fill_hops(struct grid *grid, const struct results *results)
{
    for (size_t i = 0; i < results->hop_count; i++) {
        const struct hop *hop = results->hops[i];
        struct grid_row *row = add_row(grid);

        row->has_failures = hop->tally.verdicts[VERDICT_FAILED] > 0;
        add_peer(row, hop->direction == UPLINK ? SITE_MME : SITE_IWS, hop->sender);
        add_peer(row, hop->direction == UPLINK ? SITE_IWS : SITE_MME, hop->receiver);
        add_count(row, tally_total(&hop->tally));
        add_count(row, hop->refused);
        add_count(row, hop->tally.verdicts[VERDICT_FAILED] - hop->refused);
        add_count(row, hop->resends);
        add_percentile(row, &hop->tack, 50);
        add_percentile(row, &hop->tally.latency, 50);
        add_percentile(row, &hop->tally.latency, 99);
    }
}

/* The sites are sorted within each kind. Those of any kind with failures go first here. */
static void fill_sites(struct grid *grid, const struct results *results, bool peers)
{
    for (size_t i = 0; i < 2 * results->site_count; i++) {
        const struct site *site = results->sites[i % results->site_count];

        if ((site->kind >= SITE_ENB) != peers)
            continue;
        for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++) {
            const struct tally *tally = site->tallies[kind];

            if (!tally || (tally->verdicts[VERDICT_FAILED] > 0) != (i < results->site_count))
                continue;
            struct grid_row *row = add_row(grid);

            if (peers)
                add_peer(row, site->kind, site);
            else
                add_text(row, site->name);
            add_text(row, procedure_names[kind].text);
            add_tally(row, tally);
        }
    }
}

static void fill_peers(struct grid *grid, const struct results *results)
{
    fill_sites(grid, results, true);
}

static void fill_cells(struct grid *grid, const struct results *results)
{
    fill_sites(grid, results, false);
}

#define USAGE_HEADINGS "reg.", "calls out", "calls in", "SRVCC", "emergency", "SMS out", "SMS in"

static void add_usage(struct grid_row *row, const struct usage *usage)
{
    for (size_t i = 0; i < USE_FAILED; i++)
        add_count(row, usage->counts[i]);
}

static void fill_census_mobiles(struct grid *grid, const struct results *results)
{
    for (size_t i = 0; i < MIN_OF(results->census_count, grid->limit); i++) {
        const struct census_entry *entry = &results->census[i];
        struct grid_row *row = add_row(grid);
        struct text who = next_cell(row);

        say_who(&who, &entry->who);
        add_text(row, entry->cell ? entry->cell->name : "-");
        add_usage(row, entry->usage);
    }
    grid->omitted = results->census_count - grid->count;
}

static void fill_census_cells(struct grid *grid, const struct results *results)
{
    for (size_t i = 0; i < results->used_cell_count; i++) {
        const struct site *cell = results->used_cells[i];
        struct grid_row *row = add_row(grid);

        add_text(row, cell->name);
        add_count(row, cell->mobiles);
        add_usage(row, &cell->usage);
    }
}

struct grid grid_of(enum grid_kind kind, const struct results *results, size_t limit)
{
    static const struct {
        const char *title;
        void (*fill)(struct grid *grid, const struct results *results);
        size_t text_columns;
        const char *headings[GRID_COLUMNS + 1];
    } layouts[] = {
        [GRID_PROCEDURES] = { "Procedures", fill_procedures, 1, { "procedure", TALLY_HEADINGS } },
        [GRID_CAUSES] = { "Causes of failure", fill_causes, 2, { "procedure", "cause", "count" } },
        [GRID_HOPS] = { "A21 requests",
                        fill_hops,
                        2,
                        { "from", "to", "total", "refused", "no Ack", "resends", "Tack-21",
                          "Ack p50", "Ack p99" } },
        [GRID_PEERS] = { "Peers", fill_peers, 2, { "peer", "procedure", TALLY_HEADINGS } },
        [GRID_CELLS] = { "Cells", fill_cells, 2, { "cell", "procedure", TALLY_HEADINGS } },
        [GRID_CENSUS_MOBILES] = { "Mobiles that use 1x most",
                                  fill_census_mobiles,
                                  2,
                                  { "mobile", "last cell", USAGE_HEADINGS } },
        [GRID_CENSUS_CELLS] = { "Cells that use 1x most",
                                fill_census_cells,
                                1,
                                { "cell", "mobiles", USAGE_HEADINGS } },
    };
    struct grid grid = { .title = layouts[kind].title,
                         .headings = layouts[kind].headings,
                         .text_columns = layouts[kind].text_columns,
                         .rows = calloc(limit, sizeof *grid.rows) };

    grid.limit = grid.rows ? limit : 0;
    while (grid.headings[grid.columns])
        grid.columns++;
    layouts[kind].fill(&grid, results);
    return grid;
}
