/* Selection, failover and draining in the S102 endpoint, on virtual time. */
#include "support/rig.h"

#include "base/addr.h"
#include "base/identity.h"
#include "io/yaml_tree.h"
#include "mme-side/iws_groups.h"

/* The rig's IWS is A. */
#define A "192.0.2.100"
#define B "192.0.2.101"
#define C "192.0.2.102"
#define ACTIVE_AND_STANDBY "iws-groups: [{members: [{iws: " A "}, {iws: " B ", priority: 2}]}]"
#define ORDINARY ((struct handset_call){ .digits = "3035550000" })

/* The error, or "". */
static const char *apply(struct s102_mme *endpoint, const char *yaml)
{
    struct iws_groups_config config = { 0 };
    struct tree tree = { 0 };
    struct fault fault;
    const struct node *root = yaml_tree_parse(&tree, "test", yaml, strlen(yaml), &fault);
    const bool valid =
        root && settings_apply(&iws_groups_settings, &config, root, SETTINGS_PLAIN, &fault) &&
        settings_apply(&iws_groups_settings, &config, root, SETTINGS_RECORDS, &fault) &&
        iws_groups_apply(&config, endpoint, &fault);

    settings_free(&iws_groups_settings, &config);
    tree_free(&tree);
    return valid ? "" : format("%s", fault.text);
}

static struct rig *pooled_rig(const char *settings, const char *groups, size_t phones)
{
    struct rig *rig = rig_new(settings, phones);

    rig_add_iws(rig, B);
    rig_add_iws(rig, C);
    assert_string_equal(apply(rig->mmes[0].endpoint, groups), "");
    return rig;
}

static const char *iws_of(const struct rig *rig, size_t phone)
{
    const struct rig_phone *own = &rig->phones[phone];
    struct s102_addr iws;

    assert_int_equal(s102_mme_iws_of(own->mme->endpoint, &own->uplink.mobile, &iws), S102_OK);
    return format("%u.%u.%u.%u", iws.ip[0], iws.ip[1], iws.ip[2], iws.ip[3]);
}

static struct s102_iws_status status_of(const struct rig *rig, const char *iws)
{
    const struct s102_addr wanted = address(iws);
    struct s102_iws_status status = { 0 };

    for (size_t i = 0; !addr_equal(&status.address, &wanted); i++)
        assert_true(s102_mme_iws_status(rig->mmes[0].endpoint, i, &status));
    return status;
}

static void register_all(struct rig *rig)
{
    for (size_t i = 0; i < rig->phone_count; i++)
        rig_register(rig, i);
}

static void unplug_all(struct rig *rig, bool unplugged)
{
    for (size_t i = 0; i < rig->wire.node_count; i++)
        if (rig->wire.nodes[i].address.ip[3] >= 100)
            rig->wire.nodes[i].unplugged = unplugged;
}

TEST(cells_lead_to_groups_and_a_mobile_stays_where_it_can)
{
    struct rig *rig = pooled_rig(
        "",
        "iws: " A "\n"
        "iws-groups:\n"
        "- {cells: [{first: 2-1-1-0, last: 2-1-9-15}], members: [{iws: " B "}]}\n"
        "- {cells: [{first: 2-1-10-1}], members: [{iws: " C "}, {iws: " B ", priority: 9}]}\n",
        1);
    static const char *const walk[][2] = {
        { "2-1-0-15", A }, { "2-1-10-1", C }, { "2-1-1-0", B },
        { "2-1-9-15", B }, { "2-1-10-1", B }, { "2-1-10-2", A }
    };

    for (size_t i = 0; i < COUNT_OF(walk); i++) {
        assert_true(cell_parse(&rig->phones[0].uplink.sector, walk[i][0]));
        rig_register(rig, 0);
        assert_string_equal(iws_of(rig, 0), walk[i][1]);
    }
    rig_free(rig);
}

TEST(weights_are_honoured_and_each_mme_chooses_alike)
{
    struct rig *rig = pooled_rig("",
                                 "iws-groups: [{members: [{iws: " A ", weight: 3}, {iws: " B
                                 "}, {iws: " C ", priority: 2}]}]",
                                 1000);

    assert_string_equal(apply(rig->mmes[1].endpoint,
                              "iws-groups: [{members: [{iws: " B "}, {iws: " A ", weight: 3}]}]"),
                        "");
    register_all(rig);
    assert_in_range(status_of(rig, A).mobiles, 700, 800);
    assert_int_equal(status_of(rig, A).mobiles + status_of(rig, B).mobiles, 1000);
    assert_int_equal(iws_mobile_count(rig->iws), status_of(rig, A).mobiles);
    for (size_t i = 0; i < 50; i++) {
        const char *first = iws_of(rig, i);

        rig->phones[i].mme = &rig->mmes[1];
        rig_register(rig, i);
        assert_string_equal(iws_of(rig, i), first);
    }
    rig_free(rig);
}

