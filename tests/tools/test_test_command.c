/* `s102 test` and `s102 run` against our daemons as separate processes, and their reports. */
#include "support/process.h"
#include "support/udp_peer.h"

#include "base/addr.h"
#include <signal.h>

/* These two cases have an upper bound on time, which a busy machine could pass. */
#define UNTIMED "--skip", "tack-spacing-and-retries,resend-unanswered"
#define PATIENT "--tack", "1", "--retries", "3", "--timeout", "20", "--parallel", "32"
#define FEATURES "--features", "ecsfb,srvcc,sms,emergency,priority,routing"

static const char *text_of_address(struct s102_addr address)
{
    return format("%s", ADDR_TEXT(&address));
}

/* An address at which nothing listens, for now. */
static const char *free_address(void)
{
    const struct udp_peer holder = udp_peer_open("127.0.0.1:0");

    udp_peer_close(&holder);
    return text_of_address(holder.address);
}

static const char *start_iws(struct process **daemon, const char *misbehave)
{
    *daemon = START_S102("iws", "--listen", "127.0.0.1:0", "--tack", "1", "--log-level", "info",
                         "--misbehave", misbehave);
    return text_of_address(process_address(*daemon, "UDP "));
}

static void assert_passed(struct outcome outcome)
{
    if (outcome.status != 0 || !strstr(outcome.out, " 0 with notes, 0 failed"))
        fail_msg("status %d\n%s%s", outcome.status, outcome.out, outcome.err);
}

static const char *contents(const char *path)
{
    return RUN("cat", path).out;
}

TEST(our_iws_passes_and_the_capture_holds_the_traffic)
{
    struct process *iws;
    const char *peer = start_iws(&iws, "");
    const char *capture = temporary_text("run.pcap", "");

    assert_passed(RUN_S102("test", "iws", "--peer", peer, PATIENT, FEATURES, UNTIMED));
    assert_passed(RUN_S102("test", "iws", "srvcc", "--peer", peer, PATIENT, "--pcap", capture));
    assert_contains(RUN_S102("decode", "--brief", "--port", strchr(peer, ':') + 1, capture).out,
                    "handoff success");
    assert_passed(RUN_S102("run", "examples/scenario.yaml", "--peer", peer, PATIENT));
    assert_int_equal(process_finish(iws, SIGTERM).status, 0);
}

static struct outcome test_mme(const char *cases, const char *flag, const char *value,
                               const char *misbehave)
{
    const char *local = free_address();
    struct process *mme =
        START_S102("mme", "--s1", "127.0.0.1:0", "--s102", "127.0.0.1:0", "--iws", local, "--sctp",
                   "udp", "--sctp-udp-port", "0", "--tack", "1", "--misbehave", misbehave,
                   flag ? flag : "--sqn-file", flag ? value : "none");
    const char *peer = text_of_address(process_address(mme, "S1 on "));
    const char *port = format("%ld", strtol(process_await(mme, "at port ") + 8, NULL, 10));
    const struct outcome outcome =
        RUN_S102("test", "mme", cases, "--peer", peer, "--local", local, "--sctp", "udp",
                 "--sctp-peer-udp-port", port, PATIENT, FEATURES, flag ? flag : "--skip",
                 flag                      ? value
                 : strcmp(cases, "*") == 0 ? ARGUMENTS(UNTIMED)[1]
                                           : "");
    const struct outcome end = process_finish(mme, SIGTERM);

    assert_int_equal(end.status, 0);
    assert_null(strstr(end.err, "the peer aborted"));
    assert_int_equal(count_of(end.err, format("warning: misbehaving on purpose: %s", misbehave)),
                     misbehave[0] != '\0');
    return outcome;
}

TEST(our_mme_passes_also_with_the_tester_as_its_hss)
{
    assert_passed(test_mme("*", NULL, NULL, ""));
    assert_passed(test_mme("enhanced-*", "--hss", free_address(), ""));
}

TEST(a_misbehaving_mme_fails_on_either_side)
{
    const struct outcome outcome =
        test_mme("@(uplink-rand|enhanced-fallback)", NULL, NULL, "drops-rand,wrong-handoff-status");

    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.out, "field     a21.rand\n");
    assert_contains(outcome.out, "field     s1ap.ho_status\n");
}

#define HOSTILE "<script>alert(1)</script>&\\\"\\e[2J\\uFFFF"

