#include "subscriber/directory.h"

#include "base/identity.h"
#include "base/text.h"
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct directory *directory_new(void)
{
    struct directory *directory = calloc(1, sizeof *directory);
    struct random random = random_seeded(0);

    if (directory) {
        table_init(&directory->by_imsi, random_key(&random));
        table_init(&directory->by_imei, random_key(&random));
        table_init(&directory->by_meid, random_key(&random));
    }
    return directory;
}

static void release(struct table_entry *entry, void *user)
{
    struct subscriber *subscriber = CONTAINER_OF(entry, struct subscriber, by_imsi);

    (void)user;
    explicit_bzero(&subscriber->keys, sizeof subscriber->keys);
    free(subscriber);
}

void directory_free(struct directory *directory)
{
    if (!directory)
        return;
    table_clear(&directory->by_imei, NULL, NULL);
    table_clear(&directory->by_meid, NULL, NULL);
    table_clear(&directory->by_imsi, release, NULL);
    free(directory);
}

/* The first 14 digits, which leave out an IMEI's check digit and software version; 0 for none. */
static uint64_t equipment_key(const char *digits)
{
    struct s102_identity identity = { .type = S102_IDENTITY_MEID };

    memcpy(identity.digits, digits, strnlen(digits, IMEI_DIGITS));
    return identity_key(&identity);
}

static bool is_stricter(enum equipment_status a, enum equipment_status b)
{
    return a != b && (a == EQUIPMENT_BARRED || b == EQUIPMENT_ALLOWED);
}

/* Several subscribers may share a handset; the strictest row stands for it. */
static void list_equipment(struct table *table, struct subscriber *subscriber, size_t offset,
                           const char *digits)
{
    const uint64_t key = equipment_key(digits);
    struct table_entry *entry = table_find(table, key);
    const struct subscriber *listed = table_owner(entry, offset);

    if (key == 0 || (listed && !is_stricter(subscriber->equipment, listed->equipment)))
        return;
    if (entry)
        table_remove(table, entry);
    table_insert(table, (struct table_entry *)(void *)((char *)subscriber + offset), key);
}

bool directory_add(struct directory *directory, const struct subscriber *subscriber,
                   struct fault *fault)
{
    const struct subscriber *twin = directory_find(directory, &subscriber->imsi);

    if (twin)
        return fault_set(fault, S102_ERR_VALUE, "imsi %s is in row %" PRIu32 " already",
                         twin->imsi.digits, twin->row);
    if (directory_count(directory) == DIRECTORY_MAX_SUBSCRIBERS)
        return fault_set(fault, S102_ERR_LIMIT, "more than the limit of %d subscribers",
                         DIRECTORY_MAX_SUBSCRIBERS);
    struct subscriber *copy = malloc(sizeof *copy);

    if (!copy)
        return fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    *copy = *subscriber;
    table_insert(&directory->by_imsi, &copy->by_imsi, identity_key(&copy->imsi));
    list_equipment(&directory->by_imei, copy, offsetof(struct subscriber, by_imei),
                   copy->terminal.imeisv);
    list_equipment(&directory->by_meid, copy, offsetof(struct subscriber, by_meid),
                   copy->terminal.meid);
    return true;
}

struct subscriber *directory_find(const struct directory *directory,
                                  const struct s102_identity *imsi)
{
    return TABLE_FIND(&directory->by_imsi, identity_key(imsi), struct subscriber, by_imsi);
}

struct subscriber *directory_find_active(const struct directory *directory,
                                         const struct s102_identity *imsi)
{
    struct subscriber *subscriber = directory_find(directory, imsi);

    return subscriber && !subscriber->withdrawn ? subscriber : NULL;
}

struct subscriber *directory_next(const struct directory *directory,
                                  const struct subscriber *previous)
{
    return table_owner(table_next(&directory->by_imsi, previous ? &previous->by_imsi : NULL),
                       offsetof(struct subscriber, by_imsi));
}

bool directory_equipment(const struct directory *directory, const struct terminal *terminal,
                         enum equipment_status *status)
{
    const struct subscriber *listed[] = {
        TABLE_FIND(&directory->by_imei, equipment_key(terminal->imeisv), struct subscriber,
                   by_imei),
        TABLE_FIND(&directory->by_meid, equipment_key(terminal->meid), struct subscriber, by_meid),
    };

    *status = EQUIPMENT_ALLOWED;
    for (size_t i = 0; i < COUNT_OF(listed); i++)
        if (listed[i] && is_stricter(listed[i]->equipment, *status))
            *status = listed[i]->equipment;
    return listed[0] || listed[1];
}

struct directory *directory_built_in(struct fault *fault)
{
    static const char text[] = {
#include "demo-subscribers.csv.inc"
    };
    struct directory *directory = directory_parse("built-in subscribers", text, sizeof text, fault);

    if (directory)
        directory->built_in = true;
    return directory;
}
