/* Choosing a traffic channel for a call, and the message that assigns it. */
#ifndef IWS_CHANNEL_H
#define IWS_CHANNEL_H

#include "iws/roster.h"

enum { MAX_ACTIVE_SET = 6 };

struct channel_plan {
    uint16_t service_option;
    uint8_t for_rc, rev_rc;
    uint8_t band_class;
    uint16_t channel;
    uint8_t pilot_count;
    uint16_t pilots[MAX_ACTIVE_SET]; /* PN offsets, strongest first */
    bool has_meid;
};

/* The best of `served` that the mobile offers, with radio configurations that it supports. False
 * if there is none. */
bool channel_choose_service(struct channel_plan *plan, const struct number_list *served,
                            const struct cdma_call_request *request);

/* The strongest reported pilots of served cells; the cell's own if none was reported. */
void channel_choose_pilots(struct channel_plan *plan, struct roster *roster,
                           const struct cell *cell, const struct a21_pilot_list *reported);

/* Does the list have 1x pilots, all of them in cells that are not served? */
bool channel_pilots_are_foreign(struct roster *roster, const struct a21_pilot_list *reported);

void channel_write_assignment(struct cdma_message *message, const struct channel_plan *plan,
                              enum assignment_policy policy, struct random *random);

#endif
