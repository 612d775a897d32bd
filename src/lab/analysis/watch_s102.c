/* The A21 hop: requests and their Acks, required elements, and events. */
#include "lab/analysis/core.h"

#include "base/addr.h"
#include "base/identity.h"
#include <inttypes.h>

#define DEFAULT_TACK S102_SECOND

/* Past this many requests of one host with one Correlation ID, the stalest is forgotten. */
enum { MAX_NAMESAKES = 64, REQUEST_PLACES = 6 };

/* It is remembered after its Ack, since the Ack may be lost beyond the point of capture. */
struct request {
    struct tie tie;
    struct table_entry entry;
    struct hop *hop;
    struct s102_addr source, destination;
    uint64_t digest, identity;
    uint32_t correlation_id;
    bool is_redirection, answered, refused;
    bool is_stale;  /* reported as to or from the old MME */
    bool is_faulty; /* reported as such, so that its refusal or the lack of an Ack is no news */
    uint32_t sends;
    s102_time time, elapsed, last_sent, tack, latency;
    struct site *sites[SITE_KINDS];
    uint8_t place_count;
    struct place places[REQUEST_PLACES];
};

static uint64_t request_key(const struct analysis *a, const struct s102_addr *requester,
                            uint32_t correlation_id)
{
    return hash_bytes(&a->key, requester->ip, addr_ip_size(requester)) ^ correlation_id;
}

static struct request *request_of(struct table_entry *entry)
{
    return CONTAINER_OF(entry, struct request, entry);
}

static void add_place(struct request *request, struct place place)
{
    if (request->place_count == REQUEST_PLACES)
        request->place_count--;
    request->places[request->place_count++] = place;
}

static struct subject subject_of(const struct request *request)
{
    struct subject subject = { .time = request->time, .elapsed = request->elapsed };

    for (size_t i = 0; i < SITE_KINDS; i++)
        subject.sites[i] = request->sites[i];
    for (size_t i = 0; i < request->place_count; i++)
        trail_add(&subject.trail, request->places[i]);
    return subject;
}

static const char *role_sent_to(const struct hop *hop)
{
    return hop->direction == UPLINK ? "IWS" : "MME";
}

/* The hop that requests in `direction` take between the present message's hosts. */
static struct hop *hop_of(struct analysis *a, enum direction direction)
{
    const struct site *mme = a->current.sites[SITE_MME], *iws = a->current.sites[SITE_IWS];
    const uint64_t key =
        (mme ? mme->entry.key * 3 : 0) + (iws ? iws->entry.key * 2 : 0) + direction;
    struct hop *hop = TABLE_FIND(&a->hops, key, struct hop, entry);

    if (!hop && (hop = analysis_alloc_lasting(a, sizeof *hop)) != NULL) {
        hop->direction = direction;
        hop->sender = direction == UPLINK ? mme : iws;
        hop->receiver = direction == UPLINK ? iws : mme;
        table_insert(&a->hops, &hop->entry, key);
    }
    return hop;
}

static s102_time tack_of(const struct hop *hop)
{
    return hop->tack.count > 0 ? latency_percentile(&hop->tack, 50) : DEFAULT_TACK;
}

/* A capture has no time stamp for its end, and with a dead peer the last resend often is its last
 * packet. So nearly twice Tack-21 without an Ack is enough. */
static bool is_overdue(const struct analysis *a, const struct request *request)
{
    const s102_time until = request->tie.touched < a->began ? request->last_sent : a->timers.now;
    const s102_time tack = request->sends > 1 ? request->tack : tack_of(request->hop);

    return request->sends > 2 || (a->results.timed && until - request->elapsed > tack * 19 / 10);
}

