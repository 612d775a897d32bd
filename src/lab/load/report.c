/* Text and HTML, from the same sentences and tables. */
#include "lab/load/report.h"

#include "base/addr.h"
#include "lab/html.h"
#include "lab/html_chart.h"
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_COLUMNS = 10, MAX_ROWS = 1 + LOAD_MAX_CAUSES, CELL_SIZE = 48, LINE_SIZE = 500 };

/* Its first row is the heading. */
struct grid {
    const char *title;
    size_t word_columns; /* the others hold numbers */
    size_t columns, count;
    char cells[MAX_ROWS * MAX_COLUMNS][CELL_SIZE];
};

static void PRINTF_LIKE(2, 3) add_cell(struct grid *grid, const char *format, ...)
{
    struct text cell = text_in(grid->cells[grid->count++], CELL_SIZE);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&cell, format, arguments);
    va_end(arguments);
}

static void start_grid(struct grid *grid, const char *title, size_t word_columns,
                       const char *const *headings)
{
    grid->title = title;
    grid->word_columns = word_columns;
    for (grid->count = 0; headings[grid->count];)
        add_cell(grid, "%s", headings[grid->count]);
    grid->columns = grid->count;
}

#define HEADINGS(...) ((const char *const[]){ __VA_ARGS__, NULL })

static double milliseconds(s102_time time)
{
    return (double)time / S102_MILLISECOND;
}

static void add_percentile(struct grid *grid, const struct histogram *histogram, double percent)
{
    if (histogram->count == 0)
        add_cell(grid, "-");
    else
        add_cell(grid, "%.2f", milliseconds(histogram_percentile(histogram, percent)));
}

static void add_percentiles(struct grid *grid, const struct histogram *histogram)
{
    static const double percents[] = { 50, 90, 99, 99.9, 100 };

    for (size_t i = 0; i < COUNT_OF(percents); i++)
        add_percentile(grid, histogram, percents[i]);
}

static void list_stages(struct grid *grid, const struct load_results *results)
{
    start_grid(grid, "Stages", 2,
               HEADINGS("Stage", "Verdict", "Offered/s", "Achieved/s", "Succeeded", "Failed",
                        "p99 ms", "Lag p99 ms"));
    for (size_t i = 0; i < results->stage_count; i++) {
        const struct load_stage *stage = &results->stages[i];
        struct histogram latency = { 0 };

        for (size_t j = 0; j < LOAD_PROCEDURES; j++)
            histogram_merge(&latency, &stage->procedures[j].latency);
        if (stage->is_setup)
            add_cell(grid, "set-up: %s",
                     stage->procedures[LOAD_ATTACH].started > 0 ? "attach" : "registration");
        else
            add_cell(grid, "load");
        add_cell(grid, "%s", name_of(load_verdict_names, stage->verdict));
        add_cell(grid, "%.0f", load_offered_rate(stage));
        add_cell(grid, "%.0f", load_achieved_rate(stage));
        add_cell(grid, "%" PRIu64, stage->succeeded);
        add_cell(grid, "%" PRIu64, load_stage_failed(stage));
        add_percentile(grid, &latency, 99);
        add_percentile(grid, &stage->lag, 99);
    }
}

static void list_procedures(struct grid *grid, const struct load_results *results)
{
    start_grid(grid, "Latency from the scheduled time", 1,
               HEADINGS("Procedure", "Started", "Succeeded", "p50 ms", "p90 ms", "p99 ms",
                        "p99.9 ms", "max ms"));
    for (enum load_procedure procedure = 0; procedure < LOAD_PROCEDURES; procedure++) {
        const struct load_figures *figures = &results->shown->procedures[procedure];

        if (figures->started == 0)
            continue;
        add_cell(grid, "%s", name_of(load_procedure_names, procedure));
        add_cell(grid, "%" PRIu64, figures->started);
        add_cell(grid, "%" PRIu64, figures->succeeded);
        add_percentiles(grid, &figures->latency);
    }
}

