/* What the parts of the MME share. Only the mme*.c files include it. */
#ifndef MME_SIDE_MME_CORE_H
#define MME_SIDE_MME_CORE_H

#include "base/addr.h"
#include "base/counters.h"
#include "base/identity.h"
#include "base/log.h"
#include "base/table.h"
#include "base/timer.h"
#include "mme-side/mme.h"
#include "s1ap/receive.h"

#define MME_COUNTERS(X)                                                                          \
    X(s1_received, "S1AP messages received")                                                     \
    X(s1_sent, "S1AP messages sent")                                                             \
    X(s1_not_sent, "S1AP messages dropped because the eNB's queue was full")                     \
    X(s1_refused, "S1AP messages that were malformed, misplaced or for an unknown UE")           \
    X(s1_setups, "S1 Setups accepted")                                                           \
    X(s1_resets, "Resets from eNBs")                                                             \
    X(s1_timeouts, "UE connections given up because the eNB or the UE fell silent")              \
    X(nas_discarded, "NAS messages not acted on: wrong MAC, replayed, unprotected or malformed") \
    X(attaches, "Attaches completed")                                                            \
    X(emergency_attaches, "Those of them that were for an emergency")                            \
    X(attaches_rejected, "Attaches rejected")                                                    \
    X(authentication_failures, "Authentications that failed")                                    \
    X(resynchronisations, "Authentications tried again with a new sequence number")              \
    X(tracking_area_updates, "Tracking area updates accepted")                                   \
    X(service_requests, "Service Requests accepted")                                             \
    X(requests_rejected, "Service and tracking area update requests rejected")                   \
    X(detaches, "UEs that detached")                                                             \
    X(network_detaches, "UEs detached by the network, silent ones included")                     \
    X(arrivals, "UEs that came from another MME")                                                \
    X(departures, "UEs that left for another MME")                                               \
    X(fallbacks, "Fallbacks asked of an eNB")                                                    \
    X(releases_towards_1x, "UE contexts released because the UE went to 1x")                     \
    X(pagings, "Idle UEs paged")                                                                 \
    X(pagings_failed, "Those that did not answer")                                               \
    X(held_pdus_dropped, "Held downlink PDUs that never reached their UE")                       \
    X(downlinks_refused, "Downlink messages refused: the UE is out of reach, or its queue full") \
    X(uplinks_dropped, "Uplink cdma2000 messages that could not be tunnelled")

struct mme_counters {
    MME_COUNTERS(COUNTER_MEMBER)
};

enum { DEFAULT_BEARER = 5, NAS_TRANSMISSIONS = 5 };

struct mme_enb {
    struct list link;
    void *association;
    struct s102_addr remote;
    uint16_t streams;
    uint32_t serial;
    bool is_set_up;
    struct s1ap_enb id;
    uint16_t tac_count;
    uint16_t tacs[S1AP_MAX_ITEMS]; /* those of our PLMN */
    struct list connections;
};

enum connection_state {
    CONNECTION_OPEN, /* for NAS only */
    CONNECTION_SETTING_UP,
    CONNECTION_ESTABLISHED,
    CONNECTION_RELEASING,
};

/* A UE-associated logical S1 connection. Its timer runs in every state but ESTABLISHED. */
struct connection {
    struct table_entry by_mme_id, by_enb_id;
    struct mme_enb *enb;
    struct ue *ue; /* NULL until the UE is known, and from the release on */
    enum connection_state state;
    struct list link;
    struct timer timer;
    struct tai tai;
    enum s1ap_rrc_cause rrc_cause;
    bool secured;          /* NAS security is in use on it */
    uint32_t uplink_count; /* for KeNB */
};

enum ue_state {
    UE_IDENTIFYING,
    UE_FETCHING_VECTOR,
    UE_AUTHENTICATING,
    UE_SECURING,
    UE_ASKING_APN,
    UE_CHECKING_EQUIPMENT,
    UE_LOCATING,
    UE_ACCEPTING, /* from here on it has its place under its identity */
    UE_ATTACHED,
    UE_ARRIVING, /* imported; its Tracking Area Update has not come, or not ended */
    UE_LEAVING,  /* exported */
    UE_DETACHING,
};

