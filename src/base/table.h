/* A hash table of objects that each embed an entry with a 64-bit key. It grows two buckets at a
 * time (linear hashing), so no insertion stalls, and none can fail. */
#ifndef BASE_TABLE_H
#define BASE_TABLE_H

#include "base/hash.h"
#include "base/util.h"

struct table_entry {
    struct table_entry *next;
    uint64_t key;
};

struct table {
    struct table_entry **buckets; /* NULL while `only_bucket` serves */
    struct table_entry *only_bucket;
    size_t round; /* buckets when this round of splitting began: a power of two */
    size_t split; /* the next bucket to split */
    size_t count; /* entries */
    struct hash_key key;
};

void table_init(struct table *table, struct hash_key key);

/* Takes out every entry and passes it to `release`, if that is not NULL; then frees the table. */
void table_clear(struct table *table, void (*release)(struct table_entry *entry, void *user),
                 void *user);

struct table_entry *table_find(const struct table *table, uint64_t key);

/* Starts to fetch what a find will need first, while the caller has other work to do. */
void table_prefetch(const struct table *table, uint64_t key);

/* Another entry with the same key, or NULL. From what table_find returns, this visits them all. */
struct table_entry *table_find_next(const struct table_entry *previous);

/* Entries with equal keys share a bucket, so there should be few of them. */
void table_insert(struct table *table, struct table_entry *entry, uint64_t key);
void table_remove(struct table *table, struct table_entry *entry);

/* The entry after `previous` in no particular order, or the first after NULL. Removing other
 * entries meanwhile is safe; inserting is not. */
struct table_entry *table_next(const struct table *table, const struct table_entry *previous);

static inline void *table_owner(struct table_entry *entry, size_t offset)
{
    return entry ? (char *)entry - offset : NULL;
}

/* The object of `type` whose entry `member` has `key`, or NULL. */
#define TABLE_FIND(table, key, type, member) \
    ((type *)table_owner(table_find(table, key), offsetof(type, member)))

/* A `release` for objects from malloc whose first member is the entry. */
void table_free_entry(struct table_entry *entry, void *user);

#endif
