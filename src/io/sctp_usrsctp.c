/* usrsctp, driven from the loop over our own sockets.
 *
 * The stack is global, and withdrawing an address from it wakes a thread of its own, which may
 * send. So it is given one address for good, and tells endpoints and peers apart by inner ports,
 * which replace the real ones in each packet. That also lets two listeners have one port on
 * different addresses. A new peer's inner port comes from a hash of its address, so nothing is
 * stored until it has returned a valid cookie. */
#include <usrsctp.h>

#include "base/addr.h"
#include "base/bits.h"
#include "base/table.h"
#include "io/sctp_carrier.h"
#include "io/sctp_chunks.h"
#include "io/sctp_socket_api.h"
#include <stdlib.h>

enum { TICK_MILLISECONDS = 10, TICKS_PER_SWEEP = 5, SOCKET_BUFFER = 2 * SCTP_MAX_MESSAGE };
enum { SMALLEST_PACKET = SCTP_COMMON_HEADER + 4, FIRST_INNER_PORT = 1024 };

/* A listener, or one attempt of a connector. */
struct station {
    struct sctp_endpoint *endpoint;
    struct sctp_carriers carriers;
    struct socket *listener;
    uint16_t inner_port;
};

struct route {
    struct sctp_carrier *carrier;
    struct s102_addr local, remote; /* with the carrier's ports */
    uint16_t peer_port;             /* SCTP's */
};

struct path {
    struct table_entry by_route, by_ports, by_tag;
    struct station *station;
    struct sctp_assoc *assoc;
    struct socket *socket;
    struct route route;
    uint16_t inner_port;
};

static struct {
    bool started;
    struct hash_key key;
    struct table by_route, by_ports, by_tag;
    size_t stations;
    uint16_t last_port;
    ev_timer tick;
    s102_time ticked;
    uint32_t ticks;
    /* The packet being fed: answers to it go back the way it came. */
    struct path *arrival_path;
    struct route arrival_route;
    uint32_t arrival_tag;
    uint8_t packet[UINT16_MAX + 1];
} stack;

/* Not a real pointer, as peers get to see it in cookies. */
static void *only_address(void)
{
    return (void *)1;
}

static uint64_t route_key(const struct route *route)
{
    const struct {
        struct packed_addr local, remote;
        uint8_t port[2];
    } parts = { addr_packed(&route->local),
                addr_packed(&route->remote),
                { (uint8_t)(route->peer_port >> 8), (uint8_t)route->peer_port } };

    return hash_bytes(&stack.key, &parts, sizeof parts) ^ (uintptr_t)route->carrier;
}

static uint64_t ports_key(const struct station *station, uint16_t peer_inner_port)
{
    return (uint64_t)station->inner_port << 16 | peer_inner_port;
}

static uint64_t tag_key(const struct station *station, uint16_t peer_port, uint32_t tag)
{
    return ports_key(station, peer_port) << 32 | tag;
}

static void rekey(struct table *table, struct table_entry *entry, uint64_t key)
{
    table_remove(table, entry);
    table_insert(table, entry, key);
}

static void note_own_tag(struct path *path, uint32_t tag)
{
    rekey(&stack.by_tag, &path->by_tag, tag_key(path->station, path->route.peer_port, tag));
}

static int transmit(void *address, void *buffer, size_t size, uint8_t tos, uint8_t dont_fragment)
{
    uint8_t *packet = buffer;
    const uint64_t ports = bits_get(packet, 0, 32);
    const uint8_t type = packet[SCTP_COMMON_HEADER];
    struct path *path = stack.arrival_path;
    const bool answer = path && ports == ports_key(path->station, path->inner_port);

    (void)address;
    (void)tos;
    (void)dont_fragment;
    if (!answer && !(path = TABLE_FIND(&stack.by_ports, ports, struct path, by_ports)))
        return 0;
    if (path->assoc && type == CHUNK_INIT)
        note_own_tag(path, (uint32_t)bits_get(packet, 8 * SMALLEST_PACKET, 32));
    else if (path->assoc && answer && type == CHUNK_COOKIE_ACK)
        note_own_tag(path, stack.arrival_tag);
    const struct route *route = answer ? &stack.arrival_route : &path->route;

    bits_set(packet, 0, 16, path->station->carriers.sctp_port);
    bits_set(packet, 16, 16, route->peer_port);
    sctp_packet_seal(packet, size);
    /* What the socket refuses is lost like any other packet. */
    udp_send(route->carrier->socket,
             &(struct s102_datagram){ route->local, route->remote, { packet, size } });
    return 0;
}

