/* What the project's own code needs of the S102 endpoint beyond <s102/mme.h>. */
#ifndef MME_SIDE_ENDPOINT_H
#define MME_SIDE_ENDPOINT_H

#include "a21/statistics.h"
#include "base/settings.h"
#include <s102/mme.h>

/* For a struct s102_mme_config. */
extern const struct settings endpoint_settings;

size_t endpoint_tunnel_count(const struct s102_mme *mme);

/* Starts to fetch what an uplink of the mobile with this identity_key will need. */
void endpoint_prefetch(const struct s102_mme *mme, uint64_t mobile);

/* s102_mme_set_pools, with the error in `fault` and not in the log. */
bool endpoint_set_pools(struct s102_mme *mme, const struct s102_pools *pools, struct fault *fault);

/* Takes valid new settings, except the local address and the size of the reply cache. */
void endpoint_reconfigure(struct s102_mme *mme, const struct s102_mme_config *config);

/* From here on, each peer's traffic is counted in `statistics`. */
void endpoint_keep_statistics(struct s102_mme *mme, struct a21_statistics *statistics);

/* How long procedures take; false past the last. */
bool endpoint_procedure(const struct s102_mme *mme, size_t index, struct procedure_times *times);

#endif
