#include "control/trace.h"

#include "a21/message.h"
#include "base/addr.h"
#include "base/identity.h"
#include "io/loop.h"
#include "lab/layers.h"
#include "lab/summary.h"
#include <string.h>

void trace_select(struct trace *trace, const struct s102_identity *mobile)
{
    trace->mobile = *mobile;
    trace->first = trace->next;
}

/* An Ack need not name the mobile. */
static bool is_of_traced_mobile(const struct trace *trace, const struct a21_message *message,
                                enum way way, const struct s102_addr *peer)
{
    if (message->has[A21_IDENTITY])
        return identity_key(&message->identity) == identity_key(&trace->mobile);
    if (!message->has_header || message->message_type != A21_ACK)
        return false;
    for (uint64_t number = trace->first; number < trace->next; number++) {
        const struct trace_entry *entry = &trace->entries[number % TRACE_ENTRIES];

        if (entry->correlation_id == message->correlation_id && entry->way != way &&
            addr_same_host(&entry->peer, peer))
            return true;
    }
    return false;
}

static void summarise(struct trace *trace, const struct trace_entry *entry, struct text *line)
{
    struct node *root = tree_reset(&trace->tree);
    struct fault fault;
    const bool valid =
        layer_decode(LAYER_A21, (struct s102_bytes){ entry->octets, entry->size },
                     entry->way == trace->uplink ? UPLINK : DOWNLINK, &trace->tree, root, &fault);

    summary_write(node_child(root, layer_key(LAYER_A21)), SUMMARY_BRIEF, line);
    if (!valid)
        text_format(line, " [%s]", entry->size == TRACE_OCTETS ? "cut short" : fault.text);
}

static struct trace_entry *add_entry(struct trace *trace, enum way way,
                                     const struct s102_datagram *datagram, s102_time now)
{
    struct trace_entry *entry = &trace->entries[trace->next++ % TRACE_ENTRIES];

    trace->first += trace->next - trace->first > TRACE_ENTRIES;
    entry->time = now;
    entry->peer = datagram->remote;
    entry->way = way;
    entry->size = MIN_OF(datagram->data.size, TRACE_OCTETS);
    memcpy(entry->octets, datagram->data.data, entry->size);
    return entry;
}

void trace_note(struct trace *trace, enum way way, const struct s102_datagram *datagram,
                s102_time now)
{
    struct a21_message message;
    struct fault fault;
    char buffer[SUMMARY_SIZE];

    if (trace->mobile.type == S102_IDENTITY_NONE) {
        add_entry(trace, way, datagram, now);
        return;
    }
    a21_decode(&message, datagram->data, &fault);
    if (!is_of_traced_mobile(trace, &message, way, &datagram->remote))
        return;
    struct trace_entry *entry = add_entry(trace, way, datagram, now);
    struct text line = TEXT_IN(buffer);

    entry->correlation_id = message.correlation_id;
    if (!log_admits(trace->log, S102_LOG_INFO))
        return;
    summarise(trace, entry, &line);
    log_write(trace->log, S102_LOG_INFO, "%s: trace: %s %s: %s", trace->mobile.digits,
              way == WAY_SENT ? "to" : "from", ADDR_TEXT(&entry->peer), buffer);
}

static json_t *entry_to_json(struct trace *trace, uint64_t number, s102_time wall_offset)
{
    const struct trace_entry *entry = &trace->entries[number % TRACE_ENTRIES];
    const struct s102_bytes octets = { entry->octets, entry->size };
    char raw[SUMMARY_SIZE];
    char safe[2 * SUMMARY_SIZE];
    char digits[2 * TRACE_OCTETS + 1];
    char time[TIME_TEXT_SIZE];
    struct text line = TEXT_IN(raw);
    struct text summary = TEXT_IN(safe);
    struct text hex = TEXT_IN(digits);
    struct a21_message message;
    struct fault fault;

    a21_decode(&message, octets, &fault);
    summarise(trace, entry, &line);
    text_add_escaped(&summary, raw, line.length);
    text_add_hex(&hex, octets);
    return json_pack("{sI ss ss ss ss? ss ss}", "number", (json_int_t)number, "time",
                     clock_format(entry->time + wall_offset, time), "direction",
                     name_of(way_names, entry->way), "peer", ADDR_TEXT(&entry->peer), "mobile",
                     message.has[A21_IDENTITY] ? message.identity.digits : NULL, "summary", safe,
                     "hex", digits);
}

json_t *trace_to_json(struct trace *trace, uint64_t from)
{
    const s102_time wall_offset = clock_wall() - clock_now();
    json_t *messages = json_array();

    for (uint64_t number = MAX_OF(from, trace->first); number < trace->next; number++)
        json_array_append_new(messages, entry_to_json(trace, number, wall_offset));
    return json_pack("{ss? sI so}", "mobile",
                     trace->mobile.type == S102_IDENTITY_NONE ? NULL : trace->mobile.digits, "next",
                     (json_int_t)trace->next, "messages", messages);
}
