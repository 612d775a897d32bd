/* The scenario language: what is refused, and what each step does. */
#include "support/bench.h"

#include "support/process.h"

#define HEAD "name: own\nsteps:\n"
#define MME_HEAD "name: own\ndevice: mme\nsteps:\n"

static const struct result *run_own(const char *steps)
{
    const struct report *report =
        trial_run((struct trial){ DEVICE_IWS, .scenarios = format(HEAD "%s", steps) });

    return tester_result(report->tester, 0);
}

static const char *text_of(const struct result *result)
{
    char *text = scratch(1 << 16);
    FILE *memory = fmemopen(text, (1 << 16) - 1, "w");

    result_print(memory, result, false, true);
    fclose(memory);
    return text;
}

static void assert_outcome(const char *steps, enum verdict verdict, const char *wanted)
{
    const struct result *result = run_own(steps);

    if (result->verdict != verdict || !strstr(text_of(result), wanted))
        fail_msg("%s\nwanted %s with '%s', but:\n%s", steps, verdict_word(verdict), wanted,
                 text_of(result));
}

TEST(a_faulty_scenario_is_refused_with_its_line)
{
    static const char *const cases[][2] = {
        { "", "own.yaml:1: the file has no scenario" },
        { "name: x\n", ":1: a scenario needs a 'name' and 'steps'" },
        { "name: x\nstep: []\n", ":2: unknown setting 'step'; the nearest is 'steps'" },
        { "- {name: x, steps: [wait: 1]}\n- {name: x, steps: [wait: 1]}\n",
          ":2: the name 'x' is already used at own.yaml:1" },
        { HEAD "- wait: 1\n- expcet: ack\n", ":4: unknown step 'expcet'; the nearest is 'expect'" },
        { HEAD "- send\n", ":3: expected a step" },
        { HEAD "- send: registration\n  within: 1\n",
          ":4: 'send' takes no 'within'; it takes from" },
        { HEAD "- send: registration\n  send: event\n", ":4: 'send' is given twice" },
        { HEAD "- send: registraton\n",
          ":3: nothing is defined as 'registraton'; the nearest is 'registration'" },
        { HEAD "- do: {use: register, mesage: event}\n",
          ":3: 'register' has no parameter 'mesage'" },
        { HEAD "- wait: soon\n", ":3: wait: 'soon' is not valid" },
        { HEAD "- wait: $(1 / 0)\n", ":3: division by zero" },
        { HEAD "- wait: $(1 +\n", ":3: expected a number or a variable" },
        { HEAD "- wait: $(1e300 % 7)\n", ":3: a number is too large" },
        { HEAD "- wait: $tak\n", ":3: $tak is not set; the nearest is $tack" },
        { HEAD "- send: registration\n- expect: {a21.correlation_id: $sent.a21.corelation_id}\n",
          ":4: $sent has no field a21.corelation_id; the nearest is 'correlation_id'" },
        { HEAD "- send: registration\n- set: {n: $(sent.a21.gcsna.0.sequenze + 1)}\n",
          ":4: $sent has no field a21.gcsna.0.sequenze; the nearest is 'sequence'" },
        { HEAD "- send: event\n- set: {n: $sent.a21.gcsna.0}\n", "has no field a21.gcsna.0" },
        { HEAD "- do: request\n- set: {n: $received.a21.casue}\n",
          ":4: $received has no field a21.casue; the nearest is 'cause'" },
        { MME_HEAD "- expect: {s1ap.message: paging}\n- set: {n: $received.s1pa.message}\n",
          "the nearest is 's1ap'" },
        { HEAD "- set: {n: $cell.sectr}\n", "the nearest is 'sector'" },
        { HEAD "- expect: ack\n", ":3: $sent is not set" },
        { HEAD "- send:\n    use: event\n    a21.mobile_identity.imsi: 12\n",
          ":5: a21.mobile_identity: imsi must be" },
        { HEAD "- send:\n    use: event\n    a21.evnt: 3\n", ":5: a21: evnt" },
        { HEAD "- send: {use: event, event: power_dwn}\n", "the nearest is 'power_down'" },
        { HEAD "- send: {a21: 01 0}\n", ":3: a21: expected pairs of hex digits" },
        { HEAD "- {send: event, cut: 99}\n", ":3: cut: the message has only 20 octets" },
        { HEAD "- send: {message_type: ack}\n", ":3: expected a message's fields under one key" },
        { HEAD "- expect-nothing:\n    a21:\n      cause: $any\n      casue: $any\n",
          ":6: a21: casue" },
        { HEAD "- expect: {a21: {pilot_list: $any, message_type: akc}}\n", "the nearest is 'ack'" },
        { HEAD "- expect: {a21.cause: {$one-of: [rejection, unkown_cell]}}\n", "'unknown_cell'" },
        { HEAD "- expect: {a21.gcsna: {$contains: {message_id: l2_ack, sequence: 1}}}\n",
          "is not a field here" },
        { HEAD "- expect: {a21.gcsna: [{sequenze: 1}]}\n", ":3: give 'message_id' too" },
        { HEAD "- expect: {a21.cause: {$oneof: [1]}}\n", "the nearest is '$one-of'" },
        { HEAD "- expect: {a21.cause: {$one-of: 1}}\n", "$one-of needs a list" },
        { HEAD "- expect: {s1ap: {message: paging}}\n", ":3: s1ap needs 'device: mme'" },
        { MME_HEAD "- expect: {s1ap: {message: paging, cn_domian: ps}}\n", "cn_domian" },
        { MME_HEAD "- expect: {s1ap: {message: pagin}}\n", "'paging'" },
        { MME_HEAD "- expect-nothing: {s1ap: {cn_domian: ps}}\n", ":4: give 'message' too" },
        { HEAD "- do: request\n- verify: {received: {a21.casue: $absent}}\n", ":4: a21: casue" },
        { MME_HEAD "- expect: {use: nas_down, nas: {message_type: attach_reject, caus: 1}}\n",
          "caus" },
        { HEAD "- {expect: $any, after: 2, within: 1}\n", "'after' is later than 'within'" },
        { HEAD "- any-order: [wait: 1]\n", "any-order holds only 'expect' steps" },
        { HEAD "- stop: l2ack\n", "no 'whenever' has the name 'l2ack'" },
        { HEAD "- mobile: 2\n", "this needs 'mobiles: 2'" },
        { HEAD "- impair: {dorp: 1}\n", "the nearest is 'drop'" },
        { HEAD "- set: {a: $unknown_cell}\n- wait: $a_b\n", ":4: $a_b is not set" },
        { HEAD "- stimulus: call\n- wait: x\n", ":4: wait: 'x' is not valid" },
        { "name: x\ndefine: {a: {is: [do: a]}}\nsteps: [do: a]\n",
          "does a definition use itself?" },
        { "name: x\ndefine: {a: 1}\nsteps: [wait: 1]\n", ":2: a: a definition has 'is'" },
        { HEAD "- {repeat: 1000, steps: [{repeat: 1000, steps: [wait: 0]}]}\n",
          "more than 10000 steps" },
        { HEAD "- {repeat: 1000, steps: [{repeat: 1000, steps: [{repeat: 1000, steps: []}]}]}\n",
          "more than 10000 steps" },
        { HEAD "- set: {a: [1]}\n- {repeat: 60, steps: [set: {a: [$a, $a]}]}\n", "memory" },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(scenario_error(cases[i][0]), cases[i][1]);
}

TEST(a_failure_shows_the_step_the_field_both_values_and_the_message)
{
    const char *text = text_of(run_own("- send: registration\n"
                                       "- expect: {use: ack, a21.cause: rejection}\n"));

    assert_contains(text, "step      2: expect ack (own.yaml:4)\n");
    assert_contains(text,
                    "field     a21.cause\n       expected  rejection\n       actual    absent");
    assert_contains(text, "imsi: 001012025550100\n");
}

TEST(patterns_match_what_they_say_and_nothing_else)
{
    static const char *const pairs[][2] = {
        { "message_type: 1", "message_type: 4" },
        { "message_type: 1, message_type_name: air_interface_signaling",
          "message_type: 1, message_type_name: ack" },
        { "mobile_identity.imsi: '001012025550100'", "mobile_identity.imsi: '1012025550100'" },
        { "cause: $absent", "cause: $any" },
        { "gcsna: $any", "gcsna: $absent" },
        { "gcsna: [{message_id: l2_ack}]", "gcsna: [$any, $any]" },
        { "gcsna: [$any]", "gcsna: []" },
        { "gcsna.$contains.message_id: l2_ack", "gcsna.$contains.message_id: service_reject" },
        { "message_type.$one-of: [4, 1]", "message_type.$one-of: [4, 3]" },
        { "message_type.$not: 4", "message_type.$not: 1" },
        { "message_type: {$at-least: 1, $at-most: 1}", "message_type.$at-least: 2" },
        { "correlation_id.$capture: id", "message_type.$at-most: 0" },
        { "message_type: $((7 - 2 * 2) % 2)", "cause.$capture: id" },
    };

    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        for (size_t wrong = 0; wrong < 2; wrong++)
            assert_outcome(
                format("- send: registration\n- {expect: any_signaling, check: {a21: {%s}}}\n",
                       pairs[i][wrong]),
                wrong ? VERDICT_FAIL : VERDICT_PASS, "");
}

#define TWO_ACKS "- send: event\n- set: {one: $sent.a21.correlation_id}\n- send: event\n"

TEST(expectations_are_in_order_unless_they_say_otherwise)
{
    assert_outcome(TWO_ACKS "- expect: ack\n- expect: {use: ack, of: $one}\n", VERDICT_FAIL,
                   "came before that of an earlier step");
    assert_outcome(TWO_ACKS "- any-order: [expect: ack, expect: {use: ack, of: $one}]\n",
                   VERDICT_PASS, "");
    assert_outcome(TWO_ACKS "- any-order: [expect: ack, expect: ack]\n", VERDICT_FAIL, "nearest");
    assert_outcome("- send: registration\n- expect: l2_ack\n- expect: ack\n", VERDICT_PASS, "");
}

TEST(time_windows_and_optional_messages)
{
    assert_outcome("- send: event\n- {expect: ack, after: 1 ms, within: 3 ms}\n", VERDICT_PASS, "");
    assert_outcome("- send: event\n- {expect: ack, after: 3 ms}\n", VERDICT_FAIL,
                   "came after 0.002 s");
    assert_outcome("- send: event\n- {expect: ack, within: 1 ms}\n", VERDICT_FAIL, "did not come");
    assert_outcome("- send: event\n- wait: 1\n- {expect: ack, within: 1 ms, since: send}\n",
                   VERDICT_FAIL, "came after 0.002 s");
    assert_outcome("- {expect: page, optional: true, within: 2}\n- send: event\n", VERDICT_PASS,
                   "2.000 S102  -> Event");
    assert_outcome("- send: event\n- {expect: ack, optional: true, check: no_cause}\n",
                   VERDICT_FAIL, "unknown_mobile");
    assert_outcome("- send: event\n- expect-nothing: $any\n", VERDICT_FAIL, "should not have come");
}

TEST(what_is_only_preferred_is_a_note_and_the_case_goes_on)
{
    assert_outcome("- send: event\n- {expect: ack, prefer: no_cause}\n- do: register\n",
                   VERDICT_NOTE, "L2 Ack");
    assert_outcome("- send: event\n- {expect: ack, prefer: no_cause}\n- expect: page\n",
                   VERDICT_FAIL, "not as preferred");
    assert_outcome("- {expect: page, otherwise: skip, why: No luck.}\n", VERDICT_SKIP, "No luck.");
    assert_outcome("- set: {a: 1}\n- verify: {a: 2}\n", VERDICT_FAIL, "field     a\n");
}

TEST(raw_octets_go_out_as_written)
{
    const struct result *result = run_own("- set: {id: 258}\n"
                                          "- send: {a21: \"04 04 04 $hex(id) 0501 00\"}\n"
                                          "- {send: $sent, cut: 1, append: AB cd}\n"
                                          "- expect: {use: ack, of: 258}\n");

    assert_int_equal(result->verdict, VERDICT_PASS);
    assert_octets(result->entries->octets, "04 0404 00000102 050100");
    assert_octets(result->entries->next->octets, "04 0404 00000102 0501 abcd");
}

TEST(background_rules_answer_and_ignore)
{
    assert_outcome("- {whenever: any_l2_ack, ignore: true, name: mine}\n- do: register\n",
                   VERDICT_FAIL, "did not come");
    assert_outcome(
        "- {whenever: any_l2_ack, ignore: true, name: mine}\n- stop: mine\n- do: register\n",
        VERDICT_PASS, "");
    assert_outcome(
        "- {whenever: any_l2_ack, answer: origination}\n- do: register\n- expect: assignment\n",
        VERDICT_PASS, "");
    assert_outcome("- acks: rejection\n- do: register\n", VERDICT_PASS, "-> Ack (rejection)");
}

TEST(each_impairment_does_what_it_says)
{
    assert_outcome(
        "- impair: {drop: 100, direction: in, count: 2}\n- {send: registration, retries: 1}\n"
        "- expect: ack\n- expect: l2_ack\n",
        VERDICT_PASS, "<- Ack [dropped]");
    assert_outcome(
        "- impair: {delay: 0.5}\n- send: event\n- {expect: ack, after: 1, within: 1.01}\n",
        VERDICT_PASS, "[delayed]");
    assert_outcome(
        "- impair: {repeat: 100, direction: out}\n- send: event\n- expect: ack\n- expect: ack\n",
        VERDICT_PASS, "[repeated]");
    assert_outcome("- impair: {reorder: 100, direction: out, count: 1}\n" TWO_ACKS
                   "- expect: ack\n- expect: {use: ack, of: $one}\n",
                   VERDICT_PASS, "[reordered]");
    assert_outcome(
        "- impair: {corrupt: 100, direction: in}\n- send: event\n"
        "- expect-nothing: {use: ack, a21: {cause: unknown_mobile, mobile_identity.imsi: $imsi}}\n",
        VERDICT_PASS, "[corrupted]");
    assert_outcome("- impair: {drop: 100}\n- impair: off\n- do: register\n", VERDICT_PASS, "");
}

TEST(the_seed_decides_what_an_impairment_hits)
{
    const char *texts[3];

    for (size_t i = 0; i < COUNT_OF(texts); i++)
        texts[i] = text_of(tester_result(
            trial_run((struct trial){ DEVICE_IWS, i < 2 ? "seed: 5" : "seed: 6",
                                      .scenarios = HEAD "- impair: {drop: 50, direction: out}\n"
                                                        "- {repeat: 100, steps: [send: event]}\n" })
                ->tester,
            0));
    assert_string_equal(texts[0], texts[1]);
    assert_string_not_equal(texts[0], texts[2]);
    assert_in_range(count_of(texts[0], "[dropped]"), 30, 70);
}

TEST(a_value_that_only_a_run_finds_missing_is_an_error_and_no_failure)
{
    assert_outcome("- do: request\n- wait: $received.a21.cause\n", VERDICT_ERROR,
                   "own.yaml:4: $received has no field a21.cause");
}

TEST(a_field_that_only_a_run_can_know_of_is_not_refused)
{
    assert_outcome("- do: request\n- set: {first: $sent.a21}\n- send: {a21: $first}\n"
                   "- set: {n: $sent.a21.gcsna.0.sequence}\n",
                   VERDICT_PASS, "");
    assert_outcome("- send: event\n"
                   "- {whenever: any_l2_ack, answer: {use: registration, a21.rand: $sent.a21.rand},"
                   " name: later}\n"
                   "- stop: later\n",
                   VERDICT_PASS, "");
}

TEST(a_flood_ends_its_case_at_the_limit)
{
    assert_outcome("- {whenever: any_l2_ack, answer: registration}\n- do: register\n- wait: 60\n",
                   VERDICT_FAIL, "a case may have 5000 messages");
}

TEST(a_damaged_file_is_read_or_refused_with_its_name)
{
    const char *original = RUN("cat", "examples/scenario.yaml").out;
    struct random random = random_seeded(1);
    struct profile profile = { 0 };
    struct suite suite = { .profile = &profile };
    size_t accepted = 0;

    settings_init(&profile_settings, &profile);
    for (int i = 0; i < 400; i++) {
        const struct s102_bytes text =
            mutated((struct s102_bytes){ (const uint8_t *)original, strlen(original) }, &random);
        const char *yaml = format("%.*s", (int)text.size, (const char *)text.data);
        struct fault fault;

        suite.first = suite.last = NULL;
        if (suite_add_text(&suite, "own.yaml", yaml, strlen(yaml), DEVICE_IWS, &fault))
            accepted++;
        else
            assert_contains(fault.text, "own.yaml:");
    }
    suite_free(&suite);
    assert_in_range(accepted, 1, 399);
}
