#include "cdma1x/sms.h"

#include "base/elements.h"
#include "cdma1x/bearer.h"

static const struct name type_names[] = {
    { SMS_POINT_TO_POINT, "point_to_point" },
    { SMS_BROADCAST, "broadcast" },
    { SMS_ACKNOWLEDGE, "acknowledge" },
    { 0 },
};

static const struct name teleservice_names[] = {
    { 4097, "paging" },
    { TELESERVICE_TEXT, "text" },
    { TELESERVICE_VOICE_MAIL, "voice_mail" },
    { 4100, "wap" },
    { TELESERVICE_ENHANCED, "enhanced_messaging" },
    { 0 },
};

const struct name sms_error_class_names[] = {
    { SMS_NO_ERROR, "no_error" },
    { SMS_TEMPORARY_ERROR, "temporary_error" },
    { SMS_PERMANENT_ERROR, "permanent_error" },
    { 0 },
};

const struct name sms_cause_names[] = {
    { SMS_CAUSE_ADDRESS_VACANT, "address_vacant" },
    { SMS_CAUSE_TRANSLATION_FAILED, "address_translation_failure" },
    { SMS_CAUSE_NETWORK_RESOURCES, "network_resource_shortage" },
    { 3, "network_failure" },
    { 4, "invalid_teleservice" },
    { 32, "no_page_response" },
    { 33, "destination_busy" },
    { 34, "no_acknowledgement" },
    { SMS_CAUSE_DESTINATION_RESOURCES, "destination_resource_shortage" },
    { 36, "delivery_postponed" },
    { SMS_CAUSE_ENCODING, "encoding_problem" },
    { SMS_CAUSE_ORIGINATION_DENIED, "origination_denied" },
    { SMS_CAUSE_TERMINATION_DENIED, "termination_denied" },
    { SMS_CAUSE_UNSUPPORTED, "service_not_supported" },
    { 0 },
};

struct sms_address sms_address_of(const char *number)
{
    return (struct sms_address){ .digit_mode = cdma_digit_mode_for(number),
                                 .digits = cdma_digits_of(number) };
}

static void walk_address(struct codec *c, struct sms_address *m)
{
    static const struct name data_types[] = { { 1, "ip_address" }, { 2, "email" }, { 0 } };

    FIELD(c, m, digit_mode, 1);
    FIELD(c, m, number_mode, 1);
    if (m->digit_mode == DIGITS_ASCII) {
        NAMED_FIELD(c, m, number_type, 3, m->number_mode ? data_types : cdma_number_type_names);
        if (!m->number_mode)
            NAMED_FIELD(c, m, number_plan, 4, cdma_number_plan_names);
    }
    cdma_walk_digits(c, &m->digits, m->digit_mode);
}

static void walk_parameter(struct codec *c, void *message, size_t row)
{
    struct sms_transport *m = message;

    switch ((enum sms_parameter)row) {
    case SMS_TELESERVICE:
        NAMED_FIELD(c, m, teleservice, 16, teleservice_names);
        break;
    case SMS_SERVICE_CATEGORY:
        FIELD(c, m, service_category, 16);
        break;
    case SMS_ORIGINATING_ADDRESS:
        walk_address(c, &m->originating);
        break;
    case SMS_ORIGINATING_SUBADDRESS:
        codec_octets(c, "originating_subaddress", &m->originating_subaddress, codec_left(c));
        break;
    case SMS_DESTINATION_ADDRESS:
        walk_address(c, &m->destination);
        break;
    case SMS_DESTINATION_SUBADDRESS:
        codec_octets(c, "destination_subaddress", &m->destination_subaddress, codec_left(c));
        break;
    case SMS_REPLY_OPTION:
        FIELD(c, m, reply_seq, 6);
        break;
    case SMS_CAUSE_CODES:
        FIELD(c, m, reply_seq, 6);
        if (NAMED_FIELD(c, m, error_class, 2, sms_error_class_names) != SMS_NO_ERROR)
            NAMED_FIELD(c, m, cause_code, 8, sms_cause_names);
        break;
    case SMS_BEARER_DATA:
        codec_payload(c, "bearer_data", &m->bearer_data, bearer_walk, &(struct sms_bearer){ 0 });
        break;
    case SMS_PARAMETERS:
        break;
    }
}

static const struct element parameters[SMS_PARAMETERS] = {
    [SMS_TELESERVICE] = VALUE_ELEMENT(0, "teleservice"),
    [SMS_SERVICE_CATEGORY] = VALUE_ELEMENT(1, "service_category"),
    [SMS_ORIGINATING_ADDRESS] = GROUP_ELEMENT(2, "originating_address"),
    [SMS_ORIGINATING_SUBADDRESS] = VALUE_ELEMENT(3, "originating_subaddress"),
    [SMS_DESTINATION_ADDRESS] = GROUP_ELEMENT(4, "destination_address"),
    [SMS_DESTINATION_SUBADDRESS] = VALUE_ELEMENT(5, "destination_subaddress"),
    [SMS_REPLY_OPTION] = GROUP_ELEMENT(6, "bearer_reply_option"),
    [SMS_CAUSE_CODES] = GROUP_ELEMENT(7, "cause_codes"),
    [SMS_BEARER_DATA] = VALUE_ELEMENT(8, "bearer_data"),
};

static const struct element_set parameter_set = {
    parameters, SMS_PARAMETERS, walk_parameter, "parameter_id", "parameter_len", .id_bits = 8,
};

void sms_walk(struct codec *c, void *message)
{
    struct sms_transport *m = message;

    c->layer = "sms";
    NAMED_FIELD(c, m, sms_msg_type, 8, type_names);
    codec_elements(c, &parameter_set, m, m->has, ELEMENTS_TO_THE_END);
}

void sms_walk_payload(struct codec *c, const char *name, struct span *span)
{
    codec_payload(c, name, span, sms_walk, &(struct sms_transport){ 0 });
}

bool sms_decode(struct sms_transport *sms, struct span data, struct fault *fault)
{
    struct codec c = codec_decoder(data, UPLINK, fault);

    *sms = (struct sms_transport){ 0 };
    sms_walk(&c, sms);
    return !c.failed;
}

bool sms_encode(struct sms_transport *sms, uint8_t *out, struct span *encoded, struct fault *fault)
{
    struct codec c = codec_encoder(out, CDMA_MAX_BURST, UPLINK, fault);

    sms_walk(&c, sms);
    *encoded = span_of(codec_output(&c));
    return !c.failed;
}

bool sms_is_in(const struct cdma_message *message)
{
    return message->kind == CDMA_DATA_BURST && message->burst.burst_type == BURST_SMS &&
           message->burst.num_msgs <= 1;
}

bool sms_to_burst(struct sms_transport *sms, struct cdma_message *burst, enum direction direction,
                  uint8_t *out, struct fault *fault)
{
    cdma_init(burst, CDMA_DATA_BURST, direction);
    burst->burst =
        (struct cdma_data_burst){ .msg_number = 1, .burst_type = BURST_SMS, .num_msgs = 1 };
    return sms_encode(sms, out, &burst->burst.data, fault);
}
