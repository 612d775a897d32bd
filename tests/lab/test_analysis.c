/* Scripted captures, whose faults and counts are known. */
#include "support/replay.h"
#include "support/traffic.h"

enum { MOBILES = 200, RUNS = 600 };

static const char *capture;
static uint64_t runs[SCRIPTS];

static struct traffic *begin(bool with_s1)
{
    capture = capture ? capture : temporary_text("traffic.pcap", "");
    return traffic_open(capture, with_s1);
}

static struct traffic *end(struct traffic *traffic)
{
    struct traffic *copy = scratch(sizeof *copy);

    traffic_close(traffic);
    *copy = *traffic;
    free(traffic);
    return copy;
}

/* Ten overlapping runs a second, of which `percent` are spoilt, and a clean one much later. */
static struct traffic *busy_network(bool with_s1, uint64_t seed, uint32_t percent)
{
    struct traffic *traffic = begin(with_s1);
    struct random random = random_seeded(seed);

    memset(runs, 0, sizeof runs);
    for (uint32_t i = 0; i < RUNS; i++) {
        const enum script script = i + 1 < RUNS ? random_below(&random, SCRIPTS) : SCRIPT_SMS_OUT;

        traffic->now += i + 1 < RUNS ? 80000 + random_below(&random, 40000) : 60 * S102_SECOND;
        if (i > 20 && i + 1 < RUNS && random_below(&random, 100) < percent) {
            traffic_seed(traffic, i % MOBILES, random_below(&random, FINDING_KINDS));
        } else {
            traffic_run(traffic, i % MOBILES, script);
            runs[script]++;
        }
    }
    return end(traffic);
}

static bool has_frame(const struct finding *finding, uint64_t frame)
{
    for (size_t i = 0; i < finding->subject.trail.count; i++)
        if (finding->subject.trail.places[i].frame == frame)
            return true;
    return false;
}

static void assert_only_seeded(const struct replay *replay, const struct traffic *traffic)
{
    bool *is_taken = scratch(TRAFFIC_MAX_SEEDED);

    for (const struct finding *f = replay->findings; f < replay->findings + replay->finding_count;
         f++) {
        size_t i = 0;

        while (i < traffic->seeded_count && (is_taken[i] || traffic->seeded[i].kind != f->kind ||
                                             !has_frame(f, traffic->seeded[i].frame)))
            i++;
        if (i == traffic->seeded_count)
            fail_msg("not seeded: frame %u: %s", (unsigned)f->subject.trail.places[0].frame,
                     f->text);
        is_taken[i] = true;
    }
    for (size_t i = 0; i < traffic->seeded_count; i++)
        if (!is_taken[i])
            fail_msg("not found: frame %u: %s", (unsigned)traffic->seeded[i].frame,
                     finding_names[traffic->seeded[i].kind].text);
}

static void assert_clean_counts(const struct replay *replay)
{
    static const enum procedure_kind kinds[] = { PROCEDURE_REGISTRATION, PROCEDURE_MO_CALL,
                                                 PROCEDURE_MT_CALL, PROCEDURE_MO_SMS,
                                                 PROCEDURE_MT_SMS };
    static const enum use_kind uses[] = { USE_REGISTRATIONS, USE_CALLS_OUT, USE_CALLS_IN,
                                          USE_SMS_OUT, USE_SMS_IN };
    const struct results *results = replay->results;

    assert_string_equal(replay_findings(replay), "");
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        assert_int_equal(results->tallies[kinds[i]].verdicts[VERDICT_SUCCEEDED], runs[i]);
        assert_int_equal(results->usage.counts[uses[i]], runs[i]);
    }
    assert_int_equal(results_procedures(results, VERDICT_FAILED), 0);
    assert_int_equal(results_procedures(results, VERDICT_INCOMPLETE), 0);
}

