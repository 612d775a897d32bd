#include "io/daemon.h"

#include "base/addr.h"
#include <inttypes.h>
#include <signal.h>
#include <string.h>

static const struct setting rows[] = {
    { SETTING("pcap", TEXT, struct daemon_config, pcap),
      .help = "Write all traffic to this capture file.", .placeholder = "FILE" },
    { SETTING("log-level", CHOICE, struct daemon_config, log_level), "info",
      "The most detailed lines to log.", .names = log_level_names, .placeholder = "LEVEL" },
};

const struct settings daemon_settings = { .rows = rows, .count = COUNT_OF(rows) };

void daemon_log(void *user, enum s102_log_level level, const char *line)
{
    char time[TIME_TEXT_SIZE];

    (void)user;
    fprintf(stderr, "%.23sZ %s: %s\n", clock_format(clock_wall(), time),
            name_of(log_level_names, level), line);
}

static void note_time(struct ev_loop *loop, ev_check *watcher, int events)
{
    (void)loop;
    (void)events;
    ((struct daemon *)watcher->data)->now = clock_now();
}

static void leave(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)watcher;
    (void)events;
    ev_break(loop, EVBREAK_ALL);
}

bool daemon_open(struct daemon *daemon, const struct daemon_config *config, struct fault *fault)
{
    *daemon = (struct daemon){
        .loop = ev_default_loop(0),
        .log = { .write = daemon_log, .level = config->log_level, .now = &daemon->now },
        .now = clock_now()
    };
    if (!daemon->loop)
        return fault_set(fault, S102_ERR_SYSTEM, "cannot start the event loop");
    signal(SIGPIPE, SIG_IGN); /* a log reader or a peer that went away is no reason to end */
    ev_check_init(&daemon->woken, note_time);
    daemon->woken.data = daemon;
    ev_check_start(daemon->loop, &daemon->woken);
    ev_signal_init(&daemon->interrupt, leave, SIGINT);
    ev_signal_start(daemon->loop, &daemon->interrupt);
    ev_signal_init(&daemon->terminate, leave, SIGTERM);
    ev_signal_start(daemon->loop, &daemon->terminate);
    return true;
}

bool daemon_run(struct daemon *daemon, const struct daemon_config *config, const char *what,
                struct fault *fault)
{
    if (config->pcap[0] != '\0') {
        daemon->capture = capture_create(config->pcap, fault);
        if (!daemon->capture)
            return false;
    }
    log_write(&daemon->log, S102_LOG_INFO, "ready: %s", what);
    ev_run(daemon->loop, 0);
    return true;
}

bool daemon_close(struct daemon *daemon, struct fault *fault)
{
    if (daemon->loop) {
        ev_signal_stop(daemon->loop, &daemon->interrupt);
        ev_signal_stop(daemon->loop, &daemon->terminate);
        ev_loop_destroy(daemon->loop);
    }
    return capture_close(daemon->capture, fault);
}

void daemon_send_udp(struct daemon *daemon, struct udp_socket *udp,
                     const struct s102_datagram *datagram)
{
    const int error = udp_send(udp, datagram);

    if (error != 0) {
        LOG_WARN(&daemon->log, "cannot send to %s: %s", ADDR_TEXT(&datagram->remote),
                 strerror(error));
    } else if (daemon->capture) {
        const struct s102_addr local =
            datagram->local.family != S102_FAMILY_NONE ? datagram->local : udp_address(udp);

        capture_udp(daemon->capture, clock_wall(), &local, &datagram->remote, datagram->data);
    }
}

void daemon_received_udp(struct daemon *daemon, const struct s102_datagram *datagram)
{
    if (daemon->capture)
        capture_udp(daemon->capture, clock_wall(), &datagram->remote, &datagram->local,
                    datagram->data);
}

void daemon_log_counters(struct daemon *daemon, counter_fn *get, const void *role)
{
    char buffer[4096];
    struct text line = TEXT_IN(buffer);
    struct s102_counter counter;

    text_add(&line, "stopped");
    for (size_t i = 0; get(role, i, &counter); i++)
        if (counter.value != 0)
            text_format(&line, " %s=%" PRIu64, counter.name, counter.value);
    if (daemon->log.level >= S102_LOG_INFO)
        daemon_log(NULL, S102_LOG_INFO, buffer);
}
