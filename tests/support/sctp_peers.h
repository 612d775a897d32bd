/* SCTP endpoints that record what happens to them, and tshark as a reader of SCTP packets. */
#ifndef SUPPORT_SCTP_PEERS_H
#define SUPPORT_SCTP_PEERS_H

#include "io/sctp.h"
#include "support/testing.h"

struct sctp_peer {
    struct sctp_endpoint *endpoint;
    struct sctp_config config;
    struct ev_loop *loop;
    struct sctp_assoc *assoc; /* the latest */
    struct sctp_assoc_info info;
    unsigned ups, downs, failures, received;
    enum sctp_down_reason reason;
    uint64_t digest; /* of all messages in their order */
    bool echo;
    void (*react)(struct sctp_peer *peer); /* runs at the end of `up`, `message` and `down` */
    struct fault fault;
};

/* With short timers and a free UDP port. Skips the test where the mode is not available. */
struct sctp_peer *sctp_peer_new(enum sctp_mode mode);

/* `addresses` are separated by spaces. */
bool sctp_peer_listen(struct sctp_peer *peer, const char *addresses);

/* `local` may be NULL. */
void sctp_peer_connect(struct sctp_peer *peer, const char *local, struct s102_addr remote,
                       uint16_t udp_port);
void sctp_peer_join(struct sctp_peer *peer, const struct sctp_peer *listener);
void sctp_peer_close(struct sctp_peer *peer);
uint64_t sctp_peer_counter(const struct sctp_peer *peer, const char *name);

/* A message whose octets follow from `seed`. It lasts until the next call. */
struct sctp_message sctp_test_message(uint16_t stream, size_t size, uint32_t seed);
uint64_t sctp_digest(uint64_t digest, const struct sctp_message *message);

/* Runs the default loop. */
#define SCTP_RUN_UNTIL(condition)                                                 \
    for (const s102_time limit = clock_now() + 30 * S102_SECOND; !(condition);) { \
        assert_true(clock_now() < limit);                                         \
        loop_run_once(ev_default_loop(0), clock_now() + 5 * S102_MILLISECOND);    \
    }

struct sctp_packets {
    struct s102_bytes items[256];
    size_t count;
};

/* Adds a copy to a `struct sctp_packets`. */
void sctp_packets_add(void *packets, struct s102_bytes packet);

/* What tshark prints with checksum validation on. Skips the test without tshark. */
const char *sctp_packets_dissect(const struct sctp_packets *packets, const char *arguments);

#endif
