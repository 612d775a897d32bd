/* What the parts of the IWS share. Nothing outside this folder includes it. */
#ifndef IWS_CORE_H
#define IWS_CORE_H

#include "base/identity.h"
#include "cdma1x/sms.h"
#include "iws/roster.h"
#include "iws/state.h"

#define IWS_COUNTERS(X)                                                                \
    X(registrations, "Registrations accepted")                                         \
    X(registrations_rejected, "Registrations rejected")                                \
    X(registrations_expired, "Registrations that ended in silence")                    \
    X(power_down_registrations, "Registrations of the type power-down")                \
    X(power_down_events, "Power-down events acted on")                                 \
    X(stale_events, "Events disregarded because the mobile has another MME")           \
    X(redirections, "Tunnels moved by a redirection event")                            \
    X(mobiles_lost, "Registered mobiles that their MME did not know")                  \
    X(randc_mismatches, "Messages whose RANDC did not match the RAND")                 \
    X(malformed_pdus, "Requests refused for a malformed GCSNA, TLAC, 1x or SMS layer") \
    X(overload_refusals, "Requests refused for want of resources")                     \
    X(unhandled_messages, "1x messages that were read but call for nothing")           \
    X(originations, "Originations for fallback")                                       \
    X(srvcc_requests, "Originations for SRVCC")                                        \
    X(emergency_calls, "Emergency calls and call-backs given a channel")               \
    X(priority_calls, "Priority calls given a channel")                                \
    X(handoffs_granted, "Traffic channels assigned")                                   \
    X(handoffs_refused, "Handoffs answered with a failure")                            \
    X(handoffs_aborted, "Handoffs that the MME or the mobile gave up")                 \
    X(pages, "Pages sent")                                                             \
    X(pages_answered, "Pages answered, through the tunnel or on the 1x radio")         \
    X(pages_declined, "Pages answered with a release")                                 \
    X(pages_failed, "Pages that timed out or that the MME refused")                    \
    X(texts_accepted, "Texts taken for delivery")                                      \
    X(texts_refused, "Texts refused")                                                  \
    X(texts_repeated, "Texts submitted again, and only acknowledged")                  \
    X(texts_delivered, "Texts that their mobile acknowledged")                         \
    X(texts_failed, "Texts given up: expired, or refused by their mobile")             \
    X(challenges_answered, "Authentication challenges answered")                       \
    X(status_responses, "Status requests answered")                                    \
    X(inquiries_unanswered, "Challenges and status requests that timed out")

struct iws_counters {
    IWS_COUNTERS(COUNTER_MEMBER)
};

enum presence {
    UNREGISTERED, /* known for a short while: for a handover, or to recognise repeats */
    REGISTERED,
    LOST, /* registered, but unknown to its MME; a redirection may be on its way */
};

struct mobile {
    struct table_entry by_identity;
    struct table_entry by_min; /* its key is 0 when the mobile is not in that table */
    struct timer lifetime;
    struct gcsna_session gcsna;
    struct a21_peer *mme;
    const struct iws_subscriber *subscriber;
    struct call *call;
    struct chore *chores;
    uint64_t min;
    s102_time redirected_at;
    uint32_t former_mme; /* a hash of the peer that the last redirection left */
    uint32_t contact;    /* the serial of its last uplink */
    struct s102_cell cell;
    uint8_t presence;
    bool page_expired;
    uint8_t stored_edition;
    uint32_t stored_digest; /* of its record in the state; 0 without one */
};

/* Why a message was sent, for when it fails. */
enum purpose { FOR_NOTHING_MORE, FOR_PAGE, FOR_ASSIGNMENT, FOR_TEXT };

/* Something to do for a mobile later. It has at most one of each kind. */
enum chore_kind {
    SEND_ACCEPTED,
    SEND_REJECTED,
    START_STIMULI,
    AWAIT_CHALLENGE,
    AWAIT_STATUS,
    CHORE_KINDS
};

