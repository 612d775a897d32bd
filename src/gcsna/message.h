/* GCSNA (C.S0097): the three messages that carry 1x signalling between a mobile and its IWS. */
#ifndef GCSNA_MESSAGE_H
#define GCSNA_MESSAGE_H

#include "gcsna/tlac.h"

enum gcsna_message_id { GCSNA_CIRCUIT_SERVICE = 1, GCSNA_L2_ACK, GCSNA_SERVICE_REJECT };

/* An option is class(5) and revision(3). */
enum gcsna_option {
    GCSNA_CSFB = 0x00,
    GCSNA_ECSFB = 0x01,
    GCSNA_ECSFB_A = 0x02,
    GCSNA_SRVCC = 0x08
};

enum gcsna_reject_cause {
    GCSNA_REJECT_OPTION,
    GCSNA_REJECT_REVISION,
    GCSNA_REJECT_OPTION_AND_REVISION,
    GCSNA_REJECT_MESSAGE_ID,
    GCSNA_REJECT_PROVISIONING,
    GCSNA_REJECT_RECORD_TYPE,
};

extern const struct name gcsna_option_names[];
extern const struct name gcsna_reject_cause_names[];

enum { GCSNA_MAX_PDUS = 4, GCSNA_SEQUENCES = 64 };

/* The largest message that a role here sends. */
enum { GCSNA_MAX_MESSAGE = 1200 };

struct gcsna_list {
    uint8_t count;
    uint8_t items[UINT8_MAX];
};

struct gcsna_message {
    enum gcsna_message_id message_id;
    uint8_t sequence;       /* its own, or the one that is acknowledged or rejected */
    struct gcsna_list list; /* alternative options; in a reject, options or record types */

    /* GCSNA1xCircuitService */
    enum gcsna_option option;
    bool has_iws_id, ack_required, stop_dup_detect;
    uint16_t iws_id;
    uint8_t pdu_count;
    struct tlac_pdu pdus[GCSNA_MAX_PDUS];

    /* GCSNAServiceReject */
    enum gcsna_reject_cause cause;
    uint8_t p_rev, rejected_message_id;
};

static inline bool gcsna_is_answer(const struct gcsna_message *message)
{
    return message->message_id == GCSNA_L2_ACK || message->message_id == GCSNA_SERVICE_REJECT;
}

/* Takes a struct gcsna_message. */
codec_walk gcsna_walk;

/* The rest of the record as a GCSNA message: see codec_payload. */
void gcsna_walk_payload(struct codec *c, const char *name, struct span *span);

/* Reads the GCSNA and TLAC layers; each PDU's layer 3 stays a span. */
bool gcsna_decode(struct gcsna_message *message, struct s102_bytes data, struct fault *fault);

/* `out` must hold GCSNA_MAX_MESSAGE octets. Empty after an error. */
struct s102_bytes gcsna_encode(struct gcsna_message *message, uint8_t *out, struct fault *fault);

/* No field gives the direction, but most 1x message types exist in only one. False if unclear. */
bool gcsna_guess_direction(struct s102_bytes data, enum direction *direction);

#endif
