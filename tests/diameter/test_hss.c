/* The HSS, against our client and against messages written out here. */
#include "support/diameter_world.h"
#include "support/testing.h"

#define ORIGIN "{'origin_host':'node.lab'},{'origin_realm':'lab'}"
#define CAPABILITIES ORIGIN ",{'host_ip_address':'127.0.0.1'},{'vendor_id':0},{'product_name':'t'}"
#define SESSION \
    "{'session_id':'s;1'},{'auth_session_state':1}," ORIGIN ",{'destination_realm':'lab'}"
#define USER SESSION ",{'user_name':'" PLAIN_IMSI "'}"
#define VISITOR USER ",{'visited_plmn_id':'001-01'}"
#define AIR VISITOR ",{'requested_eutran_authentication_info':[]}"
#define ULR(flags) VISITOR ",{'rat_type':1000},{'ulr_flags':" #flags "}"

static struct diameter_world *world;
static struct hss *hss;

static struct s102_bytes request(uint32_t application, uint32_t command, const char *avps)
{
    return encoded(LAYER_DIAMETER,
                   format("{'request':1,'proxiable':%d,'application':%u,'command':%u,'hop_by_hop':"
                          "5,'end_to_end':6,'avps':[%s]}",
                          application != 0, application, command, avps),
                   UPLINK);
}

static const char *ask(struct wire_end *end, uint32_t application, uint32_t command,
                       const char *avps)
{
    world_put(world, end, request(application, command, avps));
    return world_take(end);
}

static struct wire_end *open_peer(void)
{
    struct wire_end *end = world_join(world, NULL, hss, 0);

    assert_contains(ask(end, 0, 257, CAPABILITIES ",{'auth_application_id':'s6a'}"),
                    "'result_code':2001");
    return end;
}

static void start(void)
{
    world = diameter_world_new();
    hss = world_add_hss(world);
}

static struct subscriber_user *attached_mme(void)
{
    struct subscriber_user *mme = world_add_mme(world);

    world_join(world, mme, hss, 0);
    assert_int_equal(user_ask(mme, request_for(SUBSCRIBER_UPDATE_LOCATION, PLAIN_IMSI))->emm_cause,
                     0);
    return mme;
}

static void replace(const char *columns, const char *cells)
{
    struct fault fault;

    assert_true(hss_replace(hss, directory_of(PLAIN_IMSI, columns, cells), world->now, &fault));
    world_pass(world, 0);
}

TEST(the_hss_serves_as_the_embedded_file_does)
{
    start();
    assert_serves_built_in_subscribers(attached_mme());
    diameter_world_free(world);
}

TEST(a_new_mme_cancels_the_old_one_which_can_then_neither_notify_nor_purge)
{
    const struct s102_identity plain = imsi(PLAIN_IMSI);

    start();
    struct subscriber_user *old = attached_mme();

    user_ask(old, request_for(SUBSCRIBER_UPDATE_LOCATION, PLAIN_IMSI));
    assert_int_equal(old->cancellations, 0);
    struct subscriber_user *fresh = attached_mme();

    assert_int_equal(old->cancellations, 1);
    assert_int_equal(old->cancellation, CANCEL_MME_CHANGE);
    assert_string_equal(user_ask(old, request_for(SUBSCRIBER_NOTIFY, PLAIN_IMSI))->reason,
                        "unknown_serving_node");
    assert_false(user_ask(old, request_for(SUBSCRIBER_PURGE, PLAIN_IMSI))->freeze_m_tmsi);
    assert_string_equal(hss_serving_mme(hss, &plain),
                        diameter_node_host(s6a_client_node(fresh->subscribers)));
    assert_true(hss_withdraw(hss, &plain, true, world->now));
    user_await(fresh, &fresh->cancellations, 1);
    assert_int_equal(fresh->cancellation, CANCEL_WITHDRAWAL);
    assert_true(fresh->reattach_required);
    assert_true(hss_withdraw(hss, &plain, false, world->now));
    assert_int_equal(user_ask(fresh, request_for(SUBSCRIBER_GET_VECTOR, PLAIN_IMSI))->emm_cause,
                     SUBSCRIBER_CAUSE_UNKNOWN);
    diameter_world_free(world);
}

