#include "support/traffic.h"

#include "a21/message.h"
#include "base/identity.h"
#include "cdma1x/bearer.h"
#include "gcsna/message.h"
#include "s1ap/cdma2000.h"
#include "s1ap/message.h"
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NO_FAULT FINDING_KINDS
#define BYTES(...)                                          \
    ((struct s102_bytes){ (const uint8_t[]){ __VA_ARGS__ }, \
                          sizeof((const uint8_t[]){ __VA_ARGS__ }) })

enum { MAX_QUEUED_SIZE = 320, RAND = 0x1f421ee0 };

static const struct s102_addr enb = { S102_IPV4, 50000, { 198, 51, 100, 1 }, 0 };
static const struct s102_addr mme_on_s1 = { S102_IPV4, S1AP_PORT, { 198, 51, 100, 9 }, 0 };
static const struct s102_addr iws = { S102_IPV4, S102_PORT, { 192, 0, 2, 100 }, 0 };
static const struct s102_addr mmes[] = { { S102_IPV4, S102_PORT, { 192, 0, 2, 1 }, 0 },
                                         { S102_IPV4, S102_PORT, { 192, 0, 2, 2 }, 0 } };
static const struct plmn plmn = { 1, 1, false };

/* Scripts overlap, so packets wait in a heap until their time. */
struct queued {
    s102_time time;
    const struct s102_addr *mme; /* on S102; NULL on S1 */
    enum direction direction;
    enum finding_kind shows;
    uint16_t size;
    uint8_t octets[MAX_QUEUED_SIZE];
};

/* One run of a script. */
struct run {
    struct traffic *traffic;
    uint32_t mobile, serial;
    enum finding_kind fault;
    enum finding_kind next_shows;
    s102_time time;
    const struct s102_addr *mme;
    struct s102_identity imsi;
    struct s102_cell cell;
    bool connected;
    uint8_t sequence;
};

static void must(bool condition, const struct fault *fault)
{
    if (!condition) {
        fprintf(stderr, "traffic: %s\n", fault ? fault->text : "out of memory or room");
        abort();
    }
}

static void write_sctp(void *user, struct s102_bytes packet)
{
    struct traffic *traffic = user;
    const bool up = traffic->queue[0].direction == UPLINK;

    capture_ip(traffic->writer, traffic->queue[0].time, IPPROTO_SCTP, up ? &enb : &mme_on_s1,
               up ? &mme_on_s1 : &enb, packet, (struct s102_bytes){ 0 });
}

static void write_first(struct traffic *traffic)
{
    struct queued *heap = traffic->queue;
    const struct s102_bytes data = { heap->octets, heap->size };
    const bool up = heap->direction == UPLINK;
    size_t hole = 0;

    if (heap->mme)
        capture_udp(traffic->writer, heap->time, up ? heap->mme : &iws, up ? &iws : heap->mme,
                    data);
    else
        sctp_write_message(&traffic->flows[heap->direction],
                           &(struct sctp_message){ .ppid = S1AP_PPID, .data = data },
                           (uint16_t)traffic->flows[heap->direction].next_tsn, write_sctp, traffic);
    traffic->frames++;
    if (heap->shows != NO_FAULT && traffic->seeded_count++ < TRAFFIC_MAX_SEEDED)
        traffic->seeded[traffic->seeded_count - 1] =
            (struct seeded){ heap->shows, traffic->frames };
    traffic->queued--;
    for (size_t child = 1; child < traffic->queued; hole = child, child = 2 * hole + 1) {
        child += child + 1 < traffic->queued && heap[child + 1].time < heap[child].time;
        if (heap[child].time >= heap[traffic->queued].time)
            break;
        heap[hole] = heap[child];
    }
    memmove(&heap[hole], &heap[traffic->queued], sizeof *heap);
}

/* Each packet takes a millisecond. */
static void send_packet(struct run *run, const struct s102_addr *mme, enum direction direction,
                        struct s102_bytes data)
{
    struct traffic *traffic = run->traffic;
    size_t hole = traffic->queued++;