/* Each procedure is booked to the mobile whose cell it was in. */
static void assert_attributed(const struct replay *replay)
{
    for (size_t i = 0; i < replay->procedure_count; i++) {
        const struct subject *subject = &replay->procedures[i].subject;
        const long mobile = strtol(subject->who.imsi + 8, NULL, 10);

        assert_int_equal(strlen(subject->who.imsi), 15);
        if (subject->sites[SITE_LTE_CELL])
            assert_string_equal(subject->sites[SITE_LTE_CELL]->name,
                                format("ecgi-001-01-%07lX", 1 + mobile % 4));
    }
}

TEST(a_clean_capture_gives_no_findings_and_counts_each_procedure_once)
{
    for (int with_s1 = 0; with_s1 <= 1; with_s1++) {
        struct replay *replay = replay_new();

        busy_network(with_s1, 1, 0);
        assert_int_equal(replay_run(replay, capture)->mobiles, MOBILES);
        assert_clean_counts(replay);
        assert_attributed(replay);
    }
}

TEST(seeded_faults_give_exactly_their_findings_at_their_frames)
{
    for (uint64_t seed = 1; seed <= 6; seed++) {
        const struct traffic *traffic = busy_network(seed % 2, seed, 30);
        struct replay *replay = replay_new();

        replay_run(replay, capture);
        assert_only_seeded(replay, traffic);
        for (size_t kind = 0; kind < FINDING_KINDS && traffic->with_s1; kind++)
            assert_true(replay->results->findings[kind] > 0);
    }
}

TEST(durations_and_the_tack_are_those_of_the_script)
{
    struct replay *replay = replay_new();

    busy_network(false, 2, 30);
    const struct results *results = replay_run(replay, capture);

    assert_int_equal(latency_percentile(&results->tallies[PROCEDURE_MO_CALL].latency, 99),
                     TRAFFIC_CALL_MS * S102_MILLISECOND);
    assert_int_equal(latency_percentile(&results->tallies[PROCEDURE_REGISTRATION].latency, 50),
                     TRAFFIC_L2_ACK_MS * S102_MILLISECOND);
    assert_string_equal(results->hops[0]->sender->name, "192.0.2.1");
    assert_int_equal(latency_percentile(&results->hops[0]->tack, 50), 700 * S102_MILLISECOND);
    assert_int_equal(latency_percentile(&results->hops[0]->tally.latency, 99), S102_MILLISECOND);
}

TEST(a_capture_that_is_cut_anywhere_has_incomplete_procedures_and_no_failed_ones)
{
    struct traffic *traffic = begin(true);
    uint64_t incomplete = 0;

    for (uint32_t i = 0; i < 2 * SCRIPTS; i++, traffic->now += 3 * S102_SECOND)
        traffic_run(traffic, i % 5, i % SCRIPTS);
    const uint64_t frames = end(traffic)->frames;

    for (uint64_t cut = 1; cut <= 2 * frames; cut++) {
        struct replay *replay = replay_new();

        *(cut <= frames ? &replay->first : &replay->last) = 1 + (cut - 1) % frames;
        incomplete += results_procedures(replay_run(replay, capture), VERDICT_INCOMPLETE);
        if (replay->finding_count + results_procedures(replay->results, VERDICT_FAILED) > 0)
            fail_msg("frames %u to %u: %s; %s", (unsigned)replay->first, (unsigned)replay->last,
                     replay_findings(replay), replay_story(replay));
    }
    assert_true(incomplete > frames / 2);
}

TEST(half_a_call_is_incomplete)
{
    static const struct {
        uint64_t first, last;
        const char *story;
    } cuts[] = {
        { 1, 6, "mt_call" },
        { 1, 4, "mt_call:incomplete(end_not_captured)" },
        { 3, 6, "mt_call:incomplete(start_not_captured)" },
        { 4, 6, "handoff:incomplete(start_not_captured)" },
    };
    struct traffic *traffic = begin(false);

    traffic_run(traffic, 1, SCRIPT_CALL_IN);
    end(traffic);
    for (size_t i = 0; i < COUNT_OF(cuts); i++) {
        struct replay *replay = replay_new();

        replay->first = cuts[i].first;
        replay->last = cuts[i].last;
        replay_run(replay, capture);
        assert_string_equal(replay_story(replay), cuts[i].story);
    }
}

