/* eNBs: S1 Setup, configuration update, reset, error indication and paging. */
#include "mme-side/mme_core.h"

#include <stdlib.h>

void enb_send(struct mme *mme, const struct mme_enb *enb, uint16_t stream,
              struct s1ap_message *message)
{
    uint8_t buffer[S1AP_MAX_MESSAGE];
    struct fault fault;
    const struct s102_bytes encoded = s1ap_encode(message, buffer, sizeof buffer, &fault);

    if (encoded.size > 0 && mme->callbacks.send_s1(mme->user, enb->association, stream, encoded)) {
        mme->counters.s1_sent++;
        return;
    }
    mme->counters.s1_not_sent++;
    LOG_WARN(&mme->log, "eNB at %s: %s is not sent: %s", ADDR_TEXT(&enb->remote),
             s1ap_kind_name(message->kind), encoded.size > 0 ? "its queue is full" : fault.text);
}

void enb_refuse(struct mme *mme, const struct mme_enb *enb, const struct s1ap_received *received,
                enum s1ap_cause cause, const char *why)
{
    struct s1ap_message refusal;

    mme->counters.s1_refused++;
    LOG_WARN(&mme->log, "eNB at %s: %s is refused: %s", ADDR_TEXT(&enb->remote),
             s1ap_kind_name(received->message.kind), why);
    s1ap_start_refusal(&refusal, received, cause);
    enb_send(mme, enb, 0, &refusal);
}

static void drop_connections(struct mme *mme, struct mme_enb *enb)
{
    for (struct list *link = list_pop(&enb->connections); link; link = list_pop(&enb->connections))
        connection_drop(mme, CONTAINER_OF(link, struct connection, link));
}

struct mme_enb *mme_enb_up(struct mme *mme, void *association, const struct s102_addr *remote,
                           uint16_t streams, s102_time now)
{
    struct mme_enb *enb = malloc(sizeof *enb);

    timers_set_time(&mme->timers, now);
    if (!enb)
        return NULL;
    *enb = (struct mme_enb){
        .association = association, .remote = *remote, .streams = streams, .serial = ++mme->next_enb
    };
    list_init(&enb->connections);
    list_append(&mme->enbs, &enb->link);
    return enb;
}

void mme_enb_down(struct mme *mme, struct mme_enb *enb, s102_time now)
{
    timers_set_time(&mme->timers, now);
    list_remove(&enb->link); /* first, so that its UEs are not paged through it */
    drop_connections(mme, enb);
    free(enb);
}

/* False, with nothing changed, if none of the areas is of our PLMN. */
static bool take_tracking_areas(const struct mme *mme, struct mme_enb *enb,
                                const struct s1ap_message *message)
{
    uint16_t count = 0;

    for (size_t i = 0; i < message->ta_count; i++) {
        const struct s1ap_ta *area = &message->tas[i];
        size_t j = 0;

        while (j < area->plmn_count && !plmn_equal(&area->plmns[j], &mme->config->plmn))
            j++;
        if (j < area->plmn_count)
            enb->tacs[count++] = area->tac;
    }
    if (count > 0)
        enb->tac_count = count;
    return count > 0;
}

static void refuse_plmn(struct mme *mme, const struct mme_enb *enb,
                        const struct s1ap_received *received)
{
    char buffer[100];
    struct text why = TEXT_IN(buffer);

    text_format(&why, "it broadcasts PLMN %s, and --plmn is %s",
                PLMN_TEXT(&received->message.tas[0].plmns[0]), PLMN_TEXT(&mme->config->plmn));
    enb_refuse(mme, enb, received, S1AP_CAUSE_UNKNOWN_PLMN, buffer);
}

/* An eNB that has restarted may be back before its old association is seen to be dead. */
static void supersede(struct mme *mme, const struct s1ap_enb *id)
{
    for (struct list *link = mme->enbs.next; link != &mme->enbs; link = link->next) {
        struct mme_enb *old = CONTAINER_OF(link, struct mme_enb, link);

        if (old->is_set_up && old->id.id == id->id && old->id.type == id->type &&
            plmn_equal(&old->id.plmn, &id->plmn)) {
            old->is_set_up = false;
            drop_connections(mme, old);
        }
    }
}

