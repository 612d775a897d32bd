#include "cdma1x/bearer.h"

#include "base/elements.h"

enum { FIRST_YEAR = 1996 };

static const struct name type_names[] = {
    { BEARER_DELIVER, "deliver" },
    { BEARER_SUBMIT, "submit" },
    { 3, "cancel" },
    { BEARER_DELIVERY_ACK, "delivery_ack" },
    { 5, "user_ack" },
    { 6, "read_ack" },
    { 7, "deliver_report" },
    { 8, "submit_report" },
    { 0 },
};

static const struct name priority_names[] = {
    { 0, "normal" }, { 1, "interactive" }, { 2, "urgent" }, { 3, "emergency" }, { 0 },
};

static const struct name privacy_names[] = {
    { 0, "not_restricted" }, { 1, "restricted" }, { 2, "confidential" }, { 3, "secret" }, { 0 },
};

static const struct name alert_names[] = {
    { 0, "default" }, { 1, "low" }, { 2, "medium" }, { 3, "high" }, { 0 },
};

static const struct name language_names[] = {
    { 0, "unknown" }, { 1, "english" },  { 2, "french" },
    { 3, "spanish" }, { 4, "japanese" }, { 5, "korean" },
    { 6, "chinese" }, { 7, "hebrew" },   { 0 },
};

static const struct name display_names[] = {
    { 0, "immediate" }, { 1, "default" }, { 2, "user" }, { 0 }
};

static const struct name status_names[] = {
    { 0, "accepted" },
    { BEARER_STATUS_DELIVERED, "delivered" },
    { 3, "cancelled" },
    { 0 },
};

s102_time bearer_validity(uint8_t relative)
{
    const s102_time minute = 60 * S102_SECOND;
    const s102_time day = minute * 60 * 24;

    if (relative <= 143)
        return minute * 5 * (relative + 1);
    if (relative <= 167)
        return day / 2 + minute * 30 * (relative - 143);
    if (relative <= 196)
        return day * (relative - 166);
    return relative <= 244 ? day * 7 * (relative - 192) : S102_NEVER;
}

bool bearer_next_part(struct sms_bearer *bearer, struct sms_splitter *splitter,
                      uint8_t packed[SMS_MAX_PACKED])
{
    struct sms_text piece;
    struct fault fault;

    *bearer = (struct sms_bearer){ .has = { [BEARER_IDENTIFIER] = 1, [BEARER_USER_DATA] = 1 },
                                   .header_ind = splitter->part.count > 1,
                                   .user_data = { .msg_encoding = splitter->encoding } };
    return sms_split_next(splitter, &piece) &&
           sms_text_pack(&piece, &bearer->user_data, packed, &fault);
}

enum sms_teleservice bearer_teleservice(const struct sms_bearer *bearer)
{
    return bearer->header_ind ? TELESERVICE_ENHANCED : TELESERVICE_TEXT;
}

/* Two decimal digits in one octet. */
static uint8_t walk_bcd(struct codec *c, const char *name, int64_t value)
{
    if (c->encoding && (value < 0 || value > 99))
        codec_fail(c, S102_ERR_VALUE, name, "must be 0 to 99");
    const uint64_t octet = codec_bits(c, name, 8, (uint64_t)(value / 10 * 16 + value % 10));

    if (octet >> 4 > 9 || (octet & 15) > 9)
        codec_fail_at(c, c->position - 8, S102_ERR_VALUE, name, "holds %02x, which is not decimal",
                      (unsigned)octet);
    return (uint8_t)((octet >> 4) * 10 + (octet & 15));
}

/* Any two digits are taken for each part, so that what a peer sent can be sent again. */
static bool parse_time(const char *text, struct bearer_time *time)
{
    static const char shape[] = "0000-00-00T00:00:00";
    unsigned parts[6] = { 0 };
    size_t part = 0;

    for (size_t i = 0; i < sizeof shape; i++) {
        if (shape[i] != '0' ? text[i] != shape[i] : text[i] < '0' || text[i] > '9')
            return false;
        if (shape[i] == '0')
            parts[part] = parts[part] * 10 + (unsigned)(text[i] - '0');
        else
            part++;
    }
    *time = (struct bearer_time){ (uint16_t)parts[0], (uint8_t)parts[1], (uint8_t)parts[2],
                                  (uint8_t)parts[3],  (uint8_t)parts[4], (uint8_t)parts[5] };
    return parts[0] >= FIRST_YEAR && parts[0] < FIRST_YEAR + 100;
}

