/* The 1x half of a simulated handset. It writes and reads the real GCSNA and 1x messages; whoever
 * owns it carries them. It has no A-key, so its AUTHR and AUTHU are made up. */
#ifndef SIM_HANDSET_H
#define SIM_HANDSET_H

#include "cdma1x/bearer.h"
#include "gcsna/session.h"

enum { HANDSET_NUMBER_SIZE = 33 };

struct handset_config {
    char min[MIN_TEXT_SIZE];
    uint32_t esn;
    uint64_t meid; /* 0 for a handset without one */
    uint8_t revision;
    uint16_t service_option;
    uint16_t alternatives[CDMA_MAX_ALT_SO]; /* up to the first 0 */
    bool wrong_randc;
};

/* A handset like those seen in the field, with identities that follow from `min`. */
struct handset_config handset_config_for(const char *min);

enum handset_event_kind {
    HANDSET_REGISTRATION_ACKNOWLEDGED, /* by the L2 Ack, which is all that some networks send */
    HANDSET_REGISTRATION_ACCEPTED,     /* by the order */
    HANDSET_REGISTRATION_REJECTED,
    HANDSET_REGISTRATION_FAILED, /* no L2 Ack, or a Service Reject */
    HANDSET_REGISTRATION_ORDERED,
    HANDSET_PAGED,       /* number */
    HANDSET_ASSIGNED,    /* message; number, if an alert came with it */
    HANDSET_CALL_FAILED, /* message: the order, or NULL when nothing came */
    HANDSET_TEXT_SENT,
    HANDSET_TEXT_REFUSED,     /* value: the cause, or -1 when nothing came */
    HANDSET_TEXT_RECEIVED,    /* number, text */
    HANDSET_TEXT_DELIVERED,   /* number; value: the message identifier */
    HANDSET_TEXT_UNDELIVERED, /* likewise */
    HANDSET_VOICE_MAIL,       /* value: how many wait */
    HANDSET_CHALLENGED,
    HANDSET_STATUS_GIVEN,
    HANDSET_MALFORMED, /* text: the error */
    HANDSET_EVENT_KINDS
};

extern const char *const handset_event_names[HANDSET_EVENT_KINDS];

struct handset_event {
    enum handset_event_kind kind;
    const char *number, *text; /* never NULL */
    const struct cdma_message *message;
    int32_t value;
};

struct handset;

struct handset_callbacks {
    /* `for_handoff`: an Origination or a Page Response. It must not call the handset. */
    void (*uplink)(struct handset *handset, struct s102_bytes pdu, bool for_handoff);

    /* It may call the handset, but not free it. */
    void (*event)(struct handset *handset, const struct handset_event *event);
};

/* What handsets share. It must stay in place. */
struct handset_group {
    const struct handset_callbacks *callbacks;
    struct gcsna_layer gcsna;
    struct timer_queue call_timers, text_timers;
    struct random *random;
};

void handset_group_init(struct handset_group *group, const struct gcsna_config *config,
                        const struct handset_callbacks *callbacks, struct timers *timers,
                        struct random *random);

enum { HANDSET_RECENT_TEXTS = 32 };

/* What a real handset keeps while it is switched off. */
struct handset_memory {
    struct incoming_text *incoming; /* long texts that lack parts, newest first */
    uint16_t next_message_id;
    uint8_t reply_seq;
    uint8_t recent_count;
    uint32_t recent_texts[HANDSET_RECENT_TEXTS]; /* digests, to show a repeated text once */
};

struct handset {
    struct handset_group *group;
    struct handset_config config;
    struct gcsna_session gcsna;
    uint32_t rand; /* as the eNB gave it */
    struct timer call_timer, text_timer;
    struct outgoing_text *outgoing;
    struct handset_memory memory;
};

void handset_init(struct handset *handset, struct handset_group *group,
                  const struct handset_config *config);
void handset_free(struct handset *handset);

/* Gives up all that is under way, without an event. Not from within its own callbacks. */
void handset_abandon(struct handset *handset);

/* One downlink GCSNA message. */
void handset_receive(struct handset *handset, struct s102_bytes pdu);

struct handset_call {
    const char *digits; /* NULL answers a page */
    bool srvcc, emergency;
};

/* Each fails only if too many messages already wait, or for a bad argument. */
bool handset_register(struct handset *handset, enum cdma_reg_type type, struct fault *fault);
bool handset_request_channel(struct handset *handset, const struct handset_call *call,
                             struct fault *fault);
bool handset_decline(struct handset *handset, struct fault *fault);

/* One text at a time, in as many parts as it needs. */
bool handset_send_text(struct handset *handset, const char *to, const char *utf8, bool wants_report,
                       struct fault *fault);

#endif
