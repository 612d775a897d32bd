/* Which IEs each message has, in their order. */
#include "s1ap/schema.h"

#define AT(member) MEMBER(struct s1ap_message, member)
#define KEY(number, key, of_type) \
    .id = (number), WITHIN(key, of_type), .criticality_name = key "_criticality"
#define IE(number, member, of_type) \
    KEY(number, #member, of_type), .value = AT(member), .present = AT(has_##member)

/* An IE of one value, whose presence says all. */
#define FLAG(number, member) KEY(number, #member, s1ap_##member), .present = AT(member)

#define REJECT .criticality = CRITICALITY_REJECT
#define IGNORE .criticality = CRITICALITY_IGNORE
#define OPTIONAL .optional = true

static const struct per_field setup_request[] = {
    { IE(59, enb, s1ap_enb), REJECT },
    { IE(60, name, s1ap_name), IGNORE, OPTIONAL },
    { IE(64, tas, s1ap_tas), .selector = AT(ta_count), REJECT },
    { IE(137, paging_drx, s1ap_paging_drx), IGNORE },
};

static const struct per_field setup_response[] = {
    { IE(61, name, s1ap_name), IGNORE, OPTIONAL },
    { IE(105, served, s1ap_served), .selector = AT(served_count), REJECT },
    { IE(87, capacity, s1ap_octet), IGNORE },
    { IE(58, diagnostics, s1ap_diagnostics), IGNORE, OPTIONAL },
};

static const struct per_field node_failure[] = {
    { IE(2, cause, s1ap_cause), IGNORE },
    { IE(65, time_to_wait, s1ap_time_to_wait), IGNORE, OPTIONAL },
    { IE(58, diagnostics, s1ap_diagnostics), IGNORE, OPTIONAL },
};

static const struct per_field enb_update[] = {
    { IE(60, name, s1ap_name), IGNORE, OPTIONAL },
    { IE(64, tas, s1ap_tas), .selector = AT(ta_count), REJECT, OPTIONAL },
    { IE(137, paging_drx, s1ap_paging_drx), IGNORE, OPTIONAL },
};

static const struct per_field enb_update_acknowledge[] = {
    { IE(58, diagnostics, s1ap_diagnostics), IGNORE, OPTIONAL },
};

static const struct per_field initial_ue_message[] = {
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(26, nas, s1ap_nas), REJECT },
    { IE(67, tai, s1ap_tai), REJECT },
    { IE(100, cgi, s1ap_cgi), IGNORE },
    { IE(134, rrc_cause, s1ap_rrc_cause), IGNORE },
    { IE(96, s_tmsi, s1ap_s_tmsi), REJECT, OPTIONAL },
    { IE(75, gummei, s1ap_gummei), REJECT, OPTIONAL },
};

static const struct per_field downlink_nas[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(26, nas, s1ap_nas), REJECT },
    { FLAG(124, srvcc_possible), IGNORE, OPTIONAL },
};

static const struct per_field uplink_nas[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(26, nas, s1ap_nas), REJECT },
    { IE(100, cgi, s1ap_cgi), IGNORE },
    { IE(67, tai, s1ap_tai), IGNORE },
};

static const struct per_field nas_non_delivery[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(26, nas, s1ap_nas), IGNORE },
    { IE(2, cause, s1ap_cause), IGNORE },
};

static const struct per_field context_setup_request[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(66, ambr, s1ap_ambr), REJECT },
    { IE(24, e_rabs, s1ap_e_rabs_to_set_up), .selector = AT(e_rab_count), REJECT },
    { IE(107, algorithms, s1ap_algorithms), REJECT },
    { IE(73, security_key, s1ap_security_key), REJECT },
    { IE(74, radio_capability, s1ap_octets), IGNORE, OPTIONAL },
    { IE(108, csfb, s1ap_csfb), REJECT, OPTIONAL },
    { FLAG(124, srvcc_possible), IGNORE, OPTIONAL },
    { IE(187, additional_csfb, s1ap_additional_csfb), IGNORE, OPTIONAL },
};

static const struct per_field context_setup_response[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), IGNORE },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), IGNORE },
    { IE(51, e_rabs, s1ap_e_rabs_set_up), .selector = AT(e_rab_count), IGNORE },
    { IE(48, failed_e_rabs, s1ap_failed_e_rabs), .selector = AT(failed_e_rab_count), IGNORE,
      OPTIONAL },
    { IE(58, diagnostics, s1ap_diagnostics), IGNORE, OPTIONAL },
};

static const struct per_field ue_response[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), IGNORE },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), IGNORE },
    { IE(58, diagnostics, s1ap_diagnostics), IGNORE, OPTIONAL },
};

static const struct per_field ue_failure[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), IGNORE },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), IGNORE },
    { IE(2, cause, s1ap_cause), IGNORE },
    { IE(58, diagnostics, s1ap_diagnostics), IGNORE, OPTIONAL },
};

