#include "nas/layouts.h"

const struct name nas_type_names[] = {
    { NAS_ATTACH_REQUEST, "attach_request" },
    { NAS_ATTACH_ACCEPT, "attach_accept" },
    { NAS_ATTACH_COMPLETE, "attach_complete" },
    { NAS_ATTACH_REJECT, "attach_reject" },
    { NAS_DETACH_REQUEST, "detach_request" },
    { NAS_DETACH_ACCEPT, "detach_accept" },
    { NAS_TAU_REQUEST, "tau_request" },
    { NAS_TAU_ACCEPT, "tau_accept" },
    { NAS_TAU_COMPLETE, "tau_complete" },
    { NAS_TAU_REJECT, "tau_reject" },
    { NAS_EXTENDED_SERVICE_REQUEST, "extended_service_request" },
    { NAS_SERVICE_REJECT, "service_reject" },
    { NAS_AUTHENTICATION_REQUEST, "authentication_request" },
    { NAS_AUTHENTICATION_RESPONSE, "authentication_response" },
    { NAS_AUTHENTICATION_REJECT, "authentication_reject" },
    { NAS_IDENTITY_REQUEST, "identity_request" },
    { NAS_IDENTITY_RESPONSE, "identity_response" },
    { NAS_AUTHENTICATION_FAILURE, "authentication_failure" },
    { NAS_SECURITY_MODE_COMMAND, "security_mode_command" },
    { NAS_SECURITY_MODE_COMPLETE, "security_mode_complete" },
    { NAS_SECURITY_MODE_REJECT, "security_mode_reject" },
    { NAS_EMM_STATUS, "emm_status" },
    { NAS_EMM_INFORMATION, "emm_information" },
    { NAS_DEFAULT_BEARER_REQUEST, "activate_default_bearer_request" },
    { NAS_DEFAULT_BEARER_ACCEPT, "activate_default_bearer_accept" },
    { NAS_DEFAULT_BEARER_REJECT, "activate_default_bearer_reject" },
    { NAS_PDN_CONNECTIVITY_REQUEST, "pdn_connectivity_request" },
    { NAS_PDN_CONNECTIVITY_REJECT, "pdn_connectivity_reject" },
    { NAS_ESM_INFORMATION_REQUEST, "esm_information_request" },
    { NAS_ESM_INFORMATION_RESPONSE, "esm_information_response" },
    { NAS_ESM_STATUS, "esm_status" },
    { NAS_SERVICE_REQUEST, "service_request" },
    { NAS_CIPHERED, "ciphered" },
    { 0 },
};

const struct name emm_cause_names[] = {
    { EMM_IMSI_UNKNOWN, "imsi_unknown" },
    { EMM_ILLEGAL_UE, "illegal_ue" },
    { EMM_IMEI_NOT_ACCEPTED, "imei_not_accepted" },
    { EMM_ILLEGAL_ME, "illegal_me" },
    { EMM_EPS_NOT_ALLOWED, "eps_not_allowed" },
    { EMM_EPS_AND_NON_EPS_NOT_ALLOWED, "eps_and_non_eps_not_allowed" },
    { EMM_IDENTITY_UNKNOWN, "identity_unknown" },
    { EMM_IMPLICITLY_DETACHED, "implicitly_detached" },
    { EMM_PLMN_NOT_ALLOWED, "plmn_not_allowed" },
    { EMM_TA_NOT_ALLOWED, "ta_not_allowed" },
    { EMM_ROAMING_NOT_ALLOWED, "roaming_not_allowed" },
    { EMM_EPS_NOT_ALLOWED_IN_PLMN, "eps_not_allowed_in_plmn" },
    { EMM_NO_SUITABLE_CELLS, "no_suitable_cells" },
    { EMM_NETWORK_FAILURE, "network_failure" },
    { EMM_NO_CS_DOMAIN, "no_cs_domain" },
    { EMM_ESM_FAILURE, "esm_failure" },
    { EMM_MAC_FAILURE, "mac_failure" },
    { EMM_SYNCH_FAILURE, "synch_failure" },
    { EMM_CONGESTION, "congestion" },
    { EMM_CAPABILITIES_MISMATCH, "capabilities_mismatch" },
    { EMM_SECURITY_MODE_REJECTED, "security_mode_rejected" },
    { EMM_NON_EPS_AUTHENTICATION, "non_eps_authentication" },
    { EMM_CS_TEMPORARILY_UNAVAILABLE, "cs_temporarily_unavailable" },
    { EMM_NO_BEARER, "no_bearer" },
    { EMM_SEMANTICALLY_INCORRECT, "semantically_incorrect" },
    { EMM_INVALID_MANDATORY_INFORMATION, "invalid_mandatory_information" },
    { EMM_UNKNOWN_MESSAGE_TYPE, "unknown_message_type" },
    { EMM_MESSAGE_TYPE_IN_WRONG_STATE, "message_type_in_wrong_state" },
    { EMM_PROTOCOL_ERROR, "protocol_error" },
    { 0 },
};

