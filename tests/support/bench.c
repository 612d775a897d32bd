#include "support/bench.h"

#include "io/subscriber_file.h"
#include "iws/iws.h"
#include "lab/misbehave.h"
#include "mme-side/embedded_subscribers.h"
#include "mme-side/mme.h"

/* S1 is datagrams here too, between two more addresses. An empty one makes the association anew. */
static struct world {
    struct wire wire;
    struct s102_addr device, device_s1, tester[LINKS];
    struct wire_node *nodes[2]; /* the device's */
    struct filter *filter;
    uint32_t garbled_percent;
    struct profile profile;
    struct suite suite;
    struct tester *tester_role;
    struct report report;

    struct iws_config iws_config;
    struct iws *iws;
    struct mme_config mme_config;
    struct subscribers *subscribers;
    struct mme *mme;
    struct mme_enb *enb;

    struct stimulated {
        struct run *run;
        enum verdict verdict;
    } stimulated[256];
    size_t stimulated_count;
} world;

/* ---- The device */

static void send_filtered(enum filter_point point, struct s102_datagram datagram)
{
    if (random_below(&world.wire.random, 100) < world.garbled_percent)
        wire_send(&world.wire,
                  &(struct s102_datagram){ datagram.local, datagram.remote,
                                           mutated(datagram.data, &world.wire.random) });
    for (unsigned n = filter_pass(world.filter, point, &datagram.data); n > 0; n--)
        wire_send(&world.wire, &datagram);
}

static void device_send(void *user, const struct s102_datagram *datagram)
{
    (void)user;
    send_filtered(FILTER_S102_OUT,
                  (struct s102_datagram){ world.device, datagram->remote, datagram->data });
}

static bool device_send_s1(void *user, void *association, uint16_t stream, struct s102_bytes data)
{
    (void)user, (void)association, (void)stream;
    send_filtered(FILTER_S1_OUT,
                  (struct s102_datagram){ world.device_s1, world.tester[LINK_S1], data });
    return true;
}

static void device_receive(void *role, const struct s102_datagram *datagram, s102_time now)
{
    struct s102_datagram filtered = *datagram;

    (void)role;
    if (filter_pass(world.filter, FILTER_S102_IN, &filtered.data) == 0)
        return;
    if (world.iws)
        iws_receive(world.iws, &filtered, now);
    else
        mme_receive_s102(world.mme, &filtered, now);
}

static void device_receive_s1(void *role, const struct s102_datagram *datagram, s102_time now)
{
    (void)role;
    if (datagram->data.size > 0) {
        mme_receive_s1(world.mme, world.enb, datagram->data, now);
        return;
    }
    if (world.enb)
        mme_enb_down(world.mme, world.enb, now);
    world.enb = mme_enb_up(world.mme, &world, &datagram->remote, 2, now);
    tester_s1_changed(world.tester_role, NULL, now);
}

static s102_time device_deadline(const void *role)
{
    (void)role;
    return world.iws ? iws_deadline(world.iws)
                     : MIN_OF(mme_deadline(world.mme), subscribers_deadline(world.subscribers));
}

static void device_expire(void *role, s102_time now)
{
    (void)role;
    if (world.iws) {
        iws_expire(world.iws, now);
        return;
    }
    mme_expire(world.mme, now);
    subscribers_expire(world.subscribers, now);
}

static void start_iws(void)
{
    struct fault fault;

    iws_free(world.iws);
    world.iws =
        iws_new(&world.iws_config, &(struct iws_callbacks){ device_send, NULL }, NULL, &fault);
    assert_non_null(world.iws);
}

static void start_mme(const char *yaml)
{
    static struct subscriber_file_config file = { .sqn_path = "none" };
    struct fault fault;

    configure(&mme_settings, &world.mme_config,
              strncmp(yaml, "iws:", 4) == 0 ? yaml : format("iws: 192.0.2.2\n%s", yaml));
    world.mme_config.s102.seed = 1;
    world.mme_config.s102.local = world.device;
    world.subscribers = embedded_subscribers_new(subscriber_file_read(&file, &fault),
                                                 subscriber_file_sqn_store(&file), 1, &fault);
    assert_non_null(world.subscribers);
    world.mme =
        mme_new(&world.mme_config, &(struct mme_callbacks){ device_send_s1, device_send, NULL },
                NULL, world.subscribers, &fault);
    assert_non_null(world.mme);
}

