#include "io/hss_service.h"

#include "base/addr.h"
#include <stdlib.h>

struct hss_service {
    struct hss_service_config config;
    struct hss *hss;
    struct diameter_net *net;
    bool has_sctp;
    struct deadline_watcher watcher;
};

static const struct name sctp_names[] = {
    { SCTP_MODE_AUTO, "auto" }, { SCTP_MODE_KERNEL, "kernel" }, { SCTP_MODE_RAW, "raw" },
    { SCTP_MODE_UDP, "udp" },   { HSS_SCTP_OFF, "off" },        { 0 },
};

#define SERVICE(key, kind, member) SETTING(key, kind, struct hss_service_config, member)
#define PART(settings, member)                                   \
    {                                                            \
        &(settings), offsetof(struct hss_service_config, member) \
    }

static const struct setting rows[] = {
    { SERVICE("listen", ADDRESS, listen), "127.0.0.1:3868",
      "Where to serve Diameter. 0.0.0.0 is every IPv4 address, and :: every address.",
      .max = DIAMETER_PORT, .needs_restart = true },
    { SERVICE("peer", ADDRESSES, peers), NULL, "Relays or MMEs that wait for us to connect.",
      .max = DIAMETER_PORT, .needs_restart = true },
    { SERVICE("sctp", CHOICE, sctp), "auto",
      "Which SCTP listens beside TCP: the kernel's, or our own on raw IP or in UDP.",
      .names = sctp_names, .needs_restart = true },
    { SERVICE("sctp-udp-port", NUMBER, sctp_udp_port), "9900",
      "The UDP port at which SCTP in UDP listens; 0 takes a free one.", .max = UINT16_MAX,
      .placeholder = "PORT", .needs_restart = true },
};

static const struct settings_part parts[] = {
    PART(subscriber_file_settings, file),
    PART(hss_settings, hss),
    PART(diameter_net_settings, net),
};

const struct settings hss_service_settings = {
    .rows = rows, .count = COUNT_OF(rows), .parts = parts, .part_count = COUNT_OF(parts)
};

static bool is_consistent(const struct hss_service_config *config, struct fault *fault)
{
    bool on_loopback = addr_is_loopback(&config->listen);

    for (size_t i = 0; i < config->peers.count; i++)
        on_loopback &= addr_is_loopback(&config->peers.values[i]);
    if (config->file.path[0] == '\0' && !on_loopback)
        return fault_set(fault, S102_ERR_VALUE,
                         "the built-in subscribers have public keys and serve on loopback only; "
                         "name a file with --subscribers");
    return diameter_check_identity("origin-host", config->net.node.host, fault) &&
           diameter_check_identity("origin-realm", config->net.node.realm, fault);
}

bool hss_service_check(const struct hss_service_config *config, struct fault *fault)
{
    return is_consistent(config, fault) && subscriber_file_check(&config->file, fault);
}

static bool open_doors(struct hss_service *service, struct io_host host, struct fault *fault)
{
    struct hss_service_config *config = &service->config;
    struct sctp_config sctp = { 0 };

    if (host.sctp)
        sctp = *host.sctp;
    else
        settings_init(&sctp_settings, &sctp);
    sctp.mode = config->sctp == HSS_SCTP_OFF ? SCTP_MODE_AUTO : (enum sctp_mode)config->sctp;
    sctp.udp_port = config->sctp_udp_port;
    host.sctp = &sctp;
    service->net = diameter_net_new(hss_node(service->hss), &host, &config->net, fault);
    if (!service->net || !diameter_net_listen(service->net, DIAMETER_TCP, &config->listen, fault))
        return false;
    if (config->sctp != HSS_SCTP_OFF) {
        service->has_sctp =
            diameter_net_listen(service->net, DIAMETER_SCTP, &config->listen, fault);
        if (!service->has_sctp && config->sctp != SCTP_MODE_AUTO)
            return false;
        if (!service->has_sctp)
            LOG_WARN(diameter_node_log(hss_node(service->hss)), "diameter: serving TCP only: %s",
                     fault->text);
    }
    for (size_t i = 0; i < config->peers.count; i++)
        if (!diameter_net_connect(service->net, &config->peers.values[i], SERVES_S6A | SERVES_S13,
                                  fault))
            return false;
    return true;
}

static bool open_hss(struct hss_service *service, const struct io_host *host, struct fault *fault)
{
    struct hss_service_config *config = &service->config;
    const struct diameter_setup setup = diameter_setup_for(host, &config->net);
    struct directory *directory = subscriber_file_read(&config->file, fault);

    if (directory)
        service->hss = hss_new(&config->hss, &setup, directory,
                               subscriber_file_sqn_store(&config->file), fault);
    if (service->hss)
        subscriber_file_announce(&config->file, directory,
                                 diameter_node_log(hss_node(service->hss)));
    return service->hss != NULL;
}

static s102_time deadline(const void *node)
{
    return diameter_node_deadline(node);
}

static void expire(void *node, s102_time now)
{
    diameter_node_expire(node, now);
}

struct hss_service *hss_service_open(const struct hss_service_config *config,
                                     const struct io_host *host, struct fault *fault)
{
    struct hss_service *service = calloc(1, sizeof *service);

    if (!service) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    service->config = *config;
    if (!is_consistent(config, fault) || !open_hss(service, host, fault) ||
        !open_doors(service, *host, fault)) {
        hss_service_close(service);
        return NULL;
    }
    deadline_watcher_start(&service->watcher, host->loop, deadline, expire, hss_node(service->hss));
    return service;
}

void hss_service_disconnect(struct hss_service *service)
{
    diameter_net_disconnect(service->net);
}

void hss_service_close(struct hss_service *service)
{
    if (!service)
        return;
    deadline_watcher_stop(&service->watcher);
    diameter_net_free(service->net);
    hss_free(service->hss);
    free(service);
}

struct hss *hss_service_hss(struct hss_service *service)
{
    return service->hss;
}

struct s102_addr hss_service_address(const struct hss_service *service)
{
    return service->config.listen;
}

bool hss_service_has_sctp(const struct hss_service *service)
{
    return service->has_sctp;
}

uint16_t hss_service_udp_port(const struct hss_service *service)
{
    return diameter_net_udp_port(service->net);
}

bool hss_service_reload(struct hss_service *service, struct fault *fault)
{
    struct directory *directory = subscriber_file_read(&service->config.file, fault);

    if (!directory || !hss_replace(service->hss, directory, clock_now(), fault))
        return false;
    subscriber_file_announce(&service->config.file, directory,
                             diameter_node_log(hss_node(service->hss)));
    return true;
}
