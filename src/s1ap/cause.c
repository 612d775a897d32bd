#include "s1ap/schema.h"

static const struct name radio_network_names[] = { { 0, "unspecified" },
                                                   { 1, "tx2relocoverall_expiry" },
                                                   { 2, "successful_handover" },
                                                   { 3, "release_due_to_eutran_generated_reason" },
                                                   { 4, "handover_cancelled" },
                                                   { 5, "partial_handover" },
                                                   { 6, "ho_failure_in_target" },
                                                   { 7, "ho_target_not_allowed" },
                                                   { 8, "ts1relocoverall_expiry" },
                                                   { 9, "ts1relocprep_expiry" },
                                                   { 10, "cell_not_available" },
                                                   { 11, "unknown_target_id" },
                                                   { 12, "no_radio_resources_in_target_cell" },
                                                   { 13, "unknown_mme_ue_s1ap_id" },
                                                   { 14, "unknown_enb_ue_s1ap_id" },
                                                   { 15, "unknown_pair_ue_s1ap_id" },
                                                   { 16, "handover_desirable_for_radio_reason" },
                                                   { 17, "time_critical_handover" },
                                                   { 18, "resource_optimisation_handover" },
                                                   { 19, "reduce_load_in_serving_cell" },
                                                   { 20, "user_inactivity" },
                                                   { 21, "radio_connection_with_ue_lost" },
                                                   { 22, "load_balancing_tau_required" },
                                                   { 23, "cs_fallback_triggered" },
                                                   { 24, "ue_not_available_for_ps_service" },
                                                   { 25, "radio_resources_not_available" },
                                                   { 26, "failure_in_radio_interface_procedure" },
                                                   { 27, "invalid_qos_combination" },
                                                   { 28, "interrat_redirection" },
                                                   { 29, "interaction_with_other_procedure" },
                                                   { 30, "unknown_e_rab_id" },
                                                   { 31, "multiple_e_rab_id_instances" },
                                                   { 32, "algorithms_not_supported" },
                                                   { 33, "s1_intra_system_handover_triggered" },
                                                   { 34, "s1_inter_system_handover_triggered" },
                                                   { 35, "x2_handover_triggered" },
                                                   { 36, "redirection_towards_1xrtt" },
                                                   { 37, "not_supported_qci_value" },
                                                   { 38, "invalid_csg_id" },
                                                   { 39, "release_due_to_pre_emption" },
                                                   { 0 } };

static const struct name transport_names[] = { { 0, "transport_resource_unavailable" },
                                               { 1, "unspecified" },
                                               { 0 } };

static const struct name nas_names[] = {
    { 0, "normal_release" }, { 1, "authentication_failure" },  { 2, "detach" },
    { 3, "unspecified" },    { 4, "csg_subscription_expiry" }, { 0 }
};

static const struct name protocol_names[] = {
    { 0, "transfer_syntax_error" },
    { 1, "abstract_syntax_error_reject" },
    { 2, "abstract_syntax_error_ignore_and_notify" },
    { 3, "message_not_compatible_with_receiver_state" },
    { 4, "semantic_error" },
    { 5, "abstract_syntax_error_falsely_constructed_message" },
    { 6, "unspecified" },
    { 0 }
};

static const struct name misc_names[] = { { 0, "control_processing_overload" },
                                          { 1, "not_enough_user_plane_processing_resources" },
                                          { 2, "hardware_failure" },
                                          { 3, "om_intervention" },
                                          { 4, "unspecified" },
                                          { 5, "unknown_plmn" },
                                          { 0 } };

struct cause_parts {
    uint16_t group;
    uint8_t value;
};

#define GROUP(key, root)                                                             \
    .name = #key, .type = &(const struct per_type){ ENUMERATED(root, key##_names) }, \
    .value = MEMBER(struct cause_parts, value)

static const struct per_field groups[] = {
    { GROUP(radio_network, 36) }, { GROUP(transport, 2) }, { GROUP(nas, 4) },
    { GROUP(protocol, 7) },       { GROUP(misc, 6) },
};

static void walk_cause(struct per *p, const struct per_field *field, void *base)
{
    static const struct per_type type = { CHOICE(groups) };
    const struct per_field choice = { WITHIN(field->name, type),
                                      .selector = MEMBER(struct cause_parts, group) };
    const uint64_t cause = member_get(base, field->value);
    struct cause_parts parts = { (uint16_t)(cause >> 8), (uint8_t)cause };

    per_field(p, &choice, &parts);
    member_set(base, field->value, (uint64_t)parts.group << 8 | parts.value);
}

const struct per_type s1ap_cause = { .walk = walk_cause };

const char *s1ap_cause_name(enum s1ap_cause cause)
{
    const size_t group = cause >> 8;

    return name_or(group < COUNT_OF(groups) ? groups[group].type->names : NULL, cause & UINT8_MAX,
                   "unknown");
}
