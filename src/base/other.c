#include "base/other.h"

bool other_is_due(struct codec *c, size_t position)
{
    const struct node *list = codec_take(c, "other");
    const struct node *next = list ? node_after(list, list->cursor) : NULL;
    const struct node *given =
        next && next->kind == NODE_GROUP ? node_child(next, "position") : NULL;

    if (list && list->kind != NODE_LIST)
        codec_fail(c, S102_ERR_VALUE, "other", "must be a list");
    return next && !c->failed && (given ? (size_t)given->number : OTHER_AT_THE_END) <= position;
}

struct node *other_enter(struct codec *c, size_t position)
{
    struct node *outer = codec_enter_list(c, "other");
    int64_t given;

    codec_enter(c, NULL);
    codec_take_number(c, "position", NULL, &given);
    codec_show_number(c, "position", c->position, (int64_t)position, NULL);
    return outer;
}

void other_leave(struct codec *c, struct node *outer)
{
    codec_leave(c, c->node && !c->failed ? c->node->parent : NULL);
    codec_leave(c, outer);
}
