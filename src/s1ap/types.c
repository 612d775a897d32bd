/* The types of S1AP's IEs. */
#include "s1ap/schema.h"

#include "nas/message.h"
#include <string.h>

#define PRESENT_IF(holder, flag) .optional = true, .present = MEMBER(struct holder, flag)
#define COUNTED_BY(holder, count) .selector = MEMBER(struct holder, count)
#define BITS(width)              \
    (const struct per_type)      \
    {                            \
        per_bits, .max = (width) \
    }

/* A list of values, and a list of IEs that each hold one. */
#define LIST(bound, item, of_type)                                \
    per_list, .max = (bound), .fields = &(const struct per_field) \
    {                                                             \
        .type = &(of_type), .value.size = sizeof(item)            \
    }
#define SINGLE_IE(ie_id, how, of_type)                                          \
    (const struct per_type)                                                     \
    {                                                                           \
        per_single_ie, .fields = &(const struct per_field)                      \
        {                                                                       \
            .type = &(of_type), .id = (ie_id), .criticality = CRITICALITY_##how \
        }                                                                       \
    }

/* ---- Numbers and enumerations */

const struct per_type s1ap_mme_ue_id = { per_integer, .max = UINT32_MAX };
const struct per_type s1ap_enb_ue_id = { per_integer, .max = S1AP_MAX_ENB_UE_ID };
const struct per_type s1ap_octet = { per_integer, .max = UINT8_MAX };
const struct per_type s1ap_identity_index = { per_bits, .max = 10 };
const struct per_type s1ap_name = { per_name, .max = S1AP_NAME_SIZE - 1 };
const struct per_type s1ap_octets = { .walk = per_octets };
static const struct per_type one_bit = { per_bits, .max = 1 };
static const struct per_type one_octet = { per_bits, .max = 8 };
static const struct per_type two_octets = { per_bits, .max = 16 };
static const struct per_type four_octets = { per_bits, .max = 32 };
static const struct per_type bit_rate = { per_integer, .max = 10000000000 };
static const struct per_type e_rab_id = { per_integer, .max = 15, .extensible = true };

static const struct name paging_drx_names[] = {
    { 0, "v32" }, { 1, "v64" }, { 2, "v128" }, { 3, "v256" }, { 0 }
};
const struct per_type s1ap_paging_drx = { ENUMERATED(4, paging_drx_names) };

static const struct name time_to_wait_names[] = { { 0, "v1s" },  { 1, "v2s" },  { 2, "v5s" },
                                                  { 3, "v10s" }, { 4, "v20s" }, { 5, "v60s" },
                                                  { 0 } };
const struct per_type s1ap_time_to_wait = { ENUMERATED(6, time_to_wait_names) };

static const struct name rrc_cause_names[] = { { 0, "emergency" },
                                               { 1, "high_priority_access" },
                                               { 2, "mt_access" },
                                               { 3, "mo_signalling" },
                                               { 4, "mo_data" },
                                               { 5, "delay_tolerant_access" },
                                               { 6, "mo_voice_call" },
                                               { 7, "mo_exception_data" },
                                               { 0 } };
const struct per_type s1ap_rrc_cause = { ENUMERATED(5, rrc_cause_names) };

static const struct name csfb_names[] = { { 0, "cs_fallback_required" },
                                          { 1, "cs_fallback_high_priority" },
                                          { 0 } };
const struct per_type s1ap_csfb = { ENUMERATED(1, csfb_names) };

static const struct name additional_csfb_names[] = { { 0, "no_restriction" },
                                                     { 1, "restriction" },
                                                     { 0 } };
const struct per_type s1ap_additional_csfb = { ENUMERATED(2, additional_csfb_names) };

static const struct name srvcc_possible_names[] = { { 0, "possible" }, { 0 } };
const struct per_type s1ap_srvcc_possible = { ENUMERATED(1, srvcc_possible_names) };

