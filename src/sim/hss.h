/* An HSS and EIR on S6a, S6d and S13, without sockets or a clock. A transport connects its
 * Diameter node, which also has its deadline; io/hss_service.h does that on an event loop. */
#ifndef SIM_HSS_H
#define SIM_HSS_H

#include "diameter/node.h"
#include "subscriber/auc.h"

#define HSS_COUNTERS(X)                                                      \
    X(hss_vectors, "Authentication vectors given out")                       \
    X(hss_resynchronisations, "Authentic AUTS values acted on")              \
    X(hss_location_updates, "Location updates accepted")                     \
    X(hss_purges, "Purges by the serving node")                              \
    X(hss_equipment_checks, "Equipment checks")                              \
    X(hss_unknown_users, "Requests for an unknown or withdrawn IMSI")        \
    X(hss_requests_accepted, "CLR, IDR, DSR and RSR of ours that succeeded") \
    X(hss_requests_failed, "Those that were refused, unanswered or not sent")

enum { HSS_MAX_VECTORS = 5, HSS_MAX_SERVING_NODES = 4096 };

enum unlisted_equipment { UNLISTED_ALLOWED, UNLISTED_BARRED, UNLISTED_UNKNOWN };

struct hss_config {
    enum unlisted_equipment unlisted_equipment;
};

extern const struct settings hss_settings;

struct hss;

/* Takes `directory`, also when it fails. */
struct hss *hss_new(const struct hss_config *config, const struct diameter_setup *setup,
                    struct directory *directory, struct sqn_store store, struct fault *fault);

/* NULL is allowed. */
void hss_free(struct hss *hss);

void hss_reconfigure(struct hss *hss, const struct hss_config *config,
                     enum s102_log_level log_level);

struct diameter_node *hss_node(struct hss *hss);

/* False past the last. With NULL, the rows and zeros. */
bool hss_counter(const struct hss *hss, size_t index, struct s102_counter *counter);

/* NULL for an unknown or withdrawn subscriber. */
const struct subscription *hss_subscription(const struct hss *hss,
                                            const struct s102_identity *imsi);

/* The host of the subscriber's MME; NULL if there is none. */
const char *hss_serving_mme(const struct hss *hss, const struct s102_identity *imsi);

/* ---- What an operator does. The serving MME and SGSN are told at once. The first two are false
 * for an unknown subscriber. */

/* Cancel Location. With `reattach` the subscription stays, and the UE is to attach again. */
bool hss_withdraw(struct hss *hss, const struct s102_identity *imsi, bool reattach, s102_time now);

/* Delete Subscriber Data if the STN-SR goes, and Insert Subscriber Data for any other change. */
bool hss_change(struct hss *hss, const struct s102_identity *imsi,
                const struct subscription *subscription, s102_time now);

/* Reset, to each node that serves a subscriber; returns how many. `prefix` may be empty. */
size_t hss_reset(struct hss *hss, const char *prefix, s102_time now);

/* Takes `directory` in place of the present one, which stays if this fails, and withdraws or
 * changes what differs. */
bool hss_replace(struct hss *hss, struct directory *directory, s102_time now, struct fault *fault);

#endif
