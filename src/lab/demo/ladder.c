#include "lab/demo/ladder.h"

#include "lab/record.h"
#include <string.h>

enum { COLUMN_WIDTH = 7 };

struct columns {
    int of[PARTIES]; /* -1 for a party that takes no part */
    int count;
};

void ladder_add(struct ladder *ladder, struct ladder_row row, const char *text)
{
    text_copy(row.text, sizeof row.text, text);
    if (ladder->count < LADDER_MAX_ROWS)
        ladder->rows[ladder->count++] = row;
}

static struct columns columns_of(const struct ladder *ladder, bool with_hidden)
{
    struct columns columns = { 0 };
    bool takes_part[PARTIES] = { false };

    for (size_t i = 0; i < ladder->count; i++)
        if (with_hidden || !ladder->rows[i].hidden)
            takes_part[ladder->rows[i].from] = takes_part[ladder->rows[i].to] = true;
    for (size_t party = 0; party < PARTIES; party++)
        columns.of[party] = takes_part[party] ? columns.count++ : -1;
    return columns;
}

static void print_heading(const struct columns *columns, FILE *out)
{
    static const char *const names[PARTIES] = { "UE A", "UE B",  "eNB", "eNB 2",
                                                "MME",  "MME 2", "IWS", "HSS" };
    int pending = 0;

    fputs("      ms ", out);
    for (size_t party = 0; party < PARTIES; party++) {
        if (columns->of[party] < 0)
            continue;
        const char *name = party == UE_A && columns->of[UE_B] < 0 ? "UE" : names[party];

        fprintf(out, "%*s%s", pending, "", name);
        pending = COLUMN_WIDTH - (int)strlen(name);
    }
    fputc('\n', out);
}

static char stroke_at(int position, int from, int to, bool lost)
{
    const int step = to > from ? 1 : -1;

    if (from == to && position == from)
        return '*';
    if (position <= MIN_OF(from, to) || position >= MAX_OF(from, to))
        return position % COLUMN_WIDTH == 0 ? '|' : ' ';
    if (position == to - step)
        return (char)(lost ? ' ' : step > 0 ? '>' : '<');
    return lost && position == to - 2 * step ? 'x' : '-';
}

void ladder_print(const struct ladder *ladder, FILE *out, bool with_hidden, bool colour)
{
    const struct columns columns = columns_of(ladder, with_hidden);
    const struct ladder_row *first = NULL;

    print_heading(&columns, out);
    for (const struct ladder_row *row = ladder->rows; row < ladder->rows + ladder->count; row++) {
        if (row->hidden && !with_hidden)
            continue;
        const bool is_s102 = (row->from == IWS || row->to == IWS) && row->from != row->to;

        first = first ? first : row;
        fprintf(out, "%8.1f  ", (double)(row->time - first->time) / S102_MILLISECOND);
        for (int position = 0; position <= (columns.count - 1) * COLUMN_WIDTH; position++)
            fputc(stroke_at(position, columns.of[row->from] * COLUMN_WIDTH,
                            columns.of[row->to] * COLUMN_WIDTH, row->lost),
                  out);
        fputs("  ", out);
        if (colour)
            fputs(row->lost              ? "\x1b[31m"
                  : is_s102              ? "\x1b[36m"
                  : row->from == row->to ? "\x1b[1m"
                                         : "",
                  out);
        print_escaped(out, row->text, strlen(row->text));
        fprintf(out, "%s%s\n", row->lost ? "  [lost]" : "", colour ? "\x1b[0m" : "");
    }
}
