#include "io/iws_server.h"

#include <stdlib.h>
#include <string.h>

#define SERVER(key, kind, member) SETTING(key, kind, struct iws_server_config, member)

static const struct setting rows[] = {
    { SERVER("listen", ADDRESS, listen), "127.0.0.1:23272",
      "Where to serve S102. 0.0.0.0 is every IPv4 address, and :: every address.", .max = S102_PORT,
      .needs_restart = true },
    { SERVER("state", TEXT, state),
      .help = "Keep registrations and held texts in this SQLite file, across restarts.",
      .file = FILE_WRITTEN, .needs_restart = true },
    { SERVER("state-sync", SWITCH, state_sync), "false",
      .help = "Wait for the disk at each commit, so that the state survives a power cut too.",
      .needs_restart = true },
};

static const struct settings_part parts[] = {
    { &a21_socket_settings, offsetof(struct iws_server_config, socket) },
    { &iws_settings, offsetof(struct iws_server_config, iws) },
};

const struct settings iws_server_settings = { rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                              .size = sizeof(struct iws_server_config) };

/* In overload, one ordinary request in so many is refused. That tells each MME why its other
 * requests need resends, and leaves nearly all the time for serving. */
enum { REFUSE_ONE_IN = 31 };

/* When either is full, the commit comes before the end of the turn. */
enum { MAX_WITHHELD = 4096, MAX_WITHHELD_OCTETS = 1 << 20 };

struct withheld {
    size_t count, used;
    struct s102_datagram datagrams[MAX_WITHHELD];
    uint8_t octets[MAX_WITHHELD_OCTETS];
};

static void send_now(const struct iws_server *server, const struct s102_datagram *datagram)
{
    host_send_a21(&server->daemon->host, &server->daemon->log, server->udp, datagram);
}

bool iws_server_commit(struct iws_server *server)
{
    struct withheld *withheld = server->withheld;

    if (!server->state || server->failed)
        return !server->failed;
    if (iws_has_changes(server->iws) && !state_file_commit(server->state, &server->failure)) {
        server->failed = true;
        ev_break(server->daemon->loop, EVBREAK_ALL);
        return false;
    }
    for (size_t i = 0; i < withheld->count; i++)
        send_now(server, &withheld->datagrams[i]);
    withheld->count = withheld->used = 0;
    return true;
}

static void withhold(struct iws_server *server, const struct s102_datagram *datagram)
{
    struct withheld *withheld = server->withheld;

    if (withheld->count == MAX_WITHHELD ||
        withheld->used + datagram->data.size > MAX_WITHHELD_OCTETS)
        iws_server_commit(server);
    if (server->failed)
        return;
    struct s102_datagram *copy = &withheld->datagrams[withheld->count++];

    *copy = *datagram;
    copy->data.data =
        memcpy(withheld->octets + withheld->used, datagram->data.data, datagram->data.size);
    withheld->used += datagram->data.size;
}

static void send_or_withhold(struct iws_server *server, const struct s102_datagram *datagram)
{
    if (server->state && (server->withheld->count > 0 || iws_has_changes(server->iws)))
        withhold(server, datagram);
    else
        send_now(server, datagram);
}

static void send_datagram(void *user, const struct s102_datagram *datagram)
{
    struct iws_server *server = user;
    struct s102_datagram sent = *datagram;

    for (unsigned n = filter_pass(server->daemon->host.filter, FILTER_S102_OUT, &sent.data); n > 0;
         n--)
        send_or_withhold(server, &sent);
}

static void receive_datagram(void *user, const struct s102_datagram *datagram, s102_time now)
{
    struct iws_server *server = user;
    struct s102_datagram received = *datagram;

    if (!host_received_a21(&server->daemon->host, datagram) ||
        filter_pass(server->daemon->host.filter, FILTER_S102_IN, &received.data) == 0)
        return;
    iws_set_congested(server->iws, ++server->arrivals % REFUSE_ONE_IN == 0 &&
                                       shedder_is_overloaded(&server->shedder, now));
    iws_receive(server->iws, &received, now);
}

static void note_backlog(void *user, struct udp_backlog backlog, s102_time now)
{
    struct iws_server *server = user;

    shedder_update(&server->shedder, backlog.percent_full, now);
    if (backlog.drops == server->drops)
        return;
    server->daemon->counters.datagrams_shed += backlog.drops - server->drops;
    server->drops = backlog.drops;
    if (now >= server->next_warning) {
        server->next_warning = now + 10 * S102_SECOND;
        LOG_WARN(&server->daemon->log,
                 "S102 requests arrive faster than they can be served, and some are dropped");
    }
}

static void end_turn(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)loop, (void)events;
    iws_server_commit(watcher->data);
}

static bool open_state(struct iws_server *server, const struct iws_server_config *config,
                       struct fault *fault)
{
    server->withheld = calloc(1, sizeof *server->withheld);
    if (!server->withheld)
        return fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    server->state = state_file_open(config->state, config->state_sync, server->iws, fault);
    if (!server->state)
        return false;
    LOG_NOTE(&server->daemon->log, "restored from %s: %zu registrations, %zu held texts",
             config->state, iws_mobile_count(server->iws), iws_held_text_count(server->iws));
    ev_prepare_init(&server->turn_ended, end_turn);
    server->turn_ended.data = server;
    ev_prepare_start(server->daemon->loop, &server->turn_ended);
    return true;
}

bool iws_server_open(struct iws_server *server, struct daemon *daemon,
                     struct iws_server_config *config, struct fault *fault)
{
    static const struct iws_callbacks callbacks = { send_datagram, daemon_log };

    *server = (struct iws_server){ .daemon = daemon, .wall_offset = clock_wall() - clock_now() };
    config->iws.log_level = daemon->log.level;
    config->iws.wall_offset = server->wall_offset;
    server->iws = iws_new(&config->iws, &callbacks, server, fault);
    if (!server->iws)
        return false;
    server->udp = udp_open(daemon->loop, &config->listen, receive_datagram, server, fault);
    if (!server->udp || (config->state[0] != '\0' && !open_state(server, config, fault)))
        return false;
    host_tune_a21(&daemon->log, server->udp, &config->socket);
    server->shedder.fd = udp_descriptor(server->udp);
    udp_watch_backlog(server->udp, note_backlog);
    daemon_warn_if_open(daemon, "S102", &config->listen);
    deadline_watcher_start(&server->watcher, daemon->loop, iws_schedule.deadline,
                           iws_schedule.expire, server->iws);
    return true;
}

bool iws_server_reconfigure(struct iws_server *server, struct iws_server_config *config,
                            enum s102_log_level log_level, struct fault *fault)
{
    config->iws.log_level = log_level;
    config->iws.wall_offset = server->wall_offset;
    if (!iws_reconfigure(server->iws, &config->iws, clock_now(), fault))
        return false;
    host_tune_a21(&server->daemon->log, server->udp, &config->socket);
    return true;
}

void iws_server_close(struct iws_server *server)
{
    if (server->state)
        ev_prepare_stop(server->daemon->loop, &server->turn_ended);
    deadline_watcher_stop(&server->watcher);
    state_file_close(server->state);
    free(server->withheld);
    udp_close(server->udp);
    iws_free(server->iws);
}
