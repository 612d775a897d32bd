/* `s102 load` against real daemons, whose own counters must agree with its report. */
#include "support/process.h"
#include "support/udp_peer.h"

#include "base/addr.h"
#include <signal.h>

/* A ramp, so that a stall of a busy test machine is no growing backlog. */
#define BRIEFLY "--rate=100", "--ramp-to=300", "--duration=0.3", "--max-latency=10"
#define KEYS "465b5ce8b199b49faa5f0a2ee238a6bc,cd63cb71954a9f4e48a5994e37a02baf"

static const char *address_of(struct process *daemon, const char *label)
{
    const struct s102_addr found = process_address(daemon, label);

    return format("%s", ADDR_TEXT(&found));
}

static struct node *report_of(struct outcome outcome, int status)
{
    assert_string_equal(outcome.err, "");
    assert_int_equal(outcome.status, status);
    return load_json(temporary_text("report.json", outcome.out));
}

TEST(a_mix_against_an_iws_is_what_the_iws_counts)
{
    struct process *iws = START_S102("iws", "--listen=127.0.0.1:0");
    const char *page = temporary_text("load.html", "");
    struct node *report = report_of(
        RUN_S102("load", "--peer", address_of(iws, "UDP "), "--mobiles=70", BRIEFLY,
                 "--mix=registration=2,call,emergency,srvcc,text", "--json", "--html", page),
        0);
    const char *counters = process_finish(iws, SIGTERM).err;
    const char *html = RUN("cat", page).out;

    assert_int_equal(number_at(report, "met"), true);
    assert_int_equal(number_at(report, "succeeded"), 60);
    assert_int_equal(number_at(report, "stages.0.succeeded"), 70);
    assert_string_equal(text_at(report, "procedures.4.procedure"), "text");
    assert_int_equal(number_at(report, "procedures.4.succeeded"), 10);
    assert_true(strtod(text_at(report, "procedures.0.latency_ms.p50"), NULL) > 0);
    assert_int_equal(number_at(report, "generator.socket_drops"), 0);
    assert_contains(counters, " registrations=90 ");
    assert_contains(counters, " emergency_calls=10 ");
    assert_contains(counters, " texts_delivered=10 ");
    assert_contains(html, "The plan was met.");
    assert_int_equal(count_of(html, "<svg"), 4);
}

TEST(each_way_of_saying_no_has_its_cause)
{
    static const char *const cases[][3] = {
        { "--refuse=no_resources", "--mix=registration", "a21_no_resources" },
        { "--registration=reject", "--mix=registration", "registration_rejected" },
        { "--calls=reject", "--mix=call", "call_rejected" },
        { "--texts=reject", "--mix=text", "sms_cause_" },
        { "--calls=ignore", "--mix=srvcc", "timed_out" },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct process *iws = START_S102("iws", "--listen=127.0.0.1:0", cases[i][0]);
        struct node *report =
            report_of(RUN_S102("load", "--peer", address_of(iws, "UDP "), "--mobiles=10",
                               "--duration=0.1", "--timeout=1", cases[i][1], "--json"),
                      1);

        assert_string_equal(text_at(report, "verdict"), "peer_limit");
        assert_contains(text_at(report, "failures.0.cause"), cases[i][2]);
        process_finish(iws, SIGTERM);
    }
}

TEST(a_silent_peer_gets_every_request_and_every_resend)
{
    const struct udp_peer peer = udp_peer_open("127.0.0.1:0");
    const struct outcome outcome = RUN_S102("load", "--peer", ADDR_TEXT(&peer.address),
                                            "--duration=0.1", "--tack=0.1", "--retries=1");

    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.out, "no_a21_ack  unanswered  registration        10");
    assert_contains(outcome.out, "Resends: 10 A21");
    assert_contains(outcome.out, "The plan was not met: 10 of 10 procedures failed.\n");
    assert_contains(json_of(decoded(LAYER_A21, udp_peer_receive(&peer, NULL), UPLINK)),
                    "001012000000000");
    for (int i = 1; i < 20; i++)
        udp_peer_receive(&peer, NULL);
    udp_peer_close(&peer);
}

