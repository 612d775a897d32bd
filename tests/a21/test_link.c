/* The link, with the test as its peer, in octets written by hand. */
#include "support/testing.h"

#include "a21/link.h"
#include "base/addr.h"
#include "base/identity.h"

#define IMSI_IE "0508 0e10100252551032"
#define L2_ACK_IE "c00002 0204"

struct fixture {
    struct a21_link link;
    struct timers timers;
    struct log log;
    struct s102_datagram sent[64];
    size_t sent_count, acted, result_count;
    struct a21_result last_result;
    enum s102_cause answer;
    bool reply_at_once;
};

static enum s102_error send_to(struct fixture *f, const char *peer_address, const char *mobile,
                               uint64_t tag)
{
    const struct s102_identity identity = imsi(mobile);
    const struct s102_addr remote = address(peer_address);
    struct a21_peer *peer = a21_peer_get(&f->link, &(struct s102_addr){ 0 }, &remote);
    struct a21_message message;

    a21_init(&message, A21_AIR_INTERFACE, &identity);
    const enum s102_error error =
        a21_link_send(&f->link, peer, &message, (struct a21_tag){ .user = tag });

    a21_peer_assign(&f->link, &peer, NULL);
    return error;
}

static void on_send(void *user, const struct s102_datagram *datagram)
{
    struct fixture *f = user;

    f->sent[f->sent_count++ % COUNT_OF(f->sent)] =
        (struct s102_datagram){ datagram->local, datagram->remote, kept(datagram->data) };
}

static enum s102_cause on_request(void *user, struct a21_peer *peer,
                                  const struct a21_message *message)
{
    struct fixture *f = user;

    f->acted++;
    if (f->reply_at_once)
        send_to(f, ADDR_TEXT(&peer->remote), message->identity.digits, 0);
    return f->answer;
}

static void on_result(void *user, const struct a21_result *result)
{
    struct fixture *f = user;

    f->result_count++;
    f->last_result = *result;
}

static struct fixture *start(const char *setting, const char *value)
{
    static const struct a21_link_callbacks callbacks = { on_send, on_request, on_result };
    struct fixture *f = scratch(sizeof *f);
    struct s102_link_config config = { 0 };
    struct random random = random_seeded(21);
    struct setting row;
    struct fault fault;

    settings_init(&a21_link_settings, &config);
    assert_true(!setting || (settings_find(&a21_link_settings, setting, &row, &fault) &&
                             setting_parse(&row, &config, value, &fault)));
    f->answer = S102_CAUSE_NONE;
    assert_true(a21_link_init(&f->link, &config, &callbacks, f, &f->timers, &f->log, &random));
    return f;
}

/* Returns the answer as hex, or "" if there is none. */
static const char *feed(struct fixture *f, const char *from, const char *octets)
{
    const size_t before = f->sent_count;

    a21_link_receive(&f->link,
                     &(struct s102_datagram){ address("192.0.2.9"), address(from), hex(octets) });
    return f->sent_count > before ? hex_of(f->sent[before % COUNT_OF(f->sent)].data) : "";
}

static void acknowledge(struct fixture *f, const char *from, size_t index, const char *elements)
{
    feed(f, from, format("02%.12s%s", hex_of(f->sent[index].data) + 2, elements));
}

#define assert_answer(answer, octets) assert_string_equal(answer, hex_of(hex(octets)))

TEST(a_request_is_sent_again_each_second_three_times_and_then_times_out)
{
    struct fixture *f = start(NULL, NULL);

    assert_int_equal(send_to(f, "192.0.2.1", "001012025550123", 7), S102_OK);
    for (size_t second = 1; second <= 4; second++) {
        assert_int_equal(f->sent_count, second);
        assert_string_equal(hex_of(f->sent[second - 1].data), hex_of(f->sent[0].data));
        assert_int_equal(timers_deadline(&f->timers), (s102_time)second * S102_SECOND);
        assert_int_equal(f->result_count, 0);
        timers_expire(&f->timers, (s102_time)second * S102_SECOND);
    }
    acknowledge(f, "192.0.2.1", 0, "");
    assert_int_equal(f->sent_count, 4);
    assert_int_equal(f->result_count, 1);
    assert_int_equal(f->last_result.outcome, S102_TIMED_OUT);
    assert_int_equal(f->last_result.tag.user, 7);
    assert_int_equal(f->link.peers.count, 0);
    a21_link_free(&f->link);
}