const struct name esm_cause_names[] = {
    { ESM_INSUFFICIENT_RESOURCES, "insufficient_resources" },
    { ESM_UNKNOWN_APN, "unknown_apn" },
    { ESM_UNKNOWN_PDN_TYPE, "unknown_pdn_type" },
    { ESM_REJECTED, "rejected" },
    { ESM_SERVICE_NOT_SUPPORTED, "service_not_supported" },
    { ESM_IPV4_ONLY, "ipv4_only" },
    { ESM_IPV6_ONLY, "ipv6_only" },
    { ESM_INFORMATION_NOT_RECEIVED, "information_not_received" },
    { ESM_UNKNOWN_MESSAGE_TYPE, "unknown_message_type" },
    { 0 },
};

const struct name nas_service_type_names[] = {
    { NAS_MO_FALLBACK, "mo_fallback" },
    { NAS_MT_FALLBACK, "mt_fallback" },
    { NAS_EMERGENCY_FALLBACK, "emergency_fallback" },
    { NAS_PACKET_SERVICES, "packet_services" },
    { 0 },
};

static const struct name attach_types[] = { { NAS_ATTACH_EPS, "eps" },
                                            { NAS_ATTACH_COMBINED, "combined" },
                                            { NAS_ATTACH_EMERGENCY, "emergency" },
                                            { 0 } };
static const struct name detach_types[] = { { NAS_DETACH_EPS, "eps" },
                                            { NAS_DETACH_IMSI, "imsi" },
                                            { NAS_DETACH_COMBINED, "combined" },
                                            { 0 } };
static const struct name network_detach_types[] = { { NAS_REATTACH, "reattach" },
                                                    { NAS_NO_REATTACH, "no_reattach" },
                                                    { NAS_NETWORK_DETACH_IMSI, "imsi" },
                                                    { 0 } };
static const struct name update_types[] = { { NAS_TAU_NORMAL, "normal" },
                                            { NAS_TAU_COMBINED, "combined" },
                                            { NAS_TAU_WITH_ATTACH, "combined_with_attach" },
                                            { NAS_TAU_PERIODIC, "periodic" },
                                            { 0 } };
static const struct name request_types[] = { { NAS_REQUEST_INITIAL, "initial" },
                                             { NAS_REQUEST_HANDOVER, "handover" },
                                             { NAS_REQUEST_EMERGENCY, "emergency" },
                                             { 0 } };
static const struct name ciphering_names[] = {
    { NAS_EEA0, "eea0" }, { NAS_EEA1, "eea1" }, { NAS_EEA2, "eea2" }, { NAS_EEA3, "eea3" }, { 0 }
};
static const struct name integrity_names[] = {
    { NAS_EIA0, "eia0" }, { NAS_EIA1, "eia1" }, { NAS_EIA2, "eia2" }, { NAS_EIA3, "eia3" }, { 0 }
};

/* The formats of TS 24.007. V_AS and its like give a member another name in a tree. */
#define V_AS(key, member) \
    .name = (key), .tail_name = key "_tail", .value = MEMBER(struct nas_message, member)