static void report_request(struct analysis *a, const struct request *request,
                           const struct subject *subject, bool unanswered)
{
    char buffer[100];
    struct text sends = TEXT_IN(buffer);

    if (request->is_faulty || (!unanswered && request->sends == 1))
        return;
    if (request->sends == 1)
        text_add(&sends, "once");
    else
        text_format(&sends, "%" PRIu32 " times", request->sends);
    if (request->sends > 1 && a->results.timed)
        text_format(&sends, ", Tack-21 %.2f s", (double)request->tack / S102_SECOND);
    ledger_finding(a, request->tie.party,
                   unanswered ? FINDING_UNANSWERED_REQUEST : FINDING_RESENT_REQUEST, subject,
                   "%srequest %" PRIu32 " to the %s, sent %s", unanswered ? "no Ack for " : "",
                   request->correlation_id, role_sent_to(request->hop), buffer);
}

static void count_request(struct analysis *a, const struct request *request, bool unanswered)
{
    struct hop *hop = request->hop;
    const bool is_timed = a->results.timed;

    hop->tally.verdicts[unanswered || request->refused ? VERDICT_FAILED
                        : request->answered            ? VERDICT_SUCCEEDED
                                                       : VERDICT_INCOMPLETE]++;
    hop->refused += request->refused;
    hop->resends += request->sends - 1;
    if (is_timed && request->sends > 1 && !latency_add(&hop->tack, request->tack))
        analysis_out_of_memory(a);
    if (is_timed && request->sends == 1 && request->answered &&
        !latency_add(&hop->tally.latency, request->latency))
        analysis_out_of_memory(a);
}

static bool waits_for(const struct track *track, const struct request *request)
{
    return track->awaits_ack && place_equal(track->request, request->places[0]);
}

void request_end(struct analysis *a, struct tie *tie, enum ending ending)
{
    struct request *request = CONTAINER_OF(tie, struct request, tie);
    const struct subject subject = subject_of(request);
    const bool unanswered = !request->answered && (ending == TIMED_OUT || is_overdue(a, request));

    a->results.evicted += !request->answered && !unanswered && a->current.message;
    report_request(a, request, &subject, unanswered);
    if (ledger_passes(a, tie->party, &subject))
        count_request(a, request, unanswered);
    if (unanswered) {
        crossings_excuse(tie->party, request->places[0]);
        FOR_EACH_TRACK (track, tie->party) {
            if (waits_for(track, request)) {
                track->explained = true;
                track_conclude(a, track, TIMED_OUT, "a21_unanswered");
            }
        }
    }
    table_remove(&a->requests, &request->entry);
    tie_free(a, tie);
}

/* ---- Acks */

/* An Ack may leave from, or go to, another port than the request used, and a host may have several
 * addresses. So the closest match counts; 0 is none. */
static unsigned fit(const struct request *request, const struct source_message *ack,
                    uint64_t identity)
{
    const bool same_host = addr_equal(&request->destination, &ack->source) ||
                           addr_same_host(&request->destination, &ack->source);
    const bool same_mobile = identity == request->identity;

    if (!same_host && (request->answered || (identity != 0 && !same_mobile)))
        return 0;
    return 1U + addr_equal(&request->source, &ack->destination) +
           2U * addr_equal(&request->destination, &ack->source) + 4U * !request->answered +
           8U * same_host + 16U * same_mobile;
}

static struct request *request_answered_by(const struct analysis *a, const struct a21_message *ack)
{
    const struct source_message *message = a->current.message;
    const uint64_t identity = ack->has[A21_IDENTITY] ? identity_key(&ack->identity) : 0;
    struct request *best = NULL;
    unsigned best_fit = 0;

    for (struct table_entry *entry =
             table_find(&a->requests, request_key(a, &message->destination, ack->correlation_id));
         entry; entry = table_find_next(entry)) {
        struct request *request = request_of(entry);
        const unsigned its_fit = fit(request, message, identity);

        if (its_fit > best_fit ||
            (best && its_fit == best_fit && request->elapsed < best->elapsed)) {
            best = request;
            best_fit = its_fit;
        }
    }
    return best;
}

/* An Ack that is later than Tack-21 would have let us see a resend; and once a request has been
 * seen and answered, Acks for earlier ones soon stop. */
static bool may_answer_earlier_request(const struct analysis *a, const struct hop *hop)
{
    const s102_time since = a->timers.now - a->s102_began;

    if (!a->results.timed)
        return !hop->answered;
    return since < tack_of(hop) && (!hop->answered || since <= 2 * hop->slowest_ack);
}

