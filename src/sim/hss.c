/* Who serves each subscriber, and the requests that the HSS sends to those nodes. */
#include "sim/hss_parts.h"

#include "base/identity.h"
#include "diameter/s6a.h"
#include <stdlib.h>

static const struct name unlisted_names[] = {
    { UNLISTED_ALLOWED, "allowed" },
    { UNLISTED_BARRED, "barred" },
    { UNLISTED_UNKNOWN, "unknown" },
    { 0 },
};

static const struct setting rows[] = {
    { SETTING("unlisted-equipment", CHOICE, struct hss_config, unlisted_equipment), "allowed",
      "What the EIR says of equipment that is in no row of the file.", .names = unlisted_names },
};

const struct settings hss_settings = { .rows = rows, .count = COUNT_OF(rows) };

static void log_outcome(struct hss *hss, const struct diameter_tag *tag, bool accepted,
                        const char *outcome)
{
    hss->counters.hss_requests_accepted += accepted;
    hss->counters.hss_requests_failed += !accepted;
    LOG_AT(hss->log, accepted ? S102_LOG_INFO : S102_LOG_WARNING, "hss: %s%s%s: %s",
           name_or(diameter_request_names, (int64_t)tag->user, ""),
           tag->subject != 0 ? " for " : "", identity_from_key(tag->subject).digits, outcome);
}

static void take_answer(void *user, const struct diameter_tag *tag,
                        const struct diameter_message *answer)
{
    const enum diameter_result result = answer ? diameter_result_of(answer) : RESULT_NONE;

    log_outcome(user, tag, result == RESULT_SUCCESS,
                answer ? diameter_result_name(result) : "no answer");
}

static void send_to(struct hss *hss, const struct serving_node *to, enum diameter_command command,
                    uint64_t subject, const struct diameter_writer *body)
{
    const struct diameter_request request = { .application = APPLICATION_S6A,
                                              .command = command,
                                              .host = to->host,
                                              .realm = to->realm,
                                              .via = to->via,
                                              .body = body,
                                              .tag = { .user = command, .subject = subject } };
    const enum s102_error error = diameter_node_send(hss->node, &request);

    if (error != S102_OK)
        log_outcome(hss, &request.tag, false, s102_strerror(error));
}

/* ---- Registrations */

static struct registration *registration_of(const struct hss *hss, const struct s102_identity *imsi)
{
    return TABLE_FIND(&hss->registrations, identity_key(imsi), struct registration, entry);
}

struct serving_node *hss_node_serving(const struct hss *hss, const struct s102_identity *imsi,
                                      enum node_type type)
{
    const struct registration *registration = registration_of(hss, imsi);

    return registration ? registration->nodes[type] : NULL;
}

static void release_node(struct hss *hss, struct serving_node *node)
{
    if (--node->references > 0)
        return;
    table_remove(&hss->serving_nodes, &node->entry);
    free(node);
}

/* Gives a reference. */
static struct serving_node *node_of_sender(struct hss *hss, const struct diameter_peer_info *peer,
                                           struct s102_bytes avps)
{
    char host[DIAMETER_IDENTITY_SIZE] = "";

    avp_text(avps, AVP_ORIGIN_HOST, host, sizeof host);
    const uint64_t key = diameter_host_key(hss->node, host);
    struct serving_node *node = TABLE_FIND(&hss->serving_nodes, key, struct serving_node, entry);

    if (!node) {
        node = hss->serving_nodes.count < HSS_MAX_SERVING_NODES ? calloc(1, sizeof *node) : NULL;
        if (!node)
            return NULL;
        table_insert(&hss->serving_nodes, &node->entry, key);
    }
    node->references++;
    text_copy(node->host, sizeof node->host, host);
    text_copy(node->via, sizeof node->via, peer->host);
    avp_text(avps, AVP_ORIGIN_REALM, node->realm, sizeof node->realm);
    return node;
}

void hss_deregister(struct hss *hss, const struct s102_identity *imsi, enum node_type type)
{
    struct registration *registration = registration_of(hss, imsi);

    if (!registration || !registration->nodes[type])
        return;
    release_node(hss, registration->nodes[type]);
    registration->nodes[type] = NULL;
    if (!registration->nodes[SERVING_MME] && !registration->nodes[SERVING_SGSN]) {
        table_remove(&hss->registrations, &registration->entry);
        free(registration);
    }
}