TEST(an_ack_ends_a_request_once_and_a_cause_refuses_it)
{
    struct fixture *f = start(NULL, NULL);

    send_to(f, "192.0.2.1", "001012025550123", 1);
    acknowledge(f, "192.0.2.2", 0, "");
    assert_int_equal(f->result_count, 0);
    acknowledge(f, "192.0.2.1:4000", 0, IMSI_IE);
    acknowledge(f, "192.0.2.1", 0, "");
    assert_int_equal(f->result_count, 1);
    assert_int_equal(f->last_result.outcome, S102_ACKNOWLEDGED);
    assert_int_equal(f->link.counters.a21_unmatched_acks, 2);

    send_to(f, "192.0.2.1", "001012025550123", 2);
    acknowledge(f, "192.0.2.1", 1, "080100");
    assert_int_equal(f->last_result.outcome, S102_REFUSED);
    assert_int_equal(f->last_result.cause, S102_CAUSE_UNKNOWN_MOBILE);
    assert_int_equal(timers_deadline(&f->timers), S102_NEVER);
    assert_int_equal(f->sent_count, 2);
    a21_link_free(&f->link);
}

TEST(a_repeat_gets_the_same_ack_and_other_content_is_a_new_request)
{
    struct fixture *f = start(NULL, NULL);
    const char *request = "01 0404 00000000" IMSI_IE L2_ACK_IE;

    f->answer = S102_CAUSE_UNKNOWN_CELL;
    assert_answer(feed(f, "192.0.2.1", request), "02 0404 00000000" IMSI_IE "080101");
    f->answer = S102_CAUSE_NONE;
    assert_answer(feed(f, "192.0.2.1", request), "02 0404 00000000" IMSI_IE "080101");
    assert_int_equal(f->acted, 1);
    assert_answer(feed(f, "192.0.2.1", "01 0404 00000000" IMSI_IE "c00002 0208"),
                  "02 0404 00000000" IMSI_IE);
    feed(f, "192.0.2.2", request);
    assert_int_equal(f->acted, 3);
    timers_set_time(&f->timers, 31 * S102_SECOND);
    feed(f, "192.0.2.1", request);
    assert_int_equal(f->acted, 4);
    a21_link_free(&f->link);
}

TEST(the_reply_cache_keeps_to_its_size)
{
    struct fixture *f = start("reply-cache-size", "10");

    for (unsigned id = 0; id < 100; id++)
        feed(f, "192.0.2.1", format("01 0404 %08x" IMSI_IE, id));
    feed(f, "192.0.2.1", "01 0404 0000005a" IMSI_IE);
    assert_int_equal(f->acted, 100);
    assert_int_equal(f->link.replies.count, 10);
    assert_int_equal(f->link.counters.a21_cache_overflows, 90);
    a21_link_free(&f->link);
}

TEST(a_mobiles_requests_wait_for_each_other_and_for_no_one_else)
{
    struct fixture *f = start("max-queue-per-mobile", "3");

    for (uint64_t tag = 1; tag <= 3; tag++)
        assert_int_equal(send_to(f, "192.0.2.1", "001012025550001", tag), S102_OK);
    assert_int_equal(send_to(f, "192.0.2.1", "001012025550001", 4), S102_ERR_LIMIT);
    assert_int_equal(f->sent_count, 1);
    assert_int_equal(send_to(f, "192.0.2.1", "001012025550002", 9), S102_OK);
    assert_int_equal(f->sent_count, 2);
    for (uint64_t tag = 1; tag <= 3; tag++) {
        acknowledge(f, "192.0.2.1", tag == 1 ? 0 : tag, "");
        assert_int_equal(f->last_result.tag.user, tag);
    }
    a21_link_free(&f->link);
}

