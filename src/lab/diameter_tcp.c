#include "lab/diameter_tcp.h"

#include "base/addr.h"
#include "base/bits.h"
#include "diameter/stream.h"
#include <stdlib.h>
#include <string.h>

enum { TCP_HEADER_SIZE = 20, FLAG_SYN = 2 };

struct segment {
    struct segment *next;
    uint32_t sequence;
    size_t size;
    uint8_t data[];
};

struct flow {
    struct table_entry entry;
    struct list link;
    struct s102_addr source, destination;
    uint32_t expected;     /* the next sequence number */
    struct segment *early; /* in order */
    size_t early_count;
    struct diameter_stream stream;
    bool is_diameter; /* by its port, or by a message */
    bool in_step;     /* a message has been found, and no octet lost since */
};

/* Strict enough to be looked for among other octets. */
static bool starts_message(struct s102_bytes data)
{
    size_t length;

    if (data.size < DIAMETER_HEADER_SIZE ||
        diameter_stream_judge(data.data, &length) != STREAM_MESSAGE)
        return false;
    const struct diameter_message message = diameter_message_of(data);

    return (message.flags & 15) == 0 && message.command >= DIAMETER_CAPABILITIES_EXCHANGE &&
           (message.command < 1024 || message.command >> 16 == 0x80) &&
           message.application >> 25 == 0;
}

/* Where the next message may start; a header that the data cuts off is given the benefit. */
static size_t find_start(struct s102_bytes data)
{
    size_t start = 0;

    for (; start < data.size; start++) {
        const struct s102_bytes rest = { data.data + start, data.size - start };

        if (rest.size >= DIAMETER_HEADER_SIZE ? starts_message(rest)
                                              : start == 0 && rest.data[0] == DIAMETER_VERSION)
            break;
    }
    return start;
}

static void skip(struct diameter_tcp_reader *reader, const struct flow *flow, size_t size)
{
    reader->skipped += flow->is_diameter ? size : 0;
}

static void read_in_order(struct diameter_tcp_reader *reader, struct flow *flow,
                          struct s102_bytes data)
{
    flow->expected += (uint32_t)data.size;
    while (data.size > 0) {
        const size_t start = flow->in_step || flow->stream.size > 0 ? 0 : find_start(data);
        struct s102_bytes message;

        skip(reader, flow, start);
        data = (struct s102_bytes){ data.data + start, data.size - start };
        const enum stream_step step = diameter_stream_next(&flow->stream, &data, &message);

        if (step == STREAM_WAITING || step == STREAM_NO_MEMORY)
            return;
        if (flow->in_step || starts_message(message)) {
            flow->is_diameter = true;
            flow->in_step = step == STREAM_MESSAGE;
            reader->deliver(reader->user, &flow->source, &flow->destination, message, false);
        } else {
            skip(reader, flow, message.size);
        }
    }
}

/* Reads the part of a segment that is new. */
static void read_segment(struct diameter_tcp_reader *reader, struct flow *flow, uint32_t sequence,
                         struct s102_bytes data)
{
    const size_t known = flow->expected - sequence;

    if (known < data.size)
        read_in_order(reader, flow, (struct s102_bytes){ data.data + known, data.size - known });
}

static bool is_after(uint32_t a, uint32_t b)
{
    return a != b && a - b < UINT32_C(1) << 31;
}

static void read_early_segments(struct diameter_tcp_reader *reader, struct flow *flow)
{
    while (flow->early && !is_after(flow->early->sequence, flow->expected)) {
        struct segment *segment = flow->early;

        flow->early = segment->next;
        flow->early_count--;
        reader->held -= segment->size;
        read_segment(reader, flow, segment->sequence,
                     (struct s102_bytes){ segment->data, segment->size });
        free(segment);
    }
}

static void give_up_message(struct diameter_tcp_reader *reader, struct flow *flow)
{
    const struct s102_bytes start = { flow->stream.held, flow->stream.size };

    if (start.size > 0 && (flow->in_step || starts_message(start)))
        reader->deliver(reader->user, &flow->source, &flow->destination, start, true);
    else
        skip(reader, flow, start.size);
    diameter_stream_free(&flow->stream);
    flow->in_step = false;
}

