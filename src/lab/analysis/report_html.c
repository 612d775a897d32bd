#include "lab/analysis/drawing.h"
#include "lab/analysis/wording.h"
#include "lab/html.h"
#include "lab/html_chart.h"
#include <inttypes.h>
#include <stdlib.h>

/* With the limits on examples, these keep the page small whatever the capture's size. */
enum { SHOWN_ROWS = 200, OPEN_ROWS = 25, CHARTED_CELLS = 12, DETAILED_OCTETS = 100000 };

static const char page_style[] = ".wide{overflow-x:auto}.wide td{white-space:nowrap}"
                                 "nav a{margin-right:1rem}h3{font-size:1rem;margin:1.2rem 0 .2rem}";

static const char *const verdict_classes[] = { "good", "bad", "warn" };

static void write_heading(FILE *out, const char *id, const char *title)
{
    fprintf(out, "<h2 id=\"%s\">%s</h2>\n", id, title);
}

static void write_figure(FILE *out, const char *name, uint64_t value, const char *class)
{
    fprintf(out, "<div><dt>%s</dt><dd class=\"%s\">%" PRIu64 "</dd></div>\n", name,
            value > 0 ? class : "", value);
}

static void write_overview(FILE *out, const struct report *report)
{
    static const char *const names[] = { "Succeeded", "Failed", "Incomplete" };
    const struct results *results = report->results;
    char buffer[PHRASE_SIZE];
    struct text text = TEXT_IN(buffer);

    say_input(&text, report);
    html_element(out, "p", NULL, buffer);
    fputs("\n<dl class=\"figures\">\n", out);
    write_figure(out, "Findings", results_findings(results), "bad");
    for (enum verdict verdict = 0; verdict < VERDICTS; verdict++)
        write_figure(out, names[verdict], results_procedures(results, verdict),
                     verdict_classes[verdict]);
    write_figure(out, "Mobiles", results->mobiles, "");
    fputs("</dl>\n", out);
    text = TEXT_IN(buffer);
    say_caveats(&text, report);
    if (text.length > 0)
        html_element(out, "p", "dim", buffer);
    fputs("<nav><a href=\"#findings\">Findings</a> <a href=\"#figures\">Figures</a> "
          "<a href=\"#failures\">Failures</a> <a href=\"#samples\">Samples</a> "
          "<a href=\"#census\">Census</a></nav>\n",
          out);
}

static void write_grid(FILE *out, const struct results *results, enum grid_kind kind)
{
    const struct grid grid = grid_of(kind, results, SHOWN_ROWS);

    if (grid.count == 0) {
        free(grid.rows);
        return;
    }
    fprintf(out, "<details class=\"card\"%s><summary><b>%s</b> <span class=\"dim\">",
            grid.count <= OPEN_ROWS ? " open" : "", grid.title);
    if (grid.omitted > 0)
        fprintf(out, "%zu of %zu rows; the JSON report has all", grid.count,
                grid.count + grid.omitted);
    fputs("</span></summary><div class=\"wide\"><table>\n<tr>", out);
    for (size_t i = 0; i < grid.columns; i++)
        html_element(out, "th", i < grid.text_columns ? NULL : "number", grid.headings[i]);
    for (size_t row = 0; row < grid.count; row++) {
        fputs(grid.rows[row].has_failures ? "</tr>\n<tr class=\"bad\">" : "</tr>\n<tr>", out);
        for (size_t i = 0; i < grid.columns; i++)
            html_element(out, "td", i < grid.text_columns ? NULL : "number",
                         grid.rows[row].cells[i]);
    }
    fputs("</tr>\n</table></div></details>\n", out);
    free(grid.rows);
}

/* ---- Charts */

struct verdict_values {
    double values[VERDICTS][TIMELINE_SIZE];
    struct chart_series series[VERDICTS];
    const char *labels[TIMELINE_SIZE];
    struct chart chart;
};

/* Failures come first, so that they stand on the axis and can be compared. */
static void start_chart(struct verdict_values *v, const char *title)
{
    v->series[0] = (struct chart_series){ "failed", CHART_BAD, v->values[VERDICT_FAILED] };
    v->series[1] = (struct chart_series){ "incomplete", CHART_WARN, v->values[VERDICT_INCOMPLETE] };
    v->series[2] = (struct chart_series){ "succeeded", CHART_GOOD, v->values[VERDICT_SUCCEEDED] };
    v->chart = (struct chart){ title, NULL, v->series, VERDICTS, 0 };
}

