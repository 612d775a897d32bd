#include "cdma1x/assignment.h"

#include "cdma1x/message.h"

enum { ENCRYPT_ENHANCED = 2, ENCRYPT_EXTENDED = 3, LAST_KNOWN_UHDM_REVISION = 8 };

static const struct name plcm_type_names[] = {
    { PLCM_ESN, "esn" },       { PLCM_ASSIGNED, "assigned" }, { PLCM_IMSI_M, "imsi_m" },
    { PLCM_IMSI_T, "imsi_t" }, { PLCM_MEID, "meid" },         { 0 },
};

static void walk_pilots(struct codec *c, struct cdma_assignment *assignment)
{
    struct node *outer = codec_enter_list(c, "pilots");

    for (size_t i = 0; i < assignment->pilot_count; i++) {
        struct cdma_active_pilot *m = &assignment->pilots[i];
        struct node *list = codec_enter(c, NULL);

        FIELD(c, m, pilot_pn, 9);
        if (assignment->srch_offset_incl)
            FIELD(c, m, srch_offset, 3);
        if (PRESENT(c, m, pilot_rec_type)) {
            FIELD(c, m, pilot_rec_type, 3);
            codec_counted_octets(c, "record_len", 3, "pilot_record", &m->pilot_record);
        }
        FIELD(c, m, pwr_comb_ind, 1);
        FIELD(c, m, code_chan_fch, 11);
        FIELD(c, m, qof_mask_id_fch, 2);
        codec_leave(c, list);
    }
    codec_leave(c, outer);
}

static void walk_gating(struct codec *c, struct cdma_assignment *m)
{
    if (FIELD(c, m, rev_fch_gating_mode, 1))
        OPTIONAL_FIELD(c, m, rev_pwr_cntl_delay, 2);
}

static void walk_keys(struct codec *c, struct cdma_assignment *m)
{
    if (m->encrypt_mode == ENCRYPT_EXTENDED)
        FIELD(c, m, d_sig_encrypt_mode, 3);
    if (m->encrypt_mode >= ENCRYPT_ENHANCED)
        FIELD(c, m, enc_key_size, 3);
}

static void walk_long_code_mask(struct codec *c, struct cdma_assignment *m)
{
    if (PRESENT(c, m, plcm_type) &&
        NAMED_FIELD(c, m, plcm_type, 4, plcm_type_names) == PLCM_ASSIGNED)
        FIELD(c, m, plcm_39, 39);
}

static void walk_search(struct codec *c, struct cdma_search *m)
{
    struct node *outer = codec_enter(c, "search");

    FIELD(c, m, srch_win_a, 4);
    FIELD(c, m, srch_win_n, 4);
    FIELD(c, m, srch_win_r, 4);
    FIELD(c, m, t_add, 6);
    FIELD(c, m, t_drop, 6);
    FIELD(c, m, t_comp, 4);
    FIELD(c, m, t_tdrop, 4);
    FIELD(c, m, soft_slope, 6);
    FIELD(c, m, add_intercept, 6);
    FIELD(c, m, drop_intercept, 6);
    codec_leave(c, outer);
}

static void walk_extra_parameters(struct codec *c, struct cdma_assignment *m)
{
    FIELD(c, m, packet_zone_id, 8);
    FIELD(c, m, frame_offset, 4);
    FIELD(c, m, private_lcm, 1);
    FIELD(c, m, reset_l2, 1);
    FIELD(c, m, reset_fpc, 1);
    FIELD(c, m, encrypt_mode, 2);
    FIELD(c, m, nom_pwr_ext, 1);
    FIELD(c, m, nom_pwr, 4);
    FIELD(c, m, rlgain_traffic_pilot, 6);
    FIELD(c, m, default_rlag, 1);
    FIELD(c, m, num_preamble, 3);
    FIELD(c, m, band_class, 5);
    FIELD(c, m, cdma_freq, 11);
    if (FIELD(c, m, return_if_handoff_fail, 1))
        FIELD(c, m, complete_search, 1);
    FIELD(c, m, periodic_search, 1);
    if (PRESENT(c, m, service_configuration)) {
        FIELD(c, m, serv_con_seq, 3);
        cdma_walk_record(c, "service_configuration", &m->service_configuration);
    }
    if (PRESENT(c, m, non_negotiable))
        cdma_walk_record(c, "non_negotiable", &m->non_negotiable);
}

