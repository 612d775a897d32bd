/* The HSS and EIR on an event loop, in one call. Deadlines are watched here. */
#ifndef IO_HSS_SERVICE_H
#define IO_HSS_SERVICE_H

#include "io/diameter_net.h"
#include "io/subscriber_file.h"
#include "sim/hss.h"

enum { HSS_SCTP_OFF = -1 };

struct hss_service_config {
    struct s102_addr listen;
    struct address_list peers;
    int32_t sctp; /* an enum sctp_mode, or HSS_SCTP_OFF */
    uint32_t sctp_udp_port;
    struct subscriber_file_config file;
    struct hss_config hss;
    struct diameter_net_config net;
};

extern const struct settings hss_service_settings;

/* For --check: reads the subscriber file, and opens and writes nothing. */
bool hss_service_check(const struct hss_service_config *config, struct fault *fault);

struct hss_service;

/* Both structs are copied. */
struct hss_service *hss_service_open(const struct hss_service_config *config,
                                     const struct io_host *host, struct fault *fault);

/* Optional, before closing: takes leave of the peers. It runs the loop for up to half a second. */
void hss_service_disconnect(struct hss_service *service);

/* NULL is allowed. */
void hss_service_close(struct hss_service *service);

struct hss *hss_service_hss(struct hss_service *service);

/* With the real port, which TCP and SCTP share. */
struct s102_addr hss_service_address(const struct hss_service *service);
bool hss_service_has_sctp(const struct hss_service *service);

/* 0 unless SCTP listens in UDP. */
uint16_t hss_service_udp_port(const struct hss_service *service);

/* Reads the file again, and tells the serving nodes what changed. */
bool hss_service_reload(struct hss_service *service, struct fault *fault);

#endif
