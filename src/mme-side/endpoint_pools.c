/* The endpoint's use of its pools: health, failover and draining. */
#include "mme-side/endpoint_core.h"

#include "base/addr.h"
#include "base/identity.h"
#include "gcsna/message.h"

/* How long a page, a text or a challenge is taken to wait for its answer. */
#define ANSWER_TIME (15 * S102_SECOND)

static enum cdma_kind first_message_of(struct s102_bytes pdu, enum direction direction)
{
    struct gcsna_message message;
    struct fault fault;

    if (!gcsna_decode(&message, pdu, &fault) || message.message_id != GCSNA_CIRCUIT_SERVICE ||
        message.pdu_count == 0)
        return CDMA_OPAQUE;
    return cdma_kind_of(direction, message.pdus[0].header.logical_channel,
                        message.pdus[0].header.msg_type);
}

void endpoint_note_downlink(struct s102_mme *mme, struct tunnel *tunnel,
                            const struct s102_downlink *downlink)
{
    if (mme->pools.iws_count < 2 || downlink->handoff_status != S102_HANDOFF_NONE)
        return;
    for (size_t i = 0; i < downlink->pdu_count; i++)
        if (downlink->pdus[i].data[0] == GCSNA_CIRCUIT_SERVICE &&
            first_message_of(downlink->pdus[i], DOWNLINK) != CDMA_ORDER)
            tunnel->asked_until = mme->timers.now + ANSWER_TIME;
}

/* A mobile leaves a draining IWS only with a Registration, so that it is always registered where
 * its tunnel ends, and only between procedures. */
static bool is_free_to_leave(struct s102_mme *mme, struct tunnel *tunnel,
                             const struct s102_uplink *uplink)
{
    if (uplink->pdu.data[0] != GCSNA_CIRCUIT_SERVICE || mme->pools.iws_count < 2)
        return false;
    const bool is_asked = mme->timers.now < tunnel->asked_until;
    const bool is_leaving =
        pools_is_leaving(&mme->pools, tunnel->iws->user, cell_key(&uplink->sector));

    if (!is_asked && !is_leaving)
        return false;
    if (first_message_of(uplink->pdu, UPLINK) != CDMA_REGISTRATION) {
        tunnel->asked_until = INT64_MIN;
        return false;
    }
    return !is_asked && tunnel->handoff != PREPARING &&
           !a21_link_is_busy(&mme->link, tunnel->entry.key);
}

struct a21_peer *endpoint_choose(struct s102_mme *mme, struct tunnel *tunnel,
                                 const struct s102_uplink *uplink)
{
    struct pooled_iws *present = tunnel ? tunnel->iws->user : NULL;
    const bool leaves = present && is_free_to_leave(mme, tunnel, uplink);
    const struct pool_query query = { .mobile = identity_key(&uplink->mobile),
                                      .cell = cell_key(&uplink->sector),
                                      .present = leaves ? NULL : present,
                                      .may_try = !uplink->handoff_required && !uplink->emergency,
                                      .now = mme->timers.now,
                                      .down_time = mme->config.down_time };
    const struct pooled_iws *chosen = pools_choose(&mme->pools, &query);

    if (chosen && present && chosen != present) {
        mme->counters.mobiles_drained += leaves;
        mme->counters.failovers += present->down;
        if (present->down)
            a21_link_redirect(&mme->link, query.mobile, chosen->peer);
    }
    return chosen ? chosen->peer : NULL;
}

void endpoint_heard(struct s102_mme *mme, const struct a21_peer *peer)
{
    struct pooled_iws *iws = peer->user;

    if (!iws)
        return;
    if (iws->down)
        LOG_NOTE(&mme->log, "IWS %s is up again", ADDR_TEXT(&peer->remote));
    iws->down = false;
    iws->timeouts = 0;
    iws->silent_since = mme->timers.now;
}

/* Requests that wait side by side count as one timeout, and none counts while others are answered.
 */
static void count_timeout(struct s102_mme *mme, struct pooled_iws *iws, s102_time sent_at)
{
    if (iws->down || sent_at < iws->silent_since)
        return;
    iws->silent_since = mme->timers.now;
    if (++iws->timeouts < mme->config.down_after)
        return;
    iws->down = true;
    iws->retry_at = mme->timers.now + mme->config.down_time;
    mme->counters.iws_failures++;
    LOG_ERROR(&mme->log, "IWS %s is down after %u timeouts", ADDR_TEXT(&iws->peer->remote),
              iws->timeouts);
}

struct a21_peer *endpoint_overdue(void *user, const struct a21_overdue *overdue)
{
    struct s102_mme *mme = user;
    struct pooled_iws *iws = overdue->peer->user;

    if (!iws)
        return NULL;
    count_timeout(mme, iws, overdue->sent_at);
    struct tunnel *tunnel = TABLE_FIND(&mme->tunnels, overdue->mobile, struct tunnel, entry);
    const bool is_hopeless = iws->down || (overdue->is_last && iws->timeouts > 0);

    if (!is_hopeless || !overdue->may_move || !tunnel || !tunnel->pooled)
        return NULL;
    const struct pool_query query = { .mobile = overdue->mobile,
                                      .cell = tunnel->cell,
                                      .present =
                                          tunnel->iws->user == iws ? NULL : tunnel->iws->user,
                                      .shun = iws,
                                      .now = mme->timers.now };
    const struct pooled_iws *other = pools_choose(&mme->pools, &query);

    if (!other || other->down)
        return NULL;
    mme->counters.failovers++;
    LOG_NOTE(&mme->log, "%s: moves from IWS %s to %s", identity_from_key(overdue->mobile).digits,
             ADDR_TEXT(&iws->peer->remote), ADDR_TEXT(&other->peer->remote));
    a21_peer_assign(&mme->link, &tunnel->iws, other->peer);
    return other->peer;
}

bool endpoint_set_pools(struct s102_mme *mme, const struct s102_pools *pools, struct fault *fault)
{
    return pools_replace(&mme->pools, pools, &mme->link, &mme->config.local, fault);
}

enum s102_error s102_mme_set_pools(struct s102_mme *mme, const struct s102_pools *pools)
{
    struct fault fault;

    if (endpoint_set_pools(mme, pools, &fault))
        return S102_OK;
    LOG_ERROR(&mme->log, "pools: %s", fault.text);
    return fault.code;
}

enum s102_error s102_mme_drain(struct s102_mme *mme, const struct s102_addr *iws, bool draining)
{
    for (size_t i = 0; i < mme->pools.iws_count; i++) {
        if (addr_equal(&mme->pools.iwss[i].peer->remote, iws)) {
            mme->pools.iwss[i].draining = draining;
            return S102_OK;
        }
    }
    return S102_ERR_VALUE;
}

bool s102_mme_iws_status(const struct s102_mme *mme, size_t index, struct s102_iws_status *status)
{
    if (index >= mme->pools.iws_count)
        return false;
    const struct pooled_iws *iws = &mme->pools.iwss[index];

    /* What else refers to the peer is its requests, and the pools. */
    *status = (struct s102_iws_status){ .address = iws->peer->remote,
                                        .down = iws->down,
                                        .draining = iws->draining,
                                        .mobiles = iws->peer->references - iws->peer->queued - 1,
                                        .requests = iws->peer->queued };
    return true;
}
