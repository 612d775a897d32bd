/* Changes one field of a message at any depth, which random octets rarely do without breaking a
 * length around it. */
#include "support/world.h"

enum change { REMOVE, REPEAT, SET, SHIFT, FLIP, EXTREME, CHANGES };

/* The value that comes `*index` places further on. Without one, `*index` is less by their count. */
static struct node *nth_value(struct node *parent, size_t *index)
{
    for (struct node *node = parent->first; node; node = node->next) {
        if (node->role != NODE_VALUE)
            continue;
        struct node *found = (*index)-- == 0 ? node : nth_value(node, index);

        if (found)
            return found;
    }
    return NULL;
}

static int64_t changed_number(const struct node *node, enum change change, uint8_t value)
{
    const uint32_t bits = node->bits > 0 && node->bits < 63 ? node->bits : 32;
    const uint64_t mask = (UINT64_C(1) << bits) - 1;
    const uint64_t number = (uint64_t)node->number;

    switch (change) {
    case SET:
        return (int64_t)(value & mask);
    case SHIFT:
        return (int64_t)((number + value - 128) & mask);
    case FLIP:
        return (int64_t)(number ^ UINT64_C(1) << value % bits);
    default:
        return (int64_t)((mask - value % 2) & mask);
    }
}

/* Most texts are digits or hex, and stay so. */
static void change_text(struct tree *tree, struct node *node, enum change change, uint8_t value)
{
    size_t length = node->length;

    if (change == SHIFT)
        length = value % (node->length + 1);
    else if (change == EXTREME)
        length += (size_t)value * 2;
    char *text = tree_alloc(tree, length + 1);

    REQUIRE(text);
    memset(text, '1', length);
    memcpy(text, node->text, MIN_OF(length, node->length));
    text[length] = '\0';
    if (length > 0 && (change == SET || change == FLIP))
        text[change == SET ? length - 1 - value / 16U % length : value / 16U % length] =
            "0123456789abcdef"[value % 16];
    node->text = text;
    node->length = length;
}

struct s102_bytes edit_field(const struct message *message, struct step step, uint8_t *out)
{
    static struct tree tree;
    const enum layer layer = hop_layer(message->hop);
    const enum direction direction = hop_direction(message->hop);
    const enum change change = step.b % CHANGES;
    struct node *root = tree_reset(&tree);
    struct s102_bytes encoded;
    struct fault fault;
    size_t index = SIZE_MAX;

    layer_decode(layer, message->data, direction, &tree, root, &fault);
    nth_value(root, &index);
    index = step.a % MAX_OF(SIZE_MAX - index, 1);
    struct node *node = nth_value(root, &index);

    REQUIRE(node);
    if (change == REMOVE) {
        node->role = NODE_WIRE; /* which an encoder does not see */
    } else if (change == REPEAT) {
        for (unsigned i = 0; i <= step.c % 32U; i++) {
            struct node *copy = tree_add(&tree, NULL, NULL, node->kind);

            *copy = *node;
            node->next = copy;
        }
    } else if (node->kind == NODE_NUMBER) {
        node->number = changed_number(node, change, step.c);
    } else if (node->kind == NODE_TEXT) {
        change_text(&tree, node, change, step.c);
    }
    return layer_encode(layer, &tree, root, direction, out, &encoded, &fault)
               ? encoded
               : (struct s102_bytes){ out, 0 };
}
