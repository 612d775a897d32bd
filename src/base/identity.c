#include "base/identity.h"

#include "base/text.h"
#include <ctype.h>
#include <inttypes.h>
#include <string.h>

/* A key is type(4) digit count(4) value(56). */
enum { TYPE_SHIFT = 60, COUNT_SHIFT = 56 };

static unsigned base_of(enum s102_identity_type type)
{
    return type == S102_IDENTITY_IMSI ? 10 : 16;
}

static uint64_t key_of(enum s102_identity_type type, size_t count, uint64_t value)
{
    return (uint64_t)type << TYPE_SHIFT | (uint64_t)count << COUNT_SHIFT | value;
}

static uint64_t key_of_digits(enum s102_identity_type type, const char *digits)
{
    const size_t count = strnlen(digits, 16);
    uint64_t value = 0;

    if (!(type == S102_IDENTITY_IMSI && count >= 10 && count <= 15) &&
        !(type == S102_IDENTITY_MEID && count == 14) && !(type == S102_IDENTITY_ESN && count == 8))
        return 0;
    for (size_t i = 0; i < count; i++) {
        const unsigned decimal = (unsigned)(digits[i] - '0');
        const unsigned digit = decimal < 10 ? decimal : (unsigned)hex_value(digits[i]);

        if (digit >= base_of(type))
            return 0;
        value = value * base_of(type) + digit;
    }
    return key_of(type, count, value);
}

uint64_t identity_key(const struct s102_identity *identity)
{
    return key_of_digits(identity->type, identity->digits);
}

uint64_t identity_value(const struct s102_identity *identity)
{
    return identity_key(identity) & ((UINT64_C(1) << COUNT_SHIFT) - 1);
}

struct s102_identity identity_from_key(uint64_t key)
{
    struct s102_identity identity = { .type = (enum s102_identity_type)(key >> TYPE_SHIFT) };
    uint64_t value = key & ((UINT64_C(1) << COUNT_SHIFT) - 1);

    for (size_t i = key >> COUNT_SHIFT & 15; i > 0; i--) {
        const bool decimal = identity.type == S102_IDENTITY_IMSI;

        identity.digits[i - 1] = "0123456789ABCDEF"[decimal ? value % 10 : value % 16];
        value = decimal ? value / 10 : value / 16;
    }
    return identity;
}

struct s102_identity identity_of_meid(uint64_t meid)
{
    return identity_from_key(key_of(S102_IDENTITY_MEID, 14, meid));
}

struct s102_identity identity_of_esn(uint32_t esn)
{
    return identity_from_key(key_of(S102_IDENTITY_ESN, 8, esn));
}

enum s102_error s102_identity_parse(struct s102_identity *identity, enum s102_identity_type type,
                                    const char *digits)
{
    struct s102_identity parsed = { .type = type };

    if (key_of_digits(type, digits) == 0)
        return S102_ERR_VALUE;
    for (size_t i = 0; digits[i] != '\0'; i++)
        parsed.digits[i] = (char)(digits[i] >= 'a' ? digits[i] - 'a' + 'A' : digits[i]);
    *identity = parsed;
    return S102_OK;
}

uint64_t cell_key(const struct s102_cell *cell)
{
    return (uint64_t)cell->market_id << 24 | (uint64_t)cell->switch_number << 16 |
           (uint64_t)cell->cell << 4 | cell->sector;
}

struct s102_cell cell_from_key(uint64_t key)
{
    return (struct s102_cell){ .market_id = (uint16_t)(key >> 24),
                               .switch_number = (uint8_t)(key >> 16),
                               .cell = key >> 4 & 0xfff,
                               .sector = key & 15 };
}

bool cell_parse(struct s102_cell *cell, const char *text)
{
    static const unsigned widths[] = { 16, 8, 12, 4 };
    uint64_t key = 0;

    for (size_t i = 0; i < COUNT_OF(widths); i++) {
        uint64_t part = 0;

        if ((i > 0 && *text++ != '-') || !isdigit((uint8_t)*text))
            return false;
        while (isdigit((uint8_t)*text) && part >> widths[i] == 0)
            part = part * 10 + (uint64_t)(*text++ - '0');
        if (part >> widths[i] != 0)
            return false;
        key = key << widths[i] | part;
    }
    *cell = cell_from_key(key);
    return *text == '\0';
}

char *cell_format(const struct s102_cell *cell, char text[CELL_TEXT_SIZE])
{
    struct text out = text_in(text, CELL_TEXT_SIZE);

    text_format(&out, "%u-%u-%u-%u", cell->market_id, cell->switch_number, cell->cell,
                cell->sector);
    return text;
}

bool identity_next(const struct table *table, struct s102_identity *identity)
{
    const struct table_entry gone = { .key = identity_key(identity) };
    const struct table_entry *entry = table_find(table, gone.key);

    entry = table_next(table, entry || gone.key == 0 ? entry : &gone);
    if (entry)
        *identity = identity_from_key(entry->key);
    return entry != NULL;
}

bool identity_parse_any(struct s102_identity *identity, const char *text)
{
    if (strncmp(text, "meid-", 5) == 0)
        return s102_identity_parse(identity, S102_IDENTITY_MEID, text + 5) == S102_OK;
    return s102_identity_parse(identity, S102_IDENTITY_IMSI, text) == S102_OK ||
           s102_identity_parse(identity, S102_IDENTITY_MEID, text) == S102_OK ||
           s102_identity_parse(identity, S102_IDENTITY_ESN, text) == S102_OK;
}

const char *identity_label(const struct s102_identity *identity)
{
    return identity->type == S102_IDENTITY_IMSI   ? "imsi"
           : identity->type == S102_IDENTITY_MEID ? "meid"
                                                  : "esn";
}