static const struct name paging_priority_names[] = {
    { 0, "level_1" }, { 1, "level_2" }, { 2, "level_3" },
    { 3, "level_4" }, { 4, "level_5" }, { 5, "level_6" },
    { 6, "level_7" }, { 7, "level_8" }, { 0 }
};
const struct per_type s1ap_paging_priority = { ENUMERATED(8, paging_priority_names) };

static const struct name rat_type_names[] = { { 0, "hrpd" }, { 1, "1xrtt" }, { 0 } };
const struct per_type s1ap_rat_type = { ENUMERATED(2, rat_type_names) };

static const struct name ho_status_names[] = { { 0, "ho_success" }, { 1, "ho_failure" }, { 0 } };
const struct per_type s1ap_ho_status = { ENUMERATED(2, ho_status_names) };

static const struct name ho_required_names[] = { { 0, "true" }, { 0 } };
const struct per_type s1ap_ho_required = { ENUMERATED(1, ho_required_names) };

static const struct name cn_domain_names[] = { { 0, "ps" }, { 1, "cs" }, { 0 } };
const struct per_type s1ap_cn_domain = { per_integer, .max = S1AP_CS, .names = cn_domain_names };

/* ---- Strings with a reading of their own */

static void walk_s1ap_plmn(struct per *p, const struct per_field *field, void *base)
{
    per_align(p);
    walk_plmn(p->c, field->name, member_place(base, field->value), PLMN_S1AP_ORDER);
}

static void walk_nas(struct per *p, const struct per_field *field, void *base)
{
    const struct per_record record = per_begin(p, field->name);

    nas_walk_payload(p->c, field->name, member_place(base, field->value));
    per_end(p, &record);
}

static void walk_key(struct per *p, const struct per_field *field, void *base)
{
    per_align(p);
    walk_array(p->c, field->name, member_place(base, field->value), field->value.size);
}

/* Two digits an octet, the earlier one low, and F after an odd count. */
static void walk_imsi(struct per *p, const struct per_field *field, void *base)
{
    struct codec *c = p->c;
    char *digits = member_place(base, field->value);
    const uint32_t start = c->position;

    if (c->encoding)
        codec_string(c, field->name, start, digits, field->value.size);
    if (c->encoding && !text_is_digits(digits, 5, 16))
        codec_fail(c, S102_ERR_VALUE, field->name, "must be 5 to 16 decimal digits");
    const size_t given = strlen(digits);
    const size_t count = 2 * per_whole(p, field->name, 3, 8, (given + 1) / 2);

    per_align(p);
    for (size_t i = 0; i < count; i++) {
        const size_t at = i ^ 1;
        const uint64_t half =
            codec_bits(c, field->name, 4, at < given ? (uint8_t)digits[at] & 15U : 15);

        if (!c->encoding)
            digits[at] = (char)(half == 15 && at == count - 1 ? 0 : '0' + half);
    }
    if (c->encoding)
        return;
    if (!text_is_digits(digits, 5, 16))
        codec_fail_at(c, start, S102_ERR_VALUE, field->name, "holds more than decimal digits");
    codec_string(c, field->name, start, digits, field->value.size);
}

static void walk_address(struct per *p, const struct per_field *field, void *base)
{
    enum { IPV4 = 32, IPV6 = 128, BOTH = IPV4 + IPV6 };
    struct codec *c = p->c;
    struct s1ap_address *m = member_place(base, field->value);
    struct node *outer = codec_enter(c, field->name);
    struct span other = { 0 };

    if (codec_from_tree(c))
        ASSIGN(m->bits, IPV4 * codec_has(c, "ipv4") + IPV6 * codec_has(c, "ipv6"));
    if (!per_beyond_root(p, field->name, 1, &other)) {
        ASSIGN(m->bits, per_whole(p, field->name, 1, BOTH, m->bits));
        per_align(p);
    }
    if (m->bits == IPV4 || m->bits == BOTH)
        walk_ip_address(c, "ipv4", m->octets, IPV4 / 8);
    if (m->bits == IPV6 || m->bits == BOTH) {
        walk_ip_address(c, "ipv6", m->octets + (m->bits - IPV6) / 8, IPV6 / 8);
    } else if (m->bits != IPV4 && c->encoding) {
        codec_fail(c, S102_ERR_VALUE, field->name, "must have 32, 128 or 160 bits");
    } else if (m->bits != IPV4) {
        codec_octets(c, "octets", &other, m->bits);
        p->not_understood = true;
        p->irregular = "an address is neither IPv4 nor IPv6";
    }
    codec_leave(c, outer);
}

