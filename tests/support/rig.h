/* An IWS, two MME-side endpoints and handsets on a virtual wire. The handsets hang straight on the
 * endpoints, with no eNB between. */
#ifndef SUPPORT_RIG_H
#define SUPPORT_RIG_H

#include "io/udp.h"
#include "iws/iws.h"
#include "mme-side/endpoint.h"
#include "sim/handset.h"
#include "support/wire.h"

struct rig_mme {
    struct rig *rig;
    struct s102_mme *endpoint;
    struct wire_node *node;
};

struct rig_phone {
    struct handset handset;
    struct rig_mme *mme;
    struct s102_uplink uplink; /* what goes with each of its PDUs */
    struct s102_bytes pilots;  /* added for a handoff */
    enum s102_cause refuse;    /* the MME's answer to its downlink */
    bool deaf;                 /* its downlink is acknowledged and lost */

    uint32_t events[HANDSET_EVENT_KINDS];
    char number[HANDSET_NUMBER_SIZE], text[2048]; /* of the last event that had them */
    int32_t value;
    struct s102_downlink downlink; /* the last one's flags */
    struct s102_bytes pdu;         /* the last circuit service message */
    struct s102_result result;     /* the last one */
    uint32_t requests, results;
};

enum { RIG_MORE_IWSS = 4 };

struct rig {
    struct wire wire;
    struct iws_config config;
    struct iws *iws;
    struct wire_node *iws_node;
    struct rig_mme mmes[2];
    struct timers timers;
    struct handset_group handsets;
    struct rig_phone *phones;
    size_t phone_count;
    struct text log; /* the IWS's */
    struct iws_config *reconfigured;
    struct iws *more_iwss[RIG_MORE_IWSS];

    /* In a live rig */
    struct ev_loop *loop;
    struct udp_socket *udp;
};

/* `yaml` configures the IWS. Phone N has the MIN 2025550100 + N, the IMSI 00101 and that, and is
 * in cell 1-1-1-1 of the first MME. */
struct rig *rig_new(const char *yaml, size_t phones);

/* Runs until all is quiet, and checks that no mobile, timer or request is left. */
void rig_free(struct rig *rig);

/* Another IWS with the same settings. It is the `role` of the node. */
struct wire_node *rig_add_iws(struct rig *rig, const char *at);

/* Gives the IWS other settings. */
bool rig_reconfigure(struct rig *rig, const char *yaml, struct fault *fault);

/* A phone's handset, with its clock set. */
struct handset *rig_handset(struct rig *rig, size_t phone);

/* ---- The first MME and the phones in real time, on a real socket, for IWSs that are processes.
 * Tack-21 is 0.2 s. Nothing happens between calls. */

struct rig *rig_new_live(struct s102_addr iws, size_t phones);
void rig_free_live(struct rig *rig);

/* Handles what has come, waiting for that at most so long. */
void rig_turn(struct rig *rig, s102_time wait);

/* Run until the count has reached `value`, or every request has its result. */
void rig_await(struct rig *rig, const uint32_t *count, uint32_t value);
void rig_await_results(struct rig *rig);

/* ---- On virtual time */

/* Long enough for any exchange without loss or delay. */
void rig_settle(struct rig *rig);

/* Each starts something and settles. */
void rig_register(struct rig *rig, size_t phone);
void rig_dial(struct rig *rig, size_t phone, struct handset_call call);
void rig_text(struct rig *rig, size_t phone, const char *to, const char *text);

/* The fields of the last circuit service message to a phone. */
struct node *rig_last_pdu(struct rig *rig, size_t phone);
struct iws_mobile_info rig_mobile(struct rig *rig, size_t phone);
uint64_t iws_count(const struct iws *iws, const char *counter);
uint64_t endpoint_count(const struct s102_mme *endpoint, const char *counter);

#endif
