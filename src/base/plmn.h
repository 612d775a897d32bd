/* A network's identity. 001-01 and 001-001 are different networks. */
#ifndef BASE_PLMN_H
#define BASE_PLMN_H

#include <s102/types.h>

struct plmn {
    uint16_t mcc, mnc;
    bool long_mnc; /* three digits and not two */
};

enum { PLMN_OCTETS = 3, PLMN_TEXT_SIZE = 8 };

bool plmn_equal(const struct plmn *a, const struct plmn *b);

/* Written MCC-MNC, as in 001-01 or 310-120; the hyphen may be left out. */
bool plmn_parse(struct plmn *plmn, const char *text);
char *plmn_format(const struct plmn *plmn, char text[PLMN_TEXT_SIZE]);
#define PLMN_TEXT(plmn) plmn_format(plmn, (char[PLMN_TEXT_SIZE]){ 0 })

/* The order of NAS, Diameter and key derivation: 310-120 is 13 00 21. S1AP has another.
 * Reading fails on a half-octet that is no digit. */
void plmn_to_octets(const struct plmn *plmn, uint8_t octets[PLMN_OCTETS]);
bool plmn_from_octets(struct plmn *plmn, const uint8_t octets[PLMN_OCTETS]);

#endif