void hss_cancel(struct hss *hss, const struct s102_identity *imsi, enum node_type type,
                enum cancellation cancellation, bool reattach)
{
    const struct serving_node *node = hss_node_serving(hss, imsi, type);
    uint8_t buffer[DIAMETER_MAX_BODY];
    struct diameter_writer body = DIAMETER_WRITER(buffer);

    if (!node)
        return;
    avp_put_text(&body, AVP_USER_NAME, imsi->digits);
    avp_put_number(&body, AVP_CANCELLATION_TYPE, cancellation);
    avp_put_number(&body, AVP_CLR_FLAGS,
                   (type == SERVING_MME ? CLR_S6A : 0U) | (reattach ? CLR_REATTACH_REQUIRED : 0U));
    send_to(hss, node, DIAMETER_CANCEL_LOCATION, identity_key(imsi), &body);
    hss_deregister(hss, imsi, type);
}

bool hss_register(struct hss *hss, const struct s102_identity *imsi, enum node_type type,
                  const struct diameter_peer_info *peer, struct s102_bytes avps)
{
    struct serving_node *node = node_of_sender(hss, peer, avps);

    if (!node)
        return false;
    if (hss_node_serving(hss, imsi, type) == node) {
        release_node(hss, node);
        return true;
    }
    hss_cancel(hss, imsi, type, type == SERVING_MME ? CANCEL_MME_CHANGE : CANCEL_SGSN_CHANGE,
               false);
    struct registration *registration = registration_of(hss, imsi);

    if (!registration) {
        registration = calloc(1, sizeof *registration);
        if (!registration) {
            release_node(hss, node);
            return false;
        }
        table_insert(&hss->registrations, &registration->entry, identity_key(imsi));
    }
    registration->nodes[type] = node;
    return true;
}

/* ---- What an operator does */

static void announce_withdrawal(struct hss *hss, const struct s102_identity *imsi, bool reattach)
{
    for (enum node_type type = 0; type < NODE_TYPES; type++)
        hss_cancel(hss, imsi, type, CANCEL_WITHDRAWAL, reattach);
}

/* A combined MME and SGSN is told once. */
static void tell_serving_nodes(struct hss *hss, const struct s102_identity *imsi,
                               enum diameter_command command, const struct diameter_writer *body)
{
    const struct serving_node *mme = hss_node_serving(hss, imsi, SERVING_MME);
    const struct serving_node *sgsn = hss_node_serving(hss, imsi, SERVING_SGSN);

    if (mme)
        send_to(hss, mme, command, identity_key(imsi), body);
    if (sgsn && sgsn != mme)
        send_to(hss, sgsn, command, identity_key(imsi), body);
}

static void announce_change(struct hss *hss, const struct s102_identity *imsi,
                            struct subscription known, const struct subscription *fresh)
{
    uint8_t buffer[DIAMETER_MAX_BODY];
    struct diameter_writer body = DIAMETER_WRITER(buffer);

    if (subscription_allows_srvcc(&known) && !subscription_allows_srvcc(fresh)) {
        avp_put_text(&body, AVP_USER_NAME, imsi->digits);
        avp_put_number(&body, AVP_DSR_FLAGS, DSR_STN_SR);
        tell_serving_nodes(hss, imsi, DIAMETER_DELETE_SUBSCRIBER_DATA, &body);
        known.stn_sr[0] = '\0';
    }
    if (!subscription_equal(&known, fresh)) {
        body = DIAMETER_WRITER(buffer);
        avp_put_text(&body, AVP_USER_NAME, imsi->digits);
        s6a_put_subscription(&body, fresh, true);
        tell_serving_nodes(hss, imsi, DIAMETER_INSERT_SUBSCRIBER_DATA, &body);
    }
}

bool hss_withdraw(struct hss *hss, const struct s102_identity *imsi, bool reattach, s102_time now)
{
    struct subscriber *subscriber = directory_find_active(hss->directory, imsi);

    if (!subscriber)
        return false;
    diameter_node_set_time(hss->node, now);
    subscriber->withdrawn = !reattach;
    announce_withdrawal(hss, imsi, reattach);
    return true;
}

