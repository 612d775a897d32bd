#include "diameter/s6a.h"

#include <string.h>

enum { FIRST_FEATURE_LIST = 1, FEATURE_ODB_ALL_APN = 1 << 0 };
enum { SERVICE_GRANTED, OPERATOR_DETERMINED_BARRING };
enum { ODB_ALL_PACKET_SERVICES = 1 << 0, EUTRAN_NOT_ALLOWED = 1 << 4 };
enum { MPS_CS = 1 << 0, MPS_EPS = 1 << 1 };
enum { ALL_APNS_INCLUDED = 0, ONLY_PACKET = 2 };
enum { PREEMPTION_ENABLED, PREEMPTION_DISABLED };

bool s6a_read_imsi(struct s102_bytes avps, struct s102_identity *imsi)
{
    char digits[sizeof imsi->digits];

    return avp_text(avps, AVP_USER_NAME, digits, sizeof digits) &&
           s102_identity_parse(imsi, S102_IDENTITY_IMSI, digits) == S102_OK;
}

void s6a_put_features(struct diameter_writer *w)
{
    const size_t group = avp_open(w, AVP_SUPPORTED_FEATURES);

    avp_put_number(w, AVP_VENDOR_ID, VENDOR_3GPP);
    avp_put_number(w, AVP_FEATURE_LIST_ID, FIRST_FEATURE_LIST);
    avp_put_number(w, AVP_FEATURE_LIST, FEATURE_ODB_ALL_APN);
    avp_close(w, group);
}

bool s6a_supports_barring(struct s102_bytes avps)
{
    for (struct s102_bytes features; avp_next_of(&avps, AVP_SUPPORTED_FEATURES, &features);)
        if (avp_number(features, AVP_VENDOR_ID, 0) == VENDOR_3GPP &&
            avp_number(features, AVP_FEATURE_LIST_ID, 0) == FIRST_FEATURE_LIST)
            return avp_number(features, AVP_FEATURE_LIST, 0) & FEATURE_ODB_ALL_APN;
    return false;
}

void s6a_put_terminal(struct diameter_writer *w, const struct terminal *terminal)
{
    char imei[IMEI_DIGITS + 1];

    if (terminal->imeisv[0] == '\0' && terminal->meid[0] == '\0')
        return;
    const size_t group = avp_open(w, AVP_TERMINAL_INFORMATION);

    text_copy(imei, sizeof imei, terminal->imeisv);
    avp_put_text(w, AVP_IMEI, imei);
    avp_put_text(w, AVP_3GPP2_MEID, terminal->meid);
    if (strlen(terminal->imeisv) == IMEISV_SIZE - 1)
        avp_put_text(w, AVP_SOFTWARE_VERSION, terminal->imeisv + IMEI_DIGITS);
    avp_close(w, group);
}

struct terminal s6a_read_terminal(struct s102_bytes avps)
{
    const struct s102_bytes group = avp_data(avps, AVP_TERMINAL_INFORMATION);
    const struct s102_bytes meid = avp_data(group, AVP_3GPP2_MEID);
    struct terminal terminal = { 0 };
    struct text plain = TEXT_IN(terminal.meid);
    char imei[IMEISV_SIZE];
    char version[IMEISV_SIZE - IMEI_DIGITS];

    if (avp_text(group, AVP_IMEI, imei, sizeof imei) &&
        text_is_digits(imei, IMEI_DIGITS, IMEISV_SIZE - 1)) {
        memcpy(terminal.imeisv, imei, IMEI_DIGITS);
        if (avp_text(group, AVP_SOFTWARE_VERSION, version, sizeof version) &&
            text_is_digits(version, 2, 2))
            memcpy(terminal.imeisv + IMEI_DIGITS, version, sizeof version);
    }
    /* Its bare 56 bits, as S1AP carries them, cannot be mistaken for the specified eight octets. */
    if (meid.size == MEID_SIZE / 2)
        text_add_hex(&plain, meid);
    else
        avp_text(group, AVP_3GPP2_MEID, terminal.meid, sizeof terminal.meid);
    return terminal;
}

static size_t open_vector(struct diameter_writer *w, enum avp_id kind, uint32_t item,
                          const uint8_t *rand, const struct aka_res *xres, const uint8_t *autn)
{
    const size_t group = avp_open(w, kind);

    avp_put_number(w, AVP_ITEM_NUMBER, item);
    avp_put_octets(w, AVP_RAND, rand, AKA_RAND_SIZE);
    avp_put_octets(w, AVP_XRES, xres->octets, xres->size);
    avp_put_octets(w, AVP_AUTN, autn, AKA_AUTN_SIZE);
    return group;
}

void s6a_put_eps_vector(struct diameter_writer *w, uint32_t item, const struct eps_vector *vector)
{
    const size_t group =
        open_vector(w, AVP_E_UTRAN_VECTOR, item, vector->rand, &vector->xres, vector->autn);

    avp_put_octets(w, AVP_KASME, vector->kasme, sizeof vector->kasme);
    avp_close(w, group);
}

