#include "iws/roster.h"

#include "base/identity.h"
#include <stdlib.h>
#include <string.h>

struct listing {
    struct table_entry by_identity, by_number, by_min;
    const struct iws_subscriber *subscriber;
};

/* A leading 1 keeps leading zeros apart. Up to 18 digits fit. */
static uint64_t number_key(const char *digits)
{
    uint64_t key = 1;

    for (; *digits != '\0'; digits++)
        key = key * 10 + (uint64_t)(*digits - '0');
    return key;
}

uint64_t min_key(const char *ten_digits)
{
    return number_key(ten_digits);
}

void min_text(uint64_t key, char text[MIN_TEXT_SIZE])
{
    text[key == 0 ? 0 : MIN_DIGITS] = '\0';
    for (size_t i = MIN_DIGITS; i > 0 && key != 0; key /= 10)
        text[--i] = (char)('0' + key % 10);
}

static uint64_t min_of(const struct iws_subscriber *subscriber,
                       const struct s102_identity *identity)
{
    if (subscriber && subscriber->min[0] != '\0')
        return min_key(subscriber->min);
    if (identity->type != S102_IDENTITY_IMSI)
        return 0;
    return min_key(identity->digits + strlen(identity->digits) - MIN_DIGITS);
}

static bool enter(struct table *table, struct table_entry *entry, uint64_t key, uint32_t line,
                  const char *what, struct fault *fault)
{
    if (table_find(table, key))
        return fault_set(fault, S102_ERR_VALUE, "%u: this %s is already listed above", line, what);
    table_insert(table, entry, key);
    return true;
}

static bool list_subscriber(struct roster *roster, struct listing *listing, struct fault *fault)
{
    const struct iws_subscriber *subscriber = listing->subscriber;
    const bool has_imsi = subscriber->imsi[0] != '\0';
    struct s102_identity identity;

    if (has_imsi == (subscriber->meid[0] != '\0'))
        return fault_set(fault, S102_ERR_MISSING, "%u: a subscriber needs either 'imsi' or 'meid'",
                         subscriber->line);
    if (s102_identity_parse(&identity, has_imsi ? S102_IDENTITY_IMSI : S102_IDENTITY_MEID,
                            has_imsi ? subscriber->imsi : subscriber->meid) != S102_OK)
        return fault_set(fault, S102_ERR_VALUE, "%u: meid: expected 14 hex digits",
                         subscriber->line);
    const uint64_t min = min_of(subscriber, &identity);

    return enter(&roster->by_identity, &listing->by_identity, identity_key(&identity),
                 subscriber->line, has_imsi ? "IMSI" : "MEID", fault) &&
           (min == 0 ||
            enter(&roster->by_min, &listing->by_min, min, subscriber->line, "MIN", fault)) &&
           (subscriber->number[0] == '\0' ||
            enter(&roster->by_number, &listing->by_number, number_key(subscriber->number),
                  subscriber->line, "number", fault));
}

bool roster_init(struct roster *roster, const struct iws_config *config, struct random *random,
                 struct fault *fault)
{
    const struct iws_cell_config *cells = config->cells.items;
    const struct iws_subscriber *subscribers = config->subscribers.items;

    *roster = (struct roster){ .config = config,
                               .cells = calloc(config->cells.count + 1, sizeof(struct cell)),
                               .unlisted_cell = { .radio = &config->radio },
                               .listings =
                                   calloc(config->subscribers.count + 1, sizeof(struct listing)) };
    table_init(&roster->cells_by_id, random_key(random));
    table_init(&roster->by_identity, random_key(random));
    table_init(&roster->by_number, random_key(random));
    table_init(&roster->by_min, random_key(random));
    if (!roster->cells || !roster->listings)
        return fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    for (size_t i = 0; i < config->cells.count; i++) {
        roster->cells[i].radio = &cells[i].radio;
        if (!enter(&roster->cells_by_id, &roster->cells[i].entry, cell_key(&cells[i].id),
                   cells[i].line, "cell", fault))
            return false;
    }
    for (size_t i = 0; i < config->subscribers.count; i++) {
        roster->listings[i].subscriber = &subscribers[i];
        if (!list_subscriber(roster, &roster->listings[i], fault))
            return false;
    }
    return true;
}

void roster_free(struct roster *roster)
{
    table_clear(&roster->cells_by_id, NULL, NULL);
    table_clear(&roster->by_identity, NULL, NULL);
    table_clear(&roster->by_number, NULL, NULL);
    table_clear(&roster->by_min, NULL, NULL);
    free(roster->cells);
    free(roster->listings);
}

struct cell *roster_cell(struct roster *roster, const struct s102_cell *id)
{
    struct cell *cell =
        id ? TABLE_FIND(&roster->cells_by_id, cell_key(id), struct cell, entry) : NULL;

    if (!cell && (!id || roster->cells_by_id.count == 0 || roster->config->serve_unlisted_cells))
        return &roster->unlisted_cell;
    return cell;
}

const struct iws_subscriber *roster_subscriber(const struct roster *roster, uint64_t identity)
{
    const struct listing *listing =
        TABLE_FIND(&roster->by_identity, identity, struct listing, by_identity);

    return listing ? listing->subscriber : NULL;
}

uint64_t roster_min(const struct roster *roster, const struct s102_identity *identity)
{
    return min_of(roster_subscriber(roster, identity_key(identity)), identity);
}

static struct route route_exactly(const struct roster *roster, const char *number)
{
    const struct listing *listing =
        TABLE_FIND(&roster->by_number, number_key(number), struct listing, by_number);

    if (listing)
        return (struct route){ listing->by_identity.key, listing->by_min.key };
    if (strlen(number) != MIN_DIGITS)
        return (struct route){ 0 };
    listing = TABLE_FIND(&roster->by_min, min_key(number), struct listing, by_min);
    if (listing ? listing->subscriber->number[0] != '\0'
                : !roster->config->serve_unlisted_subscribers)
        return (struct route){ 0 };
    return (struct route){ listing ? listing->by_identity.key : 0, min_key(number) };
}

struct route roster_route(const struct roster *roster, const char *number)
{
    number += number[0] == '+';
    if (!text_is_digits(number, 1, 15))
        return (struct route){ 0 };
    const struct route route = route_exactly(roster, number);

    /* North America dials a 1 before ten digits. */
    if (route.identity == 0 && route.min == 0 && number[0] == '1' &&
        strlen(number) == MIN_DIGITS + 1)
        return route_exactly(roster, number + 1);
    return route;
}
