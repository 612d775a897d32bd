/* S1AP and NAS. The first NAS message of a connection is never ciphered, and S1AP shows how most
 * procedures end, so little is lost when the rest of NAS cannot be read. */
#include "lab/analysis/connection.h"

#include "base/identity.h"
#include "nas/message.h"
#include "s1ap/cdma2000.h"

static const enum procedure_kind connection_procedures[] = { PROCEDURE_ATTACH, PROCEDURE_TAU,
                                                             PROCEDURE_SERVICE_REQUEST,
                                                             PROCEDURE_FALLBACK };

static uint64_t s_tmsi_key(uint8_t mme_code, uint32_t m_tmsi)
{
    return UINT64_C(1) << 40 | (uint64_t)mme_code << 32 | m_tmsi;
}

static uint64_t imsi_key(const char *digits)
{
    struct s102_identity imsi;

    return s102_identity_parse(&imsi, S102_IDENTITY_IMSI, digits) == S102_OK ? identity_key(&imsi)
                                                                             : 0;
}

/* A request that comes again belongs to the same procedure. */
static struct track *request(struct analysis *a, struct party *party, enum procedure_kind kind)
{
    struct track *track = track_find(party, kind);

    if (track && track->stage == STAGE_SETTLED) {
        track_conclude(a, track, CUT_SHORT, NULL);
        track = NULL;
    }
    track_advance(a, track);
    return track ? track : track_start(a, party, kind);
}

static struct track *answered(struct analysis *a, struct party *party, enum procedure_kind kind)
{
    struct track *track = track_find(party, kind);

    return track ? track : track_start_headless(a, party, kind);
}

static void fail_all(struct analysis *a, struct party *party, const char *prefix, const char *cause)
{
    for (size_t i = 0; i < COUNT_OF(connection_procedures); i++) {
        struct track *track = track_find(party, connection_procedures[i]);

        if (track && track->stage != STAGE_SETTLED)
            track_fail(a, track, prefix, cause);
    }
}

/* ---- Fallback */

static bool uses_1x(const struct party *party)
{
    return party->on_s102 || party_key(party, ID_MIN) != 0;
}

/* Nothing in the request says 1x, so the census counts it only for a mobile that uses 1x. A call
 * to the mobile is counted by its page, if that was seen. */
static void count_as_call(struct track *fallback, bool is_1x)
{
    if ((is_1x || uses_1x(fallback->tie.party)) && !fallback->answers_page)
        fallback->procedure.uses = fallback->terminating ? 1U << USE_CALLS_IN : 1U << USE_CALLS_OUT;
}

static struct track *request_fallback(struct analysis *a, struct party *party)
{
    struct track *fallback = request(a, party, PROCEDURE_FALLBACK);
    struct track *call = call_of(party);

    if (fallback && call && call->stage == STAGE_PAGED) {
        fallback->answers_page = true;
        track_advance(a, call);
    }
    return fallback;
}

static void take_extended_service_request(struct analysis *a, struct party *party,
                                          const struct nas_message *nas)
{
    const enum nas_service_type service = nas_service(nas);

    if (service == NAS_PACKET_SERVICES) {
        request(a, party, PROCEDURE_SERVICE_REQUEST);
        return;
    }
    struct track *fallback = request_fallback(a, party);

    if (!fallback)
        return;
    fallback->terminating = service == NAS_MT_FALLBACK;
    fallback->answers_page &= fallback->terminating;
    fallback->procedure.emergency |= service == NAS_EMERGENCY_FALLBACK;
    count_as_call(fallback, false);
}

static void take_fallback_indicator(struct analysis *a, struct party *party,
                                    const struct s1ap_message *m)
{
    const bool was_requested = track_find(party, PROCEDURE_FALLBACK) != NULL;
    struct track *fallback =
        was_requested ? request(a, party, PROCEDURE_FALLBACK) : request_fallback(a, party);

    if (!fallback)
        return;
    fallback->stage = STAGE_ACCEPTED;
    fallback->blind = false;
    /* Without the request, which was ciphered, only this sets an emergency apart from priority. */
    fallback->procedure.emergency |= !was_requested && m->csfb == S1AP_CSFB_HIGH_PRIORITY &&
                                     m->has_additional_csfb &&
                                     m->additional_csfb == S1AP_NO_RESTRICTION;
    count_as_call(fallback, false);
}