#define V(member) V_AS(#member, member)
#define LV(member) V(member), .length_bits = 8
#define TV(id, member) V(member), .iei = (id), .present = MEMBER(struct nas_message, has_##member)
#define TLV(id, member) TV(id, member), .length_bits = 8
#define SPARE(key, width) .name = (key), .bits = (width)
#define SKIPPED_TV(id, octets) .iei = (id), .min = (octets), .max = (octets)
#define OCTETS(least, most) .min = (least), .max = (most)

#define KSI V(ksi), .bits = 4
#define EMM_CAUSE .bits = 8, .names = emm_cause_names
#define ESM_CAUSE .bits = 8, .names = esm_cause_names
#define EPS_IDENTITY OCTETS(4, 11), .walk = nas_walk_eps_identity
#define MOBILE_IDENTITY OCTETS(1, 9), .walk = nas_walk_mobile_identity
#define ESM_CONTAINER .length_bits = 16, OCTETS(3, UINT16_MAX), .walk = nas_walk_esm_container
#define TAI_LIST OCTETS(6, 96), .walk = nas_walk_tai_list
#define APN OCTETS(0, NAS_APN_SIZE), .walk = nas_walk_apn
#define LAST_TAI TV(0x52, last_tai), OCTETS(5, 5), .walk = nas_walk_tai
#define BEARER_STATUS TLV(0x57, bearer_status), .bits = 16
#define PCO TLV(0x27, pco), OCTETS(1, UINT8_MAX)

static const struct nas_element attach_request[] = {
    { KSI },
    { SPARE("spare", 1) },
    { V(attach_type), .bits = 3, .names = attach_types },
    { LV(identity), EPS_IDENTITY },
    { LV(ue_network_capability), OCTETS(2, UINT8_MAX) },
    { V(esm), ESM_CONTAINER },
    { SKIPPED_TV(0x19, 3) }, /* old P-TMSI signature */
    { LAST_TAI },
    { SKIPPED_TV(0x5c, 2) }, /* DRX parameter */
    { TLV(0x31, ms_network_capability), OCTETS(1, UINT8_MAX) },
    { SKIPPED_TV(0x13, 5) }, /* old location area */
    { SKIPPED_TV(0x17, 1) }, /* additional information requested */
};

static const struct nas_element attach_accept[] = {
    { SPARE("spare", 5) },
    { V_AS("attach_result", attach_type), .bits = 3, .names = attach_types },
    { V(t3412), .bits = 8 },
    { LV(tai_list), TAI_LIST },
    { V(esm), ESM_CONTAINER },
    { TLV(0x50, guti), EPS_IDENTITY },
    { SKIPPED_TV(0x13, 5) }, /* location area */
    { TV(0x53, cause), EMM_CAUSE },
    { SKIPPED_TV(0x17, 1) }, /* T3402 */
    { SKIPPED_TV(0x59, 1) }, /* T3423 */
    { TLV(0x64, network_features), OCTETS(1, UINT8_MAX) },
};

static const struct nas_element attach_complete[] = { { V(esm), ESM_CONTAINER } };

static const struct nas_element attach_reject[] = {
    { V(cause), EMM_CAUSE },
    { TV(0x78, esm), ESM_CONTAINER },
};

static const struct nas_element ue_detach_request[] = {
    { KSI },
    { V(switch_off), .bits = 1 },
    { V(detach_type), .bits = 3, .names = detach_types },
    { LV(identity), EPS_IDENTITY },
};

static const struct nas_element network_detach_request[] = {
    { SPARE("spare", 5) },
    { V_AS("detach_type", network_detach_type), .bits = 3, .names = network_detach_types },
    { TV(0x53, cause), EMM_CAUSE },
};

static const struct nas_element tau_request[] = {
    { KSI },
    { V(active), .bits = 1 },
    { V(update_type), .bits = 3, .names = update_types },
    { LV(identity), EPS_IDENTITY },
    { SKIPPED_TV(0x19, 3) }, /* old P-TMSI signature */
    { SKIPPED_TV(0x55, 4) }, /* the UE's nonce */
    { TLV(0x58, ue_network_capability), OCTETS(2, UINT8_MAX) },
    { LAST_TAI },
    { SKIPPED_TV(0x5c, 2) }, /* DRX parameter */
    { BEARER_STATUS },
    { TLV(0x31, ms_network_capability), OCTETS(1, UINT8_MAX) },
    { SKIPPED_TV(0x13, 5) }, /* old location area */
    { SKIPPED_TV(0x17, 1) }, /* additional information requested */
};

