/* A simulated eNB with 1x interworking, for our MME or anyone's. Its radio is function calls. Like
 * the other roles, it has no sockets and no clock. */
#ifndef SIM_ENB_H
#define SIM_ENB_H

#include "a21/elements.h"
#include "base/table.h"
#include "base/timer.h"
#include "s1ap/message.h"

struct enb_config {
    struct plmn plmn;
    uint32_t id; /* of a macro eNB */
    uint16_t tac;
    struct s102_cell sector;      /* the 1x sector that it overlays */
    struct a21_pilot_list pilots; /* what its UEs measure; may be empty */
    uint32_t rand;
};

/* An eNB in tracking area `id` and sector 1-1-`id`-1, with two pilots. */
struct enb_config enb_config_for(struct plmn plmn, uint16_t id);

/* The same in any sector. */
struct enb_config enb_config_in(struct plmn plmn, uint16_t id, struct s102_cell sector);

struct radio;

/* What an eNB tells a UE. Each may call the eNB. */
struct radio_events {
    void (*nas)(struct radio *radio, struct s102_bytes message);
    void (*cdma)(struct radio *radio, struct s102_bytes pdu);

    /* The access stratum is secured with `kenb`. False if the UE has another key. */
    bool (*secure)(struct radio *radio, const uint8_t *kenb);
    void (*ready)(struct radio *radio);

    /* The UE is to send its Origination or Page Response. */
    void (*prepare_handover)(struct radio *radio, bool srvcc);
    void (*released)(struct radio *radio, bool towards_1x);
    void (*paged)(struct radio *radio);
};

/* A UE as an eNB sees it. The UE embeds this, and sets the first three members. */
struct radio {
    const struct radio_events *events;
    uint64_t meid;
    bool enhanced_fallback; /* without it, a fallback is a redirection */

    struct enb *enb;              /* where it camps */
    struct table_entry by_s_tmsi; /* its key is 0 while it cannot be paged */
    struct context *context;      /* NULL while idle */
};

/* What the MME last said of a connected UE. */
struct radio_state {
    bool srvcc_possible, has_context;
    bool fell_back, high_priority;
};

/* None may call the eNB. */
struct enb_callbacks {
    void (*send)(void *user, uint16_t stream, struct s102_bytes message);

    /* Optional: each RRC message that the radio stands for, for a ladder. */
    void (*trace)(void *user, const struct radio *radio, enum direction direction,
                  const char *message);
};

struct enb;

/* `config` is copied. `timers` must outlast the eNB. */
struct enb *enb_new(const struct enb_config *config, const struct enb_callbacks *callbacks,
                    void *user, struct timers *timers, struct random *random);

/* Its UEs must have left. NULL is allowed. */
void enb_free(struct enb *enb);

/* The association. S1 Setup is tried until it succeeds; losing the MME releases every UE. */
void enb_up(struct enb *enb, uint16_t streams);
void enb_down(struct enb *enb);
void enb_receive(struct enb *enb, struct s102_bytes message);

bool enb_is_set_up(const struct enb *enb);

/* Why S1 Setup failed last; NULL if it has not. */
const char *enb_setup_problem(const struct enb *enb);
const struct enb_config *enb_config(const struct enb *enb);

/* Connections that the MME has yet to release count too. */
size_t enb_connection_count(const struct enb *enb);

/* Releases one UE, or all with NULL, and tells the MME by a Reset. */
void enb_reset(struct enb *enb, struct radio *radio);

/* ---- For a UE */

/* `enb` NULL leaves the network; `s_tmsi` NULL is never paged. Moving ends its connection. */
void radio_camp(struct radio *radio, struct enb *enb, const struct s1ap_s_tmsi *s_tmsi);

/* False when there is no eNB with an MME. `s_tmsi` may be NULL. */
bool radio_connect(struct radio *radio, struct s102_bytes nas, enum s1ap_rrc_cause cause,
                   const struct s1ap_s_tmsi *s_tmsi);
void radio_send_nas(struct radio *radio, struct s102_bytes nas);
void radio_send_cdma(struct radio *radio, struct s102_bytes pdu, bool for_handoff);

/* The eNB ends the connection: for inactivity, say, or a lost radio link. */
void radio_release(struct radio *radio, enum s1ap_cause cause);

/* The eNB decides on SRVCC. False unless the MME has said that it is possible. */
bool radio_start_srvcc(struct radio *radio);

struct radio_state radio_state(const struct radio *radio);

#endif