enum fallback { NO_FALLBACK, NORMAL_FALLBACK, PRIORITY_FALLBACK, EMERGENCY_FALLBACK };

/* What only an attach needs. */
struct attach {
    struct eps_vector vector;
    uint8_t ksi;
    bool combined, identified_by_guti, resynchronised;
    uint8_t pti;
    enum nas_pdn_type pdn_type;
    bool apn_follows;
    char apn[NAS_APN_SIZE];
};

/* A NAS message that is sent until it is answered. */
struct repeated_nas {
    enum nas_header header;
    uint8_t transmissions;
    size_t size;
    uint8_t plain[];
};

/* An attach works on a context of its own, and takes the place of an earlier one only once the UE
 * has proved who it is. An entry whose key is 0 is in no table. */
struct ue {
    /* All that a tunnelled message reads, together, since each cache line of a UE is a miss. */
    struct table_entry by_identity;
    struct connection *connection; /* NULL while idle */
    struct list held;
    uint32_t held_count;
    enum ue_state state;
    enum fallback fallback;
    bool emergency, authenticated, on_1x;

    struct table_entry by_id, by_guti;
    struct s102_identity imsi;
    struct guti guti;
    struct nas_security security;
    struct nas_capabilities capabilities;
    struct subscription subscription;
    struct terminal terminal;
    struct tai tai;
    struct attach *attach;
    bool has_location;              /* the HSS has this MME down for it */
    bool is_locating, update_waits; /* a location update is under way; a TAU waits for it */
    bool update_is_active, update_is_combined;
    bool reattach_required;

    struct repeated_nas *repeated;
    struct timer nas_timer, idle_timer, paging_timer;

    /* Towards 1x */
    bool fallback_waits; /* for the context that is being set up */
    bool paged_urgently; /* the 1x side marked its page */
    uint8_t page_priority;
    uint8_t paging_attempts;
    struct s102_addr arriving_iws;
};

struct mme {
    const struct mme_config *config;
    struct mme_callbacks callbacks;
    void *user;
    struct subscribers *subscribers;
    struct s102_mme *endpoint;
    struct timers timers;
    struct log log;
    struct random random;
    struct list enbs;
    struct table connections, connections_by_enb_id;
    struct table ues, ues_by_identity, ues_by_guti;
    struct timer_queue open_timers, s1_timers, nas_timers, idle_timers, transfer_timers,
        paging_timers;
    uint32_t next_enb, next_connection;
    uint64_t next_ue;
    size_t held_count;
    struct mme_counters counters;
};

/* A NAS message from a UE, after the security rules have let it through. */
struct nas_in {
    struct connection *connection;
    struct ue *ue; /* NULL if the message names none that is known, or fails its check */
    const struct nas_message *message;
    uint32_t count;
};

#define UE_TEXT(ue) ((ue)->imsi.digits[0] != '\0' ? (ue)->imsi.digits : "a UE without IMSI")

/* ---- mme_enb.c: eNBs and the S1AP procedures that concern no single UE */

void enb_send(struct mme *mme, const struct mme_enb *enb, uint16_t stream,
              struct s1ap_message *message);
void enb_refuse(struct mme *mme, const struct mme_enb *enb, const struct s1ap_received *received,
                enum s1ap_cause cause, const char *why);
void enb_receive_common(struct mme *mme, struct mme_enb *enb, const struct s1ap_received *received);

/* Sends Paging to each eNB of the UE's tracking area; false if there is none. */
bool enbs_page(struct mme *mme, const struct ue *ue);

/* ---- mme_connection.c */

void connections_init(struct mme *mme);
void connection_receive(struct mme *mme, struct mme_enb *enb, const struct s1ap_received *received);
struct connection *connection_find(const struct mme *mme, const struct mme_enb *enb,
                                   struct s1ap_connection ids);
void connection_send(struct mme *mme, const struct connection *connection,
                     struct s1ap_message *message);

/* Initial Context Setup, with the UE's fallback if it has one. `nas` may be empty. */
void connection_set_up(struct mme *mme, struct connection *connection, struct s102_bytes nas);

/* Asks the eNB for the UE's fallback, in the way that the connection's state allows. */
void connection_fall_back(struct mme *mme, struct connection *connection);

/* Gives the connection to `ue`, and releases one that it had before. */
void connection_bind(struct mme *mme, struct connection *connection, struct ue *ue);