static const struct per_type plmn = { .walk = walk_s1ap_plmn };
static const struct per_type imsi = { .walk = walk_imsi };
static const struct per_type address = { .walk = walk_address };
const struct per_type s1ap_nas = { .walk = walk_nas };
const struct per_type s1ap_security_key = { .walk = walk_key };

/* ---- Nodes and areas */

#define ENB_ID(key, width) WITHIN(key, BITS(width)), .value = MEMBER(struct s1ap_enb, id)
static const struct per_field enb_id_forms[] = {
    { ENB_ID("macro", 20) },
    { ENB_ID("home", 28) },
    { ENB_ID("short_macro", 18) },
    { ENB_ID("long_macro", 21) },
};
static const struct per_type enb_id = { per_choice, FIELDS(enb_id_forms), .root_count = 2 };
static const struct per_field enb_fields[] = {
    { OF(s1ap_enb, plmn, plmn) },
    { WITHIN("enb_id", enb_id), .selector = MEMBER(struct s1ap_enb, type) },
};
const struct per_type s1ap_enb = { SEQUENCE(enb_fields) };

static const struct per_type broadcast_plmns = { LIST(6, struct plmn, plmn) };
static const struct per_field ta_fields[] = {
    { OF(s1ap_ta, tac, two_octets) },
    { OF(s1ap_ta, plmns, broadcast_plmns), COUNTED_BY(s1ap_ta, plmn_count) },
};
static const uint16_t ta_tolerated[] = { 232 /* RAT type */, 0 };
static const struct per_type ta = { SEQUENCE(ta_fields), .tolerated = ta_tolerated };
const struct per_type s1ap_tas = { LIST(256, struct s1ap_ta, ta) };

static const struct per_type served_plmns = { LIST(32, struct plmn, plmn) };
static const struct per_type served_groups = { LIST(65535, uint16_t, two_octets) };
static const struct per_type served_codes = { LIST(256, uint8_t, one_octet) };
static const struct per_field served_fields[] = {
    { OF(s1ap_served, plmns, served_plmns), COUNTED_BY(s1ap_served, plmn_count) },
    { OF(s1ap_served, groups, served_groups), COUNTED_BY(s1ap_served, group_count) },
    { OF(s1ap_served, codes, served_codes), COUNTED_BY(s1ap_served, code_count) },
};
static const struct per_type served = { SEQUENCE(served_fields) };
const struct per_type s1ap_served = { LIST(8, struct s1ap_served, served) };

static const struct per_field tai_fields[] = {
    { OF(tai, plmn, plmn) },
    { OF(tai, tac, two_octets) },
};
const struct per_type s1ap_tai = { SEQUENCE(tai_fields) };

static const struct per_field tai_item_fields[] = { { WITHIN("tai", s1ap_tai) } };
static const struct per_type tai_item = { SEQUENCE(tai_item_fields) };
const struct per_type s1ap_tais = { LIST(256, struct tai, SINGLE_IE(47, IGNORE, tai_item)) };

static const struct per_field cgi_fields[] = {
    { OF(s1ap_cgi, plmn, plmn) },
    { OF(s1ap_cgi, cell_id, BITS(28)) },
};
const struct per_type s1ap_cgi = { SEQUENCE(cgi_fields) };

