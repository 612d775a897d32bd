/* The mobiles of a load run on real sockets: handsets behind an S102 endpoint, for an IWS, or UEs
 * behind eNBs, for an MME. */
#ifndef LAB_LOAD_CROWD_H
#define LAB_LOAD_CROWD_H

#include "io/host.h"
#include "io/subscriber_file.h"
#include "lab/load/results.h"
#include "sim/ue.h"

struct crowd_config {
    struct s102_addr peer, local;
    char first_imsi[16];
    char dial[HANDSET_NUMBER_SIZE], emergency_number[HANDSET_NUMBER_SIZE];
    char text_to[HANDSET_NUMBER_SIZE];
    struct s102_cell cell;
    s102_time tack;
    uint32_t retries;
    struct a21_socket_config socket;

    /* For an MME */
    uint32_t enbs;
    struct plmn plmn;
    uint32_t tac;
    bool stay_connected;
    struct subscriber_file_config subscribers;
    enum sctp_mode sctp;
    uint32_t sctp_udp_port;
};

extern const struct settings crowd_settings;

struct crowd_setup {
    struct ev_loop *loop;
    enum load_target target;
    uint32_t mobiles; /* 0 for the target's default */
    void *user;

    /* See the engine's functions of these names. None may call the crowd. */
    void (*ended)(void *user, uint32_t mobile, struct load_cause cause, bool rests, s102_time now);
    void (*rested)(void *user, uint32_t mobile);
    void (*rejected_later)(void *user, uint32_t mobile);

    /* Optional: sees each S1AP message. */
    bool (*tap)(void *user, const struct traffic *traffic);
};

struct crowd {
    const struct crowd_kind *kind;
    struct crowd_config config; /* with the peer's port filled in */
    struct crowd_setup setup;   /* with the number of mobiles filled in */
    struct timers timers;
    struct deadline_watcher deadline;
    struct random random;
    struct gcsna_config gcsna;
};

/* For an MME, it returns once every eNB is set up; if the MME does not let them, the error is
 * S102_ERR_STATE. */
struct crowd *crowd_open(const struct crowd_config *config, const struct crowd_setup *setup,
                         struct fault *fault);

/* NULL is allowed. */
void crowd_close(struct crowd *crowd);

/* See struct load_callbacks. */
bool crowd_start(struct crowd *crowd, uint32_t mobile, enum load_procedure procedure,
                 s102_time now);
void crowd_time_out(struct crowd *crowd, uint32_t mobile, s102_time now);
bool crowd_is_quiet(const struct crowd *crowd);
struct load_readings crowd_read(const struct crowd *crowd);

#endif
