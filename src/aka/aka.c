#include "aka/aka.h"

#include "aka/kdf.h"
#include "base/bits.h"
#include "base/util.h"
#include <openssl/crypto.h>
#include <string.h>

/* AUTN is SQN xor AK, AMF, MAC-A. AUTS is SQN xor AK*, MAC-S. */
enum { SQN_SIZE = 6, SQN_BITS = 48, AMF_BITS = 16, AUTN_MAC_AT = 8 };

bool aka_umts_vector(const struct milenage_keys *keys, const uint8_t rand[AKA_RAND_SIZE],
                     uint64_t sqn, uint16_t amf, struct umts_vector *vector)
{
    struct milenage_outputs outputs;
    struct milenage_macs macs;

    if (!milenage_f2345(keys, rand, &outputs) || !milenage_f1(keys, rand, sqn, amf, &macs))
        return false;
    *vector = (struct umts_vector){ .xres.size = MILENAGE_RES };
    memcpy(vector->rand, rand, AKA_RAND_SIZE);
    bits_set(vector->autn, 0, SQN_BITS + AMF_BITS, (sqn ^ outputs.ak) << AMF_BITS | amf);
    memcpy(vector->autn + AUTN_MAC_AT, macs.mac_a, MILENAGE_MAC);
    memcpy(vector->xres.octets, outputs.res, MILENAGE_RES);
    memcpy(vector->ck, outputs.ck, MILENAGE_BLOCK);
    memcpy(vector->ik, outputs.ik, MILENAGE_BLOCK);
    return true;
}

bool aka_eps_vector(const struct umts_vector *umts, const struct plmn *serving,
                    struct eps_vector *vector)
{
    enum { FC_KASME = 0x10 }; /* TS 33.401 annex A.2 */
    uint8_t key[2 * MILENAGE_BLOCK];
    uint8_t network[PLMN_OCTETS];
    const struct s102_bytes parameters[] = { { network, PLMN_OCTETS }, { umts->autn, SQN_SIZE } };

    memcpy(key, umts->ck, MILENAGE_BLOCK);
    memcpy(key + MILENAGE_BLOCK, umts->ik, MILENAGE_BLOCK);
    plmn_to_octets(serving, network);
    memcpy(vector->rand, umts->rand, AKA_RAND_SIZE);
    memcpy(vector->autn, umts->autn, AKA_AUTN_SIZE);
    vector->xres = umts->xres;
    return kdf((struct s102_bytes){ key, sizeof key }, FC_KASME, parameters, COUNT_OF(parameters),
               vector->kasme);
}

bool aka_read_auts(const struct milenage_keys *keys, const struct aka_resync *resync, uint64_t *sqn)
{
    struct milenage_outputs outputs;
    struct milenage_macs macs;

    if (!milenage_f2345(keys, resync->rand, &outputs))
        return false;
    *sqn = bits_get(resync->auts, 0, SQN_BITS) ^ outputs.ak_resync;
    return milenage_f1(keys, resync->rand, *sqn, 0, &macs) &&
           CRYPTO_memcmp(macs.mac_s, resync->auts + SQN_SIZE, MILENAGE_MAC) == 0;
}

bool aka_res_matches(const struct aka_res *expected, struct s102_bytes res)
{
    return res.size >= AKA_MIN_RES && res.size == expected->size &&
           CRYPTO_memcmp(expected->octets, res.data, res.size) == 0;
}

static enum usim_verdict refuse_sequence(const struct usim *usim, const uint8_t rand[AKA_RAND_SIZE],
                                         uint64_t ak_resync, uint8_t auts[AKA_AUTS_SIZE])
{
    struct milenage_macs macs;

    if (!milenage_f1(&usim->keys, rand, usim->sqn, 0, &macs))
        return USIM_MAC_FAILURE;
    bits_set(auts, 0, SQN_BITS, usim->sqn ^ ak_resync);
    memcpy(auts + SQN_SIZE, macs.mac_s, MILENAGE_MAC);
    return USIM_SYNC_FAILURE;
}

enum usim_verdict usim_authenticate(struct usim *usim, const uint8_t rand[AKA_RAND_SIZE],
                                    const uint8_t autn[AKA_AUTN_SIZE], const struct plmn *serving,
                                    struct usim_answer *answer)
{
    const uint16_t amf = (uint16_t)bits_get(autn, SQN_BITS, AMF_BITS);
    struct milenage_outputs outputs;
    struct umts_vector umts;
    struct eps_vector eps;

    *answer = (struct usim_answer){ 0 };
    if (!milenage_f2345(&usim->keys, rand, &outputs))
        return USIM_MAC_FAILURE;
    const uint64_t sqn = bits_get(autn, 0, SQN_BITS) ^ outputs.ak;

    if (!aka_umts_vector(&usim->keys, rand, sqn, amf, &umts) ||
        CRYPTO_memcmp(umts.autn, autn, AKA_AUTN_SIZE) != 0 || !aka_eps_vector(&umts, serving, &eps))
        return USIM_MAC_FAILURE;
    if (!(amf & AKA_SEPARATION_BIT))
        return USIM_NOT_FOR_EPS;
    if (sqn <= usim->sqn || sqn - usim->sqn > AKA_MAX_STEP)
        return refuse_sequence(usim, rand, outputs.ak_resync, answer->auts);
    usim->sqn = sqn;
    answer->res = eps.xres;
    memcpy(answer->kasme, eps.kasme, AKA_KASME_SIZE);
    return USIM_ACCEPTED;
}
