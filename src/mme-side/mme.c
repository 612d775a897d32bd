/* The MME's entry points, and what its subscribers' side tells it. */
#include "mme-side/mme_core.h"

#include <stdlib.h>
#include <string.h>

static void send_datagram(void *user, const struct s102_datagram *datagram)
{
    const struct mme *mme = user;

    mme->callbacks.send_s102(mme->user, datagram);
}

static void write_log(void *user, enum s102_log_level level, const char *line)
{
    const struct mme *mme = user;

    if (mme->callbacks.log)
        mme->callbacks.log(mme->user, level, line);
}

static void subscriber_answered(void *user, const struct subscriber_result *result)
{
    struct mme *mme = user;
    struct ue *ue = TABLE_FIND(&mme->ues, result->tag, struct ue, by_id);

    if (!ue || result->procedure == SUBSCRIBER_PURGE || result->procedure == SUBSCRIBER_NOTIFY)
        return;
    if (ue->state < UE_ACCEPTING)
        attach_continue(mme, ue, result);
    else
        location_updated(mme, ue, result);
}

static struct subscription *find_subscription(void *user, const struct s102_identity *imsi)
{
    struct ue *ue = ue_by_identity(user, imsi);

    return ue && ue->state != UE_DETACHING ? &ue->subscription : NULL;
}

/* An emergency call outlasts whatever happens to the subscription. */
static void withdraw(struct mme *mme, struct ue *ue, bool reattach_required, const char *why)
{
    if (!ue->emergency)
        network_detach(mme, ue, reattach_required, why);
}

static void subscription_changed(void *user, const struct s102_identity *imsi)
{
    struct mme *mme = user;
    struct ue *ue = ue_by_identity(mme, imsi);

    if (ue && (ue->subscription.barred || ue->subscription.eutran_not_allowed))
        withdraw(mme, ue, false, "its subscription is barred");
}

static void location_cancelled(void *user, const struct s102_identity *imsi, enum cancellation type,
                               bool reattach_required)
{
    struct mme *mme = user;
    struct ue *ue = ue_by_identity(mme, imsi);

    /* An MME and an SGSN are registered side by side, and an arriving UE is not yet ours. */
    if (!ue || (type != CANCEL_WITHDRAWAL && ue->state == UE_ARRIVING))
        return;
    ue->has_location = false;
    if (type == CANCEL_WITHDRAWAL)
        withdraw(mme, ue, reattach_required, "its subscription is withdrawn");
    else
        ue_remove(mme, ue, UE_MOVED, S1AP_CAUSE_NORMAL_RELEASE);
}

static void hss_restarted(void *user, const char *prefix)
{
    const struct mme *mme = user;

    for (struct table_entry *entry = table_next(&mme->ues, NULL); entry;
         entry = table_next(&mme->ues, entry)) {
        struct ue *ue = CONTAINER_OF(entry, struct ue, by_id);

        if (strncmp(ue->imsi.digits, prefix, strlen(prefix)) == 0)
            ue->has_location = false;
    }
}

struct mme *mme_new(const struct mme_config *config, const struct mme_callbacks *callbacks,
                    void *user, struct subscribers *subscribers, struct fault *fault)
{
    static const struct s102_mme_callbacks endpoint_callbacks = { send_datagram, tunnel_downlink,
                                                                  NULL, write_log };
    static const struct subscriber_events events = { subscriber_answered, find_subscription,
                                                     subscription_changed, location_cancelled,
                                                     hss_restarted };

    if (!mme_config_check(config, fault))
        return NULL;
    struct mme *mme = malloc(sizeof *mme);
    enum s102_error error = S102_ERR_NO_MEMORY;

    if (mme) {
        *mme = (struct mme){ .config = config,
                             .callbacks = *callbacks,
                             .user = user,
                             .subscribers = subscribers,
                             .log = { callbacks->log, user, config->s102.log_level,
                                      .now = &mme->timers.now },
                             .random = random_seeded(config->s102.seed ? ~config->s102.seed : 0) };
        error = s102_mme_new(&mme->endpoint, &config->s102, &endpoint_callbacks, mme);
    }
    if (error != S102_OK) {
        free(mme);
        fault_set(fault, error, "cannot start the MME: %s", s102_strerror(error));
        return NULL;
    }
    list_init(&mme->enbs);
    connections_init(mme);
    ues_init(mme);
    nas_init(mme);
    tunnels_init(mme);
    subscribers_bind(subscribers, &events, mme);
    if (iws_groups_apply(&config->iws, mme->endpoint, fault))
        return mme;
    mme_free(mme);
    return NULL;
}

