#include "cdma1x/sms_text.h"

#include <string.h>
#include <uchar.h>

enum { GSM_ESCAPE = 0x1b, REPLACEMENT = 0xfffd, SURROGATE_HIGH = 0xd800, SURROGATE_LOW = 0xdc00 };
enum { CONCATENATION_8_BIT = 0, CONCATENATION_16_BIT = 8, CONCATENATION_HEADER_SIZE = 5 };

static const struct name encoding_names[] = {
    { SMS_OCTETS, "octets" }, { SMS_IS91, "is91" },       { SMS_ASCII, "ascii" },
    { SMS_IA5, "ia5" },       { SMS_UNICODE, "unicode" }, { SMS_LATIN1, "latin1" },
    { SMS_GSM7, "gsm7" },     { SMS_GSM_DCS, "gsm_dcs" }, { 0 },
};

/* The GSM 7-bit default alphabet, and the characters behind its escape. */
static const char16_t gsm_alphabet[] = u"@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ"
                                       u" !\"#¤%&'()*+,-./0123456789:;<=>?"
                                       u"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§"
                                       u"¿abcdefghijklmnopqrstuvwxyzäöñüà";
static const char16_t gsm_extension[128] = {
    [0x0a] = u'\f', [0x14] = u'^', [0x28] = u'{', [0x29] = u'}', [0x2f] = u'\\',
    [0x3c] = u'[',  [0x3d] = u'~', [0x3e] = u']', [0x40] = u'|', [0x65] = u'€',
};

/* 0 for an encoding that is not read as text. */
static uint32_t field_bits(enum sms_encoding encoding)
{
    if (encoding == SMS_ASCII || encoding == SMS_IA5 || encoding == SMS_GSM7)
        return 7;
    return encoding == SMS_LATIN1 ? 8 : encoding == SMS_UNICODE ? 16 : 0;
}

/* GSM septets fill whole octets. */
static uint32_t packed_bits(enum sms_encoding encoding, uint32_t fields)
{
    const uint32_t bits = fields * field_bits(encoding);

    return encoding == SMS_GSM7 ? (bits + 7) / 8 * 8 : bits;
}

/* The header, with its length octet, takes up whole fields. */
static uint32_t header_fields(enum sms_encoding encoding, uint32_t header_size)
{
    const uint32_t bits = MAX_OF(field_bits(encoding), 1);

    return ((header_size + 1) * 8 + bits - 1) / bits;
}

/* GSM packs from the low bit of each octet up; the others from the high bit down. */
static uint32_t bit_position(enum sms_encoding encoding, uint32_t field, uint32_t bit)
{
    const uint32_t width = field_bits(encoding);

    return encoding == SMS_GSM7 ? (field * width + bit) ^ 7 : field * width + width - 1 - bit;
}

static uint32_t get_field(const struct sms_user_data *data, uint32_t field)
{
    uint32_t value = 0;

    for (uint32_t bit = 0; bit < field_bits(data->msg_encoding); bit++)
        value |= (uint32_t)bits_get(
                     data->characters.data,
                     data->characters.offset + bit_position(data->msg_encoding, field, bit), 1)
                 << bit;
    return value;
}

static uint32_t next_character(const struct sms_user_data *data, uint32_t *field)
{
    const uint32_t code = get_field(data, (*field)++);
    const uint32_t following = *field < data->num_fields ? get_field(data, *field) : 0;

    if (data->msg_encoding == SMS_GSM7) {
        if (code != GSM_ESCAPE || gsm_extension[following] == 0)
            return gsm_alphabet[code];
        ++*field;
        return gsm_extension[following];
    }
    if ((code & 0xf800) != SURROGATE_HIGH)
        return code;
    if (code >= SURROGATE_LOW || (following & 0xfc00) != SURROGATE_LOW)
        return REPLACEMENT;
    ++*field;
    return 0x10000 + ((code & 0x3ff) << 10 | (following & 0x3ff));
}

