/* Aligned PER (X.691) from tables, for the kinds of type that S1AP has. One description serves a
 * struct and a tree, in both directions, as a walk does (base/codec.h). */
#ifndef S1AP_PER_H
#define S1AP_PER_H

#include "base/codec.h"
#include "base/member.h"

enum criticality { CRITICALITY_REJECT, CRITICALITY_IGNORE, CRITICALITY_NOTIFY };
enum ie_error_type { IE_NOT_UNDERSTOOD, IE_MISSING };
extern const struct name criticality_names[];

/* Longer values would be fragmented, and are refused. */
enum { PER_MAX_LENGTH = 16383, PER_MAX_ERRORS = 16 };

/* The largest item of a list whose array is shorter than its bound. */
enum { PER_MAX_SPARE_ITEM = 128 };

struct ie_error {
    enum criticality criticality;
    uint16_t id;
    enum ie_error_type type;
};

/* What a decoder finds wrong with a message that it can read. */
struct per_findings {
    bool misordered; /* an IE is repeated or out of order */
    bool rejected;   /* one of the errors has the criticality reject */
    uint16_t error_count;
    struct ie_error errors[PER_MAX_ERRORS]; /* but for those to be ignored */
};

struct per {
    struct codec *c;
    struct per_findings findings;
    bool not_understood;   /* the IE being read holds a value from a later release */
    bool foreign_item;     /* the list item just read was some other IE */
    const char *irregular; /* why encoding the fields would not give the same octets */
};

struct per_field;
typedef void per_walk(struct per *p, const struct per_field *field, void *base);

/* `walk` is one of the functions below, or a type's own. */
struct per_type {
    per_walk *walk;
    uint64_t min, max;
    bool extensible;
    const struct name *names;
    const struct per_field *fields;
    size_t count, root_count;
    const uint16_t *tolerated; /* ids, ending in 0, that are skipped whatever their criticality */
};

/* A value, and where it is within `base`. Its own fields count from there. */
struct per_field {
    const char *name;
    const struct per_type *type;
    struct member value;
    struct member selector; /* a list's count, or the index of a choice's alternative */
    struct member present;
    bool optional;
    uint16_t id; /* these three are for an IE */
    enum criticality criticality;
    const char *criticality_name;
};

per_walk per_integer;    /* `min` to `max` */
per_walk per_enumerated; /* a root of 0 to `max`; extension values count on from there */
per_walk per_bits;       /* a string of `max` bits, or as many in octets, held as a number */
per_walk per_octets;     /* of any length, as struct s102_bytes */
per_walk per_name;       /* a PrintableString of 1 to `max` characters, as char[max + 1] */
per_walk per_sequence;   /* extensible, with iE-Extensions after its `fields` */
per_walk per_choice;     /* extensible; `fields` past `root_count` are known extensions */
per_walk per_list;       /* 1 to `max` of fields[0], as an array; the struct keeps what fits */
per_walk per_single_ie;  /* the IE fields[0], as the item of a list */

/* A message: its IEs, in the order of `type->fields`, become keys of the present group. */
void per_message(struct per *p, const struct per_type *type, void *base);

static inline void per_field(struct per *p, const struct per_field *field, void *base)
{
    if (!p->c->failed)
        field->type->walk(p, field, base);
}

/* ---- For a type's own walk. None of these shows anything in a tree. */

void per_align(struct per *p);
uint64_t per_whole(struct per *p, const char *name, uint64_t min, uint64_t max, uint64_t value);

/* The bit that says whether an extensible size or range is exceeded; never set when encoding. If it
 * is set, the value, counted in units of `unit_bits`, is stepped over and returned in `value`. */
bool per_beyond_root(struct per *p, const char *name, uint32_t unit_bits, struct span *value);

/* An open type or unbounded string: a length, then a record for the codec. */
struct per_record {
    const char *name;
    uint32_t start, outer_origin, outer_limit;
};
struct per_record per_begin(struct per *p, const char *name);
void per_end(struct per *p, const struct per_record *record);

/* ---- Between per.c and per_ies.c */

/* A record whose content a tree has as hex. Returns its size. */
size_t per_opaque(struct per *p, const char *name);

/* What later releases put after a "...". A tree lists it; "" is one that is absent. */
void per_additions(struct per *p);

/* iE-Extensions, none of which is understood. */
void per_extensions(struct per *p, const struct per_type *type);

#endif
