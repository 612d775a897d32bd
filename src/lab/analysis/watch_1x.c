/* The 1x procedures in the tunnel. A PDU may be seen on S1, on S102 or on both. A request counts
 * from its first sighting. An answer to the mobile counts at its last: on S1 if the request was
 * seen there. */
#include "lab/analysis/core.h"

#include "base/identity.h"
#include "cdma1x/bearer.h"
#include "gcsna/message.h"

/* One layer 3 message and what surrounds it. */
struct reading {
    struct analysis *a;
    struct party *party;
    const struct sighting *sighting;
    const struct gcsna_message *gcsna;
    const struct cdma_message *message;
    uint64_t digest;
    bool is_first; /* its first sighting */
};

static bool is_uplink(const struct reading *r)
{
    return r->a->current.direction == UPLINK;
}

/* The present message carries the procedure on, and may be refused, lost or sent again. */
static void carry(struct analysis *a, struct track *track)
{
    track_advance(a, track);
    track->request = a->current.place;
    track->awaits_ack = a->current.interface == ON_S102;
    track->explained = false;
}

static void drive(const struct reading *r, struct track *track)
{
    carry(r->a, track);
    track->digest = r->digest;
    track->direction = r->a->current.direction;
    track->sequence = r->gcsna->sequence;
    track->silence = "no_answer";
    track->procedure.emergency |= r->sighting->emergency &&
                                  track->procedure.kind >= PROCEDURE_MO_CALL &&
                                  track->procedure.kind <= PROCEDURE_HANDOFF;
}

/* Takes a request that was seen before, on the other interface or because GCSNA sent it again. */
static bool continues(const struct reading *r)
{
    FOR_EACH_TRACK (track, r->party) {
        const bool is_resend = track->digest == r->digest;
        const bool was_changed = !r->is_first && track->digest != 0 &&
                                 track->direction == r->a->current.direction &&
                                 track->sequence == r->gcsna->sequence;

        if (is_resend || was_changed) {
            drive(r, track);
            return true;
        }
    }
    return !r->is_first;
}

static struct track *begin(const struct reading *r, enum procedure_kind kind, enum use_kind use)
{
    struct track *track = track_start(r->a, r->party, kind);

    if (track) {
        track->procedure.uses = (uint8_t)(use < USE_KINDS ? 1U << use : 0);
        track->opening = r->digest;
        drive(r, track);
    }
    return track;
}

/* True if this sighting of an answer is the one that counts. */
static bool arrives(const struct reading *r, struct track *track)
{
    if (!track)
        return false;
    if (is_uplink(r) || r->a->current.interface == ON_S1 || !track->on_s1 ||
        !r->party->connection || !r->is_first)
        return true;
    if (track->stage == STAGE_SETTLED)
        track_advance(r->a, track);
    else
        carry(r->a, track);
    return false;
}

static struct track *find_or_assume(const struct reading *r, struct track *track,
                                    enum procedure_kind kind)
{
    return track || !r->is_first ? track : track_start_headless(r->a, r->party, kind);
}

/* ---- Registration */

/* Some networks answer with the L2 Ack alone, and others follow it with an order. */
static void take_registration(const struct reading *r)
{
    if (continues(r))
        return;
    FOR_EACH_TRACK (track, r->party)
        if (track->procedure.kind == PROCEDURE_REGISTRATION && track->stage == STAGE_SETTLED)
            track_conclude(r->a, track, CUT_SHORT, NULL);

    struct track *track = begin(r, PROCEDURE_REGISTRATION, USE_REGISTRATIONS);

    /* A mobile that powers down does not wait for its answer. */
    if (track && r->gcsna->ack_required && r->message->registration.reg_type != REG_POWER_DOWN) {
        track->needs = NEEDS_L2_ACK;
    } else if (track) {
        track->needs = NEEDS_A21_ACK;
        track->blind = true;
    }
}