TEST(a_dead_peer_cannot_fill_the_queue_of_another)
{
    struct fixture *f = start("max-queue-per-peer", "5");

    for (int i = 0; i < 6; i++)
        assert_int_equal(send_to(f, "192.0.2.1", format("00101202555000%d", i), 0),
                         i < 5 ? S102_OK : S102_ERR_LIMIT);
    assert_int_equal(send_to(f, "192.0.2.2", "001012025550009", 0), S102_OK);
    a21_link_free(&f->link);
}

TEST(a_malformed_request_is_refused_and_the_rest_is_dropped)
{
    static const char *const dropped[] = { "",
                                           "01",
                                           "01 0404 000000",
                                           "7f 0404 00000001",
                                           ("01" IMSI_IE),
                                           "01 0402 0001 080107",
                                           "02 0404 00000001 08",
                                           "02 0404 00000001" };
    struct fixture *f = start(NULL, NULL);

    assert_answer(feed(f, "192.0.2.1", "01 0404 00000005 0508 0e1010"), "02 0404 00000005 080107");
    assert_answer(feed(f, "192.0.2.1", "04 0404 00000006" IMSI_IE),
                  "02 0404 00000006" IMSI_IE "080107");
    assert_answer(feed(f, "192.0.2.1", "01 0404 00000007 050100" L2_ACK_IE),
                  "02 0404 00000007 050100 080100");
    for (size_t i = 0; i < COUNT_OF(dropped); i++)
        assert_string_equal(feed(f, "192.0.2.1", dropped[i]), "");
    assert_int_equal(f->link.counters.a21_dropped, COUNT_OF(dropped) - 1);
    assert_int_equal(f->acted, 0);
    a21_link_free(&f->link);
}

TEST(the_six_hrpd_types_are_refused_and_unknown_elements_are_skipped)
{
    struct fixture *f = start(NULL, NULL);

    for (const char *type = "356789"; *type != '\0'; type++)
        assert_answer(feed(f, "192.0.2.1", format("0%c 0404 00000001", *type)),
                      "02 0404 00000001 080108");
    assert_int_equal(f->acted, 0);
    assert_answer(feed(f, "192.0.2.1", "01 0404 00000002 3002abcd" IMSI_IE "7700" L2_ACK_IE),
                  "02 0404 00000002" IMSI_IE);
    a21_link_free(&f->link);
}

TEST(the_ack_leaves_first_from_the_address_reached_to_the_source_port)
{
    struct fixture *f = start(NULL, NULL);

    f->reply_at_once = true;
    feed(f, "192.0.2.1:4000", "01 0404 00000001" IMSI_IE);
    assert_int_equal(f->sent[0].data.data[0], A21_ACK);
    assert_int_equal(f->sent[1].data.data[0], A21_AIR_INTERFACE);
    assert_string_equal(ADDR_TEXT(&f->sent[0].local), "192.0.2.9:23272");
    assert_string_equal(ADDR_TEXT(&f->sent[0].remote), "192.0.2.1:4000");
    a21_link_free(&f->link);

    f = start("reply-port", "23272");
    f->reply_at_once = true;
    feed(f, "192.0.2.1:4000", "01 0404 00000001" IMSI_IE);
    assert_string_equal(ADDR_TEXT(&f->sent[0].remote), "192.0.2.1:23272");
    assert_string_equal(ADDR_TEXT(&f->sent[1].remote), "192.0.2.1:23272");
    a21_link_free(&f->link);
}

TEST(our_own_correlation_ids_pass_through_zero)
{
    struct fixture *f = start(NULL, NULL);

    f->link.next_correlation_id = UINT32_MAX;
    send_to(f, "192.0.2.1", "001012025550001", 1);
    send_to(f, "192.0.2.1", "001012025550002", 2);
    feed(f, "192.0.2.1", "02 0404 00000000");
    assert_int_equal(f->last_result.tag.user, 2);
    a21_link_free(&f->link);
}