/* ---- The tester */

static void send_s102(void *user, enum link link, const struct s102_addr *remote,
                      struct s102_bytes data)
{
    (void)user;
    wire_send(&world.wire, &(struct s102_datagram){ world.tester[link], *remote, data });
}

static void send_s1(void *user, uint16_t stream, struct s102_bytes data)
{
    (void)stream;
    send_s102(user, LINK_S1, &world.device_s1, data);
}

static void restart_s1(void *user)
{
    send_s1(user, 0, (struct s102_bytes){ (const uint8_t *)"", 0 });
}

/* An MME's "redirect" is what it does for a UE that has come from another. */
static bool act(const struct stimulus *stimulus)
{
    static const struct name others[] = {
        { STIMULUS_EMERGENCY_CALLBACK, "emergency_callback" },
        { STIMULUS_VOICE_MAIL, "voice_mail" },
        { STIMULUS_CHALLENGE, "challenge" },
        { STIMULUS_STATUS_REQUEST, "status_request" },
        { STIMULUS_ORDER_REGISTRATION, "order_registration" },
        { 0 },
    };
    const struct s102_identity mobile = imsi(stimulus->mobile->imsi);
    const s102_time now = world.wire.now;
    const bool priority = name_equal(stimulus->name, "priority_call");
    struct fault fault;
    int32_t which;

    if (name_equal(stimulus->name, "detach"))
        return mme_detach(world.mme, &mobile, now) == S102_OK;
    if (name_equal(stimulus->name, "redirect"))
        return s102_mme_redirect(mme_endpoint(world.mme), &mobile, &world.tester[LINK_FIRST], 0,
                                 now) == S102_OK;
    if (name_equal(stimulus->name, "text"))
        return iws_text(world.iws, &mobile, stimulus->from, stimulus->text, now, &fault);
    if (name_find(others, stimulus->name, &which))
        return iws_stimulate(world.iws, &mobile, (enum iws_stimulus)which, now) == S102_OK;
    if (name_equal(stimulus->name, "restart")) {
        start_iws();
        return true;
    }
    return iws_call(world.iws, &mobile, &(struct iws_call){ stimulus->from, false, priority, 2 },
                    now) == S102_OK;
}

static void stimulate(void *user, struct run *run, const struct stimulus *stimulus)
{
    (void)user;
    world.stimulated[world.stimulated_count++] =
        (struct stimulated){ run, act(stimulus) ? VERDICT_PASS : VERDICT_ERROR };
}

static void concluded(void *user, const struct result *result)
{
    (void)user, (void)result;
}

static void receive(void *role, const struct s102_datagram *datagram, s102_time now)
{
    const enum link link = (enum link)((struct s102_addr *)role - world.tester);

    tester_receive(world.tester_role, link, &datagram->remote, datagram->data, now);
}

static s102_time deadline(const void *role)
{
    (void)role;
    return world.stimulated_count > 0 ? world.wire.now : tester_deadline(world.tester_role);
}

static void expire(void *role, s102_time now)
{
    (void)role;
    while (world.stimulated_count > 0) {
        const struct stimulated ended = world.stimulated[--world.stimulated_count];

        tester_stimulus_ended(world.tester_role, ended.run, ended.verdict, "it was refused", now);
    }
    tester_expire(world.tester_role, now);
}

static void clear(const char *profile)
{
    tester_free(world.tester_role);
    suite_free(&world.suite);
    misbehave_free(world.filter);
    iws_free(world.iws);
    mme_free(world.mme);
    embedded_subscribers_free(world.subscribers);
    settings_free(&iws_settings, &world.iws_config);
    settings_free(&mme_settings, &world.mme_config);
    settings_free(&profile_settings, &world.profile);
    memset(&world, 0, sizeof world);
    world.device = address("192.0.2.1:23272");
    world.device_s1 = address("192.0.2.1:36412");
    world.tester[LINK_FIRST] = address("192.0.2.2:23272");
    world.tester[LINK_SECOND] = address("192.0.2.3:23272");
    world.tester[LINK_S1] = address("192.0.2.2:36412");
    configure(&profile_settings, &world.profile, profile ? profile : "");
    world.profile.peer = world.device;
    world.profile.local = world.tester[LINK_FIRST];
    world.profile.second_local = world.tester[LINK_SECOND];
    world.suite.profile = &world.profile;
}

