#include "lab/source.h"

#include "base/addr.h"
#include "base/hash.h"
#include "io/capture.h"
#include "io/diameter_net.h"
#include "io/hex_text.h"
#include "io/sctp_chunks.h"
#include "lab/diameter_tcp.h"
#include "s1ap/message.h"
#include <inttypes.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

/* How many pairs of peers have their roles remembered. One that loses its place is learnt again. */
enum { KNOWN_PAIRS = 1 << 14 };

enum { SCTP_UDP_PORT = 9899 };

struct source {
    const struct source_config *config;
    const struct source_sink *sink;
    struct source_message template;
    uint64_t messages;
    struct packet_reader packets;
    struct diameter_tcp_reader tcp;
    struct sctp_reader *sctp;
    const struct packet *packet;   /* the one that `sctp` is reading */
    uint64_t uplinks[KNOWN_PAIRS]; /* hashes of (sender, receiver) */
    struct hex_reader hex;
};

static const struct name direction_choices[] = {
    { UPLINK, "up" },
    { DOWNLINK, "down" },
    { DIRECTION_UNKNOWN, "auto" },
    { 0 },
};

const struct name direction_basis_names[] = {
    { BASIS_GIVEN, "given" },
    { BASIS_MESSAGE, "message" },
    { BASIS_CAPTURE, "capture" },
    { BASIS_ASSUMED, "assumed" },
    { 0 },
};

#define SOURCE(key, kind, member) SETTING(key, kind, struct source_config, member)

static const struct setting rows[] = {
    { SOURCE("layer", CHOICE, layer), "a21", "The outermost layer of hex input.",
      .names = layer_names, .placeholder = "LAYER" },
    { SOURCE("dir", CHOICE, direction), "auto",
      "The direction of hex input, and of captured messages that do not show theirs. Up is from "
      "the mobile.",
      .names = direction_choices, .placeholder = "DIRECTION" },
    { SOURCE("port", NUMBERS, a21_ports),
      .help = "UDP ports that carry A21 in a capture, besides 23272.", .min = 1, .max = UINT16_MAX,
      .placeholder = "PORT,..." },
    { SOURCE("s1ap-port", NUMBERS, s1ap_ports),
      .help = "SCTP ports that carry S1AP without its payload protocol, besides 36412.", .min = 1,
      .max = UINT16_MAX, .placeholder = "PORT,..." },
    { SOURCE("sctp-udp-port", NUMBERS, sctp_udp_ports),
      .help = "UDP ports that carry SCTP, besides 9899 and 9900.", .min = 1, .max = UINT16_MAX,
      .placeholder = "PORT,..." },
};

const struct settings source_settings = { .rows = rows, .count = COUNT_OF(rows) };

static uint64_t pair_hash(const struct s102_addr *sender, const struct s102_addr *receiver)
{
    static const struct hash_key key;
    const struct packed_addr pair[] = { addr_packed(sender), addr_packed(receiver) };

    return hash_bytes(&key, pair, sizeof pair);
}

/* Learns from a message that shows its direction, and applies that to those that do not. */
static void consult_capture(struct source *source, struct source_message *message)
{
    const uint64_t hashes[] = { [UPLINK] = pair_hash(&message->source, &message->destination),
                                [DOWNLINK] = pair_hash(&message->destination, &message->source) };

    for (enum direction direction = UPLINK; direction <= DOWNLINK; direction++) {
        uint64_t *place = &source->uplinks[hashes[direction] % KNOWN_PAIRS];

        if (message->basis != BASIS_MESSAGE && *place == hashes[direction]) {
            message->direction = direction;
            message->basis = BASIS_CAPTURE;
        } else if (message->basis == BASIS_MESSAGE && message->direction == direction) {
            *place = hashes[direction];
        } else if (message->basis == BASIS_MESSAGE && *place == hashes[direction]) {
            *place = 0;
        }
    }
}

static void deliver(struct source *source, struct source_message *message)
{
    const bool is_given = source->config->direction != DIRECTION_UNKNOWN;

    /* An MME names the cell, so an A21 message that shows nothing is more likely the IWS's. */
    message->direction = message->layer == LAYER_A21 ? DOWNLINK : UPLINK;
    message->basis = layer_needs_direction(message->layer) ? BASIS_ASSUMED : BASIS_NOT_NEEDED;
    if (is_given) {
        message->direction = (enum direction)source->config->direction;
        message->basis = BASIS_GIVEN;
    }
    if ((!is_given || message->frame != 0) &&
        layer_guess_direction(message->layer, message->data, &message->direction))
        message->basis = BASIS_MESSAGE;
    if (message->frame != 0)
        consult_capture(source, message);
    source->messages++;
    source->sink->message(source->sink->user, message);
}

