#include "a21/reply_cache.h"

#include "base/addr.h"
#include <stdlib.h>

struct reply {
    uint64_t digest;
    s102_time time;
    enum s102_cause cause;
};

struct reply_slot {
    uint32_t low_digest;
    uint32_t place; /* in the ring, from 1; 0 in a free slot */
};

bool reply_cache_init(struct reply_cache *cache, uint32_t capacity, s102_time max_age,
                      struct hash_key key)
{
    uint32_t slots = 2;

    while (slots < 2 * capacity)
        slots *= 2;
    *cache = (struct reply_cache){ .ring = calloc(capacity, sizeof(struct reply)),
                                   .slots = calloc(slots, sizeof(struct reply_slot)),
                                   .capacity = capacity,
                                   .mask = slots - 1,
                                   .max_age = max_age,
                                   .key = key };
    return cache->ring && cache->slots;
}

void reply_cache_free(struct reply_cache *cache)
{
    free(cache->slots);
    free(cache->ring);
}

uint64_t reply_cache_digest(const struct reply_cache *cache, const struct s102_datagram *request)
{
    const struct packed_addr sender = addr_packed(&request->remote);
    struct hash_key key = cache->key;

    key.words[0] = hash_bytes(&key, &sender, sizeof sender);
    const uint64_t digest = hash_bytes(&key, request->data.data, request->data.size);

    __builtin_prefetch(&cache->slots[digest & cache->mask]);
    return digest;
}

static uint32_t after_oldest(const struct reply_cache *cache, uint32_t steps)
{
    return (cache->oldest + steps) % cache->capacity;
}

static void forget_oldest(struct reply_cache *cache)
{
    enum { LOOK_AHEAD = 4 };
    struct reply_slot *slots = cache->slots;
    const uint32_t mask = cache->mask;
    uint32_t gap = (uint32_t)cache->ring[cache->oldest].digest & mask;

    __builtin_prefetch(&slots[cache->ring[after_oldest(cache, LOOK_AHEAD)].digest & mask]);
    while (slots[gap].place != cache->oldest + 1)
        gap = (gap + 1) & mask;
    /* Each later slot moves into the gap if that is on its way from where its search starts. */
    for (uint32_t i = (gap + 1) & mask; slots[i].place != 0; i = (i + 1) & mask) {
        if (((i - slots[i].low_digest) & mask) >= ((i - gap) & mask)) {
            slots[gap] = slots[i];
            gap = i;
        }
    }
    slots[gap].place = 0;
    cache->oldest = after_oldest(cache, 1);
    cache->count--;
}

/* An old reply keeps its place until that is needed, so that no request pays for a long silence. */
bool reply_cache_find(const struct reply_cache *cache, uint64_t digest, s102_time now,
                      enum s102_cause *cause)
{
    for (uint32_t i = (uint32_t)digest & cache->mask; cache->slots[i].place != 0;
         i = (i + 1) & cache->mask) {
        const struct reply *reply = &cache->ring[cache->slots[i].place - 1];

        if (cache->slots[i].low_digest == (uint32_t)digest && reply->digest == digest &&
            now - reply->time <= cache->max_age) {
            *cause = reply->cause;
            return true;
        }
    }
    return false;
}

bool reply_cache_add(struct reply_cache *cache, uint64_t digest, s102_time now,
                     enum s102_cause cause)
{
    const bool is_full = cache->count == cache->capacity;
    const bool overflows = is_full && now - cache->ring[cache->oldest].time <= cache->max_age;
    uint32_t i = (uint32_t)digest & cache->mask;

    if (is_full)
        forget_oldest(cache);
    const uint32_t place = after_oldest(cache, cache->count++);

    cache->ring[place] = (struct reply){ digest, now, cause };
    while (cache->slots[i].place != 0)
        i = (i + 1) & cache->mask;
    cache->slots[i] = (struct reply_slot){ (uint32_t)digest, place + 1 };
    return overflows;
}
