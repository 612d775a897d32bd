#include "cdma1x/digits.h"

#include <string.h>

enum { MAX_CHARACTERS = 255 };

/* The 4-bit codes 1 to 12. */
static const char dtmf[] = "1234567890*#";

const struct name cdma_number_type_names[] = {
    { 0, "unknown" },
    { 1, "international" },
    { 2, "national" },
    { 3, "network_specific" },
    { 4, "subscriber" },
    { 6, "abbreviated" },
    { 0 },
};

const struct name cdma_number_plan_names[] = {
    { 0, "unknown" }, { 1, "e164" }, { 3, "data" }, { 4, "telex" }, { 9, "private" }, { 0 },
};

uint16_t cdma_digits_encode(const char *digits, size_t count)
{
    int coded = 0;

    for (size_t i = 0; i < count; i++)
        coded = coded * 10 + (digits[i] - '0' + 9) % 10;
    return (uint16_t)coded;
}

bool cdma_digits_decode(uint32_t coded, size_t count, char *digits)
{
    for (; count > 0; coded /= 10)
        digits[--count] = dtmf[coded % 10];
    return coded == 0;
}

uint64_t cdma_min_encode(const char *digits)
{
    const uint64_t thousands = cdma_digits_encode(digits + 6, 1) + 1U;

    return (uint64_t)cdma_digits_encode(digits, 3) << 24 |
           (uint64_t)cdma_digits_encode(digits + 3, 3) << 14 | thousands << 10 |
           cdma_digits_encode(digits + 7, 3);
}

bool cdma_min_decode(uint64_t coded, char digits[MIN_TEXT_SIZE])
{
    const uint32_t thousands = coded >> 10 & 15;

    digits[MIN_DIGITS] = '\0';
    return cdma_digits_decode(coded >> 24 & 0x3ff, 3, digits) &&
           cdma_digits_decode(coded >> 14 & 0x3ff, 3, digits + 3) &&
           cdma_digits_decode(thousands - 1, 1, digits + 6) &&
           cdma_digits_decode(coded & 0x3ff, 3, digits + 7);
}

struct cdma_digits cdma_digits_of(const char *text)
{
    struct cdma_digits digits = { 0 };

    text_copy(digits.text, sizeof digits.text, text);
    digits.count = (uint8_t)strlen(digits.text);
    return digits;
}

enum cdma_digit_mode cdma_digit_mode_for(const char *text)
{
    return text[strspn(text, dtmf)] == '\0' ? DIGITS_DTMF : DIGITS_ASCII;
}

/* Octets are read as Latin-1, so that any of them survives as text. */
static void show_latin1(struct codec *c, const char *name, uint32_t start, struct span octets)
{
    char buffer[2 * MAX_CHARACTERS + 1];
    struct text text = TEXT_IN(buffer);

    if (!c->tree || c->encoding)
        return;
    for (uint32_t i = 0; i < octets.bits / 8; i++)
        text_add_character(&text, span_octet(octets, i));
    codec_show_text(c, name, start, buffer, text.length);
}

static bool take_latin1(struct codec *c, const char *name, struct cdma_digits *out)
{
    size_t length = 0;
    const char *given = codec_take_text(c, name, &length);

    if (!given)
        return false;
    *out = (struct cdma_digits){ 0 };
    for (size_t position = 0; position < length && !c->failed;) {
        const uint32_t character = utf8_next(given, length, &position);

        if (character > UINT8_MAX)
            codec_fail(c, S102_ERR_VALUE, name, "holds U+%04X, which has no 8-bit code", character);
        else if (out->count == MAX_CHARACTERS)
            codec_fail(c, S102_ERR_LIMIT, name, "is longer than %d characters", MAX_CHARACTERS);
        else
            out->text[out->count++] = (char)character;
    }
    return !c->failed;
}

static struct span span_of_digits(const struct cdma_digits *digits)
{
    return span_of((struct s102_bytes){ (const uint8_t *)digits->text, digits->count });
}

static char walk_dtmf(struct codec *c, char digit)
{
    const char *found = digit != '\0' ? strchr(dtmf, digit) : NULL;

    if (c->encoding && !found)
        codec_fail(c, S102_ERR_VALUE, "digits", "may hold only 0-9, * and # with digit_mode 0");
    const uint64_t code = codec_bits(c, "digits", 4, found ? (uint64_t)(found - dtmf) + 1 : 0);

    if (code >= 1 && code <= strlen(dtmf))
        return dtmf[code - 1];
    codec_fail_at(c, c->position - 4, S102_ERR_VALUE, "digits",
                  "holds the code %u, which is no digit", (unsigned)code);
    return '?';
}

void cdma_walk_digits(struct codec *c, struct cdma_digits *digits, enum cdma_digit_mode mode)
{
    take_latin1(c, "digits", digits);
    digits->count = (uint8_t)codec_wire(c, "num_fields", 8, digits->count);
    const uint32_t start = c->position;

    for (size_t i = 0; i < digits->count && !c->failed; i++) {
        if (mode == DIGITS_DTMF)
            digits->text[i] = walk_dtmf(c, digits->text[i]);
        else
            digits->text[i] = (char)codec_bits(c, "digits", 8, (uint8_t)digits->text[i]);
    }
    digits->text[digits->count] = '\0';
    show_latin1(c, "digits", start, span_of_digits(digits));
}

void cdma_walk_characters(struct codec *c, const char *name, struct span *characters)
{
    const uint32_t start = c->position;
    struct cdma_digits given;

    if (!c->encoding)
        *characters = (struct span){ c->in, start, codec_left(c) / 8 * 8 };
    const struct span source = take_latin1(c, name, &given) ? span_of_digits(&given) : *characters;

    for (uint32_t i = 0; i < source.bits / 8; i++)
        codec_bits(c, name, 8, span_octet(source, i));
    show_latin1(c, name, start, source);
}