bool mme_reconfigure(struct mme *mme, const struct mme_config *config, s102_time now,
                     struct fault *fault)
{
    if (!mme_config_check(config, fault) || !iws_groups_apply(&config->iws, mme->endpoint, fault))
        return false;
    timers_set_time(&mme->timers, now);
    mme->config = config;
    ues_reconfigure(mme);
    mme->log.level = config->s102.log_level;
    endpoint_reconfigure(mme->endpoint, &config->s102);
    return true;
}

void mme_free(struct mme *mme)
{
    if (!mme)
        return;
    subscribers_bind(mme->subscribers, NULL, NULL);
    mme->log.write = NULL;
    ues_free(mme);
    for (struct list *link = mme->enbs.next, *next; link != &mme->enbs; link = next) {
        next = link->next;
        mme_enb_down(mme, CONTAINER_OF(link, struct mme_enb, link), mme->timers.now);
    }
    table_clear(&mme->connections, NULL, NULL);
    table_clear(&mme->connections_by_enb_id, NULL, NULL);
    s102_mme_free(mme->endpoint);
    free(mme);
}

static bool concerns_one_ue(enum s1ap_kind kind)
{
    return kind != S1AP_S1_SETUP_REQUEST && kind != S1AP_ENB_UPDATE && kind != S1AP_RESET &&
           kind != S1AP_RESET_ACKNOWLEDGE && kind != S1AP_ERROR_INDICATION;
}

void mme_receive_s1(struct mme *mme, struct mme_enb *enb, struct s102_bytes message, s102_time now)
{
    struct s1ap_received received;

    timers_set_time(&mme->timers, now);
    mme->counters.s1_received++;
    const enum s1ap_verdict verdict = s1ap_receive(&received, message, UPLINK);

    if (received.reply.size > 0)
        mme->counters.s1_sent +=
            mme->callbacks.send_s1(mme->user, enb->association, 0, received.reply);
    if (verdict != S1AP_ACT)
        LOG_AT(&mme->log, verdict == S1AP_REFUSE ? S102_LOG_WARNING : S102_LOG_INFO,
               "eNB at %s: %s", ADDR_TEXT(&enb->remote), received.fault.text);
    if (verdict == S1AP_REFUSE || verdict == S1AP_IGNORE)
        mme->counters.s1_refused++;
    else if (!enb->is_set_up && received.message.kind != S1AP_S1_SETUP_REQUEST &&
             received.message.kind != S1AP_ERROR_INDICATION)
        enb_refuse(mme, enb, &received, S1AP_CAUSE_WRONG_STATE, "there has been no S1 Setup");
    else if (concerns_one_ue(received.message.kind))
        connection_receive(mme, enb, &received);
    else
        enb_receive_common(mme, enb, &received);
}

void mme_receive_s102(struct mme *mme, const struct s102_datagram *datagram, s102_time now)
{
    timers_set_time(&mme->timers, now);
    s102_mme_receive(mme->endpoint, datagram, now);
}

void mme_set_time(struct mme *mme, s102_time now)
{
    timers_set_time(&mme->timers, now);
}

s102_time mme_deadline(const struct mme *mme)
{
    const s102_time own = timers_deadline(&mme->timers);
    const s102_time endpoint = s102_mme_deadline(mme->endpoint);

    return MIN_OF(own, endpoint);
}

void mme_expire(struct mme *mme, s102_time now)
{
    timers_expire(&mme->timers, now);
    s102_mme_expire(mme->endpoint, now);
}

bool mme_counter(const struct mme *mme, size_t index, struct s102_counter *counter)
{
    static const struct s102_counter rows[] = { MME_COUNTERS(COUNTER_ROW) };
    static const struct mme_counters zeros;
    const struct counter_group own = { rows, COUNT_OF(rows), mme ? &mme->counters : &zeros };

    return counters_get(&own, 1, index, counter) ||
           s102_mme_counter(mme ? mme->endpoint : NULL, index - own.count, counter);
}

struct s102_mme *mme_endpoint(struct mme *mme)
{
    return mme->endpoint;
}

struct mme_census mme_census(const struct mme *mme)
{
    struct mme_census census = { .connections = mme->connections.count,
                                 .ues = mme->ues.count,
                                 .tunnels = endpoint_tunnel_count(mme->endpoint),
                                 .held_pdus = mme->held_count };

    for (struct list *link = mme->enbs.next; link != &mme->enbs; link = link->next)
        census.enbs += CONTAINER_OF(link, struct mme_enb, link)->is_set_up;
    return census;
}

void mme_list_enbs(const struct mme *mme,
                   void (*visit)(void *user, const struct s102_addr *remote,
                                 const struct s1ap_enb *id),
                   void *user)
{
    for (struct list *link = mme->enbs.next; link != &mme->enbs; link = link->next) {
        const struct mme_enb *enb = CONTAINER_OF(link, struct mme_enb, link);

        if (enb->is_set_up)
            visit(user, &enb->remote, &enb->id);
    }
}
