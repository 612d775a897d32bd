/* S1AP (TS 36.413): the messages that 1x interworking and an attach need. */
#ifndef S1AP_MESSAGE_H
#define S1AP_MESSAGE_H

#include "nas/values.h"
#include "s1ap/per.h"

enum { S1AP_PORT = 36412, S1AP_PPID = 18, S1AP_MAX_MESSAGE = PER_MAX_LENGTH + 5 };

/* Each with the members that it carries; those in brackets are optional. "ids" are mme_ue_id and
 * enb_ue_id. Every response and failure may also carry diagnostics. */
enum s1ap_kind {
    S1AP_UNKNOWN,                /* pdu_type, procedure_code, criticality, body */
    S1AP_S1_SETUP_REQUEST,       /* enb, [name], tas, paging_drx */
    S1AP_S1_SETUP_RESPONSE,      /* [name], served, capacity */
    S1AP_S1_SETUP_FAILURE,       /* cause, [time_to_wait] */
    S1AP_ENB_UPDATE,             /* [name], [tas], [paging_drx] */
    S1AP_ENB_UPDATE_ACKNOWLEDGE, /* nothing */
    S1AP_ENB_UPDATE_FAILURE,     /* cause, [time_to_wait] */
    S1AP_INITIAL_UE_MESSAGE,     /* enb_ue_id, nas, tai, cgi, rrc_cause, [s_tmsi], [gummei] */
    S1AP_DOWNLINK_NAS,           /* ids, nas, [srvcc_possible] */
    S1AP_UPLINK_NAS,             /* ids, nas, cgi, tai */
    S1AP_NAS_NON_DELIVERY,       /* ids, nas, cause */
    S1AP_CONTEXT_SETUP_REQUEST,  /* ids, ambr, e_rabs, algorithms, security_key, [radio_capability],
                                    [csfb], [srvcc_possible], [additional_csfb] */
    S1AP_CONTEXT_SETUP_RESPONSE, /* ids, e_rabs (id, address, teid), [failed_e_rabs] */
    S1AP_CONTEXT_SETUP_FAILURE,  /* ids, cause */
    S1AP_MODIFICATION_REQUEST,   /* ids, [security_key], [ambr], [csfb], [algorithms],
                                    [additional_csfb], [srvcc_possible] */
    S1AP_MODIFICATION_RESPONSE,  /* ids */
    S1AP_MODIFICATION_FAILURE,   /* ids, cause */
    S1AP_UE_CAPABILITY_INFO,     /* ids, radio_capability */
    S1AP_PAGING,                 /* identity_index, s_tmsi or imsi, [paging_drx], cn_domain, tais,
                                    [paging_priority] */
    S1AP_RELEASE_REQUEST,        /* ids, cause */
    S1AP_RELEASE_COMMAND,        /* ids (see mme_id_alone), cause */
    S1AP_RELEASE_COMPLETE,       /* ids */
    S1AP_RESET,                  /* cause, and connections if partial_reset */
    S1AP_RESET_ACKNOWLEDGE,      /* [connections] */
    S1AP_ERROR_INDICATION,       /* [mme_ue_id], [enb_ue_id], [cause], [diagnostics], [s_tmsi] */
    S1AP_DOWNLINK_CDMA2000,      /* ids, [ho_status], rat_type, pdu */
    S1AP_UPLINK_CDMA2000, /* ids, rat_type, sector_id, [ho_required], [srvcc_info], [rand], pdu */
    S1AP_KINDS
};

enum s1ap_pdu_type { S1AP_INITIATING, S1AP_SUCCESSFUL, S1AP_UNSUCCESSFUL };

/* The group times 256, plus the value. s1ap_cause_name knows more than these. */
enum s1ap_cause {
    S1AP_CAUSE_RADIO_UNSPECIFIED = 0x000,
    S1AP_CAUSE_SUCCESSFUL_HANDOVER = 2,
    S1AP_CAUSE_HANDOVER_CANCELLED = 4,
    S1AP_CAUSE_UNKNOWN_MME_UE_ID = 13,
    S1AP_CAUSE_UNKNOWN_ENB_UE_ID,
    S1AP_CAUSE_UNKNOWN_ID_PAIR,
    S1AP_CAUSE_USER_INACTIVITY = 20,
    S1AP_CAUSE_RADIO_CONNECTION_LOST,
    S1AP_CAUSE_CS_FALLBACK_TRIGGERED = 23,
    S1AP_CAUSE_UE_NOT_AVAILABLE_FOR_PS,
    S1AP_CAUSE_RADIO_PROCEDURE_FAILED = 26,
    S1AP_CAUSE_INTER_RAT_REDIRECTION = 28,
    S1AP_CAUSE_ALGORITHMS_NOT_SUPPORTED = 32,
    S1AP_CAUSE_INTER_SYSTEM_HANDOVER = 34,
    S1AP_CAUSE_REDIRECTION_TOWARDS_1XRTT = 36,