static const struct nas_element tau_accept[] = {
    { SPARE("spare", 5) },
    { V_AS("update_result", update_type), .bits = 3 },
    { TV(0x5a, t3412), .bits = 8 },
    { TLV(0x50, guti), EPS_IDENTITY },
    { TLV(0x54, tai_list), TAI_LIST },
    { BEARER_STATUS },
    { SKIPPED_TV(0x13, 5) }, /* location area */
    { TV(0x53, cause), EMM_CAUSE },
    { SKIPPED_TV(0x17, 1) }, /* T3402 */
    { SKIPPED_TV(0x59, 1) }, /* T3423 */
    { TLV(0x64, network_features), OCTETS(1, UINT8_MAX) },
};

static const struct nas_element extended_service_request[] = {
    { KSI },
    { V(service_type), .bits = 4, .names = nas_service_type_names },
    { LV(identity), MOBILE_IDENTITY },
    { TV(0xb0, csfb_response), .bits = 4 },
    { BEARER_STATUS },
};

static const struct nas_element service_reject[] = {
    { V(cause), EMM_CAUSE },
    { TV(0x5b, t3442), .bits = 8 },
};

static const struct nas_element authentication_request[] = {
    { SPARE("spare", 4) },
    { KSI },
    { V(rand), OCTETS(16, 16) },
    { LV(autn), OCTETS(16, 16) },
};

static const struct nas_element authentication_response[] = { { LV(res), OCTETS(4, 16) } };

static const struct nas_element authentication_failure[] = {
    { V(cause), EMM_CAUSE },
    { TLV(0x30, auts), OCTETS(14, 14) },
};

static const struct nas_element identity_request[] = {
    { SPARE("spare", 5) },
    { V(identity_type), .bits = 3, .names = nas_identity_names },
};

static const struct nas_element identity_response[] = { { LV(identity), MOBILE_IDENTITY } };

static const struct nas_element security_mode_command[] = {
    { SPARE("spare", 1) },
    { V(ciphering), .bits = 3, .names = ciphering_names },
    { SPARE("spare_2", 1) },
    { V(integrity), .bits = 3, .names = integrity_names },
    { SPARE("spare_3", 4) },
    { KSI },
    { LV(replayed_capabilities), OCTETS(2, UINT8_MAX) },
    { TV(0xc0, imeisv_request), .bits = 4 },
    { SKIPPED_TV(0x55, 4) }, /* the UE's nonce */
    { SKIPPED_TV(0x56, 4) }, /* the MME's nonce */
};

static const struct nas_element security_mode_complete[] = { { TLV(0x23, identity),
                                                               MOBILE_IDENTITY } };

static const struct nas_element emm_information[] = {
    { TLV(0x43, full_network_name), OCTETS(1, UINT8_MAX) },
    { TLV(0x45, short_network_name), OCTETS(1, UINT8_MAX) },
    { SKIPPED_TV(0x46, 1) }, /* local time zone */
    { TV(0x47, time_and_zone), OCTETS(7, 7) },
};

static const struct nas_element only_cause[] = { { V(cause), EMM_CAUSE } };

static const struct nas_element default_bearer_request[] = {
    { LV(qci), .bits = 8 },
    { LV(apn), APN },
    { LV(pdn_address), OCTETS(5, 13), .walk = nas_walk_pdn_address },
    { SKIPPED_TV(0x32, 1) }, /* LLC SAPI */
    { TLV(0x5e, apn_ambr), OCTETS(2, 6) },
    { TV(0x58, esm_cause), ESM_CAUSE },
    { PCO },
};

static const struct nas_element default_bearer_accept[] = { { PCO } };

static const struct nas_element pdn_connectivity_request[] = {
    { SPARE("spare", 1) },
    { V(pdn_type), .bits = 3, .names = nas_pdn_type_names },
    { SPARE("spare_2", 1) },
    { V(request_type), .bits = 3, .names = request_types },
    { TV(0xd0, esm_information_transfer), .bits = 4 },
    { TLV(0x28, apn), APN },
    { PCO },
};

