#include "lab/tester/outline.h"

#include "a21/message.h"
#include "lab/tester/step.h"
#include "lab/tester/value.h"

/* A stand-in for a plain number or text decides nothing else. One for a coded value, a group or a
 * list's item may decide which fields are beside it. */
static void open_stand_ins(const struct node *written, struct node *decoded)
{
    struct node *twin = NULL;

    for (const struct node *child = written->first; child; child = child->next) {
        const bool is_stand_in = value_mark_of(child) != VALUE_PLAIN;

        twin = child->name ? node_child(decoded, child->name) : node_after(decoded, twin);
        if (!twin || (is_stand_in && (!child->name || twin->label || twin->first))) {
            value_make_open(decoded);
            return;
        }
        if (is_stand_in)
            value_make_open(twin);
        else
            open_stand_ins(child, twin);
    }
}

const struct node *outline_of_sent(struct tree *tree, const struct node *written,
                                   struct s102_bytes encoded, enum direction direction)
{
    struct node *outline = tree_add(tree, NULL, NULL, NODE_GROUP);
    struct fault fault;
    enum layer layer;

    if (!message_layer(written, &layer) ||
        !layer_decode(layer, encoded, direction, tree, outline, &fault))
        return &value_unknown;
    struct node *nas = node_find(outline, "s1ap.nas");

    open_stand_ins(written, outline);
    if (nas)
        value_make_open(nas); /* the run may protect it */
    value_make_outline(outline);
    return outline;
}

const struct node *outline_of_layer(struct tree *tree, enum layer layer)
{
    struct node *outline = tree_add(tree, NULL, NULL, NODE_GROUP);
    struct node *fields = tree_add(tree, outline, layer_key(layer), NODE_GROUP);

    if (layer == LAYER_A21) {
        for (size_t i = 0; a21_key(i); i++)
            value_make_open(tree_add(tree, fields, a21_key(i), NODE_GROUP));
    } else {
        value_make_open(fields);
    }
    value_make_outline(outline);
    return outline;
}
