#include "base/table.h"

#include <stdlib.h>

/* Each other entry on a chain costs a cache miss, and a bucket only eight octets. */
enum { BUCKETS_PER_ENTRY = 2 };

void table_init(struct table *table, struct hash_key key)
{
    *table = (struct table){ .round = 1, .key = key };
}

static size_t index_of(const struct table *table, uint64_t key)
{
    const size_t hash = (size_t)hash_word(&table->key, key);
    const size_t index = hash & (table->round - 1);

    return index < table->split ? hash & (2 * table->round - 1) : index;
}

static struct table_entry *first_in(const struct table *table, size_t index)
{
    return table->buckets ? table->buckets[index] : table->only_bucket;
}

static struct table_entry **bucket_at(struct table *table, size_t index)
{
    return table->buckets ? &table->buckets[index] : &table->only_bucket;
}

static void push(struct table *table, struct table_entry *entry)
{
    struct table_entry **bucket = bucket_at(table, index_of(table, entry->key));

    entry->next = *bucket;
    *bucket = entry;
}

static void split_one_bucket(struct table *table)
{
    if (table->split == 0) {
        struct table_entry **buckets =
            reallocarray(table->buckets, 2 * table->round, sizeof(struct table_entry *));

        if (!buckets)
            return; /* the chains just get longer */
        if (!table->buckets)
            buckets[0] = table->only_bucket;
        table->buckets = buckets;
    }
    struct table_entry *entry = table->buckets[table->split];

    table->buckets[table->split] = NULL;
    table->buckets[table->split + table->round] = NULL;
    if (++table->split == table->round) {
        table->round *= 2;
        table->split = 0;
    }
    while (entry) {
        struct table_entry *next = entry->next;

        push(table, entry);
        entry = next;
    }
}

struct table_entry *table_find(const struct table *table, uint64_t key)
{
    struct table_entry *entry = table->count ? first_in(table, index_of(table, key)) : NULL;

    while (entry && entry->key != key)
        entry = entry->next;
    return entry;
}

void table_prefetch(const struct table *table, uint64_t key)
{
    if (table->buckets)
        __builtin_prefetch(&table->buckets[index_of(table, key)]);
}

struct table_entry *table_find_next(const struct table_entry *previous)
{
    struct table_entry *entry = previous->next;

    while (entry && entry->key != previous->key)
        entry = entry->next;
    return entry;
}

void table_insert(struct table *table, struct table_entry *entry, uint64_t key)
{
    table->count++;
    for (int i = 0;
         i < BUCKETS_PER_ENTRY && table->count * BUCKETS_PER_ENTRY > table->round + table->split;
         i++)
        split_one_bucket(table);
    entry->key = key;
    push(table, entry);
}

void table_remove(struct table *table, struct table_entry *entry)
{
    struct table_entry **link = bucket_at(table, index_of(table, entry->key));

    while (*link != entry)
        link = &(*link)->next;
    *link = entry->next;
    table->count--;
}

struct table_entry *table_next(const struct table *table, const struct table_entry *previous)
{
    if (previous && previous->next)
        return previous->next;
    for (size_t index = previous ? index_of(table, previous->key) + 1 : 0;
         index < table->round + table->split; index++)
        if (first_in(table, index))
            return first_in(table, index);
    return NULL;
}

void table_clear(struct table *table, void (*release)(struct table_entry *entry, void *user),
                 void *user)
{
    for (size_t index = 0; release && index < table->round + table->split; index++) {
        struct table_entry **bucket = bucket_at(table, index);

        while (*bucket) {
            struct table_entry *entry = *bucket;

            *bucket = entry->next;
            table->count--;
            release(entry, user);
        }
    }
    free(table->buckets);
    table_init(table, table->key);
}

void table_free_entry(struct table_entry *entry, void *user)
{
    (void)user;
    free(entry);
}