static const struct per_field modification_request[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(73, security_key, s1ap_security_key), REJECT, OPTIONAL },
    { IE(66, ambr, s1ap_ambr), IGNORE, OPTIONAL },
    { IE(108, csfb, s1ap_csfb), REJECT, OPTIONAL },
    { IE(107, algorithms, s1ap_algorithms), REJECT, OPTIONAL },
    { IE(187, additional_csfb, s1ap_additional_csfb), IGNORE, OPTIONAL },
    { FLAG(124, srvcc_possible), IGNORE, OPTIONAL },
};

static const struct per_field ue_capability_info[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(74, radio_capability, s1ap_octets), IGNORE },
};

static const struct per_field paging[] = {
    { IE(80, identity_index, s1ap_identity_index), IGNORE },
    { KEY(43, "paging_id", s1ap_paging_id), .selector = AT(page_by_imsi),
      .present = AT(has_paging_id), IGNORE },
    { IE(44, paging_drx, s1ap_paging_drx), IGNORE, OPTIONAL },
    { IE(109, cn_domain, s1ap_cn_domain), IGNORE },
    { IE(46, tais, s1ap_tais), .selector = AT(tai_count), IGNORE },
    { IE(151, paging_priority, s1ap_paging_priority), IGNORE, OPTIONAL },
};

static const struct per_field release_request[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(2, cause, s1ap_cause), IGNORE },
};

static const struct per_field release_command[] = {
    { KEY(99, "ue_ids", s1ap_id_choice), .selector = AT(mme_id_alone), .present = AT(has_mme_ue_id),
      REJECT },
    { IE(2, cause, s1ap_cause), IGNORE },
};

static const struct per_field reset[] = {
    { IE(2, cause, s1ap_cause), IGNORE },
    { KEY(92, "reset_type", s1ap_reset_type), .selector = AT(partial_reset), REJECT },
};

static const struct per_field reset_acknowledge[] = {
    { IE(93, connections, s1ap_acknowledged_connections), .selector = AT(connection_count), IGNORE,
      OPTIONAL },
    { IE(58, diagnostics, s1ap_diagnostics), IGNORE, OPTIONAL },
};

static const struct per_field error_indication[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), IGNORE, OPTIONAL },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), IGNORE, OPTIONAL },
    { IE(2, cause, s1ap_cause), IGNORE, OPTIONAL },
    { IE(58, diagnostics, s1ap_diagnostics), IGNORE, OPTIONAL },
    { IE(96, s_tmsi, s1ap_s_tmsi), IGNORE, OPTIONAL },
};

static const struct per_field downlink_cdma2000[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(83, ho_status, s1ap_ho_status), IGNORE, OPTIONAL },
    { IE(71, rat_type, s1ap_rat_type), REJECT },
    { KEY(70, "pdu", s1ap_cdma2000_pdu), .present = AT(has_pdu), REJECT },
};

static const struct per_field uplink_cdma2000[] = {
    { IE(0, mme_ue_id, s1ap_mme_ue_id), REJECT },
    { IE(8, enb_ue_id, s1ap_enb_ue_id), REJECT },
    { IE(71, rat_type, s1ap_rat_type), REJECT },
    { IE(72, sector_id, s1ap_sector_id), REJECT },
    { FLAG(84, ho_required), IGNORE, OPTIONAL },
    { IE(102, srvcc_info, s1ap_srvcc_info), REJECT, OPTIONAL },
    { IE(97, rand, s1ap_octets), REJECT, OPTIONAL },
    { KEY(70, "pdu", s1ap_cdma2000_pdu), .present = AT(has_pdu), REJECT },
};

/* IEs with the criticality reject that real eNBs add, and that change nothing here: CSG ids and
 * cell access mode, relay and IAB node indicators, gateway context release. */
static const uint16_t node_tolerated[] = { 128, 0 };
static const uint16_t initial_tolerated[] = { 127, 145, 160, 302, 0 };
static const uint16_t release_tolerated[] = { 164, 0 };

#define MESSAGE(key, type, code, how, from) \
    .name = (key), .pdu_type = S1AP_##type, .procedure_code = (code), how, .senders = FROM_##from

