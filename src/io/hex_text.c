#include "io/hex_text.h"

#include "base/text.h"
#include <stdlib.h>
#include <string.h>

enum { OD_OFFSET_DIGITS = 7 };

static const char hex_digits[] = "0123456789abcdefABCDEF";
static const char separators[] = " \t:,;-\"'[]";
static const char blanks[] = " \t";

static bool has_prefix(const char *text)
{
    return (text[0] == '0' || text[0] == '\\') && (text[1] == 'x' || text[1] == 'X');
}

bool hex_text_resembles(const char *text)
{
    const size_t first = strspn(text, separators);

    return strchr(text, '\n') || has_prefix(text + first) ||
           (strspn(text + first, hex_digits) >= 2 && !strpbrk(text, "./")) ||
           (strspn(text, hex_digits) >= 4 && strchr(text, ' '));
}

/* Blanks comments, and the no-break spaces that come with a copy from a document. */
static void blank_out(struct hex_reader *reader, char *line)
{
    for (char *at = line; *at != '\0'; at++) {
        const bool closes = reader->in_comment && strncmp(at, "*/", 2) == 0;
        const bool opens = !reader->in_comment && strncmp(at, "/*", 2) == 0;

        if (closes || opens || strncmp(at, "\xc2\xa0", 2) == 0) {
            reader->in_comment = opens || (reader->in_comment && !closes);
            *at++ = ' ';
            *at = ' ';
        } else if (reader->in_comment) {
            *at = ' ';
        } else if (*at == '#' || strncmp(at, "//", 2) == 0) {
            *at = '\0';
            return;
        }
    }
}

static void add_octet(struct hex_reader *reader, int high, int low)
{
    if (reader->size < HEX_MAX_MESSAGE)
        reader->octets[reader->size++] = (uint8_t)(high * 16 + low);
    else if (reader->fault.code == S102_OK)
        fault_set(&reader->fault, S102_ERR_LIMIT, "more than the limit of %d octets",
                  HEX_MAX_MESSAGE);
}

static void add_pairs(struct hex_reader *reader, const char *digits, size_t count)
{
    for (size_t i = 0; i + 1 < count; i += 2)
        add_octet(reader, hex_value(digits[i]), hex_value(digits[i + 1]));
}

static void read_plain(struct hex_reader *reader, const char *line, const char *at)
{
    while (reader->fault.code == S102_OK && *(at += strspn(at, separators)) != '\0') {
        const bool prefixed = has_prefix(at);
        const char *digits = at + (prefixed ? 2 : 0);
        size_t count = strspn(digits, hex_digits);

        count -= count > 1 && has_prefix(digits + count - 1); /* as in 0x010x02 */
        at = digits + count;
        if (count == 0 || (*at != '\0' && !strchr(separators, *at) && !has_prefix(at)))
            fault_set(&reader->fault, S102_ERR_VALUE, "'%.12s' at column %td is not hex", at,
                      at - line + 1);
        else if (count == 1 && prefixed)
            add_octet(reader, 0, hex_value(digits[0]));
        else if (count == OD_OFFSET_DIGITS && digits == line && strncmp(line, "000", 3) == 0)
            fault_set(
                &reader->fault, S102_ERR_VALUE,
                "a dump in words, whose octets may be swapped; use 'hexdump -C' or 'od -tx1'");
        else if (count % 2 != 0)
            fault_set(&reader->fault, S102_ERR_LENGTH,
                      "an odd number of hex digits (%zu) at column %td", count, digits - line + 1);
        else
            add_pairs(reader, digits, count);
    }
}

struct offset {
    size_t value, digits;
    size_t in_octal; /* the value if it is od's, which xxd's of the same width is not */
    bool colon;
    bool stands_apart; /* it cannot be the first octets of plain hex */
    const char *rest;
};

static bool read_offset(const char *line, struct offset *offset)
{
    const char *at = line + strspn(line, blanks);

    at += has_prefix(at) ? 2 : 0;
    offset->digits = strspn(at, hex_digits);
    if (offset->digits < 4 || offset->digits > 8)
        return false;
    offset->value = strtoul(at, NULL, 16);
    offset->in_octal = offset->digits == OD_OFFSET_DIGITS ? strtoul(at, NULL, 8) : offset->value;
    at += offset->digits;
    offset->colon = *at == ':';
    at += offset->colon;
    const size_t gap = strspn(at, blanks);

    offset->rest = at + gap;
    offset->stands_apart = gap >= 1 && (offset->colon || gap >= 2 || *at == '\t' ||
                                        strspn(offset->rest, hex_digits) == 2);
    return gap > 0 || *at == '\0';
}

