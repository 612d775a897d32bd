#include "base/recycler.h"

#include <stdlib.h>

/* A spare block is still out of bounds for the address sanitizer, apart from its link. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

struct spare_block {
    struct spare_block *next;
};

void *recycler_take(struct recycler *recycler, size_t size)
{
    struct spare_block *block = recycler->spares;

    if (size > RECYCLED_SIZE || !block)
        return malloc(size > RECYCLED_SIZE ? size : RECYCLED_SIZE);
    recycler->spares = block->next;
    recycler->count--;
    ASAN_UNPOISON_MEMORY_REGION(block, size);
    return block;
}

void recycler_give(struct recycler *recycler, void *block, size_t size)
{
    struct spare_block *spare = block;

    if (size > RECYCLED_SIZE || recycler->count == RECYCLED_MAX_COUNT) {
        free(block);
        return;
    }
    spare->next = recycler->spares;
    recycler->spares = spare;
    recycler->count++;
    ASAN_POISON_MEMORY_REGION(spare + 1, RECYCLED_SIZE - sizeof *spare);
}

void recycler_free(struct recycler *recycler)
{
    while (recycler->spares)
        free(recycler_take(recycler, RECYCLED_SIZE));
}
