/* The requests that the HSS and the EIR answer (TS 29.272 clauses 5.2 and 6.2). */
#include "sim/hss_parts.h"

#include "diameter/s6a.h"
#include <string.h>

struct exchange {
    struct hss *hss;
    const struct diameter_peer_info *peer;
    struct s102_bytes avps;
    char sender[DIAMETER_IDENTITY_SIZE];
    struct subscriber *subscriber;
    struct diameter_writer *body;
};

static struct diameter_verdict verdict_of(enum diameter_result result)
{
    return (struct diameter_verdict){ .result = result };
}

static struct diameter_verdict no_vector(const struct exchange *x, const struct fault *fault)
{
    LOG_WARN(x->hss->log, "hss: no vector for %s: %s", x->subscriber->imsi.digits, fault->text);
    x->body->size = 0;
    return verdict_of(RESULT_AUTHENTICATION_DATA_UNAVAILABLE);
}

static struct diameter_verdict resynchronise(const struct exchange *x, struct s102_bytes requested)
{
    uint8_t octets[AKA_RAND_SIZE + AKA_AUTS_SIZE];
    struct aka_resync resync;
    struct fault fault;

    if (!avp_has(requested, AVP_RE_SYNCHRONIZATION_INFO))
        return verdict_of(RESULT_SUCCESS);
    if (!avp_octets(requested, AVP_RE_SYNCHRONIZATION_INFO, octets, sizeof octets))
        return diameter_blame(RESULT_INVALID_AVP_VALUE, requested, AVP_RE_SYNCHRONIZATION_INFO);
    memcpy(resync.rand, octets, AKA_RAND_SIZE);
    memcpy(resync.auts, octets + AKA_RAND_SIZE, AKA_AUTS_SIZE);
    if (!auc_resynchronise(&x->hss->auc, x->subscriber, &resync, &fault))
        return no_vector(x, &fault);
    x->hss->counters.hss_resynchronisations++;
    LOG_NOTE(x->hss->log, "hss: %s resynchronised", x->subscriber->imsi.digits);
    return verdict_of(RESULT_SUCCESS);
}

static uint32_t vectors_wanted(struct s102_bytes requested)
{
    const uint32_t number = avp_number(requested, AVP_NUMBER_OF_REQUESTED_VECTORS, 1);

    return requested.data ? MIN_OF(MAX_OF(number, 1), HSS_MAX_VECTORS) : 0;
}

static struct diameter_verdict put_vectors(const struct exchange *x, uint32_t eps_count,
                                           uint32_t umts_count)
{
    const size_t group = avp_open(x->body, AVP_AUTHENTICATION_INFO);
    struct plmn visited;
    struct eps_vector eps;
    struct umts_vector umts;
    struct fault fault;

    plmn_from_octets(&visited, avp_data(x->avps, AVP_VISITED_PLMN_ID).data);
    for (uint32_t item = 1; item <= eps_count; item++) {
        if (!auc_eps_vector(&x->hss->auc, x->subscriber, &visited, &eps, &fault))
            return no_vector(x, &fault);
        s6a_put_eps_vector(x->body, item, &eps);
    }
    for (uint32_t item = 1; item <= umts_count; item++) {
        if (!auc_umts_vector(&x->hss->auc, x->subscriber, &umts, &fault))
            return no_vector(x, &fault);
        s6a_put_umts_vector(x->body, item, &umts);
    }
    avp_close(x->body, group);
    x->hss->counters.hss_vectors += eps_count + umts_count;
    return verdict_of(RESULT_SUCCESS);
}

static struct diameter_verdict authenticate(const struct exchange *x)
{
    const struct s102_bytes eps = avp_data(x->avps, AVP_REQUESTED_EUTRAN_AUTHENTICATION_INFO);
    const struct s102_bytes umts = avp_data(x->avps, AVP_REQUESTED_UTRAN_GERAN_AUTHENTICATION_INFO);
    const bool eps_resynchronises = avp_has(eps, AVP_RE_SYNCHRONIZATION_INFO);

    if (!eps.data && !umts.data)
        return diameter_blame(RESULT_MISSING_AVP, x->avps,
                              AVP_REQUESTED_EUTRAN_AUTHENTICATION_INFO);
    if (eps_resynchronises && avp_has(umts, AVP_RE_SYNCHRONIZATION_INFO))
        return verdict_of(RESULT_UNABLE_TO_COMPLY);
    const struct diameter_verdict verdict = resynchronise(x, eps_resynchronises ? eps : umts);

    return verdict.result == RESULT_SUCCESS
               ? put_vectors(x, vectors_wanted(eps), vectors_wanted(umts))
               : verdict;
}

static struct diameter_verdict update_location(const struct exchange *x)
{
    const struct s102_identity *imsi = &x->subscriber->imsi;
    const struct subscription *subscription = &x->subscriber->subscription;
    const uint32_t flags = avp_number(x->avps, AVP_ULR_FLAGS, 0);
    const enum node_type type = flags & ULR_S6A ? SERVING_MME : SERVING_SGSN;
    const struct terminal terminal = s6a_read_terminal(x->avps);

