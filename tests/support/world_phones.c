/* The world's phones, and users who note what they wait for. */
#include "support/world.h"

/* The longest that a phone takes to try again, and its user to pick up. */
#define MEND_TIME (10 * S102_SECOND)
#define ANSWER_TIME (8 * S102_SECOND)

static struct phone *phone_of(struct sim_ue *ue)
{
    return CONTAINER_OF(ue, struct phone, ue);
}

static void say(const struct phone *phone, const char *what)
{
    world_say(phone->world, phone->name, "%s", what);
}

static void mend_soon(struct phone *phone)
{
    if (!timer_is_running(&phone->mend.timer))
        world_later(phone->world, &phone->mend,
                    S102_SECOND / 10 + world_pause(phone->world, MEND_TIME));
}

static void start_waiting(struct phone *phone, enum wait wait, bool started, const char *what)
{
    phone->waits[wait] += started;
    if (started)
        say(phone, what);
}

/* ---- The downlink of the radio */

static struct phone *hearer(struct radio *radio, const char *what)
{
    struct phone *phone = phone_of(CONTAINER_OF(radio, struct sim_ue, radio));

    if (!world_chance(phone->world, phone->world->weather.radio_loss))
        return phone;
    phone->world->tally->radio_losses++;
    world_say(phone->world, "radio", "loses %s for %s", what, phone->name);
    return NULL;
}

static void may_hear_nas(struct radio *radio, struct s102_bytes message)
{
    const struct phone *phone = hearer(radio, "a NAS message");

    if (phone)
        phone->own_ears->nas(radio, message);
}

static void may_hear_cdma(struct radio *radio, struct s102_bytes pdu)
{
    const struct phone *phone = hearer(radio, "a 1x message");

    if (phone)
        phone->own_ears->cdma(radio, pdu);
}

static void may_hear_paging(struct radio *radio)
{
    const struct phone *phone = hearer(radio, "a paging");

    if (phone)
        phone->own_ears->paged(radio);
}

/* ---- What a phone tells its user */

static void ue_tells(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause)
{
    struct phone *phone = phone_of(ue);

    world_say(phone->world, phone->name, "sees: %s (cause %u)", sim_ue_event_names[kind], cause);
    if (kind != SIM_UE_CONNECTED && kind != SIM_UE_IDLE) {
        phone->waits[FOR_NAS] = 0;
        if (!timer_is_running(&ue->handset.call_timer))
            phone->waits[FOR_CALL] = 0;
    }
    phone->world->tally->attaches += kind == SIM_UE_ATTACHED;
    phone->world->tally->updates += kind == SIM_UE_UPDATED;
    phone->should_register |= kind == SIM_UE_ATTACHED || kind == SIM_UE_ON_1X;
    phone->should_update |= kind == SIM_UE_FAILED || kind == SIM_UE_UPDATE_REJECTED;
    if (phone->is_on)
        mend_soon(phone);
}

static void stop_waiting(struct phone *phone, enum wait wait)
{
    REQUIRE(phone->world, phone->waits[wait] > 0, "%s is told an outcome of nothing", phone->name);
    phone->waits[wait]--;
}

static void ue_tells_1x(struct sim_ue *ue, const struct handset_event *event)
{
    struct phone *phone = phone_of(ue);
    struct world *world = phone->world;
    struct world_tally *tally = world->tally;

    world_say(world, phone->name, "sees: %s %s %.20s", handset_event_names[event->kind],
              event->number, event->text);
    switch (event->kind) {
    case HANDSET_REGISTRATION_ORDERED:
        phone->waits[FOR_REGISTRATION]++;
        break;
    case HANDSET_REGISTRATION_ACKNOWLEDGED:
        tally->registrations++;
        stop_waiting(phone, FOR_REGISTRATION);
        break;
    case HANDSET_REGISTRATION_FAILED:
        tally->registrations_failed++;
        stop_waiting(phone, FOR_REGISTRATION);
        phone->should_register = true;
        mend_soon(phone);
        break;
    case HANDSET_PAGED:
        tally->pages_heard++;
        world_later(world, &phone->answer, world_pause(world, ANSWER_TIME));
        break;
    case HANDSET_ASSIGNED:
    case HANDSET_CALL_FAILED:
        phone->assignments += event->kind == HANDSET_ASSIGNED;
        ++*(event->kind == HANDSET_ASSIGNED ? &tally->channels : &tally->calls_failed);
        phone->waits[FOR_CALL] = 0;
        break;
    case HANDSET_TEXT_SENT:
    case HANDSET_TEXT_REFUSED:
        stop_waiting(phone, FOR_TEXT);
        tally->texts_refused += event->kind == HANDSET_TEXT_REFUSED;
        if (event->kind == HANDSET_TEXT_SENT)
            texts_note_sent(phone->sending);
        break;
    case HANDSET_TEXT_RECEIVED:
        texts_note_shown(phone, event->text);
        break;
    case HANDSET_TEXT_DELIVERED:
    case HANDSET_TEXT_UNDELIVERED:
        texts_note_report(phone, (uint16_t)event->value, event->kind == HANDSET_TEXT_DELIVERED);
        break;
    default:
        REQUIRE(world, event->kind != HANDSET_MALFORMED, "%s: %s", phone->name, event->text);
    }
}

/* ---- What a user does */

static bool is_free(const struct phone *phone)
{
    return phone->is_on && phone->waits[FOR_NAS] == 0 && phone->waits[FOR_CALL] == 0;
}

void phone_register(struct phone *phone)
{
    struct fault fault;

    if (!phone->is_on)
        return;
    phone->should_register = !handset_register(&phone->ue.handset, REG_TIMER, &fault);
    start_waiting(phone, FOR_REGISTRATION, !phone->should_register, "registers");
}

