/* What handset.c and handset_sms.c need of each other. */
#ifndef SIM_HANDSET_PARTS_H
#define SIM_HANDSET_PARTS_H

#include "sim/handset.h"

enum handset_purpose { SENT_OTHER, SENT_REGISTRATION, SENT_FOR_HANDOFF, SENT_TEXT };

bool handset_send(struct handset *handset, struct cdma_message *message,
                  enum handset_purpose purpose, bool srvcc, struct fault *fault);
void handset_notify(struct handset *handset, struct handset_event event);

void handset_sms_receive(struct handset *handset, struct span burst);

/* Gives up the text being sent, with the cause or -1. */
void handset_sms_failed(struct handset *handset, int32_t cause);
void handset_sms_free(struct handset *handset);

#endif
