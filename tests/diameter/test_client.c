/* The MME's client: failover, timeouts, and what it makes of an HSS's messages. */
#include "support/diameter_world.h"
#include "support/testing.h"

#define SUCCESS "{'result_code':2001}"
#define ORIGIN "{'origin_host':'far.example'},{'origin_realm':'example'}"
#define EXPERIMENTAL(code) \
    "{'experimental_result':[{'vendor_id':10415},{'experimental_result_code':" #code "}]}"
#define APN                                                   \
    "{'apn_configuration_profile':[{'context_identifier':3}," \
    "{'all_apn_configurations_included_indicator':0},"        \
    "{'apn_configuration':[{'context_identifier':3},{'pdn_type':0},{'service_selection':'a'}]}]}"
#define DATA(members) SUCCESS ",{'subscription_data':[" members APN "]}"
#define USER "{'user_name':'" PLAIN_IMSI "'},"

static struct diameter_world *world;
static struct subscriber_user *mme, *addressee;

static void start(void)
{
    world = diameter_world_new();
    addressee = mme = world_add_mme(world);
}

static struct wire_end *scripted_peer(uint32_t application, uint32_t rank)
{
    struct wire_end *end = world_join(world, mme, NULL, rank);

    world_answer(world, end, format(SUCCESS "," ORIGIN ",{'auth_application_id':%u}", application));
    return end;
}

static enum s102_error send_request(enum subscriber_procedure procedure)
{
    const struct subscriber_request request = request_for(procedure, PLAIN_IMSI);

    return subscribers_request(mme->subscribers, &request, world->now);
}

static const struct subscriber_result *
result_of(struct wire_end *end, enum subscriber_procedure procedure, const char *answer)
{
    const size_t before = mme->results;

    assert_int_equal(send_request(procedure), S102_OK);
    world_answer(world, end, answer);
    assert_int_equal(mme->results, before + 1);
    return &mme->result;
}

static const char *ask(struct wire_end *end, uint32_t command, const char *avps)
{
    world_put(
        world, end,
        encoded(LAYER_DIAMETER,
                format("{'request':1,'application':'s6a','command':%u,'avps':[{'session_id':'s'},"
                       "{'auth_session_state':1}," ORIGIN
                       ",{'destination_host':'%s'},{'destination_realm':'r'},%s]}",
                       command, diameter_node_host(s6a_client_node(addressee->subscribers)), avps),
                UPLINK));
    return world_take(end);
}

static uint64_t counted(const char *name)
{
    return counter_of_node(s6a_client_node(mme->subscribers), name);
}

TEST(answers_map_to_the_nas_causes_of_annex_a)
{
    static const struct {
        const char *answer;
        int cause;
    } cases[] = {
        { EXPERIMENTAL(5001), 8 },
        { "{'result_code':5001}", 17 },
        { EXPERIMENTAL(5420), 15 },
        { EXPERIMENTAL(5420) ",{'error_diagnostic':0}", 15 },
        { EXPERIMENTAL(5420) ",{'error_diagnostic':1}", 7 },
        { EXPERIMENTAL(5421), 15 },
        { EXPERIMENTAL(5004), 11 },
        { EXPERIMENTAL(5004) ",{'error_diagnostic':2}", 15 },
        { EXPERIMENTAL(5004) ",{'error_diagnostic':3}", 14 },
        { EXPERIMENTAL(5004) ",{'error_diagnostic':4}", 14 },
        { "{'result_code':5004}", 17 },
        { "{'result_code':5003}", 15 },
        { "{'result_code':3002}", 15 },
        { "{'result_code':3003}", 15 },
        { EXPERIMENTAL(4181), 17 },
        { "", 17 },
        { SUCCESS, 17 },
        { DATA("{'code':1616,'flags':128,'vendor':10415,'data':'01'},"), 17 },
        { DATA("{'code':9999,'flags':64,'data':''},"), 0 },
        { DATA("{'subscriber_status':1},"), 15 },
        { DATA("{'subscriber_status':1},{'operator_determined_barring':1},"), 15 },
        { DATA("{'subscriber_status':1},{'operator_determined_barring':16},"), 0 },
        { DATA("{'access_restriction_data':16},"), 15 },
        { DATA("{'roaming_restricted_due_to_unsupported_feature':0},"), 14 },
    };

    start();
    struct wire_end *end = scripted_peer(APPLICATION_S6A, 0);

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(result_of(end, SUBSCRIBER_UPDATE_LOCATION, cases[i].answer)->emm_cause,
                         cases[i].cause);
    assert_string_equal(result_of(end, SUBSCRIBER_GET_VECTOR, SUCCESS)->reason, "no_valid_vector");
    diameter_world_free(world);
}

