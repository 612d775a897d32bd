#include "support/world.h"

#include "a21/message.h"
#include "diameter/message.h"
#include "io/yaml_tree.h"
#include "s1ap/message.h"

/* A script has at most so many steps. Roles that trade more messages than this in no time will
 * never stop. */
enum { MAX_STEPS = 128, ENDLESS = 20000 };

#define LONGER_THAN_ANY_TIMER (S102_SECOND * 3600 * 24 * 30)

struct flight {
    struct list link;
    struct message message;
};

enum layer hop_layer(enum world_hop hop)
{
    static const enum layer layers[] = { LAYER_GCSNA, LAYER_A21, LAYER_S1AP, LAYER_DIAMETER };

    return layers[hop / 2];
}

void world_configure(const struct settings *settings, void *config, const char *yaml)
{
    static struct tree tree;
    struct fault fault;
    const struct node *root = yaml_tree_parse(&tree, "world", yaml, strlen(yaml), &fault);

    settings_init(settings, config);
    if (!root || !settings_apply(settings, config, root, SETTINGS_PLAIN, &fault) ||
        !settings_apply(settings, config, root, SETTINGS_RECORDS, &fault))
        FAIL("%s", fault.text);
}

void world_init(struct world *world, uint8_t variant)
{
    world->random = random_seeded(1);
    list_init(&world->flights);
    timers_set_time(&world->timers, S102_SECOND);
    cast_start_iws(world, variant);
}

void world_log(void *user, enum s102_log_level level, const char *line)
{
    (void)user, (void)level;
    REQUIRE(!strchr(line, '\n'));
    require_printable(line, strlen(line));
    require_no_key(line);
}

void world_note_event(struct world *world, const struct handset_event *event)
{
    for (size_t position = 0, length = strlen(event->text); position < length;)
        REQUIRE(utf8_next(event->text, length, &position) != UTF8_INVALID);
    if (world->observer)
        world->observer->events[event->kind]++;
}

/* ---- Messages in flight */

static struct flight *flight_new(struct message message)
{
    struct flight *flight = calloc(1, sizeof *flight);

    REQUIRE(flight);
    flight->message = (struct message){ message.hop, message.end, copy_of(message.data) };
    return flight;
}

static void flight_free(struct flight *flight)
{
    free_copy(flight->message.data);
    free(flight);
}

static struct flight *take_flight(struct world *world)
{
    struct list *link = list_pop(&world->flights);

    return link ? CONTAINER_OF(link, struct flight, link) : NULL;
}

static void put_first(struct world *world, struct flight *flight)
{
    list_insert_after(&world->flights, &flight->link);
}

void require_well_formed(enum layer layer, struct s102_bytes data)
{
    static struct s1ap_message s1ap;
    static struct a21_message a21;
    struct fault fault;

    if ((layer == LAYER_A21 && !a21_decode(&a21, data, &fault)) ||
        (layer == LAYER_S1AP && !s1ap_decode(&s1ap, data, NULL, &fault)))
        FAIL("a role sent this: %s", fault.text);
    if (layer == LAYER_DIAMETER)
        REQUIRE(data.size >= DIAMETER_HEADER_SIZE && data.size <= DIAMETER_MAX_MESSAGE &&
                data.size % 4 == 0 && bits_get(data.data, 8, 24) == data.size);
}

void world_send(struct world *world, enum world_hop hop, size_t end, struct s102_bytes data)
{
    require_well_formed(hop_layer(hop), data);
    list_append(&world->flights, &flight_new((struct message){ hop, (uint8_t)end, data })->link);
}

static bool is_hostile(const struct world *world, const struct flight *flight)
{
    return world->hostile & HOP_SET(flight->message.hop);
}

/* Frees the flight. */
static void land(struct world *world, struct flight *flight)
{
    const struct message *message = &flight->message;

    if (world->observer)
        world->observer->message(world->observer, message, world->timers.now);
    if (message->hop == HOP_S102_UP)
        iws_receive(
            world->iws,
            &(struct s102_datagram){ iws_address(), mme_address(message->end), message->data },
            world->timers.now);
    else
        world->kind->deliver(world, message);
    REQUIRE(is_within(iws_mobile_count(world->iws), world->iws_config.max_mobiles));
    world->kind->check_limits(world);
    if (is_hostile(world, flight)) {
        struct message *place = &world->remembered[world->remembered_count++ % REMEMBERED];
        const struct message forgotten = *place;

        *place = flight->message;
        flight->message = forgotten;
    }
    flight_free(flight);
}

static s102_time next_deadline(struct world *world)
{
    const s102_time iws = iws_deadline(world->iws);
    const s102_time users = timers_deadline(&world->timers);
    const s102_time others = world->kind->deadline(world);

    return MIN_OF(MIN_OF(iws, users), others);
}