TEST(the_request_in_flight_fails_over_and_the_iws_is_tried_again)
{
    struct rig *rig = pooled_rig("", ACTIVE_AND_STANDBY, 6);

    rig_register(rig, 0);
    rig_register(rig, 1);
    rig->iws_node->unplugged = true;
    rig_dial(rig, 0, ORDINARY);
    wire_run(&rig->wire, 2700 * S102_MILLISECOND);
    assert_false(status_of(rig, A).down);
    rig_settle(rig);
    assert_true(status_of(rig, A).down);
    assert_int_equal(rig->phones[0].events[HANDSET_ASSIGNED], 1);
    assert_int_equal(rig->phones[0].result.iws.ip[3], 101);
    rig_dial(rig, 1, ORDINARY); /* with no wait */
    assert_int_equal(rig->phones[1].events[HANDSET_ASSIGNED], 1);

    /* One registration in each down-time is the trial, and costs one Tack-21. A call never is. */
    wire_run(&rig->wire, 10 * S102_SECOND);
    rig_dial(rig, 2, ORDINARY);
    rig_register(rig, 3);
    rig_register(rig, 4);
    assert_string_equal(format("%s %s %s", iws_of(rig, 2), iws_of(rig, 3), iws_of(rig, 4)),
                        B " " A " " B);
    wire_run(&rig->wire, S102_SECOND);
    assert_int_equal(rig->phones[3].events[HANDSET_REGISTRATION_ACKNOWLEDGED], 1);

    rig->iws_node->unplugged = false;
    wire_run(&rig->wire, 10 * S102_SECOND);
    rig_register(rig, 5);
    rig_register(rig, 0);
    assert_false(status_of(rig, A).down);
    assert_string_equal(format("%s %s", iws_of(rig, 5), iws_of(rig, 0)), A " " B);
    assert_int_equal(endpoint_count(rig->mmes[0].endpoint, "a21_timed_out"), 0);
    assert_int_equal(endpoint_count(rig->mmes[0].endpoint, "iws_failures"), 1);
    rig_free(rig);
}

TEST(a_request_moves_on_even_if_its_resends_end_before_the_iws_is_down)
{
    struct rig *rig = pooled_rig("retries: 0", ACTIVE_AND_STANDBY, 1);

    rig->iws_node->unplugged = true;
    rig_dial(rig, 0, ORDINARY);
    wire_run(&rig->wire, S102_SECOND);
    assert_int_equal(rig->phones[0].events[HANDSET_ASSIGNED], 1);
    rig_free(rig);
}

TEST(loss_and_a_short_outage_under_load_put_no_iws_down)
{
    struct rig *rig = pooled_rig("retries: 10", ACTIVE_AND_STANDBY, 300);

    rig->wire.loss_percent = 10;
    for (size_t i = 0; i < rig->phone_count; i++) {
        rig->iws_node->unplugged = i >= 100 && i < 107;
        rig_register(rig, i);
    }
    assert_true(endpoint_count(rig->mmes[0].endpoint, "a21_resends") > 30);
    assert_int_equal(status_of(rig, A).mobiles, 300);
    rig_free(rig);
}

TEST(with_all_down_requests_end_and_the_first_answer_restores_service)
{
    struct rig *rig = pooled_rig("", "iws: [" A ", " B ", " C "]", 2);

    unplug_all(rig, true);
    rig_dial(rig, 0, ORDINARY);
    wire_run(&rig->wire, 11 * S102_SECOND);
    assert_int_equal(rig->phones[0].results, 1);
    assert_int_equal(rig->phones[0].result.outcome, S102_TIMED_OUT);
    assert_true(status_of(rig, A).down && status_of(rig, B).down && status_of(rig, C).down);
    unplug_all(rig, false);
    rig_dial(rig, 1, (struct handset_call){ .digits = "911" });
    assert_int_equal(rig->phones[1].events[HANDSET_ASSIGNED], 1);
    rig_free(rig);
}