static void take_registration_order(const struct reading *r)
{
    const uint8_t ordq = r->message->order.ordq;

    if (ordq == ORDQ_REGISTRATION_REQUEST)
        return;
    struct track *track =
        find_or_assume(r, track_find(r->party, PROCEDURE_REGISTRATION), PROCEDURE_REGISTRATION);

    if (ordq == ORDQ_REGISTRATION_REJECTED || ordq == ORDQ_REGISTRATION_REJECTED_DELETE_TMSI)
        track_fail(r->a, track, "", "registration_rejected");
    else if (arrives(r, track))
        track_succeed(r->a, track, NULL);
}

/* ---- Calls */

struct track *call_of(const struct party *party)
{
    struct track *found = NULL;

    FOR_EACH_TRACK (track, party)
        if (track->procedure.kind >= PROCEDURE_MO_CALL &&
            track->procedure.kind <= PROCEDURE_HANDOFF)
            found = track;
    return found;
}

void call_fail(struct analysis *a, struct party *party, const char *cause)
{
    struct track *call = call_of(party);

    /* What a snapshot length cut off may have completed it. */
    if (call && (call->stage == STAGE_SETTLED || call->tie.touched <= a->last_cut))
        track_conclude(a, call, CUT_SHORT, NULL);
    else
        track_fail(a, call, "", cause);
}

/* A mobile has one call at a time, so a new one ends the last. */
static void end_earlier_call(const struct reading *r)
{
    struct track *call = call_of(r->party);

    if (call && call->stage == STAGE_PAGED)
        track_conclude(r->a, call, CUT_SHORT, "superseded");
    else if (call)
        track_conclude(r->a, call, call->tie.touched < r->a->began ? CUT_SHORT : TIMED_OUT, NULL);
}

static bool is_for_sms(bool has_service_option, uint16_t service_option)
{
    return has_service_option && (service_option == SO_SMS || service_option == SO_SMS_RATE_SET_2);
}

/* The fallback has led to a handoff request, which the census counts in its place. */
static void take_over_fallback(const struct reading *r, struct track *call)
{
    struct track *fallback = track_find(r->party, PROCEDURE_FALLBACK);

    if (!fallback)
        return;
    call->procedure.emergency |= fallback->procedure.emergency;
    fallback->procedure.uses = 0;
    track_succeed(r->a, fallback, "enhanced");
}

static void take_origination(const struct reading *r)
{
    const struct cdma_call_request *request = &r->message->call_request;
    const bool is_srvcc = r->gcsna->option >> 3 == GCSNA_SRVCC >> 3;

    if (continues(r))
        return;
    end_earlier_call(r);
    struct track *call =
        begin(r, is_srvcc ? PROCEDURE_SRVCC : PROCEDURE_MO_CALL,
              is_srvcc                                                           ? USE_SRVCC
              : is_for_sms(request->has_service_option, request->service_option) ? USE_SMS_OUT
                                                                                 : USE_CALLS_OUT);
    int64_t number;

    if (!call)
        return;
    text_copy(call->procedure.number, sizeof call->procedure.number, request->digits.text);
    call->procedure.emergency |= request->global_emergency_call;
    for (size_t i = 0; i < r->a->plan.config->emergency_numbers.count; i++)
        call->procedure.emergency |= text_is_digits(request->digits.text, 1, 6) &&
                                     request->digits.text[0] != '0' &&
                                     text_to_number(request->digits.text, &number) &&
                                     number == r->a->plan.config->emergency_numbers.values[i];
    take_over_fallback(r, call);
}

static void take_page(const struct reading *r)
{
    const struct cdma_general_page *page = &r->message->page;
    struct track *call = call_of(r->party);

    if (call && call->stage == STAGE_PAGED) {
        drive(r, call);
    } else if (r->is_first && !(call && call->procedure.kind == PROCEDURE_MT_CALL &&
                                call->stage == STAGE_REQUESTED)) {
        end_earlier_call(r);
        call = begin(r, PROCEDURE_MT_CALL,
                     is_for_sms(page->has_service_option, page->service_option) ? USE_SMS_IN
                                                                                : USE_CALLS_IN);
        if (call)
            call->stage = STAGE_PAGED;
    }
    /* After a basic fallback the mobile answers on the 1x radio, and only S1 shows that it left. */
    if (call && call->stage == STAGE_PAGED)
        call->blind = r->gcsna->option == GCSNA_CSFB && !call->on_s1;
}

