/* One end of GCSNA, with the test as the other. */
#include "support/testing.h"

#include "gcsna/session.h"

struct fixture {
    struct gcsna_layer layer;
    struct gcsna_session session;
    struct timers timers;
    struct random random;
    struct s102_bytes last;
    size_t sent, results;
    enum s102_outcome outcome;
};

static void on_transmit(void *user, struct gcsna_session *session, struct s102_bytes message,
                        const struct gcsna_marks *marks)
{
    struct fixture *f = user;

    (void)session;
    (void)marks;
    f->sent++;
    f->last = kept(message);
}

static void on_result(void *user, struct gcsna_session *session, const struct gcsna_marks *marks,
                      enum s102_outcome outcome)
{
    struct fixture *f = user;

    (void)session;
    (void)marks;
    f->results++;
    f->outcome = outcome;
}

static struct fixture *start(void)
{
    static const struct gcsna_callbacks callbacks = { on_transmit, on_result };
    struct fixture *f = scratch(sizeof *f);
    struct gcsna_config config = { 0 };

    settings_init(&gcsna_settings, &config);
    f->random = random_seeded(97);
    gcsna_layer_init(&f->layer, &config, UPLINK, &callbacks, f, &f->timers, &f->random);
    gcsna_session_init(&f->layer, &f->session);
    return f;
}

static bool feed(struct fixture *f, struct s102_bytes octets)
{
    struct gcsna_message message;
    struct cdma_message messages[GCSNA_MAX_PDUS];
    struct fault fault;

    assert_true(gcsna_unpack(&f->layer, octets, &message, messages, &fault));
    return gcsna_receive(&f->layer, &f->session, &message, octets);
}

static bool feed_page(struct fixture *f, unsigned sequence, const char *more)
{
    return feed(f, encoded(LAYER_GCSNA,
                           format("{'message_id':1,'option':1,'ack_required':1,'sequence':%u%s,'"
                                  "pdus':[{'p_rev':6,'msg_type':17}]}",
                                  sequence, more),
                           DOWNLINK));
}

static bool send_origination(struct fixture *f, bool ack_required, size_t count)
{
    struct cdma_message message;
    struct gcsna_sending sending = { .ack_required = ack_required };
    struct fault fault;

    cdma_init(&message, CDMA_ORIGINATION, UPLINK);
    message.call_request.mob_p_rev = 7;
    message.call_request.digits = cdma_digits_of("411");
    for (size_t i = 0; i < count; i++)
        sending.messages[i] = &message;
    return gcsna_send(&f->layer, &f->session, &sending, &fault);
}

static int64_t last_sent(struct fixture *f, const char *path)
{
    return number_at(decoded(LAYER_GCSNA, f->last, UPLINK), path);
}

static void answer_last(struct fixture *f, const char *pattern)
{
    feed(f,
         encoded(LAYER_GCSNA, format("{%s:%d}", pattern, (int)last_sent(f, "sequence")), DOWNLINK));
}

TEST(a_duplicate_is_acknowledged_again_and_not_delivered)
{
    struct fixture *f = start();

    assert_true(feed_page(f, 63, ""));
    assert_true(feed_page(f, 0, ""));
    assert_false(feed_page(f, 63, ""));
    assert_octets(f->last, "02fc");
    assert_int_equal(f->sent, 3);
    timers_set_time(&f->timers, 61 * S102_SECOND);
    assert_true(feed_page(f, 63, ""));
}

TEST(a_wrap_is_never_taken_for_a_duplicate)
{
    struct fixture *f = start();

    for (unsigned i = 0; i < 200; i++) {
        assert_true(feed_page(f, i % 64, ""));
        assert_false(feed_page(f, i % 64, ""));
    }
    for (unsigned age = 0; age < 32; age++)
        assert_true(f->session.received >> ((199 - age) % 64) & 1);
}

TEST(stop_dup_detect_clears_the_history_unless_it_is_a_resend)
{
    struct fixture *f = start();

    assert_true(feed_page(f, 5, ""));
    assert_true(feed_page(f, 6, ""));
    assert_true(feed_page(f, 5, ",'stop_dup_detect':1"));
    assert_false(feed_page(f, 5, ",'stop_dup_detect':1"));
    assert_true(feed_page(f, 6, ""));
}

