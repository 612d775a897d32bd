#include "io/tcp.h"

#include "base/addr.h"
#include "base/list.h"
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { READ_SIZE = 1 << 16, SOCKET_FLAGS = SOCK_NONBLOCK | SOCK_CLOEXEC };

#define FIRST_PAUSE (S102_SECOND / 10)
#define CONNECT_TIME (5 * S102_SECOND)

struct tcp_endpoint {
    struct ev_loop *loop;
    const struct tcp_handlers *handlers;
    void *user;
    struct s102_addr address;
    struct list connections;
    bool listens;
    int fd; /* the listener, or an attempt to connect; -1 between attempts */
    ev_io ready;
    ev_timer timer;
    s102_time pause, max_pause;
};

struct tcp_connection {
    struct list link;
    struct tcp_endpoint *endpoint;
    void *owner;
    int fd;
    ev_io readable, writable;
    s102_time since;
    uint8_t *queue;
    size_t queued, capacity;
};

static void start_timer(struct tcp_endpoint *endpoint, s102_time duration)
{
    ev_timer_stop(endpoint->loop, &endpoint->timer);
    ev_timer_set(&endpoint->timer, (double)duration / S102_SECOND, 0);
    ev_timer_start(endpoint->loop, &endpoint->timer);
}

static s102_time pause_before_next_attempt(struct tcp_endpoint *endpoint)
{
    endpoint->pause = MIN_OF(MAX_OF(2 * endpoint->pause, FIRST_PAUSE), endpoint->max_pause);
    start_timer(endpoint, endpoint->pause);
    return endpoint->pause;
}

static struct s102_addr socket_address(int fd, bool of_peer)
{
    struct sockaddr_storage storage = { 0 };
    struct sockaddr *sockaddr = (struct sockaddr *)&storage;
    socklen_t length = sizeof storage;

    if (of_peer)
        getpeername(fd, sockaddr, &length);
    else
        getsockname(fd, sockaddr, &length);
    return s102_addr_from_sockaddr(sockaddr);
}

/* ---- Connections */

static void release(struct tcp_connection *connection)
{
    struct tcp_endpoint *endpoint = connection->endpoint;

    if (clock_now() - connection->since >= endpoint->max_pause)
        endpoint->pause = 0;
    if (!endpoint->listens)
        pause_before_next_attempt(endpoint);
    ev_io_stop(endpoint->loop, &connection->readable);
    ev_io_stop(endpoint->loop, &connection->writable);
    list_remove(&connection->link);
    close(connection->fd);
    free(connection->queue);
    free(connection);
}

static bool is_passing(int error)
{
    return error == EAGAIN || error == EINTR;
}

/* Returns 0 or an errno. */
static int flush(struct tcp_connection *connection)
{
    if (connection->queued == 0)
        return 0;
    const ssize_t sent = send(connection->fd, connection->queue, connection->queued, MSG_NOSIGNAL);

    if (sent < 0)
        return is_passing(errno) ? 0 : errno;
    connection->queued -= (size_t)sent;
    memmove(connection->queue, connection->queue + sent, connection->queued);
    return 0;
}

void tcp_close(struct tcp_connection *connection)
{
    flush(connection);
    /* Unread input would turn the close into a reset, which can overtake our last message. */
    recv(connection->fd, NULL, TCP_MAX_QUEUE, MSG_TRUNC);
    release(connection);
}

static void lose(struct tcp_connection *connection, const char *why)
{
    connection->endpoint->handlers->down(connection->owner, why, clock_now());
    tcp_close(connection);
}

static void write_queue(struct tcp_connection *connection)
{
    struct ev_loop *loop = connection->endpoint->loop;
    const int error = flush(connection);

    if (error != 0) {
        lose(connection, strerror(error));
        return;
    }
    if (connection->queued == 0)
        ev_io_stop(loop, &connection->writable);
    if (connection->queued > TCP_PAUSE_QUEUE)
        ev_io_stop(loop, &connection->readable);
    else
        ev_io_start(loop, &connection->readable);
}

