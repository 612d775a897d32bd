#include "s1ap/receive.h"

#include "s1ap/schema.h"
#include <string.h>

static void start(struct s1ap_message *answer, enum s1ap_kind kind,
                  const struct s1ap_received *received)
{
    const struct s1ap_message *m = &received->message;
    const struct per_findings *findings = &received->findings;

    s1ap_start(answer, kind);
    answer->mme_ue_id = m->mme_ue_id;
    answer->enb_ue_id = m->enb_ue_id;
    answer->has_mme_ue_id = m->has_mme_ue_id;
    answer->has_enb_ue_id = m->has_enb_ue_id;
    answer->has_diagnostics = answer->diagnostics.has_errors = findings->error_count > 0;
    answer->diagnostics.error_count = findings->error_count;
    memcpy(answer->diagnostics.errors, findings->errors, sizeof findings->errors);
}

static enum s1ap_kind outcome_of(const struct s1ap_message *m, enum s1ap_pdu_type outcome)
{
    return m->pdu_type == S1AP_INITIATING ? s1ap_kind_of(outcome, m->procedure_code) : S1AP_UNKNOWN;
}

void s1ap_start_response(struct s1ap_message *response, const struct s1ap_received *request)
{
    start(response, outcome_of(&request->message, S1AP_SUCCESSFUL), request);
}

/* Only an Error Indication names the procedure (TS 36.413 9.2.1.21). */
void s1ap_start_error_indication(struct s1ap_message *indication,
                                 const struct s1ap_received *offender, enum s1ap_cause cause)
{
    struct s1ap_diagnostics *d = &indication->diagnostics;

    start(indication, S1AP_ERROR_INDICATION, offender);
    indication->cause = cause;
    indication->has_cause = true;
    indication->has_diagnostics = cause != S1AP_CAUSE_TRANSFER_SYNTAX;
    d->has_procedure_code = d->has_pdu_type = d->has_criticality = true;
    d->procedure_code = offender->message.procedure_code;
    d->pdu_type = offender->message.pdu_type;
    d->criticality = offender->message.criticality;
}

void s1ap_start_refusal(struct s1ap_message *refusal, const struct s1ap_received *request,
                        enum s1ap_cause cause)
{
    const struct s1ap_message *m = &request->message;
    const enum s1ap_kind failure = outcome_of(m, S1AP_UNSUCCESSFUL);

    if (failure == S1AP_UNKNOWN || (s1ap_layouts[failure].ies.fields[0].type == &s1ap_mme_ue_id &&
                                    !(m->has_mme_ue_id && m->has_enb_ue_id))) {
        s1ap_start_error_indication(refusal, request, cause);
        return;
    }
    start(refusal, failure, request);
    refusal->cause = cause;
    refusal->has_cause = true;
}

typedef void starter(struct s1ap_message *, const struct s1ap_received *, enum s1ap_cause);

/* An Error Indication is never answered, so two peers cannot keep each other busy. */
static void reply(struct s1ap_received *received, starter *start_reply, enum s1ap_cause cause)
{
    struct s1ap_message message;
    struct fault fault;

    if (received->message.kind == S1AP_ERROR_INDICATION)
        return;
    start_reply(&message, received, cause);
    received->reply =
        s1ap_encode(&message, received->reply_octets, sizeof received->reply_octets, &fault);
}

static enum s1ap_verdict unknown_procedure(struct s1ap_received *received)
{
    const struct s1ap_message *m = &received->message;
    const bool reject = m->criticality == CRITICALITY_REJECT;

    fault_set(&received->fault, S102_ERR_UNKNOWN_TYPE, "s1ap: the %s of procedure %u is not served",
              name_of(s1ap_pdu_type_names, m->pdu_type), m->procedure_code);
    received->findings = (struct per_findings){ 0 };
    if (m->criticality != CRITICALITY_IGNORE)
        reply(received, s1ap_start_error_indication,
              reject ? S1AP_CAUSE_ABSTRACT_SYNTAX_REJECT : S1AP_CAUSE_ABSTRACT_SYNTAX_NOTIFY);
    return reject ? S1AP_REFUSE : S1AP_IGNORE;
}

static void describe_findings(struct s1ap_received *received)
{
    const struct per_findings *findings = &received->findings;
    const char *name = s1ap_kind_name(received->message.kind);
    const struct ie_error *error = findings->errors;

    while (findings->rejected && error->criticality != CRITICALITY_REJECT)
        error++;
    if (findings->misordered)
        fault_set(&received->fault, S102_ERR_VALUE, "s1ap: %s has an IE repeated or out of order",
                  name);
    else if (error->type == IE_MISSING)
        fault_set(&received->fault, S102_ERR_MISSING, "s1ap: %s lacks IE %u", name, error->id);
    else
        fault_set(&received->fault, S102_ERR_UNSUPPORTED,
                  "s1ap: %s has IE %u, which is not understood", name, error->id);
}

enum s1ap_verdict s1ap_receive(struct s1ap_received *received, struct s102_bytes data,
                               enum direction direction)
{
    struct s1ap_message *m = &received->message;
    const struct per_findings *findings = &received->findings;

    received->reply = (struct s102_bytes){ received->reply_octets, 0 };
    if (!s1ap_decode(m, data, &received->findings, &received->fault)) {
        reply(received, s1ap_start_error_indication, S1AP_CAUSE_TRANSFER_SYNTAX);
        return S1AP_REFUSE;
    }
    if (!(s1ap_layouts[m->kind].senders & 1U << direction)) {
        m->kind = S1AP_UNKNOWN;
        return unknown_procedure(received);
    }
    if (!findings->misordered && findings->error_count == 0)
        return S1AP_ACT;
    describe_findings(received);
    if (findings->misordered || findings->rejected) {
        if (m->pdu_type == S1AP_INITIATING)
            reply(received, s1ap_start_refusal,
                  findings->misordered ? S1AP_CAUSE_FALSELY_CONSTRUCTED
                                       : S1AP_CAUSE_ABSTRACT_SYNTAX_REJECT);
        return S1AP_REFUSE;
    }
    if (outcome_of(m, S1AP_SUCCESSFUL) == S1AP_UNKNOWN)
        reply(received, s1ap_start_error_indication, S1AP_CAUSE_ABSTRACT_SYNTAX_NOTIFY);
    return S1AP_ACT_AND_REPORT;
}

/* It lists the connections of a partial Reset again, whether they were known or not. */
void s1ap_start_reset_acknowledge(struct s1ap_message *response, const struct s1ap_received *reset)
{
    const struct s1ap_message *request = &reset->message;

    s1ap_start_response(response, reset);
    for (size_t i = 0; request->partial_reset && i < request->connection_count; i++)
        if (request->connections[i].has_mme_ue_id || request->connections[i].has_enb_ue_id)
            response->connections[response->connection_count++] = request->connections[i];
    response->has_connections = response->connection_count > 0;
}
