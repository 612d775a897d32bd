/* What every daemon has: its loop, its log, its capture, its allow-list, and its signals. */
#ifndef IO_DAEMON_H
#define IO_DAEMON_H

#include "base/counters.h"
#include "base/log.h"
#include "base/settings.h"
#include "io/host.h"
#include <limits.h>

enum log_format { LOG_AS_TEXT, LOG_AS_JSON };

struct daemon_config {
    char pcap[PATH_MAX];
    enum s102_log_level log_level;
    enum log_format log_format;
    struct subnet_list allow;
};

extern const struct settings daemon_settings;

#define DAEMON_COUNTERS(X)                                                              \
    X(datagrams_shed, "Datagrams that the kernel dropped because the IWS was behind")   \
    X(strangers_refused, "Datagrams and connections from hosts outside the allow-list") \
    X(reloads, "Configurations reloaded")                                               \
    X(reloads_failed, "Reloads that left the configuration as it was")

/* Adds the changed settings that only a restart applies to `kept`, with ", " between them. */
typedef bool reload_fn(void *user, struct text *kept, struct fault *fault);
enum { DAEMON_KEPT_SIZE = 2048 };

struct daemon {
    struct ev_loop *loop;
    struct capture_writer *capture; /* NULL without --pcap */
    struct log log;                 /* for the adapters; a role has its own, see daemon_log */
    s102_time now;
    ev_check woken;
    ev_signal interrupt, terminate, hang_up;
    const struct subnet_list *allow;
    reload_fn *reload;
    void *reload_user;

    struct io_host host; /* for its services; its `user` is the daemon */

    struct {
        DAEMON_COUNTERS(COUNTER_MEMBER)
    } counters;
};

/* The daemon and `config` must stay in place. Call daemon_close after a failure too. */
bool daemon_open(struct daemon *daemon, const struct daemon_config *config, struct fault *fault);

/* Opens the capture. It comes after the sockets, so that a second daemon started by mistake does
 * not empty the first one's file. Then logs "ready: WHAT" and runs until SIGINT or SIGTERM. */
bool daemon_run(struct daemon *daemon, const struct daemon_config *config, const char *what,
                struct fault *fault);

/* `reload` is called for SIGHUP and by daemon_reload, which log how it went. */
void daemon_on_reload(struct daemon *daemon, reload_fn *reload, void *user);
bool daemon_reload(struct daemon *daemon, struct text *kept, struct fault *fault);

/* Takes the log settings and the allow-list. `config` must stay in place. */
void daemon_reconfigure(struct daemon *daemon, const struct daemon_config *config);

/* Warns of a socket beyond loopback that has no allow-list. */
void daemon_warn_if_open(struct daemon *daemon, const char *what, const struct s102_addr *address);

/* False if the capture could not be written whole. */
bool daemon_close(struct daemon *daemon, struct fault *fault);

/* Writes a line to standard error with its time and level. `user` is not used. */
s102_log_fn daemon_log;

/* Logs "NAME=VALUE" for each counter that is not zero. */
typedef bool counter_fn(const void *role, size_t index, struct s102_counter *counter);
counter_fn daemon_counter; /* the daemon's own */
void daemon_log_counters(struct daemon *daemon, counter_fn *get, const void *role);

#endif