static bool means_fallback(enum s1ap_cause cause)
{
    return cause == S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT ||
           cause == S1AP_CAUSE_CS_FALLBACK_TRIGGERED ||
           cause == S1AP_CAUSE_UE_NOT_AVAILABLE_FOR_PS ||
           cause == S1AP_CAUSE_INTER_RAT_REDIRECTION || cause == S1AP_CAUSE_SUCCESSFUL_HANDOVER;
}

/* ---- NAS */

/* Of thousands of ciphered messages, one reads as a plain one by chance. So where the algorithm was
 * not seen, guessing stops once the capture has shown that ciphering is the rule. */
static bool may_be_plain(const struct analysis *a, const struct party *party)
{
    enum { ODDS = 8 };

    return party->cipher == CIPHER_NULL ||
           (party->cipher == CIPHER_UNKNOWN && a->results.ciphered < ODDS * (a->null_ciphered + 1));
}

/* False when it cannot be read. Null ciphering leaves a plain message behind the header. */
static bool read_nas(struct analysis *a, struct party *party, struct s102_bytes data,
                     struct nas_message *nas)
{
    const enum direction direction = a->current.direction;
    struct fault fault;

    if (!nas_decode(nas, data, direction, &fault)) {
        if (fault.code != S102_ERR_UNKNOWN_TYPE)
            analysis_malformed(a, party, &fault);
        return false;
    }
    if (nas->type != NAS_CIPHERED)
        return true;
    const struct s102_bytes inner = nas->octets;

    const bool is_guessed = may_be_plain(a, party) && inner.size >= 2;

    if (is_guessed && inner.data[0] == NAS_EMM && nas_decode(nas, inner, direction, &fault)) {
        a->null_ciphered++;
        return true;
    }
    a->results.ciphered += !is_guessed || (inner.data[0] & 15) != NAS_ESM;
    return false;
}

static struct party *take_identity(struct analysis *a, struct party *party,
                                   const struct nas_identity *identity)
{
    if (identity->type == NAS_IMSI)
        return party_identify(a, party, ID_IMSI, imsi_key(identity->digits));
    if (identity->type == NAS_GUTI)
        party_learn(a, party, ID_S_TMSI,
                    s_tmsi_key(identity->guti.mme_code, identity->guti.m_tmsi));
    return party;
}

static void take_reject(struct analysis *a, struct party *party, enum procedure_kind kind,
                        const struct nas_message *nas)
{
    char buffer[16];
    struct text number = TEXT_IN(buffer);

    text_format(&number, "cause_%u", nas->cause);
    track_fail(a, answered(a, party, kind), "emm_", name_or(emm_cause_names, nas->cause, buffer));
}

static struct party *take_nas(struct analysis *a, struct party *party, struct s102_bytes data)
{
    struct nas_message nas;
    struct track *track;

