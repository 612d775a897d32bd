/* Delayed work for a mobile. It is allocated apart, since most mobiles have none. */
#include "iws/core.h"

#include <stdlib.h>

struct chore {
    struct chore *next;
    struct mobile *mobile;
    enum chore_kind kind;
    struct timer timer;
};

bool chore_cancel(struct mobile *mobile, enum chore_kind kind)
{
    for (struct chore **link = &mobile->chores; *link; link = &(*link)->next) {
        struct chore *chore = *link;

        if (chore->kind == kind) {
            *link = chore->next;
            timer_stop(&chore->timer);
            free(chore);
            return true;
        }
    }
    return false;
}

void chores_cancel_all(struct mobile *mobile)
{
    for (enum chore_kind kind = 0; kind < CHORE_KINDS; kind++)
        chore_cancel(mobile, kind);
}

static void carry_out(struct iws *iws, struct mobile *mobile, enum chore_kind kind)
{
    const struct number_list *stimuli = &mobile_policy(iws, mobile)->after_registration;

    switch (kind) {
    case SEND_ACCEPTED:
    case SEND_REJECTED:
        mobile_send_order(iws, mobile, ORDER_REGISTRATION,
                          kind == SEND_ACCEPTED ? ORDQ_REGISTRATION_ACCEPTED
                                                : ORDQ_REGISTRATION_REJECTED,
                          (struct gcsna_sending){ 0 });
        break;
    case START_STIMULI:
        for (size_t i = 0; i < stimuli->count && mobile->presence == REGISTERED; i++)
            stimulus_start(iws, mobile, stimuli->values[i]);
        break;
    case AWAIT_CHALLENGE:
    case AWAIT_STATUS:
        iws->counters.inquiries_unanswered++;
        LOG_NOTE(&iws->log, "%s: no answer to the %s", MOBILE_TEXT(mobile),
                 kind == AWAIT_CHALLENGE ? "authentication challenge" : "status request");
        break;
    case CHORE_KINDS:
        break;
    }
}

static void chore_due(struct timer *timer, void *user)
{
    const struct chore *chore = CONTAINER_OF(timer, struct chore, timer);
    struct mobile *mobile = chore->mobile;
    const enum chore_kind kind = chore->kind;

    chore_cancel(mobile, kind);
    carry_out(user, mobile, kind);
}

void chore_start(struct iws *iws, struct mobile *mobile, enum chore_kind kind, s102_time delay)
{
    chore_cancel(mobile, kind);
    struct chore *chore = delay > 0 ? malloc(sizeof *chore) : NULL;

    if (!chore) {
        carry_out(iws, mobile, kind);
        return;
    }
    *chore = (struct chore){ .next = mobile->chores, .mobile = mobile, .kind = kind };
    mobile->chores = chore;
    timer_start(&iws->chore_timers[kind], &chore->timer, delay);
}

void chores_init(struct iws *iws)
{
    for (size_t kind = 0; kind < CHORE_KINDS; kind++)
        timer_queue_init(&iws->chore_timers[kind], &iws->timers, chore_due, iws);
}
