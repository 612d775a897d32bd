/* One description of a message serves every use.
 *
 * A "walk" is a function that names a message's fields in wire order, each with a member of the
 * message's struct. What happens to a field depends on the codec that the walk is given:
 *
 *                 no tree              with a tree
 *     decoding    bits -> struct       bits -> struct, and a node for each field
 *     encoding    struct -> bits       node -> struct -> bits
 *
 * After a field's call the member holds its value in all four, so a walk branches on members in
 * plain C. The first error sticks and makes later calls do nothing, so a walk checks none; only a
 * loop that runs until the data ends must look at `failed`. Without a tree nothing is allocated.
 *
 * Names must be static strings. Inside a list, the name NULL means the next item. */
#ifndef BASE_CODEC_H
#define BASE_CODEC_H

#include "base/bits.h"
#include "base/fault.h"
#include "base/names.h"
#include "base/tree.h"

/* Uplink is from the mobile towards the network. */
enum direction { UPLINK, DOWNLINK };

struct codec {
    bool encoding;
    bool failed;
    enum direction direction;
    const char *layer; /* named in errors; a layer's walk sets it */
    const uint8_t *in;
    uint8_t *out;
    uint32_t position; /* all three in bits */
    uint32_t origin;   /* the start of the innermost record, which padding counts from */
    uint32_t limit;    /* decoding: the end of that record; encoding: the end of the buffer */
    struct tree *tree;
    struct node *node; /* the group or list being walked; NULL if the source has none */
    struct fault *fault;
};

typedef void codec_walk(struct codec *c, void *message);

/* Both clear `fault`, which then keeps the first error. Set `tree` and `node` to use a tree. */
struct codec codec_decoder(struct span in, enum direction direction, struct fault *fault);
struct codec codec_encoder(uint8_t *out, size_t capacity, enum direction direction,
                           struct fault *fault);

/* Pads what was encoded to an octet and returns it; nothing after an error. */
struct s102_bytes codec_output(struct codec *c);

/* Fails the codec. The text follows the field's name and place: "declares 8 octets". */
void codec_fail(struct codec *c, enum s102_error code, const char *field, const char *format, ...)
    PRINTF_LIKE(4, 5);
void codec_fail_at(struct codec *c, uint32_t position, enum s102_error code, const char *field,
                   const char *format, ...) PRINTF_LIKE(5, 6);

/* Bits left in the record being decoded. */
static inline uint32_t codec_left(const struct codec *c)
{
    return c->failed ? 0 : c->limit - c->position;
}

/* Do the values come from a tree? */
static inline bool codec_from_tree(const struct codec *c)
{
    return c->encoding && c->tree;
}

/* ---- Numbers, of up to 63 bits. Each returns the field's value; a tree that lacks it gives the
 * value passed in. */

uint64_t codec_number(struct codec *c, const char *name, uint32_t bits, uint64_t value,
                      const struct name *names);
int64_t codec_signed(struct codec *c, const char *name, uint32_t bits, int64_t value);

/* Shown as upper-case hex digits, as an ESN or MEID is. */
uint64_t codec_hex(struct codec *c, const char *name, uint32_t bits, uint64_t value);

/* A field that nearly always has one value, and is part of the content only when it has not. */
uint64_t codec_usual(struct codec *c, const char *name, uint32_t bits, uint64_t usual);

/* A length, count, flag or code that follows from the content (NODE_WIRE). */
uint64_t codec_wire(struct codec *c, const char *name, uint32_t bits, uint64_t value);

/* Corrects such a field once its value is known. Does nothing when decoding. */
void codec_patch(struct codec *c, const char *name, uint32_t position, uint32_t bits,
                 uint64_t value);

/* Bits that are not shown at all; `name` is for errors. */
uint64_t codec_bits(struct codec *c, const char *name, uint32_t bits, uint64_t value);

/* A one-bit flag that says whether the value `key` follows. */
bool codec_present(struct codec *c, const char *flag, const char *key, bool present);

/* A count of the items of list `key`, of which there may be `min` to `max`. The wire holds the
 * count less `bias`. Returns 0 after an error. */
struct codec_count {
    const char *name;
    uint32_t bits, bias, min, max;
};
uint8_t codec_count(struct codec *c, struct codec_count field, const char *key, size_t count);