    if (type == SERVING_MME && subscription->eutran_not_allowed)
        return verdict_of(RESULT_RAT_NOT_ALLOWED);
    if (subscription->barred && !s6a_supports_barring(x->avps)) {
        avp_put_number(x->body, AVP_ERROR_DIAGNOSTIC, DIAGNOSTIC_ODB_ALL_APN);
        return verdict_of(RESULT_ROAMING_NOT_ALLOWED);
    }
    if (!hss_register(x->hss, imsi, type, x->peer, x->avps))
        return verdict_of(RESULT_UNABLE_TO_COMPLY);
    if (type == SERVING_MME && (flags & ULR_SINGLE_REGISTRATION))
        hss_cancel(x->hss, imsi, SERVING_SGSN, CANCEL_SGSN_CHANGE, false);
    else if (flags & ULR_INITIAL_ATTACH)
        hss_cancel(x->hss, imsi, type == SERVING_MME ? SERVING_SGSN : SERVING_MME,
                   CANCEL_INITIAL_ATTACH, false);
    if (avp_has(x->avps, AVP_SUPPORTED_FEATURES))
        s6a_put_features(x->body);
    avp_put_number(x->body, AVP_ULA_FLAGS, ULA_SEPARATION);
    s6a_put_subscription(x->body, subscription, false);
    x->hss->counters.hss_location_updates++;
    LOG_NOTE(x->hss->log, "hss: %s is at %s %s%s%s%s%s", imsi->digits,
             type == SERVING_MME ? "MME" : "SGSN", x->sender,
             terminal.imeisv[0] != '\0' ? ", IMEI " : "", terminal.imeisv,
             terminal.meid[0] != '\0' ? ", MEID " : "", terminal.meid);
    return verdict_of(RESULT_SUCCESS);
}

static bool sender_serves(const struct exchange *x, enum node_type type)
{
    const struct serving_node *node = hss_node_serving(x->hss, &x->subscriber->imsi, type);

    return node && node->entry.key == diameter_host_key(x->hss->node, x->sender);
}

static struct diameter_verdict purge(const struct exchange *x)
{
    uint32_t flags = 0;

    for (enum node_type type = 0; type < NODE_TYPES; type++) {
        if (sender_serves(x, type)) {
            flags |= type == SERVING_MME ? PUA_FREEZE_M_TMSI : PUA_FREEZE_P_TMSI;
            hss_deregister(x->hss, &x->subscriber->imsi, type);
        }
    }
    x->hss->counters.hss_purges += flags != 0;
    avp_put_number(x->body, AVP_PUA_FLAGS, flags);
    return verdict_of(RESULT_SUCCESS);
}

static struct diameter_verdict notify(const struct exchange *x)
{
    if (!sender_serves(x, SERVING_MME) && !sender_serves(x, SERVING_SGSN))
        return verdict_of(RESULT_UNKNOWN_SERVING_NODE);
    if (sender_serves(x, SERVING_MME) &&
        (avp_number(x->avps, AVP_NOR_FLAGS, 0) & NOR_SINGLE_REGISTRATION))
        hss_cancel(x->hss, &x->subscriber->imsi, SERVING_SGSN, CANCEL_SGSN_CHANGE, false);
    return verdict_of(RESULT_SUCCESS);
}

static struct diameter_verdict check_equipment(const struct exchange *x)
{
    const struct terminal terminal = s6a_read_terminal(x->avps);
    const enum unlisted_equipment unlisted = x->hss->config.unlisted_equipment;
    enum equipment_status status;

    if (terminal.imeisv[0] == '\0' && terminal.meid[0] == '\0')
        return diameter_blame(RESULT_INVALID_AVP_VALUE, x->avps, AVP_TERMINAL_INFORMATION);
    x->hss->counters.hss_equipment_checks++;
    if (!directory_equipment(x->hss->directory, &terminal, &status)) {
        if (unlisted == UNLISTED_UNKNOWN)
            return verdict_of(RESULT_EQUIPMENT_UNKNOWN);
        status = unlisted == UNLISTED_BARRED ? EQUIPMENT_BARRED : EQUIPMENT_ALLOWED;
    }
    if (status != EQUIPMENT_ALLOWED)
        LOG_NOTE(x->hss->log, "eir: %s is %s",
                 terminal.imeisv[0] != '\0' ? terminal.imeisv : terminal.meid,
                 status == EQUIPMENT_BARRED ? "barred" : "watched");
    avp_put_number(x->body, AVP_EQUIPMENT_STATUS, status);
    return verdict_of(RESULT_SUCCESS);
}

static const struct procedure {
    enum diameter_command command;
    bool needs_subscriber;
    struct diameter_verdict (*run)(const struct exchange *x);
} procedures[] = {
    { DIAMETER_AUTHENTICATION_INFORMATION, true, authenticate },
    { DIAMETER_UPDATE_LOCATION, true, update_location },
    { DIAMETER_PURGE_UE, true, purge },
    { DIAMETER_NOTIFY, true, notify },
    { DIAMETER_ME_IDENTITY_CHECK, false, check_equipment },
};

static struct diameter_verdict run(const struct procedure *procedure, struct exchange *x)
{
    struct s102_identity imsi;

    if (!procedure->needs_subscriber)
        return procedure->run(x);
    if (!s6a_read_imsi(x->avps, &imsi))
        return diameter_blame(RESULT_INVALID_AVP_VALUE, x->avps, AVP_USER_NAME);
    x->subscriber = directory_find_active(x->hss->directory, &imsi);
    if (x->subscriber)
        return procedure->run(x);
    x->hss->counters.hss_unknown_users++;
    LOG_NOTE(x->hss->log, "hss: %s asked for %s, who is not a subscriber", x->sender, imsi.digits);
    return verdict_of(RESULT_USER_UNKNOWN);
}

struct diameter_verdict hss_serve(void *user, const struct diameter_peer_info *peer,
                                  const struct diameter_message *request,
                                  struct diameter_writer *body)
{
    struct exchange x = { .hss = user, .peer = peer, .avps = request->avps, .body = body };

    avp_text(x.avps, AVP_ORIGIN_HOST, x.sender, sizeof x.sender);
    for (size_t i = 0; i < COUNT_OF(procedures); i++)
        if (procedures[i].command == request->command)
            return run(&procedures[i], &x);
    return verdict_of(RESULT_COMMAND_UNSUPPORTED);
}
