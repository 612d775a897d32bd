/* A run of tag-length-value elements, described by a table.
 *
 * In a tree each known element is a key. Elements that are unknown, or repeat when they may not,
 * are listed under "other". The encoder sends them in the table's order, "other" last; when the
 * wire had another order, the list "order" keeps it. A struct holds the known elements only. */
#ifndef BASE_ELEMENTS_H
#define BASE_ELEMENTS_H

#include "base/codec.h"

enum element_shape {
    ELEMENT_GROUP, /* the walk's fields go into a group of the element's name */
    ELEMENT_VALUE, /* the walk has a single field, of the element's name */
    ELEMENT_LIST,  /* it may repeat; the walk has a single nameless field */
};

/* Rows may share an id: the second is for that id's second appearance. */
struct element {
    uint8_t id;
    enum element_shape shape;
    uint8_t max; /* appearances */
    const char *name;
    const char *tail_name;
};

#define GROUP_ELEMENT(id, name)            \
    {                                      \
        id, ELEMENT_GROUP, 1, name, "tail" \
    }
#define VALUE_ELEMENT(id, name)                  \
    {                                            \
        id, ELEMENT_VALUE, 1, name, name "_tail" \
    }
#define LIST_ELEMENT(id, name, max)       \
    {                                     \
        id, ELEMENT_LIST, max, name, NULL \
    }

enum { MAX_ELEMENT_KINDS = 32 };

struct element_set {
    const struct element *elements;
    size_t count;
    void (*walk)(struct codec *c, void *message, size_t row); /* the value of one element */
    const char *id_name, *length_name;
    uint32_t id_bits;
    uint8_t wide_id;     /* if not 0, the id whose length has 16 bits and not 8 */
    bool empty_is_other; /* a known element with no value counts as unknown */
};

#define ELEMENTS_TO_THE_END SIZE_MAX

/* `counts` says for each row of the table how often the message has it; while a row's walk
 * runs, its count is the index of that appearance. Decodes `wanted` elements; returns how many
 * there are. */
size_t codec_elements(struct codec *c, const struct element_set *set, void *message,
                      uint8_t *counts, size_t wanted);

#endif
