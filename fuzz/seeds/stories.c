/* Scripts in which nothing goes wrong yet. Each is run here and must reach its outcome, so the role
 * targets are known to start from behind attach, NAS security and registration. */
#include "seeds/seeds.h"

#include "support/lte_world.h"
#include "support/tunnel_world.h"

/* An action of a phone, and the wait after it. */
struct scene {
    uint8_t phone, action, b, c;
    enum duration wait;
};

struct story {
    enum handset_event_kind outcome;
    size_t count;
    const struct scene *scenes;
};

#define SCENE(phone, action, b, c)        \
    {                                     \
        phone, action, b, c, TENTH_SECOND \
    }
#define DO(phone, action) SCENE(phone, action, 0, 0)
#define REGISTER(phone) SCENE(phone, ACT_REGISTER, REG_POWER_UP, 0)
#define JOIN(phone) DO(phone, LTE_ATTACH), REGISTER(phone)
#define STIMULATE(phone, stimulus) SCENE(phone, ACT_STIMULATE, stimulus, 0)
#define TEXT_TO(phone, from, length, alphabet) \
    SCENE(from, ACT_SEND_TEXT, length, (phone)*8 + 4 + (alphabet))
#define STORY(outcome, ...)                                                                \
    {                                                                                      \
        outcome, COUNT_OF(((const struct scene[]){ __VA_ARGS__ })), (const struct scene[]) \
        {                                                                                  \
            __VA_ARGS__                                                                    \
        }                                                                                  \
    }

static const struct story tunnel_stories[] = {
    STORY(HANDSET_ASSIGNED, REGISTER(0), SCENE(0, TUNNEL_DIAL, 6, 0), DO(0, TUNNEL_DETACH)),
    STORY(HANDSET_ASSIGNED, SCENE(1, TUNNEL_DIAL, 4, 3), DO(1, TUNNEL_ABORT_HANDOFF)),
    STORY(HANDSET_ASSIGNED, REGISTER(2), STIMULATE(2, STIMULUS_CALL), DO(2, TUNNEL_ANSWER)),
    STORY(HANDSET_PAGED, REGISTER(0), REGISTER(1), SCENE(0, TUNNEL_DIAL, 1, 0), DO(1, ACT_DECLINE)),
    STORY(HANDSET_PAGED, REGISTER(0), STIMULATE(0, STIMULUS_EMERGENCY_CALLBACK),
          DO(0, ACT_ANSWER_ON_1X)),
    STORY(HANDSET_TEXT_DELIVERED, REGISTER(0), REGISTER(1), TEXT_TO(1, 0, 20, 0)),
    STORY(HANDSET_TEXT_RECEIVED, REGISTER(0), TEXT_TO(1, 0, 100, 3), REGISTER(1)),
    STORY(HANDSET_TEXT_RECEIVED, REGISTER(0), SCENE(0, TUNNEL_CHANGE_CELL, 1, 0),
          DO(0, TUNNEL_MOVE), SCENE(0, ACT_IWS_TEXT, 200, 1)),
    STORY(HANDSET_VOICE_MAIL, REGISTER(0), SCENE(0, TUNNEL_REFUSE, 3, 0),
          STIMULATE(0, STIMULUS_VOICE_MAIL), { 0, TUNNEL_REFUSE, 0, 0, MINUTES_10 }, REGISTER(0)),
    STORY(HANDSET_STATUS_GIVEN, REGISTER(1), STIMULATE(1, STIMULUS_CHALLENGE),
          STIMULATE(1, STIMULUS_STATUS_REQUEST), STIMULATE(1, STIMULUS_ORDER_REGISTRATION)),
};

