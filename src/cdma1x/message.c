#include "cdma1x/message.h"

#include "cdma1x/sms.h"
#include <string.h>

static void walk_opaque(struct codec *c, void *data)
{
    codec_octets(c, "octets", &((struct cdma_message *)data)->octets, codec_left(c));
}

static void walk_data_burst(struct codec *c, void *data)
{
    static const struct name types[] = {
        { BURST_SMS, "sms" }, { 4, "otasp" }, { 5, "position" }, { 0 }
    };
    struct cdma_data_burst *m = &((struct cdma_message *)data)->burst;
    struct codec_record record = { .name = "num_fields",
                                   .length_name = "num_fields",
                                   .length_bits = 8 };

    FIELD(c, m, msg_number, 8);
    NAMED_FIELD(c, m, burst_type, 6, types);
    FIELD(c, m, num_msgs, 8);
    codec_begin(c, &record);
    if (sms_is_in(data))
        sms_walk_payload(c, "sms", &m->data);
    else
        codec_octets(c, "octets", &m->data, codec_left(c));
    codec_end(c, &record, NULL);
}

static void walk_general_page(struct codec *c, void *data)
{
    struct cdma_general_page *m = &((struct cdma_message *)data)->page;

    if (!c->encoding)
        m->has_service_option = codec_left(c) > 0;
    else if (c->tree)
        m->has_service_option = codec_has(c, "service_option");
    if (m->has_service_option)
        NAMED_FIELD(c, m, service_option, 16, cdma_service_option_names);
}

static void walk_challenge(struct codec *c, void *data)
{
    struct cdma_challenge *m = &((struct cdma_message *)data)->challenge;

    FIELD(c, m, randu, 24);
    FIELD(c, m, gen_cmeakey, 1);
}

static void walk_challenge_response(struct codec *c, void *data)
{
    FIELD(c, &((struct cdma_message *)data)->challenge, authu, 18);
}

static void walk_ssd_update(struct codec *c, void *data)
{
    HEX_FIELD(c, &((struct cdma_message *)data)->challenge, randssd, 56);
}

static void walk_qualification(struct codec *c, struct cdma_information *m)
{
    enum { BY_BAND = 1, BY_BAND_AND_MODE = 2 };
    struct codec_record record = { .name = "qual_info",
                                   .length_name = "qual_info_len",
                                   .length_bits = 3 };

    FIELD(c, m, qual_info_type, 8);
    codec_begin(c, &record);
    if (m->qual_info_type == BY_BAND || m->qual_info_type == BY_BAND_AND_MODE)
        FIELD(c, m, band_class, 5);
    if (m->qual_info_type == BY_BAND_AND_MODE)
        FIELD(c, m, op_mode, 8);
    codec_end(c, &record, "qual_info_tail");
}

static void walk_status_request(struct codec *c, void *data)
{
    const struct codec_count count = { "num_fields", 4, .max = CDMA_MAX_RECORDS };
    struct cdma_information *m = &((struct cdma_message *)data)->information;

    RESERVED(c, 4);
    walk_qualification(c, m);
    m->requested_count = codec_count(c, count, "record_types", m->requested_count);
    struct node *outer = codec_enter_list(c, "record_types");
    for (size_t i = 0; i < m->requested_count; i++)
        m->requested[i] =
            (uint8_t)codec_number(c, NULL, 8, m->requested[i], cdma_uplink_record_names);
    codec_leave(c, outer);
}

static void walk_status_response(struct codec *c, void *data)
{
    struct cdma_message *message = data;

    walk_qualification(c, &message->information);
    if (message->kind == CDMA_EXTENDED_STATUS_RESPONSE)
        cdma_walk_counted_records(c, &message->information.records);
    else
        cdma_walk_records(c, &message->information.records);
}

static void walk_notification(struct codec *c, void *data)
{
    struct cdma_message *message = data;

    if (message->kind == CDMA_FEATURE_NOTIFICATION)
        FIELD(c, &message->information, release, 1);
    cdma_walk_records(c, &message->information.records);
}

