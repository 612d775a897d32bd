/* The settings of an analysis, and the filter that they describe. */
#ifndef ANALYSIS_CONFIG_H
#define ANALYSIS_CONFIG_H

#include "lab/analysis/results.h"

enum { FILTER_TEXT_SIZE = 512, FILTER_MAX_ITEMS = 64 };

struct analysis_config {
    char imsis[FILTER_TEXT_SIZE], meids[FILTER_TEXT_SIZE], cells[FILTER_TEXT_SIZE];
    char from[48], to[48];
    struct number_list ignored; /* of enum finding_kind */
    struct number_list emergency_numbers;
    s102_time timeout;
    uint32_t max_mobiles;
};

extern const struct settings analysis_settings;

struct key_list {
    uint64_t keys[FILTER_MAX_ITEMS];
    size_t count;
};

struct time_bound {
    bool given, relative; /* relative: counted from the first message */
    s102_time time;
};

/* All zero passes everything. */
struct filter {
    struct key_list mobiles; /* of identity_key */
    struct key_list cells;   /* of site_key */
    struct time_bound from, to;
};

bool filter_parse(struct filter *filter, const struct analysis_config *config, struct fault *fault);
bool filter_is_empty(const struct filter *filter);

/* False when the list is full. */
bool key_list_add(struct key_list *list, uint64_t key);
bool key_list_has(const struct key_list *list, uint64_t key);

/* `value` has at most 56 bits. */
static inline uint64_t site_key(enum site_kind kind, uint64_t value)
{
    return (uint64_t)kind << 56 | value;
}

struct plmn;
uint64_t lte_cell_value(const struct plmn *plmn, uint32_t cell_id);

/* An LTE cell is written ecgi-MCC-MNC-ID, with the 28-bit ID in hex. */
#define LTE_CELL_PREFIX "ecgi-"

#endif