static void walk_time(struct codec *c, const char *name, struct bearer_time *m)
{
    const uint32_t start = c->position;
    const char *given = codec_take_text(c, name, NULL);
    char buffer[32];
    struct text text = TEXT_IN(buffer);

    if (given && !parse_time(given, m))
        codec_fail(c, S102_ERR_VALUE, name, "must be like 2024-12-31T23:59:58, from 1996 to 2095");
    const uint8_t year = walk_bcd(c, name, m->year % 100);

    m->year = (uint16_t)(year + (year >= FIRST_YEAR % 100 ? 1900 : 2000));
    m->month = walk_bcd(c, name, m->month);
    m->day = walk_bcd(c, name, m->day);
    m->hour = walk_bcd(c, name, m->hour);
    m->minute = walk_bcd(c, name, m->minute);
    m->second = walk_bcd(c, name, m->second);
    if (!c->tree)
        return;
    text_format(&text, "%u-%02u-%02uT%02u:%02u:%02u", m->year, m->month, m->day, m->hour, m->minute,
                m->second);
    codec_show_text(c, name, start, buffer, text.length);
}

static void walk_message_count(struct codec *c, struct sms_bearer *m)
{
    const uint32_t start = c->position;
    int64_t count = m->number_of_messages;

    codec_take_number(c, "number_of_messages", NULL, &count);
    m->number_of_messages = walk_bcd(c, "number_of_messages", count);
    codec_show_number(c, "number_of_messages", start, m->number_of_messages, NULL);
}

static void walk_callback(struct codec *c, struct sms_address *m)
{
    if (FIELD(c, m, digit_mode, 1) == DIGITS_ASCII) {
        NAMED_FIELD(c, m, number_type, 3, cdma_number_type_names);
        NAMED_FIELD(c, m, number_plan, 4, cdma_number_plan_names);
    }
    cdma_walk_digits(c, &m->digits, m->digit_mode);
}

static void walk_subparameter(struct codec *c, void *message, size_t row)
{
    struct sms_bearer *m = message;

    switch ((enum bearer_subparameter)row) {
    case BEARER_IDENTIFIER:
        NAMED_FIELD(c, m, message_type, 4, type_names);
        FIELD(c, m, message_id, 16);
        FIELD(c, m, header_ind, 1);
        break;
    case BEARER_USER_DATA:
        sms_walk_user_data(c, &m->user_data, m->header_ind);
        break;
    case BEARER_USER_RESPONSE:
        FIELD(c, m, user_response_code, 8);
        break;
    case BEARER_TIME_STAMP:
        walk_time(c, "time_stamp", &m->time_stamp);
        break;
    case BEARER_VALIDITY_ABSOLUTE:
        walk_time(c, "validity_absolute", &m->validity_absolute);
        break;
    case BEARER_VALIDITY_RELATIVE:
        FIELD(c, m, validity_relative, 8);
        break;
    case BEARER_DEFERRED_ABSOLUTE:
        walk_time(c, "deferred_absolute", &m->deferred_absolute);
        break;
    case BEARER_DEFERRED_RELATIVE:
        FIELD(c, m, deferred_relative, 8);
        break;
    case BEARER_PRIORITY:
        NAMED_FIELD(c, m, priority, 2, priority_names);
        break;
    case BEARER_PRIVACY:
        NAMED_FIELD(c, m, privacy, 2, privacy_names);
        break;
    case BEARER_REPLY_OPTION:
        FIELD(c, m, user_ack_req, 1);
        FIELD(c, m, dak_req, 1);
        FIELD(c, m, read_ack_req, 1);
        FIELD(c, m, report_req, 1);
        break;
    case BEARER_MESSAGE_COUNT:
        walk_message_count(c, m);
        break;
    case BEARER_ALERT:
        NAMED_FIELD(c, m, alert, 2, alert_names);
        break;
    case BEARER_LANGUAGE:
        NAMED_FIELD(c, m, language, 8, language_names);
        break;
    case BEARER_CALLBACK:
        walk_callback(c, &m->callback);
        break;
    case BEARER_DISPLAY_MODE:
        NAMED_FIELD(c, m, display_mode, 2, display_names);
        break;
    case BEARER_DEPOSIT_INDEX:
        FIELD(c, m, deposit_index, 16);
        break;
    case BEARER_STATUS:
        NAMED_FIELD(c, m, error_class, 2, sms_error_class_names);
        NAMED_FIELD(c, m, msg_status_code, 6, m->error_class == SMS_NO_ERROR ? status_names : NULL);
        break;
    case BEARER_SUBPARAMETERS:
        break;
    }
}

