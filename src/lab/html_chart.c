#include "lab/html_chart.h"

#include "lab/html.h"
#include <stdbool.h>

/* In the units of the view box, which are pixels at full width. */
enum { WIDTH = 900, HEIGHT = 220, LEFT = 64, RIGHT = 28, TOP = 12, BOTTOM = 26 };
enum { LABEL_WIDTH = 220, TOTAL_WIDTH = 110, ROW_HEIGHT = 22, BAR_HEIGHT = 14 };
enum { PLOT_WIDTH = WIDTH - LEFT - RIGHT, PLOT_HEIGHT = HEIGHT - TOP - BOTTOM };

const char html_chart_style[] =
    ".chart{margin:1rem 0;overflow-x:auto}"
    ".chart svg{display:block;width:100%;min-width:560px;max-width:900px}"
    ".chart figcaption b{margin-right:1rem}"
    ".chart figcaption span{margin-right:.8rem;white-space:nowrap}"
    ".chart text{fill:var(--dim);font-size:12px}"
    ".chart line{stroke:var(--line)}"
    ".chart rect{fill:currentColor}"
    ".chart path{fill:none;stroke:currentColor;stroke-width:2;stroke-linecap:round;"
    "stroke-linejoin:round}"
    ".chart .accent{color:var(--accent)}";

static const char *const colour_classes[] = {
    [CHART_ACCENT] = "accent", [CHART_GOOD] = "good", [CHART_WARN] = "warn",
    [CHART_BAD] = "bad",       [CHART_DIM] = "dim",
};

/* Beyond this, and for infinity, no axis can be drawn. */
#define LARGEST 1e18

static bool is_drawn(double value)
{
    return value >= 0 && value < LARGEST;
}

static double value_at(const struct chart *chart, size_t series, size_t index)
{
    const double value = chart->series[series].values[index];

    return is_drawn(value) ? value : 0;
}

static double height_at(const struct chart *chart, enum chart_form form, size_t index)
{
    double height = 0;

    for (size_t i = 0; i < chart->series_count; i++)
        height = form == CHART_STACKED ? height + value_at(chart, i, index)
                                       : MAX_OF(height, value_at(chart, i, index));
    return height;
}

static double highest(const struct chart *chart, enum chart_form form)
{
    double top = 0;

    for (size_t i = 0; i < chart->count; i++)
        top = MAX_OF(top, height_at(chart, form, i));
    return top > 0 ? top : 1;
}

/* The least of 1, 2 and 5 times a power of ten that is not below `value`. */
static double rounded_up(double value)
{
    double power = 1e-6;

    while (5.001 * power < value)
        power *= 10;
    return value <= 1.001 * power ? power : value <= 2.001 * power ? 2 * power : 5 * power;
}

static void write_number(FILE *out, double value)
{
    if (value >= 1e6)
        fprintf(out, "%.4gM", value / 1e6);
    else if (value >= 1e4)
        fprintf(out, "%.4gk", value / 1e3);
    else
        fprintf(out, "%.4g", value);
}

static void begin(FILE *out, const struct chart *chart, size_t height)
{
    fputs("<figure class=\"chart\"><figcaption><b>", out);
    html_text(out, chart->title);
    fputs(chart->unit ? ", " : "", out);
    html_text(out, chart->unit ? chart->unit : "");
    fputs("</b> ", out);
    for (size_t i = 0; i < chart->series_count && chart->series_count > 1; i++) {
        fprintf(out, "<span class=\"%s\">&#9632; ", colour_classes[chart->series[i].colour]);
        html_text(out, chart->series[i].name);
        fputs("</span> ", out);
    }
    fprintf(out, "</figcaption>\n<svg viewBox=\"0 0 %d %zu\" role=\"img\" aria-label=\"", WIDTH,
            height);
    html_text(out, chart->title);
    fputs("\">\n", out);
}

static void end(FILE *out)
{
    fputs("</svg></figure>\n", out);
}

struct box {
    double x, y, width, height;
};

/* Its title shows when the pointer rests on it. */
static void write_box(FILE *out, const struct chart_series *series, double value, struct box box)
{
    if (value <= 0)
        return;
    fprintf(out, "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"><title>",
            colour_classes[series->colour], box.x, box.y, MAX_OF(box.width, 1),
            MAX_OF(box.height, 1));
    html_text(out, series->name);
    fprintf(out, ": %.10g</title></rect>\n", value);
}

static double y_of(double value, double top)
{
    return TOP + PLOT_HEIGHT * (1 - value / top);
}