void s6a_put_umts_vector(struct diameter_writer *w, uint32_t item, const struct umts_vector *vector)
{
    const size_t group =
        open_vector(w, AVP_UTRAN_VECTOR, item, vector->rand, &vector->xres, vector->autn);

    avp_put_octets(w, AVP_CONFIDENTIALITY_KEY, vector->ck, sizeof vector->ck);
    avp_put_octets(w, AVP_INTEGRITY_KEY, vector->ik, sizeof vector->ik);
    avp_close(w, group);
}

bool s6a_read_eps_vector(struct s102_bytes avps, struct eps_vector *vector)
{
    const struct s102_bytes group =
        avp_data(avp_data(avps, AVP_AUTHENTICATION_INFO), AVP_E_UTRAN_VECTOR);

    vector->xres.size = MIN_OF(avp_data(group, AVP_XRES).size, AKA_MAX_RES);
    return vector->xres.size >= AKA_MIN_RES &&
           avp_octets(group, AVP_XRES, vector->xres.octets, vector->xres.size) &&
           avp_octets(group, AVP_RAND, vector->rand, sizeof vector->rand) &&
           avp_octets(group, AVP_AUTN, vector->autn, sizeof vector->autn) &&
           avp_octets(group, AVP_KASME, vector->kasme, sizeof vector->kasme);
}

static void put_ambr(struct diameter_writer *w, struct ambr ambr)
{
    const size_t group = avp_open(w, AVP_AMBR);

    avp_put_number(w, AVP_MAX_REQUESTED_BANDWIDTH_UL, ambr.uplink);
    avp_put_number(w, AVP_MAX_REQUESTED_BANDWIDTH_DL, ambr.downlink);
    avp_close(w, group);
}

static void merge_ambr(struct s102_bytes avps, struct ambr *ambr)
{
    const struct s102_bytes group = avp_data(avps, AVP_AMBR);

    ambr->uplink = avp_number(group, AVP_MAX_REQUESTED_BANDWIDTH_UL, ambr->uplink);
    ambr->downlink = avp_number(group, AVP_MAX_REQUESTED_BANDWIDTH_DL, ambr->downlink);
}

static void put_qos(struct diameter_writer *w, const struct subscribed_apn *apn)
{
    const size_t qos = avp_open(w, AVP_EPS_SUBSCRIBED_QOS_PROFILE);

    avp_put_number(w, AVP_QOS_CLASS_IDENTIFIER, apn->qci);
    const size_t arp = avp_open(w, AVP_ALLOCATION_RETENTION_PRIORITY);

    avp_put_number(w, AVP_PRIORITY_LEVEL, apn->arp_priority);
    avp_put_number(w, AVP_PRE_EMPTION_CAPABILITY,
                   apn->may_preempt ? PREEMPTION_ENABLED : PREEMPTION_DISABLED);
    avp_put_number(w, AVP_PRE_EMPTION_VULNERABILITY,
                   apn->preemptable ? PREEMPTION_ENABLED : PREEMPTION_DISABLED);
    avp_close(w, arp);
    avp_close(w, qos);
}

static void put_apn_profile(struct diameter_writer *w, const struct subscribed_apn *apn)
{
    const size_t profile = avp_open(w, AVP_APN_CONFIGURATION_PROFILE);

    avp_put_number(w, AVP_CONTEXT_IDENTIFIER, apn->context_id);
    avp_put_number(w, AVP_ALL_APN_CONFIGURATIONS_INCLUDED_INDICATOR, ALL_APNS_INCLUDED);
    const size_t configuration = avp_open(w, AVP_APN_CONFIGURATION);

    avp_put_number(w, AVP_CONTEXT_IDENTIFIER, apn->context_id);
    avp_put_number(w, AVP_PDN_TYPE, apn->pdn_type);
    avp_put_text(w, AVP_SERVICE_SELECTION, apn->name);
    put_qos(w, apn);
    put_ambr(w, apn->ambr);
    avp_close(w, configuration);
    avp_close(w, profile);
}

void s6a_put_subscription(struct diameter_writer *w, const struct subscription *subscription,
                          bool is_update)
{
    const size_t group = avp_open(w, AVP_SUBSCRIPTION_DATA);
    const uint32_t mps = (subscription->mps_cs_priority ? MPS_CS : 0U) |
                         (subscription->mps_eps_priority ? MPS_EPS : 0U);

    avp_put_number(w, AVP_SUBSCRIBER_STATUS,
                   subscription->barred ? OPERATOR_DETERMINED_BARRING : SERVICE_GRANTED);
    avp_put_text(w, AVP_MSISDN, subscription->msisdn);
    avp_put_text(w, AVP_STN_SR, subscription->stn_sr);
    avp_put_number(w, AVP_NETWORK_ACCESS_MODE, ONLY_PACKET);
    if (subscription->barred)
        avp_put_number(w, AVP_OPERATOR_DETERMINED_BARRING, ODB_ALL_PACKET_SERVICES);
    if (subscription->eutran_not_allowed || is_update)
        avp_put_number(w, AVP_ACCESS_RESTRICTION_DATA,
                       subscription->eutran_not_allowed ? EUTRAN_NOT_ALLOWED : 0);
    put_ambr(w, subscription->ambr);
    put_apn_profile(w, &subscription->apn);
    if (mps != 0 || is_update)
        avp_put_number(w, AVP_MPS_PRIORITY, mps);
    avp_close(w, group);
}