static void cross_gap(struct diameter_tcp_reader *reader, struct flow *flow)
{
    give_up_message(reader, flow);
    flow->expected = flow->early->sequence;
    read_early_segments(reader, flow);
}

static void hold(struct diameter_tcp_reader *reader, struct flow *flow, uint32_t sequence,
                 struct s102_bytes data)
{
    struct segment *segment = malloc(sizeof *segment + data.size);
    struct segment **place = &flow->early;

    if (!segment)
        return;
    while (*place && is_after(sequence, (*place)->sequence))
        place = &(*place)->next;
    segment->next = *place;
    segment->sequence = sequence;
    segment->size = data.size;
    memcpy(segment->data, data.data, data.size);
    *place = segment;
    flow->early_count++;
    reader->held += data.size;
    while (flow->early &&
           (flow->early_count > DIAMETER_TCP_MAX_EARLY || reader->held > DIAMETER_TCP_MAX_HELD))
        cross_gap(reader, flow);
}

static void finish_flow(struct diameter_tcp_reader *reader, struct flow *flow)
{
    while (flow->early)
        cross_gap(reader, flow);
    give_up_message(reader, flow);
    table_remove(&reader->flows, &flow->entry);
    list_remove(&flow->link);
    free(flow);
}

static bool on_diameter_port(const struct packet *packet)
{
    return packet->source.port == DIAMETER_PORT || packet->destination.port == DIAMETER_PORT;
}

static struct flow *flow_new(struct diameter_tcp_reader *reader, const struct packet *packet,
                             uint64_t key, uint32_t sequence)
{
    struct flow *flow = malloc(sizeof *flow);

    if (!flow)
        return NULL;
    if (reader->flows.count == DIAMETER_TCP_MAX_FLOWS)
        finish_flow(reader, CONTAINER_OF(list_pop(&reader->by_age), struct flow, link));
    *flow = (struct flow){ .source = packet->source,
                           .destination = packet->destination,
                           .expected = sequence,
                           .is_diameter = on_diameter_port(packet) };
    table_insert(&reader->flows, &flow->entry, key);
    return flow;
}

void diameter_tcp_feed(struct diameter_tcp_reader *reader, const struct packet *packet)
{
    const struct s102_bytes tcp = packet->payload;
    const size_t header_size = tcp.size >= TCP_HEADER_SIZE ? (tcp.data[12] >> 4) * (size_t)4 : 0;

    if (header_size < TCP_HEADER_SIZE || header_size > tcp.size)
        return;
    const struct packed_addr ends[] = { addr_packed(&packet->source),
                                        addr_packed(&packet->destination) };
    const uint64_t key = hash_bytes(&reader->flows.key, ends, sizeof ends);
    const bool opens = tcp.data[13] & FLAG_SYN;
    const uint32_t sequence = (uint32_t)bits_get(tcp.data, 32, 32) + opens;
    const struct s102_bytes data = { tcp.data + header_size, tcp.size - header_size };
    struct flow *flow = TABLE_FIND(&reader->flows, key, struct flow, entry);

    if (flow && opens) {
        finish_flow(reader, flow);
        flow = NULL;
    }
    if (!flow && (on_diameter_port(packet) ? opens || data.size > 0
                                           : data.size > 0 && find_start(data) == 0))
        flow = flow_new(reader, packet, key, sequence);
    if (!flow)
        return;
    list_remove(&flow->link);
    list_append(&reader->by_age, &flow->link);
    if (data.size > 0 && is_after(sequence, flow->expected)) {
        hold(reader, flow, sequence, data);
    } else if (data.size > 0) {
        read_segment(reader, flow, sequence, data);
        read_early_segments(reader, flow);
    }
}

void diameter_tcp_init(struct diameter_tcp_reader *reader, diameter_tcp_fn *deliver, void *user)
{
    struct random random = random_seeded(0);

    *reader = (struct diameter_tcp_reader){ .deliver = deliver, .user = user };
    table_init(&reader->flows, random_key(&random));
    list_init(&reader->by_age);
}

void diameter_tcp_finish(struct diameter_tcp_reader *reader)
{
    for (struct list *link; (link = list_pop(&reader->by_age));)
        finish_flow(reader, CONTAINER_OF(link, struct flow, link));
    table_clear(&reader->flows, NULL, NULL);
}
