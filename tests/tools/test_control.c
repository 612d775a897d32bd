/* A daemon's HTTP interface, `s102 ctl`, reloading, logs and the allow-list. */
#include "support/rig.h"
#include "support/udp_peer.h"
#include "support/web.h"

#include "io/json.h"
#include <netinet/in.h>
#include <signal.h>
#include <unistd.h>

#define IMSI "001012025550100"
#define OTHER "001012025550101"
#define MOBILE "/api/mobiles/" IMSI
#define TOKEN "0123456789abcdef0123"
#define REGISTRATION "01 0404 00000000 0508 0e10100252551032 c0000d 01012000 030080 0004 140c750c"
#define START_IWS(...) START_S102("iws", "--listen", ANY_PORT, "--http", ANY_PORT, __VA_ARGS__)

static struct rig *registered_at(struct process *iws, size_t phones)
{
    struct rig *rig = rig_new_live(process_address(iws, "UDP "), phones);
    struct fault fault;

    for (size_t i = 0; i < phones; i++) {
        assert_true(handset_register(rig_handset(rig, i), REG_POWER_UP, &fault));
        rig_await(rig, &rig->phones[i].events[HANDSET_REGISTRATION_ACKNOWLEDGED], 1);
    }
    return rig;
}

static void stop(struct process *daemon)
{
    assert_int_equal(process_finish(daemon, SIGTERM).status, 0);
}

TEST(calls_and_texts_reach_the_handset_and_show_in_the_metrics)
{
    struct process *iws = START_IWS("--tack", "10");
    struct rig *rig = registered_at(iws, 1);
    struct rig_phone *phone = &rig->phones[0];
    const struct s102_addr own = udp_address(rig->udp);
    const char *peer = format("peer=\"%s\"", ADDR_TEXT(&own));
    struct fault fault;

    assert_contains(GET(iws, MOBILE).body,
                    "{\"imsi\":\"" IMSI "\",\"registered\":true,\"min\":\"2025550100\"");
    assert_int_equal(
        POST(iws, MOBILE "/call", "{\"from\": \"3035550123\", \"priority\": 2}").status, 200);
    assert_int_equal(POST(iws, MOBILE "/call", "{}").status, 409);
    rig_await(rig, &phone->events[HANDSET_PAGED], 1);
    assert_string_equal(phone->number, "3035550123");
    assert_int_equal(phone->downlink.priority, 2);
    assert_true(handset_request_channel(rig_handset(rig, 0), &(struct handset_call){ 0 }, &fault));
    rig_await(rig, &phone->events[HANDSET_ASSIGNED], 1);
    assert_int_equal(
        POST(iws, MOBILE "/sms", "{\"from\": \"1\", \"text\": \"<b>\\u00e9\\\"\"}").status, 200);
    rig_await(rig, &phone->events[HANDSET_TEXT_RECEIVED], 1);
    assert_string_equal(phone->text, "<b>é\"");
    rig_await_results(rig);
    phone->refuse = S102_CAUSE_TUNNELLING_UNAVAILABLE;
    assert_int_equal(CTL(iws, "register", IMSI).status, 0);
    rig_turn(rig, S102_SECOND);

    assert_int_equal(metric(iws, "s102_registrations_total"), 1);
    assert_int_equal(metric(iws, "s102_procedure_seconds_count{procedure=\"page\"}"), 1);
    assert_int_equal(metric(iws, "s102_procedure_seconds_count{procedure=\"handoff\"}"), 1);
    assert_int_equal(
        metric(iws, "s102_procedure_seconds_bucket{procedure=\"text_delivery\",le=\"10\"}"), 1);
    assert_int_equal(metric(iws, format("s102_peer_causes_total{%s,direction=\"received\",cause="
                                        "\"tunnelling_unavailable\"}",
                                        peer)),
                     1);
    assert_int_equal(metric(iws, format("s102_peer_ack_seconds_count{%s}", peer)),
                     endpoint_count(rig->mmes[0].endpoint, "a21_requests_received"));
    assert_contains(CTL(iws, "peers").out, ADDR_TEXT(&own));
    assert_contains(CTL(iws, "peers").out, " ms  ");
    assert_contains(CTL(iws, "peers").out, " s\n");
    assert_null(strstr(CTL(iws, "peers", "--json").out, " ms"));
    assert_contains(CTL(iws, "status").out, "  pages_answered: 1\n");
    assert_string_equal(CTL(iws, "health", "--json").out, "{\"health\":\"ok\"}\n");
    rig_free_live(rig);
    check_metrics_with_promtool(iws);
    stop(iws);
}