void phone_update(struct phone *phone)
{
    const bool started = is_free(phone) && sim_ue_update(&phone->ue);

    phone->should_update = !started;
    start_waiting(phone, FOR_NAS, started, "updates its tracking area");
    if (phone->is_on)
        mend_soon(phone);
}

void phone_call(struct phone *phone, const char *digits, bool emergency)
{
    start_waiting(phone, FOR_CALL, is_free(phone) && sim_ue_call(&phone->ue, digits, emergency),
                  digits ? "dials" : "answers");
}

void phone_hand_over(struct phone *phone)
{
    start_waiting(phone, FOR_CALL,
                  is_free(phone) && sim_ue_hand_over(&phone->ue, "4155550111") &&
                      timer_is_running(&phone->ue.handset.call_timer),
                  "is handed over by SRVCC");
}

void phone_text(struct phone *phone, struct phone *to, uint8_t parts)
{
    if (!phone->is_on || phone->waits[FOR_TEXT] > 0)
        return;
    phone->sending = texts_from_phone(phone, to, parts);
    phone->waits[FOR_TEXT] += phone->sending != NULL;
}

void phone_detach(struct phone *phone, bool switch_off)
{
    start_waiting(phone, FOR_NAS,
                  is_free(phone) && sim_ue_detach(&phone->ue, switch_off) && !switch_off,
                  "detaches");
}

void phone_move(struct phone *phone, struct world_site *site, bool transfers)
{
    struct world *world = phone->world;
    struct mme *from = phone->site->s1.mme->mme;
    struct mme *to = site->s1.mme->mme;
    struct mme_transfer transfer;

    if (!phone->is_on || phone->site == site)
        return;
    world_say(world, phone->name, "moves to %s", site->name);
    phone->site = site;
    sim_ue_move(&phone->ue, site->enb);
    if (transfers && from && to && from != to &&
        mme_export(from, &phone->ue.config.imsi, &transfer, world->wire.now) == S102_OK &&
        mme_import(to, &transfer, world->wire.now) == S102_OK) {
        say(phone, "has its context transferred");
        world->tally->transfers++;
    }
    phone_update(phone);
}

static void pick_up(struct errand *errand)
{
    struct phone *phone = CONTAINER_OF(errand, struct phone, answer);
    struct fault fault;

    if (phone->answers_all || world_chance(phone->world, 70))
        phone_call(phone, NULL, false);
    else if (world_chance(phone->world, 50) && handset_decline(&phone->ue.handset, &fault))
        say(phone, "declines");
}

/* ---- Power */

static void set_up(struct phone *phone, struct sim_ue_config config)
{
    sim_ue_init(&phone->ue, &phone->world->group, &config, NULL);
    phone->own_ears = phone->ue.radio.events;
    phone->lossy_ears = *phone->own_ears;
    phone->lossy_ears.nas = may_hear_nas;
    phone->lossy_ears.cdma = may_hear_cdma;
    phone->lossy_ears.paged = may_hear_paging;
    phone->ue.radio.events = &phone->lossy_ears;
}

/* Takes the next step towards being attached and registered. */
static void mend(struct errand *errand)
{
    struct phone *phone = CONTAINER_OF(errand, struct phone, mend);
    struct sim_ue *ue = &phone->ue;

    if (!phone->is_on) {
        say(phone, "starts");
        phone->is_on = true;
        sim_ue_move(ue, phone->site->enb);
    }
    if (!is_free(phone))
        return; /* what it waits for brings it here again */
    if (!ue->attached) {
        phone->should_update = false;
        start_waiting(phone, FOR_NAS, sim_ue_attach(ue, false), "attaches");
    } else if (ue->on_1x || phone->should_update) {
        phone_update(phone);
    } else if (phone->should_register) {
        phone_register(phone);
    } else {
        return;
    }
    mend_soon(phone);
}

void phone_crash(struct phone *phone, s102_time downtime)
{
    const struct handset_memory memory = phone->ue.handset.memory;

    say(phone, "LOSES POWER");
    phone->world->tally->restarts += downtime != S102_NEVER;
    phone->is_on = false;
    phone->ue.handset.memory = (struct handset_memory){ 0 };
    sim_ue_free(&phone->ue);
    set_up(phone, phone->ue.config);
    phone->ue.handset.memory = memory;
    memset(phone->waits, 0, sizeof phone->waits);
    timer_stop(&phone->answer.timer);
    world_later(phone->world, &phone->mend, downtime);
}

void phones_init(struct world *world)
{
    static const struct sim_ue_callbacks callbacks = { ue_tells, ue_tells_1x };
    static const char *const names[WORLD_PHONES] = { "ue0", "ue1", "ue2", "ue3" };

    sim_ue_group_init(&world->group, &world->configs->gcsna, &callbacks, &world->timers,
                      &world->wire.random);
    for (size_t i = 0; i < WORLD_PHONES; i++) {
        struct phone *phone = &world->phones[i];
        struct s102_identity identity = imsi("001012025550100");

        identity.digits[14] = (char)('0' + i);
        struct sim_ue_config config =
            sim_ue_config_for(&identity, &(struct milenage_keys){ .k = { 0 } });

        config.enhanced_fallback = i == 0 || world_chance(world, 80);
        *phone =
            (struct phone){ world, names[i], .site = &world->sites[world_below(world, WORLD_SITES)],
                            .mend.run = mend, .answer.run = pick_up };
        set_up(phone, config);
        mend_soon(phone);
    }
}

void phones_free(struct world *world)
{
    for (size_t i = 0; i < WORLD_PHONES; i++) {
        world->phones[i].is_on = false;
        sim_ue_free(&world->phones[i].ue);
    }
}
