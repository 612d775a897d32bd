/* Our client and `s102 hss` on real sockets: with each other, with tshark, and with Erlang. */
#include "support/process.h"
#include "support/subscriber_user.h"

#include "base/addr.h"
#include "io/subscriber_source.h"
#include <signal.h>

#define KEYS "465b5ce8b199b49faa5f0a2ee238a6bc,cd63cb71954a9f4e48a5994e37a02baf"
#define USER "'User-Name' => <<\"" PLAIN_IMSI "\">>"
#define VISITOR USER ", 'Visited-PLMN-Id' => <<0,16#f1,16#10>>"
#define START_HSS(...) START_S102("hss", "--sqn-file", "none", __VA_ARGS__)
#define FREE_PORTS "--listen", "127.0.0.1:0", "--sctp-udp-port", "0"

struct mme {
    struct ev_loop *loop;
    struct subscriber_source_config config;
    struct subscriber_source *source;
    struct subscriber_user user;
    s102_time now;
};

static void run_a_moment(void *world)
{
    struct mme *mme = world;

    loop_run_once(mme->loop, clock_now() + 20 * S102_MILLISECOND);
    mme->now = clock_now();
}

static struct mme *mme_for(struct s102_addr hss)
{
    struct mme *mme = scratch(sizeof *mme);

    settings_init(&subscriber_source_settings, &mme->config);
    mme->config.hss = (struct address_list){ { hss }, 1 };
    mme->config.net.node.timeout = 15 * S102_SECOND;
    mme->config.net.reconnect_max = S102_SECOND / 5;
    return mme;
}

static struct subscriber_user *mme_open(struct mme *mme)
{
    struct fault fault;

    mme->loop = ev_default_loop(0);
    mme->now = clock_now();
    mme->source =
        subscriber_source_open(&mme->config, &(struct io_host){ .loop = mme->loop }, &fault);
    assert_non_null(mme->source);
    mme->user = (struct subscriber_user){ .run = run_a_moment, .world = mme, .now = &mme->now };
    user_bind(&mme->user, subscriber_source_subscribers(mme->source));
    return &mme->user;
}

static void mme_close(struct mme *mme)
{
    subscriber_source_disconnect(mme->source);
    subscriber_source_close(mme->source);
    ev_loop_destroy(mme->loop);
}

static const char *subscribers_with(const char *columns, const char *cells)
{
    return temporary_text(
        "subscribers.csv",
        format("imsi,k,opc,msisdn,imei,meid,mps_cs_priority,equipment%s\n" PLAIN_IMSI "," KEYS
               ",12025550100,,%s\n" PRIORITY_IMSI "," KEYS ",,,,yes\n" BARRED_EQUIPMENT_IMSI
               "," KEYS ",,00102025550171,A1000025550171,,barred\n",
               columns, cells));
}

/* Every procedure, with the HSS's own provoked as a tester would. */
static void run_all_procedures(struct subscriber_user *user, struct process *hss)
{
    assert_serves_built_in_subscribers(user);
    subscribers_with(",srvcc", ",yes,,no");
    kill(hss->pid, SIGHUP);
    user_await(user, &user->changes, 2);
    assert_true(user->subscription.mps_cs_priority);
    assert_false(subscription_allows_srvcc(&user->subscription));
    kill(hss->pid, SIGUSR1);
    user_await(user, &user->resets, 1);
    subscribers_with(",status", ",,,gone");
    kill(hss->pid, SIGHUP);
    process_await(hss, "all stays as it was: the subscribers: ");
    subscribers_with(",status", ",,,withdrawn");
    kill(hss->pid, SIGHUP);
    user_await(user, &user->cancellations, 1);
    assert_int_equal(user->cancellation, CANCEL_WITHDRAWAL);
}

static void assert_capture_is_clean(const char *pcap, uint16_t port)
{
    const struct outcome ours = RUN_S102("decode", pcap);

    assert_int_equal(ours.status, 0);
    assert_contains(ours.out,
                    "Cancel Location Request (subscription withdrawal): IMSI " PLAIN_IMSI);
    require_program("tshark");
    const char *theirs = RUN("tshark", "-r", pcap, "-d", format("tcp.port==%u,diameter", port),
                             "-o", "tcp.check_checksum:TRUE", "-o", "sctp.checksum:CRC-32C", "-V")
                             .out;

    assert_int_equal(count_of(theirs, "\nDiameter Protocol"), count_of(ours.out, "frame "));
    assert_null(strstr(theirs, "Expert Info"));
    assert_null(strstr(theirs, "Malformed"));
    assert_contains(theirs, "E.164 number (MSISDN): 12025550100");
    assert_contains(theirs, "val=MCC 310 United States, MNC 120");
    assert_contains(theirs, "3GPP2-MEID(1471) l=20 f=VM- vnd=TGPP val=a1010020550501f0");
    assert_contains(theirs, "MPS-Priority: 1");
    assert_contains(theirs, "STN-SR: Set");
    for (int command = 316; command <= 324; command++)
        assert_contains(theirs, format("(%d)\n", command));
}

