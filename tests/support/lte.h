/* The MME with eNBs, UEs, its built-in subscribers and an IWS, all on a virtual wire. */
#ifndef SUPPORT_LTE_H
#define SUPPORT_LTE_H

#include "iws/iws.h"
#include "mme-side/mme.h"
#include "sim/ue.h"
#include "support/wire.h"

struct lte_site {
    struct lte *lte;
    struct s102_addr address, mme_end; /* the two ends of its association */
    struct enb *enb;
    struct mme_enb *at_mme; /* NULL while the association is down */
    bool mute;              /* the eNB hears nothing, so that a test can speak for it */
};

struct lte_phone {
    struct sim_ue ue;
    uint32_t events[SIM_UE_EVENT_KINDS], events_1x[HANDSET_EVENT_KINDS];
    enum emm_cause cause;
};

/* A message that the MME sent or received. */
struct lte_record {
    enum layer layer;
    bool sent;
    uint16_t stream;
    struct s102_bytes octets;
};

enum { LTE_SITES = 2, LTE_RECORDS = 1 << 14, LTE_STREAMS = 4 };

struct lte {
    struct wire wire;
    struct mme_config config;
    struct iws_config iws_config;
    struct subscribers *subscribers;
    struct mme *mme;
    struct iws *iws;
    struct wire_node *iws_node;
    struct timers timers;
    struct sim_ue_group group;
    struct lte_site sites[LTE_SITES];
    struct lte_phone *phones;
    size_t phone_count;
    struct lte_record records[LTE_RECORDS];
    size_t record_count;
    struct text log; /* the MME's, in all detail */
};

/* The two YAML texts configure the MME and the IWS. Phone N has the IMSI 001012025550100 + N and
 * camps on the first site. Both sites are set up. */
struct lte *lte_new(const char *mme_yaml, const char *iws_yaml, size_t phones);

/* Takes every phone off the air, and checks that in the end nothing is left of any. */
void lte_free(struct lte *lte);

/* Runs for 100 ms. Each hop takes 1 ms. */
void lte_settle(struct lte *lte);
void lte_run(struct lte *lte, s102_time duration);

/* Attaches a phone and registers it on 1x. */
struct sim_ue *lte_register(struct lte *lte, size_t phone);

void lte_connect(struct lte_site *site);
void lte_disconnect(struct lte_site *site);

/* Hands the MME a message as if from a site, and settles. */
void lte_inject(struct lte_site *site, struct s102_bytes s1ap);

/* How many messages that the MME sent since record `from` have `text` in their summary. */
size_t lte_count_sent(const struct lte *lte, size_t from, const char *text);

/* The last message that has `text` in its summary, which must exist; and its fields. */
const struct lte_record *lte_last(const struct lte *lte, bool sent, const char *text);
struct node *lte_last_sent(const struct lte *lte, const char *text);

uint64_t lte_count(const struct lte *lte, const char *counter);

#endif
