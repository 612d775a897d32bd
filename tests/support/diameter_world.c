#include "support/diameter_world.h"

#include "diameter/stream.h"
#include "support/testing.h"

static bool send_on_wire(void *connection, struct s102_bytes message)
{
    struct wire_end *to = ((struct wire_end *)connection)->other;

    if (to->size + message.size > WIRE_SIZE)
        return false;
    memcpy(to->inbox + to->size, message.data, message.size);
    to->size += message.size;
    return true;
}

static void close_wire(void *connection)
{
    struct wire_end *end = connection;

    end->peer = NULL;
    end->closed = end->other->closed = true;
}

static void consume(struct wire_end *end, size_t size)
{
    end->size -= size;
    memmove(end->inbox, end->inbox + size, end->size);
}

static bool deliver(struct diameter_world *world, struct wire_end *end)
{
    if (!end->peer || end->deaf || (end->size == 0 && !end->closed))
        return false;
    if (end->size == 0) {
        diameter_peer_lost(end->peer, "closed", world->now);
        end->peer = NULL;
        return true;
    }
    const size_t size = 1 + random_below(&world->random, (uint32_t)end->size);

    diameter_peer_receive(end->peer, (struct s102_bytes){ end->inbox, size }, world->now);
    consume(end, size);
    return true;
}

void world_pass(struct diameter_world *world, s102_time duration)
{
    for (const s102_time until = world->now + duration;;) {
        s102_time next = S102_NEVER;
        bool moved = false;

        for (size_t i = 0; i < world->end_count; i++)
            moved |= deliver(world, world->ends[i]);
        for (size_t i = 0; i < world->mme_count; i++)
            next = MIN_OF(next, subscribers_deadline(world->mmes[i].subscribers));
        for (size_t i = 0; i < world->hss_count; i++)
            next = MIN_OF(next, diameter_node_deadline(hss_node(world->hsses[i])));
        if (moved)
            continue;
        world->now = MIN_OF(MAX_OF(next, world->now), until);
        if (next > until)
            return;
        for (size_t i = 0; i < world->mme_count; i++)
            subscribers_expire(world->mmes[i].subscribers, world->now);
        for (size_t i = 0; i < world->hss_count; i++)
            diameter_node_expire(hss_node(world->hsses[i]), world->now);
    }
}

static void pass_a_moment(void *world)
{
    world_pass(world, 10 * S102_MILLISECOND);
}

struct diameter_world *diameter_world_new(void)
{
    struct diameter_world *world = scratch(sizeof *world);

    world->random = random_seeded(4);
    settings_init(&diameter_settings, &world->config);
    settings_init(&s6a_client_settings, &world->client_config);
    return world;
}

void diameter_world_free(struct diameter_world *world)
{
    for (size_t i = 0; i < world->mme_count; i++)
        s6a_client_free(world->mmes[i].subscribers);
    for (size_t i = 0; i < world->hss_count; i++)
        hss_free(world->hsses[i]);
}

/* A log makes the nodes format their lines, under the sanitizers. */
static void check_line(void *user, enum s102_log_level level, const char *line)
{
    (void)user, (void)level;
    assert_null(strcasestr(line, "465b5ce8"));
}

static struct diameter_setup next_setup(struct diameter_world *world)
{
    const uint32_t number = (uint32_t)(1 + world->mme_count + world->hss_count);

    return (
        struct diameter_setup){ &world->config, check_line, NULL, S102_LOG_DEBUG, number, number };
}

struct subscriber_user *world_add_mme(struct diameter_world *world)
{
    const struct diameter_setup setup = next_setup(world);
    struct subscriber_user *user = &world->mmes[world->mme_count++];
    struct fault fault;

    *user = (struct subscriber_user){ .run = pass_a_moment, .world = world, .now = &world->now };
    user_bind(user, s6a_client_new(&world->client_config, &setup, &fault));
    return user;
}

struct hss *world_add_hss(struct diameter_world *world)
{
    const struct diameter_setup setup = next_setup(world);
    struct fault fault;
    struct hss *hss = hss_new(&world->hss_config, &setup, directory_built_in(&fault),
                              (struct sqn_store){ 0 }, &fault);

    assert_non_null(hss);
    return world->hsses[world->hss_count++] = hss;
}

struct wire_end *world_join(struct diameter_world *world, struct subscriber_user *mme,
                            struct hss *hss, uint32_t rank)
{
    static const struct diameter_transport transport = { send_on_wire, close_wire, NULL };
    struct diameter_link link = { address("127.0.0.1"), address("127.0.0.2"), .rank = rank,
                                  .applications = UINT32_MAX };
    struct wire_end *at_mme = world->ends[world->end_count++] = scratch(sizeof *at_mme);
    struct wire_end *at_hss = world->ends[world->end_count++] = scratch(sizeof *at_hss);

    at_mme->other = at_hss;
    at_hss->other = at_mme;
    if (hss)
        at_hss->peer = diameter_peer_new(hss_node(hss), &link, &transport, at_hss, world->now);
    link.initiated = true;
    if (mme)
        at_mme->peer = diameter_peer_new(s6a_client_node(mme->subscribers), &link, &transport,
                                         at_mme, world->now);
    world_pass(world, 0);
    return mme ? at_hss : at_mme;
}

void world_put(struct diameter_world *world, struct wire_end *end, struct s102_bytes data)
{
    assert_true(send_on_wire(end, data));
    world_pass(world, 0);
}

const char *world_take(struct wire_end *end)
{
    size_t length = 0;

    assert_true(end->size >= DIAMETER_HEADER_SIZE);
    assert_int_equal(diameter_stream_judge(end->inbox, &length), STREAM_MESSAGE);
    const char *json =
        json_of(decoded(LAYER_DIAMETER, (struct s102_bytes){ end->inbox, length }, UPLINK));
    char *plain = scratch(strlen(json) + 1);

    for (size_t i = 0; json[i] != '\0'; i++)
        plain[i] = (char)(json[i] == '"' ? '\'' : json[i]);
    consume(end, length);
    return plain;
}

const char *world_answer(struct diameter_world *world, struct wire_end *end, const char *avps)
{
    const struct diameter_message request =
        diameter_message_of((struct s102_bytes){ end->inbox, DIAMETER_HEADER_SIZE });
    const char *json = world_take(end);

    world_put(world, end,
              encoded(LAYER_DIAMETER,
                      format("{'command':%u,'application':%u,'hop_by_hop':%u,'avps':[%s]}",
                             request.command, request.application, request.hop_by_hop, avps),
                      UPLINK));
    return json;
}

uint64_t counter_of_node(const struct diameter_node *node, const char *name)
{
    const struct counter_group group = diameter_node_counters(node);
    struct s102_counter counter;

    for (size_t i = 0; counters_get(&group, 1, i, &counter); i++)
        if (strcmp(counter.name, name) == 0)
            return counter.value;
    fail_msg("no counter %s", name);
    return 0;
}
