#include "io/diameter_net.h"

#include "base/addr.h"
#include "base/bits.h"
#include "base/list.h"
#include "io/sctp_chunks.h"
#include "io/tcp.h"
#include <netinet/in.h>
#include <stdlib.h>

/* RFC 6733's Tc, for a peer that has said that it does not want us. */
#define DISTANCE_TIME (30 * S102_SECOND)

struct diameter_net {
    struct diameter_node *node;
    struct log *log;
    struct io_host host;
    struct diameter_net_config config;
    struct sctp_config sctp;
    struct list doors;
    uint32_t connectors;
    uint16_t udp_port;
};

/* A listener or a connector. */
struct door {
    struct list link;
    struct diameter_net *net;
    struct diameter_link template;
    struct tcp_endpoint *tcp;
    struct sctp_endpoint *sctp;
    struct list connections;
    bool failing;
    ev_timer distance;
};

struct connection {
    struct list link;
    struct door *door;
    struct diameter_peer *peer;
    struct tcp_connection *tcp;
    struct sctp_assoc *sctp;
    struct s102_addr local, remote;

    /* For the capture, of what is received and what is sent. */
    uint32_t octets[2];
    struct sctp_recording recording;
};

static const struct name carrier_names[] = { { DIAMETER_TCP, "tcp" },
                                             { DIAMETER_SCTP, "sctp" },
                                             { 0 } };

#define NET(key, kind, member) SETTING(key, kind, struct diameter_net_config, member)

static const struct setting rows[] = {
    { NET("diameter-transport", CHOICE, carrier), "tcp",
      "What the Diameter connections that we make run over.", .names = carrier_names },
    { NET("diameter-peer-udp-port", NUMBER, peer_udp_port), "9900",
      "The UDP port to which they go when SCTP is in UDP.", .min = 1, .max = UINT16_MAX,
      .placeholder = "PORT" },
    { NET("diameter-reconnect-max", DURATION, reconnect_max), "5",
      "The longest pause between attempts to make one.", .min = S102_SECOND / 10,
      .max = 3600 * S102_SECOND },
};

static const struct settings_part parts[] = { { &diameter_settings,
                                                offsetof(struct diameter_net_config, node) } };

const struct settings diameter_net_settings = { .rows = rows,
                                                .count = COUNT_OF(rows),
                                                .parts = parts,
                                                .part_count = COUNT_OF(parts),
                                                .needs_restart = true };

/* ---- Recording. The transport's headers are made up around whole messages. */

static void record_tcp(struct capture_writer *writer, const struct traffic *r, uint32_t *sequence,
                       uint32_t acknowledged)
{
    const struct s102_bytes message = r->message;
    enum { SEGMENT = 1 << 15, HEADER_OF_5_WORDS_WITH_PUSH_AND_ACK = 0x5018 };

    for (size_t done = 0; done < message.size; done += SEGMENT) {
        const struct s102_bytes part = { message.data + done,
                                         MIN_OF(message.size - done, SEGMENT) };
        uint8_t header[20] = { 0 };

        bits_set(header, 0, 16, r->source->port);
        bits_set(header, 16, 16, r->destination->port);
        bits_set(header, 32, 32, *sequence);
        bits_set(header, 64, 32, acknowledged);
        bits_set(header, 96, 16, HEADER_OF_5_WORDS_WITH_PUSH_AND_ACK);
        bits_set(header, 112, 16, UINT16_MAX);
        capture_ip(writer, clock_wall(), IPPROTO_TCP, r->source, r->destination,
                   (struct s102_bytes){ header, sizeof header }, part);
        *sequence += (uint32_t)part.size;
    }
}

static void record(struct connection *connection, bool sent, struct s102_bytes message)
{
    const struct io_host *host = &connection->door->net->host;
    const struct traffic traffic = { PROTOCOL_DIAMETER, sent,
                                     sent ? &connection->local : &connection->remote,
                                     sent ? &connection->remote : &connection->local, message };

    host_tap(host, &traffic);
    if (!connection->tcp)
        host_record_sctp(host, &connection->recording, &traffic, 0, DIAMETER_PPID);
    else if (host->capture && *host->capture)
        record_tcp(*host->capture, &traffic, &connection->octets[sent], connection->octets[!sent]);
}

/* ---- Connections */

static void keep_distance(struct door *door);

static void forget(struct connection *connection)
{
    struct door *door = connection->door;

    if (door->template.initiated && diameter_peer_wants_distance(connection->peer))
        keep_distance(door);
    list_remove(&connection->link);
    free(connection);
}

