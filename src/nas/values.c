#include "nas/values.h"

#include <arpa/inet.h>
#include <string.h>

enum { FILLER = 0xf, MIN_DIGITS = 6, MAX_LABEL = 63 };

const struct name nas_identity_names[] = {
    { NAS_IMSI, "imsi" }, { NAS_IMEI, "imei" }, { NAS_IMEISV, "imeisv" },
    { NAS_TMSI, "tmsi" }, { NAS_GUTI, "guti" }, { 0 },
};

const struct name nas_pdn_type_names[] = {
    { NAS_PDN_IPV4, "ipv4" }, { NAS_PDN_IPV6, "ipv6" }, { NAS_PDN_IPV4V6, "ipv4v6" }, { 0 }
};

static void transfer(struct codec *c, const char *name, uint8_t *octets, size_t size)
{
    for (size_t i = 0; i < size; i++)
        octets[i] = (uint8_t)codec_bits(c, name, 8, octets[i]);
}

/* S1AP sends the MNC's digits in plain order (TS 36.413 9.2.3.8); NAS sends the third first. */
static struct plmn reordered(struct plmn plmn, enum plmn_order order, bool to_wire)
{
    const int mnc = plmn.mnc;

    if (order == PLMN_S1AP_ORDER && plmn.long_mnc)
        ASSIGN(plmn.mnc, to_wire ? mnc % 100 * 10 + mnc / 100 : mnc % 10 * 100 + mnc / 10);
    return plmn;
}

void walk_plmn(struct codec *c, const char *name, struct plmn *plmn, enum plmn_order order)
{
    const char *given = codec_take_text(c, name, NULL);
    const uint32_t start = c->position;
    uint8_t octets[PLMN_OCTETS];
    size_t size = 0;

    if (!given || plmn_parse(plmn, given)) {
        const struct plmn sent = reordered(*plmn, order, true);

        plmn_to_octets(&sent, octets);
    } else if (strncmp(given, "0x", 2) != 0 ||
               !hex_to_octets(given + 2, octets, sizeof octets, &size) || size != sizeof octets) {
        codec_fail(c, S102_ERR_VALUE, name, "must be MCC-MNC, such as 001-01");
        return;
    }
    transfer(c, name, octets, sizeof octets);
    if (c->encoding)
        return;
    const bool valid = plmn_from_octets(plmn, octets);

    *plmn = valid ? reordered(*plmn, order, false) : (struct plmn){ 0 };
    if (c->tree) {
        char buffer[12];
        struct text text = TEXT_IN(buffer);

        text_add(&text, valid ? PLMN_TEXT(plmn) : "0x");
        text_add_hex(&text, (struct s102_bytes){ octets, valid ? 0 : sizeof octets });
        codec_show_text(c, name, start, buffer, text.length);
    }
}

void walk_ip_address(struct codec *c, const char *name, uint8_t *octets, size_t size)
{
    const int family = size == sizeof(struct in_addr) ? AF_INET : AF_INET6;
    const char *given = codec_take_text(c, name, NULL);
    const uint32_t start = c->position;
    char text[INET6_ADDRSTRLEN];

    if (given && inet_pton(family, given, octets) != 1)
        codec_fail(c, S102_ERR_VALUE, name, "must be an IPv%d address", family == AF_INET ? 4 : 6);
    transfer(c, name, octets, size);
    if (c->tree && inet_ntop(family, octets, text, sizeof text))
        codec_show_text(c, name, start, text, strlen(text));
}

void walk_array(struct codec *c, const char *name, uint8_t *octets, size_t size)
{
    struct span span = span_of((struct s102_bytes){ octets, size });

    codec_octets(c, name, &span, span.bits);
    if (span.bits != size * 8)
        codec_fail(c, S102_ERR_LENGTH, name, "must be %zu octets", size);
    for (uint32_t i = 0; i < size && !c->failed; i++)
        octets[i] = span_octet(span, i);
}

static void check_digits(struct codec *c, const struct nas_identity *m, uint32_t start)
{
    const size_t max = m->type == NAS_IMEISV ? 16 : 15;

    if (!text_is_digits(m->digits, MIN_DIGITS, max))
        codec_fail_at(c, start, S102_ERR_VALUE, name_of(nas_identity_names, m->type),
                      "must be %d to %zu decimal digits", MIN_DIGITS, max);
}

