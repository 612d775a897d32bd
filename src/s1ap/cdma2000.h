/* The octet strings of cdma2000 tunnelling that hold A21 elements. Peers differ on whether the
 * element's tag and length belong to them, so both forms are read, and the whole one is written. */
#ifndef S1AP_CDMA2000_H
#define S1AP_CDMA2000_H

#include "a21/elements.h"

enum { S1AP_SECTOR_ID_SIZE = 7, S1AP_MEID_SIZE = 7, S1AP_MAX_ELEMENT = 2 + UINT8_MAX };

/* Each is false when the octets are no such value. */
bool s1ap_read_sector_id(struct s102_bytes octets, struct s102_cell *cell);
bool s1ap_read_pilots(struct s102_bytes octets, struct a21_pilot_list *pilots);
bool s1ap_read_subscription(struct s102_bytes octets, struct span *value);
bool s1ap_read_meid(struct s102_bytes octets, struct s102_identity *meid);
bool s1ap_read_rand(struct s102_bytes octets, uint32_t *rand);

/* Each is empty when the value cannot be encoded. */
struct s102_bytes s1ap_write_sector_id(struct s102_cell cell, uint8_t out[S1AP_SECTOR_ID_SIZE]);
struct s102_bytes s1ap_write_pilots(struct a21_pilot_list *pilots, uint8_t out[S1AP_MAX_ELEMENT]);

#endif
