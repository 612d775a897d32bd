/* Which IWS serves a 1x cell. */
#ifndef MME_SIDE_IWS_CHOICE_H
#define MME_SIDE_IWS_CHOICE_H

#include "base/settings.h"

struct iws_choice_config {
    struct s102_addr fallback;
    struct record_list routes;
};

extern const struct settings iws_choice_settings;

/* The IWS of the first route that holds the cell, or else the default one. */
const struct s102_addr *iws_choose(const struct iws_choice_config *config,
                                   const struct s102_cell *cell);

#endif
