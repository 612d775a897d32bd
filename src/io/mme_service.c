#include "io/mme_service.h"

#include "base/addr.h"
#include "base/list.h"
#include <stdlib.h>

struct mme_service {
    struct io_host host;
    struct log log;
    s102_time now;
    ev_check woken;
    struct subscriber_source *subscribers;
    struct mme *mme;
    struct deadline_watcher deadline;
    struct udp_socket *s102;
    struct sctp_endpoint *s1;
    struct list associations;
};

struct association {
    struct list link;
    struct sctp_assoc *assoc;
    struct mme_enb *enb;
    struct sctp_recording recording;
};

#define SERVICE(key, kind, member) SETTING(key, kind, struct mme_service_config, member)

static const struct setting rows[] = {
    { SERVICE("s1", ADDRESSES, s1), "127.0.0.1:36412",
      "Where eNBs connect. Several addresses make a multi-homed endpoint, on the first one's port.",
      .max = S1AP_PORT, .needs_restart = true },
    { SERVICE("s102", ADDRESS, s102), NULL,
      "Our end of S102. Without it: 127.0.0.2:23272, so that an IWS can have 127.0.0.1; or a free "
      "port, if that is taken.",
      .max = S102_PORT, .needs_restart = true },
};

static const struct settings_part parts[] = {
    { &a21_socket_settings, offsetof(struct mme_service_config, socket) },
    { &mme_settings, offsetof(struct mme_service_config, mme) },
    { &subscriber_source_settings, offsetof(struct mme_service_config, subscribers) },
    { &sctp_settings, offsetof(struct mme_service_config, sctp) },
};

const struct settings mme_service_settings = { rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                               .size = sizeof(struct mme_service_config) };

static struct s102_addr s102_address(const struct mme_service_config *config)
{
    const struct s102_addr v4 = { S102_IPV4, S102_PORT, { 127, 0, 0, 2 }, 0 };
    const struct s102_addr v6 = { S102_IPV6, 0, { [15] = 1 }, 0 };
    const struct s102_addr *iws = iws_groups_find(&config->mme.iws, NULL, NULL);

    if (config->s102.family != S102_FAMILY_NONE)
        return config->s102;
    return iws && iws->family == S102_IPV6 ? v6 : v4;
}

static bool is_out_of_reach(const struct s102_addr *iws, const void *from)
{
    const struct s102_addr *local = from;
    const bool serves_both_families = local->family == S102_IPV6 && addr_is_wildcard(local);

    return (addr_is_loopback(local) && !addr_is_loopback(iws)) ||
           (local->family != iws->family && !serves_both_families);
}

/* Of a wildcard socket's addresses, only the loopback ones are known without asking the system. */
static bool is_own(const struct s102_addr *iws, const void *own)
{
    const struct s102_addr *local = own;

    return addr_equal(iws, local) ||
           (addr_is_wildcard(local) && addr_is_loopback(iws) && iws->port == local->port);
}

static bool check_reach(const struct mme_service_config *config, const struct s102_addr *local,
                        struct fault *fault)
{
    const struct s102_addr *iws = iws_groups_find(&config->mme.iws, is_out_of_reach, local);

    if (iws)
        return fault_set(fault, S102_ERR_VALUE,
                         "the IWS at %s cannot be reached from %s; give --s102 an address that can",
                         ADDR_TEXT(iws), ADDR_TEXT(local));
    iws = iws_groups_find(&config->mme.iws, is_own, local);
    return !iws || fault_set(fault, S102_ERR_VALUE,
                             "the IWS at %s would be this MME itself, whose S102 is on %s; change "
                             "the IWS or --s102",
                             ADDR_TEXT(iws), ADDR_TEXT(local));
}

bool mme_service_check(const struct mme_service_config *config, struct fault *fault)
{
    const struct s102_addr local = s102_address(config);

    for (size_t i = 0; i < config->s1.count; i++)
        if (subscriber_source_is_built_in(&config->subscribers) &&
            !addr_is_loopback(&config->s1.values[i]))
            return fault_set(
                fault, S102_ERR_VALUE,
                "the built-in subscribers' keys are public, so they serve on loopback only; "
                "for S1 on %s, give --subscribers or --hss",
                ADDR_TEXT(&config->s1.values[i]));
    return check_reach(config, &local, fault) && mme_config_check(&config->mme, fault);
}

