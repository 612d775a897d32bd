/* Written straight from the results, since a list can be longer than a tree may be. A key whose
 * value is unknown is left out. */
#include "io/json.h"
#include "io/loop.h"
#include "lab/analysis/report.h"
#include <inttypes.h>
#include <string.h>

/* An object or a list being written. In a list, the key is NULL. */
struct scope {
    FILE *out;
    bool has_member;
    char closer;
};

static void write_key(struct scope *scope, const char *key)
{
    if (scope->has_member)
        fputs(key ? "," : ",\n", scope->out);
    scope->has_member = true;
    if (key) {
        json_write_string(scope->out, key, strlen(key));
        fputc(':', scope->out);
    }
}

static struct scope open_scope(struct scope *outer, const char *key, const char brackets[2])
{
    write_key(outer, key);
    fputc(brackets[0], outer->out);
    return (struct scope){ outer->out, false, brackets[1] };
}

static void close_scope(const struct scope *scope)
{
    fputc(scope->closer, scope->out);
}

static void put_text(struct scope *scope, const char *key, const char *text)
{
    if (text[0] == '\0')
        return;
    write_key(scope, key);
    json_write_string(scope->out, text, strlen(text));
}

static void put_count(struct scope *scope, const char *key, uint64_t count)
{
    write_key(scope, key);
    fprintf(scope->out, "%" PRIu64, count);
}

static void put_flag(struct scope *scope, const char *key, bool flag)
{
    write_key(scope, key);
    fputs(flag ? "true" : "false", scope->out);
}

static void put_milliseconds(struct scope *scope, const char *key, s102_time duration)
{
    write_key(scope, key);
    fprintf(scope->out, "%" PRId64 ".%03d", duration / 1000, (int)(duration % 1000));
}

static void put_time(struct scope *scope, const struct results *results, const char *key,
                     s102_time time)
{
    put_text(scope, key, results->timed ? clock_format(time, (char[TIME_TEXT_SIZE]){ 0 }) : "");
}

static void put_who(struct scope *scope, const struct who *who)
{
    put_text(scope, "imsi", who->imsi);
    put_text(scope, "meid", who->meid);
    put_text(scope, "esn", who->esn);
    put_text(scope, "min", who->min);
}

static void put_places(struct scope *scope, const char *key, const struct trail *trail, bool files)
{
    const struct scope list = open_scope(scope, key, "[]");

    for (size_t i = 0; i < trail->count; i++)
        fprintf(list.out, "%s%" PRIu64, i > 0 ? "," : "",
                files ? trail->places[i].file + UINT64_C(1) : (uint64_t)trail->places[i].frame);
    close_scope(&list);
}

static void put_subject(struct scope *scope, const struct results *results,
                        const struct subject *subject)
{
    put_who(scope, &subject->who);
    put_time(scope, results, "time", subject->time);
    for (size_t i = 0; i < SITE_KINDS; i++)
        put_text(scope, site_kind_names[i].text, subject->sites[i] ? subject->sites[i]->name : "");
    put_places(scope, results->timed ? "frames" : "lines", &subject->trail, false);
    if (results->files > 1)
        put_places(scope, "files", &subject->trail, true);
}

void report_json_procedure(FILE *out, const struct results *results,
                           const struct procedure *procedure)
{
    struct scope object = open_scope(&(struct scope){ .out = out }, NULL, "{}");

    put_text(&object, "procedure", procedure_names[procedure->kind].text);
    put_text(&object, "outcome", procedure_verdict_names[procedure->verdict].text);
    put_text(&object, "cause", procedure->cause);
    if (procedure->has_duration)
        put_milliseconds(&object, "duration_ms", procedure->duration);
    put_text(&object, "number", procedure->number);
    if (procedure->emergency)
        put_flag(&object, "emergency", true);
    put_subject(&object, results, &procedure->subject);
    close_scope(&object);
}

