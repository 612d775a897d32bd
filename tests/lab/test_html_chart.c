#include "lab/html_chart.h"
#include "support/process.h"

#include <math.h>

static const char *drawn(const double *values, size_t count, const char *const *labels)
{
    const struct chart_series series = { "<i>", CHART_GOOD, values };
    const struct chart chart = { "\"><b>", "ms", &series, 1, count };
    char *page = scratch(1 << 16);
    FILE *out = fmemopen(page, 1 << 16, "w");

    assert_non_null(out);
    if (labels)
        html_bar_chart(out, &chart, labels);
    else
        html_time_chart(out, &chart, CHART_LINES, 1);
    fclose(out);
    return page;
}

TEST(bars_are_to_scale_and_text_stays_text)
{
    const char *page = drawn((const double[]){ 10, 5 }, 2, ARGUMENTS("<script>", "b"));

    assert_contains(page, "width=\"570.0\"");
    assert_contains(page, "width=\"285.0\"");
    assert_int_equal(count_of(page, "<script") + count_of(page, "<i>") + count_of(page, "\"><b>"),
                     0);
}

TEST(a_line_breaks_at_values_that_cannot_be_drawn)
{
    const char *page = drawn((const double[]){ 0, 4, NAN, INFINITY, -1, 2, NAN, NAN }, 8, NULL);

    assert_contains(page, "d=\"M114.5 194.0h0L215.5 12.0M619.5 103.0h0\"");
    assert_contains(drawn(NULL, 0, NULL), "d=\"\"");
}
