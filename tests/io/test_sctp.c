/* Each back end, between real sockets. */
#include "support/sctp_peers.h"

#include "base/addr.h"
#include <netinet/in.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define IN_EACH_MODE(name)                 \
    static void name(enum sctp_mode mode); \
    TEST(kernel_##name)                    \
    {                                      \
        name(SCTP_MODE_KERNEL);            \
    }                                      \
    TEST(raw_##name)                       \
    {                                      \
        name(SCTP_MODE_RAW);               \
    }                                      \
    TEST(udp_##name)                       \
    {                                      \
        name(SCTP_MODE_UDP);               \
    }                                      \
    static void name(enum sctp_mode mode)

static struct sctp_peer *server, *client;

static void prepare(enum sctp_mode mode)
{
    server = sctp_peer_new(mode);
    client = sctp_peer_new(mode);
}

static void bring_up(void)
{
    assert_true(sctp_peer_listen(server, "127.0.0.2"));
    sctp_peer_join(client, server);
    SCTP_RUN_UNTIL(server->ups && client->ups);
}

static void finish(void)
{
    sctp_peer_close(client);
    sctp_peer_close(server);
}

static enum sctp_send_result send_one(struct sctp_peer *peer, uint16_t stream, size_t size)
{
    const struct sctp_message message = sctp_test_message(stream, size, 0);

    return sctp_assoc_send(peer->assoc, &message);
}

static void assert_echo(struct sctp_peer *peer, uint16_t stream, size_t size)
{
    const struct sctp_message message = sctp_test_message(stream, size, (uint32_t)size);
    const uint64_t expected = sctp_digest(peer->digest, &message);
    const unsigned before = peer->received;

    assert_int_equal(sctp_assoc_send(peer->assoc, &message), SCTP_SEND_OK);
    SCTP_RUN_UNTIL(peer->received > before);
    assert_int_equal(peer->digest, expected);
}

IN_EACH_MODE(messages_arrive_whole_on_negotiated_streams)
{
    const size_t sizes[] = { 1, 80, 1500, 65536, SCTP_MAX_MESSAGE, 3 };

    prepare(mode);
    server->echo = true;
    client->config.streams = 3;
    bring_up();
    assert_int_equal(server->info.streams_out, 3);
    assert_int_equal(server->info.streams_in, 3);
    assert_int_equal(client->info.streams_out, 3);
    assert_int_equal(server->info.mode, mode);
    assert_string_equal(ADDR_TEXT(&server->info.remote), ADDR_TEXT(&client->info.local));
    assert_string_equal(ADDR_TEXT(&server->info.local), ADDR_TEXT(&client->info.remote));
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        assert_echo(client, (uint16_t)(i % 3), sizes[i]);
    assert_int_equal(send_one(server, 3, 1), SCTP_SEND_INVALID);
    assert_int_equal(send_one(server, 0, 0), SCTP_SEND_INVALID);
    assert_int_equal(send_one(server, 0, SCTP_MAX_MESSAGE + 1), SCTP_SEND_INVALID);
    finish();
}

static void assert_reached(enum sctp_mode mode, const char *listening, const char *target)
{
    struct s102_addr remote = address(target);

    prepare(mode);
    server->echo = true;
    if (!sctp_peer_listen(server, listening) && strchr(listening, ':')) {
        print_message("skipped: %s\n", server->fault.text);
        skip();
    }
    assert_non_null(server->endpoint);
    remote.port = sctp_endpoint_address(server->endpoint).port;
    sctp_peer_connect(client, NULL, remote, sctp_endpoint_udp_port(server->endpoint));
    SCTP_RUN_UNTIL(client->ups);
    assert_echo(client, 1, 2000);
    if (mode != SCTP_MODE_KERNEL)
        assert_string_equal(ADDR_TEXT(&server->info.local), ADDR_TEXT(&remote));
    finish();
}

IN_EACH_MODE(every_local_address_serves)
{
    assert_reached(mode, "127.0.0.2 127.0.0.3", "127.0.0.3");
    assert_reached(mode, "0.0.0.0", "127.0.0.1");
    if (mode != SCTP_MODE_KERNEL)
        assert_reached(mode, "0.0.0.0", "127.0.0.4");
}

IN_EACH_MODE(ipv6_serves)
{
    assert_reached(mode, "::1", "::1");
    assert_reached(mode, "::", "::1");
    assert_reached(mode, "::", "127.0.0.1");
}

IN_EACH_MODE(two_listeners_share_a_port_and_refuse_a_third)
{
    prepare(mode);
    bring_up();
    struct sctp_peer *second = sctp_peer_new(mode), *visitor = sctp_peer_new(mode);
    const uint16_t port = sctp_endpoint_address(server->endpoint).port;

    second->config.udp_port = sctp_endpoint_udp_port(server->endpoint);
    assert_false(sctp_peer_listen(second, format("127.0.0.2:%u", port)));
    assert_contains(second->fault.text, "already in use");
    assert_true(sctp_peer_listen(second, format("127.0.0.3:%u", port)));
    second->echo = true;
    sctp_peer_join(visitor, second);
    SCTP_RUN_UNTIL(visitor->ups);
    assert_echo(visitor, 0, 10);
    assert_int_equal(server->ups, 1);
    sctp_peer_close(visitor);
    sctp_peer_close(second);
    finish();
}

IN_EACH_MODE(a_connector_waits_for_its_listener)
{
    prepare(mode);
    client->config.rto_initial = client->config.rto_min;
    bring_up();
    const struct s102_addr place = sctp_endpoint_address(server->endpoint);
    const unsigned failures = client->failures;

    server->config.udp_port = sctp_endpoint_udp_port(server->endpoint);
    sctp_peer_close(server);
    SCTP_RUN_UNTIL(client->failures > failures);
    assert_int_equal(client->downs, 1);
    assert_int_equal(client->reason, SCTP_DOWN_LOST);
    server->echo = true;
    assert_true(sctp_peer_listen(server, ADDR_TEXT(&place)));
    SCTP_RUN_UNTIL(client->ups == 2);
    assert_echo(client, 0, 10);
    finish();
}

/* Returns how many messages were taken. */
static unsigned fill_queue(struct sctp_peer *peer, uint64_t *digest)
{
    for (unsigned count = 0;; count++) {
        const struct sctp_message message = sctp_test_message(1, 1 + count * 997 % 9000, count);
        const enum sctp_send_result result = sctp_assoc_send(peer->assoc, &message);

        if (result == SCTP_SEND_QUEUE_FULL)
            return count;
        assert_int_equal(result, SCTP_SEND_OK);
        assert_true(count < 1000);
        *digest = sctp_digest(*digest, &message);
    }
}

IN_EACH_MODE(closing_delivers_a_full_queue_first)
{
    uint64_t digest = 0;

    prepare(mode);
    server->config.send_queue = 2 * SCTP_MAX_MESSAGE;
    bring_up();
    const unsigned count = fill_queue(server, &digest);

    sctp_assoc_close(server->assoc);
    SCTP_RUN_UNTIL(client->downs);
    assert_int_equal(client->reason, SCTP_DOWN_SHUTDOWN);
    assert_int_equal(client->received, count);
    assert_int_equal(client->digest, digest);
    SCTP_RUN_UNTIL(server->ups == 2);
    assert_int_equal(server->downs, 0);
    finish();
}

IN_EACH_MODE(a_peer_that_stops_reading_is_dropped)
{
    uint64_t digest = 0;

    prepare(mode);
    server->config.send_queue = 2 * SCTP_MAX_MESSAGE;
    server->config.stall_timeout = 300 * S102_MILLISECOND;
    client->loop = ev_loop_new(0);
    assert_true(sctp_peer_listen(server, "127.0.0.2"));
    sctp_peer_join(client, server);
    SCTP_RUN_UNTIL((ev_run(client->loop, EVRUN_NOWAIT), server->ups));
    SCTP_RUN_UNTIL(server->downs || (fill_queue(server, &digest), false));
    assert_int_equal(server->reason, SCTP_DOWN_STALLED);
    finish();
    ev_loop_destroy(client->loop);
}

static void close_assoc_on_message(struct sctp_peer *peer)
{
    if (peer->received == 1 && peer->ups == 1)
        sctp_assoc_close(peer->assoc);
}

static void close_endpoint_on_message(struct sctp_peer *peer)
{
    if (peer->received == 1)
        sctp_peer_close(peer);
}

IN_EACH_MODE(callbacks_may_close)
{
    void (*const reactions[])(struct sctp_peer *) = { close_assoc_on_message,
                                                      close_endpoint_on_message };

    for (size_t i = 0; i < COUNT_OF(reactions); i++) {
        prepare(mode);
        server->react = reactions[i];
        bring_up();
        client->react = sctp_peer_close;
        for (int j = 0; j < 3; j++)
            assert_int_equal(send_one(client, 0, 10), SCTP_SEND_OK);
        SCTP_RUN_UNTIL(client->downs);
        assert_int_equal(server->received, 1);
        assert_int_equal(server->downs, 0);
        finish();
    }
    prepare(mode);
    client->react = sctp_peer_close;
    bring_up();
    SCTP_RUN_UNTIL(server->downs);
    finish();
}

IN_EACH_MODE(a_hundred_peers_fit_and_one_more_waits)
{
    struct sctp_peer *peers[100];

    prepare(mode);
    server->echo = true;
    server->config.max_associations = COUNT_OF(peers);
    assert_true(sctp_peer_listen(server, "127.0.0.2"));
    for (size_t i = 0; i < COUNT_OF(peers); i++) {
        peers[i] = sctp_peer_new(mode);
        sctp_peer_join(peers[i], server);
        SCTP_RUN_UNTIL(peers[i]->ups && server->ups == i + 1);
    }
    client->config.rto_initial = client->config.rto_min;
    sctp_peer_join(client, server);
    SCTP_RUN_UNTIL(sctp_peer_counter(server, "sctp_peers_refused"));
    assert_int_equal(server->ups, COUNT_OF(peers));
    for (size_t i = 0; i < COUNT_OF(peers); i++) {
        assert_echo(peers[i], 2, i + 1);
        sctp_peer_close(peers[i]);
    }
    SCTP_RUN_UNTIL(server->ups > COUNT_OF(peers));
    finish();
}

TEST(auto_meets_every_available_mode)
{
    struct fault fault;
    const bool kernel = sctp_mode_available(SCTP_MODE_KERNEL, &fault);

    for (enum sctp_mode mode = SCTP_MODE_KERNEL; mode <= SCTP_MODE_UDP; mode++) {
        if (!sctp_mode_available(mode, &fault) || (kernel && mode != SCTP_MODE_KERNEL))
            continue;
        for (int side = 0; side < 2; side++) {
            prepare(mode);
            struct sctp_peer *chooser = side ? client : server;

            chooser->config.mode = SCTP_MODE_AUTO;
            chooser->config.rto_initial = chooser->config.rto_min;
            bring_up();
            assert_int_equal(chooser->info.mode, mode);
            assert_contains(sctp_endpoint_choice(chooser->endpoint), "because the kernel has");
            finish();
        }
    }
}

TEST(impossible_choices_name_the_cure)
{
    prepare(SCTP_MODE_UDP);
    const bool kernel = sctp_mode_available(SCTP_MODE_KERNEL, &server->fault);

    server->config.mode = kernel ? SCTP_MODE_RAW : SCTP_MODE_KERNEL;
    assert_false(sctp_peer_listen(server, "127.0.0.2"));
    assert_contains(server->fault.text, kernel ? "use --sctp " : "modprobe sctp");
    client->config.rto_min = 2 * client->config.rto_initial;
    assert_false(sctp_peer_listen(client, "127.0.0.2"));
    assert_contains(client->fault.text, "sctp-rto-initial must lie between");
}

TEST(raw_serves_another_process)
{
    int status = 0;

    prepare(SCTP_MODE_RAW);
    server->echo = true;
    assert_true(sctp_peer_listen(server, "127.0.0.1"));
    const pid_t child = fork();

    assert_true(child >= 0);
    if (child == 0) {
        const struct s102_addr remote = sctp_endpoint_address(server->endpoint);

        setenv("CMOCKA_TEST_ABORT", "1", 1);
        ev_loop_fork(server->loop);
        ev_run(server->loop, EVRUN_NOWAIT);
        sctp_peer_close(server);
        sctp_peer_connect(client, NULL, remote, 0);
        SCTP_RUN_UNTIL(client->ups);
        assert_echo(client, 1, 5000);
        sctp_peer_close(client);
        _exit(0);
    }
    SCTP_RUN_UNTIL(waitpid(child, &status, WNOHANG) == child);
    assert_int_equal(status, 0);
    assert_int_equal(server->received, 1);
    finish();
}

TEST(kernel_drops_a_peer_whose_message_is_too_large)
{
    const struct sctp_message message = sctp_test_message(0, SCTP_MAX_MESSAGE + 1, 0);
    struct sockaddr_storage target;

    prepare(SCTP_MODE_KERNEL);
    assert_true(sctp_peer_listen(server, "127.0.0.1"));
    const struct s102_addr remote = sctp_endpoint_address(server->endpoint);
    const socklen_t size = s102_addr_to_sockaddr(&remote, &target);
    const int fd = socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP);

    assert_int_equal(connect(fd, (struct sockaddr *)&target, size), 0);
    assert_int_equal(write(fd, message.data.data, message.data.size), message.data.size);
    SCTP_RUN_UNTIL(server->downs);
    assert_int_equal(server->reason, SCTP_DOWN_TOO_LARGE);
    assert_int_equal(server->received, 0);
    close(fd);
    finish();
}

TEST(kernel_encapsulation_meets_usrsctp)
{
    char port[16] = "0";

    prepare(SCTP_MODE_KERNEL);
    FILE *file = fopen("/proc/sys/net/sctp/udp_port", "r");

    if (file) {
        assert_non_null(fgets(port, sizeof port, file));
        fclose(file);
    }
    if (port[0] == '0') {
        print_message("skipped: the kernel offers no SCTP in UDP (net.sctp.udp_port)\n");
        skip();
    }
    server->echo = true;
    client->config.mode = SCTP_MODE_UDP;
    assert_true(sctp_peer_listen(server, "127.0.0.1"));
    sctp_peer_connect(client, NULL, sctp_endpoint_address(server->endpoint),
                      (uint16_t)strtoul(port, NULL, 10));
    SCTP_RUN_UNTIL(client->ups);
    assert_echo(client, 5, 80);
    assert_echo(client, 0, 65536);
    sctp_assoc_close(client->assoc);
    SCTP_RUN_UNTIL(server->downs);
    assert_int_equal(server->reason, SCTP_DOWN_SHUTDOWN);
    finish();
}
