#include "service.h"

#include <stdlib.h>
#include <string.h>

static const struct settings_part parts[] = {
    { &control_settings, offsetof(struct service_options, control) },
    { &daemon_settings, offsetof(struct service_options, daemon) },
};

const struct settings service_settings = { .parts = parts, .part_count = COUNT_OF(parts) };

bool service_check(const struct invocation *invocation, struct fault *fault)
{
    const struct service_options *options = invocation->options;
    char token[HTTP_TOKEN_SIZE];

    return !invocation->only_checks || control_check(&options->control, token, fault);
}

static void keep_what_needs_restart(struct service *service, char *fresh, struct text *kept)
{
    const struct settings *settings = service->invocation->command->settings;
    const char *present = service->options;
    struct setting row;

    for (size_t i = 0; settings_row(settings, i, &row); i++) {
        if (row.needs_restart && row.kind != SETTING_RECORDS &&
            !setting_equal(&row, present, fresh)) {
            text_format(kept, "%s%s", kept->length > 0 ? ", " : "", row.name);
            memcpy(fresh + row.offset, present + row.offset, row.size);
        }
    }
}

static void free_options(const struct service *service, void *options)
{
    if (options == service->invocation->options)
        return;
    settings_free(service->invocation->command->settings, options);
    free(options);
}

static bool reload(void *user, struct text *kept, struct fault *fault)
{
    struct service *service = user;
    struct service_options *fresh = command_read_options(service->invocation, fault);
    char token[HTTP_TOKEN_SIZE];

    if (!fresh)
        return false;
    keep_what_needs_restart(service, (char *)fresh, kept);
    if (!control_check(&fresh->control, token, fault) ||
        !service->reconfigure(service->role, fresh, fault)) {
        free_options(service, fresh);
        return command_locate(service->invocation, fault);
    }
    daemon_reconfigure(&service->daemon, &fresh->daemon);
    if (service->control)
        text_copy(service->control->token, sizeof token, token);
    free_options(service, service->options);
    service->options = fresh;
    return true;
}

static bool tap(void *daemon, const struct traffic *traffic)
{
    const struct service *service = CONTAINER_OF(daemon, struct service, daemon);

    if (service->control && traffic->protocol == PROTOCOL_A21)
        trace_note(&service->control->trace, traffic->sent ? WAY_SENT : WAY_RECEIVED,
                   &(struct s102_datagram){ .remote = traffic->sent ? *traffic->destination
                                                                    : *traffic->source,
                                            .data = traffic->message },
                   service->daemon.now);
    return true;
}

bool service_open(struct service *service, const struct invocation *invocation,
                  bool (*reconfigure)(void *role, void *options, struct fault *fault), void *role,
                  struct fault *fault)
{
    const struct service_options *options = invocation->options;

    *service = (struct service){ .invocation = invocation,
                                 .options = invocation->options,
                                 .reconfigure = reconfigure,
                                 .role = role };
    if (!daemon_open(&service->daemon, &options->daemon, fault))
        return false;
    if (options->control.http.family != S102_FAMILY_NONE)
        service->daemon.host.tap = tap;
    daemon_on_reload(&service->daemon, reload, service);
    return true;
}

bool service_misbehave(struct service *service, const struct misbehave_config *config,
                       enum device device, struct fault *fault)
{
    if (!misbehave_new(config, device, &service->daemon.host.filter, fault))
        return false;
    if (service->daemon.host.filter)
        LOG_WARN(&service->daemon.log, "misbehaving on purpose: %s", config->names);
    return true;
}

bool service_open_control(struct service *service, const struct control_role *kind,
                          struct text *ready, struct fault *fault)
{
    const struct service_options *options = service->options;

    return control_open(&service->control, &service->daemon, &options->control, kind, service->role,
                        ready, fault);
}

bool service_run(struct service *service, const struct control_role *kind, const char *ready,
                 struct fault *fault)
{
    const struct service_options *options = service->options;

    if (!daemon_run(&service->daemon, &options->daemon, ready, fault))
        return false;
    daemon_log_counters(&service->daemon, kind->counter, service->role);
    return true;
}

enum exit_status service_close(struct service *service, bool served, struct fault *fault)
{
    const bool logs_json =
        ((const struct service_options *)service->options)->daemon.log_format == LOG_AS_JSON;
    struct fault closing;

    control_close(service->control);
    const bool closed = daemon_close(&service->daemon, &closing);

    free_options(service, service->options);
    if (served && closed)
        return EXIT_OK;
    if (!logs_json)
        return complain(EXIT_USAGE, "%s", served ? closing.text : fault->text);
    daemon_log(NULL, S102_LOG_ERROR, served ? closing.text : fault->text);
    return EXIT_USAGE;
}