static bool send_s1(void *user, void *to, uint16_t stream, struct s102_bytes data)
{
    const struct mme_service *service = user;
    struct association *association = to;

    if (filter_pass(service->host.filter, FILTER_S1_OUT, &data) == 0)
        return true;
    const struct sctp_message message = { stream, S1AP_PPID, data };

    if (sctp_assoc_send(association->assoc, &message) != SCTP_SEND_OK)
        return false;
    host_note_s1ap(&service->host, &association->recording, association->assoc, true, &message);
    return true;
}

static void send_s102(void *user, const struct s102_datagram *datagram)
{
    struct mme_service *service = user;
    struct s102_datagram sent = *datagram;

    for (unsigned n = filter_pass(service->host.filter, FILTER_S102_OUT, &sent.data); n > 0; n--)
        host_send_a21(&service->host, &service->log, service->s102, &sent);
}

static void write_log(void *user, enum s102_log_level level, const char *line)
{
    const struct mme_service *service = user;

    if (service->host.log)
        service->host.log(service->host.user, level, line);
}

static void receive_s102(void *user, const struct s102_datagram *datagram, s102_time now)
{
    const struct mme_service *service = user;
    struct s102_datagram received = *datagram;

    if (host_received_a21(&service->host, datagram) &&
        filter_pass(service->host.filter, FILTER_S102_IN, &received.data) > 0)
        mme_receive_s102(service->mme, &received, now);
}

static void association_up(void *user, struct sctp_assoc *assoc, s102_time now)
{
    struct mme_service *service = user;
    const struct sctp_assoc_info *info = sctp_assoc_info(assoc);
    struct association *association =
        host_admits(&service->host, &info->remote) ? calloc(1, sizeof *association) : NULL;
    struct mme_enb *enb =
        association ? mme_enb_up(service->mme, association, &info->remote, info->streams_out, now)
                    : NULL;

    if (!enb) {
        free(association);
        sctp_assoc_close(assoc);
        return;
    }
    association->assoc = assoc;
    association->enb = enb;
    list_append(&service->associations, &association->link);
    sctp_assoc_set_user(assoc, association);
}

/* The payload protocol is not checked: some eNBs leave it 0 or swap its octets. */
static void receive_s1(void *user, struct sctp_assoc *assoc, const struct sctp_message *message,
                       s102_time now)
{
    const struct mme_service *service = user;
    struct association *association = sctp_assoc_user(assoc);

    host_note_s1ap(&service->host, &association->recording, assoc, false, message);
    mme_receive_s1(service->mme, association->enb, message->data, now);
}

static void association_down(void *user, struct sctp_assoc *assoc, enum sctp_down_reason reason,
                             s102_time now)
{
    struct mme_service *service = user;
    struct association *association = sctp_assoc_user(assoc);
    const enum s102_log_level level =
        reason == SCTP_DOWN_SHUTDOWN ? S102_LOG_INFO : S102_LOG_WARNING;

    LOG_AT(&service->log, level, "eNB at %s is gone: %s",
           ADDR_TEXT(&sctp_assoc_info(assoc)->remote), name_of(sctp_down_reason_names, reason));
    mme_enb_down(service->mme, association->enb, now);
    list_remove(&association->link);
    free(association);
}

static s102_time next_deadline(const void *mme)
{
    return mme_deadline(mme);
}

static void expire(void *mme, s102_time now)
{
    mme_expire(mme, now);
}

/* Runs before every other watcher of a turn, so that the HSS's events find the right time. */
static void note_time(struct ev_loop *loop, ev_check *watcher, int events)
{
    struct mme_service *service = watcher->data;

    (void)loop;
    (void)events;
    service->now = clock_now();
    mme_set_time(service->mme, service->now);
}