static const char *cause_name(enum s102_cause cause, char buffer[16])
{
    struct text text = text_in(buffer, 16);

    text_format(&text, "cause_%d", cause);
    return name_or(a21_cause_names, cause, buffer);
}

static void take_stray_ack(struct analysis *a, const struct a21_message *ack)
{
    const enum direction direction = a->current.message->direction;
    struct party *party = party_get(a, party_id_of(&ack->identity),
                                    ack->has[A21_IDENTITY] ? identity_key(&ack->identity) : 0);

    note_peers(a, direction, SITE_MME, SITE_IWS);
    const struct hop *hop = hop_of(a, direction == UPLINK ? DOWNLINK : UPLINK);

    if (hop && !may_answer_earlier_request(a, hop))
        ledger_finding(a, party, FINDING_UNMATCHED_ACK, NULL, "Ack %" PRIu32 " answers no request",
                       ack->correlation_id);
    else if (hop && ack->has[A21_CAUSE])
        ledger_finding(a, party, FINDING_ACK_WITH_CAUSE, NULL,
                       "request %" PRIu32 ", from before the capture, was refused: %s",
                       ack->correlation_id, cause_name(ack->cause, (char[16]){ 0 }));
}

static void pass_ack_to(struct analysis *a, struct track *track, const char *refusal)
{
    const enum procedure_kind kind = track->procedure.kind;
    const bool is_all = kind == PROCEDURE_REDIRECTION || kind == PROCEDURE_POWER_DOWN ||
                        (track->stage == STAGE_SETTLED && kind != PROCEDURE_REGISTRATION);

    track->awaits_ack = false;
    track->explained |= refusal != NULL;
    if (refusal)
        track_fail(a, track, "a21_", refusal);
    else if (is_all)
        track_succeed(a, track, NULL);
    else if (track->needs == NEEDS_A21_ACK)
        track_settle(a, track);
    else
        track_advance(a, track);
}

static void take_ack(struct analysis *a, const struct a21_message *ack)
{
    struct request *request = request_answered_by(a, ack);
    char buffer[16];

    if (!request) {
        take_stray_ack(a, ack);
        return;
    }
    struct party *party = request->tie.party;
    const char *refusal = ack->has[A21_CAUSE] ? cause_name(ack->cause, buffer) : NULL;

    note_peers(a, request->hop->direction == UPLINK ? DOWNLINK : UPLINK, SITE_MME, SITE_IWS);
    add_place(request, a->current.place);
    party_note(a, party);
    if (request->answered)
        return;
    request->answered = request->hop->answered = true;
    request->latency = a->timers.now - request->last_sent;
    request->hop->slowest_ack = MAX_OF(request->hop->slowest_ack, request->latency);
    request->refused = refusal != NULL;
    if (refusal) {
        const struct subject subject = subject_of(request);

        if (!request->is_faulty)
            ledger_finding(a, party, FINDING_ACK_WITH_CAUSE, &subject,
                           "the %s refused request %" PRIu32 ": %s", role_sent_to(request->hop),
                           request->correlation_id, refusal);
        crossings_excuse(party, request->places[0]);
    } else if (request->is_redirection) {
        party->old_mme = addr_equal(&party->mme, &request->source) ? party->old_mme : party->mme;
        party->mme = request->source;
        party->redirected = true;
        party->redirection = request->places[0];
    }
    FOR_EACH_TRACK (track, party)
        if (waits_for(track, request))
            pass_ack_to(a, track, refusal);
}

/* ---- Requests */

static bool is_old_mme(const struct party *party, const struct s102_addr *address)
{
    if (!party->redirected || address->family == S102_FAMILY_NONE)
        return false;
    if (party->old_mme.family == S102_FAMILY_NONE)
        return !addr_same_host(address, &party->mme);
    if (addr_same_host(&party->old_mme, &party->mme)) /* in a lab, only ports may differ */
        return addr_equal(address, &party->old_mme);
    return addr_same_host(address, &party->old_mme);
}

