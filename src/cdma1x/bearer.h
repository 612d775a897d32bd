/* SMS bearer data (C.S0015): the teleservice layer, with the user's text. */
#ifndef CDMA1X_BEARER_H
#define CDMA1X_BEARER_H

#include "cdma1x/sms.h"
#include "cdma1x/sms_text.h"

enum bearer_type { BEARER_DELIVER = 1, BEARER_SUBMIT = 2, BEARER_DELIVERY_ACK = 4 };

/* Message status codes: with no error, and with an error class. */
enum { BEARER_STATUS_DELIVERED = 2, BEARER_STATUS_NETWORK_ERROR = 5 };

/* The rows of the subparameter table. */
enum bearer_subparameter {
    BEARER_IDENTIFIER,
    BEARER_USER_DATA,
    BEARER_USER_RESPONSE,
    BEARER_TIME_STAMP,
    BEARER_VALIDITY_ABSOLUTE,
    BEARER_VALIDITY_RELATIVE,
    BEARER_DEFERRED_ABSOLUTE,
    BEARER_DEFERRED_RELATIVE,
    BEARER_PRIORITY,
    BEARER_PRIVACY,
    BEARER_REPLY_OPTION,
    BEARER_MESSAGE_COUNT,
    BEARER_ALERT,
    BEARER_LANGUAGE,
    BEARER_CALLBACK,
    BEARER_DISPLAY_MODE,
    BEARER_DEPOSIT_INDEX,
    BEARER_STATUS,
    BEARER_SUBPARAMETERS
};

struct bearer_time {
    uint16_t year; /* 1996 to 2095 */
    uint8_t month, day, hour, minute, second;
};

struct sms_bearer {
    uint8_t has[BEARER_SUBPARAMETERS];
    enum bearer_type message_type;
    uint16_t message_id;
    bool header_ind;
    struct sms_user_data user_data;
    struct bearer_time time_stamp, validity_absolute, deferred_absolute;
    uint8_t user_response_code, validity_relative, deferred_relative;
    uint8_t priority, privacy, alert, language, display_mode, number_of_messages;
    bool user_ack_req, dak_req, read_ack_req, report_req;
    struct sms_address callback;
    uint16_t deposit_index;
    enum sms_error_class error_class;
    uint8_t msg_status_code;
};

/* How long a relative validity is; S102_NEVER for the codes that give no duration. */
s102_time bearer_validity(uint8_t relative);

/* Starts `bearer` afresh with the next part of a text; it points into `packed`. False after the
 * last part. */
bool bearer_next_part(struct sms_bearer *bearer, struct sms_splitter *splitter,
                      uint8_t packed[SMS_MAX_PACKED]);

/* A text with a header needs the enhanced messaging teleservice. */
enum sms_teleservice bearer_teleservice(const struct sms_bearer *bearer);

/* Takes a struct sms_bearer. */
codec_walk bearer_walk;

bool bearer_decode(struct sms_bearer *bearer, struct span data, struct fault *fault);

/* `out` must hold CDMA_MAX_BURST octets. */
bool bearer_encode(struct sms_bearer *bearer, uint8_t *out, struct span *encoded,
                   struct fault *fault);

#endif