TEST(the_hss_changes_only_what_it_names_and_cannot_delete_the_default_apn)
{
    start();
    struct wire_end *end = scripted_peer(APPLICATION_S6A, 0);

    assert_contains(ask(end, 319, USER "{'subscription_data':[]}"), "'user_unknown'");
    assert_contains(ask(end, 317, USER "{'cancellation_type':2}"), "'success'");
    result_of(end, SUBSCRIBER_UPDATE_LOCATION, DATA("{'stn_sr':'123'},"));
    assert_contains(ask(end, 319, USER "{'subscription_data':[]}"), "'success'");
    assert_contains(ask(end, 320, USER "{'dsr_flags':2}"), "'unable_to_comply'");
    assert_contains(ask(end, 320, USER "{'dsr_flags':24},{'context_identifier':3}"),
                    "'unable_to_comply'");
    assert_contains(ask(end, 320, USER "{'dsr_flags':8},{'context_identifier':4}"), "'success'");
    assert_contains(ask(end, 317, USER "{'cancellation_type':9}"), "'invalid_avp_value'");
    assert_contains(ask(end, 322, "{'user_id':'x'}"), "'invalid_avp_value'");
    assert_contains(ask(end, 321, "{'user_name':'1'}"), "'command_unsupported'");
    assert_int_equal(mme->changes + mme->cancellations + mme->resets, 0);
    assert_contains(ask(end, 319, USER "{'subscription_data':[{'mps_priority':1}]}"), "'success'");
    assert_int_equal(mme->changes, 1);
    assert_true(mme->subscription.mps_cs_priority);
    assert_string_equal(mme->subscription.stn_sr, "123");
    assert_string_equal(mme->subscription.apn.name, "a");
    addressee = world_add_mme(world);
    assert_contains(ask(end, 317, USER "{'cancellation_type':0}"), "'unable_to_deliver'");
    assert_int_equal(mme->cancellations, 0);
    diameter_world_free(world);
}

TEST(equipment_passes_unchecked_only_where_there_is_no_eir)
{
    start();
    send_request(SUBSCRIBER_CHECK_EQUIPMENT);
    struct wire_end *end = scripted_peer(APPLICATION_S6A, 0);

    user_await(mme, &mme->results, 1);
    assert_int_equal(mme->result.outcome, S102_ACKNOWLEDGED);

    assert_int_equal(user_ask(mme, request_for(SUBSCRIBER_CHECK_EQUIPMENT, PLAIN_IMSI))->emm_cause,
                     0);
    assert_int_equal(end->size, 0);
    end = scripted_peer(APPLICATION_RELAY, 1);
    assert_int_equal(result_of(end, SUBSCRIBER_CHECK_EQUIPMENT, "{'result_code':3002}")->emm_cause,
                     0);
    assert_int_equal(
        result_of(end, SUBSCRIBER_CHECK_EQUIPMENT, SUCCESS ",{'equipment_status':2}")->emm_cause,
        0);
    assert_int_equal(result_of(end, SUBSCRIBER_CHECK_EQUIPMENT, EXPERIMENTAL(5422))->emm_cause, 6);
    assert_int_equal(result_of(end, SUBSCRIBER_CHECK_EQUIPMENT, SUCCESS)->emm_cause, 17);
    world->client_config.equipment_check = EQUIPMENT_CHECK_ALWAYS;
    mme = world_add_mme(world);
    scripted_peer(APPLICATION_S6A, 0);
    assert_int_equal(user_ask(mme, request_for(SUBSCRIBER_CHECK_EQUIPMENT, PLAIN_IMSI))->outcome,
                     S102_TIMED_OUT);
    diameter_world_free(world);
}

TEST(with_no_hss_a_request_waits_one_timeout_for_one)
{
    start();
    send_request(SUBSCRIBER_GET_VECTOR);
    world_pass(world, 3 * S102_SECOND - 1);
    assert_int_equal(mme->results, 0);
    send_request(SUBSCRIBER_GET_VECTOR);
    world_pass(world, 1);
    assert_int_equal(mme->result.outcome, S102_TIMED_OUT);
    assert_int_equal(mme->result.emm_cause, 17);
    world_join(world, mme, world_add_hss(world), 0);
    assert_int_equal(mme->results, 2);
    assert_int_equal(mme->result.outcome, S102_ACKNOWLEDGED);
    diameter_world_free(world);
}

