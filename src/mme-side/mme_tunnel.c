/* The interworking itself: S1AP's cdma2000 tunnelling to and from the S102 endpoint, and paging. */
#include "mme-side/mme_core.h"

#include "s1ap/cdma2000.h"
#include <stdlib.h>
#include <string.h>

/* Far above any 1x message, and well within S1AP's unfragmented lengths. */
enum { MAX_DOWNLINK_PDU = 8192 };

struct held_pdu {
    struct list link;
    size_t size;
    uint8_t octets[];
};

static void drop_uplink(struct mme *mme, const struct ue *ue, const char *why)
{
    mme->counters.uplinks_dropped++;
    LOG_WARN(&mme->log, "%s: a cdma2000 message is not tunnelled: %s", UE_TEXT(ue), why);
}

/* The IWS can do without the pilots and the bands, so bad ones do not cost the call. */
static void add_handoff_data(struct mme *mme, struct ue *ue, const struct s1ap_srvcc_info *info,
                             struct s102_uplink *uplink)
{
    struct a21_pilot_list pilots;
    struct span bands;
    struct s102_identity meid;

    if (s1ap_read_pilots(info->pilots, &pilots))
        uplink->pilots = info->pilots;
    if (s1ap_read_subscription(info->subscription, &bands))
        uplink->subscription = info->subscription;
    if (uplink->pilots.size != info->pilots.size ||
        uplink->subscription.size != info->subscription.size)
        LOG_WARN(&mme->log,
                 "%s: the eNB's pilot list or subscription information is malformed, and left out",
                 UE_TEXT(ue));
    if (!s1ap_read_meid(info->meid, &meid))
        return;
    uplink->meid = info->meid;
    if (ue->by_identity.key == 0)
        ue_take_identity(mme, ue, &meid);
}

/* A handoff is the only occasion on which LTE learns the MEID. */
static void note_meid(struct mme *mme, struct ue *ue, struct s102_bytes octets)
{
    struct s102_identity meid;

    if (!s1ap_read_meid(octets, &meid) || strcmp(ue->terminal.meid, meid.digits) == 0)
        return;
    text_copy(ue->terminal.meid, sizeof ue->terminal.meid, meid.digits);
    if (ue->has_location)
        ue_ask(mme, ue, SUBSCRIBER_NOTIFY, NULL);
}

void tunnel_uplink(struct mme *mme, struct connection *connection,
                   const struct s1ap_received *received)
{
    const struct s1ap_message *message = &received->message;
    struct ue *ue = connection->ue;
    struct s102_uplink uplink = { .pdu = message->pdu, .handoff_required = message->ho_required };

    /* The second is for the answer, which nearly every uplink gets. */
    endpoint_prefetch(mme->endpoint, ue->by_identity.key);
    table_prefetch(&mme->ues_by_identity, ue->by_identity.key);
    if (message->rat_type != S1AP_1XRTT) {
        drop_uplink(mme, ue, "it is for HRPD, which needs S101");
        return;
    }
    if (ue->state != UE_ATTACHED && ue->state != UE_ACCEPTING) {
        drop_uplink(mme, ue, "the UE is not attached");
        return;
    }
    uplink.has_rand = message->has_rand && s1ap_read_rand(message->rand, &uplink.rand);
    if (!s1ap_read_sector_id(message->sector_id, &uplink.sector) ||
        uplink.has_rand != message->has_rand) {
        mme->counters.uplinks_dropped++;
        enb_refuse(mme, connection->enb, received, S1AP_CAUSE_SEMANTIC_ERROR,
                   "its Sector ID or RAND has the wrong length");
        return;
    }
    if (message->has_srvcc_info)
        add_handoff_data(mme, ue, &message->srvcc_info, &uplink);
    uplink.mobile = identity_from_key(ue->by_identity.key);
    uplink.emergency =
        message->ho_required && (ue->emergency || ue->fallback == EMERGENCY_FALLBACK);
    uplink.has_priority = message->ho_required && ue->fallback == PRIORITY_FALLBACK;
    uplink.priority = (uint8_t)mme->config->call_priority;

    struct s102_addr iws;
    if (ue->emergency && !message->ho_required &&
        s102_mme_iws_of(mme->endpoint, &uplink.mobile, &iws) != S102_OK) {
        drop_uplink(mme, ue, "the UE is attached for an emergency call only");
        return;
    }
    const enum s102_error error = s102_mme_uplink(mme->endpoint, &uplink, mme->timers.now);

    if (error != S102_OK)
        drop_uplink(mme, ue,
                    ue->by_identity.key == 0    ? "the UE has neither IMSI nor MEID"
                    : error == S102_ERR_MISSING ? "no IWS serves its cell, or the PDU is empty"
                                                : s102_strerror(error));
    note_meid(mme, ue, uplink.meid);
}

static void send_down(struct mme *mme, const struct ue *ue, struct s102_bytes pdu,
                      enum s102_handoff_status status)
{
    struct s1ap_message message;

    s1ap_start(&message, S1AP_DOWNLINK_CDMA2000);
    message.rat_type = S1AP_1XRTT;
    message.pdu = pdu;
    message.has_ho_status = status != S102_HANDOFF_NONE;
    message.ho_status = status == S102_HANDOFF_SUCCESS ? S1AP_HO_SUCCESS : S1AP_HO_FAILURE;
    connection_send(mme, ue->connection, &message);
}

/* An eNB may send a UE's first uplink before its response to the context setup. The answer waits
 * for that response; a handoff result, which cannot wait, shows that the context stands. */
static bool is_reachable(const struct ue *ue)
{
    return ue->connection && ue->connection->state == CONNECTION_ESTABLISHED;
}

