/* The Registration message. GCSNA has already sent the L2 Ack, if one was asked for. */
#include "iws/core.h"

#include "base/addr.h"

static void deregister(struct iws *iws, struct mobile *mobile)
{
    if (mobile->presence == REGISTERED)
        mailbox_undelivered(iws, mobile->min);
    call_signal(iws, mobile, CALL_GONE);
    chores_cancel_all(mobile);
    mobile_set_presence(iws, mobile, UNREGISTERED);
}

static void reject(struct iws *iws, const struct uplink *uplink)
{
    struct mobile *mobile = uplink->mobile;

    iws->counters.registrations_rejected++;
    LOG_NOTE(&iws->log, "%s: registration rejected: %s", MOBILE_TEXT(mobile),
             !uplink->authentic              ? "wrong RANDC"
             : mobile_is_served(iws, mobile) ? "by policy"
                                             : "not a listed subscriber");
    if (uplink->authentic)
        deregister(iws, mobile);
    chore_start(iws, mobile, SEND_REJECTED, mobile_policy(iws, mobile)->delay);
}

void registration_receive(struct iws *iws, const struct uplink *uplink)
{
    struct mobile *mobile = uplink->mobile;
    const struct iws_policy *policy = mobile_policy(iws, mobile);
    const enum cdma_reg_type type = uplink->message->registration.reg_type;
    const bool is_new = mobile->presence != REGISTERED;

    if (type == REG_POWER_DOWN && uplink->authentic) {
        iws->counters.power_down_registrations++;
        LOG_NOTE(&iws->log, "%s: powered down", MOBILE_TEXT(mobile));
        deregister(iws, mobile);
        return;
    }
    if (!uplink->authentic || !mobile_is_served(iws, mobile) ||
        policy->registration == REGISTRATION_REJECT) {
        reject(iws, uplink);
        return;
    }
    iws->counters.registrations++;
    LOG_NOTE(&iws->log, "%s: registered (%s) in cell %s through %s", MOBILE_TEXT(mobile),
             name_or(cdma_reg_type_names, type, "reserved type"), CELL_TEXT(&mobile->cell),
             ADDR_TEXT(&mobile->mme->remote));
    mobile_set_presence(iws, mobile, REGISTERED);
    call_signal(iws, mobile, CALL_RETURNED);
    chore_cancel(mobile, SEND_REJECTED);
    if (policy->registration == REGISTRATION_ACCEPT_WITH_ORDER)
        chore_start(iws, mobile, SEND_ACCEPTED, policy->delay);
    mailbox_deliver(iws, mobile->min);
    if (is_new && policy->after_registration.count > 0)
        chore_start(iws, mobile, START_STIMULI, policy->after_registration_delay);
}