static void take_page_response(const struct reading *r)
{
    struct track *call = call_of(r->party);

    if (continues(r))
        return;
    if (call && call->stage == STAGE_PAGED) {
        drive(r, call);
    } else {
        end_earlier_call(r);
        call = begin(r, PROCEDURE_MT_CALL, USE_CALLS_IN);
        if (!call)
            return;
        call->headless = analysis_just_began(r->a);
    }
    call->stage = STAGE_REQUESTED;
    call->blind = false;
    take_over_fallback(r, call);
}

static void take_caller(const struct reading *r)
{
    const struct cdma_record *record =
        cdma_find_record(&r->message->information.records, RECORD_CALLING_NUMBER);
    struct track *call = track_find(r->party, PROCEDURE_MT_CALL);

    if (!record || !call)
        return;
    const uint32_t count =
        MIN_OF(record->number.digits.bits / 8, (uint32_t)sizeof call->procedure.number - 1);

    for (uint32_t i = 0; i < count; i++)
        call->procedure.number[i] = (char)span_octet(record->number.digits, i);
    call->procedure.number[count] = '\0';
}

/* `refusal` is NULL for a channel. */
static void answer_call(const struct reading *r, const char *refusal)
{
    struct track *call = find_or_assume(r, call_of(r->party), PROCEDURE_HANDOFF);

    if (call && call->stage == STAGE_PAGED && !refusal)
        call->stage = STAGE_REQUESTED;
    if (!call || call->stage == STAGE_SETTLED)
        return;
    if (refusal) {
        track_fail(r->a, call, "", refusal);
    } else if (arrives(r, call)) {
        /* On S102 the MME may still refuse it; on S1 the caller's number may follow. */
        carry(r->a, call);
        track_settle(r->a, call);
    }
}

/* ---- SMS */

static void take_sms_acknowledge(const struct reading *r, const struct sms_transport *sms)
{
    struct track *found = NULL;

    FOR_EACH_TRACK (track, r->party)
        if (track->procedure.kind >= PROCEDURE_MO_SMS &&
            track->procedure.kind <= PROCEDURE_SMS_REPORT && track->needs == NEEDS_ANSWER &&
            track->direction != r->a->current.direction && track->reply_sequence == sms->reply_seq)
            found = track;
    found = find_or_assume(r, found, is_uplink(r) ? PROCEDURE_MT_SMS : PROCEDURE_MO_SMS);
    if (sms->error_class != SMS_NO_ERROR)
        track_fail(r->a, found, "sms_", name_or(sms_cause_names, sms->cause_code, "error"));
    else if (arrives(r, found))
        track_succeed(r->a, found, NULL);
}

static void take_short_message(struct reading *r, const struct sms_transport *sms,
                               const struct sms_bearer *bearer)
{
    const bool is_report = bearer->has[BEARER_IDENTIFIER] && bearer->message_type > BEARER_SUBMIT;
    const struct sms_address *address = is_uplink(r) ? &sms->destination : &sms->originating;
    uint8_t octets[CDMA_MAX_BURST];
    const uint32_t size = MIN_OF(sms->bearer_data.bits / 8, (uint32_t)sizeof octets);

    /* A sender that tries again gives the message a new sequence, but the same bearer data. */
    for (uint32_t i = 0; i < size; i++)
        octets[i] = span_octet(sms->bearer_data, i);
    r->digest = hash_bytes(&r->a->key, octets, size) ^
                hash_bytes(&r->a->key, address->digits.text, address->digits.count);
    if (!continues(r)) {
        struct track *track = is_report      ? begin(r, PROCEDURE_SMS_REPORT, USE_KINDS)
                              : is_uplink(r) ? begin(r, PROCEDURE_MO_SMS, USE_SMS_OUT)
                                             : begin(r, PROCEDURE_MT_SMS, USE_SMS_IN);

        if (!track)
            return;
        text_copy(track->procedure.number, sizeof track->procedure.number, address->digits.text);
        track->needs = sms->has[SMS_REPLY_OPTION] ? NEEDS_ANSWER
                       : r->gcsna->ack_required   ? NEEDS_L2_ACK
                                                  : NEEDS_A21_ACK;
        track->blind = track->needs == NEEDS_A21_ACK;
    }
    FOR_EACH_TRACK (track, r->party)
        if (track->digest == r->digest)
            track->reply_sequence = sms->reply_seq;
}

