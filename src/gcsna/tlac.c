#include "gcsna/tlac.h"

#include "base/elements.h"
#include <string.h>

enum { IMSI_S1_BITS = 24, IMSI_S2_BITS = 10, FULL_IMSI_DIGITS = 15 };

static const struct name channel_names[] = { { CDMA_COMMON, "common" },
                                             { CDMA_DEDICATED, "dedicated" },
                                             { 0 } };

static const struct name msid_type_names[] = {
    { MSID_MIN_ESN, "min_esn" },
    { MSID_ESN, "esn" },
    { MSID_IMSI, "imsi" },
    { MSID_ESN_IMSI, "esn_imsi" },
    { MSID_EXTENDED, "extended" },
    { MSID_TMSI, "tmsi" },
    { 0 },
};

static const struct name ext_msid_type_names[] = {
    { EXT_MSID_MEID, "meid" },
    { EXT_MSID_MEID_IMSI, "meid_imsi" },
    { EXT_MSID_ESN_MEID_IMSI, "esn_meid_imsi" },
    { 0 },
};

/* A part of an IMSI is shown as digits; one that stands for none, such as the wildcard, as the
 * number on the wire under a key of its own. */
struct imsi_part {
    const char *name, *coded_name;
    size_t digits;
};

static const struct imsi_part mcc_part = { "mcc", "mcc_coded", 3 };
static const struct imsi_part imsi_11_12_part = { "imsi_11_12", "imsi_11_12_coded", 2 };
static const struct imsi_part min_part = { "min", "min_coded", MIN_DIGITS };

static bool part_to_digits(const struct imsi_part *part, uint64_t coded, char *digits)
{
    return part == &min_part ? cdma_min_decode(coded, digits)
                             : cdma_digits_decode((uint32_t)coded, part->digits, digits);
}

static const char *take_digits(struct codec *c, const char *name, size_t count)
{
    const char *digits = codec_take_text(c, name, NULL);

    if (digits && !text_is_digits(digits, count, count))
        codec_fail(c, S102_ERR_VALUE, name, "must be %zu decimal digits", count);
    return c->failed ? NULL : digits;
}

static bool take_part(struct codec *c, const struct imsi_part *part, uint64_t *coded)
{
    const char *digits = take_digits(c, part->name, part->digits);
    int64_t number = 0;

    if (digits)
        *coded =
            part == &min_part ? cdma_min_encode(digits) : cdma_digits_encode(digits, part->digits);
    else if (codec_take_number(c, part->coded_name, NULL, &number))
        *coded = (uint64_t)number;
    else
        return false;
    return true;
}

static void show_part(struct codec *c, const struct imsi_part *part, uint64_t coded)
{
    char digits[MIN_TEXT_SIZE];

    if (!c->tree)
        return;
    if (part_to_digits(part, coded, digits))
        codec_show_text(c, part->name, c->position, digits, part->digits);
    else
        codec_show_number(c, part->coded_name, c->position, (int64_t)coded, NULL);
}

/* MCC, IMSI_11_12 and IMSI_S side by side. */
static bool all_digits(const struct tlac_imsi *m, char digits[FULL_IMSI_DIGITS + 1])
{
    return m->has_mcc && m->has_imsi_11_12 && part_to_digits(&mcc_part, m->mcc, digits) &&
           part_to_digits(&imsi_11_12_part, m->imsi_11_12, digits + 3) &&
           part_to_digits(&min_part, m->imsi_s, digits + 5);
}

static void take_imsi(struct codec *c, struct tlac_imsi *m)
{
    const char *whole = m->imsi_class ? NULL : take_digits(c, "imsi", FULL_IMSI_DIGITS);
    uint64_t mcc = whole ? cdma_digits_encode(whole, 3) : 0;
    uint64_t imsi_11_12 = whole ? cdma_digits_encode(whole + 3, 2) : 0;

    if (whole)
        m->imsi_s = cdma_min_encode(whole + 5);
    else
        take_part(c, &min_part, &m->imsi_s);
    m->has_mcc = whole || take_part(c, &mcc_part, &mcc);
    m->has_imsi_11_12 = whole || take_part(c, &imsi_11_12_part, &imsi_11_12);
    m->mcc = (uint16_t)MIN_OF(mcc, UINT16_MAX);
    m->imsi_11_12 = (uint8_t)MIN_OF(imsi_11_12, UINT8_MAX);
    codec_note(c, "imsi", NULL);
}