static void twice(struct replay *replay, struct source_message *message)
{
    replay_feed(replay, message);
    message->time += 30;
    if (message->layer == LAYER_A21)
        replay_feed(replay, message);
}

TEST(datagrams_that_were_captured_twice_count_once)
{
    const struct traffic *traffic = busy_network(true, 3, 30);
    struct replay *replay = replay_new();

    replay->alter = twice;
    replay_run(replay, capture);
    assert_int_equal(replay->results->duplicates, replay->results->by_layer[LAYER_A21]);
    assert_only_seeded(replay, traffic);
}

static void set_back(struct replay *replay, struct source_message *message)
{
    message->time -= (s102_time)(message->frame / 1000) * 3600 * S102_SECOND;
    replay_feed(replay, message);
}

TEST(a_clock_that_is_set_back_fails_nothing)
{
    const struct traffic *traffic = busy_network(true, 4, 0);
    struct replay *replay = replay_new();

    replay->alter = set_back;
    assert_int_equal(replay_run(replay, capture)->steps_back, traffic->frames / 1000);
    assert_clean_counts(replay);
    assert_true(latency_percentile(&replay->results->tallies[PROCEDURE_MO_CALL].latency, 100) <
                S102_SECOND / 2);
}

static void s1_alone(struct replay *replay, struct source_message *message)
{
    if (message->layer == LAYER_S1AP)
        replay_feed(replay, message);
}

TEST(s1_alone_knows_mobiles_by_their_min_and_loses_no_pdu)
{
    struct replay *replay = replay_new();

    busy_network(true, 5, 0);
    replay->alter = s1_alone;
    replay_run(replay, capture);
    assert_clean_counts(replay);
    assert_string_equal(replay->results->census[0].who.imsi, "");
    assert_int_equal(strlen(replay->results->census[0].who.min), 10);
}

TEST(an_s_tmsi_that_passes_to_another_mobile_is_followed)
{
    struct traffic *traffic = begin(true);
    struct replay *replay = replay_new();

    memset(runs, 0, sizeof runs);
    for (uint32_t i = 0; i < 200; i++, traffic->now += S102_SECOND) {
        const enum script script = i / 3 % SCRIPT_REDIRECTION;

        traffic->tmsi_offset = i / 20;
        traffic_run(traffic, 19 - i % 20, script);
        runs[script]++;
    }
    end(traffic);
    assert_int_equal(replay_run(replay, capture)->mobiles, 20);
    assert_clean_counts(replay);
    for (size_t i = 0; i < replay->results->census_count; i++)
        assert_int_equal(usage_weight(replay->results->census[i].usage) +
                             replay->results->census[i].usage->counts[USE_REGISTRATIONS],
                         10);
}

/* Both have the same paging index, and get the same page, so at first nothing tells them apart. */
TEST(a_page_that_could_be_for_two_mobiles_is_counted_once)
{
    struct traffic *traffic = begin(true);
    struct replay *replay = replay_new();

    traffic_seed(traffic, 1, FINDING_UNANSWERED_PAGE);
    traffic->serial += 63;
    traffic->now += S102_SECOND;
    traffic_run(traffic, 1025, SCRIPT_CALL_IN);
    traffic->now += 60 * S102_SECOND;
    traffic_run(traffic, 2, SCRIPT_REDIRECTION);
    traffic = end(traffic);
    assert_int_equal(replay_run(replay, capture)->usage.counts[USE_CALLS_IN], 2);
    assert_only_seeded(replay, traffic);
}

static void as_hex_text(struct replay *replay, struct source_message *message)
{
    message->line = (uint32_t)message->frame;
    message->frame = 0;
    message->time = 0;
    message->source = message->destination = (struct s102_addr){ 0 };
    replay_feed(replay, message);
}

