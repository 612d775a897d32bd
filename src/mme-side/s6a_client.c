#include "mme-side/s6a_client.h"

#include "base/bits.h"
#include "base/identity.h"
#include "base/timer.h"
#include "diameter/s6a.h"
#include <stdlib.h>
#include <string.h>

struct client {
    struct subscribers subscribers;
    struct s6a_client_config config;
    struct diameter_node *node;
    struct timers timers;
    struct timer_queue waived; /* equipment checks that nobody is asked about */
    uint32_t waived_count, max_waived;
    uint32_t state_ids[2 * MAX_LIST_SETTING]; /* of each HSS by its rank, when it was last open */
};

struct waived {
    struct timer timer;
    struct diameter_tag tag;
};

static const struct name check_names[] = {
    { EQUIPMENT_CHECK_AUTO, "auto" },
    { EQUIPMENT_CHECK_ALWAYS, "always" },
    { EQUIPMENT_CHECK_NEVER, "never" },
    { 0 },
};

#define CLIENT(key, kind, member) SETTING(key, kind, struct s6a_client_config, member)

static const struct setting rows[] = {
    { CLIENT("hss-host", TEXT, hss_host), NULL,
      "Destination-Host on S6a. Without it, requests are routed by realm.", .placeholder = "HOST" },
    { CLIENT("hss-realm", TEXT, hss_realm), NULL,
      "Destination-Realm on S6a. Without it: the peer's realm, or ours if the peer is a relay.",
      .placeholder = "REALM" },
    { CLIENT("equipment-check", CHOICE, equipment_check), "auto",
      "Whether equipment is checked on S13. 'auto' checks it if --eir is given or the HSS offers "
      "S13.",
      .names = check_names },
    { CLIENT("hss-unreachable-cause", NUMBER, unreachable_cause), "17",
      "The EMM cause when the HSS or EIR does not answer. After 17 a handset tries again; TS "
      "29.272 "
      "suggests 14 or 15, which send it elsewhere.",
      .min = 2, .max = 111, .placeholder = "CAUSE" },
};

const struct settings s6a_client_settings = { .rows = rows, .count = COUNT_OF(rows) };

enum { ANY_DIAGNOSTIC = -1 };

/* Table A.1 of TS 29.272, and unknown equipment. The first row that matches counts, and what
 * matches none is a network failure. */
static const struct {
    enum diameter_result result;
    int32_t diagnostic;
    enum subscriber_cause cause;
} causes[] = {
    { RESULT_USER_UNKNOWN, ANY_DIAGNOSTIC, SUBSCRIBER_CAUSE_UNKNOWN },
    { RESULT_UNKNOWN_EPS_SUBSCRIPTION, DIAGNOSTIC_NO_GPRS_DATA, SUBSCRIBER_CAUSE_EPS_NOT_ALLOWED },
    { RESULT_UNKNOWN_EPS_SUBSCRIPTION, ANY_DIAGNOSTIC, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS },
    { RESULT_RAT_NOT_ALLOWED, ANY_DIAGNOSTIC, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS },
    { RESULT_ROAMING_NOT_ALLOWED, DIAGNOSTIC_ODB_HPLMN_APN,
      SUBSCRIBER_CAUSE_EPS_NOT_ALLOWED_IN_PLMN },
    { RESULT_ROAMING_NOT_ALLOWED, DIAGNOSTIC_ODB_VPLMN_APN,
      SUBSCRIBER_CAUSE_EPS_NOT_ALLOWED_IN_PLMN },
    { RESULT_ROAMING_NOT_ALLOWED, DIAGNOSTIC_ODB_ALL_APN, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS },
    { RESULT_ROAMING_NOT_ALLOWED, ANY_DIAGNOSTIC, SUBSCRIBER_CAUSE_PLMN_NOT_ALLOWED },
    { RESULT_AUTHORIZATION_REJECTED, ANY_DIAGNOSTIC, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS },
    { RESULT_UNABLE_TO_DELIVER, ANY_DIAGNOSTIC, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS },
    { RESULT_REALM_NOT_SERVED, ANY_DIAGNOSTIC, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS },
    { RESULT_EQUIPMENT_UNKNOWN, ANY_DIAGNOSTIC, SUBSCRIBER_CAUSE_ILLEGAL_ME },
};

