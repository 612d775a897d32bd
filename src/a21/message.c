#include "a21/message.h"

#include "base/elements.h"
#include "gcsna/message.h"
#include <string.h>

enum { IEI_CORRELATION_ID = 0x04, RAND_TYPE_32_BITS = 1 };

const struct name a21_type_names[] = {
    { A21_AIR_INTERFACE, "air_interface_signaling" },
    { A21_ACK, "ack" },
    { A21_PARAMETERS, "1x_parameters" },
    { A21_EVENT, "event_notification" },
    { A21_PARAMETERS_REQUEST, "1x_parameters_request" },
    { A21_SERVICE_REQUEST, "service_request" },
    { A21_SERVICE_RESPONSE, "service_response" },
    { A21_RADIO_UPDATE_REQUEST, "radio_update_request" },
    { A21_RADIO_UPDATE_RESPONSE, "radio_update_response" },
    { 0 },
};

const struct name a21_cause_names[] = {
    { S102_CAUSE_UNKNOWN_MOBILE, "unknown_mobile" },
    { S102_CAUSE_UNKNOWN_CELL, "unknown_cell" },
    { S102_CAUSE_TUNNELLING_UNAVAILABLE, "tunnelling_unavailable" },
    { S102_CAUSE_NO_RESOURCES, "no_resources" },
    { 0x04, "context_may_be_released" },
    { 0x05, "air_link_lost" },
    { 0x06, "abort_hrpd_handoff" },
    { S102_CAUSE_UNSPECIFIED, "unspecified" },
    { S102_CAUSE_REJECTION, "rejection" },
    { 0x09, "already_paging" },
    { S102_CAUSE_ABORT_HANDOFF, "abort_handoff" },
    { S102_CAUSE_VERSION_UNSUPPORTED, "version_unsupported" },
    { 0 },
};

const struct name a21_event_names[] = {
    { 0x00, "present_in_1x" },
    { 0x01, "present_in_hrpd" },
    { 0x02, "power_down_on_1x" },
    { A21_POWER_DOWN, "power_down" },
    { A21_HANDOFF_REJECTED, "handoff_rejected" },
    { 0x05, "registered_on_1x" },
    { 0x06, "lac_forwarding_off" },
    { 0x07, "lac_forwarding_on" },
    { 0x08, "left_access_network" },
    { 0x09, "left_base_station" },
    { 0x0a, "not_acquired" },
    { A21_REDIRECTION, "redirection" },
    { 0 },
};

const char *s102_cause_name(enum s102_cause cause)
{
    return name_or(a21_cause_names, cause, cause == S102_CAUSE_NONE ? "none" : "undefined");
}

static void walk_element(struct codec *c, void *message, size_t row)
{
    struct a21_message *m = message;

    switch ((enum a21_element)row) {
    case A21_IDENTITY:
        a21_walk_identity(c, &m->identity);
        break;
    case A21_EQUIPMENT:
        a21_walk_identity(c, &m->equipment);
        break;
    case A21_TRANSMISSION_CONTROL:
        a21_walk_transmission_control(c, &m->transmission_control);
        break;
    case A21_LAC_PDU:
        codec_octets(c, NULL, &m->lac_pdus[m->has[row]], codec_left(c));
        break;
    case A21_1X_PARAMETERS:
        codec_octets(c, "parameters", &m->parameters, codec_left(c));
        break;
    case A21_PILOT_LIST:
        if (!c->encoding)
            m->pilot_list = (struct a21_pilot_list){ 0 };
        a21_walk_pilot_list(c, &m->pilot_list);
        break;
    case A21_RAND:
        codec_usual(c, "rand_reserved", 4, 0);
        codec_usual(c, "rand_type", 4, RAND_TYPE_32_BITS);
        FIELD(c, m, rand, 32);
        break;
    case A21_SUBSCRIPTION:
        a21_walk_subscription(c, &m->subscription);
        break;
    case A21_GCSNA_STATUS:
        a21_walk_gcsna_status(c, &m->gcsna_status);
        break;
    case A21_GCSNA_PDU:
        gcsna_walk_payload(c, NULL, &m->gcsna_pdus[m->has[row]]);
        break;
    case A21_REFERENCE_CELL:
        a21_walk_cell(c, &m->reference_cell);
        break;
    case A21_SERVICE_OPTION:
        FIELD(c, m, service_option, 16);
        break;
    case A21_CAUSE:
        NAMED_FIELD(c, m, cause, 8, a21_cause_names);
        break;
    case A21_EVENT_CODE:
        NAMED_FIELD(c, m, event, 8, a21_event_names);
        break;
    case A21_ELEMENTS:
        break;
    }
}