TEST(a_failure_reaches_every_report_and_text_stays_text)
{
    struct process *iws;
    const char *peer = start_iws(&iws, "wrong-handoff-status,ignores-rand");
    const char *html = temporary_text("report.html", "");
    const char *junit = temporary_text("report.xml", "");
    const char *file = temporary_text(
        "own.yaml", "- {name: \"a" HOSTILE "\", purpose: \"" HOSTILE "\", steps: [do: call]}\n"
                    "- {name: b, steps: [do: register]}\n"
                    "- {name: c, steps: [stimulus: call]}\n"
                    "- {name: d, basis: choice, steps: [{expect: page, within: 0}]}\n");
    const struct outcome run =
        RUN_S102("run", file, "--peer", peer, PATIENT, "--json", "--html", html, "--junit", junit);
    struct node *json = load_json(temporary_text("report.json", run.out));

    assert_int_equal(run.status, 1);
    assert_string_equal(json_of(node_find(json, "counts")),
                        "{\"pass\":1,\"note\":1,\"skip\":1,\"error\":0,\"fail\":1}");
    assert_string_equal(text_at(json, "cases.0.findings.0.message.a21.gcsna_status.status_name"),
                        "handoff_failure");
    assert_contains(text_at(json, "cases.2.findings.0.text"), "no 'stimulus' command");
    assert_null(strstr(contents(html), "<script"));
    assert_contains(contents(html), "a&lt;script&gt;alert(1)&lt;/script&gt;&amp;&quot;\\u001b[2J");
    assert_contains(contents(html), "class=\"arrow bad left l1 r2\"");
    assert_null(strchr(RUN_S102("run", file, "--peer", peer, PATIENT).out, '\033'));
    assert_int_equal(RUN_S102("run", file, "--peer", peer, PATIENT, "--skip", "a*").status, 0);
    assert_int_equal(
        RUN_S102("run", file, "--peer", peer, PATIENT, "--skip", "a*", "--strict").status, 1);
    assert_int_equal(RUN_S102("run", file, "--peer", peer, "--skip", "a*,b,d").status, 1);
    process_finish(iws, SIGTERM);

    require_program("xmllint");
    const char *counts =
        "concat(count(//testcase), count(//failure), count(//skipped), //@failures)";

    assert_contains(RUN("xmllint", "--xpath", counts, junit).out, "4111");
}

/* A browser drops a style sheet that the page's policy does not name by its hash. */
TEST(the_page_allows_its_own_style_and_nothing_else)
{
    const char *html = temporary_text("page.html", "");

    RUN_S102("run",
             temporary_text("idle.yaml", "{name: a, define: {finish: {is: []}}, steps: [wait: 0]}"),
             "--peer", free_address(), "--html", html);
    const char *page = contents(html);
    const char *style = strstr(page, "<style>") + strlen("<style>");
    const char *sheet =
        temporary_file("style.css", style, (size_t)(strstr(style, "</style>") - style));

    require_program("openssl");
    assert_contains(
        page,
        format("default-src 'none'; style-src 'sha256-%s'",
               RUN("sh", "-c", "openssl sha256 -binary \"$0\" | openssl base64 -A", sheet).out));
}

TEST(the_stimulus_command_gets_its_values_and_its_status_counts)
{
    static const char *const cases[][2] = {
        { "test \"$S102_STIMULUS $S102_IMSI $S102_TEXT\" = 'text 001012025550100 a; exit 1'",
          "PASS " },
        { "echo not today; exit 77",
          "skip      the stimulus command ended with status 77: not today" },
        { "echo broken >&2; exit 3", "error     the stimulus command ended with status 3: broken" },
        { "sleep 600", "ran past stimulus-timeout" },
    };
    const char *file =
        temporary_text("hook.yaml", "name: a\ndefine: {finish: {is: []}}\n"
                                    "steps: [set: {text: a; exit 1}, stimulus: text]\n");

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct outcome run =
            RUN_S102("run", file, "--peer", free_address(), "--stimulus", cases[i][0],
                     "--stimulus-timeout", i == 3 ? "0.1" : "30");

        assert_contains(run.out, cases[i][1]);
        assert_int_equal(run.status, i > 0);
    }
}

TEST(a_silent_peer_fails_the_probe_and_an_interrupted_run_still_reports)
{
    const struct udp_peer silent = udp_peer_open("127.0.0.1:0");
    const char *peer = text_of_address(silent.address);
    struct process *tester =
        START_S102("test", "iws", "srvcc", "--peer", peer, "--timeout", "600", "--json");

    udp_peer_receive(&silent, NULL);
    struct outcome run = process_finish(tester, SIGINT);

    assert_int_equal(run.status, 1);
    assert_contains(run.out, "the run was interrupted");
    run = RUN_S102("test", "iws", "srvcc", "--peer", peer, "--timeout", "0.1", "--quiet", "0.1");
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "Is an IWS listening at --peer");
    udp_peer_close(&silent);
}

TEST(printed_cases_are_a_file_that_reads_back_the_same)
{
    for (size_t i = 0; i < 2; i++) {
        const char *device = i == 0 ? "iws" : "mme";
        const char *file = temporary_text("printed.yaml", RUN_S102("test", device, "--print").out);

        assert_string_equal(RUN_S102("run", file, "--list").out,
                            RUN_S102("test", device, "--list").out);
    }
}

TEST(wrong_usage_is_named_before_anything_is_sent)
{
    const char *profile = temporary_text(
        "p.yaml", "mobiles:\n- imsi: 001012025550100\n- imsi: 001012025550101\n  k: secret\n");
    const struct {
        struct outcome run;
        const char *wanted;
    } cases[] = {
        { RUN_S102("test"), "'s102 test iws' or 's102 test mme'" },
        { RUN_S102("test", "iws", "srvc"), "no case matches 'srvc'; the nearest is 'srvcc'" },
        { RUN_S102("test", "iws", "srvcc", "--profile", profile),
          "p.yaml:3: k: expected 32 hex digits\n" },
        { RUN_S102("test", "iws", "srvcc", "--html", "/nonexistent/r.html"),
          "r.html: No such file" },
        { RUN_S102("run"), "name a scenario file" },
        { RUN_S102("run", "examples/profile.yaml"), "profile.yaml:4: unknown setting 'peer'" },
        { RUN_S102("iws", "--check", "--misbehave", "drops-rand"), "there is no 'drops-rand'" },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_contains(cases[i].run.err, cases[i].wanted);
        assert_int_equal(cases[i].run.status, 2);
    }
    assert_int_equal(
        RUN_S102("test", "iws", "srvcc", "--list", "--profile", "examples/profile.yaml").status, 0);
}
