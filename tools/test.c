/* s102 test and s102 run, which differ only in where the scenarios come from. */
#include "files.h"

#include "base/addr.h"
#include "lab/record.h"
#include "lab/tester/live.h"
#include "lab/tester/report.h"
#include <string.h>

struct options {
    char junit[PATH_MAX], html[PATH_MAX], skip[1024];
    bool json, verbose, strict, list, print, print_library;
    struct live_config live;
};

/* What is shown while the cases run. */
struct progress {
    const struct options *options;
    size_t done, total, failed;
    bool has_line; /* of progress, on a terminal */
};

#define OPTION(key, kind, member) SETTING(key, kind, struct options, member)

static const struct setting rows[] = {
    { OPTION("junit", TEXT, junit), .help = "Write the verdicts as JUnit XML.",
      .file = FILE_WRITTEN },
    { OPTION("html", TEXT, html), .help = "Write them as one page, with each case's ladder.",
      .file = FILE_WRITTEN },
    { OPTION("json", SWITCH, json), .help = "Print them as JSON, in place of text." },
    { OPTION("verbose", SWITCH, verbose), .help = "Also print each case's messages." },
    { OPTION("strict", SWITCH, strict), .help = "Count a note as a failure." },
    { OPTION("skip", TEXT, skip), .help = "Leave out the cases with these names; * and ? match.",
      .placeholder = "CASE,..." },
    { OPTION("list", SWITCH, list), .help = "List the cases, and send nothing." },
    { OPTION("print", SWITCH, print), .help = "Print them as a scenario file, and send nothing." },
    { OPTION("print-library", SWITCH, print_library),
      .help = "Print the messages and procedures that scenarios can use by name." },
};

static const struct settings_part parts[] = { { &live_settings, offsetof(struct options, live) } };

static const struct settings settings = { rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                          .size = sizeof(struct options) };

static bool leave_out(struct suite *suite, char *list, struct fault *fault)
{
    const char *patterns[sizeof((struct options *)0)->skip / 2];
    size_t count = 0;
    char *rest = NULL;

    for (char *item = strtok_r(list, ", ", &rest); item; item = strtok_r(NULL, ", ", &rest))
        patterns[count++] = item;
    return suite_remove(suite, patterns, count, fault) || fault_prefix(fault, "--skip: ");
}

static void describe(const struct suite *suite, bool as_yaml)
{
    for (const struct scenario *scenario = suite->first; scenario; scenario = scenario->next) {
        char buffer[1024];
        struct text line = TEXT_IN(buffer);

        if (as_yaml) {
            scenario_print(scenario, stdout);
            continue;
        }
        text_format(&line, "%-34s %-7s %s", scenario->name, name_of(basis_names, scenario->basis),
                    scenario->purpose);
        if (scenario->skip[0] != '\0')
            text_format(&line, " [skipped: %s]", scenario->skip);
        print_escaped(stdout, buffer, line.length);
        putchar('\n');
    }
}