TEST(a_signal_ends_the_run_with_a_report)
{
    const struct udp_peer peer = udp_peer_open("127.0.0.1:0");
    struct process *load = START_S102("load", "--peer", ADDR_TEXT(&peer.address), "--json");

    udp_peer_receive(&peer, NULL);
    assert_string_equal(text_at(report_of(process_finish(load, SIGINT), 1), "verdict"),
                        "interrupted");
    udp_peer_close(&peer);
}

static struct outcome load_mme(struct process *mme, const char *option, const char *other)
{
    const long udp_port = strtol(process_await(mme, "at port ") + strlen("at port "), NULL, 10);

    return RUN_S102("load", "--target=mme", "--peer", address_of(mme, "S1 on "), "--sctp=udp",
                    format("--sctp-udp-port=%ld", udp_port), "--enbs=3", BRIEFLY, "--json", option,
                    other);
}

static struct process *start_mme(struct process *iws)
{
    return START_S102("mme", "--s1=127.0.0.1:0", "--s102=127.0.0.1:0", "--iws",
                      address_of(iws, "UDP "), "--sctp=udp", "--sctp-udp-port=0",
                      "--sqn-file=none");
}

TEST(every_procedure_runs_through_an_mme)
{
    static const char *const modes[] = { "--stay-connected", "--no-stay-connected" };

    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        struct process *iws = START_S102("iws", "--listen=127.0.0.1:0");
        struct process *mme = start_mme(iws);
        struct node *report = report_of(
            load_mme(mme, modes[i], "--mix=registration=4,call,emergency,srvcc,text,attach,update"),
            0);
        const char *counters = process_finish(mme, SIGTERM).err;

        assert_int_equal(number_at(report, "mobiles"), 99); /* one handset is barred */
        assert_int_equal(number_at(report, "succeeded"), 60);
        assert_int_equal(node_count(node_find(report, "procedures")), 7);
        assert_contains(counters, " fallbacks=12 ");
        assert_contains(counters, " tracking_area_updates=24 "); /* 18 are returns from 1x */
        assert_contains(process_finish(iws, SIGTERM).err, " registrations=123 ");
    }
}

TEST(an_mme_that_refuses_the_ues_or_the_enbs_fails_the_run)
{
    struct process *iws = START_S102("iws", "--listen=127.0.0.1:0");
    struct process *mme = start_mme(iws);
    const char *cards = temporary_text("cards.csv", "imsi,k,opc\n001019999999999," KEYS "\n");
    struct node *report = report_of(load_mme(mme, "--subscribers", cards), 1);
    const struct outcome foreign = load_mme(mme, "--plmn", "310-120");

    assert_int_equal(number_at(report, "setup"), true);
    assert_contains(text_at(report, "failures.0.cause"), "emm_");
    assert_int_equal(foreign.status, 1);
    assert_contains(foreign.err, "eNB 1 has no S1 with the MME");
    assert_int_equal(process_finish(mme, SIGTERM).status, 0);
    process_finish(iws, SIGTERM);
}

TEST(a_wrong_set_up_is_refused_before_anything_is_sent)
{
    static const char *const cases[][3] = {
        { "--first-imsi=9999999999", "--mobiles=2", "need another digit" },
        { "--target=mme", "--mobiles=100", "99 can attach, and the run needs 100" },
        { "--target=mme", "--subscribers=/nonexistent.csv", "/nonexistent.csv" },
        { "--enbs=2", "--json", "need --target mme" },
        { "--local=[::1]", "--json", "different IP versions" },
        { "--html=/nonexistent/load.html", "--json", "cannot write /nonexistent/load.html" },
    };
    const struct udp_peer peer = udp_peer_open("127.0.0.1:0");

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct outcome outcome =
            RUN_S102("load", "--peer", ADDR_TEXT(&peer.address), cases[i][0], cases[i][1]);

        assert_int_equal(outcome.status, 2);
        assert_contains(outcome.err, cases[i][2]);
    }
    udp_peer_close(&peer);
}
