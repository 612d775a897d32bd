/* The ASN.1 types. per_ies.c has the containers of IEs. */
#include "s1ap/per.h"

#include <inttypes.h>
#include <string.h>

enum { SHORT_LENGTHS = 128, SMALL_NUMBERS = 64 };

static uint32_t bits_for(uint64_t value)
{
    return value == 0 ? 0 : 64 - (uint32_t)__builtin_clzll(value);
}

void per_align(struct per *p)
{
    const uint32_t bits = (p->c->origin - p->c->position) % 8;

    if (bits > 0 && codec_bits(p->c, "padding", bits, 0) != 0)
        p->irregular = "padding is not zero";
}

static void check_range(struct codec *c, uint32_t start, const char *name, uint64_t min,
                        uint64_t max, uint64_t value)
{
    if (value < min || value > max)
        codec_fail_at(c, start, S102_ERR_VALUE, name,
                      "is %" PRId64 ", outside %" PRIu64 " to %" PRIu64, (int64_t)value, min, max);
}

static uint32_t octets_for(uint64_t value)
{
    return (bits_for(value | 1) + 7) / 8;
}

uint64_t per_whole(struct per *p, const char *name, uint64_t min, uint64_t max, uint64_t value)
{
    struct codec *c = p->c;
    const uint32_t start = c->position;
    const uint64_t range = max - min;
    uint32_t bits = bits_for(range);

    if (c->encoding)
        check_range(c, start, name, min, max, value);
    if (range > UINT16_MAX)
        bits = 8 * (uint32_t)per_whole(p, name, 1, octets_for(range), octets_for(value - min));
    else if (range >= UINT8_MAX)
        bits = 8 * octets_for(range);
    if (range >= UINT8_MAX)
        per_align(p);
    value = min + codec_bits(c, name, bits, value - min);
    if (range > UINT16_MAX && bits != 8 * octets_for(value - min))
        p->irregular = "a number has leading zeros";
    check_range(c, start, name, min, max, value);
    return c->failed ? min : value;
}

/* Reads a length, of units that must all be there. */
static uint32_t read_length(struct per *p, const char *name, uint32_t unit_bits)
{
    struct codec *c = p->c;
    const uint32_t start = c->position;
    uint32_t length = (uint32_t)codec_bits(c, name, 8, 0);

    if (length >= 0xc0) {
        codec_fail_at(c, start, S102_ERR_LIMIT, name, "is fragmented: the limit is %d octets",
                      PER_MAX_LENGTH);
    } else if (length >= SHORT_LENGTHS) {
        length = (length - SHORT_LENGTHS) << 8 | (uint32_t)codec_bits(c, name, 8, 0);
        if (length < SHORT_LENGTHS)
            p->irregular = "a short length has the long form";
    }
    if (length * unit_bits > codec_left(c))
        codec_fail_at(c, start, S102_ERR_LENGTH, name, "declares %u %s, %u follow", length,
                      unit_bits == 8 ? "octets" : "bits", codec_left(c) / unit_bits);
    return c->failed ? 0 : length;
}

struct per_record per_begin(struct per *p, const char *name)
{
    struct codec *c = p->c;
    struct per_record record = { name, 0, c->origin, c->limit };

    per_align(p);
    if (c->encoding) {
        codec_bits(c, name, 8, 0);
    } else {
        const uint32_t length = read_length(p, name, 8);

        c->limit = c->position + 8 * length;
    }
    c->origin = record.start = c->position;
    return record;
}

/* One octet was left for the length; a long one moves the content up. */
static void write_length(struct codec *c, const struct per_record *record)
{
    const uint32_t length = (c->position - record->start) / 8;
    uint8_t *content = c->out + record->start / 8;

    if (length > PER_MAX_LENGTH)
        codec_fail(c, S102_ERR_LIMIT, record->name, "takes %u octets, and the limit is %d", length,
                   PER_MAX_LENGTH);
    if (length >= SHORT_LENGTHS)
        codec_bits(c, record->name, 8, 0);
    if (c->failed)
        return;
    if (length >= SHORT_LENGTHS) {
        memmove(content + 1, content, length);
        bits_set(c->out, record->start - 8, 16, 0x8000 | length);
    } else {
        bits_set(c->out, record->start - 8, 8, length);
    }
}

void per_end(struct per *p, const struct per_record *record)
{
    struct codec *c = p->c;

    per_align(p);
    if (c->encoding) {
        write_length(c, record);
    } else if (codec_left(c) > 0) {
        p->irregular = "octets follow the end of a value";
        c->position = c->limit;
    }
    c->origin = record->outer_origin;
    c->limit = record->outer_limit;
}

static void walk_counted(struct per *p, const char *name, struct span *span)
{
    const struct per_record record = per_begin(p, name);

    codec_octets(p->c, name, span, codec_left(p->c));
    per_end(p, &record);
}

