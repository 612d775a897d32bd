#include "service.h"

#include "control/roles.h"
#include "io/hss_service.h"
#include <signal.h>

struct options {
    struct service_options service;
    struct hss_service_config hss;
};

static const struct settings_part parts[] = {
    { &hss_service_settings, offsetof(struct options, hss) },
    { &service_settings, offsetof(struct options, service) },
};

static void send_reset(struct ev_loop *loop, ev_signal *watcher, int events)
{
    struct service *service = watcher->data;
    struct hss_service **hss = service->role;
    const size_t nodes = hss_reset(hss_service_hss(*hss), "", clock_now());

    (void)loop, (void)events;
    LOG_NOTE(&service->daemon.log, "Reset goes to the serving nodes: %zu", nodes);
}

static bool reconfigure(void *role, void *fresh, struct fault *fault)
{
    struct hss_service **hss = role;
    const struct options *options = fresh;

    if (!hss_service_reload(*hss, fault))
        return fault_prefix(fault, "the subscribers: ");
    hss_reconfigure(hss_service_hss(*hss), &options->hss.hss, options->service.daemon.log_level);
    return true;
}

static bool counter_row(size_t index, struct s102_counter *counter)
{
    return hss_counter(NULL, index, counter);
}

/* A run finds the same faults, and a pipe can be read only once. */
static bool check(const struct invocation *invocation, struct fault *fault)
{
    const struct options *options = invocation->options;

    return !invocation->only_checks ||
           (hss_service_check(&options->hss, fault) && service_check(invocation, fault));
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

static bool serve(struct service *service, struct hss_service **hss, struct fault *fault)
{
    const struct options *options = service->options;
    struct daemon *daemon = &service->daemon;
    char buffer[512];
    struct text ready = TEXT_IN(buffer);
    ev_signal reset;

    *hss = hss_service_open(&options->hss, &daemon->host, fault);
    if (!*hss)
        return false;
    daemon_warn_if_open(daemon, "Diameter", &options->hss.listen);
    describe(*hss, &ready);
    if (!service_open_control(service, &hss_control, &ready, fault))
        return false;
    ev_signal_init(&reset, send_reset, SIGUSR1);
    reset.data = service;
    ev_signal_start(daemon->loop, &reset);
    const bool ran = service_run(service, &hss_control, buffer, fault);

    ev_signal_stop(daemon->loop, &reset);
    hss_service_disconnect(*hss);
    return ran;
}

static enum exit_status run(const struct invocation *invocation)
{
    struct service service;
    struct hss_service *hss = NULL;
    struct fault fault;
    const bool served = service_open(&service, invocation, reconfigure, &hss, &fault) &&
                        serve(&service, &hss, &fault);

    hss_service_close(hss);
    return service_close(&service, served, &fault);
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