static void on_writable(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    write_queue(watcher->data);
}

/* The answers to all that one read brings leave in one write. */
static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct tcp_connection *connection = watcher->data;
    uint8_t buffer[READ_SIZE];
    const ssize_t size = recv(connection->fd, buffer, sizeof buffer, 0);

    (void)loop, (void)events;
    if (size > 0) {
        connection->endpoint->handlers->data(
            connection->owner, (struct s102_bytes){ buffer, (size_t)size }, clock_now());
        write_queue(connection);
    } else if (size == 0 || !is_passing(errno)) {
        lose(connection, size == 0 ? "it closed the connection" : strerror(errno));
    }
}

bool tcp_send(struct tcp_connection *connection, struct s102_bytes data)
{
    const size_t needed = connection->queued + data.size;

    if (needed > TCP_MAX_QUEUE)
        return false;
    if (needed > connection->capacity) {
        const size_t capacity = MIN_OF(2 * needed, TCP_MAX_QUEUE);
        uint8_t *larger = realloc(connection->queue, capacity);

        if (!larger)
            return false;
        connection->queue = larger;
        connection->capacity = capacity;
    }
    memcpy(connection->queue + connection->queued, data.data, data.size);
    connection->queued = needed;
    ev_io_start(connection->endpoint->loop, &connection->writable);
    return true;
}

/* Takes `fd`. False when out of memory. */
static bool adopt(struct tcp_endpoint *endpoint, int fd)
{
    struct tcp_connection *connection = malloc(sizeof *connection);
    const struct s102_addr local = socket_address(fd, false);
    const struct s102_addr remote = socket_address(fd, true);

    if (!connection) {
        close(fd);
        return false;
    }
    *connection = (struct tcp_connection){ .endpoint = endpoint, .fd = fd, .since = clock_now() };
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
    list_append(&endpoint->connections, &connection->link);
    ev_io_init(&connection->readable, on_readable, fd, EV_READ);
    ev_io_init(&connection->writable, on_writable, fd, EV_WRITE);
    connection->readable.data = connection->writable.data = connection;
    ev_io_start(endpoint->loop, &connection->readable);
    connection->owner =
        endpoint->handlers->up(endpoint->user, connection, &local, &remote, connection->since);
    if (!connection->owner)
        release(connection);
    return true;
}

/* ---- Endpoints */

static void drop_socket(struct tcp_endpoint *endpoint)
{
    ev_io_stop(endpoint->loop, &endpoint->ready);
    if (endpoint->fd >= 0)
        close(endpoint->fd);
    endpoint->fd = -1;
}

static void give_up_attempt(struct tcp_endpoint *endpoint, int error)
{
    drop_socket(endpoint);
    endpoint->handlers->connect_failed(endpoint->user, strerror(error),
                                       pause_before_next_attempt(endpoint));
}

static void attempt(struct tcp_endpoint *endpoint)
{
    struct sockaddr_storage remote;
    const socklen_t length = s102_addr_to_sockaddr(&endpoint->address, &remote);

    endpoint->fd = socket(remote.ss_family, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (endpoint->fd < 0 ||
        (connect(endpoint->fd, (struct sockaddr *)&remote, length) != 0 && errno != EINPROGRESS)) {
        give_up_attempt(endpoint, errno);
        return;
    }
    ev_io_set(&endpoint->ready, endpoint->fd, EV_WRITE);
    ev_io_start(endpoint->loop, &endpoint->ready);
    start_timer(endpoint, CONNECT_TIME);
}

static void finish_attempt(struct tcp_endpoint *endpoint)
{
    const int fd = endpoint->fd;
    int error = 0;

    getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){ sizeof error });
    if (error == 0) {
        ev_io_stop(endpoint->loop, &endpoint->ready);
        ev_timer_stop(endpoint->loop, &endpoint->timer);
        endpoint->fd = -1;
        error = adopt(endpoint, fd) ? 0 : ENOMEM;
    }
    if (error != 0)
        give_up_attempt(endpoint, error);
}

