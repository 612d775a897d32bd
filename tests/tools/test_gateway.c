/* Operating `s102 mme` and `s102 iws` as processes, with simulated eNBs and UEs in this one. */
#include "support/web.h"

#include "io/enb_link.h"
#include "sim/ue.h"
#include <signal.h>

#define K "465b5ce8b199b49faa5f0a2ee238a6bc"
#define OPC "cd63cb71954a9f4e48a5994e37a02baf"
#define FIRST "001012025550000"

enum { UES = 200 };

struct phone {
    struct sim_ue ue;
    uint32_t events[SIM_UE_EVENT_KINDS], events_1x[HANDSET_EVENT_KINDS];
};

struct radio_network {
    struct ev_loop *loop;
    struct timers timers;
    struct random random;
    struct deadline_watcher watcher;
    struct sctp_config sctp[2];
    struct enb_link *enbs[2];
    struct sim_ue_group group;
    struct phone phones[UES];
    size_t count;
};

static void on_event(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause)
{
    (void)cause;
    CONTAINER_OF(ue, struct phone, ue)->events[kind]++;
}

static void on_event_1x(struct sim_ue *ue, const struct handset_event *event)
{
    CONTAINER_OF(ue, struct phone, ue)->events_1x[event->kind]++;
}

static void turn(struct radio_network *ran, s102_time since)
{
    assert_true(clock_now() - since < 30 * S102_SECOND);
    loop_run_once(ran->loop, clock_now() + S102_SECOND);
    timers_set_time(&ran->timers, clock_now());
}

/* Waits for one such event, and takes it. */
static void await(struct radio_network *ran, uint32_t *count)
{
    for (const s102_time since = clock_now(); *count == 0;)
        turn(ran, since);
    --*count;
}

static const char *imsi_of(size_t phone)
{
    return format("00101202555%04zu", phone);
}

static struct process *start_mme(const char *name, const char *yaml)
{
    struct text csv = text_in(scratch(1 << 16), 1 << 16);

    text_add(&csv, "imsi,k,opc\n");
    for (size_t i = 0; i < UES; i++)
        text_format(&csv, "%s," K "," OPC "\n", imsi_of(i));
    return START_S102("mme", "--config", temporary_text(name, yaml), "--s1", ANY_PORT, "--s102",
                      ANY_PORT, "--sctp", "udp", "--sctp-udp-port", "0", "--http", ANY_PORT,
                      "--tack", "0.2", "--subscribers",
                      temporary_text(format("%s.csv", name), csv.data), "--sqn-file", "none");
}

static struct process *start_iws(void)
{
    return START_S102("iws", "--listen", ANY_PORT, "--http", ANY_PORT);
}

static const char *s102_of(struct process *iws)
{
    const struct s102_addr address = process_address(iws, "UDP ");

    return format("%s", ADDR_TEXT(&address));
}

static struct enb *connect_enb(struct radio_network *ran, size_t index, struct process *mme)
{
    const char *port = strstr(process_await(mme, "ready"), "at port ");
    const struct enb_link_setup setup = { .enb = enb_config_for((struct plmn){ 1, 1, false },
                                                                (uint16_t)(index + 1)),
                                          .mme = process_address(mme, "S1 on "),
                                          .timers = &ran->timers,
                                          .random = &ran->random };
    struct fault fault;

    assert_non_null(port);
    settings_init(&sctp_settings, &ran->sctp[index]);
    ran->sctp[index].mode = SCTP_MODE_UDP;
    ran->sctp[index].peer_udp_port = (uint32_t)strtoul(port + strlen("at port "), NULL, 10);
    ran->enbs[index] = enb_link_open(
        &setup, &(struct io_host){ .loop = ran->loop, .sctp = &ran->sctp[index] }, &fault);
    assert_non_null(ran->enbs[index]);
    for (const s102_time since = clock_now(); !enb_is_set_up(enb_link_enb(ran->enbs[index]));)
        turn(ran, since);
    return enb_link_enb(ran->enbs[index]);
}

static struct radio_network *attach_ues(struct process *mme, size_t count)
{
    static const struct sim_ue_callbacks callbacks = { on_event, on_event_1x };
    struct radio_network *ran = scratch(sizeof *ran);
    struct gcsna_config gcsna = { 0 };
    struct milenage_keys keys;

    memcpy(keys.k, hex(K).data, sizeof keys.k);
    memcpy(keys.opc, hex(OPC).data, sizeof keys.opc);
    ran->loop = ev_default_loop(0);
    ran->random = random_seeded(1);
    ran->timers.now = clock_now();
    ran->count = count;
    settings_init(&gcsna_settings, &gcsna);
    sim_ue_group_init(&ran->group, &gcsna, &callbacks, &ran->timers, &ran->random);
    deadline_watcher_start(&ran->watcher, ran->loop, timers_schedule.deadline,
                           timers_schedule.expire, &ran->timers);
    struct enb *enb = connect_enb(ran, 0, mme);

