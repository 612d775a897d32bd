/* Habits that other vendors' equipment may have, in A21 that is written by hand. */
#include "io/capture.h"
#include "support/replay.h"

#define MME "192.0.2.1"
#define NEW_MME "192.0.2.2"
#define IWS "192.0.2.100"

#define IMSI " 0508 0e10100252551032 "
#define ACK(id) "02 0404 000000" id
#define EVENT(id, event) "04 0404 000000" id IMSI "0901" event
#define PAGE(id, option) \
    "01 0404 000000" id IMSI "c00015 01" option "0140 0308880427 67bd68bf6f280c00 0002 0003"

struct packet_row {
    s102_time milliseconds;
    const char *from, *to, *octets;
};

static struct replay *analysed(const struct packet_row *rows, size_t count)
{
    const char *path = temporary_text("peers.pcap", "");
    struct fault fault;
    struct capture_writer *writer = capture_create(path, &fault);
    struct replay *replay = replay_new();

    for (const struct packet_row *row = rows; row < rows + count; row++) {
        const struct s102_addr from = address(row->from), to = address(row->to);

        capture_udp(writer, row->milliseconds * S102_MILLISECOND, &from, &to, hex(row->octets));
    }
    assert_true(capture_close(writer, &fault));
    replay_run(replay, path);
    return replay;
}

#define ANALYSED(...)                                    \
    analysed((const struct packet_row[]){ __VA_ARGS__ }, \
             COUNT_OF(((const struct packet_row[]){ __VA_ARGS__ })))
#define LATER                               \
    { 60000, MME, IWS, EVENT("ff", "03") }, \
    {                                       \
        60001, IWS, MME, ACK("ff")          \
    }

TEST(an_ack_may_use_other_ports_or_another_address)
{
    const struct replay *replay = ANALYSED(
        { 0, MME ":40000", IWS, EVENT("01", "0b") }, { 1, IWS ":50000", MME, ACK("01") },
        { 5000, MME, IWS, EVENT("02", "0b") }, { 5001, "192.0.2.101", MME, ACK("02") }, LATER);

    assert_string_equal(replay_story(replay), "redirection redirection");
    assert_string_equal(replay_findings(replay), "");
}

TEST(an_ack_answers_only_the_request_that_came_the_other_way)
{
    const struct replay *replay =
        ANALYSED({ 0, MME, IWS, EVENT("01", "0b") }, { 1, IWS, MME, EVENT("01", "04") },
                 { 2, MME, IWS, ACK("01") }, LATER);

    assert_string_equal(replay_story(replay), "redirection:failed(a21_unanswered)");
    assert_string_equal(replay->findings[0].text, "no Ack for request 1 to the IWS, sent once");
    assert_int_equal(replay->finding_count, 1);
}

TEST(a_resend_after_an_ack_that_was_lost_further_on_is_no_new_procedure)
{
    const struct replay *replay =
        ANALYSED({ 0, MME, IWS, EVENT("01", "0b") }, { 1, IWS, MME, ACK("01") },
                 { 2500, MME, IWS, EVENT("01", "0b") }, { 2501, IWS, MME, ACK("01") });

    assert_string_equal(replay_story(replay), "redirection");
    assert_string_equal(replay->findings[0].text,
                        "request 1 to the IWS, sent 2 times, Tack-21 2.50 s");
    assert_int_equal(replay->finding_count, 1);
}

TEST(a_capture_may_end_with_the_last_resend_to_a_dead_peer)
{
    const struct packet_row rows[] = { { 0, MME, IWS, EVENT("01", "0b") },
                                       { 1000, MME, IWS, EVENT("01", "0b") },
                                       { 2000, MME, IWS, EVENT("01", "0b") } };

    assert_string_equal(replay_findings(analysed(rows, 1)), "");
    assert_string_equal(replay_findings(analysed(rows, 2)), "resent_request");
    assert_string_equal(replay_findings(analysed(rows, 3)), "unanswered_request");
}

TEST(a_resend_must_follow_a_redirection)
{
    struct packet_row rows[] = {
        { 0, IWS, MME, PAGE("01", "00") }, { 100, NEW_MME, IWS, EVENT("01", "0b") },
        { 101, IWS, NEW_MME, ACK("01") },  { 1000, IWS, NEW_MME, PAGE("01", "00") },
        { 1001, NEW_MME, IWS, ACK("01") },
    };

    assert_string_equal(replay_findings(analysed(rows, COUNT_OF(rows))), "resent_request");
    rows[3].to = rows[4].from = MME;
    assert_string_equal(replay_findings(analysed(rows, COUNT_OF(rows))), "resent_request old_mme");
}

TEST(s102_cannot_show_the_answer_to_a_page_for_a_basic_fallback)
{
    assert_string_equal(replay_story(ANALYSED({ 0, IWS, MME, PAGE("01", "00") },
                                              { 1, MME, IWS, ACK("01") }, LATER)),
                        "mt_call:incomplete(answer_not_visible)");
    assert_string_equal(replay_findings(ANALYSED({ 0, IWS, MME, PAGE("01", "01") },
                                                 { 1, MME, IWS, ACK("01") }, LATER)),
                        "unanswered_page");
}

TEST(a_request_without_a_required_element_is_one_finding_with_its_refusal)
{
    static const char *const requests[] = { "04 0404 00000001 0901 03", "04 0404 00000001" IMSI };

    for (size_t i = 0; i < COUNT_OF(requests); i++)
        assert_string_equal(replay_findings(ANALYSED({ 0, MME, IWS, requests[i] },
                                                     { 1, IWS, MME, ACK("01") "0801 07" }, LATER)),
                            "missing_element");
    assert_string_equal(replay_findings(ANALYSED({ 0, MME, IWS, "01 0404 00000001" IMSI },
                                                 { 1, IWS, MME, ACK("01") })),
                        "missing_element");
}