static void wake(struct path *path)
{
    ev_feed_event(path->station->endpoint->loop, &path->assoc->ready, EV_READ | EV_WRITE);
}

static void tick(struct ev_loop *loop, ev_timer *timer, int events)
{
    const uint32_t elapsed = in_milliseconds(clock_now() - stack.ticked);

    (void)loop;
    (void)timer;
    (void)events;
    stack.ticked += elapsed * S102_MILLISECOND;
    usrsctp_handle_timers(elapsed);
    if (++stack.ticks % TICKS_PER_SWEEP != 0)
        return;
    /* A timer can end an association with no packet to tell of it. */
    for (struct table_entry *entry = NULL; (entry = table_next(&stack.by_ports, entry));) {
        struct path *path = CONTAINER_OF(entry, struct path, by_ports);

        if (usrsctp_get_events(path->socket) & (SCTP_EVENT_READ | SCTP_EVENT_ERROR))
            wake(path);
    }
}

static void start_stack(void)
{
    struct random random = random_seeded(0);

    usrsctp_init_nothreads(0, transmit, NULL);
    usrsctp_enable_crc32c_offload();
    usrsctp_sysctl_set_sctp_sendspace(SOCKET_BUFFER);
    usrsctp_sysctl_set_sctp_recvspace(SOCKET_BUFFER);
    usrsctp_sysctl_set_sctp_ecn_enable(0);
    usrsctp_sysctl_set_sctp_pr_enable(0);
    usrsctp_sysctl_set_sctp_reconfig_enable(0);
    usrsctp_sysctl_set_sctp_auto_asconf(0);
    usrsctp_sysctl_set_sctp_asconf_enable(0);
    usrsctp_sysctl_set_sctp_auth_enable(0);
    usrsctp_register_address(only_address());
    stack.key = random_key(&random);
    table_init(&stack.by_route, random_key(&random));
    table_init(&stack.by_ports, random_key(&random));
    table_init(&stack.by_tag, random_key(&random));
    ev_timer_init(&stack.tick, tick, 0, TICK_MILLISECONDS / 1000.0);
    stack.ticked = clock_now();
    stack.started = true;
}

