/* EPS NAS (TS 24.301): mobility management, and the session management that an attach needs. */
#ifndef NAS_MESSAGE_H
#define NAS_MESSAGE_H

#include "nas/values.h"

enum nas_type {
    NAS_ATTACH_REQUEST = 0x41,
    NAS_ATTACH_ACCEPT,
    NAS_ATTACH_COMPLETE,
    NAS_ATTACH_REJECT,
    NAS_DETACH_REQUEST,
    NAS_DETACH_ACCEPT,
    NAS_TAU_REQUEST = 0x48,
    NAS_TAU_ACCEPT,
    NAS_TAU_COMPLETE,
    NAS_TAU_REJECT,
    NAS_EXTENDED_SERVICE_REQUEST,
    NAS_SERVICE_REJECT = 0x4e,
    NAS_AUTHENTICATION_REQUEST = 0x52,
    NAS_AUTHENTICATION_RESPONSE,
    NAS_AUTHENTICATION_REJECT,
    NAS_IDENTITY_REQUEST,
    NAS_IDENTITY_RESPONSE,
    NAS_AUTHENTICATION_FAILURE = 0x5c,
    NAS_SECURITY_MODE_COMMAND,
    NAS_SECURITY_MODE_COMPLETE,
    NAS_SECURITY_MODE_REJECT,
    NAS_EMM_STATUS = 0x60,
    NAS_EMM_INFORMATION,

    NAS_DEFAULT_BEARER_REQUEST = 0xc1,
    NAS_DEFAULT_BEARER_ACCEPT,
    NAS_DEFAULT_BEARER_REJECT,
    NAS_PDN_CONNECTIVITY_REQUEST = 0xd0,
    NAS_PDN_CONNECTIVITY_REJECT,
    NAS_ESM_INFORMATION_REQUEST = 0xd9,
    NAS_ESM_INFORMATION_RESPONSE,
    NAS_ESM_STATUS = 0xe8,

    /* These two have no type on the wire. */
    NAS_SERVICE_REQUEST = 0x100,
    NAS_CIPHERED,
};

enum nas_header {
    NAS_PLAIN,
    NAS_INTEGRITY,
    NAS_INTEGRITY_CIPHERED,
    NAS_INTEGRITY_NEW_CONTEXT,          /* Security Mode Command */
    NAS_INTEGRITY_CIPHERED_NEW_CONTEXT, /* Security Mode Complete */
    NAS_PARTLY_CIPHERED,
    NAS_SERVICE_REQUEST_HEADER = 12, /* 13 to 15 are read alike */
};

enum emm_cause {
    EMM_IMSI_UNKNOWN = 2,
    EMM_ILLEGAL_UE,
    EMM_IMEI_NOT_ACCEPTED = 5,
    EMM_ILLEGAL_ME,
    EMM_EPS_NOT_ALLOWED,
    EMM_EPS_AND_NON_EPS_NOT_ALLOWED,
    EMM_IDENTITY_UNKNOWN,
    EMM_IMPLICITLY_DETACHED,
    EMM_PLMN_NOT_ALLOWED,
    EMM_TA_NOT_ALLOWED,
    EMM_ROAMING_NOT_ALLOWED,
    EMM_EPS_NOT_ALLOWED_IN_PLMN,
    EMM_NO_SUITABLE_CELLS,
    EMM_NETWORK_FAILURE = 17,
    EMM_NO_CS_DOMAIN,
    EMM_ESM_FAILURE,
    EMM_MAC_FAILURE,
    EMM_SYNCH_FAILURE,
    EMM_CONGESTION,
    EMM_CAPABILITIES_MISMATCH,
    EMM_SECURITY_MODE_REJECTED,
    EMM_NON_EPS_AUTHENTICATION = 26,
    EMM_CS_TEMPORARILY_UNAVAILABLE = 39,
    EMM_NO_BEARER,
    EMM_SEMANTICALLY_INCORRECT = 95,
    EMM_INVALID_MANDATORY_INFORMATION,
    EMM_UNKNOWN_MESSAGE_TYPE,
    EMM_MESSAGE_TYPE_IN_WRONG_STATE,
    EMM_PROTOCOL_ERROR = 111,
};

enum esm_cause {
    ESM_INSUFFICIENT_RESOURCES = 26,
    ESM_UNKNOWN_APN,
    ESM_UNKNOWN_PDN_TYPE,
    ESM_REJECTED = 31,
    ESM_SERVICE_NOT_SUPPORTED,
    ESM_IPV4_ONLY = 50,
    ESM_IPV6_ONLY,
    ESM_INFORMATION_NOT_RECEIVED = 53,
    ESM_UNKNOWN_MESSAGE_TYPE = 97,
};

enum nas_attach_type { NAS_ATTACH_EPS = 1, NAS_ATTACH_COMBINED, NAS_ATTACH_EMERGENCY = 6 };
enum nas_detach_type { NAS_DETACH_EPS = 1, NAS_DETACH_IMSI, NAS_DETACH_COMBINED };
enum nas_network_detach_type { NAS_REATTACH = 1, NAS_NO_REATTACH, NAS_NETWORK_DETACH_IMSI };
enum nas_update_type { NAS_TAU_NORMAL, NAS_TAU_COMBINED, NAS_TAU_WITH_ATTACH, NAS_TAU_PERIODIC };
enum nas_request_type { NAS_REQUEST_INITIAL = 1, NAS_REQUEST_HANDOVER, NAS_REQUEST_EMERGENCY = 4 };
enum nas_service_type {
    NAS_MO_FALLBACK,
    NAS_MT_FALLBACK,
    NAS_EMERGENCY_FALLBACK,
    NAS_PACKET_SERVICES = 8
};
enum nas_ciphering { NAS_EEA0, NAS_EEA1, NAS_EEA2, NAS_EEA3 };
enum nas_integrity { NAS_EIA0, NAS_EIA1, NAS_EIA2, NAS_EIA3 };

