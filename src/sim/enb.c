#include "sim/enb.h"

#include "s1ap/cdma2000.h"
#include "s1ap/receive.h"
#include <stdlib.h>

#define SETUP_PAUSE (5 * S102_SECOND)
#define RELEASE_TIMEOUT (10 * S102_SECOND)

/* A UE-associated S1 connection. It outlasts its radio until the MME has released it. */
struct context {
    struct table_entry entry; /* by eNB UE id */
    struct radio *radio;
    bool has_mme_ue_id;
    uint32_t mme_ue_id;
    struct radio_state state;
    struct timer release_timer;
};

struct enb {
    struct enb_config config;
    struct enb_callbacks callbacks;
    void *user;
    uint16_t streams; /* 0 while the association is down */
    bool is_set_up;
    const char *setup_problem;
    struct table contexts, camped;
    uint32_t next_id;
    struct timer_queue setup_timers, release_timers;
    struct timer setup_timer;
};

struct enb_config enb_config_for(struct plmn plmn, uint16_t id)
{
    return enb_config_in(plmn, id, (struct s102_cell){ 1, 1, id & 0xfff, 1 });
}

struct enb_config enb_config_in(struct plmn plmn, uint16_t id, struct s102_cell sector)
{
    enum { PCS_BAND = 1, CHANNEL = 425, CHIPS_PER_OFFSET = 64 };

    return (struct enb_config){
        .plmn = plmn,
        .id = id,
        .tac = id,
        .sector = sector,
        .rand = 0x1f421ee0,
        .pilots = { 2,
                    { { A21_SYSTEM_1X, PCS_BAND, CHANNEL, PILOT_1X_WITH_CELL, sector,
                        .reference_pilot = true, .pilot_pn = 168, .pilot_strength = 14 },
                      { A21_SYSTEM_1X, PCS_BAND, CHANNEL, PILOT_1X,
                        .pilot_pn_phase = 336 * CHIPS_PER_OFFSET, .pilot_strength = 22 } } },
    };
}

static void send_on(const struct enb *enb, uint16_t stream, struct s1ap_message *message)
{
    uint8_t buffer[S1AP_MAX_MESSAGE];
    struct fault fault;
    const struct s102_bytes encoded = s1ap_encode(message, buffer, sizeof buffer, &fault);

    if (encoded.size > 0 && enb->streams > 0)
        enb->callbacks.send(enb->user, stream, encoded);
}

static void send_for(const struct enb *enb, const struct context *context,
                     struct s1ap_message *message)
{
    message->enb_ue_id = (uint32_t)context->entry.key;
    message->mme_ue_id = context->mme_ue_id;
    message->tai = (struct tai){ enb->config.plmn, enb->config.tac };
    message->cgi = (struct s1ap_cgi){ enb->config.plmn, enb->config.id << 8 | 1 };
    send_on(enb, s1ap_ue_stream(message->enb_ue_id, enb->streams), message);
}

static void trace(const struct radio *radio, enum direction direction, const char *message)
{
    if (radio->enb->callbacks.trace)
        radio->enb->callbacks.trace(radio->enb->user, radio, direction, message);
}

/* Parts the radio from its context. */
static void let_go(struct context *context, bool towards_1x)
{
    struct radio *radio = context->radio;

    context->radio = NULL;
    if (radio) {
        radio->context = NULL;
        radio->events->released(radio, towards_1x);
    }
}

static void forget(struct enb *enb, struct context *context)
{
    table_remove(&enb->contexts, &context->entry);
    timer_stop(&context->release_timer);
    let_go(context, false);
    free(context);
}

/* No UE can connect meanwhile, so the table only shrinks. */
static void forget_all(struct enb *enb)
{
    const bool was_set_up = enb->is_set_up;

    enb->is_set_up = false;
    for (struct table_entry *entry = table_next(&enb->contexts, NULL), *next; entry; entry = next) {
        next = table_next(&enb->contexts, entry);
        forget(enb, CONTAINER_OF(entry, struct context, entry));
    }
    enb->is_set_up = was_set_up;
}

