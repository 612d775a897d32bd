#include "operands.h"

#include "files.h"
#include "io/input.h"
#include "lab/analysis/analysis.h"
#include "lab/analysis/report.h"
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct options {
    bool json, brief, list, anonymize, fail_on_findings;
    char html[PATH_MAX], census[PATH_MAX], passphrase[256];
    struct analysis_config analysis;
    struct source_config source;
};

#define OPTION(key, kind, member) SETTING(key, kind, struct options, member)

static const struct setting rows[] = {
    { OPTION("json", SWITCH, json), .help = "Print one JSON object instead of the summary." },
    { OPTION("brief", SWITCH, brief),
      .help = "Leave the lists of procedures, findings and mobiles out of the JSON." },
    { OPTION("list", SWITCH, list),
      .help = "Before the summary, print a line for each procedure and finding as it ends." },
    { OPTION("html", TEXT, html), .help = "Write a report with charts and ladders; - prints it.",
      .file = FILE_WRITTEN },
    { OPTION("census", TEXT, census),
      .help = "Write the mobiles and cells that use 1x as CSV; - prints it.",
      .file = FILE_WRITTEN },
    { OPTION("anonymize", SWITCH, anonymize),
      .help = "Replace identities, dialled numbers and texts in every output." },
    { OPTION("anonymize-key", TEXT, passphrase),
      .help = "Anonymize, with the same replacements in every run that has this secret.",
      .placeholder = "SECRET" },
    { OPTION("fail-on-findings", SWITCH, fail_on_findings),
      .help = "Make the exit status 1 if there is a finding." },
};

static const struct settings_part parts[] = {
    { &analysis_settings, offsetof(struct options, analysis) },
    { &source_settings, offsetof(struct options, source) },
};

struct session {
    const struct invocation *invocation;
    const struct options *options;
    struct analysis *analysis;
    size_t file;
    uint64_t readable; /* messages */

    /* In JSON, procedures go out as they end, and findings wait in a file for their own list. */
    FILE *spool;
    bool has_procedure, has_finding;
};

static bool check(const struct invocation *invocation, struct fault *fault)
{
    const struct options *options = invocation->options;
    const int printed = options->json + options->list + is_standard_output(options->html) +
                        is_standard_output(options->census);

    if (printed > 1)
        return fault_set(fault, S102_ERR_VALUE,
                         "only one of --json, --list, '--html -' and '--census -' can be printed");
    if (invocation->operand_count == 0)
        return fault_set(fault, S102_ERR_MISSING,
                         "analyze needs a capture, hex, or - for standard input");
    if (operands_input_count(invocation) > MAX_FILES)
        return fault_set(fault, S102_ERR_LIMIT, "analyze takes at most %d files", MAX_FILES);
    return true;
}

static void on_procedure(void *user, const struct results *results,
                         const struct procedure *procedure)
{
    struct session *session = user;

    if (session->options->list) {
        report_text_procedure(stdout, results, procedure);
    } else if (session->spool) {
        fputs(session->has_procedure ? ",\n" : "{\"procedures\":[\n", stdout);
        report_json_procedure(stdout, results, procedure);
    }
    session->has_procedure = true;
}

static void on_finding(void *user, const struct results *results, const struct finding *finding)
{
    struct session *session = user;

    if (session->options->list) {
        report_text_finding(stdout, results, finding);
    } else if (session->spool) {
        fputs(session->has_finding ? ",\n" : "\n", session->spool);
        report_json_finding(session->spool, results, finding);
    }
    session->has_finding = true;
}

static void on_message(void *user, const struct source_message *message)
{
    struct session *session = user;

    session->readable += !message->unreadable;
    analysis_feed(session->analysis, session->file, message);
    if (message->live && session->options->list)
        fflush(stdout);
}

static void keep_quiet(void *user, const char *text)
{
    (void)user;
    (void)text;
}

static bool can_read_twice(const struct invocation *invocation)
{
    struct stat status;

    for (size_t i = 0; i < invocation->operand_count && !operands_are_hex(invocation); i++)
        if (stat(invocation->operands[i], &status) != 0 || !S_ISREG(status.st_mode) ||
            strcmp(invocation->operands[i], "-") == 0)
            return false;
    return true;
}

/* Errors are left for the second reading to report. */
static void look_up_meids(struct session session, struct filter *filter)
{
    const struct source_sink sink = { on_message, keep_quiet, &session };
    struct fault fault;

    session.analysis = analysis_new(
        &(struct analysis_plan){ .config = &session.options->analysis, .filter = filter });
    if (!session.analysis)
        return;
    for (; session.file < operands_input_count(session.invocation); session.file++)
        operands_read(session.invocation, session.file, &session.options->source, &sink, &fault);
    analysis_widen_filter(session.analysis, filter);
    analysis_free(session.analysis);
}

