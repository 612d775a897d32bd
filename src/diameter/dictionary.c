#include "diameter/dictionary.h"

#include <stdlib.h>
#include <string.h>

static const struct name application_names[] = {
    { APPLICATION_BASE, "base" }, { APPLICATION_S6A, "s6a" }, { APPLICATION_S13, "s13" }, { 0 }
};

static const struct name result_names[] = {
    { 2001, "success" },
    { 2002, "limited_success" },
    { 3001, "command_unsupported" },
    { 3002, "unable_to_deliver" },
    { 3003, "realm_not_served" },
    { 3004, "too_busy" },
    { 3005, "loop_detected" },
    { 3006, "redirect_indication" },
    { 3007, "application_unsupported" },
    { 3008, "invalid_header_bits" },
    { 3009, "invalid_avp_bits" },
    { 3010, "unknown_peer" },
    { 4001, "authentication_rejected" },
    { 4003, "election_lost" },
    { 5001, "avp_unsupported" },
    { 5002, "unknown_session_id" },
    { 5003, "authorization_rejected" },
    { 5004, "invalid_avp_value" },
    { 5005, "missing_avp" },
    { 5006, "resources_exceeded" },
    { 5007, "contradicting_avps" },
    { 5008, "avp_not_allowed" },
    { 5009, "avp_occurs_too_many_times" },
    { 5010, "no_common_application" },
    { 5011, "unsupported_version" },
    { 5012, "unable_to_comply" },
    { 5013, "invalid_bit_in_header" },
    { 5014, "invalid_avp_length" },
    { 5015, "invalid_message_length" },
    { 5017, "no_common_security" },
    { 0 },
};

static const struct name experimental_result_names[] = {
    { 4181, "authentication_data_unavailable" },
    { 5001, "user_unknown" },
    { 5004, "roaming_not_allowed" },
    { 5420, "unknown_eps_subscription" },
    { 5421, "rat_not_allowed" },
    { 5422, "equipment_unknown" },
    { 5423, "unknown_serving_node" },
    { 0 },
};

static const struct name disconnect_cause_names[] = {
    { 0, "rebooting" }, { 1, "busy" }, { 2, "do_not_want_to_talk_to_you" }, { 0 }
};

static const struct name session_state_names[] = { { 0, "state_maintained" },
                                                   { 1, "no_state_maintained" },
                                                   { 0 } };

static const struct name rat_type_names[] = {
    { 0, "wlan" },      { 1, "virtual" },          { 1000, "utran" },
    { 1001, "geran" },  { 1002, "gan" },           { 1003, "hspa_evolution" },
    { 1004, "eutran" }, { 1005, "eutran_nb_iot" }, { 1006, "nr" },
    { 1007, "lte_m" },  { 2000, "cdma2000_1x" },   { 2001, "hrpd" },
    { 2002, "umb" },    { 2003, "ehrpd" },         { 0 },
};

static const struct name cancellation_names[] = {
    { 0, "mme_update" }, { 1, "sgsn_update" },    { 2, "subscription_withdrawal" },
    { 3, "iwf_update" }, { 4, "initial_attach" }, { 0 },
};

static const struct name subscriber_status_names[] = { { 0, "service_granted" },
                                                       { 1, "operator_determined_barring" },
                                                       { 0 } };

static const struct name equipment_status_names[] = {
    { 0, "whitelisted" }, { 1, "blacklisted" }, { 2, "greylisted" }, { 0 }
};

static const struct name pdn_type_names[] = {
    { 0, "ipv4" }, { 1, "ipv6" }, { 2, "ipv4v6" }, { 3, "ipv4_or_ipv6" }, { 0 }
};

static const struct name diagnostic_names[] = {
    { 0, "gprs_data_subscribed" }, { 1, "no_gprs_data_subscribed" }, { 2, "odb_all_apn" },
    { 3, "odb_hplmn_apn" },        { 4, "odb_vplmn_apn" },           { 0 },
};

static const struct name srvcc_names[] = { { 0, "not_supported" }, { 1, "supported" }, { 0 } };

enum {
    FLAGS_NONE = 0,
    FLAGS_M = AVP_FLAG_MANDATORY,
    FLAGS_V = AVP_FLAG_VENDOR,
    FLAGS_VM = FLAGS_V | FLAGS_M
};

const struct avp_definition avp_dictionary[AVP_IDS] = {
    { .key = "data", .type = AVP_TYPE_OCTETS },
#define AVP(name, key, code, flags, type, names)                                                     \
    {                                                                                                \
        key, code, FLAGS_##flags >= FLAGS_V ? VENDOR_3GPP : 0, FLAGS_##flags, AVP_TYPE_##type, names \
    },
#include "diameter/avps.h"
#undef AVP
};

