/* Batched sending and shedding, against the kernel. Loopback delivers before a send returns. */
#include "support/udp_peer.h"

#include "io/shedder.h"
#include "io/udp.h"
#include <netinet/in.h>
#include <sys/socket.h>

struct sender {
    struct ev_loop *loop;
    struct udp_socket *udp;
    struct log log;
    s102_time now;
    const char *last_line;
};

static void ignore(void *user, const struct s102_datagram *datagram, s102_time now)
{
    (void)user, (void)datagram, (void)now;
}

static void keep_line(void *user, enum s102_log_level level, const char *line)
{
    (void)level;
    ((struct sender *)user)->last_line = format("%s", line);
}

static struct sender *sender_open(const char *local, bool offload)
{
    struct sender *sender = scratch(sizeof *sender);
    const struct s102_addr own = address(local);
    struct fault fault;

    sender->loop = ev_loop_new(0);
    sender->log = (struct log){
        .write = keep_line, .user = sender, .level = S102_LOG_WARNING, .now = &sender->now
    };
    sender->udp = udp_open(sender->loop, &own, ignore, NULL, &fault);
    assert_non_null(sender->udp);
    udp_send_in_batches(sender->udp, offload, &sender->log);
    return sender;
}

static void sender_close(const struct sender *sender)
{
    udp_close(sender->udp);
    ev_loop_destroy(sender->loop);
}

static void post(const struct sender *sender, struct s102_addr to, struct s102_bytes data,
                 enum udp_lane lane)
{
    assert_int_equal(
        udp_post(sender->udp, &(struct s102_datagram){ address("127.0.0.9:0"), to, data }, lane),
        0);
}

static bool has_mail(const struct udp_peer *peer)
{
    uint8_t octet;

    return recv(peer->fd, &octet, 1, MSG_DONTWAIT | MSG_PEEK) >= 0;
}

static struct s102_bytes numbered(size_t size, size_t number)
{
    return (struct s102_bytes){ memset(scratch(size + 1), (int)number, size), size };
}

TEST(the_first_lane_leaves_first_when_the_turn_ends)
{
    const struct sender *sender = sender_open("127.0.0.1:0", true);
    const struct udp_peer peer = udp_peer_open("127.0.0.1:0");

    post(sender, peer.address, hex("03"), UDP_SECOND_LANE);
    post(sender, peer.address, hex("01"), UDP_FIRST_LANE);
    post(sender, peer.address, hex("02"), UDP_FIRST_LANE);
    assert_false(has_mail(&peer));
    ev_run(sender->loop, EVRUN_NOWAIT);
    for (size_t i = 1; i <= 3; i++)
        assert_octets(udp_peer_receive(&peer, NULL), format("%02zx", i));
    sender_close(sender);
    udp_peer_close(&peer);
}

static void check_runs(const struct sender *sender)
{
    static const struct {
        size_t size, count, peer;
    } runs[] = { { 17, 70, 0 },  { 17, 9, 1 },    { 18, 7, 1 }, { 0, 9, 0 },
                 { 1500, 9, 1 }, { 20000, 1, 1 }, { 17, 60, 0 } };
    const struct udp_peer peers[] = { udp_peer_open("127.0.0.1:0"), udp_peer_open("127.0.0.1:0") };
    struct s102_addr from;

    for (size_t run = 0; run < COUNT_OF(runs); run++)
        for (size_t i = 0; i < runs[run].count; i++)
            post(sender, peers[runs[run].peer].address, numbered(runs[run].size, i),
                 UDP_SECOND_LANE);
    sender_close(sender);
    for (size_t run = 0; run < COUNT_OF(runs); run++) {
        for (size_t i = 0; i < runs[run].count; i++) {
            assert_string_equal(hex_of(udp_peer_receive(&peers[runs[run].peer], &from)),
                                hex_of(numbered(runs[run].size, i)));
            assert_int_equal(from.ip[3], 9);
        }
    }
    for (size_t i = 0; i < COUNT_OF(peers); i++) {
        assert_false(has_mail(&peers[i]));
        udp_peer_close(&peers[i]);
    }
    assert_null(sender->last_line);
}

