/* The built-in suites against our own roles, sound and misbehaving, on virtual time. */
#include "support/bench.h"

#include "lab/misbehave.h"

#define FULL_PROFILE                                                                      \
    "tack: 1\nretries: 3\nunknown-cell: 9-9-9-9\nsecond-cell: 2-2-2-2\nstimulus: given\n" \
    "features: [ecsfb, srvcc, sms, emergency, priority, routing]\n"                       \
    "stimuli: [call, text, emergency_callback, priority_call, voice_mail, challenge,\n"   \
    "  status_request, order_registration, restart, detach, redirect]\n"

static const char *const settings[DEVICES] = {
    [DEVICE_IWS] = "cells: [{id: 1-1-1-1}]\n",
    [DEVICE_MME] = "iws-groups: [{cells: [first: 2-2-2-2], members: [iws: 192.0.2.3]}]\n",
};

static const struct report *assert_all_pass(struct trial trial)
{
    const struct report *report = trial_run(trial);

    assert_string_equal(trial_text(report), "");
    assert_true(report_passed(report));
    return report;
}

TEST(with_a_full_profile_every_case_runs_and_passes)
{
    for (enum device device = 0; device < DEVICES; device++) {
        const struct report *report = assert_all_pass(
            (struct trial){ device, FULL_PROFILE, settings[device], .probe = true });

        assert_true(report->total >= 100);
        for (size_t i = 0; i < report->total; i++) {
            const struct scenario *scenario = tester_result(report->tester, i)->scenario;

            assert_true(scenario->purpose[0] != '\0');
            assert_true(scenario->source[0] != '\0' || scenario->basis == BASIS_CHOICE);
        }
    }
}

TEST(each_misbehaviour_is_caught_by_the_case_meant_for_it)
{
    struct misbehaviour_info info;

    for (enum device device = 0; device < DEVICES; device++) {
        size_t i = 0;

        for (; misbehaviour_info(device, i, &info); i++) {
            const struct report *report = trial_run((struct trial){
                device, FULL_PROFILE, settings[device], info.name, .only = info.caught_by });
            const struct result *result = tester_result(report->tester, 0);
            const enum verdict wanted =
                result->scenario->basis == BASIS_CHOICE ? VERDICT_NOTE : VERDICT_FAIL;

            assert_string_equal(result->scenario->name, info.caught_by);
            if (result->verdict != wanted)
                fail_msg("%s: %s\n%s", info.name, verdict_word(result->verdict),
                         trial_text(report));
        }
        assert_true(i >= 25);
    }
}

/* Each is a way in which a real IWS may rightly differ from our defaults. */
TEST(an_iws_with_other_habits_does_not_fail)
{
    static const char *const habits[] = {
        "registration: accept_with_order\nask-l2-ack: true\niws-id: 7\ndelay: 0.4\nassignment: "
        "ecam\n",
        "retries: 0\ntack: 0.3\ncheck-randc: false\ncalls: reject\ntexts: reject\n",
    };

    for (size_t i = 0; i < COUNT_OF(habits); i++) {
        const struct report *report =
            trial_run((struct trial){ DEVICE_IWS, .settings = habits[i], .probe = true });

        if (!report_passed(report))
            fail_msg("%s", trial_text(report));
        assert_true(report->duration < 45 * S102_SECOND);
    }
}

TEST(one_mobile_is_enough_for_all_but_the_cases_that_need_two)
{
    for (enum device device = 0; device < DEVICES; device++) {
        const struct report *report =
            trial_run((struct trial){ device, FULL_PROFILE "mobiles: [{imsi: 001012025550123}]\n",
                                      settings[device], .probe = true });

        if (report->counts[VERDICT_PASS] + report->counts[VERDICT_SKIP] != report->total)
            fail_msg("%s", trial_text(report));
        assert_in_range(report->counts[VERDICT_SKIP], device == DEVICE_IWS, 10);
    }
}

TEST(a_wrong_timer_in_the_device_fails_only_when_the_profile_states_it)
{
    static const char *const faults[][2] = {
        { "tack: 0.5\n", "should not have come for 0.9 s" },
        { "tack: 2\n", "it did not come within 1.7 s" },
        { "retries: 2\n", "it did not come within 4.1 s" },
        { "retries: 4\n", "should not have come for 1.5 s" },
    };

    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        struct trial trial = { DEVICE_IWS, FULL_PROFILE, faults[i][0], .only = "tack-spacing*" };
        const struct report *report = trial_run(trial);

        assert_int_equal(report->counts[VERDICT_FAIL], 1);
        assert_contains(trial_text(report), faults[i][1]);
        trial.profile = NULL;
        assert_int_equal(trial_run(trial)->counts[VERDICT_SKIP], 1);
    }
}

TEST(a_dead_device_is_reported_in_seconds_and_one_that_dies_ends_the_run)
{
    for (enum device device = 0; device < DEVICES; device++) {
        const struct report *report =
            trial_run((struct trial){ device, .probe = true, .dies_at = 1 });

        assert_string_equal(tester_result(report->tester, 0)->scenario->name, "probe");
        assert_int_equal(report->counts[VERDICT_FAIL], 1);
        assert_int_equal(report->counts[VERDICT_PASS], 0);
        assert_true(report->duration < 5 * S102_SECOND);

        report = trial_run(
            (struct trial){ device, "parallel: 1\n", .probe = true, .dies_at = 2 * S102_SECOND });
        assert_true(report->counts[VERDICT_PASS] > 0 && report->counts[VERDICT_ERROR] > 50);
        assert_true(report->duration < 20 * S102_SECOND);
        assert_false(report_passed(report));
    }
}

TEST(a_set_up_that_does_not_fit_is_named_by_the_probe)
{
    static const struct {
        struct trial trial;
        const char *wanted;
    } misfits[] = {
        { { DEVICE_IWS, .settings = "cells: [{id: 5-5-5-5}]\n" }, "actual    1 (unknown_cell)" },
        { { DEVICE_MME, .profile = "plmn: 310-120\n" }, "See plmn, tac and enb-id" },
        { { DEVICE_MME, .profile = "first-imsi: 001019000000000\n" }, "See first-imsi" },
        { { DEVICE_MME, .profile = "k: 00000000000000000000000000000000\n" }, "'k' and 'opc'" },
        { { DEVICE_MME, .settings = "iws: 192.0.2.99\n" }, "to the IWS at --local" },
    };

    for (size_t i = 0; i < COUNT_OF(misfits); i++) {
        struct trial trial = misfits[i].trial;

        trial.probe = true;
        trial.only = "ack-correlation";
        const struct report *report = trial_run(trial);

        assert_contains(trial_text(report), misfits[i].wanted);
        assert_int_equal(report->counts[VERDICT_PASS], 0);
    }
}

TEST(a_device_that_garbles_its_messages_fails_and_every_report_is_written)
{
    FILE *out = fopen("/dev/null", "w");

    for (enum device device = 0; device < DEVICES; device++) {
        const struct report *report = trial_run(
            (struct trial){ device, FULL_PROFILE, settings[device], .garbled_percent = 8 });

        assert_true(report->counts[VERDICT_FAIL] > 5 && report->counts[VERDICT_PASS] > 5);
        assert_contains(trial_text(report), "the device sent a malformed message");
        report_write_html(out, report);
        report_write_junit(out, report);
        report_write_json(out, report);
    }
    assert_int_equal(fclose(out), 0);
}
