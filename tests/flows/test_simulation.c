/* The whole network through a storm of procedures and faults, for each of many seeds; see
 * docs/simulation.md. SEED=N replays one with a trace, and SEEDS=FIRST-LAST runs others. */
#include "support/world.h"

#include "support/rig.h"
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#define MINUTE (60 * S102_SECOND)

/* The longest that a node stays down, and that the storm rests. */
#define DOWNTIME (30 * S102_SECOND)
#define LULL (10 * S102_SECOND)

/* Longer than any procedure with all its repeats. */
#define PATIENCE (90 * S102_SECOND)

enum { SEEDS = 1000, STEPS = 50, KINDS_LEFT_OUT_PERCENT = 35 };

static struct phone *any_phone(struct world *world)
{
    return &world->phones[world_below(world, WORLD_PHONES)];
}

static struct world_site *any_site(struct world *world)
{
    return &world->sites[world_below(world, WORLD_SITES)];
}

static struct world_mme *any_mme(struct world *world)
{
    return &world->mmes[world_below(world, WORLD_MMES)];
}

static uint8_t any_length(struct world *world)
{
    return (uint8_t)(world_chance(world, 75) ? 1 : 2 + world_below(world, 2));
}

enum step {
    TEXT,
    NETWORK_TEXT,
    CALL,
    EMERGENCY_CALL,
    NETWORK_CALL,
    STIMULUS,
    SRVCC,
    REGISTER,
    UPDATE,
    GO_IDLE,
    MOVE,
    DETACH,
    NETWORK_DETACH,
    FIRST_FAULT,
    LOSE_RADIO = FIRST_FAULT,
    RESET_S1,
    CUT_S1,
    CUT_S6A,
    CRASH_PHONE,
    CRASH_ENB,
    CRASH_MME,
    CRASH_HSS,
    CRASH_IWS,
    STEP_KINDS
};

static const uint8_t weights[STEP_KINDS] = {
    [TEXT] = 12,          [NETWORK_TEXT] = 5, [CALL] = 3,      [EMERGENCY_CALL] = 1,
    [NETWORK_CALL] = 3,   [STIMULUS] = 2,     [SRVCC] = 2,     [REGISTER] = 2,
    [UPDATE] = 2,         [GO_IDLE] = 6,      [MOVE] = 5,      [DETACH] = 3,
    [NETWORK_DETACH] = 2, [LOSE_RADIO] = 2,   [RESET_S1] = 1,  [CUT_S1] = 1,
    [CUT_S6A] = 1,        [CRASH_PHONE] = 2,  [CRASH_ENB] = 1, [CRASH_MME] = 1,
    [CRASH_HSS] = 1,      [CRASH_IWS] = 1,
};

static void start_from_network(struct world *world, enum step step, const struct phone *phone)
{
    static const enum iws_stimulus stimuli[] = { STIMULUS_EMERGENCY_CALLBACK, STIMULUS_VOICE_MAIL,
                                                 STIMULUS_CHALLENGE, STIMULUS_STATUS_REQUEST,
                                                 STIMULUS_ORDER_REGISTRATION };
    const struct s102_identity *identity = &phone->ue.config.imsi;
    struct mme *mme = phone->site->s1.mme->mme;
    const s102_time now = world->wire.now;

    if (step != NETWORK_DETACH && world->iws) {
        world_say(world, "iws", "starts something for %s", phone->name);
        iws_stimulate(world->iws, identity,
                      step == NETWORK_CALL ? STIMULUS_CALL
                                           : stimuli[world_below(world, COUNT_OF(stimuli))],
                      now);
    } else if (step == NETWORK_DETACH && world->hss && world_chance(world, 50)) {
        world_say(world, "hss", "has %s attach again", phone->name);
        hss_withdraw(world->hss, identity, true, now);
    } else if (step == NETWORK_DETACH && mme) {
        mme_detach(mme, identity, now);
    }
}

static void start_procedure(struct world *world, enum step step, struct phone *phone)
{
    struct phone *other = any_phone(world);
    struct world_site *site = any_site(world);

    if (step == TEXT)
        phone_text(phone, other, any_length(world));
    else if (step == NETWORK_TEXT)
        texts_from_network(world, phone, any_length(world));
    else if (step == CALL || step == EMERGENCY_CALL)
        phone_call(phone, step == CALL ? other->ue.config.handset.min : "911", step != CALL);
    else if (step == SRVCC)
        phone_hand_over(phone);
    else if (step == REGISTER)
        phone_register(phone);
    else if (step == UPDATE)
        phone_update(phone);
    else if (step == GO_IDLE)
        radio_release(&phone->ue.radio, S1AP_CAUSE_USER_INACTIVITY);
    else if (step == MOVE)
        phone_move(phone, site, world_chance(world, 80));
    else if (step == DETACH)
        phone_detach(phone, world_chance(world, 50));
    else
        start_from_network(world, step, phone);
}