static void concluded(void *user, const struct result *result)
{
    struct progress *progress = user;

    progress->done = MIN_OF(progress->done + 1, progress->total);
    progress->failed += result->verdict == VERDICT_FAIL;
    if (progress->has_line)
        fputs("\r\033[K", stderr);
    /* When the device is gone, the count at the end says enough about the cases that are left. */
    if (!progress->options->json && (result->verdict != VERDICT_ERROR || result->entries))
        result_print(stdout, result, wants_colour(stdout), progress->options->verbose);
    fflush(stdout);
    progress->has_line = wants_colour(stderr) && progress->done < progress->total;
    if (progress->has_line)
        fprintf(stderr, "%zu of %zu cases, %zu failed", progress->done, progress->total,
                progress->failed);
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

static bool write_reports(struct report *report, const struct options *options)
{
    char buffer[200];
    struct text counts = TEXT_IN(buffer);

    report_count(report);
    report_describe_counts(report, &counts);
    if (options->json)
        report_write_json(stdout, report);
    else
        printf("\n%s: %s, in %.1f s against %s\n",
               report_passed(report)                           ? "PASSED"
               : report->counts[VERDICT_SKIP] == report->total ? "NOTHING RAN"
                                                               : "FAILED",
               buffer, (double)report->duration / S102_SECOND, ADDR_TEXT(&report->profile->peer));
    const bool has_junit = write_file(options->junit, report_write_junit, report);

    return write_file(options->html, report_write_html, report) && has_junit;
}

static enum exit_status execute(struct options *options, const struct tester_plan *plan)
{
    struct progress progress = { .options = options, .total = plan->suite->count };
    struct report report = { .profile = &options->live.profile,
                             .device = plan->device,
                             .began = clock_wall(),
                             .strict = options->strict };
    const s102_time start = clock_now();
    struct tester *tester = NULL;
    struct fault fault;
    const bool sound = live_run(&options->live, plan, &(struct live_events){ concluded, &progress },
                                &tester, &fault);

    report.tester = tester;
    report.duration = clock_now() - start;
    const bool written = !tester || write_reports(&report, options);

    tester_free(tester);
    if (!sound)
        return complain(EXIT_USAGE, "%s", fault.text);
    if (!written)
        return EXIT_USAGE;
    return report_passed(&report) ? EXIT_OK : EXIT_FAILED;
}

/* Reads the scenarios that the operands name, and fills in the device and the probe. */
typedef bool load_fn(const struct invocation *invocation, struct suite *suite,
                     struct tester_plan *plan, struct fault *fault);

static bool load_built_in(const struct invocation *invocation, struct suite *suite,
                          struct tester_plan *plan, struct fault *fault)
{
    int32_t device;

    if (invocation->operand_count == 0 ||
        !name_find(device_names, invocation->operands[0], &device))
        return fault_set(fault, S102_ERR_VALUE,
                         "name the device: 's102 test iws' or 's102 test mme'");
    plan->device = (enum device)device;
    return suite_add_built_in(suite, plan->device, (const char *const *)invocation->operands + 1,
                              invocation->operand_count - 1, fault) &&
           (plan->probe = suite_probe(suite, name_of(device_names, device), fault));
}

static bool load_files(const struct invocation *invocation, struct suite *suite,
                       struct tester_plan *plan, struct fault *fault)
{
    for (size_t i = 0; i < invocation->operand_count; i++)
        if (!suite_add_path(suite, invocation->operands[i], fault))
            return false;
    if (!suite->first)
        return fault_set(fault, S102_ERR_MISSING,
                         "name a scenario file; 's102 test iws --print CASE' gives a start");
    plan->device = suite->first->device;
    for (const struct scenario *other = suite->first; other; other = other->next)
        if (other->device != plan->device)
            return fault_set(fault, S102_ERR_VALUE,
                             "%s:%u: one run cannot test both an IWS and an MME", other->file,
                             other->line);
    return plan->device == DEVICE_IWS || (plan->probe = suite_probe(suite, "s1", fault));
}

static enum exit_status load_and_run(const struct invocation *invocation, load_fn *load)
{
    struct options *options = invocation->options;
    struct suite suite = { .profile = &options->live.profile };
    struct tester_plan plan = { .suite = &suite };
    enum exit_status status = EXIT_OK;
    struct fault fault;

    live_complete_profile(&options->live.profile);
    if (!load(invocation, &suite, &plan, &fault) || !leave_out(&suite, options->skip, &fault))
        status = complain(EXIT_USAGE, "%s", fault.text);
    else if (options->print_library)
        suite_print_library(plan.device, stdout);
    else if (options->list || options->print)
        describe(&suite, options->print);
    else
        status = execute(options, &plan);
    suite_free(&suite);
    return status;
}

static bool check(const struct invocation *invocation, struct fault *fault)
{
    return profile_check(&((const struct options *)invocation->options)->live.profile, fault);
}

static enum exit_status run_built_in(const struct invocation *invocation)
{
    return load_and_run(invocation, load_built_in);
}

static enum exit_status run_files(const struct invocation *invocation)
{
    return load_and_run(invocation, load_files);
}

const struct command test_command = {
    .name = "test",
    .operands = "iws|mme [CASE...]",
    .summary = "Run the interop suite against an IWS or an MME",
    .description =
        "Against an IWS it plays MME and handset. Against an MME it plays eNB and handset on S1, "
        "and the IWS on S102. CASE selects by name, and * and ? match. The exit status is 0 only "
        "if "
        "something ran and nothing failed.",
    .settings = &settings,
    .takes_profile = true,
    .check = check,
    .run = run_built_in,
};

const struct command run_command = {
    .name = "run",
    .operands = "SCENARIO...",
    .summary = "Run your own scenarios against an IWS or an MME",
    .description =
        "SCENARIO is a YAML file, or a folder of them. All are checked before anything is "
        "sent; --list does only that.",
    .settings = &settings,
    .takes_profile = true,
    .check = check,
    .run = run_files,
};