static void abort_socket(struct socket *socket)
{
    const struct linger at_once = { .l_onoff = 1 };

    usrsctp_setsockopt(socket, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    usrsctp_close(socket);
}

static void enter_path(struct path *path, struct sctp_assoc *assoc, uint32_t tag)
{
    path->assoc = assoc;
    assoc->path = path;
    assoc->info.mode = path->route.carrier->mode;
    assoc->info.local = path->route.local;
    assoc->info.local.port = path->station->carriers.sctp_port;
    assoc->info.remote = path->route.remote;
    assoc->info.remote.port = path->route.peer_port;
    table_insert(&stack.by_route, &path->by_route, route_key(&path->route));
    table_insert(&stack.by_ports, &path->by_ports, ports_key(path->station, path->inner_port));
    table_insert(&stack.by_tag, &path->by_tag, tag_key(path->station, path->route.peer_port, tag));
}

static void accept_peer(const struct path *from)
{
    struct socket *socket = usrsctp_accept(from->station->listener, NULL, NULL);

    if (!socket)
        return;
    struct path *path = from->assoc ? NULL : malloc(sizeof *path);
    struct sctp_assoc *assoc = path ? sctp_assoc_new(from->station->endpoint) : NULL;

    if (!assoc) {
        free(path);
        abort_socket(socket);
        return;
    }
    *path = *from;
    path->socket = socket;
    usrsctp_set_non_blocking(socket, 1);
    enter_path(path, assoc, stack.arrival_tag);
    wake(path);
}

/* Feeds stack.packet. */
static void feed(struct path *path, size_t size)
{
    bits_set(stack.packet, 0, 16, path->inner_port);
    bits_set(stack.packet, 16, 16, path->station->inner_port);
    stack.arrival_path = path;
    usrsctp_conninput(only_address(), stack.packet, size, 0);
    if (path->station->listener &&
        (!path->assoc || stack.packet[SCTP_COMMON_HEADER] == CHUNK_COOKIE_ECHO))
        accept_peer(path);
    stack.arrival_path = NULL;
    if (path->assoc)
        wake(path);
}

static void feed_from_stranger(struct station *station, uint64_t key, size_t size)
{
    struct sctp_endpoint *endpoint = station->endpoint;
    struct path path = { .station = station, .route = stack.arrival_route };

    if (stack.packet[SCTP_COMMON_HEADER] == CHUNK_INIT &&
        endpoint->assoc_count >= endpoint->config.max_associations) {
        endpoint->counters.sctp_peers_refused++;
        return;
    }
    path.inner_port = (uint16_t)key;
    while (path.inner_port == 0 || table_find(&stack.by_ports, ports_key(station, path.inner_port)))
        path.inner_port++;
    feed(&path, size);
}

/* A known peer may write from another of its addresses, or from a new UDP port, which is then the
 * one to use (RFC 6951 section 5.4). */
static struct path *find_by_tag(const struct station *station, const struct route *route,
                                uint64_t key)
{
    const uint64_t tagged = tag_key(station, route->peer_port, stack.arrival_tag);
    struct path *path = TABLE_FIND(&stack.by_tag, tagged, struct path, by_tag);

    if (path && path->route.carrier == route->carrier &&
        addr_same_host(&path->route.remote, &route->remote)) {
        path->route = *route;
        rekey(&stack.by_route, &path->by_route, key);
    }
    return path;
}

static bool copy_if_intact(struct s102_bytes packet, uint16_t port)
{
    if (packet.size < SMALLEST_PACKET || bits_get(packet.data, 16, 16) != port)
        return false;
    memcpy(stack.packet, packet.data, packet.size);
    sctp_packet_seal(stack.packet, packet.size);
    return memcmp(stack.packet, packet.data, SCTP_COMMON_HEADER) == 0;
}

static void receive(struct sctp_carrier *carrier, const struct s102_datagram *datagram)
{
    struct station *station = CONTAINER_OF(carrier->set, struct station, carriers);

    if (!copy_if_intact(datagram->data, station->carriers.sctp_port)) {
        station->endpoint->counters.sctp_stray_packets++;
        return;
    }
    stack.arrival_tag = (uint32_t)bits_get(stack.packet, 32, 32);
    stack.arrival_route = (struct route){ carrier, datagram->local, datagram->remote,
                                          (uint16_t)bits_get(stack.packet, 0, 16) };
    const uint64_t key = route_key(&stack.arrival_route);
    struct path *path = TABLE_FIND(&stack.by_route, key, struct path, by_route);

    if (!path && stack.arrival_tag != 0)
        path = find_by_tag(station, &stack.arrival_route, key);
    if (path)
        feed(path, datagram->data.size);
    else if (station->listener)
        feed_from_stranger(station, key, datagram->data.size);
    else
        station->endpoint->counters.sctp_stray_packets++;
}

static struct station *open_station(struct sctp_endpoint *endpoint, struct fault *fault)
{
    struct station *station = calloc(1, sizeof *station);

    if (!station) {
        fault_set(fault, S102_ERR_NO_MEMORY, "no memory for an SCTP endpoint");
        return NULL;
    }
    if (!stack.started)
        start_stack();
    if (stack.stations++ == 0)
        ev_timer_again(endpoint->loop, &stack.tick);
    station->endpoint = endpoint;
    station->carriers.loop = endpoint->loop;
    station->carriers.receive = receive;
    station->carriers.sctp_port = endpoint->local.values[0].port;
    return endpoint->station = station;
}

static void close_station(struct sctp_endpoint *endpoint)
{
    struct station *station = endpoint->station;

    if (!station)
        return;
    if (station->listener)
        usrsctp_close(station->listener);
    sctp_carriers_close(&station->carriers);
    free(station);
    endpoint->station = NULL;
    if (--stack.stations == 0)
        ev_timer_stop(endpoint->loop, &stack.tick);
}

static int set_option(void *socket, int option, const void *value, socklen_t size)
{
    return usrsctp_setsockopt(socket, IPPROTO_SCTP, option, value, size);
}

static struct sockaddr_conn inner_address(uint16_t port)
{
    return (struct sockaddr_conn){ .sconn_family = AF_CONN,
                                   .sconn_port = htons(port),
                                   .sconn_addr = only_address() };
}

static bool bind_inner_port(struct station *station, struct socket *socket, struct fault *fault)
{
    for (uint32_t i = FIRST_INNER_PORT; i <= UINT16_MAX; i++) {
        stack.last_port++;
        stack.last_port = MAX_OF(stack.last_port, (uint16_t)FIRST_INNER_PORT);
        station->inner_port = stack.last_port;
        struct sockaddr_conn own = inner_address(station->inner_port);

        if (usrsctp_bind(socket, (struct sockaddr *)&own, sizeof own) == 0)
            return true;
    }
    return fault_set(fault, S102_ERR_LIMIT, "user-space SCTP has no port left");
}

static struct socket *open_socket(struct station *station, struct fault *fault)
{
    struct socket *socket = usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);

    if (!socket) {
        fault_set(fault, S102_ERR_SYSTEM, "cannot open an SCTP socket: %s", strerror(errno));
        return NULL;
    }
    usrsctp_set_non_blocking(socket, 1);
    if (configure_socket(socket, set_option, &station->endpoint->config, fault) &&
        bind_inner_port(station, socket, fault))
        return socket;
    usrsctp_close(socket);
    return NULL;
}

