/* A keyed hash, so that a peer cannot choose keys that collide, and random numbers from it. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include <s102/types.h>

struct hash_key {
    uint64_t words[2];
};

/* SipHash-2-4. */
uint64_t hash_bytes(const struct hash_key *key, const void *data, size_t size);

/* SipHash-1-3 of one word, for tables, whose hashes no peer sees. */
uint64_t hash_word(const struct hash_key *key, uint64_t word);

struct random {
    struct hash_key key;
    uint64_t counter;
};

/* The same seed gives the same numbers. Seed 0 takes one from the operating system. */
struct random random_seeded(uint64_t seed);
uint64_t random_next(struct random *random);
uint32_t random_below(struct random *random, uint32_t bound);
struct hash_key random_key(struct random *random);

#endif
