#include "lab/analysis/results.h"

#include <stdlib.h>
#include <string.h>

const struct name procedure_names[] = {
    { PROCEDURE_REGISTRATION, "registration" },
    { PROCEDURE_MO_CALL, "mo_call" },
    { PROCEDURE_MT_CALL, "mt_call" },
    { PROCEDURE_SRVCC, "srvcc" },
    { PROCEDURE_HANDOFF, "handoff" },
    { PROCEDURE_MO_SMS, "mo_sms" },
    { PROCEDURE_MT_SMS, "mt_sms" },
    { PROCEDURE_SMS_REPORT, "sms_report" },
    { PROCEDURE_REDIRECTION, "redirection" },
    { PROCEDURE_POWER_DOWN, "power_down" },
    { PROCEDURE_FALLBACK, "fallback" },
    { PROCEDURE_ATTACH, "attach" },
    { PROCEDURE_TAU, "tau" },
    { PROCEDURE_SERVICE_REQUEST, "service_request" },
    { PROCEDURE_PAGING, "paging" },
    { PROCEDURE_DETACH, "detach" },
    { PROCEDURE_AUTHENTICATION_INFO, "authentication_info" },
    { PROCEDURE_UPDATE_LOCATION, "update_location" },
    { PROCEDURE_CANCEL_LOCATION, "cancel_location" },
    { PROCEDURE_INSERT_DATA, "insert_data" },
    { PROCEDURE_DELETE_DATA, "delete_data" },
    { PROCEDURE_PURGE, "purge" },
    { PROCEDURE_NOTIFY, "notify" },
    { PROCEDURE_EQUIPMENT_CHECK, "equipment_check" },
    { 0 },
};

const struct name procedure_verdict_names[] = {
    { VERDICT_SUCCEEDED, "succeeded" },
    { VERDICT_FAILED, "failed" },
    { VERDICT_INCOMPLETE, "incomplete" },
    { 0 },
};

const struct name finding_names[] = {
    { FINDING_UNANSWERED_REQUEST, "unanswered_request" },
    { FINDING_RESENT_REQUEST, "resent_request" },
    { FINDING_ACK_WITH_CAUSE, "ack_with_cause" },
    { FINDING_UNMATCHED_ACK, "unmatched_ack" },
    { FINDING_MISSING_ELEMENT, "missing_element" },
    { FINDING_RANDC_MISMATCH, "randc_mismatch" },
    { FINDING_OLD_MME, "old_mme" },
    { FINDING_PDU_CHANGED, "pdu_changed" },
    { FINDING_PDU_LOST, "pdu_lost" },
    { FINDING_UNANSWERED_PAGE, "unanswered_page" },
    { FINDING_FAILED_HANDOFF, "failed_handoff" },
    { FINDING_FAILED_PROCEDURE, "failed_procedure" },
    { FINDING_GCSNA_REJECT, "gcsna_reject" },
    { FINDING_S1_ERROR, "s1_error" },
    { FINDING_MALFORMED, "malformed" },
    { 0 },
};

const struct name site_kind_names[] = {
    { SITE_CELL, "cell" },
    { SITE_LTE_CELL, "lte_cell" },
    { SITE_ENB, "enb" },
    { SITE_MME, "mme" },
    { SITE_IWS, "iws" },
    { SITE_HSS, "hss" },
    { 0 },
};

const struct name use_names[] = {
    { USE_REGISTRATIONS, "registrations" },
    { USE_CALLS_OUT, "calls_out" },
    { USE_CALLS_IN, "calls_in" },
    { USE_SRVCC, "srvcc" },
    { USE_EMERGENCY, "emergency_calls" },
    { USE_SMS_OUT, "sms_out" },
    { USE_SMS_IN, "sms_in" },
    { USE_FAILED, "failed" },
    { 0 },
};

static bool add_exactly(struct latency *latency, s102_time duration)
{
    size_t index = latency->count;

    if ((index & (index - 1)) == 0) {
        s102_time *exact = reallocarray(latency->exact, MAX_OF(2 * index, 1), sizeof *exact);

        if (!exact)
            return false;
        latency->exact = exact;
    }
    for (; index > 0 && latency->exact[index - 1] > duration; index--)
        latency->exact[index] = latency->exact[index - 1];
    latency->exact[index] = duration;
    latency->count++;
    return true;
}

bool latency_add(struct latency *latency, s102_time duration)
{
    if (latency->count < LATENCY_EXACT)
        return add_exactly(latency, duration);
    if (!latency->histogram) {
        latency->histogram = calloc(1, sizeof *latency->histogram);
        if (!latency->histogram)
            return false;
        for (size_t i = 0; i < LATENCY_EXACT; i++)
            histogram_add(latency->histogram, latency->exact[i]);
        free(latency->exact);
        latency->exact = NULL;
    }
    histogram_add(latency->histogram, duration);
    latency->count++;
    return true;
}

s102_time latency_percentile(const struct latency *latency, unsigned percent)
{
    const uint64_t rank = (latency->count * percent + 99) / 100;

    if (latency->histogram)
        return histogram_percentile(latency->histogram, percent);
    return latency->exact ? latency->exact[MAX_OF(rank, 1) - 1] : 0;
}

void latency_free(struct latency *latency)
{
    free(latency->exact);
    free(latency->histogram);
}

uint64_t tally_total(const struct tally *tally)
{
    return tally->verdicts[VERDICT_SUCCEEDED] + tally->verdicts[VERDICT_FAILED] +
           tally->verdicts[VERDICT_INCOMPLETE];
}

bool tally_rate(const struct tally *tally, double *rate)
{
    const uint64_t ended = tally->verdicts[VERDICT_SUCCEEDED] + tally->verdicts[VERDICT_FAILED];

    *rate = ended > 0 ? (double)tally->verdicts[VERDICT_SUCCEEDED] / (double)ended : 0;
    return ended > 0;
}

struct tally site_total(const struct site *site)
{
    struct tally total = { 0 };

    for (size_t kind = 0; kind < PROCEDURE_KINDS; kind++)
        for (size_t i = 0; site->tallies[kind] && i < VERDICTS; i++)
            total.verdicts[i] += site->tallies[kind]->verdicts[i];
    return total;
}

uint64_t usage_weight(const struct usage *usage)
{
    return usage->counts[USE_CALLS_OUT] + usage->counts[USE_CALLS_IN] + usage->counts[USE_SRVCC] +
           usage->counts[USE_SMS_OUT] + usage->counts[USE_SMS_IN];
}

bool usage_is_empty(const struct usage *usage)
{
    return usage_weight(usage) + usage->counts[USE_REGISTRATIONS] == 0;
}

uint64_t results_findings(const struct results *results)
{
    uint64_t count = 0;

    for (size_t i = 0; i < FINDING_KINDS; i++)
        count += results->findings[i];
    return count;
}

uint64_t results_procedures(const struct results *results, enum verdict verdict)
{
    uint64_t count = 0;

    for (size_t i = 0; i < PROCEDURE_KINDS; i++)
        count += results->tallies[i].verdicts[verdict];
    return count;
}