static const struct element elements[A21_ELEMENTS] = {
    [A21_IDENTITY] = GROUP_ELEMENT(0x05, "mobile_identity"),
    [A21_EQUIPMENT] = GROUP_ELEMENT(0x05, "equipment_identity"),
    [A21_TRANSMISSION_CONTROL] = GROUP_ELEMENT(0x07, "transmission_control"),
    [A21_LAC_PDU] = LIST_ELEMENT(0x01, "lac_pdus", A21_MAX_PDUS),
    [A21_1X_PARAMETERS] = VALUE_ELEMENT(0x02, "parameters"),
    [A21_PILOT_LIST] = GROUP_ELEMENT(A21_IEI_PILOT_LIST, "pilot_list"),
    [A21_RAND] = VALUE_ELEMENT(0x06, "rand"),
    [A21_SUBSCRIPTION] = GROUP_ELEMENT(A21_IEI_SUBSCRIPTION, "mobile_subscription"),
    [A21_GCSNA_STATUS] = GROUP_ELEMENT(A21_IEI_GCSNA_STATUS, "gcsna_status"),
    [A21_GCSNA_PDU] = LIST_ELEMENT(A21_IEI_GCSNA_PDU, "gcsna", A21_MAX_PDUS),
    [A21_REFERENCE_CELL] = GROUP_ELEMENT(A21_IEI_REFERENCE_CELL, "reference_cell"),
    [A21_SERVICE_OPTION] = VALUE_ELEMENT(0x0a, "service_option"),
    [A21_CAUSE] = VALUE_ELEMENT(0x08, "cause"),
    [A21_EVENT_CODE] = { 0x09, ELEMENT_VALUE, 1, "event", "additional_event_info" },
};

static const struct element_set element_set = {
    elements,
    A21_ELEMENTS,
    walk_element,
    "iei",
    "length",
    .id_bits = 8,
    .wide_id = A21_IEI_GCSNA_PDU,
};

void a21_init(struct a21_message *message, enum a21_type type, const struct s102_identity *identity)
{
    memset(message, 0, offsetof(struct a21_message, gcsna_pdus));
    message->pilot_list.count = 0;
    message->message_type = type;
    if (identity) {
        message->identity = *identity;
        message->has[A21_IDENTITY] = 1;
    }
}

static void walk_header(struct codec *c, struct a21_message *m)
{
    const uint32_t start = c->position;

    /* An encoder lets any type through, since a tester needs to send wrong ones. */
    if (!name_of(a21_type_names, NAMED_FIELD(c, m, message_type, 8, a21_type_names)) &&
        !c->encoding)
        codec_fail_at(c, start, S102_ERR_UNKNOWN_TYPE, "message_type",
                      "is %u, which is not defined", m->message_type);
    if (codec_wire(c, "iei", 8, IEI_CORRELATION_ID) != IEI_CORRELATION_ID)
        codec_fail_at(c, start + 8, S102_ERR_MISSING, "correlation_id", "is not the first element");
    if (codec_wire(c, "length", 8, 4) != 4)
        codec_fail_at(c, start + 8, S102_ERR_LENGTH, "correlation_id", "is not 4 octets long");
    FIELD(c, m, correlation_id, 32);
    m->has_header = !c->failed;
}

