/* How the MME reaches its subscribers, whether they are in a file (embedded_subscribers.h) or in
 * an HSS (s6a_client.h). There are no sockets and no clock here. */
#ifndef MME_SIDE_SUBSCRIBERS_H
#define MME_SIDE_SUBSCRIBERS_H

#include "aka/aka.h"
#include "subscriber/subscription.h"

enum subscriber_procedure {
    SUBSCRIBER_GET_VECTOR,
    SUBSCRIBER_UPDATE_LOCATION,
    SUBSCRIBER_CHECK_EQUIPMENT,
    SUBSCRIBER_PURGE,  /* the MME has dropped the subscription */
    SUBSCRIBER_NOTIFY, /* the terminal or its SRVCC capability has changed */
};

enum srvcc_capability { SRVCC_UNKNOWN, SRVCC_NOT_SUPPORTED, SRVCC_SUPPORTED };

struct subscriber_request {
    enum subscriber_procedure procedure;
    uint64_t tag;              /* the caller's own; it comes back with the result */
    struct s102_identity imsi; /* only an equipment check may go without */
    struct plmn visited;       /* for a vector and a location update */

    bool has_resync; /* for a vector */
    struct aka_resync resync;

    struct terminal terminal;    /* for a location update, an equipment check and a notification */
    enum srvcc_capability srvcc; /* for a location update and a notification */
    bool initial_attach;         /* for a location update */
};

/* The EMM causes (TS 24.301) that annex A of TS 29.272 chooses from, and that for barred
 * equipment. */
enum subscriber_cause {
    SUBSCRIBER_CAUSE_NONE = 0,
    SUBSCRIBER_CAUSE_ILLEGAL_ME = 6,
    SUBSCRIBER_CAUSE_EPS_NOT_ALLOWED = 7,
    SUBSCRIBER_CAUSE_UNKNOWN = 8, /* "EPS services and non-EPS services not allowed" */
    SUBSCRIBER_CAUSE_PLMN_NOT_ALLOWED = 11,
    SUBSCRIBER_CAUSE_EPS_NOT_ALLOWED_IN_PLMN = 14,
    SUBSCRIBER_CAUSE_NO_SUITABLE_CELLS = 15,
    SUBSCRIBER_CAUSE_NETWORK_FAILURE = 17,
};

/* A barred subscription and barred equipment are refusals. An emergency attach may go on in spite
 * of any refusal; that is the MME's decision. */
struct subscriber_result {
    enum subscriber_procedure procedure;
    uint64_t tag;
    struct s102_identity imsi;
    enum s102_outcome outcome;       /* S102_ACKNOWLEDGED is success */
    enum subscriber_cause emm_cause; /* for the reject */
    const char *reason;              /* of a failure, for the log; a static string */

    struct eps_vector vector;
    struct subscription subscription;
    enum equipment_status equipment;
    bool freeze_m_tmsi; /* after a purge */
};

/* Each may make new requests. What it is given lasts until it returns. */
struct subscriber_events {
    void (*result)(void *user, const struct subscriber_result *result);

    /* The MME's own copy, to be changed in place; NULL for a UE that it does not serve. */
    struct subscription *(*find)(void *user, const struct s102_identity *imsi);

    /* That copy has just been changed. If it is now `barred` or `eutran_not_allowed`, the UE has
     * to be detached. */
    void (*changed)(void *user, const struct s102_identity *imsi);

    /* Also comes for a UE that the MME does not know. Only CANCEL_WITHDRAWAL ends the service, so
     * that the UE is detached; after the others, another node serves it. */
    void (*cancelled)(void *user, const struct s102_identity *imsi, enum cancellation type,
                      bool reattach_required);

    /* The HSS has lost the location of each UE whose IMSI starts with `prefix`, which may be
     * empty. Each needs a location update at its next contact. */
    void (*reset)(void *user, const char *prefix);
};

struct subscribers;

struct subscribers_methods {
    enum s102_error (*request)(struct subscribers *subscribers,
                               const struct subscriber_request *request, s102_time now);
    s102_time (*deadline)(const struct subscribers *subscribers);
    void (*expire)(struct subscribers *subscribers, s102_time now);
};

/* The part that every implementation embeds. */
struct subscribers {
    const struct subscribers_methods *methods;
    const struct subscriber_events *events;
    void *user;
};

/* Names the receiver of events, which must have all of them. Until then, and after NULL, they are
 * dropped. `events` is not copied. */
void subscribers_bind(struct subscribers *subscribers, const struct subscriber_events *events,
                      void *user);

/* After S102_OK the request has exactly one result, and never before this call returns. It has
 * none after S102_ERR_LIMIT (too many are unanswered), S102_ERR_NO_MEMORY, S102_ERR_VALUE or
 * S102_ERR_MISSING (no IMSI, or no equipment to check). */
enum s102_error subscribers_request(struct subscribers *subscribers,
                                    const struct subscriber_request *request, s102_time now);

/* S102_NEVER when nothing is due. */
s102_time subscribers_deadline(const struct subscribers *subscribers);
void subscribers_expire(struct subscribers *subscribers, s102_time now);

/* ---- For implementations. */

/* A success that has no content yet. */
struct subscriber_result subscriber_result_for(const struct subscriber_request *request);
void subscriber_refuse(struct subscriber_result *result, enum subscriber_cause cause,
                       const char *reason);

/* Turns a success whose content bars the UE into a refusal, and passes the result on. */
void subscribers_deliver(struct subscribers *subscribers, struct subscriber_result *result);

#endif