TEST(a_drain_moves_a_mobile_with_a_registration_between_procedures)
{
    struct rig *rig = pooled_rig("", ACTIVE_AND_STANDBY, 3);
    const struct s102_addr a = address(A);

    rig_register(rig, 0);
    rig_register(rig, 1);
    iws_call(rig->iws, &rig->phones[0].uplink.mobile, &(struct iws_call){ 0 }, rig->wire.now);
    rig_settle(rig);
    assert_int_equal(s102_mme_drain(rig->mmes[0].endpoint, &a, true), S102_OK);
    assert_string_equal(apply(rig->mmes[0].endpoint, ACTIVE_AND_STANDBY), "");
    rig_register(rig, 0); /* it crosses the page */
    rig_dial(rig, 0, (struct handset_call){ 0 });
    assert_int_equal(iws_count(rig->iws, "pages_answered"), 1);
    rig_text(rig, 1, "2025550100", "Both are still here");
    assert_int_equal(rig->phones[1].events[HANDSET_TEXT_DELIVERED], 1);
    assert_int_equal(status_of(rig, A).mobiles, 2);

    register_all(rig);
    assert_int_equal(status_of(rig, A).mobiles, 0);
    assert_int_equal(iws_count(rig->more_iwss[0], "registrations"), 3);
    assert_int_equal(endpoint_count(rig->mmes[0].endpoint, "mobiles_drained"), 2);
    rig_free(rig);
}

TEST(the_last_iws_serves_on_although_it_is_draining)
{
    struct rig *rig = pooled_rig("", "iws-groups: [{members: [{iws: " B ", weight: 0}]}]", 1);

    rig_register(rig, 0);
    assert_string_equal(iws_of(rig, 0), B);
    assert_string_equal(apply(rig->mmes[0].endpoint,
                              "iws-groups: [{members: [{iws: " B ", weight: 0}, {iws: " C "}]}]"),
                        "");
    rig_register(rig, 0);
    assert_string_equal(iws_of(rig, 0), C);
    rig_free(rig);
}

TEST(bad_groups_are_refused_with_their_line_and_change_nothing)
{
    static const char *const cases[][2] = {
        { "iws-groups:\n- members:\n  - iws: " B "\n  - iws: " B,
          "4: 192.0.2.101:23272 is in its group twice" },
        { "iws-groups:\n- members: [{iws: " B
          "}]\n  cells:\n  - {first: 1-1-5-0}\n  - {first: 1-1-1-0, last: 1-1-5-0}",
          "5: cell 1-1-5-0 is in two ranges" },
        { "iws-groups:\n- {members: [{iws: " B "}], cells: [{first: 1-1-1-1, last: 0-0-0-0}]}",
          "2: the cells from 1-1-1-1 end before they start" },
        { "iws-groups:\n- members: []", "2: this group has no member" },
        { "iws: " C "\niws-groups:\n- members: [{iws: " B "}]",
          "3: this group has no cells, but 'iws' is the default group already" },
        { "iws: 0.0.0.0", "iws: 0.0.0.0:23272 is not the address of an IWS" },
    };
    struct rig *rig = pooled_rig("", "iws: " C, 1);

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(apply(rig->mmes[0].endpoint, cases[i][0]), cases[i][1]);
    rig_register(rig, 0);
    assert_string_equal(iws_of(rig, 0), C);
    rig_free(rig);
}

static const char *nth_iws(size_t n)
{
    return format("198.18.%zu.%zu", n / 256, n % 256);
}

TEST(a_file_may_have_65536_cell_entries_and_1024_iwss)
{
    enum { IWSS = 1024, CELLS_EACH = 64, SIZE = 4 << 20 };
    struct rig *rig = rig_new("", 1);
    struct text yaml = text_in(scratch(SIZE), SIZE);

    text_add(&yaml, "iws-groups:\n");
    for (size_t iws = 0; iws < IWSS; iws++) {
        text_format(&yaml, "- members: [{iws: %s}]\n  cells:\n", nth_iws(iws));
        for (size_t cell = 0; cell < CELLS_EACH; cell++)
            text_format(&yaml, "  - first: %zu-1-%zu-1\n", cell, iws);
    }
    assert_string_equal(apply(rig->mmes[0].endpoint, yaml.data), "");
    for (size_t iws = 0; iws < IWSS; iws += 93) {
        rig->phones[0].uplink.sector = (struct s102_cell){ iws % CELLS_EACH, 1, (uint16_t)iws, 1 };
        rig_dial(rig, 0, ORDINARY);
        assert_string_equal(iws_of(rig, 0), nth_iws(iws));
    }
    rig_free(rig);
}