static void list_failures(struct grid *grid, const struct load_results *results)
{
    const bool at_limit = results->limit && results->shown->failure_count == 0;
    const struct load_stage *stage = at_limit ? results->limit : results->shown;

    start_grid(grid, at_limit ? "Failures at the lowest rate that was missed" : "Failures", 3,
               HEADINGS("Cause", "Kind", "Procedure", "Failures"));
    for (size_t i = 0; i < stage->failure_count; i++) {
        const struct load_failure *failure = &stage->failures[i];
        struct text cause = text_in(grid->cells[grid->count++], CELL_SIZE);

        load_cause_name(failure->cause, &cause);
        add_cell(grid, "%s",
                 name_of(load_failure_class_names, load_class_of(failure->cause.outcome)));
        add_cell(grid, "%s", name_or(load_procedure_names, failure->procedure, "-"));
        add_cell(grid, "%" PRIu64, failure->count);
    }
}

static void write_grids(FILE *out, const struct load_results *results,
                        void (*write)(FILE *out, const struct grid *grid))
{
    static void (*const lists[])(struct grid *, const struct load_results *) = { list_stages,
                                                                                 list_procedures,
                                                                                 list_failures };
    struct grid grid;

    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        lists[i](&grid, results);
        if (grid.count > grid.columns)
            write(out, &grid);
    }
}

static void describe_plan(const struct load_report *report, struct text *line)
{
    const struct load_plan *plan = report->plan;

    text_format(line, "%" PRIu32 " mobiles against the %s at %s: %s%" PRIu32, plan->mobiles,
                plan->target == LOAD_MME ? "MME" : "IWS", ADDR_TEXT(report->peer),
                plan->search ? "a search from " : "", plan->rate);
    if (plan->ramp_to != 0)
        text_format(line, " to %" PRIu32, plan->ramp_to);
    text_format(line, " procedures a second, for %g s%s.", (double)plan->duration / S102_SECOND,
                plan->search ? " each" : "");
}

static void describe_generator(const struct load_report *report, struct text *line)
{
    const struct load_stage *stage = report->results->shown;

    text_add(line, "Resends: ");
    if (report->plan->target == LOAD_IWS)
        text_format(line, "%" PRIu64 " A21, ", stage->readings.a21_resends);
    text_format(line,
                "%" PRIu64 " GCSNA.\nGenerator: lag p99 %.2f ms, max %.2f ms; %" PRIu64
                " socket drops; %.0f%% of a core.",
                stage->readings.gcsna_resends, milliseconds(histogram_percentile(&stage->lag, 99)),
                milliseconds(stage->lag.max), stage->readings.socket_drops,
                100 * (double)stage->readings.cpu / (double)MAX_OF(stage->elapsed, 1));
}

static const char *whose_limit(const struct load_stage *stage)
{
    return stage->verdict == LOAD_PEER_LIMIT ? "" : " That does not show a limit of the peer.";
}

void load_report_verdict(const struct load_report *report, struct text *sentence)
{
    const struct load_results *results = report->results;
    const struct load_stage *limit = results->limit;

    if (results->verdict == LOAD_INTERRUPTED) {
        text_add(sentence, "The run was interrupted.");
    } else if (results->verdict != LOAD_MET) {
        text_format(sentence, "The plan was not met%s: %s.%s",
                    results->shown->is_setup ? " in the set-up" : "", results->shown->reason,
                    whose_limit(results->shown));
    } else if (!report->plan->search) {
        text_add(sentence, "The plan was met.");
    } else {
        text_format(sentence, "The highest sustainable rate is %s%" PRIu32 " procedures a second",
                    limit && limit->verdict == LOAD_PEER_LIMIT ? "" : "at least ",
                    results->sustainable_rate);
        if (limit)
            text_format(sentence, ". At %" PRIu32 ", %s.%s", limit->schedule.first_rate,
                        limit->reason, whose_limit(limit));
        else
            text_add(sentence, ", which is --max-rate.");
    }
}

static const char *line_of(void (*describe)(const struct load_report *, struct text *),
                           const struct load_report *report, char buffer[LINE_SIZE])
{
    struct text line = text_in(buffer, LINE_SIZE);

    describe(report, &line);
    return buffer;
}

static void write_text_grid(FILE *out, const struct grid *grid)
{
    int widths[MAX_COLUMNS] = { 0 };

    for (size_t i = 0; i < grid->count; i++)
        widths[i % grid->columns] = MAX_OF(widths[i % grid->columns], (int)strlen(grid->cells[i]));
    fprintf(out, "%s\n", grid->title);
    for (size_t i = 0; i < grid->count; i++) {
        const size_t column = i % grid->columns;

        fprintf(out, "  %*s%s", column < grid->word_columns ? -widths[column] : widths[column],
                grid->cells[i], column + 1 == grid->columns ? "\n" : "");
    }
    fputc('\n', out);
}