static void run_over(enum diameter_carrier carrier)
{
    const char *pcap = temporary_text("hss.pcap", "");
    struct process *hss =
        START_HSS(FREE_PORTS, "--subscribers", subscribers_with("", ""), "--pcap", pcap);
    struct mme *mme = mme_for(process_address(hss, "on TCP and SCTP "));
    const char *udp = strstr(process_await(hss, "ready: "), "at port ");

    mme->config.net.carrier = carrier;
    if (udp)
        mme->config.net.peer_udp_port = (uint32_t)strtoul(udp + strlen("at port "), NULL, 10);
    run_all_procedures(mme_open(mme), hss);
    mme_close(mme);
    const struct outcome outcome = process_finish(hss, SIGTERM);

    assert_int_equal(outcome.status, 0);
    assert_contains(outcome.err, "disconnects: rebooting");
    assert_contains(outcome.err, "hss_requests_accepted=4 ");
    assert_null(strstr(outcome.err, "465b5ce8"));
    assert_capture_is_clean(pcap, mme->config.hss.values[0].port);
}

TEST(every_procedure_runs_over_tcp)
{
    run_over(DIAMETER_TCP);
}

TEST(every_procedure_runs_over_sctp)
{
    run_over(DIAMETER_SCTP);
}

/* The USIM refuses any sequence number that is not above the last. */
TEST(the_client_outlasts_a_killed_hss_whose_numbers_go_on_rising)
{
    const struct subscriber_request request = request_for(SUBSCRIBER_GET_VECTOR, PLAIN_IMSI);
    const char *sqn = temporary_text("sqn", "");
    struct process *hss = START_S102("hss", FREE_PORTS, "--sctp", "off", "--sqn-file", sqn);
    struct mme *mme = mme_for(process_address(hss, "on TCP "));
    struct subscriber_user *user = mme_open(mme);
    struct directory *directory = directory_of(PLAIN_IMSI, "", "");
    struct usim usim = { .keys = directory_next(directory, NULL)->keys };
    struct usim_answer answer;

    directory_free(directory);
    for (size_t run = 0; run < 3; run++) {
        const struct eps_vector *vector = &user_ask(user, request)->vector;

        assert_int_equal(
            usim_authenticate(&usim, vector->rand, vector->autn, &request.visited, &answer),
            USIM_ACCEPTED);
        process_finish(hss, SIGKILL);
        hss = START_S102("hss", "--listen", ADDR_TEXT(mme->config.hss.values), "--sctp", "off",
                         "--sqn-file", sqn);
    }
    process_finish(hss, SIGKILL);
    mme_close(mme);
}

TEST(an_hss_that_refuses_us_gives_a_timeout_and_the_next_one_serves)
{
    struct process *closed = START_HSS(FREE_PORTS, "--sctp", "off", "--allow", "127.0.0.9");
    struct process *open = START_HSS(FREE_PORTS, "--sctp", "off", "--allow", "127.0.0.1");
    struct mme *mme = mme_for(process_address(closed, "on TCP "));
    const struct subscriber_request request = request_for(SUBSCRIBER_GET_VECTOR, PLAIN_IMSI);
    struct mme *with_spare = mme_for(mme->config.hss.values[0]);

    mme->config.net.node.timeout = S102_SECOND / 5;
    assert_int_equal(user_ask(mme_open(mme), request)->outcome, S102_TIMED_OUT);
    mme_close(mme);
    with_spare->config.hss.values[with_spare->config.hss.count++] =
        process_address(open, "on TCP ");
    assert_int_equal(user_ask(mme_open(with_spare), request)->outcome, S102_ACKNOWLEDGED);
    process_await(closed, "unknown_peer");
    mme_close(with_spare);
    process_finish(closed, SIGTERM);
    process_finish(open, SIGTERM);
}

