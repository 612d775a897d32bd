/* The mobiles that the IWS knows, and sending to one. */
#include "iws/core.h"

#include <stdlib.h>

struct mobile *mobile_find(const struct iws *iws, uint64_t identity)
{
    return TABLE_FIND(&iws->mobiles, identity, struct mobile, by_identity);
}

struct mobile *mobile_registered_at(const struct iws *iws, struct route route)
{
    struct mobile *mobile =
        route.identity != 0 ? mobile_find(iws, route.identity)
                            : TABLE_FIND(&iws->mobiles_by_min, route.min, struct mobile, by_min);

    return mobile && mobile->presence == REGISTERED ? mobile : NULL;
}

static void unlist_min(struct iws *iws, struct mobile *mobile)
{
    if (mobile->by_min.key != 0)
        table_remove(&iws->mobiles_by_min, &mobile->by_min);
    mobile->by_min.key = 0;
}

/* A MIN leads to the mobile that registered with it last. */
static void list_min(struct iws *iws, struct mobile *mobile)
{
    if (mobile->by_min.key == mobile->min)
        return;
    struct mobile *holder = TABLE_FIND(&iws->mobiles_by_min, mobile->min, struct mobile, by_min);

    unlist_min(iws, mobile);
    if (holder)
        unlist_min(iws, holder);
    table_insert(&iws->mobiles_by_min, &mobile->by_min, mobile->min);
}

void mobile_set_min(struct iws *iws, struct mobile *mobile, uint64_t min)
{
    if (mobile->subscriber && mobile->subscriber->min[0] != '\0')
        return;
    mobile->min = min;
    if (mobile->presence == REGISTERED)
        list_min(iws, mobile);
}

void mobile_set_presence(struct iws *iws, struct mobile *mobile, enum presence presence)
{
    mobile->presence = (uint8_t)presence;
    if (presence == REGISTERED) {
        if (mobile->min != 0)
            list_min(iws, mobile);
        timer_start(&iws->registered, &mobile->lifetime,
                    mobile_policy(iws, mobile)->registration_lifetime);
    } else {
        unlist_min(iws, mobile);
        timer_start(&iws->lingering, &mobile->lifetime, iws->gcsna.config.context_time);
        state_note_mobile(iws, mobile);
    }
}

struct mobile *mobile_add(struct iws *iws, const struct s102_identity *identity,
                          struct a21_peer *mme, enum rank rank)
{
    const uint64_t key = identity_key(identity);
    struct mobile *mobile = rank_fits(rank, iws->mobiles.count, iws->config->max_mobiles)
                                ? malloc(sizeof *mobile)
                                : NULL;

    if (!mobile)
        return NULL;
    *mobile = (struct mobile){ .subscriber = roster_subscriber(&iws->roster, key),
                               .min = roster_min(&iws->roster, identity) };
    gcsna_session_init(&iws->gcsna, &mobile->gcsna);
    mobile->gcsna.has_iws_id = iws->config->iws_id != IWS_UNSET;
    mobile->gcsna.iws_id = (uint16_t)iws->config->iws_id;
    a21_peer_assign(&iws->link, &mobile->mme, mme);
    table_insert(&iws->mobiles, &mobile->by_identity, key);
    mobile_set_presence(iws, mobile, UNREGISTERED);
    return mobile;
}

static void release(struct table_entry *entry, void *user)
{
    struct iws *iws = user;
    struct mobile *mobile = CONTAINER_OF(entry, struct mobile, by_identity);

    call_signal(iws, mobile, CALL_GONE);
    chores_cancel_all(mobile);
    unlist_min(iws, mobile);
    timer_stop(&mobile->lifetime);
    gcsna_session_flush(&mobile->gcsna);
    a21_peer_assign(&iws->link, &mobile->mme, NULL);
    free(mobile);
}

void mobile_remove(struct iws *iws, struct mobile *mobile)
{
    if (mobile->presence == REGISTERED)
        mailbox_undelivered(iws, mobile->min);
    mobile->presence = UNREGISTERED;
    state_note_mobile(iws, mobile);
    table_remove(&iws->mobiles, &mobile->by_identity);
    release(&mobile->by_identity, iws);
}

