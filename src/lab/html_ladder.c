#include "lab/html_ladder.h"

#include "lab/html.h"
#include "lab/record.h"
#include <stdlib.h>

/* The page allows no style attribute, so numbers reach the style sheet as classes: n is the count
 * of columns, and an arrow lies between columns l and r, counted from 1. */
#define NUMBER(i) ".n" #i "{--n:" #i "}.l" #i "{--l:" #i "}.r" #i "{--r:" #i "}\n"

// clang-format off
const char html_ladder_style[] =
    NUMBER(1) NUMBER(2) NUMBER(3) NUMBER(4) NUMBER(5) NUMBER(6)
    NUMBER(7) NUMBER(8) NUMBER(9) NUMBER(10) NUMBER(11) NUMBER(12)
    ".ladder{margin:.6rem 0;overflow-x:auto;font-size:13px}\n"
    ".ladder>*{min-width:calc(4.5rem + var(--n)*8rem)}\n"
    ".ladder .row{display:grid;grid-template-columns:4.5rem 1fr;list-style:none}\n"
    ".ladder summary::-webkit-details-marker{display:none}\n"
    ".ladder summary:hover,.ladder [open]>summary{background:var(--panel)}\n"
    ".ladder time{align-self:end;padding:0 .5rem 1px 0;text-align:right;color:var(--dim);"
    "font-variant-numeric:tabular-nums}\n"
    ".heads{display:grid;grid-template-columns:repeat(var(--n),1fr);text-align:center}\n"
    ".heads>span{justify-self:center;padding:.2rem .7rem;background:var(--panel);"
    "border:1px solid var(--line);border-radius:6px;overflow-wrap:anywhere}\n"
    ".heads small{display:block;color:var(--dim)}\n"
    ".lanes{display:block;min-width:0;padding:.3rem 0 .5rem;background:linear-gradient(90deg,"
    "transparent calc(50% - 1px),var(--line) 0 calc(50% + 1px),transparent 0) 0 0/"
    "calc(100%/var(--n)) 100%}\n"
    ".arrow{display:block;position:relative;padding:0 .9rem 2px;border-bottom:2px solid;"
    "text-align:center;overflow-wrap:anywhere;margin-left:calc((var(--l) - .5)*100%/var(--n));"
    "width:calc(max(var(--r) - var(--l),.5)*100%/var(--n))}\n"
    ".arrow::after{content:'';position:absolute;bottom:-6px;border:5px solid transparent}\n"
    ".arrow.right::after{right:-1px;border-left:10px solid;border-right:0}\n"
    ".arrow.left::after{left:-1px;border-right:10px solid;border-left:0}\n"
    ".arrow.lost{border-bottom-style:dashed}\n"
    ".ladder .arrow.lost::after{content:'\\d7';border:0;bottom:-11px;font:700 20px/20px sans-serif;"
    "background:var(--page)}\n"
    ".remark{display:block;width:fit-content;max-width:90%;margin:auto;padding:.1rem .7rem;"
    "background:var(--panel);border:1px solid;border-radius:6px;overflow-wrap:anywhere}\n"
    ".opened{display:flex;flex-wrap:wrap;gap:.5rem 2rem;padding:.6rem .8rem .8rem 5.3rem;"
    "background:var(--panel)}\n"
    ".opened>pre{flex:1 1 22rem}\n";
// clang-format on

static const char *const mark_classes[] = {
    [LADDER_PLAIN] = "plain",  [LADDER_QUIET] = "dim",  [LADDER_LOST] = "warn lost",
    [LADDER_WARNING] = "warn", [LADDER_FAILED] = "bad",
};

struct html_ladder html_ladder_begin(FILE *out, const struct ladder_column *columns, size_t count)
{
    const struct html_ladder ladder = { out, columns, MIN_OF(count, HTML_LADDER_MAX_COLUMNS) };

    fprintf(out,
            "<div class=\"ladder n%zu\">\n"
            "<div class=\"row\"><time>seconds</time><span class=\"heads\">",
            ladder.count);
    for (size_t i = 0; i < ladder.count; i++) {
        fputs("<span>", out);
        html_element(out, "b", NULL, columns[i].name);
        if (columns[i].detail)
            html_element(out, "small", NULL, columns[i].detail);
        fputs("</span>", out);
    }
    fputs("</span></div>\n", out);
    return ladder;
}

static void begin_row(FILE *out, const char *tag, s102_time time)
{
    fprintf(out, "<%s class=\"row\"><time>%.3f</time><span class=\"lanes\">", tag,
            (double)time / S102_SECOND);
}

void html_fields(FILE *out, const struct node *fields)
{
    char *text = NULL;
    size_t length = 0;
    FILE *memory = open_memstream(&text, &length);

    if (!memory)
        return;
    fields_print(memory, fields, 0, false);
    if (fclose(memory) == 0) {
        fputs("<pre class=\"fields\">", out);
        html_text_part(out, text, length);
        fputs("</pre>", out);
    }
    free(text);
}

static void write_octets(FILE *out, struct s102_bytes octets)
{
    enum { PER_LINE = 16 };

    fputs("<pre class=\"octets\">", out);
    for (size_t i = 0; i < octets.size; i++) {
        if (i % PER_LINE == 0)
            fprintf(out, "%s<span class=\"dim\">%04zx </span>", i > 0 ? "\n" : "", i);
        fprintf(out, " %02x", octets.data[i]);
    }
    fputs("</pre>", out);
}

void html_ladder_arrow(const struct html_ladder *ladder, const struct ladder_arrow *arrow)
{
    FILE *out = ladder->out;

    if (ladder->count == 0)
        return;
    const size_t from = MIN_OF(arrow->from, ladder->count - 1);
    const size_t to = MIN_OF(arrow->to, ladder->count - 1);

    fputs("<details>", out);
    begin_row(out, "summary", arrow->time);
    /* The title says in words what the drawing says, for screen readers too. */
    fprintf(out, "<span class=\"arrow %s %s l%zu r%zu\" title=\"", mark_classes[arrow->mark],
            to < from ? "left" : "right", MIN_OF(from, to) + 1, MAX_OF(from, to) + 1);
    html_text(out, ladder->columns[from].name);
    fputs(" to ", out);
    html_text(out, ladder->columns[to].name);
    fputs("\">", out);
    html_text(out, arrow->summary);
    if (arrow->remark) {
        putc(' ', out);
        html_element(out, "span", "badge", arrow->remark);
    }
    fputs("</span></span></summary><div class=\"opened\">", out);
    if (arrow->fields)
        html_fields(out, arrow->fields);
    write_octets(out, arrow->octets);
    fputs("</div></details>\n", out);
}

void html_ladder_note(const struct html_ladder *ladder, s102_time time, enum ladder_mark mark,
                      const char *text)
{
    begin_row(ladder->out, "div", time);
    fprintf(ladder->out, "<span class=\"remark %s\">", mark_classes[mark]);
    html_text(ladder->out, text);
    fputs("</span></span></div>\n", ladder->out);
}

void html_ladder_end(const struct html_ladder *ladder)
{
    fputs("</div>\n", ladder->out);
}