bool sms_text_unpack(struct sms_text *text, const struct sms_user_data *data, bool has_header)
{
    struct text utf8 = TEXT_IN(text->utf8);
    uint32_t field = 0;

    text->has_header = has_header;
    text->header_size = 0;
    text->length = 0;
    if (field_bits(data->msg_encoding) == 0 ||
        data->characters.bits < packed_bits(data->msg_encoding, data->num_fields))
        return false;
    if (has_header) {
        if (data->characters.bits < 8)
            return false;
        const uint8_t size = span_octet(data->characters, 0);

        field = header_fields(data->msg_encoding, size);
        if (field > data->num_fields)
            return false;
        for (; text->header_size < size; text->header_size++)
            text->header[text->header_size] = span_octet(data->characters, text->header_size + 1U);
    }
    while (field < data->num_fields)
        text_add_character(&utf8, next_character(data, &field));
    text->length = utf8.length;
    return true;
}

/* The one or two fields of a character; none if the encoding lacks it. */
static size_t fields_of(enum sms_encoding encoding, uint32_t character, uint32_t fields[2])
{
    fields[0] = character;
    if (encoding == SMS_GSM7) {
        for (uint32_t code = 0; code < COUNT_OF(gsm_extension) && character != 0; code++) {
            fields[0] = gsm_alphabet[code] == character ? code : GSM_ESCAPE;
            fields[1] = code;
            if (gsm_alphabet[code] == character || gsm_extension[code] == character)
                return gsm_alphabet[code] == character ? 1 : 2;
        }
        return 0;
    }
    if (encoding == SMS_UNICODE && character >= 0x10000 && character != UTF8_INVALID) {
        fields[0] = SURROGATE_HIGH | (character - 0x10000) >> 10;
        fields[1] = SURROGATE_LOW | (character & 0x3ff);
        return 2;
    }
    return character >> field_bits(encoding) == 0 ? 1 : 0;
}

bool sms_text_pack(const struct sms_text *text, struct sms_user_data *data,
                   uint8_t packed[SMS_MAX_PACKED], struct fault *fault)
{
    const enum sms_encoding encoding = data->msg_encoding;
    uint32_t count = text->has_header ? header_fields(encoding, text->header_size) : 0;

    if (field_bits(encoding) == 0)
        return fault_set(fault, S102_ERR_VALUE, "cannot be written in msg_encoding %u", encoding);
    memset(packed, 0, SMS_MAX_PACKED);
    if (text->has_header) {
        packed[0] = text->header_size;
        memcpy(packed + 1, text->header, text->header_size);
    }
    for (size_t position = 0; position < text->length && count <= SMS_MAX_FIELDS;) {
        const uint32_t character = utf8_next(text->utf8, text->length, &position);
        uint32_t fields[2];
        const size_t needed = fields_of(encoding, character, fields);

        if (needed == 0)
            return fault_set(fault, S102_ERR_VALUE,
                             "holds U+%04X, which msg_encoding %u (%s) lacks; 4 is Unicode",
                             character, encoding, name_of(encoding_names, encoding));
        for (size_t i = 0; i < needed; i++, count++)
            for (uint32_t bit = 0; bit < field_bits(encoding) && count < SMS_MAX_FIELDS; bit++)
                bits_set(packed, bit_position(encoding, count, bit), 1, fields[i] >> bit & 1);
    }
    if (count > SMS_MAX_FIELDS)
        return fault_set(fault, S102_ERR_LIMIT, "is longer than %d characters", SMS_MAX_FIELDS);
    data->num_fields = (uint8_t)count;
    data->characters = (struct span){ packed, 0, packed_bits(encoding, count) };
    return true;
}

