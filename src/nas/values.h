/* Identities, areas and addresses, as NAS and S1AP carry them. */
#ifndef NAS_VALUES_H
#define NAS_VALUES_H

#include "base/codec.h"
#include "base/plmn.h"

struct tai {
    struct plmn plmn;
    uint16_t tac;
};

struct guti {
    struct plmn plmn;
    uint16_t mme_group;
    uint8_t mme_code;
    uint32_t m_tmsi;
};

/* The first four are also what an Identity Request asks for. */
enum nas_identity_type { NAS_NO_IDENTITY, NAS_IMSI, NAS_IMEI, NAS_IMEISV, NAS_TMSI, NAS_GUTI = 6 };
extern const struct name nas_identity_names[];

struct nas_identity {
    enum nas_identity_type type;
    char digits[17];  /* of an IMSI, IMEI or IMEISV */
    struct guti guti; /* a TMSI is `guti.m_tmsi` */
};

enum { NAS_MAX_TAIS = 16, NAS_APN_SIZE = 100 };

struct nas_tai_list {
    uint8_t count;
    struct tai items[NAS_MAX_TAIS];
};

enum nas_pdn_type { NAS_PDN_IPV4 = 1, NAS_PDN_IPV6, NAS_PDN_IPV4V6 };
extern const struct name nas_pdn_type_names[];

struct nas_pdn_address {
    enum nas_pdn_type pdn_type;
    uint8_t interface_id[8], ipv4[4];
};

/* The two differ for a three-digit MNC: 310-120 is 13 00 21 in NAS, and 13 10 02 in S1AP. */
enum plmn_order { PLMN_NAS_ORDER, PLMN_S1AP_ORDER };

/* Octets that spell no PLMN, such as a blank SIM's, read as 000-00; a tree has "0xffffff". */
void walk_plmn(struct codec *c, const char *name, struct plmn *plmn, enum plmn_order order);

/* An address of 4 or 16 octets; text in a tree. */
void walk_ip_address(struct codec *c, const char *name, uint8_t *octets, size_t size);

/* `size` octets, which the struct holds itself. */
void walk_array(struct codec *c, const char *name, uint8_t *octets, size_t size);

/* The values of elements. Each is one key of a tree, and takes the rest of the record. */
typedef void nas_value_walk(struct codec *c, const char *name, void *value);
nas_value_walk nas_walk_eps_identity;    /* struct nas_identity: IMSI, IMEI or GUTI */
nas_value_walk nas_walk_mobile_identity; /* struct nas_identity: any but a GUTI */
nas_value_walk nas_walk_tai;             /* struct tai */
nas_value_walk nas_walk_tai_list;        /* struct nas_tai_list */
nas_value_walk nas_walk_apn;             /* char[NAS_APN_SIZE], with dots */
nas_value_walk nas_walk_pdn_address;     /* struct nas_pdn_address */

#endif
