/* What the daemons' commands share: opening, HTTP, reloading and closing. */
#ifndef TOOLS_SERVICE_H
#define TOOLS_SERVICE_H

#include "command.h"
#include "control/control.h"
#include "lab/misbehave.h"

/* The first member of a daemon's options. */
struct service_options {
    struct daemon_config daemon;
    struct control_config control;
};

extern const struct settings service_settings;

struct service {
    const struct invocation *invocation;
    void *options; /* those in force */
    struct daemon daemon;
    struct control *control; /* NULL without --http */

    /* Puts new options in force; they stay in place until the next success. After a failure the
     * role must be unchanged. An error about a line of the file starts with "LINE: ". */
    bool (*reconfigure)(void *role, void *options, struct fault *fault);
    void *role;
};

/* For a command's `check`. */
bool service_check(const struct invocation *invocation, struct fault *fault);

/* The service must stay in place. */
bool service_open(struct service *service, const struct invocation *invocation,
                  bool (*reconfigure)(void *role, void *options, struct fault *fault), void *role,
                  struct fault *fault);

/* Puts the faults of --misbehave on the wire, and warns of them. */
bool service_misbehave(struct service *service, const struct misbehave_config *config,
                       enum device device, struct fault *fault);

/* Starts HTTP if it is asked for, and adds its address to `ready`. */
bool service_open_control(struct service *service, const struct control_role *kind,
                          struct text *ready, struct fault *fault);

/* Runs until a signal, and logs the counters. */
bool service_run(struct service *service, const struct control_role *kind, const char *ready,
                 struct fault *fault);

/* After the role is closed, and after a failure too. Reports `fault` unless `served`. */
enum exit_status service_close(struct service *service, bool served, struct fault *fault);

#endif
