/* The IWS's state file, in memory. */
#include "support/world.h"

static bool remove_mobile(void *user, uint64_t identity)
{
    struct world_store *store = user;

    for (size_t i = 0; i < store->mobile_count; i++)
        if (store->mobiles[i].identity == identity)
            store->mobiles[i] = store->mobiles[--store->mobile_count];
    return true;
}

static bool put_mobile(void *user, const struct stored_mobile *mobile)
{
    struct world_store *store = user;

    remove_mobile(store, mobile->identity);
    assert_true(store->mobile_count < COUNT_OF(store->mobiles));
    store->mobiles[store->mobile_count++] = *mobile;
    return true;
}

struct kept_text {
    struct kept_text *next;
    struct stored_text text;
    char from[IWS_NUMBER_SIZE], to[IWS_NUMBER_SIZE];
    uint8_t bearer_data[];
};

static bool remove_texts(void *user, uint64_t min)
{
    for (struct kept_text **link = &((struct world_store *)user)->texts; *link;) {
        struct kept_text *kept = *link;

        if (kept->text.min == min) {
            *link = kept->next;
            free(kept);
        } else {
            link = &kept->next;
        }
    }
    return true;
}

static bool add_text(void *user, const struct stored_text *text)
{
    struct kept_text **link = &((struct world_store *)user)->texts;
    struct kept_text *kept = calloc(1, sizeof *kept + text->bearer_data.size);

    assert_non_null(kept);
    text_copy(kept->from, sizeof kept->from, text->from);
    text_copy(kept->to, sizeof kept->to, text->to);
    memcpy(kept->bearer_data, text->bearer_data.data, text->bearer_data.size);
    kept->text = *text;
    kept->text.from = kept->from;
    kept->text.to = kept->to;
    kept->text.bearer_data.data = kept->bearer_data;
    while (*link)
        link = &(*link)->next;
    *link = kept;
    return true;
}

void store_save(struct world_store *store, struct iws *iws)
{
    static const struct iws_store methods = { put_mobile, remove_mobile, remove_texts, add_text };

    if (iws && iws_has_changes(iws))
        assert_true(iws_save(iws, &methods, store));
}

static int by_expiry(const void *a, const void *b)
{
    const s102_time first = ((const struct stored_mobile *)a)->expires;
    const s102_time second = ((const struct stored_mobile *)b)->expires;

    return (first > second) - (first < second);
}

void store_restore(struct world_store *store, struct iws *iws, s102_time now)
{
    struct fault fault;

    qsort(store->mobiles, store->mobile_count, sizeof *store->mobiles, by_expiry);
    for (size_t i = 0; i < store->mobile_count; i++)
        assert_true(iws_restore_mobile(iws, &store->mobiles[i], now, &fault));
    for (const struct kept_text *kept = store->texts; kept; kept = kept->next)
        assert_true(iws_restore_text(iws, &kept->text, now, &fault));
    iws_note_changes(iws);
}