static void empty_queue(struct mme *mme, struct ue *ue, bool deliver)
{
    for (struct list *link = list_pop(&ue->held); link; link = list_pop(&ue->held)) {
        struct held_pdu *held = CONTAINER_OF(link, struct held_pdu, link);

        if (deliver)
            send_down(mme, ue, (struct s102_bytes){ held->octets, held->size }, S102_HANDOFF_NONE);
        free(held);
    }
    mme->counters.held_pdus_dropped += deliver ? 0 : ue->held_count;
    mme->held_count -= ue->held_count;
    ue->held_count = 0;
}

void tunnel_drop_held(struct mme *mme, struct ue *ue)
{
    empty_queue(mme, ue, false);
    timer_stop(&ue->paging_timer);
    ue->paged_urgently = false;
}

/* The A21 Ack left long ago, so the 1x side learns of a failure by its own timer. */
static void page(struct mme *mme, struct ue *ue)
{
    if (ue->paging_attempts++ < mme->config->paging_attempts && enbs_page(mme, ue)) {
        timer_start(&mme->paging_timers, &ue->paging_timer, mme->config->paging_timeout);
        return;
    }
    mme->counters.pagings_failed++;
    LOG_NOTE(&mme->log, "%s: paging has failed; %u PDUs are dropped", UE_TEXT(ue), ue->held_count);
    tunnel_drop_held(mme, ue);
    if (ue->state == UE_DETACHING)
        ue_remove(mme, ue, UE_DETACHED, S1AP_CAUSE_DETACH);
}

void paging_start(struct mme *mme, struct ue *ue)
{
    mme->counters.pagings++;
    ue->paging_attempts = 0;
    page(mme, ue);
}

static void paging_overdue(struct timer *timer, void *user)
{
    page(user, CONTAINER_OF(timer, struct ue, paging_timer));
}

void tunnel_resume(struct mme *mme, struct ue *ue)
{
    if (is_reachable(ue))
        empty_queue(mme, ue, true);
    else if (!ue->connection && ue->held_count > 0 && !timer_is_running(&ue->paging_timer))
        paging_start(mme, ue);
}

static enum s102_cause refuse(struct mme *mme, const struct s102_downlink *downlink,
                              enum s102_cause cause, const char *why)
{
    mme->counters.downlinks_refused++;
    LOG_NOTE(&mme->log, "%s: a downlink is refused with %s: %s", downlink->mobile.digits,
             s102_cause_name(cause), why);
    return cause;
}

static enum s102_cause hold(struct mme *mme, struct ue *ue, const struct s102_downlink *downlink)
{
    if (ue->held_count + downlink->pdu_count > mme->config->max_held_per_ue ||
        mme->held_count + downlink->pdu_count > mme->config->max_held)
        return refuse(mme, downlink, S102_CAUSE_NO_RESOURCES,
                      "max-held-per-ue or max-held is reached");
    for (size_t i = 0; i < downlink->pdu_count; i++) {
        struct held_pdu *held = malloc(sizeof *held + downlink->pdus[i].size);

        if (!held)
            return refuse(mme, downlink, S102_CAUSE_NO_RESOURCES, "out of memory");
        held->size = downlink->pdus[i].size;
        memcpy(held->octets, downlink->pdus[i].data, held->size);
        list_append(&ue->held, &held->link);
        ue->held_count++;
        mme->held_count++;
    }
    tunnel_resume(mme, ue);
    if (ue->held_count < downlink->pdu_count)
        return refuse(mme, downlink, S102_CAUSE_TUNNELLING_UNAVAILABLE,
                      "no eNB covers the UE's tracking area");
    return S102_CAUSE_NONE;
}

enum s102_cause tunnel_downlink(void *user, const struct s102_downlink *downlink)
{
    struct mme *mme = user;
    struct ue *ue = ue_by_identity(mme, &downlink->mobile);
    const bool is_result = downlink->handoff_status != S102_HANDOFF_NONE;

    if (!ue)
        return refuse(mme, downlink, S102_CAUSE_UNKNOWN_MOBILE, "the UE is not attached");
    if (ue->on_1x || (ue->state != UE_ATTACHED && ue->state != UE_ACCEPTING))
        return refuse(mme, downlink, S102_CAUSE_TUNNELLING_UNAVAILABLE,
                      ue->on_1x ? "the UE is on 1x" : "the UE is changing MME");
    for (size_t i = 0; i < downlink->pdu_count; i++)
        if (downlink->pdus[i].size > MAX_DOWNLINK_PDU)
            return refuse(mme, downlink, S102_CAUSE_UNSPECIFIED,
                          "a PDU is larger than 8192 octets");
    if (is_result && (!ue->connection || ue->connection->state == CONNECTION_OPEN))
        return refuse(mme, downlink, S102_CAUSE_ABORT_HANDOFF, "the UE has no context at an eNB");
    if (!is_result && (downlink->emergency || downlink->has_priority)) {
        ue->paged_urgently = true;
        ue->page_priority = downlink->emergency ? 0 : downlink->priority;
    }
    if (!is_result && !is_reachable(ue))
        return hold(mme, ue, downlink);

    /* S1AP cannot carry a status without a PDU; the eNB's own timer then ends the preparation. */
    empty_queue(mme, ue, true);
    for (size_t i = 0; i < downlink->pdu_count; i++)
        send_down(mme, ue, downlink->pdus[i],
                  i + 1 == downlink->pdu_count ? downlink->handoff_status : S102_HANDOFF_NONE);
    if (is_result)
        ue->fallback = NO_FALLBACK;
    return S102_CAUSE_NONE;
}

void tunnels_init(struct mme *mme)
{
    timer_queue_init(&mme->paging_timers, &mme->timers, paging_overdue, mme);
}
