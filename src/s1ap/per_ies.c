/* Containers of IEs, and what a receiver finds missing or unknown in them. */
#include "s1ap/per.h"

#include "base/other.h"

const struct name criticality_names[] = {
    { CRITICALITY_REJECT, "reject" },
    { CRITICALITY_IGNORE, "ignore" },
    { CRITICALITY_NOTIFY, "notify" },
    { 0 },
};

struct ie_header {
    uint16_t id;
    enum criticality criticality;
};

static void report(struct per *p, struct ie_header ie, enum ie_error_type type)
{
    struct per_findings *findings = &p->findings;
    const bool rejects = ie.criticality == CRITICALITY_REJECT;

    if (ie.criticality == CRITICALITY_IGNORE)
        return;
    /* The reason for a refusal is always among those kept. */
    if (findings->error_count == PER_MAX_ERRORS && rejects && !findings->rejected)
        findings->error_count--;
    if (findings->error_count < PER_MAX_ERRORS)
        findings->errors[findings->error_count++] =
            (struct ie_error){ ie.criticality, ie.id, type };
    findings->rejected |= rejects;
}

static struct ie_header walk_header(struct per *p, struct ie_header ie)
{
    ASSIGN(ie.id, per_whole(p, "id", 0, UINT16_MAX, ie.id));
    ASSIGN(ie.criticality, per_whole(p, "criticality", 0, CRITICALITY_NOTIFY, ie.criticality));
    return ie;
}

/* An IE as id, criticality and octets, in the present group. */
static struct ie_header walk_opaque(struct per *p)
{
    struct ie_header ie = { .criticality = CRITICALITY_IGNORE };

    per_align(p);
    FIELD(p->c, &ie, id, 16);
    NAMED_FIELD(p->c, &ie, criticality, 2, criticality_names);
    if (ie.criticality > CRITICALITY_NOTIFY)
        codec_fail_at(p->c, p->c->position - 2, S102_ERR_VALUE, "criticality",
                      "is 3, outside 0 to 2");
    per_opaque(p, "octets");
    return ie;
}

static void report_unknown(struct per *p, const struct per_type *type, struct ie_header ie)
{
    for (const uint16_t *id = type->tolerated; id && *id != 0; id++)
        if (*id == ie.id)
            return;
    report(p, ie, IE_NOT_UNDERSTOOD);
}

void per_extensions(struct per *p, const struct per_type *type)
{
    struct node *outer = codec_enter_list(p->c, "extensions");
    const size_t count = per_whole(p, "extensions", 1, UINT16_MAX, node_count(p->c->node));

    for (size_t i = 0; i < count && !p->c->failed; i++) {
        struct node *list = codec_enter(p->c, NULL);

        report_unknown(p, type, walk_opaque(p));
        codec_leave(p->c, list);
    }
    codec_leave(p->c, outer);
}

static void walk_value(struct per *p, const struct per_field *field, struct ie_header ie,
                       void *base)
{
    const struct per_record record = per_begin(p, field->name);
    const bool outer_not_understood = p->not_understood;

    p->not_understood = false;
    per_field(p, field, base);
    per_end(p, &record);
    if (p->not_understood)
        report(p, ie, IE_NOT_UNDERSTOOD);
    if (!p->c->encoding)
        member_set(base, field->present, !p->not_understood && !p->c->failed);
    p->not_understood = outer_not_understood;
}

void per_single_ie(struct per *p, const struct per_field *field, void *base)
{
    const struct per_field *item = field->type->fields;
    const struct ie_header ie = walk_header(p, (struct ie_header){ item->id, item->criticality });

    if (ie.id != item->id || ie.criticality != item->criticality)
        p->irregular = "a list item has an unusual id or criticality";
    if (ie.id == item->id) {
        walk_value(p, item, ie, base);
        return;
    }
    per_opaque(p, NULL);
    report(p, ie, IE_NOT_UNDERSTOOD);
    p->foreign_item = true;
}

/* A tree has the criticality only when it is not the usual one. */
static void walk_known(struct per *p, const struct per_field *field, void *base)
{
    const uint32_t start = p->c->position;
    int64_t given = field->criticality;

    codec_take_number(p->c, field->criticality_name, criticality_names, &given);
    const struct ie_header ie =
        walk_header(p, (struct ie_header){ field->id, (enum criticality)given });

    if (ie.criticality != field->criticality)
        codec_show_number(p->c, field->criticality_name, start, ie.criticality, criticality_names);
    walk_value(p, field, ie, base);
}

static struct ie_header walk_other(struct per *p, size_t position)
{
    struct node *outer = other_enter(p->c, position);
    const struct ie_header ie = walk_opaque(p);

    other_leave(p->c, outer);
    return ie;
}

static size_t row_of_next(const struct codec *c, const struct per_type *type)
{
    const uint64_t id = codec_left(c) >= 16 ? bits_get(c->in, c->position, 16) : UINT64_MAX;
    size_t row = 0;

    while (row < type->count && type->fields[row].id != id)
        row++;
    return row;
}

/* An IE out of order still reaches a struct, whose ids a refusal needs; a tree keeps it as octets
 * so that it stays in its place. */
static void decode_ies(struct per *p, const struct per_type *type, void *base)
{
    const size_t count = per_whole(p, "ies", 0, UINT16_MAX, 0);
    uint32_t seen = 0;

    for (size_t position = 0; position < count && !p->c->failed; position++) {
        const size_t row = row_of_next(p->c, type);

        if (row == type->count) {
            report_unknown(p, type, walk_other(p, position));
            continue;
        }
        const bool in_order = seen >> row == 0;

        if (in_order || (!p->c->tree && !(seen >> row & 1)))
            walk_known(p, &type->fields[row], base);
        else
            walk_other(p, position);
        p->findings.misordered |= !in_order;
        seen |= 1U << row;
    }
    for (size_t row = 0; row < type->count; row++) {
        const struct per_field *field = &type->fields[row];

        if (!field->optional && !(seen >> row & 1))
            report(p, (struct ie_header){ field->id, field->criticality }, IE_MISSING);
    }
}

/* A tree may leave out a mandatory IE, so that a tester can send such a message. */
static void encode_ies(struct per *p, const struct per_type *type, void *base)
{
    struct codec *c = p->c;
    size_t count = 0;

    per_whole(p, "ies", 0, UINT16_MAX, 0);
    const uint32_t count_position = c->position - 16;

    for (size_t row = 0; row < type->count; row++) {
        const struct per_field *field = &type->fields[row];

        if (c->tree ? !codec_has(c, field->name)
                    : field->optional && !member_get(base, field->present))
            continue;
        while (other_is_due(c, count))
            walk_other(p, count++);
        walk_known(p, field, base);
        count++;
    }
    while (other_is_due(c, OTHER_AT_THE_END))
        walk_other(p, count++);
    codec_patch(c, "ies", count_position, 16, count);
}

void per_message(struct per *p, const struct per_type *type, void *base)
{
    const bool additions = codec_bits(p->c, "ies", 1, codec_has(p->c, "additions"));

    if (p->c->encoding)
        encode_ies(p, type, base);
    else
        decode_ies(p, type, base);
    if (additions)
        per_additions(p);
}