TEST(a_separate_eir_gets_the_equipment_checks)
{
    struct process *hss = START_HSS(FREE_PORTS, "--sctp", "off");
    struct process *eir = START_HSS(FREE_PORTS, "--sctp", "off", "--unlisted-equipment", "barred");
    struct mme *mme = mme_for(process_address(hss, "on TCP "));

    mme->config.eir = (struct address_list){ { process_address(eir, "on TCP ") }, 1 };
    struct subscriber_user *user = mme_open(mme);

    assert_int_equal(user_ask(user, request_for(SUBSCRIBER_GET_VECTOR, PLAIN_IMSI))->emm_cause, 0);
    assert_int_equal(
        user_ask(user, request_for(SUBSCRIBER_CHECK_EQUIPMENT, "001019999999999"))->emm_cause, 6);
    mme_close(mme);
    assert_null(strstr(process_finish(hss, SIGTERM).err, "hss_equipment_checks"));
    assert_null(strstr(process_finish(eir, SIGTERM).err, "hss_vectors"));
}

TEST(without_an_hss_the_same_call_serves_a_file)
{
    struct mme *mme = mme_for(address("127.0.0.1"));
    struct fault fault;

    text_copy(mme->config.file.path, PATH_MAX, subscribers_with("", ""));
    text_copy(mme->config.file.sqn_path, PATH_MAX, "none");
    assert_false(subscriber_source_check(&mme->config, &fault));
    assert_contains(fault.text, "not from both");
    mme->config.hss.count = 0;
    assert_true(subscriber_source_check(&mme->config, &fault));
    assert_serves_built_in_subscribers(mme_open(mme));
    subscribers_with(",status", ",,,withdrawn");
    assert_true(subscriber_source_reload(mme->source, &fault));
    assert_int_equal(mme->user.cancellations, 1);
    mme_close(mme);
}

TEST(public_keys_stay_on_loopback_and_a_bad_file_stops_the_start)
{
    const char *file = temporary_text("bad.csv", "imsi,k,opc\n1.01E+12," KEYS "\n");
    const struct outcome outcome = RUN_S102("hss", FREE_PORTS, "--subscribers", file);

    assert_int_equal(outcome.status, 2);
    assert_contains(outcome.err, "bad.csv: row 2: imsi is in scientific notation");
    assert_contains(RUN_S102("hss", "--check", "--listen", "0.0.0.0").err, "loopback only");
}

static struct process *start_erlang(const char *role, const char *port, const char *requests)
{
    require_program("escript");
    require_program("diameterc");
    return process_start(ARGUMENTS("escript", "tests/interop/erlang_peer.escript", role, port),
                         temporary_text("requests", requests));
}

static const char *finish_erlang(struct process *erlang, size_t messages)
{
    const char *said = process_finish(erlang, SIGKILL).err;

    if (count_of(said, " errors=[] ") != messages || count_of(said, " errors=") != messages)
        fail_msg("%s", said);
    return said;
}

/* Erlang discards a request that comes between its CEA and its own note that the peer is up. */
static struct subscriber_user *mme_open_to_erlang(struct mme *mme, struct process *erlang)
{
    struct subscriber_user *user = mme_open(mme);
    const s102_time limit = clock_now() + 120 * S102_SECOND;

    while (!subscriber_source_is_ready(mme->source) && clock_now() < limit)
        run_a_moment(mme);
    process_await(erlang, "up mme");
    return user;
}

TEST(erlang_as_an_mme_is_served_by_our_hss)
{
    require_program("diameterc");
    struct process *hss =
        START_HSS(FREE_PORTS, "--sctp", "off", "--subscribers", subscribers_with("", ""));
    struct process *erlang = start_erlang(
        "mme", format("%u", process_address(hss, "on TCP ").port),
        "{'AIR', #{" VISITOR ", 'Requested-EUTRAN-Authentication-Info' => [#{}],\n"
        "  'Requested-UTRAN-GERAN-Authentication-Info' => [#{}]}}.\n"
        "{'PUR', #{" USER "}}.\n"
        "{'NOR', #{" USER "}}.\n"
        "{'ECR', #{'Terminal-Information' => #{'3GPP2-MEID' => [<<16#a1010020550571f1:64>>]}}}.\n"
        "{'ULR', #{" VISITOR ", 'RAT-Type' => 1004, 'ULR-Flags' => 34}}.\n");

    process_await(erlang, "done");
    subscribers_with(",srvcc", ",yes,,no");
    kill(hss->pid, SIGHUP);
    process_await(hss, "insert_subscriber_data_request for " PLAIN_IMSI ": success");
    kill(hss->pid, SIGUSR1);
    process_await(hss, "reset_request: success");
    subscribers_with(",status", ",,,withdrawn");
    kill(hss->pid, SIGHUP);
    process_await(erlang, "CLR errors");
    process_await(hss, "cancel_location_request for " PLAIN_IMSI ": success");
    assert_null(strstr(process_finish(hss, SIGTERM).err, "diameter_peers_lost"));
    const char *said = finish_erlang(erlang, 9);

    assert_contains(said, "'KASME' =>");
    assert_contains(said, "'Integrity-Key' =>");
    assert_contains(said, "'Experimental-Result-Code' => 5423");
    assert_contains(said, "'Equipment-Status' => [1]");
    assert_contains(said, "'Service-Selection' => <<\"internet\">>");
    assert_contains(said, "'DSR-Flags' => 16");
    assert_contains(said, "'MPS-Priority' => [1]");
    assert_contains(said, "'Cancellation-Type' => 2");
}

