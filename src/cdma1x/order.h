/* The Order message, in both directions. */
#ifndef CDMA1X_ORDER_H
#define CDMA1X_ORDER_H

#include "base/codec.h"

enum cdma_order_code {
    ORDER_ABBREVIATED_ALERT = 1,
    ORDER_BASE_STATION_CHALLENGE = 2, /* downlink: its confirmation */
    ORDER_SSD_UPDATE = 3,
    ORDER_REORDER = 4,
    ORDER_AUDIT = 6,
    ORDER_INTERCEPT = 9,
    ORDER_ACKNOWLEDGMENT = 16,
    ORDER_RELEASE = 21,
    ORDER_CONNECT = 24,
    ORDER_REGISTRATION = 27,
    ORDER_MOBILE_REJECT = 31,
    ORDER_RETRY = 32,
};

enum cdma_registration_ordq {
    ORDQ_REGISTRATION_ACCEPTED = 0,
    ORDQ_REGISTRATION_REQUEST = 1,
    ORDQ_REGISTRATION_REJECTED = 2,
    ORDQ_REGISTRATION_REJECTED_DELETE_TMSI = 4,
    ORDQ_REGISTRATION_ACCEPTED_ROAMING = 5,
};

enum cdma_release_ordq {
    ORDQ_RELEASE_NORMAL = 0,
    ORDQ_RELEASE_POWER_DOWN = 1,
    ORDQ_RELEASE_SERVICE_OPTION_REJECTED = 2,
};

enum cdma_reject_ordq { ORDQ_REJECT_UNKNOWN_TYPE = 5, ORDQ_REJECT_CAPABILITY_MISSING = 6 };

struct cdma_order {
    bool use_time; /* these two on the forward dedicated channel */
    uint8_t action_time;
    enum cdma_order_code order;
    uint8_t ordq;
    uint32_t randbs, authbs;
    uint8_t roam_indi, retry_type, retry_delay;
    uint8_t rejected_type, rejected_order, rejected_ordq;
};

/* Takes a struct cdma_message. */
codec_walk cdma_walk_order;

#endif
