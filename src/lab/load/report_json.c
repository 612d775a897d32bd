#include "lab/load/report.h"

#include "base/addr.h"
#include <jansson.h>

/* jansson's constructors take NULL for a part that could not be made, and then fail in turn. */
static json_t *appended(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *milliseconds(s102_time time)
{
    return time < 0 ? json_null() : json_real((double)time / S102_MILLISECOND);
}

static double seconds(s102_time time)
{
    return (double)time / S102_SECOND;
}

static json_t *percentiles(const struct histogram *histogram)
{
    if (histogram->count == 0)
        return json_null();
    return json_pack("{so so so so so so}", "min", milliseconds(histogram->min), "p50",
                     milliseconds(histogram_percentile(histogram, 50)), "p90",
                     milliseconds(histogram_percentile(histogram, 90)), "p99",
                     milliseconds(histogram_percentile(histogram, 99)), "p999",
                     milliseconds(histogram_percentile(histogram, 99.9)), "max",
                     milliseconds(histogram->max));
}

static json_t *procedures_of(const struct load_stage *stage)
{
    json_t *list = json_array();

    for (enum load_procedure procedure = 0; procedure < LOAD_PROCEDURES; procedure++) {
        const struct load_figures *figures = &stage->procedures[procedure];

        if (figures->started > 0)
            list = appended(list, json_pack("{ss sI sI so so}", "procedure",
                                            name_of(load_procedure_names, procedure), "started",
                                            (json_int_t)figures->started, "succeeded",
                                            (json_int_t)figures->succeeded, "latency_ms",
                                            percentiles(&figures->latency), "service_time_ms",
                                            percentiles(&figures->service)));
    }
    return list;
}

static json_t *failures_of(const struct load_stage *stage)
{
    json_t *list = json_array();

    for (size_t i = 0; i < stage->failure_count; i++) {
        const struct load_failure *failure = &stage->failures[i];
        char name[64];
        struct text cause = TEXT_IN(name);

        load_cause_name(failure->cause, &cause);
        list = appended(
            list,
            json_pack("{ss ss ss? sI}", "cause", name, "kind",
                      name_of(load_failure_class_names, load_class_of(failure->cause.outcome)),
                      "procedure", name_of(load_procedure_names, failure->procedure), "count",
                      (json_int_t)failure->count));
    }
    return list;
}

static json_t *figures_of(const struct load_stage *stage)
{
    const struct load_readings *readings = &stage->readings;

    return json_pack(
        "{sb ss sf sf sf sI sI sI so so s{sI sI} s{so sI sf}}", "setup", stage->is_setup, "verdict",
        name_of(load_verdict_names, stage->verdict), "duration_s",
        seconds(stage->schedule.duration), "offered_rate", load_offered_rate(stage),
        "achieved_rate", load_achieved_rate(stage), "offered", (json_int_t)stage->offered,
        "succeeded", (json_int_t)stage->succeeded, "failed", (json_int_t)load_stage_failed(stage),
        "procedures", procedures_of(stage), "failures", failures_of(stage), "resends", "a21",
        (json_int_t)readings->a21_resends, "gcsna", (json_int_t)readings->gcsna_resends,
        "generator", "lag_ms", percentiles(&stage->lag), "socket_drops",
        (json_int_t)readings->socket_drops, "cpu_s", seconds(readings->cpu));
}

static json_t *stages_of(const struct load_results *results)
{
    json_t *list = json_array();

    for (size_t i = 0; i < results->stage_count; i++)
        list = appended(list, figures_of(&results->stages[i]));
    return list;
}

static json_t *timeline_of(const struct load_results *results)
{
    json_t *list = json_array();

    for (size_t i = 0; i < results->point_count; i++) {
        const struct load_point *point = &results->points[i];

        list = appended(list,
                        json_pack("{sf sI sI sI sI so so so}", "time_s",
                                  seconds((s102_time)i * results->step), "offered",
                                  (json_int_t)point->offered, "succeeded",
                                  (json_int_t)point->succeeded, "failed", (json_int_t)point->failed,
                                  "in_flight", (json_int_t)point->in_flight, "p50_ms",
                                  milliseconds(point->median), "p99_ms", milliseconds(point->p99),
                                  "lag_ms", milliseconds(point->lag)));
    }
    return list;
}

static json_t *search_of(const struct load_report *report)
{
    const struct load_stage *limit = report->results->limit;

    if (!report->plan->search)
        return json_null();
    return json_pack("{sI ss?}", "sustainable_rate", (json_int_t)report->results->sustainable_rate,
                     "ended_by", limit ? name_of(load_verdict_names, limit->verdict) : NULL);
}

bool load_report_json(FILE *out, const struct load_report *report)
{
    const struct load_results *results = report->results;
    char summary[500];
    struct text sentence = TEXT_IN(summary);

    load_report_verdict(report, &sentence);
    json_t *root =
        json_pack("{sb ss ss ss ss sI so}", "met", results->verdict == LOAD_MET, "verdict",
                  name_of(load_verdict_names, results->verdict), "summary", summary, "target",
                  name_of(load_target_names, report->plan->target), "peer", ADDR_TEXT(report->peer),
                  "mobiles", (json_int_t)report->plan->mobiles, "search", search_of(report));
    json_t *shown = figures_of(results->shown);
    const bool made = json_object_update_missing(root, shown) == 0 &&
                      json_object_set_new(root, "stages", stages_of(results)) == 0 &&
                      json_object_set_new(root, "timeline", timeline_of(results)) == 0;

    if (made) {
        json_dumpf(root, out, JSON_COMPACT | JSON_REAL_PRECISION(9));
        fputc('\n', out);
    }
    json_decref(shown);
    json_decref(root);
    return made;
}