static void request_release(struct enb *enb, struct context *context, enum s1ap_cause cause)
{
    struct s1ap_message request;

    s1ap_start(&request, S1AP_RELEASE_REQUEST);
    request.cause = cause;
    if (context->has_mme_ue_id)
        send_for(enb, context, &request);
    timer_start(&enb->release_timers, &context->release_timer, RELEASE_TIMEOUT);
    let_go(context, cause == S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT);
}

static void release_overdue(struct timer *timer, void *user)
{
    forget(user, CONTAINER_OF(timer, struct context, release_timer));
}

static void request_setup(struct timer *timer, void *user)
{
    struct enb *enb = user;
    struct s1ap_message request;

    s1ap_start(&request, S1AP_S1_SETUP_REQUEST);
    request.enb = (struct s1ap_enb){ enb->config.plmn, S1AP_MACRO, enb->config.id };
    request.has_name = true;
    text_copy(request.name, sizeof request.name, "s102-enb");
    request.paging_drx = S1AP_DRX_128;
    request.ta_count = 1;
    request.tas[0] = (struct s1ap_ta){ enb->config.tac, 1, { enb->config.plmn } };
    timer_start(&enb->setup_timers, timer, SETUP_PAUSE);
    send_on(enb, 0, &request);
}

void enb_up(struct enb *enb, uint16_t streams)
{
    enb->streams = streams;
    request_setup(&enb->setup_timer, enb);
}

void enb_down(struct enb *enb)
{
    enb->streams = 0;
    enb->is_set_up = false;
    timer_stop(&enb->setup_timer);
    forget_all(enb);
}

static void setup_failed(struct enb *enb, const struct s1ap_message *failure)
{
    static const s102_time seconds[] = { 1, 2, 5, 10, 20, 60 };

    enb->setup_problem = failure->has_cause ? s1ap_cause_name(failure->cause) : "no cause";
    if (failure->has_time_to_wait && failure->time_to_wait < COUNT_OF(seconds))
        timer_start(&enb->setup_timers, &enb->setup_timer,
                    seconds[failure->time_to_wait] * S102_SECOND);
}

static uint64_t s_tmsi_key(const struct s1ap_s_tmsi *s_tmsi)
{
    return UINT64_C(1) << 40 | (uint64_t)s_tmsi->mme_code << 32 | s_tmsi->m_tmsi;
}

static void page(const struct enb *enb, const struct s1ap_message *paging)
{
    struct radio *radio =
        TABLE_FIND(&enb->camped, s_tmsi_key(&paging->s_tmsi), struct radio, by_s_tmsi);

    if (radio && !radio->context && !paging->page_by_imsi) {
        trace(radio, DOWNLINK, "Paging");
        radio->events->paged(radio);
    }
}

static struct context *find_context(const struct enb *enb, struct s1ap_connection ids)
{
    if (ids.has_enb_ue_id)
        return TABLE_FIND(&enb->contexts, ids.enb_ue_id, struct context, entry);
    for (struct table_entry *entry = table_next(&enb->contexts, NULL); entry;
         entry = table_next(&enb->contexts, entry)) {
        struct context *context = CONTAINER_OF(entry, struct context, entry);

        if (ids.has_mme_ue_id && context->has_mme_ue_id && context->mme_ue_id == ids.mme_ue_id)
            return context;
    }
    return NULL;
}

static void take_reset(struct enb *enb, const struct s1ap_received *received)
{
    const struct s1ap_message *reset = &received->message;
    struct s1ap_message response;

    s1ap_start_reset_acknowledge(&response, received);
    send_on(enb, 0, &response);
    if (!reset->partial_reset)
        forget_all(enb);
    for (size_t i = 0; reset->partial_reset && i < reset->connection_count; i++) {
        struct context *context = find_context(enb, reset->connections[i]);

        if (context)
            forget(enb, context);
    }
}

