#include "io/loop.h"
#include "lab/analysis/wording.h"
#include "lab/record.h"
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { SHOWN_FINDINGS = 5, SHOWN_FRAMES = 8, SHOWN_ROWS = 10 };

struct terminal_style {
    const char *bold, *bad, *plain;
};

static void print_line(FILE *out, const struct text *line)
{
    print_escaped(out, line->data, line->length);
    fputc('\n', out);
}

static void say_start(struct text *line, const struct results *results,
                      const struct subject *subject)
{
    char time[TIME_TEXT_SIZE];

    if (results->timed)
        text_format(line, "%s ", clock_format(subject->time, time));
}

void report_text_procedure(FILE *out, const struct results *results,
                           const struct procedure *procedure)
{
    char buffer[PHRASE_SIZE];
    struct text line = TEXT_IN(buffer);

    say_start(&line, results, &procedure->subject);
    say_procedure(&line, procedure);
    text_add(&line, ", ");
    say_trail(&line, results, &procedure->subject.trail, SHOWN_FRAMES);
    print_line(out, &line);
}

static void say_finding(struct text *line, const struct results *results,
                        const struct finding *finding)
{
    say_trail(line, results, &finding->subject.trail, SHOWN_FRAMES);
    text_add(line, ", ");
    say_who(line, &finding->subject.who);
    text_format(line, ": %s", finding->text);
}

void report_text_finding(FILE *out, const struct results *results, const struct finding *finding)
{
    char buffer[PHRASE_SIZE];
    struct text line = TEXT_IN(buffer);

    say_start(&line, results, &finding->subject);
    text_format(&line, "FINDING %s, ", finding_names[finding->kind].text);
    say_finding(&line, results, finding);
    print_line(out, &line);
}

static void print_findings(FILE *out, const struct results *results,
                           const struct terminal_style *style)
{
    char buffer[PHRASE_SIZE];

    fprintf(out, "\n%s%s%s\n", style->bold,
            results_findings(results) > 0 ? "Findings" : "No findings", style->plain);
    for (enum finding_kind kind = 0; kind < FINDING_KINDS; kind++) {
        const struct examples *kept = &results->kept_findings[kind];
        const size_t shown = MIN_OF(kept->count, (size_t)SHOWN_FINDINGS);

        if (results->findings[kind] == 0)
            continue;
        fprintf(out, "  %s%s: %" PRIu64 "%s\n", style->bad, finding_names[kind].text,
                results->findings[kind], style->plain);
        for (size_t i = 0; i < shown; i++) {
            struct text line = TEXT_IN(buffer);

            text_add(&line, "    ");
            say_finding(&line, results, &kept->items[i]->finding);
            print_line(out, &line);
        }
        if (results->findings[kind] > shown)
            fprintf(out, "    and %" PRIu64 " more, which --list and --json show\n",
                    results->findings[kind] - shown);
    }
}

/* A `row` of NULL is the headings. */
static void print_row(FILE *out, const struct grid *grid, const struct grid_row *row,
                      const int *widths)
{
    for (size_t i = 0; i < grid->columns; i++)
        fprintf(out, "  %*s", i < grid->text_columns ? -widths[i] : widths[i],
                row ? row->cells[i] : grid->headings[i]);
}

static void print_grid(FILE *out, const struct results *results, enum grid_kind kind, size_t limit,
                       const struct terminal_style *style)
{
    const struct grid grid = grid_of(kind, results, limit);
    int widths[GRID_COLUMNS] = { 0 };

    for (size_t i = 0; i < grid.columns; i++) {
        widths[i] = (int)strlen(grid.headings[i]);
        for (size_t row = 0; row < grid.count; row++)
            widths[i] = MAX_OF(widths[i], (int)strlen(grid.rows[row].cells[i]));
    }
    if (grid.count > 0) {
        fprintf(out, "\n%s%s%s\n", style->bold, grid.title, style->plain);
        print_row(out, &grid, NULL, widths);
        fputc('\n', out);
    }
    for (size_t row = 0; row < grid.count; row++) {
        fputs(grid.rows[row].has_failures ? style->bad : "", out);
        print_row(out, &grid, &grid.rows[row], widths);
        fprintf(out, "%s\n", grid.rows[row].has_failures ? style->plain : "");
    }
    if (grid.omitted > 0)
        fprintf(out, "  and %zu more, which --json shows\n", grid.omitted);
    free(grid.rows);
}

void report_text(FILE *out, const struct report *report, bool colour)
{
    static const struct terminal_style styles[] = { { "", "", "" },
                                                    { "\033[1m", "\033[31m", "\033[0m" } };
    const struct terminal_style *style = &styles[colour];
    const struct results *results = report->results;
    char buffer[PHRASE_SIZE];
    struct text text = TEXT_IN(buffer);

    say_input(&text, report);
    print_line(out, &text);
    fprintf(out,
            "Mobiles: %" PRIu64 ". Procedures: %" PRIu64 " succeeded, %" PRIu64 " failed, %" PRIu64
            " incomplete. Findings: %" PRIu64 ".\n",
            results->mobiles, results_procedures(results, VERDICT_SUCCEEDED),
            results_procedures(results, VERDICT_FAILED),
            results_procedures(results, VERDICT_INCOMPLETE), results_findings(results));
    text = TEXT_IN(buffer);
    say_caveats(&text, report);
    fputs(buffer, out);
    print_findings(out, results, style);
    print_grid(out, results, GRID_PROCEDURES, PROCEDURE_KINDS, style);
    for (enum grid_kind kind = GRID_CAUSES; kind <= GRID_CELLS; kind++)
        print_grid(out, results, kind, SHOWN_ROWS, style);
    text = TEXT_IN(buffer);
    say_census(&text, results);
    fprintf(out, "\n%sCensus%s\n  %s\n", style->bold, style->plain, buffer);
}