TEST(erlang_as_an_hss_serves_our_client)
{
    static const struct subscription expected = {
        "12345", "67", .mps_cs_priority = true, .ambr = { 1000, 2000 },
        .apn = { 7, "lab", SUBSCRIBED_IPV4V6, 8, 3, false, true, { 1000, 2000 } }
    };
    struct process *erlang =
        start_erlang("hss", NULL,
                     "{'IDR', #{" USER ", 'Subscription-Data' => #{'MPS-Priority' => [0]}}}.\n"
                     "{'DSR', #{" USER ", 'DSR-Flags' => 16}}.\n"
                     "{'RSR', #{'User-Id' => [<<\"00101\">>]}}.\n"
                     "{'CLR', #{" USER ", 'Cancellation-Type' => 2, 'CLR-Flags' => [3]}}.\n");
    struct mme *mme = mme_for(process_address(erlang, "on "));
    struct subscriber_user *user = mme_open_to_erlang(mme, erlang);
    const struct eps_vector *vector =
        &user_ask(user, request_for(SUBSCRIBER_GET_VECTOR, PLAIN_IMSI))->vector;

    assert_true(vector->rand[15] == 1 && vector->xres.size == 4 && vector->xres.octets[3] == 2);
    assert_true(vector->autn[15] == 3 && vector->kasme[31] == 4);
    assert_int_equal(
        user_ask(user, request_for(SUBSCRIBER_GET_VECTOR, "001012025550200"))->emm_cause, 8);
    assert_int_equal(user_ask(user, request_for(SUBSCRIBER_CHECK_EQUIPMENT, PLAIN_IMSI))->emm_cause,
                     6);
    assert_true(user_ask(user, request_for(SUBSCRIBER_PURGE, PLAIN_IMSI))->freeze_m_tmsi);
    user_ask(user, request_for(SUBSCRIBER_UPDATE_LOCATION, PLAIN_IMSI));
    assert_true(subscription_equal(&user->subscription, &expected));
    user_ask(user, request_for(SUBSCRIBER_NOTIFY, PLAIN_IMSI));
    user_await(user, &user->cancellations, 1);
    assert_true(user->reattach_required);
    assert_false(user->subscription.mps_cs_priority ||
                 subscription_allows_srvcc(&user->subscription));
    assert_string_equal(user->reset_prefix, "00101");
    process_await(erlang, "done");
    mme_close(mme);
    const char *said = finish_erlang(erlang, 10);

    assert_int_equal(count_of(said, "'Result-Code' => [2001]"), 4);
    assert_contains(said, "'IMEI' => [<<\"00102025550100\">>]");
    assert_contains(said, "'UE-SRVCC-Capability' => [1]");
    assert_contains(said, "'ULR-Flags' => 34");
}

TEST(every_procedure_passes_through_erlang_as_a_relay)
{
    struct process *relay = start_erlang("relay", NULL, "");
    struct mme *mme = mme_for(process_address(relay, "on "));
    struct process *hss =
        START_HSS(FREE_PORTS, "--sctp", "off", "--subscribers", subscribers_with("", ""), "--peer",
                  ADDR_TEXT(mme->config.hss.values));

    process_await(relay, "up hss");
    run_all_procedures(mme_open_to_erlang(mme, relay), hss);
    mme_close(mme);
    assert_contains(process_finish(hss, SIGTERM).err, "is open, a relay");
    process_finish(relay, SIGKILL);
}
