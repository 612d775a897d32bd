#include "support/subscriber_user.h"

#include "support/testing.h"

#define K "465b5ce8b199b49faa5f0a2ee238a6bc"
#define OPC "cd63cb71954a9f4e48a5994e37a02baf"

static void on_result(void *context, const struct subscriber_result *result)
{
    struct subscriber_user *user = context;

    user->results++;
    user->result = *result;
    if (result->procedure == SUBSCRIBER_UPDATE_LOCATION && result->outcome == S102_ACKNOWLEDGED) {
        user->served = result->imsi;
        user->subscription = result->subscription;
    }
}

static struct subscription *on_find(void *context, const struct s102_identity *identity)
{
    struct subscriber_user *user = context;

    return strcmp(identity->digits, user->served.digits) == 0 ? &user->subscription : NULL;
}

static void on_changed(void *context, const struct s102_identity *identity)
{
    struct subscriber_user *user = context;

    assert_string_equal(identity->digits, user->served.digits);
    user->changes++;
}

static void on_cancelled(void *context, const struct s102_identity *identity,
                         enum cancellation type, bool reattach_required)
{
    struct subscriber_user *user = context;

    if (!on_find(user, identity))
        return;
    user->cancellations++;
    user->cancellation = type;
    user->reattach_required = reattach_required;
}

static void on_reset(void *context, const char *prefix)
{
    struct subscriber_user *user = context;

    user->resets++;
    text_copy(user->reset_prefix, sizeof user->reset_prefix, prefix);
}

void user_bind(struct subscriber_user *user, struct subscribers *subscribers)
{
    static const struct subscriber_events events = { on_result, on_find, on_changed, on_cancelled,
                                                     on_reset };

    assert_non_null(subscribers);
    user->subscribers = subscribers;
    subscribers_bind(subscribers, &events, user);
}

struct subscriber_request request_for(enum subscriber_procedure procedure, const char *digits)
{
    struct subscriber_request request = { .procedure = procedure,
                                          .imsi = imsi(digits),
                                          .visited = { 1, 1, false },
                                          .srvcc = SRVCC_SUPPORTED,
                                          .initial_attach = true };

    text_copy(request.terminal.imeisv, IMEISV_SIZE, format("0010%s01", digits + 5));
    text_copy(request.terminal.meid, MEID_SIZE, format("A10000%s", digits + 7));
    return request;
}

void user_await(struct subscriber_user *user, const size_t *count, size_t wanted)
{
    for (int moment = 0; moment < 1000 && *count < wanted; moment++)
        user->run(user->world);
    assert_int_equal(*count, wanted);
}

const struct subscriber_result *user_ask(struct subscriber_user *user,
                                         struct subscriber_request request)
{
    const size_t before = user->results;

    request.tag = 1000 + before;
    assert_int_equal(subscribers_request(user->subscribers, &request, *user->now), S102_OK);
    assert_int_equal(user->results, before);
    user_await(user, &user->results, before + 1);
    assert_int_equal(user->result.tag, request.tag);
    assert_int_equal(user->result.procedure, request.procedure);
    assert_int_equal(user->result.outcome == S102_ACKNOWLEDGED, user->result.emm_cause == 0);
    return &user->result;
}

static void assert_authenticates(struct subscriber_user *user)
{
    struct subscriber_request request = request_for(SUBSCRIBER_GET_VECTOR, PLAIN_IMSI);
    const struct eps_vector *vector = &user->result.vector;
    struct usim usim = { .sqn = 0x9d0277595ffc };
    struct usim_answer answer;

    memcpy(&usim.keys, hex(K OPC).data, sizeof usim.keys);
    request.visited = (struct plmn){ 310, 120, true };
    assert_int_equal(user_ask(user, request)->emm_cause, 0);
    assert_int_equal(
        usim_authenticate(&usim, vector->rand, vector->autn, &request.visited, &answer),
        USIM_SYNC_FAILURE);
    request.has_resync = true;
    memcpy(request.resync.rand, vector->rand, AKA_RAND_SIZE);
    assert_int_equal(user_ask(user, request)->emm_cause, SUBSCRIBER_CAUSE_NETWORK_FAILURE);
    memcpy(request.resync.auts, answer.auts, AKA_AUTS_SIZE);
    assert_int_equal(user_ask(user, request)->emm_cause, 0);
    assert_int_equal(
        usim_authenticate(&usim, vector->rand, vector->autn, &request.visited, &answer),
        USIM_ACCEPTED);
    assert_memory_equal(answer.kasme, vector->kasme, AKA_KASME_SIZE);
    assert_true(aka_res_matches(&vector->xres, (struct s102_bytes){ answer.res.octets, 8 }));
}

static void assert_checks_equipment(struct subscriber_user *user)
{
    struct subscriber_request by_imei =
        request_for(SUBSCRIBER_CHECK_EQUIPMENT, BARRED_EQUIPMENT_IMSI);
    struct subscriber_request by_meid = by_imei;

    by_imei.terminal = (struct terminal){ .imeisv = "0010202555017199" };
    by_meid.terminal.imeisv[0] = '\0';
    by_meid.imsi = (struct s102_identity){ 0 };
    assert_int_equal(user_ask(user, by_imei)->emm_cause, SUBSCRIBER_CAUSE_ILLEGAL_ME);
    assert_int_equal(user_ask(user, by_meid)->equipment, EQUIPMENT_BARRED);
    assert_int_equal(user_ask(user, request_for(SUBSCRIBER_CHECK_EQUIPMENT, PLAIN_IMSI))->emm_cause,
                     0);
    assert_int_equal(
        user_ask(user, request_for(SUBSCRIBER_CHECK_EQUIPMENT, "001019999999999"))->emm_cause, 0);
}

void assert_serves_built_in_subscribers(struct subscriber_user *user)
{
    const struct subscription plain = {
        "12025550100", "12125550199", .ambr = { 100000000, 100000000 },
        .apn = { 1, "internet", SUBSCRIBED_IPV4, 9, 8, false, true, { 100000000, 100000000 } }
    };

    assert_authenticates(user);
    assert_checks_equipment(user);
    assert_int_equal(
        user_ask(user, request_for(SUBSCRIBER_GET_VECTOR, "001012025550200"))->emm_cause,
        SUBSCRIBER_CAUSE_UNKNOWN);
    assert_true(user_ask(user, request_for(SUBSCRIBER_UPDATE_LOCATION, PRIORITY_IMSI))
                    ->subscription.mps_cs_priority);
    assert_true(user_ask(user, request_for(SUBSCRIBER_PURGE, PRIORITY_IMSI))->freeze_m_tmsi);
    user_ask(user, request_for(SUBSCRIBER_UPDATE_LOCATION, PLAIN_IMSI));
    assert_true(subscription_equal(&user->result.subscription, &plain));
    assert_int_equal(user_ask(user, request_for(SUBSCRIBER_NOTIFY, PLAIN_IMSI))->emm_cause, 0);
}

struct directory *directory_of(const char *digits, const char *columns, const char *cells)
{
    const char *text = format("imsi,k,opc%s\n%s," K "," OPC "%s\n", columns, digits, cells);
    struct fault fault;
    struct directory *directory = directory_parse("test", text, strlen(text), &fault);

    assert_non_null(directory);
    return directory;
}