static bool uses_port(const struct packet *packet, uint16_t standard,
                      const struct number_list *others)
{
    for (size_t i = 0; i <= others->count; i++) {
        const uint32_t port = i < others->count ? others->values[i] : standard;

        if (packet->source.port == port || packet->destination.port == port)
            return true;
    }
    return false;
}

static struct source_message message_in(const struct source *source, const struct packet *packet)
{
    struct source_message message = source->template;

    message.source = packet->source;
    message.destination = packet->destination;
    return message;
}

static void read_sctp_message(void *user, const struct sctp_message *chunk)
{
    struct source *source = user;
    struct source_message message = message_in(source, source->packet);

    /* Some eNBs leave the payload protocol 0, or send it in the wrong byte order. */
    if (chunk->ppid == S1AP_PPID ||
        uses_port(source->packet, S1AP_PORT, &source->config->s1ap_ports))
        message.layer = LAYER_S1AP;
    else if (chunk->ppid == DIAMETER_PPID ||
             uses_port(source->packet, DIAMETER_PORT, &(struct number_list){ 0 }))
        message.layer = LAYER_DIAMETER;
    else
        return;
    message.data = chunk->data;
    deliver(source, &message);
}

static void read_tcp_message(void *user, const struct s102_addr *from, const struct s102_addr *to,
                             struct s102_bytes data, bool cut)
{
    struct source_message message =
        message_in(user, &(struct packet){ .source = *from, .destination = *to });

    message.layer = LAYER_DIAMETER;
    message.data = data;
    message.cut = cut;
    deliver(user, &message);
}

static void read_sctp(struct source *source, const struct packet *packet)
{
    struct fault fault;

    source->packet = packet;
    if (!sctp_reader_feed(source->sctp, 0, packet->payload, read_sctp_message, source, &fault)) {
        struct source_message message = message_in(source, packet);

        if (packet->cut)
            fault_prefix(&fault, "the packet was not captured whole: ");
        message.cut = packet->cut;
        message.unreadable = &fault;
        source->messages++;
        source->sink->message(source->sink->user, &message);
    }
}

/* False if the packet is of no protocol that is known here. */
static bool read_packet(struct source *source, const struct packet *packet)
{
    struct source_message message = message_in(source, packet);
    struct packet inner = *packet;

    if (packet->protocol == IPPROTO_SCTP) {
        read_sctp(source, packet);
    } else if (packet->protocol == IPPROTO_UDP &&
               uses_port(packet, S102_PORT, &source->config->a21_ports)) {
        message.layer = LAYER_A21;
        message.data = packet_udp_data(packet);
        message.cut = packet->cut;
        deliver(source, &message);
    } else if (packet->protocol == IPPROTO_UDP &&
               (uses_port(packet, SCTP_UDP_PORT, &source->config->sctp_udp_ports) ||
                uses_port(packet, DIAMETER_SCTP_UDP_PORT, &source->config->sctp_udp_ports))) {
        inner.payload = packet_udp_data(packet);
        packet_read_ports(&inner);
        read_sctp(source, &inner);
    } else {
        return false;
    }
    return true;
}

PRINTF_LIKE(2, 3)
static void warn(const struct source *source, const char *format, ...)
{
    char buffer[512];
    struct text text = TEXT_IN(buffer);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    source->sink->warning(source->sink->user, buffer);
}

