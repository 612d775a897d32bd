/* What each kind of daemon adds to the HTTP interface. */
#ifndef CONTROL_ROLES_H
#define CONTROL_ROLES_H

#include "control/control.h"

/* For a struct iws_server. */
extern const struct control_role iws_control;

/* For a pointer to a struct hss_service. */
extern const struct control_role hss_control;

/* For a pointer to a struct mme_service. */
extern const struct control_role mme_control;

#endif
