/* A message ladder for a terminal. Only the parties that take part get a column. */
#ifndef LAB_DEMO_LADDER_H
#define LAB_DEMO_LADDER_H

#include "base/text.h"
#include <stdio.h>

/* In the order of their columns. */
enum party { UE_A, UE_B, ENB_1, ENB_2, MME_1, MME_2, IWS, HSS, PARTIES };

enum { LADDER_MAX_ROWS = 1024, LADDER_TEXT_SIZE = 320 };

struct ladder_row {
    s102_time time;
    enum party from, to; /* the same for a note */
    bool lost;
    bool hidden; /* part of the preparation */
    char text[LADDER_TEXT_SIZE];
};

struct ladder {
    size_t count;
    struct ladder_row rows[LADDER_MAX_ROWS];
};

/* Rows past the limit are left out. */
void ladder_add(struct ladder *ladder, struct ladder_row row, const char *text);
void ladder_print(const struct ladder *ladder, FILE *out, bool with_hidden, bool colour);

#endif
