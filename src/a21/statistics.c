#include "a21/statistics.h"

#include "a21/message.h"
#include "base/addr.h"
#include <stdlib.h>

const struct name way_names[] = { { WAY_RECEIVED, "received" }, { WAY_SENT, "sent" }, { 0 } };

const struct name tally_names[] = {
    { TALLY_AIR_INTERFACE, "air_interface_signaling" },
    { TALLY_ACK, "ack" },
    { TALLY_EVENT, "event_notification" },
    { TALLY_OTHER, "other" },
    { 0 },
};

void statistics_init(struct a21_statistics *statistics, struct hash_key key)
{
    *statistics = (struct a21_statistics){ .end = &statistics->first };
    table_init(&statistics->by_address, key);
}

void statistics_free(struct a21_statistics *statistics)
{
    table_clear(&statistics->by_address, table_free_entry, NULL);
}

struct peer_statistics *statistics_find(const struct a21_statistics *statistics,
                                        const struct s102_addr *address)
{
    return TABLE_FIND(&statistics->by_address, addr_key(&statistics->by_address.key, address),
                      struct peer_statistics, entry);
}

static struct peer_statistics *add_peer(struct a21_statistics *statistics,
                                        const struct s102_addr *address)
{
    struct table *table = &statistics->by_address;
    struct peer_statistics *peer =
        table->count < STATISTICS_MAX_PEERS ? calloc(1, sizeof *peer) : NULL;

    if (peer) {
        peer->address = *address;
        table_insert(table, &peer->entry, addr_key(&table->key, address));
    } else {
        peer = &statistics->others;
        if (peer->next || statistics->end == &peer->next)
            return peer;
    }
    *statistics->end = peer;
    statistics->end = &peer->next;
    return peer;
}

struct peer_statistics *statistics_of(struct a21_statistics *statistics,
                                      const struct s102_addr *address)
{
    if (!statistics->latest || !addr_equal(&statistics->latest->address, address)) {
        struct peer_statistics *peer = statistics_find(statistics, address);

        statistics->latest = peer ? peer : add_peer(statistics, address);
    }
    return statistics->latest;
}

void statistics_count(struct peer_statistics *peer, enum way way, struct s102_bytes message,
                      enum s102_cause cause)
{
    const uint8_t type = message.size > 0 ? message.data[0] : 0;

    peer->messages[way][type == A21_AIR_INTERFACE ? TALLY_AIR_INTERFACE
                        : type == A21_ACK         ? TALLY_ACK
                        : type == A21_EVENT       ? TALLY_EVENT
                                                  : TALLY_OTHER]++;
    if (cause != S102_CAUSE_NONE)
        peer->causes[way][MIN_OF((uint32_t)cause, TALLIED_CAUSES - 1)]++;
}