static void fall_back(struct enb *enb, struct context *context, const struct s1ap_message *request)
{
    struct radio *radio = context->radio;

    if (!request->has_csfb || !radio)
        return;
    context->state.fell_back = true;
    context->state.high_priority = request->csfb == S1AP_CSFB_HIGH_PRIORITY;
    if (radio->enhanced_fallback) {
        trace(radio, DOWNLINK, "Handover From E-UTRA Preparation Request");
        radio->events->prepare_handover(radio, false);
    } else {
        trace(radio, DOWNLINK, "RRC Connection Release, redirected to 1x");
        request_release(enb, context, S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT);
    }
}

static void set_up_context(struct enb *enb, struct context *context,
                           const struct s1ap_received *received)
{
    const struct s1ap_message *request = &received->message;
    struct radio *radio = context->radio;
    struct s1ap_message response;

    if (!radio->events->secure(radio, request->security_key)) {
        s1ap_start_refusal(&response, received, S1AP_CAUSE_RADIO_PROCEDURE_FAILED);
        send_for(enb, context, &response);
        return;
    }
    s1ap_start_response(&response, received);
    response.e_rab_count = request->e_rab_count;
    for (size_t i = 0; i < request->e_rab_count; i++)
        response.e_rabs[i] = (struct s1ap_e_rab){ .id = request->e_rabs[i].id,
                                                  .address = { 32, { 127, 0, 0, 1 } },
                                                  .teid = (uint32_t)context->entry.key };
    send_for(enb, context, &response);
    context->state.has_context = true;
    context->state.srvcc_possible = request->srvcc_possible;
    trace(radio, DOWNLINK, "RRC Connection Reconfiguration");
    for (size_t i = 0; i < request->e_rab_count && context->radio; i++)
        if (request->e_rabs[i].has_nas)
            radio->events->nas(radio, request->e_rabs[i].nas);
    if (context->radio)
        radio->events->ready(radio);
    fall_back(enb, context, request);
}

static void tunnel_down(struct enb *enb, struct context *context,
                        const struct s1ap_message *message)
{
    struct radio *radio = context->radio;
    const bool hands_over = message->has_ho_status && message->ho_status == S1AP_HO_SUCCESS;

    trace(radio, DOWNLINK, hands_over ? "Mobility From E-UTRA Command" : "DL Information Transfer");
    radio->events->cdma(radio, message->pdu);
    if (hands_over && context->radio == radio)
        request_release(enb, context, S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT);
}

static void receive_for_ue(struct enb *enb, const struct s1ap_received *received)
{
    const struct s1ap_message *message = &received->message;
    struct context *context = find_context(enb, s1ap_ids_of(message));
    struct s1ap_message response;

    if (!context || (context->has_mme_ue_id && context->mme_ue_id != message->mme_ue_id)) {
        s1ap_start_error_indication(&response, received,
                                    context ? S1AP_CAUSE_UNKNOWN_ID_PAIR
                                            : S1AP_CAUSE_UNKNOWN_ENB_UE_ID);
        send_on(enb, 0, &response);
        return;
    }
    const bool is_first = !context->has_mme_ue_id;

    context->has_mme_ue_id = true;
    context->mme_ue_id = message->mme_ue_id;
    if (message->kind == S1AP_RELEASE_COMMAND) {
        s1ap_start_response(&response, received);
        send_for(enb, context, &response);
        let_go(context,
               message->has_cause && message->cause == S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT);
        forget(enb, context);
    } else if (!context->radio) {
        if (is_first) /* only now can the MME be told */
            request_release(enb, context, S1AP_CAUSE_RADIO_CONNECTION_LOST);
    } else if (message->kind == S1AP_DOWNLINK_NAS) {
        context->radio->events->nas(context->radio, message->nas);
    } else if (message->kind == S1AP_CONTEXT_SETUP_REQUEST) {
        set_up_context(enb, context, received);
    } else if (message->kind == S1AP_MODIFICATION_REQUEST) {
        s1ap_start_response(&response, received);
        send_for(enb, context, &response);
        context->state.srvcc_possible |= message->srvcc_possible;
        fall_back(enb, context, message);
    } else if (message->kind == S1AP_DOWNLINK_CDMA2000) {
        tunnel_down(enb, context, message);
    }
}