/* Would the text, packed again, give the very same bits? */
static bool is_faithful(const struct sms_text *text, const struct sms_user_data *data)
{
    struct sms_user_data again = { .msg_encoding = data->msg_encoding };
    uint8_t packed[SMS_MAX_PACKED];
    struct fault ignored;

    if (!sms_text_pack(text, &again, packed, &ignored) || again.num_fields != data->num_fields)
        return false;
    for (uint32_t i = 0; i * 8 < again.characters.bits; i++)
        if (span_octet(again.characters, i) != span_octet(data->characters, i))
            return false;
    return true;
}

static void show_text(struct codec *c, const struct sms_text *text, uint32_t start,
                      enum node_role role)
{
    struct node *node = codec_show_text(c, "text", start, text->utf8, text->length);
    struct sms_part part;

    if (!node)
        return;
    node->role = role;
    if (text->has_header)
        codec_show_octets(c, "header",
                          span_of((struct s102_bytes){ text->header, text->header_size }))
            ->role = role;
    if (sms_text_part(text, &part)) {
        char buffer[16];
        struct text note = TEXT_IN(buffer);

        text_format(&note, "%u/%u", part.number, part.count);
        codec_note(c, "part", buffer);
    }
}

/* NUM_FIELDS and the characters as they are packed. */
static void walk_packed(struct codec *c, struct sms_user_data *m)
{
    FIELD(c, m, num_fields, 8);
    const bool is_text = field_bits(m->msg_encoding) != 0;
    const uint32_t bits =
        is_text ? packed_bits(m->msg_encoding, m->num_fields) : codec_left(c) / 8 * 8;

    if (codec_take_octets(c, "characters", &m->characters) && is_text &&
        m->characters.bits >= bits) {
        for (uint32_t i = 0; i < bits; i++)
            codec_bits(c, "characters", 1, bits_get(m->characters.data, i, 1));
        return;
    }
    codec_octets(c, "characters", &m->characters, bits);
}

/* The characters are shown as text where that loses nothing, and otherwise as octets. */
static void decode_into_tree(struct codec *c, struct sms_user_data *m, bool has_header)
{
    struct fault ignored = { 0 };
    struct codec ahead = *c;
    struct sms_text text;

    ahead.tree = NULL;
    ahead.fault = &ignored;
    walk_packed(&ahead, m);
    const bool readable = !ahead.failed && sms_text_unpack(&text, m, has_header);
    const uint32_t start = c->position + 8;

    if (readable && is_faithful(&text, m)) {
        codec_wire(c, "num_fields", 8, 0);
        c->position = ahead.position;
        show_text(c, &text, start, NODE_VALUE);
        return;
    }
    walk_packed(c, m);
    if (readable)
        show_text(c, &text, start, NODE_NOTE);
}

static void encode_text_from_tree(struct codec *c, struct sms_user_data *m)
{
    struct sms_text text = { 0 };
    struct span header = { 0 };
    uint8_t packed[SMS_MAX_PACKED];
    struct fault fault;
    const char *given = codec_take_text(c, "text", &text.length);

    text.has_header = codec_take_octets(c, "header", &header);
    if (text.length >= sizeof text.utf8 || header.bits / 8 > sizeof text.header) {
        codec_fail(c, S102_ERR_LIMIT, "text", "is longer than %d characters", SMS_MAX_FIELDS);
        return;
    }
    if (given)
        memcpy(text.utf8, given, text.length);
    for (; text.header_size < header.bits / 8; text.header_size++)
        text.header[text.header_size] = span_octet(header, text.header_size);

    struct sms_user_data data = { .msg_encoding = m->msg_encoding };
    if (sms_text_pack(&text, &data, packed, &fault))
        walk_packed(c, &data);
    else
        codec_fail(c, fault.code, "text", "%s", fault.text);
}

