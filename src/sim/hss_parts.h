/* What hss.c and hss_procedures.c share. */
#ifndef SIM_HSS_PARTS_H
#define SIM_HSS_PARTS_H

#include "sim/hss.h"

enum node_type { SERVING_MME, SERVING_SGSN, NODE_TYPES };

/* It lasts while a registration refers to it. */
struct serving_node {
    struct table_entry entry;
    uint32_t references;
    char host[DIAMETER_IDENTITY_SIZE], realm[DIAMETER_IDENTITY_SIZE];
    char via[DIAMETER_IDENTITY_SIZE]; /* the peer through which it last spoke */
};

struct registration {
    struct table_entry entry;
    struct serving_node *nodes[NODE_TYPES];
};

struct hss_counters {
    HSS_COUNTERS(COUNTER_MEMBER)
};

struct hss {
    struct hss_config config;
    struct diameter_node *node;
    struct log *log;
    struct directory *directory;
    struct auc auc;
    struct table serving_nodes; /* by diameter_host_key */
    struct table registrations; /* by identity_key */
    struct hss_counters counters;
};

/* ---- hss.c */

struct serving_node *hss_node_serving(const struct hss *hss, const struct s102_identity *imsi,
                                      enum node_type type);

/* Makes the sender of `avps` the serving node, and cancels another that was. False at a limit. */
bool hss_register(struct hss *hss, const struct s102_identity *imsi, enum node_type type,
                  const struct diameter_peer_info *peer, struct s102_bytes avps);
void hss_deregister(struct hss *hss, const struct s102_identity *imsi, enum node_type type);

/* Tells the serving node, if there is one, and deregisters it. */
void hss_cancel(struct hss *hss, const struct s102_identity *imsi, enum node_type type,
                enum cancellation cancellation, bool reattach);

/* ---- hss_procedures.c */

struct diameter_verdict hss_serve(void *user, const struct diameter_peer_info *peer,
                                  const struct diameter_message *request,
                                  struct diameter_writer *body);

#endif
