/* A datagram network on virtual time, which can lose, repeat and reorder. */
#ifndef SUPPORT_WIRE_H
#define SUPPORT_WIRE_H

#include "iws/iws.h"
#include "support/testing.h"

/* Anything that receives at an address, or has a deadline, or both. */
struct wire_node {
    struct s102_addr address;
    void *role;
    void (*receive)(void *role, const struct s102_datagram *datagram, s102_time now);
    s102_time (*deadline)(const void *role);
    void (*expire)(void *role, s102_time now);
    bool unplugged; /* what it sends or is sent is lost */
};

enum { WIRE_MAX_NODES = 16 };

struct wire {
    s102_time now;
    struct random random;
    uint32_t loss_percent, repeat_percent;
    s102_time latency, jitter;
    struct wire_node nodes[WIRE_MAX_NODES];
    size_t node_count;
    struct flight *flights; /* in order of arrival */

    /* Optional: sees each datagram as it is sent, and may return false to lose it. */
    bool (*tap)(void *user, const struct s102_datagram *datagram);
    void *tap_user;
};

/* Starts with a latency of 1 ms and no faults. */
void wire_init(struct wire *wire, uint64_t seed);
struct wire_node *wire_add(struct wire *wire, struct wire_node node);

struct wire_node wire_node_of_iws(struct iws *iws, struct s102_addr address);
struct wire_node wire_node_of_timers(struct timers *timers);

/* From `datagram->local`, which must be set. */
void wire_send(struct wire *wire, const struct s102_datagram *datagram);

/* As on SCTP: once, and in order. */
void wire_send_reliably(struct wire *wire, const struct s102_datagram *datagram);

/* Once, after exactly `delay`. */
void wire_send_after(struct wire *wire, const struct s102_datagram *datagram, s102_time delay);

/* Drops what is on its way. */
void wire_free(struct wire *wire);
void wire_run(struct wire *wire, s102_time duration);

#endif