TEST(datagrams_arrive_apart_in_order_and_from_their_own_source)
{
    check_runs(sender_open("0.0.0.0:0", true));
    check_runs(sender_open("0.0.0.0:0", false));
}

/* The kernel refuses offload on a socket that sends no checksums. */
TEST(a_route_without_offload_loses_nothing)
{
    const struct sender *sender = sender_open("0.0.0.0:0", true);
    const int on = 1;

    assert_int_equal(
        setsockopt(udp_descriptor(sender->udp), SOL_SOCKET, SO_NO_CHECK, &on, sizeof on), 0);
    check_runs(sender);
}

TEST(a_datagram_that_cannot_be_sent_is_logged_and_holds_up_no_other)
{
    const struct sender *sender = sender_open("127.0.0.1:0", true);
    const struct udp_peer peer = udp_peer_open("127.0.0.1:0");

    post(sender, address("127.0.0.1:0"), hex("01"), UDP_FIRST_LANE);
    post(sender, peer.address, hex("02"), UDP_FIRST_LANE);
    sender_close(sender);
    assert_contains(sender->last_line, "cannot send to 127.0.0.1:0");
    assert_octets(udp_peer_receive(&peer, NULL), "02");
    udp_peer_close(&peer);
}

#define SIGNALING "01 0404 00000001 0508 0e10101032547698"
#define MISLEADING_PDU "c0 0003 0c0c03"

/* How many of these, from the most urgent on, the kernel lets through. */
static size_t kept_by(const struct udp_peer *server, const struct udp_peer *client)
{
    static const char *const messages[] = {
        "02 0404 00000001",
        "04 0404 00000001 0508 0e10101032547698 0901 03",
        (SIGNALING "0c01 04" MISLEADING_PDU),
        (SIGNALING MISLEADING_PDU "0d05 0001010011 0c01 04"),
        (SIGNALING "0301 00" MISLEADING_PDU),
        (SIGNALING "0605 010c030c03" MISLEADING_PDU),
    };
    size_t count = 0;

    for (size_t i = 0; i < COUNT_OF(messages); i++)
        udp_peer_send(client, server->address, hex(messages[i]));
    for (; has_mail(server); count++)
        assert_octets(udp_peer_receive(server, NULL), messages[count % COUNT_OF(messages)]);
    return count;
}

TEST(a_filling_buffer_sheds_registrations_then_calls_and_never_an_emergency)
{
    static const struct {
        uint32_t percent_full;
        size_t kept;
    } steps[] = { { 59, 6 }, { 60, 5 }, { 85, 4 },  { 60, 4 }, { 59, 5 },
                  { 35, 5 }, { 34, 6 }, { 100, 4 }, { 0, 6 } };
    const struct udp_peer server = udp_peer_open("127.0.0.1:0");
    const struct udp_peer client = udp_peer_open("127.0.0.1:0");
    struct shedder shedder = { .fd = server.fd };

    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        shedder_update(&shedder, steps[i].percent_full, S102_SECOND);
        assert_int_equal(kept_by(&server, &client), steps[i].kept);
    }
    udp_peer_close(&server);
    udp_peer_close(&client);
}

TEST(a_burst_is_no_overload_but_a_buffer_that_keeps_filling_is)
{
    struct shedder shedder = { .fd = -1 };
    s102_time now = S102_SECOND;

    for (int burst = 0; burst < 3; burst++, now += S102_SECOND) {
        shedder_update(&shedder, 90, now);
        shedder_update(&shedder, 0, now + S102_MILLISECOND);
        assert_false(shedder_is_overloaded(&shedder, now + S102_MILLISECOND));
    }
    for (int i = 0; i <= 10; i++, now += 10 * S102_MILLISECOND)
        shedder_update(&shedder, i % 2 == 0 ? 70 : 10, now);
    assert_true(shedder_is_overloaded(&shedder, now));
    assert_false(shedder_is_overloaded(&shedder, now + S102_SECOND));
}
