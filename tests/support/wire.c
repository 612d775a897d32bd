#include "support/wire.h"

#include "base/addr.h"

struct flight {
    struct flight *next;
    s102_time arrival;
    struct s102_datagram datagram; /* as the receiver sees it */
    uint8_t octets[];
};

void wire_init(struct wire *wire, uint64_t seed)
{
    *wire = (struct wire){ .now = S102_SECOND,
                           .random = random_seeded(seed),
                           .latency = S102_MILLISECOND };
}

struct wire_node *wire_add(struct wire *wire, struct wire_node node)
{
    assert_true(wire->node_count < WIRE_MAX_NODES);
    wire->nodes[wire->node_count] = node;
    return &wire->nodes[wire->node_count++];
}

static struct wire_node *plugged_node_at(struct wire *wire, const struct s102_addr *addr)
{
    for (size_t i = 0; i < wire->node_count; i++)
        if (addr_equal(&wire->nodes[i].address, addr) && !wire->nodes[i].unplugged)
            return &wire->nodes[i];
    return NULL;
}

void wire_send_after(struct wire *wire, const struct s102_datagram *datagram, s102_time delay)
{
    struct flight *flight = malloc(sizeof *flight + datagram->data.size);
    struct flight **link = &wire->flights;

    assert_non_null(flight);
    flight->arrival = wire->now + delay;
    flight->datagram = (struct s102_datagram){ datagram->remote,
                                               datagram->local,
                                               { flight->octets, datagram->data.size } };
    memcpy(flight->octets, datagram->data.data, datagram->data.size);
    while (*link && (*link)->arrival <= flight->arrival)
        link = &(*link)->next;
    flight->next = *link;
    *link = flight;
}

static void launch(struct wire *wire, const struct s102_datagram *datagram, s102_time jitter)
{
    wire_send_after(wire, datagram,
                    wire->latency + random_below(&wire->random, (uint32_t)jitter + 1));
}

void wire_free(struct wire *wire)
{
    while (wire->flights) {
        struct flight *flight = wire->flights;

        wire->flights = flight->next;
        free(flight);
    }
}

void wire_send(struct wire *wire, const struct s102_datagram *datagram)
{
    if ((wire->tap && !wire->tap(wire->tap_user, datagram)) ||
        !plugged_node_at(wire, &datagram->local) ||
        random_below(&wire->random, 100) < wire->loss_percent)
        return;
    launch(wire, datagram, wire->jitter);
    if (random_below(&wire->random, 100) < wire->repeat_percent)
        launch(wire, datagram, wire->jitter);
}

void wire_send_reliably(struct wire *wire, const struct s102_datagram *datagram)
{
    launch(wire, datagram, 0);
}

static void land(struct wire *wire)
{
    struct flight *flight = wire->flights;
    const struct wire_node *node = plugged_node_at(wire, &flight->datagram.local);

    wire->flights = flight->next;
    if (node)
        node->receive(node->role, &flight->datagram, wire->now);
    free(flight);
}

void wire_run(struct wire *wire, s102_time duration)
{
    const s102_time end = wire->now + duration;

    for (;;) {
        const struct wire_node *due = NULL;
        s102_time next = wire->flights ? wire->flights->arrival : S102_NEVER;

        for (size_t i = 0; i < wire->node_count; i++) {
            if (wire->nodes[i].deadline && wire->nodes[i].deadline(wire->nodes[i].role) < next) {
                due = &wire->nodes[i];
                next = due->deadline(due->role);
            }
        }
        if (next > end)
            break;
        wire->now = MAX_OF(wire->now, next);
        if (due)
            due->expire(due->role, wire->now);
        else if (wire->flights)
            land(wire);
    }
    wire->now = end;
}

static void iws_hears(void *iws, const struct s102_datagram *datagram, s102_time now)
{
    iws_receive(iws, datagram, now);
}

struct wire_node wire_node_of_iws(struct iws *iws, struct s102_addr address)
{
    return (struct wire_node){ address, iws, iws_hears, iws_schedule.deadline, iws_schedule.expire,
                               false };
}

struct wire_node wire_node_of_timers(struct timers *timers)
{
    return (struct wire_node){ .role = timers,
                               .deadline = timers_schedule.deadline,
                               .expire = timers_schedule.expire };
}