TEST(bad_requests_are_refused_with_their_reason)
{
    static const struct {
        const char *path, *body;
        int status;
        const char *reason;
    } cases[] = {
        { MOBILE, NULL, 404, "not known" },
        { MOBILE "/call", "{}", 404, "not registered" },
        { MOBILE "/call", NULL, 405, "takes POST" },
        { MOBILE "/call", "{\"from\": 5}", 400, "Expected string" },
        { MOBILE "/call", "{\"form\": \"5\"}", 400, "form" },
        { MOBILE "/call", "{\"from\": \"five\"}", 400, "from: expected a number" },
        { MOBILE "/call", "{\"priority\": 256}", 400, "0 to 15" },
        { MOBILE "/sms", "{}", 400, "text" },
        { MOBILE "/sms", "[]", 400, "Expected object" },
        { MOBILE "/sms", "{\"text\": \"a\\u0000b\"}", 400, "not JSON" },
        { "/api/mobiles/%1b%22%ff", NULL, 400, "'\\u001b\\\"\\ufffd' is neither" },
        { "/api/mobiles?limit=10001", NULL, 400, "0 to 10000" },
        { "/api/peers/127.0.0.1/drain", "{}", 404, "s102 iws has no route" },
    };
    struct process *iws = START_IWS("--log-level", "info");

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct web_answer answer =
            cases[i].body ? POST(iws, cases[i].path, cases[i].body) : GET(iws, cases[i].path);

        assert_contains(answer.body, cases[i].reason);
        assert_int_equal(answer.status, cases[i].status);
    }
    assert_int_equal(POST(iws, MOBILE "/sms", format("%70000s", "")).status, 413);
    assert_int_equal(CTL(iws, "mobile", IMSI).status, 1);
    assert_contains(CTL(iws, "mobile", "a b/..").err, "HTTP 4");
    assert_contains(CTL(iws, "sms", IMSI).err, "usage: s102 ctl sms IMSI TEXT");
    assert_contains(CTL(iws, "pers").err, "the nearest is 'peers'");
    stop(iws);
    assert_contains(CTL(iws, "status").err, "Connection refused");
}

TEST(a_page_of_another_origin_cannot_drive_it)
{
    struct process *iws = START_IWS("--log-level", "info");
    const char *json = "Content-Type: application/json; charset=utf-8";
    const char *text = "{\"text\":\"x\"}";
    const char *foreign[] = { "Host: rebound.example", "Host: localhost.example", "Origin: null",
                              "Origin: http://127.0.0.1:1", "Sec-Fetch-Site: same-site" };

    for (size_t i = 0; i < COUNT_OF(foreign); i++) {
        assert_int_equal(CURL(iws, MOBILE "/sms", "-H", foreign[i], "-H", json, "-d", text).status,
                         403);
        assert_int_equal(CURL(iws, "/api/trace", "-H", foreign[i]).status, 403);
    }
    assert_int_equal(CURL(iws, MOBILE "/sms", "-d", text).status, 415);
    assert_int_equal(
        CURL(iws, MOBILE "/sms", "-H", "Content-Type: text/plain; application/json", "-d", text)
            .status,
        415);
    assert_int_equal(metric(iws, "s102_held_texts"), 0);
    assert_int_equal(CURL(iws, MOBILE "/sms", "-H", format("Origin: http://%s", http_of(iws)), "-H",
                          json, "-d", text)
                         .status,
                     200);
    assert_contains(CURL(iws, "/", "-i").body, "frame-ancestors 'none'");
    stop(iws);
}