/* X(code, name) */
#define COMMANDS(X)                                                      \
    X(DIAMETER_CAPABILITIES_EXCHANGE, "capabilities_exchange")           \
    X(DIAMETER_DEVICE_WATCHDOG, "device_watchdog")                       \
    X(DIAMETER_DISCONNECT_PEER, "disconnect_peer")                       \
    X(DIAMETER_UPDATE_LOCATION, "update_location")                       \
    X(DIAMETER_CANCEL_LOCATION, "cancel_location")                       \
    X(DIAMETER_AUTHENTICATION_INFORMATION, "authentication_information") \
    X(DIAMETER_INSERT_SUBSCRIBER_DATA, "insert_subscriber_data")         \
    X(DIAMETER_DELETE_SUBSCRIBER_DATA, "delete_subscriber_data")         \
    X(DIAMETER_PURGE_UE, "purge_ue")                                     \
    X(DIAMETER_RESET, "reset")                                           \
    X(DIAMETER_NOTIFY, "notify")                                         \
    X(DIAMETER_ME_IDENTITY_CHECK, "me_identity_check")
#define REQUEST_NAME(code, name) { code, name "_request" },
#define ANSWER_NAME(code, name) { code, name "_answer" },

const struct name diameter_request_names[] = { COMMANDS(REQUEST_NAME){ 0 } };
const struct name diameter_answer_names[] = { COMMANDS(ANSWER_NAME){ 0 } };

#define ORIGIN AVP_ORIGIN_HOST, AVP_ORIGIN_REALM
#define SESSION AVP_SESSION_ID, AVP_AUTH_SESSION_STATE, ORIGIN, AVP_DESTINATION_REALM
#define TO_HSS SESSION, AVP_USER_NAME
#define TO_MME SESSION, AVP_DESTINATION_HOST

/* clang-format off */
static const struct {
    uint32_t application, command;
    struct avp_rules rules;
} requests[] = {
    { APPLICATION_BASE, DIAMETER_CAPABILITIES_EXCHANGE,
      { .required = { ORIGIN, AVP_VENDOR_ID, AVP_PRODUCT_NAME },
        .optional = { AVP_ORIGIN_STATE_ID, AVP_FIRMWARE_REVISION },
        .at_least_once = AVP_HOST_IP_ADDRESS } },
    { APPLICATION_BASE, DIAMETER_DEVICE_WATCHDOG,
      { .required = { ORIGIN }, .optional = { AVP_ORIGIN_STATE_ID } } },
    { APPLICATION_BASE, DIAMETER_DISCONNECT_PEER,
      { .required = { ORIGIN, AVP_DISCONNECT_CAUSE } } },
    { APPLICATION_S6A, DIAMETER_UPDATE_LOCATION,
      { .required = { TO_HSS, AVP_RAT_TYPE, AVP_ULR_FLAGS, AVP_VISITED_PLMN_ID },
        .optional = { AVP_DESTINATION_HOST, AVP_TERMINAL_INFORMATION, AVP_UE_SRVCC_CAPABILITY,
                      AVP_SGSN_NUMBER } } },
    { APPLICATION_S6A, DIAMETER_CANCEL_LOCATION,
      { .required = { TO_MME, AVP_USER_NAME, AVP_CANCELLATION_TYPE },
        .optional = { AVP_CLR_FLAGS } } },
    { APPLICATION_S6A, DIAMETER_AUTHENTICATION_INFORMATION,
      { .required = { TO_HSS, AVP_VISITED_PLMN_ID },
        .optional = { AVP_DESTINATION_HOST, AVP_REQUESTED_EUTRAN_AUTHENTICATION_INFO,
                      AVP_REQUESTED_UTRAN_GERAN_AUTHENTICATION_INFO } } },
    { APPLICATION_S6A, DIAMETER_INSERT_SUBSCRIBER_DATA,
      { .required = { TO_MME, AVP_USER_NAME, AVP_SUBSCRIPTION_DATA },
        .optional = { AVP_IDR_FLAGS } } },
    { APPLICATION_S6A, DIAMETER_DELETE_SUBSCRIBER_DATA,
      { .required = { TO_MME, AVP_USER_NAME, AVP_DSR_FLAGS },
        .optional = { AVP_TRACE_REFERENCE } } },
    { APPLICATION_S6A, DIAMETER_PURGE_UE,
      { .required = { TO_HSS }, .optional = { AVP_DESTINATION_HOST, AVP_PUR_FLAGS } } },
    { APPLICATION_S6A, DIAMETER_RESET,
      { .required = { TO_MME } } },
    { APPLICATION_S6A, DIAMETER_NOTIFY,
      { .required = { TO_HSS },
        .optional = { AVP_DESTINATION_HOST, AVP_TERMINAL_INFORMATION, AVP_UE_SRVCC_CAPABILITY,
                      AVP_NOR_FLAGS } } },
    { APPLICATION_S13, DIAMETER_ME_IDENTITY_CHECK,
      { .required = { SESSION, AVP_TERMINAL_INFORMATION },
        .optional = { AVP_DESTINATION_HOST, AVP_USER_NAME } } },
};