#define BODY(member) \
    (offsetof(struct cdma_message, member) + sizeof(((struct cdma_message *)0)->member))

/* For each kind, its walk and how much of the struct it uses. */
static const struct {
    codec_walk *walk;
    size_t size;
} layouts[] = {
    [CDMA_OPAQUE] = { walk_opaque, BODY(octets) },
    [CDMA_REGISTRATION] = { cdma_walk_registration, BODY(registration) },
    [CDMA_ORDER] = { cdma_walk_order, BODY(order) },
    [CDMA_DATA_BURST] = { walk_data_burst, BODY(burst) },
    [CDMA_ORIGINATION] = { cdma_walk_origination, BODY(call_request) },
    [CDMA_PAGE_RESPONSE] = { cdma_walk_page_response, BODY(call_request) },
    [CDMA_GENERAL_PAGE] = { walk_general_page, BODY(page) },
    [CDMA_CHALLENGE] = { walk_challenge, BODY(challenge) },
    [CDMA_CHALLENGE_RESPONSE] = { walk_challenge_response, BODY(challenge) },
    [CDMA_STATUS_REQUEST] = { walk_status_request, BODY(information) },
    [CDMA_STATUS_RESPONSE] = { walk_status_response, BODY(information) },
    [CDMA_EXTENDED_STATUS_RESPONSE] = { walk_status_response, BODY(information) },
    [CDMA_SSD_UPDATE] = { walk_ssd_update, BODY(challenge) },
    [CDMA_FEATURE_NOTIFICATION] = { walk_notification, BODY(information) },
    [CDMA_ECAM] = { cdma_walk_ecam, BODY(assignment) },
    [CDMA_MEID_ECAM] = { cdma_walk_ecam, BODY(assignment) },
    [CDMA_ALERT_WITH_INFORMATION] = { walk_notification, BODY(information) },
    [CDMA_UHDM] = { cdma_walk_uhdm, BODY(assignment) },
    [CDMA_MEID_UHDM] = { cdma_walk_uhdm, BODY(assignment) },
};

/* The MSG_TYPE values of each logical channel: X(type, name, kind). */
#define REVERSE_COMMON(X)                                                 \
    X(0x01, "registration", CDMA_REGISTRATION)                            \
    X(0x02, "order", CDMA_ORDER)                                          \
    X(0x03, "data_burst", CDMA_DATA_BURST)                                \
    X(0x04, "origination", CDMA_ORIGINATION)                              \
    X(0x05, "page_response", CDMA_PAGE_RESPONSE)                          \
    X(0x06, "authentication_challenge_response", CDMA_CHALLENGE_RESPONSE) \
    X(0x07, "status_response", CDMA_STATUS_RESPONSE)                      \
    X(0x0a, "extended_status_response", CDMA_EXTENDED_STATUS_RESPONSE)

#define FORWARD_COMMON(X)                                      \
    X(0x07, "order", CDMA_ORDER)                               \
    X(0x08, "channel_assignment", CDMA_OPAQUE)                 \
    X(0x09, "data_burst", CDMA_DATA_BURST)                     \
    X(0x0a, "authentication_challenge", CDMA_CHALLENGE)        \
    X(0x0b, "ssd_update", CDMA_SSD_UPDATE)                     \
    X(0x0c, "feature_notification", CDMA_FEATURE_NOTIFICATION) \
    X(0x0f, "status_request", CDMA_STATUS_REQUEST)             \
    X(0x10, "service_redirection", CDMA_OPAQUE)                \
    X(0x11, "general_page", CDMA_GENERAL_PAGE)                 \
    X(0x15, "extended_channel_assignment", CDMA_ECAM)          \
    X(0x2e, "meid_extended_channel_assignment", CDMA_MEID_ECAM)

