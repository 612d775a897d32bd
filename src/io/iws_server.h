/* An IWS on a daemon's loop: its socket, and its state file if it has one. */
#ifndef IO_IWS_SERVER_H
#define IO_IWS_SERVER_H

#include "io/daemon.h"
#include "io/shedder.h"
#include "io/state_file.h"

struct iws_server_config {
    struct s102_addr listen;
    struct a21_socket_config socket;
    char state[PATH_MAX];
    bool state_sync;
    struct iws_config iws;
};

extern const struct settings iws_server_settings;

struct iws_server {
    struct daemon *daemon;
    struct udp_socket *udp;
    struct iws *iws;
    struct deadline_watcher watcher;
    s102_time wall_offset;
    struct shedder shedder;
    uint32_t arrivals, drops;
    s102_time next_warning;

    struct state_file *state;
    ev_prepare turn_ended;
    struct withheld *withheld; /* datagrams that wait for a commit */
    bool failed;
    struct fault failure;
};

/* The server and `config` must stay in place. Close it after a failure too. */
bool iws_server_open(struct iws_server *server, struct daemon *daemon,
                     struct iws_server_config *config, struct fault *fault);

/* After success, `config` must stay in place, and the former one need not. */
bool iws_server_reconfigure(struct iws_server *server, struct iws_server_config *config,
                            enum s102_log_level log_level, struct fault *fault);

/* Stores what has changed, then sends what waited for that; each turn of the loop ends with it.
 * A failure ends the loop, since nothing more could be confirmed. */
bool iws_server_commit(struct iws_server *server);

/* Does nothing for a zeroed server. */
void iws_server_close(struct iws_server *server);

#endif
