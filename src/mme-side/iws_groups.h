/* The gateway's settings for the pools of its S102 endpoint. */
#ifndef MME_SIDE_IWS_GROUPS_H
#define MME_SIDE_IWS_GROUPS_H

#include "mme-side/endpoint.h"

struct iws_groups_config {
    struct address_list iws;
    struct record_list groups;
};

extern const struct settings iws_groups_settings;

/* With an `endpoint` of NULL it only checks. An error about the file starts with "LINE: ". */
bool iws_groups_apply(const struct iws_groups_config *config, struct s102_mme *endpoint,
                      struct fault *fault);

/* The first IWS for which `wanted` is true or NULL; NULL if there is none. */
const struct s102_addr *
iws_groups_find(const struct iws_groups_config *config,
                bool (*wanted)(const struct s102_addr *iws, const void *user), const void *user);

#endif