/* Beside raw IP, UDP is a courtesy to peers without privilege, and failing to get it is no error.
 */
static bool listen_in_udp(struct station *station, struct fault *fault)
{
    struct sctp_endpoint *endpoint = station->endpoint;
    uint16_t port = (uint16_t)endpoint->config.udp_port;
    const size_t length = strlen(endpoint->choice);
    struct text more = text_in(endpoint->choice + length, sizeof endpoint->choice - length);
    struct fault cause;

    if (sctp_carriers_add_udp(&station->carriers, &endpoint->local, &port, &cause)) {
        endpoint->udp_port = port;
        text_format(&more, "; UDP port %u", port);
        return true;
    }
    text_format(&more, "; raw IP only for now: %s", cause.text);
    return endpoint->use_raw || fault_set(fault, cause.code,
                                          "%s; SCTP in UDP needs a local address and a free "
                                          "--sctp-udp-port",
                                          cause.text);
}

static bool user_listen(struct sctp_endpoint *endpoint, struct fault *fault)
{
    struct station *station = open_station(endpoint, fault);

    if (!station ||
        (endpoint->use_raw &&
         !sctp_carriers_add_raw(&station->carriers, &endpoint->local, fault)) ||
        (endpoint->use_udp && !listen_in_udp(station, fault)) ||
        !(station->listener = open_socket(station, fault)))
        return false;
    endpoint->local.values[0].port = station->carriers.sctp_port;
    return usrsctp_listen(station->listener, SOMAXCONN) == 0 ||
           fault_set(fault, S102_ERR_SYSTEM, "cannot listen on SCTP: %s", strerror(errno));
}

static bool open_route(struct station *station, enum sctp_mode mode, struct route *route,
                       struct fault *fault)
{
    const struct sctp_endpoint *endpoint = station->endpoint;
    const bool raw = mode == SCTP_MODE_RAW;
    struct address_list local;
    uint16_t udp_port = 0;