void report_json_finding(FILE *out, const struct results *results, const struct finding *finding)
{
    struct scope object = open_scope(&(struct scope){ .out = out }, NULL, "{}");

    put_text(&object, "finding", finding_names[finding->kind].text);
    put_text(&object, "text", finding->text);
    put_subject(&object, results, &finding->subject);
    close_scope(&object);
}

static void put_latency(struct scope *scope, const char *key, const struct latency *latency)
{
    static const struct name percentiles[] = { { 0, "min" },  { 50, "p50" }, { 90, "p90" },
                                               { 95, "p95" }, { 99, "p99" }, { 100, "max" } };

    if (latency->count == 0)
        return;
    struct scope object = open_scope(scope, key, "{}");

    for (size_t i = 0; i < COUNT_OF(percentiles); i++)
        put_milliseconds(&object, percentiles[i].text,
                         latency_percentile(latency, (unsigned)percentiles[i].value));
    close_scope(&object);
}

static void put_tally(struct scope *scope, const struct tally *tally)
{
    double rate;

    put_count(scope, "total", tally_total(tally));
    for (size_t i = 0; i < VERDICTS; i++)
        put_count(scope, procedure_verdict_names[i].text, tally->verdicts[i]);
    if (tally_rate(tally, &rate)) {
        write_key(scope, "success_rate");
        fprintf(scope->out, "%.9g", rate);
    }
    put_latency(scope, "latency_ms", &tally->latency);
}

static void put_capture(struct scope *top, const struct report *report)
{
    const struct results *results = report->results;
    struct scope capture = open_scope(top, "capture", "{}");
    struct scope inner = open_scope(&capture, "files", "[]");

    for (size_t i = 0; i < results->files && !report->pseudonyms; i++)
        put_text(&inner, NULL, report->files[i]);
    close_scope(&inner);
    put_time(&capture, results, "first", results->first);
    put_time(&capture, results, "last", results->last);
    put_count(&capture, "messages", results->messages);
    inner = open_scope(&capture, "layers", "{}");
    for (enum layer layer = 0; layer < LAYERS; layer++)
        if (results->by_layer[layer] > 0)
            put_count(&inner, name_of(layer_names, layer), results->by_layer[layer]);
    close_scope(&inner);
    put_count(&capture, "duplicates", results->duplicates);
    put_count(&capture, "truncated", results->truncated);
    put_count(&capture, "ciphered_nas", results->ciphered);
    put_count(&capture, "time_steps_back", results->steps_back);
    put_count(&capture, "evicted", results->evicted);
    put_flag(&capture, "filtered", report->is_filtered);
    put_flag(&capture, "anonymized", report->pseudonyms != NULL);
    close_scope(&capture);
}

static void put_totals(struct scope *top, const struct results *results)
{
    struct scope object = open_scope(top, "totals", "{}");

    put_count(&object, "mobiles", results->mobiles);
    for (enum verdict verdict = 0; verdict < VERDICTS; verdict++)
        put_count(&object, procedure_verdict_names[verdict].text,
                  results_procedures(results, verdict));
    put_count(&object, "findings", results_findings(results));
    close_scope(&object);
    object = open_scope(top, "by_finding", "{}");
    for (size_t kind = 0; kind < FINDING_KINDS; kind++)
        if (results->findings[kind] > 0)
            put_count(&object, finding_names[kind].text, results->findings[kind]);
    close_scope(&object);
}

static void put_procedures(struct scope *top, const struct results *results)
{
    struct scope all = open_scope(top, "by_procedure", "{}");

    for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++) {
        if (tally_total(&results->tallies[kind]) == 0)
            continue;
        struct scope object = open_scope(&all, procedure_names[kind].text, "{}");

        put_tally(&object, &results->tallies[kind]);
        struct scope causes = open_scope(&object, "causes", "{}");

        for (size_t i = 0; i < results->cause_count; i++)
            if (results->causes[i].kind == kind)
                put_count(&causes, results->causes[i].cause, results->causes[i].count);
        close_scope(&causes);
        close_scope(&object);
    }
    close_scope(&all);
}