static void show_imsi(struct codec *c, const struct tlac_imsi *m)
{
    char digits[FULL_IMSI_DIGITS + 1];
    const bool whole = all_digits(m, digits);

    if (whole && !m->imsi_class) {
        codec_show_text(c, "imsi", c->position, digits, FULL_IMSI_DIGITS);
        return;
    }
    if (m->has_mcc)
        show_part(c, &mcc_part, m->mcc);
    if (m->has_imsi_11_12)
        show_part(c, &imsi_11_12_part, m->imsi_11_12);
    show_part(c, &min_part, m->imsi_s);
    if (whole) {
        /* After the MCC come the last IMSI_ADDR_NUM + 4 digits. */
        const size_t national = m->imsi_addr_num + 4U;

        memmove(digits + 3, digits + FULL_IMSI_DIGITS - national, national + 1);
        codec_note(c, "imsi", digits);
    }
}

static uint64_t walk_imsi_s2(struct codec *c, uint64_t imsi_s)
{
    return codec_wire(c, "imsi_s2", IMSI_S2_BITS, imsi_s >> IMSI_S1_BITS) << IMSI_S1_BITS;
}

static uint64_t walk_imsi_s1(struct codec *c, uint64_t imsi_s)
{
    return codec_wire(c, "imsi_s1", IMSI_S1_BITS, imsi_s & ((1U << IMSI_S1_BITS) - 1));
}

static void walk_imsi(struct codec *c, struct tlac_imsi *m)
{
    static const uint32_t class_0_reserved_bits[] = { 3, 4, 1, 2 };

    FIELD(c, m, imsi_class, 1);
    if (codec_from_tree(c))
        take_imsi(c, m);
    if (m->imsi_class) {
        m->has_imsi_11_12 = true;
        m->has_mcc = codec_wire(c, "imsi_class_1_type", 1, m->has_mcc) != 0;
        if (!m->has_mcc)
            RESERVED(c, 2);
        FIELD(c, m, imsi_addr_num, 3);
    } else {
        const uint64_t type =
            codec_wire(c, "imsi_class_0_type", 2, (m->has_mcc ? 2U : 0U) | m->has_imsi_11_12);

        m->has_mcc = (type & 2) != 0;
        m->has_imsi_11_12 = (type & 1) != 0;
        RESERVED(c, class_0_reserved_bits[type & 3]);
    }
    if (m->has_mcc)
        m->mcc = (uint16_t)codec_wire(c, "mcc", 10, m->mcc);
    if (m->has_imsi_11_12)
        m->imsi_11_12 = (uint8_t)codec_wire(c, "imsi_11_12", 7, m->imsi_11_12);
    const uint64_t high = walk_imsi_s2(c, m->imsi_s);

    m->imsi_s = high | walk_imsi_s1(c, m->imsi_s);
    if (c->tree && !c->encoding)
        show_imsi(c, m);
}

/* Here IMSI_S1 comes first. */
static void walk_min_and_esn(struct codec *c, struct tlac_address *m)
{
    take_part(c, &min_part, &m->imsi.imsi_s);
    const uint64_t low = walk_imsi_s1(c, m->imsi.imsi_s);

    m->imsi.imsi_s = walk_imsi_s2(c, m->imsi.imsi_s) | low;
    show_part(c, &min_part, m->imsi.imsi_s);
    HEX_FIELD(c, m, esn, 32);
    RESERVED(c, 6);
}

static bool has_imsi(const struct tlac_address *m)
{
    if (m->msid_type == MSID_EXTENDED)
        return m->ext_msid_type == EXT_MSID_MEID_IMSI || m->ext_msid_type == EXT_MSID_ESN_MEID_IMSI;
    return m->msid_type == MSID_IMSI || m->msid_type == MSID_ESN_IMSI;
}

static void walk_msid(struct codec *c, struct tlac_address *m, uint32_t declared_octets)
{
    const bool extended = m->msid_type == MSID_EXTENDED;

    if (m->msid_type == MSID_MIN_ESN)
        walk_min_and_esn(c, m);
    if (m->msid_type == MSID_ESN || m->msid_type == MSID_ESN_IMSI ||
        (extended && m->ext_msid_type == EXT_MSID_ESN_MEID_IMSI))
        HEX_FIELD(c, m, esn, 32);
    if (extended && m->ext_msid_type <= EXT_MSID_ESN_MEID_IMSI)
        HEX_FIELD(c, m, meid, 56);
    if (has_imsi(m))
        walk_imsi(c, &m->imsi);
    if (m->msid_type == MSID_TMSI) {
        const uint32_t code_octets = MIN_OF(declared_octets, 4);

        codec_octets(c, "tmsi_zone", &m->tmsi_zone, (declared_octets - code_octets) * 8);
        codec_octets(c, "tmsi_code", &m->tmsi_code, code_octets * 8);
    }
}

