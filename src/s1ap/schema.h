/* The description of S1AP's messages and IEs. Private to src/s1ap. */
#ifndef S1AP_SCHEMA_H
#define S1AP_SCHEMA_H

#include "s1ap/message.h"

enum s1ap_senders { FROM_ENB = 1 << UPLINK, FROM_MME = 1 << DOWNLINK, FROM_EITHER = 3 };

struct s1ap_layout {
    const char *name;
    enum s1ap_pdu_type pdu_type;
    uint8_t procedure_code;
    enum criticality criticality;
    enum s1ap_senders senders;
    struct per_type ies;
};

extern const struct s1ap_layout s1ap_layouts[S1AP_KINDS];
extern const struct name s1ap_pdu_type_names[];

enum s1ap_kind s1ap_kind_of(enum s1ap_pdu_type pdu_type, uint8_t procedure_code);

/* The types of IEs, from types.c. */
extern const struct per_type s1ap_mme_ue_id, s1ap_enb_ue_id, s1ap_id_choice, s1ap_diagnostics,
    s1ap_enb, s1ap_name, s1ap_tas, s1ap_paging_drx, s1ap_served, s1ap_octet, s1ap_time_to_wait,
    s1ap_nas, s1ap_octets, s1ap_tai, s1ap_cgi, s1ap_rrc_cause, s1ap_s_tmsi, s1ap_gummei, s1ap_ambr,
    s1ap_e_rabs_to_set_up, s1ap_e_rabs_set_up, s1ap_failed_e_rabs, s1ap_algorithms,
    s1ap_security_key, s1ap_csfb, s1ap_additional_csfb, s1ap_srvcc_possible, s1ap_identity_index,
    s1ap_paging_id, s1ap_cn_domain, s1ap_tais, s1ap_paging_priority, s1ap_reset_type,
    s1ap_acknowledged_connections, s1ap_rat_type, s1ap_ho_status, s1ap_ho_required;

/* From cause.c and cdma2000.c. */
extern const struct per_type s1ap_cause, s1ap_cdma2000_pdu, s1ap_sector_id, s1ap_srvcc_info;

/* The start of a field that is a member of a struct, and of one that is part of the same struct. */
#define OF(holder, member, of_type) \
    .name = #member, .type = &(of_type), .value = MEMBER(struct holder, member)
#define WITHIN(key, of_type) .name = (key), .type = &(of_type)

#define FIELDS(table) .fields = (table), .count = COUNT_OF(table)
#define SEQUENCE(table) per_sequence, FIELDS(table)
#define CHOICE(table) per_choice, FIELDS(table), .root_count = COUNT_OF(table)
#define ENUMERATED(root, table) per_enumerated, .max = (root)-1, .names = (table)

#endif