enum timed_procedure { PROCEDURE_PAGE, PROCEDURE_HANDOFF, PROCEDURE_TEXT, PROCEDURES };

/* What has yet to be stored. */
struct changes {
    bool noted, incomplete;
    struct changed_keys {
        uint64_t *keys;
        size_t count, capacity;
    } mobiles, mailboxes;
};

struct iws {
    const struct iws_config *config;
    struct iws_callbacks callbacks;
    void *user;
    struct timers timers;
    struct log log;
    struct random random;
    struct a21_link link;
    struct gcsna_layer gcsna;
    struct roster roster;
    struct table mobiles, mobiles_by_min, mailboxes;
    struct timer_queue registered, lingering;
    struct timer_queue call_timers[CALL_ASSIGNED + 1];
    struct timer_queue chore_timers[CHORE_KINDS];
    struct timer_queue text_answers, text_retries, empty_mailboxes;
    struct reply_cache recent_texts; /* Submits accepted, and long texts that lost a part */
    uint32_t serial;
    uint32_t held_texts;
    uint16_t next_message_id;
    struct iws_counters counters;
    struct durations times[PROCEDURES];
    struct changes changes;
    bool congested;
    enum rank rank_in_hand; /* of the request that is being served */
    int64_t recent_work;
    s102_time leaked_at;
};

/* One 1x message from a mobile, with all that came with it. */
struct uplink {
    struct mobile *mobile;
    struct cell *cell;
    const struct a21_message *a21;
    const struct gcsna_message *gcsna;
    const struct cdma_message *message;
    bool authentic; /* false when RANDC contradicts the RAND */
};

#define MOBILE_TEXT(mobile) (identity_from_key((mobile)->by_identity.key).digits)

/* ---- mobile.c */

void mobiles_init(struct iws *iws);
void mobiles_free(struct iws *iws);
struct mobile *mobile_find(const struct iws *iws, uint64_t identity);
struct mobile *mobile_registered_at(const struct iws *iws, struct route route);

/* NULL past the limit. */
struct mobile *mobile_add(struct iws *iws, const struct s102_identity *identity,
                          struct a21_peer *mme, enum rank rank);
void mobile_remove(struct iws *iws, struct mobile *mobile);

/* Also starts the mobile's lifetime anew. */
void mobile_set_presence(struct iws *iws, struct mobile *mobile, enum presence presence);
void mobile_set_min(struct iws *iws, struct mobile *mobile, uint64_t min);
const struct iws_policy *mobile_policy(const struct iws *iws, const struct mobile *mobile);
bool mobile_is_served(const struct iws *iws, const struct mobile *mobile);
void mobile_number(const struct mobile *mobile, char number[IWS_NUMBER_SIZE]);

/* Logs a failure. */
bool mobile_send(struct iws *iws, struct mobile *mobile, struct gcsna_sending sending);
bool mobile_send_order(struct iws *iws, struct mobile *mobile, enum cdma_order_code order,
                       uint8_t ordq, struct gcsna_sending sending);

/* ---- admission.c */

/* What a request asks of the IWS. */
struct demand {
    bool is_new; /* it starts a procedure */
    enum rank rank;
};

void admission_consider(const struct iws *iws, struct demand *demand,
                        const struct iws_policy *policy, const struct cdma_message *message);

/* Why it cannot be served now, or NULL. */
const char *admission_obstacle(struct iws *iws, const struct demand *demand);

/* ---- state.c: after anything that may have changed what is stored */

void state_note_mobile(struct iws *iws, struct mobile *mobile);
void state_note_mailbox(struct iws *iws, uint64_t min);

/* ---- chores.c */

void chores_init(struct iws *iws);
void chore_start(struct iws *iws, struct mobile *mobile, enum chore_kind kind, s102_time delay);

/* False if there was none. */
bool chore_cancel(struct mobile *mobile, enum chore_kind kind);
void chores_cancel_all(struct mobile *mobile);

/* ---- registration.c */

void registration_receive(struct iws *iws, const struct uplink *uplink);

