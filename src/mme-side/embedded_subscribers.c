#include "mme-side/embedded_subscribers.h"

#include "base/timer.h"
#include <stdlib.h>

struct embedded {
    struct subscribers subscribers;
    struct directory *directory;
    struct auc auc;
    struct timers timers;
    struct timer_queue waiting;
    uint32_t waiting_count;
};

struct waiting {
    struct timer timer;
    struct subscriber_request request;
};

static struct embedded *embedded_of(struct subscribers *subscribers)
{
    return CONTAINER_OF(subscribers, struct embedded, subscribers);
}

static void make_vector(struct auc *auc, struct subscriber *subscriber,
                        const struct subscriber_request *request, struct subscriber_result *result)
{
    struct fault fault;

    if ((request->has_resync && !auc_resynchronise(auc, subscriber, &request->resync, &fault)) ||
        !auc_eps_vector(auc, subscriber, &request->visited, &result->vector, &fault))
        subscriber_refuse(result, SUBSCRIBER_CAUSE_NETWORK_FAILURE,
                          fault.code == S102_ERR_VALUE ? "auts_not_authentic"
                                                       : "no_sequence_number");
}

static void answer(struct timer *timer, void *user)
{
    struct embedded *embedded = user;
    struct waiting *waiting = CONTAINER_OF(timer, struct waiting, timer);
    const struct subscriber_request *request = &waiting->request;
    struct subscriber *subscriber = directory_find_active(embedded->directory, &request->imsi);
    struct subscriber_result result = subscriber_result_for(request);

    if (request->procedure == SUBSCRIBER_CHECK_EQUIPMENT)
        directory_equipment(embedded->directory, &request->terminal, &result.equipment);
    else if (!subscriber)
        subscriber_refuse(&result, SUBSCRIBER_CAUSE_UNKNOWN, "user_unknown");
    else if (request->procedure == SUBSCRIBER_GET_VECTOR)
        make_vector(&embedded->auc, subscriber, request, &result);
    else if (request->procedure == SUBSCRIBER_UPDATE_LOCATION)
        result.subscription = subscriber->subscription;
    else if (request->procedure == SUBSCRIBER_PURGE)
        result.freeze_m_tmsi = true;
    free(waiting);
    embedded->waiting_count--;
    subscribers_deliver(&embedded->subscribers, &result);
}

static enum s102_error enqueue(struct subscribers *subscribers,
                               const struct subscriber_request *request, s102_time now)
{
    struct embedded *embedded = embedded_of(subscribers);

    if (embedded->waiting_count == EMBEDDED_MAX_REQUESTS)
        return S102_ERR_LIMIT;
    struct waiting *waiting = calloc(1, sizeof *waiting);

    if (!waiting)
        return S102_ERR_NO_MEMORY;
    waiting->request = *request;
    embedded->waiting_count++;
    timers_set_time(&embedded->timers, now);
    timer_start(&embedded->waiting, &waiting->timer, 0);
    return S102_OK;
}

static s102_time deadline(const struct subscribers *subscribers)
{
    return timers_deadline(&((const struct embedded *)subscribers)->timers);
}

static void expire(struct subscribers *subscribers, s102_time now)
{
    timers_expire(&embedded_of(subscribers)->timers, now);
}

struct subscribers *embedded_subscribers_new(struct directory *directory, struct sqn_store store,
                                             uint64_t seed, struct fault *fault)
{
    static const struct subscribers_methods methods = { enqueue, deadline, expire };
    struct embedded *embedded = calloc(1, sizeof *embedded);

    if (!embedded)
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    if (!embedded || !auc_init(&embedded->auc, store, seed, fault)) {
        free(embedded);
        directory_free(directory);
        return NULL;
    }
    embedded->subscribers.methods = &methods;
    embedded->directory = directory;
    subscribers_bind(&embedded->subscribers, NULL, NULL);
    timer_queue_init(&embedded->waiting, &embedded->timers, answer, embedded);
    return &embedded->subscribers;
}

void embedded_subscribers_free(struct subscribers *subscribers)
{
    if (!subscribers)
        return;
    struct embedded *embedded = embedded_of(subscribers);

    for (struct list *link; (link = list_pop(&embedded->waiting.running));)
        free(CONTAINER_OF(link, struct waiting, timer.link));
    directory_free(embedded->directory);
    free(embedded);
}

bool embedded_subscribers_replace(struct subscribers *subscribers, struct directory *directory,
                                  struct fault *fault)
{
    struct embedded *embedded = embedded_of(subscribers);
    struct directory *old = embedded->directory;

    if (!auc_carry_over(&embedded->auc, old, directory, fault)) {
        directory_free(directory);
        return false;
    }
    embedded->directory = directory;
    for (struct subscriber *s = directory_next(old, NULL); s; s = directory_next(old, s)) {
        const struct subscriber *fresh = directory_find_active(directory, &s->imsi);
        struct subscription *held = subscribers->events->find(subscribers->user, &s->imsi);

        if (held && !fresh && !s->withdrawn) {
            subscribers->events->cancelled(subscribers->user, &s->imsi, CANCEL_WITHDRAWAL, false);
        } else if (held && fresh && !subscription_equal(held, &fresh->subscription)) {
            *held = fresh->subscription;
            subscribers->events->changed(subscribers->user, &s->imsi);
        }
    }
    directory_free(old);
    return true;
}
