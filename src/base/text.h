/* Text in a fixed buffer, UTF-8 and hex. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/util.h"
#include <s102/types.h>
#include <stdarg.h>

/* Always terminated. What does not fit is left out, and `cut` says so. */
struct text {
    char *data;
    size_t capacity;
    size_t length;
    bool cut;
};

#define TEXT_IN(array) text_in(array, sizeof(array))
struct text text_in(char *buffer, size_t capacity);

void text_add(struct text *text, const char *string);
void text_add_part(struct text *text, const char *string, size_t length);
void text_format(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);
void text_vformat(struct text *text, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
void text_add_character(struct text *text, uint32_t character);
void text_add_hex(struct text *text, struct s102_bytes bytes);

/* Adds someone else's text so that it cannot steer a terminal or forge a log line: control
 * characters, direction overrides and broken UTF-8 become escapes. */
void text_add_escaped(struct text *text, const char *string, size_t length);

/* Copies a string; false when it had to be cut. */
bool text_copy(char *buffer, size_t capacity, const char *string);

/* Is `string` between `min` and `max` decimal digits and nothing else? */
bool text_is_digits(const char *string, size_t min, size_t max);

/* Reads a whole string as a decimal number, or as hex after "0x". */
bool text_to_number(const char *string, int64_t *number);

enum { UTF8_INVALID = 0x110000 };

/* Reads the character at `*position` and steps past it; broken UTF-8 gives UTF8_INVALID and
 * steps one octet. */
uint32_t utf8_next(const char *string, size_t length, size_t *position);

/* True for a character that must not reach a terminal as it is. */
bool unicode_is_control(uint32_t character);

/* The value of a hex digit, or -1. */
int hex_value(char digit);

/* Reads an even number of hex digits and nothing else; false also when they do not fit. */
bool hex_to_octets(const char *hex, uint8_t *octets, size_t capacity, size_t *size);

#endif
