/* The verdicts as text, JSON and JUnit XML. */
#include "lab/tester/report.h"

#include "base/addr.h"
#include "io/json.h"
#include "io/loop.h"
#include "lab/html.h"
#include "lab/record.h"
#include <stdlib.h>
#include <string.h>

static double seconds(s102_time time)
{
    return (double)time / S102_SECOND;
}

void report_count(struct report *report)
{
    const struct result *result;

    for (; (result = tester_result(report->tester, report->total)); report->total++)
        report->counts[result->verdict]++;
}

bool report_passed(const struct report *report)
{
    const size_t *counts = report->counts;

    return counts[VERDICT_PASS] + counts[VERDICT_NOTE] > 0 && counts[VERDICT_FAIL] == 0 &&
           counts[VERDICT_ERROR] == 0 && !(report->strict && counts[VERDICT_NOTE] > 0);
}

const char *verdict_word(enum verdict verdict)
{
    static const char *const words[VERDICTS] = { "PASS", "NOTE", "SKIP", "ERROR", "FAIL" };

    return words[verdict];
}

void scenario_describe_basis(const struct scenario *scenario, struct text *text)
{
    static const char *const bases[] = { [BASIS_RULE] = "a documented rule",
                                         [BASIS_FIELD] = "what commercial equipment does",
                                         [BASIS_CHOICE] = "a choice, as no rule is known" };

    text_format(text, "%s%s%s", bases[scenario->basis], scenario->source[0] != '\0' ? ": " : "",
                scenario->source);
}

void report_describe_counts(const struct report *report, struct text *text)
{
    const size_t *counts = report->counts;

    text_format(text, "%zu passed, %zu with notes, %zu failed, %zu skipped", counts[VERDICT_PASS],
                counts[VERDICT_NOTE], counts[VERDICT_FAIL], counts[VERDICT_SKIP]);
    if (counts[VERDICT_ERROR] > 0)
        text_format(text, ", %zu not run to the end", counts[VERDICT_ERROR]);
}

/* ---- Text */

static void print_row(FILE *out, const char *label, const char *value)
{
    if (value[0] == '\0')
        return;
    fprintf(out, "       %-10s", label);
    print_escaped(out, value, strlen(value));
    putc('\n', out);
}

void finding_write_rows(FILE *out, const struct result *result, const struct finding *finding,
                        void (*row)(FILE *out, const char *label, const char *value))
{
    char buffer[600];
    struct text step = TEXT_IN(buffer);

    if (finding->step_number != 0)
        text_format(&step, "%u: %s (%s:%u)", finding->step_number, finding->step,
                    result->scenario->file, finding->line);
    row(out, "step", buffer);
    row(out, name_of(verdict_names, finding->verdict), finding->text);
    row(out, "field", finding->mismatch.field);
    row(out, "expected", finding->mismatch.expected);
    row(out, "actual", finding->mismatch.actual);
    row(out, "why", finding->why);
    row(out, "message", finding->entry ? finding->entry->summary : "");
}

static void print_entries(FILE *out, const struct result *result)
{
    static const char *const ways[] = {
        [ENTRY_SENT] = "->", [ENTRY_RECEIVED] = "<-", [ENTRY_REMARK] = "  "
    };
    static const char *const links[LINKS] = { "S102", "S102'", "S1" };

    for (const struct entry *entry = result->entries; entry; entry = entry->next) {
        fprintf(out, "     %7.3f %-5s %s ", seconds(entry->time),
                entry->kind == ENTRY_REMARK ? "" : links[entry->link], ways[entry->kind]);
        print_escaped(out, entry->summary, strlen(entry->summary));
        if (entry->remark)
            fprintf(out, " [%s]", entry->remark);
        putc('\n', out);
    }
}

void result_print(FILE *out, const struct result *result, bool colour, bool verbose)
{
    static const char *const colours[VERDICTS] = { "32", "33", "2", "1;35", "1;31" };
    const struct scenario *scenario = result->scenario;
    const struct finding *first = result->findings;
    const bool is_brief = first && !result->entries;
    char buffer[600];
    struct text basis = TEXT_IN(buffer);

    if (colour)
        fprintf(out, "\033[%sm", colours[result->verdict]);
    fprintf(out, "%-5s%s  ", verdict_word(result->verdict), colour ? "\033[m" : "");
    print_escaped(out, scenario->name, strlen(scenario->name));
    if (is_brief) {
        fputs(": ", out);
        print_escaped(out, first->text, strlen(first->text));
    }
    putc('\n', out);
    if (first && !is_brief) {
        scenario_describe_basis(scenario, &basis);
        print_row(out, "purpose", scenario->purpose);
        print_row(out, "rests on", buffer);
        for (const struct finding *finding = first; finding; finding = finding->next) {
            finding_write_rows(out, result, finding, print_row);
            if (finding->entry && finding->verdict == VERDICT_FAIL)
                fields_print(out, finding->entry->message, 9, false);
        }
    }
    if (verbose)
        print_entries(out, result);
}

/* ---- JSON */

static void put_string(FILE *out, const char *key, const char *value)
{
    if (!value || value[0] == '\0')
        return;
    fprintf(out, ",\"%s\":", key);
    json_write_string(out, value, strlen(value));
}