static bool take_burst(struct reading *r, struct fault *fault)
{
    struct sms_transport sms;
    struct sms_bearer bearer = { 0 };

    if (!sms_is_in(r->message))
        return true;
    if (!sms_decode(&sms, r->message->burst.data, fault))
        return false;
    const bool valid = !sms.has[SMS_BEARER_DATA] || bearer_decode(&bearer, sms.bearer_data, fault);

    if (sms.sms_msg_type == SMS_ACKNOWLEDGE)
        take_sms_acknowledge(r, &sms);
    else if (sms.sms_msg_type == SMS_POINT_TO_POINT)
        take_short_message(r, &sms, &bearer);
    return valid;
}

/* ---- Dispatch */

static void take_order(const struct reading *r)
{
    static const struct name refusals[] = {
        { ORDER_REORDER, "reorder" },
        { ORDER_INTERCEPT, "intercept" },
        { ORDER_RELEASE, "release" },
        { ORDER_RETRY, "retry" },
        { 0 },
    };
    const enum cdma_order_code order = r->message->order.order;
    struct track *call = call_of(r->party);

    if (!is_uplink(r) && order == ORDER_REGISTRATION)
        take_registration_order(r);
    else if (!is_uplink(r) && name_of(refusals, order) &&
             (call || r->sighting->status == S102_HANDOFF_FAILURE))
        answer_call(r, name_of(refusals, order));
    else if (is_uplink(r) && order == ORDER_RELEASE && call && call->stage != STAGE_SETTLED)
        track_succeed(r->a, call, call->stage == STAGE_PAGED ? "declined" : "abandoned");
    else if (is_uplink(r) && order == ORDER_MOBILE_REJECT && r->is_first)
        call_fail(r->a, r->party, "mobile_reject");
}

static void take_assignment(const struct reading *r)
{
    if (r->a->current.interface == ON_S102 && r->a->current.message->layer == LAYER_A21 &&
        r->sighting->status == S102_HANDOFF_NONE)
        ledger_finding(r->a, r->party, FINDING_MISSING_ELEMENT, NULL,
                       "a channel assignment without the GCSNA Status that the eNB waits for");
    if (r->sighting->status != S102_HANDOFF_FAILURE)
        answer_call(r, NULL);
}

static void check_access(const struct reading *r, const struct tlac_pdu *pdu)
{
    struct analysis *a = r->a;
    const enum cdma_kind kind = r->message->kind;
    const bool on_a21 = a->current.message->layer == LAYER_A21;
    uint8_t randc;

    if (on_a21 && !a->current.sites[SITE_CELL] &&
        (kind == CDMA_REGISTRATION || kind == CDMA_ORIGINATION || kind == CDMA_PAGE_RESPONSE))
        ledger_finding(a, r->party, FINDING_MISSING_ELEMENT, NULL,
                       "an access message without the Reference Cell ID");
    if (!tlac_randc(pdu, &randc))
        return;
    if (!r->sighting->has_rand && on_a21)
        ledger_finding(a, r->party, FINDING_MISSING_ELEMENT, NULL,
                       "an authenticated message without the RAND");
    else if (r->sighting->has_rand && r->is_first && randc != r->sighting->rand >> 24)
        ledger_finding(a, r->party, FINDING_RANDC_MISMATCH, NULL,
                       "RANDC is 0x%02x, but RAND 0x%08x begins with 0x%02x", randc,
                       r->sighting->rand, r->sighting->rand >> 24);
}