static struct client *client_of(struct subscribers *subscribers)
{
    return CONTAINER_OF(subscribers, struct client, subscribers);
}

/* ---- Answers */

static enum subscriber_cause cause_of(enum diameter_result result, struct s102_bytes avps)
{
    const int64_t diagnostic = avp_number(avps, AVP_ERROR_DIAGNOSTIC, UINT32_MAX);

    for (size_t i = 0; i < COUNT_OF(causes); i++)
        if (causes[i].result == result &&
            (causes[i].diagnostic == ANY_DIAGNOSTIC || causes[i].diagnostic == diagnostic))
            return causes[i].cause;
    return SUBSCRIBER_CAUSE_NETWORK_FAILURE;
}

static void read_location_update(struct s102_bytes avps, struct subscriber_result *result)
{
    const struct s102_bytes data = avp_data(avps, AVP_SUBSCRIPTION_DATA);

    s6a_merge_subscription(data, &result->subscription);
    if (!data.data)
        subscriber_refuse(result, SUBSCRIBER_CAUSE_NETWORK_FAILURE, "no_subscription_data");
    else if (avp_has(data, AVP_ROAMING_RESTRICTED_DUE_TO_UNSUPPORTED_FEATURE))
        subscriber_refuse(result, SUBSCRIBER_CAUSE_EPS_NOT_ALLOWED_IN_PLMN, "roaming_restricted");
    else if (result->subscription.apn.name[0] == '\0' && !result->subscription.barred)
        subscriber_refuse(result, SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS, "no_default_apn");
}

static void read_success(struct s102_bytes avps, struct subscriber_result *result)
{
    const uint32_t equipment = avp_number(avps, AVP_EQUIPMENT_STATUS, UINT32_MAX);

    if (result->procedure == SUBSCRIBER_GET_VECTOR && !s6a_read_eps_vector(avps, &result->vector))
        subscriber_refuse(result, SUBSCRIBER_CAUSE_NETWORK_FAILURE, "no_valid_vector");
    else if (result->procedure == SUBSCRIBER_UPDATE_LOCATION)
        read_location_update(avps, result);
    else if (result->procedure == SUBSCRIBER_CHECK_EQUIPMENT && equipment > EQUIPMENT_WATCHED)
        subscriber_refuse(result, SUBSCRIBER_CAUSE_NETWORK_FAILURE, "no_equipment_status");
    else if (result->procedure == SUBSCRIBER_CHECK_EQUIPMENT)
        result->equipment = (enum equipment_status)equipment;
    else if (result->procedure == SUBSCRIBER_PURGE)
        result->freeze_m_tmsi = avp_number(avps, AVP_PUA_FLAGS, 0) & PUA_FREEZE_M_TMSI;
}

static struct subscriber_result result_for(const struct diameter_tag *tag)
{
    return subscriber_result_for(
        &(struct subscriber_request){ .procedure = (enum subscriber_procedure)tag->purpose,
                                      .tag = tag->user,
                                      .imsi = identity_from_key(tag->subject) });
}

/* With no peer open it is not known yet, and the check waits like any other request. */
static bool has_no_eir(const struct client *client)
{
    return client->config.equipment_check == EQUIPMENT_CHECK_NEVER ||
           (client->config.equipment_check == EQUIPMENT_CHECK_AUTO &&
            diameter_node_reaches(client->node, SERVES_S6A) &&
            !diameter_node_reaches(client->node, SERVES_S13));
}

static bool says_there_is_no_eir(enum diameter_result code)
{
    return code == RESULT_UNABLE_TO_DELIVER || code == RESULT_APPLICATION_UNSUPPORTED ||
           code == RESULT_COMMAND_UNSUPPORTED || code == RESULT_REALM_NOT_SERVED;
}