static bool read_capture(struct source *source, struct input *input, struct fault *fault)
{
    struct capture_reader *reader = capture_reader_open(input, fault);
    struct frame frame = { 0 };
    struct packet packet;

    if (!reader)
        return false;
    diameter_tcp_init(&source->tcp, read_tcp_message, source);
    while (capture_next(reader, &frame, fault)) {
        source->template.frame = frame.number;
        source->template.time = frame.time;
        if (!packet_read(&source->packets, frame.link, frame.data, frame.time, &packet))
            continue;
        if (packet.protocol == IPPROTO_TCP)
            diameter_tcp_feed(&source->tcp, &packet);
        else
            read_packet(source, &packet);
    }
    diameter_tcp_finish(&source->tcp);
    capture_reader_close(reader);
    packet_reader_finish(&source->packets);
    if (fault->code == S102_ERR_TRUNCATED)
        warn(source, "%s", fault->text);
    if (source->packets.abandoned > 0)
        warn(source, "%s: %" PRIu64 " fragmented IP datagrams are incomplete", input_name(input),
             source->packets.abandoned);
    if (source->tcp.skipped > 0)
        warn(source, "%s: %" PRIu64 " octets on TCP belong to no whole Diameter message",
             input_name(input), source->tcp.skipped);
    if (sctp_reader_unfinished(source->sctp) > 0)
        warn(source, "%s: %" PRIu64 " SCTP fragments belong to no whole message", input_name(input),
             sctp_reader_unfinished(source->sctp));
    if (source->messages == 0)
        warn(source, "%s: none of its %" PRIu64 " frames is on a known port; see --port",
             input_name(input), frame.number);
    return fault->code == S102_OK || fault->code == S102_ERR_TRUNCATED;
}

/* What people copy from Wireshark is often the whole frame. */
static bool read_as_frame(struct source *source, struct s102_bytes data)
{
    struct packet packet;

    for (enum link_type link = 0; link < LINK_TYPES; link++)
        if (packet_read(&source->packets, link, data, 0, &packet) && !packet.cut &&
            read_packet(source, &packet))
            return true;
    return false;
}

static void read_hex_message(void *user, uint32_t line, struct s102_bytes data,
                             const struct fault *fault)
{
    struct source *source = user;

    source->template.line = line;
    struct source_message message = source->template;

    message.layer = source->config->layer;
    message.data = fault ? (struct s102_bytes){ data.data, 0 } : data;
    message.unreadable = fault;
    if (fault || (message.layer != LAYER_A21 && message.layer != LAYER_S1AP) ||
        !read_as_frame(source, data))
        deliver(source, &message);
}

static bool read_hex_file(struct source *source, struct input *input, struct fault *fault)
{
    struct line line;

    while (input_line(input, &line)) {
        if (line.number == 1 && strlen(line.text) != line.length)
            return fault_set(fault, S102_ERR_VALUE,
                             "%s is neither a pcap or pcapng capture nor hex text",
                             input_name(input));
        hex_reader_feed(&source->hex, line.text, line.length, line.number);
    }
    hex_reader_finish(&source->hex);
    if (source->messages == 0 && !input_problem(input))
        warn(source, "%s holds no message", input_name(input));
    return !input_problem(input) ||
           fault_set(fault, S102_ERR_SYSTEM, "%s: %s", input_name(input), input_problem(input));
}

static struct source *source_new(const char *origin, const struct source_config *config,
                                 const struct source_sink *sink, struct fault *fault)
{
    struct source *source = calloc(1, sizeof *source);

    if (source)
        source->sctp = sctp_reader_new();
    if (!source || !source->sctp) {
        free(source);
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    source->config = config;
    source->sink = sink;
    source->template.origin = origin;
    source->hex.deliver = read_hex_message;
    source->hex.user = source;
    return source;
}

static void source_free(struct source *source)
{
    packet_reader_finish(&source->packets);
    sctp_reader_free(source->sctp);
    free(source);
}

bool source_read_file(const char *path, const struct source_config *config,
                      const struct source_sink *sink, struct fault *fault)
{
    struct input *input = input_open(path, fault);
    struct source *source = input ? source_new(input_name(input), config, sink, fault) : NULL;
    bool complete = false;

    if (source) {
        source->template.live = input_is_live(input);
        complete = (capture_recognise(input) ? read_capture : read_hex_file)(source, input, fault);
        source_free(source);
    }
    if (input)
        input_close(input);
    return complete;
}

bool source_read_text(char *text, const struct source_config *config,
                      const struct source_sink *sink, struct fault *fault)
{
    struct source *source = source_new("argument", config, sink, fault);

    if (!source)
        return false;
    for (uint32_t number = 1; text; number++) {
        char *line = strsep(&text, "\n");

        line[strcspn(line, "\r")] = '\0';
        hex_reader_feed(&source->hex, line, strlen(line), number);
    }
    hex_reader_finish(&source->hex);
    source_free(source);
    return true;
}
