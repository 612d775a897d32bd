#include "a21/reply_cache.h"

#include "base/addr.h"
#include <stdlib.h>

struct reply {
    struct table_entry entry;
    s102_time time;
    enum s102_cause cause;
};

bool reply_cache_init(struct reply_cache *cache, size_t capacity, s102_time max_age,
                      struct hash_key key)
{
    *cache = (struct reply_cache){ .ring = calloc(capacity, sizeof(struct reply)),
                                   .capacity = capacity,
                                   .max_age = max_age };
    table_init(&cache->index, key);
    return cache->ring != NULL;
}

void reply_cache_free(struct reply_cache *cache)
{
    table_clear(&cache->index, NULL, NULL);
    free(cache->ring);
}

uint64_t reply_cache_digest(const struct reply_cache *cache, const struct s102_datagram *request)
{
    const struct packed_addr sender = addr_packed(&request->remote);
    struct hash_key key = cache->index.key;

    key.words[0] = hash_bytes(&key, &sender, sizeof sender);
    return hash_bytes(&key, request->data.data, request->data.size);
}

static void forget_oldest(struct reply_cache *cache)
{
    table_remove(&cache->index, &cache->ring[cache->oldest].entry);
    cache->oldest = (cache->oldest + 1) % cache->capacity;
}

bool reply_cache_find(struct reply_cache *cache, uint64_t digest, s102_time now,
                      enum s102_cause *cause)
{
    while (cache->index.count > 0 && now - cache->ring[cache->oldest].time > cache->max_age)
        forget_oldest(cache);
    const struct reply *reply = TABLE_FIND(&cache->index, digest, struct reply, entry);

    if (reply)
        *cause = reply->cause;
    return reply != NULL;
}

bool reply_cache_add(struct reply_cache *cache, uint64_t digest, s102_time now,
                     enum s102_cause cause)
{
    const bool full = cache->index.count == cache->capacity;

    if (full)
        forget_oldest(cache);
    struct reply *reply = &cache->ring[(cache->oldest + cache->index.count) % cache->capacity];

    *reply = (struct reply){ .time = now, .cause = cause };
    table_insert(&cache->index, &reply->entry, digest);
    return full;
}