void load_report_text(FILE *out, const struct load_report *report)
{
    char line[LINE_SIZE];

    fprintf(out, "%s\n\n", line_of(describe_plan, report, line));
    write_grids(out, report->results, write_text_grid);
    fprintf(out, "%s\n\n", line_of(describe_generator, report, line));
    fprintf(out, "%s\n", line_of(load_report_verdict, report, line));
}

static void write_html_grid(FILE *out, const struct grid *grid)
{
    html_element(out, "h2", NULL, grid->title);
    fputs("<table>", out);
    for (size_t i = 0; i < grid->count; i++) {
        const size_t column = i % grid->columns;

        fputs(column == 0 ? "<tr>" : "", out);
        html_element(out, i < grid->columns ? "th" : "td",
                     column < grid->word_columns ? NULL : "number", grid->cells[i]);
        fputs(column + 1 == grid->columns ? "</tr>\n" : "", out);
    }
    fputs("</table>\n", out);
}

static void write_charts(FILE *out, const struct load_results *results)
{
    enum { OFFERED, ACHIEVED, FAILED, MEDIAN, P99, LAG, IN_FLIGHT, SERIES };
    const size_t count = results->point_count;
    const double step = (double)results->step / S102_SECOND;
    double *values = count > 0 ? calloc(SERIES * count, sizeof *values) : NULL;

    if (!values)
        return;
    for (size_t i = 0; i < count; i++) {
        const struct load_point *point = &results->points[i];

        values[OFFERED * count + i] = (double)point->offered / step;
        values[ACHIEVED * count + i] = (double)point->succeeded / step;
        values[FAILED * count + i] = (double)point->failed / step;
        values[MEDIAN * count + i] = milliseconds(point->median);
        values[P99 * count + i] = milliseconds(point->p99);
        values[LAG * count + i] = milliseconds(point->lag);
        values[IN_FLIGHT * count + i] = point->in_flight;
    }
    const struct chart_series series[SERIES] = {
        { "offered", CHART_DIM, values + OFFERED * count },
        { "succeeded", CHART_GOOD, values + ACHIEVED * count },
        { "failed", CHART_BAD, values + FAILED * count },
        { "median", CHART_ACCENT, values + MEDIAN * count },
        { "99th percentile", CHART_WARN, values + P99 * count },
        { "largest lag", CHART_DIM, values + LAG * count },
        { "in flight", CHART_ACCENT, values + IN_FLIGHT * count },
    };
    const struct chart charts[] = {
        { "Procedures", "per second", &series[OFFERED], 3, count },
        { "Latency", "ms", &series[MEDIAN], 2, count },
        { "The generator's largest lag", "ms", &series[LAG], 1, count },
        { "Procedures in flight", NULL, &series[IN_FLIGHT], 1, count },
    };

    html_element(out, "h2", NULL, "Over time");
    for (size_t i = 0; i < COUNT_OF(charts); i++)
        html_time_chart(out, &charts[i], CHART_LINES, step);
    free(values);
}

void load_report_html(FILE *out, const struct load_report *report)
{
    static const char *const colours[] = { [LOAD_MET] = "good",
                                           [LOAD_PEER_LIMIT] = "bad",
                                           [LOAD_GENERATOR_LIMIT] = "warn",
                                           [LOAD_INTERRUPTED] = "warn" };
    const struct load_stage *stage = report->results->shown;
    char line[LINE_SIZE];

    html_begin(out, "s102 load", html_chart_style);
    html_element(out, "p", NULL, line_of(describe_plan, report, line));
    html_element(out, "p", colours[report->results->verdict],
                 line_of(load_report_verdict, report, line));
    fprintf(out,
            "<dl class=\"figures\"><div><dt>Offered/s</dt><dd>%.0f</dd></div>"
            "<div><dt>Achieved/s</dt><dd>%.0f</dd></div>"
            "<div><dt>Succeeded</dt><dd>%" PRIu64 "</dd></div>"
            "<div><dt>Failed</dt><dd>%" PRIu64 "</dd></div></dl>\n",
            load_offered_rate(stage), load_achieved_rate(stage), stage->succeeded,
            load_stage_failed(stage));
    html_element(out, "p", "dim", line_of(describe_generator, report, line));
    write_grids(out, report->results, write_html_grid);
    write_charts(out, report->results);
    html_end(out);
}