static const struct nas_element esm_information_response[] = { { TLV(0x28, apn), APN }, { PCO } };
static const struct nas_element esm_reject[] = { { V(esm_cause), ESM_CAUSE }, { PCO } };

#define ELEMENTS(table) table, COUNT_OF(table)

static const struct nas_layout layouts[] = {
    { NAS_ATTACH_REQUEST, FROM_UE, ELEMENTS(attach_request) },
    { NAS_ATTACH_ACCEPT, FROM_NETWORK, ELEMENTS(attach_accept) },
    { NAS_ATTACH_COMPLETE, FROM_UE, ELEMENTS(attach_complete) },
    { NAS_ATTACH_REJECT, FROM_NETWORK, ELEMENTS(attach_reject) },
    { NAS_DETACH_REQUEST, FROM_UE, ELEMENTS(ue_detach_request) },
    { NAS_DETACH_REQUEST, FROM_NETWORK, ELEMENTS(network_detach_request) },
    { NAS_DETACH_ACCEPT, FROM_BOTH, NULL, 0 },
    { NAS_TAU_REQUEST, FROM_UE, ELEMENTS(tau_request) },
    { NAS_TAU_ACCEPT, FROM_NETWORK, ELEMENTS(tau_accept) },
    { NAS_TAU_COMPLETE, FROM_UE, NULL, 0 },
    { NAS_TAU_REJECT, FROM_NETWORK, ELEMENTS(only_cause) },
    { NAS_EXTENDED_SERVICE_REQUEST, FROM_UE, ELEMENTS(extended_service_request) },
    { NAS_SERVICE_REJECT, FROM_NETWORK, ELEMENTS(service_reject) },
    { NAS_AUTHENTICATION_REQUEST, FROM_NETWORK, ELEMENTS(authentication_request) },
    { NAS_AUTHENTICATION_RESPONSE, FROM_UE, ELEMENTS(authentication_response) },
    { NAS_AUTHENTICATION_REJECT, FROM_NETWORK, NULL, 0 },
    { NAS_IDENTITY_REQUEST, FROM_NETWORK, ELEMENTS(identity_request) },
    { NAS_IDENTITY_RESPONSE, FROM_UE, ELEMENTS(identity_response) },
    { NAS_AUTHENTICATION_FAILURE, FROM_UE, ELEMENTS(authentication_failure) },
    { NAS_SECURITY_MODE_COMMAND, FROM_NETWORK, ELEMENTS(security_mode_command) },
    { NAS_SECURITY_MODE_COMPLETE, FROM_UE, ELEMENTS(security_mode_complete) },
    { NAS_SECURITY_MODE_REJECT, FROM_UE, ELEMENTS(only_cause) },
    { NAS_EMM_STATUS, FROM_BOTH, ELEMENTS(only_cause) },
    { NAS_EMM_INFORMATION, FROM_NETWORK, ELEMENTS(emm_information) },
    { NAS_DEFAULT_BEARER_REQUEST, FROM_NETWORK, ELEMENTS(default_bearer_request) },
    { NAS_DEFAULT_BEARER_ACCEPT, FROM_UE, ELEMENTS(default_bearer_accept) },
    { NAS_DEFAULT_BEARER_REJECT, FROM_UE, ELEMENTS(esm_reject) },
    { NAS_PDN_CONNECTIVITY_REQUEST, FROM_UE, ELEMENTS(pdn_connectivity_request) },
    { NAS_PDN_CONNECTIVITY_REJECT, FROM_NETWORK, ELEMENTS(esm_reject) },
    { NAS_ESM_INFORMATION_REQUEST, FROM_NETWORK, NULL, 0 },
    { NAS_ESM_INFORMATION_RESPONSE, FROM_UE, ELEMENTS(esm_information_response) },
    { NAS_ESM_STATUS, FROM_BOTH, ELEMENTS(esm_reject) },
};

const struct nas_layout *nas_layout(enum nas_type type, enum direction direction)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++)
        if (layouts[i].type == type && (layouts[i].senders & 1U << direction))
            return &layouts[i];
    return NULL;
}