TEST(a_token_is_needed_beyond_loopback_and_can_be_replaced)
{
    const char *file = temporary_text("token", "\xef\xbb\xbf" TOKEN "\r\n");
    struct process *iws = START_IWS("--http-token-file", file);

    assert_contains(RUN_S102("iws", "--check", "--http", "0.0.0.0").err, "needs --http-token-file");
    assert_int_equal(GET(iws, "/").status, 200);
    assert_int_equal(GET(iws, "/metrics").status, 401);
    assert_int_equal(CTL(iws, "health").status, 1);
    assert_int_equal(CURL(iws, "/health", "-H", "Authorization: Bearer " TOKEN "4").status, 401);
    assert_int_equal(CURL(iws, "/health", "-H", "Authorization: Bearer " TOKEN).status, 200);
    temporary_text("token", "short");
    assert_contains(reload(iws), "expected one token of 16 to 256");
    assert_int_equal(CURL(iws, "/health", "-H", "Authorization: Bearer " TOKEN).status, 200);
    temporary_text("token", "another-" TOKEN);
    reload(iws);
    assert_int_equal(CURL(iws, "/health", "-H", "Authorization: Bearer " TOKEN).status, 401);
    assert_int_equal(CTL(iws, "health", "--http-token-file", file).status, 0);
    assert_null(strstr(process_finish(iws, SIGTERM).err, TOKEN));
}

TEST(it_serves_again_after_more_connections_than_it_takes)
{
    struct process *iws = START_IWS("--log-level", "info");
    const struct s102_addr http = address(http_of(iws));
    struct sockaddr_storage target;
    const socklen_t size = s102_addr_to_sockaddr(&http, &target);
    int fds[100];

    for (size_t i = 0; i < COUNT_OF(fds); i++) {
        fds[i] = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
        assert_int_equal(connect(fds[i], (struct sockaddr *)&target, size), 0);
    }
    rig_free_live(registered_at(iws, 20));
    for (size_t i = 0; i < COUNT_OF(fds); i++)
        close(fds[i]);
    assert_int_equal(metric(iws, "s102_mobiles"), 20);
    assert_contains(CTL(iws, "mobiles", "--limit", "19").out, "There are more");
    assert_int_equal(count_of(CTL(iws, "mobiles", "--limit", "20").out, "\n"), 21);
    stop(iws);
}

TEST(one_mobile_is_traced_and_logs_are_json)
{
    struct process *iws = START_IWS("--log-format", "json", "--tack", "10");
    struct rig *rig = registered_at(iws, 2);
    struct tree tree = { 0 };
    struct fault fault;

    assert_int_equal(count_of(CTL(iws, "trace").out, "Registration"), 2);
    assert_int_equal(CTL(iws, "trace", OTHER).status, 0);
    CTL(iws, "sms", IMSI, "not traced");
    CTL(iws, "sms", OTHER, "\x1b[2J\"traced\"");
    rig_await(rig, &rig->phones[1].events[HANDSET_TEXT_RECEIVED], 1);
    const char *trace = CTL(iws, "trace").out;

    assert_contains(trace, "[2J\"traced\"");
    assert_null(strpbrk(trace, "\x1b"));
    assert_null(strstr(trace, IMSI));
    const char *log = process_finish(iws, SIGTERM).err;

    assert_contains(log, "\"level\":\"info\",\"mobile\":\"" OTHER
                         "\",\"message\":\"trace: to 127.0.0.1:");
    for (const char *line = log; *line != '\0'; line += strcspn(line, "\n") + 1)
        assert_non_null(
            node_child(json_parse(&tree, line, strcspn(line, "\n"), 0, &fault), "time"));
    tree_free(&tree);
    rig_free_live(rig);
}

static int dscp_of_next_datagram(const struct udp_peer *peer)
{
    union {
        struct cmsghdr header;
        uint8_t space[64];
    } control = { 0 };
    struct msghdr message = { .msg_control = &control, .msg_controllen = sizeof control };

    assert_true(recvmsg(peer->fd, &message, 0) >= 0);
    assert_int_equal(control.header.cmsg_type, IP_TOS);
    return *CMSG_DATA(&control.header) >> 2;
}