static void write_finding(FILE *out, const struct finding *finding)
{
    fprintf(out, "{\"verdict\":\"%s\"", name_of(verdict_names, finding->verdict));
    if (finding->step_number != 0)
        fprintf(out, ",\"step_number\":%u,\"line\":%u", finding->step_number, finding->line);
    put_string(out, "step", finding->step);
    put_string(out, "text", finding->text);
    put_string(out, "field", finding->mismatch.field);
    put_string(out, "expected", finding->mismatch.expected);
    put_string(out, "actual", finding->mismatch.actual);
    put_string(out, "why", finding->why);
    if (finding->entry) {
        fputs(",\"message\":", out);
        json_write(out, finding->entry->message);
    }
    putc('}', out);
}

static void write_messages(FILE *out, const struct result *result)
{
    static const char *const links[LINKS] = { "first", "second", "s1" };
    const char *comma = "";

    for (const struct entry *entry = result->entries; entry; entry = entry->next) {
        if (entry->kind == ENTRY_REMARK)
            continue;
        fprintf(out, "%s{\"time\":%.6f,\"direction\":\"%s\",\"link\":\"%s\"", comma,
                seconds(entry->time), entry->kind == ENTRY_SENT ? "sent" : "received",
                links[entry->link]);
        put_string(out, "summary", entry->summary);
        put_string(out, "remark", entry->remark);
        fputs(",\"hex\":\"", out);
        for (size_t i = 0; i < entry->octets.size; i++)
            fprintf(out, "%02x", entry->octets.data[i]);
        fputs("\"}", out);
        comma = ",";
    }
}

void report_write_json(FILE *out, const struct report *report)
{
    char time[TIME_TEXT_SIZE];

    fprintf(out, "{\"passed\":%s", report_passed(report) ? "true" : "false");
    put_string(out, "version", S102_VERSION);
    put_string(out, "device", name_of(device_names, report->device));
    put_string(out, "peer", ADDR_TEXT(&report->profile->peer));
    put_string(out, "started", clock_format(report->began, time));
    fprintf(out, ",\"duration\":%.3f,\"seed\":%u,\"counts\":{", seconds(report->duration),
            report->profile->seed);
    for (enum verdict verdict = 0; verdict < VERDICTS; verdict++)
        fprintf(out, "%s\"%s\":%zu", verdict > 0 ? "," : "", name_of(verdict_names, verdict),
                report->counts[verdict]);
    fputs("},\"cases\":[", out);
    for (size_t i = 0; i < report->total; i++) {
        const struct result *result = tester_result(report->tester, i);
        const struct scenario *scenario = result->scenario;

        fprintf(out, "%s\n{\"verdict\":\"%s\"", i > 0 ? "," : "",
                name_of(verdict_names, result->verdict));
        put_string(out, "name", scenario->name);
        put_string(out, "purpose", scenario->purpose);
        put_string(out, "basis", name_of(basis_names, scenario->basis));
        put_string(out, "source", scenario->source);
        put_string(out, "file", scenario->file);
        put_string(out, "imsi", result->imsi);
        fprintf(out, ",\"duration\":%.3f,\"findings\":[", seconds(result->duration));
        for (const struct finding *finding = result->findings; finding; finding = finding->next) {
            write_finding(out, finding);
            fputs(finding->next ? "," : "", out);
        }
        fputs("],\"messages\":[", out);
        write_messages(out, result);
        fputs("]}", out);
    }
    fputs("]}\n", out);
}

/* ---- JUnit XML */

static void write_case(FILE *out, const struct report *report, const struct result *result)
{
    static const char *const tags[VERDICTS] = {
        [VERDICT_SKIP] = "skipped", [VERDICT_ERROR] = "error", [VERDICT_FAIL] = "failure"
    };
    const char *tag =
        report->strict && result->verdict == VERDICT_NOTE ? "failure" : tags[result->verdict];
    const struct finding *gravest = result->findings;
    char *text = NULL;
    size_t length = 0;
    FILE *memory = open_memstream(&text, &length);

    if (memory) {
        result_print(memory, result, false, true);
        fclose(memory);
    }
    while (gravest && gravest->verdict != result->verdict)
        gravest = gravest->next;
    fprintf(out, "<testcase classname=\"s102.%s\" name=\"", name_of(device_names, report->device));
    html_text(out, result->scenario->name);
    fprintf(out, "\" time=\"%.3f\">", seconds(result->duration));
    if (tag) {
        fprintf(out, "<%s message=\"", tag);
        html_text(out, gravest ? gravest->text : "");
        fputs("\">", out);
    } else {
        fputs("<system-out>", out);
    }
    html_text_part(out, text, length);
    fprintf(out, "</%s></testcase>\n", tag ? tag : "system-out");
    free(text);
}

void report_write_junit(FILE *out, const struct report *report)
{
    const size_t *counts = report->counts;
    char time[TIME_TEXT_SIZE];

    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
            "<testsuite name=\"s102.%s\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" "
            "skipped=\"%zu\" time=\"%.3f\" timestamp=\"%.19s\">\n",
            name_of(device_names, report->device), report->total,
            counts[VERDICT_FAIL] + (report->strict ? counts[VERDICT_NOTE] : 0),
            counts[VERDICT_ERROR], counts[VERDICT_SKIP], seconds(report->duration),
            clock_format(report->began, time));
    for (size_t i = 0; i < report->total; i++)
        write_case(out, report, tester_result(report->tester, i));
    fputs("</testsuite>\n</testsuites>\n", out);
}
