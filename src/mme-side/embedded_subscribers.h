/* Subscribers from a directory in the MME's own process. Results come at the next expiry. */
#ifndef MME_SIDE_EMBEDDED_SUBSCRIBERS_H
#define MME_SIDE_EMBEDDED_SUBSCRIBERS_H

#include "mme-side/subscribers.h"
#include "subscriber/auc.h"

enum { EMBEDDED_MAX_REQUESTS = 65536 };

/* Takes `directory`, also when it fails. `store` and `seed` are those of auc_init. */
struct subscribers *embedded_subscribers_new(struct directory *directory, struct sqn_store store,
                                             uint64_t seed, struct fault *fault);

/* Drops unanswered requests without a result. NULL is allowed. */
void embedded_subscribers_free(struct subscribers *subscribers);

/* Takes `directory` in place of the present one, which stays if this fails. Before it returns, the
 * MME hears of each withdrawal and change. */
bool embedded_subscribers_replace(struct subscribers *subscribers, struct directory *directory,
                                  struct fault *fault);

#endif