TEST(sequences_count_up_and_only_a_first_message_stops_detection)
{
    struct fixture *f = start();

    f->session.next_sequence = 62;
    for (unsigned i = 0; i < 70; i++) {
        assert_true(send_origination(f, false, 1 + i % 4));
        assert_int_equal(last_sent(f, "sequence"), (62 + i) % 64);
        assert_int_equal(last_sent(f, "stop_dup_detect"), i == 0);
        assert_int_equal(node_count(node_child(decoded(LAYER_GCSNA, f->last, UPLINK), "pdus")),
                         1 + i % 4);
    }
    timers_expire(&f->timers, 61 * S102_SECOND);
    assert_int_equal(f->results, 0);
    assert_null(f->session.outgoing);
    send_origination(f, false, 1);
    assert_int_equal(last_sent(f, "stop_dup_detect"), 1);
    gcsna_session_flush(&f->session);
}

TEST(an_unacknowledged_message_is_sent_again_and_holds_back_the_next)
{
    struct fixture *f = start();

    send_origination(f, true, 1);
    const struct s102_bytes first = f->last;

    send_origination(f, true, 1);
    timers_expire(&f->timers, 2 * S102_SECOND);
    timers_expire(&f->timers, 4 * S102_SECOND);
    assert_int_equal(f->sent, 3);
    assert_string_equal(hex_of(f->last), hex_of(first));
    timers_expire(&f->timers, 6 * S102_SECOND);
    assert_int_equal(f->outcome, S102_TIMED_OUT);
    assert_int_equal(f->sent, 4);
    answer_last(f, "'message_id':2,'ack_sequence'");
    assert_int_equal(f->outcome, S102_ACKNOWLEDGED);
    assert_int_equal(f->results, 2);
    for (int i = 0; i <= GCSNA_MAX_OUTGOING; i++)
        assert_int_equal(send_origination(f, true, 1), i < GCSNA_MAX_OUTGOING);
    gcsna_session_flush(&f->session);
}

TEST(what_is_not_served_gets_a_service_reject)
{
    static const char *const cases[][2] = {
        { "{'message_id':1,'option':7,'sequence':5,'pdus':[{'p_rev':6,'msg_type':17}]}",
          "03 14 00 10 04 08 00 20" },
        { "{'message_id':1,'option':1,'sequence':6,'pdus':[{'p_rev':5,'msg_type':17}]}",
          "03 18 04 18" },
        { "{'message_id':1,'option':1,'sequence':6,'pdus':[{'p_rev':99,'msg_type':7,'l3':''}]}",
          "03 18 04 2c" },
        { "{'message_id':1,'option':7,'sequence':7,'pdus':[{'p_rev':5,'msg_type':17}]}",
          "03 1c 08 10 04 08 00 20 18" },
        { "'7e00'", "03 00 0d f8" },
    };
    struct fixture *f = start();

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(feed(f, cases[i][0][0] == '{' ? encoded(LAYER_GCSNA, cases[i][0], DOWNLINK)
                                                   : hex("7e00")));
        assert_octets(f->last, cases[i][1]);
    }
    assert_true(feed(
        f, encoded(
               LAYER_GCSNA,
               "{'message_id':1,'option':7,'alt_options':[6,2],'pdus':[{'p_rev':6,'msg_type':17}]}",
               DOWNLINK)));
    assert_int_equal(f->session.option, GCSNA_ECSFB_A);
}

TEST(a_rejected_message_is_written_anew_for_what_the_peer_supports)
{
    struct fixture *f = start();

    f->session.revision = 7;
    send_origination(f, false, 1);
    assert_int_equal(last_sent(f, "pdus.0.l3.global_emergency_call"), 0);
    answer_last(f, "'message_id':3,'cause':2,'options':[8,5,0],'p_rev':6,'reject_sequence'");
    struct node *again = decoded(LAYER_GCSNA, f->last, UPLINK);

    assert_int_equal(number_at(again, "option"), GCSNA_CSFB);
    assert_int_equal(number_at(again, "pdus.0.p_rev"), 6);
    assert_string_equal(text_at(again, "pdus.0.l3.digits"), "411");
    assert_null(node_find(again, "pdus.0.l3.tail"));
    assert_int_equal(f->results, 0);

    answer_last(f, "'message_id':3,'cause':0,'options':[8],'reject_sequence'");
    assert_int_equal(f->results, 1);
    assert_int_equal(f->outcome, S102_REFUSED);
}

TEST(a_peer_that_rejects_everything_does_not_start_a_loop)
{
    struct fixture *f = start();

    send_origination(f, true, 1);
    for (int i = 0; i < 10; i++)
        answer_last(f, "'message_id':3,'cause':0,'options':[1],'reject_sequence'");
    assert_int_equal(f->sent, 3);
    assert_int_equal(f->results, 1);
}
