/* The MME side of S102, for any MME to embed.
 *
 * The endpoint has no socket and no clock. The host hands it each datagram that arrives, sends
 * the ones that it is given, passes the time with every call, and calls s102_mme_expire when
 * s102_mme_deadline has come. It never changes a tunnelled PDU, and reads only the type of its
 * 1x message, to drain an IWS between procedures. DSCP is the socket's: see s102_socket_set_dscp.
 *
 * Callbacks run before the call that caused them returns. `downlink` and `result` may call any
 * function here except receive, expire and free; `send` and `log` may call none. No pointer that
 * is passed either way is kept. An endpoint is for one thread at a time.
 *
 * Later releases may add members at the end of these structs: start a configuration from
 * s102_mme_config_init, and the others from zero. */
#ifndef S102_MME_H
#define S102_MME_H

#include <s102/types.h>

#ifdef __cplusplus
extern "C" {
#endif

struct s102_mme;

/* Defaults are in parentheses. */
struct s102_mme_config {
    struct s102_link_config link;
    struct s102_addr
        iws; /* for a new mobile that neither its uplink nor the pools give one (none) */
    struct s102_addr local; /* put into the datagrams of our requests (none) */
    uint32_t max_mobiles;   /* tunnels (4000000) */
    bool send_meid;         /* add a MEID as a second Mobile Identity after the IMSI (false) */
    bool
        accept_any_source; /* take a mobile's downlink also from other hosts than its IWS (false) */
    enum s102_log_level log_level; /* (S102_LOG_WARNING) */
    uint64_t seed;       /* for correlation IDs and hashing; 0 takes one from the system (0) */
    uint32_t down_after; /* Tack-21 timeouts in a row that put an IWS of the pools down (3) */
    s102_time down_time; /* until it is tried again (10 s) */
};

void s102_mme_config_init(struct s102_mme_config *config);

/* What an Uplink S1 CDMA2000 Tunnelling message brings. Empty octets mean "absent". */
struct s102_uplink {
    struct s102_identity mobile; /* the IMSI; the MEID only for a mobile without one */
    struct s102_addr iws;        /* "none" asks the pools, or else keeps the mobile's IWS */
    struct s102_bytes pdu;       /* one GCSNA message */
    struct s102_cell sector;     /* see s102_cell_from_sector_id */
    bool has_rand;
    uint32_t rand;

    /* Handoff data. The pilot list and the subscription information are A21 elements, with or
     * without their identifier and length. */
    bool handoff_required;
    struct s102_bytes pilots;
    struct s102_bytes subscription;
    struct s102_bytes meid; /* 7 octets */

    bool emergency;
    bool has_priority;
    uint8_t priority; /* 0 to 15 */

    uint64_t tag; /* the host's own; it comes back in the result */
};

/* What an IWS sent for a mobile. Pass each PDU on in order, and the status with the last. */
struct s102_downlink {
    struct s102_identity mobile;
    const struct s102_bytes *pdus;
    size_t pdu_count; /* may be 0, as when the IWS rejects a handoff by an event */
    enum s102_handoff_status handoff_status;
    bool emergency;
    bool has_priority;
    uint8_t priority;
};

enum s102_request {
    S102_REQUEST_UPLINK,
    S102_REQUEST_HANDOFF, /* an uplink with handoff_required */
    S102_REQUEST_DETACH,
    S102_REQUEST_REDIRECT,
    S102_REQUEST_ABORT_HANDOFF,
};

/* The end of a request. An acknowledgement confirms the S102 hop and no more. */
struct s102_result {
    struct s102_identity mobile;
    enum s102_request request;
    uint64_t tag;
    enum s102_outcome outcome;
    enum s102_cause cause; /* S102_CAUSE_NONE unless refused */
    struct s102_addr iws;
};

struct s102_mme_callbacks {
    /* Send one datagram. If that fails, drop it: the endpoint resends. */
    void (*send)(void *user, const struct s102_datagram *datagram);

    /* Once for each downlink. Return S102_CAUSE_NONE to accept it, or the cause for the Ack. */
    enum s102_cause (*downlink)(void *user, const struct s102_downlink *downlink);

    /* These two may be NULL. */
    void (*result)(void *user, const struct s102_result *result);
    s102_log_fn *log;
};

/* S102_ERR_VALUE when a setting is out of range or a required callback is missing. */
enum s102_error s102_mme_new(struct s102_mme **mme, const struct s102_mme_config *config,
                             const struct s102_mme_callbacks *callbacks, void *user);

/* Requests that are still unanswered get no result. NULL is allowed. */
void s102_mme_free(struct s102_mme *mme);

/* Feeds one datagram. Malformed input is counted and refused, never fatal. */
void s102_mme_receive(struct s102_mme *mme, const struct s102_datagram *datagram, s102_time now);

/* When s102_mme_expire is due next, or S102_NEVER. Any call may change it. */
s102_time s102_mme_deadline(const struct s102_mme *mme);
void s102_mme_expire(struct s102_mme *mme, s102_time now);

/* The next four each make one request. After S102_OK it has exactly one result, later; after an
 * error nothing was sent and there is none. A mobile's requests leave in the order made.
 * S102_ERR_LIMIT means that a queue or table is full. */

/* Tunnels a PDU, and opens the mobile's tunnel if it has none. S102_ERR_MISSING without a PDU or
 * an IWS; the codec's error for malformed handoff data, with the details in the log. */
enum s102_error s102_mme_uplink(struct s102_mme *mme, const struct s102_uplink *uplink,
                                s102_time now);

/* The mobile has detached: tells its IWS. The tunnel is closed even if that fails. */
enum s102_error s102_mme_detach(struct s102_mme *mme, const struct s102_identity *mobile,
                                uint64_t tag, s102_time now);

/* The mobile has come from another MME, which named its IWS: moves the tunnel here. */
enum s102_error s102_mme_redirect(struct s102_mme *mme, const struct s102_identity *mobile,
                                  const struct s102_addr *iws, uint64_t tag, s102_time now);

/* The handoff under preparation cannot go on: tells the IWS, and refuses a late status with
 * S102_CAUSE_ABORT_HANDOFF. S102_ERR_STATE when none is under preparation. */
enum s102_error s102_mme_abort_handoff(struct s102_mme *mme, const struct s102_identity *mobile,
                                       uint64_t tag, s102_time now);

/* The mobile has left for another MME: closes the tunnel and tells nobody. */
enum s102_error s102_mme_forget(struct s102_mme *mme, const struct s102_identity *mobile);

/* The mobile's IWS, as the next MME needs it. */
enum s102_error s102_mme_iws_of(const struct s102_mme *mme, const struct s102_identity *mobile,
                                struct s102_addr *iws);

/* ---- Pools. An uplink that names no IWS goes to the group of its sector. A mobile stays with its
 * IWS while that is in the group and is not down. Otherwise its identity draws one, by weight,
 * from the members of the lowest priority that are up. When an IWS goes down, its unanswered
 * requests move on too. */

/* The group of the cells that are in no range. Other groups have any other number. */
#define S102_DEFAULT_GROUP 0
#define S102_MAX_POOL_MEMBERS 65536
#define S102_MAX_CELL_RANGES 1048576

/* An IWS may be a member of several groups. */
struct s102_pool_member {
    struct s102_addr iws;
    uint32_t group, priority;
    uint32_t weight; /* 0 drains it in this group */
};

/* Cells are ordered by market, switch, cell and sector. Ranges must not overlap. */
struct s102_cell_range {
    struct s102_cell first, last;
    uint32_t group;
};

struct s102_pools {
    const struct s102_pool_member *members;
    size_t member_count;
    const struct s102_cell_range *ranges;
    size_t range_count;
};

/* Replaces the pools at any time; an IWS that stays keeps its mobiles, health and drain. After an
 * error, whose details go to the log, nothing has changed. */
enum s102_error s102_mme_set_pools(struct s102_mme *mme, const struct s102_pools *pools);

/* A draining IWS gets no new mobile while another is up. Each of its own leaves with its next 1x
 * Registration that interrupts no procedure. S102_ERR_VALUE for an IWS that is in no group. */
enum s102_error s102_mme_drain(struct s102_mme *mme, const struct s102_addr *iws, bool draining);

struct s102_iws_status {
    struct s102_addr address;
    bool down, draining;
    uint32_t mobiles, requests; /* its tunnels, and its unanswered requests */
};

/* IWS number `index` of the pools, from 0; false past the last. */
bool s102_mme_iws_status(const struct s102_mme *mme, size_t index, struct s102_iws_status *status);

/* Counter number `index`, from 0; false past the last. Go by the names, not the numbers. With
 * an `mme` of NULL, the values are 0. */
bool s102_mme_counter(const struct s102_mme *mme, size_t index, struct s102_counter *counter);

/* Reads S1AP's cdma2000 Sector ID: 5 octets, or 7 with the A21 identifier and length. */
enum s102_error s102_cell_from_sector_id(struct s102_cell *cell, struct s102_bytes sector_id);

#ifdef __cplusplus
}
#endif

#endif