static struct tester_plan plan_for(const struct trial *trial)
{
    struct tester_plan plan = { .suite = &world.suite, .device = trial->device, .seed = 7 };
    struct misbehave_config misbehave;
    struct fault fault;

    text_copy(misbehave.names, sizeof misbehave.names, trial->misbehave ? trial->misbehave : "");
    if (!(trial->scenarios ? suite_add_text(&world.suite, "own.yaml", trial->scenarios,
                                            strlen(trial->scenarios), trial->device, &fault)
                           : suite_add_built_in(&world.suite, trial->device, &trial->only,
                                                trial->only != NULL, &fault)) ||
        !misbehave_new(&misbehave, trial->device, &world.filter, &fault))
        fail_msg("%s", fault.text);
    if (trial->probe || trial->device == DEVICE_MME)
        plan.probe = suite_probe(
            &world.suite, trial->probe ? name_of(device_names, trial->device) : "s1", &fault);
    return plan;
}

const struct report *trial_run(struct trial trial)
{
    const struct tester_host host = { send_s102, send_s1, restart_s1, stimulate, concluded, NULL };
    struct wire *wire = &world.wire;

    clear(trial.profile);
    const struct tester_plan plan = plan_for(&trial);

    wire_init(wire, 1);
    world.garbled_percent = trial.garbled_percent;
    const s102_time start = wire->now;

    world.tester_role = tester_new(&plan, &host, start);
    world.nodes[0] = wire_add(wire, (struct wire_node){ world.device, NULL, device_receive,
                                                        device_deadline, device_expire, false });
    world.nodes[1] = wire_add(wire, (struct wire_node){ .address = world.device_s1,
                                                        .receive = device_receive_s1,
                                                        .deadline = device_deadline,
                                                        .expire = device_expire });
    for (enum link link = 0; link < LINKS; link++)
        wire_add(wire, (struct wire_node){ world.tester[link], &world.tester[link], receive,
                                           deadline, expire, false });
    if (trial.device == DEVICE_MME) {
        start_mme(trial.settings ? trial.settings : "");
        restart_s1(NULL);
    } else {
        configure(&iws_settings, &world.iws_config, trial.settings ? trial.settings : "");
        world.iws_config.seed = 1;
        start_iws();
    }
    while (!tester_is_done(world.tester_role)) {
        assert_true(wire->now - start < 3600 * S102_SECOND);
        world.nodes[0]->unplugged = world.nodes[1]->unplugged =
            trial.dies_at != 0 && wire->now - start >= trial.dies_at - 1;
        wire_run(wire, 10 * S102_MILLISECOND);
    }
    world.report = (struct report){ .tester = world.tester_role,
                                    .profile = &world.profile,
                                    .device = trial.device,
                                    .duration = wire->now - start };
    report_count(&world.report);
    world.nodes[0]->unplugged = world.nodes[1]->unplugged = true;
    wire_run(wire, S102_SECOND); /* for what is still on its way */
    return &world.report;
}

const char *trial_text(const struct report *report)
{
    char *text = NULL;
    size_t length = 0;
    FILE *memory = open_memstream(&text, &length);

    assert_non_null(memory);
    for (size_t i = 0; i < report->total; i++)
        if (tester_result(report->tester, i)->verdict != VERDICT_PASS)
            result_print(memory, tester_result(report->tester, i), false, true);
    fclose(memory);
    const char *copy = memcpy(scratch(length + 1), text, length);

    free(text);
    return copy;
}

const char *scenario_error(const char *yaml)
{
    struct fault fault;

    clear(NULL);
    if (suite_add_text(&world.suite, "own.yaml", yaml, strlen(yaml), DEVICE_IWS, &fault))
        fail_msg("this was accepted:\n%s", yaml);
    return format("%s", fault.text);
}
