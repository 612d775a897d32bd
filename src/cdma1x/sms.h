/* The SMS transport layer (C.S0015): the data of a burst of type 3. */
#ifndef CDMA1X_SMS_H
#define CDMA1X_SMS_H

#include "cdma1x/message.h"

enum sms_type { SMS_POINT_TO_POINT, SMS_BROADCAST, SMS_ACKNOWLEDGE };

enum sms_teleservice {
    TELESERVICE_TEXT = 4098,
    TELESERVICE_VOICE_MAIL = 4099,
    TELESERVICE_ENHANCED = 4101
};

enum sms_error_class { SMS_NO_ERROR = 0, SMS_TEMPORARY_ERROR = 2, SMS_PERMANENT_ERROR = 3 };

enum sms_cause {
    SMS_CAUSE_ADDRESS_VACANT = 0,
    SMS_CAUSE_TRANSLATION_FAILED = 1,
    SMS_CAUSE_NETWORK_RESOURCES = 2,
    SMS_CAUSE_DESTINATION_RESOURCES = 35,
    SMS_CAUSE_ENCODING = 96,
    SMS_CAUSE_ORIGINATION_DENIED = 97,
    SMS_CAUSE_TERMINATION_DENIED = 98,
    SMS_CAUSE_UNSUPPORTED = 100,
};

extern const struct name sms_error_class_names[];
extern const struct name sms_cause_names[];

/* The rows of the parameter table. */
enum sms_parameter {
    SMS_TELESERVICE,
    SMS_SERVICE_CATEGORY,
    SMS_ORIGINATING_ADDRESS,
    SMS_ORIGINATING_SUBADDRESS,
    SMS_DESTINATION_ADDRESS,
    SMS_DESTINATION_SUBADDRESS,
    SMS_REPLY_OPTION,
    SMS_CAUSE_CODES,
    SMS_BEARER_DATA,
    SMS_PARAMETERS
};

enum { SMS_REPLY_SEQUENCES = 64 };

struct sms_address {
    enum cdma_digit_mode digit_mode;
    bool number_mode; /* a data network's address */
    uint8_t number_type, number_plan;
    struct cdma_digits digits;
};

struct sms_transport {
    enum sms_type sms_msg_type;
    uint8_t has[SMS_PARAMETERS];
    uint16_t teleservice, service_category;
    struct sms_address originating, destination;
    struct span originating_subaddress, destination_subaddress;
    uint8_t reply_seq; /* of the reply option, or of the cause codes */
    enum sms_error_class error_class;
    enum sms_cause cause_code;
    struct span bearer_data;
};

struct sms_address sms_address_of(const char *number);

/* Takes a struct sms_transport. */
codec_walk sms_walk;

/* The rest of the record as an SMS: see codec_payload. */
void sms_walk_payload(struct codec *c, const char *name, struct span *span);

bool sms_decode(struct sms_transport *sms, struct span data, struct fault *fault);

/* `out` must hold CDMA_MAX_BURST octets. */
bool sms_encode(struct sms_transport *sms, uint8_t *out, struct span *encoded, struct fault *fault);

/* Is the message a burst that holds a whole SMS? */
bool sms_is_in(const struct cdma_message *message);

/* Makes `burst` such a message. It points into `out`, which must hold CDMA_MAX_BURST octets. */
bool sms_to_burst(struct sms_transport *sms, struct cdma_message *burst, enum direction direction,
                  uint8_t *out, struct fault *fault);

#endif
