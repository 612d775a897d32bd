#include "control/roles.h"

#include "base/identity.h"
#include "control/metrics.h"
#include "control/transfer.h"
#include "io/mme_service.h"
#include <openssl/crypto.h>

static struct mme_service *service_of(const void *holder)
{
    return *(struct mme_service *const *)holder;
}

static struct mme *mme_of(const void *holder)
{
    return mme_service_mme(service_of(holder));
}

static bool counter(const void *holder, size_t index, struct s102_counter *found)
{
    const struct counter_group diameter =
        subscriber_source_counters(mme_service_subscribers(service_of(holder)));

    return counters_get(&diameter, 1, index, found) ||
           mme_counter(mme_of(holder), index - diameter.count, found);
}

static bool gauge(const void *holder, size_t index, struct s102_counter *found)
{
    const struct mme_census census = mme_census(mme_of(holder));
    const struct s102_counter gauges[] = {
        { "enbs", "eNBs that are set up", census.enbs },
        { "ues", "UE contexts", census.ues },
        { "connections", "UEs with an S1 connection", census.connections },
        { "tunnels", "UEs with an S102 tunnel", census.tunnels },
        { "held_pdus", "Downlink PDUs that wait for their UE", census.held_pdus },
    };

    if (index < COUNT_OF(gauges))
        *found = gauges[index];
    return index < COUNT_OF(gauges);
}

static bool procedure(const void *holder, size_t index, struct procedure_times *times)
{
    return endpoint_procedure(mme_endpoint(mme_of(holder)), index, times);
}

static void write_metrics(const void *holder, FILE *out)
{
    static const char *const gauges[][2] = { { "iws_up", "1 unless the IWS is down" },
                                             { "iws_draining", "1 while the IWS is drained" },
                                             { "iws_mobiles", "Tunnels that end at the IWS" } };
    struct s102_iws_status iws;

    for (size_t g = 0; g < COUNT_OF(gauges); g++) {
        metrics_describe(out, gauges[g][0], "gauge", gauges[g][1]);
        for (size_t i = 0; s102_mme_iws_status(mme_endpoint(mme_of(holder)), i, &iws); i++) {
            const uint64_t values[] = { !iws.down, iws.draining, iws.mobiles };
            char label[S102_ADDR_TEXT_SIZE + 16];

            snprintf(label, sizeof label, "peer=\"%s\"", ADDR_TEXT(&iws.address));
            metrics_sample(out, gauges[g][0], label, values[g]);
        }
    }
}

static const char *ailment(const void *holder)
{
    struct s102_iws_status iws;

    if (!subscriber_source_is_ready(mme_service_subscribers(service_of(holder))))
        return "no HSS is connected";
    for (size_t i = 0; s102_mme_iws_status(mme_endpoint(mme_of(holder)), i, &iws); i++)
        if (!iws.down)
            return NULL;
    return "every IWS is down";
}

static json_t *describe_iws(const struct s102_iws_status *iws)
{
    return json_pack("{ss ss ss sb sI sI}", "address", ADDR_TEXT(&iws->address), "interface",
                     "s102", "state", iws->down ? "down" : "up", "draining", iws->draining,
                     "mobiles", (json_int_t)iws->mobiles, "requests", (json_int_t)iws->requests);
}

static void add_enb(void *peers, const struct s102_addr *remote, const struct s1ap_enb *id)
{
    json_array_append_new(
        peers, json_pack("{ss ss ss so}", "address", ADDR_TEXT(remote), "interface", "s1", "state",
                         "up", "name", json_sprintf("eNB %s-%u", PLMN_TEXT(&id->plmn), id->id)));
}

static void describe_peers(const void *holder, json_t *peers)
{
    struct s102_iws_status iws;

    for (size_t i = 0; s102_mme_iws_status(mme_endpoint(mme_of(holder)), i, &iws); i++)
        json_array_append_new(peers, describe_iws(&iws));
    mme_list_enbs(mme_of(holder), add_enb, peers);
}

static bool next_mobile(const void *holder, struct s102_identity *identity)
{
    return mme_next_ue(mme_of(holder), identity);
}

