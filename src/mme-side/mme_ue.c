/* UE contexts: finding them, ending them, and handing them to another MME. */
#include "mme-side/mme_core.h"

#include <openssl/crypto.h>
#include <stdlib.h>

/* The mobile reachable timer and the implicit detach timer each add four minutes to T3412. */
#define SILENCE_ALLOWED (S102_SECOND * 60 * 8)

/* How long a context that was exported, or imported and not yet claimed, is kept. */
#define TRANSFER_TIME (30 * S102_SECOND)

static const struct name state_names[] = {
    { UE_ACCEPTING, "attaching" }, { UE_ATTACHED, "attached" },   { UE_ARRIVING, "arriving" },
    { UE_LEAVING, "leaving" },     { UE_DETACHING, "detaching" }, { 0 },
};

/* The top bit keeps it from being 0. */
static uint64_t guti_key(const struct guti *guti)
{
    return UINT64_C(1) << 63 | (uint64_t)guti->mme_group << 40 | (uint64_t)guti->mme_code << 32 |
           guti->m_tmsi;
}

struct ue *ue_by_identity(const struct mme *mme, const struct s102_identity *identity)
{
    return TABLE_FIND(&mme->ues_by_identity, identity_key(identity), struct ue, by_identity);
}

struct ue *ue_by_guti(const struct mme *mme, const struct guti *guti)
{
    struct ue *ue = TABLE_FIND(&mme->ues_by_guti, guti_key(guti), struct ue, by_guti);

    return ue && plmn_equal(&ue->guti.plmn, &guti->plmn) ? ue : NULL;
}

static void unlist(struct table *table, struct table_entry *entry)
{
    if (entry->key != 0)
        table_remove(table, entry);
    entry->key = 0;
}

void ue_take_identity(struct mme *mme, struct ue *ue, const struct s102_identity *identity)
{
    struct ue *earlier = ue_by_identity(mme, identity);

    if (earlier == ue)
        return;
    if (earlier)
        ue_remove(mme, earlier, UE_REPLACED, S1AP_CAUSE_NORMAL_RELEASE);
    table_insert(&mme->ues_by_identity, &ue->by_identity, identity_key(identity));
}

static void take_guti(struct mme *mme, struct ue *ue, const struct guti *guti)
{
    unlist(&mme->ues_by_guti, &ue->by_guti);
    ue->guti = *guti;
    table_insert(&mme->ues_by_guti, &ue->by_guti, guti_key(guti));
}

/* With the top two bits set, an M-TMSI maps to a valid P-TMSI. */
void ue_allocate_guti(struct mme *mme, struct ue *ue)
{
    struct guti guti = { mme->config->plmn, (uint16_t)mme->config->mme_group,
                         (uint8_t)mme->config->mme_code, 0 };

    do
        guti.m_tmsi = 0xc0000000 | random_below(&mme->random, 0x3fffffff);
    while (table_find(&mme->ues_by_guti, guti_key(&guti)));
    take_guti(mme, ue, &guti);
}

struct ue *ue_new(struct mme *mme, bool emergency)
{
    const size_t limit =
        mme->config->max_ues + (emergency ? mme->config->max_ues / 10 + (size_t)1 : 0);
    struct ue *ue = mme->ues.count < limit ? calloc(1, sizeof *ue) : NULL;

    if (!ue)
        return NULL;
    ue->emergency = emergency;
    list_init(&ue->held);
    table_insert(&mme->ues, &ue->by_id, ++mme->next_ue);
    return ue;
}

void ue_end_attach(struct ue *ue)
{
    if (ue->attach)
        OPENSSL_cleanse(ue->attach, sizeof *ue->attach);
    free(ue->attach);
    ue->attach = NULL;
}

static void release(struct table_entry *entry, void *user)
{
    struct mme *mme = user;
    struct ue *ue = CONTAINER_OF(entry, struct ue, by_id);

    if (ue->connection)
        ue->connection->ue = NULL;
    unlist(&mme->ues_by_identity, &ue->by_identity);
    unlist(&mme->ues_by_guti, &ue->by_guti);
    tunnel_drop_held(mme, ue);
    nas_answered(ue);
    timer_stop(&ue->idle_timer);
    ue_end_attach(ue);
    nas_security_clear(&ue->security);
    free(ue);
}