static bool send_message(void *handle, struct s102_bytes message)
{
    struct connection *connection = handle;
    const bool taken =
        connection->tcp
            ? tcp_send(connection->tcp, message)
            : sctp_assoc_send(connection->sctp,
                              &(struct sctp_message){ 0, DIAMETER_PPID, message }) == SCTP_SEND_OK;

    if (taken)
        record(connection, true, message);
    return taken;
}

static void close_connection(void *handle)
{
    struct connection *connection = handle;

    if (connection->tcp)
        tcp_close(connection->tcp);
    else
        sctp_assoc_close(connection->sctp);
    forget(connection);
}

static void hear(void *handle, struct s102_bytes message)
{
    record(handle, false, message);
}

/* `start` has the door, the addresses and the transport. */
static struct connection *admit(struct connection start, s102_time now)
{
    static const struct diameter_transport transport = { send_message, close_connection, hear };
    struct connection *connection = malloc(sizeof *connection);
    struct door *door = start.door;
    struct diameter_link link = door->template;

    if (!connection)
        return NULL;
    *connection = start;
    link.local = start.local;
    link.remote = start.remote;
    link.unwelcome = !link.initiated && !host_admits(&door->net->host, &start.remote);
    connection->peer = diameter_peer_new(door->net->node, &link, &transport, connection, now);
    if (!connection->peer) {
        free(connection);
        return NULL;
    }
    door->failing = false;
    list_append(&door->connections, &connection->link);
    return connection;
}

static void *tcp_up(void *user, struct tcp_connection *tcp, const struct s102_addr *local,
                    const struct s102_addr *remote, s102_time now)
{
    return admit(
        (struct connection){ .door = user, .tcp = tcp, .local = *local, .remote = *remote }, now);
}

static void take_data(void *owner, struct s102_bytes data, s102_time now)
{
    diameter_peer_receive(((struct connection *)owner)->peer, data, now);
}

static void take_loss(void *owner, const char *why, s102_time now)
{
    struct diameter_peer *peer = ((struct connection *)owner)->peer;

    forget(owner);
    diameter_peer_lost(peer, why, now);
}

static void sctp_up(void *user, struct sctp_assoc *assoc, s102_time now)
{
    const struct sctp_assoc_info *info = sctp_assoc_info(assoc);
    struct connection *connection = admit(
        (struct connection){
            .door = user, .sctp = assoc, .local = info->local, .remote = info->remote },
        now);

    if (connection)
        sctp_assoc_set_user(assoc, connection);
    else
        sctp_assoc_close(assoc);
}

static void sctp_message(void *user, struct sctp_assoc *assoc, const struct sctp_message *message,
                         s102_time now)
{
    (void)user;
    take_data(sctp_assoc_user(assoc), message->data, now);
}

static void sctp_down(void *user, struct sctp_assoc *assoc, enum sctp_down_reason reason,
                      s102_time now)
{
    (void)user;
    take_loss(sctp_assoc_user(assoc), name_or(sctp_down_reason_names, reason, ""), now);
}

/* Only the first of a series is a warning. */
static void connect_failed(void *user, const char *why, s102_time pause)
{
    struct door *door = user;

    (void)pause;
    diameter_node_set_time(door->net->node, clock_now());
    LOG_AT(door->net->log, door->failing ? S102_LOG_DEBUG : S102_LOG_WARNING,
           "diameter: cannot connect to %s over %s: %s; trying again",
           ADDR_TEXT(&door->template.remote), door->tcp ? "TCP" : "SCTP", why);
    door->failing = true;
}

static const struct tcp_handlers tcp_handlers = { tcp_up, take_data, take_loss, connect_failed };
static const struct sctp_handlers sctp_handlers = { sctp_up, sctp_message, sctp_down,
                                                    connect_failed };

/* ---- Doors */

static struct sctp_setup sctp_setup_for(struct door *door)
{
    return (struct sctp_setup){ .loop = door->net->host.loop,
                                .config = &door->net->sctp,
                                .handlers = &sctp_handlers,
                                .user = door };
}

static bool start_connecting(struct door *door, struct fault *fault)
{
    const struct diameter_net *net = door->net;
    const struct sctp_setup setup = sctp_setup_for(door);

    if (net->config.carrier == DIAMETER_SCTP) {
        door->sctp = sctp_endpoint_connect(&setup, &door->template.remote, fault);
        return door->sctp != NULL;
    }
    door->tcp = tcp_connect(net->host.loop, &door->template.remote, net->config.reconnect_max,
                            &tcp_handlers, door);
    return door->tcp || fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
}

static void shut(struct door *door)
{
    tcp_endpoint_close(door->tcp);
    sctp_endpoint_close(door->sctp);
    door->tcp = NULL;
    door->sctp = NULL;
}