TEST(each_change_of_the_file_reaches_the_mme)
{
    static const char *const edits[][2] = {
        { ",mps_cs_priority", ",yes" },
        { ",srvcc", ",no" },
        { ",apn,qci,arp,ambr_up", ",ims,5,2,64000" },
        { ",status", ",no-lte" },
        { ",status", ",barred" },
        { "", "" },
    };
    const struct s102_identity plain = imsi(PLAIN_IMSI);

    start();
    struct subscriber_user *mme = attached_mme();

    replace(",msisdn", ",12025550100");
    assert_int_equal(counter_of_node(hss_node(hss), "diameter_requests_sent"), 0);
    for (size_t i = 0; i < COUNT_OF(edits); i++) {
        const size_t before = mme->changes;

        replace(format(",msisdn%s", edits[i][0]), format(",1%s", edits[i][1]));
        assert_true(mme->changes > before);
        assert_true(subscription_equal(&mme->subscription, hss_subscription(hss, &plain)));
    }
    struct subscription favoured = *hss_subscription(hss, &plain);

    favoured.mps_cs_priority = true;
    assert_true(hss_change(hss, &plain, &favoured, world->now));
    assert_int_equal(hss_reset(hss, "00101", world->now), 1);
    user_await(mme, &mme->resets, 1);
    assert_true(mme->subscription.mps_cs_priority);
    assert_string_equal(mme->reset_prefix, "00101");
    replace(",status", ",withdrawn");
    assert_int_equal(mme->cancellation, CANCEL_WITHDRAWAL);
    assert_false(mme->reattach_required);
    diameter_world_free(world);
}

TEST(barring_refuses_a_location_update)
{
    const struct subscriber_request update = request_for(SUBSCRIBER_UPDATE_LOCATION, PLAIN_IMSI);

    start();
    struct subscriber_user *mme = attached_mme();

    replace(",status", ",no-lte");
    assert_string_equal(user_ask(mme, update)->reason, "rat_not_allowed");
    replace(",status", ",barred");
    assert_string_equal(user_ask(mme, update)->reason, "subscription_barred");
    assert_contains(ask(open_peer(), APPLICATION_S6A, 316, ULR(2)), "'error_diagnostic':2");
    diameter_world_free(world);
}

TEST(an_sgsn_is_served_beside_the_mme_until_an_initial_attach)
{
    start();
    struct subscriber_user *mme = attached_mme();
    struct wire_end *sgsn = open_peer();
    const char *vectors =
        ask(sgsn, APPLICATION_S6A, 318,
            VISITOR
            ",{'requested_utran_geran_authentication_info':[{'number_of_requested_vectors':99}]}");

    assert_contains(vectors, "{'utran_vector':[{'item_number':5}");
    assert_null(strstr(vectors, "'item_number':6"));
    assert_null(strstr(vectors, "kasme"));
    assert_contains(ask(sgsn, APPLICATION_S6A, 316, ULR(0)),
                    "{'ula_flags':1},{'subscription_data'");
    assert_int_equal(mme->cancellations, 0);
    ask(sgsn, APPLICATION_S6A, 316, ULR(32));
    assert_int_equal(mme->cancellation, CANCEL_INITIAL_ATTACH);
    user_ask(mme, request_for(SUBSCRIBER_UPDATE_LOCATION, PLAIN_IMSI));
    assert_contains(world_take(sgsn), "'initial_attach'},{'clr_flags':0}");
    diameter_world_free(world);
}

