#include "lab/analysis/pseudonym.h"
#include "support/testing.h"

#include <stdio.h>

TEST(distinct_values_get_distinct_stand_ins)
{
    const struct pseudonyms pseudonyms = pseudonyms_from("secret");
    bool taken[2][4096] = { 0 };
    unsigned unchanged = 0;

    for (unsigned value = 0; value < 4096; value++) {
        char decimal[8], hex_digits[8];

        snprintf(hex_digits, sizeof hex_digits, "%03X", value);
        pseudonym_hex(&pseudonyms, hex_digits);
        assert_false(taken[0][strtoul(hex_digits, NULL, 16)]);
        taken[0][strtoul(hex_digits, NULL, 16)] = true;
        if (value >= 1000)
            continue;
        snprintf(decimal, sizeof decimal, "%03u", value);
        pseudonym_digits(&pseudonyms, decimal);
        assert_true(text_is_digits(decimal, 3, 3));
        assert_false(taken[1][strtoul(decimal, NULL, 10)]);
        taken[1][strtoul(decimal, NULL, 10)] = true;
        unchanged += strtoul(decimal, NULL, 10) == value;
    }
    assert_true(unchanged < 10);
}
