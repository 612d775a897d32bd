#include "support/world.h"

#include "base/addr.h"
#include "lab/summary.h"
#include "support/rig.h"
#include <inttypes.h>
#include <stdio.h>

static const struct s102_addr iws_address = { S102_IPV4, S102_PORT, { 192, 0, 2, 100 }, 0 };

uint32_t world_below(struct world *world, uint32_t bound)
{
    return random_below(&world->wire.random, bound);
}

bool world_chance(struct world *world, uint32_t percent)
{
    return world_below(world, 100) < percent;
}

s102_time world_pause(struct world *world, s102_time longest)
{
    const uint32_t halvings = world_below(world, 11);

    return world_below(world, (uint32_t)(longest / S102_MILLISECOND >> halvings) + 1) *
           S102_MILLISECOND;
}

void world_later(struct world *world, struct errand *errand, s102_time delay)
{
    timers_set_time(&world->timers, world->wire.now);
    if (delay == S102_NEVER)
        timer_stop(&errand->timer);
    else
        timer_start(&world->errands, &errand->timer, delay);
}

static void errand_due(struct timer *timer, void *user)
{
    struct errand *errand = CONTAINER_OF(timer, struct errand, timer);

    (void)user;
    errand->run(errand);
}

void world_say(const struct world *world, const char *who, const char *pattern, ...)
{
    va_list arguments;

    if (!world->traces)
        return;
    printf("%9.3f  %-7s ", (double)world->wire.now / S102_SECOND, who);
    va_start(arguments, pattern);
    vprintf(pattern, arguments);
    va_end(arguments);
    putchar('\n');
}

void world_fail(const struct world *world, const char *pattern, ...)
{
    char line[400];
    va_list arguments;

    va_start(arguments, pattern);
    vsnprintf(line, sizeof line, pattern, arguments);
    va_end(arguments);
    fflush(stdout);
    fail_msg("at %.3f s: %s", (double)world->wire.now / S102_SECOND, line);
}

void world_say_message(const struct world *world, const char *who, const char *verb,
                       enum layer layer, enum direction direction, struct s102_bytes message)
{
    char buffer[SUMMARY_SIZE];
    struct text summary = TEXT_IN(buffer);

    if (!world->traces)
        return;
    summary_write(decoded(layer, message, direction), SUMMARY_FULL, &summary);
    world_say(world, who, "%s %s", verb, buffer);
}

static void note_crash(struct world *world, const char *name, struct errand *start,
                       s102_time downtime)
{
    world_say(world, name, "CRASHES");
    world->tally->restarts += downtime != S102_NEVER;
    world_later(world, start, downtime);
}

/* ---- eNBs */

/* The radio loses what the eNB would have passed on for a UE. */
static void enb_sends(void *user, uint16_t stream, struct s102_bytes message)
{
    enum { UPLINK_NAS_TRANSPORT = 13, UPLINK_CDMA2000_TUNNELLING = 20 };
    const struct world_site *site = user;
    struct world *world = site->s1.world;
    const uint8_t procedure = message.data[1];

    if ((procedure == UPLINK_NAS_TRANSPORT || procedure == UPLINK_CDMA2000_TUNNELLING) &&
        world_chance(world, world->weather.radio_loss)) {
        world->tally->radio_losses++;
        world_say_message(world, "radio", "loses", LAYER_S1AP, UPLINK, message);
    } else if (site->s1.pipe) {
        pipe_send(&site->s1.pipe->ends[CLIENT], stream, message);
    }
}

static void make_enb(struct world *world, struct world_site *site)
{
    static const struct enb_callbacks callbacks = { enb_sends, NULL };
    const struct enb_config config =
        enb_config_for(site->s1.mme->config->plmn, (uint16_t)(site - world->sites + 1));

    site->enb = enb_new(&config, &callbacks, site, &world->timers, &world->wire.random);
    assert_non_null(site->enb);
}

void world_crash_enb(struct world_site *site, s102_time downtime)
{
    struct world *world = site->s1.world;
    struct enb *old = site->enb;

    line_abandon(&site->s1, CLIENT);
    note_crash(world, site->name, &site->s1.dial, downtime);
    enb_down(old);
    make_enb(world, site);
    for (size_t i = 0; i < WORLD_PHONES; i++)
        if (world->phones[i].ue.radio.enb == old)
            sim_ue_move(&world->phones[i].ue, site->enb);
    enb_free(old);
}

