/* GCSNA's end-to-end rules, shared by the IWS and the handset: sequences, L2 acknowledgement,
 * duplicates, and negotiation by Service Reject. No source gives timer values or the exact
 * duplicate rule; docs/evidence.md says what these rest on. */
#ifndef GCSNA_SESSION_H
#define GCSNA_SESSION_H

#include "base/counters.h"
#include "base/hash.h"
#include "base/settings.h"
#include "base/timer.h"
#include "gcsna/message.h"

#define GCSNA_COUNTERS(X)                                                         \
    X(gcsna_sent, "Circuit service messages sent, not counting resends")          \
    X(gcsna_resends, "Circuit service messages sent again for want of an L2 Ack") \
    X(gcsna_timed_out, "Circuit service messages that got no L2 Ack")             \
    X(gcsna_delivered, "Circuit service messages received and acted on")          \
    X(gcsna_duplicates, "Circuit service messages received again")                \
    X(gcsna_rejects_sent, "Service Rejects sent")                                 \
    X(gcsna_renegotiated, "Messages sent again with another option or revision")  \
    X(gcsna_rejected, "Messages given up after a Service Reject")                 \
    X(gcsna_unmatched, "L2 Acks and Service Rejects for no message of ours")

struct gcsna_counters {
    GCSNA_COUNTERS(COUNTER_MEMBER)
};

/* Messages are written for these revisions; more can be read. */
enum { GCSNA_BASE_REVISION = 6, GCSNA_TOP_SENT_REVISION = 7 };

/* Messages of one session that wait for their turn or for an answer. */
enum { GCSNA_MAX_OUTGOING = 16 };

struct gcsna_config {
    s102_time ack_timeout;
    uint32_t retries;
    s102_time context_time;
    struct number_list options;
    uint32_t min_revision, max_revision;
};

extern const struct settings gcsna_settings;
bool gcsna_config_check(const struct gcsna_config *config, struct fault *fault);

/* The sender's own notes on a message. They come back with each transmission and the result. */
struct gcsna_marks {
    uint8_t purpose;
    enum s102_handoff_status handoff_status;
    bool emergency, has_priority;
    uint8_t priority;
};

/* The state for one mobile. */
struct gcsna_session {
    uint64_t received;                    /* a bit for each sequence number recently seen */
    s102_time received_until, sent_until; /* when each direction's context ends */
    struct gcsna_outgoing *outgoing;
    uint32_t last_digest; /* of the message received last */
    uint16_t iws_id;
    bool has_iws_id;
    uint8_t next_sequence;
    uint8_t option; /* for fallback; SRVCC has its own */
    uint8_t revision;
};

/* Neither may end the session. `result` may send. */
struct gcsna_callbacks {
    void (*transmit)(void *user, struct gcsna_session *session, struct s102_bytes message,
                     const struct gcsna_marks *marks);

    /* Once for a message that asked for an L2 Ack; for another, only if it is rejected for good. */
    void (*result)(void *user, struct gcsna_session *session, const struct gcsna_marks *marks,
                   enum s102_outcome outcome);
};

/* What the sessions of one role share. It must stay in place. */
struct gcsna_layer {
    struct gcsna_config config;
    enum direction direction; /* in which this end sends */
    const struct gcsna_callbacks *callbacks;
    void *user;
    struct random *random;
    struct timer_queue answers;
    struct gcsna_counters counters;
};

void gcsna_layer_init(struct gcsna_layer *layer, const struct gcsna_config *config,
                      enum direction direction, const struct gcsna_callbacks *callbacks, void *user,
                      struct timers *timers, struct random *random);
void gcsna_layer_reconfigure(struct gcsna_layer *layer, const struct gcsna_config *config);
struct counter_group gcsna_layer_counters(const struct gcsna_layer *layer);

void gcsna_session_init(struct gcsna_layer *layer, struct gcsna_session *session);

/* Drops the outgoing messages without a result. The session can be used on. */
void gcsna_session_flush(struct gcsna_session *session);

struct gcsna_sending {
    struct cdma_message *messages[GCSNA_MAX_PDUS]; /* up to the first NULL */
    const struct tlac_pdu *records;                /* header records for each; NULL for none */
    bool srvcc, ack_required;
    struct gcsna_marks marks;
};

/* A message that asks for an L2 Ack holds back later ones until it has its result. */
bool gcsna_send(struct gcsna_layer *layer, struct gcsna_session *session,
                const struct gcsna_sending *sending, struct fault *fault);

/* Reads a received message down to the SMS transport layer, its 1x messages into `messages`. An
 * unknown type, option or revision is no error here, since gcsna_receive rejects it. */
bool gcsna_unpack(const struct gcsna_layer *layer, struct s102_bytes octets,
                  struct gcsna_message *message, struct cdma_message messages[GCSNA_MAX_PDUS],
                  struct fault *fault);

/* How many of `messages` gcsna_unpack has filled in. */
size_t gcsna_unpacked_count(const struct gcsna_layer *layer, const struct gcsna_message *message);

/* Handles what gcsna_unpack made of `octets`.
 * True when it is a new circuit service message, whose PDUs the caller should act on. */
bool gcsna_receive(struct gcsna_layer *layer, struct gcsna_session *session,
                   const struct gcsna_message *message, struct s102_bytes octets);

#endif