static const struct story lte_stories[] = {
    STORY(HANDSET_ASSIGNED, JOIN(0), SCENE(0, LTE_DIAL, 6, 0), DO(0, LTE_UPDATE),
          DO(0, LTE_DETACH)),
    STORY(HANDSET_ASSIGNED, JOIN(1), DO(1, LTE_GO_IDLE), STIMULATE(1, STIMULUS_CALL),
          DO(1, LTE_ANSWER)),
    STORY(HANDSET_ASSIGNED, SCENE(0, LTE_ATTACH, 1, 0), SCENE(0, LTE_HAND_OVER, 4, 0)),
    STORY(HANDSET_ASSIGNED, DO(0, LTE_WITHDRAW), SCENE(0, LTE_ATTACH, 1, 0),
          SCENE(0, LTE_DIAL, 4, 1)),
    STORY(HANDSET_PAGED, JOIN(2), STIMULATE(2, STIMULUS_CALL), DO(2, LTE_ANSWER),
          DO(2, LTE_UPDATE)),
    STORY(HANDSET_TEXT_DELIVERED, JOIN(0), JOIN(1), DO(1, LTE_GO_IDLE), TEXT_TO(1, 0, 20, 2)),
    STORY(HANDSET_TEXT_RECEIVED, JOIN(0), SCENE(0, LTE_MOVE, 1, 0), DO(0, LTE_TRANSFER),
          DO(0, LTE_UPDATE), SCENE(0, ACT_IWS_TEXT, 9, 0)),
    STORY(HANDSET_REGISTRATION_ACKNOWLEDGED, JOIN(0), SCENE(0, LTE_CHANGE_SUBSCRIPTION, 9, 0),
          DO(0, LTE_RESET_HSS), DO(0, LTE_GO_IDLE), DO(0, LTE_REQUEST_SERVICE),
          DO(0, LTE_WITHDRAW)),
    STORY(HANDSET_REGISTRATION_ACKNOWLEDGED, JOIN(0), SCENE(0, LTE_RESET_ENB, 0, 1),
          DO(0, LTE_RECONNECT_ENB), DO(0, LTE_RECONNECT_HSS), DO(0, LTE_ATTACH),
          { 0, LTE_NETWORK_DETACH, 0, 0, MINUTES_10 }),
};

/* After each action come two steps that let everything pass, for a mutation to turn into others. */
static void write_script(struct seed *script, const struct story *story, uint8_t variant)
{
    script->size = 0;
    seed_add(script, OCTETS(variant));
    seed_add(script, OCTETS(STEP_PASS, 0, 0, 0, STEP_WAIT, 0, 0, 0));
    for (size_t i = 0; i < story->count; i++) {
        const struct scene *scene = &story->scenes[i];

        seed_add(script, OCTETS((uint8_t)(scene->phone << 4 | STEP_ACT), scene->action, scene->b,
                                scene->c));
        seed_add(script, OCTETS(STEP_PASS, 9, 2, 1, 1 << 4 | STEP_PASS, 20, 3, 1));
        seed_add(script, OCTETS((uint8_t)(scene->wait << 4 | STEP_WAIT), 0, 0, 0));
    }
}

/* One message of each size on each hop is variety enough. */
static void on_message(struct observer *observer, const struct message *message, s102_time now)
{
    static bool seen[HOPS][1024];

    (void)observer, (void)now;
    if (message->data.size >= COUNT_OF(seen[0]) || seen[message->hop][message->data.size])
        return;
    seen[message->hop][message->data.size] = true;
    save_message(hop_layer(message->hop), hop_direction(message->hop), message->data);
}

static void tell(const struct world_kind *kind, const struct story *stories, size_t count,
                 const char *const targets[])
{
    /* The low two bits pick the IWS's configuration, and the rest the MME's. */
    static const uint8_t variants[] = { 0, 1 + 4, 2, 3 + 8 };

    for (size_t i = 0; i < count * COUNT_OF(variants); i++) {
        const struct story *story = &stories[i % count];
        struct observer observer = { .message = on_message };
        struct seed script;

        write_script(&script, story, variants[i / count]);
        for (size_t target = 0; targets[target]; target++)
            save(targets[target], seed_octets(&script));
        if (i >= count)
            continue;
        world_run(kind, UINT32_MAX, seed_octets(&script), &observer);
        if (observer.events[story->outcome] == 0)
            FAIL("story %zu of %s does not reach its outcome", i, targets[0]);
    }
}

void save_stories(void)
{
    tell(&tunnel_world, tunnel_stories, COUNT_OF(tunnel_stories),
         (const char *const[]){ "iws", "endpoint", "handset", NULL });
    tell(&lte_world, lte_stories, COUNT_OF(lte_stories),
         (const char *const[]){ "mme", "hss", "enb", "analysis", NULL });
}