static void cause_fault(struct world *world, enum step step, struct phone *phone)
{
    const s102_time downtime = world_pause(world, DOWNTIME);

    if (step == LOSE_RADIO)
        radio_release(&phone->ue.radio, S1AP_CAUSE_RADIO_CONNECTION_LOST);
    else if (step == RESET_S1)
        enb_reset(phone->site->enb, world_chance(world, 50) ? &phone->ue.radio : NULL);
    else if (step == CUT_S1)
        line_cut(&phone->site->s1);
    else if (step == CUT_S6A)
        line_cut(&any_mme(world)->s6a);
    else if (step == CRASH_PHONE)
        phone_crash(phone, downtime);
    else if (step == CRASH_ENB)
        world_crash_enb(phone->site, downtime);
    else if (step == CRASH_MME)
        world_crash_mme(phone->site->s1.mme, downtime);
    else if (step == CRASH_HSS)
        world_crash_hss(world, downtime);
    else
        world_crash_iws(world, downtime);
}

static uint32_t none_or_up_to(struct world *world, uint32_t most)
{
    return world_chance(world, 30) ? 0 : world_below(world, most + 1);
}

/* Each run leaves some kinds of step out and has a favourite phone, so that the rest meet often. */
static void storm(struct world *world)
{
    enum step deck[STEP_KINDS * UINT8_MAX];
    uint32_t count = 0;
    struct weather weather;

    weather.s102_loss = none_or_up_to(world, 40);
    weather.s102_repeats = none_or_up_to(world, 30);
    weather.radio_loss = none_or_up_to(world, 15);
    weather.s102_jitter = none_or_up_to(world, 3000) * S102_MILLISECOND;
    weather.stream_jitter = none_or_up_to(world, 2000) * S102_MILLISECOND;
    world_set_weather(world, weather);
    for (enum step step = 0; step < STEP_KINDS; step++)
        if (step == TEXT || !world_chance(world, KINDS_LEFT_OUT_PERCENT))
            for (size_t i = 0; i < weights[step]; i++)
                deck[count++] = step;
    for (size_t i = 0; i < STEPS; i++) {
        const enum step step = deck[world_below(world, count)];
        struct phone *phone = world_chance(world, 40) ? &world->phones[0] : any_phone(world);

        (step < FIRST_FAULT ? start_procedure : cause_fault)(world, step, phone);
        world_run(world, world_pause(world, LULL));
    }
    world_set_weather(world, (struct weather){ 0 });
}

static void check_procedures_have_ended(struct world *world)
{
    static const char *const waits[WAITS] = { "NAS procedure", "registration", "call", "text" };

    for (size_t i = 0; i < WORLD_PHONES; i++) {
        const struct phone *phone = &world->phones[i];
        struct iws_mobile_info at_iws;

        for (size_t wait = 0; wait < WAITS; wait++)
            REQUIRE(world, phone->waits[wait] == 0, "the %s of %s never ends", waits[wait],
                    phone->name);
        REQUIRE(world,
                !iws_mobile_info(world->iws, &phone->ue.config.imsi, &at_iws) ||
                    at_iws.call == CALL_IDLE,
                "the call of %s never ends at the IWS", phone->name);
        for (size_t j = 0; j < WORLD_MMES; j++) {
            struct mme_ue_info at_mme = { .state = "attached" };

            mme_ue_info(world->mmes[j].mme, &phone->ue.config.imsi, &at_mme);
            REQUIRE(world, strcmp(at_mme.state, "attached") == 0, "%s is still %s at %s",
                    phone->name, at_mme.state, world->mmes[j].name);
        }
    }
}

/* A phone cannot know that a node has forgotten it. Its periodic update and its timer-based
 * registration are what put that right. */
static void renew_registrations(struct world *world)
{
    for (size_t i = 0; i < WORLD_PHONES; i++) {
        struct phone *phone = &world->phones[i];

        radio_release(&phone->ue.radio, S1AP_CAUSE_USER_INACTIVITY);
        phone->should_register = true;
        phone_update(phone);
    }
    world_run(world, PATIENCE);
}

static void check_service_is_back(struct world *world)
{
    struct phone *phone = &world->phones[0];
    const uint32_t assignments = phone->assignments;

    for (size_t i = 0; i < WORLD_PHONES; i++) {
        const struct text_record *text =
            world->phones[i].is_gone ? NULL : texts_from_network(world, &world->phones[i], 1);

        world_run(world, S102_SECOND);
        REQUIRE(world, world->phones[i].is_gone || (text && text->is_shown),
                "%s gets no text, though all is well again", world->phones[i].name);
    }
    phone->answers_all = true;
    iws_stimulate(world->iws, &phone->ue.config.imsi, STIMULUS_CALL, world->wire.now);
    world_run(world, 10 * S102_SECOND);
    REQUIRE(world, phone->assignments > assignments, "%s gets no call, though all is well again",
            phone->name);
}

