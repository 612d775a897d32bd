#include "command.h"

#include "base/addr.h"
#include "io/daemon.h"
#include "io/hss_service.h"
#include <signal.h>

struct options {
    struct hss_service_config service;
    struct daemon_config daemon;
};

struct service {
    struct daemon daemon;
    struct hss_service *hss;
    ev_signal reload, reset;
};

static const struct settings_part parts[] = {
    { &hss_service_settings, offsetof(struct options, service) },
    { &daemon_settings, offsetof(struct options, daemon) },
};

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    struct service *service = watcher->data;
    struct fault fault;

    (void)loop, (void)events;
    if (watcher == &service->reset) {
        const size_t nodes = hss_reset(hss_service_hss(service->hss), "", clock_now());

        LOG_NOTE(&service->daemon.log, "Reset goes to the serving nodes: %zu", nodes);
    } else if (!hss_service_reload(service->hss, &fault)) {
        LOG_ERROR(&service->daemon.log, "the subscribers stay as they were: %s", fault.text);
    }
}

static bool counter_of(const void *hss, size_t index, struct s102_counter *counter)
{
    return hss_counter(hss, index, counter);
}

static bool counter_row(size_t index, struct s102_counter *counter)
{
    return hss_counter(NULL, index, counter);
}

/* A run finds the same faults, and a pipe can be read only once. */
static bool check(const struct invocation *invocation, struct fault *fault)
{
    return !invocation->only_checks ||
           hss_service_check(&((const struct options *)invocation->options)->service, fault);
}

static void describe(struct hss_service *hss, struct text *what)
{
    const struct s102_addr address = hss_service_address(hss);

    text_format(what, "HSS and EIR %s on TCP%s %s",
                diameter_node_host(hss_node(hss_service_hss(hss))),
                hss_service_has_sctp(hss) ? " and SCTP" : "", ADDR_TEXT(&address));
    if (hss_service_udp_port(hss) != 0)
        text_format(what, " (SCTP in UDP at port %u)", hss_service_udp_port(hss));
}

static bool serve(struct service *service, const struct options *options, struct fault *fault)
{
    struct ev_loop *loop = service->daemon.loop;
    const struct io_host host = { .loop = loop,
                                  .log = daemon_log,
                                  .log_level = options->daemon.log_level,
                                  .capture = &service->daemon.capture };
    char buffer[512];
    struct text what = TEXT_IN(buffer);

    service->hss = hss_service_open(&options->service, &host, fault);
    if (!service->hss)
        return false;
    describe(service->hss, &what);
    ev_signal_init(&service->reload, on_signal, SIGHUP);
    ev_signal_init(&service->reset, on_signal, SIGUSR1);
    service->reload.data = service->reset.data = service;
    ev_signal_start(loop, &service->reload);
    ev_signal_start(loop, &service->reset);
    const bool ran = daemon_run(&service->daemon, &options->daemon, buffer, fault);

    hss_service_disconnect(service->hss);
    ev_signal_stop(loop, &service->reload);
    ev_signal_stop(loop, &service->reset);
    if (ran)
        daemon_log_counters(&service->daemon, counter_of, hss_service_hss(service->hss));
    return ran;
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct options *options = invocation->options;
    struct service service = { 0 };
    struct fault fault;
    const bool served =
        daemon_open(&service.daemon, &options->daemon, &fault) && serve(&service, options, &fault);

    hss_service_close(service.hss);
    return daemon_close(&service.daemon, &fault) && served ? EXIT_OK
                                                           : complain(EXIT_USAGE, "%s", fault.text);
}

const struct command hss_command = {
    .name = "hss",
    .summary = "Emulate an HSS and EIR",
    .description =
        "Serves S6a, S6d and S13 from a subscriber file. On SIGHUP it reads the file again and "
        "tells the serving nodes what changed; on SIGUSR1 it sends them Reset.",
    .settings = &(const struct settings){ .parts = parts,
                                          .part_count = COUNT_OF(parts),
                                          .size = sizeof(struct options) },
    .is_daemon = true,
    .check = check,
    .run = run,
    .counter = counter_row,
};
