/* The codec's fields and records. codec_tree.c has its dealings with a tree. */
#include "base/codec.h"

#include <inttypes.h>
#include <string.h>

struct codec codec_decoder(struct span in, enum direction direction, struct fault *fault)
{
    fault->code = S102_OK;
    return (struct codec){ .direction = direction,
                           .layer = "",
                           .in = in.data,
                           .position = in.offset,
                           .origin = in.offset,
                           .limit = in.offset + in.bits,
                           .fault = fault };
}

struct codec codec_encoder(uint8_t *out, size_t capacity, enum direction direction,
                           struct fault *fault)
{
    fault->code = S102_OK;
    return (struct codec){ .encoding = true,
                           .direction = direction,
                           .layer = "",
                           .out = out,
                           .limit = (uint32_t)MIN_OF(capacity, SPAN_MAX_OCTETS) * 8,
                           .fault = fault };
}

struct s102_bytes codec_output(struct codec *c)
{
    return (struct s102_bytes){ c->out, c->failed ? 0 : (c->position + 7) / 8 };
}

static void describe_place(const struct codec *c, uint32_t position, const char *field,
                           struct text *text)
{
    if (codec_from_tree(c) && c->node && c->node->parent) {
        node_path(c->node, text);
        text_format(text, ": %s ", field);
        return;
    }
    text_format(text, "%s: %s ", c->layer, field);
    if (c->encoding)
        return;
    text_format(text, "at octet %" PRIu32 " ", position / 8);
    if (position % 8 != 0)
        text_format(text, "bit %" PRIu32 " ", position % 8);
}

/* An item of a list goes by the list's name. */
static const char *field_name(const struct codec *c, const char *field)
{
    for (const struct node *node = c->node; node && !field; node = node->parent)
        field = node->name;
    return field ? field : "item";
}

PRINTF_LIKE(5, 0)
static void fail(struct codec *c, uint32_t position, enum s102_error code, const char *field,
                 const char *format, va_list arguments)
{
    if (c->failed)
        return;
    c->failed = true;
    if (c->fault->code != S102_OK)
        return;
    field = field_name(c, field);
    *c->fault =
        (struct fault){ .code = code, .layer = c->layer, .field = field, .offset = position };
    struct text text = TEXT_IN(c->fault->text);
    describe_place(c, position, field, &text);
    text_vformat(&text, format, arguments);
}

void codec_fail_at(struct codec *c, uint32_t position, enum s102_error code, const char *field,
                   const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    fail(c, position, code, field, format, arguments);
    va_end(arguments);
}

void codec_fail(struct codec *c, enum s102_error code, const char *field, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    fail(c, c->position, code, field, format, arguments);
    va_end(arguments);
}

static bool has_room(struct codec *c, const char *name, uint32_t bits)
{
    if (c->failed)
        return false;
    if (bits <= codec_left(c))
        return true;
    if (c->encoding)
        codec_fail(c, S102_ERR_LIMIT, name,
                   "takes the message past its limit of %" PRIu32 " octets", c->limit / 8);
    else
        codec_fail(c, S102_ERR_TRUNCATED, name, "needs %" PRIu32 " bits, %" PRIu32 " follow", bits,
                   codec_left(c));
    return false;
}

static bool fits(struct codec *c, const char *name, uint32_t bits, uint64_t value)
{
    if (value >> bits == 0)
        return true;
    codec_fail(c, S102_ERR_VALUE, name, "is %" PRId64 ", outside 0 to %" PRIu64, (int64_t)value,
               (UINT64_C(1) << bits) - 1);
    return false;
}

/* Apart, so that the usual case of each field saves no registers. */
NOT_INLINED static uint64_t refuse_bits(struct codec *c, const char *name, uint32_t bits,
                                        uint64_t value)
{
    if (has_room(c, name, bits))
        fits(c, name, bits, value);
    return 0;
}

uint64_t codec_bits(struct codec *c, const char *name, uint32_t bits, uint64_t value)
{
    const uint32_t position = c->position;

    if (c->failed || bits > c->limit - position || (c->encoding && value >> bits != 0))
        return refuse_bits(c, name, bits, value);
    c->position += bits;
    if (!c->encoding)
        return bits_get(c->in, position, bits);
    bits_append(c->out, position, bits, value);
    return value;
}

NOT_INLINED static uint64_t number_in_tree(struct codec *c, const char *name, uint32_t bits,
                                           uint64_t value, const struct name *names)
{
    int64_t given;

    if (codec_take_number(c, name, names, &given))
        value = (uint64_t)given;
    value = codec_bits(c, name, bits, value);
    codec_show_number(c, name, c->position - bits, (int64_t)value, names);
    return value;
}

