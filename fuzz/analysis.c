/* `s102 analyze`, on the traffic of a network in which every hop is hostile. */
#include "lab/analysis/analysis.h"
#include "io/json.h"
#include "lab/analysis/report.h"
#include "support/lte_world.h"

struct tap {
    struct observer observer;
    struct analysis *analysis;
    uint64_t frames;
};

static void on_message(struct observer *observer, const struct message *message, s102_time now)
{
    struct tap *tap = CONTAINER_OF(observer, struct tap, observer);
    const enum layer layer = hop_layer(message->hop);
    const enum direction direction = hop_direction(message->hop);
    const struct s102_addr ends[] = {
        [UPLINK] = mme_address(layer == LAYER_S1AP ? 100U + message->end : 0),
        [DOWNLINK] =
            layer == LAYER_A21 ? iws_address() : mme_address(layer == LAYER_S1AP ? 0 : 200),
    };

    analysis_feed(tap->analysis, 0,
                  &(struct source_message){ .origin = "input",
                                            .frame = ++tap->frames,
                                            .time = now,
                                            .source = ends[direction],
                                            .destination = ends[!direction],
                                            .layer = layer,
                                            .direction = direction,
                                            .basis = BASIS_CAPTURE,
                                            .data = message->data });
}

static void on_procedure(void *out, const struct results *results,
                         const struct procedure *procedure)
{
    report_json_procedure(out, results, procedure);
    fputc(',', out);
}

static void on_finding(void *out, const struct results *results, const struct finding *finding)
{
    report_json_finding(out, results, finding);
    fputc(',', out);
}

void fuzz_one(struct s102_bytes input)
{
    static struct tree tree;
    const struct pseudonyms pseudonyms = pseudonyms_from("fixed");
    struct analysis_config config = { 0 };
    const struct filter filter = { 0 };
    struct fault fault;
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    const struct analysis_plan plan = {
        &config, &filter, input.size > 0 && input.data[0] >= 128 ? &pseudonyms : NULL,
        1,       true,    { on_procedure, on_finding, out }
    };

    settings_init(&analysis_settings, &config);
    struct tap tap = { { .message = on_message }, analysis_new(&plan), 0 };

    REQUIRE(out && tap.analysis);
    fputc('[', out);
    fuzz_watched_world(&lte_world, ~(HOP_SET(HOP_1X_UP) | HOP_SET(HOP_1X_DOWN)), input,
                       &tap.observer);
    const struct report report = { analysis_finish(tap.analysis, &fault),
                                   (const char *const[]){ "input" }, plan.pseudonyms, false };

    if (!report.results)
        FAIL("%s", fault.text);
    REQUIRE(report.results->messages + report.results->duplicates == tap.frames);
    fputc('{', out);
    report_json_members(out, &report, false);
    fputs("}]", out);
    REQUIRE(fflush(out) == 0);
    if (!json_parse(&tree, text, length, 0, &fault))
        FAIL("%s", fault.text);
    report_text(out, &report, false);
    report_html(out, &report);
    REQUIRE(fflush(out) == 0);
    require_printable(text, length);
    report_census_csv(out, &report);
    REQUIRE(fclose(out) == 0);
    require_no_key(text);
    free(text);
    analysis_free(tap.analysis);
}