static bool print_json(const struct session *session, const struct report *report)
{
    char buffer[BUFSIZ];
    size_t size;

    if (session->spool) {
        if (fflush(session->spool) != 0 || ferror(session->spool))
            return false;
        fputs(session->has_procedure ? "],\n\"findings\":[" : "{\"procedures\":[],\n\"findings\":[",
              stdout);
        rewind(session->spool);
        while ((size = fread(buffer, 1, sizeof buffer, session->spool)) > 0)
            fwrite(buffer, 1, size, stdout);
    }
    fputs(session->spool ? "],\n" : "{", stdout);
    report_json_members(stdout, report, session->options->brief);
    fputs("}\n", stdout);
    return true;
}

static bool write_file(const char *path, void (*write)(FILE *out, const struct report *report),
                       const struct report *report)
{
    if (path[0] == '\0')
        return true;
    FILE *out = output_open(path);

    if (out)
        write(out, report);
    return output_close(out, path);
}

static enum exit_status write_reports(const struct session *session, const struct report *report)
{
    const struct options *options = session->options;
    bool written = true;

    if (options->json && !print_json(session, report))
        return complain(EXIT_USAGE, "cannot write a temporary file: %s", strerror(errno));
    if (options->list && (session->has_procedure || session->has_finding))
        putchar('\n');
    if (!options->json && !is_standard_output(options->html) &&
        !is_standard_output(options->census))
        report_text(stdout, report, wants_colour(stdout));
    written &= write_file(options->html, report_html, report);
    written &= write_file(options->census, report_census_csv, report);
    if (!written)
        return EXIT_USAGE;
    return options->fail_on_findings && results_findings(report->results) > 0 ? EXIT_FAILED
                                                                              : EXIT_OK;
}

/* What could be read of a damaged file is still reported. */
static enum exit_status analyze(struct session *session, const struct analysis_plan *plan)
{
    const struct invocation *invocation = session->invocation;
    const struct source_sink sink = { on_message, print_warning, session };
    static const char *const hex_name[] = { "argument" };
    enum exit_status status = EXIT_OK;
    struct fault fault;

    for (; session->file < plan->files; session->file++)
        if (!operands_read(invocation, session->file, &session->options->source, &sink, &fault))
            status = complain(EXIT_USAGE, "%s", fault.text);
    if (status != EXIT_OK && session->readable == 0)
        return status;
    const struct report report = {
        .results = analysis_finish(session->analysis, &fault),
        .files =
            operands_are_hex(invocation) ? hex_name : (const char *const *)invocation->operands,
        .pseudonyms = plan->pseudonyms,
        .is_filtered = !filter_is_empty(plan->filter),
    };

    if (!report.results)
        return complain(EXIT_USAGE, "%s", fault.text);
    if (session->readable == 0 && report.results->messages > 0 && !report.results->timed)
        return complain(EXIT_USAGE, "%s is neither a pcap or pcapng capture nor hex text",
                        report.files[0]);
    if (report.is_filtered && !session->has_procedure && !session->has_finding)
        print_warning(NULL, "no procedure or finding passes the filter");
    const enum exit_status written = write_reports(session, &report);

    return MAX_OF(status, written);
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct options *options = invocation->options;
    const struct pseudonyms pseudonyms = pseudonyms_from(options->passphrase);
    struct session session = { .invocation = invocation, .options = options };
    struct filter filter;
    struct fault fault;
    const struct analysis_plan plan = {
        .config = &options->analysis,
        .filter = &filter,
        .pseudonyms = options->anonymize || options->passphrase[0] != '\0' ? &pseudonyms : NULL,
        .files = operands_input_count(invocation),
        .keeps_messages = options->html[0] != '\0',
        .sink = { on_procedure, on_finding, &session },
    };

    if (!filter_parse(&filter, &options->analysis, &fault))
        return complain(EXIT_USAGE, "%s", fault.text);
    if (!can_read_twice(invocation))
        input_end_on_interrupt();
    if (options->html[0] != '\0' || options->census[0] != '\0')
        signal(SIGPIPE, SIG_IGN); /* the files are wanted even if `head` has had enough */
    if (options->analysis.meids[0] != '\0' && can_read_twice(invocation))
        look_up_meids(session, &filter);
    if (options->json && !options->brief && (session.spool = tmpfile()) == NULL)
        return complain(EXIT_USAGE, "cannot make a temporary file: %s", strerror(errno));
    session.analysis = analysis_new(&plan);
    const enum exit_status status =
        session.analysis ? analyze(&session, &plan) : complain(EXIT_USAGE, "out of memory");

    analysis_free(session.analysis);
    if (session.spool)
        fclose(session.spool);
    return status;
}

const struct command analyze_command = {
    .name = "analyze",
    .operands = "FILE...|HEX|-",
    .summary = "Find the procedures, faults and users of 1x in a capture",
    .description =
        "Follows each mobile across S1AP, S102 and S6a in anything that 's102 decode' reads. "
        "Several files are read in turn as one capture. The exit status is 0 when the input was "
        "read, whatever it shows.",
    .settings = &(const struct settings){ rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                          .size = sizeof(struct options) },
    .check = check,
    .run = run,
};
