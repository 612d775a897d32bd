#include "base/tree.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_SIZE = 256 << 10 };

struct tree_block {
    struct tree_block *next;
    size_t size, used;
    alignas(struct node) uint8_t data[];
};

void *tree_alloc(struct tree *tree, size_t size)
{
    struct tree_block **link = tree->current ? &tree->current : &tree->blocks;

    size = (MIN_OF(size, TREE_MAX_SIZE) + alignof(struct node) - 1) & ~(alignof(struct node) - 1);
    while (*link && (*link)->size - (*link)->used < size)
        link = &(*link)->next;
    if (!*link) {
        const size_t block_size = MAX_OF(size, BLOCK_SIZE);

        if (tree->allocated + block_size < TREE_MAX_SIZE)
            *link = malloc(sizeof **link + block_size);
        if (!*link) {
            tree->exhausted = true;
            return NULL;
        }
        **link = (struct tree_block){ .size = block_size };
        tree->allocated += block_size;
    }
    tree->current = *link;
    tree->current->used += size;
    return tree->current->data + tree->current->used - size;
}

struct node *tree_reset(struct tree *tree)
{
    for (struct tree_block *block = tree->blocks; block; block = block->next)
        block->used = 0;
    tree->current = NULL;
    tree->exhausted = false;
    return tree_add(tree, NULL, NULL, NODE_GROUP);
}

void tree_free(struct tree *tree)
{
    while (tree->blocks) {
        struct tree_block *block = tree->blocks;

        tree->blocks = block->next;
        free(block);
    }
    *tree = (struct tree){ 0 };
}

const char *tree_copy(struct tree *tree, const char *text, size_t length)
{
    char *copy = tree_alloc(tree, length + 1);

    if (!copy)
        return "";
    memcpy(copy, text, length);
    copy[length] = '\0';
    return copy;
}

void tree_attach(struct tree *tree, struct node *parent, struct node *child)
{
    if (!parent || parent == &tree->spare || child == &tree->spare)
        return;
    child->parent = parent;
    *(parent->last ? &parent->last->next : &parent->first) = child;
    parent->last = child;
}

struct node *tree_add(struct tree *tree, struct node *parent, const char *name, enum node_kind kind)
{
    struct node *node = tree_alloc(tree, sizeof *node);

    if (!node)
        node = &tree->spare;
    *node = (struct node){ .name = name, .kind = kind, .text = "" };
    tree_attach(tree, parent, node);
    return node;
}

struct node *tree_add_number(struct tree *tree, struct node *parent, const char *name,
                             int64_t number)
{
    struct node *node = tree_add(tree, parent, name, NODE_NUMBER);

    node->number = number;
    return node;
}

struct node *tree_add_text(struct tree *tree, struct node *parent, const char *name,
                           const char *text, size_t length)
{
    struct node *node = tree_add(tree, parent, name, NODE_TEXT);

    node->text = tree_copy(tree, text, length);
    node->length = tree->exhausted ? 0 : length;
    return node;
}

struct node *tree_add_string(struct tree *tree, struct node *parent, const char *name,
                             const char *string)
{
    return tree_add_text(tree, parent, name, string, strlen(string));
}

struct node *tree_copy_node(struct tree *tree, struct node *parent, const struct node *source)
{
    struct node *copy = tree_add(tree, parent, source->name, source->kind);

    copy->role = source->role;
    copy->number = source->number;
    copy->label = source->label;
    copy->text = source->text;
    copy->length = source->length;
    copy->line = source->line;
    for (const struct node *child = node_after(source, NULL); child && !tree->exhausted;
         child = node_after(source, child))
        tree_copy_node(tree, copy, child);
    return copy;
}

void node_replace(struct node *old, struct node *fresh)
{
    struct node *parent = old->parent;
    struct node *before = NULL;

    if (!parent)
        return;
    for (struct node *node = parent->first; node != old; node = node->next)
        before = node;
    *(before ? &before->next : &parent->first) = fresh ? fresh : old->next;
    if (fresh) {
        fresh->parent = parent;
        fresh->next = old->next;
    }
    if (parent->last == old)
        parent->last = fresh ? fresh : before;
    old->parent = old->next = NULL;
}

void node_remove(struct node *node)
{
    node_replace(node, NULL);
}

struct node *node_after(const struct node *parent, const struct node *previous)
{
    struct node *node = previous ? previous->next : parent ? parent->first : NULL;

    while (node && node->role == NODE_WIRE)
        node = node->next;
    return node;
}

struct node *node_child(const struct node *group, const char *name)
{
    for (struct node *node = node_after(group, NULL); node; node = node_after(group, node))
        if (node->name && strcmp(node->name, name) == 0)
            return node;
    return NULL;
}

size_t node_count(const struct node *parent)
{
    size_t count = 0;

    for (const struct node *node = node_after(parent, NULL); node; node = node_after(parent, node))
        count++;
    return count;
}

static struct node *item_at(const struct node *list, int64_t index)
{
    struct node *item = node_after(list, NULL);

    while (item && index-- > 0)
        item = node_after(list, item);
    return item;
}

struct node *node_find(struct node *node, const char *path)
{
    while (node && *path != '\0') {
        const size_t length = strcspn(path, ".");
        char name[64];
        struct text step = TEXT_IN(name);
        int64_t index;

        text_add_part(&step, path, length);
        if (node->kind == NODE_LIST && text_to_number(name, &index))
            node = item_at(node, index);
        else
            node = node_child(node, name);
        path += length + (path[length] == '.');
    }
    return node;
}

void node_path(const struct node *node, struct text *path)
{
    const struct node *parent = node->parent;

    if (!parent)
        return;
    node_path(parent, path);
    if (parent->parent)
        text_add(path, ".");
    if (node->name) {
        text_add(path, node->name);
        return;
    }
    size_t index = 0;
    for (const struct node *item = node_after(parent, NULL); item && item != node;
         item = node_after(parent, item))
        index++;
    text_format(path, "%zu", index);
}