TEST(bad_requests_get_the_answers_of_rfc_6733)
{
    static const struct {
        uint32_t application, command;
        const char *avps, *result, *failed;
    } cases[] = {
        { APPLICATION_S6A, 999, AIR, "3001", NULL },
        { 0, 999, ORIGIN, "3001", NULL },
        { APPLICATION_S6A, 322, SESSION ",{'destination_host':'h'}", "3001", NULL },
        { 4, 272, AIR, "3007", NULL },
        { APPLICATION_S6A, 318, USER, "5005", "{'visited_plmn_id':'000-000'}" },
        { APPLICATION_S6A, 318, VISITOR, "5005", "{'requested_eutran_authentication_info':[]}" },
        { APPLICATION_S6A, 318, AIR ",{'supported_features':[{'vendor_id':1}]}", "5005",
          "{'feature_list_id':0}" },
        { APPLICATION_S6A, 318, AIR ",{'code':7777,'flags':64,'data':'01'}", "5001",
          "{'code':7777,'flags':64,'data':'01'}" },
        { APPLICATION_S6A, 318, AIR ",{'code':7777,'data':'01'}", "2001", NULL },
        { APPLICATION_S6A, 318, AIR ",{'user_name':'2'}", "5009", "{'user_name':'2'}" },
        { APPLICATION_S6A, 321, SESSION ",{'user_name':'x'}", "5004", "{'user_name':'x'}" },
        { APPLICATION_S6A, 316, VISITOR ",{'rat_type':77},{'ulr_flags':2}", "5004",
          "{'rat_type':77}" },
        { APPLICATION_S6A, 318, USER ",{'code':1407,'flags':192,'vendor':10415,'data':'00'}",
          "5004", "{'code':1407" },
        { APPLICATION_S6A, 318,
          VISITOR ",{'requested_eutran_authentication_info':[{'re_synchronization_info':'00'}]}",
          "5004", "{'re_sync" },
        { APPLICATION_S6A, 318, AIR ",{'code':278,'flags':64,'data':'01'}", "5014",
          "{'origin_state_id':0}" },
        { APPLICATION_S6A, 318, AIR ",{'code':284,'flags':64,'data':'0000011840000099'}", "5014",
          "{'code':280" },
        { APPLICATION_S13, 324, SESSION ",{'terminal_information':[]}", "5004",
          "{'terminal_information':[]}" },
    };

    start();
    struct wire_end *end = open_peer();

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *answer = ask(end, cases[i].application, cases[i].command, cases[i].avps);

        assert_contains(answer, format("'result_code':%s", cases[i].result));
        assert_contains(answer, "'hop_by_hop':5,'end_to_end':6");
        assert_int_equal(strstr(answer, "'protocol_error':1") != NULL, cases[i].result[0] == '3');
        if (cases[i].failed)
            assert_contains(answer, format("{'failed_avp':[%s", cases[i].failed));
    }
    assert_contains(ask(end, APPLICATION_S6A, 321,
                        USER ",{'proxy_info':[{'proxy_host':'p'},{'proxy_state':'01'}]}"),
                    "{'proxy_info':[{'proxy_host':'p'},{'proxy_state':'01'}]}");
    diameter_world_free(world);
}

TEST(nesting_and_size_are_limited)
{
    static uint8_t buffer[DIAMETER_MAX_MESSAGE];
    struct diameter_writer w = DIAMETER_WRITER(buffer);
    const struct diameter_message air = diameter_message_of(request(APPLICATION_S6A, 318, AIR));
    size_t groups[5000];

    start();
    struct wire_end *end = open_peer();

    diameter_begin(&w, &air);
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        groups[i] = avp_open(&w, AVP_AMBR);
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        avp_close(&w, groups[i]);
    world_put(world, end, diameter_finish(&w));
    assert_contains(world_take(end), "'result_code':5004");
    world_put(world, end, hex("01 010004 c000013e 01000023 00000001 00000001"));
    assert_contains(world_take(end), "'result_code':5015");
    assert_true(end->closed);
    end = open_peer();
    world_put(world, end, hex("02 000014 c000013e 01000023 00000001 00000001"));
    assert_contains(world_take(end), "'result_code':5011");
    assert_true(end->closed);
    diameter_world_free(world);
}

TEST(configured_names_are_enforced_and_unlisted_equipment_may_be_unknown)
{
    world = diameter_world_new();
    world->hss_config.unlisted_equipment = UNLISTED_UNKNOWN;
    text_copy(world->config.host, sizeof world->config.host, "hss.lab");
    text_copy(world->config.realm, sizeof world->config.realm, "LAB");
    hss = world_add_hss(world);
    struct wire_end *end = open_peer();

    assert_contains(ask(end, APPLICATION_S6A, 318, AIR ",{'destination_host':'HSS.lab'}"),
                    "'result_code':2001");
    assert_contains(ask(end, APPLICATION_S6A, 318, AIR ",{'destination_host':'other'}"),
                    "'result_code':3002");
    assert_contains(ask(end, APPLICATION_S6A, 318, "{'destination_realm':'other'}"),
                    "'result_code':3003");
    assert_contains(ask(end, APPLICATION_S13, 324,
                        SESSION ",{'terminal_information':[{'imei':'35000000000000'}]}"),
                    "'experimental_result_code':5422");
    diameter_world_free(world);
}

