#include "support/web.h"

#include <signal.h>

const char *http_of(struct process *daemon)
{
    struct s102_addr http = process_address(daemon, "HTTP on ");

    return format("%s", ADDR_TEXT(&http));
}

struct web_answer web_ask(struct process *daemon, const char *path, const char *const *curl_options)
{
    const char *argv[32] = { "curl",
                             "-q",
                             "-sSg",
                             "--noproxy",
                             "*",
                             "-w",
                             "%{stderr}%{http_code}",
                             format("http://%s%s", http_of(daemon), path) };

    for (size_t i = 0; curl_options[i]; i++)
        argv[8 + i] = curl_options[i];
    const struct outcome curl = process_finish(process_start(argv, NULL), 0);

    if (curl.status != 0)
        fail_msg("%s", curl.err);
    return (struct web_answer){ (int)strtol(curl.err, NULL, 10), curl.out };
}

int64_t metric(struct process *daemon, const char *sample)
{
    const char *metrics = GET(daemon, "/metrics").body;
    const char *start = format("\n%s ", sample);

    assert_contains(metrics, start);
    return strtoll(strstr(metrics, start) + strlen(start), NULL, 10);
}

void check_metrics_with_promtool(struct process *daemon)
{
    require_program(build_path("promtool"));
    const struct outcome check =
        process_finish(process_start(ARGUMENTS(build_path("promtool"), "check", "metrics"),
                                     temporary_text("metrics", GET(daemon, "/metrics").body)),
                       0);

    assert_string_equal(check.err, "");
    assert_int_equal(check.status, 0);
}

const char *reload(struct process *daemon)
{
    process_await(daemon, "ready");
    const size_t before = daemon->texts[1].length;

    kill(daemon->pid, SIGHUP);
    process_await_after(daemon, before, "reloaded");
    return format("%s", daemon->texts[1].data + before);
}