    if (hole == traffic->capacity) {
        traffic->capacity = 2 * hole + 64;
        traffic->queue = reallocarray(traffic->queue, traffic->capacity, sizeof *traffic->queue);
    }
    if (!traffic->queue || data.size == 0 || data.size > MAX_QUEUED_SIZE)
        abort();
    for (; hole > 0 && traffic->queue[(hole - 1) / 2].time > run->time; hole = (hole - 1) / 2)
        traffic->queue[hole] = traffic->queue[(hole - 1) / 2];
    traffic->queue[hole] =
        (struct queued){ run->time, mme, direction, run->next_shows, (uint16_t)data.size, { 0 } };
    memcpy(traffic->queue[hole].octets, data.data, data.size);
    run->next_shows = NO_FAULT;
    run->time += S102_MILLISECOND;
}

/* True once if the run has this fault, which the next packet then shows. */
static bool spoils(struct run *run, enum finding_kind fault)
{
    if (run->fault != fault)
        return false;
    run->next_shows = fault;
    run->fault = NO_FAULT;
    return true;
}

/* ---- S1 */

static void send_s1(struct run *run, enum direction direction, struct s1ap_message *m)
{
    uint8_t out[MAX_QUEUED_SIZE];
    struct fault fault;

    if (!run->traffic->with_s1)
        return;
    m->mme_ue_id = run->serial;
    m->enb_ue_id = run->serial & S1AP_MAX_ENB_UE_ID;
    m->s_tmsi = (struct s1ap_s_tmsi){ 1, run->mobile + run->traffic->tmsi_offset };
    m->tai = (struct tai){ plmn, 1 };
    m->cgi = (struct s1ap_cgi){ plmn, run->cell.cell };
    const struct s102_bytes data = s1ap_encode(m, out, sizeof out, &fault);

    must(data.size > 0, &fault);
    send_packet(run, NULL, direction, data);
}