static const struct element subparameters[BEARER_SUBPARAMETERS] = {
    [BEARER_IDENTIFIER] = GROUP_ELEMENT(0, "message_identifier"),
    [BEARER_USER_DATA] = GROUP_ELEMENT(1, "user_data"),
    [BEARER_USER_RESPONSE] = VALUE_ELEMENT(2, "user_response_code"),
    [BEARER_TIME_STAMP] = VALUE_ELEMENT(3, "time_stamp"),
    [BEARER_VALIDITY_ABSOLUTE] = VALUE_ELEMENT(4, "validity_absolute"),
    [BEARER_VALIDITY_RELATIVE] = VALUE_ELEMENT(5, "validity_relative"),
    [BEARER_DEFERRED_ABSOLUTE] = VALUE_ELEMENT(6, "deferred_absolute"),
    [BEARER_DEFERRED_RELATIVE] = VALUE_ELEMENT(7, "deferred_relative"),
    [BEARER_PRIORITY] = VALUE_ELEMENT(8, "priority"),
    [BEARER_PRIVACY] = VALUE_ELEMENT(9, "privacy"),
    [BEARER_REPLY_OPTION] = GROUP_ELEMENT(10, "reply_option"),
    [BEARER_MESSAGE_COUNT] = VALUE_ELEMENT(11, "number_of_messages"),
    [BEARER_ALERT] = VALUE_ELEMENT(12, "alert"),
    [BEARER_LANGUAGE] = VALUE_ELEMENT(13, "language"),
    [BEARER_CALLBACK] = GROUP_ELEMENT(14, "callback_number"),
    [BEARER_DISPLAY_MODE] = VALUE_ELEMENT(15, "display_mode"),
    [BEARER_DEPOSIT_INDEX] = VALUE_ELEMENT(17, "deposit_index"),
    [BEARER_STATUS] = GROUP_ELEMENT(20, "message_status"),
};

/* Real handsets send an alert subparameter with no value. */
static const struct element_set subparameter_set = {
    subparameters,  BEARER_SUBPARAMETERS, walk_subparameter,      "subparameter_id",
    "subparam_len", .id_bits = 8,         .empty_is_other = true,
};

void bearer_walk(struct codec *c, void *message)
{
    struct sms_bearer *m = message;

    c->layer = "sms-bearer";
    codec_elements(c, &subparameter_set, m, m->has, ELEMENTS_TO_THE_END);
}

bool bearer_decode(struct sms_bearer *bearer, struct span data, struct fault *fault)
{
    struct codec c = codec_decoder(data, UPLINK, fault);

    *bearer = (struct sms_bearer){ 0 };
    bearer_walk(&c, bearer);
    return !c.failed;
}

bool bearer_encode(struct sms_bearer *bearer, uint8_t *out, struct span *encoded,
                   struct fault *fault)
{
    struct codec c = codec_encoder(out, CDMA_MAX_BURST, UPLINK, fault);

    bearer_walk(&c, bearer);
    *encoded = span_of(codec_output(&c));
    return !c.failed;
}