static void start_distance_timer(struct door *door, s102_time duration)
{
    ev_timer_stop(door->net->host.loop, &door->distance);
    ev_timer_set(&door->distance, (double)duration / S102_SECOND, 0);
    ev_timer_start(door->net->host.loop, &door->distance);
}

/* The endpoint is in the midst of a callback, so it is shut at the loop's next turn. */
static void keep_distance(struct door *door)
{
    start_distance_timer(door, 0);
}

static void on_distance_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct door *door = timer->data;
    struct fault fault;

    (void)loop, (void)events;
    if (!list_is_empty(&door->connections))
        return;
    if (door->tcp || door->sctp)
        shut(door);
    else if (start_connecting(door, &fault))
        return;
    else
        LOG_WARN(door->net->log, "diameter: %s", fault.text);
    start_distance_timer(door, DISTANCE_TIME);
}

static struct door *door_new(struct diameter_net *net, struct diameter_link template,
                             struct fault *fault)
{
    struct door *door = malloc(sizeof *door);

    if (!door) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    *door = (struct door){ .net = net, .template = template };
    list_init(&door->connections);
    ev_init(&door->distance, on_distance_timer);
    door->distance.data = door;
    list_append(&net->doors, &door->link);
    return door;
}

bool diameter_net_listen(struct diameter_net *net, enum diameter_carrier carrier,
                         struct s102_addr *address, struct fault *fault)
{
    struct door *door = door_new(net, (struct diameter_link){ .applications = UINT32_MAX }, fault);

    if (!door)
        return false;
    struct sctp_setup setup = sctp_setup_for(door);

    setup.local = address;
    setup.local_count = 1;
    if (carrier == DIAMETER_TCP)
        door->tcp = tcp_listen(net->host.loop, address, &tcp_handlers, door, fault);
    else
        door->sctp = sctp_endpoint_listen(&setup, fault);
    if (door->tcp)
        *address = tcp_endpoint_address(door->tcp);
    if (door->sctp) {
        *address = sctp_endpoint_address(door->sctp);
        net->udp_port = sctp_endpoint_udp_port(door->sctp);
        LOG_NOTE(net->log, "diameter: %s", sctp_endpoint_choice(door->sctp));
    }
    return door->tcp || door->sctp;
}

uint16_t diameter_net_udp_port(const struct diameter_net *net)
{
    return net->udp_port;
}

bool diameter_net_connect(struct diameter_net *net, const struct s102_addr *remote,
                          uint32_t applications, struct fault *fault)
{
    const struct diameter_link template = { .remote = *remote,
                                            .initiated = true,
                                            .rank = net->connectors++,
                                            .applications = applications };
    struct door *door = door_new(net, template, fault);

    return door && start_connecting(door, fault);
}

struct diameter_setup diameter_setup_for(const struct io_host *host,
                                         const struct diameter_net_config *config)
{
    /* Tenths of a second from 2025 on, so that even a quick restart shows. */
    const s102_time since = clock_wall() - 1735689600 * S102_SECOND;

    return (struct diameter_setup){ .config = &config->node,
                                    .log = host->log,
                                    .log_user = host->user,
                                    .log_level = host->log_level,
                                    .state_id = (uint32_t)(since / (S102_SECOND / 10)) };
}

struct diameter_net *diameter_net_new(struct diameter_node *node, const struct io_host *host,
                                      const struct diameter_net_config *config, struct fault *fault)
{
    struct diameter_net *net = malloc(sizeof *net);

    if (!net) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    *net = (struct diameter_net){
        .node = node, .log = diameter_node_log(node), .host = *host, .config = *config
    };
    if (host->sctp)
        net->sctp = *host->sctp;
    else
        settings_init(&sctp_settings, &net->sctp);
    net->sctp.peer_udp_port = config->peer_udp_port;
    net->sctp.reconnect_max = config->reconnect_max;
    list_init(&net->doors);
    return net;
}

void diameter_net_free(struct diameter_net *net)
{
    if (!net)
        return;
    for (struct list *next; (next = list_pop(&net->doors));) {
        struct door *door = CONTAINER_OF(next, struct door, link);

        shut(door);
        ev_timer_stop(net->host.loop, &door->distance);
        for (struct list *link; (link = list_pop(&door->connections));)
            free(CONTAINER_OF(link, struct connection, link));
        free(door);
    }
    free(net);
}

void diameter_net_disconnect(struct diameter_net *net)
{
    const s102_time limit = clock_now() + S102_SECOND / 2;

    diameter_node_disconnect(net->node, clock_now());
    while (diameter_node_peer_count(net->node) > 0 && clock_now() < limit)
        loop_run_once(net->host.loop, limit);
}