void enb_receive(struct enb *enb, struct s102_bytes octets)
{
    struct s1ap_received received;
    const struct s1ap_message *message = &received.message;
    const enum s1ap_verdict verdict = s1ap_receive(&received, octets, DOWNLINK);

    if (received.reply.size > 0)
        enb->callbacks.send(enb->user, 0, received.reply);
    if (verdict == S1AP_REFUSE || verdict == S1AP_IGNORE)
        return;
    if (message->kind == S1AP_S1_SETUP_RESPONSE) {
        enb->is_set_up = true;
        timer_stop(&enb->setup_timer);
    } else if (message->kind == S1AP_S1_SETUP_FAILURE) {
        setup_failed(enb, message);
    } else if (message->kind == S1AP_PAGING) {
        page(enb, message);
    } else if (message->kind == S1AP_RESET) {
        take_reset(enb, &received);
    } else if (message->kind == S1AP_ERROR_INDICATION) {
        struct context *context =
            s1ap_reports_unknown_ue(message) ? find_context(enb, s1ap_ids_of(message)) : NULL;

        if (context)
            forget(enb, context);
    } else if (message->has_mme_ue_id) {
        receive_for_ue(enb, &received);
    }
}

void enb_reset(struct enb *enb, struct radio *radio)
{
    struct context *context = radio ? radio->context : NULL;
    struct s1ap_message reset;

    if (radio && !context)
        return;
    s1ap_start(&reset, S1AP_RESET);
    reset.cause = S1AP_CAUSE_OM_INTERVENTION;
    reset.partial_reset = context != NULL;
    if (context)
        reset.connections[reset.connection_count++] =
            (struct s1ap_connection){ context->has_mme_ue_id, true, context->mme_ue_id,
                                      (uint32_t)context->entry.key };
    send_on(enb, 0, &reset);
    if (context)
        forget(enb, context);
    else
        forget_all(enb);
}

struct enb *enb_new(const struct enb_config *config, const struct enb_callbacks *callbacks,
                    void *user, struct timers *timers, struct random *random)
{
    struct enb *enb = malloc(sizeof *enb);

    if (!enb)
        return NULL;
    *enb = (struct enb){ .config = *config, .callbacks = *callbacks, .user = user };
    table_init(&enb->contexts, random_key(random));
    table_init(&enb->camped, random_key(random));
    timer_queue_init(&enb->setup_timers, timers, request_setup, enb);
    timer_queue_init(&enb->release_timers, timers, release_overdue, enb);
    return enb;
}

void enb_free(struct enb *enb)
{
    if (!enb)
        return;
    enb_down(enb);
    timer_queue_remove(&enb->setup_timers);
    timer_queue_remove(&enb->release_timers);
    table_clear(&enb->contexts, NULL, NULL);
    table_clear(&enb->camped, NULL, NULL);
    free(enb);
}

bool enb_is_set_up(const struct enb *enb)
{
    return enb->is_set_up;
}

const char *enb_setup_problem(const struct enb *enb)
{
    return enb->setup_problem;
}

const struct enb_config *enb_config(const struct enb *enb)
{
    return &enb->config;
}

size_t enb_connection_count(const struct enb *enb)
{
    return enb->contexts.count;
}

void radio_camp(struct radio *radio, struct enb *enb, const struct s1ap_s_tmsi *s_tmsi)
{
    struct enb *former = radio->enb;

    if (radio->by_s_tmsi.key != 0)
        table_remove(&former->camped, &radio->by_s_tmsi);
    radio->by_s_tmsi.key = 0;
    radio->enb = enb;
    if (enb && s_tmsi)
        table_insert(&enb->camped, &radio->by_s_tmsi, s_tmsi_key(s_tmsi));
    /* Last, since the UE may connect again at once. */
    if (former != enb && radio->context)
        request_release(former, radio->context, S1AP_CAUSE_RADIO_CONNECTION_LOST);
}

