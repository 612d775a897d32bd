/* The Prometheus text format. Names get the prefix "s102_". No label holds a peer's text. */
#ifndef CONTROL_METRICS_H
#define CONTROL_METRICS_H

#include "a21/statistics.h"
#include <stdio.h>

void metrics_describe(FILE *out, const char *name, const char *type, const char *help);

/* `labels` is the text between the braces, and may be empty. */
void metrics_sample(FILE *out, const char *name, const char *labels, uint64_t value);
void metrics_histogram(FILE *out, const char *name, const char *labels,
                       const struct durations *histogram);

/* These describe and give a metric without labels. */
void metrics_counter(FILE *out, const struct s102_counter *counter);
void metrics_gauge(FILE *out, const struct s102_counter *gauge);

void metrics_peers(FILE *out, const struct a21_statistics *statistics);

#endif
