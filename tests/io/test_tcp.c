/* TCP against a peer that does not read. */
#include "support/testing.h"

#include "io/tcp.h"
#include <arpa/inet.h>
#include <errno.h>
#include <unistd.h>

#define PATIENCE (20 * S102_SECOND)

struct echo {
    struct ev_loop *loop;
    struct tcp_endpoint *listener;
    struct tcp_connection *connection;
    size_t heard, refused;
    bool is_down;
};

static void *on_up(void *user, struct tcp_connection *connection, const struct s102_addr *local,
                   const struct s102_addr *remote, s102_time now)
{
    (void)local, (void)remote, (void)now;
    ((struct echo *)user)->connection = connection;
    return user;
}

static void on_data(void *owner, struct s102_bytes data, s102_time now)
{
    struct echo *echo = owner;

    (void)now;
    echo->heard += data.size;
    echo->refused += !tcp_send(echo->connection, data);
}

static void on_down(void *owner, const char *why, s102_time now)
{
    (void)why, (void)now;
    ((struct echo *)owner)->is_down = true;
}

static const struct tcp_handlers handlers = { on_up, on_data, on_down, NULL };

static void turn(struct echo *echo, s102_time limit)
{
    assert_true(clock_now() < limit);
    loop_run_once(echo->loop, clock_now() + S102_MILLISECOND);
}

/* Returns the client's socket. */
static int open_echo(struct echo *echo)
{
    const s102_time limit = clock_now() + PATIENCE;
    struct s102_addr any_port = address("127.0.0.1");
    struct fault fault;
    const int fd = socket(AF_INET, SOCK_STREAM, 0);

    any_port.port = 0;
    *echo = (struct echo){ .loop = ev_loop_new(0) };
    echo->listener = tcp_listen(echo->loop, &any_port, &handlers, echo, &fault);
    assert_non_null(echo->listener);
    const struct sockaddr_in server = { .sin_family = AF_INET,
                                        .sin_port =
                                            htons(tcp_endpoint_address(echo->listener).port),
                                        .sin_addr = { htonl(INADDR_LOOPBACK) } };

    assert_int_equal(connect(fd, (const struct sockaddr *)&server, sizeof server), 0);
    while (!echo->connection)
        turn(echo, limit);
    return fd;
}

static void close_echo(struct echo *echo)
{
    tcp_endpoint_close(echo->listener);
    ev_loop_destroy(echo->loop);
}

TEST(a_peer_that_does_not_read_is_not_read_from_and_loses_nothing)
{
    enum { CHUNK = 1 << 16, STALLED_TURNS = 50, FAR_PAST_ALL_BUFFERS = 128 << 20 };
    const s102_time limit = clock_now() + PATIENCE;
    uint8_t *buffer = scratch(CHUNK);
    struct echo echo;
    const int fd = open_echo(&echo);
    size_t sent = 0;
    size_t echoed = 0;

    for (int stalled = 0; stalled < STALLED_TURNS; turn(&echo, limit)) {
        const ssize_t size = send(fd, buffer, CHUNK, MSG_DONTWAIT);

        stalled = size < 0 ? stalled + 1 : 0;
        sent += size > 0 ? (size_t)size : 0;
        assert_true(sent < FAR_PAST_ALL_BUFFERS);
    }
    assert_true(echo.heard < sent);
    for (; echoed < sent; turn(&echo, limit)) {
        const ssize_t size = recv(fd, buffer, CHUNK, MSG_DONTWAIT);

        echoed += size > 0 ? (size_t)size : 0;
    }
    assert_int_equal(echo.refused, 0);
    assert_int_equal(echo.heard, sent);
    close(fd);
    close_echo(&echo);
}

TEST(the_queue_has_a_limit_and_a_peer_that_leaves_it_unread_is_lost)
{
    const s102_time limit = clock_now() + PATIENCE;
    const struct s102_bytes full = { scratch(TCP_MAX_QUEUE), TCP_MAX_QUEUE };
    struct echo echo;
    const int fd = open_echo(&echo);

    assert_true(tcp_send(echo.connection, full));
    assert_false(tcp_send(echo.connection, hex("00")));
    close(fd);
    while (!echo.is_down)
        turn(&echo, limit);
    close_echo(&echo);
}

TEST(a_port_that_is_taken_is_named_in_the_error)
{
    struct echo echo;
    struct fault fault;
    const int fd = open_echo(&echo);
    const struct s102_addr taken = tcp_endpoint_address(echo.listener);

    assert_null(tcp_listen(echo.loop, &taken, &handlers, NULL, &fault));
    assert_contains(fault.text, format("127.0.0.1:%u: %s", taken.port, strerror(EADDRINUSE)));
    close(fd);
    close_echo(&echo);
}