size_t per_opaque(struct per *p, const char *name)
{
    struct span span = { 0 };

    walk_counted(p, name, &span);
    return span.bits / 8;
}

void per_octets(struct per *p, const struct per_field *field, void *base)
{
    struct s102_bytes *octets = member_place(base, field->value);
    struct span span = span_of(*octets);

    walk_counted(p, field->name, &span);
    *octets = span_bytes(span);
}

bool per_beyond_root(struct per *p, const char *name, uint32_t unit_bits, struct span *value)
{
    if (!codec_bits(p->c, name, 1, 0))
        return false;
    per_align(p);
    const uint32_t bits = unit_bits * read_length(p, name, unit_bits);

    *value = (struct span){ p->c->in, p->c->position, bits };
    p->c->position += bits;
    p->irregular = "a value is outside its type's root";
    return true;
}

/* An index into an extensible type's root of `root` values, or past it. */
static uint64_t walk_index(struct per *p, const char *name, uint64_t root, uint64_t value)
{
    struct span large;

    if (p->c->encoding)
        check_range(p->c, p->c->position, name, 0, root + SMALL_NUMBERS - 1, value);
    if (!codec_bits(p->c, name, 1, value >= root))
        return per_whole(p, name, 0, root - 1, value);
    if (per_beyond_root(p, name, 8, &large))
        return root + SMALL_NUMBERS - 1;
    return root + codec_bits(p->c, name, 6, value - root);
}

static uint64_t given_number(struct per *p, const struct per_field *field, const void *base)
{
    int64_t value = (int64_t)member_get(base, field->value);

    codec_take_number(p->c, field->name, field->type->names, &value);
    return (uint64_t)value;
}

static void keep_number(struct per *p, const struct per_field *field, void *base, uint32_t start,
                        uint64_t value)
{
    member_set(base, field->value, value);
    codec_show_number(p->c, field->name, start, (int64_t)value, field->type->names);
}

void per_integer(struct per *p, const struct per_field *field, void *base)
{
    const struct per_type *type = field->type;
    const uint32_t start = p->c->position;
    struct span beyond;

    if (type->extensible && per_beyond_root(p, field->name, 8, &beyond))
        p->not_understood = true;
    else
        keep_number(p, field, base, start,
                    per_whole(p, field->name, type->min, type->max, given_number(p, field, base)));
}

void per_enumerated(struct per *p, const struct per_field *field, void *base)
{
    const struct per_type *type = field->type;
    const uint32_t start = p->c->position;
    const uint64_t value = walk_index(p, field->name, type->max + 1, given_number(p, field, base));

    p->not_understood |= value > type->max && !name_of(type->names, (int64_t)value);
    keep_number(p, field, base, start, value);
}

void per_bits(struct per *p, const struct per_field *field, void *base)
{
    const uint32_t bits = (uint32_t)field->type->max;
    const uint32_t start = p->c->position;
    struct span beyond;

    if (field->type->extensible && per_beyond_root(p, field->name, 1, &beyond)) {
        const uint32_t known = MIN_OF(bits, beyond.bits);

        keep_number(p, field, base, start,
                    bits_get(beyond.data, beyond.offset, known) << (bits - known));
        return;
    }
    if (bits > 16)
        per_align(p);
    keep_number(p, field, base, start,
                codec_bits(p->c, field->name, bits, given_number(p, field, base)));
}

/* Any visible ASCII passes, since real names hold underscores; the rest is read as '?'. */
void per_name(struct per *p, const struct per_field *field, void *base)
{
    struct codec *c = p->c;
    char *name = member_place(base, field->value);
    const uint32_t start = c->position;
    struct span text;

    if (c->encoding)
        codec_string(c, field->name, start, name, field->value.size);
    if (!per_beyond_root(p, field->name, 8, &text)) {
        const size_t length =
            per_whole(p, field->name, 1, field->type->max, strnlen(name, field->value.size));

        per_align(p);
        text = (struct span){ c->encoding ? c->out : c->in, c->position, 8 * (uint32_t)length };
        for (size_t i = 0; i < length; i++)
            codec_bits(c, field->name, 8, (uint8_t)name[i]);
    }
    for (uint32_t i = 0; i < MIN_OF(text.bits / 8, field->type->max) && !c->failed; i++) {
        const uint8_t character = span_octet(text, i);
        const bool visible = character >= ' ' && character <= '~';

        if (!visible && c->encoding)
            codec_fail(c, S102_ERR_VALUE, field->name, "must be printable ASCII");
        else if (!visible)
            p->irregular = "a name is not printable";
        name[i] = (char)(visible ? character : '?');
    }
    if (!c->encoding)
        codec_string(c, field->name, start, name, field->value.size);
}

