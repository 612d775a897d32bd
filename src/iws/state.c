#include "iws/state.h"

#include "iws/core.h"
#include <stdlib.h>

static void note_key(struct iws *iws, struct changed_keys *changed, uint64_t key)
{
    if (changed->count > 0 && changed->keys[changed->count - 1] == key)
        return;
    if (changed->count == changed->capacity) {
        const size_t capacity = 2 * changed->capacity + 256;
        uint64_t *keys = reallocarray(changed->keys, capacity, sizeof *keys);

        if (!keys) {
            iws->changes.incomplete = true;
            return;
        }
        changed->keys = keys;
        changed->capacity = capacity;
    }
    changed->keys[changed->count++] = key;
}

/* The expiry is stored rounded up to a step of an eighth of the lifetime, so that most signs of
 * life need no write. Each mobile's steps fall at other times. */
static s102_time stored_expiry(const struct iws *iws, const struct mobile *mobile)
{
    const s102_time step = mobile_policy(iws, mobile)->registration_lifetime / 8;
    const uint64_t phase = mobile->by_identity.key * UINT64_C(0x9e3779b97f4a7c15) >> 8;
    const s102_time expires = mobile->lifetime.deadline + iws->config->wall_offset;

    return expires + step - (s102_time)(((uint64_t)expires + phase) % (uint64_t)step);
}

/* Of all that is stored; never 0. */
static uint32_t digest_of(const struct iws *iws, const struct mobile *mobile)
{
    const uint64_t words[] = { mobile->min, mobile->mme->entry.key,
                               cell_key(&mobile->cell) << 16 | (uint64_t)mobile->gcsna.option << 8 |
                                   mobile->gcsna.revision,
                               (uint64_t)stored_expiry(iws, mobile) };

    return (uint32_t)hash_bytes(&iws->mobiles.key, words, sizeof words) | 1;
}

void state_note_mobile(struct iws *iws, struct mobile *mobile)
{
    if (!iws->changes.noted)
        return;
    const uint32_t digest = mobile->presence == UNREGISTERED ? 0 : digest_of(iws, mobile);

    if (digest != mobile->stored_digest)
        note_key(iws, &iws->changes.mobiles, mobile->by_identity.key);
    mobile->stored_digest = digest;
}

void state_note_mailbox(struct iws *iws, uint64_t min)
{
    if (iws->changes.noted)
        note_key(iws, &iws->changes.mailboxes, min);
}

void iws_note_changes(struct iws *iws)
{
    iws->changes.noted = true;
}

bool iws_has_changes(const struct iws *iws)
{
    return iws->changes.mobiles.count > 0 || iws->changes.mailboxes.count > 0 ||
           iws->changes.incomplete;
}

void iws_save_again(struct iws *iws, uint64_t identity, uint8_t edition)
{
    const struct mobile *mobile = mobile_find(iws, identity);

    if (mobile && mobile->presence != UNREGISTERED && mobile->stored_edition == edition)
        note_key(iws, &iws->changes.mobiles, identity);
}

static bool save_mobile(const struct iws *iws, uint64_t identity, const struct iws_store *store,
                        void *user)
{
    struct mobile *mobile = mobile_find(iws, identity);

    if (!mobile || mobile->presence == UNREGISTERED)
        return store->remove_mobile(user, identity);
    return store->put_mobile(user,
                             &(struct stored_mobile){ .identity = identity,
                                                      .min = mobile->min,
                                                      .local = mobile->mme->local,
                                                      .mme = mobile->mme->remote,
                                                      .cell = mobile->cell,
                                                      .option = mobile->gcsna.option,
                                                      .revision = mobile->gcsna.revision,
                                                      .edition = ++mobile->stored_edition,
                                                      .expires = stored_expiry(iws, mobile) });
}

bool iws_save(struct iws *iws, const struct iws_store *store, void *user)
{
    struct changes *changes = &iws->changes;

    for (size_t i = 0; i < changes->mobiles.count; i++)
        if (!save_mobile(iws, changes->mobiles.keys[i], store, user))
            return false;
    for (size_t i = 0; i < changes->mailboxes.count; i++)
        if (!mailbox_save(iws, changes->mailboxes.keys[i], store, user))
            return false;
    changes->mobiles.count = changes->mailboxes.count = 0;
    return !changes->incomplete;
}

/* One that has expired meanwhile is restored too, so that its end is noted like any other. */
bool iws_restore_mobile(struct iws *iws, const struct stored_mobile *stored, s102_time now,
                        struct fault *fault)
{
    const struct s102_identity identity = identity_from_key(stored->identity);

    timers_set_time(&iws->timers, now);
    if (stored->identity == 0 || identity_key(&identity) != stored->identity ||
        stored->mme.family == S102_FAMILY_NONE || stored->expires < 0 ||
        mobile_find(iws, stored->identity))
        return fault_set(fault, S102_ERR_VALUE, "a registration is not valid");
    struct a21_peer *mme = a21_peer_get(&iws->link, &stored->local, &stored->mme);
    struct mobile *mobile = mme ? mobile_add(iws, &identity, mme, RANK_EMERGENCY) : NULL;
    const s102_time left = stored->expires - iws->config->wall_offset - now;

    a21_peer_assign(&iws->link, &mme, NULL);
    if (!mobile)
        return fault_set(fault, S102_ERR_LIMIT,
                         "it holds more than max-mobiles or max-peers allow");
    mobile->cell = stored->cell;
    mobile->gcsna.option = stored->option;
    mobile->gcsna.revision = stored->revision;
    mobile_set_min(iws, mobile, stored->min);
    mobile_set_presence(iws, mobile, REGISTERED);
    timer_start(&iws->registered, &mobile->lifetime,
                MIN_OF(MAX_OF(left, 0), mobile_policy(iws, mobile)->registration_lifetime));
    mobile->stored_edition = stored->edition;
    mobile->stored_digest = 1;
    return true;
}

bool iws_restore_text(struct iws *iws, const struct stored_text *stored, s102_time now,
                      struct fault *fault)
{
    timers_set_time(&iws->timers, now);
    const struct letter letter = {
        .teleservice = stored->teleservice,
        .from = sms_address_of(stored->from),
        .bearer_data = span_of(stored->bearer_data),
        .validity = MAX_OF(stored->expires, 0) - iws->config->wall_offset - now,
        .report_to = stored->report_to,
        .message_id = stored->message_id,
        .is_report = stored->is_report,
        .to = stored->to,
    };
    const enum s102_error error = stored->bearer_data.size > CDMA_MAX_BURST
                                      ? S102_ERR_LENGTH
                                      : mailbox_hold(iws, stored->min, &letter);

    if (error != S102_OK)
        return fault_set(fault, error, "a held text: %s", s102_strerror(error));
    mailbox_try_soon(iws, stored->min);
    return true;
}
