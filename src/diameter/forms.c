/* The string forms of AVP values. */
#include "diameter/message.h"

#include <arpa/inet.h>
#include <string.h>

enum { FAMILY_SIZE = 2, FAMILY_IPV4 = 1, FAMILY_IPV6 = 2, MEID_DIGITS = 14, FILLER = 15 };
enum { FORM_SIZE = 2 * AVP_MAX_FORMED + 1 };

static bool is_utf8_without_nul(struct s102_bytes data)
{
    for (size_t position = 0; position < data.size;) {
        const uint32_t character = utf8_next((const char *)data.data, data.size, &position);

        if (character == 0 || character == UTF8_INVALID)
            return false;
    }
    return true;
}

/* TBCD has the earlier digit in the low half, and fills an odd count up with F. */
static void unpack_digits(struct s102_bytes data, char digits[FORM_SIZE])
{
    size_t count = 0;

    for (; count < 2 * data.size; count++)
        digits[count] = "0123456789ABCDEF"[data.data[count / 2] >> (count % 2 * 4) & 15];
    digits[count > 0 && digits[count - 1] == 'F' ? count - 1 : count] = '\0';
}

static size_t pack_digits(const char *digits, uint8_t *octets)
{
    const size_t count = strlen(digits);

    for (size_t i = 0; i < count; i += 2)
        octets[i / 2] = (uint8_t)((i + 1 < count ? hex_value(digits[i + 1]) : FILLER) * 16 +
                                  hex_value(digits[i]));
    return (count + 1) / 2;
}

static bool format_address(struct s102_bytes data, char form[FORM_SIZE])
{
    const bool v4 = data.size == FAMILY_SIZE + 4 && data.data[1] == FAMILY_IPV4;
    const bool v6 = data.size == FAMILY_SIZE + 16 && data.data[1] == FAMILY_IPV6;

    return (v4 || v6) && data.data[0] == 0 &&
           inet_ntop(v4 ? AF_INET : AF_INET6, data.data + FAMILY_SIZE, form, FORM_SIZE);
}

/* A MEID is octets 3 to 10 of A21's Mobile Identity: type 1, then its digits, packed as TBCD. */
static bool format_packed(enum avp_type type, struct s102_bytes data, char form[FORM_SIZE])
{
    struct plmn plmn;

    if (type == AVP_TYPE_ADDRESS)
        return format_address(data, form);
    if (type == AVP_TYPE_PLMN)
        return data.size == PLMN_OCTETS && plmn_from_octets(&plmn, data.data) &&
               plmn_format(&plmn, form);
    if (data.size > AVP_MAX_FORMED || (type != AVP_TYPE_DIGITS && type != AVP_TYPE_MEID))
        return false;
    unpack_digits(data, form);
    if (type == AVP_TYPE_DIGITS)
        return text_is_digits(form, 1, FORM_SIZE);
    if (form[0] != '1' || strlen(form) != 1 + MEID_DIGITS)
        return false;
    memmove(form, form + 1, MEID_DIGITS + 1);
    return true;
}

bool avp_format(enum avp_type type, struct s102_bytes data, char *text, size_t capacity)
{
    char form[FORM_SIZE] = "";

    if (type != AVP_TYPE_TEXT && type != AVP_TYPE_IDENTITY)
        return format_packed(type, data, form) && strlen(form) < capacity &&
               text_copy(text, capacity, form);
    if (data.size >= capacity || !is_utf8_without_nul(data))
        return false;
    memcpy(text, data.data, data.size);
    text[data.size] = '\0';
    return true;
}

/* The size, or 0. */
static size_t parse_packed(enum avp_type type, const char *text, uint8_t *octets)
{
    char typed[1 + MEID_DIGITS + 1] = "1";
    struct s102_identity meid;
    struct plmn plmn;

    if (type == AVP_TYPE_ADDRESS) {
        const bool v6 = strchr(text, ':') != NULL;

        octets[0] = 0;
        octets[1] = v6 ? FAMILY_IPV6 : FAMILY_IPV4;
        return inet_pton(v6 ? AF_INET6 : AF_INET, text, octets + FAMILY_SIZE) == 1
                   ? FAMILY_SIZE + (v6 ? 16U : 4U)
                   : 0;
    }
    if (type == AVP_TYPE_PLMN && plmn_parse(&plmn, text)) {
        plmn_to_octets(&plmn, octets);
        return PLMN_OCTETS;
    }
    if (type == AVP_TYPE_MEID && s102_identity_parse(&meid, S102_IDENTITY_MEID, text) == S102_OK) {
        memcpy(typed + 1, meid.digits, MEID_DIGITS);
        return pack_digits(typed, octets);
    }
    return type == AVP_TYPE_DIGITS && text_is_digits(text, 1, FORM_SIZE - 1)
               ? pack_digits(text, octets)
               : 0;
}

bool avp_parse(enum avp_type type, const char *text, uint8_t *octets, struct s102_bytes *data)
{
    const bool is_text = type == AVP_TYPE_TEXT || type == AVP_TYPE_IDENTITY;
    const size_t size = is_text ? strlen(text) : parse_packed(type, text, octets);

    if (!is_text && size == 0)
        return false;
    *data = (struct s102_bytes){ is_text ? (const uint8_t *)text : octets, size };
    return true;
}