    S1AP_CAUSE_TRANSPORT_UNAVAILABLE = 0x100,
    S1AP_CAUSE_TRANSPORT_UNSPECIFIED,

    S1AP_CAUSE_NORMAL_RELEASE = 0x200,
    S1AP_CAUSE_AUTHENTICATION_FAILURE,
    S1AP_CAUSE_DETACH,
    S1AP_CAUSE_NAS_UNSPECIFIED,

    S1AP_CAUSE_TRANSFER_SYNTAX = 0x300,
    S1AP_CAUSE_ABSTRACT_SYNTAX_REJECT,
    S1AP_CAUSE_ABSTRACT_SYNTAX_NOTIFY,
    S1AP_CAUSE_WRONG_STATE,
    S1AP_CAUSE_SEMANTIC_ERROR,
    S1AP_CAUSE_FALSELY_CONSTRUCTED,
    S1AP_CAUSE_PROTOCOL_UNSPECIFIED,

    S1AP_CAUSE_OVERLOAD = 0x400,
    S1AP_CAUSE_NO_USER_PLANE_RESOURCES,
    S1AP_CAUSE_HARDWARE_FAILURE,
    S1AP_CAUSE_OM_INTERVENTION,
    S1AP_CAUSE_MISC_UNSPECIFIED,
    S1AP_CAUSE_UNKNOWN_PLMN,
};

/* Of 20, 28, 18 and 21 bits. */
enum s1ap_enb_type { S1AP_MACRO, S1AP_HOME, S1AP_SHORT_MACRO, S1AP_LONG_MACRO };
enum s1ap_paging_drx { S1AP_DRX_32, S1AP_DRX_64, S1AP_DRX_128, S1AP_DRX_256 };
enum s1ap_time_to_wait {
    S1AP_WAIT_1,
    S1AP_WAIT_2,
    S1AP_WAIT_5,
    S1AP_WAIT_10,
    S1AP_WAIT_20,
    S1AP_WAIT_60
};
enum s1ap_rrc_cause {
    S1AP_RRC_EMERGENCY,
    S1AP_RRC_HIGH_PRIORITY,
    S1AP_RRC_MT_ACCESS,
    S1AP_RRC_MO_SIGNALLING,
    S1AP_RRC_MO_DATA,
    S1AP_RRC_DELAY_TOLERANT,
    S1AP_RRC_MO_VOICE_CALL,
    S1AP_RRC_MO_EXCEPTION_DATA,
};
enum s1ap_csfb { S1AP_CSFB_REQUIRED, S1AP_CSFB_HIGH_PRIORITY };
enum s1ap_additional_csfb { S1AP_NO_RESTRICTION, S1AP_RESTRICTION };
enum s1ap_cn_domain { S1AP_PS, S1AP_CS };
enum s1ap_rat_type { S1AP_HRPD, S1AP_1XRTT };
enum s1ap_ho_status { S1AP_HO_SUCCESS, S1AP_HO_FAILURE };

enum {
    S1AP_MAX_ENB_UE_ID = 0xffffff,
    S1AP_NAME_SIZE = 151,
    S1AP_MAX_ITEMS = 256, /* tracking areas or connections */
    S1AP_MAX_E_RABS = 16, /* as many as there are ids */
};

struct s1ap_enb {
    struct plmn plmn;
    enum s1ap_enb_type type;
    uint32_t id;
};

struct s1ap_ta {
    uint16_t tac, plmn_count;
    struct plmn plmns[6];
};

struct s1ap_served {
    uint16_t plmn_count, group_count, code_count;
    struct plmn plmns[32];
    uint16_t groups[256]; /* the first of up to 65535 */
    uint8_t codes[256];
};

struct s1ap_cgi {
    struct plmn plmn;
    uint32_t cell_id;
};

struct s1ap_s_tmsi {
    uint8_t mme_code;
    uint32_t m_tmsi;
};

struct s1ap_gummei {
    struct plmn plmn;
    uint16_t mme_group;
    uint8_t mme_code;
};

/* Bits a second. */
struct s1ap_rates {
    uint64_t downlink, uplink;
};

struct s1ap_algorithms {
    uint16_t ciphering, integrity;
};

/* 32 bits of IPv4, 128 of IPv6, or 160 of both. */
struct s1ap_address {
    uint8_t bits;
    uint8_t octets[20];
};

struct s1ap_e_rab {
    uint8_t id, qci, priority;
    bool may_preempt, preemptable, has_gbr, has_nas;
    struct s1ap_rates maximum, guaranteed; /* if has_gbr */
    struct s1ap_address address;
    uint32_t teid;
    struct s102_bytes nas;
};

struct s1ap_failed_e_rab {
    uint8_t id;
    enum s1ap_cause cause;
};

struct s1ap_connection {
    bool has_mme_ue_id, has_enb_ue_id;
    uint32_t mme_ue_id, enb_ue_id;
};