static void take_answer(void *user, const struct diameter_tag *tag,
                        const struct diameter_message *answer)
{
    struct client *client = user;
    struct subscriber_result result = result_for(tag);
    const enum diameter_result code = answer ? diameter_result_of(answer) : RESULT_NONE;
    const bool is_optional = result.procedure == SUBSCRIBER_CHECK_EQUIPMENT &&
                             client->config.equipment_check == EQUIPMENT_CHECK_AUTO;

    if (is_optional && (answer ? says_there_is_no_eir(code) : has_no_eir(client))) {
        result.equipment = EQUIPMENT_ALLOWED;
    } else if (!answer) {
        subscriber_refuse(&result, (enum subscriber_cause)client->config.unreachable_cause,
                          "no_answer");
        result.outcome = S102_TIMED_OUT;
    } else if (code / 1000 == RESULT_SUCCESS / 1000) {
        read_success(answer->avps, &result);
    } else {
        subscriber_refuse(&result, cause_of(code, answer->avps), diameter_result_name(code));
    }
    subscribers_deliver(&client->subscribers, &result);
}

/* ---- Requests */

static void put_vector_request(struct diameter_writer *w, const struct subscriber_request *request)
{
    const size_t group = avp_open(w, AVP_REQUESTED_EUTRAN_AUTHENTICATION_INFO);
    uint8_t resync[AKA_RAND_SIZE + AKA_AUTS_SIZE];

    memcpy(resync, request->resync.rand, AKA_RAND_SIZE);
    memcpy(resync + AKA_RAND_SIZE, request->resync.auts, AKA_AUTS_SIZE);
    avp_put_number(w, AVP_NUMBER_OF_REQUESTED_VECTORS, 1);
    avp_put_number(w, AVP_IMMEDIATE_RESPONSE_PREFERRED, 1);
    if (request->has_resync)
        avp_put_octets(w, AVP_RE_SYNCHRONIZATION_INFO, resync, sizeof resync);
    avp_close(w, group);
}

static void put_body(struct diameter_writer *w, const struct subscriber_request *request)
{
    const bool is_update = request->procedure == SUBSCRIBER_UPDATE_LOCATION;
    const bool describes_ue = is_update || request->procedure == SUBSCRIBER_NOTIFY;

    avp_put_text(w, AVP_USER_NAME, request->imsi.digits);
    if (describes_ue || request->procedure == SUBSCRIBER_CHECK_EQUIPMENT)
        s6a_put_terminal(w, &request->terminal);
    if (is_update) {
        s6a_put_features(w);
        avp_put_number(w, AVP_RAT_TYPE, RAT_EUTRAN);
        avp_put_number(w, AVP_ULR_FLAGS,
                       ULR_S6A | (request->initial_attach ? ULR_INITIAL_ATTACH : 0U));
    }
    if (describes_ue && request->srvcc != SRVCC_UNKNOWN)
        avp_put_number(w, AVP_UE_SRVCC_CAPABILITY, request->srvcc == SRVCC_SUPPORTED);
    if (request->procedure == SUBSCRIBER_GET_VECTOR)
        put_vector_request(w, request);
    if (is_update || request->procedure == SUBSCRIBER_GET_VECTOR)
        avp_put_text(w, AVP_VISITED_PLMN_ID, PLMN_TEXT(&request->visited));
}

static void pass_unchecked(struct timer *timer, void *user)
{
    struct client *client = user;
    struct waived *waived = CONTAINER_OF(timer, struct waived, timer);
    struct subscriber_result result = result_for(&waived->tag);

    free(waived);
    client->waived_count--;
    subscribers_deliver(&client->subscribers, &result);
}

static enum s102_error waive(struct client *client, struct diameter_tag tag, s102_time now)
{
    if (client->waived_count == client->max_waived)
        return S102_ERR_LIMIT;
    struct waived *waived = calloc(1, sizeof *waived);

    if (!waived)
        return S102_ERR_NO_MEMORY;
    waived->tag = tag;
    client->waived_count++;
    timers_set_time(&client->timers, now);
    timer_start(&client->waived, &waived->timer, 0);
    return S102_OK;
}

