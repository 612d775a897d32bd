/* A simulated LTE handset with 1x: a USIM, NAS, and the 1x half of handset.h behind an eNB. */
#ifndef SIM_UE_H
#define SIM_UE_H

#include "aka/aka.h"
#include "nas/security.h"
#include "sim/enb.h"
#include "sim/handset.h"

struct sim_ue_config {
    struct s102_identity imsi; /* of type "none" for a handset without a card */
    struct usim usim;
    char imeisv[17];
    struct handset_config handset;
    bool enhanced_fallback, srvcc;
    bool high_priority_access; /* it has an access class from 11 to 15 */
};

/* A handset whose other identities follow from the IMSI's last ten digits. */
struct sim_ue_config sim_ue_config_for(const struct s102_identity *imsi,
                                       const struct milenage_keys *keys);

enum sim_ue_event_kind {
    SIM_UE_ATTACHED,
    SIM_UE_ATTACH_REJECTED, /* cause; 0 for an Authentication Reject */
    SIM_UE_UPDATED,
    SIM_UE_UPDATE_REJECTED,  /* cause */
    SIM_UE_SERVICE_REJECTED, /* cause */
    SIM_UE_DETACHED,         /* at its own request */
    SIM_UE_DETACHED_BY_NETWORK,
    SIM_UE_CONNECTED,
    SIM_UE_IDLE,
    SIM_UE_ON_1X,
    SIM_UE_FAILED, /* a procedure timed out, or lost its connection */
    SIM_UE_EVENT_KINDS
};

extern const char *const sim_ue_event_names[SIM_UE_EVENT_KINDS];

struct sim_ue;

/* Both may call the UE, but not free it. */
struct sim_ue_callbacks {
    void (*event)(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause);
    void (*event_1x)(struct sim_ue *ue, const struct handset_event *event);
};

/* What UEs share. It must stay in place. */
struct sim_ue_group {
    const struct sim_ue_callbacks *callbacks;
    struct handset_group handsets;
    struct timer_queue procedure_timers, service_timers, periodic_timers;
};

void sim_ue_group_init(struct sim_ue_group *group, const struct gcsna_config *gcsna,
                       const struct sim_ue_callbacks *callbacks, struct timers *timers,
                       struct random *random);

/* Only needed if `timers` is used on. Its UEs must be freed first. */
void sim_ue_group_free(struct sim_ue_group *group);

enum sim_ue_procedure {
    NO_PROCEDURE,
    ATTACHING,
    UPDATING,
    REQUESTING_SERVICE,
    FALLING_BACK,
    DETACHING
};

struct sim_ue {
    struct sim_ue_group *group;
    struct sim_ue_config config;
    struct radio radio;
    struct handset handset;

    enum sim_ue_procedure procedure;
    struct timer procedure_timer, periodic_timer;
    bool attached, emergency, on_1x, has_guti;
    bool secured; /* NAS security is in use on the present connection */
    struct guti guti;
    s102_time periodic_tau;
    struct nas_security security;
    uint32_t kenb_count;
    uint8_t new_ksi, new_kasme[AKA_KASME_SIZE]; /* from authentication to security mode */

    char digits[HANDSET_NUMBER_SIZE];
    struct handset_call call;
    struct list waiting; /* 1x PDUs, until there is a connection */
    size_t waiting_count;
};

void sim_ue_init(struct sim_ue *ue, struct sim_ue_group *group, const struct sim_ue_config *config,
                 struct enb *enb);
void sim_ue_free(struct sim_ue *ue);

/* Each is false when the UE's state or its eNB's does not allow it. Otherwise an event follows. */
bool sim_ue_attach(struct sim_ue *ue, bool emergency);
bool sim_ue_detach(struct sim_ue *ue, bool switch_off);

/* A Tracking Area Update, as after a move or a return from 1x. */
bool sim_ue_update(struct sim_ue *ue);
bool sim_ue_request_service(struct sim_ue *ue);

/* A fallback for a call; `digits` NULL answers a page. */
bool sim_ue_call(struct sim_ue *ue, const char *digits, bool emergency);

/* The eNB hands a voice call that is up on IMS over to 1x. */
bool sim_ue_hand_over(struct sim_ue *ue, const char *digits);

/* It camps on another eNB, or with NULL on none. */
void sim_ue_move(struct sim_ue *ue, struct enb *enb);

#endif