    if (!read_nas(a, party, data, &nas)) {
        /* It may have been the answer. */
        if (a->current.direction == DOWNLINK && (track = track_find(party, PROCEDURE_TAU)) != NULL)
            track->blind = true;
        return party;
    }
    if (nas.type == NAS_ATTACH_REQUEST || nas.type == NAS_TAU_REQUEST ||
        nas.type == NAS_IDENTITY_RESPONSE ||
        (nas.type == NAS_DETACH_REQUEST && a->current.direction == UPLINK))
        party = take_identity(a, party, &nas.identity);
    if (nas.has_guti)
        take_identity(a, party, &nas.guti);
    switch (nas.type) {
    case NAS_ATTACH_REQUEST:
        request(a, party, PROCEDURE_ATTACH);
        break;
    case NAS_ATTACH_ACCEPT:
        track_advance(a, answered(a, party, PROCEDURE_ATTACH));
        break;
    case NAS_ATTACH_COMPLETE:
        track_succeed(a, answered(a, party, PROCEDURE_ATTACH), NULL);
        break;
    case NAS_ATTACH_REJECT:
        take_reject(a, party, PROCEDURE_ATTACH, &nas);
        break;
    case NAS_TAU_REQUEST:
        request(a, party, PROCEDURE_TAU);
        break;
    case NAS_TAU_ACCEPT:
        track_succeed(a, answered(a, party, PROCEDURE_TAU), NULL);
        break;
    case NAS_TAU_REJECT:
        take_reject(a, party, PROCEDURE_TAU, &nas);
        break;
    case NAS_SERVICE_REQUEST:
        request(a, party, PROCEDURE_SERVICE_REQUEST);
        break;
    case NAS_EXTENDED_SERVICE_REQUEST:
        take_extended_service_request(a, party, &nas);
        break;
    case NAS_SERVICE_REJECT:
        take_reject(a, party,
                    track_find(party, PROCEDURE_FALLBACK) ? PROCEDURE_FALLBACK
                                                          : PROCEDURE_SERVICE_REQUEST,
                    &nas);
        break;
    case NAS_DETACH_REQUEST:
        request(a, party, PROCEDURE_DETACH);
        break;
    case NAS_DETACH_ACCEPT:
        track_succeed(a, track_find(party, PROCEDURE_DETACH), NULL);
        break;
    case NAS_AUTHENTICATION_REQUEST:
        party_learn(a, party, ID_AKA_RAND, hash_bytes(&a->key, nas.rand.data, nas.rand.size));
        track_advance(a, track_find(party, PROCEDURE_ATTACH));
        break;
    case NAS_AUTHENTICATION_REJECT:
        fail_all(a, party, "", "authentication_rejected");
        break;
    case NAS_SECURITY_MODE_COMMAND:
        party->cipher = nas.ciphering == NAS_EEA0 ? CIPHER_NULL : CIPHER_REAL;
        track_advance(a, track_find(party, PROCEDURE_ATTACH));
        break;
    default:
        break;
    }
    if (nas.type == NAS_DETACH_REQUEST && nas.switch_off)
        track_succeed(a, track_find(party, PROCEDURE_DETACH), "switch_off");
    return party;
}

/* ---- S1AP */

/* Returns true if anything waits for the mobile. */
static bool set_paged(struct party *party, bool paged)
{
    bool is_wanted = false;

    crossings_set_reachable(party, !paged);
    FOR_EACH_TRACK (track, party) {
        if (track->digest != 0 && track->direction == DOWNLINK && track->stage != STAGE_SETTLED) {
            track->silence = paged ? "paging_unanswered" : "no_answer";
            is_wanted = true;
        }
    }
    return is_wanted;
}

/* Every eNB of the tracking areas gets a copy, and the answer may come through one that is not in
 * the capture. So a silence counts only for a mobile that the capture knows, and is a finding only
 * for one that uses 1x. */
static void take_paging(struct analysis *a, const struct s1ap_message *m)
{
    const uint64_t key =
        m->page_by_imsi ? imsi_key(m->imsi) : s_tmsi_key(m->s_tmsi.mme_code, m->s_tmsi.m_tmsi);
    const enum party_id id = m->page_by_imsi ? ID_IMSI : ID_S_TMSI;
    struct party *party = m->has_paging_id ? party_get(a, id, key) : NULL;

    if (party && id == ID_S_TMSI && m->has_identity_index &&
        !party_fits(party, m->identity_index)) {
        party_forget(a, party, ID_S_TMSI);
        party = party_get(a, id, key);
    }
    if (!party)
        return;
    party->was_paged = m->has_identity_index;
    party->paging_index = m->identity_index;

    party_disconnect(a, party);
    party_note(a, party);
    struct track *paging = request(a, party, PROCEDURE_PAGING);

    if (paging) {
        paging->blind = !party->was_connected;
        paging->explained = set_paged(party, true) || !uses_1x(party);
    }
}