static enum s102_error send_request(struct subscribers *subscribers,
                                    const struct subscriber_request *request, s102_time now)
{
    static const enum diameter_command commands[] = {
        [SUBSCRIBER_GET_VECTOR] = DIAMETER_AUTHENTICATION_INFORMATION,
        [SUBSCRIBER_UPDATE_LOCATION] = DIAMETER_UPDATE_LOCATION,
        [SUBSCRIBER_CHECK_EQUIPMENT] = DIAMETER_ME_IDENTITY_CHECK,
        [SUBSCRIBER_PURGE] = DIAMETER_PURGE_UE,
        [SUBSCRIBER_NOTIFY] = DIAMETER_NOTIFY,
    };
    struct client *client = client_of(subscribers);
    const bool for_eir = request->procedure == SUBSCRIBER_CHECK_EQUIPMENT;
    uint8_t buffer[DIAMETER_MAX_BODY];
    struct diameter_writer body = DIAMETER_WRITER(buffer);
    const struct diameter_request outgoing = {
        .application = for_eir ? APPLICATION_S13 : APPLICATION_S6A,
        .command = commands[request->procedure],
        .host = for_eir ? NULL : client->config.hss_host,
        .realm = for_eir ? NULL : client->config.hss_realm,
        .body = &body,
        .tag = { request->tag, identity_key(&request->imsi), (uint8_t)request->procedure },
    };

    if (for_eir && has_no_eir(client))
        return waive(client, outgoing.tag, now);
    put_body(&body, request);
    diameter_node_set_time(client->node, now);
    return diameter_node_send(client->node, &outgoing);
}

/* ---- The HSS's requests */

static enum diameter_result insert_data(struct s102_bytes avps, struct subscription *subscription)
{
    const uint32_t flags = avp_number(avps, AVP_IDR_FLAGS, 0);

    if ((flags & IDR_CURRENT_LOCATION) && !(flags & IDR_LOCATION))
        return RESULT_UNABLE_TO_COMPLY;
    s6a_merge_subscription(avp_data(avps, AVP_SUBSCRIPTION_DATA), subscription);
    return RESULT_SUCCESS;
}

/* The default APN cannot be deleted (clause 5.2.2.2.2). */
static enum diameter_result delete_data(struct s102_bytes avps, struct subscription *subscription)
{
    const uint32_t flags = avp_number(avps, AVP_DSR_FLAGS, 0);

    if (flags & DSR_ALL_APNS)
        return RESULT_UNABLE_TO_COMPLY;
    for (struct s102_bytes id;
         (flags & DSR_CONTEXTS) && avp_next_of(&avps, AVP_CONTEXT_IDENTIFIER, &id);)
        if (bits_get(id.data, 0, 32) == subscription->apn.context_id)
            return RESULT_UNABLE_TO_COMPLY;
    if (flags & DSR_STN_SR)
        subscription->stn_sr[0] = '\0';
    return RESULT_SUCCESS;
}

static enum diameter_result change_data(struct subscribers *subscribers,
                                        const struct diameter_message *request,
                                        const struct s102_identity *imsi,
                                        struct diameter_writer *body)
{
    struct subscription *held = subscribers->events->find(subscribers->user, imsi);
    const bool inserts = request->command == DIAMETER_INSERT_SUBSCRIBER_DATA;

    if (!held)
        return RESULT_USER_UNKNOWN;
    const struct subscription before = *held;
    const enum diameter_result result = (inserts ? insert_data : delete_data)(request->avps, held);

    if (inserts)
        s6a_put_features(body);
    if (!subscription_equal(&before, held))
        subscribers->events->changed(subscribers->user, imsi);
    return result;
}

/* Each prefix may cost the MME a pass over its UEs, so a long list counts as all of them. */
static struct diameter_verdict reset(struct subscribers *subscribers, struct s102_bytes avps)
{
    enum { MAX_PREFIXES = 16 };
    char prefixes[MAX_PREFIXES][E164_SIZE];
    size_t count = 0;

    for (struct avp avp; avp_next(&avps, &avp);) {
        char *prefix = prefixes[count % MAX_PREFIXES];

        if (avp.id != AVP_USER_ID)
            continue;
        if (!avp_format(AVP_TYPE_TEXT, avp.data, prefix, E164_SIZE) ||
            !text_is_digits(prefix, 1, E164_SIZE))
            return (struct diameter_verdict){ RESULT_INVALID_AVP_VALUE, true, avp };
        count++;
    }
    if (count == 0 || count > MAX_PREFIXES)
        subscribers->events->reset(subscribers->user, "");
    for (size_t i = 0; i < count && count <= MAX_PREFIXES; i++)
        subscribers->events->reset(subscribers->user, prefixes[i]);
    return (struct diameter_verdict){ .result = RESULT_SUCCESS };
}

