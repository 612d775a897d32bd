#include "io/daemon.h"

#include "base/addr.h"
#include "io/json.h"
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

static const struct name log_format_names[] = { { LOG_AS_TEXT, "text" },
                                                { LOG_AS_JSON, "json" },
                                                { 0 } };

/* Of standard error, which the process has one of. */
static enum log_format log_format;

static const struct setting rows[] = {
    { SETTING("allow", SUBNETS, struct daemon_config, allow),
      .help = "The only hosts whose signalling is taken. Without it, every host's is." },
    { SETTING("pcap", TEXT, struct daemon_config, pcap),
      .help = "Write all traffic to this capture file.", .file = FILE_WRITTEN,
      .needs_restart = true },
    { SETTING("log-level", CHOICE, struct daemon_config, log_level), "info",
      "The most detailed lines to log.", .names = log_level_names, .placeholder = "LEVEL" },
    { SETTING("log-format", CHOICE, struct daemon_config, log_format), "text",
      "How log lines are written.", .names = log_format_names, .placeholder = "FORMAT" },
};

const struct settings daemon_settings = { .rows = rows, .count = COUNT_OF(rows) };

void daemon_log(void *user, enum s102_log_level level, const char *line)
{
    char time[TIME_TEXT_SIZE];

    (void)user;
    clock_format(clock_wall(), time);
    if (log_format == LOG_AS_TEXT) {
        fprintf(stderr, "%.23sZ %s: %s\n", time, name_of(log_level_names, level), line);
        return;
    }
    /* A line about a mobile starts with its identity. */
    const int digits = (int)strspn(line, "0123456789ABCDEF");

    fprintf(stderr, "{\"time\":\"%s\",\"level\":\"%s\",", time, name_of(log_level_names, level));
    if (digits >= 8 && digits <= 15 && strncmp(line + digits, ": ", 2) == 0) {
        fprintf(stderr, "\"mobile\":\"%.*s\",", digits, line);
        line += digits + 2;
    }
    fputs("\"message\":", stderr);
    json_write_string(stderr, line, strlen(line));
    fputs("}\n", stderr);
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

bool daemon_reload(struct daemon *daemon, struct text *kept, struct fault *fault)
{
    if (!daemon->reload(daemon->reload_user, kept, fault)) {
        daemon->counters.reloads_failed++;
        LOG_ERROR(&daemon->log, "not reloaded, so all stays as it was: %s", fault->text);
        return false;
    }
    daemon->counters.reloads++;
    if (kept->length > 0)
        LOG_WARN(&daemon->log, "only a restart changes: %s", kept->data);
    LOG_NOTE(&daemon->log, "reloaded");
    return true;
}

static void hung_up(struct ev_loop *loop, ev_signal *watcher, int events)
{
    char names[DAEMON_KEPT_SIZE];
    struct text kept = TEXT_IN(names);
    struct fault fault;

    (void)loop, (void)events;
    daemon_reload(watcher->data, &kept, &fault);
}

void daemon_on_reload(struct daemon *daemon, reload_fn *reload, void *user)
{
    daemon->reload = reload;
    daemon->reload_user = user;
    ev_signal_init(&daemon->hang_up, hung_up, SIGHUP);
    daemon->hang_up.data = daemon;
    ev_signal_start(daemon->loop, &daemon->hang_up);
}

void daemon_reconfigure(struct daemon *daemon, const struct daemon_config *config)
{
    daemon->log.level = daemon->host.log_level = config->log_level;
    daemon->allow = &config->allow;
    log_format = config->log_format;
}

static bool admits(void *user, const struct s102_addr *peer)
{
    struct daemon *daemon = user;

    if (daemon->allow->count == 0)
        return true;
    for (size_t i = 0; i < daemon->allow->count; i++)
        if (subnet_contains(&daemon->allow->values[i], peer))
            return true;
    daemon->counters.strangers_refused++;
    LOG_WARN(&daemon->log, "%s is not on the allow-list", ADDR_TEXT(peer));
    return false;
}

void daemon_warn_if_open(struct daemon *daemon, const char *what, const struct s102_addr *address)
{
    if (daemon->allow->count == 0 && !addr_is_loopback(address))
        LOG_WARN(&daemon->log, "%s on %s is open to every host that can reach it: set --allow",
                 what, ADDR_TEXT(address));
}

/* For a systemd unit of Type=notify. */
static void tell_systemd_ready(void)
{
    static const char ready[] = "READY=1";
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un target = { .sun_family = AF_UNIX };

    if (!path || !text_copy(target.sun_path, sizeof target.sun_path, path))
        return;
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    if (path[0] == '@')
        target.sun_path[0] = '\0';
    if (fd < 0)
        return;
    sendto(fd, ready, strlen(ready), MSG_DONTWAIT, (struct sockaddr *)&target,
           (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path)));
    close(fd);
}

bool daemon_open(struct daemon *daemon, const struct daemon_config *config, struct fault *fault)
{
    *daemon = (struct daemon){
        .loop = ev_default_loop(0),
        .log = { .write = daemon_log, .level = config->log_level, .now = &daemon->now },
        .now = clock_now()
    };
    daemon->host = (struct io_host){ .loop = daemon->loop,
                                     .log = daemon_log,
                                     .user = daemon,
                                     .capture = &daemon->capture,
                                     .admits = admits };
    daemon_reconfigure(daemon, config);
    setvbuf(stderr, NULL, _IOLBF, BUFSIZ); /* one write for each line */
    if (!daemon->loop)
        return fault_set(fault, S102_ERR_SYSTEM, "cannot start the event loop");
    signal(SIGPIPE, SIG_IGN); /* a log reader or a peer that went away is no reason to end */
    signal(SIGXFSZ, SIG_IGN); /* the write then fails, and is reported */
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
    tell_systemd_ready();
    ev_run(daemon->loop, 0);
    return true;
}

bool daemon_close(struct daemon *daemon, struct fault *fault)
{
    if (daemon->loop) {
        ev_signal_stop(daemon->loop, &daemon->interrupt);
        ev_signal_stop(daemon->loop, &daemon->terminate);
        ev_signal_stop(daemon->loop, &daemon->hang_up);
        ev_loop_destroy(daemon->loop);
    }
    return capture_close(daemon->capture, fault);
}

bool daemon_counter(const void *daemon, size_t index, struct s102_counter *counter)
{
    static const struct s102_counter own[] = { DAEMON_COUNTERS(COUNTER_ROW) };
    const struct counter_group group = { own, COUNT_OF(own),
                                         &((const struct daemon *)daemon)->counters };

    return counters_get(&group, 1, index, counter);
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