static void check_books_balance(struct world *world)
{
    const struct iws *iws = world->iws;

    REQUIRE(world,
            iws_count(iws, "pages") == iws_count(iws, "pages_answered") +
                                           iws_count(iws, "pages_declined") +
                                           iws_count(iws, "pages_failed"),
            "a page has no outcome, or two");
    REQUIRE(world, texts_unended(world) == 0, "the IWS has not counted one end for each text");
}

/* Diameter's watchdog runs for as long as there is a peer, so the HSS goes last. */
static void check_nothing_is_left(struct world *world)
{
    for (size_t i = 0; i < WORLD_PHONES; i++) {
        if (world_chance(world, 50))
            phone_detach(&world->phones[i], true);
        phone_crash(&world->phones[i], S102_NEVER);
    }
    world_run(world, 65 * MINUTE);
    world_crash_hss(world, S102_NEVER);
    world_run(world, MINUTE);
    REQUIRE(world, iws_mobile_count(world->iws) == 0, "the IWS keeps a mobile");
    REQUIRE(world, world->store.mobile_count == 0 && !world->store.texts,
            "the IWS's state keeps a record");
    REQUIRE(world, iws_deadline(world->iws) == S102_NEVER, "the IWS keeps a timer");
    for (size_t i = 0; i < WORLD_MMES; i++) {
        const struct world_mme *node = &world->mmes[i];
        const struct mme_census left = mme_census(node->mme);

        REQUIRE(world, left.ues + left.connections + left.tunnels + left.held_pdus == 0,
                "%s keeps %zu UEs, %zu connections, %zu tunnels and %zu PDUs", node->name, left.ues,
                left.connections, left.tunnels, left.held_pdus);
        REQUIRE(world, left.enbs == (i == 0 ? WORLD_SITES - 1 : 1), "%s has %zu eNBs", node->name,
                left.enbs);
        REQUIRE(world,
                mme_deadline(node->mme) == S102_NEVER &&
                    subscribers_deadline(node->subscribers) == S102_NEVER,
                "%s keeps a timer", node->name);
    }
    for (size_t i = 0; i < WORLD_SITES; i++)
        REQUIRE(world, enb_connection_count(world->sites[i].enb) == 0, "%s keeps a connection",
                world->sites[i].name);
    REQUIRE(world, timers_deadline(&world->timers) == S102_NEVER,
            "an eNB or a phone keeps a timer");
}

static void simulate(struct world *world)
{
    world_run(world, 15 * S102_SECOND);
    storm(world);
    if (world_chance(world, 50)) {
        world->phones[WORLD_PHONES - 1].is_gone = true;
        phone_crash(&world->phones[WORLD_PHONES - 1], S102_NEVER);
    }
    world_run(world, DOWNTIME + PATIENCE);
    renew_registrations(world);
    check_procedures_have_ended(world);
    check_service_is_back(world);
    world_run(world, world->configs->iws.text_lifetime + 2 * MINUTE);
    check_procedures_have_ended(world);
    texts_check_ends(world);
    check_books_balance(world);
    check_nothing_is_left(world);
}

static uint64_t running_seed;

static void say_how_to_replay(void)
{
    fflush(stdout);
    if (running_seed != 0)
        fprintf(stderr, "To replay this with a trace: SEED=%" PRIu64 " %s\n", running_seed,
                program_invocation_name);
    running_seed = 0;
}

/* A sanitizer ends the program without exit handlers, but calls these. */
void __asan_on_error(void);
void __ubsan_on_report(void);

void __asan_on_error(void)
{
    say_how_to_replay();
}

void __ubsan_on_report(void)
{
    say_how_to_replay();
}

static void check_all_was_reached(const struct world_tally *tally)
{
    static const struct s102_counter rows[] = { WORLD_TALLIES(COUNTER_ROW) };
    const struct counter_group group = { rows, COUNT_OF(rows), tally };
    struct s102_counter counter;

    for (size_t i = 0; counters_get(&group, 1, i, &counter); i++) {
        print_message("%9" PRIu64 "  %s\n", counter.value, counter.help);
        assert_true(counter.value >= SEEDS / 10);
    }
}

TEST(texts_arrive_once_procedures_end_and_nothing_is_left)
{
    static struct world_configs configs;
    static struct world *world; /* so that a failure is not also reported as a leak */
    const char *one = getenv("SEED");
    const char *range = one ? one : getenv("SEEDS");
    char *end = NULL;
    const uint64_t first = range ? strtoull(range, &end, 10) : 1;
    const uint64_t last = !range ? SEEDS : *end == '-' ? strtoull(end + 1, NULL, 10) : first;
    struct world_tally tally = { 0 };

    assert_in_range(first, 1, last);
    atexit(say_how_to_replay);
    world_configure(&configs);
    for (running_seed = first; running_seed <= last; running_seed++) {
        world = world_new(&configs, running_seed, &tally, one != NULL);
        simulate(world);
        world_free(world);
    }
    running_seed = 0;
    world_configs_free(&configs);
    if (last - first + 1 >= SEEDS)
        check_all_was_reached(&tally);
}
