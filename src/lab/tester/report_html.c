/* The verdicts as one page, with a ladder for each case. */
#include "lab/tester/report.h"

#include "base/addr.h"
#include "io/loop.h"
#include "lab/html.h"

static const char style[] =
    ".case>summary .badge{width:4.2em;margin:0 .5rem 0 .2rem}\n"
    ".case>summary .dim{margin-left:.6rem}\n"
    ".finding{margin:.6rem 0;padding:.2rem .8rem;border-left:3px solid;background:var(--panel)}\n"
    ".finding td{color:var(--text);overflow-wrap:anywhere}\n"
    ".finding td,.finding th{border:0;padding-block:.1rem}.finding th{white-space:nowrap}\n";

static const char *const verdict_classes[VERDICTS] = { "good", "warn", "dim", "bad", "bad" };

static void write_row(FILE *out, const char *label, const char *value)
{
    if (value[0] == '\0')
        return;
    fprintf(out, "<tr><th>%s</th>", label);
    html_element(out, "td", NULL, value);
    fputs("</tr>", out);
}

static void write_finding(FILE *out, const struct result *result, const struct finding *finding)
{
    fprintf(out, "<div class=\"finding %s\"><table>", verdict_classes[finding->verdict]);
    finding_write_rows(out, result, finding, write_row);
    fputs("</table></div>\n", out);
}

/* The tester's second address has a column only in a case that uses it. */
static void write_ladder(FILE *out, const struct report *report, const struct result *result)
{
    const struct profile *profile = report->profile;
    const char *peer = ADDR_TEXT(&profile->peer);
    const char *first = ADDR_TEXT(&profile->local);
    const char *second = ADDR_TEXT(&profile->second_local);
    const struct ladder_column columns[DEVICES][4] = {
        [DEVICE_IWS] = { { "MME (tester)", first },
                         { "IWS", peer },
                         { "Second MME (tester)", second } },
        [DEVICE_MME] = { { "eNB and UE (tester)", NULL },
                         { "MME", peer },
                         { "IWS (tester)", first },
                         { "Second IWS (tester)", second } },
    };
    static const size_t column_of[DEVICES][LINKS] = {
        [DEVICE_IWS] = { [LINK_FIRST] = 0, [LINK_SECOND] = 2 },
        [DEVICE_MME] = { [LINK_S1] = 0, [LINK_FIRST] = 2, [LINK_SECOND] = 3 },
    };
    enum { DEVICE_COLUMN = 1 };
    size_t count = MAX_OF(DEVICE_COLUMN, column_of[report->device][LINK_FIRST]) + 1;

    for (const struct entry *entry = result->entries; entry; entry = entry->next)
        count = MAX_OF(count, column_of[report->device][entry->link] + 1);
    const struct html_ladder ladder = html_ladder_begin(out, columns[report->device], count);

    for (const struct entry *entry = result->entries; entry; entry = entry->next) {
        const size_t ours = column_of[report->device][entry->link];
        const bool sent = entry->kind == ENTRY_SENT;

        if (entry->kind == ENTRY_REMARK)
            html_ladder_note(&ladder, entry->time, entry->mark, entry->summary);
        else
            html_ladder_arrow(&ladder, &(struct ladder_arrow){
                                           sent ? ours : DEVICE_COLUMN, sent ? DEVICE_COLUMN : ours,
                                           entry->time, entry->mark, entry->summary, entry->remark,
                                           entry->message, entry->octets });
    }
    html_ladder_end(&ladder);
}

static void write_case(FILE *out, const struct report *report, const struct result *result,
                       bool open)
{
    const struct scenario *scenario = result->scenario;
    char buffer[600];
    struct text basis = TEXT_IN(buffer);

    fputs("<details class=\"card case\" id=\"", out);
    html_text(out, scenario->name);
    fprintf(out, "\"%s><summary><span class=\"badge %s\">%s</span>", open ? " open" : "",
            verdict_classes[result->verdict], verdict_word(result->verdict));
    html_element(out, "b", NULL, scenario->name);
    html_element(out, "span", "dim",
                 !result->entries && result->findings ? result->findings->text : scenario->purpose);
    fputs("</summary>\n", out);
    if (!result->entries)
        html_element(out, "p", NULL, scenario->purpose);
    text_add(&basis, "Rests on ");
    scenario_describe_basis(scenario, &basis);
    html_element(out, "p", "dim", buffer);
    for (const struct finding *finding = result->findings; finding && result->entries;
         finding = finding->next)
        write_finding(out, result, finding);
    if (result->entries)
        write_ladder(out, report, result);
    fputs("</details>\n", out);
}

void report_write_html(FILE *out, const struct report *report)
{
    static const struct {
        enum verdict verdict;
        const char *heading;
    } sections[] = { { VERDICT_FAIL, "Failed" },
                     { VERDICT_ERROR, "Not run to the end" },
                     { VERDICT_NOTE, "With notes" },
                     { VERDICT_PASS, "Passed" },
                     { VERDICT_SKIP, "Skipped" } };
    enum { OPEN_FAILURES = 3 };
    const bool passed = report_passed(report);
    char buffer[200], time[TIME_TEXT_SIZE];
    struct text title = TEXT_IN(buffer);

    text_format(&title, "S102 test of the %s at %s", report->device == DEVICE_IWS ? "IWS" : "MME",
                ADDR_TEXT(&report->profile->peer));
    html_begin(out, buffer, style);
    fprintf(
        out,
        "<p class=\"dim\">%.19sZ, %.1f s, s102 " S102_VERSION ". A failure breaks a documented "
        "rule, or what commercial equipment relies on. A note differs from a choice where no rule "
        "is known. Open a case for its ladder, and an arrow for its fields and octets.</p>\n"
        "<dl class=\"figures\"><div><dt>Verdict</dt><dd class=\"%s\">%s</dd></div>",
        clock_format(report->began, time), (double)report->duration / S102_SECOND,
        passed ? "good" : "bad", passed ? "Passed" : "Not passed");
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        const size_t count = report->counts[sections[i].verdict];

        if (count > 0 || sections[i].verdict != VERDICT_ERROR)
            fprintf(out, "<div><dt>%s</dt><dd class=\"%s\">%zu</dd></div>", sections[i].heading,
                    count > 0 ? verdict_classes[sections[i].verdict] : "dim", count);
    }
    fputs("</dl>\n", out);
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        size_t shown = 0;

        if (report->counts[sections[i].verdict] > 0)
            fprintf(out, "<h2>%s</h2>\n", sections[i].heading);
        for (size_t index = 0; index < report->total; index++) {
            const struct result *result = tester_result(report->tester, index);

            if (result->verdict == sections[i].verdict)
                write_case(out, report, result,
                           result->verdict == VERDICT_FAIL && shown++ < OPEN_FAILURES);
        }
    }
    html_end(out);
}