/* The types decide what is read, not MSID_LEN, whose four bits cannot even hold the longest
 * address. It is part of the content only where it differs from the length modulo 16. */
static void walk_address(struct codec *c, struct tlac_address *m)
{
    if (NAMED_FIELD(c, m, msid_type, 3, msid_type_names) == MSID_EXTENDED)
        NAMED_FIELD(c, m, ext_msid_type, 3, ext_msid_type_names);
    const uint32_t length_position = c->position;
    const uint32_t declared = (uint32_t)codec_wire(c, "msid_len", 4, 0);

    walk_msid(c, m, declared);
    int64_t length = (c->position - length_position - 4) / 8 % 16;

    if (declared != length)
        codec_show_number(c, "msid_len", c->position, declared, NULL);
    codec_take_number(c, "msid_len", NULL, &length);
    codec_patch(c, "msid_len", length_position, 4, (uint64_t)length);
}

static void walk_authentication(struct codec *c, struct tlac_authentication *m)
{
    FIELD(c, m, maci_incl, 1);
    m->has_authr = codec_present(c, "auth_incl", "authr", m->has_authr);
    if (m->has_authr)
        FIELD(c, m, authr, 18);
    if (m->has_authr || m->maci_incl)
        FIELD(c, m, randc, 8);
    if (m->has_authr)
        FIELD(c, m, count, 6);
    if (!m->maci_incl)
        return;
    FIELD(c, m, sdu_key_id, 2);
    FIELD(c, m, sdu_integrity_algo, 3);
    if (PRESENT(c, m, sdu_sseq_h))
        FIELD(c, m, sdu_sseq_h, 24);
    else
        FIELD(c, m, sdu_sseq, 8);
}

static void walk_record(struct codec *c, void *message, size_t row)
{
    struct tlac_pdu *pdu = message;

    if (row == TLAC_ADDRESS)
        walk_address(c, &pdu->address);
    else
        walk_authentication(c, &pdu->authentication);
}

static const struct element records[TLAC_RECORDS] = {
    [TLAC_ADDRESS] = GROUP_ELEMENT(0, "address"),
    [TLAC_AUTHENTICATION] = GROUP_ELEMENT(1, "authentication"),
};

static const struct element_set record_set = {
    records, TLAC_RECORDS, walk_record, "record_type", "record_length", .id_bits = 4,
};

static void walk_header_records(struct codec *c, struct tlac_pdu *pdu)
{
    const uint32_t count_position = c->position;
    const size_t wanted = (size_t)codec_wire(c, "num_header_records", 4, 0);
    const size_t count = codec_elements(c, &record_set, pdu, pdu->has, wanted);

    codec_patch(c, "num_header_records", count_position, 4, count);
    RESERVED(c, count % 2 == 0 ? 3 : 7);
    pdu->header.authenticated = pdu->has[TLAC_AUTHENTICATION] != 0;
}

void tlac_walk(struct codec *c, struct tlac_pdu *pdu)
{
    struct cdma_header *m = &pdu->header;
    struct codec_record record = { .name = "l3_length",
                                   .length_name = "l3_length",
                                   .length_bits = 16 };
    struct cdma_message message;

    c->layer = "tlac";
    NAMED_FIELD(c, m, logical_channel, 1, channel_names);
    FIELD(c, m, p_rev, 8);
    const struct name *type_names = cdma_type_names(c->direction, m->logical_channel);

    NAMED_FIELD(c, m, msg_type, 8, type_names);
    if (c->tree && !c->encoding && !c->failed && c->node->last)
        c->node->last->label = name_of(type_names, cdma_bare_type(m->logical_channel, m->msg_type));
    walk_header_records(c, pdu);
    message.header = *m;
    codec_begin(c, &record);
    codec_payload(c, "l3", &pdu->l3, cdma_walk, &message);
    codec_end(c, &record, NULL);
}

bool tlac_min(const struct tlac_pdu *pdu, char min[MIN_TEXT_SIZE])
{
    return pdu->has[TLAC_ADDRESS] &&
           (pdu->address.msid_type == MSID_MIN_ESN || has_imsi(&pdu->address)) &&
           cdma_min_decode(pdu->address.imsi.imsi_s, min);
}

bool tlac_randc(const struct tlac_pdu *pdu, uint8_t *randc)
{
    *randc = pdu->authentication.randc;
    return pdu->has[TLAC_AUTHENTICATION] &&
           (pdu->authentication.has_authr || pdu->authentication.maci_incl);
}