uint64_t codec_number(struct codec *c, const char *name, uint32_t bits, uint64_t value,
                      const struct name *names)
{
    return c->tree ? number_in_tree(c, name, bits, value, names) : codec_bits(c, name, bits, value);
}

int64_t codec_signed(struct codec *c, const char *name, uint32_t bits, int64_t value)
{
    const int64_t half = INT64_C(1) << (bits - 1);

    codec_take_number(c, name, NULL, &value);
    if (c->encoding && (value < -half || value >= half))
        codec_fail(c, S102_ERR_VALUE, name, "is %" PRId64 ", outside %" PRId64 " to %" PRId64,
                   value, -half, half - 1);
    value = (int64_t)codec_bits(c, name, bits, (uint64_t)value & (uint64_t)(2 * half - 1));
    value -= value >= half ? 2 * half : 0;
    codec_show_number(c, name, c->position - bits, value, NULL);
    return value;
}

uint64_t codec_hex(struct codec *c, const char *name, uint32_t bits, uint64_t value)
{
    const uint32_t digits = (bits + 3) / 4;
    const char *given = codec_take_text(c, name, NULL);

    if (given) {
        if (strlen(given) != digits || strspn(given, "0123456789abcdefABCDEF") != digits)
            codec_fail(c, S102_ERR_VALUE, name, "must be %" PRIu32 " hex digits", digits);
        for (value = 0; !c->failed && *given != '\0'; given++)
            value = value << 4 | (uint64_t)hex_value(*given);
    }
    value = codec_bits(c, name, bits, value);
    if (c->tree && !c->encoding) {
        char buffer[17];
        struct text text = TEXT_IN(buffer);

        text_format(&text, "%0*" PRIX64, (int)digits, value);
        codec_show_text(c, name, c->position - bits, buffer, text.length);
    }
    return value;
}

NOT_INLINED static uint64_t wire_in_tree(struct codec *c, const char *name, uint32_t bits,
                                         uint64_t value)
{
    value = codec_bits(c, name, bits, value);
    struct node *node = codec_show_number(c, name, c->position - bits, (int64_t)value, NULL);

    if (node)
        node->role = NODE_WIRE;
    return value;
}

uint64_t codec_wire(struct codec *c, const char *name, uint32_t bits, uint64_t value)
{
    return c->tree ? wire_in_tree(c, name, bits, value) : codec_bits(c, name, bits, value);
}

uint64_t codec_usual(struct codec *c, const char *name, uint32_t bits, uint64_t usual)
{
    const uint64_t value = codec_number(c, name, bits, usual, NULL);

    if (c->tree && !c->encoding && !c->failed && value == usual && c->node->last)
        c->node->last->role = NODE_WIRE;
    return value;
}

void codec_patch(struct codec *c, const char *name, uint32_t position, uint32_t bits,
                 uint64_t value)
{
    if (c->encoding && !c->failed && fits(c, name, bits, value))
        bits_set(c->out, position, bits, value);
}

bool codec_present(struct codec *c, const char *flag, const char *key, bool present)
{
    return codec_wire(c, flag, 1, codec_from_tree(c) ? codec_has(c, key) : present) != 0;
}

uint8_t codec_count(struct codec *c, struct codec_count field, const char *key, size_t count)
{
    const uint32_t start = c->position;

    if (codec_from_tree(c))
        count = node_count(node_child(c->node, key));
    if (!c->encoding)
        count = (size_t)codec_wire(c, field.name, field.bits, 0) + field.bias;
    if (count < field.min || count > field.max)
        codec_fail_at(c, start, S102_ERR_LENGTH, key,
                      "has %zu items, outside %" PRIu32 " to %" PRIu32, count, field.min,
                      field.max);
    if (c->encoding)
        codec_wire(c, field.name, field.bits, count - field.bias);
    return c->failed ? 0 : (uint8_t)count;
}

/* Moves a span to or from the wire without showing it. */
static void transfer(struct codec *c, const char *name, struct span *span, uint32_t bits)
{
    if (!c->encoding)
        *span = (struct span){ c->in, c->position, bits };
    if (!has_room(c, name, span->bits)) {
        *span = (struct span){ 0 };
        return;
    }
    for (uint32_t done = 0; c->encoding && done < span->bits; done += 32) {
        const uint32_t step = MIN_OF(32, span->bits - done);

        bits_append(c->out, c->position + done, step,
                    bits_get(span->data, span->offset + done, step));
    }
    c->position += span->bits;
}

void codec_octets(struct codec *c, const char *name, struct span *span, uint32_t bits)
{
    codec_take_octets(c, name, span);
    transfer(c, name, span, bits);
    codec_show_octets(c, name, *span);
}

