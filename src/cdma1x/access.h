/* The messages with which a mobile enters the system: Registration, Origination, Page Response. */
#ifndef CDMA1X_ACCESS_H
#define CDMA1X_ACCESS_H

#include "cdma1x/digits.h"

enum cdma_reg_type {
    REG_TIMER,
    REG_POWER_UP,
    REG_ZONE,
    REG_POWER_DOWN,
    REG_PARAMETER_CHANGE,
    REG_ORDERED,
    REG_DISTANCE,
    REG_USER_ZONE,
    REG_ENCRYPTION_RESYNC,
    REG_BCMC,
};

enum cdma_service_option {
    SO_8K_VOICE = 1,
    SO_EVRC = 3,
    SO_SMS = 6,
    SO_SMS_RATE_SET_2 = 14,
    SO_13K_VOICE = 17,
    SO_EVRC_B = 68,
    SO_EVRC_WB = 70,
    SO_EVRC_NW = 73,
    SO_13K_PROPRIETARY = 0x8000,
};

extern const struct name cdma_reg_type_names[];
extern const struct name cdma_service_option_names[];

/* The bit of the station class mark that says the mobile has a MEID. */
enum { SCM_HAS_MEID = 0x10 };

enum { CDMA_MAX_ALT_SO = 7 };

struct cdma_registration {
    enum cdma_reg_type reg_type;
    uint8_t slot_cycle_index, mob_p_rev, scm, return_cause, geo_loc_type;
    bool mob_term, qpch_supported, enhanced_rc, has_uzid, has_geo_loc_type;
    uint16_t uzid;
};

/* The radio configurations of one channel type. The first bit of a map is RC1. */
struct cdma_channel_capability {
    uint8_t frame_size, for_len, rev_len;
    uint32_t for_rc_map, rev_rc_map;
};

struct cdma_encryption {
    uint8_t sig_encrypt_sup, new_sseq_h_sig, ui_encrypt_sup;
    bool d_sig_encrypt_req, c_sig_encrypt_req, ui_encrypt_req;
    uint32_t new_sseq_h;
};

/* An Origination or a Page Response, which share most fields. */
struct cdma_call_request {
    bool mob_term, pm, nar_an_cap;
    uint8_t slot_cycle_index, mob_p_rev, scm, request_mode, encryption_supported;
    bool has_service_option; /* an Origination without one asks for SO_8K_VOICE */
    uint16_t service_option;
    uint8_t alt_so_count;
    uint16_t alt_so[CDMA_MAX_ALT_SO];

    /* Origination only */
    enum cdma_digit_mode digit_mode;
    uint8_t number_type, number_plan, return_cause;
    bool more_fields, ends_after_digits, paca_reorig, more_records, paca_supported;
    struct cdma_digits digits;

    /* From revision 6 */
    bool drs, has_uzid, otd_supported, qpch_supported, enhanced_rc, has_fch, has_dcch;
    bool has_geo_loc_type, rev_fch_gating_req;
    uint8_t ch_ind, sr_id, for_rc_pref, rev_rc_pref, geo_loc_type;
    uint16_t uzid;
    struct cdma_channel_capability fch, dcch;

    /* From revision 7 */
    bool orig_reason, sts_supported, cch_3x_supported, has_wll_device_type;
    bool global_emergency_call, ms_init_pos_loc_ind, has_encryption;
    bool has_prev_sid, has_prev_nid, has_prev_pzid;
    uint8_t orig_count, wll_device_type, hook_status, prev_pzid, so_bitmap_ind, so_group_num;
    uint16_t prev_sid, prev_nid, so_bitmap;
    struct cdma_encryption encryption;
    struct span qos_parms, sync_id;

    /* From revision 8 */
    bool sdb_desired_only, alt_band_class_sup;
};

/* Does the capability map hold radio configuration `rc`? */
bool cdma_rc_supported(uint32_t map, uint8_t length, uint8_t rc);

/* SYNC_ID_INCL and the identifier, which a handoff direction has too. */
void cdma_walk_sync_id(struct codec *c, struct span *sync_id);

/* Each takes a struct cdma_message. */
codec_walk cdma_walk_registration, cdma_walk_origination, cdma_walk_page_response;

#endif
