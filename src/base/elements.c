#include "base/elements.h"

#include <string.h>

static const char other[] = "other";

/* One pass over a set. The row number `set->count` stands for "other". */
struct pass {
    struct codec *c;
    const struct element_set *set;
    void *message;
    uint8_t *done; /* for each row of the table */
    size_t others_done;
    size_t total;
};

static uint32_t length_bits(const struct element_set *set, uint64_t id)
{
    return set->wide_id != 0 && id == set->wide_id ? 16 : 8;
}

static const char *row_name(const struct element_set *set, size_t row)
{
    return row < set->count ? set->elements[row].name : other;
}

static void walk_other(struct codec *c, const struct element_set *set)
{
    struct node *outer = codec_enter_list(c, other);
    struct node *list = codec_enter(c, NULL);
    struct span value = { 0 };
    struct codec_record record = { .name = "element",
                                   .length_name = set->length_name,
                                   .start = c->position };

    record.length_bits = length_bits(set, codec_number(c, set->id_name, set->id_bits, 0, NULL));
    codec_begin(c, &record);
    codec_octets(c, "octets", &value, codec_left(c));
    codec_end(c, &record, NULL);
    codec_leave(c, list);
    codec_leave(c, outer);
}

static void walk_known(struct pass *pass, size_t row)
{
    const struct element *element = &pass->set->elements[row];
    struct codec *c = pass->c;
    struct node *outer = c->node;
    struct codec_record record = { .name = element->name,
                                   .length_name = pass->set->length_name,
                                   .length_bits = length_bits(pass->set, element->id),
                                   .start = c->position };

    if (pass->done[row] == element->max) {
        codec_fail(c, S102_ERR_LIMIT, element->name, "appears more than the limit of %u times",
                   element->max);
        return;
    }
    if (element->shape == ELEMENT_GROUP)
        codec_enter(c, element->name);
    else if (element->shape == ELEMENT_LIST)
        codec_enter_list(c, element->name);
    codec_wire(c, pass->set->id_name, pass->set->id_bits, element->id);
    codec_begin(c, &record);
    pass->set->walk(c, pass->message, row);
    codec_end(c, &record, element->tail_name);
    if (element->shape != ELEMENT_VALUE)
        codec_leave(c, outer);
    if (!c->failed)
        pass->done[row]++;
}

static size_t done_of(const struct pass *pass, size_t row)
{
    return row < pass->set->count ? pass->done[row] : pass->others_done;
}

static void walk_row(struct pass *pass, size_t row)
{
    if (row < pass->set->count) {
        walk_known(pass, row);
    } else {
        walk_other(pass->c, pass->set);
        pass->others_done++;
    }
    pass->total++;
}

static size_t row_of_next(const struct pass *pass)
{
    const struct codec *c = pass->c;
    const struct element_set *set = pass->set;

    if (codec_left(c) < set->id_bits)
        return set->count;
    if (set->empty_is_other && codec_left(c) >= set->id_bits + 8 &&
        bits_get(c->in, c->position + set->id_bits, 8) == 0)
        return set->count;

    const uint64_t id = bits_get(c->in, c->position, set->id_bits);
    size_t row = 0;
    while (row < set->count && (set->elements[row].id != id ||
                                (pass->done[row] > 0 && set->elements[row].shape != ELEMENT_LIST)))
        row++;
    return row;
}

static void decode(struct pass *pass, size_t wanted)
{
    struct codec *c = pass->c;
    struct node *order = c->tree ? tree_add(c->tree, NULL, "order", NODE_LIST) : NULL;
    bool in_table_order = true;

    memset(pass->done, 0, pass->set->count);
    for (size_t previous = 0; pass->total < wanted && !c->failed;) {
        if (wanted == ELEMENTS_TO_THE_END && codec_left(c) == 0)
            break;
        const size_t row = row_of_next(pass);

        walk_row(pass, row);
        in_table_order &= row >= previous;
        previous = row;
        if (order)
            tree_add_string(c->tree, order, NULL, row_name(pass->set, row));
    }
    if (order && !in_table_order && !c->failed)
        tree_attach(c->tree, c->node, order);
}

static size_t count_in_source(const struct pass *pass, size_t row)
{
    const struct node *node = node_child(pass->c->node, row_name(pass->set, row));
    const bool repeats = row == pass->set->count || pass->set->elements[row].shape == ELEMENT_LIST;

    if (!node)
        return 0;
    if (!repeats || node->kind != NODE_LIST)
        return 1;
    codec_take(pass->c, node->name);
    return node_count(node);
}

static void encode_in_given_order(struct pass *pass, const size_t *counts)
{
    const struct node *order = codec_take(pass->c, "order");

    for (const struct node *item = node_after(order, NULL); item && !pass->c->failed;
         item = node_after(order, item)) {
        size_t row = 0;

        while (row <= pass->set->count && strcmp(row_name(pass->set, row), item->text) != 0)
            row++;
        if (row > pass->set->count)
            codec_fail(pass->c, S102_ERR_VALUE, "order", "names '%.40s', which is no element",
                       item->text);
        else if (done_of(pass, row) < counts[row])
            walk_row(pass, row);
    }
}

static void encode(struct pass *pass)
{
    const size_t rows = pass->set->count;
    size_t counts[MAX_ELEMENT_KINDS + 1] = { 0 };

    for (size_t row = 0; row <= rows; row++) {
        if (pass->c->tree)
            counts[row] = count_in_source(pass, row);
        else if (row < rows)
            counts[row] = pass->done[row];
    }
    memset(pass->done, 0, rows);
    encode_in_given_order(pass, counts);
    for (size_t row = 0; row <= rows; row++)
        while (done_of(pass, row) < counts[row] && !pass->c->failed)
            walk_row(pass, row);
}

size_t codec_elements(struct codec *c, const struct element_set *set, void *message,
                      uint8_t *counts, size_t wanted)
{
    struct pass pass = { .c = c, .set = set, .message = message, .done = counts };

    if (c->encoding)
        encode(&pass);
    else
        decode(&pass, wanted);
    return pass.total;
}
