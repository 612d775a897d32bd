#include "control/roles.h"

#include "base/identity.h"
#include "io/iws_server.h"
#include <string.h>

static struct iws *iws_of(const void *server)
{
    return ((const struct iws_server *)server)->iws;
}

static bool counter(const void *server, size_t index, struct s102_counter *found)
{
    return iws_counter(iws_of(server), index, found);
}

static bool gauge(const void *server, size_t index, struct s102_counter *found)
{
    const struct s102_counter gauges[] = {
        { "mobiles", "Mobiles known", iws_mobile_count(iws_of(server)) },
        { "held_texts", "Texts that wait for their mobile", iws_held_text_count(iws_of(server)) },
    };

    if (index < COUNT_OF(gauges))
        *found = gauges[index];
    return index < COUNT_OF(gauges);
}

static bool procedure(const void *server, size_t index, struct procedure_times *times)
{
    return iws_procedure(iws_of(server), index, times);
}

static bool next_mobile(const void *server, struct s102_identity *identity)
{
    return iws_next_mobile(iws_of(server), identity);
}

static json_t *describe_mobile(const void *server, const struct s102_identity *identity)
{
    static const char *const call_states[] = { [CALL_IDLE] = "idle",
                                               [CALL_PAGING] = "paging",
                                               [CALL_PREPARING] = "preparing",
                                               [CALL_ASSIGNED] = "assigned" };
    struct iws_mobile_info info;

    if (!iws_mobile_info(iws_of(server), identity, &info))
        return NULL;
    return json_pack("{ss sb ss? ss ss ss sI}", identity_label(identity), identity->digits,
                     "registered", info.registered, "min", info.min[0] != '\0' ? info.min : NULL,
                     "mme", ADDR_TEXT(&info.mme), "cell", CELL_TEXT(&info.cell), "call",
                     call_states[info.call], "held_texts", (json_int_t)info.held_texts);
}

/* What is confirmed here has been stored, too. */
static void conclude(struct api_call *call, enum s102_error error, const char *reason)
{
    struct iws_server *server = call->role;

    if (!iws_server_commit(server))
        api_fail(call, S102_ERR_SYSTEM, server->failure.text);
    else if (error == S102_OK)
        api_answer(call, json_object());
    else if (reason)
        api_fail(call, error, reason);
    else
        api_fail(call, error,
                 error == S102_ERR_UNKNOWN_MOBILE ? "the mobile is not registered"
                 : error == S102_ERR_STATE        ? "another call is being set up"
                                                  : NULL);
}

static bool check_number(struct api_call *call, const char *number)
{
    if (strlen(number) < IWS_NUMBER_SIZE &&
        strspn(number + (number[0] == '+'), "0123456789*#") + (number[0] == '+') == strlen(number))
        return true;
    api_fail(call, S102_ERR_VALUE, "from: expected a number of up to 32 digits");
    return false;
}

static void post_call(struct api_call *call)
{
    const char *from = "";
    int emergency = 0;
    json_int_t priority = 0;

    if (!api_read(call, "{s?s s?b s?I}", "from", &from, "emergency", &emergency, "priority",
                  &priority) ||
        !check_number(call, from))
        return;
    if (priority < 0 || priority > 15) {
        api_fail(call, S102_ERR_VALUE, "priority: expected 0 to 15");
        return;
    }
    const struct iws_call request = { from, emergency,
                                      json_object_get(call->body, "priority") != NULL,
                                      (uint8_t)priority };

    conclude(call, iws_call(iws_of(call->role), &call->mobile, &request, clock_now()), NULL);
}

static void post_sms(struct api_call *call)
{
    const char *from = NULL;
    const char *text = NULL;
    struct fault fault;

    if (!api_read(call, "{s?s ss}", "from", &from, "text", &text))
        return;
    if (iws_text(iws_of(call->role), &call->mobile, from, text, clock_now(), &fault))
        conclude(call, S102_OK, NULL);
    else
        conclude(call, fault.code, fault.text);
}

static void post_register(struct api_call *call)
{
    if (api_read(call, "{}"))
        conclude(call,
                 iws_stimulate(iws_of(call->role), &call->mobile, STIMULUS_ORDER_REGISTRATION,
                               clock_now()),
                 NULL);
}

static void post_detach(struct api_call *call)
{
    if (api_read(call, "{}"))
        conclude(call, iws_detach(iws_of(call->role), &call->mobile, clock_now()), NULL);
}

static const struct api_route routes[] = {
    { "POST", "/api/mobiles/{mobile}/call", post_call },
    { "POST", "/api/mobiles/{mobile}/sms", post_sms },
    { "POST", "/api/mobiles/{mobile}/register", post_register },
    { "POST", "/api/mobiles/{mobile}/detach", post_detach },
};

const struct control_role iws_control = {
    .name = "iws",
    .counter = counter,
    .gauge = gauge,
    .procedure = procedure,
    .next_mobile = next_mobile,
    .describe_mobile = describe_mobile,
    .routes = routes,
    .route_count = COUNT_OF(routes),
    .uplink = WAY_RECEIVED,
};