static const struct per_field gummei_fields[] = {
    { OF(s1ap_gummei, plmn, plmn) },
    { OF(s1ap_gummei, mme_group, two_octets) },
    { OF(s1ap_gummei, mme_code, one_octet) },
};
const struct per_type s1ap_gummei = { SEQUENCE(gummei_fields) };

/* ---- UEs and their connections */

static const struct per_field s_tmsi_fields[] = {
    { OF(s1ap_s_tmsi, mme_code, one_octet) },
    { OF(s1ap_s_tmsi, m_tmsi, four_octets) },
};
const struct per_type s1ap_s_tmsi = { SEQUENCE(s_tmsi_fields) };

static const struct per_field paging_id_forms[] = {
    { OF(s1ap_message, s_tmsi, s1ap_s_tmsi) },
    { OF(s1ap_message, imsi, imsi) },
};
const struct per_type s1ap_paging_id = { CHOICE(paging_id_forms) };

static const struct per_field pair_fields[] = {
    { OF(s1ap_message, mme_ue_id, s1ap_mme_ue_id) },
    { OF(s1ap_message, enb_ue_id, s1ap_enb_ue_id) },
};
static const struct per_type pair = { SEQUENCE(pair_fields) };
static const struct per_field id_forms[] = {
    { WITHIN("pair", pair) },
    { OF(s1ap_message, mme_ue_id, s1ap_mme_ue_id) },
};
const struct per_type s1ap_id_choice = { CHOICE(id_forms) };

static const struct per_field connection_fields[] = {
    { OF(s1ap_connection, mme_ue_id, s1ap_mme_ue_id), PRESENT_IF(s1ap_connection, has_mme_ue_id) },
    { OF(s1ap_connection, enb_ue_id, s1ap_enb_ue_id), PRESENT_IF(s1ap_connection, has_enb_ue_id) },
};
static const struct per_type connection = { SEQUENCE(connection_fields) };
static const struct per_type reset_connections = { LIST(256, struct s1ap_connection,
                                                        SINGLE_IE(91, REJECT, connection)) };
const struct per_type s1ap_acknowledged_connections = { LIST(256, struct s1ap_connection,
                                                             SINGLE_IE(91, IGNORE, connection)) };

static const struct name reset_all_names[] = { { 0, "reset_all" }, { 0 } };
static const struct per_type reset_all = { ENUMERATED(1, reset_all_names) };
static const struct per_field reset_forms[] = {
    { WITHIN("s1_interface", reset_all) },
    { OF(s1ap_message, connections, reset_connections),
      COUNTED_BY(s1ap_message, connection_count) },
};
const struct per_type s1ap_reset_type = { CHOICE(reset_forms) };

static const struct per_type algorithm_set = { per_bits, .max = 16, .extensible = true };
static const struct per_field algorithm_fields[] = {
    { OF(s1ap_algorithms, ciphering, algorithm_set) },
    { OF(s1ap_algorithms, integrity, algorithm_set) },
};
const struct per_type s1ap_algorithms = { SEQUENCE(algorithm_fields) };

/* ---- Bearers */

static const struct per_field ambr_fields[] = {
    { OF(s1ap_rates, downlink, bit_rate) },
    { OF(s1ap_rates, uplink, bit_rate) },
};
const struct per_type s1ap_ambr = { SEQUENCE(ambr_fields) };

static const struct per_type priority = { per_integer, .max = 15 };
static const struct per_field arp_fields[] = {
    { OF(s1ap_e_rab, priority, priority) },
    { OF(s1ap_e_rab, may_preempt, one_bit) },
    { OF(s1ap_e_rab, preemptable, one_bit) },
};
static const struct per_type arp = { SEQUENCE(arp_fields) };

#define RATE(key, member) WITHIN(key, bit_rate), .value = MEMBER(struct s1ap_e_rab, member)
static const struct per_field gbr_fields[] = {
    { RATE("maximum_downlink", maximum.downlink) },
    { RATE("maximum_uplink", maximum.uplink) },
    { RATE("guaranteed_downlink", guaranteed.downlink) },
    { RATE("guaranteed_uplink", guaranteed.uplink) },
};
static const struct per_type gbr = { SEQUENCE(gbr_fields) };

