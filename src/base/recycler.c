#include "base/recycler.h"

#include <stdlib.h>

/* For GCC's address sanitizer, a spare block and the unused end of another are out of bounds. */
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

    if (size > RECYCLED_SIZE)
        return malloc(size);
    if (block) {
        recycler->spares = block->next;
        recycler->count--;
    } else if ((block = malloc(RECYCLED_SIZE)) == NULL) {
        return NULL;
    }
    ASAN_POISON_MEMORY_REGION(block, RECYCLED_SIZE);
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
    ASAN_UNPOISON_MEMORY_REGION(spare, sizeof *spare);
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