/* ---- The HSS */

static uint64_t next_seed(struct world *world)
{
    return random_next(&world->wire.random) | 1;
}

static void hss_logs(void *user, enum s102_log_level level, const char *line)
{
    (void)level;
    world_say(user, "hss", "logs: %s", line);
}

static bool next_sqn_block(void *user, uint64_t *block, struct fault *fault)
{
    struct world *world = user;

    (void)fault;
    *block = world->sqn_block = MAX_OF(world->sqn_block, *block) + 1;
    return true;
}

static void start_hss(struct errand *errand)
{
    struct world *world = CONTAINER_OF(errand, struct world, start_hss);
    const struct diameter_setup setup = { &world->configs->diameter,
                                          world->traces ? hss_logs : NULL,
                                          world,
                                          S102_LOG_INFO,
                                          next_seed(world),
                                          ++world->starts };
    char buffer[100 * (WORLD_PHONES + 1)];
    struct text csv = TEXT_IN(buffer);
    struct fault fault;

    text_add(&csv, "imsi,k,opc\n");
    for (size_t i = 0; i < WORLD_PHONES; i++)
        text_format(&csv, "%s,%032d,%032d\n", world->phones[i].ue.config.imsi.digits, 0, 0);
    world_say(world, "hss", "starts");
    world->hss =
        hss_new(&(struct hss_config){ UNLISTED_ALLOWED }, &setup,
                directory_parse("world", buffer, strlen(buffer), &fault),
                (struct sqn_store){ world->hss_keeps_sqn ? next_sqn_block : NULL, world }, &fault);
    assert_non_null(world->hss);
    lines_wake(world);
}

void world_crash_hss(struct world *world, s102_time downtime)
{
    if (!world->hss)
        return;
    note_crash(world, "hss", &world->start_hss, downtime);
    for (size_t i = 0; i < WORLD_MMES; i++)
        line_abandon(&world->mmes[i].s6a, SERVER);
    hss_free(world->hss);
    world->hss = NULL;
}

static s102_time hss_next(const void *role)
{
    const struct world *world = role;

    return world->hss ? diameter_node_deadline(hss_node(world->hss)) : S102_NEVER;
}

static void hss_due(void *role, s102_time now)
{
    diameter_node_expire(hss_node(((struct world *)role)->hss), now);
}

/* ---- MMEs */

static bool mme_sends_s1(void *user, void *association, uint16_t stream, struct s102_bytes message)
{
    (void)user;
    pipe_send(association, stream, message);
    return true;
}

static void mme_sends_s102(void *user, const struct s102_datagram *datagram)
{
    const struct world_mme *node = user;

    world_say_message(node->s6a.world, node->name, "sends", LAYER_A21, UPLINK, datagram->data);
    wire_send(&node->s6a.world->wire, datagram);
}

static void mme_logs(void *user, enum s102_log_level level, const char *line)
{
    const struct world_mme *node = user;

    (void)level;
    world_say(node->s6a.world, node->name, "logs: %s", line);
}

static void start_mme(struct errand *errand)
{
    struct world_mme *node = CONTAINER_OF(errand, struct world_mme, start);
    struct world *world = node->s6a.world;
    s102_log_fn *log = world->traces ? mme_logs : NULL;
    const struct mme_callbacks callbacks = { mme_sends_s1, mme_sends_s102, log };
    struct diameter_config diameter = world->configs->diameter;
    const struct diameter_setup setup = {
        &diameter, log, node, S102_LOG_INFO, next_seed(world), ++world->starts
    };
    struct text host = TEXT_IN(diameter.host);
    struct fault fault;

    world_say(world, node->name, "starts");
    text_format(&host, "%s.world.invalid", node->name);
    node->config->s102.seed = next_seed(world);
    node->subscribers = s6a_client_new(&world->configs->s6a, &setup, &fault);
    assert_non_null(node->subscribers);
    node->mme = mme_new(node->config, &callbacks, node, node->subscribers, &fault);
    assert_non_null(node->mme);
    lines_wake(world);
}

