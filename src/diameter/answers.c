/* Peers' requests, and our answers to them. */
#include "diameter/node_parts.h"

#include <inttypes.h>
#include <strings.h>

static bool names_another(struct s102_bytes avps, enum avp_id id, const char *ours)
{
    char name[DIAMETER_IDENTITY_SIZE];

    return avp_text(avps, id, name, sizeof name) && strcasecmp(name, ours) != 0;
}

static enum diameter_result judge_route(const struct diameter_peer *peer,
                                        const struct diameter_message *request)
{
    const struct diameter_node *node = peer->node;

    if (request->flags & DIAMETER_ERROR)
        return RESULT_INVALID_HEADER_BITS;
    if (node->checks_realm &&
        names_another(request->avps, AVP_DESTINATION_REALM, node->config.realm))
        return RESULT_REALM_NOT_SERVED;
    if (node->checks_host && names_another(request->avps, AVP_DESTINATION_HOST, node->config.host))
        return RESULT_UNABLE_TO_DELIVER;
    if (request->application != APPLICATION_BASE &&
        !(application_set(request->application) & peer->info.link.applications))
        return RESULT_APPLICATION_UNSUPPORTED;
    return RESULT_SUCCESS;
}

struct diameter_verdict request_judge(const struct diameter_peer *peer,
                                      const struct diameter_message *request)
{
    const struct avp_rules *rules = diameter_request_rules(request->application, request->command);
    struct diameter_verdict verdict = { .result = judge_route(peer, request) };

    if (verdict.result == RESULT_SUCCESS && !rules)
        verdict.result = RESULT_COMMAND_UNSUPPORTED;
    if (verdict.result == RESULT_SUCCESS)
        verdict = diameter_check(request->avps, rules);
    peer->node->counters.diameter_malformed += verdict.has_failed;
    return verdict;
}

static void put_result(struct diameter_writer *w, enum diameter_result result)
{
    if (result < RESULT_3GPP) {
        avp_put_number(w, AVP_RESULT_CODE, result);
        return;
    }
    const size_t group = avp_open(w, AVP_EXPERIMENTAL_RESULT);

    avp_put_number(w, AVP_VENDOR_ID, VENDOR_3GPP);
    avp_put_number(w, AVP_EXPERIMENTAL_RESULT_CODE, result - RESULT_3GPP);
    avp_close(w, group);
}

static void put_failed(struct diameter_writer *w, struct avp failed)
{
    const size_t group = avp_open(w, AVP_FAILED_AVP);

    if (failed.data.size > DIAMETER_MAX_BODY)
        failed.data.size = 0;
    avp_put(w, &failed);
    avp_close(w, group);
}

/* Empty when it does not fit. */
static struct s102_bytes compose(struct diameter_node *node, const struct diameter_message *request,
                                 const struct diameter_verdict *verdict, struct s102_bytes body)
{
    const bool is_protocol_error = verdict->result / 1000 == 3;
    const bool has_session = !is_protocol_error && application_set(request->application) != 0;
    const struct s102_bytes session = avp_data(request->avps, AVP_SESSION_ID);
    struct diameter_writer w = DIAMETER_WRITER(node->outgoing);
    struct diameter_message header = *request;
    struct s102_bytes rest = request->avps;

    header.flags = (request->flags & DIAMETER_PROXIABLE) | (is_protocol_error ? DIAMETER_ERROR : 0);
    header.avps.size = 0;
    diameter_begin(&w, &header);
    if (session.data)
        avp_put_octets(&w, AVP_SESSION_ID, session.data, session.size);
    if (has_session)
        put_application(&w, request->application);
    put_result(&w, verdict->result);
    if (has_session)
        avp_put_number(&w, AVP_AUTH_SESSION_STATE, NO_STATE_MAINTAINED);
    put_origin(node, &w);
    avp_put_list(&w, body);
    if (verdict->has_failed)
        put_failed(&w, verdict->failed);
    for (struct s102_bytes proxy; avp_next_of(&rest, AVP_PROXY_INFO, &proxy);)
        if (!diameter_check(proxy, NULL).has_failed)
            avp_put_octets(&w, AVP_PROXY_INFO, proxy.data, proxy.size);
    return diameter_finish(&w);
}

void request_answer(struct diameter_peer *peer, const struct diameter_message *request,
                    const struct diameter_verdict *verdict, struct s102_bytes body)
{
    static const struct diameter_verdict too_large = { .result = RESULT_UNABLE_TO_COMPLY };
    struct diameter_node *node = peer->node;
    struct s102_bytes answer = compose(node, request, verdict, body);

    if (answer.size == 0) {
        struct diameter_message bare = *request;

        bare.avps.size = 0;
        verdict = &too_large;
        answer = compose(node, &bare, verdict, bare.avps);
    }
    node->counters.diameter_refusals_sent += verdict->result != RESULT_SUCCESS;
    if (verdict->has_failed)
        LOG_WARN(
            &node->log, "diameter: command %" PRIu32 " from %s refused: %s, AVP %" PRIu32 " (%s)",
            request->command, peer->info.host, diameter_result_name(verdict->result),
            verdict->failed.code,
            verdict->failed.id == AVP_UNKNOWN ? "unknown" : avp_dictionary[verdict->failed.id].key);
    else if (verdict->result != RESULT_SUCCESS && verdict->result < RESULT_3GPP)
        LOG_WARN(&node->log, "diameter: command %" PRIu32 " from %s refused: %s", request->command,
                 peer->info.host, diameter_result_name(verdict->result));
    peer_send(peer, answer);
}

void request_serve(struct diameter_peer *peer, const struct diameter_message *request)
{
    struct diameter_node *node = peer->node;
    struct diameter_verdict verdict = request_judge(peer, request);
    uint8_t buffer[DIAMETER_MAX_BODY];
    struct diameter_writer body = DIAMETER_WRITER(buffer);

    node->counters.diameter_requests_received++;
    if (verdict.result == RESULT_SUCCESS)
        verdict = node->role->request(node->user, &peer->info, request, &body);
    if (body.failed) {
        verdict = (struct diameter_verdict){ .result = RESULT_UNABLE_TO_COMPLY };
        body.size = 0;
    }
    request_answer(peer, request, &verdict, diameter_written(&body));
}
