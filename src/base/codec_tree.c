/* How a codec reads values from a tree, and adds them to one. */
#include "base/codec.h"

#include <string.h>

static bool showing(const struct codec *c)
{
    return c->tree && !c->encoding && !c->failed;
}

bool codec_has(const struct codec *c, const char *name)
{
    return codec_from_tree(c) && node_child(c->node, name);
}

struct node *codec_take(struct codec *c, const char *name)
{
    if (!codec_from_tree(c) || !c->node || c->failed)
        return NULL;
    struct node *node = name ? node_child(c->node, name) : node_after(c->node, c->node->cursor);

    if (!node)
        return NULL;
    if (!name)
        c->node->cursor = node;
    node->used = true;
    return node;
}

bool codec_take_number(struct codec *c, const char *name, const struct name *names, int64_t *value)
{
    const struct node *node = codec_take(c, name);
    int32_t named;

    if (!node)
        return false;
    if (node->kind == NODE_NUMBER)
        *value = node->number;
    else if (node->kind == NODE_TEXT && name_find(names, node->text, &named))
        *value = named;
    else if (node->kind == NODE_TEXT && text_to_number(node->text, value))
        return true;
    else if (node->kind == NODE_TEXT && names && names->text)
        codec_fail(c, S102_ERR_VALUE, name, "has no value '%.40s'; the nearest is '%s'", node->text,
                   names_nearest(names, node->text));
    else
        codec_fail(c, S102_ERR_VALUE, name, "must be a whole number");
    return !c->failed;
}

const char *codec_take_text(struct codec *c, const char *name, size_t *length)
{
    const struct node *node = codec_take(c, name);

    if (!node)
        return NULL;
    if (node->kind != NODE_TEXT)
        codec_fail(c, S102_ERR_VALUE, name, "must be a string");
    else if (length)
        *length = node->length;
    else if (strlen(node->text) != node->length)
        codec_fail(c, S102_ERR_VALUE, name, "holds a NUL character");
    return c->failed ? NULL : node->text;
}

bool codec_take_octets(struct codec *c, const char *name, struct span *span)
{
    const char *hex = codec_take_text(c, name, NULL);

    if (!hex)
        return false;
    const size_t capacity = strlen(hex) / 2;
    uint8_t *octets = tree_alloc(c->tree, capacity + 1);
    size_t size;

    if (!octets)
        codec_fail(c, S102_ERR_NO_MEMORY, name, "does not fit in memory");
    else if (!hex_to_octets(hex, octets, capacity, &size))
        codec_fail(c, S102_ERR_VALUE, name, "must be pairs of hex digits");
    else
        *span = span_of((struct s102_bytes){ octets, size });
    return !c->failed;
}

static struct node *place(const struct codec *c, struct node *node, uint32_t start)
{
    node->offset = start;
    node->bits = c->position - start;
    return node;
}

struct node *codec_show_number(struct codec *c, const char *name, uint32_t start, int64_t value,
                               const struct name *names)
{
    if (!showing(c))
        return NULL;
    struct node *node = tree_add_number(c->tree, c->node, name, value);

    node->label = name_of(names, value);
    return place(c, node, start);
}

struct node *codec_show_text(struct codec *c, const char *name, uint32_t start, const char *text,
                             size_t length)
{
    return showing(c) ? place(c, tree_add_text(c->tree, c->node, name, text, length), start) : NULL;
}

struct node *codec_show_octets(struct codec *c, const char *name, struct span span)
{
    if (!showing(c))
        return NULL;
    const size_t size = (span.bits + 7) / 8;
    struct node *node = tree_add(c->tree, c->node, name, NODE_TEXT);
    char *hex = tree_alloc(c->tree, 2 * size + 1);

    if (hex) {
        struct text text = text_in(hex, 2 * size + 1);

        for (uint32_t i = 0; i < size; i++)
            text_add_hex(&text, (struct s102_bytes){ &(uint8_t){ span_octet(span, i) }, 1 });
        node->text = hex;
        node->length = text.length;
    }
    if (span.data == c->in) {
        node->offset = span.offset;
        node->bits = span.bits;
    }
    return node;
}

void codec_string(struct codec *c, const char *name, uint32_t start, char *string, size_t capacity)
{
    const char *given = codec_take_text(c, name, NULL);

    if (given && !text_copy(string, capacity, given))
        codec_fail(c, S102_ERR_LIMIT, name, "is longer than %zu characters", capacity - 1);
    if (showing(c))
        codec_show_text(c, name, start, string, strlen(string));
}

void codec_note(struct codec *c, const char *name, const char *text)
{
    codec_take(c, name);
    if (text && showing(c))
        codec_show_text(c, name, c->position, text, strlen(text))->role = NODE_NOTE;
}

static struct node *enter(struct codec *c, const char *name, enum node_kind kind)
{
    struct node *outer = c->node;

    if (codec_from_tree(c)) {
        struct node *inner = codec_take(c, name);

        if (inner && inner->kind != kind)
            codec_fail(c, S102_ERR_VALUE, name, "must be %s",
                       kind == NODE_LIST ? "a list" : "an object");
        c->node = c->failed ? NULL : inner;
    } else if (showing(c)) {
        /* Items of one list may lie apart on the wire. */
        struct node *known = name && kind == NODE_LIST ? node_child(outer, name) : NULL;

        c->node = known ? known : place(c, tree_add(c->tree, outer, name, kind), c->position);
    }
    return outer;
}

struct node *codec_enter(struct codec *c, const char *name)
{
    return enter(c, name, NODE_GROUP);
}

struct node *codec_enter_list(struct codec *c, const char *name)
{
    return enter(c, name, NODE_LIST);
}

/* JSON gives the label of `cause` as `cause_name`. */
static bool is_label(const struct node *node)
{
    static const char suffix[] = "_name";
    const size_t length = strlen(node->name);
    char stem[64];
    struct text text = TEXT_IN(stem);

    if (length < sizeof suffix || strcmp(node->name + length - strlen(suffix), suffix) != 0)
        return false;
    text_add_part(&text, node->name, length - strlen(suffix));
    return node_child(node->parent, stem) != NULL;
}

void codec_leave(struct codec *c, struct node *outer)
{
    const struct node *inner = c->node;

    if (codec_from_tree(c) && inner && inner->kind == NODE_GROUP) {
        for (const struct node *node = node_after(inner, NULL); node && !c->failed;
             node = node_after(inner, node))
            if (!node->used && node->role == NODE_VALUE && !is_label(node))
                codec_fail(c, S102_ERR_VALUE, node->name,
                           "is not a field here, or not with these values of the other fields");
    } else if (showing(c)) {
        c->node->bits = c->position - inner->offset;
    }
    c->node = outer;
}

bool codec_more(struct codec *c, size_t index, size_t count, size_t max, uint32_t min_bits)
{
    bool more = index < count;

    if (!c->encoding)
        more = codec_left(c) >= min_bits;
    else if (c->tree)
        more = c->node && node_after(c->node, c->node->cursor);
    if (more && index == max)
        codec_fail(c, S102_ERR_LIMIT, NULL, "has more than the limit of %zu items", max);
    return more && !c->failed;
}