TEST(a_silent_hss_is_left_for_the_next_and_its_late_answer_is_dropped)
{
    start();
    struct wire_end *first = scripted_peer(APPLICATION_S6A, 0);
    struct wire_end *second = scripted_peer(APPLICATION_S6A, 1);

    send_request(SUBSCRIBER_PURGE);
    world_pass(world, 3 * S102_SECOND);
    const char *original = world_answer(world, first, SUCCESS);

    assert_int_equal(mme->results, 0);
    assert_int_equal(counted("diameter_unmatched_answers"), 1);
    const char *repeated = world_answer(world, second, SUCCESS);

    assert_null(strstr(original, "retransmitted"));
    assert_contains(repeated, "'retransmitted':1");
    assert_contains(repeated, strstr(original, "'end_to_end'"));
    assert_contains(repeated, "{'destination_realm':'example'}");
    assert_int_equal(result_of(second, SUBSCRIBER_PURGE, SUCCESS)->emm_cause, 0);
    send_request(SUBSCRIBER_PURGE);
    world_pass(world, 6 * S102_SECOND);
    assert_int_equal(mme->results, 3);
    assert_int_equal(mme->result.outcome, S102_TIMED_OUT);
    diameter_world_free(world);
}

TEST(a_busy_or_lost_hss_is_left_at_once)
{
    start();
    world_join(world, mme, world_add_hss(world), 1);
    struct wire_end *first = scripted_peer(APPLICATION_S6A, 0);

    assert_int_equal(result_of(first, SUBSCRIBER_GET_VECTOR, "{'result_code':3004}")->emm_cause, 0);
    send_request(SUBSCRIBER_GET_VECTOR);
    first->other->closed = true;
    world_pass(world, 0);
    assert_int_equal(mme->results, 2);
    assert_int_equal(mme->result.emm_cause, 0);
    assert_int_equal(counted("diameter_failovers"), 2);
    diameter_world_free(world);
}

TEST(a_restarted_hss_counts_as_a_reset)
{
    start();
    struct hss *hss = world_add_hss(world);

    world_join(world, mme, hss, 0)->other->closed = true;
    world_join(world, mme, hss, 0)->other->closed = true;
    assert_int_equal(mme->resets, 0);
    world_join(world, mme, world_add_hss(world), 0);
    assert_int_equal(mme->resets, 1);
    diameter_world_free(world);
}

TEST(the_window_and_the_limit_hold)
{
    world = diameter_world_new();
    world->config.window = 2;
    world->config.max_requests = 3;
    mme = world_add_mme(world);
    struct wire_end *end = scripted_peer(APPLICATION_S6A, 0);

    for (int i = 0; i < 4; i++)
        assert_int_equal(send_request(SUBSCRIBER_PURGE), i < 3 ? S102_OK : S102_ERR_LIMIT);
    world_take(end);
    assert_int_equal(end->size, end->inbox[2] * 256 + end->inbox[3]);
    world_answer(world, end, SUCCESS);
    world_take(end);
    world_pass(world, 3 * S102_SECOND);
    assert_int_equal(mme->results, 3);
    diameter_world_free(world);
}

TEST(each_request_has_one_result_whatever_the_connections_do)
{
    for (uint64_t seed = 1; seed <= 10; seed++) {
        size_t sent = 0;

        start();
        world->random = random_seeded(seed);
        struct hss *hss = world_add_hss(world);

        for (int step = 0; step < 400; step++) {
            const uint32_t choice = random_below(&world->random, 100);
            struct wire_end *end = world->ends[random_below(&world->random, 2 * WORLD_SIZE)];

            if (choice < 2 && world->end_count < COUNT_OF(world->ends))
                world_join(world, mme, hss, choice);
            else if (choice < 5 && end)
                end->closed = end->other->closed = true;
            else if (choice < 20 && end)
                end->deaf = !end->deaf;
            else if (choice < 50)
                world_pass(world, random_below(&world->random, 4 * S102_SECOND));
            else
                sent += send_request((enum subscriber_procedure)(choice % 5)) == S102_OK;
        }
        world_pass(world, 6 * S102_SECOND);
        assert_true(sent > 100);
        assert_int_equal(mme->results, sent);
        diameter_world_free(world);
    }
}