#define REVERSE_DEDICATED(X)                                              \
    X(0x01, "order", CDMA_ORDER)                                          \
    X(0x02, "authentication_challenge_response", CDMA_CHALLENGE_RESPONSE) \
    X(0x03, "flash_with_information", CDMA_OPAQUE)                        \
    X(0x04, "data_burst", CDMA_DATA_BURST)                                \
    X(0x09, "origination_continuation", CDMA_OPAQUE)                      \
    X(0x0a, "handoff_completion", CDMA_OPAQUE)                            \
    X(0x10, "status_response", CDMA_STATUS_RESPONSE)

#define FORWARD_DEDICATED(X)                                       \
    X(0x01, "order", CDMA_ORDER)                                   \
    X(0x02, "authentication_challenge", CDMA_CHALLENGE)            \
    X(0x03, "alert_with_information", CDMA_ALERT_WITH_INFORMATION) \
    X(0x04, "data_burst", CDMA_DATA_BURST)                         \
    X(0x0e, "flash_with_information", CDMA_OPAQUE)                 \
    X(0x10, "status_request", CDMA_OPAQUE)                         \
    X(0x22, "universal_handoff_direction", CDMA_UHDM)              \
    X(0x35, "meid_universal_handoff_direction", CDMA_MEID_UHDM)

enum { KNOWN_TYPES = 64 };

#define AS_NAME(type, name, kind) { type, name },
#define AS_KIND(type, name, kind) [type] = (kind),
#define CHANNEL(TYPES)                                \
    {                                                 \
        (const struct name[]){ TYPES(AS_NAME){ 0 } }, \
        {                                             \
            TYPES(AS_KIND)                            \
        }                                             \
    }

static const struct {
    const struct name *names;
    enum cdma_kind kinds[KNOWN_TYPES];
} channels[2][2] = {
    [UPLINK] = { CHANNEL(REVERSE_COMMON), CHANNEL(REVERSE_DEDICATED) },
    [DOWNLINK] = { CHANNEL(FORWARD_COMMON), CHANNEL(FORWARD_DEDICATED) },
};

uint8_t cdma_bare_type(enum cdma_channel channel, uint8_t msg_type)
{
    return channel == CDMA_COMMON ? msg_type & 0x3f : msg_type;
}

enum cdma_kind cdma_kind_of(enum direction direction, enum cdma_channel channel, uint8_t msg_type)
{
    const uint8_t type = cdma_bare_type(channel, msg_type);

    return type < KNOWN_TYPES ? channels[direction][channel].kinds[type] : CDMA_OPAQUE;
}

const struct name *cdma_type_names(enum direction direction, enum cdma_channel channel)
{
    return channels[direction][channel].names;
}

void cdma_init(struct cdma_message *message, enum cdma_kind kind, enum direction direction)
{
    memset(message, 0, layouts[kind].size);
    message->kind = kind;
    for (enum cdma_channel channel = CDMA_COMMON; channel <= CDMA_DEDICATED; channel++) {
        for (unsigned type = 0; type < KNOWN_TYPES; type++) {
            if (channels[direction][channel].kinds[type] == kind) {
                message->header.logical_channel = channel;
                message->header.msg_type = (uint8_t)type;
                return;
            }
        }
    }
}

void cdma_walk(struct codec *c, void *data)
{
    struct cdma_message *message = data;
    const struct cdma_header header = message->header;
    const enum cdma_kind kind = cdma_kind_of(c->direction, header.logical_channel, header.msg_type);

    if (!c->encoding || c->tree)
        memset(message, 0, layouts[kind].size);
    message->header = header;
    message->kind = kind;
    c->layer = "1x";
    layouts[kind].walk(c, message);
}

bool cdma_decode(struct cdma_message *message, const struct cdma_header *header, struct span data,
                 enum direction direction, struct fault *fault)
{
    struct codec c = codec_decoder(data, direction, fault);

    message->header = *header;
    cdma_walk(&c, message);
    return !c.failed;
}

bool cdma_encode(struct cdma_message *message, enum direction direction, uint8_t *out,
                 struct span *encoded, struct fault *fault)
{
    struct codec c = codec_encoder(out, CDMA_MAX_MESSAGE, direction, fault);

    cdma_walk(&c, message);
    *encoded = span_of(codec_output(&c));
    return !c.failed;
}