static json_t *describe_mobile(const void *holder, const struct s102_identity *identity)
{
    struct mme_ue_info info;

    if (!mme_ue_info(mme_of(holder), identity, &info))
        return NULL;
    return json_pack("{ss ss sb si ss? sb sb sb}", identity_label(identity), identity->digits,
                     "state", info.state, "connected", info.connected, "tac", info.tai.tac, "iws",
                     info.iws.family == S102_FAMILY_NONE ? NULL : ADDR_TEXT(&info.iws), "on_1x",
                     info.on_1x, "emergency", info.emergency, "priority", info.priority);
}

static void set_draining(struct api_call *call, bool draining)
{
    struct s102_mme *endpoint = mme_endpoint(mme_of(call->role));
    struct s102_iws_status iws;

    if (!api_read(call, "{}"))
        return;
    s102_mme_drain(endpoint, &call->peer, draining);
    for (size_t i = 0; s102_mme_iws_status(endpoint, i, &iws); i++) {
        if (addr_equal(&iws.address, &call->peer)) {
            api_answer(call, describe_iws(&iws));
            return;
        }
    }
    http_refuse(call->exchange, HTTP_NOT_FOUND, "%s is in no group", ADDR_TEXT(&call->peer));
}

static void post_drain(struct api_call *call)
{
    set_draining(call, true);
}

static void post_resume(struct api_call *call)
{
    set_draining(call, false);
}

/* False when it has answered with the error. */
static bool succeeded(struct api_call *call, enum s102_error error)
{
    if (error != S102_OK)
        api_fail(call, error, error == S102_ERR_UNKNOWN_MOBILE ? "the UE is not attached" : NULL);
    return error == S102_OK;
}

static void post_detach(struct api_call *call)
{
    if (api_read(call, "{}") &&
        succeeded(call, mme_detach(mme_of(call->role), &call->mobile, clock_now())))
        api_answer(call, json_object());
}

/* Loopback is open to every user of the machine, and a context is a UE's identity and keys. */
static bool may_transfer(struct api_call *call)
{
    if (!call->exchange->has_token)
        http_refuse(call->exchange, HTTP_FORBIDDEN,
                    "a context holds keys, so the MME needs --http-token-file even on loopback");
    return call->exchange->has_token;
}

static void post_export(struct api_call *call)
{
    struct mme_transfer transfer;

    if (may_transfer(call) && api_read(call, "{}") &&
        succeeded(call, mme_export(mme_of(call->role), &call->mobile, &transfer, clock_now())))
        api_answer(call, transfer_to_json(&transfer));
    OPENSSL_cleanse(&transfer, sizeof transfer);
}

static void post_import(struct api_call *call)
{
    struct mme_transfer transfer;
    struct fault fault;

    if (!may_transfer(call))
        return;
    if (!transfer_from_json(&transfer, call->body, &fault))
        api_fail(call, fault.code, fault.text);
    else if (identity_key(&transfer.imsi) != identity_key(&call->mobile))
        api_fail(call, S102_ERR_VALUE, "the context is another IMSI's");
    else if (succeeded(call, mme_import(mme_of(call->role), &transfer, clock_now())))
        api_answer(call, json_object());
    OPENSSL_cleanse(&transfer, sizeof transfer);
}

static const struct api_route routes[] = {
    { "POST", "/api/peers/{peer}/drain", post_drain },
    { "POST", "/api/peers/{peer}/resume", post_resume },
    { "POST", "/api/mobiles/{mobile}/detach", post_detach },
    { "POST", "/api/mobiles/{mobile}/export", post_export },
    { "POST", "/api/mobiles/{mobile}/import", post_import },
};

const struct control_role mme_control = {
    .name = "mme",
    .counter = counter,
    .gauge = gauge,
    .procedure = procedure,
    .metrics = write_metrics,
    .ailment = ailment,
    .describe_peers = describe_peers,
    .next_mobile = next_mobile,
    .describe_mobile = describe_mobile,
    .routes = routes,
    .route_count = COUNT_OF(routes),
    .uplink = WAY_SENT,
};