    for (size_t i = 0; i < count; i++) {
        const struct s102_identity identity = imsi(imsi_of(i));
        const struct sim_ue_config config = sim_ue_config_for(&identity, &keys);

        sim_ue_init(&ran->phones[i].ue, &ran->group, &config, enb);
        assert_true(sim_ue_attach(&ran->phones[i].ue, false));
    }
    for (size_t i = 0; i < count; i++)
        await(ran, &ran->phones[i].events[SIM_UE_ATTACHED]);
    return ran;
}

/* Also checks that no procedure of any UE failed. */
static void finish(struct radio_network *ran, struct process *const *daemons)
{
    for (size_t i = 0; i < ran->count; i++) {
        const struct phone *phone = &ran->phones[i];

        assert_int_equal(phone->events[SIM_UE_FAILED] + phone->events_1x[HANDSET_CALL_FAILED] +
                             phone->events_1x[HANDSET_REGISTRATION_FAILED] +
                             phone->events_1x[HANDSET_TEXT_REFUSED],
                         0);
        sim_ue_free(&ran->phones[i].ue);
    }
    enb_link_close(ran->enbs[0]);
    enb_link_close(ran->enbs[1]);
    deadline_watcher_stop(&ran->watcher);
    for (; *daemons; daemons++)
        assert_int_equal(process_finish(*daemons, SIGTERM).status, 0);
}
#define FINISH(ran, ...) finish(ran, (struct process *const[]){ __VA_ARGS__, NULL })

static void start_registering(struct radio_network *ran, size_t first, size_t end)
{
    struct fault fault;

    for (size_t i = first; i < end; i++)
        assert_true(handset_register(&ran->phones[i].ue.handset, REG_TIMER, &fault));
}

static void await_all(struct radio_network *ran, size_t first, size_t end,
                      enum handset_event_kind kind)
{
    for (size_t i = first; i < end; i++)
        await(ran, &ran->phones[i].events_1x[kind]);
}

static void register_ues(struct radio_network *ran, size_t first, size_t end)
{
    start_registering(ran, first, end);
    await_all(ran, first, end, HANDSET_REGISTRATION_ACKNOWLEDGED);
}

static void start_texts(struct radio_network *ran, size_t first, size_t end)
{
    struct fault fault;

    for (size_t i = first; i < end; i++)
        assert_true(handset_send_text(&ran->phones[i].ue.handset, imsi_of(i) + 5, "To myself",
                                      false, &fault));
}

static int64_t peer_metric(struct process *mme, const char *name, struct process *iws)
{
    return metric(mme, format("s102_iws_%s{peer=\"%s\"}", name, s102_of(iws)));
}

static const char *group_of(struct process *first, const char *first_keys, struct process *second,
                            const char *second_keys)
{
    return format("iws-groups:\n- members:\n  - {iws: '%s', %s}\n  - {iws: '%s', %s}\n",
                  s102_of(first), first_keys, s102_of(second), second_keys);
}

TEST(after_the_active_iws_is_killed_every_procedure_succeeds_on_the_standby)
{
    struct process *active = start_iws();
    struct process *standby = start_iws();
    struct process *mme =
        start_mme("failover", group_of(active, "priority: 1", standby, "priority: 2"));
    struct radio_network *ran = attach_ues(mme, 60);

    register_ues(ran, 0, 60);
    assert_int_equal(metric(standby, "s102_mobiles"), 0);
    start_registering(ran, 0, 20);
    await_all(ran, 0, 1, HANDSET_REGISTRATION_ACKNOWLEDGED);
    process_finish(active, SIGKILL);
    start_texts(ran, 20, 40);
    for (size_t i = 40; i < 50; i++)
        assert_true(sim_ue_call(&ran->phones[i].ue, "3035550000", false));
    await_all(ran, 1, 20, HANDSET_REGISTRATION_ACKNOWLEDGED);
    await_all(ran, 20, 40, HANDSET_TEXT_SENT);
    await_all(ran, 40, 50, HANDSET_ASSIGNED);
    register_ues(ran, 50, 60);
    assert_int_equal(CTL(standby, "call", imsi_of(55)).status, 0);
    await_all(ran, 55, 56, HANDSET_PAGED);

    assert_int_equal(metric(standby, "s102_handoffs_granted_total"), 10);
    assert_int_equal(metric(mme, "s102_a21_timed_out_total"), 0);
    assert_int_equal(peer_metric(mme, "up", active), 0);
    assert_contains(GET(mme, "/api/peers").body, "\"state\":\"down\"");
    assert_contains(CTL(mme, "peers").out, "eNB 001-01-");
    assert_int_equal(GET(mme, "/health").status, 200);
    FINISH(ran, mme, standby);
}

