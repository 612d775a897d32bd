/* Which elements each NAS message has. Private to src/nas. */
#ifndef NAS_LAYOUTS_H
#define NAS_LAYOUTS_H

#include "base/member.h"
#include "nas/message.h"

/* A number of `bits`; or `min` to `max` octets, which `walk` reads if there is one. With no
 * member it is spare bits, or an element that is listed only because its length is implied. */
struct nas_element {
    const char *name, *tail_name;
    uint8_t iei;         /* 0 if mandatory; from 0x80, the low half is the value */
    uint8_t length_bits; /* 0, 8 or 16 */
    uint8_t bits;
    uint16_t min, max;
    struct member value, present;
    const struct name *names;
    nas_value_walk *walk;
};

enum nas_senders { FROM_UE = 1 << UPLINK, FROM_NETWORK = 1 << DOWNLINK, FROM_BOTH = 3 };

struct nas_layout {
    enum nas_type type;
    enum nas_senders senders;
    const struct nas_element *elements; /* the mandatory ones first */
    size_t count;
};

/* NULL when no such message goes that way. */
const struct nas_layout *nas_layout(enum nas_type type, enum direction direction);

void nas_walk_elements(struct codec *c, const struct nas_layout *layout, struct nas_message *m);

/* An ESM message container, as struct s102_bytes. */
nas_value_walk nas_walk_esm_container;

/* struct s102_bytes that take the rest of the record. */
nas_value_walk nas_walk_rest;

#endif