/* The first digit shares an octet with the type; then the earlier digit is the low half. */
static void walk_digits(struct codec *c, struct nas_identity *m, uint64_t code)
{
    const char *key = name_of(nas_identity_names, m->type);
    const uint32_t start = c->position;
    uint8_t halves[sizeof m->digits + 1] = { 0 };

    if (c->encoding) {
        codec_string(c, key, start, m->digits, sizeof m->digits);
        check_digits(c, m, start);
    }
    size_t count = strnlen(m->digits, sizeof m->digits - 1);

    for (size_t i = 0; i < count; i++)
        halves[i] = m->digits[i] & 15;
    halves[0] = (uint8_t)codec_bits(c, key, 4, halves[0]);
    const bool odd = codec_wire(c, "odd", 1, count % 2) != 0;

    codec_wire(c, "type", 3, code);
    if (!c->encoding)
        count = codec_left(c) / 4 + odd;
    if (count >= sizeof m->digits)
        codec_fail_at(c, start, S102_ERR_LENGTH, key, "has %zu digits", count);
    for (size_t i = 1; i < count && !c->failed; i += 2) {
        halves[i + 1] = (uint8_t)(i + 1 < count ? codec_bits(c, key, 4, halves[i + 1])
                                                : codec_usual(c, "filler", 4, FILLER));
        halves[i] = (uint8_t)codec_bits(c, key, 4, halves[i]);
    }
    if (c->encoding || c->failed)
        return;
    for (size_t i = 0; i < count; i++)
        m->digits[i] = (char)('0' + halves[i]);
    m->digits[count] = '\0';
    check_digits(c, m, start);
    codec_string(c, key, start, m->digits, sizeof m->digits);
}

static void walk_guti(struct codec *c, struct guti *m)
{
    struct node *outer = codec_enter(c, "guti");

    walk_plmn(c, "plmn", &m->plmn, PLMN_NAS_ORDER);
    FIELD(c, m, mme_group, 16);
    FIELD(c, m, mme_code, 8);
    FIELD(c, m, m_tmsi, 32);
    codec_leave(c, outer);
}

/* `types` gives the type for each code, or -1. */
static void walk_identity(struct codec *c, const char *name, struct nas_identity *m,
                          const int types[8])
{
    struct node *outer = codec_enter(c, name);
    uint64_t code = 0;

    for (const struct name *key = nas_identity_names; key->text; key++)
        if (codec_has(c, key->text))
            m->type = (enum nas_identity_type)key->value;
    if (!c->encoding && codec_left(c) >= 8)
        code = bits_get(c->in, c->position + 5, 3);
    while (c->encoding && code < 7 && types[code] != (int)m->type)
        code++;
    if (types[code] < 0)
        codec_fail(c, S102_ERR_VALUE, name, "is of a type that is not allowed here");
    else
        m->type = (enum nas_identity_type)types[code];
    if (m->type >= NAS_IMSI && m->type <= NAS_IMEISV) {
        walk_digits(c, m, code);
    } else {
        codec_usual(c, "filler", 5, m->type == NAS_NO_IDENTITY ? 0 : FILLER << 1);
        codec_wire(c, "type", 3, code);
    }
    if (m->type == NAS_GUTI)
        walk_guti(c, &m->guti);
    else if (m->type == NAS_TMSI)
        ASSIGN(m->guti.m_tmsi, codec_number(c, "tmsi", 32, m->guti.m_tmsi, NULL));
    codec_leave(c, outer);
}

void nas_walk_eps_identity(struct codec *c, const char *name, void *value)
{
    static const int types[8] = { -1, NAS_IMSI, -1, NAS_IMEI, -1, -1, NAS_GUTI, -1 };

    walk_identity(c, name, value, types);
}

void nas_walk_mobile_identity(struct codec *c, const char *name, void *value)
{
    static const int types[8] = { NAS_NO_IDENTITY, NAS_IMSI, NAS_IMEI, NAS_IMEISV,
                                  NAS_TMSI,        -1,       -1,       -1 };

    walk_identity(c, name, value, types);
}

void nas_walk_tai(struct codec *c, const char *name, void *value)
{
    struct node *outer = codec_enter(c, name);
    struct tai *m = value;

    walk_plmn(c, "plmn", &m->plmn, PLMN_NAS_ORDER);
    FIELD(c, m, tac, 16);
    codec_leave(c, outer);
}

enum tai_list_type { SEPARATE_TACS, CONSECUTIVE_TACS, WHOLE_TAIS };

/* A receiver keeps the first 16 (TS 24.301 9.9.3.33). */
static void keep_tai(struct nas_tai_list *list, struct tai tai)
{
    if (list->count < NAS_MAX_TAIS)
        list->items[list->count++] = tai;
}