static void lifetime_ended(struct timer *timer, void *user)
{
    struct iws *iws = user;
    struct mobile *mobile = CONTAINER_OF(timer, struct mobile, lifetime);

    if (mobile->presence == REGISTERED) {
        iws->counters.registrations_expired++;
        LOG_NOTE(&iws->log, "%s: the registration has expired", MOBILE_TEXT(mobile));
    }
    if (mobile->call || mobile->chores)
        mobile_set_presence(iws, mobile, UNREGISTERED);
    else
        mobile_remove(iws, mobile);
}

void mobiles_init(struct iws *iws)
{
    table_init(&iws->mobiles, random_key(&iws->random));
    table_init(&iws->mobiles_by_min, random_key(&iws->random));
    timer_queue_init(&iws->registered, &iws->timers, lifetime_ended, iws);
    timer_queue_init(&iws->lingering, &iws->timers, lifetime_ended, iws);
}

void mobiles_free(struct iws *iws)
{
    table_clear(&iws->mobiles, release, iws);
    table_clear(&iws->mobiles_by_min, NULL, NULL);
}

const struct iws_policy *mobile_policy(const struct iws *iws, const struct mobile *mobile)
{
    return mobile->subscriber ? &mobile->subscriber->policy : &iws->config->policy;
}

bool mobile_is_served(const struct iws *iws, const struct mobile *mobile)
{
    return mobile->subscriber || iws->config->serve_unlisted_subscribers;
}

void mobile_number(const struct mobile *mobile, char number[IWS_NUMBER_SIZE])
{
    if (mobile->subscriber && mobile->subscriber->number[0] != '\0')
        text_copy(number, IWS_NUMBER_SIZE, mobile->subscriber->number);
    else
        min_text(mobile->min, number);
}

/* With no header records, as real networks send. */
bool mobile_send(struct iws *iws, struct mobile *mobile, struct gcsna_sending sending)
{
    struct fault fault;

    /* A mobile that gets its channel leaves LTE at once, and could not acknowledge. */
    sending.ack_required =
        iws->config->ask_l2_ack && sending.marks.handoff_status != S102_HANDOFF_SUCCESS;
    if (gcsna_send(&iws->gcsna, &mobile->gcsna, &sending, &fault))
        return true;
    LOG_WARN(&iws->log, "%s: nothing sent: %s", MOBILE_TEXT(mobile), fault.text);
    return false;
}

bool mobile_send_order(struct iws *iws, struct mobile *mobile, enum cdma_order_code order,
                       uint8_t ordq, struct gcsna_sending sending)
{
    struct cdma_message message;

    cdma_init(&message, CDMA_ORDER, DOWNLINK);
    message.order.order = order;
    message.order.ordq = ordq;
    sending.messages[0] = &message;
    return mobile_send(iws, mobile, sending);
}

size_t iws_mobile_count(const struct iws *iws)
{
    return iws->mobiles.count;
}

bool iws_mobile_info(const struct iws *iws, const struct s102_identity *identity,
                     struct iws_mobile_info *info)
{
    const struct mobile *mobile = mobile_find(iws, identity_key(identity));

    if (!mobile)
        return false;
    *info = (struct iws_mobile_info){ .registered = mobile->presence == REGISTERED,
                                      .mme = mobile->mme->remote,
                                      .cell = mobile->cell,
                                      .call = call_state(mobile),
                                      .held_texts = mailbox_count(iws, mobile->min) };
    min_text(mobile->min, info->min);
    return true;
}

bool iws_next_mobile(const struct iws *iws, struct s102_identity *identity)
{
    return identity_next(&iws->mobiles, identity);
}

enum s102_error iws_detach(struct iws *iws, const struct s102_identity *identity, s102_time now)
{
    struct mobile *mobile = mobile_find(iws, identity_key(identity));

    timers_set_time(&iws->timers, now);
    if (!mobile)
        return S102_ERR_UNKNOWN_MOBILE;
    LOG_NOTE(&iws->log, "%s: detached by the operator", identity->digits);
    mobile_remove(iws, mobile);
    return S102_OK;
}
