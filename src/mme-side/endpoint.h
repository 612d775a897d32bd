/* What the project's own code needs of the S102 endpoint beyond <s102/mme.h>. */
#ifndef MME_SIDE_ENDPOINT_H
#define MME_SIDE_ENDPOINT_H

#include "base/settings.h"
#include <s102/mme.h>

/* For a struct s102_mme_config. */
extern const struct settings endpoint_settings;

size_t endpoint_tunnel_count(const struct s102_mme *mme);

#endif
