#include "base/plmn.h"

#include "base/text.h"
#include <string.h>

enum { FILLER = 0xf };

bool plmn_equal(const struct plmn *a, const struct plmn *b)
{
    return a->mcc == b->mcc && a->mnc == b->mnc && a->long_mnc == b->long_mnc;
}

static uint16_t number_of(const char *digits, size_t count)
{
    int number = 0;

    for (size_t i = 0; i < count; i++)
        number = number * 10 + (digits[i] - '0');
    return (uint16_t)number;
}

bool plmn_parse(struct plmn *plmn, const char *text)
{
    if (strspn(text, "0123456789") < 3)
        return false;
    const char *mnc = text + (text[3] == '-' ? 4 : 3);

    if (!text_is_digits(mnc, 2, 3))
        return false;
    *plmn = (struct plmn){ number_of(text, 3), number_of(mnc, strlen(mnc)), strlen(mnc) == 3 };
    return true;
}

char *plmn_format(const struct plmn *plmn, char text[PLMN_TEXT_SIZE])
{
    struct text out = text_in(text, PLMN_TEXT_SIZE);

    text_format(&out, "%03u-%0*u", plmn->mcc, plmn->long_mnc ? 3 : 2, plmn->mnc);
    return text;
}

void plmn_to_octets(const struct plmn *plmn, uint8_t octets[PLMN_OCTETS])
{
    const int first_two = plmn->long_mnc ? plmn->mnc / 10 : plmn->mnc;
    const int third = plmn->long_mnc ? plmn->mnc % 10 : FILLER;

    octets[0] = (uint8_t)(plmn->mcc / 10 % 10 << 4 | plmn->mcc / 100 % 10);
    octets[1] = (uint8_t)(third << 4 | plmn->mcc % 10);
    octets[2] = (uint8_t)(first_two % 10 << 4 | first_two / 10 % 10);
}

bool plmn_from_octets(struct plmn *plmn, const uint8_t octets[PLMN_OCTETS])
{
    static const char digit[16] = "0123456789?????"; /* the filler ends the string */
    const char text[] = { digit[octets[0] & 15],
                          digit[octets[0] >> 4],
                          digit[octets[1] & 15],
                          digit[octets[2] & 15],
                          digit[octets[2] >> 4],
                          digit[octets[1] >> 4],
                          '\0' };

    return plmn_parse(plmn, text);
}