/* ---- stimuli.c */

enum s102_error stimulus_start(struct iws *iws, struct mobile *mobile, enum iws_stimulus stimulus);

/* A challenge response or a status response. */
void inquiry_receive(struct iws *iws, const struct uplink *uplink);

/* ---- call.c */

enum call_event {
    CALL_PAGE,
    CALL_ORIGINATION,
    CALL_PAGE_RESPONSE,
    CALL_ANSWERED_ON_1X,
    CALL_GRANTED,
    CALL_REFUSED,
    CALL_TIMEOUT,
    CALL_RELEASED,    /* by the mobile */
    CALL_ABORTED,     /* by the MME's event */
    CALL_UNDELIVERED, /* the page or the assignment */
    CALL_RETURNED,    /* the mobile registers, so it is back on LTE */
    CALL_GONE,        /* the mobile is no longer known or registered */
};

void calls_init(struct iws *iws);
enum s102_error call_page(struct iws *iws, struct mobile *mobile, const struct iws_call *request);

/* An Origination or a Page Response. */
void call_receive(struct iws *iws, const struct uplink *uplink);

/* An event that brings no data. False if it means nothing in the call's state. */
bool call_signal(struct iws *iws, struct mobile *mobile, enum call_event event);
enum iws_call_state call_state(const struct mobile *mobile);

/* Changes with each step of a call, so that a late failure is not taken for the present one. */
uint32_t call_serial(const struct mobile *mobile);

bool call_is_emergency(const struct iws *iws, const struct cdma_call_request *request);
enum rank call_rank(const struct mobile *mobile);

/* The MME has acknowledged the assignment that had this serial. */
void call_assignment_arrived(struct iws *iws, const struct mobile *mobile, uint32_t serial);

/* Moves the call to the cell of the same ID in `roster`. */
void call_change_roster(const struct mobile *mobile, struct roster *roster);

/* ---- mailbox.c: texts on their way to mobiles */

/* The teleservice layer of one message, with its envelope. */
struct letter {
    enum sms_teleservice teleservice;
    struct sms_address from;
    struct span bearer_data;
    s102_time validity;
    uint64_t report_to; /* the MIN that wants a delivery acknowledgement, or 0 */
    uint16_t message_id;
    bool is_report;
    const char *to; /* the number as the sender gave it */
};

void mailboxes_init(struct iws *iws);
void mailboxes_free(struct iws *iws);
uint32_t mailbox_count(const struct iws *iws, uint64_t min);
bool mailbox_has_room(const struct iws *iws, uint64_t min, uint32_t letters);

/* Holds the letter for mailbox_deliver. S102_ERR_LENGTH if it would not fit in a burst. */
enum s102_error mailbox_hold(struct iws *iws, uint64_t min, const struct letter *letter);

/* Sends the first letter, if the mobile can be reached and none is on its way. */
void mailbox_deliver(struct iws *iws, uint64_t min);
void mailbox_acknowledged(struct iws *iws, struct mobile *mobile, const struct sms_transport *ack);

/* The letter on its way is known not to have arrived. */
void mailbox_undelivered(struct iws *iws, uint64_t min);

void mailbox_try_soon(struct iws *iws, uint64_t min);
bool mailbox_save(const struct iws *iws, uint64_t min, const struct iws_store *store, void *user);

/* ---- texts.c: the message centre */

/* False when out of memory. */
bool texts_init(struct iws *iws);
void texts_free(struct iws *iws);
void texts_receive(struct iws *iws, const struct uplink *uplink);
bool texts_send(struct iws *iws, uint64_t min, const char *from, const char *utf8,
                struct fault *fault);
enum s102_error texts_send_voice_mail(struct iws *iws, uint64_t min, uint8_t count);
void texts_report(struct iws *iws, const struct letter *about, bool delivered);
bool texts_transmit(struct iws *iws, struct mobile *mobile, struct sms_transport *sms,
                    enum purpose purpose);

#endif
