/* The authentication centre: vectors whose sequence numbers are not used twice.
 *
 * SEQ counts in blocks of 1024. A block's number is drawn from a store that never gives one out
 * twice, and all subscribers count through the same block, so the store is written once at the
 * start and then once for each 1024 vectors of the busiest subscriber. No clock is involved.
 *
 * A USIM that is far ahead is served from the nearest block above it whose number ends in the same
 * 16 bits. That step is one that every USIM accepts, and no other run takes it for 65536 blocks. */
#ifndef SUBSCRIBER_AUC_H
#define SUBSCRIBER_AUC_H

#include "aka/aka.h"
#include "subscriber/directory.h"

struct sqn_store {
    /* Raises `*block` above itself and above every number that it ever gave out. NULL keeps
     * nothing across a restart. */
    bool (*next_block)(void *user, uint64_t *block, struct fault *fault);
    void *user;
};

struct auc {
    struct sqn_store store;
    struct random random;
    uint64_t block;
};

/* Seed 0 takes one from the operating system; any other makes RAND predictable, for tests. */
bool auc_init(struct auc *auc, struct sqn_store store, uint64_t seed, struct fault *fault);

/* Carries the sequence numbers over to a directory that takes the place of `old`. */
bool auc_carry_over(struct auc *auc, const struct directory *old, struct directory *fresh,
                    struct fault *fault);

/* Makes the next vector one that the USIM accepts. An AUTS that is not authentic changes nothing,
 * and is the error S102_ERR_VALUE. */
bool auc_resynchronise(struct auc *auc, struct subscriber *subscriber,
                       const struct aka_resync *resync, struct fault *fault);

bool auc_eps_vector(struct auc *auc, struct subscriber *subscriber, const struct plmn *serving,
                    struct eps_vector *vector, struct fault *fault);
bool auc_umts_vector(struct auc *auc, struct subscriber *subscriber, struct umts_vector *vector,
                     struct fault *fault);

#endif
