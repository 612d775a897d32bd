#include "mme-side/subscribers.h"

#include "base/identity.h"

static void drop_result(void *user, const struct subscriber_result *result)
{
    (void)user, (void)result;
}

static struct subscription *find_nothing(void *user, const struct s102_identity *imsi)
{
    (void)user, (void)imsi;
    return NULL;
}

static void drop_cancellation(void *user, const struct s102_identity *imsi, enum cancellation type,
                              bool reattach_required)
{
    (void)user, (void)imsi, (void)type, (void)reattach_required;
}

static void drop_reset(void *user, const char *prefix)
{
    (void)user, (void)prefix;
}

void subscribers_bind(struct subscribers *subscribers, const struct subscriber_events *events,
                      void *user)
{
    static const struct subscriber_events nobody = { .result = drop_result,
                                                     .find = find_nothing,
                                                     .cancelled = drop_cancellation,
                                                     .reset = drop_reset };

    subscribers->events = events ? events : &nobody;
    subscribers->user = user;
}

enum s102_error subscribers_request(struct subscribers *subscribers,
                                    const struct subscriber_request *request, s102_time now)
{
    const bool names_its_subject =
        request->procedure == SUBSCRIBER_CHECK_EQUIPMENT
            ? request->terminal.imeisv[0] != '\0' || request->terminal.meid[0] != '\0'
            : request->imsi.type == S102_IDENTITY_IMSI && identity_key(&request->imsi) != 0;

    return names_its_subject ? subscribers->methods->request(subscribers, request, now)
                             : S102_ERR_MISSING;
}

s102_time subscribers_deadline(const struct subscribers *subscribers)
{
    return subscribers->methods->deadline(subscribers);
}

void subscribers_expire(struct subscribers *subscribers, s102_time now)
{
    subscribers->methods->expire(subscribers, now);
}

struct subscriber_result subscriber_result_for(const struct subscriber_request *request)
{
    return (struct subscriber_result){ .procedure = request->procedure,
                                       .tag = request->tag,
                                       .imsi = request->imsi,
                                       .outcome = S102_ACKNOWLEDGED,
                                       .reason = "" };
}

void subscriber_refuse(struct subscriber_result *result, enum subscriber_cause cause,
                       const char *reason)
{
    result->outcome = S102_REFUSED;
    result->emm_cause = cause;
    result->reason = reason;
}

void subscribers_deliver(struct subscribers *subscribers, struct subscriber_result *result)
{
    if (result->outcome == S102_ACKNOWLEDGED) {
        if (result->equipment == EQUIPMENT_BARRED)
            subscriber_refuse(result, SUBSCRIBER_CAUSE_ILLEGAL_ME, "equipment_barred");
        else if (result->subscription.barred)
            subscriber_refuse(result, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS, "subscription_barred");
        else if (result->subscription.eutran_not_allowed)
            subscriber_refuse(result, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS, "rat_not_allowed");
    }
    subscribers->events->result(subscribers->user, result);
}