static const struct per_field qos_fields[] = {
    { OF(s1ap_e_rab, qci, s1ap_octet) },
    { WITHIN("arp", arp) },
    { WITHIN("gbr", gbr), PRESENT_IF(s1ap_e_rab, has_gbr) },
};
static const struct per_type qos = { SEQUENCE(qos_fields) };

static const struct per_field to_set_up_fields[] = {
    { OF(s1ap_e_rab, id, e_rab_id) },
    { WITHIN("qos", qos) },
    { OF(s1ap_e_rab, address, address) },
    { OF(s1ap_e_rab, teid, four_octets) },
    { OF(s1ap_e_rab, nas, s1ap_nas), PRESENT_IF(s1ap_e_rab, has_nas) },
};
static const struct per_type to_set_up = { SEQUENCE(to_set_up_fields) };
const struct per_type s1ap_e_rabs_to_set_up = { LIST(256, struct s1ap_e_rab,
                                                     SINGLE_IE(52, REJECT, to_set_up)) };
_Static_assert(sizeof(struct s1ap_e_rab) <= PER_MAX_SPARE_ITEM, "a list may have more than fit");

static const struct per_field set_up_fields[] = {
    { OF(s1ap_e_rab, id, e_rab_id) },
    { OF(s1ap_e_rab, address, address) },
    { OF(s1ap_e_rab, teid, four_octets) },
};
static const struct per_type set_up = { SEQUENCE(set_up_fields) };
const struct per_type s1ap_e_rabs_set_up = { LIST(256, struct s1ap_e_rab,
                                                  SINGLE_IE(50, IGNORE, set_up)) };

static const struct per_field failed_fields[] = {
    { OF(s1ap_failed_e_rab, id, e_rab_id) },
    { OF(s1ap_failed_e_rab, cause, s1ap_cause) },
};
static const struct per_type failed = { SEQUENCE(failed_fields) };
const struct per_type s1ap_failed_e_rabs = { LIST(256, struct s1ap_failed_e_rab,
                                                  SINGLE_IE(35, IGNORE, failed)) };

/* ---- Criticality Diagnostics */

const struct name s1ap_pdu_type_names[] = {
    { 0, "initiating_message" }, { 1, "successful_outcome" }, { 2, "unsuccessful_outcome" }, { 0 }
};
static const struct name error_type_names[] = { { 0, "not_understood" }, { 1, "missing" }, { 0 } };
static const struct per_type pdu_type = { per_integer, .max = 2, .names = s1ap_pdu_type_names };
static const struct per_type criticality = { per_integer, .max = 2, .names = criticality_names };
static const struct per_type ie_id = { per_integer, .max = UINT16_MAX };
static const struct per_type error_type = { ENUMERATED(2, error_type_names) };

static const struct per_field error_fields[] = {
    { OF(ie_error, criticality, criticality) },
    { OF(ie_error, id, ie_id) },
    { OF(ie_error, type, error_type) },
};
static const struct per_type ie_error = { SEQUENCE(error_fields) };
static const struct per_type ie_errors = { LIST(256, struct ie_error, ie_error) };

#define DIAGNOSTIC(member, of_type) \
    OF(s1ap_diagnostics, member, of_type), PRESENT_IF(s1ap_diagnostics, has_##member)
static const struct per_field diagnostics_fields[] = {
    { DIAGNOSTIC(procedure_code, s1ap_octet) },
    { DIAGNOSTIC(pdu_type, pdu_type) },
    { DIAGNOSTIC(criticality, criticality) },
    { DIAGNOSTIC(errors, ie_errors), COUNTED_BY(s1ap_diagnostics, error_count) },
};
const struct per_type s1ap_diagnostics = { SEQUENCE(diagnostics_fields) };