#define SEND_S1(run, direction, of_kind, ...) \
    send_s1(run, direction, &(struct s1ap_message){ .kind = S1AP_##of_kind, __VA_ARGS__ })

static void connect_with(struct run *run, struct s102_bytes nas, bool falls_back)
{
    const struct s1ap_e_rab e_rab = { .id = 5, .qci = 9, .address.bits = 32 };

    SEND_S1(run, UPLINK, INITIAL_UE_MESSAGE, .nas = nas, .has_s_tmsi = true);
    SEND_S1(run, DOWNLINK, CONTEXT_SETUP_REQUEST, .e_rab_count = 1, .e_rabs = { e_rab },
            .has_csfb = falls_back, .security_key = { 0x5e, 0xc2, 0xe7, 0x5e, 0xc2, 0xe7 });
    SEND_S1(run, UPLINK, CONTEXT_SETUP_RESPONSE, .e_rab_count = 1, .e_rabs = { e_rab });
    run->connected = true;
}

static void request_service(struct run *run)
{
    connect_with(run, BYTES(0xc7, 0x01, 0x12, 0x34), false);
}

static void page_on_s1(struct run *run)
{
    SEND_S1(run, DOWNLINK, PAGING, .tai_count = 1, .tais = { { plmn, 1 } },
            .identity_index = identity_value(&run->imsi) % 1024);
}

static void release(struct run *run, enum s1ap_cause cause)
{
    SEND_S1(run, UPLINK, RELEASE_REQUEST, .cause = cause);
    SEND_S1(run, DOWNLINK, RELEASE_COMMAND, .cause = cause);
    SEND_S1(run, UPLINK, RELEASE_COMPLETE, .has_cause = false);
}

/* ---- S102 */

static void send_a21(struct run *run, enum direction direction, struct a21_message *m)
{
    uint8_t out[MAX_QUEUED_SIZE];
    struct fault fault;
    const struct s102_bytes data = a21_encode(m, out, sizeof out, &fault);

    must(data.size > 0, &fault);
    send_packet(run, run->mme, direction, data);
}

/* Both ends count from 0, so their Correlation IDs meet. True if the request was taken. */
static bool exchange(struct run *run, enum direction direction, struct a21_message *request)
{
    const enum direction back = direction == UPLINK ? DOWNLINK : UPLINK;
    const bool is_unanswered = spoils(run, FINDING_UNANSWERED_REQUEST);
    const int resends = is_unanswered ? 3 : spoils(run, FINDING_RESENT_REQUEST);
    struct a21_message ack;

    a21_init(&ack, A21_ACK, run->serial % 2 ? &run->imsi : NULL);
    ack.correlation_id = request->correlation_id = run->traffic->correlation_ids[direction]++;
    send_a21(run, direction, request);
    for (int i = 0; i < resends; i++) {
        run->time += 699 * S102_MILLISECOND;
        send_a21(run, direction, request);
    }
    if (is_unanswered)
        return false;
    ack.has[A21_CAUSE] = spoils(run, FINDING_ACK_WITH_CAUSE);
    ack.cause = S102_CAUSE_NO_RESOURCES;
    send_a21(run, back, &ack);
    if (spoils(run, FINDING_UNMATCHED_ACK)) {
        ack.correlation_id ^= 1U << 31;
        send_a21(run, back, &ack);
    }
    if (spoils(run, FINDING_MALFORMED))
        send_packet(run, run->mme, direction,
                    BYTES(0x7f, 4, 4, 0, 0, (uint8_t)(run->serial >> 8), (uint8_t)run->serial));
    return !ack.has[A21_CAUSE];
}

/* ---- The tunnel */

static struct s102_bytes wrap(struct run *run, enum direction direction, struct cdma_message *l3,
                              uint8_t out[GCSNA_MAX_MESSAGE])
{
    struct gcsna_message m = { .message_id = GCSNA_CIRCUIT_SERVICE,
                               .option = GCSNA_ECSFB,
                               .sequence = run->sequence++ % GCSNA_SEQUENCES,
                               .ack_required = l3->kind == CDMA_REGISTRATION,
                               .pdu_count = 1 };
    struct tlac_pdu *pdu = &m.pdus[0];
    uint8_t octets[CDMA_MAX_MESSAGE];
    struct fault fault;

    l3->header.p_rev = 6;
    l3->header.authenticated = direction == UPLINK;
    must(cdma_encode(l3, direction, octets, &pdu->l3, &fault), &fault);
    pdu->header = l3->header;
    pdu->has[TLAC_ADDRESS] = pdu->has[TLAC_AUTHENTICATION] = direction == UPLINK;
    pdu->address.imsi.imsi_s = cdma_min_encode(run->imsi.digits + 5);
    pdu->authentication = (struct tlac_authentication){
        .has_authr = true,
        .authr = run->serial & 0x3ffff,
        .randc = direction == UPLINK && spoils(run, FINDING_RANDC_MISMATCH) ? 0x55 : RAND >> 24
    };
    const struct s102_bytes data = gcsna_encode(&m, out, &fault);

    must(data.size > 0, &fault);
    return data;
}

static bool tunnel_up(struct run *run, struct cdma_message *l3)
{
    const bool is_call = l3->kind == CDMA_ORIGINATION || l3->kind == CDMA_PAGE_RESPONSE;
    const bool with_s1 = run->traffic->with_s1;
    uint8_t octets[GCSNA_MAX_MESSAGE], sector[S1AP_SECTOR_ID_SIZE];
    const struct s102_bytes pdu = wrap(run, UPLINK, l3, octets);
    const bool is_lost = with_s1 && run->serial % 2 && spoils(run, FINDING_PDU_LOST);
    struct a21_message m;

    SEND_S1(run, UPLINK, UPLINK_CDMA2000, .rat_type = S1AP_1XRTT, .pdu = pdu, .has_rand = true,
            .rand = BYTES(0x1f, 0x42, 0x1e, 0xe0), .ho_required = is_call,
            .sector_id = s1ap_write_sector_id(run->cell, sector));
    if (with_s1 && spoils(run, FINDING_PDU_CHANGED))
        octets[pdu.size - 3] ^= 1;
    a21_init(&m, A21_AIR_INTERFACE, &run->imsi);
    m.has[A21_GCSNA_PDU] = m.has[A21_REFERENCE_CELL] = 1;
    m.has[A21_RAND] = !spoils(run, FINDING_MISSING_ELEMENT);
    m.has[A21_EQUIPMENT] = is_call;
    m.equipment = identity_of_meid(0xa1000000000000 + run->mobile);
    m.gcsna_pdus[0] = span_of(pdu);
    m.reference_cell = run->cell;
    m.rand = RAND;
    return !is_lost && exchange(run, UPLINK, &m);
}

/* An idle mobile is paged first. False if it does not get the PDU. */
static bool tunnel_down(struct run *run, struct s102_bytes pdu, enum s102_handoff_status status)
{
    const bool is_away = spoils(run, FINDING_UNANSWERED_PAGE) || spoils(run, FINDING_OLD_MME);
    const bool is_lost = run->traffic->with_s1 && spoils(run, FINDING_PDU_LOST);
    struct a21_message m;

    a21_init(&m, A21_AIR_INTERFACE, &run->imsi);
    m.has[A21_GCSNA_PDU] = 1;
    m.gcsna_pdus[0] = span_of(pdu);
    m.has[A21_GCSNA_STATUS] = status != S102_HANDOFF_NONE;
    m.gcsna_status = (struct a21_gcsna_status){ .has_status = true, .status = status };
    exchange(run, DOWNLINK, &m);
    if (!run->connected && run->mme == &mmes[0] && !is_lost)
        page_on_s1(run);
    if (is_away || is_lost)
        return false;
    if (!run->connected)
        request_service(run);
    SEND_S1(run, DOWNLINK, DOWNLINK_CDMA2000, .rat_type = S1AP_1XRTT, .pdu = pdu,
            .has_ho_status = status != S102_HANDOFF_NONE,
            .ho_status = status == S102_HANDOFF_SUCCESS ? S1AP_HO_SUCCESS : S1AP_HO_FAILURE);
    return true;
}

static bool send_down(struct run *run, struct cdma_message *l3, enum s102_handoff_status status)
{
    uint8_t octets[GCSNA_MAX_MESSAGE];

    return tunnel_down(run, wrap(run, DOWNLINK, l3, octets), status);
}

/* ---- Scripts */

/* So that on S102 the answer comes `milliseconds` after the request that was just taken. */
static void think(struct run *run, s102_time milliseconds)
{
    run->time += (milliseconds - 2) * S102_MILLISECOND;
}

static void register_mobile(struct run *run)
{
    const uint8_t answered = (uint8_t)(run->sequence % GCSNA_SEQUENCES << 2);
    struct cdma_message l3;

    request_service(run);
    SEND_S1(run, DOWNLINK, DOWNLINK_NAS, .nas = BYTES(0x27, 1, 2, 3, 4, 5, 0x9c, 0x3e, 0x71));
    cdma_init(&l3, CDMA_REGISTRATION, UPLINK);
    l3.registration.mob_p_rev = 6;
    if (tunnel_up(run, &l3)) {
        think(run, TRAFFIC_L2_ACK_MS);
        tunnel_down(run,
                    spoils(run, FINDING_GCSNA_REJECT) ? BYTES(3, answered, 4, 0x18)
                                                      : BYTES(2, answered),
                    S102_HANDOFF_NONE);
    }
    if (run->traffic->with_s1 && spoils(run, FINDING_S1_ERROR))
        SEND_S1(run, UPLINK, ERROR_INDICATION, .has_cause = true, .cause = S1AP_CAUSE_OVERLOAD);
    release(run, S1AP_CAUSE_USER_INACTIVITY);
}

static void hand_off(struct run *run, enum cdma_kind kind)
{
    struct cdma_message l3;

    cdma_init(&l3, kind, UPLINK);
    l3.call_request.mob_p_rev = 6;
    l3.call_request.digits = cdma_digits_of(run->traffic->number);
    tunnel_up(run, &l3);
    think(run, TRAFFIC_CALL_MS);
    if (spoils(run, FINDING_FAILED_HANDOFF)) {
        cdma_init(&l3, CDMA_ORDER, DOWNLINK);
        l3.order.order = ORDER_REORDER;
        send_down(run, &l3, S102_HANDOFF_FAILURE);
    } else {
        cdma_init(&l3, CDMA_UHDM, DOWNLINK);
        l3.assignment.ch_ind = UHDM_FCH_ONLY;
        l3.assignment.pilot_count = 1;
        send_down(run, &l3, S102_HANDOFF_SUCCESS);
    }
    release(run, S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT);
}

static void call_out(struct run *run)
{
    connect_with(run, BYTES(0x17, 1, 2, 3, 4, 5, 0x07, 0x4c, 0x00, 5, 0xf4, 0, 0, 0, 1), true);
    hand_off(run, CDMA_ORIGINATION);
}

static void call_in(struct run *run)
{
    struct cdma_message l3;

    cdma_init(&l3, CDMA_GENERAL_PAGE, DOWNLINK);
    l3.page = (struct cdma_general_page){ true, SO_EVRC };
    if (!send_down(run, &l3, S102_HANDOFF_NONE))
        return;
    /* The Extended Service Request, ciphered. */
    SEND_S1(run, UPLINK, UPLINK_NAS, .nas = BYTES(0x27, 1, 2, 3, 4, 6, 0xd1, 0x0e, 0x55, 0x21));
    SEND_S1(run, DOWNLINK, MODIFICATION_REQUEST, .has_csfb = true);
    SEND_S1(run, UPLINK, MODIFICATION_RESPONSE, .has_cause = false);
    hand_off(run, CDMA_PAGE_RESPONSE);
}

static bool send_sms(struct run *run, enum direction direction, struct sms_transport *sms)
{
    uint8_t octets[CDMA_MAX_BURST];
    struct cdma_message l3;
    struct fault fault;

    must(sms_to_burst(sms, &l3, direction, octets, &fault), &fault);
    return direction == UPLINK ? tunnel_up(run, &l3) : send_down(run, &l3, S102_HANDOFF_NONE);
}

static void text(struct run *run, enum direction direction, bool wants_answer)
{
    struct sms_transport sms = { .teleservice = TELESERVICE_TEXT };
    uint8_t packed[SMS_MAX_PACKED], octets[CDMA_MAX_BURST];
    struct sms_splitter splitter;
    struct sms_bearer bearer;
    struct fault fault;

    must(sms_split_start(&splitter, run->traffic->text, 0, &fault), &fault);
    bearer_next_part(&bearer, &splitter, packed);
    bearer.message_type = direction == UPLINK ? BEARER_SUBMIT : BEARER_DELIVER;
    bearer.message_id = (uint16_t)run->serial;
    must(bearer_encode(&bearer, octets, &sms.bearer_data, &fault), &fault);
    sms.has[SMS_TELESERVICE] = sms.has[SMS_BEARER_DATA] = 1;
    sms.has[SMS_REPLY_OPTION] = wants_answer;
    sms.has[direction == UPLINK ? SMS_DESTINATION_ADDRESS : SMS_ORIGINATING_ADDRESS] = 1;
    sms.destination = sms.originating = sms_address_of(run->traffic->number);
    sms.reply_seq = run->serial % SMS_REPLY_SEQUENCES;
    if (direction == UPLINK)
        request_service(run);
    if (!send_sms(run, direction, &sms))
        return;
    sms = (struct sms_transport){ .sms_msg_type = SMS_ACKNOWLEDGE, .reply_seq = sms.reply_seq };
    sms.has[SMS_CAUSE_CODES] = 1;
    sms.error_class = spoils(run, FINDING_FAILED_PROCEDURE) ? SMS_PERMANENT_ERROR : SMS_NO_ERROR;
    think(run, 20 + run->serial * 7919U % 200);
    send_sms(run, direction == UPLINK ? DOWNLINK : UPLINK, &sms);
    release(run, S1AP_CAUSE_USER_INACTIVITY);
}

static void redirect_to(struct run *run, const struct s102_addr *mme)
{
    struct a21_message m;

    a21_init(&m, A21_EVENT, &run->imsi);
    m.has[A21_EVENT_CODE] = 1;
    m.event = A21_REDIRECTION;
    run->mme = mme;
    exchange(run, UPLINK, &m);
}

/* To the second MME and back. */
static void move(struct run *run)
{
    redirect_to(run, &mmes[1]);
    redirect_to(run, &mmes[0]);
    run->mme = &mmes[1];
    if (run->fault == FINDING_OLD_MME)
        text(run, DOWNLINK, false);
}

static void start(struct traffic *traffic, uint32_t mobile, enum script script,
                  enum finding_kind fault)
{
    struct run run = { .traffic = traffic,
                       .mobile = mobile,
                       .serial = ++traffic->serial,
                       .fault = fault,
                       .next_shows = NO_FAULT,
                       .time = traffic->now,
                       .mme = &mmes[0],
                       .imsi.type = S102_IDENTITY_IMSI,
                       .cell = { 1, 1, (uint16_t)(1 + mobile % traffic->cells), 1 },
                       .sequence = (uint8_t)(traffic->serial * 7) };

    snprintf(run.imsi.digits, sizeof run.imsi.digits, "00101%010u", 2020000000U + mobile);
    while (traffic->queued > 0 && traffic->queue[0].time <= traffic->now)
        write_first(traffic);
    if (script == SCRIPT_REGISTRATION)
        register_mobile(&run);
    else if (script == SCRIPT_CALL_OUT)
        call_out(&run);
    else if (script == SCRIPT_CALL_IN)
        call_in(&run);
    else if (script == SCRIPT_REDIRECTION)
        move(&run);
    else
        text(&run, script == SCRIPT_SMS_OUT ? UPLINK : DOWNLINK, true);
}

void traffic_run(struct traffic *traffic, uint32_t mobile, enum script script)
{
    start(traffic, mobile, script, NO_FAULT);
}

void traffic_seed(struct traffic *traffic, uint32_t mobile, enum finding_kind fault)
{
    static const enum script scripts[FINDING_KINDS] = {
        [FINDING_OLD_MME] = SCRIPT_REDIRECTION,
        [FINDING_UNANSWERED_PAGE] = SCRIPT_CALL_IN,
        [FINDING_FAILED_HANDOFF] = SCRIPT_CALL_OUT,
        [FINDING_FAILED_PROCEDURE] = SCRIPT_SMS_OUT,
    };

    start(traffic, mobile, scripts[fault], fault);
}

struct traffic *traffic_open(const char *path, bool with_s1)
{
    struct traffic *traffic = calloc(1, sizeof *traffic);
    struct fault fault;

    must(traffic != NULL, NULL);
    traffic->with_s1 = with_s1;
    traffic->cells = 4;
    traffic->now = TRAFFIC_START;
    traffic->number = "4155550111";
    traffic->text = "Meet me at noon";
    traffic->flows[UPLINK] = (struct sctp_flow){ enb.port, S1AP_PORT, 1, 0 };
    traffic->flows[DOWNLINK] = (struct sctp_flow){ S1AP_PORT, enb.port, 2, 0 };
    traffic->writer = capture_create(path, &fault);
    must(traffic->writer != NULL, &fault);
    return traffic;
}

void traffic_close(struct traffic *traffic)
{
    struct fault fault;

    while (traffic->queued > 0)
        write_first(traffic);
    free(traffic->queue);
    traffic->queue = NULL;
    must(capture_close(traffic->writer, &fault), &fault);
}
