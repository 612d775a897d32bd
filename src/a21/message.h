/* A21 messages, as S102 uses them: one in each UDP datagram. */
#ifndef A21_MESSAGE_H
#define A21_MESSAGE_H

#include "a21/elements.h"

enum a21_type {
    A21_AIR_INTERFACE = 0x01,
    A21_ACK = 0x02,
    A21_PARAMETERS = 0x03,
    A21_EVENT = 0x04,
    A21_PARAMETERS_REQUEST = 0x05,
    A21_SERVICE_REQUEST = 0x06,
    A21_SERVICE_RESPONSE = 0x07,
    A21_RADIO_UPDATE_REQUEST = 0x08,
    A21_RADIO_UPDATE_RESPONSE = 0x09,
};

/* The events of S102. The other values belong to HRPD. */
enum a21_event { A21_POWER_DOWN = 0x03, A21_HANDOFF_REJECTED = 0x04, A21_REDIRECTION = 0x0b };

/* The identifiers of the elements that are dealt with outside the codec too. */
enum a21_iei {
    A21_IEI_PILOT_LIST = 0x03,
    A21_IEI_SUBSCRIPTION = 0x0b,
    A21_IEI_GCSNA_STATUS = 0x0c,
    A21_IEI_REFERENCE_CELL = 0x0d,
    A21_IEI_GCSNA_PDU = 0xc0,
};

/* The rows of the element table, in sending order. */
enum a21_element {
    A21_IDENTITY,
    A21_EQUIPMENT, /* a second Mobile Identity: the MEID beside the IMSI */
    A21_TRANSMISSION_CONTROL,
    A21_LAC_PDU,
    A21_1X_PARAMETERS,
    A21_PILOT_LIST,
    A21_RAND,
    A21_SUBSCRIPTION,
    A21_GCSNA_STATUS,
    A21_GCSNA_PDU,
    A21_REFERENCE_CELL,
    A21_SERVICE_OPTION,
    A21_CAUSE,
    A21_EVENT_CODE,
    A21_ELEMENTS
};

enum { A21_HEADER_SIZE = 7, A21_MAX_PDUS = 16 };

/* The largest message that is sent. Any size that UDP carries is received. */
enum { A21_MAX_MESSAGE = 8192 };

extern const struct name a21_type_names[];
extern const struct name a21_cause_names[];
extern const struct name a21_event_names[];

struct a21_message {
    enum a21_type message_type;
    uint32_t correlation_id;
    bool has_header;           /* the decoder got as far as the end of the correlation ID */
    uint8_t has[A21_ELEMENTS]; /* how often each element appears */
    struct s102_identity identity, equipment;
    uint32_t rand;
    struct s102_cell reference_cell;
    struct a21_gcsna_status gcsna_status;
    struct a21_transmission_control transmission_control;
    uint16_t service_option;
    enum s102_cause cause;
    enum a21_event event;
    struct span subscription, parameters;

    /* Only as much of these is meaningful as `has` and `count` say. */
    struct span gcsna_pdus[A21_MAX_PDUS];
    struct span lac_pdus[A21_MAX_PDUS];
    struct a21_pilot_list pilot_list;
};

/* Makes `message` an empty one. `identity` may be NULL. */
void a21_init(struct a21_message *message, enum a21_type type,
              const struct s102_identity *identity);

/* Takes a zeroed struct a21_message. */
codec_walk a21_walk;

/* Reads the A21 layer; GCSNA PDUs stay spans. After an error, `has` covers the whole elements
 * that came before it. */
bool a21_decode(struct a21_message *message, struct s102_bytes data, struct fault *fault);

/* Empty after an error. */
struct s102_bytes a21_encode(struct a21_message *message, uint8_t *out, size_t capacity,
                             struct fault *fault);

/* Reads one element that comes by another way, as in S1AP, into `message`. The sources leave
 * open whether its identifier and length are included, so both forms are taken. */
bool a21_adopt_element(struct a21_message *message, enum a21_element element,
                       struct s102_bytes data, struct fault *fault);

/* The direction, where the message itself shows it. */
bool a21_guess_direction(struct s102_bytes data, enum direction *direction);

/* The keys that a decoded message can have at its top level; NULL past the last. */
const char *a21_key(size_t index);

#endif