void codec_counted_octets(struct codec *c, const char *length_name, uint32_t length_bits,
                          const char *name, struct span *span)
{
    struct codec_record record = { .name = name,
                                   .length_name = length_name,
                                   .length_bits = length_bits };

    codec_begin(c, &record);
    codec_octets(c, name, span, codec_left(c));
    codec_end(c, &record, NULL);
}

static void kept_tail(struct codec *c, const char *name)
{
    struct node *outer = codec_enter(c, name);
    struct span span = { 0 };
    int64_t bits = codec_left(c);

    if (codec_take_octets(c, "octets", &span) && codec_take_number(c, "bits", NULL, &bits)) {
        if (bits < 0 || bits > span.bits)
            codec_fail(c, S102_ERR_LENGTH, "bits", "is more than the octets hold");
        span.bits = (uint32_t)bits;
    }
    transfer(c, name, &span, (uint32_t)bits);
    codec_show_octets(c, "octets", span);
    if (bits % 8 != 0)
        codec_show_number(c, "bits", c->position, bits, NULL);
    codec_leave(c, outer);
}

void codec_tail(struct codec *c, const char *name)
{
    const uint32_t left = codec_left(c);

    if (c->failed)
        return;
    if (c->encoding) {
        if (name && codec_has(c, name))
            kept_tail(c, name);
        codec_bits(c, "padding", (c->origin - c->position) % 8, 0);
    } else if (name && c->tree && (left >= 8 || bits_get(c->in, c->position, left) != 0)) {
        kept_tail(c, name);
    } else {
        c->position = c->limit;
    }
}

void codec_begin(struct codec *c, struct codec_record *record)
{
    record->length_position = c->position;
    record->outer_origin = c->origin;
    record->outer_limit = c->limit;
    const uint64_t declared = codec_wire(c, record->length_name, record->length_bits, 0);

    c->origin = c->position;
    if (c->encoding || c->failed)
        return;
    if (declared < record->overhead || declared - record->overhead > codec_left(c) / 8)
        codec_fail_at(c, record->start ? record->start : record->length_position, S102_ERR_LENGTH,
                      record->name, "declares %" PRIu64 " octets, %" PRIu32 " follow", declared,
                      codec_left(c) / 8 + record->overhead);
    else
        c->limit = c->position + (uint32_t)(declared - record->overhead) * 8;
}

void codec_end(struct codec *c, const struct codec_record *record, const char *tail_name)
{
    codec_tail(c, tail_name);
    const uint64_t length = (c->position - c->origin) / 8 + record->overhead;

    if (c->encoding && length >> record->length_bits != 0)
        codec_fail(c, S102_ERR_LIMIT, record->name,
                   "takes %" PRIu64 " octets, and its length field counts up to %" PRIu64, length,
                   (UINT64_C(1) << record->length_bits) - 1);
    codec_patch(c, record->name, record->length_position, record->length_bits, length);
    c->origin = record->outer_origin;
    c->limit = record->outer_limit;
}

static void decode_payload(struct codec *c, const char *name, struct span span, codec_walk *walk,
                           void *message)
{
    struct fault fault;
    struct codec inner = codec_decoder(span, c->direction, &fault);
    struct node *outer = codec_enter(c, name);

    c->node->offset = span.offset;
    inner.layer = c->layer;
    inner.tree = c->tree;
    inner.node = c->node;
    walk(&inner, message);
    codec_tail(&inner, "tail");
    if (inner.failed) {
        codec_note(c, "error", fault.text);
        codec_show_octets(c, "undecoded", span);
    }
    if (fault.code != S102_OK && c->fault->code == S102_OK)
        *c->fault = fault;
    codec_leave(c, outer);
}

static void encode_payload(struct codec *c, const char *name, struct span *span, codec_walk *walk,
                           void *message)
{
    const struct node *source =
        name ? node_child(c->node, name) : node_after(c->node, c->node ? c->node->cursor : NULL);

    if (source && source->kind == NODE_TEXT) {
        codec_octets(c, name, span, 0);
        return;
    }
    const struct codec before = *c;
    struct node *outer = codec_enter(c, name);

    if (codec_has(c, "undecoded")) {
        codec_octets(c, "undecoded", span, 0);
        c->node = outer; /* what could be read of it is only for show */
        return;
    }
    c->origin = c->position;
    walk(c, message);
    codec_tail(c, "tail");
    codec_leave(c, outer);
    c->origin = before.origin;
    c->layer = before.layer;
    c->direction = before.direction;
}

void codec_payload(struct codec *c, const char *name, struct span *span, codec_walk *walk,
                   void *message)
{
    if (c->failed)
        return;
    if (codec_from_tree(c)) {
        encode_payload(c, name, span, walk, message);
        return;
    }
    transfer(c, name, span, codec_left(c));
    if (c->tree)
        decode_payload(c, name, *span, walk, message);
}