static struct diameter_verdict serve(void *user, const struct diameter_peer_info *peer,
                                     const struct diameter_message *request,
                                     struct diameter_writer *body)
{
    struct subscribers *subscribers = &((struct client *)user)->subscribers;
    struct s102_identity imsi;

    (void)peer;
    if (request->command == DIAMETER_RESET)
        return reset(subscribers, request->avps);
    if (request->command != DIAMETER_CANCEL_LOCATION &&
        request->command != DIAMETER_INSERT_SUBSCRIBER_DATA &&
        request->command != DIAMETER_DELETE_SUBSCRIBER_DATA)
        return (struct diameter_verdict){ .result = RESULT_COMMAND_UNSUPPORTED };
    if (!s6a_read_imsi(request->avps, &imsi))
        return diameter_blame(RESULT_INVALID_AVP_VALUE, request->avps, AVP_USER_NAME);
    if (request->command != DIAMETER_CANCEL_LOCATION)
        return (struct diameter_verdict){ .result =
                                              change_data(subscribers, request, &imsi, body) };
    subscribers->events->cancelled(
        subscribers->user, &imsi,
        (enum cancellation)avp_number(request->avps, AVP_CANCELLATION_TYPE, 0),
        avp_number(request->avps, AVP_CLR_FLAGS, 0) & CLR_REATTACH_REQUIRED);
    return (struct diameter_verdict){ .result = RESULT_SUCCESS };
}

/* An HSS that restarted may have forgotten us, and so cannot be relied on to send a Reset. */
static void notice_restart(void *user, const struct diameter_peer_info *peer)
{
    struct client *client = user;

    if (peer->is_relay || !(peer->applications & SERVES_S6A) ||
        peer->link.rank >= COUNT_OF(client->state_ids))
        return;
    const uint32_t before = client->state_ids[peer->link.rank];

    client->state_ids[peer->link.rank] = peer->state_id;
    if (before != 0 && peer->state_id != before)
        client->subscribers.events->reset(client->subscribers.user, "");
}

/* ---- The object */

static s102_time deadline(const struct subscribers *subscribers)
{
    const struct client *client = (const struct client *)subscribers;

    return MIN_OF(timers_deadline(&client->timers), diameter_node_deadline(client->node));
}

static void expire(struct subscribers *subscribers, s102_time now)
{
    timers_expire(&client_of(subscribers)->timers, now);
    diameter_node_expire(client_of(subscribers)->node, now);
}

struct subscribers *s6a_client_new(const struct s6a_client_config *config,
                                   const struct diameter_setup *setup, struct fault *fault)
{
    static const struct subscribers_methods methods = { send_request, deadline, expire };
    static const struct diameter_role role = { .name = "mme",
                                               .unique_name = true,
                                               .applications = SERVES_S6A | SERVES_S13,
                                               .request = serve,
                                               .answer = take_answer,
                                               .opened = notice_restart };

    if (!diameter_check_identity("hss-host", config->hss_host, fault) ||
        !diameter_check_identity("hss-realm", config->hss_realm, fault))
        return NULL;
    struct client *client = calloc(1, sizeof *client);

    if (!client) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    client->node = diameter_node_new(setup, &role, client, fault);
    if (!client->node) {
        free(client);
        return NULL;
    }
    client->subscribers.methods = &methods;
    client->config = *config;
    client->max_waived = setup->config->max_requests;
    subscribers_bind(&client->subscribers, NULL, NULL);
    timer_queue_init(&client->waived, &client->timers, pass_unchecked, client);
    return &client->subscribers;
}

void s6a_client_free(struct subscribers *subscribers)
{
    if (!subscribers)
        return;
    struct client *client = client_of(subscribers);

    for (struct list *link; (link = list_pop(&client->waived.running));)
        free(CONTAINER_OF(link, struct waived, timer.link));
    diameter_node_free(client->node);
    free(client);
}

struct diameter_node *s6a_client_node(struct subscribers *subscribers)
{
    return client_of(subscribers)->node;
}