static void take_initial_message(struct analysis *a, const struct s1ap_message *m)
{
    struct party *party =
        party_connect(a, m, m->has_s_tmsi ? s_tmsi_key(m->s_tmsi.mme_code, m->s_tmsi.m_tmsi) : 0);

    if (!party)
        return;
    party = take_nas(a, party, m->nas);
    party->was_connected = true;
    party_note(a, party);
    set_paged(party, false);
    track_succeed(a, track_find(party, PROCEDURE_PAGING), NULL);
}

static void take_tunnelled(struct analysis *a, struct party *party, const struct s1ap_message *m)
{
    struct sighting sighting = { .pdu = m->pdu };
    struct s102_identity meid;
    struct s102_cell cell;

    if (!m->has_pdu || !m->has_rat_type || m->rat_type != S1AP_1XRTT)
        return;
    if (m->has_sector_id && s1ap_read_sector_id(m->sector_id, &cell))
        note_cell(a, &cell);
    sighting.has_rand = m->has_rand && s1ap_read_rand(m->rand, &sighting.rand);
    sighting.has_pilots = m->has_srvcc_info && m->srvcc_info.pilots.size > 0;
    if (m->has_ho_status)
        sighting.status =
            m->ho_status == S1AP_HO_SUCCESS ? S102_HANDOFF_SUCCESS : S102_HANDOFF_FAILURE;
    party = watch_1x(a, party, &sighting);
    if (m->has_srvcc_info && s1ap_read_meid(m->srvcc_info.meid, &meid) &&
        party_key(party, ID_MEID) == 0)
        party_learn(a, party, ID_MEID, identity_key(&meid));
}

static void take_release(struct analysis *a, struct party *party, enum s1ap_cause cause)
{
    struct track *fallback = track_find(party, PROCEDURE_FALLBACK);
    struct track *tau = track_find(party, PROCEDURE_TAU);
    struct track *call = call_of(party);

    if (fallback && fallback->stage == STAGE_ACCEPTED && means_fallback(cause)) {
        if (fallback->answers_page && call && call->stage == STAGE_PAGED)
            track_succeed(a, call, "basic_fallback");
        count_as_call(fallback, cause == S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT);
        track_succeed(a, fallback, "basic");
    } else if (call && call->stage == STAGE_REQUESTED && call->on_s1) {
        track_fail(a, call, "s1_", s1ap_cause_name(cause));
    } else if (call && call->stage == STAGE_SETTLED) {
        track_succeed(a, call, NULL);
    }
    if (tau && tau->blind) {
        track_advance(a, tau);
        track_conclude(a, tau, TIMED_OUT, NULL);
    }
    for (size_t i = 0; i < COUNT_OF(connection_procedures); i++) {
        struct track *track = track_find(party, connection_procedures[i]);

        if (track && track->tie.touched <= a->last_cut)
            track_conclude(a, track, CUT_SHORT, NULL); /* its answer may have been cut off */
    }
    fail_all(a, party, "s1_", s1ap_cause_name(cause));
    track_succeed(a, track_find(party, PROCEDURE_DETACH), NULL);
}

static void take_on_connection(struct analysis *a, struct party *party,
                               const struct s1ap_message *m)
{
    party_note(a, party);
    party->was_connected = true;
    if (m->has_csfb)
        take_fallback_indicator(a, party, m);
    switch (m->kind) {
    case S1AP_UPLINK_NAS:
    case S1AP_DOWNLINK_NAS:
        take_nas(a, party, m->nas);
        break;
    case S1AP_CONTEXT_SETUP_REQUEST:
        for (size_t i = 0; i < m->e_rab_count; i++)
            if (m->e_rabs[i].has_nas)
                party = take_nas(a, party, m->e_rabs[i].nas);
        break;
    case S1AP_CONTEXT_SETUP_RESPONSE:
        track_settle(a, track_find(party, PROCEDURE_ATTACH));
        track_succeed(a, track_find(party, PROCEDURE_TAU), NULL);
        track_succeed(a, track_find(party, PROCEDURE_SERVICE_REQUEST), NULL);
        break;
    case S1AP_CONTEXT_SETUP_FAILURE:
    case S1AP_MODIFICATION_FAILURE:
        fail_all(a, party, "s1_", s1ap_cause_name(m->cause));
        break;
    case S1AP_UPLINK_CDMA2000:
    case S1AP_DOWNLINK_CDMA2000:
        take_tunnelled(a, party, m);
        break;
    case S1AP_RELEASE_REQUEST:
        take_release(a, party, m->cause);
        break;
    case S1AP_RELEASE_COMMAND:
        take_release(a, party, m->cause);
        party_disconnect(a, party);
        break;
    default:
        break;
    }
}