static bool take_pdu(struct reading *r, const struct tlac_pdu *pdu, struct fault *fault)
{
    if (is_uplink(r))
        check_access(r, pdu);
    switch (r->message->kind) {
    case CDMA_REGISTRATION:
        take_registration(r);
        break;
    case CDMA_ORIGINATION:
        take_origination(r);
        break;
    case CDMA_GENERAL_PAGE:
        take_page(r);
        break;
    case CDMA_PAGE_RESPONSE:
        take_page_response(r);
        break;
    case CDMA_FEATURE_NOTIFICATION:
    case CDMA_ALERT_WITH_INFORMATION:
        take_caller(r);
        break;
    case CDMA_UHDM:
    case CDMA_MEID_UHDM:
    case CDMA_ECAM:
    case CDMA_MEID_ECAM:
        take_assignment(r);
        break;
    case CDMA_ORDER:
        take_order(r);
        break;
    case CDMA_DATA_BURST:
        return take_burst(r, fault);
    default:
        break;
    }
    return true;
}

static void take_gcsna_answer(const struct reading *r)
{
    const bool is_reject = r->gcsna->message_id == GCSNA_SERVICE_REJECT;
    const char *cause = name_or(gcsna_reject_cause_names, r->gcsna->cause, "undefined");
    struct track *found = NULL;

    FOR_EACH_TRACK (track, r->party)
        if (track->digest != 0 && track->direction != r->a->current.direction &&
            track->sequence == r->gcsna->sequence)
            found = track;
    if (is_reject && r->is_first)
        ledger_finding(r->a, r->party, FINDING_GCSNA_REJECT, NULL,
                       "the %s rejected GCSNA message %u: %s", is_uplink(r) ? "mobile" : "IWS",
                       r->gcsna->sequence, cause);
    if (is_reject && found) {
        found->explained = true;
        track_fail(r->a, found, "gcsna_", cause);
    } else if (found && found->needs != NEEDS_ANSWER && arrives(r, found)) {
        found->awaits_ack = false;
        track_settle(r->a, found);
    }
}

static struct party *identify(struct analysis *a, struct party *party, const struct tlac_pdu *pdu)
{
    char min[MIN_TEXT_SIZE];

    if (tlac_min(pdu, min) && a->current.interface == ON_S1)
        party = party_identify(a, party, ID_MIN, party_min_key(min));
    else if (tlac_min(pdu, min))
        party_learn(a, party, ID_MIN, party_min_key(min));
    if (pdu->has[TLAC_ADDRESS] && pdu->address.msid_type == MSID_EXTENDED) {
        const struct s102_identity meid = identity_of_meid(pdu->address.meid);

        party_learn(a, party, ID_MEID, identity_key(&meid));
    }
    return party;
}

struct party *watch_1x(struct analysis *a, struct party *party, const struct sighting *sighting)
{
    struct gcsna_message gcsna;
    struct cdma_message message;
    struct fault fault;
    bool valid = gcsna_decode(&gcsna, sighting->pdu, &fault);
    struct reading r = { .a = a, .sighting = sighting, .gcsna = &gcsna, .message = &message };

    r.party = crossing_link(a, party, sighting);
    if (valid && gcsna.pdu_count > 0 && is_uplink(&r))
        r.party = identify(a, r.party, &gcsna.pdus[0]);
    party_note(a, r.party);
    r.is_first = crossing_note(a, r.party, sighting);
    if (valid && gcsna_is_answer(&gcsna))
        take_gcsna_answer(&r);
    for (size_t i = 0; valid && i < gcsna.pdu_count; i++) {
        const struct tlac_pdu *pdu = &gcsna.pdus[i];

        r.digest = hash_bytes(&a->key, sighting->pdu.data, sighting->pdu.size) + i;
        valid = cdma_decode(&message, &pdu->header, pdu->l3, a->current.direction, &fault) &&
                take_pdu(&r, pdu, &fault);
    }
    if (!valid && r.is_first)
        analysis_malformed(a, r.party, &fault);
    /* The status alone decides when the PDU is none that is known to. */
    if (sighting->status != S102_HANDOFF_NONE && !sighting->is_followed && call_of(r.party))
        answer_call(&r, sighting->status == S102_HANDOFF_FAILURE ? "handoff_failure" : NULL);
    return r.party;
}
