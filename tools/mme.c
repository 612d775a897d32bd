#include "command.h"

#include "base/addr.h"
#include "io/daemon.h"
#include "io/mme_service.h"

struct options {
    struct mme_service_config service;
    struct daemon_config daemon;
};

static const struct settings_part parts[] = {
    { &mme_service_settings, offsetof(struct options, service) },
    { &daemon_settings, offsetof(struct options, daemon) },
};

static bool counter_of(const void *mme, size_t index, struct s102_counter *counter)
{
    return mme_counter(mme, index, counter);
}

static bool counter_row(size_t index, struct s102_counter *counter)
{
    return mme_counter(NULL, index, counter);
}

static bool check(const struct invocation *invocation, struct fault *fault)
{
    const struct mme_service_config *config =
        &((const struct options *)invocation->options)->service;

    return mme_service_check(config, fault) &&
           (!invocation->only_checks || subscriber_source_check(&config->subscribers, fault));
}

static bool serve(struct daemon *daemon, struct options *options, struct fault *fault)
{
    struct mme_service *service = mme_service_open(&options->service, &daemon->host, fault);
    char buffer[512];
    struct text what = TEXT_IN(buffer);

    if (!service)
        return false;
    const struct sctp_endpoint *s1 = mme_service_s1(service);
    const struct s102_addr s1_address = sctp_endpoint_address(s1);
    const struct s102_addr s102_address = mme_service_s102(service);

    log_write(&daemon->log, S102_LOG_INFO, "%s", sctp_endpoint_choice(s1));
    text_format(&what, "MME of %s with S1 on %s", PLMN_TEXT(&options->service.mme.plmn),
                ADDR_TEXT(&s1_address));
    if (sctp_endpoint_udp_port(s1) != 0)
        text_format(&what, " (SCTP in UDP at port %u)", sctp_endpoint_udp_port(s1));
    text_format(&what, " and S102 on %s", ADDR_TEXT(&s102_address));
    const bool ran = daemon_run(daemon, &options->daemon, buffer, fault);

    subscriber_source_disconnect(mme_service_subscribers(service));
    if (ran)
        daemon_log_counters(daemon, counter_of, mme_service_mme(service));
    mme_service_close(service);
    return ran;
}

static enum exit_status run(const struct invocation *invocation)
{
    struct options *options = invocation->options;
    struct daemon daemon;
    struct fault fault;
    const bool served =
        daemon_open(&daemon, &options->daemon, &fault) && serve(&daemon, options, &fault);

    return daemon_close(&daemon, &fault) && served ? EXIT_OK
                                                   : complain(EXIT_USAGE, "%s", fault.text);
}

const struct command mme_command = {
    .name = "mme",
    .summary = "Run the gateway between eNBs on S1AP and an IWS on S102",
    .description = "An MME for 1x interworking: it attaches UEs and tunnels their 1x signalling. "
                   "It has no user plane.",
    .settings = &(const struct settings){ .parts = parts,
                                          .part_count = COUNT_OF(parts),
                                          .size = sizeof(struct options) },
    .is_daemon = true,
    .check = check,
    .run = run,
    .counter = counter_row,
};
