/* The Milenage functions of TS 35.206, with its example constants. Each returns false only when
 * OpenSSL fails. */
#ifndef AKA_MILENAGE_H
#define AKA_MILENAGE_H

#include <s102/types.h>

enum { MILENAGE_BLOCK = 16, MILENAGE_MAC = 8, MILENAGE_RES = 8 };

struct milenage_keys {
    uint8_t k[MILENAGE_BLOCK];
    uint8_t opc[MILENAGE_BLOCK];
};

/* f1 and f1*. */
struct milenage_macs {
    uint8_t mac_a[MILENAGE_MAC];
    uint8_t mac_s[MILENAGE_MAC];
};

/* f2 to f5 and f5*. Like a sequence number, an anonymity key is 48 bits. */
struct milenage_outputs {
    uint8_t res[MILENAGE_RES];
    uint8_t ck[MILENAGE_BLOCK];
    uint8_t ik[MILENAGE_BLOCK];
    uint64_t ak, ak_resync;
};

bool milenage_opc(const uint8_t k[MILENAGE_BLOCK], const uint8_t op[MILENAGE_BLOCK],
                  uint8_t opc[MILENAGE_BLOCK]);
bool milenage_f1(const struct milenage_keys *keys, const uint8_t rand[MILENAGE_BLOCK], uint64_t sqn,
                 uint16_t amf, struct milenage_macs *macs);
bool milenage_f2345(const struct milenage_keys *keys, const uint8_t rand[MILENAGE_BLOCK],
                    struct milenage_outputs *outputs);

#endif
