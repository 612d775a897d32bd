/* What endpoint.c and endpoint_pools.c share. */
#ifndef MME_SIDE_ENDPOINT_CORE_H
#define MME_SIDE_ENDPOINT_CORE_H

#include "mme-side/endpoint.h"
#include "mme-side/pools.h"

#define ENDPOINT_COUNTERS(X)                                                                     \
    X(uplinks, "PDUs tunnelled to an IWS")                                                       \
    X(downlinks, "Downlink messages given to the host")                                          \
    X(downlinks_unknown_mobile, "Downlink messages for a mobile that has no tunnel to that IWS") \
    X(handoffs_started, "Handoff preparations begun")                                            \
    X(handoffs_succeeded, "Handoff preparations that ended in success")                          \
    X(handoffs_failed, "Handoff preparations that the IWS failed, refused or never answered")    \
    X(handoffs_aborted, "Handoff preparations aborted by the host")                              \
    X(iws_failures, "Times that an IWS went down")                                               \
    X(failovers, "Mobiles moved from an IWS that did not answer")                                \
    X(mobiles_drained, "Mobiles moved from a draining IWS")                                      \
    X(late_handoff_results, "Handoff results refused because the preparation had ended")

struct endpoint_counters {
    ENDPOINT_COUNTERS(COUNTER_MEMBER)
};

struct s102_mme {
    struct s102_mme_config config;
    struct s102_mme_callbacks callbacks;
    void *user;
    struct timers timers;
    struct log log;
    struct a21_link link;
    struct table tunnels;
    struct pools pools;
    uint32_t serial; /* of the latest request */
    struct endpoint_counters counters;
    struct durations request_times[S102_REQUEST_ABORT_HANDOFF + 1], handoff_times;
};

enum handoff_state { NO_HANDOFF, PREPARING, GIVEN_UP };

/* The serials tell whether a result is still about the present. */
struct tunnel {
    struct table_entry entry;
    struct a21_peer *iws;
    uint32_t last_serial, handoff_serial;
    uint64_t cell; /* the key of its last uplink's, if `pooled` */
    s102_time handoff_began;
    s102_time asked_until; /* so long, the IWS waits for an answer from the mobile */
    uint8_t handoff;
    bool pooled; /* the pools chose its IWS, and may choose again */
};

/* The IWS for an uplink that names none; NULL if the pools have none for it. `tunnel` may be NULL.
 */
struct a21_peer *endpoint_choose(struct s102_mme *mme, struct tunnel *tunnel,
                                 const struct s102_uplink *uplink);

/* Notes whether a downlink asks something of the mobile. */
void endpoint_note_downlink(struct s102_mme *mme, struct tunnel *tunnel,
                            const struct s102_downlink *downlink);

/* An IWS has answered, or let a request wait for a whole Tack-21. */
void endpoint_heard(struct s102_mme *mme, const struct a21_peer *peer);
struct a21_peer *endpoint_overdue(void *user, const struct a21_overdue *overdue);

#endif