void ue_remove(struct mme *mme, struct ue *ue, enum ue_end end, enum s1ap_cause cause)
{
    const struct s102_identity identity = identity_from_key(ue->by_identity.key);
    struct connection *connection = ue->connection;

    if (end == UE_DETACHED) {
        s102_mme_detach(mme->endpoint, &identity, 0, mme->timers.now);
        if (ue->has_location)
            ue_ask(mme, ue, SUBSCRIBER_PURGE, NULL);
    } else if (end == UE_MOVED) {
        mme->counters.departures += ue->state != UE_ARRIVING;
        LOG_NOTE(&mme->log, "%s: %s", UE_TEXT(ue),
                 ue->state == UE_ARRIVING ? "has not arrived" : "is now another MME's");
        s102_mme_forget(mme->endpoint, &identity);
    } else {
        ue_interrupted(mme, ue);
    }
    table_remove(&mme->ues, &ue->by_id);
    release(&ue->by_id, mme);
    if (connection)
        connection_release(mme, connection, cause);
}

void ue_interrupted(struct mme *mme, struct ue *ue)
{
    const struct s102_identity identity = identity_from_key(ue->by_identity.key);

    s102_mme_abort_handoff(mme->endpoint, &identity, 0, mme->timers.now);
    nas_answered(ue);
    ue->fallback = NO_FALLBACK;
    ue->fallback_waits = ue->update_waits = false;
}

void ue_disconnected(struct mme *mme, struct ue *ue)
{
    if (ue->state <= UE_ACCEPTING || ue->state == UE_DETACHING) {
        ue_remove(mme, ue, UE_DETACHED, S1AP_CAUSE_DETACH);
        return;
    }
    ue_interrupted(mme, ue);
    if (ue->state != UE_ATTACHED)
        return;
    timer_start(&mme->idle_timers, &ue->idle_timer, mme->config->periodic_tau + SILENCE_ALLOWED);
    if (ue->on_1x || ue->held_count == 0)
        tunnel_drop_held(mme, ue);
    else
        tunnel_resume(mme, ue);
}

static void fell_silent(struct timer *timer, void *user)
{
    struct mme *mme = user;
    struct ue *ue = CONTAINER_OF(timer, struct ue, idle_timer);

    mme->counters.network_detaches++;
    LOG_NOTE(&mme->log, "%s: detached, having missed its periodic update", UE_TEXT(ue));
    ue_remove(mme, ue, UE_DETACHED, S1AP_CAUSE_DETACH);
}

static void transfer_ended(struct timer *timer, void *user)
{
    ue_remove(user, CONTAINER_OF(timer, struct ue, idle_timer), UE_MOVED,
              S1AP_CAUSE_NORMAL_RELEASE);
}

bool ue_ask(struct mme *mme, const struct ue *ue, enum subscriber_procedure procedure,
            const struct aka_resync *resync)
{
    const struct subscriber_request request = {
        .procedure = procedure,
        .tag = ue->by_id.key,
        .imsi = ue->imsi,
        .visited = mme->config->plmn,
        .has_resync = resync != NULL,
        .resync = resync ? *resync : (struct aka_resync){ .rand = { 0 } },
        .terminal = ue->terminal,
        .srvcc = ue->capabilities.srvcc_1x ? SRVCC_SUPPORTED : SRVCC_NOT_SUPPORTED,
        .initial_attach = ue->state == UE_LOCATING,
    };

    return subscribers_request(mme->subscribers, &request, mme->timers.now) == S102_OK;
}

uint8_t ue_qci(const struct ue *ue)
{
    enum { IMS_SIGNALLING = 5, BEST_EFFORT = 9 };
    const uint32_t subscribed = ue->subscription.apn.qci;

    return ue->emergency                                ? IMS_SIGNALLING
           : subscribed >= 1 && subscribed <= UINT8_MAX ? (uint8_t)subscribed
                                                        : BEST_EFFORT;
}

uint8_t ue_arp_priority(const struct ue *ue)
{
    enum { HIGHEST = 1, LOWEST = 14, NO_PRIORITY = 15 };
    const uint32_t subscribed = ue->subscription.apn.arp_priority;

    return ue->emergency                                        ? HIGHEST
           : subscribed >= HIGHEST && subscribed <= NO_PRIORITY ? (uint8_t)subscribed
                                                                : LOWEST;
}