TEST(a_connection_opens_only_by_a_good_capability_exchange)
{
    static const char *const refusals[][2] = {
        { CAPABILITIES ",{'auth_application_id':4}", "'result_code':5010" },
        { CAPABILITIES ",{'auth_application_id':'s6a'},{'inband_security_id':1}",
          "'result_code':5017" },
        { ORIGIN, "'result_code':5005" },
    };
    struct wire_end *end;

    world = diameter_world_new();
    world->config.max_peers = 1;
    hss = world_add_hss(world);
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        end = world_join(world, NULL, hss, 0);
        assert_contains(ask(end, 0, 257, refusals[i][0]), refusals[i][1]);
        assert_true(end->closed);
    }
    end = world_join(world, NULL, hss, 0);
    world_put(world, end, request(APPLICATION_S6A, 318, AIR));
    assert_true(end->closed && end->size == 0);
    end = world_join(world, NULL, hss, 0);
    assert_null(world_join(world, NULL, hss, 0)->other->peer);
    world_pass(world, 10 * S102_SECOND);
    assert_true(end->closed);
    assert_int_equal(counter_of_node(hss_node(hss), "diameter_peers_refused"), 6);
    diameter_world_free(world);
}

TEST(the_watchdog_probes_a_silent_peer_and_drops_a_dead_one)
{
    start();
    struct wire_end *end = open_peer();

    world_pass(world, 27 * S102_SECOND);
    assert_contains(ask(end, 0, 280, ORIGIN), "'result_code':2001");
    world_pass(world, 27 * S102_SECOND);
    assert_int_equal(end->size, 0);
    world_pass(world, 5 * S102_SECOND);
    assert_contains(world_answer(world, end, ORIGIN ",{'result_code':2001}"),
                    "device_watchdog_request");
    world_pass(world, 83 * S102_SECOND);
    assert_false(end->closed);
    world_pass(world, 13 * S102_SECOND);
    assert_true(end->closed);
    diameter_world_free(world);
}

TEST(either_end_may_disconnect)
{
    start();
    struct wire_end *leaving = open_peer();
    struct wire_end *staying = open_peer();

    assert_contains(ask(leaving, 0, 282, ORIGIN ",{'disconnect_cause':'busy'}"),
                    "'result_code':2001");
    assert_true(diameter_peer_wants_distance(leaving->other->peer));
    world_pass(world, 3 * S102_SECOND);
    assert_true(leaving->closed);
    diameter_node_disconnect(hss_node(hss), world->now);
    assert_contains(world_answer(world, staying, ORIGIN ",{'result_code':2001}"), "'rebooting'");
    assert_true(staying->closed);
    assert_int_equal(counter_of_node(hss_node(hss), "diameter_peers_lost"), 0);
    diameter_world_free(world);
}

TEST(every_damaged_request_gets_one_readable_answer)
{
    const struct s102_bytes samples[] = {
        request(APPLICATION_S6A, 318, AIR),
        request(APPLICATION_S6A, 316,
                ULR(34) ",{'terminal_information':[{'imei':'35000000000000'},{'3gpp2_meid':'"
                        "A1000012345678'}]}"),
    };

    start();
    struct wire_end *end = open_peer();

    for (size_t i = 0; i < 4000; i++) {
        uint8_t buffer[512];
        struct diameter_writer w = DIAMETER_WRITER(buffer);
        struct diameter_message message = diameter_message_of(samples[i % 2]);
        size_t answers = 0;

        message.avps = mutated(message.avps, &world->random);
        diameter_begin(&w, &message);
        world_put(world, end, diameter_finish(&w));
        while (end->size > 0)
            answers += strstr(world_take(end), "{'request':0") != NULL;
        assert_int_equal(answers, 1);
    }
    diameter_world_free(world);
}
