/* What every daemon has: its loop, its log, its capture, and leaving cleanly on a signal. */
#ifndef IO_DAEMON_H
#define IO_DAEMON_H

#include "base/log.h"
#include "base/settings.h"
#include "io/capture.h"
#include "io/udp.h"
#include <limits.h>

struct daemon_config {
    char pcap[PATH_MAX];
    enum s102_log_level log_level;
};

extern const struct settings daemon_settings;

struct daemon {
    struct ev_loop *loop;
    struct capture_writer *capture; /* NULL without --pcap */
    struct log log;                 /* for the adapters; a role has its own, see daemon_log */
    s102_time now;
    ev_check woken;
    ev_signal interrupt, terminate;
};

/* The daemon must stay in place. Call daemon_close after a failure too. */
bool daemon_open(struct daemon *daemon, const struct daemon_config *config, struct fault *fault);

/* Opens the capture. It comes after the sockets, so that a second daemon started by mistake does
 * not empty the first one's file. Then logs "ready: WHAT" and runs until SIGINT or SIGTERM. */
bool daemon_run(struct daemon *daemon, const struct daemon_config *config, const char *what,
                struct fault *fault);

/* False if the capture could not be written whole. */
bool daemon_close(struct daemon *daemon, struct fault *fault);

/* Writes a line to standard error with its time and level. `user` is not used. */
s102_log_fn daemon_log;

/* Record a datagram in the capture; the first also sends it, and logs a failure. */
void daemon_send_udp(struct daemon *daemon, struct udp_socket *udp,
                     const struct s102_datagram *datagram);
void daemon_received_udp(struct daemon *daemon, const struct s102_datagram *datagram);

/* Logs "NAME=VALUE" for each counter that is not zero. */
typedef bool counter_fn(const void *role, size_t index, struct s102_counter *counter);
void daemon_log_counters(struct daemon *daemon, counter_fn *get, const void *role);

#endif
