/* The columns of a subscriber file, and what a row's cells mean. */
#ifndef SUBSCRIBER_COLUMNS_H
#define SUBSCRIBER_COLUMNS_H

#include "base/names.h"
#include "subscriber/directory.h"

enum column {
    COLUMN_IMSI,
    COLUMN_K,
    COLUMN_OPC,
    COLUMN_OP,
    COLUMN_AMF,
    COLUMN_SQN,
    COLUMN_STATUS,
    COLUMN_MSISDN,
    COLUMN_MPS_CS_PRIORITY,
    COLUMN_MPS_EPS_PRIORITY,
    COLUMN_SRVCC,
    COLUMN_STN_SR,
    COLUMN_APN,
    COLUMN_QCI,
    COLUMN_ARP,
    COLUMN_AMBR_UP,
    COLUMN_AMBR_DOWN,
    COLUMN_IMEI,
    COLUMN_MEID,
    COLUMN_EQUIPMENT,
    COLUMNS,
};

/* A column's own name comes before the others that it answers to. */
extern const struct name column_names[];

struct cell {
    char text[128]; /* empty for the column's default */
    bool too_long;
    bool marked_as_text; /* by ="..." or an apostrophe, so no spreadsheet took it for a number */
};

/* The error names the column. */
bool subscriber_from_cells(struct subscriber *subscriber, const struct cell cells[COLUMNS],
                           struct fault *fault);

#endif
