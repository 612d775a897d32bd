/* The MME on an event loop: S1 on SCTP, S102 on UDP, and its subscribers. */
#ifndef IO_MME_SERVICE_H
#define IO_MME_SERVICE_H

#include "io/subscriber_source.h"
#include "mme-side/mme.h"

struct mme_service_config {
    struct address_list s1;
    struct s102_addr s102; /* "none" for the default */
    struct a21_socket_config socket;
    struct mme_config mme;
    struct sctp_config sctp;
    struct subscriber_source_config subscribers;
};

extern const struct settings mme_service_settings;

/* What the settings cannot check one by one. It opens nothing. */
bool mme_service_check(const struct mme_service_config *config, struct fault *fault);

struct mme_service;

/* `config` must outlast the service, which fills in what follows from `host` and the sockets. */
struct mme_service *mme_service_open(struct mme_service_config *config, const struct io_host *host,
                                     struct fault *fault);

/* Takes new settings and reads the subscriber file again. After success `config` must outlast the
 * service, as the first one still must. */
bool mme_service_reconfigure(struct mme_service *service, struct mme_service_config *config,
                             enum s102_log_level log_level, struct fault *fault);

/* NULL is allowed. */
void mme_service_close(struct mme_service *service);

struct mme *mme_service_mme(const struct mme_service *service);
const struct sctp_endpoint *mme_service_s1(const struct mme_service *service);
struct s102_addr mme_service_s102(const struct mme_service *service);
struct subscriber_source *mme_service_subscribers(const struct mme_service *service);

#endif
