/* Charts in a page of lab/html.h, as inline SVG. All text is escaped here. */
#ifndef LAB_HTML_CHART_H
#define LAB_HTML_CHART_H

#include <stddef.h>
#include <stdio.h>

enum chart_colour { CHART_ACCENT, CHART_GOOD, CHART_WARN, CHART_BAD, CHART_DIM };

/* A value that is negative or NaN is a gap. */
struct chart_series {
    const char *name;
    enum chart_colour colour;
    const double *values;
};

struct chart {
    const char *title;
    const char *unit; /* of the values, such as "ms"; may be NULL */
    const struct chart_series *series;
    size_t series_count;
    size_t count; /* values in each series */
};

enum chart_form { CHART_LINES, CHART_STACKED };

/* Value `i` stands for the `step` seconds that begin `i * step` seconds after the start. */
void html_time_chart(FILE *out, const struct chart *chart, enum chart_form form, double step);

/* A horizontal bar for each of `chart->count` labels, with the series stacked in it. */
void html_bar_chart(FILE *out, const struct chart *chart, const char *const *labels);

/* For html_begin. */
extern const char html_chart_style[];

#endif
