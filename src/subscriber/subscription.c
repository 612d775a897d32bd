#include "subscriber/subscription.h"

#include <string.h>

static bool ambr_equal(struct ambr a, struct ambr b)
{
    return a.uplink == b.uplink && a.downlink == b.downlink;
}

static bool apn_equal(const struct subscribed_apn *a, const struct subscribed_apn *b)
{
    return a->context_id == b->context_id && strcmp(a->name, b->name) == 0 &&
           a->pdn_type == b->pdn_type && a->qci == b->qci && a->arp_priority == b->arp_priority &&
           a->may_preempt == b->may_preempt && a->preemptable == b->preemptable &&
           ambr_equal(a->ambr, b->ambr);
}

bool subscription_equal(const struct subscription *a, const struct subscription *b)
{
    return strcmp(a->msisdn, b->msisdn) == 0 && strcmp(a->stn_sr, b->stn_sr) == 0 &&
           a->mps_cs_priority == b->mps_cs_priority && a->mps_eps_priority == b->mps_eps_priority &&
           a->barred == b->barred && a->eutran_not_allowed == b->eutran_not_allowed &&
           ambr_equal(a->ambr, b->ambr) && apn_equal(&a->apn, &b->apn);
}