/* True if the message is to or from an MME that has lost the mobile. */
static bool check_mme(struct analysis *a, struct party *party, const struct a21_message *m,
                      bool is_resend)
{
    const bool is_uplink = a->current.direction == UPLINK;
    const struct s102_addr *mme =
        is_uplink ? &a->current.message->source : &a->current.message->destination;
    const bool is_event = m->message_type == A21_EVENT;

    if (is_event && m->event == A21_REDIRECTION)
        return false;
    if (is_old_mme(party, mme) && (!is_uplink || is_event)) {
        struct subject subject = subject_now(a);

        subject.trail = (struct trail){ 2, 0, { party->redirection, a->current.place } };
        ledger_finding(a, party, FINDING_OLD_MME, &subject,
                       "%s the old MME %s after the redirection to %s",
                       is_uplink ? "an event from" : "the IWS sends to", ADDR_TEXT(mme),
                       ADDR_TEXT(&party->mme));
        return true;
    }
    if (is_resend)
        return false;
    /* A mobile may also come by a new attach, which needs no redirection. */
    if (is_uplink && !addr_equal(mme, &party->mme))
        party->redirected = false;
    if (is_uplink || !party->redirected)
        party->mme = *mme;
    return false;
}

static void take_resend(struct analysis *a, struct request *request, const struct a21_message *m)
{
    if (a->results.timed && a->timers.now - request->last_sent < DUPLICATE_TIME &&
        addr_equal(&request->destination, &a->current.message->destination)) {
        a->results.duplicates++;
        return;
    }
    if (request->sends++ == 1)
        request->tack = a->timers.now - request->last_sent;
    request->last_sent = a->timers.now;
    request->destination = a->current.message->destination; /* it may follow a redirection */
    request->is_stale = request->is_stale || check_mme(a, request->tie.party, m, true);
    add_place(request, a->current.place);
    tie_touch(a, &request->tie);
    party_note(a, request->tie.party);
    FOR_EACH_TRACK (track, request->tie.party)
        if (waits_for(track, request))
            track_advance(a, track);
}

/* The request that the present message repeats, or NULL. */
static struct request *request_repeated(struct analysis *a, uint64_t key, uint64_t digest)
{
    const struct source_message *message = a->current.message;
    struct request *stalest = NULL;
    size_t count = 0;

    for (struct table_entry *entry = table_find(&a->requests, key); entry;
         entry = table_find_next(entry), count++) {
        struct request *request = request_of(entry);

        if (request->digest == digest && request->tie.touched >= a->began &&
            (!request->answered || addr_equal(&request->destination, &message->destination)))
            return request;
        if (!stalest || request->tie.touched < stalest->tie.touched)
            stalest = request;
    }
    if (count >= MAX_NAMESAKES)
        request_end(a, &stalest->tie, CUT_SHORT);
    return NULL;
}

static void take_event(struct analysis *a, struct party *party, enum a21_event event, bool is_stale)
{
    struct track *track = NULL;

    if (event == A21_HANDOFF_REJECTED)
        call_fail(a, party, "handoff_rejected");
    if (event == A21_POWER_DOWN && !is_stale) {
        call_fail(a, party, "detached");
        party->redirected = false;
    }
    if (event == A21_POWER_DOWN || event == A21_REDIRECTION)
        track = track_start(a, party,
                            event == A21_POWER_DOWN ? PROCEDURE_POWER_DOWN : PROCEDURE_REDIRECTION);
    if (track) {
        track->awaits_ack = true;
        track->request = a->current.place;
    }
}