const struct s1ap_layout s1ap_layouts[S1AP_KINDS] = {
    [S1AP_UNKNOWN] = { .name = "unknown" },
    [S1AP_S1_SETUP_REQUEST] = { MESSAGE("s1_setup_request", INITIATING, 17, REJECT, ENB),
                                .ies = { FIELDS(setup_request), .tolerated = node_tolerated } },
    [S1AP_S1_SETUP_RESPONSE] = { MESSAGE("s1_setup_response", SUCCESSFUL, 17, REJECT, MME),
                                 .ies = { FIELDS(setup_response) } },
    [S1AP_S1_SETUP_FAILURE] = { MESSAGE("s1_setup_failure", UNSUCCESSFUL, 17, REJECT, MME),
                                .ies = { FIELDS(node_failure) } },
    [S1AP_ENB_UPDATE] = { MESSAGE("enb_configuration_update", INITIATING, 29, REJECT, ENB),
                          .ies = { FIELDS(enb_update), .tolerated = node_tolerated } },
    [S1AP_ENB_UPDATE_ACKNOWLEDGE] = { MESSAGE("enb_configuration_update_acknowledge", SUCCESSFUL,
                                              29, REJECT, MME),
                                      .ies = { FIELDS(enb_update_acknowledge) } },
    [S1AP_ENB_UPDATE_FAILURE] = { MESSAGE("enb_configuration_update_failure", UNSUCCESSFUL, 29,
                                          REJECT, MME),
                                  .ies = { FIELDS(node_failure) } },
    [S1AP_INITIAL_UE_MESSAGE] = { MESSAGE("initial_ue_message", INITIATING, 12, IGNORE, ENB),
                                  .ies = { FIELDS(initial_ue_message),
                                           .tolerated = initial_tolerated } },
    [S1AP_DOWNLINK_NAS] = { MESSAGE("downlink_nas_transport", INITIATING, 11, IGNORE, MME),
                            .ies = { FIELDS(downlink_nas) } },
    [S1AP_UPLINK_NAS] = { MESSAGE("uplink_nas_transport", INITIATING, 13, IGNORE, ENB),
                          .ies = { FIELDS(uplink_nas) } },
    [S1AP_NAS_NON_DELIVERY] = { MESSAGE("nas_non_delivery_indication", INITIATING, 16, IGNORE, ENB),
                                .ies = { FIELDS(nas_non_delivery) } },
    [S1AP_CONTEXT_SETUP_REQUEST] = { MESSAGE("initial_context_setup_request", INITIATING, 9, REJECT,
                                             MME),
                                     .ies = { FIELDS(context_setup_request) } },
    [S1AP_CONTEXT_SETUP_RESPONSE] = { MESSAGE("initial_context_setup_response", SUCCESSFUL, 9,
                                              REJECT, ENB),
                                      .ies = { FIELDS(context_setup_response) } },
    [S1AP_CONTEXT_SETUP_FAILURE] = { MESSAGE("initial_context_setup_failure", UNSUCCESSFUL, 9,
                                             REJECT, ENB),
                                     .ies = { FIELDS(ue_failure) } },
    [S1AP_MODIFICATION_REQUEST] = { MESSAGE("ue_context_modification_request", INITIATING, 21,
                                            REJECT, MME),
                                    .ies = { FIELDS(modification_request) } },
    [S1AP_MODIFICATION_RESPONSE] = { MESSAGE("ue_context_modification_response", SUCCESSFUL, 21,
                                             REJECT, ENB),
                                     .ies = { FIELDS(ue_response) } },
    [S1AP_MODIFICATION_FAILURE] = { MESSAGE("ue_context_modification_failure", UNSUCCESSFUL, 21,
                                            REJECT, ENB),
                                    .ies = { FIELDS(ue_failure) } },
    [S1AP_UE_CAPABILITY_INFO] = { MESSAGE("ue_capability_info_indication", INITIATING, 22, IGNORE,
                                          ENB),
                                  .ies = { FIELDS(ue_capability_info) } },
    [S1AP_PAGING] = { MESSAGE("paging", INITIATING, 10, IGNORE, MME), .ies = { FIELDS(paging) } },
    [S1AP_RELEASE_REQUEST] = { MESSAGE("ue_context_release_request", INITIATING, 18, IGNORE, ENB),
                               .ies = { FIELDS(release_request), .tolerated = release_tolerated } },
    [S1AP_RELEASE_COMMAND] = { MESSAGE("ue_context_release_command", INITIATING, 23, REJECT, MME),
                               .ies = { FIELDS(release_command) } },
    [S1AP_RELEASE_COMPLETE] = { MESSAGE("ue_context_release_complete", SUCCESSFUL, 23, REJECT, ENB),
                                .ies = { FIELDS(ue_response) } },
    [S1AP_RESET] = { MESSAGE("reset", INITIATING, 14, REJECT, EITHER), .ies = { FIELDS(reset) } },
    [S1AP_RESET_ACKNOWLEDGE] = { MESSAGE("reset_acknowledge", SUCCESSFUL, 14, REJECT, EITHER),
                                 .ies = { FIELDS(reset_acknowledge) } },
    [S1AP_ERROR_INDICATION] = { MESSAGE("error_indication", INITIATING, 15, IGNORE, EITHER),
                                .ies = { FIELDS(error_indication) } },
    [S1AP_DOWNLINK_CDMA2000] = { MESSAGE("downlink_s1_cdma2000_tunnelling", INITIATING, 19, IGNORE,
                                         MME),
                                 .ies = { FIELDS(downlink_cdma2000) } },
    [S1AP_UPLINK_CDMA2000] = { MESSAGE("uplink_s1_cdma2000_tunnelling", INITIATING, 20, IGNORE,
                                       ENB),
                               .ies = { FIELDS(uplink_cdma2000) } },
};
