/* The key derivation function of TS 33.220 annex B: HMAC-SHA-256 over FC, P0, L0, P1, L1... */
#ifndef AKA_KDF_H
#define AKA_KDF_H

#include <s102/types.h>

enum { KDF_SIZE = 32, KDF_MAX_INPUT = 256 };

/* False when the input is longer than KDF_MAX_INPUT octets, or OpenSSL fails. */
bool kdf(struct s102_bytes key, uint8_t fc, const struct s102_bytes *parameters, size_t count,
         uint8_t out[KDF_SIZE]);

#endif
