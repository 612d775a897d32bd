#include "service.h"

#include "control/roles.h"
#include "io/mme_service.h"
#include "lab/misbehave.h"

struct options {
    struct service_options service;
    struct mme_service_config mme;
    struct misbehave_config misbehave;
};

static const struct settings_part parts[] = {
    { &mme_service_settings, offsetof(struct options, mme) },
    { &service_settings, offsetof(struct options, service) },
    { &misbehave_settings, offsetof(struct options, misbehave) },
};

static const struct misbehave_config *misbehave_of(const struct invocation *invocation)
{
    return &((const struct options *)invocation->options)->misbehave;
}

static bool counter_row(size_t index, struct s102_counter *counter)
{
    return mme_counter(NULL, index, counter);
}

static bool check(const struct invocation *invocation, struct fault *fault)
{
    const struct mme_service_config *config = &((const struct options *)invocation->options)->mme;

    return mme_service_check(config, fault) && service_check(invocation, fault) &&
           misbehave_check(misbehave_of(invocation), DEVICE_MME, fault) &&
           (!invocation->only_checks || subscriber_source_check(&config->subscribers, fault));
}

static bool reconfigure(void *role, void *fresh, struct fault *fault)
{
    struct mme_service **mme = role;
    struct options *options = fresh;

    return mme_service_reconfigure(*mme, &options->mme, options->service.daemon.log_level, fault);
}

static void describe(struct daemon *daemon, const struct mme_service *mme,
                     const struct mme_service_config *config, struct text *ready)
{
    const struct sctp_endpoint *s1 = mme_service_s1(mme);
    const struct s102_addr s1_address = sctp_endpoint_address(s1);
    const struct s102_addr s102_address = mme_service_s102(mme);

    log_write(&daemon->log, S102_LOG_INFO, "%s", sctp_endpoint_choice(s1));
    for (size_t i = 0; i < config->s1.count; i++)
        daemon_warn_if_open(daemon, "S1", &config->s1.values[i]);
    daemon_warn_if_open(daemon, "S102", &s102_address);
    text_format(ready, "MME of %s with S1 on %s", PLMN_TEXT(&config->mme.plmn),
                ADDR_TEXT(&s1_address));
    if (sctp_endpoint_udp_port(s1) != 0)
        text_format(ready, " (SCTP in UDP at port %u)", sctp_endpoint_udp_port(s1));
    text_format(ready, " and S102 on %s", ADDR_TEXT(&s102_address));
}

static bool serve(struct service *service, struct mme_service **mme, struct fault *fault)
{
    struct options *options = service->options;
    char buffer[512];
    struct text ready = TEXT_IN(buffer);

    *mme = mme_service_open(&options->mme, &service->daemon.host, fault);
    if (!*mme)
        return false;
    describe(&service->daemon, *mme, &options->mme, &ready);
    if (!service_open_control(service, &mme_control, &ready, fault))
        return false;
    if (service->control)
        endpoint_keep_statistics(mme_endpoint(mme_service_mme(*mme)),
                                 &service->control->statistics);
    const bool ran = service_run(service, &mme_control, buffer, fault);

    subscriber_source_disconnect(mme_service_subscribers(*mme));
    return ran;
}

static enum exit_status run(const struct invocation *invocation)
{
    struct service service;
    struct mme_service *mme = NULL;
    struct fault fault;

    if (misbehave_list(misbehave_of(invocation), DEVICE_MME, stdout))
        return EXIT_OK;
    const bool served = service_open(&service, invocation, reconfigure, &mme, &fault) &&
                        service_misbehave(&service, misbehave_of(invocation), DEVICE_MME, &fault) &&
                        serve(&service, &mme, &fault);

    mme_service_close(mme);
    misbehave_free(service.daemon.host.filter);
    service.daemon.host.filter = NULL;
    return service_close(&service, served, &fault);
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
