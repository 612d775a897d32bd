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

static inline void absorb(uint64_t v[4], uint64_t word)
{
    v[3] ^= word;
    sip_round(v);
    sip_round(v);
    v[0] ^= word;
}

uint64_t hash_bytes(const struct hash_key *key, const void *data, size_t size)
{
    const uint8_t *octets = data;
    uint64_t v[4] = { key->words[0] ^ 0x736f6d6570736575, key->words[1] ^ 0x646f72616e646f6d,
                      key->words[0] ^ 0x6c7967656e657261, key->words[1] ^ 0x7465646279746573 };
    uint64_t word;
    size_t done = 0;

    for (; size - done >= sizeof word; done += sizeof word) {
        memcpy(&word, octets + done, sizeof word);
        absorb(v, le64toh(word));
    }
    for (word = (uint64_t)size << 56; done < size; done++)
        word |= (uint64_t)octets[done] << (done % 8 * 8);
    absorb(v, word);
    v[2] ^= 0xff;
    for (int round = 0; round < 4; round++)
        sip_round(v);
    return v[0] ^ v[1] ^ v[2] ^ v[3];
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
