/* Reading and describing the value of one setting. */
#include "base/settings.h"

#include "base/identity.h"
#include "base/plmn.h"
#include <ctype.h>
#include <inttypes.h>
#include <string.h>

static const struct name switch_names[] = {
    { 1, "true" }, { 0, "false" }, { 1, "yes" }, { 0, "no" }, { 1, "on" },
    { 0, "off" },  { 1, "1" },     { 0, "0" },   { 0 },
};

const char *setting_placeholder(const struct setting *row)
{
    static const char *const placeholders[] = {
        [SETTING_SWITCH] = "",
        [SETTING_NUMBER] = "N",
        [SETTING_CHOICE] = "NAME",
        [SETTING_DURATION] = "SECONDS",
        [SETTING_TEXT] = "TEXT",
        [SETTING_DIGITS] = "DIGITS",
        [SETTING_ADDRESS] = "ADDR[:PORT]",
        [SETTING_CELL] = "CELL",
        [SETTING_PLMN] = "MCC-MNC",
        [SETTING_NUMBERS] = "LIST",
        [SETTING_ADDRESSES] = "ADDR[:PORT],...",
        [SETTING_SUBNETS] = "ADDR[/BITS],...",
        [SETTING_RECORDS] = "",
    };

    if (row->file != FILE_NONE)
        return "FILE";
    return row->placeholder ? row->placeholder : placeholders[row->kind];
}

void setting_describe_values(const struct setting *row, struct text *text)
{
    const bool has_range = row->max > row->min;

    switch (row->kind) {
    case SETTING_SWITCH:
        text_add(text, "true or false");
        break;
    case SETTING_NUMBER:
    case SETTING_NUMBERS:
    case SETTING_CHOICE:
        if (has_range)
            text_format(text, "%" PRId64 " to %" PRId64 "%s", row->min, row->max,
                        row->names ? ", or " : "");
        if (row->names)
            names_list(row->names, text);
        break;
    case SETTING_DURATION:
        text_format(text, "%.9g to %.9g seconds", (double)row->min / S102_SECOND,
                    (double)row->max / S102_SECOND);
        break;
    case SETTING_DIGITS:
        if (has_range)
            text_format(text, "%" PRId64 " to ", row->min);
        text_format(text, "%" PRId64 " digits", row->max);
        break;
    case SETTING_ADDRESS:
    case SETTING_ADDRESSES:
        text_add(text, "an IP address such as 192.0.2.1");
        if (row->max != 0)
            text_format(text, " or [2001:db8::1]:%" PRId64, row->max);
        break;
    case SETTING_SUBNETS:
        text_add(text, "hosts or networks such as 192.0.2.1 or 2001:db8::/32");
        break;
    case SETTING_CELL:
        text_add(text, "MARKET-SWITCH-CELL-SECTOR, up to 65535-255-4095-15");
        break;
    case SETTING_PLMN:
        text_add(text, "MCC-MNC, such as 001-01 or 310-120");
        break;
    case SETTING_TEXT:
        text_format(text, "up to %zu octets", row->size - 1);
        break;
    case SETTING_RECORDS:
        text_format(text, "a list of up to %" PRId64, row->max);
        break;
    }
}

static bool parse_number(const struct setting *row, const char *text, void *place)
{
    int32_t named;
    int64_t number;

    if (name_find(row->names, text, &named))
        number = named;
    else if (row->max <= row->min || !text_to_number(text, &number) || number < row->min ||
             number > row->max)
        return false;
    memcpy(place, &(uint32_t){ (uint32_t)number }, sizeof(uint32_t));
    return true;
}

/* By hand, since strtod would follow the host program's locale. */
static bool parse_duration(const struct setting *row, const char *text, s102_time *duration)
{
    static const struct name milliseconds_per_unit[] = {
        { 1000, "" },   { 1000, "s" },    { 1, "ms" },       { 60000, "min" },
        { 60000, "m" }, { 3600000, "h" }, { 86400000, "d" }, { 0 },
    };
    double number = 0;
    double scale = 1;
    bool in_fraction = false;
    size_t digits = 0;
    int32_t unit;

    for (; isdigit((uint8_t)*text) || (*text == '.' && !in_fraction); text++) {
        if (*text == '.') {
            in_fraction = true;
            continue;
        }
        number = number * 10 + (*text - '0');
        scale *= in_fraction ? 10 : 1;
        digits++;
    }
    if (digits == 0 || digits > 18 ||
        !name_find(milliseconds_per_unit, text + strspn(text, " "), &unit))
        return false;
    number = number * unit * S102_MILLISECOND / scale;
    if (number < (double)row->min || number > (double)row->max)
        return false;
    *duration = (s102_time)(2 * number + 1) / 2; /* to the nearest microsecond */
    return true;
}

