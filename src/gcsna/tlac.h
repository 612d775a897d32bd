/* TLAC: the addressing and authentication that GCSNA keeps of the 1x link access layer. */
#ifndef GCSNA_TLAC_H
#define GCSNA_TLAC_H

#include "cdma1x/message.h"

enum tlac_msid_type { MSID_MIN_ESN, MSID_ESN, MSID_IMSI, MSID_ESN_IMSI, MSID_EXTENDED, MSID_TMSI };
enum tlac_ext_msid_type { EXT_MSID_MEID, EXT_MSID_MEID_IMSI, EXT_MSID_ESN_MEID_IMSI };

/* The parts of an IMSI, coded as on the wire. One that is left out is the network's own. */
struct tlac_imsi {
    bool imsi_class; /* 1 for an IMSI of fewer than 15 digits */
    bool has_mcc, has_imsi_11_12;
    uint8_t imsi_addr_num, imsi_11_12;
    uint16_t mcc;
    uint64_t imsi_s;
};

struct tlac_address {
    enum tlac_msid_type msid_type;
    enum tlac_ext_msid_type ext_msid_type;
    uint32_t esn;
    uint64_t meid;
    struct tlac_imsi imsi; /* MSID_MIN_ESN has only its imsi_s */
    struct span tmsi_zone, tmsi_code;
};

struct tlac_authentication {
    bool maci_incl, has_authr;
    uint32_t authr, sdu_sseq_h;
    uint8_t randc, count, sdu_key_id, sdu_integrity_algo, sdu_sseq;
    bool has_sdu_sseq_h;
};

/* The rows of the header record table. */
enum tlac_record { TLAC_ADDRESS, TLAC_AUTHENTICATION, TLAC_RECORDS };

struct tlac_pdu {
    struct cdma_header header; /* `authenticated` follows from `has` */
    uint8_t has[TLAC_RECORDS];
    struct tlac_address address;
    struct tlac_authentication authentication;
    struct span l3;
};

/* False when the address has no MIN, or one that is not digits. */
bool tlac_min(const struct tlac_pdu *pdu, char min[MIN_TEXT_SIZE]);

/* False when the header has no RANDC. */
bool tlac_randc(const struct tlac_pdu *pdu, uint8_t *randc);

/* The fields of one PDU, into the present group. */
void tlac_walk(struct codec *c, struct tlac_pdu *pdu);

#endif
