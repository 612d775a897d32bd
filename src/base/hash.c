#include "base/hash.h"

#include <endian.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/random.h>

static inline uint64_t rotated(uint64_t word, unsigned bits)
{
    return word << bits | word >> (64 - bits);
}

static inline void sip_round(uint64_t v[4])
{
    v[0] += v[1];
    v[2] += v[3];
    v[1] = rotated(v[1], 13) ^ v[0];
    v[3] = rotated(v[3], 16) ^ v[2];
    v[0] = rotated(v[0], 32) + v[3];
    v[2] += v[1];
    v[1] = rotated(v[1], 17) ^ v[2];
    v[3] = rotated(v[3], 21) ^ v[0];
    v[2] = rotated(v[2], 32);
}

static inline void absorb(uint64_t v[4], uint64_t word, int rounds)
{
    v[3] ^= word;
    for (int round = 0; round < rounds; round++)
        sip_round(v);
    v[0] ^= word;
}

static inline void start(uint64_t v[4], const struct hash_key *key)
{
    v[0] = key->words[0] ^ 0x736f6d6570736575;
    v[1] = key->words[1] ^ 0x646f72616e646f6d;
    v[2] = key->words[0] ^ 0x6c7967656e657261;
    v[3] = key->words[1] ^ 0x7465646279746573;
}

static inline uint64_t finish(uint64_t v[4], int rounds)
{
    v[2] ^= 0xff;
    for (int round = 0; round < rounds; round++)
        sip_round(v);
    return v[0] ^ v[1] ^ v[2] ^ v[3];
}

uint64_t hash_word(const struct hash_key *key, uint64_t word)
{
    uint64_t v[4];

    start(v, key);
    absorb(v, word, 1);
    absorb(v, (uint64_t)sizeof word << 56, 1);
    return finish(v, 3);
}

uint64_t hash_bytes(const struct hash_key *key, const void *data, size_t size)
{
    const uint8_t *octets = data;
    uint64_t v[4];
    uint64_t word;
    size_t done = 0;

    start(v, key);
    for (; size - done >= sizeof word; done += sizeof word) {
        memcpy(&word, octets + done, sizeof word);
        absorb(v, le64toh(word), 2);
    }
    for (word = (uint64_t)size << 56; done < size; done++)
        word |= (uint64_t)octets[done] << (done % 8 * 8);
    absorb(v, word, 2);
    return finish(v, 4);
}

struct random random_seeded(uint64_t seed)
{
    struct random random = { .key = { { seed, ~seed } } };

    if (seed == 0 && getrandom(&random.key, sizeof random.key, 0) != (ssize_t)sizeof random.key)
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): the 16 random octets that exec provides */
        memcpy(&random.key, (const void *)getauxval(AT_RANDOM), sizeof random.key);
    return random;
}

uint64_t random_next(struct random *random)
{
    const uint64_t counter = htole64(random->counter++);

    return hash_bytes(&random->key, &counter, sizeof counter);
}

uint32_t random_below(struct random *random, uint32_t bound)
{
    return (uint32_t)(random_next(random) % bound);
}

struct hash_key random_key(struct random *random)
{
    const uint64_t first = random_next(random);

    return (struct hash_key){ { first, random_next(random) } };
}