static bool parse_item(const struct setting *row, const char *text, void *list, size_t index)
{
    if (row->kind == SETTING_NUMBERS)
        return parse_number(row, text, &((struct number_list *)list)->values[index]);
    if (row->kind == SETTING_SUBNETS)
        return subnet_parse(&((struct subnet_list *)list)->values[index], text);
    return s102_addr_parse(&((struct address_list *)list)->values[index], text,
                           (uint16_t)row->max) == S102_OK;
}

static bool refuse(const struct setting *row, const char *text, struct fault *fault)
{
    char expected[300];
    struct text description = TEXT_IN(expected);

    if (row->names && isalpha((uint8_t)text[0]))
        text_format(&description, "the nearest name is '%s'; ", names_nearest(row->names, text));
    text_add(&description, "expected ");
    setting_describe_values(row, &description);
    return fault_set(fault, S102_ERR_VALUE, "'%.60s' is not valid: %s", text, expected);
}

static bool parse_list(const struct setting *row, const char *text, void *list, size_t *count,
                       struct fault *fault)
{
    static const char separators[] = ",; \t";
    const size_t most = row->kind == SETTING_SUBNETS ? MAX_SUBNETS : MAX_LIST_SETTING;

    for (*count = 0; *(text += strspn(text, separators)) != '\0'; ++*count) {
        const size_t length = strcspn(text, separators);
        char item[S102_ADDR_TEXT_SIZE];
        struct text copy = TEXT_IN(item);

        if (*count == most)
            return fault_set(fault, S102_ERR_LIMIT, "has more than %zu items", most);
        text_add_part(&copy, text, length);
        if (copy.cut || !parse_item(row, item, list, *count))
            return refuse(row, item, fault);
        text += length;
    }
    return *count > 0 || !row->initial || fault_set(fault, S102_ERR_MISSING, "needs an item");
}

bool setting_parse(const struct setting *row, void *target, const char *text, struct fault *fault)
{
    void *place = (char *)target + row->offset;
    bool valid = false;
    int32_t value;

    switch (row->kind) {
    case SETTING_SWITCH:
        valid = name_find(switch_names, text, &value);
        if (valid)
            *(bool *)place = value != 0;
        break;
    case SETTING_NUMBER:
    case SETTING_CHOICE:
        valid = parse_number(row, text, place);
        break;
    case SETTING_DURATION:
        valid = parse_duration(row, text, place);
        break;
    case SETTING_TEXT:
        valid = text_copy(place, row->size, text);
        break;
    case SETTING_DIGITS:
        valid = text_is_digits(text, (size_t)row->min, (size_t)row->max) &&
                text_copy(place, row->size, text);
        break;
    case SETTING_ADDRESS:
        valid = s102_addr_parse(place, text, (uint16_t)row->max) == S102_OK;
        break;
    case SETTING_CELL:
        valid = cell_parse(place, text);
        break;
    case SETTING_PLMN:
        valid = plmn_parse(place, text);
        break;
    case SETTING_NUMBERS:
        return parse_list(row, text, place, &((struct number_list *)place)->count, fault);
    case SETTING_ADDRESSES:
        return parse_list(row, text, place, &((struct address_list *)place)->count, fault);
    case SETTING_SUBNETS:
        return parse_list(row, text, place, &((struct subnet_list *)place)->count, fault);
    case SETTING_RECORDS:
        return fault_set(fault, S102_ERR_VALUE, "must be a list in the configuration file");
    }
    return valid || refuse(row, text, fault);
}

bool setting_equal(const struct setting *row, const void *a, const void *b)
{
    const void *left = (const char *)a + row->offset;
    const void *right = (const char *)b + row->offset;

    if (row->kind == SETTING_TEXT || row->kind == SETTING_DIGITS)
        return strcmp(left, right) == 0;
    if (row->kind == SETTING_ADDRESS)
        return addr_equal(left, right);
    if (row->kind != SETTING_ADDRESSES)
        return memcmp(left, right, row->size) == 0;
    const struct address_list *lists[] = { left, right };
    bool equal = lists[0]->count == lists[1]->count;

    for (size_t i = 0; equal && i < lists[0]->count; i++)
        equal = addr_equal(&lists[0]->values[i], &lists[1]->values[i]);
    return equal;
}
