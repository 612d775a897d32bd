#include "files.h"

#include "lab/load/report.h"
#include "lab/load/run.h"
#include <string.h>
#include <unistd.h>

struct options {
    struct load_plan plan;
    struct crowd_config crowd;
    bool json;
    char html[PATH_MAX];
};

static const struct setting rows[] = {
    { SETTING("json", SWITCH, struct options, json), .help = "Print the report as JSON." },
    { SETTING("html", TEXT, struct options, html),
      .help = "Also write the report, with charts, to this file.", .file = FILE_WRITTEN },
};

static const struct settings_part parts[] = {
    { &load_plan_settings, offsetof(struct options, plan) },
    { &crowd_settings, offsetof(struct options, crowd) },
};

static bool check(const struct invocation *invocation, struct fault *fault)
{
    return load_plan_complete(&((struct options *)invocation->options)->plan, fault);
}

static enum exit_status report(const struct options *options, const struct load_results *results)
{
    const struct load_report report = { &options->plan, results, &options->crowd.peer };

    if (!options->json)
        load_report_text(stdout, &report);
    else if (!load_report_json(stdout, &report))
        return complain(EXIT_USAGE, "out of memory");
    if (options->html[0] != '\0') {
        FILE *page = output_open(options->html);

        if (page)
            load_report_html(page, &report);
        if (!output_close(page, options->html))
            return EXIT_USAGE;
    }
    return results->verdict == LOAD_MET ? EXIT_OK : EXIT_FAILED;
}

static enum exit_status run(const struct invocation *invocation)
{
    struct options *options = invocation->options;
    struct fault fault;

    struct load_engine *engine =
        load_run(&options->plan, &options->crowd, isatty(STDERR_FILENO) ? stderr : NULL, &fault);

    if (!engine)
        return complain(fault.code == S102_ERR_STATE ? EXIT_FAILED : EXIT_USAGE, "%s", fault.text);
    const enum exit_status status = report(options, load_results(engine));

    load_engine_free(engine);
    return status;
}

const struct command load_command = {
    .name = "load",
    .summary = "Put many mobiles' procedures on an IWS or an MME, and measure them",
    .description = "Starts procedures on schedule whatever the peer does, and measures latency "
                   "from the scheduled time. The exit status is 1 if the plan was not met.",
    .settings = &(const struct settings){ rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                          .size = sizeof(struct options) },
    .check = check,
    .run = run,
};