TEST(messages_without_times_or_addresses_are_paired_and_counted)
{
    for (int with_s1 = 0; with_s1 <= 1; with_s1++) {
        struct replay *replay = replay_new();

        busy_network(with_s1, 6, 0);
        replay->alter = as_hex_text;
        assert_false(replay_run(replay, capture)->timed);
        assert_clean_counts(replay);
        assert_int_equal(replay->results->tallies[PROCEDURE_MO_CALL].latency.count, 0);
    }
}

static uint64_t plain_from;

/* Makes the ciphered message of each registration from frame `plain_from` on read as the
 * network's Detach Request. */
static void looking_plain(struct replay *replay, struct source_message *message)
{
    static const uint8_t detach[] = { 0x07, 0x45, 0x01 };
    uint8_t *copy = memcpy(scratch(message->data.size), message->data.data, message->data.size);
    uint8_t *noise = memmem(copy, message->data.size, "\x9c\x3e\x71", sizeof detach);

    if (noise && message->frame >= plain_from)
        memcpy(noise, detach, sizeof detach);
    message->data.data = copy;
    replay_feed(replay, message);
}

TEST(null_ciphering_is_guessed_only_where_ciphering_is_not_the_rule)
{
    struct traffic *traffic = begin(true);

    for (uint32_t i = 0; i < 20; i++, traffic->now += S102_SECOND)
        traffic_run(traffic, i, SCRIPT_REGISTRATION);
    const uint64_t frames = end(traffic)->frames;

    for (plain_from = 0; plain_from < frames; plain_from += frames - 20) {
        struct replay *replay = replay_new();

        replay->alter = looking_plain;
        assert_int_equal(tally_total(&replay_run(replay, capture)->tallies[PROCEDURE_DETACH]),
                         plain_from == 0 ? 20 : 0);
    }
}

static void snapped(struct replay *replay, struct source_message *message)
{
    message->cut = message->data.size > 40;
    message->data.size = MIN_OF(message->data.size, 40);
    replay_feed(replay, message);
}

TEST(a_snapshot_length_is_not_blamed_on_the_peers)
{
    struct replay *replay = replay_new();

    busy_network(true, 7, 0);
    replay->alter = snapped;
    assert_true(replay_run(replay, capture)->truncated > 100);
    assert_string_equal(replay_findings(replay), "");
}

static void damaged(struct replay *replay, struct source_message *message)
{
    const uint32_t choice = random_below(&replay->random, 1000);

    if (choice < 300)
        message->data = mutated(message->data, &replay->random);
    else if (choice < 302)
        message->time = (s102_time)random_next(&replay->random);
    else if (choice < 320)
        replay_feed(replay, message);
    if (choice < 950)
        replay_feed(replay, message);
}

TEST(damage_gives_findings_and_figures_that_add_up)
{
    busy_network(true, 8, 30);
    for (uint64_t seed = 1; seed <= 10; seed++) {
        struct replay *replay = replay_new();
        uint64_t drawn = 0;

        replay->random = random_seeded(seed);
        replay->alter = damaged;
        const struct results *results = replay_run(replay, capture);

        for (size_t i = 0; i < TIMELINE_SIZE; i++)
            drawn += results->timeline.counts[i][VERDICT_FAILED];
        assert_true(results->findings[FINDING_MALFORMED] > 100);
        assert_int_equal(drawn, results_procedures(results, VERDICT_FAILED));
    }
}

TEST(one_mobile_with_very_much_under_way_is_bounded_and_says_so)
{
    struct traffic *traffic = begin(false);
    struct replay *replay = replay_new();

    for (uint32_t i = 0; i < 300; i++, traffic->now += 10)
        traffic_run(traffic, 1, SCRIPT_SMS_OUT);
    end(traffic);
    assert_int_equal(replay_run(replay, capture)->usage.counts[USE_SMS_OUT], 300);
    assert_int_equal(replay->results->evicted, 300 - 64);
    assert_string_equal(replay_findings(replay), "");
}
