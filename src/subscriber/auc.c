#include "subscriber/auc.h"

#include "base/bits.h"

enum { BLOCK_BITS = 10, CYCLE_BITS = 16 };

static bool draw_block(struct auc *auc, struct fault *fault)
{
    if (auc->store.next_block)
        return auc->store.next_block(auc->store.user, &auc->block, fault);
    auc->block++;
    return true;
}

bool auc_init(struct auc *auc, struct sqn_store store, uint64_t seed, struct fault *fault)
{
    *auc = (struct auc){ .store = store, .random = random_seeded(seed) };
    return draw_block(auc, fault);
}

bool auc_carry_over(struct auc *auc, const struct directory *old, struct directory *fresh,
                    struct fault *fault)
{
    for (struct subscriber *s = directory_next(fresh, NULL); s; s = directory_next(fresh, s)) {
        const struct subscriber *before = directory_find(old, &s->imsi);

        if (before && (before->sqn > s->sqn || before->is_behind)) {
            s->sqn = before->sqn;
            s->is_behind = before->is_behind;
        }
    }
    /* One who was dropped from the file and comes back has no number to carry over. */
    return draw_block(auc, fault);
}

/* The lowest SQN above `last` that the present block allows. IND goes round, so that a USIM takes
 * the vectors of two serving nodes in any order. */
static uint64_t sqn_after(const struct auc *auc, uint64_t last)
{
    const uint64_t wanted = (last >> AKA_IND_BITS) + 1;
    const uint64_t wanted_block = wanted >> BLOCK_BITS;
    const uint64_t ahead = (auc->block - wanted_block) % (UINT64_C(1) << CYCLE_BITS);
    const uint64_t seq = ahead == 0 ? wanted : (wanted_block + ahead) << BLOCK_BITS;

    return seq << AKA_IND_BITS | seq % (1U << AKA_IND_BITS);
}

static bool take_sqn(struct auc *auc, struct subscriber *subscriber, struct fault *fault)
{
    const uint64_t next_seq = (subscriber->sqn >> AKA_IND_BITS) + 1;

    if (next_seq % (1U << BLOCK_BITS) == 0 && !draw_block(auc, fault))
        return false;
    const uint64_t block_start = auc->block << (BLOCK_BITS + AKA_IND_BITS);
    const uint64_t sqn = sqn_after(
        auc, subscriber->is_behind ? subscriber->sqn : MAX_OF(subscriber->sqn, block_start));

    if (sqn > AKA_MAX_SQN)
        return fault_set(fault, S102_ERR_LIMIT, "the sequence numbers are used up");
    subscriber->sqn = sqn;
    return true;
}

bool auc_resynchronise(struct auc *auc, struct subscriber *subscriber,
                       const struct aka_resync *resync, struct fault *fault)
{
    uint64_t usim_sqn;

    if (!aka_read_auts(&subscriber->keys, resync, &usim_sqn))
        return fault_set(fault, S102_ERR_VALUE, "AUTS is not authentic");
    /* Half the step leaves room for the jump to the next block. */
    if (usim_sqn <= subscriber->sqn && subscriber->sqn - usim_sqn < AKA_MAX_STEP / 2)
        return true;
    /* Numbers of the present block may have been used between the two. */
    if (usim_sqn < subscriber->sqn && !draw_block(auc, fault))
        return false;
    subscriber->is_behind = usim_sqn < subscriber->sqn;
    subscriber->sqn = usim_sqn;
    return true;
}

static bool make_vector(struct auc *auc, struct subscriber *subscriber, uint16_t amf,
                        struct umts_vector *vector, struct fault *fault)
{
    uint8_t rand[AKA_RAND_SIZE] = { 0 };

    bits_set(rand, 0, 64, random_next(&auc->random));
    bits_set(rand, 64, 64, random_next(&auc->random));
    return take_sqn(auc, subscriber, fault) &&
           (aka_umts_vector(&subscriber->keys, rand, subscriber->sqn, amf, vector) ||
            fault_set(fault, S102_ERR_SYSTEM, "OpenSSL's AES failed"));
}

bool auc_eps_vector(struct auc *auc, struct subscriber *subscriber, const struct plmn *serving,
                    struct eps_vector *vector, struct fault *fault)
{
    struct umts_vector umts;

    return make_vector(auc, subscriber, subscriber->amf | AKA_SEPARATION_BIT, &umts, fault) &&
           (aka_eps_vector(&umts, serving, vector) ||
            fault_set(fault, S102_ERR_SYSTEM, "OpenSSL's HMAC failed"));
}

bool auc_umts_vector(struct auc *auc, struct subscriber *subscriber, struct umts_vector *vector,
                     struct fault *fault)
{
    return make_vector(auc, subscriber, subscriber->amf & (AKA_SEPARATION_BIT - 1), vector, fault);
}
