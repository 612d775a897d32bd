#include "control/metrics.h"

#include "a21/message.h"
#include "base/addr.h"
#include <inttypes.h>

enum { NAME_SIZE = 96, LABELS_SIZE = 256 };

void metrics_describe(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP s102_%s %s\n# TYPE s102_%s %s\n", name, help, name, type);
}

void metrics_sample(FILE *out, const char *name, const char *labels, uint64_t value)
{
    if (labels[0] == '\0')
        fprintf(out, "s102_%s %" PRIu64 "\n", name, value);
    else
        fprintf(out, "s102_%s{%s} %" PRIu64 "\n", name, labels, value);
}

void metrics_histogram(FILE *out, const char *name, const char *labels,
                       const struct durations *histogram)
{
    uint64_t so_far = 0;

    for (size_t i = 0; i < DURATION_BOUNDS; i++) {
        so_far += histogram->buckets[i];
        fprintf(out, "s102_%s_bucket{%s,le=\"%g\"} %" PRIu64 "\n", name, labels,
                (double)duration_bounds[i] / S102_SECOND, so_far);
    }
    fprintf(out, "s102_%s_bucket{%s,le=\"+Inf\"} %" PRIu64 "\n", name, labels, histogram->count);
    fprintf(out, "s102_%s_sum{%s} %.6f\n", name, labels, (double)histogram->sum / S102_SECOND);
    fprintf(out, "s102_%s_count{%s} %" PRIu64 "\n", name, labels, histogram->count);
}

void metrics_counter(FILE *out, const struct s102_counter *counter)
{
    char name[NAME_SIZE];

    snprintf(name, sizeof name, "%s_total", counter->name);
    metrics_describe(out, name, "counter", counter->help);
    metrics_sample(out, name, "", counter->value);
}

void metrics_gauge(FILE *out, const struct s102_counter *gauge)
{
    metrics_describe(out, gauge->name, "gauge", gauge->help);
    metrics_sample(out, gauge->name, "", gauge->value);
}

static void sample_by_way(FILE *out, const char *name, const char *peer, enum way way,
                          const char *key, const char *kind, uint64_t value)
{
    char labels[LABELS_SIZE];

    snprintf(labels, sizeof labels, "%s,direction=\"%s\",%s=\"%s\"", peer, name_of(way_names, way),
             key, kind);
    metrics_sample(out, name, labels, value);
}

static void write_messages(FILE *out, const char *name, const char *label,
                           const struct peer_statistics *peer)
{
    for (enum way way = 0; way < WAYS; way++)
        for (enum tallied tally = 0; tally < TALLIES; tally++)
            sample_by_way(out, name, label, way, "message", name_of(tally_names, tally),
                          peer->messages[way][tally]);
}

static void write_causes(FILE *out, const char *name, const char *label,
                         const struct peer_statistics *peer)
{
    for (enum way way = 0; way < WAYS; way++) {
        uint64_t others = 0;

        for (int cause = 0; cause < TALLIED_CAUSES; cause++) {
            const char *known = cause < TALLIED_CAUSES - 1 ? name_of(a21_cause_names, cause) : NULL;

            if (!known)
                others += peer->causes[way][cause];
            else if (peer->causes[way][cause] > 0)
                sample_by_way(out, name, label, way, "cause", known, peer->causes[way][cause]);
        }
        if (others > 0)
            sample_by_way(out, name, label, way, "cause", "other", others);
    }
}

static void write_resends(FILE *out, const char *name, const char *label,
                          const struct peer_statistics *peer)
{
    metrics_sample(out, name, label, peer->resends);
}

static void write_timeouts(FILE *out, const char *name, const char *label,
                           const struct peer_statistics *peer)
{
    metrics_sample(out, name, label, peer->timeouts);
}

static void write_ack_times(FILE *out, const char *name, const char *label,
                            const struct peer_statistics *peer)
{
    metrics_histogram(out, name, label, &peer->ack_times);
}

void metrics_peers(FILE *out, const struct a21_statistics *statistics)
{
    static const struct {
        const char *name, *type, *help;
        void (*write)(FILE *out, const char *name, const char *label,
                      const struct peer_statistics *peer);
    } families[] = {
        { "peer_messages_total", "counter", "A21 messages, repeats included", write_messages },
        { "peer_causes_total", "counter", "Acks that carried a cause", write_causes },
        { "peer_resends_total", "counter", "Requests sent again", write_resends },
        { "peer_timeouts_total", "counter", "Requests that got no Ack", write_timeouts },
        { "peer_ack_seconds", "histogram", "Time from a request to its Ack", write_ack_times },
    };

    for (size_t i = 0; i < COUNT_OF(families); i++) {
        metrics_describe(out, families[i].name, families[i].type, families[i].help);
        for (const struct peer_statistics *peer = statistics->first; peer; peer = peer->next) {
            char label[NAME_SIZE];

            snprintf(label, sizeof label, "peer=\"%s\"",
                     peer == &statistics->others ? "other" : ADDR_TEXT(&peer->address));
            families[i].write(out, families[i].name, label, peer);
        }
    }
}