void world_crash_mme(struct world_mme *node, s102_time downtime)
{
    struct world *world = node->s6a.world;

    if (!node->mme)
        return;
    note_crash(world, node->name, &node->start, downtime);
    line_abandon(&node->s6a, CLIENT);
    for (size_t i = 0; i < WORLD_SITES; i++)
        if (world->sites[i].s1.mme == node)
            line_abandon(&world->sites[i].s1, SERVER);
    mme_free(node->mme);
    s6a_client_free(node->subscribers);
    node->mme = NULL;
}

static void mme_hears(void *role, const struct s102_datagram *datagram, s102_time now)
{
    const struct world_mme *node = role;

    if (!node->mme)
        return;
    node->s6a.world->tally->messages++;
    world_say_message(node->s6a.world, node->name, "gets", LAYER_A21, DOWNLINK, datagram->data);
    mme_receive_s102(node->mme, datagram, now);
}

static s102_time mme_next(const void *role)
{
    const struct world_mme *node = role;

    if (!node->mme)
        return S102_NEVER;
    const s102_time own = mme_deadline(node->mme);
    const s102_time subscribers = subscribers_deadline(node->subscribers);

    return MIN_OF(own, subscribers);
}

static void mme_due(void *role, s102_time now)
{
    const struct world_mme *node = role;

    mme_expire(node->mme, now);
    subscribers_expire(node->subscribers, now);
}

/* ---- The IWS */

static void iws_sends(void *user, const struct s102_datagram *datagram)
{
    struct world *world = user;
    struct s102_datagram sent = *datagram;

    sent.local = iws_address;
    world_say_message(world, "iws", "sends", LAYER_A21, DOWNLINK, sent.data);
    wire_send(&world->wire, &sent);
}

static void iws_logs(void *user, enum s102_log_level level, const char *line)
{
    (void)level;
    world_say(user, "iws", "logs: %s", line);
}

static void start_iws(struct errand *errand)
{
    struct world *world = CONTAINER_OF(errand, struct world, start_iws);
    const struct iws_callbacks callbacks = { iws_sends, world->traces ? iws_logs : NULL };
    struct fault fault;

    world_say(world, "iws", "starts");
    world->configs->iws.seed = next_seed(world);
    world->iws = iws_new(&world->configs->iws, &callbacks, world, &fault);
    assert_non_null(world->iws);
    if (world->iws_keeps_state)
        store_restore(&world->store, world->iws, world->wire.now);
}

void world_crash_iws(struct world *world, s102_time downtime)
{
    if (!world->iws)
        return;
    note_crash(world, "iws", &world->start_iws, downtime);
    texts_note_iws_crash(world);
    iws_free(world->iws);
    world->iws = NULL;
}

static void iws_hears(void *role, const struct s102_datagram *datagram, s102_time now)
{
    struct world *world = role;

    if (!world->iws)
        return;
    const uint64_t accepted = iws_count(world->iws, "texts_accepted");

    world->tally->messages++;
    world_say_message(world, "iws", "gets", LAYER_A21, UPLINK, datagram->data);
    iws_receive(world->iws, datagram, now);
    store_save(&world->store, world->iws);
    if (iws_count(world->iws, "texts_accepted") > accepted)
        texts_note_accepted(world, datagram->data);
}

static s102_time iws_next(const void *role)
{
    const struct world *world = role;

    return world->iws ? iws_deadline(world->iws) : S102_NEVER;
}

static void iws_due(void *role, s102_time now)
{
    struct world *world = role;

    iws_expire(world->iws, now);
    store_save(&world->store, world->iws);
}

/* ---- The whole */

/* Only what lasts for hours is shortened; every protocol timer has its default. */
void world_configure(struct world_configs *configs)
{
    configure(&iws_settings, &configs->iws,
              "{registration-lifetime: 30min, reply-cache-size: 1024}");
    configs->iws.log_level = S102_LOG_INFO;
    for (unsigned i = 0; i < WORLD_MMES; i++) {
        configure(&mme_settings, &configs->mmes[i],
                  format("{iws: %s, mme-code: %u, ciphering: eea0, reply-cache-size: 1024}",
                         ADDR_TEXT(&iws_address), i + 1));
        configs->mmes[i].s102.local = address(format("192.0.2.%u", i + 1));
        configs->mmes[i].s102.log_level = S102_LOG_INFO;
    }
    configure(&diameter_settings, &configs->diameter, "diameter-watchdog: 10min");
    settings_init(&s6a_client_settings, &configs->s6a);
    settings_init(&gcsna_settings, &configs->gcsna);
}