    if (!sctp_connector_addresses(endpoint, &local, fault))
        return false;
    local.count = 1;
    if (local.values[0].family != endpoint->remote.family)
        return fault_set(fault, S102_ERR_VALUE, "cannot reach %s from %s: the IP versions differ",
                         ADDR_TEXT(&endpoint->remote), ADDR_TEXT(&local.values[0]));
    if (raw ? !sctp_carriers_add_raw(&station->carriers, &local, fault)
            : !sctp_carriers_add_udp(&station->carriers, &local, &udp_port, fault))
        return false;
    *route = (struct route){ &station->carriers.items[0], local.values[0], endpoint->remote,
                             endpoint->remote.port };
    route->local.port = udp_port;
    route->remote.port = raw ? 0 : (uint16_t)endpoint->config.peer_udp_port;
    return true;
}

static bool user_connect(struct sctp_assoc *assoc, struct fault *fault)
{
    struct station *station = open_station(assoc->endpoint, fault);
    struct route route;

    if (!station || !open_route(station, assoc->info.mode, &route, fault))
        return false;
    struct path *path = malloc(sizeof *path);

    if (!path)
        return fault_set(fault, S102_ERR_NO_MEMORY, "no memory for an SCTP association");
    /* No station has an inner port this low, so the stack cannot take the peer for itself. */
    *path = (struct path){
        .station = station, .socket = open_socket(station, fault), .route = route, .inner_port = 1
    };
    if (!path->socket) {
        free(path);
        return false;
    }
    struct sockaddr_conn peer = inner_address(path->inner_port);

    enter_path(path, assoc, 0);
    return usrsctp_connect(path->socket, (struct sockaddr *)&peer, sizeof peer) == 0 ||
           errno == EINPROGRESS || fault_set(fault, S102_ERR_STATE, "%s", strerror(errno));
}

static struct sctp_reading user_read(struct sctp_assoc *assoc)
{
    const struct path *path = assoc->path;
    uint8_t *buffer = assoc->endpoint->buffer;
    struct sctp_rcvinfo info = { 0 };
    socklen_t info_size = sizeof info;
    unsigned info_type = 0;
    int flags = 0;
    const ssize_t size = usrsctp_recvv(path->socket, buffer, SCTP_MAX_MESSAGE, NULL, NULL, &info,
                                       &info_size, &info_type, &flags);

    return interpret_read(buffer, size, flags, &info);
}

static int user_write(struct sctp_assoc *assoc, const struct sctp_message *message)
{
    const struct path *path = assoc->path;
    struct sctp_sndinfo info = { .snd_sid = message->stream, .snd_ppid = htonl(message->ppid) };

    if (usrsctp_sendv(path->socket, message->data.data, message->data.size, NULL, 0, &info,
                      sizeof info, SCTP_SENDV_SNDINFO, 0) >= 0)
        return 0;
    return errno;
}

static void user_shut_down(struct sctp_assoc *assoc)
{
    const struct path *path = assoc->path;

    usrsctp_shutdown(path->socket, SHUT_WR);
}

/* usrsctp reports a shutdown only once it is complete, so there is never one to wait for. */
static void user_release(struct sctp_assoc *assoc, bool abort)
{
    struct path *path = assoc->path;

    (void)abort;
    if (path) {
        abort_socket(path->socket);
        table_remove(&stack.by_route, &path->by_route);
        table_remove(&stack.by_ports, &path->by_ports);
        table_remove(&stack.by_tag, &path->by_tag);
        free(path);
    }
    if (assoc->endpoint->remote.family != S102_FAMILY_NONE)
        close_station(assoc->endpoint);
}

const struct sctp_backend sctp_usrsctp_backend = {
    .listen = user_listen,
    .stop_listening = close_station,
    .connect = user_connect,
    .read = user_read,
    .write = user_write,
    .shut_down = user_shut_down,
    .release = user_release,
    .reads_per_turn = UINT32_MAX, /* nothing arrives while we read */
};
