/* Authentication and key agreement (TS 33.102 clause 6.3, TS 33.401 clause 6.1) on Milenage: the
 * network's side and the USIM's. */
#ifndef AKA_AKA_H
#define AKA_AKA_H

#include "aka/milenage.h"
#include "base/plmn.h"

enum {
    AKA_RAND_SIZE = 16,
    AKA_AUTN_SIZE = 16,
    AKA_AUTS_SIZE = 14,
    AKA_KASME_SIZE = 32,
    AKA_MIN_RES = 4,
    AKA_MAX_RES = 16,
    AKA_SEPARATION_BIT = 0x8000, /* of AMF: set in a vector for EPS, and in no other */
};

/* A sequence number is SEQ and then 5 bits of IND. A USIM refuses one that is more than
 * AKA_MAX_STEP above its own: 2^28 of SEQ, as annex C of TS 33.102 suggests. */
enum { AKA_IND_BITS = 5 };
#define AKA_MAX_SQN ((INT64_C(1) << 48) - 1)
#define AKA_MAX_STEP (UINT64_C(1) << (28 + AKA_IND_BITS))

struct aka_res {
    uint8_t octets[AKA_MAX_RES];
    size_t size;
};

struct eps_vector {
    uint8_t rand[AKA_RAND_SIZE];
    uint8_t autn[AKA_AUTN_SIZE];
    struct aka_res xres;
    uint8_t kasme[AKA_KASME_SIZE];
};

struct umts_vector {
    uint8_t rand[AKA_RAND_SIZE];
    uint8_t autn[AKA_AUTN_SIZE];
    struct aka_res xres;
    uint8_t ck[MILENAGE_BLOCK], ik[MILENAGE_BLOCK];
};

/* A challenge that a USIM refused for its sequence number, and its answer. */
struct aka_resync {
    uint8_t rand[AKA_RAND_SIZE];
    uint8_t auts[AKA_AUTS_SIZE];
};

/* These two fail only when OpenSSL does. `amf` is used as it is. */
bool aka_umts_vector(const struct milenage_keys *keys, const uint8_t rand[AKA_RAND_SIZE],
                     uint64_t sqn, uint16_t amf, struct umts_vector *vector);
bool aka_eps_vector(const struct umts_vector *umts, const struct plmn *serving,
                    struct eps_vector *vector);

/* The USIM's highest sequence number. False when AUTS is not authentic. */
bool aka_read_auts(const struct milenage_keys *keys, const struct aka_resync *resync,
                   uint64_t *sqn);

/* Takes the same time wherever they differ. */
bool aka_res_matches(const struct aka_res *expected, struct s102_bytes res);

struct usim {
    struct milenage_keys keys;
    uint64_t sqn; /* the highest accepted */
};

/* The refusals have the values of their EMM causes. */
enum usim_verdict {
    USIM_ACCEPTED,
    USIM_MAC_FAILURE = 20,
    USIM_SYNC_FAILURE = 21,
    USIM_NOT_FOR_EPS = 26,
};

struct usim_answer {
    struct aka_res res; /* with `kasme`, when accepted */
    uint8_t kasme[AKA_KASME_SIZE];
    uint8_t auts[AKA_AUTS_SIZE]; /* after USIM_SYNC_FAILURE */
};

enum usim_verdict usim_authenticate(struct usim *usim, const uint8_t rand[AKA_RAND_SIZE],
                                    const uint8_t autn[AKA_AUTN_SIZE], const struct plmn *serving,
                                    struct usim_answer *answer);

#endif
