/* What the IWS refuses in overload, and what it keeps when it is reconfigured. */
#include "support/rig.h"

#define ORDINARY ((struct handset_call){ .digits = "3035550000" })

static enum s102_cause dial(struct rig *rig, size_t phone, struct handset_call call)
{
    rig_dial(rig, phone, call);
    return rig->phones[phone].result.cause;
}

static void check_ranks(struct rig *rig, size_t first)
{
    assert_int_equal(dial(rig, first, ORDINARY), S102_CAUSE_NO_RESOURCES);
    rig->phones[first + 1].uplink.has_priority = true;
    assert_int_equal(dial(rig, first + 1, ORDINARY), S102_CAUSE_NONE);
    /* Known by its number alone: the MME has not marked it. */
    assert_int_equal(dial(rig, first + 2, (struct handset_call){ .digits = "911" }),
                     S102_CAUSE_NONE);
    assert_int_equal(rig->phones[first + 1].events[HANDSET_ASSIGNED], 1);
    assert_int_equal(rig->phones[first + 2].events[HANDSET_ASSIGNED], 1);
    assert_int_equal(iws_count(rig->iws, "overload_refusals"), 1);
}

TEST(past_max_mobiles_priority_and_then_emergency_calls_are_refused_last)
{
    struct rig *rig = rig_new("max-mobiles: 1", 5);

    rig_register(rig, 0);
    check_ranks(rig, 1);
    assert_int_equal(dial(rig, 4, (struct handset_call){ .digits = "911" }),
                     S102_CAUSE_NO_RESOURCES);
    rig_free(rig);
}

TEST(past_max_rate_likewise_until_time_has_passed)
{
    struct rig *rig = rig_new("max-rate: 1", 4);

    rig_register(rig, 0);
    check_ranks(rig, 1);
    wire_run(&rig->wire, 3 * S102_SECOND);
    assert_int_equal(dial(rig, 0, ORDINARY), S102_CAUSE_NONE);
    rig_free(rig);
}

TEST(congestion_refuses_new_work_and_lets_procedures_finish)
{
    struct rig *rig = rig_new("", 4);
    struct fault fault;

    rig_register(rig, 0);
    iws_set_congested(rig->iws, true);
    check_ranks(rig, 1);
    assert_true(
        iws_text(rig->iws, &rig->phones[0].uplink.mobile, "1", "Hi", rig->wire.now, &fault));
    assert_int_equal(
        iws_call(rig->iws, &rig->phones[0].uplink.mobile, &(struct iws_call){ 0 }, rig->wire.now),
        S102_OK);
    rig_settle(rig);
    assert_int_equal(dial(rig, 0, (struct handset_call){ 0 }), S102_CAUSE_NONE);
    assert_int_equal(iws_count(rig->iws, "texts_delivered"), 1);
    assert_int_equal(rig->phones[0].events[HANDSET_ASSIGNED], 1);
    rig_free(rig);
}

TEST(a_full_queue_still_has_room_for_an_emergency_call)
{
    struct rig *rig = rig_new("max-queue: 1", 3);

    rig->phones[0].mme = &rig->mmes[1];
    rig_register(rig, 0);
    rig->mmes[1].node->unplugged = true;
    iws_call(rig->iws, &rig->phones[0].uplink.mobile, &(struct iws_call){ 0 }, rig->wire.now);
    assert_int_equal(dial(rig, 1, ORDINARY), S102_CAUSE_NO_RESOURCES);
    rig_dial(rig, 2, (struct handset_call){ .digits = "911" });
    assert_int_equal(rig->phones[2].events[HANDSET_ASSIGNED], 1);
    rig_free(rig);
}

TEST(a_new_configuration_keeps_mobiles_and_their_channels)
{
    struct rig *rig = rig_new("cells: [{id: 1-1-1-1}]\nsubscribers: [{imsi: 001012025550100}]", 2);
    struct fault fault;

    rig_register(rig, 0);
    rig_dial(rig, 0, ORDINARY);
    assert_false(rig_reconfigure(rig, "cells: [{id: 1-1-1-1}, {id: 1-1-1-1}]", &fault));
    assert_contains(fault.text, "already listed");
    assert_true(rig_reconfigure(
        rig, "cells: [{id: 1-1-1-1, capacity: 1}]\nregistration-lifetime: 60", &fault));
    rig_dial(rig, 1, ORDINARY);
    assert_int_equal(rig->phones[1].events[HANDSET_CALL_FAILED], 1);
    assert_true(rig_mobile(rig, 0).registered);
    wire_run(&rig->wire, 60 * S102_SECOND);
    assert_false(rig_mobile(rig, 0).registered);
    rig_dial(rig, 1, ORDINARY);
    assert_int_equal(rig->phones[1].events[HANDSET_ASSIGNED], 1);
    rig_free(rig);
}
