/* Keeps the small blocks that were given back, so that steady traffic allocates nothing. */
#ifndef BASE_RECYCLER_H
#define BASE_RECYCLER_H

#include <stddef.h>

enum { RECYCLED_SIZE = 256, RECYCLED_MAX_COUNT = 16384 };

/* All zero is an empty one. */
struct recycler {
    struct spare_block *spares;
    size_t count;
};

/* As malloc. The block may also be given to free. */
void *recycler_take(struct recycler *recycler, size_t size);

/* `size` is what the block was taken with. */
void recycler_give(struct recycler *recycler, void *block, size_t size);

void recycler_free(struct recycler *recycler);

#endif