void per_additions(struct per *p)
{
    static const char name[] = "additions";
    struct codec *c = p->c;
    struct node *outer = codec_enter_list(c, name);
    const struct node *item = c->encoding ? node_after(c->node, NULL) : NULL;
    bool present[SMALL_NUMBERS];

    if (codec_bits(c, name, 1, 0))
        codec_fail(c, S102_ERR_LIMIT, name, "are more than %d", SMALL_NUMBERS);
    const size_t count = per_whole(p, name, 1, SMALL_NUMBERS, node_count(c->node));

    for (size_t i = 0; i < count; i++) {
        present[i] = codec_bits(c, name, 1, item && (item->kind != NODE_TEXT || item->length > 0));
        item = item ? node_after(c->node, item) : NULL;
    }
    for (size_t i = 0; i < count; i++) {
        if (!present[i])
            codec_octets(c, NULL, &(struct span){ 0 }, 0);
        else if (per_opaque(p, NULL) == 0)
            p->irregular = "an extension is empty";
    }
    codec_leave(c, outer);
}

void per_sequence(struct per *p, const struct per_field *field, void *base)
{
    const struct per_type *type = field->type;
    struct codec *c = p->c;
    struct node *outer = codec_enter(c, field->name);
    void *inner = member_place(base, field->value);
    const bool additions = codec_bits(c, field->name, 1, codec_has(c, "additions"));

    for (size_t i = 0; i < type->count; i++) {
        const struct per_field *part = &type->fields[i];

        if (part->optional)
            member_set(
                inner, part->present,
                codec_bits(c, part->name, 1,
                           c->tree ? codec_has(c, part->name) : member_get(inner, part->present)));
    }
    const bool extensions = codec_bits(c, field->name, 1, codec_has(c, "extensions"));

    for (size_t i = 0; i < type->count; i++)
        if (!type->fields[i].optional || member_get(inner, type->fields[i].present))
            per_field(p, &type->fields[i], inner);
    if (extensions)
        per_extensions(p, type);
    if (additions)
        per_additions(p);
    codec_leave(c, outer);
}

static uint64_t given_alternative(struct codec *c, const struct per_field *field, const void *base)
{
    const struct per_type *type = field->type;
    int64_t index = (int64_t)member_get(base, field->selector);

    for (size_t i = 0; i < type->count; i++)
        if (codec_has(c, type->fields[i].name))
            return i;
    if (c->encoding && (c->tree ? !codec_take_number(c, "alternative", NULL, &index)
                                : (size_t)index >= type->count))
        codec_fail(c, S102_ERR_MISSING, field->name, "needs one of its alternatives, such as %s",
                   type->fields[0].name);
    return (uint64_t)index;
}

void per_choice(struct per *p, const struct per_field *field, void *base)
{
    const struct per_type *type = field->type;
    struct codec *c = p->c;
    const uint32_t start = c->position;
    struct node *outer = codec_enter(c, field->name);
    const uint64_t index =
        walk_index(p, field->name, type->root_count, given_alternative(c, field, base));

    if (index >= type->count) {
        p->not_understood = true;
        codec_show_number(c, "alternative", start, (int64_t)index, NULL);
        per_opaque(p, "octets");
    } else if (index >= type->root_count) {
        const struct per_record record = per_begin(p, field->name);

        per_field(p, &type->fields[index], member_place(base, field->value));
        per_end(p, &record);
    } else {
        per_field(p, &type->fields[index], member_place(base, field->value));
    }
    /* A bool can select between two, and must not be given more. */
    member_set(base, field->selector,
               field->selector.size == sizeof(bool) && index >= type->count ? 0 : index);
    codec_leave(c, outer);
}

void per_list(struct per *p, const struct per_field *field, void *base)
{
    struct codec *c = p->c;
    const struct per_field *item = field->type->fields;
    const size_t size = item->value.size;
    const size_t capacity = field->value.size / size;
    const bool from_struct = c->encoding && !c->tree;
    struct node *outer = codec_enter_list(c, field->name);
    size_t count = c->tree ? node_count(c->node) : member_get(base, field->selector);
    const size_t max = from_struct ? capacity : field->type->max;
    size_t kept = 0;

    if (c->encoding && (count < 1 || count > max))
        codec_fail(c, S102_ERR_LENGTH, field->name, "has %zu items, outside 1 to %zu", count, max);
    count = per_whole(p, field->name, 1, field->type->max, count);
    for (size_t i = 0; i < count && !c->failed; i++) {
        uint64_t spare[PER_MAX_SPARE_ITEM / sizeof(uint64_t)]; /* for an item that does not fit */
        void *place = kept < capacity ? (char *)member_place(base, field->value) + kept * size
                                      : (void *)spare;

        if (!from_struct)
            memset(place, 0, kept < capacity ? size : sizeof spare);
        per_field(p, item, place);
        kept += kept < capacity && !p->foreign_item;
        p->foreign_item = false;
    }
    if (!from_struct)
        member_set(base, field->selector, kept);
    codec_leave(c, outer);
}