static void take_signalling(struct analysis *a, struct party *party, const struct a21_message *m)
{
    const bool has_status = m->has[A21_GCSNA_STATUS] && m->gcsna_status.has_status;
    const size_t count = m->has[A21_GCSNA_PDU];

    if (count == 0 && has_status && m->gcsna_status.status == S102_HANDOFF_FAILURE)
        call_fail(a, party, "handoff_failure");
    else if (count == 0 && !m->has[A21_LAC_PDU])
        ledger_finding(a, party, FINDING_MISSING_ELEMENT, NULL,
                       "1x Air Interface Signaling without a GCSNA PDU");
    for (size_t i = 0; i < count; i++)
        watch_1x(a, party,
                 &(struct sighting){
                     .pdu = span_bytes(m->gcsna_pdus[i]),
                     .has_rand = m->has[A21_RAND],
                     .rand = m->rand,
                     .has_pilots = m->has[A21_PILOT_LIST],
                     .emergency = m->has[A21_GCSNA_STATUS] && m->gcsna_status.gec,
                     .status = has_status ? m->gcsna_status.status : S102_HANDOFF_NONE,
                     .is_followed = i + 1 < count,
                 });
}

static struct request *remember(struct analysis *a, struct party *party,
                                const struct a21_message *m)
{
    struct hop *hop = hop_of(a, a->current.direction);
    struct request *request = hop ? tie_new(a, TIE_REQUEST, party, sizeof *request) : NULL;

    if (!request)
        return NULL;
    request->hop = hop;
    request->source = a->current.message->source;
    request->destination = a->current.message->destination;
    request->correlation_id = m->correlation_id;
    request->is_redirection = m->has[A21_EVENT_CODE] && m->event == A21_REDIRECTION;
    request->sends = 1;
    request->time = MAX_OF(a->current.message->time, 0);
    request->elapsed = request->last_sent = a->timers.now;
    for (size_t i = 0; i < SITE_KINDS; i++)
        request->sites[i] = a->current.sites[i];
    add_place(request, a->current.place);
    return request;
}

static void take_request(struct analysis *a, const struct a21_message *m, const struct fault *fault)
{
    const struct source_message *message = a->current.message;
    const uint64_t key = request_key(a, &message->source, m->correlation_id);
    const uint64_t digest = hash_bytes(&a->key, message->data.data, message->data.size);
    const uint64_t identity = m->has[A21_IDENTITY] ? identity_key(&m->identity) : 0;
    struct request *request = request_repeated(a, key, digest);

    note_peers(a, message->direction, SITE_MME, SITE_IWS);
    if (m->has[A21_REFERENCE_CELL])
        note_cell(a, &m->reference_cell);
    if (request) {
        take_resend(a, request, m);
        return;
    }
    struct party *party = party_get(a, party_id_of(&m->identity), identity);

    if (!party || !(request = remember(a, party, m)))
        return;
    request->digest = digest;
    request->identity = identity;
    request->is_faulty = fault->code != S102_OK && !message->cut;
    table_insert(&a->requests, &request->entry, key);
    if (m->has[A21_EQUIPMENT] && m->equipment.type != m->identity.type)
        party_learn(a, party, party_id_of(&m->equipment), identity_key(&m->equipment));
    party->on_s102 = true;
    party_note(a, party);
    if (fault->code != S102_OK) {
        analysis_malformed(a, party, fault);
        crossings_excuse_damage(a, party);
        return;
    }
    request->is_stale = check_mme(a, party, m, false);
    if (m->message_type == A21_EVENT)
        take_event(a, party, m->event, request->is_stale);
    else
        take_signalling(a, party, m);
}

void watch_s102(struct analysis *a)
{
    struct a21_message m;
    struct fault fault;
    const bool valid = a21_decode(&m, a->current.message->data, &fault);

    a->current.interface = ON_S102;
    a->s102_began = MIN_OF(a->s102_began, a->timers.now);
    if (m.has_header && (m.message_type == A21_AIR_INTERFACE || m.message_type == A21_EVENT)) {
        take_request(a, &m, &fault);
        return;
    }
    if (m.has_header && m.message_type == A21_ACK)
        take_ack(a, &m);
    else
        note_peers(a, a->current.message->direction, SITE_MME, SITE_IWS);
    if (!m.has_header && fault.code == S102_ERR_MISSING)
        fault.code = S102_ERR_VALUE; /* without its header it is no message at all */
    if (!valid)
        analysis_malformed(a, NULL, &fault);
}
