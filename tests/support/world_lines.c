/* S1 and S6a: connections that are reliable until they are cut. */
#include "support/world.h"

/* The longest that an end takes to find a pipe cut, and a client to dial again. */
#define NOTICE_TIME (8 * S102_SECOND)
#define DIAL_TIME (3 * S102_SECOND)

/* All pipes end at one node of the wire. The sender's port tells which pipe and which end. */
static const struct s102_addr pipes_address = { S102_IPV4, 0, { 198, 51, 100, 1 }, 0 };

static enum pipe_side side_of(const struct pipe_end *end)
{
    return end == &end->pipe->ends[CLIENT] ? CLIENT : SERVER;
}

static const char *name_at(const struct line *line, enum pipe_side side)
{
    if (line->site)
        return side == CLIENT ? line->site->name : line->mme->name;
    return side == CLIENT ? line->mme->name : "hss";
}

void pipe_send(struct pipe_end *from, uint16_t stream, struct s102_bytes message)
{
    struct world *world = from->pipe->line->world;
    struct wire *wire = &world->wire;
    struct s102_datagram datagram = { pipes_address, pipes_address, message };
    const s102_time arrival =
        wire->now + S102_MILLISECOND + world_pause(world, world->weather.stream_jitter);

    assert_true(stream < WORLD_STREAMS);
    datagram.local.port = (uint16_t)((from->pipe - world->pipes) * SIDES + side_of(from));
    from->last_arrival[stream] = MAX_OF(from->last_arrival[stream], arrival);
    wire_send_after(wire, &datagram, from->last_arrival[stream] - wire->now);
}

static void pipe_delivers(void *role, const struct s102_datagram *datagram, s102_time now)
{
    struct world *world = role;
    const struct pipe *pipe = &world->pipes[datagram->remote.port / SIDES];
    const enum pipe_side side = datagram->remote.port % SIDES == CLIENT ? SERVER : CLIENT;
    const struct line *line = pipe->line;
    void *handle = pipe->ends[side].handle;

    if (pipe->is_cut || !handle)
        return;
    world->tally->messages++;
    world_say_message(world, name_at(line, side), "gets", line->site ? LAYER_S1AP : LAYER_DIAMETER,
                      side == SERVER ? UPLINK : DOWNLINK, datagram->data);
    timers_set_time(&world->timers, now);
    if (line->mme->mme)
        mme_set_time(line->mme->mme, now);
    if (!line->site)
        diameter_peer_receive(handle, datagram->data, now);
    else if (side == SERVER)
        mme_receive_s1(line->mme->mme, handle, datagram->data, now);
    else
        enb_receive(handle, datagram->data);
}

static void cut(struct pipe *pipe)
{
    struct world *world = pipe->line->world;

    if (pipe->is_cut)
        return;
    pipe->is_cut = true;
    for (size_t side = 0; side < SIDES; side++)
        world_later(world, &pipe->ends[side].notice, world_pause(world, NOTICE_TIME));
}

static void close_end(void *connection)
{
    struct pipe_end *end = connection;
    struct line *line = end->pipe->line;

    cut(end->pipe);
    end->handle = NULL;
    if (side_of(end) == CLIENT) {
        line->pipe = NULL;
        world_later(line->world, &line->dial, world_pause(line->world, DIAL_TIME));
    }
}

static void notice_cut(struct errand *errand)
{
    struct pipe_end *end = CONTAINER_OF(errand, struct pipe_end, notice);
    const struct line *line = end->pipe->line;
    const s102_time now = line->world->wire.now;
    void *handle = end->handle;

    if (!handle)
        return;
    world_say(line->world, name_at(line, side_of(end)), "has lost its link with %s",
              name_at(line, side_of(end) == CLIENT ? SERVER : CLIENT));
    close_end(end);
    if (line->mme->mme)
        mme_set_time(line->mme->mme, now);
    if (!line->site)
        diameter_peer_lost(handle, "cut", now);
    else if (side_of(end) == SERVER)
        mme_enb_down(line->mme->mme, handle, now);
    else
        enb_down(handle);
}

void line_abandon(struct line *line, enum pipe_side side)
{
    for (size_t i = 0; i < line->world->pipe_count; i++) {
        struct pipe *pipe = &line->world->pipes[i];

        if (pipe->line == line && pipe->ends[side].handle)
            close_end(&pipe->ends[side]);
    }
}

static bool diameter_sends(void *connection, struct s102_bytes message)
{
    pipe_send(connection, 0, message);
    return true;
}

static void dial(struct errand *errand)
{
    static const struct diameter_transport transport = { diameter_sends, close_end, NULL };
    struct line *line = CONTAINER_OF(errand, struct line, dial);
    struct world *world = line->world;
    const s102_time now = world->wire.now;

    if (!line->mme->mme || (!line->site && !world->hss))
        return; /* whoever starts next makes it dial */
    assert_true(world->pipe_count < WORLD_PIPES);
    struct pipe *pipe = line->pipe = &world->pipes[world->pipe_count++];
    struct pipe_end *client = &pipe->ends[CLIENT];
    struct pipe_end *server = &pipe->ends[SERVER];
    struct diameter_link link = { pipes_address, pipes_address, .applications = UINT32_MAX };

    pipe->line = line;
    *client = *server = (struct pipe_end){ .pipe = pipe, .notice.run = notice_cut };
    world_say(world, name_at(line, CLIENT), "connects to %s", name_at(line, SERVER));
    mme_set_time(line->mme->mme, now);
    if (line->site) {
        server->handle = mme_enb_up(line->mme->mme, server, &pipes_address, WORLD_STREAMS, now);
        client->handle = line->site->enb;
        enb_up(line->site->enb, WORLD_STREAMS);
        return;
    }
    server->handle = diameter_peer_new(hss_node(world->hss), &link, &transport, server, now);
    link.initiated = true;
    client->handle =
        diameter_peer_new(s6a_client_node(line->mme->subscribers), &link, &transport, client, now);
}

static void wake_line(struct line *line)
{
    if (!line->pipe && !timer_is_running(&line->dial.timer))
        world_later(line->world, &line->dial, world_pause(line->world, DIAL_TIME));
}

void lines_wake(struct world *world)
{
    for (size_t i = 0; i < WORLD_SITES; i++)
        wake_line(&world->sites[i].s1);
    for (size_t i = 0; i < WORLD_MMES; i++)
        wake_line(&world->mmes[i].s6a);
}

void line_cut(struct line *line)
{
    if (!line->pipe)
        return;
    world_say(line->world, "fault", "the link from %s to %s is cut", name_at(line, CLIENT),
              name_at(line, SERVER));
    line->world->tally->pipes_cut++;
    cut(line->pipe);
}

void lines_init(struct world *world)
{
    for (size_t i = 0; i < WORLD_MMES; i++)
        world->mmes[i].s6a = (struct line){ world, NULL, &world->mmes[i], .dial.run = dial };
    for (size_t i = 0; i < WORLD_SITES; i++)
        world->sites[i].s1 = (struct line){ world, &world->sites[i],
                                            &world->mmes[i + 1 == WORLD_SITES], .dial.run = dial };
    wire_add(&world->wire, (struct wire_node){ pipes_address, world, .receive = pipe_delivers });
}