bool hss_change(struct hss *hss, const struct s102_identity *imsi,
                const struct subscription *subscription, s102_time now)
{
    struct subscriber *subscriber = directory_find_active(hss->directory, imsi);

    if (!subscriber)
        return false;
    diameter_node_set_time(hss->node, now);
    announce_change(hss, imsi, subscriber->subscription, subscription);
    subscriber->subscription = *subscription;
    return true;
}

size_t hss_reset(struct hss *hss, const char *prefix, s102_time now)
{
    uint8_t buffer[DIAMETER_MAX_BODY];
    struct diameter_writer body = DIAMETER_WRITER(buffer);

    diameter_node_set_time(hss->node, now);
    avp_put_text(&body, AVP_USER_ID, prefix);
    for (struct table_entry *entry = NULL; (entry = table_next(&hss->serving_nodes, entry));)
        send_to(hss, CONTAINER_OF(entry, struct serving_node, entry), DIAMETER_RESET, 0, &body);
    return hss->serving_nodes.count;
}

bool hss_replace(struct hss *hss, struct directory *directory, s102_time now, struct fault *fault)
{
    struct directory *old = hss->directory;

    if (!auc_carry_over(&hss->auc, old, directory, fault)) {
        directory_free(directory);
        return false;
    }
    diameter_node_set_time(hss->node, now);
    hss->directory = directory;
    for (const struct subscriber *s = directory_next(old, NULL); s; s = directory_next(old, s)) {
        const struct subscriber *fresh = directory_find_active(directory, &s->imsi);

        if (fresh)
            announce_change(hss, &s->imsi, s->subscription, &fresh->subscription);
        else
            announce_withdrawal(hss, &s->imsi, false);
    }
    directory_free(old);
    return true;
}

/* ---- The object */

struct hss *hss_new(const struct hss_config *config, const struct diameter_setup *setup,
                    struct directory *directory, struct sqn_store store, struct fault *fault)
{
    static const struct diameter_role role = { .name = "hss",
                                               .applications = SERVES_S6A | SERVES_S13,
                                               .request = hss_serve,
                                               .answer = take_answer };
    struct hss *hss = calloc(1, sizeof *hss);
    struct random random = random_seeded(setup->seed);

    if (!hss) {
        directory_free(directory);
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    hss->config = *config;
    hss->directory = directory;
    table_init(&hss->serving_nodes, random_key(&random));
    table_init(&hss->registrations, random_key(&random));
    hss->node = diameter_node_new(setup, &role, hss, fault);
    if (!hss->node || !auc_init(&hss->auc, store, setup->seed, fault)) {
        hss_free(hss);
        return NULL;
    }
    hss->log = diameter_node_log(hss->node);
    return hss;
}

/* For objects that start with their entry. */
static void free_entry(struct table_entry *entry, void *user)
{
    (void)user;
    free(entry);
}

void hss_free(struct hss *hss)
{
    if (!hss)
        return;
    diameter_node_free(hss->node);
    table_clear(&hss->registrations, free_entry, NULL);
    table_clear(&hss->serving_nodes, free_entry, NULL);
    directory_free(hss->directory);
    free(hss);
}

struct diameter_node *hss_node(struct hss *hss)
{
    return hss->node;
}

bool hss_counter(const struct hss *hss, size_t index, struct s102_counter *counter)
{
    static const struct s102_counter counters[] = { HSS_COUNTERS(COUNTER_ROW) };
    static const struct hss_counters zeros;
    const struct counter_group groups[] = { { counters, COUNT_OF(counters),
                                              hss ? &hss->counters : &zeros },
                                            diameter_node_counters(hss ? hss->node : NULL) };

    return counters_get(groups, COUNT_OF(groups), index, counter);
}

const struct subscription *hss_subscription(const struct hss *hss, const struct s102_identity *imsi)
{
    const struct subscriber *subscriber = directory_find_active(hss->directory, imsi);

    return subscriber ? &subscriber->subscription : NULL;
}

const char *hss_serving_mme(const struct hss *hss, const struct s102_identity *imsi)
{
    const struct serving_node *mme = hss_node_serving(hss, imsi, SERVING_MME);

    return mme ? mme->host : NULL;
}

void hss_reconfigure(struct hss *hss, const struct hss_config *config,
                     enum s102_log_level log_level)
{
    hss->config = *config;
    hss->log->level = log_level;
}