static void add_values(struct verdict_values *v, const char *label, const uint64_t counts[VERDICTS])
{
    for (size_t i = 0; i < VERDICTS; i++)
        v->values[i][v->chart.count] = (double)counts[i];
    v->labels[v->chart.count++] = label;
}

static void write_timeline(FILE *out, const struct results *results)
{
    const struct timeline *timeline = &results->timeline;
    struct verdict_values v;
    char buffer[64];
    struct text title = TEXT_IN(buffer);

    text_add(&title, "Procedures begun in each ");
    say_duration(&title, timeline->step);
    start_chart(&v, buffer);
    for (s102_time i = 0; i < TIMELINE_SIZE && i * timeline->step <= results->elapsed; i++)
        add_values(&v, NULL, timeline->counts[i]);
    html_time_chart(out, &v.chart, CHART_STACKED, (double)timeline->step / S102_SECOND);
}

static void write_outcome_charts(FILE *out, const struct results *results)
{
    struct verdict_values v;

    start_chart(&v, "Outcomes");
    for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++)
        if (tally_total(&results->tallies[kind]) > 0)
            add_values(&v, procedure_names[kind].text, results->tallies[kind].verdicts);
    if (v.chart.count > 0 && results->timed)
        write_timeline(out, results);
    if (v.chart.count > 0)
        html_bar_chart(out, &v.chart, v.labels);

    start_chart(&v, "1x cells with the most failures");
    v.chart.series_count = 1;
    for (size_t i = 0; i < results->site_count && v.chart.count < CHARTED_CELLS; i++) {
        const struct tally total = site_total(results->sites[i]);

        if (results->sites[i]->kind == SITE_CELL && total.verdicts[VERDICT_FAILED] > 0)
            add_values(&v, results->sites[i]->name, total.verdicts);
    }
    if (v.chart.count > 1)
        html_bar_chart(out, &v.chart, v.labels);
}

static void write_latency_chart(FILE *out, const struct results *results)
{
    double medians[PROCEDURE_KINDS], tails[PROCEDURE_KINDS];
    const char *labels[PROCEDURE_KINDS];
    const struct chart_series series[] = { { "to the median", CHART_ACCENT, medians },
                                           { "on to p99", CHART_DIM, tails } };
    struct chart chart = { "Duration of successes", "ms", series, COUNT_OF(series), 0 };

    for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++) {
        const struct latency *latency = &results->tallies[kind].latency;
        const s102_time median = latency_percentile(latency, 50);

        medians[chart.count] = (double)median / S102_MILLISECOND;
        tails[chart.count] = (double)(latency_percentile(latency, 99) - median) / S102_MILLISECOND;
        labels[chart.count] = procedure_names[kind].text;
        chart.count += latency->count > 0;
    }
    if (chart.count > 0)
        html_bar_chart(out, &chart, labels);
}

/* ---- Examples */

static void write_places(FILE *out, const struct results *results, const struct trail *trail)
{
    char buffer[PHRASE_SIZE];
    struct text text = TEXT_IN(buffer);

    say_trail(&text, results, trail, 8);
    fputc(' ', out);
    html_element(out, "span", "dim", buffer);
}

static void write_finding(struct drawing *drawing, const struct example *example, bool is_drawn)
{
    const struct finding *finding = &example->finding;
    FILE *out = drawing->out;
    char buffer[PHRASE_SIZE];
    struct text text = TEXT_IN(buffer);

    say_who(&text, &finding->subject.who);
    text_format(&text, ": %s", finding->text);
    fputs(is_drawn ? "<details class=\"card\"><summary>" : "<p>", out);
    html_text(out, buffer);
    write_places(out, drawing->report->results, &finding->subject.trail);
    fputs(is_drawn ? "</summary>\n" : "</p>\n", out);
    if (is_drawn) {
        draw_example(drawing, &finding->subject, example->copies, LADDER_FAILED, finding->text);
        fputs("</details>\n", out);
    }
}

