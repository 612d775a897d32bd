#include "s1ap/cdma2000.h"

#include "base/identity.h"
#include "gcsna/message.h"
#include "s1ap/schema.h"

enum tag { PILOT_LIST = 0x03, SUBSCRIPTION = 0x0b, REFERENCE_CELL = 0x0d };

struct a21_value {
    enum tag tag;
    bool bare;  /* without tag and length */
    bool exact; /* decoding: nothing was left over */
    struct s102_cell cell;
    struct a21_pilot_list pilots;
    struct span subscription;
};

static void walk_a21_value(struct codec *c, void *message)
{
    struct a21_value *m = message;
    struct codec_record record = { .name = "element", .length_name = "length", .length_bits = 8 };
    const uint32_t end = c->limit;
    int64_t bare = m->bare;

    codec_take_number(c, "bare", NULL, &bare);
    if (bare) {
        codec_show_number(c, "bare", c->position, 1, NULL);
    } else {
        if (codec_wire(c, "tag", 8, m->tag) != m->tag)
            codec_fail(c, S102_ERR_VALUE, "tag", "is another element's");
        codec_begin(c, &record);
    }
    if (m->tag == REFERENCE_CELL)
        a21_walk_cell(c, &m->cell);
    else if (m->tag == PILOT_LIST)
        a21_walk_pilot_list(c, &m->pilots);
    else
        a21_walk_subscription(c, &m->subscription);
    m->exact = !c->failed && c->position == end;
    if (!bare)
        codec_end(c, &record, NULL);
}

static bool read_value(struct s102_bytes octets, enum tag tag, struct a21_value *value)
{
    for (int bare = 0; bare <= 1 && octets.size > 0; bare++) {
        struct fault fault;
        struct codec c = codec_decoder(span_of(octets), UPLINK, &fault);

        *value = (struct a21_value){ .tag = tag, .bare = bare };
        walk_a21_value(&c, value);
        if (value->exact)
            return true;
    }
    return false;
}

bool s1ap_read_sector_id(struct s102_bytes octets, struct s102_cell *cell)
{
    struct a21_value value;

    if (!read_value(octets, REFERENCE_CELL, &value))
        return false;
    *cell = value.cell;
    return true;
}

bool s1ap_read_pilots(struct s102_bytes octets, struct a21_pilot_list *pilots)
{
    struct a21_value value;

    if (!read_value(octets, PILOT_LIST, &value))
        return false;
    *pilots = value.pilots;
    return true;
}

bool s1ap_read_subscription(struct s102_bytes octets, struct span *value)
{
    struct a21_value read;

    if (!read_value(octets, SUBSCRIPTION, &read))
        return false;
    *value = read.subscription;
    return true;
}

bool s1ap_read_meid(struct s102_bytes octets, struct s102_identity *meid)
{
    if (octets.size != S1AP_MEID_SIZE)
        return false;
    *meid = identity_of_meid(bits_get(octets.data, 0, 8 * S1AP_MEID_SIZE));
    return true;
}

bool s1ap_read_rand(struct s102_bytes octets, uint32_t *rand)
{
    if (octets.size != sizeof *rand)
        return false;
    *rand = (uint32_t)bits_get(octets.data, 0, 32);
    return true;
}

static struct s102_bytes write_value(struct a21_value *value, uint8_t *out, size_t capacity)
{
    struct fault fault;
    struct codec c = codec_encoder(out, capacity, UPLINK, &fault);

    walk_a21_value(&c, value);
    return codec_output(&c);
}

struct s102_bytes s1ap_write_sector_id(struct s102_cell cell, uint8_t out[S1AP_SECTOR_ID_SIZE])
{
    return write_value(&(struct a21_value){ .tag = REFERENCE_CELL, .cell = cell }, out,
                       S1AP_SECTOR_ID_SIZE);
}

struct s102_bytes s1ap_write_pilots(struct a21_pilot_list *pilots, uint8_t out[S1AP_MAX_ELEMENT])
{
    return write_value(&(struct a21_value){ .tag = PILOT_LIST, .pilots = *pilots }, out,
                       S1AP_MAX_ELEMENT);
}

/* A tree has the fields of an element where they parse, and else its octets. The type's `min` is
 * the element's tag. */
static void walk_element(struct per *p, const struct per_field *field, void *base)
{
    struct codec *c = p->c;

    if (!c->tree) {
        per_octets(p, field, base);
        return;
    }
    const struct per_record record = per_begin(p, field->name);
    struct span span = { c->in, c->position, c->encoding ? 0 : codec_left(c) };
    struct a21_value value = { .tag = (enum tag)field->type->min };

    if (c->encoding || read_value(span_bytes(span), value.tag, &value))
        codec_payload(c, field->name, &span, walk_a21_value, &value);
    else
        codec_octets(c, field->name, &span, span.bits);
    per_end(p, &record);
}

static void walk_meid(struct per *p, const struct per_field *field, void *base)
{
    struct codec *c = p->c;

    if (!c->tree || c->encoding) {
        per_octets(p, field, base);
        return;
    }
    const struct per_record record = per_begin(p, field->name);

    if (codec_left(c) == 8 * S1AP_MEID_SIZE)
        codec_hex(c, field->name, 8 * S1AP_MEID_SIZE, 0);
    else
        codec_octets(c, field->name, &(struct span){ 0 }, codec_left(c));
    per_end(p, &record);
}

/* `base` is the message, whose RAT type says whether this is GCSNA. */
static void walk_pdu(struct per *p, const struct per_field *field, void *base)
{
    struct s1ap_message *m = base;
    const struct per_record record = per_begin(p, field->name);
    struct span span = span_of(m->pdu);

    if (p->c->encoding || m->rat_type == S1AP_1XRTT)
        gcsna_walk_payload(p->c, field->name, &span);
    else
        codec_octets(p->c, field->name, &span, codec_left(p->c));
    m->pdu = span_bytes(span);
    per_end(p, &record);
}

static const struct per_type meid = { .walk = walk_meid };
static const struct per_type subscription = { walk_element, .min = SUBSCRIPTION };
static const struct per_type pilots = { walk_element, .min = PILOT_LIST };
static const struct per_field srvcc_fields[] = {
    { OF(s1ap_srvcc_info, meid, meid) },
    { OF(s1ap_srvcc_info, subscription, subscription) },
    { OF(s1ap_srvcc_info, pilots, pilots) },
};

const struct per_type s1ap_srvcc_info = { SEQUENCE(srvcc_fields) };
const struct per_type s1ap_sector_id = { walk_element, .min = REFERENCE_CELL };
const struct per_type s1ap_cdma2000_pdu = { .walk = walk_pdu };
