#include "a21/link.h"

#define LINK(key, kind, member) SETTING(key, kind, struct s102_link_config, member)

static const struct name reply_port_names[] = { { 0, "source" }, { 0 } };

static const struct setting rows[] = {
    { LINK("tack", DURATION, tack), "1", "Tack-21: how long a request waits for its Ack.",
      .min = S102_SECOND / 10, .max = 60 * S102_SECOND },
    { LINK("retries", NUMBER, retries), "3", "How often an unanswered request is sent again.",
      .max = 100 },
    { LINK("reply-port", NUMBER, reply_port), "source",
      "The port at which a peer is answered: that of its request, or a fixed one such as 23272.",
      .min = 1, .max = UINT16_MAX, .names = reply_port_names, .placeholder = "PORT" },
    { LINK("reply-cache-age", DURATION, reply_cache_age), "30",
      "How long a repeated request is recognised. Never less than our own resends take.",
      .min = S102_SECOND / 10, .max = 3600 * S102_SECOND },
    { LINK("reply-cache-size", NUMBER, reply_cache_size), "262144",
      "How many requests are remembered for that; the oldest makes room.", .min = 1, .max = 1 << 26,
      .needs_restart = true },
    { LINK("max-queue-per-mobile", NUMBER, max_queue_per_mobile), "32",
      "Unanswered requests for one mobile.", .min = 1, .max = 4096 },
    { LINK("max-queue-per-peer", NUMBER, max_queue_per_peer), "65536",
      "Unanswered requests to one peer.", .min = 1, .max = 1 << 26 },
    { LINK("max-queue", NUMBER, max_queue), "262144", "Unanswered requests in all.", .min = 1,
      .max = 1 << 26 },
    { LINK("max-peers", NUMBER, max_peers), "65536", "Peers, each port of a host counting as one.",
      .min = 1, .max = 1 << 24 },
};

const struct settings a21_link_settings = { .rows = rows, .count = COUNT_OF(rows) };