void sms_walk_user_data(struct codec *c, struct sms_user_data *m, bool has_header)
{
    NAMED_FIELD(c, m, msg_encoding, 5, encoding_names);
    if (m->msg_encoding == SMS_IS91 || m->msg_encoding == SMS_GSM_DCS)
        FIELD(c, m, message_type, 8);
    if (!c->tree) {
        walk_packed(c, m);
    } else if (!c->encoding) {
        decode_into_tree(c, m, has_header);
    } else if (codec_has(c, "characters")) {
        walk_packed(c, m);
        codec_note(c, "text", NULL);
        codec_note(c, "header", NULL);
    } else {
        encode_text_from_tree(c, m);
    }
    codec_note(c, "part", NULL);
}

bool sms_text_part(const struct sms_text *text, struct sms_part *part)
{
    for (size_t at = 0; at + 2 <= text->header_size; at += 2U + text->header[at + 1]) {
        const uint8_t *element = text->header + at;

        if (at + 2 + element[1] > text->header_size)
            return false;
        if (element[0] == CONCATENATION_8_BIT && element[1] == 3)
            *part = (struct sms_part){ element[2], element[3], element[4] };
        else if (element[0] == CONCATENATION_16_BIT && element[1] == 4)
            *part = (struct sms_part){ (uint16_t)(element[2] << 8 | element[3]), element[4],
                                       element[5] };
        else
            continue;
        return part->number >= 1 && part->number <= part->count;
    }
    return false;
}

/* How many octets of `utf8` fit in one message. A character is never cut in two. */
static size_t fitting_length(enum sms_encoding encoding, const char *utf8, bool has_header)
{
    enum { USER_DATA_BITS = 140 * 8 };
    const size_t length = strlen(utf8);
    size_t room = USER_DATA_BITS / MAX_OF(field_bits(encoding), 1);
    size_t fitting = 0;

    if (has_header)
        room -= header_fields(encoding, CONCATENATION_HEADER_SIZE);
    for (size_t position = 0; position < length; fitting = position) {
        uint32_t fields[2];
        const size_t needed = fields_of(encoding, utf8_next(utf8, length, &position), fields);

        if (needed > room)
            break;
        room -= needed;
    }
    return fitting;
}

bool sms_split_start(struct sms_splitter *splitter, const char *utf8, uint8_t reference,
                     struct fault *fault)
{
    const size_t length = strlen(utf8);
    uint32_t widest = 0;
    size_t parts = 0;

    for (size_t position = 0; position < length;) {
        const uint32_t character = utf8_next(utf8, length, &position);

        if (character == UTF8_INVALID)
            return fault_set(fault, S102_ERR_VALUE, "the text is not UTF-8 at octet %zu",
                             position - 1);
        widest = MAX_OF(widest, character);
    }
    const enum sms_encoding encoding = widest < 0x80    ? SMS_ASCII
                                       : widest < 0x100 ? SMS_LATIN1
                                                        : SMS_UNICODE;

    if (fitting_length(encoding, utf8, false) == length)
        parts = 1;
    else
        for (const char *rest = utf8; *rest != '\0' && parts <= UINT8_MAX; parts++)
            rest += fitting_length(encoding, rest, true);
    if (parts > UINT8_MAX)
        return fault_set(fault, S102_ERR_LIMIT, "the text needs more than 255 parts");
    *splitter = (struct sms_splitter){ encoding, { reference, (uint8_t)parts, 0 }, utf8 };
    return true;
}

bool sms_split_next(struct sms_splitter *splitter, struct sms_text *piece)
{
    struct sms_part *part = &splitter->part;

    if (part->number == part->count)
        return false;
    part->number++;
    *piece = (struct sms_text){
        .has_header = part->count > 1,
        .header_size = part->count > 1 ? CONCATENATION_HEADER_SIZE : 0,
        .header = { CONCATENATION_8_BIT, 3, (uint8_t)part->reference, part->count, part->number },
        .length = fitting_length(splitter->encoding, splitter->rest, part->count > 1),
    };
    memcpy(piece->utf8, splitter->rest, piece->length);
    splitter->rest += piece->length;
    return true;
}
