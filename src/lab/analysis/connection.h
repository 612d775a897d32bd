/* A mobile's S1 connection, which S1AP names by a pair of ids and never by the IMSI. */
#ifndef ANALYSIS_CONNECTION_H
#define ANALYSIS_CONNECTION_H

#include "lab/analysis/core.h"
#include "s1ap/message.h"

/* The party whose connection the present message is on. With `opens`, a connection that is not
 * known is taken to have begun before the capture; without, it gives NULL. */
struct party *party_of_connection(struct analysis *a, const struct s1ap_message *m, bool opens);

/* For an Initial UE Message. `s_tmsi` is a key, or 0. */
struct party *party_connect(struct analysis *a, const struct s1ap_message *m, uint64_t s_tmsi);
void party_disconnect(struct analysis *a, struct party *party);

#endif
