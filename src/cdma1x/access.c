#include "cdma1x/access.h"

#include "cdma1x/message.h"

const struct name cdma_reg_type_names[] = {
    { REG_TIMER, "timer" },
    { REG_POWER_UP, "power_up" },
    { REG_ZONE, "zone" },
    { REG_POWER_DOWN, "power_down" },
    { REG_PARAMETER_CHANGE, "parameter_change" },
    { REG_ORDERED, "ordered" },
    { REG_DISTANCE, "distance" },
    { REG_USER_ZONE, "user_zone" },
    { REG_ENCRYPTION_RESYNC, "encryption_resync" },
    { REG_BCMC, "bcmc" },
    { 0 },
};

const struct name cdma_service_option_names[] = {
    { SO_8K_VOICE, "voice_8k" },
    { SO_EVRC, "evrc" },
    { SO_SMS, "sms" },
    { SO_SMS_RATE_SET_2, "sms_rate_set_2" },
    { SO_13K_VOICE, "voice_13k" },
    { SO_EVRC_B, "evrc_b" },
    { SO_EVRC_WB, "evrc_wb" },
    { SO_EVRC_NW, "evrc_nw" },
    { SO_13K_PROPRIETARY, "voice_13k_proprietary" },
    { 0 },
};

static const struct name channel_names[] = { { 1, "fch" }, { 2, "dcch" }, { 3, "both" }, { 0 } };

static uint8_t revision_in_use(const struct cdma_message *message, uint8_t mob_p_rev)
{
    return MIN_OF(message->header.p_rev, mob_p_rev);
}

void cdma_walk_registration(struct codec *c, void *data)
{
    struct cdma_message *message = data;
    struct cdma_registration *m = &message->registration;

    NAMED_FIELD(c, m, reg_type, 4, cdma_reg_type_names);
    FIELD(c, m, slot_cycle_index, 3);
    FIELD(c, m, mob_p_rev, 8);
    FIELD(c, m, scm, 8);
    FIELD(c, m, mob_term, 1);
    const uint8_t revision = revision_in_use(message, m->mob_p_rev);

    if (revision >= 4)
        FIELD(c, m, return_cause, 4);
    if (revision >= 6) {
        FIELD(c, m, qpch_supported, 1);
        FIELD(c, m, enhanced_rc, 1);
        OPTIONAL_FIELD(c, m, uzid, 16);
    }
    if (revision >= 7)
        OPTIONAL_FIELD(c, m, geo_loc_type, 3);
}

bool cdma_rc_supported(uint32_t map, uint8_t length, uint8_t rc)
{
    return rc >= 1 && rc <= 3 * length && (map >> (3 * length - rc) & 1) != 0;
}

/* Returns the revision that governs the rest. */
static uint8_t walk_head(struct codec *c, struct cdma_message *message)
{
    struct cdma_call_request *m = &message->call_request;

    FIELD(c, m, mob_term, 1);
    FIELD(c, m, slot_cycle_index, 3);
    FIELD(c, m, mob_p_rev, 8);
    FIELD(c, m, scm, 8);
    FIELD(c, m, request_mode, 3);
    return revision_in_use(message, m->mob_p_rev);
}

/* No bit announces this field; it goes with an authentication record in the TLAC header. */
static void walk_encryption_supported(struct codec *c, struct cdma_message *message,
                                      uint8_t revision)
{
    if (revision < 7 && message->header.authenticated)
        FIELD(c, &message->call_request, encryption_supported, 4);
}

static void walk_alternatives(struct codec *c, struct cdma_call_request *m)
{
    const struct codec_count count = { "num_alt_so", 3, .max = CDMA_MAX_ALT_SO };

    m->alt_so_count = codec_count(c, count, "alt_so", m->alt_so_count);
    struct node *outer = codec_enter_list(c, "alt_so");
    for (size_t i = 0; i < m->alt_so_count; i++)
        m->alt_so[i] = (uint16_t)codec_number(c, NULL, 16, m->alt_so[i], cdma_service_option_names);
    codec_leave(c, outer);
}

static void walk_channel_capability(struct codec *c, const char *name, uint32_t frame_size_bits,
                                    struct cdma_channel_capability *m)
{
    struct node *outer = codec_enter(c, name);

    FIELD(c, m, frame_size, frame_size_bits);
    FIELD(c, m, for_len, 3);
    FIELD(c, m, for_rc_map, 3U * m->for_len);
    FIELD(c, m, rev_len, 3);
    FIELD(c, m, rev_rc_map, 3U * m->rev_len);
    codec_leave(c, outer);
}

static void walk_capabilities(struct codec *c, struct cdma_call_request *m)
{
    FIELD(c, m, otd_supported, 1);
    FIELD(c, m, qpch_supported, 1);
    FIELD(c, m, enhanced_rc, 1);
    FIELD(c, m, for_rc_pref, 5);
    FIELD(c, m, rev_rc_pref, 5);
    if (PRESENT(c, m, fch))
        walk_channel_capability(c, "fch", 1, &m->fch);
    if (PRESENT(c, m, dcch))
        walk_channel_capability(c, "dcch", 2, &m->dcch);
}

static void walk_encryption(struct codec *c, struct cdma_call_request *request)
{
    enum { ALGORITHMS_WITH_SEQUENCE = 0x60 };
    struct cdma_encryption *m = &request->encryption;

    if (!PRESENT(c, request, encryption))
        return;
    struct node *outer = codec_enter(c, "encryption");
    FIELD(c, m, sig_encrypt_sup, 8);
    FIELD(c, m, d_sig_encrypt_req, 1);
    FIELD(c, m, c_sig_encrypt_req, 1);
    if (m->sig_encrypt_sup & ALGORITHMS_WITH_SEQUENCE) {
        FIELD(c, m, new_sseq_h, 24);
        FIELD(c, m, new_sseq_h_sig, 8);
    }
    FIELD(c, m, ui_encrypt_req, 1);
    FIELD(c, m, ui_encrypt_sup, 8);
    codec_leave(c, outer);
}

