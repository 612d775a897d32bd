#include "nas/layouts.h"

enum { FIRST_ESM_TYPE = 0xc0, PROTECTED_HEADER_OCTETS = 6 };

static const struct name header_names[] = {
    { NAS_PLAIN, "plain" },
    { NAS_INTEGRITY, "integrity" },
    { NAS_INTEGRITY_CIPHERED, "integrity_ciphered" },
    { NAS_INTEGRITY_NEW_CONTEXT, "integrity_new_context" },
    { NAS_INTEGRITY_CIPHERED_NEW_CONTEXT, "integrity_ciphered_new_context" },
    { NAS_PARTLY_CIPHERED, "partly_ciphered" },
    { NAS_SERVICE_REQUEST_HEADER, "service_request" },
    { 0 },
};

static bool is_esm_type(int64_t type)
{
    return type >= FIRST_ESM_TYPE && type <= UINT8_MAX;
}

static bool is_esm(struct codec *c, const struct nas_message *m)
{
    int64_t type = m->type;

    if (!c->encoding)
        return codec_left(c) >= 8 && bits_get(c->in, c->position + 4, 4) == NAS_ESM;
    codec_take_number(c, "message_type", nas_type_names, &type);
    return is_esm_type(type);
}

static void walk_protocol(struct codec *c, uint64_t expected)
{
    const uint64_t found = codec_wire(c, "protocol_discriminator", 4, expected);

    if (found != expected)
        codec_fail_at(c, c->position - 4, S102_ERR_VALUE, "protocol_discriminator", "is %u, not %u",
                      (unsigned)found, (unsigned)expected);
}

/* A tree shows a type that has no layout here as octets, since it may well be valid. */
static void walk_body(struct codec *c, struct nas_message *m, bool esm)
{
    const uint32_t start = c->position;

    ASSIGN(m->type, codec_number(c, "message_type", 8, m->type, nas_type_names));
    const struct nas_layout *layout = nas_layout(m->type, c->direction);

    if (is_esm_type(m->type) != esm)
        codec_fail_at(c, start, S102_ERR_UNKNOWN_TYPE, "message_type", "%#x is not one of %s",
                      m->type, esm ? "ESM" : "EMM");
    else if (layout)
        nas_walk_elements(c, layout, m);
    else if (c->tree && !name_of(nas_type_names, m->type))
        nas_walk_rest(c, "octets", &m->octets);
    else
        codec_fail_at(c, start, S102_ERR_UNKNOWN_TYPE, "message_type", "%#x is not known %s",
                      m->type, c->direction == UPLINK ? "uplink" : "downlink");
}

static void walk_esm(struct codec *c, void *message)
{
    struct nas_message *m = message;

    FIELD(c, m, bearer_id, 4);
    walk_protocol(c, NAS_ESM);
    FIELD(c, m, pti, 8);
    walk_body(c, m, true);
}

static void walk_plain(struct codec *c, void *message)
{
    if (is_esm(c, message)) {
        walk_esm(c, message);
        return;
    }
    if (codec_wire(c, "security_header_type", 4, NAS_PLAIN) != NAS_PLAIN)
        codec_fail_at(c, c->position - 4, S102_ERR_VALUE, "security_header_type",
                      "must be 0 inside a protected message");
    walk_protocol(c, NAS_EMM);
    walk_body(c, message, false);
}

static void walk_inner(struct codec *c, const char *name, struct s102_bytes *octets,
                       codec_walk *walk)
{
    struct span span = span_of(*octets);
    struct nas_message message;

    if (c->tree)
        message = (struct nas_message){ 0 };
    codec_payload(c, name, &span, walk, &message);
    *octets = span_bytes(span);
}

void nas_walk_esm_container(struct codec *c, const char *name, void *value)
{
    walk_inner(c, name, value, walk_esm);
}

void nas_walk_payload(struct codec *c, const char *name, struct s102_bytes *octets)
{
    walk_inner(c, name, octets, nas_walk);
}

static bool reads_as_plain(struct span span, enum direction direction)
{
    struct fault fault;
    struct codec c = codec_decoder(span, direction, &fault);
    struct nas_message message = { 0 };

    walk_plain(&c, &message);
    return !c.failed && codec_left(&c) == 0;
}

/* Only a tree guesses at null ciphering: a role knows. */
static void walk_protected(struct codec *c, struct nas_message *m)
{
    HEX_FIELD(c, m, mac, 32);
    FIELD(c, m, sequence, 8);
    bool readable = m->header == NAS_INTEGRITY || m->header == NAS_INTEGRITY_NEW_CONTEXT;

    if (c->encoding)
        readable = c->tree ? !codec_has(c, "ciphered") : m->type != NAS_CIPHERED;
    else if (c->tree && !readable)
        readable = reads_as_plain((struct span){ c->in, c->position, codec_left(c) }, c->direction);
    if (!readable) {
        m->type = NAS_CIPHERED;
        nas_walk_rest(c, "ciphered", &m->octets);
    } else if (c->tree) {
        walk_inner(c, "message", &m->octets, walk_plain);
    } else {
        walk_plain(c, m);
    }
}

