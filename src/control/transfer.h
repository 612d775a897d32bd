/* A UE's context as JSON, on its way from one MME to another. It holds K_ASME. */
#ifndef CONTROL_TRANSFER_H
#define CONTROL_TRANSFER_H

#include "mme-side/mme.h"
#include <jansson.h>

json_t *transfer_to_json(const struct mme_transfer *transfer);

/* The error never quotes a value. */
bool transfer_from_json(struct mme_transfer *transfer, json_t *json, struct fault *fault);

#endif
