#include "service.h"

#include "control/roles.h"
#include "io/iws_server.h"
#include "lab/misbehave.h"

struct options {
    struct service_options service;
    struct iws_server_config server;
    struct misbehave_config misbehave;
};

static const struct settings_part parts[] = {
    { &iws_server_settings, offsetof(struct options, server) },
    { &service_settings, offsetof(struct options, service) },
    { &misbehave_settings, offsetof(struct options, misbehave) },
};

static const struct misbehave_config *misbehave_of(const struct invocation *invocation)
{
    return &((const struct options *)invocation->options)->misbehave;
}

static bool counter_row(size_t index, struct s102_counter *counter)
{
    return iws_counter(NULL, index, counter);
}

static bool check(const struct invocation *invocation, struct fault *fault)
{
    const struct options *options = invocation->options;
    struct iws *iws = iws_new(&options->server.iws, &(struct iws_callbacks){ 0 }, NULL, fault);
    const bool valid = iws != NULL;

    iws_free(iws);
    return valid && service_check(invocation, fault) &&
           misbehave_check(misbehave_of(invocation), DEVICE_IWS, fault);
}

static bool reconfigure(void *server, void *fresh, struct fault *fault)
{
    struct options *options = fresh;

    return iws_server_reconfigure(server, &options->server, options->service.daemon.log_level,
                                  fault);
}

static bool serve(struct service *service, struct iws_server *server, struct fault *fault)
{
    const struct s102_addr address = udp_address(server->udp);
    char buffer[256];
    struct text ready = TEXT_IN(buffer);

    text_format(&ready, "IWS on UDP %s", ADDR_TEXT(&address));
    if (!service_open_control(service, &iws_control, &ready, fault))
        return false;
    if (service->control)
        iws_keep_statistics(server->iws, &service->control->statistics);
    if (!service_run(service, &iws_control, buffer, fault))
        return false;
    if (iws_server_commit(server))
        return true;
    *fault = server->failure;
    return false;
}

static enum exit_status run(const struct invocation *invocation)
{
    struct options *options = invocation->options;
    struct service service;
    struct iws_server server = { 0 };
    struct fault fault;

    if (misbehave_list(misbehave_of(invocation), DEVICE_IWS, stdout))
        return EXIT_OK;
    const bool served = service_open(&service, invocation, reconfigure, &server, &fault) &&
                        service_misbehave(&service, misbehave_of(invocation), DEVICE_IWS, &fault) &&
                        iws_server_open(&server, &service.daemon, &options->server, &fault) &&
                        serve(&service, &server, &fault);

    iws_server_close(&server);
    misbehave_free(service.daemon.host.filter);
    service.daemon.host.filter = NULL;
    return service_close(&service, served, &fault);
}

const struct command iws_command = {
    .name = "iws",
    .summary = "Emulate a 1x network's IWS and MSC",
    .description =
        "Serves S102 to any number of MMEs: registration, fallback, SRVCC and texts. With no "
        "configuration it serves any mobile in any cell.",
    .settings = &(const struct settings){ .parts = parts,
                                          .part_count = COUNT_OF(parts),
                                          .size = sizeof(struct options) },
    .is_daemon = true,
    .check = check,
    .run = run,
    .counter = counter_row,
};
