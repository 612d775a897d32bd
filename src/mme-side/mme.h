/* The gateway's MME: eNBs on S1AP and their UEs' mobility management on one side, the S102 endpoint
 * on the other. It has no user plane. Like the other roles, it has no sockets and no clock. */
#ifndef MME_SIDE_MME_H
#define MME_SIDE_MME_H

#include "mme-side/endpoint.h"
#include "mme-side/iws_groups.h"
#include "mme-side/subscribers.h"
#include "nas/security.h"
#include "s1ap/message.h"

enum emergency_policy { EMERGENCY_FOR_ALL, EMERGENCY_IF_AUTHENTICATED, EMERGENCY_OFF };

struct mme_config {
    struct plmn plmn;
    char name[S1AP_NAME_SIZE];
    uint32_t mme_group, mme_code, capacity;
    struct number_list ciphering;
    enum emergency_policy emergency_attach;
    bool srvcc;
    uint32_t refuse_fallback; /* an EMM cause, or 0 */
    uint32_t call_priority;
    struct s102_addr user_plane, ue_addresses;
    s102_time nas_timeout, paging_timeout, periodic_tau, s1_timeout;
    uint32_t paging_attempts;
    uint32_t max_ues, max_held_per_ue, max_held;
    struct iws_groups_config iws;
    struct s102_mme_config s102; /* its log level and seed serve the whole MME */
};

extern const struct settings mme_settings;
bool mme_config_check(const struct mme_config *config, struct fault *fault);

struct mme;
struct mme_enb;

/* None may call the MME. */
struct mme_callbacks {
    /* `association` is what mme_enb_up was given. False if the message could not be queued. */
    bool (*send_s1)(void *user, void *association, uint16_t stream, struct s102_bytes message);
    void (*send_s102)(void *user, const struct s102_datagram *datagram);
    s102_log_fn *log; /* may be NULL */
};

/* `config` is not copied. The MME takes the events of `subscribers`, but does not watch its
 * deadline. Those events bring no time, so call mme_set_time before anything that may cause one. */
struct mme *mme_new(const struct mme_config *config, const struct mme_callbacks *callbacks,
                    void *user, struct subscribers *subscribers, struct fault *fault);
void mme_free(struct mme *mme);

/* Goes on under `config`, with all eNBs and UEs. After an error nothing has changed. */
bool mme_reconfigure(struct mme *mme, const struct mme_config *config, s102_time now,
                     struct fault *fault);

/* An SCTP association has come up; NULL when out of memory. `streams` is how many we may send on.
 */
struct mme_enb *mme_enb_up(struct mme *mme, void *association, const struct s102_addr *remote,
                           uint16_t streams, s102_time now);

/* Its UEs become idle, and `enb` is freed. */
void mme_enb_down(struct mme *mme, struct mme_enb *enb, s102_time now);

void mme_receive_s1(struct mme *mme, struct mme_enb *enb, struct s102_bytes message, s102_time now);
void mme_receive_s102(struct mme *mme, const struct s102_datagram *datagram, s102_time now);
void mme_set_time(struct mme *mme, s102_time now);
s102_time mme_deadline(const struct mme *mme);
void mme_expire(struct mme *mme, s102_time now);

/* Counter number `index`; false past the last. With an `mme` of NULL, the names alone. */
bool mme_counter(const struct mme *mme, size_t index, struct s102_counter *counter);

struct s102_mme *mme_endpoint(struct mme *mme);

struct mme_census {
    size_t enbs, connections, ues, tunnels, held_pdus;
};
struct mme_census mme_census(const struct mme *mme);

struct mme_ue_info {
    struct s102_identity identity; /* the IMSI; the MEID of an unauthenticated UE */
    const char *state;
    bool connected, emergency;
    bool on_1x; /* its bearers count as suspended */
    bool priority;
    struct tai tai;
    struct s102_addr iws; /* "none" without a tunnel */
};

/* False for a UE that is not attached. */
bool mme_ue_info(const struct mme *mme, const struct s102_identity *identity,
                 struct mme_ue_info *info);

/* Steps through the attached UEs: see identity_next. */
bool mme_next_ue(const struct mme *mme, struct s102_identity *identity);

/* Calls `visit` for each eNB that is set up. It may not call the MME. */
void mme_list_enbs(const struct mme *mme,
                   void (*visit)(void *user, const struct s102_addr *remote,
                                 const struct s1ap_enb *id),
                   void *user);

/* Detaches a UE from the network's side. */
enum s102_error mme_detach(struct mme *mme, const struct s102_identity *identity, s102_time now);

/* What S10's Context Response would carry. It holds keys. */
struct mme_transfer {
    struct s102_identity imsi;
    struct guti guti;
    struct nas_security security;
    struct nas_capabilities capabilities;
    struct terminal terminal;
    struct s102_addr iws; /* "none" for a UE that is not registered on 1x */
};

/* The old MME gives a UE's context away, and forgets it a little later without telling the IWS. */
enum s102_error mme_export(struct mme *mme, const struct s102_identity *imsi,
                           struct mme_transfer *transfer, s102_time now);

/* The new MME takes it, and waits a while for that UE's Tracking Area Update. That moves the
 * UE's location at the HSS and its tunnel at the IWS. */
enum s102_error mme_import(struct mme *mme, const struct mme_transfer *transfer, s102_time now);

#endif
