/* What an MME learns about a subscriber, and what it tells about the handset. */
#ifndef SUBSCRIBER_SUBSCRIPTION_H
#define SUBSCRIBER_SUBSCRIPTION_H

#include <s102/types.h>

enum { E164_SIZE = 16, APN_SIZE = 101, IMEI_DIGITS = 14, IMEISV_SIZE = 17, MEID_SIZE = 15 };

/* In bits a second. */
struct ambr {
    uint32_t uplink, downlink;
};

/* The values are S6a's; those of NAS are one higher. */
enum subscribed_pdn { SUBSCRIBED_IPV4, SUBSCRIBED_IPV6, SUBSCRIBED_IPV4V6, SUBSCRIBED_IPV4_OR_V6 };

struct subscribed_apn {
    uint32_t context_id;
    char name[APN_SIZE]; /* with dots; empty when there is none */
    enum subscribed_pdn pdn_type;
    uint32_t qci;
    uint32_t arp_priority;
    bool may_preempt, preemptable;
    struct ambr ambr;
};

struct subscription {
    char msisdn[E164_SIZE]; /* may be empty */
    char stn_sr[E164_SIZE]; /* empty without a subscription to SRVCC */
    bool mps_cs_priority;   /* a fallback to 1x is a priority call */
    bool mps_eps_priority;
    bool barred; /* the operator bars all packet services */
    bool eutran_not_allowed;
    struct ambr ambr;
    struct subscribed_apn apn; /* the default one */
};

static inline bool subscription_allows_srvcc(const struct subscription *subscription)
{
    return subscription->stn_sr[0] != '\0';
}

bool subscription_equal(const struct subscription *a, const struct subscription *b);

/* Each is empty when it is not known. */
struct terminal {
    char imeisv[IMEISV_SIZE]; /* 16 digits, or the 14 or 15 of an IMEI */
    char meid[MEID_SIZE];     /* 14 hex digits */
};

/* The values are S13's. Watched (grey-listed) equipment is served. */
enum equipment_status { EQUIPMENT_ALLOWED, EQUIPMENT_BARRED, EQUIPMENT_WATCHED };

/* The values are S6a's. */
enum cancellation {
    CANCEL_MME_CHANGE,
    CANCEL_SGSN_CHANGE,
    CANCEL_WITHDRAWAL,
    CANCEL_IWF_UPDATE,
    CANCEL_INITIAL_ATTACH,
};

#endif
