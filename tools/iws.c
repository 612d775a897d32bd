#include "command.h"

#include "base/addr.h"
#include "io/daemon.h"
#include "iws/iws.h"

struct options {
    struct s102_addr listen;
    struct daemon_config daemon;
    struct iws_config iws;
};

struct service {
    struct daemon daemon;
    struct udp_socket *udp;
    struct iws *iws;
};

static const struct setting rows[] = {
    { SETTING("listen", ADDRESS, struct options, listen), "127.0.0.1:23272",
      "Where to serve S102. 0.0.0.0 is every IPv4 address, and :: every address.",
      .max = S102_PORT },
};

static const struct settings_part parts[] = {
    { &daemon_settings, offsetof(struct options, daemon) },
    { &iws_settings, offsetof(struct options, iws) },
};

static void send_datagram(void *user, const struct s102_datagram *datagram)
{
    struct service *service = user;

    daemon_send_udp(&service->daemon, service->udp, datagram);
}

static void receive_datagram(void *user, const struct s102_datagram *datagram, s102_time now)
{
    struct service *service = user;

    daemon_received_udp(&service->daemon, datagram);
    iws_receive(service->iws, datagram, now);
}

static s102_time deadline(const void *iws)
{
    return iws_deadline(iws);
}

static void expire(void *iws, s102_time now)
{
    iws_expire(iws, now);
}

static bool counter_of(const void *iws, size_t index, struct s102_counter *counter)
{
    return iws_counter(iws, index, counter);
}

static bool counter_row(size_t index, struct s102_counter *counter)
{
    return iws_counter(NULL, index, counter);
}

static bool check(const struct invocation *invocation, struct fault *fault)
{
    const struct options *options = invocation->options;
    struct iws *iws = iws_new(&options->iws, &(struct iws_callbacks){ 0 }, NULL, fault);
    const bool valid = iws != NULL;

    iws_free(iws);
    return valid;
}

static bool serve(struct service *service, struct options *options, struct fault *fault)
{
    static const struct iws_callbacks callbacks = { send_datagram, daemon_log };
    struct deadline_watcher watcher;
    char buffer[128];
    struct text what = TEXT_IN(buffer);

    options->iws.log_level = options->daemon.log_level;
    options->iws.wall_offset = clock_wall() - clock_now();
    service->iws = iws_new(&options->iws, &callbacks, service, fault);
    service->udp = service->iws ? udp_open(service->daemon.loop, &options->listen, receive_datagram,
                                           service, fault)
                                : NULL;
    if (!service->udp)
        return false;
    const struct s102_addr address = udp_address(service->udp);

    text_format(&what, "IWS on UDP %s", ADDR_TEXT(&address));
    deadline_watcher_start(&watcher, service->daemon.loop, deadline, expire, service->iws);
    const bool ran = daemon_run(&service->daemon, &options->daemon, buffer, fault);

    deadline_watcher_stop(&watcher);
    if (ran)
        daemon_log_counters(&service->daemon, counter_of, service->iws);
    return ran;
}

static enum exit_status run(const struct invocation *invocation)
{
    struct options *options = invocation->options;
    struct service service = { 0 };
    struct fault fault;
    const bool served =
        daemon_open(&service.daemon, &options->daemon, &fault) && serve(&service, options, &fault);

    udp_close(service.udp);
    iws_free(service.iws);
    return daemon_close(&service.daemon, &fault) && served ? EXIT_OK
                                                           : complain(EXIT_USAGE, "%s", fault.text);
}

const struct command iws_command = {
    .name = "iws",
    .summary = "Emulate a 1x network's IWS and MSC",
    .description =
        "Serves S102 to any number of MMEs: registration, fallback, SRVCC and texts. With no "
        "configuration it serves any mobile in any cell.",
    .settings = &(const struct settings){ rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                          .size = sizeof(struct options) },
    .is_daemon = true,
    .check = check,
    .run = run,
    .counter = counter_row,
};
