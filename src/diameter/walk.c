#include "diameter/walk.h"

#include "diameter/message.h"
#include <inttypes.h>
#include <string.h>

enum { MAX_AVPS = DIAMETER_MAX_MESSAGE / 8, MAX_SHOWN_TEXT = 1024 };

static void walk_list(struct codec *c, const char *name, uint32_t depth);

static struct s102_bytes octets_left(const struct codec *c)
{
    return (struct s102_bytes){ c->in + c->position / 8, codec_left(c) / 8 };
}

static bool has_string_form(enum avp_type type)
{
    return type != AVP_TYPE_OCTETS && type != AVP_TYPE_NUMBER && type != AVP_TYPE_ENUMERATED &&
           type != AVP_TYPE_GROUPED;
}

/* The next AVP on the wire, as AVP_UNKNOWN if it has to be shown as octets. */
static struct avp peek_avp(struct codec *c)
{
    struct s102_bytes rest = octets_left(c);
    struct avp avp = { 0 };
    char text[MAX_SHOWN_TEXT];

    if (!avp_next(&rest, &avp))
        return avp; /* its length field gives the error */
    const struct avp_definition *definition = &avp_dictionary[avp.id];

    if (((avp.flags ^ definition->flags) & AVP_FLAG_VENDOR) ||
        (has_string_form(definition->type) &&
         !avp_format(definition->type, avp.data, text, sizeof text)) ||
        (avp.id == AVP_FAILED_AVP && diameter_check(avp.data, NULL).has_failed))
        avp.id = AVP_UNKNOWN;
    return avp;
}

static enum avp_id source_avp(struct codec *c)
{
    struct nearest nearest = { 0 };

    for (const struct node *key = node_after(c->node, NULL); key; key = node_after(c->node, key)) {
        if (avp_id_named(key->name) != AVP_UNKNOWN)
            return avp_id_named(key->name);
        nearest.typed = nearest.typed ? nearest.typed : key->name;
    }
    if (codec_has(c, "code") || !nearest.typed)
        return AVP_UNKNOWN;
    for (enum avp_id id = AVP_UNKNOWN + 1; id < AVP_IDS; id++)
        nearest_offer(&nearest, avp_dictionary[id].key);
    codec_fail(c, S102_ERR_VALUE, nearest.typed, "is not a known AVP; the nearest is '%s'",
               nearest.best);
    return AVP_UNKNOWN;
}

static void walk_string(struct codec *c, const struct avp_definition *definition)
{
    const uint32_t start = c->position;
    const char *given = codec_take_text(c, definition->key, NULL);
    uint8_t octets[AVP_MAX_FORMED];
    struct s102_bytes data = { 0 };
    char text[MAX_SHOWN_TEXT];

    if (given && !avp_parse(definition->type, given, octets, &data))
        codec_fail(c, S102_ERR_VALUE, definition->key, "is not in the form that this AVP takes");
    for (size_t i = 0; i < data.size; i++)
        codec_bits(c, definition->key, 8, data.data[i]);
    if (!c->encoding && !c->failed &&
        avp_format(definition->type, octets_left(c), text, sizeof text)) {
        c->position = c->limit;
        codec_show_text(c, definition->key, start, text, strlen(text));
    }
}

static void walk_value(struct codec *c, enum avp_id id, uint32_t depth)
{
    const struct avp_definition *definition = &avp_dictionary[id];
    struct span span = { 0 };

    if (has_string_form(definition->type)) {
        walk_string(c, definition);
    } else if (definition->type == AVP_TYPE_OCTETS) {
        codec_octets(c, definition->key, &span, codec_left(c));
    } else if (definition->type == AVP_TYPE_GROUPED) {
        walk_list(c, definition->key, depth + 1);
    } else {
        if (!c->encoding && codec_left(c) != 32)
            codec_fail(c, S102_ERR_LENGTH, definition->key, "has %" PRIu32 " octets, not 4",
                       codec_left(c) / 8);
        codec_number(c, definition->key, 32, 0, definition->names);
    }
}

/* Shown only when it is not zeros up to a multiple of four octets. */
static void walk_padding(struct codec *c, uint32_t start)
{
    const uint32_t usual = (start - c->position) % 32;
    const uint32_t present = MIN_OF(usual, codec_left(c));
    struct span span = { 0 };

    if (c->encoding ? codec_has(c, "padding")
                    : present != usual || bits_get(c->in, c->position, present) != 0)
        codec_octets(c, "padding", &span, present);
    else
        codec_bits(c, "padding", usual, 0);
}

static void walk_avp(struct codec *c, uint32_t depth)
{
    struct node *outer = codec_enter(c, NULL);
    const uint32_t start = c->position;
    const enum avp_id id = c->encoding ? source_avp(c) : peek_avp(c).id;
    const struct avp_definition *definition = &avp_dictionary[id];
    struct codec_record record = { .name = id == AVP_UNKNOWN ? "AVP" : definition->key,
                                   .length_name = "length",
                                   .length_bits = 24,
                                   .overhead = 8,
                                   .start = start };

    if (id == AVP_UNKNOWN)
        codec_number(c, "code", 32, 0, NULL);
    else
        codec_wire(c, "code", 32, definition->code);
    const uint64_t flags =
        id == AVP_UNKNOWN
            ? codec_number(c, "flags", 8, codec_has(c, "vendor") ? AVP_FLAG_VENDOR : 0, NULL)
            : codec_usual(c, "flags", 8, definition->flags);

    codec_begin(c, &record);
    if ((flags & AVP_FLAG_VENDOR) && id == AVP_UNKNOWN)
        codec_number(c, "vendor", 32, 0, NULL);
    else if (flags & AVP_FLAG_VENDOR)
        codec_wire(c, "vendor", 32, definition->vendor);
    walk_value(c, id, depth);
    codec_end(c, &record, NULL);
    walk_padding(c, start);
    codec_leave(c, outer);
}

static void walk_list(struct codec *c, const char *name, uint32_t depth)
{
    struct node *outer = codec_enter_list(c, name);

    if (depth > DIAMETER_MAX_DEPTH)
        codec_fail(c, S102_ERR_LIMIT, name, "is nested deeper than the limit of %d",
                   DIAMETER_MAX_DEPTH);
    for (size_t i = 0; codec_more(c, i, 0, MAX_AVPS, 8); i++)
        walk_avp(c, depth);
    codec_leave(c, outer);
}

void diameter_walk(struct codec *c, void *message)
{
    struct codec_record record = {
        .name = "message", .length_name = "length", .length_bits = 24, .overhead = 4
    };

    (void)message;
    c->layer = "diameter";
    if (codec_usual(c, "version", 8, DIAMETER_VERSION) != DIAMETER_VERSION && !c->encoding)
        codec_fail_at(c, c->origin, S102_ERR_VALUE, "version", "is not %d", DIAMETER_VERSION);
    codec_begin(c, &record);
    const bool is_request = codec_number(c, "request", 1, 0, NULL) != 0;

    codec_number(c, "proxiable", 1, 0, NULL);
    codec_usual(c, "protocol_error", 1, 0);
    codec_usual(c, "retransmitted", 1, 0);
    RESERVED(c, 4);
    codec_number(c, "command", 24, 0, is_request ? diameter_request_names : diameter_answer_names);
    codec_number(c, "application", 32, 0, avp_dictionary[AVP_AUTH_APPLICATION_ID].names);
    codec_number(c, "hop_by_hop", 32, 0, NULL);
    codec_number(c, "end_to_end", 32, 0, NULL);
    walk_list(c, "avps", 0);
    codec_end(c, &record, NULL);
}
