/* What an MME or eNB does with received octets before its procedures see them: the handling of
 * unknown, missing and misplaced data in TS 36.413 clause 10. */
#ifndef S1AP_RECEIVE_H
#define S1AP_RECEIVE_H

#include "s1ap/message.h"

enum s1ap_verdict {
    S1AP_ACT,
    S1AP_ACT_AND_REPORT, /* the report is `reply`, or s1ap_start_response puts it in the response */
    S1AP_REFUSE,         /* do not act; if it is a response, its procedure has failed */
    S1AP_IGNORE,
};

struct s1ap_received {
    struct s1ap_message message; /* as far as it could be read */
    struct per_findings findings;
    struct fault fault;      /* why, for any verdict but S1AP_ACT */
    struct s102_bytes reply; /* send it unless it is empty, whatever the verdict */
    uint8_t reply_octets[128];
};

/* `direction` is UPLINK at an MME. A message that only the receiver's own side sends counts as an
 * unknown procedure. */
enum s1ap_verdict s1ap_receive(struct s1ap_received *received, struct s102_bytes data,
                               enum direction direction);

/* Start the answer to a request, with its kind, ids and any diagnostics; the caller adds the rest.
 * A procedure with no failure message, or a request that lacks the ids for it, gets an Error
 * Indication: that also serves for an unknown id or a message in the wrong state. */
void s1ap_start_response(struct s1ap_message *response, const struct s1ap_received *request);
void s1ap_start_reset_acknowledge(struct s1ap_message *response, const struct s1ap_received *reset);
void s1ap_start_refusal(struct s1ap_message *refusal, const struct s1ap_received *request,
                        enum s1ap_cause cause);
void s1ap_start_error_indication(struct s1ap_message *indication,
                                 const struct s1ap_received *offender, enum s1ap_cause cause);

#endif