/* s1ap/cdma2000.h reads and writes these. */
struct s1ap_srvcc_info {
    struct s102_bytes meid, subscription, pilots;
};

struct s1ap_diagnostics {
    bool has_procedure_code, has_pdu_type, has_criticality, has_errors;
    uint8_t procedure_code;
    enum s1ap_pdu_type pdu_type;
    enum criticality criticality;
    uint16_t error_count;
    struct ie_error errors[PER_MAX_ERRORS]; /* the first of up to 256 */
};

/* A decoder sets `has_x` for each IE that it read and understood: even a mandatory one may be
 * absent, if its criticality is ignore. An encoder looks at it only where the IE is optional.
 * Octets point into what was decoded. */
struct s1ap_message {
    enum s1ap_kind kind;
    enum s1ap_pdu_type pdu_type; /* these three follow from a known kind */
    uint8_t procedure_code;
    enum criticality criticality;
    struct s102_bytes body;

    uint32_t mme_ue_id, enb_ue_id;
    bool mme_id_alone; /* in a Release Command */
    enum s1ap_cause cause;
    struct s1ap_diagnostics diagnostics;
    bool has_mme_ue_id, has_enb_ue_id, has_cause, has_diagnostics;

    struct s1ap_enb enb;
    char name[S1AP_NAME_SIZE]; /* printable ASCII */
    enum s1ap_paging_drx paging_drx;
    enum s1ap_time_to_wait time_to_wait;
    uint8_t capacity;
    bool partial_reset;
    bool has_enb, has_name, has_paging_drx, has_time_to_wait, has_capacity;

    struct s102_bytes nas, radio_capability;
    struct tai tai;
    struct s1ap_cgi cgi;
    enum s1ap_rrc_cause rrc_cause;
    struct s1ap_s_tmsi s_tmsi;
    struct s1ap_gummei gummei;
    bool has_nas, has_radio_capability, has_tai, has_cgi, has_rrc_cause, has_s_tmsi, has_gummei;

    struct s1ap_rates ambr;
    struct s1ap_algorithms algorithms;
    uint8_t security_key[32];
    enum s1ap_csfb csfb;
    enum s1ap_additional_csfb additional_csfb; /* send it with, and only with, high priority */
    bool srvcc_possible;
    bool has_ambr, has_algorithms, has_security_key, has_csfb, has_additional_csfb;

    uint16_t identity_index; /* the IMSI modulo 1024 */
    bool page_by_imsi;
    char imsi[17];
    enum s1ap_cn_domain cn_domain;
    uint8_t paging_priority; /* the level less one */
    bool has_identity_index, has_paging_id, has_cn_domain, has_paging_priority;

    enum s1ap_rat_type rat_type;
    enum s1ap_ho_status ho_status;
    struct s102_bytes pdu, sector_id, rand;
    struct s1ap_srvcc_info srvcc_info;
    bool ho_required;
    bool has_rat_type, has_ho_status, has_pdu, has_sector_id, has_rand, has_srvcc_info;

    uint16_t ta_count, served_count, tai_count, connection_count, e_rab_count, failed_e_rab_count;
    bool has_tas, has_served, has_tais, has_connections, has_e_rabs, has_failed_e_rabs;
    struct s1ap_failed_e_rab failed_e_rabs[S1AP_MAX_E_RABS];
    union { /* no message has two of these */
        struct s1ap_ta tas[S1AP_MAX_ITEMS];
        struct s1ap_served served[8];
        struct tai tais[S1AP_MAX_ITEMS];
        struct s1ap_connection connections[S1AP_MAX_ITEMS];
        struct s1ap_e_rab e_rabs[S1AP_MAX_E_RABS];
    };
};

/* As a tree has them; "unknown" for what has no name. */
const char *s1ap_kind_name(enum s1ap_kind kind);
const char *s1ap_cause_name(enum s1ap_cause cause);

/* Makes `message` an empty one. The large lists are not cleared: set each item whole. */
void s1ap_start(struct s1ap_message *message, enum s1ap_kind kind);

struct s1ap_connection s1ap_ids_of(const struct s1ap_message *message);

/* Is its cause that the sender does not know the UE ids? */
bool s1ap_reports_unknown_ue(const struct s1ap_message *message);

/* Stream 0 is kept for what concerns no single UE, unless it is the only one. */
uint16_t s1ap_ue_stream(uint32_t ue_id, uint16_t streams);

/* Takes a struct s1ap_message. The message itself gives the direction of what it carries. */
codec_walk s1ap_walk;

/* Checks the transfer syntax only; a role uses s1ap_receive. `findings` may be NULL. */
bool s1ap_decode(struct s1ap_message *message, struct s102_bytes data,
                 struct per_findings *findings, struct fault *fault);

/* Empty after an error. S1AP_MAX_MESSAGE octets hold any message. */
struct s102_bytes s1ap_encode(struct s1ap_message *message, uint8_t *out, size_t capacity,
                              struct fault *fault);

#endif
