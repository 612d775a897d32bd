/* The demo's network, on real sockets in one process. Any of the MME, the IWS and the HSS can be
 * someone else's. Everything that passes goes into a ladder. */
#ifndef LAB_DEMO_NETWORK_H
#define LAB_DEMO_NETWORK_H

#include "io/enb_link.h"
#include "io/hss_service.h"
#include "io/mme_service.h"
#include "iws/iws.h"
#include "lab/demo/ladder.h"
#include "sim/ue.h"

struct network_config {
    struct s102_addr mme, iws, hss; /* "none" for our own */
    struct plmn plmn;
    enum sctp_mode sctp;
    uint32_t sctp_udp_port;
};

extern const struct settings network_settings;

/* The 1x cells under the eNBs, as examples/demo-iws.yaml has them. */
enum site { HOME_CELL, SECOND_MME_CELL, FULL_CELL, UNKNOWN_CELL, SITES };

enum { NUMBERED_REQUESTS = 256 };

struct network {
    struct network_config config;
    struct ev_loop *loop;
    struct io_host host;
    struct log log;
    bool on_free_ports;

    struct iws_config iws_config;
    struct iws *iws;
    struct udp_socket *iws_socket;
    struct deadline_watcher iws_deadline;
    struct hss_service *hss;
    struct mme_service_config mme_configs[2];
    struct mme_service *mmes[2];
    struct sctp_config enb_sctp[SITES];
    struct enb_link *enbs[SITES];
    struct s102_addr addresses[PARTIES];
    struct s102_addr second_diameter_end;

    struct timers timers; /* of the eNBs and the UEs */
    struct random random;
    struct deadline_watcher deadline;
    struct directory *cards;
    const struct radio *first_radio; /* that of UE A */

    struct ladder ladder;
    bool hiding;
    struct tree tree;
    uint32_t in_flight;                   /* messages between our own parts */
    uint32_t to_lose[PARTIES];            /* how many of its next A21 datagrams each party loses */
    uint32_t requests[NUMBERED_REQUESTS]; /* correlation IDs, which the ladder numbers from 1 */
    size_t request_count;
};

/* Returns once every eNB is set up. `capture` may point to NULL. */
struct network *network_open(const struct network_config *config,
                             struct capture_writer *const *capture, struct fault *fault);

/* NULL is allowed. */
void network_close(struct network *network);

/* Runs the loop until `done` is true. False if that took longer than `patience`. */
bool network_run(struct network *network, bool (*done)(const void *what), const void *what,
                 s102_time patience);

/* ---- watch.c: from traffic to ladder rows. `user` is the network. */

bool network_watch(void *user, const struct traffic *traffic);
void network_watch_radio(void *user, const struct radio *radio, enum direction direction,
                         const char *message);
void network_note(struct network *network, enum party party, const char *text);

#endif