enum {
    NAS_EMM = 7, /* protocol discriminators */
    NAS_ESM = 2,
    NAS_NO_KEY = 7,        /* as a key set identifier */
    NAS_MAX_MESSAGE = 1024 /* the largest that a role here sends */
};

/* `has_x` matters only where x is optional. Octets point into what was decoded. */
struct nas_message {
    enum nas_type type;
    enum nas_header header;
    uint32_t mac; /* 16 bits in a Service Request */
    uint8_t sequence;
    struct s102_bytes octets; /* what is ciphered, or the body of an unknown type */

    uint8_t ksi; /* 8 is added for a mapped context */
    enum emm_cause cause;
    struct nas_identity identity; /* the UE's own; the IMEISV in a Security Mode Complete */
    struct s102_bytes esm;        /* a message for nas_decode, or from nas_encode */
    bool has_cause, has_identity, has_esm;

    /* Attach, TAU, detach and service */
    enum nas_attach_type attach_type; /* the result in an Attach Accept */
    enum nas_update_type update_type; /* the result in a TAU Accept */
    enum nas_detach_type detach_type;
    enum nas_network_detach_type network_detach_type;
    enum nas_service_type service_type; /* see nas_service */
    bool switch_off, active;
    struct s102_bytes ue_network_capability, ms_network_capability;
    struct nas_identity guti; /* the one that an accept assigns */
    struct nas_tai_list tai_list;
    struct tai last_tai;
    uint8_t t3412, t3442; /* see nas_timer */
    uint8_t csfb_response;
    uint16_t bearer_status; /* 0x2000 is bearer 5 */
    struct s102_bytes network_features;
    bool has_ue_network_capability, has_ms_network_capability, has_guti, has_tai_list, has_last_tai,
        has_t3412, has_t3442, has_csfb_response, has_bearer_status, has_network_features;

    /* Identity, authentication, security mode and information */
    enum nas_identity_type identity_type;
    struct s102_bytes rand, autn, res, auts; /* of 16, 16, 4 to 16, and 14 octets */
    enum nas_ciphering ciphering;
    enum nas_integrity integrity;
    struct s102_bytes replayed_capabilities;
    uint8_t imeisv_request; /* 1 asks for it */
    struct s102_bytes full_network_name, short_network_name, time_and_zone;
    bool has_auts, has_imeisv_request, has_full_network_name, has_short_network_name,
        has_time_and_zone;

    /* Session management */
    uint8_t bearer_id, pti, qci;
    enum nas_pdn_type pdn_type;
    enum nas_request_type request_type;
    enum esm_cause esm_cause;
    uint8_t esm_information_transfer; /* 1: the APN follows once ciphering is on */
    char apn[NAS_APN_SIZE];
    struct nas_pdn_address pdn_address;
    struct s102_bytes apn_ambr, pco;
    bool has_esm_cause, has_esm_information_transfer, has_apn, has_apn_ambr, has_pco;
};

extern const struct name nas_type_names[];
extern const struct name emm_cause_names[];
extern const struct name esm_cause_names[];
extern const struct name nas_service_type_names[];

/* Takes a struct nas_message. */
codec_walk nas_walk;

/* The rest of the record as a NAS message: see codec_payload. */
void nas_walk_payload(struct codec *c, const char *name, struct s102_bytes *octets);

/* Reads through a security header without checking it; what is ciphered has the type NAS_CIPHERED.
 * Optional elements that are unknown, repeated or faulty are skipped. After an error `type` is set
 * if it was read, and S102_ERR_UNKNOWN_TYPE says that this direction has no such message. */
bool nas_decode(struct nas_message *message, struct s102_bytes data, enum direction direction,
                struct fault *fault);

/* `out` must hold NAS_MAX_MESSAGE octets. Empty after an error. */
struct s102_bytes nas_encode(struct nas_message *message, enum direction direction, uint8_t *out,
                             struct fault *fault);

/* False for a message that is ciphered, or the same both ways. */
bool nas_guess_direction(struct s102_bytes data, enum direction *direction);

/* The service type, with the spare values read as TS 24.301 9.9.3.27 says. */
enum nas_service_type nas_service(const struct nas_message *request);

/* A GPRS timer of at least this length, up to 186 minutes; and back, 0 meaning deactivated. */
uint8_t nas_timer(s102_time duration);
s102_time nas_timer_duration(uint8_t timer);

/* What an Attach or TAU Request says that the UE can do. */
struct nas_capabilities {
    uint8_t replayed[5], replayed_size; /* for the Security Mode Command */
    uint16_t s1ap_ciphering, s1ap_integrity;
    bool eea0, eea2, eia2, srvcc_1x;
};
struct nas_capabilities nas_capabilities(const struct nas_message *request);

#endif
