/* Mobile identities and cells as table keys and as text. */
#ifndef BASE_IDENTITY_H
#define BASE_IDENTITY_H

#include "base/table.h"

/* Distinct for distinct identities, leading zeros included; 0 for one that is not valid. */
uint64_t identity_key(const struct s102_identity *identity);
struct s102_identity identity_from_key(uint64_t key);
struct s102_identity identity_of_meid(uint64_t meid);
struct s102_identity identity_of_esn(uint32_t esn);

/* Steps through a table whose keys are identities, from an identity of type "none". False at the
 * end. Entries that come or go meanwhile may cause others to be missed or repeated. */
bool identity_next(const struct table *table, struct s102_identity *identity);

/* Tells an IMSI, a MEID and an ESN apart by their form. "meid-" before one of decimal digits only
 * keeps it from being taken for an IMSI. */
bool identity_parse_any(struct s102_identity *identity, const char *text);

/* "imsi", "meid" or "esn": its key in JSON. */
const char *identity_label(const struct s102_identity *identity);

/* The number that the digits spell. */
uint64_t identity_value(const struct s102_identity *identity);

/* The 40 bits of the Reference Cell ID. */
uint64_t cell_key(const struct s102_cell *cell);
struct s102_cell cell_from_key(uint64_t key);

/* A cell is written MARKET-SWITCH-CELL-SECTOR, in decimal. */
enum { CELL_TEXT_SIZE = 24 };
bool cell_parse(struct s102_cell *cell, const char *text);
char *cell_format(const struct s102_cell *cell, char text[CELL_TEXT_SIZE]);
#define CELL_TEXT(cell) cell_format(cell, (char[CELL_TEXT_SIZE]){ 0 })

#endif
