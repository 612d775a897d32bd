/* The demo's flows, captured from the real roles on S1, S102 and S6a, and then analysed. */
#include "s1ap/message.h"
#include "support/process.h"
#include "support/replay.h"

static const struct flow {
    const char *name, *story, *findings;
} flows[] = {
    { "attach-resync", "", "" },
    { "registration-order", "registration", "" },
    { "registration-rejected", "registration:failed(registration_rejected)", "failed_procedure" },
    { "wrong-randc", "registration:failed(registration_rejected)",
      "randc_mismatch failed_procedure" },
    { "negotiation", "registration:failed(gcsna_option) registration", "gcsna_reject" },
    { "power-down", "registration registration", "" },
    { "ecsfb", "registration fallback(enhanced) mo_call", "" },
    { "ecsfb-lossy", "registration fallback(enhanced) mo_call", "resent_request" },
    { "ecsfb-ecam", "registration fallback(enhanced) mo_call", "" },
    { "ecsfb-terminating",
      "registration registration fallback(enhanced) mo_call mt_call fallback(enhanced)", "" },
    { "cell-full", "registration fallback(enhanced) mo_call:failed(reorder)", "failed_handoff" },
    { "csfb", "registration fallback(basic)", "" },
    { "csfb-terminating", "registration mt_call(basic_fallback) fallback(basic)", "" },
    { "call-declined", "registration mt_call(declined)", "" },
    { "emergency", "emergency-fallback(enhanced) emergency-mo_call", "" },
    { "emergency-no-card", "emergency-fallback(enhanced) emergency-mo_call", "" },
    { "srvcc-emergency", "emergency-srvcc", "" },
    { "srvcc-failed", "srvcc:failed(reorder)", "failed_handoff" },
    { "sms", "registration registration mo_sms mt_sms sms_report", "" },
    { "sms-refused", "registration mo_sms:failed(sms_address_vacant)", "failed_procedure" },
    { "mme-change", "registration redirection", "" },
    { "late-power-down", "registration redirection mt_sms", "resent_request old_mme" },
};

static const char *capture_of(const struct flow *flow)
{
    static const char *paths[COUNT_OF(flows)];
    const char **path = &paths[flow - flows];

    if (!*path) {
        *path = temporary_text(format("%s.pcap", flow->name), "");
        assert_int_equal(RUN_S102("demo", "--quiet", "--pcap", *path, flow->name).status, 0);
    }
    return *path;
}

static void check_flows(void (*alter)(struct replay *, struct source_message *))
{
    for (const struct flow *flow = flows; flow < flows + COUNT_OF(flows); flow++) {
        struct replay *replay = replay_new();

        replay->alter = alter;
        /* On a busy machine a request may be resent that no flow meant to lose. */
        replay->config.ignored =
            (struct number_list){ { FINDING_RESENT_REQUEST }, !strstr(flow->findings, "resent") };
        const struct results *results = replay_run(replay, capture_of(flow));

        assert_string_equal(
            format("%s: %s; %s", flow->name, replay_story(replay), replay_findings(replay)),
            format("%s: %s; %s", flow->name, flow->story, flow->findings));
        assert_true(results->tallies[PROCEDURE_ATTACH].verdicts[VERDICT_SUCCEEDED] > 0);
        assert_int_equal(results->tallies[PROCEDURE_ATTACH].verdicts[VERDICT_FAILED], 0);
        assert_in_range(results->mobiles, 1, 2);
        assert_int_equal(results->ciphered > 0, alter != NULL);
    }
}

TEST(each_flow_gives_its_procedures_and_findings)
{
    check_flows(NULL);
}

static void scramble(struct replay *replay, uint8_t *start, struct s102_bytes whole,
                     struct s102_bytes nas)
{
    uint8_t *octets = start + (nas.data - whole.data);

    if (nas.size > 6 && (octets[0] == 0x27 || octets[0] == 0x47))
        for (size_t i = 6; i < nas.size; i++)
            octets[i] = (uint8_t)(random_next(&replay->random) | 8);
}

/* The demo uses null ciphering. This makes noise of all that a real cipher would hide. */
static void ciphered(struct replay *replay, struct source_message *message)
{
    static struct s1ap_message m;
    uint8_t *copy = memcpy(scratch(message->data.size), message->data.data, message->data.size);
    struct fault fault;

    message->data.data = copy;
    if (message->layer == LAYER_S1AP && s1ap_decode(&m, message->data, NULL, &fault)) {
        if (m.has_nas)
            scramble(replay, copy, message->data, m.nas);
        if (m.kind == S1AP_CONTEXT_SETUP_REQUEST && m.e_rabs[0].has_nas)
            scramble(replay, copy, message->data, m.e_rabs[0].nas);
    }
    replay_feed(replay, message);
}

TEST(ciphered_nas_changes_none_of_that)
{
    check_flows(ciphered);
}

/* Turns the IMSI of an Attach Request into an IMEI, which says as little as a foreign GUTI. */
static void without_imsi(struct replay *replay, struct source_message *message)
{
    uint8_t *copy = memcpy(scratch(message->data.size), message->data.data, message->data.size);
    uint8_t *attach = memmem(copy, message->data.size, "\x07\x41\x71\x08\x09", 5);

    if (attach) {
        attach[4] = 0x0b;
        replay->first = message->frame;
    }
    message->data.data = copy;
    ciphered(replay, message);
}

TEST(the_rand_of_a_vector_links_s1_to_s6a)
{
    struct replay *replay = replay_new();

    replay->alter = without_imsi;
    const struct results *results = replay_run(replay, capture_of(&flows[0]));

    assert_true(replay->first > 0);
    assert_int_equal(results->tallies[PROCEDURE_ATTACH].verdicts[VERDICT_SUCCEEDED], 2);
    for (size_t i = 0; i < replay->procedure_count; i++)
        assert_string_equal(replay->procedures[i].subject.who.imsi, "001012025550109");
}

TEST(a_snapshot_length_fails_no_attach)
{
    const char *path = temporary_text("snapped.pcap", "");

    require_program("editcap");
    for (unsigned length = 64; length <= 160; length += 32) {
        struct replay *replay = replay_new();

        assert_int_equal(
            RUN("editcap", "-s", format("%u", length), capture_of(&flows[0]), path).status, 0);
        assert_true(replay_run(replay, path)->truncated > 0);
        assert_string_equal(replay_findings(replay), "");
    }
}