static bool is_from_mme(const struct analysis *a)
{
    const struct source_message *message = a->current.message;

    if ((message->source.port == S1AP_PORT) != (message->destination.port == S1AP_PORT))
        return message->source.port == S1AP_PORT;
    return peer_is_known(a, SITE_MME, &message->source);
}

static enum direction direction_of(const struct analysis *a, const struct s1ap_message *m)
{
    switch (m->kind) {
    case S1AP_S1_SETUP_RESPONSE:
    case S1AP_S1_SETUP_FAILURE:
    case S1AP_ENB_UPDATE_ACKNOWLEDGE:
    case S1AP_ENB_UPDATE_FAILURE:
    case S1AP_DOWNLINK_NAS:
    case S1AP_CONTEXT_SETUP_REQUEST:
    case S1AP_MODIFICATION_REQUEST:
    case S1AP_PAGING:
    case S1AP_RELEASE_COMMAND:
    case S1AP_DOWNLINK_CDMA2000:
        return DOWNLINK;
    case S1AP_UNKNOWN:
    case S1AP_RESET:
    case S1AP_RESET_ACKNOWLEDGE:
    case S1AP_ERROR_INDICATION:
        return is_from_mme(a) ? DOWNLINK : UPLINK;
    default:
        return UPLINK;
    }
}

static bool is_error(enum s1ap_kind kind)
{
    return kind == S1AP_ERROR_INDICATION || kind == S1AP_S1_SETUP_FAILURE ||
           kind == S1AP_ENB_UPDATE_FAILURE || kind == S1AP_RESET;
}

void watch_s1(struct analysis *a)
{
    struct s1ap_message m;
    struct per_findings findings;
    struct fault fault;
    const bool valid = s1ap_decode(&m, a->current.message->data, &findings, &fault);
    const bool may_open = m.kind != S1AP_RELEASE_REQUEST && m.kind != S1AP_RELEASE_COMMAND &&
                          m.kind != S1AP_RELEASE_COMPLETE && !is_error(m.kind);
    struct party *party = NULL;

    a->current.interface = ON_S1;
    note_peers(a, direction_of(a, &m), SITE_ENB, SITE_MME);
    if (valid && m.has_cgi)
        note_lte_cell(a, &m.cgi.plmn, m.cgi.cell_id);
    if (m.kind != S1AP_INITIAL_UE_MESSAGE)
        party = party_of_connection(a, &m, valid && may_open);
    if (!valid) {
        analysis_malformed(a, party, &fault);
        if (party)
            crossings_excuse_damage(a, party);
        return;
    }
    for (size_t i = 0; i < MIN_OF(findings.error_count, (size_t)PER_MAX_ERRORS); i++) {
        if (findings.errors[i].type == IE_MISSING) {
            ledger_finding(a, party, FINDING_MISSING_ELEMENT, NULL, "s1ap: %s lacks IE %u",
                           s1ap_kind_name(m.kind), findings.errors[i].id);
            return;
        }
    }
    if (is_error(m.kind))
        ledger_finding(a, party, FINDING_S1_ERROR, NULL, "%s from the %s: %s",
                       s1ap_kind_name(m.kind), a->current.direction == UPLINK ? "eNB" : "MME",
                       m.has_cause ? s1ap_cause_name(m.cause) : "no cause");
    if (m.kind == S1AP_PAGING)
        take_paging(a, &m);
    else if (m.kind == S1AP_INITIAL_UE_MESSAGE)
        take_initial_message(a, &m);
    else if (party)
        take_on_connection(a, party, &m);
}