static const struct {
    enum avp_id group;
    struct avp_rules rules;
} groups[] = {
    { AVP_PROXY_INFO, { .required = { AVP_PROXY_HOST, AVP_PROXY_STATE } } },
    { AVP_SUPPORTED_FEATURES,
      { .required = { AVP_VENDOR_ID, AVP_FEATURE_LIST_ID, AVP_FEATURE_LIST } } },
    { AVP_TERMINAL_INFORMATION,
      { .optional = { AVP_IMEI, AVP_3GPP2_MEID, AVP_SOFTWARE_VERSION } } },
    { AVP_REQUESTED_EUTRAN_AUTHENTICATION_INFO,
      { .optional = { AVP_NUMBER_OF_REQUESTED_VECTORS, AVP_RE_SYNCHRONIZATION_INFO } } },
    { AVP_REQUESTED_UTRAN_GERAN_AUTHENTICATION_INFO,
      { .optional = { AVP_NUMBER_OF_REQUESTED_VECTORS, AVP_RE_SYNCHRONIZATION_INFO } } },
    { AVP_SUBSCRIPTION_DATA,
      { .optional = { AVP_SUBSCRIBER_STATUS, AVP_MSISDN, AVP_STN_SR, AVP_AMBR, AVP_MPS_PRIORITY,
                      AVP_OPERATOR_DETERMINED_BARRING, AVP_ACCESS_RESTRICTION_DATA,
                      AVP_APN_CONFIGURATION_PROFILE } } },
    { AVP_APN_CONFIGURATION_PROFILE,
      { .required = { AVP_CONTEXT_IDENTIFIER, AVP_ALL_APN_CONFIGURATIONS_INCLUDED_INDICATOR },
        .at_least_once = AVP_APN_CONFIGURATION } },
    { AVP_APN_CONFIGURATION,
      { .required = { AVP_CONTEXT_IDENTIFIER, AVP_PDN_TYPE, AVP_SERVICE_SELECTION },
        .optional = { AVP_EPS_SUBSCRIBED_QOS_PROFILE, AVP_AMBR } } },
    { AVP_AMBR,
      { .required = { AVP_MAX_REQUESTED_BANDWIDTH_UL, AVP_MAX_REQUESTED_BANDWIDTH_DL } } },
};
/* clang-format on */

const char *diameter_result_name(enum diameter_result result)
{
    return result >= RESULT_3GPP ? name_or(experimental_result_names, result - RESULT_3GPP,
                                           "unknown_experimental_result")
                                 : name_or(result_names, result, "unknown_result");
}

static int compare_definitions(const void *left, const void *right)
{
    const struct avp_definition *a = left;
    const struct avp_definition *b = right;

    if (a->vendor != b->vendor)
        return a->vendor < b->vendor ? -1 : 1;
    return (a->code > b->code) - (a->code < b->code);
}

enum avp_id avp_id_of(uint32_t vendor, uint32_t code)
{
    const struct avp_definition wanted = { .code = code, .vendor = vendor };
    const struct avp_definition *found =
        bsearch(&wanted, avp_dictionary, AVP_IDS, sizeof wanted, compare_definitions);

    return found ? (enum avp_id)(found - avp_dictionary) : AVP_UNKNOWN;
}

enum avp_id avp_id_named(const char *key)
{
    for (enum avp_id id = AVP_UNKNOWN; id < AVP_IDS; id++)
        if (strcmp(avp_dictionary[id].key, key) == 0)
            return id;
    return AVP_UNKNOWN;
}

const struct avp_rules *avp_group_rules(enum avp_id group)
{
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        if (groups[i].group == group)
            return &groups[i].rules;
    return NULL;
}

const struct avp_rules *diameter_request_rules(uint32_t application, uint32_t command)
{
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        if (requests[i].application == application && requests[i].command == command)
            return &requests[i].rules;
    return NULL;
}