static void walk_partial_tai_list(struct codec *c, struct nas_tai_list *list)
{
    static const struct name types[] = { { SEPARATE_TACS, "separate_tacs" },
                                         { CONSECUTIVE_TACS, "consecutive_tacs" },
                                         { WHOLE_TAIS, "whole_tais" },
                                         { 0 } };
    struct tai tai = { 0 };

    RESERVED(c, 1);
    const uint64_t type = codec_number(c, "list_type", 2, SEPARATE_TACS, types);

    if (type > WHOLE_TAIS)
        codec_fail(c, S102_ERR_VALUE, "list_type", "is the reserved value 3");
    if (type == CONSECUTIVE_TACS) {
        const uint64_t further = codec_number(c, "further_tacs", 5, 0, NULL);

        nas_walk_tai(c, "first", &tai);
        for (uint64_t i = 0; i <= further; i++, tai.tac++)
            keep_tai(list, tai);
        return;
    }
    const char *key = type == WHOLE_TAIS ? "tais" : "tacs";
    const size_t count = codec_count(c, (struct codec_count){ "elements", 5, 1, 1, 32 }, key, 0);

    if (type == SEPARATE_TACS)
        walk_plmn(c, "plmn", &tai.plmn, PLMN_NAS_ORDER);
    struct node *outer = codec_enter_list(c, key);

    for (size_t i = 0; i < count; i++) {
        if (type == WHOLE_TAIS)
            nas_walk_tai(c, NULL, &tai);
        else
            ASSIGN(tai.tac, codec_number(c, NULL, 16, 0, NULL));
        keep_tai(list, tai);
    }
    codec_leave(c, outer);
}

/* One partial list for each run of areas in the same network. */
static void encode_tai_list(struct codec *c, const char *name, struct nas_tai_list *list)
{
    if (list->count > NAS_MAX_TAIS)
        codec_fail(c, S102_ERR_LIMIT, name, "has more than %d areas", NAS_MAX_TAIS);
    for (size_t i = 0; i < list->count && !c->failed;) {
        size_t end = i + 1;

        while (end < list->count && plmn_equal(&list->items[i].plmn, &list->items[end].plmn))
            end++;
        codec_bits(c, name, 8, end - i - 1);
        walk_plmn(c, name, &list->items[i].plmn, PLMN_NAS_ORDER);
        for (; i < end; i++)
            codec_bits(c, name, 16, list->items[i].tac);
    }
}

void nas_walk_tai_list(struct codec *c, const char *name, void *value)
{
    if (c->encoding && !c->tree) {
        encode_tai_list(c, name, value);
        return;
    }
    struct node *outer = codec_enter_list(c, name);

    for (size_t i = 0; codec_more(c, i, 0, NAS_MAX_TAIS, 1); i++) {
        struct node *list = codec_enter(c, NULL);

        walk_partial_tai_list(c, value);
        codec_leave(c, list);
    }
    codec_leave(c, outer);
}

void nas_walk_apn(struct codec *c, const char *name, void *value)
{
    const uint32_t start = c->position;
    char *apn = value;

    if (c->encoding)
        codec_string(c, name, start, apn, NAS_APN_SIZE);
    const size_t size = c->encoding ? strlen(apn) + (*apn != '\0') : codec_left(c) / 8;

    if (size > NAS_APN_SIZE)
        codec_fail(c, S102_ERR_LIMIT, name, "is longer than %d octets", NAS_APN_SIZE);
    /* A label's length on the wire takes the place of the dot or NUL after it. */
    for (size_t i = 0; i < size && !c->failed; i++) {
        const size_t length = codec_bits(c, name, 8, c->encoding ? strcspn(apn + i, ".") : 0);
        const size_t end = i + length;

        if (length == 0 || length > MAX_LABEL || end >= size)
            codec_fail_at(c, start, S102_ERR_LENGTH, name, "has a label of %zu octets", length);
        for (; i < end && !c->failed; i++) {
            apn[i] = (char)codec_bits(c, name, 8, (uint8_t)apn[i]);
            if (apn[i] <= ' ' || apn[i] > '~' || apn[i] == '.')
                codec_fail_at(c, start, S102_ERR_VALUE, name, "holds the character %#x",
                              (uint8_t)apn[i]);
        }
        apn[i] = i + 1 < size && !c->failed ? '.' : '\0';
    }
    if (!c->encoding)
        codec_string(c, name, start, apn, NAS_APN_SIZE);
}

void nas_walk_pdn_address(struct codec *c, const char *name, void *value)
{
    struct node *outer = codec_enter(c, name);
    struct nas_pdn_address *m = value;

    RESERVED(c, 5);
    NAMED_FIELD(c, m, pdn_type, 3, nas_pdn_type_names);
    if (m->pdn_type == NAS_PDN_IPV6 || m->pdn_type == NAS_PDN_IPV4V6)
        walk_array(c, "interface_id", m->interface_id, sizeof m->interface_id);
    if (m->pdn_type == NAS_PDN_IPV4 || m->pdn_type == NAS_PDN_IPV4V6)
        walk_ip_address(c, "ipv4", m->ipv4, sizeof m->ipv4);
    codec_leave(c, outer);
}