/* A value that S1AP and NAS could not carry gives way to the best-effort one. */
static uint32_t number_within(struct s102_bytes avps, enum avp_id id, uint32_t min, uint32_t max,
                              uint32_t otherwise)
{
    const uint32_t number = avp_number(avps, id, otherwise);

    return number >= min && number <= max ? number : otherwise;
}

static void read_apn(struct s102_bytes configuration, struct subscribed_apn *apn)
{
    enum { BEST_EFFORT_QCI = 9, LOWEST_ARP = 15 };
    const struct s102_bytes qos = avp_data(configuration, AVP_EPS_SUBSCRIBED_QOS_PROFILE);
    const struct s102_bytes arp = avp_data(qos, AVP_ALLOCATION_RETENTION_PRIORITY);

    *apn = (struct subscribed_apn){
        .context_id = avp_number(configuration, AVP_CONTEXT_IDENTIFIER, 0),
        .pdn_type = (enum subscribed_pdn)number_within(configuration, AVP_PDN_TYPE, SUBSCRIBED_IPV4,
                                                       SUBSCRIBED_IPV4_OR_V6, SUBSCRIBED_IPV4),
        .qci = number_within(qos, AVP_QOS_CLASS_IDENTIFIER, 1, UINT8_MAX, BEST_EFFORT_QCI),
        .arp_priority = number_within(arp, AVP_PRIORITY_LEVEL, 1, LOWEST_ARP, LOWEST_ARP),
        .may_preempt =
            avp_number(arp, AVP_PRE_EMPTION_CAPABILITY, PREEMPTION_DISABLED) == PREEMPTION_ENABLED,
        .preemptable = avp_number(arp, AVP_PRE_EMPTION_VULNERABILITY, PREEMPTION_ENABLED) ==
                       PREEMPTION_ENABLED,
    };
    avp_text(configuration, AVP_SERVICE_SELECTION, apn->name, sizeof apn->name);
    merge_ambr(configuration, &apn->ambr);
}

/* Barring of only some calls or of roaming leaves the UE attached. */
static void merge_barring(struct s102_bytes data, struct subscription *subscription)
{
    if (avp_has(data, AVP_OPERATOR_DETERMINED_BARRING))
        subscription->barred =
            avp_number(data, AVP_OPERATOR_DETERMINED_BARRING, 0) & ODB_ALL_PACKET_SERVICES;
    else if (avp_has(data, AVP_SUBSCRIBER_STATUS) && !avp_has(data, AVP_HPLMN_ODB))
        subscription->barred = true;
    if (avp_number(data, AVP_SUBSCRIBER_STATUS, OPERATOR_DETERMINED_BARRING) == SERVICE_GRANTED)
        subscription->barred = false;
    if (avp_has(data, AVP_ACCESS_RESTRICTION_DATA))
        subscription->eutran_not_allowed =
            avp_number(data, AVP_ACCESS_RESTRICTION_DATA, 0) & EUTRAN_NOT_ALLOWED;
}

void s6a_merge_subscription(struct s102_bytes data, struct subscription *subscription)
{
    struct s102_bytes profile = avp_data(data, AVP_APN_CONFIGURATION_PROFILE);
    const uint32_t default_context = avp_number(profile, AVP_CONTEXT_IDENTIFIER, 0);

    merge_barring(data, subscription);
    avp_text(data, AVP_MSISDN, subscription->msisdn, sizeof subscription->msisdn);
    avp_text(data, AVP_STN_SR, subscription->stn_sr, sizeof subscription->stn_sr);
    merge_ambr(data, &subscription->ambr);
    if (avp_has(data, AVP_MPS_PRIORITY)) {
        subscription->mps_cs_priority = avp_number(data, AVP_MPS_PRIORITY, 0) & MPS_CS;
        subscription->mps_eps_priority = avp_number(data, AVP_MPS_PRIORITY, 0) & MPS_EPS;
    }
    for (struct s102_bytes apn; avp_next_of(&profile, AVP_APN_CONFIGURATION, &apn);)
        if (avp_number(apn, AVP_CONTEXT_IDENTIFIER, 0) == default_context)
            read_apn(apn, &subscription->apn);
}
