#include "support/process.h"
#include "support/traffic.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define MARKUP "</pre><img src=x onerror=alert(1)>&amp;\"\x1b[2J"

/* Mobile 0 registers, texts and calls; 1 and 2 call, and the second fails; 3 is refused. One
 * thing happens every 20 seconds. */
static const char *capture(void)
{
    static const char *path;

    if (path)
        return path;
    path = temporary_text("2020000000 <i>.pcap", "");
    struct traffic *traffic = traffic_open(path, true);
    const enum script scripts[] = { SCRIPT_REGISTRATION, SCRIPT_SMS_OUT, SCRIPT_SMS_IN,
                                    SCRIPT_CALL_IN };

    for (size_t i = 0; i < COUNT_OF(scripts); i++, traffic->now += 20 * S102_SECOND) {
        traffic->text = MARKUP;
        traffic->number = i == 2 ? "=cmd|<b>\x1b" : "4155550111";
        traffic_run(traffic, 0, scripts[i]);
    }
    traffic_run(traffic, 1, SCRIPT_CALL_OUT);
    traffic->now += 20 * S102_SECOND;
    traffic->number = "911";
    traffic_seed(traffic, 2, FINDING_FAILED_HANDOFF);
    traffic->now += 20 * S102_SECOND;
    traffic_seed(traffic, 3, FINDING_ACK_WITH_CAUSE);
    traffic_close(traffic);
    free(traffic);
    return path;
}

static const char *printed(struct outcome outcome)
{
    assert_int_equal(outcome.status, 0);
    return outcome.out;
}

static struct node *parsed(struct outcome outcome)
{
    return load_json(temporary_text("report.json", printed(outcome)));
}

#define ANALYZE(...) RUN_S102("analyze", capture(), __VA_ARGS__)
#define JSON(...) parsed(ANALYZE("--json", __VA_ARGS__))

static void assert_refused(struct outcome outcome, const char *why)
{
    assert_int_equal(outcome.status, 2);
    assert_string_equal(outcome.out, "");
    assert_contains(outcome.err, why);
}

TEST(the_summary_names_findings_with_their_frames)
{
    const char *out = printed(ANALYZE("--list"));

    assert_contains(out,
                    "Mobiles: 4. Procedures: 15 succeeded, 2 failed, 0 incomplete. Findings: 2.");
    assert_contains(out,
                    "frames 87, 88, IMSI 001012020000003: the IWS refused request 6: no_resources");
    assert_contains(
        out, "emergency mo_call failed (reorder) in 351 ms, IMSI 001012020000002, number 911");
    assert_contains(
        out, "Mobiles that use 1x: 4. Calls: 3, by 3 of them. SMS: 2, by 1. Emergency calls: 1");
    assert_null(strchr(out, '\x1b'));
}

TEST(only_an_option_makes_findings_fail_the_command)
{
    assert_int_equal(ANALYZE("--fail-on-findings").status, 1);
    assert_int_equal(ANALYZE("--fail-on-findings", "--imsi", "001012020000001").status, 0);
    assert_int_equal(
        ANALYZE("--fail-on-findings", "--ignore", "failed_handoff,ack-with-cause").status, 0);
}

TEST(json_lists_everything_and_brief_json_only_the_figures)
{
    struct node *report = JSON("--no-brief");

    assert_int_equal(node_count(node_child(report, "procedures")), 17);
    assert_string_equal(text_at(report, "findings.1.finding"), "ack_with_cause");
    assert_int_equal(number_at(report, "findings.1.frames.1"), 88);
    assert_string_equal(text_at(report, "findings.1.cell"), "1-1-4-1");
    assert_string_equal(text_at(report, "by_procedure.mo_call.success_rate"), "0.5");
    assert_int_equal(number_at(report, "by_procedure.mo_call.causes.reorder"), 1);
    assert_int_equal(number_at(report, "by_cell.0.by_procedure.mo_call.failed"), 1);
    assert_string_equal(text_at(report, "by_peer.0.address"), "198.51.100.1");
    assert_int_equal(number_at(report, "a21.0.refused"), 1);
    assert_string_equal(text_at(report, "census.by_mobile.0.meid"), "A1000000000000");

    report = JSON("--brief");
    assert_null(node_child(report, "procedures"));
    assert_int_equal(number_at(report, "totals.findings"), 2);
}