static void write_findings(struct drawing *drawing)
{
    const struct results *results = drawing->report->results;
    FILE *out = drawing->out;

    write_heading(out, "findings", "Findings");
    if (results_findings(results) == 0)
        html_element(out, "p", "good", "No findings.");
    for (enum finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        const struct examples *kept = &results->kept_findings[kind];

        if (kept->count == 0)
            continue;
        fprintf(out, "<h3>%s <span class=\"badge bad\">%" PRIu64 "</span></h3>\n",
                finding_names[kind].text, results->findings[kind]);
        html_element(out, "p", "dim", finding_advice(kind));
        for (size_t i = 0; i < kept->count; i++) {
            if (i == DRAWN_FINDINGS)
                fprintf(
                    out, "<details><summary class=\"dim\">%zu more%s</summary>\n", kept->count - i,
                    results->findings[kind] > kept->count ? "; the JSON report has the rest" : "");
            write_finding(drawing, kept->items[i], i < DRAWN_FINDINGS);
        }
        fputs(kept->count > DRAWN_FINDINGS ? "</details>\n" : "", out);
    }
}

static void write_procedure(struct drawing *drawing, const struct example *example)
{
    static const enum ladder_mark marks[] = { LADDER_PLAIN, LADDER_FAILED, LADDER_WARNING };
    const struct procedure *procedure = &example->procedure;
    FILE *out = drawing->out;
    char buffer[PHRASE_SIZE];
    struct text text = TEXT_IN(buffer);

    say_procedure(&text, procedure);
    fprintf(out, "<details class=\"card\"><summary><span class=\"%s\">&#9679;</span> ",
            verdict_classes[procedure->verdict]);
    html_text(out, buffer);
    write_places(out, drawing->report->results, &procedure->subject.trail);
    fputs("</summary>\n", out);
    text = TEXT_IN(buffer);
    text_format(&text, "%s%s%s", procedure_verdict_names[procedure->verdict].text,
                procedure->cause[0] != '\0' ? ": " : "", procedure->cause);
    draw_example(drawing, &procedure->subject, example->copies, marks[procedure->verdict], buffer);
    fputs("</details>\n", out);
}

static void write_procedures(struct drawing *drawing, const struct examples lists[PROCEDURE_KINDS],
                             uint64_t total, const char *choice)
{
    uint64_t drawn = 0;

    for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++)
        drawn += lists[kind].count;
    if (total == 0)
        fputs("<p>None.</p>\n", drawing->out);
    else if (drawn == total)
        fprintf(drawing->out, "<p class=\"dim\">All %" PRIu64 " are drawn.</p>\n", total);
    else
        fprintf(drawing->out,
                "<p class=\"dim\">%" PRIu64 " of %" PRIu64 " are drawn: %s. The figures count all. "
                "To draw others, filter by mobile, cell or time.</p>\n",
                drawn, total, choice);
    for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++)
        for (size_t i = 0; i < lists[kind].count; i++)
            write_procedure(drawing, lists[kind].items[i]);
}

void report_html(FILE *out, const struct report *report)
{
    const struct results *results = report->results;
    struct drawing drawing = { .out = out, .report = report, .detail_left = DETAILED_OCTETS };
    char buffer[PHRASE_SIZE];
    struct text text = TEXT_IN(buffer);

    text_add(&text, html_chart_style);
    text_add(&text, page_style);
    html_begin(out, "S102 capture analysis", buffer);
    write_overview(out, report);
    write_findings(&drawing);

    write_heading(out, "figures", "Figures");
    write_outcome_charts(out, results);
    write_latency_chart(out, results);
    for (enum grid_kind kind = GRID_PROCEDURES; kind <= GRID_CELLS; kind++)
        write_grid(out, results, kind);

    write_heading(out, "failures", "Failed procedures");
    write_procedures(&drawing, results->failures, results_procedures(results, VERDICT_FAILED),
                     "the first of each kind, and later ones with a new cause");
    write_heading(out, "samples", "Other procedures");
    write_procedures(&drawing, results->samples,
                     results_procedures(results, VERDICT_SUCCEEDED) +
                         results_procedures(results, VERDICT_INCOMPLETE),
                     "a random sample of each kind");

    write_heading(out, "census", "Census");
    text = TEXT_IN(buffer);
    say_census(&text, results);
    html_element(out, "p", NULL, buffer);
    write_grid(out, results, GRID_CENSUS_CELLS);
    write_grid(out, results, GRID_CENSUS_MOBILES);
    html_end(out);
    tree_free(&drawing.tree);
}