static void pass_time(struct world *world, s102_time duration, bool silent)
{
    const s102_time end = world->timers.now + duration;

    for (unsigned in_no_time = 0;; in_no_time++) {
        struct flight *flight = take_flight(world);
        const s102_time next = flight ? world->timers.now : next_deadline(world);

        REQUIRE(in_no_time < ENDLESS);
        if (flight && silent && is_hostile(world, flight)) {
            flight_free(flight);
        } else if (flight) {
            land(world, flight);
        } else if (next <= end) {
            in_no_time = next > world->timers.now ? 0 : in_no_time;
            timers_expire(&world->timers, next);
            iws_expire(world->iws, world->timers.now);
            world->kind->expire(world);
        } else {
            break;
        }
    }
    timers_set_time(&world->timers, end);
}

/* ---- Steps */

static struct flight *take_hostile(struct world *world, unsigned passing)
{
    for (unsigned landed = 0;; landed++) {
        struct flight *flight = take_flight(world);

        REQUIRE(landed < ENDLESS);
        if (!flight || (is_hostile(world, flight) && passing-- == 0))
            return flight;
        land(world, flight);
    }
}

static void change(struct world *world, struct message *message, struct step step,
                   struct s102_bytes piece)
{
    static uint8_t out[LAYER_MAX_MESSAGE];
    size_t size = 0;

    if (step.kind == STEP_EDIT) {
        size = edit_field(message, step, out).size;
    } else {
        const struct s102_bytes source = step.kind == STEP_REPLACE ? piece : message->data;

        size = source.size;
        memcpy(out, source.data, size);
    }
    if (size == 0)
        return;
    if (step.kind == STEP_PATCH)
        out[(step.a + 256U * step.b) % size] = step.c;
    if (world->kind->sign)
        world->kind->sign(world, message, out, size);
    free_copy(message->data);
    message->data = copy_of((struct s102_bytes){ out, size });
}

static void tamper(struct world *world, struct step step, struct s102_bytes *script)
{
    const struct s102_bytes piece = step.kind == STEP_REPLACE ? take_piece(script) : *script;
    struct flight *flight = take_hostile(world, step.n);

    if (!flight)
        return;
    if (step.kind == STEP_DIVERT)
        flight->message.end = step.a;
    else if (step.kind >= STEP_EDIT)
        change(world, &flight->message, step, piece);

    /* It stays first in flight, so that the next step can change it further. */
    if (step.kind == STEP_DROP)
        flight_free(flight);
    else if (step.kind == STEP_DELAY)
        list_append(&world->flights, &flight->link);
    else
        put_first(world, flight);
}

static enum world_hop hostile_hop(const struct world *world, unsigned choice)
{
    while (!(world->hostile & HOP_SET(choice % HOPS)))
        choice++;
    return choice % HOPS;
}

static void take_step(struct world *world, struct s102_bytes *script)
{
    static const uint32_t milliseconds[DURATIONS] = {
        1, 100, 1000, 3000, 7000, 16000, 61000, 600000
    };
    const uint8_t first = take_octet(script);
    struct step step = { .kind = (first & 15U) % STEP_KINDS, .n = first >> 4 };
    const size_t remembered = MIN_OF(world->remembered_count, REMEMBERED);

    step.a = take_octet(script);
    step.b = take_octet(script);
    step.c = take_octet(script);
    switch (step.kind) {
    case STEP_ACT:
        step.n %= PHONES;
        step.a %= world->kind->actions;
        (step.a < COMMON_ACTIONS ? cast_act : world->kind->act)(world, step, script);
        break;
    case STEP_WAIT:
    case STEP_SILENCE:
        pass_time(world, milliseconds[step.n % DURATIONS] * S102_MILLISECOND,
                  step.kind == STEP_SILENCE);
        break;
    case STEP_REPLAY:
        if (remembered > 0) {
            const size_t index = world->remembered_count - 1 - step.a % remembered;

            put_first(world, flight_new(world->remembered[index % REMEMBERED]));
        }
        break;
    case STEP_INJECT:
        put_first(world, flight_new((struct message){ hostile_hop(world, step.a), step.n,
                                                      take_piece(script) }));
        break;
    default:
        tamper(world, step, script);
    }
}

void world_run(const struct world_kind *kind, uint32_t hostile, struct s102_bytes script,
               struct observer *observer)
{
    struct world *world = kind->start(take_octet(&script));

    world->kind = kind;
    world->hostile = hostile;
    world->observer = observer;
    for (unsigned steps = 0; script.size > 0 && steps < MAX_STEPS; steps++)
        take_step(world, &script);
    pass_time(world, 0, false);
    kind->leave(world);
    pass_time(world, LONGER_THAN_ANY_TIMER, false);
    REQUIRE(next_deadline(world) == S102_NEVER);
    REQUIRE(iws_mobile_count(world->iws) == 0);
    iws_free(world->iws);
    settings_free(&iws_settings, &world->iws_config);
    for (size_t i = 0; i < REMEMBERED; i++)
        free_copy(world->remembered[i].data);
    kind->finish(world);
}