/* Both end in ue_disconnected, which may free the UE. The second tells nobody. */
void connection_release(struct mme *mme, struct connection *connection, enum s1ap_cause cause);
void connection_drop(struct mme *mme, struct connection *connection);

/* ---- mme_ue.c: contexts and their end */

enum ue_end {
    UE_DETACHED, /* the IWS and the HSS are told */
    UE_MOVED,    /* another MME has it, and nobody is told */
    UE_REPLACED, /* by a new attach here, which keeps the tunnel */
};

void ues_init(struct mme *mme);
void ues_reconfigure(struct mme *mme);
void ues_free(struct mme *mme);

/* NULL past the limit. */
struct ue *ue_new(struct mme *mme, bool emergency);

/* Releases its connection with `cause`, and frees it. */
void ue_remove(struct mme *mme, struct ue *ue, enum ue_end end, enum s1ap_cause cause);
struct ue *ue_by_identity(const struct mme *mme, const struct s102_identity *identity);
struct ue *ue_by_guti(const struct mme *mme, const struct guti *guti);

/* It takes the place of a UE that had that identity. */
void ue_take_identity(struct mme *mme, struct ue *ue, const struct s102_identity *identity);
void ue_allocate_guti(struct mme *mme, struct ue *ue);

/* Its connection is replaced or gone, so what was under way on it ends. */
void ue_interrupted(struct mme *mme, struct ue *ue);

/* It has become idle. One that is not yet attached, or being detached, is freed. */
void ue_disconnected(struct mme *mme, struct ue *ue);
void ue_end_attach(struct ue *ue);

/* Of the default bearer. */
uint8_t ue_qci(const struct ue *ue);
uint8_t ue_arp_priority(const struct ue *ue);

/* Makes a request of the subscribers' side; false if that has no room. */
bool ue_ask(struct mme *mme, const struct ue *ue, enum subscriber_procedure procedure,
            const struct aka_resync *resync);

/* ---- mme_nas.c: security rules, sending and repeating */

void nas_init(struct mme *mme);
void nas_receive(struct mme *mme, struct connection *connection,
                 const struct s1ap_message *carrier);

/* Protected if the connection is secured. */
void nas_send(struct mme *mme, struct connection *connection, struct nas_message *message);

/* The same until nas_answered. The first transmission goes in an Initial Context Setup if asked. */
void nas_send_repeatedly(struct mme *mme, struct ue *ue, struct nas_message *message,
                         bool in_context_setup);
void nas_answered(struct ue *ue);

/* ---- mme_attach.c */

typedef void nas_handler(struct mme *mme, const struct nas_in *in);
nas_handler attach_requested, attach_identified, attach_authenticated, attach_authentication_failed,
    attach_secured, attach_security_refused, attach_apn_given, attach_completed;
void attach_continue(struct mme *mme, struct ue *ue, const struct subscriber_result *result);

/* What Attach Accept and Tracking Area Update Accept share. */
void accept_fill(const struct mme *mme, const struct ue *ue, struct nas_message *accept,
                 bool combined);

/* ---- mme_mobility.c: what an attached UE does, and what is done to it */

nas_handler update_requested, update_completed, service_requested, detach_requested,
    detach_accepted;
void location_updated(struct mme *mme, struct ue *ue, const struct subscriber_result *result);
void fallback_refuse(struct mme *mme, struct connection *connection, enum emm_cause cause);

/* It may free the UE. */
void network_detach(struct mme *mme, struct ue *ue, bool reattach_required, const char *why);

/* ---- mme_tunnel.c: between S1AP and S102 */

void tunnels_init(struct mme *mme);
void tunnel_uplink(struct mme *mme, struct connection *connection,
                   const struct s1ap_received *received);
enum s102_cause tunnel_downlink(void *user, const struct s102_downlink *downlink);

/* Sends the held PDUs if the UE's context stands, and otherwise pages an idle UE that needs it. */
void tunnel_resume(struct mme *mme, struct ue *ue);
void tunnel_drop_held(struct mme *mme, struct ue *ue);

/* If paging fails, the held PDUs are dropped, and a UE that is being detached is freed. */
void paging_start(struct mme *mme, struct ue *ue);

#endif