static void require(struct codec *c, const struct a21_message *m, enum a21_element element)
{
    if (!c->encoding && !m->has[element])
        codec_fail(c, S102_ERR_MISSING, elements[element].name, "is missing, and %s requires it",
                   name_of(a21_type_names, m->message_type));
}

void a21_walk(struct codec *c, void *message)
{
    struct a21_message *m = message;

    c->layer = "a21";
    walk_header(c, m);
    codec_elements(c, &element_set, m, m->has, ELEMENTS_TO_THE_END);
    if (m->message_type == A21_AIR_INTERFACE || m->message_type == A21_EVENT)
        require(c, m, A21_IDENTITY);
    if (m->message_type == A21_EVENT)
        require(c, m, A21_EVENT_CODE);
}

const char *a21_key(size_t index)
{
    static const char *const others[] = { "message_type", "correlation_id", "rand_reserved",
                                          "rand_type",    "other",          "order",
                                          "tail",         "error",          "undecoded" };

    if (index < COUNT_OF(others))
        return others[index];
    const size_t row = (index - COUNT_OF(others)) / 2;

    if (row >= A21_ELEMENTS)
        return NULL;
    const bool is_tail =
        (index - COUNT_OF(others)) % 2 != 0 && elements[row].shape == ELEMENT_VALUE;

    return is_tail ? elements[row].tail_name : elements[row].name;
}

bool a21_decode(struct a21_message *message, struct s102_bytes data, struct fault *fault)
{
    struct codec c = codec_decoder(span_of(data), UPLINK, fault);

    a21_init(message, A21_ACK, NULL);
    a21_walk(&c, message);
    return !c.failed;
}

struct s102_bytes a21_encode(struct a21_message *message, uint8_t *out, size_t capacity,
                             struct fault *fault)
{
    struct codec c = codec_encoder(out, capacity, UPLINK, fault);

    a21_walk(&c, message);
    return codec_output(&c);
}

static bool adopt_value(struct a21_message *message, enum a21_element element,
                        struct s102_bytes value, struct fault *fault)
{
    struct codec c = codec_decoder(span_of(value), UPLINK, fault);

    c.layer = "a21";
    walk_element(&c, message, element);
    if (codec_left(&c) > 0 || value.size > UINT8_MAX)
        codec_fail(&c, S102_ERR_LENGTH, elements[element].name, "is longer than its content");
    message->has[element] = !c.failed;
    return !c.failed;
}

bool a21_adopt_element(struct a21_message *message, enum a21_element element,
                       struct s102_bytes data, struct fault *fault)
{
    const bool looks_whole =
        data.size >= 2 && data.data[0] == elements[element].id && data.data[1] == data.size - 2;

    return (looks_whole &&
            adopt_value(message, element, (struct s102_bytes){ data.data + 2, data.size - 2 },
                        fault)) ||
           adopt_value(message, element, data, fault);
}

bool a21_guess_direction(struct s102_bytes data, enum direction *direction)
{
    struct a21_message m;
    struct fault ignored;

    a21_decode(&m, data, &ignored);
    if (m.has[A21_REFERENCE_CELL] || m.has[A21_RAND] || m.has[A21_PILOT_LIST] ||
        m.has[A21_SUBSCRIPTION] ||
        (m.has[A21_EVENT_CODE] && (m.event == A21_POWER_DOWN || m.event == A21_REDIRECTION))) {
        *direction = UPLINK;
        return true;
    }
    for (size_t i = 0; i < m.has[A21_GCSNA_PDU]; i++)
        if (gcsna_guess_direction(span_bytes(m.gcsna_pdus[i]), direction))
            return true;
    if (m.has[A21_GCSNA_STATUS] && m.gcsna_status.has_status) {
        *direction = DOWNLINK;
        return true;
    }
    return false;
}