void world_configs_free(struct world_configs *configs)
{
    settings_free(&iws_settings, &configs->iws);
    for (size_t i = 0; i < WORLD_MMES; i++)
        settings_free(&mme_settings, &configs->mmes[i]);
}

static void lay_out(struct world *world)
{
    static const char *const mme_names[WORLD_MMES] = { "mme1", "mme2" };
    static const char *const site_names[WORLD_SITES] = { "enb1", "enb2", "enb3" };
    struct wire *wire = &world->wire;

    lines_init(world);
    for (size_t i = 0; i < WORLD_MMES; i++) {
        struct world_mme *node = &world->mmes[i];

        node->name = mme_names[i];
        node->config = &world->configs->mmes[i];
        node->start.run = start_mme;
        wire_add(wire, (struct wire_node){ node->config->s102.local, node, mme_hears, mme_next,
                                           mme_due, false });
    }
    for (size_t i = 0; i < WORLD_SITES; i++) {
        world->sites[i].name = site_names[i];
        make_enb(world, &world->sites[i]);
    }
    wire_add(wire, (struct wire_node){ iws_address, world, iws_hears, iws_next, iws_due, false });
    wire_add(wire, (struct wire_node){ .role = world, .deadline = hss_next, .expire = hss_due });
    wire_add(wire, wire_node_of_timers(&world->timers));
}

struct world *world_new(struct world_configs *configs, uint64_t seed, struct world_tally *tally,
                        bool traces)
{
    struct world *world = calloc(1, sizeof *world);

    assert_non_null(world);
    world->configs = configs;
    world->tally = tally;
    world->traces = traces;
    world->start_iws.run = start_iws;
    world->start_hss.run = start_hss;
    wire_init(&world->wire, seed);
    world->iws_keeps_state = world_chance(world, 60);
    world->hss_keeps_sqn = world_chance(world, 50);
    world->texts_are_short_lived = world_chance(world, 25);
    configs->iws.text_lifetime =
        (world->texts_are_short_lived ? 1 + world_below(world, 10) : 480) * S102_SECOND;
    configs->iws.ask_l2_ack = world_chance(world, 30);
    timer_queue_init(&world->errands, &world->timers, errand_due, world);
    lay_out(world);
    phones_init(world);
    start_iws(&world->start_iws);
    start_hss(&world->start_hss);
    for (size_t i = 0; i < WORLD_MMES; i++)
        start_mme(&world->mmes[i].start);
    return world;
}

void world_free(struct world *world)
{
    world->traces = false;
    phones_free(world);
    for (size_t i = 0; i < WORLD_MMES; i++)
        world_crash_mme(&world->mmes[i], S102_NEVER);
    world_crash_hss(world, S102_NEVER);
    iws_free(world->iws);
    for (size_t i = 0; i < WORLD_SITES; i++)
        enb_free(world->sites[i].enb);
    wire_free(&world->wire);
    free(world);
}

void world_run(struct world *world, s102_time duration)
{
    store_save(&world->store, world->iws);
    wire_run(&world->wire, duration);
    timers_set_time(&world->timers, world->wire.now);
}

void world_set_weather(struct world *world, struct weather weather)
{
    world_say(world, "weather",
              "S102 loses %u%%, repeats %u%% and delays by up to %" PRId64
              " ms; S1 and S6a delay by up to %" PRId64 " ms; the radio loses %u%%",
              weather.s102_loss, weather.s102_repeats, weather.s102_jitter / S102_MILLISECOND,
              weather.stream_jitter / S102_MILLISECOND, weather.radio_loss);
    world->weather = weather;
    world->wire.loss_percent = weather.s102_loss;
    world->wire.repeat_percent = weather.s102_repeats;
    world->wire.jitter = weather.s102_jitter;
}