/* The record is padded to its length, as real networks send it; Wireshark 4.0 misses that. */
static void walk_active_set(struct codec *c, struct cdma_assignment *m)
{
    const struct codec_count count = { "num_pilots", 3, .max = 7 };
    struct codec_record record = { .name = "active_set",
                                   .length_name = "active_set_rec_len",
                                   .length_bits = 8 };

    codec_begin(c, &record);
    if (m->ch_ind == UHDM_FCH_ONLY) {
        m->pilot_count = codec_count(c, count, "pilots", m->pilot_count);
        FIELD(c, m, srch_offset_incl, 1);
        walk_pilots(c, m);
        if (!codec_usual(c, "fch_3x_info_incl", 1, 0))
            codec_usual(c, "ccsh_included", 1, 0);
    }
    codec_end(c, &record, "active_set_tail");
}

/* In the MEID form at revision 6, reserved bits stand in for everything between the gating fields
 * and the long code mask. */
static uint32_t reserved_bits_at_revision_6(const struct cdma_assignment *m)
{
    const uint32_t bits = m->has_service_configuration ? 10 : m->has_non_negotiable ? 9 : 8;

    return bits + (m->encrypt_mode == ENCRYPT_ENHANCED ? 3 : 0);
}

static void walk_uhdm_ending(struct codec *c, struct cdma_assignment *m, bool meid_form,
                             uint8_t revision)
{
    walk_gating(c, m);
    if (meid_form && revision <= 6) {
        RESERVED(c, reserved_bits_at_revision_6(m));
        walk_long_code_mask(c, m);
        return;
    }
    walk_keys(c, m);
    OPTIONAL_FIELD(c, m, rl_freq_offset, 2);
    if (m->has_service_configuration || m->has_non_negotiable)
        cdma_walk_sync_id(c, &m->sync_id);
    if (codec_usual(c, "cc_info_incl", 1, 0))
        return;
    FIELD(c, m, cs_supported, 1);
    if (meid_form) {
        RESERVED(c, 6);
        walk_long_code_mask(c, m);
    }
}

void cdma_walk_uhdm(struct codec *c, void *data)
{
    struct cdma_message *message = data;
    struct cdma_assignment *m = &message->assignment;

    OPTIONAL_FIELD(c, m, action_time, 6);
    FIELD(c, m, hdm_seq, 2);
    if (PRESENT(c, m, p_rev)) {
        FIELD(c, m, p_rev, 8);
        FIELD(c, m, serv_neg_type, 1);
    }
    const uint8_t revision = m->has_p_rev ? m->p_rev : message->header.p_rev;

    if (revision > LAST_KNOWN_UHDM_REVISION)
        return;
    if (PRESENT(c, m, search))
        walk_search(c, &m->search);
    if (FIELD(c, m, extra_parms, 1))
        walk_extra_parameters(c, m);
    OPTIONAL_FIELD(c, m, pwr_cntl_step, 3);
    FIELD(c, m, clear_retry_delay, 1);
    if (codec_usual(c, "sch_incl", 1, 0))
        return;
    FIELD(c, m, fpc_subchan_gain, 5);
    OPTIONAL_FIELD(c, m, pc_action_time, 6);
    FIELD(c, m, ch_ind, 3);
    walk_active_set(c, m);
    walk_uhdm_ending(c, m, message->kind == CDMA_MEID_UHDM, revision);
}