/* Returns the value at the top. */
static double write_value_axis(FILE *out, double highest_value)
{
    const double tick = rounded_up(highest_value / 4);
    unsigned ticks = 1;

    while (ticks * tick < highest_value * 0.999)
        ticks++;
    for (unsigned i = 0; i <= ticks; i++) {
        const double y = y_of(i, ticks);

        fprintf(out, "<line x1=\"%d\" x2=\"%d\" y1=\"%.1f\" y2=\"%.1f\"/>", LEFT, WIDTH - RIGHT, y,
                y);
        fprintf(out, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">", LEFT - 6, y + 4);
        write_number(out, i * tick);
        fputs("</text>\n", out);
    }
    return ticks * tick;
}

static void write_time_axis(FILE *out, double span)
{
    static const struct {
        double seconds, from;
        const char *name;
    } units[] = { { 86400, 4 * 86400, "d" },
                  { 3600, 4 * 3600, "h" },
                  { 60, 300, "min" },
                  { 1, 1, "s" },
                  { 1e-3, 0, "ms" } };
    size_t unit = 0;

    if (!is_drawn(span) || span == 0)
        return;
    while (span < units[unit].from)
        unit++;
    const double length = span / units[unit].seconds;
    const double tick = rounded_up(length / 10);

    for (unsigned i = 0; i * tick <= length; i++)
        fprintf(out, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%g %s</text>\n",
                LEFT + PLOT_WIDTH * i * tick / length, HEIGHT - 8, i * tick, units[unit].name);
}

static void write_line(FILE *out, const struct chart_series *series, size_t count, double top)
{
    bool in_line = false;

    fprintf(out, "<path class=\"%s\" d=\"", colour_classes[series->colour]);
    for (size_t i = 0; i < count; i++) {
        /* "h0" makes a value between two gaps a dot. */
        if (is_drawn(series->values[i]))
            fprintf(out, "%c%.1f %.1f%s", in_line ? 'L' : 'M',
                    LEFT + PLOT_WIDTH * ((double)i + 0.5) / (double)count,
                    y_of(series->values[i], top), in_line ? "" : "h0");
        in_line = is_drawn(series->values[i]);
    }
    fputs("\"/>\n", out);
}

static void write_stack(FILE *out, const struct chart *chart, size_t index, double top)
{
    const double width = PLOT_WIDTH / (double)chart->count;
    double sum = 0;

    for (size_t i = 0; i < chart->series_count; i++) {
        const double value = value_at(chart, i, index);

        sum += value;
        write_box(out, &chart->series[i], value,
                  (struct box){ LEFT + width * (double)index, y_of(sum, top), width * 0.85,
                                PLOT_HEIGHT * value / top });
    }
}

void html_time_chart(FILE *out, const struct chart *chart, enum chart_form form, double step)
{
    begin(out, chart, HEIGHT);
    const double top = write_value_axis(out, highest(chart, form));

    write_time_axis(out, step * (double)chart->count);
    for (size_t i = 0; form == CHART_LINES && i < chart->series_count; i++)
        write_line(out, &chart->series[i], chart->count, top);
    for (size_t i = 0; form == CHART_STACKED && i < chart->count; i++)
        write_stack(out, chart, i, top);
    end(out);
}

void html_bar_chart(FILE *out, const struct chart *chart, const char *const *labels)
{
    const double scale = (WIDTH - LABEL_WIDTH - TOTAL_WIDTH) / highest(chart, CHART_STACKED);

    begin(out, chart, chart->count * ROW_HEIGHT + TOP);
    for (size_t row = 0; row < chart->count; row++) {
        const double y = (double)(TOP + row * ROW_HEIGHT);
        double sum = 0;

        fprintf(out, "<text x=\"%d\" y=\"%.0f\" text-anchor=\"end\">", LABEL_WIDTH - 8, y + 11);
        html_text(out, labels[row]);
        fputs("</text>", out);
        for (size_t i = 0; i < chart->series_count; i++) {
            const double value = value_at(chart, i, row);

            write_box(out, &chart->series[i], value,
                      (struct box){ LABEL_WIDTH + sum * scale, y, value * scale, BAR_HEIGHT });
            sum += value;
        }
        fprintf(out, "<text x=\"%.1f\" y=\"%.0f\">", LABEL_WIDTH + sum * scale + 6, y + 11);
        write_number(out, sum);
        fputs("</text>\n", out);
    }
    end(out);
}
