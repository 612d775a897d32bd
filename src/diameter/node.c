#include "diameter/node_parts.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#define DIAMETER(key, kind, member) SETTING(key, kind, struct diameter_config, member)

static const struct setting rows[] = {
    { DIAMETER("origin-host", TEXT, host), NULL,
      "Our Diameter identity. Without it, an HSS is hss.REALM and serves requests for any host, "
      "and an MME takes a new name at each start.",
      .placeholder = "HOST" },
    { DIAMETER("origin-realm", TEXT, realm), NULL,
      "Our Diameter realm. Without it, it is epc.mnc001.mcc001.3gppnetwork.org, and requests for "
      "any realm are served.",
      .placeholder = "REALM" },
    { DIAMETER("diameter-timeout", DURATION, timeout), "3",
      "How long a Diameter request waits for a peer's answer. It may then go to one other peer.",
      .min = S102_SECOND / 10, .max = 60 * S102_SECOND },
    { DIAMETER("diameter-watchdog", DURATION, watchdog), "30",
      "Tw: the silence after which a Diameter peer is probed. RFC 3539 wants at least 6 seconds.",
      .min = S102_SECOND / 10, .max = 3600 * S102_SECOND },
    { DIAMETER("diameter-window", NUMBER, window), "256",
      "Diameter requests in flight to one peer; the rest wait.", .min = 1, .max = 4096 },
    { DIAMETER("diameter-max-requests", NUMBER, max_requests), "65536",
      "Unanswered Diameter requests in all.", .min = 1, .max = 1 << 24 },
    { DIAMETER("diameter-max-peers", NUMBER, max_peers), "256", "Diameter connections.", .min = 1,
      .max = 4096 },
};

const struct settings diameter_settings = { .rows = rows, .count = COUNT_OF(rows) };

bool diameter_check_identity(const char *setting, const char *identity, struct fault *fault)
{
    for (const char *next = identity; *next != '\0'; next++)
        if (!isalnum((unsigned char)*next) && *next != '.' && *next != '-' && *next != '_')
            return fault_set(fault, S102_ERR_VALUE,
                             "%s must be a domain name: letters, digits, hyphens and dots",
                             setting);
    return true;
}

static void complete_names(struct diameter_node *node)
{
    struct diameter_config *config = &node->config;

    /* A relay may hand us a request that was meant for the name of our last run. */
    node->checks_host = config->host[0] != '\0' || node->role->unique_name;
    node->checks_realm = config->realm[0] != '\0';
    if (!node->checks_realm)
        text_copy(config->realm, sizeof config->realm, "epc.mnc001.mcc001.3gppnetwork.org");
    if (config->host[0] != '\0')
        return;
    struct text host = TEXT_IN(config->host);

    text_add(&host, node->role->name);
    if (node->role->unique_name)
        text_format(&host, "-%08" PRIx32, (uint32_t)random_next(&node->random));
    text_format(&host, ".%s", config->realm);
}

struct diameter_node *diameter_node_new(const struct diameter_setup *setup,
                                        const struct diameter_role *role, void *user,
                                        struct fault *fault)
{
    if (!settings_check(&diameter_settings, setup->config, fault) ||
        !diameter_check_identity("origin-host", setup->config->host, fault) ||
        !diameter_check_identity("origin-realm", setup->config->realm, fault))
        return NULL;
    struct diameter_node *node = calloc(1, sizeof *node);

    if (!node) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    node->config = *setup->config;
    node->role = role;
    node->user = user;
    node->log = (struct log){ .write = setup->log,
                              .user = setup->log_user,
                              .level = setup->log_level,
                              .now = &node->timers.now };
    node->random = random_seeded(setup->seed);
    node->state_id = setup->state_id;
    node->session_high = (uint32_t)random_next(&node->random);
    node->next_hop_by_hop = (uint32_t)random_next(&node->random);
    node->next_end_to_end = (uint32_t)random_next(&node->random);
    timer_queue_init(&node->peer_timers, &node->timers, peer_timer_expired, node);
    timer_queue_init(&node->request_timers, &node->timers, request_timer_expired, node);
    list_init(&node->peers);
    list_init(&node->unrouted);
    table_init(&node->requests, random_key(&node->random));
    complete_names(node);
    return node;
}

void diameter_node_free(struct diameter_node *node)
{
    if (!node)
        return;
    requests_free(node);
    for (struct list *link; (link = list_pop(&node->peers));)
        peer_free(CONTAINER_OF(link, struct diameter_peer, link));
    free(node);
}

s102_time diameter_node_deadline(const struct diameter_node *node)
{
    return timers_deadline(&node->timers);
}

void diameter_node_expire(struct diameter_node *node, s102_time now)
{
    timers_expire(&node->timers, now);
}

void diameter_node_set_time(struct diameter_node *node, s102_time now)
{
    timers_set_time(&node->timers, now);
}

const char *diameter_node_host(const struct diameter_node *node)
{
    return node->config.host;
}

struct log *diameter_node_log(struct diameter_node *node)
{
    return &node->log;
}

struct counter_group diameter_node_counters(const struct diameter_node *node)
{
    static const struct s102_counter counters[] = { DIAMETER_COUNTERS(COUNTER_ROW) };
    static const struct diameter_counters zeros;

    return (struct counter_group){ counters, COUNT_OF(counters), node ? &node->counters : &zeros };
}

size_t diameter_node_peer_count(const struct diameter_node *node)
{
    return node->peer_count;
}

bool diameter_node_reaches(const struct diameter_node *node, uint32_t applications)
{
    for (struct list *link = node->peers.next; link != &node->peers; link = link->next) {
        const struct diameter_peer *peer = CONTAINER_OF(link, struct diameter_peer, link);

        if (peer_takes_requests(peer) && (peer->info.applications & applications))
            return true;
    }
    return false;
}

void put_origin(const struct diameter_node *node, struct diameter_writer *w)
{
    avp_put_text(w, AVP_ORIGIN_HOST, node->config.host);
    avp_put_text(w, AVP_ORIGIN_REALM, node->config.realm);
}

void put_application(struct diameter_writer *w, uint32_t application)
{
    const size_t group = avp_open(w, AVP_VENDOR_SPECIFIC_APPLICATION_ID);

    avp_put_number(w, AVP_VENDOR_ID, VENDOR_3GPP);
    avp_put_number(w, AVP_AUTH_APPLICATION_ID, application);
    avp_close(w, group);
}

uint64_t diameter_host_key(const struct diameter_node *node, const char *host)
{
    char folded[DIAMETER_IDENTITY_SIZE];
    size_t length = 0;

    for (; host && host[length] != '\0' && length < sizeof folded; length++)
        folded[length] = (char)tolower((unsigned char)host[length]);
    return length == 0 ? 0 : hash_bytes(&node->requests.key, folded, length) | 1;
}

void diameter_node_list_peers(const struct diameter_node *node,
                              void (*visit)(void *user, const struct diameter_peer_info *peer),
                              void *user)
{
    for (struct list *link = node->peers.next; link != &node->peers; link = link->next)
        visit(user, &CONTAINER_OF(link, struct diameter_peer, link)->info);
}
