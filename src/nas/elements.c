/* Walks a NAS message's elements by its layout. */
#include "nas/layouts.h"

#include "base/other.h"

enum { SINGLE_OCTET = 0x80, WIDE_LENGTH = 0x78 };

void nas_walk_rest(struct codec *c, const char *name, void *value)
{
    struct s102_bytes *octets = value;
    struct span span = span_of(*octets);

    codec_octets(c, name, &span, codec_left(c));
    *octets = span_bytes(span);
}

static void walk_octets(struct codec *c, const struct nas_element *e, void *value)
{
    const uint32_t start = c->position;
    const uint32_t limit = c->limit;

    /* Octets past the defined ones are not the value's. */
    if (!c->encoding)
        c->limit = MIN_OF(limit, start + e->max * 8U);
    (e->walk ? e->walk : nas_walk_rest)(c, e->name, value);
    c->limit = limit;
    const uint32_t size = (c->position - start) / 8;

    if (size < e->min || size > e->max)
        codec_fail_at(c, start, S102_ERR_LENGTH, e->name, "has %u octets, outside %u to %u", size,
                      e->min, e->max);
}

static void walk_element(struct codec *c, const struct nas_element *e, struct nas_message *m)
{
    struct codec_record record = { .name = e->name,
                                   .length_name = "length",
                                   .length_bits = e->length_bits };

    if (e->iei >= SINGLE_OCTET)
        codec_wire(c, "iei", 4, e->iei >> 4);
    else if (e->iei != 0)
        codec_wire(c, "iei", 8, e->iei);
    if (e->length_bits != 0)
        codec_begin(c, &record);
    if (e->value.size == 0)
        codec_usual(c, e->name, e->bits, 0);
    else if (e->bits != 0)
        member_set(m, e->value,
                   codec_number(c, e->name, e->bits, member_get(m, e->value), e->names));
    else
        walk_octets(c, e, member_place(m, e->value));
    if (e->length_bits != 0)
        codec_end(c, &record, e->tail_name);
    member_set(m, e->present, !c->failed);
}

static const struct nas_element *optional_element(const struct nas_layout *layout, uint64_t iei)
{
    for (size_t i = 0; i < layout->count && iei != 0; i++)
        if (layout->elements[i].iei == (iei >= SINGLE_OCTET ? iei & 0xf0 : iei))
            return &layout->elements[i];
    return NULL;
}

/* The layout knows which elements have no length; else the IEI tells (TS 24.007 11.2.4). */
static void walk_other(struct codec *c, const struct nas_layout *layout, size_t position)
{
    struct node *outer = other_enter(c, position);
    const uint64_t iei = codec_number(c, "iei", 8, 0, NULL);
    const struct nas_element *e = optional_element(layout, iei);
    struct span value = { 0 };

    if (iei < SINGLE_OCTET && e && e->length_bits == 0)
        codec_octets(c, "octets", &value, e->bits + e->max * 8U);
    else if (iei < SINGLE_OCTET)
        codec_counted_octets(c, "length", iei >= WIDE_LENGTH ? 16 : 8, "octets", &value);
    other_leave(c, outer);
}

static struct codec trial(const struct codec *c, struct fault *fault)
{
    return codec_decoder((struct span){ c->in, c->position, codec_left(c) }, c->direction, fault);
}

static bool is_sound(const struct codec *c, const struct nas_element *e)
{
    struct fault fault;
    struct codec ahead = trial(c, &fault);
    struct nas_message scratch = { 0 };

    walk_element(&ahead, e, &scratch);
    return !ahead.failed;
}

static bool is_whole(const struct codec *c, const struct nas_layout *layout)
{
    struct fault fault;
    struct codec ahead = trial(c, &fault);

    walk_other(&ahead, layout, 0);
    return !ahead.failed;
}

/* A faulty optional element counts as absent (TS 24.301 7.7.1). One out of order is still used,
 * but a tree keeps it as octets so that it stays in its place. */
static void decode_optional(struct codec *c, const struct nas_layout *layout, struct nas_message *m)
{
    const struct nas_element *last = layout->elements;

    for (size_t position = 0; codec_left(c) > 0 && (c->tree || is_whole(c, layout)); position++) {
        const struct nas_element *e = optional_element(layout, bits_get(c->in, c->position, 8));

        if (e && e->name && !member_get(m, e->present) && (!c->tree || e >= last) &&
            is_sound(c, e)) {
            walk_element(c, e, m);
            last = e;
        } else {
            walk_other(c, layout, position);
        }
    }
}

static void encode_optional(struct codec *c, const struct nas_layout *layout, struct nas_message *m)
{
    size_t position = 0;

    for (size_t i = 0; i < layout->count; i++) {
        const struct nas_element *e = &layout->elements[i];

        if (e->iei == 0 || !e->name ||
            !(c->tree ? codec_has(c, e->name) : member_get(m, e->present) != 0))
            continue;
        while (other_is_due(c, position))
            walk_other(c, layout, position++);
        walk_element(c, e, m);
        position++;
    }
    while (other_is_due(c, OTHER_AT_THE_END))
        walk_other(c, layout, position++);
}

void nas_walk_elements(struct codec *c, const struct nas_layout *layout, struct nas_message *m)
{
    for (size_t i = 0; i < layout->count && layout->elements[i].iei == 0; i++)
        walk_element(c, &layout->elements[i], m);
    if (c->encoding)
        encode_optional(c, layout, m);
    else
        decode_optional(c, layout, m);
}
