/* The messages that give a mobile its traffic channel: the Universal Handoff Direction (UHDM) and
 * the Extended Channel Assignment (ECAM), each also in a MEID form. Only a fundamental channel is
 * described; from a field that announces anything else on, the message is kept as a tail. */
#ifndef CDMA1X_ASSIGNMENT_H
#define CDMA1X_ASSIGNMENT_H

#include "cdma1x/records.h"

enum { CDMA_MAX_PILOTS = 8, UHDM_FCH_ONLY = 5, ECAM_TRAFFIC_CHANNEL = 4, ECAM_FCH_ONLY = 1 };

enum cdma_plcm_type { PLCM_ESN, PLCM_ASSIGNED, PLCM_IMSI_M, PLCM_IMSI_T, PLCM_MEID };

struct cdma_active_pilot {
    uint16_t pilot_pn, code_chan_fch;
    uint8_t srch_offset, pilot_rec_type, qof_mask_id_fch;
    bool has_pilot_rec_type, pwr_comb_ind;
    struct span pilot_record;
};

struct cdma_search {
    uint8_t srch_win_a, srch_win_n, srch_win_r, t_add, t_drop, t_comp, t_tdrop;
    uint8_t soft_slope, add_intercept, drop_intercept;
};

struct cdma_assignment {
    /* Both messages */
    bool has_band_class; /* ECAM: FREQ_INCL */
    uint8_t band_class, frame_offset, encrypt_mode, fpc_subchan_gain, ch_ind;
    uint16_t cdma_freq;
    uint8_t pilot_count;
    struct cdma_active_pilot pilots[CDMA_MAX_PILOTS];
    bool rev_fch_gating_mode, has_rev_pwr_cntl_delay, has_rl_freq_offset, has_plcm_type;
    uint8_t rev_pwr_cntl_delay, d_sig_encrypt_mode, enc_key_size, rl_freq_offset;
    enum cdma_plcm_type plcm_type;
    uint64_t plcm_39;

    /* UHDM */
    bool has_action_time, has_p_rev, serv_neg_type, has_search, extra_parms;
    uint8_t action_time, hdm_seq, p_rev;
    struct cdma_search search;
    uint8_t packet_zone_id, nom_pwr, rlgain_traffic_pilot, num_preamble, serv_con_seq;
    bool private_lcm, reset_l2, reset_fpc, nom_pwr_ext, default_rlag, return_if_handoff_fail;
    bool complete_search, periodic_search, has_service_configuration, has_non_negotiable;
    struct cdma_record service_configuration, non_negotiable;
    bool has_pwr_cntl_step, clear_retry_delay, has_pc_action_time, srch_offset_incl, cs_supported;
    uint8_t pwr_cntl_step, pc_action_time;
    struct span sync_id;

    /* ECAM */
    uint8_t assign_mode, granted_mode, default_config, for_rc, rev_rc;
    int8_t rlgain_adj;
    uint8_t fpc_fch_init_setpt, fpc_fch_fer, fpc_fch_min_setpt, fpc_fch_max_setpt;
    uint8_t c_sig_encrypt_mode, tx_pwr_limit;
    bool bypass_alert_answer, has_c_sig_encrypt_mode, msg_int_info_incl, change_keys, use_uak;
    bool early_rl_transmit_ind, tx_pwr_limit_incl;
};

/* Each takes a struct cdma_message, of the plain or the MEID form. */
codec_walk cdma_walk_uhdm, cdma_walk_ecam;

#endif
