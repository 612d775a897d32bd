/* The tables and phrases that the terminal and HTML reports share. */
#ifndef ANALYSIS_WORDING_H
#define ANALYSIS_WORDING_H

#include "lab/analysis/report.h"

enum grid_kind {
    GRID_PROCEDURES,
    GRID_CAUSES,
    GRID_HOPS,
    GRID_PEERS,
    GRID_CELLS,
    GRID_CENSUS_MOBILES,
    GRID_CENSUS_CELLS,
};

enum { GRID_COLUMNS = 12, GRID_CELL_SIZE = 64 };

struct grid_row {
    char cells[GRID_COLUMNS][GRID_CELL_SIZE];
    size_t count;
    bool has_failures;
};

struct grid {
    const char *title;
    const char *const *headings;
    size_t columns, text_columns; /* those after the text hold numbers */
    struct grid_row *rows;
    size_t count, limit, omitted;
    struct grid_row spare; /* takes the rows past the limit */
};

/* Free `rows` afterwards. Without memory, all rows are omitted. */
struct grid grid_of(enum grid_kind kind, const struct results *results, size_t limit);

/* Sentences on the input, on what limits the results, and on the census. */
enum { PHRASE_SIZE = 1600 };
void say_input(struct text *text, const struct report *report);
void say_census(struct text *text, const struct results *results);

/* A line for each. */
void say_caveats(struct text *text, const struct report *report);

void say_duration(struct text *text, s102_time duration);
void say_who(struct text *text, const struct who *who);

/* "frames 3, 4, 9". Past `limit`, the first ones and the last. */
void say_trail(struct text *text, const struct results *results, const struct trail *trail,
               size_t limit);
void say_place(struct text *text, const struct results *results, struct place place);

/* All but the trail and the time. */
void say_procedure(struct text *text, const struct procedure *procedure);

/* What a kind of finding means, and where to look. */
const char *finding_advice(enum finding_kind kind);

#endif