/* The octets end where a wider gap sets off the column of characters. Some dumps have a gap of
 * two after the eighth octet as well. */
static void read_row(struct hex_reader *reader, const struct offset *offset)
{
    const char *at = offset->rest;

    for (size_t octets = 0;;) {
        const size_t count = strspn(at, hex_digits);
        const size_t gap = strspn(at + count, " ");

        if (count == 0 || count % 2 != 0 || (gap == 0 && at[count] != '\0' && at[count] != '\t')) {
            if (*at != '\0' && *at != '|' && *at != '>' && octets < 16 &&
                reader->fault.code == S102_OK)
                fault_set(&reader->fault, S102_ERR_VALUE,
                          "'%.12s' in the row at offset %04zx is not hex", at, offset->value);
            return;
        }
        add_pairs(reader, at, count);
        octets += count / 2;
        at += count + gap;
        if (*at == '\t' || gap > 2 || (gap == 2 && (octets != 8 || count != 2 || offset->colon)))
            return;
    }
}

void hex_reader_finish(struct hex_reader *reader)
{
    if (reader->state == HEX_IN_BRACES && reader->fault.code == S102_OK)
        fault_set(&reader->fault, S102_ERR_TRUNCATED, "the '{' is never closed");
    if (reader->size > 0 || reader->fault.code != S102_OK)
        reader->deliver(reader->user, reader->first_line,
                        (struct s102_bytes){ reader->octets, reader->size },
                        reader->fault.code == S102_OK ? NULL : &reader->fault);
    reader->state = HEX_BETWEEN;
    reader->fault.code = S102_OK;
    reader->size = 0;
}

/* True if the line belongs to a dump. */
static bool feed_dump(struct hex_reader *reader, const char *line, uint32_t number)
{
    struct offset offset;

    if (reader->state == HEX_IN_BRACES || reader->in_comment)
        return false;
    const bool has_offset = read_offset(line, &offset);
    const bool in_dump = reader->state == HEX_IN_DUMP && reader->size > 0;

    if (has_offset && !offset.colon && offset.in_octal == reader->size)
        offset.value = offset.in_octal;
    if (in_dump && has_offset && offset.digits == reader->offset_digits && offset.value != 0 &&
        (offset.value == reader->size || offset.stands_apart)) {
        if (offset.value != reader->size && reader->fault.code == S102_OK)
            fault_set(&reader->fault, S102_ERR_LENGTH,
                      "line %u has offset %04zx, but %zu octets came before it", number,
                      offset.value, reader->size);
        read_row(reader, &offset);
        return true;
    }
    if (in_dump && line[strspn(line, " \t*")] == '\0')
        return true;
    hex_reader_finish(reader);
    reader->first_line = number;
    if (!has_offset || offset.value != 0 || !offset.stands_apart)
        return false;
    reader->state = HEX_IN_DUMP;
    reader->offset_digits = offset.digits;
    read_row(reader, &offset);
    return true;
}

void hex_reader_feed(struct hex_reader *reader, char *line, size_t length, uint32_t number)
{
    if (strlen(line) != length) {
        hex_reader_finish(reader);
        reader->first_line = number;
        fault_set(&reader->fault, S102_ERR_VALUE,
                  "binary data, which is neither hex nor a capture");
    } else if (feed_dump(reader, line, number)) {
        return;
    }
    blank_out(reader, line);
    if (reader->state == HEX_BETWEEN && strstr(line, "_len = ") && !strchr(line, '{'))
        return; /* the last line of 'xxd -i' */
    const char *opening = reader->state == HEX_BETWEEN ? strchr(line, '{') : NULL;
    const char *start = opening ? opening + 1 : line;

    if (opening)
        reader->state = HEX_IN_BRACES;
    char *closing = reader->state == HEX_IN_BRACES ? strchr(start, '}') : NULL;

    if (closing) {
        *closing = '\0';
        reader->state = HEX_BETWEEN;
    }
    read_plain(reader, line, start);
    if (reader->state == HEX_BETWEEN)
        hex_reader_finish(reader);
}