static void set_up(struct mme *mme, struct mme_enb *enb, const struct s1ap_received *received)
{
    const struct mme_config *config = mme->config;
    const struct s1ap_message *request = &received->message;
    struct s1ap_message response;

    enb->is_set_up = false;
    drop_connections(mme, enb);
    if (!take_tracking_areas(mme, enb, request)) {
        refuse_plmn(mme, enb, received);
        return;
    }
    supersede(mme, &request->enb);
    enb->is_set_up = true;
    enb->id = request->enb;
    mme->counters.s1_setups++;
    LOG_NOTE(&mme->log, "eNB %u (%s) at %s is set up", enb->id.id,
             request->has_name ? request->name : "no name", ADDR_TEXT(&enb->remote));
    s1ap_start_response(&response, received);
    response.has_name = config->name[0] != '\0';
    text_copy(response.name, sizeof response.name, config->name);
    response.capacity = (uint8_t)config->capacity;
    response.served_count = 1;
    response.served[0] = (struct s1ap_served){
        1, 1, 1, { config->plmn }, { (uint16_t)config->mme_group }, { (uint8_t)config->mme_code }
    };
    enb_send(mme, enb, 0, &response);
}

static void update(struct mme *mme, struct mme_enb *enb, const struct s1ap_received *received)
{
    struct s1ap_message response;

    if (received->message.has_tas && !take_tracking_areas(mme, enb, &received->message)) {
        refuse_plmn(mme, enb, received);
        return;
    }
    s1ap_start_response(&response, received);
    enb_send(mme, enb, 0, &response);
}

static void reset(struct mme *mme, struct mme_enb *enb, const struct s1ap_received *received)
{
    const struct s1ap_message *request = &received->message;
    struct s1ap_message response;

    mme->counters.s1_resets++;
    LOG_NOTE(&mme->log, "eNB %u resets %s connections", enb->id.id,
             request->partial_reset ? "some" : "all");
    s1ap_start_reset_acknowledge(&response, received);
    if (!request->partial_reset)
        drop_connections(mme, enb);
    for (size_t i = 0; request->partial_reset && i < request->connection_count; i++) {
        struct connection *connection = connection_find(mme, enb, request->connections[i]);

        if (connection)
            connection_drop(mme, connection);
    }
    enb_send(mme, enb, 0, &response);
}

static void take_error(struct mme *mme, const struct mme_enb *enb, const struct s1ap_message *error)
{
    struct connection *connection = connection_find(mme, enb, s1ap_ids_of(error));

    LOG_WARN(&mme->log, "eNB at %s reports an error: %s", ADDR_TEXT(&enb->remote),
             error->has_cause ? s1ap_cause_name(error->cause) : "no cause");
    if (connection && s1ap_reports_unknown_ue(error))
        connection_drop(mme, connection);
}

void enb_receive_common(struct mme *mme, struct mme_enb *enb, const struct s1ap_received *received)
{
    const enum s1ap_kind kind = received->message.kind;

    if (kind == S1AP_S1_SETUP_REQUEST)
        set_up(mme, enb, received);
    else if (kind == S1AP_ENB_UPDATE)
        update(mme, enb, received);
    else if (kind == S1AP_RESET)
        reset(mme, enb, received);
    else if (kind == S1AP_ERROR_INDICATION)
        take_error(mme, enb, &received->message);
}

static bool covers(const struct mme_enb *enb, uint16_t tac)
{
    for (size_t i = 0; enb->is_set_up && i < enb->tac_count; i++)
        if (enb->tacs[i] == tac)
            return true;
    return false;
}

/* The domain is ps even for a 1x call: the UE learns of the call from the tunnelled page. */
bool enbs_page(struct mme *mme, const struct ue *ue)
{
    enum { IDENTITY_INDEXES = 1024, PRIORITIES_PER_LEVEL = 2 };
    struct s1ap_message paging;
    bool sent = false;

    s1ap_start(&paging, S1AP_PAGING);
    paging.identity_index =
        ue->authenticated ? (uint16_t)(identity_value(&ue->imsi) % IDENTITY_INDEXES) : 0;
    paging.s_tmsi = (struct s1ap_s_tmsi){ ue->guti.mme_code, ue->guti.m_tmsi };
    paging.cn_domain = S1AP_PS;
    paging.has_paging_priority = ue->paged_urgently;
    paging.paging_priority = ue->page_priority / PRIORITIES_PER_LEVEL;
    paging.tai_count = 1;
    paging.tais[0] = ue->tai;
    for (struct list *link = mme->enbs.next; link != &mme->enbs; link = link->next) {
        const struct mme_enb *enb = CONTAINER_OF(link, struct mme_enb, link);

        if (covers(enb, ue->tai.tac)) {
            enb_send(mme, enb, 0, &paging);
            sent = true;
        }
    }
    return sent;
}
