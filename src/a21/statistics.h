/* What a link has exchanged with each peer. A link keeps these only if it is given a place. */
#ifndef A21_STATISTICS_H
#define A21_STATISTICS_H

#include "base/durations.h"
#include "base/names.h"
#include "base/table.h"

/* Further peers share one record, so that strangers cannot grow the table. */
enum { STATISTICS_MAX_PEERS = 2048 };

enum way { WAY_RECEIVED, WAY_SENT, WAYS };
enum tallied { TALLY_AIR_INTERFACE, TALLY_ACK, TALLY_EVENT, TALLY_OTHER, TALLIES };

/* The last one counts every cause from there on. */
enum { TALLIED_CAUSES = S102_CAUSE_VERSION_UNSUPPORTED + 2 };

extern const struct name way_names[], tally_names[];

struct peer_statistics {
    struct table_entry entry;
    struct peer_statistics *next; /* in order of appearance */
    struct s102_addr address;     /* "none" in the shared record */
    uint64_t messages[WAYS][TALLIES];
    uint64_t causes[WAYS][TALLIED_CAUSES];
    uint64_t resends, timeouts;
    struct durations ack_times;
    s102_time last_heard; /* 0 for never */
};

struct a21_statistics {
    struct table by_address;
    struct peer_statistics *first, **end, *latest;
    struct peer_statistics others;
};

void statistics_init(struct a21_statistics *statistics, struct hash_key key);
void statistics_free(struct a21_statistics *statistics);

/* Never NULL. */
struct peer_statistics *statistics_of(struct a21_statistics *statistics,
                                      const struct s102_addr *address);

/* NULL for a peer that has no record of its own. */
struct peer_statistics *statistics_find(const struct a21_statistics *statistics,
                                        const struct s102_addr *address);

/* Counts a message by its first octet, and its cause if it has one. */
void statistics_count(struct peer_statistics *peer, enum way way, struct s102_bytes message,
                      enum s102_cause cause);

#endif