#define ASSIGN(member, value) ((member) = (__typeof__(member))(value))
#define FIELD(c, m, member, bits) NAMED_FIELD(c, m, member, bits, NULL)
#define NAMED_FIELD(c, m, member, bits, names) \
    ASSIGN((m)->member, codec_number(c, #member, bits, (uint64_t)(m)->member, names))
#define HEX_FIELD(c, m, member, bits) ASSIGN((m)->member, codec_hex(c, #member, bits, (m)->member))
#define RESERVED(c, bits) codec_usual(c, "reserved", bits, 0)

/* The flag `has_MEMBER`, which is MEMBER_incl on the wire; and that flag with its field. */
#define PRESENT(c, m, member) \
    ((m)->has_##member = codec_present(c, #member "_incl", #member, (m)->has_##member))
#define OPTIONAL_FIELD(c, m, member, bits) \
    ((void)(PRESENT(c, m, member) && FIELD(c, m, member, bits)))

/* ---- Groups and lists. Pass what `enter` returns to `codec_leave`, which refuses any key of the
 * source that the walk did not read. */

struct node *codec_enter(struct codec *c, const char *name);
struct node *codec_enter_list(struct codec *c, const char *name);
void codec_leave(struct codec *c, struct node *outer);

/* Does the list being walked go on after `index` items? It does while `min_bits` are left to
 * decode, the source has items, or `index` is below the struct's `count`. Fails past `max`. */
bool codec_more(struct codec *c, size_t index, size_t count, size_t max, uint32_t min_bits);

/* ---- Octets. When decoding, `bits` says how many; the span then points into the input. */

void codec_octets(struct codec *c, const char *name, struct span *span, uint32_t bits);

/* A length of `length_bits` that counts octets, and those octets. */
void codec_counted_octets(struct codec *c, const char *length_name, uint32_t length_bits,
                          const char *name, struct span *span);

/* Ends a record. Zeros up to its next octet boundary are padding. Anything else, such as the
 * fields of a later revision, is kept in a tree under `name`. */
void codec_tail(struct codec *c, const char *name);

/* A record that a length in octets precedes. */
struct codec_record {
    const char *name;        /* of the record, for errors */
    const char *length_name; /* of its length field */
    uint32_t length_bits;
    uint32_t overhead; /* octets before the content that the length counts too */
    uint32_t start;    /* where errors place the record; 0 means at its length field */
    uint32_t length_position, outer_origin, outer_limit; /* set by codec_begin */
};
void codec_begin(struct codec *c, struct codec_record *record);
void codec_end(struct codec *c, const struct codec_record *record, const char *tail_name);

/* The rest of the record is a message of another layer. Without a tree it is just `span`, so a
 * relay never looks inside. With a tree it is walked, into the zeroed `message`; an error in it
 * is recorded beside its octets, and the outer layer goes on. A source may give it as hex. */
void codec_payload(struct codec *c, const char *name, struct span *span, codec_walk *walk,
                   void *message);

/* ---- Values that a walk converts itself, such as digits. `take` reads the source tree, if any;
 * `show` adds to the tree being decoded, if any. */

bool codec_has(const struct codec *c, const char *name);
struct node *codec_take(struct codec *c, const char *name);
bool codec_take_number(struct codec *c, const char *name, const struct name *names, int64_t *value);
bool codec_take_octets(struct codec *c, const char *name, struct span *span);

/* NULL when absent. `length` may be NULL, and then a NUL in the text is an error. */
const char *codec_take_text(struct codec *c, const char *name, size_t *length);

/* The value covers the bits from `start` to the present position. NULL without a tree. */
struct node *codec_show_number(struct codec *c, const char *name, uint32_t start, int64_t value,
                               const struct name *names);
struct node *codec_show_text(struct codec *c, const char *name, uint32_t start, const char *text,
                             size_t length);
struct node *codec_show_octets(struct codec *c, const char *name, struct span span);

/* Takes `string` from the source when encoding, or shows it when decoding. */
void codec_string(struct codec *c, const char *name, uint32_t start, char *string, size_t capacity);

/* A remark for the reader (NODE_NOTE); NULL shows none. */
void codec_note(struct codec *c, const char *name, const char *text);

#endif
