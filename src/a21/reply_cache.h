/* What was answered to recent requests, so that a repeat gets the same answer. */
#ifndef A21_REPLY_CACHE_H
#define A21_REPLY_CACHE_H

#include "base/hash.h"

/* A ring in order of age, and an open-addressed index that is at most half full. */
struct reply_cache {
    struct reply *ring;
    struct reply_slot *slots;
    uint32_t capacity, oldest, count, mask;
    s102_time max_age;
    struct hash_key key;
};

bool reply_cache_init(struct reply_cache *cache, uint32_t capacity, s102_time max_age,
                      struct hash_key key);
void reply_cache_free(struct reply_cache *cache);

/* Identifies a request by its sender and its whole content, the correlation ID included. So an ID
 * that comes again with other content, as after a restart, is another request. It also starts
 * to fetch the memory that the lookup will need. */
uint64_t reply_cache_digest(const struct reply_cache *cache, const struct s102_datagram *request);

bool reply_cache_find(const struct reply_cache *cache, uint64_t digest, s102_time now,
                      enum s102_cause *cause);

/* True when a reply that was not yet old had to make room. */
bool reply_cache_add(struct reply_cache *cache, uint64_t digest, s102_time now,
                     enum s102_cause cause);

#endif