static bool open_s102(struct mme_service *service, struct mme_service_config *config,
                      struct fault *fault)
{
    struct s102_addr address = s102_address(config);

    service->s102 = udp_open(service->host.loop, &address, receive_s102, service, fault);
    if (!service->s102 && config->s102.family == S102_FAMILY_NONE) {
        address.port = 0;
        service->s102 = udp_open(service->host.loop, &address, receive_s102, service, fault);
    }
    if (service->s102 && !addr_is_wildcard(&address))
        config->mme.s102.local = udp_address(service->s102);
    return service->s102 != NULL;
}

static bool start(struct mme_service *service, struct mme_service_config *config,
                  struct fault *fault)
{
    static const struct mme_callbacks callbacks = { send_s1, send_s102, write_log };
    static const struct sctp_handlers handlers = { association_up, receive_s1, association_down,
                                                   NULL };
    struct ev_loop *loop = service->host.loop;

    config->mme.s102.log_level = service->host.log_level;
    if (!mme_service_check(config, fault) || !open_s102(service, config, fault))
        return false;
    service->s1 =
        sctp_endpoint_listen(&(struct sctp_setup){ loop, &config->sctp, &handlers, service,
                                                   config->s1.values, config->s1.count },
                             fault);
    service->subscribers =
        service->s1 ? subscriber_source_open(&config->subscribers, &service->host, fault) : NULL;
    if (service->subscribers)
        service->mme = mme_new(&config->mme, &callbacks, service,
                               subscriber_source_subscribers(service->subscribers), fault);
    if (!service->mme)
        return false;
    host_tune_a21(&service->log, service->s102, &config->socket);
    mme_set_time(service->mme, service->now);
    deadline_watcher_start(&service->deadline, loop, next_deadline, expire, service->mme);
    ev_check_init(&service->woken, note_time);
    service->woken.data = service;
    ev_set_priority(&service->woken, EV_MAXPRI);
    ev_check_start(loop, &service->woken);
    return true;
}

struct mme_service *mme_service_open(struct mme_service_config *config, const struct io_host *host,
                                     struct fault *fault)
{
    struct mme_service *service = malloc(sizeof *service);

    if (!service) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    *service = (struct mme_service){ .host = *host,
                                     .log = { host->log, host->user, host->log_level,
                                              .now = &service->now },
                                     .now = clock_now() };
    service->host.sctp = &config->sctp;
    list_init(&service->associations);
    if (start(service, config, fault))
        return service;
    mme_service_close(service);
    return NULL;
}

bool mme_service_reconfigure(struct mme_service *service, struct mme_service_config *config,
                             enum s102_log_level log_level, struct fault *fault)
{
    const struct s102_addr local = udp_address(service->s102);

    config->mme.s102.log_level = log_level;
    if (!check_reach(config, &local, fault) || !mme_config_check(&config->mme, fault))
        return false;
    if (!subscriber_source_reload(service->subscribers, fault))
        return fault_prefix(fault, "the subscribers: ");
    if (!mme_reconfigure(service->mme, &config->mme, clock_now(), fault))
        return false;
    service->log.level = log_level;
    host_tune_a21(&service->log, service->s102, &config->socket);
    return true;
}

void mme_service_close(struct mme_service *service)
{
    if (!service)
        return;
    ev_check_stop(service->host.loop, &service->woken);
    deadline_watcher_stop(&service->deadline);
    mme_free(service->mme);
    sctp_endpoint_close(service->s1);
    for (struct list *link = list_pop(&service->associations); link;
         link = list_pop(&service->associations))
        free(CONTAINER_OF(link, struct association, link));
    subscriber_source_close(service->subscribers);
    udp_close(service->s102);
    free(service);
}

struct mme *mme_service_mme(const struct mme_service *service)
{
    return service->mme;
}

const struct sctp_endpoint *mme_service_s1(const struct mme_service *service)
{
    return service->s1;
}

struct s102_addr mme_service_s102(const struct mme_service *service)
{
    return udp_address(service->s102);
}

struct subscriber_source *mme_service_subscribers(const struct mme_service *service)
{
    return service->subscribers;
}