bool radio_connect(struct radio *radio, struct s102_bytes nas, enum s1ap_rrc_cause cause,
                   const struct s1ap_s_tmsi *s_tmsi)
{
    struct enb *enb = radio->enb;
    struct context *context =
        enb && enb->is_set_up && !radio->context ? calloc(1, sizeof *context) : NULL;
    struct s1ap_message initial;

    if (!context)
        return false;
    while (table_find(&enb->contexts, enb->next_id))
        enb->next_id = (enb->next_id + 1) & S1AP_MAX_ENB_UE_ID;
    table_insert(&enb->contexts, &context->entry, enb->next_id);
    enb->next_id = (enb->next_id + 1) & S1AP_MAX_ENB_UE_ID;
    context->radio = radio;
    radio->context = context;
    trace(radio, UPLINK, "RRC connection");
    s1ap_start(&initial, S1AP_INITIAL_UE_MESSAGE);
    initial.nas = nas;
    initial.rrc_cause = cause;
    initial.has_s_tmsi = s_tmsi != NULL;
    if (s_tmsi)
        initial.s_tmsi = *s_tmsi;
    send_for(enb, context, &initial);
    return true;
}

void radio_send_nas(struct radio *radio, struct s102_bytes nas)
{
    struct s1ap_message transport;

    if (!radio->context || !radio->context->has_mme_ue_id)
        return;
    s1ap_start(&transport, S1AP_UPLINK_NAS);
    transport.nas = nas;
    send_for(radio->enb, radio->context, &transport);
}

void radio_send_cdma(struct radio *radio, struct s102_bytes pdu, bool for_handoff)
{
    /* Band classes 0 and 1, each with all its subclasses. */
    static const uint8_t bands[] = { 0x0b, 0x09, 0x00, 0x07, 0x80, 0x00,
                                     0x81, 0x01, 0x01, 0x81, 0x01 };
    struct enb *enb = radio->enb;
    uint8_t sector[S1AP_SECTOR_ID_SIZE];
    uint8_t pilots[S1AP_MAX_ELEMENT];
    uint8_t meid[S1AP_MEID_SIZE] = { 0 };
    uint8_t rand[4] = { 0 };
    struct s1ap_message message;

    if (!radio->context || !radio->context->has_mme_ue_id)
        return;
    trace(radio, UPLINK,
          for_handoff ? "UL Handover Preparation Transfer" : "UL Information Transfer");
    bits_set(rand, 0, 32, enb->config.rand);
    bits_set(meid, 0, 56, radio->meid);
    s1ap_start(&message, S1AP_UPLINK_CDMA2000);
    message.rat_type = S1AP_1XRTT;
    message.sector_id = s1ap_write_sector_id(enb->config.sector, sector);
    message.pdu = pdu;
    message.has_rand = true;
    message.rand = (struct s102_bytes){ rand, sizeof rand };
    message.ho_required = message.has_srvcc_info = for_handoff;
    message.srvcc_info =
        (struct s1ap_srvcc_info){ { meid, sizeof meid }, { bands, sizeof bands }, { pilots, 0 } };
    if (for_handoff && enb->config.pilots.count > 0)
        message.srvcc_info.pilots = s1ap_write_pilots(&enb->config.pilots, pilots);
    send_for(enb, radio->context, &message);
}

void radio_release(struct radio *radio, enum s1ap_cause cause)
{
    if (radio->context)
        request_release(radio->enb, radio->context, cause);
}

bool radio_start_srvcc(struct radio *radio)
{
    if (!radio_state(radio).srvcc_possible)
        return false;
    trace(radio, DOWNLINK, "Handover From E-UTRA Preparation Request");
    radio->events->prepare_handover(radio, true);
    return true;
}

struct radio_state radio_state(const struct radio *radio)
{
    return radio->context ? radio->context->state : (struct radio_state){ 0 };
}
