/* A simulated eNB with its SCTP association, which it keeps trying to have. */
#ifndef IO_ENB_LINK_H
#define IO_ENB_LINK_H

#include "io/host.h"
#include "sim/enb.h"

struct enb_link_setup {
    struct enb_config enb;
    struct s102_addr mme;
    struct s102_addr local; /* may be "none" */
    struct timers *timers;  /* the caller watches their deadline */
    struct random *random;

    /* Optional: see struct enb_callbacks. It gets the host's `user`. */
    void (*trace)(void *user, const struct radio *radio, enum direction direction,
                  const char *message);
};

struct enb_link;

/* `host->sctp` must be set. */
struct enb_link *enb_link_open(const struct enb_link_setup *setup, const struct io_host *host,
                               struct fault *fault);

/* Before enb_link_close: see sctp_endpoint_shut_down. NULL is allowed. */
void enb_link_shut_down(struct enb_link *link);

/* The eNB's UEs must have left. NULL is allowed. */
void enb_link_close(struct enb_link *link);

struct enb *enb_link_enb(const struct enb_link *link);

/* Ends the association without a word on S1AP. The link then connects again. */
void enb_link_drop(struct enb_link *link);

/* Why the eNB is not set up. */
const char *enb_link_problem(const struct enb_link *link);

#endif
