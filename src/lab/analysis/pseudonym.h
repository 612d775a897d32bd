/* Stand-ins for identities, numbers and texts. Under one key a value always gets the same one. */
#ifndef ANALYSIS_PSEUDONYM_H
#define ANALYSIS_PSEUDONYM_H

#include "base/hash.h"
#include "base/tree.h"

struct pseudonyms {
    struct hash_key key;
};

/* An empty passphrase gives a key that nobody knows. */
struct pseudonyms pseudonyms_from(const char *passphrase);

/* Each replaces a string in place by one of the same length and alphabet. Distinct values get
 * distinct ones. A number with other characters than digits becomes digits, which may collide. */
void pseudonym_digits(const struct pseudonyms *pseudonyms, char *digits);
void pseudonym_hex(const struct pseudonyms *pseudonyms, char *digits);

/* Replaces every text in a decoded message, but for the few that only name a message or a cause.
 * Numbers stay, and some can identify a mobile, so only the tree's summary may be shown. */
void pseudonym_tree(const struct pseudonyms *pseudonyms, struct tree *tree, struct node *group);

#endif