void ues_init(struct mme *mme)
{
    table_init(&mme->ues, random_key(&mme->random));
    table_init(&mme->ues_by_identity, random_key(&mme->random));
    table_init(&mme->ues_by_guti, random_key(&mme->random));
    timer_queue_init(&mme->idle_timers, &mme->timers, fell_silent, mme);
    timer_queue_init(&mme->transfer_timers, &mme->timers, transfer_ended, mme);
}

void ues_reconfigure(struct mme *mme)
{
    timer_queue_limit(&mme->idle_timers, mme->config->periodic_tau + SILENCE_ALLOWED);
}

void ues_free(struct mme *mme)
{
    table_clear(&mme->ues, release, mme);
    table_clear(&mme->ues_by_identity, NULL, NULL);
    table_clear(&mme->ues_by_guti, NULL, NULL);
}

static struct mme_ue_info info_of(const struct mme *mme, const struct ue *ue)
{
    struct mme_ue_info info = { .identity = identity_from_key(ue->by_identity.key),
                                .state = name_of(state_names, ue->state),
                                .connected = ue->connection != NULL,
                                .emergency = ue->emergency,
                                .on_1x = ue->on_1x,
                                .priority = ue->subscription.mps_cs_priority,
                                .tai = ue->tai };

    s102_mme_iws_of(mme->endpoint, &info.identity, &info.iws);
    return info;
}

bool mme_ue_info(const struct mme *mme, const struct s102_identity *identity,
                 struct mme_ue_info *info)
{
    const struct ue *ue = ue_by_identity(mme, identity);

    if (ue)
        *info = info_of(mme, ue);
    return ue != NULL;
}

bool mme_next_ue(const struct mme *mme, struct s102_identity *identity)
{
    return identity_next(&mme->ues_by_identity, identity);
}

enum s102_error mme_export(struct mme *mme, const struct s102_identity *imsi,
                           struct mme_transfer *transfer, s102_time now)
{
    struct ue *ue = ue_by_identity(mme, imsi);

    timers_set_time(&mme->timers, now);
    if (!ue)
        return S102_ERR_UNKNOWN_MOBILE;
    if ((ue->state != UE_ATTACHED && ue->state != UE_LEAVING) || ue->emergency)
        return S102_ERR_STATE;
    *transfer = (struct mme_transfer){ ue->imsi,         ue->guti,     ue->security,
                                       ue->capabilities, ue->terminal, { 0 } };
    s102_mme_iws_of(mme->endpoint, imsi, &transfer->iws);
    ue->state = UE_LEAVING;
    tunnel_drop_held(mme, ue);
    timer_start(&mme->transfer_timers, &ue->idle_timer, TRANSFER_TIME);
    if (ue->connection)
        connection_release(mme, ue->connection, S1AP_CAUSE_NORMAL_RELEASE);
    return S102_OK;
}

enum s102_error mme_import(struct mme *mme, const struct mme_transfer *transfer, s102_time now)
{
    const struct ue *holder =
        TABLE_FIND(&mme->ues_by_guti, guti_key(&transfer->guti), struct ue, by_guti);

    timers_set_time(&mme->timers, now);
    if (transfer->imsi.type != S102_IDENTITY_IMSI || identity_key(&transfer->imsi) == 0 ||
        !transfer->security.active || transfer->security.integrity != NAS_EIA2 ||
        transfer->capabilities.replayed_size > sizeof transfer->capabilities.replayed)
        return S102_ERR_VALUE;
    if (holder && holder != ue_by_identity(mme, &transfer->imsi))
        return S102_ERR_STATE;
    struct ue *ue = ue_new(mme, false);
    if (!ue)
        return S102_ERR_LIMIT;

    ue->state = UE_ARRIVING;
    ue->authenticated = true;
    ue->imsi = transfer->imsi;
    ue->security = transfer->security;
    ue->capabilities = transfer->capabilities;
    ue->terminal = transfer->terminal;
    ue->arriving_iws = transfer->iws;
    ue_take_identity(mme, ue, &ue->imsi);
    take_guti(mme, ue, &transfer->guti);
    timer_start(&mme->transfer_timers, &ue->idle_timer, TRANSFER_TIME);
    return S102_OK;
}
