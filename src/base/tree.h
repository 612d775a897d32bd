/* Named values in groups and lists: what a decoder shows, what an encoder reads, and what JSON
 * and YAML files are read into. */
#ifndef BASE_TREE_H
#define BASE_TREE_H

#include "base/text.h"

enum node_kind { NODE_GROUP, NODE_LIST, NODE_NUMBER, NODE_TEXT };

enum node_role {
    NODE_VALUE, /* part of the content: shown, and read back by the encoder */
    NODE_NOTE,  /* worked out from the values: shown, and passed over by the encoder */
    NODE_WIRE,  /* a length, count, flag or filler that the encoder works out itself */
};

struct node {
    const char *name; /* NULL for an item of a list */
    enum node_kind kind;
    enum node_role role;
    int64_t number;
    const char *label; /* the number's name, if it has one */
    const char *text;  /* terminated, but may hold NUL itself */
    size_t length;
    uint32_t offset, bits; /* where a decoder found it; 0 bits when it is put together */
    uint32_t line;         /* where a file has it; 0 when unknown */
    bool used;             /* an encoder has read it */
    struct node *parent, *first, *last, *next;
    struct node *cursor; /* the item of this list that an encoder read last */
};

/* All zero is an empty tree. Its memory is kept from one use to the next. */
struct tree {
    struct tree_block *blocks, *current;
    size_t allocated;
    bool exhausted;    /* memory or TREE_MAX_SIZE ran out, and the content is incomplete */
    struct node spare; /* stands in for the nodes that could not be made */
};

enum { TREE_MAX_SIZE = 256 << 20 };

/* Forgets the content and returns a new, empty root group. */
struct node *tree_reset(struct tree *tree);
void tree_free(struct tree *tree);

/* Memory that lasts until the next reset; NULL when exhausted. */
void *tree_alloc(struct tree *tree, size_t size);
const char *tree_copy(struct tree *tree, const char *text, size_t length);

/* These never return NULL. `name` is not copied, `text` is. `parent` may be NULL. */
struct node *tree_add(struct tree *tree, struct node *parent, const char *name,
                      enum node_kind kind);
struct node *tree_add_number(struct tree *tree, struct node *parent, const char *name,
                             int64_t number);
struct node *tree_add_text(struct tree *tree, struct node *parent, const char *name,
                           const char *text, size_t length);
struct node *tree_add_string(struct tree *tree, struct node *parent, const char *name,
                             const char *string);
void tree_attach(struct tree *tree, struct node *parent, struct node *child);

/* A deep copy without the NODE_WIRE nodes, ready to be encoded. It shares names and texts. */
struct node *tree_copy_node(struct tree *tree, struct node *parent, const struct node *source);

/* Takes `old` from its parent, and puts `fresh`, which has none, in its place. */
void node_replace(struct node *old, struct node *fresh);
void node_remove(struct node *node);

/* These pass over NODE_WIRE nodes, and take NULL for a node that is absent. */
struct node *node_child(const struct node *group, const char *name);
struct node *node_after(const struct node *parent, const struct node *previous);
size_t node_count(const struct node *parent);

/* Follows a path such as "a21.gcsna.0.sequence"; NULL when it leads nowhere. */
struct node *node_find(struct node *node, const char *path);

/* Adds the path that leads to `node`. */
void node_path(const struct node *node, struct text *path);

#endif
