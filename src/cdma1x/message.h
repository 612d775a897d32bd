/* cdma2000 1x layer 3 messages, as the tunnel carries them. */
#ifndef CDMA1X_MESSAGE_H
#define CDMA1X_MESSAGE_H

#include "cdma1x/access.h"
#include "cdma1x/assignment.h"
#include "cdma1x/order.h"

enum cdma_channel { CDMA_COMMON, CDMA_DEDICATED };

enum cdma_kind {
    CDMA_OPAQUE, /* unknown, or known by name only: kept as octets */
    CDMA_REGISTRATION,
    CDMA_ORDER,
    CDMA_DATA_BURST,
    CDMA_ORIGINATION,
    CDMA_PAGE_RESPONSE,
    CDMA_GENERAL_PAGE,
    CDMA_CHALLENGE,
    CDMA_CHALLENGE_RESPONSE,
    CDMA_STATUS_REQUEST,
    CDMA_STATUS_RESPONSE,
    CDMA_EXTENDED_STATUS_RESPONSE,
    CDMA_SSD_UPDATE,
    CDMA_FEATURE_NOTIFICATION,
    CDMA_ECAM,
    CDMA_MEID_ECAM,
    CDMA_ALERT_WITH_INFORMATION,
    CDMA_UHDM,
    CDMA_MEID_UHDM,
};

/* What the layer below says of a message. It is needed to read the message. */
struct cdma_header {
    enum cdma_channel logical_channel;
    uint8_t p_rev;
    uint8_t msg_type;
    bool authenticated; /* there is an authentication record */
};

enum { BURST_SMS = 3, CDMA_MAX_BURST = 255, CDMA_MAX_MESSAGE = 512 };

struct cdma_data_burst {
    uint8_t msg_number, burst_type, num_msgs;
    struct span data;
};

struct cdma_general_page {
    bool has_service_option;
    uint16_t service_option;
};

struct cdma_challenge {
    uint32_t randu, authu;
    bool gen_cmeakey;
    uint64_t randssd;
};

/* Status requests and responses, Feature Notification, and Alert With Information. */
struct cdma_information {
    bool release;
    uint8_t qual_info_type, band_class, op_mode;
    uint8_t requested_count;
    uint8_t requested[CDMA_MAX_RECORDS];
    struct cdma_records records;
};

struct cdma_message {
    struct cdma_header header;
    enum cdma_kind kind;
    union {
        struct span octets;
        struct cdma_registration registration;
        struct cdma_call_request call_request;
        struct cdma_order order;
        struct cdma_data_burst burst;
        struct cdma_general_page page;
        struct cdma_challenge challenge;
        struct cdma_information information;
        struct cdma_assignment assignment;
    };
};

enum cdma_kind cdma_kind_of(enum direction direction, enum cdma_channel channel, uint8_t msg_type);

/* The names of the message types on one channel. */
const struct name *cdma_type_names(enum direction direction, enum cdma_channel channel);

/* The type without the two bits that, on a common channel, are no part of it. */
uint8_t cdma_bare_type(enum cdma_channel channel, uint8_t msg_type);

/* Makes `message` an empty one of `kind`, on the common channel if the kind has one. */
void cdma_init(struct cdma_message *message, enum cdma_kind kind, enum direction direction);

/* Takes a struct cdma_message whose header is filled in. */
codec_walk cdma_walk;

bool cdma_decode(struct cdma_message *message, const struct cdma_header *header, struct span data,
                 enum direction direction, struct fault *fault);

/* `out` must hold CDMA_MAX_MESSAGE octets. A General Page may come out empty. */
bool cdma_encode(struct cdma_message *message, enum direction direction, uint8_t *out,
                 struct span *encoded, struct fault *fault);

#endif
