/* Overload: which new work is still taken. What finishes a procedure is never refused here. */
#include "iws/core.h"

static bool is_new_work(const struct cdma_message *message)
{
    struct sms_transport sms;
    struct fault fault;

    if (message->kind == CDMA_REGISTRATION)
        return message->registration.reg_type != REG_POWER_DOWN;
    return message->kind == CDMA_ORIGINATION ||
           (sms_is_in(message) && sms_decode(&sms, message->burst.data, &fault) &&
            sms.sms_msg_type == SMS_POINT_TO_POINT);
}

void admission_consider(const struct iws *iws, struct demand *demand,
                        const struct iws_policy *policy, const struct cdma_message *message)
{
    demand->is_new |= is_new_work(message);
    if (message->kind == CDMA_ORIGINATION)
        demand->rank = MAX_OF(demand->rank, rank_of(call_is_emergency(iws, &message->call_request),
                                                    policy->priority != IWS_UNSET));
}

/* A bucket that holds one second's worth of procedures, in millionths, and leaks at max-rate. */
static bool within_rate(struct iws *iws, enum rank rank)
{
    const uint32_t rate = iws->config->max_rate;
    const s102_time elapsed = MIN_OF(iws->timers.now - iws->leaked_at, 10 * S102_SECOND);

    iws->leaked_at = iws->timers.now;
    iws->recent_work = MAX_OF(iws->recent_work - elapsed * rate, 0);
    if (!rank_fits(rank, (uint64_t)((iws->recent_work + S102_SECOND - 1) / S102_SECOND), rate))
        return false;
    iws->recent_work += S102_SECOND;
    return true;
}

const char *admission_obstacle(struct iws *iws, const struct demand *demand)
{
    if (!demand->is_new)
        return NULL;
    if (iws->congested && demand->rank == RANK_ORDINARY)
        return "requests arrive faster than they can be served";
    if (iws->config->max_rate != IWS_UNSET && !within_rate(iws, demand->rank))
        return "max-rate is reached";
    return NULL;
}

void iws_set_congested(struct iws *iws, bool congested)
{
    iws->congested = congested;
}
