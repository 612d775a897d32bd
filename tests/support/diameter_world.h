/* Diameter nodes joined by wires in memory, on virtual time. */
#ifndef SUPPORT_DIAMETER_WORLD_H
#define SUPPORT_DIAMETER_WORLD_H

#include "mme-side/s6a_client.h"
#include "sim/hss.h"
#include "support/subscriber_user.h"

enum { WORLD_SIZE = 8, WIRE_SIZE = 1 << 18 };

/* One end of a wire. One without a peer is the test's own. */
struct wire_end {
    struct diameter_peer *peer;
    struct wire_end *other;
    bool closed;
    bool deaf; /* what arrives stays in `inbox` */
    size_t size;
    uint8_t inbox[WIRE_SIZE];
};

struct diameter_world {
    s102_time now;
    struct random random;
    struct diameter_config config; /* for the nodes that are added next, as are the two below */
    struct s6a_client_config client_config;
    struct hss_config hss_config;
    struct subscriber_user mmes[WORLD_SIZE];
    struct hss *hsses[WORLD_SIZE];
    struct wire_end *ends[2 * WORLD_SIZE];
    size_t mme_count, hss_count, end_count;
};

struct diameter_world *diameter_world_new(void);
void diameter_world_free(struct diameter_world *world);
struct subscriber_user *world_add_mme(struct diameter_world *world);
struct hss *world_add_hss(struct diameter_world *world);

/* Returns the HSS's end. NULL for either makes that end the test's own, and returns it. */
struct wire_end *world_join(struct diameter_world *world, struct subscriber_user *mme,
                            struct hss *hss, uint32_t rank);

/* Delivers in pieces of random size, and fires timers. */
void world_pass(struct diameter_world *world, s102_time duration);

/* At the test's own end. `world_take` gives the next message's fields as JSON with ' for ". */
void world_put(struct diameter_world *world, struct wire_end *end, struct s102_bytes data);
const char *world_take(struct wire_end *end);

/* Answers the next request with these AVPs, and returns it as `world_take` does. */
const char *world_answer(struct diameter_world *world, struct wire_end *end, const char *avps);

uint64_t counter_of_node(const struct diameter_node *node, const char *name);

#endif