TEST(the_census_holds_nothing_that_a_spreadsheet_would_compute_or_round)
{
    const char *out = printed(ANALYZE("--census", "-"));

    assert_contains(out,
                    "type,imsi,meid,esn,min,cell,mobiles,registrations,calls_out,calls_in,srvcc,"
                    "emergency_calls,sms_out,sms_in,failed,first_use,last_use\r\n");
    assert_contains(
        out, "\nmobile,imsi-001012020000000,meid-A1000000000000,,min-2020000000,1-1-1-1,"
             "1,1,0,1,0,0,1,1,0,2024-01-01T00:00:00.004000Z,2024-01-01T00:01:00.000000Z\r\n");
    assert_contains(out, "\ncell,,,,,1-1-3-1,1,0,1,0,0,1,0,0,1,");
    assert_contains(out, "\nlte_cell,,,,,ecgi-001-01-0000002,1,0,1,0,0,0,0,0,0,");
    assert_null(strpbrk(out, "=+@\"\t"));
}

TEST(filters_select_mobiles_cells_and_times)
{
    const struct {
        const char *flag, *value;
        int64_t registrations, calls, texts;
    } cases[] = {
        { "--imsi", "001012020000001, imsi-001012020000003", 1, 1, 0 },
        { "--meid", "a1000000000000", 1, 0, 1 }, /* which shows only in its last procedure */
        { "--meid", "010000000000A1", 0, 1, 0 }, /* reversed */
        { "--cell", "1-1-2-1,1-1-3-1", 0, 2, 0 },
        { "--cell", "ecgi-001-01-4", 1, 0, 0 },
        { "--from", "1.5min", 1, 1, 0 },
        { "--from", "2024-01-01T02:01:19.5+02:00", 1, 2, 0 },
        { "--to", "2024-01-01 00:00:10", 1, 0, 0 },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct node *report = JSON(cases[i].flag, cases[i].value);

        assert_int_equal(number_at(report, "census.registrations"), cases[i].registrations);
        assert_int_equal(number_at(report, "census.calls_out"), cases[i].calls);
        assert_int_equal(number_at(report, "census.sms_out"), cases[i].texts);
    }
    assert_contains(ANALYZE("--imsi", "001019999999999").err, "no procedure or finding passes");
}

TEST(anonymous_reports_hold_no_identity_number_text_or_file_name)
{
    static const char *const secrets[] = { "202000000", "A10000000", "4155550111",
                                           "onerror",   "cmd|",      "class=\"fields\"" };
    const char *const outputs[] = {
        printed(ANALYZE("--anonymize", "--list")),
        printed(ANALYZE("--anonymize", "--json")),
        printed(ANALYZE("--anonymize", "--census", "-")),
        printed(ANALYZE("--anonymize", "--html", "-")),
    };
    const char *page = printed(ANALYZE("--html", "-"));

    for (size_t k = 0; k < COUNT_OF(secrets); k++) {
        assert_contains(page, secrets[k]);
        for (size_t i = 0; i < COUNT_OF(outputs); i++)
            assert_null(strstr(outputs[i], secrets[k]));
    }
    assert_contains(outputs[3], "(reorder)");
}

TEST(replacements_are_the_same_in_every_output_and_with_a_key_in_every_run)
{
    struct node *report = JSON("--anonymize-key", "secret");
    const char *imsi = text_at(report, "census.by_mobile.0.imsi");
    const char *page = printed(ANALYZE("--anonymize-key", "secret", "--html", "-"));
    const char *number = NULL;

    FOR_EACH (procedure, node_child(report, "procedures"))
        if (strcmp(text_at(procedure, "procedure"), "mo_sms") == 0)
            number = text_at(procedure, "number");
    assert_true(text_is_digits(imsi, 15, 15));
    assert_int_equal(number_at(report, "census.mobiles"), 4);
    assert_contains(page, format("IMSI %s, number %s", imsi, number));
    assert_contains(page, format("to %s, &quot;text-", number));
    assert_null(strstr(printed(ANALYZE("--anonymize-key", "other", "--json")), imsi));
    assert_string_not_equal(printed(ANALYZE("--anonymize", "--census", "-")),
                            printed(ANALYZE("--anonymize", "--census", "-")));
}

TEST(in_a_browser_markup_stays_text_and_no_key_is_shown)
{
    const char *page = temporary_text("report.html", "");

    printed(ANALYZE("--html", page));
    require_program("chromium");
    const char *dom = printed(
        RUN("chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
            "--disable-background-networking", "--disable-component-update", "--disable-sync",
            geteuid() == 0 ? "--no-sandbox" : "--headless",
            format("--user-data-dir=%s.profile", page), "--dump-dom", format("file://%s", page)));

    assert_int_equal(RUN("rm", "-rf", format("%s.profile", page)).status, 0);
    assert_contains(dom, "&lt;/pre&gt;&lt;img src=x onerror=alert(1)&gt;&amp;amp;");
    assert_contains(dom, "<svg");
    assert_int_equal(count_of(dom, "<img") + count_of(dom, "<i>") + count_of(dom, "<script"), 0);
    assert_int_equal(count_of(dom, "5ec2e7") + count_of(dom, "5e c2 e7"), 0);
}

