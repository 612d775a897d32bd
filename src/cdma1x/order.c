#include "cdma1x/order.h"

#include "cdma1x/message.h"

static const struct name downlink_orders[] = {
    { ORDER_ABBREVIATED_ALERT, "abbreviated_alert" },
    { ORDER_BASE_STATION_CHALLENGE, "base_station_challenge_confirmation" },
    { ORDER_REORDER, "reorder" },
    { ORDER_AUDIT, "audit" },
    { ORDER_INTERCEPT, "intercept" },
    { ORDER_ACKNOWLEDGMENT, "base_station_acknowledgment" },
    { ORDER_RELEASE, "release" },
    { ORDER_REGISTRATION, "registration" },
    { ORDER_RETRY, "retry" },
    { 0 },
};

static const struct name uplink_orders[] = {
    { ORDER_BASE_STATION_CHALLENGE, "base_station_challenge" },
    { ORDER_SSD_UPDATE, "ssd_update" },
    { ORDER_ACKNOWLEDGMENT, "mobile_station_acknowledgment" },
    { ORDER_RELEASE, "release" },
    { ORDER_CONNECT, "connect" },
    { ORDER_MOBILE_REJECT, "mobile_station_reject" },
    { 0 },
};

static const struct name registration_qualifiers[] = {
    { ORDQ_REGISTRATION_ACCEPTED, "accepted" },
    { ORDQ_REGISTRATION_REQUEST, "request" },
    { ORDQ_REGISTRATION_REJECTED, "rejected" },
    { ORDQ_REGISTRATION_REJECTED_DELETE_TMSI, "rejected_delete_tmsi" },
    { ORDQ_REGISTRATION_ACCEPTED_ROAMING, "accepted_with_roaming_indicator" },
    { 0 },
};

static const struct name release_qualifiers[] = {
    { ORDQ_RELEASE_NORMAL, "normal" },
    { ORDQ_RELEASE_POWER_DOWN, "power_down" },
    { ORDQ_RELEASE_SERVICE_OPTION_REJECTED, "service_option_rejected" },
    { 0 },
};

static const struct name ssd_update_qualifiers[] = { { 0, "confirmed" }, { 1, "rejected" }, { 0 } };

static const struct name reject_reasons[] = {
    { 1, "unspecified" },
    { 2, "wrong_state" },
    { 3, "bad_structure" },
    { 4, "field_out_of_range" },
    { ORDQ_REJECT_UNKNOWN_TYPE, "unknown_type_or_order" },
    { ORDQ_REJECT_CAPABILITY_MISSING, "capability_missing" },
    { 7, "not_possible_in_this_configuration" },
    { 0 },
};

static void walk_randbs(struct codec *c, struct cdma_message *message)
{
    FIELD(c, &message->order, randbs, 32);
}

static void walk_authbs(struct codec *c, struct cdma_message *message)
{
    FIELD(c, &message->order, authbs, 18);
}

static void walk_registration(struct codec *c, struct cdma_message *message)
{
    if (message->order.ordq == ORDQ_REGISTRATION_ACCEPTED_ROAMING)
        FIELD(c, &message->order, roam_indi, 8);
}

static void walk_retry(struct codec *c, struct cdma_message *message)
{
    if (FIELD(c, &message->order, retry_type, 3) != 0)
        FIELD(c, &message->order, retry_delay, 8);
}

static void walk_reject(struct codec *c, struct cdma_message *message)
{
    struct cdma_order *m = &message->order;

    FIELD(c, m, rejected_type, 8);
    if (cdma_kind_of(DOWNLINK, message->header.logical_channel, m->rejected_type) != CDMA_ORDER)
        return;
    RESERVED(c, 2);
    NAMED_FIELD(c, m, rejected_order, 6, downlink_orders);
    FIELD(c, m, rejected_ordq, 8);
}

/* The orders that have more to them than a code. */
static const struct order_layout {
    enum direction direction;
    enum cdma_order_code order;
    bool always_has_fields;
    const struct name *qualifiers;
    void (*walk_fields)(struct codec *c, struct cdma_message *message);
} layouts[] = {
    { DOWNLINK, ORDER_BASE_STATION_CHALLENGE, true, NULL, walk_authbs },
    { DOWNLINK, ORDER_RELEASE, false, release_qualifiers, NULL },
    { DOWNLINK, ORDER_REGISTRATION, false, registration_qualifiers, walk_registration },
    { DOWNLINK, ORDER_RETRY, true, NULL, walk_retry },
    { UPLINK, ORDER_BASE_STATION_CHALLENGE, true, NULL, walk_randbs },
    { UPLINK, ORDER_SSD_UPDATE, false, ssd_update_qualifiers, NULL },
    { UPLINK, ORDER_RELEASE, false, release_qualifiers, NULL },
    { UPLINK, ORDER_MOBILE_REJECT, true, reject_reasons, walk_reject },
};

static struct order_layout layout_of(enum direction direction, enum cdma_order_code order)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++)
        if (layouts[i].direction == direction && layouts[i].order == order)
            return layouts[i];
    return (struct order_layout){ .direction = direction, .order = order };
}

void cdma_walk_order(struct codec *c, void *data)
{
    struct cdma_message *message = data;
    struct cdma_order *m = &message->order;
    struct codec_record record = { .name = "order",
                                   .length_name = "add_record_len",
                                   .length_bits = 3 };

    if (c->direction == DOWNLINK && message->header.logical_channel == CDMA_DEDICATED) {
        FIELD(c, m, use_time, 1);
        FIELD(c, m, action_time, 6);
    }
    NAMED_FIELD(c, m, order, 6, c->direction == UPLINK ? uplink_orders : downlink_orders);
    const struct order_layout layout = layout_of(c->direction, m->order);

    /* An empty record stands for ORDQ 0. */
    codec_begin(c, &record);
    bool has_record = m->ordq != 0 || layout.always_has_fields;
    if (!c->encoding)
        has_record = codec_left(c) > 0;
    else if (c->tree)
        has_record = codec_has(c, "ordq");
    if (has_record) {
        NAMED_FIELD(c, m, ordq, 8, layout.qualifiers);
        if (layout.walk_fields)
            layout.walk_fields(c, message);
    } else {
        codec_note(c, "implied_ordq", name_of(layout.qualifiers, 0));
    }
    codec_end(c, &record, "record_tail");
}
