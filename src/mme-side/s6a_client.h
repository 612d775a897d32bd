/* Subscribers from an HSS over S6a, and equipment checks at an EIR over S13. A transport connects
 * the client's Diameter node; io/subscriber_source.h does that on an event loop. */
#ifndef MME_SIDE_S6A_CLIENT_H
#define MME_SIDE_S6A_CLIENT_H

#include "diameter/node.h"
#include "mme-side/subscribers.h"

/* AUTO lets all equipment pass while no peer offers S13, or a relay finds no EIR. */
enum equipment_check { EQUIPMENT_CHECK_AUTO, EQUIPMENT_CHECK_ALWAYS, EQUIPMENT_CHECK_NEVER };

struct s6a_client_config {
    char hss_host[DIAMETER_IDENTITY_SIZE], hss_realm[DIAMETER_IDENTITY_SIZE];
    enum equipment_check equipment_check;
    uint32_t unreachable_cause;
};

extern const struct settings s6a_client_settings;

/* `config` is copied. */
struct subscribers *s6a_client_new(const struct s6a_client_config *config,
                                   const struct diameter_setup *setup, struct fault *fault);

/* Drops unanswered requests without a result. NULL is allowed. */
void s6a_client_free(struct subscribers *subscribers);

struct diameter_node *s6a_client_node(struct subscribers *subscribers);

#endif
