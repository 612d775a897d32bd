#include "lab/demo/stage.h"

#include <string.h>

/* Longer than any retry span of a healthy network. */
#define PATIENCE (12 * S102_SECOND)

void check(struct stage *stage, bool condition, const char *expectation)
{
    if (condition || stage->failed)
        return;
    stage->failed = true;
    text_copy(stage->failure, sizeof stage->failure, expectation);
}

void note(struct stage *stage, enum party party, const char *text)
{
    if (!stage->failed)
        network_note(stage->network, party, text);
}

static void wait_for(struct stage *stage, bool (*done)(const void *what), const void *what,
                     const char *expectation)
{
    check(stage, stage->failed || network_run(stage->network, done, what, PATIENCE), expectation);
}

static bool is_quiet(const void *network)
{
    return ((const struct network *)network)->in_flight == 0;
}

void settle(struct stage *stage)
{
    wait_for(stage, is_quiet, stage->network, "every message arrives");
}

struct awaited_event {
    const struct actor *actor;
    const uint32_t *count;
};

/* A failure that no step has asked for ends the wait early. */
static bool has_come(const void *what)
{
    const struct awaited_event *awaited = what;
    const struct actor *actor = awaited->actor;

    return *awaited->count > 0 || actor->events[SIM_UE_ATTACH_REJECTED] > 0 ||
           actor->events_1x[HANDSET_MALFORMED] > 0;
}

static void expect_count(struct actor *actor, uint32_t *count, const char *expectation)
{
    wait_for(actor->stage, has_come, &(struct awaited_event){ actor, count }, expectation);
    check(actor->stage, *count > 0, expectation);
    *count -= *count > 0;
}

void expect(struct actor *actor, enum sim_ue_event_kind kind)
{
    expect_count(actor, &actor->events[kind], sim_ue_event_names[kind]);
}

void expect_1x(struct actor *actor, enum handset_event_kind kind)
{
    expect_count(actor, &actor->events_1x[kind], handset_event_names[kind]);
}

struct awaited_message {
    struct stage *stage;
    enum party from, to; /* PARTIES for S1, either way */
    const char *text;
};

static bool is_on_link(const struct ladder_row *row, const struct awaited_message *awaited)
{
    if (awaited->from == PARTIES)
        return MIN_OF(row->from, row->to) >= ENB_1 && MAX_OF(row->from, row->to) <= MME_2;
    return row->from == awaited->from && row->to == awaited->to;
}

static size_t find_row(const struct awaited_message *awaited)
{
    const struct ladder *ladder = &awaited->stage->network->ladder;
    size_t i = awaited->stage->rows_seen;

    while (i < ladder->count &&
           !(is_on_link(&ladder->rows[i], awaited) && strstr(ladder->rows[i].text, awaited->text)))
        i++;
    return i;
}

static bool is_in_ladder(const void *what)
{
    const struct awaited_message *awaited = what;

    return find_row(awaited) < awaited->stage->network->ladder.count;
}

static void await_message(const struct awaited_message *awaited)
{
    wait_for(awaited->stage, is_in_ladder, awaited, awaited->text);
    awaited->stage->rows_seen = find_row(awaited) + 1;
}

void expect_s1(struct stage *stage, const char *text)
{
    await_message(&(struct awaited_message){ stage, PARTIES, PARTIES, text });
}

void expect_message(struct stage *stage, enum party from, enum party to, const char *text)
{
    if (stage->network->mmes[0])
        await_message(&(struct awaited_message){ stage, from, to, text });
}

struct awaited_count {
    const struct stage *stage;
    const char *name;
};

static bool has_risen(const void *what)
{
    const struct awaited_count *awaited = what;
    const struct stage *stage = awaited->stage;
    struct s102_counter counter;

    for (size_t i = 0; stage->network->iws && iws_counter(stage->network->iws, i, &counter); i++)
        if (strcmp(counter.name, awaited->name) == 0)
            return i < COUNT_OF(stage->iws_counts) && counter.value > stage->iws_counts[i];
    return false;
}

void expect_iws_count(struct stage *stage, const char *counter, s102_time duration)
{
    const struct awaited_count awaited = { stage, counter };

    if (stage->network->iws)
        wait_for(stage, has_risen, &awaited, counter);
    else if (!stage->failed)
        network_run(stage->network, has_risen, &awaited, 2 * duration);
}

void lose(struct stage *stage, enum party party, uint32_t count)
{
    stage->network->to_lose[party] = count;
}

void begin_hidden(struct stage *stage)
{
    settle(stage);
    stage->network->hiding = true;
}

void end_hidden(struct stage *stage)
{
    settle(stage);
    stage->network->hiding = false;
    stage->rows_seen = stage->network->ladder.count;
}

