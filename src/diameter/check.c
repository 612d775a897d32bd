/* Finds what is wrong with a message's AVPs, as clause 7 of RFC 6733 wants it reported. */
#include "diameter/message.h"

#include "base/bits.h"

static const struct diameter_verdict valid = { .result = RESULT_SUCCESS };

static bool is_number(enum avp_type type)
{
    return type == AVP_TYPE_NUMBER || type == AVP_TYPE_ENUMERATED;
}

/* Zeros of the least length that the type allows stand for a missing or unreadable value. */
static struct diameter_verdict blame_example(enum diameter_result result, struct avp avp)
{
    static const uint8_t zeros[6];
    static const size_t sizes[] = {
        [AVP_TYPE_OCTETS] = 1,  [AVP_TYPE_TEXT] = 1,       [AVP_TYPE_IDENTITY] = 1,
        [AVP_TYPE_NUMBER] = 4,  [AVP_TYPE_ENUMERATED] = 4, [AVP_TYPE_ADDRESS] = 6,
        [AVP_TYPE_GROUPED] = 0, [AVP_TYPE_DIGITS] = 1,     [AVP_TYPE_PLMN] = 3,
        [AVP_TYPE_MEID] = 1,
    };

    avp.data = (struct s102_bytes){ zeros, sizes[avp_dictionary[avp.id].type] };
    return (struct diameter_verdict){ result, true, avp };
}

struct diameter_verdict diameter_blame(enum diameter_result result, struct s102_bytes list,
                                       enum avp_id id)
{
    const struct avp_definition *definition = &avp_dictionary[id];

    for (struct avp avp; avp_next(&list, &avp);)
        if (avp.id == id)
            return (struct diameter_verdict){ result, true, avp };
    return blame_example(
        result, (struct avp){ id, definition->code, definition->vendor, definition->flags, { 0 } });
}

static bool is_identity(struct s102_bytes data)
{
    for (size_t i = 0; i < data.size; i++)
        if (data.data[i] <= ' ' || data.data[i] > '~')
            return false;
    return data.size > 0 && data.size < DIAMETER_IDENTITY_SIZE;
}

static bool is_utf8(struct s102_bytes data)
{
    for (size_t position = 0; position < data.size;)
        if (utf8_next((const char *)data.data, data.size, &position) == UTF8_INVALID)
            return false;
    return true;
}

static bool has_valid_value(const struct avp *avp)
{
    const struct avp_definition *definition = &avp_dictionary[avp->id];
    char plmn[PLMN_TEXT_SIZE];

    switch (definition->type) {
    case AVP_TYPE_TEXT:
        return is_utf8(avp->data);
    case AVP_TYPE_IDENTITY:
        return is_identity(avp->data);
    case AVP_TYPE_ENUMERATED:
        return name_of(definition->names, (int64_t)bits_get(avp->data.data, 0, 32)) != NULL;
    case AVP_TYPE_PLMN:
        return avp_format(AVP_TYPE_PLMN, avp->data, plmn, sizeof plmn);
    default:
        return true;
    }
}

static struct diameter_verdict check_count(struct s102_bytes list, enum avp_id id, bool required)
{
    struct s102_bytes data;

    if (!avp_next_of(&list, id, &data))
        return required ? diameter_blame(RESULT_MISSING_AVP, (struct s102_bytes){ 0 }, id) : valid;
    return avp_has(list, id) ? diameter_blame(RESULT_AVP_OCCURS_TOO_MANY_TIMES, list, id) : valid;
}

static struct diameter_verdict check_rules(struct s102_bytes list, const struct avp_rules *rules)
{
    struct diameter_verdict verdict = valid;

    for (const enum avp_id *id = rules->required; *id != AVP_UNKNOWN && !verdict.has_failed; id++)
        verdict = check_count(list, *id, true);
    for (const enum avp_id *id = rules->optional; *id != AVP_UNKNOWN && !verdict.has_failed; id++)
        verdict = check_count(list, *id, false);
    if (!verdict.has_failed && rules->at_least_once != AVP_UNKNOWN &&
        !avp_has(list, rules->at_least_once))
        verdict = diameter_blame(RESULT_MISSING_AVP, list, rules->at_least_once);
    return verdict;
}

static struct diameter_verdict check_list(struct s102_bytes list, const struct avp_rules *rules,
                                          bool strict, uint32_t depth)
{
    struct s102_bytes rest = list;
    struct avp avp = { 0 };

    while (avp_next(&rest, &avp)) {
        const enum avp_type type = avp_dictionary[avp.id].type;

        if (is_number(type) && avp.data.size != 4)
            return blame_example(RESULT_INVALID_AVP_LENGTH, avp);
        if (strict && avp.id == AVP_UNKNOWN && (avp.flags & AVP_FLAG_MANDATORY))
            return (struct diameter_verdict){ RESULT_AVP_UNSUPPORTED, true, avp };
        if (strict && !has_valid_value(&avp))
            return (struct diameter_verdict){ RESULT_INVALID_AVP_VALUE, true, avp };
        if (type != AVP_TYPE_GROUPED || avp.id == AVP_FAILED_AVP)
            continue;
        if (depth == DIAMETER_MAX_DEPTH)
            return blame_example(RESULT_INVALID_AVP_VALUE, avp);
        const struct diameter_verdict inner =
            check_list(avp.data, strict ? avp_group_rules(avp.id) : NULL, strict, depth + 1);

        if (inner.has_failed)
            return inner;
    }
    if (rest.size > 0)
        return blame_example(RESULT_INVALID_AVP_LENGTH, avp);
    return rules ? check_rules(list, rules) : valid;
}

struct diameter_verdict diameter_check(struct s102_bytes avps, const struct avp_rules *rules)
{
    return check_list(avps, rules, rules != NULL, 0);
}