void cdma_walk_sync_id(struct codec *c, struct span *sync_id)
{
    if (codec_present(c, "sync_id_incl", "sync_id", sync_id->bits > 0))
        codec_counted_octets(c, "sync_id_len", 4, "sync_id", sync_id);
}

static void walk_service_option_bitmap(struct codec *c, struct cdma_call_request *m)
{
    if (FIELD(c, m, so_bitmap_ind, 2) == 0)
        return;
    FIELD(c, m, so_group_num, 5);
    FIELD(c, m, so_bitmap, 2U << m->so_bitmap_ind); /* 16 bits for 3, where Wireshark reads 12 */
}

/* A mobile of revision 1 may end an Origination here. */
static bool ends_after_digits(struct codec *c, struct cdma_call_request *m)
{
    int64_t ends = c->encoding ? m->ends_after_digits : codec_left(c) < 8;

    codec_take_number(c, "ends_after_digits", NULL, &ends);
    if (ends)
        codec_show_number(c, "ends_after_digits", c->position, 1, NULL);
    m->ends_after_digits = ends != 0;
    return m->ends_after_digits;
}

static void walk_origination_from_7(struct codec *c, struct cdma_call_request *m)
{
    FIELD(c, m, orig_reason, 1);
    FIELD(c, m, orig_count, 2);
    FIELD(c, m, sts_supported, 1);
    FIELD(c, m, cch_3x_supported, 1);
    OPTIONAL_FIELD(c, m, wll_device_type, 3);
    if (FIELD(c, m, global_emergency_call, 1))
        FIELD(c, m, ms_init_pos_loc_ind, 1);
    if (codec_present(c, "qos_parms_incl", "qos_parms", m->qos_parms.bits > 0))
        codec_counted_octets(c, "qos_parms_len", 5, "qos_parms", &m->qos_parms);
    walk_encryption(c, m);
    cdma_walk_sync_id(c, &m->sync_id);
    OPTIONAL_FIELD(c, m, prev_sid, 15);
    OPTIONAL_FIELD(c, m, prev_nid, 16);
    OPTIONAL_FIELD(c, m, prev_pzid, 8);
    walk_service_option_bitmap(c, m);
}

void cdma_walk_origination(struct codec *c, void *data)
{
    struct cdma_message *message = data;
    struct cdma_call_request *m = &message->call_request;
    const uint8_t revision = walk_head(c, message);

    m->has_service_option =
        codec_present(c, "special_service", "service_option", m->has_service_option);
    if (m->has_service_option)
        NAMED_FIELD(c, m, service_option, 16, cdma_service_option_names);
    FIELD(c, m, pm, 1);
    if (FIELD(c, m, digit_mode, 1) == DIGITS_ASCII || revision >= 11)
        NAMED_FIELD(c, m, number_type, 3, cdma_number_type_names);
    if (m->digit_mode == DIGITS_ASCII)
        NAMED_FIELD(c, m, number_plan, 4, cdma_number_plan_names);
    FIELD(c, m, more_fields, 1);
    cdma_walk_digits(c, &m->digits, m->digit_mode);
    if (ends_after_digits(c, m))
        return;
    FIELD(c, m, nar_an_cap, 1);
    FIELD(c, m, paca_reorig, 1);
    FIELD(c, m, return_cause, 4);
    FIELD(c, m, more_records, 1);
    walk_encryption_supported(c, message, revision);
    FIELD(c, m, paca_supported, 1);
    walk_alternatives(c, m);
    if (revision >= 6) {
        FIELD(c, m, drs, 1);
        OPTIONAL_FIELD(c, m, uzid, 16);
        NAMED_FIELD(c, m, ch_ind, 2, channel_names);
        FIELD(c, m, sr_id, 3);
        walk_capabilities(c, m);
        OPTIONAL_FIELD(c, m, geo_loc_type, 3);
        FIELD(c, m, rev_fch_gating_req, 1);
    }
    if (revision >= 7)
        walk_origination_from_7(c, m);
    if (revision >= 8) {
        FIELD(c, m, sdb_desired_only, 1);
        FIELD(c, m, alt_band_class_sup, 1);
    }
}

void cdma_walk_page_response(struct codec *c, void *data)
{
    struct cdma_message *message = data;
    struct cdma_call_request *m = &message->call_request;
    const uint8_t revision = walk_head(c, message);

    m->has_service_option = true;
    NAMED_FIELD(c, m, service_option, 16, cdma_service_option_names);
    FIELD(c, m, pm, 1);
    FIELD(c, m, nar_an_cap, 1);
    walk_encryption_supported(c, message, revision);
    walk_alternatives(c, m);
    if (revision >= 6) {
        OPTIONAL_FIELD(c, m, uzid, 16);
        NAMED_FIELD(c, m, ch_ind, 2, channel_names);
        walk_capabilities(c, m);
        FIELD(c, m, rev_fch_gating_req, 1);
    }
    if (revision >= 7) {
        FIELD(c, m, sts_supported, 1);
        FIELD(c, m, cch_3x_supported, 1);
        if (PRESENT(c, m, wll_device_type)) {
            FIELD(c, m, wll_device_type, 3);
            FIELD(c, m, hook_status, 4);
        }
        walk_encryption(c, m);
        cdma_walk_sync_id(c, &m->sync_id);
        walk_service_option_bitmap(c, m);
    }
    if (revision >= 8)
        FIELD(c, m, alt_band_class_sup, 1);
}