struct actor *cast(struct stage *stage, unsigned subscriber, enum site site)
{
    struct network *network = stage->network;
    struct actor *actor = &stage->actors[stage->actor_count++];
    struct s102_identity imsi = { .type = S102_IDENTITY_IMSI };
    struct text digits = TEXT_IN(imsi.digits);

    text_format(&digits, "001012025550%03u", subscriber);
    const struct sim_ue_config config =
        sim_ue_config_for(&imsi, &directory_find(network->cards, &imsi)->keys);

    actor->stage = stage;
    sim_ue_init(&actor->ue, &stage->group, &config, enb_link_enb(network->enbs[site]));
    return actor;
}

void attach(struct actor *actor, bool emergency)
{
    check(actor->stage, actor->stage->failed || sim_ue_attach(&actor->ue, emergency),
          "the UE can attach");
    expect(actor, SIM_UE_ATTACHED);
    expect(actor, SIM_UE_CONNECTED);
    settle(actor->stage);
}

static struct actor *cast_prepared(struct stage *stage, unsigned subscriber, enum site site,
                                   bool registered)
{
    struct actor *actor = cast(stage, subscriber, site);
    char buffer[100];
    struct text state = TEXT_IN(buffer);

    begin_hidden(stage);
    attach(actor, false);
    if (registered)
        register_on_1x(actor, REG_POWER_UP);
    end_hidden(stage);
    text_format(&state, "IMSI %s is attached%s", actor->ue.config.imsi.digits,
                registered ? ", and registered on 1x" : "");
    note(stage, party_of(actor), buffer);
    return actor;
}

struct actor *cast_attached(struct stage *stage, unsigned subscriber, enum site site)
{
    return cast_prepared(stage, subscriber, site, false);
}

struct actor *cast_registered(struct stage *stage, unsigned subscriber, enum site site)
{
    return cast_prepared(stage, subscriber, site, true);
}

enum party party_of(const struct actor *actor)
{
    return &actor->ue.radio == actor->stage->network->first_radio ? UE_A : UE_B;
}

void start_registration(struct actor *actor, enum cdma_reg_type type)
{
    struct fault fault;

    check(actor->stage, actor->stage->failed || handset_register(&actor->ue.handset, type, &fault),
          "the handset can register");
}

void register_on_1x(struct actor *actor, enum cdma_reg_type type)
{
    start_registration(actor, type);
    expect_1x(actor, HANDSET_REGISTRATION_ACKNOWLEDGED);
}

void dial(struct actor *actor, const char *digits, bool emergency)
{
    check(actor->stage, actor->stage->failed || sim_ue_call(&actor->ue, digits, emergency),
          "the UE can ask for a fallback");
}

void answer(struct actor *actor)
{
    expect_1x(actor, HANDSET_PAGED);
    settle(actor->stage);
    dial(actor, NULL, false);
}

void hand_over(struct actor *actor)
{
    note(actor->stage, ENB_1, "A voice call is up on IMS, and LTE is fading");
    check(actor->stage, actor->stage->failed || sim_ue_hand_over(&actor->ue, "4155550111"),
          "SRVCC Operation Possible");
}

void send_text(struct actor *actor, const char *to, const char *text)
{
    struct fault fault;

    check(actor->stage,
          actor->stage->failed || handset_send_text(&actor->ue.handset, to, text, true, &fault),
          "the handset can send a text");
}

void go_idle(struct actor *actor)
{
    begin_hidden(actor->stage);
    radio_release(&actor->ue.radio, S1AP_CAUSE_USER_INACTIVITY);
    expect(actor, SIM_UE_IDLE);
    expect_s1(actor->stage, "Release Complete");
    end_hidden(actor->stage);
    note(actor->stage, party_of(actor), "Idle");
}

void update_area(struct actor *actor)
{
    check(actor->stage, actor->stage->failed || sim_ue_update(&actor->ue),
          "the UE can update its tracking area");
    expect(actor, SIM_UE_UPDATED);
    expect(actor, SIM_UE_IDLE);
    settle(actor->stage);
}

void expect_handoff(struct actor *actor)
{
    expect_1x(actor, HANDSET_ASSIGNED);
    expect(actor, SIM_UE_ON_1X);
    settle(actor->stage);
}

void expect_text(struct actor *actor, const char *text)
{
    expect_1x(actor, HANDSET_TEXT_RECEIVED);
    check(actor->stage, strcmp(actor->text, text) == 0, "the text arrives unchanged");
}

const char *min_of(const struct actor *actor)
{
    return actor->ue.config.handset.min;
}

struct mme *own_mme(const struct stage *stage, enum party party)
{
    return mme_service_mme(stage->network->mmes[party == MME_2]);
}
