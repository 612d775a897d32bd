/* The configured cells and subscribers, indexed. */
#ifndef IWS_ROSTER_H
#define IWS_ROSTER_H

#include "iws/config.h"

struct cell {
    struct table_entry entry;
    const struct iws_radio *radio;
    uint32_t channels_in_use;
};

struct roster {
    const struct iws_config *config;
    struct cell *cells;
    struct cell unlisted_cell;
    struct listing *listings;
    struct table cells_by_id, by_identity, by_number, by_min;
};

/* Refuses what is listed twice; the error starts with "LINE: ". Free it after a failure too. */
bool roster_init(struct roster *roster, const struct iws_config *config, struct random *random,
                 struct fault *fault);
void roster_free(struct roster *roster);

/* NULL for a cell that is not served. An `id` of NULL gives the stand-in for unlisted cells. */
struct cell *roster_cell(struct roster *roster, const struct s102_cell *id);

/* NULL for a mobile that is not listed. */
const struct iws_subscriber *roster_subscriber(const struct roster *roster, uint64_t identity);

/* A MIN as a table key; 0 stands for none. */
uint64_t min_key(const char *ten_digits);
void min_text(uint64_t key, char text[MIN_TEXT_SIZE]);

/* The MIN that the configuration or the IMSI gives a mobile. */
uint64_t roster_min(const struct roster *roster, const struct s102_identity *identity);

/* Where a dialled number leads. All zero for a vacant number. */
struct route {
    uint64_t identity; /* of a listed subscriber */
    uint64_t min;
};
struct route roster_route(const struct roster *roster, const char *number);

#endif
