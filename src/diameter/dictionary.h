/* The AVPs, commands and result codes of the base protocol (RFC 6733), S6a, S6d and S13
 * (TS 29.272). */
#ifndef DIAMETER_DICTIONARY_H
#define DIAMETER_DICTIONARY_H

#include "base/names.h"

enum { DIAMETER_PORT = 3868, DIAMETER_PPID = 46, VENDOR_3GPP = 10415 };

enum { APPLICATION_BASE = 0, APPLICATION_S6A = 16777251, APPLICATION_S13 = 16777252 };
#define APPLICATION_RELAY UINT32_MAX

enum diameter_command {
    DIAMETER_CAPABILITIES_EXCHANGE = 257,
    DIAMETER_DEVICE_WATCHDOG = 280,
    DIAMETER_DISCONNECT_PEER = 282,
    DIAMETER_UPDATE_LOCATION = 316,
    DIAMETER_CANCEL_LOCATION = 317,
    DIAMETER_AUTHENTICATION_INFORMATION = 318,
    DIAMETER_INSERT_SUBSCRIBER_DATA = 319,
    DIAMETER_DELETE_SUBSCRIBER_DATA = 320,
    DIAMETER_PURGE_UE = 321,
    DIAMETER_RESET = 322,
    DIAMETER_NOTIFY = 323,
    DIAMETER_ME_IDENTITY_CHECK = 324,
};

/* A Result-Code, or RESULT_3GPP plus an Experimental-Result-Code: the two ranges overlap. */
enum diameter_result {
    RESULT_NONE = 0,
    RESULT_SUCCESS = 2001,
    RESULT_COMMAND_UNSUPPORTED = 3001,
    RESULT_UNABLE_TO_DELIVER = 3002,
    RESULT_REALM_NOT_SERVED = 3003,
    RESULT_TOO_BUSY = 3004,
    RESULT_APPLICATION_UNSUPPORTED = 3007,
    RESULT_INVALID_HEADER_BITS = 3008,
    RESULT_UNKNOWN_PEER = 3010,
    RESULT_AVP_UNSUPPORTED = 5001,
    RESULT_AUTHORIZATION_REJECTED = 5003,
    RESULT_INVALID_AVP_VALUE = 5004,
    RESULT_MISSING_AVP = 5005,
    RESULT_AVP_OCCURS_TOO_MANY_TIMES = 5009,
    RESULT_NO_COMMON_APPLICATION = 5010,
    RESULT_UNSUPPORTED_VERSION = 5011,
    RESULT_UNABLE_TO_COMPLY = 5012,
    RESULT_INVALID_AVP_LENGTH = 5014,
    RESULT_INVALID_MESSAGE_LENGTH = 5015,
    RESULT_NO_COMMON_SECURITY = 5017,

    RESULT_3GPP = 1 << 16,
    RESULT_AUTHENTICATION_DATA_UNAVAILABLE = RESULT_3GPP + 4181,
    RESULT_USER_UNKNOWN = RESULT_3GPP + 5001,
    RESULT_ROAMING_NOT_ALLOWED = RESULT_3GPP + 5004,
    RESULT_UNKNOWN_EPS_SUBSCRIPTION = RESULT_3GPP + 5420,
    RESULT_RAT_NOT_ALLOWED = RESULT_3GPP + 5421,
    RESULT_EQUIPMENT_UNKNOWN = RESULT_3GPP + 5422,
    RESULT_UNKNOWN_SERVING_NODE = RESULT_3GPP + 5423,
};

/* A static name such as "user_unknown". */
const char *diameter_result_name(enum diameter_result result);

enum avp_id {
    AVP_UNKNOWN,
#define AVP(name, key, code, flags, type, names) AVP_##name,
#include "diameter/avps.h"
#undef AVP
    AVP_IDS
};

enum { AVP_FLAG_VENDOR = 0x80, AVP_FLAG_MANDATORY = 0x40 };

enum avp_type {
    AVP_TYPE_OCTETS,
    AVP_TYPE_TEXT,
    AVP_TYPE_IDENTITY,   /* a host or realm */
    AVP_TYPE_NUMBER,     /* 32 bits: Unsigned32, Time, or an Enumerated that may grow */
    AVP_TYPE_ENUMERATED, /* only its named values are valid */
    AVP_TYPE_ADDRESS,
    AVP_TYPE_GROUPED,
    AVP_TYPE_DIGITS, /* this and the rest are octet strings that 3GPP gives a form */
    AVP_TYPE_PLMN,
    AVP_TYPE_MEID,
};

struct avp_definition {
    const char *key;
    uint32_t code, vendor;
    uint8_t flags;
    enum avp_type type;
    const struct name *names;
};

extern const struct avp_definition avp_dictionary[AVP_IDS];

enum avp_id avp_id_of(uint32_t vendor, uint32_t code);
enum avp_id avp_id_named(const char *key);

/* Each list ends with AVP_UNKNOWN. An AVP that is in neither may come any number of times. */
struct avp_rules {
    enum avp_id required[10]; /* exactly once */
    enum avp_id optional[10]; /* at most once */
    enum avp_id at_least_once;
};

/* NULL for a group whose members are all optional. */
const struct avp_rules *avp_group_rules(enum avp_id group);

/* NULL when the application has no such request. */
const struct avp_rules *diameter_request_rules(uint32_t application, uint32_t command);

extern const struct name diameter_request_names[], diameter_answer_names[];

#endif