TEST(a_reload_applies_a_good_file_and_survives_a_bad_one)
{
    const char *file = temporary_text("iws.yaml", "allow: [127.0.0.4/31, '2001:db8::/32']\n");
    struct process *iws = START_IWS("--config", file, "--tack", "60");
    const struct s102_addr s102 = process_address(iws, "UDP ");
    const struct udp_peer friend = udp_peer_open("127.0.0.5:0");
    const struct udp_peer stranger = udp_peer_open("127.0.0.6:0");

    udp_peer_send(&stranger, s102, hex(REGISTRATION));
    udp_peer_send(&friend, s102, hex(REGISTRATION));
    udp_peer_receive(&friend, NULL);
    assert_int_equal(recv(stranger.fd, NULL, 0, MSG_DONTWAIT), -1);

    temporary_text("iws.yaml", "allow: 127.0.0.6\ncells:\n- id: 1-1-1-1\n- id: 1-1-1-1\n");
    assert_contains(reload(iws), "iws.yaml:4: this cell is already listed");
    temporary_text("iws.yaml", "allow: 127.0.0.6/33\n");
    assert_contains(CTL(iws, "reload").err, "iws.yaml:1: allow: '127.0.0.6/33' is not valid");
    udp_peer_send(&stranger, s102, hex(REGISTRATION));
    assert_int_equal(metric(iws, "s102_strangers_refused_total"), 2);

    process_await(iws, "POST /api/reload: 409");
    temporary_text("iws.yaml", "allow: 127.0.0.6\ndscp: 46\nreply-cache-size: 9\n");
    assert_contains(reload(iws), "only a restart changes: reply-cache-size\n");
    assert_int_equal(metric(iws, "s102_mobiles"), 1);
    setsockopt(stranger.fd, IPPROTO_IP, IP_RECVTOS, &(int){ 1 }, sizeof(int));
    udp_peer_send(&stranger, s102, hex(REGISTRATION));
    assert_int_equal(dscp_of_next_datagram(&stranger), 46);
    udp_peer_close(&friend);
    udp_peer_close(&stranger);
    stop(iws);
}

TEST(a_reload_answers_with_the_settings_that_need_a_restart)
{
    const char *file = temporary_text("iws.yaml", "");
    struct process *iws = START_IWS("--config", file);

    assert_string_equal(CTL(iws, "reload").out, "done\n");
    assert_string_equal(CTL(iws, "reload", "--json").out, "{\"needs_restart\":[]}\n");
    temporary_text("iws.yaml", "reply-cache-size: 9\npcap: /dev/null\ndscp: 46\n");
    assert_string_equal(CTL(iws, "reload").out,
                        "done, but only a restart changes: reply-cache-size, pcap\n");
    assert_contains(POST(iws, "/api/reload", "{}").body,
                    "{\"needs_restart\":[\"reply-cache-size\",\"pcap\"]}");
    stop(iws);
}

TEST(a_socket_beyond_loopback_without_an_allow_list_draws_a_warning)
{
    struct process *open = START_S102("iws", "--listen", "0.0.0.0:0");
    struct process *closed = START_S102("iws", "--listen", "0.0.0.0:0", "--allow", "127.0.0.1");

    assert_null(strstr(process_await(open, "ready"), "HTTP"));
    process_await(closed, "ready");
    assert_contains(process_finish(open, SIGTERM).err, "is open to every host");
    assert_null(strstr(process_finish(closed, SIGTERM).err, "warning"));
}

TEST(deliberate_faults_draw_a_warning)
{
    struct process *iws = START_IWS("--misbehave", "wrong-handoff-status");

    process_await(iws, "ready");
    assert_contains(process_finish(iws, SIGTERM).err,
                    "warning: misbehaving on purpose: wrong-handoff-status\n");
}

TEST(the_hss_has_metrics_and_reloads_too)
{
    const char *file = temporary_text("hss.yaml", "");
    struct process *hss = START_S102("hss", "--listen", ANY_PORT, "--sctp", "off", "--http",
                                     ANY_PORT, "--config", file);

    assert_int_equal(metric(hss, "s102_hss_vectors_total"), 0);
    temporary_text("hss.yaml", "log-format: json\nunlisted-equipment: barred\n");
    assert_contains(reload(hss), "\"message\":\"reloaded\"}");
    assert_int_equal(GET(hss, "/api/mobiles").status, 404);
    check_metrics_with_promtool(hss);
    stop(hss);
}