TEST(weights_are_honoured_and_a_drain_fails_no_procedure)
{
    struct process *old = start_iws();
    struct process *new = start_iws();
    struct process *mme = start_mme("drain", group_of(old, "weight: 3", new, "weight: 1"));
    struct radio_network *ran = attach_ues(mme, UES);

    register_ues(ran, 0, UES);
    const int64_t share = metric(old, "s102_registrations_total");

    assert_in_range(share, 130, 170);
    assert_int_equal(peer_metric(mme, "mobiles", old), share);
    start_texts(ran, 0, UES / 2);
    assert_contains(CTL(mme, "drain", s102_of(old)).out, "draining: true");
    start_registering(ran, UES / 2, UES);
    await_all(ran, 0, UES / 2, HANDSET_TEXT_SENT);
    await_all(ran, 0, UES / 2, HANDSET_TEXT_RECEIVED);
    await_all(ran, UES / 2, UES, HANDSET_REGISTRATION_ACKNOWLEDGED);
    /* A Registration that follows right behind another message does not move its mobile. */
    for (int round = 0; peer_metric(mme, "mobiles", old) > 0; round++) {
        assert_true(round < 5);
        register_ues(ran, 0, UES);
    }
    assert_int_equal(metric(old, "s102_texts_delivered_total") +
                         metric(new, "s102_texts_delivered_total"),
                     UES / 2);
    assert_int_equal(metric(new, "s102_mobiles"), UES);
    assert_int_equal(metric(mme, "s102_a21_refused_total"), 0);
    assert_contains(CTL(mme, "resume", s102_of(old)).out, "draining: false");
    assert_contains(CTL(mme, "drain", "127.0.0.1:1").err, "is in no group");
    check_metrics_with_promtool(mme);
    FINISH(ran, mme, old, new);
}

TEST(a_reload_changes_the_pools_and_keeps_the_ues)
{
    struct process *old = start_iws();
    struct process *new = start_iws();
    struct process *mme = start_mme("reload", format("iws: '%s'", s102_of(old)));
    struct radio_network *ran = attach_ues(mme, 1);

    temporary_text("reload", "iws-groups:\n- members: []");
    assert_contains(reload(mme), "reload:2: this group has no member");
    register_ues(ran, 0, 1);
    assert_contains(CTL(mme, "mobile", FIRST).out, s102_of(old));
    temporary_text("reload", format("iws: '%s'\nmme-code: 9\nlog-format: json", s102_of(new)));
    assert_contains(reload(mme), "\"message\":\"only a restart changes: mme-code\"}");
    register_ues(ran, 0, 1);
    assert_contains(CTL(mme, "mobiles").out, s102_of(new));
    assert_contains(CTL(mme, "trace").out, "Registration");

    assert_int_equal(CTL(mme, "detach", FIRST).status, 0);
    await(ran, &ran->phones[0].events[SIM_UE_DETACHED_BY_NETWORK]);
    FINISH(ran, mme, old, new);
}

TEST(a_ue_moves_between_two_mmes_and_is_paged_through_the_new_one)
{
    const char *token = temporary_text("token", "0123456789abcdef\n");
    const char *other_token = temporary_text("other-token", "fedcba9876543210\n");
    const char *bearer = "Authorization: Bearer fedcba9876543210";
    struct process *iws = start_iws();
    struct process *first =
        start_mme("first", format("iws: '%s'\nhttp-token-file: %s", s102_of(iws), token));
    struct process *second = start_mme("second", format("iws: '%s'\nmme-code: 2", s102_of(iws)));
    struct radio_network *ran = attach_ues(first, 1);
    struct phone *phone = &ran->phones[0];

    register_ues(ran, 0, 1);
    assert_int_equal(POST(second, "/api/mobiles/" FIRST "/export", "{}").status, 403);
    assert_int_equal(POST(second, "/api/mobiles/" FIRST "/import", "{}").status, 403);
    assert_contains(CTL(first, "move", FIRST, http_of(second), "--http-token-file", token).err,
                    "is not an MME with --http-token-file");
    assert_contains(CTL(first, "mobile", FIRST, "--http-token-file", token).out, "state: attached");

    temporary_text(
        "second", format("iws: '%s'\nmme-code: 2\nhttp-token-file: %s", s102_of(iws), other_token));
    reload(second);
    assert_contains(CURL(second, "/api/mobiles/" FIRST "/import", "-H", bearer, "-H",
                         "Content-Type: application/json", "-d", "{\"mme_group\": 65536}")
                        .body,
                    "mme_group: is missing or not valid");
    assert_string_equal(CTL(first, "move", FIRST, http_of(second), "--http-token-file", token,
                            "--to-token-file", other_token)
                            .out,
                        "done\n");
    await(ran, &phone->events[SIM_UE_IDLE]);
    sim_ue_move(&phone->ue, connect_enb(ran, 1, second));
    assert_true(sim_ue_update(&phone->ue));
    await(ran, &phone->events[SIM_UE_UPDATED]);
    for (const s102_time since = clock_now(); metric(iws, "s102_redirections_total") == 0;)
        turn(ran, since);
    assert_int_equal(CTL(iws, "call", FIRST).status, 0);
    await(ran, &phone->events_1x[HANDSET_PAGED]);
    assert_true(sim_ue_call(&phone->ue, NULL, false));
    await(ran, &phone->events_1x[HANDSET_ASSIGNED]);
    assert_int_equal(phone->ue.guti.mme_code, 2);
    FINISH(ran, first, second, iws);
}