void nas_walk(struct codec *c, void *message)
{
    struct nas_message *m = message;

    c->layer = "nas";
    if (m->type == NAS_SERVICE_REQUEST && m->header == NAS_PLAIN)
        m->header = NAS_SERVICE_REQUEST_HEADER;
    if (m->header == NAS_PLAIN && is_esm(c, m)) {
        walk_esm(c, m);
        return;
    }
    const uint32_t start = c->position;

    ASSIGN(m->header, codec_number(c, "security_header_type", 4, m->header, header_names));
    walk_protocol(c, NAS_EMM);
    if (m->header == NAS_PLAIN) {
        walk_body(c, m, false);
    } else if (m->header <= NAS_PARTLY_CIPHERED) {
        walk_protected(c, m);
    } else if (m->header >= NAS_SERVICE_REQUEST_HEADER && c->direction == UPLINK) {
        m->type = NAS_SERVICE_REQUEST;
        FIELD(c, m, ksi, 3);
        FIELD(c, m, sequence, 5);
        HEX_FIELD(c, m, mac, 16);
    } else {
        codec_fail_at(c, start, S102_ERR_VALUE, "security_header_type",
                      "%u is not defined in this direction", m->header);
    }
}

bool nas_decode(struct nas_message *message, struct s102_bytes data, enum direction direction,
                struct fault *fault)
{
    struct codec c = codec_decoder(span_of(data), direction, fault);

    *message = (struct nas_message){ 0 };
    nas_walk(&c, message);
    return !c.failed;
}

struct s102_bytes nas_encode(struct nas_message *message, enum direction direction, uint8_t *out,
                             struct fault *fault)
{
    struct codec c = codec_encoder(out, NAS_MAX_MESSAGE, direction, fault);

    nas_walk(&c, message);
    return codec_output(&c);
}

bool nas_guess_direction(struct s102_bytes data, enum direction *direction)
{
    if (data.size == 0)
        return false;
    const unsigned header = (data.data[0] & 15) == NAS_EMM ? data.data[0] >> 4 : NAS_PLAIN;
    const size_t skipped = header == NAS_PLAIN ? 0 : MIN_OF(data.size, PROTECTED_HEADER_OCTETS);
    const struct span plain =
        span_of((struct s102_bytes){ data.data + skipped, data.size - skipped });

    if (header >= NAS_SERVICE_REQUEST_HEADER || header == NAS_INTEGRITY_CIPHERED_NEW_CONTEXT) {
        *direction = UPLINK;
        return true;
    }
    const bool up = reads_as_plain(plain, UPLINK);
    const bool down = reads_as_plain(plain, DOWNLINK);

    /* A UE's Detach Request can pass for the network's with unknown elements, but not the reverse.
     */
    if (up == down &&
        !(up && span_octet(plain, 1) == NAS_DETACH_REQUEST && span_octet(plain, 0) == NAS_EMM))
        return false;
    *direction = up ? UPLINK : DOWNLINK;
    return true;
}

enum nas_service_type nas_service(const struct nas_message *request)
{
    const unsigned type = request->service_type;

    if (type == 3 || type == 4)
        return NAS_MO_FALLBACK;
    return type >= 9 && type <= 11 ? NAS_PACKET_SERVICES : request->service_type;
}

/* A GPRS timer is unit(3) value(5). */
enum { TIMER_MAX_VALUE = 31, TIMER_UNIT_SHIFT = 5 };
static const s102_time timer_seconds[8] = { 2, 60, 360, 60, 60, 60, 60, 0 };

uint8_t nas_timer(s102_time duration)
{
    unsigned unit = 0;

    while (unit < 2 && duration > TIMER_MAX_VALUE * timer_seconds[unit] * S102_SECOND)
        unit++;
    const s102_time step = timer_seconds[unit] * S102_SECOND;

    return (uint8_t)(unit << TIMER_UNIT_SHIFT |
                     (unsigned)MIN_OF((duration + step - 1) / step, TIMER_MAX_VALUE));
}

s102_time nas_timer_duration(uint8_t timer)
{
    return timer_seconds[timer >> TIMER_UNIT_SHIFT] * (timer & TIMER_MAX_VALUE) * S102_SECOND;
}

static uint8_t octet_or_zero(struct s102_bytes bytes, size_t index)
{
    return index < bytes.size ? bytes.data[index] : 0;
}

struct nas_capabilities nas_capabilities(const struct nas_message *request)
{
    const struct s102_bytes ue = request->ue_network_capability;
    const struct s102_bytes ms = request->ms_network_capability;
    const uint8_t eea = octet_or_zero(ue, 0);
    const uint8_t eia = octet_or_zero(ue, 1);
    const uint8_t gea =
        (uint8_t)(((octet_or_zero(ms, 0) & 0x80) | (octet_or_zero(ms, 1) & 0x7e)) >> 1);
    const uint8_t without_gea = ue.size > 2 ? 4 : 2;

    /* The top bit of the UIA octet is not an algorithm; S1AP's bitmaps leave out algorithm 0. */
    return (struct nas_capabilities){
        .replayed = { eea, eia, octet_or_zero(ue, 2), octet_or_zero(ue, 3) & 0x7f, gea },
        .replayed_size = gea != 0 ? 5 : without_gea,
        .s1ap_ciphering = (uint16_t)((eea & 0x70) << 9),
        .s1ap_integrity = (uint16_t)((eia & 0x70) << 9),
        .eea0 = eea & 0x80,
        .eea2 = eea & 0x20,
        .eia2 = eia & 0x20,
        .srvcc_1x = octet_or_zero(ue, 4) & 0x02,
    };
}