TEST(a_large_capture_draws_some_and_says_so)
{
    const char *path = temporary_text("large.pcap", "");
    struct traffic *traffic = traffic_open(path, false);

    for (uint32_t i = 0; i < 300; i++, traffic->now += S102_SECOND) {
        traffic_run(traffic, i, SCRIPT_REGISTRATION);
        traffic_seed(traffic, 1000 + i, FINDING_FAILED_HANDOFF);
    }
    traffic_close(traffic);
    free(traffic);
    const char *page = printed(RUN_S102("analyze", path, "--html", "-"));

    assert_contains(page, "10 of 300 are drawn");
    assert_contains(page, "5 of 300 are drawn: a random sample");
    assert_contains(page, "200 of 600 rows");
    assert_int_equal(count_of(page, "class=\"ladder "), 20);
    assert_refused(RUN_S102("analyze", path, "--max-mobiles", "100"), "raise --max-mobiles");
}

TEST(hex_standard_input_and_several_files_are_read)
{
    const char *event = "04 0404 00000001 0508 0e10100252551032 0901 03";
    const char *lines = temporary_text(
        "a21.hex", format("%s\n%s\n02 0404 00000001\nzz\n02 0404 00000009\n", event, event));
    struct node *report = parsed(
        process_finish(process_start(ARGUMENTS(s102_path(), "analyze", "--json", "-"), lines), 0));

    assert_string_equal(json_of(node_child(report, "by_finding")),
                        "{\"resent_request\":1,\"unmatched_ack\":1,\"malformed\":1}");
    assert_string_equal(json_of(node_find(report, "procedures.0.lines")), "[1,2,3]");
    assert_contains(printed(RUN_S102("analyze", event)), "0 succeeded, 0 failed, 1 incomplete");
    report = JSON(capture());
    assert_int_equal(number_at(report, "capture.time_steps_back"), 1);
    assert_int_equal(number_at(report, "findings.3.files.0"), 2);
    assert_int_equal(number_at(report, "findings.3.frames.0"), 87);
}

TEST(mistakes_are_refused_before_anything_is_written)
{
    assert_refused(RUN_S102("analyze"), "needs a capture");
    assert_refused(RUN_S102("analyze", "--json", "absent.pcap"), "absent.pcap");
    assert_refused(RUN_S102("analyze", "--json", temporary_text("notes.txt", "my notes\n")),
                   "neither a pcap");
    assert_refused(ANALYZE("--html", capture()), "is an input");
    assert_refused(ANALYZE("--census", "/absent/census.csv"), "cannot write /absent/census.csv");
    assert_refused(ANALYZE("--json", "--census", "-"), "only one of");
    assert_refused(ANALYZE("--imsi", "12345"), "--imsi: '12345' is not an IMSI");
    assert_refused(ANALYZE("--cell", "ecgi-001-01"), "--cell: 'ecgi-001-01' is not a cell");
    assert_refused(ANALYZE("--from", "2024-02-30"), "--from: '2024-02-30' is neither");
    assert_refused(ANALYZE("--from", "20", "--to", "10"), "must be before");
    assert_int_equal(ANALYZE("--html", "/dev/full").status, 2);
}

/* The list's line shows that the stream is being read; its writer never closes it. */
TEST(an_interrupt_ends_a_stream_and_the_report_is_still_written)
{
    static const char lines[] = "04 0404 00000001 0508 0e10100252551032 0901 03\n"
                                "02 0404 00000001 0508 0e10100252551032 0801 00\n";
    const char *page = temporary_text("live.html", "");
    const char *fifo = format("%s.fifo", page);

    assert_int_equal(mkfifo(fifo, 0600), 0);
    const int writer = open(fifo, O_RDWR | O_CLOEXEC);

    assert_int_equal(write(writer, lines, strlen(lines)), strlen(lines));
    struct process *analyze =
        process_start(ARGUMENTS("sh", "-c", "exec \"$@\" >&2", "sh", s102_path(), "analyze",
                                "--list", "--html", page, "-"),
                      fifo);

    process_await(analyze, "001012025550123");
    assert_int_equal(process_finish(analyze, SIGINT).status, 0);
    assert_contains(RUN("cat", page).out, "</html>");
    close(writer);
    unlink(fifo);
}