static void on_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct tcp_endpoint *endpoint = watcher->data;

    (void)events;
    if (!endpoint->listens) {
        finish_attempt(endpoint);
        return;
    }
    const int fd = accept4(endpoint->fd, NULL, NULL, SOCKET_FLAGS);

    if (fd >= 0) {
        adopt(endpoint, fd);
    } else if (!is_passing(errno)) {
        /* Out of descriptors, the socket stays readable and the loop would spin. */
        ev_io_stop(loop, watcher);
        start_timer(endpoint, FIRST_PAUSE);
    }
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct tcp_endpoint *endpoint = timer->data;

    (void)events;
    if (endpoint->listens)
        ev_io_start(loop, &endpoint->ready);
    else if (endpoint->fd >= 0)
        give_up_attempt(endpoint, ETIMEDOUT);
    else
        attempt(endpoint);
}

static struct tcp_endpoint *endpoint_new(struct ev_loop *loop, const struct s102_addr *address,
                                         const struct tcp_handlers *handlers, void *user)
{
    struct tcp_endpoint *endpoint = malloc(sizeof *endpoint);

    if (!endpoint)
        return NULL;
    *endpoint = (struct tcp_endpoint){
        .loop = loop, .handlers = handlers, .user = user, .address = *address, .fd = -1
    };
    list_init(&endpoint->connections);
    ev_init(&endpoint->ready, on_ready);
    ev_init(&endpoint->timer, on_timer);
    endpoint->ready.data = endpoint->timer.data = endpoint;
    return endpoint;
}

static bool bind_and_listen(struct tcp_endpoint *endpoint)
{
    struct sockaddr_storage local;
    const socklen_t length = s102_addr_to_sockaddr(&endpoint->address, &local);

    endpoint->fd = socket(local.ss_family, SOCK_STREAM | SOCKET_FLAGS, 0);
    if (endpoint->fd < 0)
        return false;
    setsockopt(endpoint->fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
    if (local.ss_family == AF_INET6)
        setsockopt(endpoint->fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){ 0 }, sizeof(int));
    return bind(endpoint->fd, (struct sockaddr *)&local, length) == 0 &&
           listen(endpoint->fd, SOMAXCONN) == 0;
}

struct tcp_endpoint *tcp_listen(struct ev_loop *loop, const struct s102_addr *address,
                                const struct tcp_handlers *handlers, void *user,
                                struct fault *fault)
{
    struct tcp_endpoint *endpoint = endpoint_new(loop, address, handlers, user);

    if (!endpoint || !bind_and_listen(endpoint)) {
        const int error = errno;

        fault_set(fault, S102_ERR_SYSTEM, "cannot listen on TCP %s: %s", ADDR_TEXT(address),
                  strerror(error));
        tcp_endpoint_close(endpoint);
        return NULL;
    }
    endpoint->listens = true;
    endpoint->address.port = socket_address(endpoint->fd, false).port;
    ev_io_set(&endpoint->ready, endpoint->fd, EV_READ);
    ev_io_start(loop, &endpoint->ready);
    return endpoint;
}

struct tcp_endpoint *tcp_connect(struct ev_loop *loop, const struct s102_addr *remote,
                                 s102_time max_pause, const struct tcp_handlers *handlers,
                                 void *user)
{
    struct tcp_endpoint *endpoint = endpoint_new(loop, remote, handlers, user);

    if (endpoint) {
        endpoint->max_pause = max_pause;
        start_timer(endpoint, 0);
    }
    return endpoint;
}

void tcp_endpoint_close(struct tcp_endpoint *endpoint)
{
    if (!endpoint)
        return;
    for (struct list *link; (link = list_pop(&endpoint->connections));)
        tcp_close(CONTAINER_OF(link, struct tcp_connection, link));
    ev_timer_stop(endpoint->loop, &endpoint->timer);
    drop_socket(endpoint);
    free(endpoint);
}

struct s102_addr tcp_endpoint_address(const struct tcp_endpoint *endpoint)
{
    return endpoint->address;
}
