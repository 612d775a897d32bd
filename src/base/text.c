#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct text text_in(char *buffer, size_t capacity)
{
    buffer[0] = '\0';
    return (struct text){ .data = buffer, .capacity = capacity };
}

void text_add_part(struct text *text, const char *string, size_t length)
{
    const size_t room = text->cut ? 0 : text->capacity - 1 - text->length;

    if (length > room) {
        text->cut = true;
        for (length = room; length > 0 && (string[length] & 0xc0) == 0x80;)
            length--; /* never half a character */
    }
    memcpy(text->data + text->length, string, length);
    text->length += length;
    text->data[text->length] = '\0';
}

void text_add(struct text *text, const char *string)
{
    text_add_part(text, string, strlen(string));
}

void text_vformat(struct text *text, const char *format, va_list arguments)
{
    if (text->cut)
        return;
    const size_t room = text->capacity - text->length;
    const int length = vsnprintf(text->data + text->length, room, format, arguments);

    text->cut = length < 0 || (size_t)length >= room;
    text->length += strlen(text->data + text->length);
}

void text_format(struct text *text, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    text_vformat(text, format, arguments);
    va_end(arguments);
}

void text_add_character(struct text *text, uint32_t character)
{
    static const uint8_t lead[] = { 0, 0x00, 0xc0, 0xe0, 0xf0 };
    const size_t size = character < 0x80 ? 1 : character < 0x800 ? 2 : character < 0x10000 ? 3 : 4;
    char octets[4];

    for (size_t i = size - 1; i > 0; i--, character >>= 6)
        octets[i] = (char)(0x80 | (character & 0x3f));
    octets[0] = (char)(lead[size] | character);
    text_add_part(text, octets, size);
}

void text_add_hex(struct text *text, struct s102_bytes bytes)
{
    static const char digits[] = "0123456789abcdef";

    for (size_t i = 0; i < bytes.size; i++) {
        const char pair[] = { digits[bytes.data[i] >> 4], digits[bytes.data[i] & 15] };
        text_add_part(text, pair, sizeof pair);
    }
}

bool unicode_is_control(uint32_t character)
{
    return character < 0x20 || (character >= 0x7f && character < 0xa0) ||
           (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

void text_add_escaped(struct text *text, const char *string, size_t length)
{
    for (size_t position = 0; position < length;) {
        const uint32_t character = utf8_next(string, length, &position);

        if (character == '\n')
            text_add(text, "\\n");
        else if (character == UTF8_INVALID)
            text_format(text, "\\x%02x", (uint8_t)string[position - 1]);
        else if (unicode_is_control(character))
            text_format(text, "\\u%04x", character);
        else
            text_add_character(text, character);
    }
}

bool text_copy(char *buffer, size_t capacity, const char *string)
{
    struct text text = text_in(buffer, capacity);

    text_add(&text, string);
    return !text.cut;
}

bool text_is_digits(const char *string, size_t min, size_t max)
{
    const size_t length = strspn(string, "0123456789");

    return string[length] == '\0' && length >= min && length <= max;
}

bool text_to_number(const char *string, int64_t *number)
{
    const char *digits = string + (string[0] == '-');
    const bool is_hex = digits[0] == '0' && tolower((uint8_t)digits[1]) == 'x';
    char *end;

    if (!isdigit((uint8_t)digits[0]))
        return false;
    errno = 0;
    *number = strtoll(string, &end, is_hex ? 16 : 10);
    return errno == 0 && *end == '\0';
}

uint32_t utf8_next(const char *string, size_t length, size_t *position)
{
    static const uint32_t smallest[] = { 0, 0x80, 0x800, 0x10000 };
    const uint8_t *octets = (const uint8_t *)string + (*position)++;

    if (octets[0] < 0x80)
        return octets[0];
    const size_t more = octets[0] >= 0xf0 ? 3 : octets[0] >= 0xe0 ? 2 : 1;
    if (octets[0] < 0xc0 || octets[0] > 0xf4 || more > length - *position)
        return UTF8_INVALID;

    uint32_t character = octets[0] & (0x3fU >> more);
    for (size_t i = 1; i <= more; i++) {
        if ((octets[i] & 0xc0) != 0x80)
            return UTF8_INVALID;
        character = character << 6 | (octets[i] & 0x3fU);
    }
    if (character < smallest[more] || character > 0x10ffff || (character & ~0x7ffU) == 0xd800)
        return UTF8_INVALID;
    *position += more;
    return character;
}

int hex_value(char digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    const int letter = digit | 0x20;
    return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

bool hex_to_octets(const char *hex, uint8_t *octets, size_t capacity, size_t *size)
{
    for (*size = 0; hex[0] != '\0'; hex += 2) {
        const int high = hex_value(hex[0]);
        const int low = hex_value(hex[1]);

        if (high < 0 || low < 0 || *size == capacity)
            return false;
        octets[(*size)++] = (uint8_t)(high << 4 | low);
    }
    return true;
}
