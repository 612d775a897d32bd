/* SCTP in UDP through a relay that records, loses and re-addresses packets. */
#include "support/sctp_peers.h"

#include "io/sctp_chunks.h"
#include "io/udp.h"

static struct sctp_peer *server, *client;

static struct relay {
    struct udp_socket *front, *back;
    struct s102_addr client, server;
    unsigned count, lose_every;
    struct sctp_packets packets;
} relay;

static void forward(void *towards_server, const struct s102_datagram *datagram, s102_time now)
{
    (void)now;
    if (towards_server)
        relay.client = datagram->remote;
    if (relay.packets.count < COUNT_OF(relay.packets.items))
        sctp_packets_add(&relay.packets, datagram->data);
    if (relay.lose_every && ++relay.count % relay.lose_every == 0)
        return;
    udp_send(towards_server ? relay.back : relay.front,
             &(struct s102_datagram){ .remote = towards_server ? relay.server : relay.client,
                                      .data = datagram->data });
}

static struct udp_socket *open_side(const char *host, void *towards_server)
{
    struct s102_addr place = address(host);
    struct fault fault;

    place.port = 0;
    struct udp_socket *udp = udp_open(ev_default_loop(0), &place, forward, towards_server, &fault);

    assert_non_null(udp);
    return udp;
}

static void connect_client(void)
{
    /* In UDP, an SCTP port is private to its endpoint, so a fixed one collides with nothing. */
    sctp_peer_connect(client, "127.0.0.1:5000", sctp_endpoint_address(server->endpoint),
                      udp_address(relay.front).port);
}

static void start(s102_time heartbeat)
{
    server = sctp_peer_new(SCTP_MODE_UDP);
    client = sctp_peer_new(SCTP_MODE_UDP);
    server->echo = true;
    server->config.heartbeat = heartbeat;
    server->config.rto_max = server->config.rto_initial = server->config.rto_min;
    assert_true(sctp_peer_listen(server, "127.0.0.1:36412"));
    relay = (struct relay){ .front = open_side("127.0.0.1", &relay),
                            .back = open_side("127.0.0.1", NULL),
                            .server = address("127.0.0.1") };
    relay.server.port = sctp_endpoint_udp_port(server->endpoint);
    connect_client();
    SCTP_RUN_UNTIL(server->ups && client->ups);
}

static void finish(void)
{
    sctp_peer_close(client);
    sctp_peer_close(server);
    udp_close(relay.front);
    udp_close(relay.back);
}

static void exchange(unsigned count, size_t size)
{
    const unsigned expected = client->received + count;
    uint64_t digest = client->digest;

    for (unsigned i = 0; i < count; i++) {
        struct sctp_message message = sctp_test_message(2, size, i);

        message.ppid = 4242;
        digest = sctp_digest(digest, &message);
        assert_int_equal(sctp_assoc_send(client->assoc, &message), SCTP_SEND_OK);
    }
    SCTP_RUN_UNTIL(client->received == expected);
    assert_int_equal(client->digest, digest);
}

TEST(tshark_reads_an_association)
{
    start(60 * S102_SECOND);
    exchange(1, 20);
    finish();
    assert_contains(
        sctp_packets_dissect(&relay.packets,
                             "--disable-protocol s1ap "
                             "-Y 'sctp.checksum.status == 1 && !_ws.malformed' -T fields "
                             "-E separator=/s -e sctp.srcport -e sctp.dstport -e sctp.chunk_type "
                             "-e sctp.data_payload_proto_id"),
        "5000 36412 1 \n36412 5000 2 \n5000 36412 10 \n36412 5000 11 \n5000 36412 0 4242\n");
}

static void count_message(void *count, const struct sctp_message *message)
{
    assert_int_equal(message->data.size, 3000);
    ++*(unsigned *)count;
}

TEST(losses_are_repaired_and_the_capture_reads_once)
{
    struct sctp_reader *reader = sctp_reader_new();
    struct fault fault;
    unsigned count = 0;

    start(60 * S102_SECOND);
    relay.lose_every = 11;
    exchange(10, 3000);
    finish();
    for (size_t i = 0; i < relay.packets.count; i++)
        assert_true(
            sctp_reader_feed(reader, 0, relay.packets.items[i], count_message, &count, &fault));
    assert_int_equal(count, 20);
    assert_int_equal(sctp_reader_unfinished(reader), 0);
    sctp_reader_free(reader);
}

TEST(replies_follow_a_new_udp_port)
{
    start(60 * S102_SECOND);
    struct udp_socket *old = relay.back;

    relay.back = open_side("127.0.0.1", NULL);
    udp_close(old);
    exchange(1, 20);
    assert_int_equal(server->ups, 1);
    finish();
}

TEST(a_second_address_of_the_peer_is_not_aborted)
{
    start(60 * S102_SECOND);
    struct udp_socket *first = relay.back;

    relay.back = open_side("127.0.0.5", NULL);
    exchange(1, 20);
    assert_int_equal(client->downs, 0);
    udp_close(first);
    finish();
}

TEST(a_silent_peer_is_lost)
{
    start(10 * S102_MILLISECOND);
    relay.lose_every = 1;
    SCTP_RUN_UNTIL(server->downs);
    assert_int_equal(server->reason, SCTP_DOWN_LOST);
    finish();
}

TEST(a_restarted_peer_gets_a_new_association)
{
    start(60 * S102_SECOND);
    const unsigned seen = relay.count;

    relay.lose_every = 1;
    sctp_peer_close(client);
    SCTP_RUN_UNTIL(relay.count > seen);
    relay.lose_every = 0;
    connect_client();
    SCTP_RUN_UNTIL(server->ups == 2 && client->ups == 2);
    assert_int_equal(server->downs, 1);
    assert_int_equal(server->reason, SCTP_DOWN_RESTARTED);
    exchange(1, 20);
    finish();
}

TEST(strangers_take_no_room)
{
    struct random random = random_seeded(1);

    start(60 * S102_SECOND);
    const struct sctp_packets handshake = relay.packets;

    relay.lose_every = 1;
    for (unsigned i = 0; i < 3000; i++) {
        const struct s102_bytes model = handshake.items[i & 2]; /* INIT or COOKIE ECHO */
        const struct s102_bytes packet = i % 2 ? mutated(model, &random) : model;
        uint8_t copy[2048] = { 0 };

        memcpy(copy, packet.data, packet.size);
        copy[0] = (uint8_t)(128 + i / 256);
        copy[1] = (uint8_t)i;
        if (i % 10 != 0)
            sctp_packet_seal(copy, packet.size);
        udp_send(relay.back,
                 &(struct s102_datagram){ .remote = relay.server, .data = { copy, packet.size } });
        ev_run(server->loop, EVRUN_NOWAIT);
    }
    assert_true(relay.count > 500); /* INITs were answered */
    assert_true(sctp_peer_counter(server, "sctp_stray_packets") >= 300);
    relay.lose_every = 0;
    exchange(1, 20);
    assert_int_equal(server->ups, 1);
    finish();
}