static void walk_channel_record(struct codec *c, struct cdma_assignment *m)
{
    struct codec_record record = { .name = "channel_record",
                                   .length_name = "ch_record_len",
                                   .length_bits = 5 };

    codec_begin(c, &record);
    FIELD(c, m, fpc_fch_init_setpt, 8);
    FIELD(c, m, fpc_fch_fer, 5);
    FIELD(c, m, fpc_fch_min_setpt, 8);
    FIELD(c, m, fpc_fch_max_setpt, 8);
    walk_pilots(c, m);
    codec_usual(c, "fch_3x_info_incl", 1, 0);
    codec_end(c, &record, "channel_record_tail");
}

static void walk_ecam_ending(struct codec *c, struct cdma_assignment *m, uint8_t revision)
{
    walk_gating(c, m);
    walk_keys(c, m);
    OPTIONAL_FIELD(c, m, c_sig_encrypt_mode, 3);
    OPTIONAL_FIELD(c, m, rl_freq_offset, 2);
    if (FIELD(c, m, msg_int_info_incl, 1)) {
        FIELD(c, m, change_keys, 1);
        FIELD(c, m, use_uak, 1);
    }
    walk_long_code_mask(c, m);
    FIELD(c, m, early_rl_transmit_ind, 1);

    /* The power limit may be left out for a mobile of revision 6. */
    bool has_limit = m->tx_pwr_limit_incl || revision > 6;
    if (!c->encoding)
        has_limit = codec_left(c) > 0;
    else if (c->tree)
        has_limit = codec_has(c, "tx_pwr_limit_incl");
    if (has_limit && FIELD(c, m, tx_pwr_limit_incl, 1))
        FIELD(c, m, tx_pwr_limit, 6);
}

/* CH_IND follows the pilot count, and decides whether the pilots can be read. */
static bool ecam_is_for_fch(const struct codec *c)
{
    if (c->encoding)
        return !c->tree || codec_has(c, "pilots");
    return codec_left(c) < 5 || bits_get(c->in, c->position + 3, 2) == ECAM_FCH_ONLY;
}

void cdma_walk_ecam(struct codec *c, void *data)
{
    enum { GRANTED_STORED_CONFIGURATION = 3 };
    const struct codec_count count = { "num_pilots", 3, .bias = 1, .min = 1,
                                       .max = CDMA_MAX_PILOTS };
    struct cdma_message *message = data;
    struct cdma_assignment *m = &message->assignment;

    if (FIELD(c, m, assign_mode, 3) != ECAM_TRAFFIC_CHANNEL ||
        codec_usual(c, "direct_ch_assign_ind", 1, 0))
        return;
    RESERVED(c, 4);
    m->has_band_class = codec_present(c, "freq_incl", "band_class", m->has_band_class);
    if (m->has_band_class) {
        FIELD(c, m, band_class, 5);
        FIELD(c, m, cdma_freq, 11);
    }
    FIELD(c, m, bypass_alert_answer, 1);
    if (FIELD(c, m, granted_mode, 2) == GRANTED_STORED_CONFIGURATION)
        return;
    FIELD(c, m, default_config, 3);
    FIELD(c, m, for_rc, 5);
    FIELD(c, m, rev_rc, 5);
    FIELD(c, m, frame_offset, 4);
    FIELD(c, m, encrypt_mode, 2);
    FIELD(c, m, fpc_subchan_gain, 5);
    m->rlgain_adj = (int8_t)codec_signed(c, "rlgain_adj", 4, m->rlgain_adj);
    if (!ecam_is_for_fch(c))
        return;
    m->pilot_count = codec_count(c, count, "pilots", m->pilot_count);
    m->ch_ind = (uint8_t)codec_wire(c, "ch_ind", 2, ECAM_FCH_ONLY);
    walk_channel_record(c, m);
    walk_ecam_ending(c, m, message->header.p_rev);
}
