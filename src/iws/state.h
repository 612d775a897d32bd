/* What an IWS must remember across a restart: registrations and held texts.
 *
 * The IWS notes what has changed. While iws_has_changes, the host holds back what the IWS sends;
 * it stores the changes through iws_save, and only then lets the datagrams go. */
#ifndef IWS_STATE_H
#define IWS_STATE_H

#include "iws/iws.h"

/* Times here are microseconds since 1970. A MIN is a min_key. */
struct stored_mobile {
    uint64_t identity; /* an identity_key */
    uint64_t min;
    struct s102_addr local, mme;
    struct s102_cell cell;
    uint8_t option, revision; /* as agreed in GCSNA */
    uint8_t edition;          /* counts the mobile's records, and wraps */
    s102_time expires;
};

struct stored_text {
    uint64_t min, report_to;
    uint16_t teleservice, message_id;
    bool is_report;
    const char *from, *to;
    struct s102_bytes bearer_data;
    s102_time expires;
};

/* Each returns false after an error. */
struct iws_store {
    bool (*put_mobile)(void *user, const struct stored_mobile *mobile);
    bool (*remove_mobile)(void *user, uint64_t identity);
    bool (*remove_texts)(void *user, uint64_t min);
    bool (*add_text)(void *user, const struct stored_text *text); /* in order of delivery */
};

/* Before any traffic. Mobiles come soonest expiry first, and texts in order of delivery. False
 * for a record that is not valid, or past max-mobiles, max-peers or the memory. */
bool iws_restore_mobile(struct iws *iws, const struct stored_mobile *stored, s102_time now,
                        struct fault *fault);
bool iws_restore_text(struct iws *iws, const struct stored_text *stored, s102_time now,
                      struct fault *fault);

/* From here on, changes are noted. */
void iws_note_changes(struct iws *iws);
bool iws_has_changes(const struct iws *iws);

/* For a store that is about to drop an old record: if that may be the mobile's latest, the mobile
 * counts as changed. */
void iws_save_again(struct iws *iws, uint64_t identity, uint8_t edition);

/* Hands over the changes and forgets them. False if the store failed, or a change could not be
 * noted for want of memory. */
bool iws_save(struct iws *iws, const struct iws_store *store, void *user);

#endif
