/* Real handsets' traffic with Sprint's IWS, in A21 that is written by hand. */
#include "io/capture.h"
#include "support/process.h"
#include "support/replay.h"

static const char *wrapped(struct node *pdu, const char *min, unsigned id)
{
    const char *octets = text_at(pdu, "hex");
    const bool up = strcmp(text_at(pdu, "dir"), "up") == 0;
    const char *before = up ? format("0605 01%s", text_at(pdu, "rand"))
                         : strstr(text_at(pdu, "kind"), "Handoff") ? "0c02 0101"
                                                                   : "";

    return format("01 0404 %08x 0508 0e1010 %c%c%c%c%c%c%c%c%c%c %s c0%04zx%s %s", id, min[1],
                  min[0], min[3], min[2], min[5], min[4], min[7], min[6], min[9], min[8], before,
                  strlen(octets) / 2, octets, up ? "0d05 1234567892" : "");
}

/* The five logs follow each other, each with its own clock. */
static const char *write_capture(const struct node *pdus)
{
    const char *path = temporary_text("sprint.pcap", "");
    const struct s102_addr ends[] = { address("192.0.2.1"), address("192.0.2.100") };
    struct fault fault;
    struct capture_writer *writer = capture_create(path, &fault);
    const char *min = "";
    unsigned id = 0;

    FOR_EACH (pdu, pdus) {
        const struct node *seconds = node_child(pdu, "t");
        const s102_time time = seconds->kind == NODE_TEXT
                                   ? (s102_time)(strtod(seconds->text, NULL) * 1e6 + 0.5)
                                   : seconds->number * S102_SECOND;
        const bool up = strcmp(text_at(pdu, "dir"), "up") == 0;

        min = up ? text_at(pdu, "expected.min") : min;
        capture_udp(writer, time, &ends[!up], &ends[up], hex(wrapped(pdu, min, ++id)));
        capture_udp(writer, time + 200, &ends[up], &ends[!up], hex(format("02 0404 %08x", id)));
    }
    assert_true(capture_close(writer, &fault));
    return path;
}

TEST(the_counts_are_those_of_the_logs_and_nothing_is_wrong)
{
    const struct node *pdus = node_child(load_outside_vectors("sprint_gcsna.json"), "pdus");
    struct replay *replay = replay_new();
    const struct results *results = replay_run(replay, write_capture(pdus));
    const struct tally *tallies = results->tallies;

    assert_string_equal(replay_findings(replay), "");
    assert_int_equal(tallies[PROCEDURE_REGISTRATION].verdicts[VERDICT_SUCCEEDED], 211);
    assert_int_equal(tallies[PROCEDURE_MO_CALL].verdicts[VERDICT_SUCCEEDED], 1);
    assert_int_equal(tallies[PROCEDURE_MT_CALL].verdicts[VERDICT_SUCCEEDED], 2);
    assert_int_equal(replay->procedure_count, 214);
    assert_int_equal(results->census_count, 3);
    assert_string_equal(results->census[0].who.min, "2025550112");
    assert_int_equal(results->census[0].usage->counts[USE_REGISTRATIONS], 86);
    assert_int_equal(results->census[0].usage->counts[USE_CALLS_IN], 2);
    assert_int_equal(latency_percentile(&tallies[PROCEDURE_REGISTRATION].latency, 50), 54000);
    assert_int_equal(latency_percentile(&tallies[PROCEDURE_MO_CALL].latency, 50), 388000);
}

TEST(the_bare_pdus_give_the_same_counts)
{
    const struct node *pdus = node_child(load_outside_vectors("sprint_gcsna.json"), "pdus");
    struct text lines = text_in(scratch(1 << 16), 1 << 16);

    FOR_EACH (pdu, pdus)
        text_format(&lines, "%s\n", text_at(pdu, "hex"));
    assert_contains(
        RUN_S102("analyze", "--layer", "gcsna", temporary_text("sprint.hex", lines.data)).out,
        "214 succeeded, 0 failed, 0 incomplete. Findings: 0.");
}