static void put_sites(struct scope *top, const struct results *results, bool peers)
{
    struct scope list = open_scope(top, peers ? "by_peer" : "by_cell", "[]");

    for (size_t i = 0; i < results->site_count; i++) {
        const struct site *site = results->sites[i];
        const struct tally total = site_total(site);

        if ((site->kind >= SITE_ENB) != peers)
            continue;
        struct scope object = open_scope(&list, NULL, "{}");

        put_text(&object, "type", site_kind_names[site->kind].text);
        put_text(&object, peers ? "address" : "cell", site->name);
        put_tally(&object, &total);
        struct scope all = open_scope(&object, "by_procedure", "{}");

        for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++) {
            if (!site->tallies[kind])
                continue;
            struct scope tally = open_scope(&all, procedure_names[kind].text, "{}");

            put_tally(&tally, site->tallies[kind]);
            close_scope(&tally);
        }
        close_scope(&all);
        close_scope(&object);
    }
    close_scope(&list);
}

static void put_hops(struct scope *top, const struct results *results)
{
    struct scope list = open_scope(top, "a21", "[]");

    for (size_t i = 0; i < results->hop_count; i++) {
        const struct hop *hop = results->hops[i];
        struct scope object = open_scope(&list, NULL, "{}");

        put_text(&object, "direction", name_of(direction_names, hop->direction));
        put_text(&object, "from", hop->sender ? hop->sender->name : "");
        put_text(&object, "to", hop->receiver ? hop->receiver->name : "");
        put_tally(&object, &hop->tally);
        put_count(&object, "refused", hop->refused);
        put_count(&object, "unanswered", hop->tally.verdicts[VERDICT_FAILED] - hop->refused);
        put_count(&object, "resends", hop->resends);
        if (hop->tack.count > 0)
            put_milliseconds(&object, "tack21_ms", latency_percentile(&hop->tack, 50));
        close_scope(&object);
    }
    close_scope(&list);
}

static void put_usage(struct scope *scope, const struct results *results, const struct usage *usage)
{
    for (size_t i = 0; i < USE_KINDS; i++)
        put_count(scope, use_names[i].text, usage->counts[i]);
    if (!usage_is_empty(usage)) {
        put_time(scope, results, "first_use", usage->first);
        put_time(scope, results, "last_use", usage->last);
    }
}

static void put_census(struct scope *top, const struct results *results, bool brief)
{
    struct scope census = open_scope(top, "census", "{}");

    put_count(&census, "mobiles", results->census_count);
    put_usage(&census, results, &results->usage);
    struct scope list = open_scope(&census, "by_cell", "[]");

    for (size_t i = 0; i < results->used_cell_count; i++) {
        const struct site *cell = results->used_cells[i];
        struct scope object = open_scope(&list, NULL, "{}");

        put_text(&object, "type", site_kind_names[cell->kind].text);
        put_text(&object, "cell", cell->name);
        put_count(&object, "mobiles", cell->mobiles);
        put_usage(&object, results, &cell->usage);
        close_scope(&object);
    }
    close_scope(&list);
    if (!brief) {
        list = open_scope(&census, "by_mobile", "[]");
        for (size_t i = 0; i < results->census_count; i++) {
            const struct census_entry *entry = &results->census[i];
            struct scope object = open_scope(&list, NULL, "{}");

            put_who(&object, &entry->who);
            put_text(&object, "cell", entry->cell ? entry->cell->name : "");
            put_usage(&object, results, entry->usage);
            close_scope(&object);
        }
        close_scope(&list);
    }
    close_scope(&census);
}

void report_json_members(FILE *out, const struct report *report, bool brief)
{
    struct scope top = { .out = out };

    put_capture(&top, report);
    put_totals(&top, report->results);
    put_procedures(&top, report->results);
    put_sites(&top, report->results, false);
    put_sites(&top, report->results, true);
    put_hops(&top, report->results);
    put_census(&top, report->results, brief);
}
