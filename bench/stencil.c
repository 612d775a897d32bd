#include "stencil.h"

#include "base/identity.h"
#include "cdma1x/digits.h"
#include "lab/layers.h"
#include "sim/handset.h"
#include <string.h>

enum { CORRELATION_ID_AT = 3, VARIED_DIGITS = 8 };

/* The last 8 digits of both are the mobile's number. */
static const char first_imsi[] = "001015500000000";
static const char first_min[] = "5500000000";

struct pressing {
    struct handset handset;
    struct stencil *stencil;
    struct fault *fault;
};

static void wrap_uplink(struct handset *handset, struct s102_bytes pdu, bool for_handoff)
{
    const struct pressing *pressing = CONTAINER_OF(handset, struct pressing, handset);
    struct stencil *stencil = pressing->stencil;
    struct s102_identity imsi;
    struct a21_message message;

    s102_identity_parse(&imsi, S102_IDENTITY_IMSI, first_imsi);
    a21_init(&message, A21_AIR_INTERFACE, &imsi);
    message.has[A21_RAND] = message.has[A21_GCSNA_PDU] = message.has[A21_REFERENCE_CELL] = 1;
    message.has[A21_GCSNA_STATUS] = message.gcsna_status.gec = for_handoff;
    message.gcsna_pdus[0] = span_of(pdu);
    message.reference_cell = (struct s102_cell){ .market_id = 1, .switch_number = 1, .cell = 1 };
    stencil->size =
        a21_encode(&message, stencil->octets, sizeof stencil->octets, pressing->fault).size;
}

static void ignore_event(struct handset *handset, const struct handset_event *event)
{
    (void)handset, (void)event;
}

static bool press(struct stencil *stencil, enum stencil_kind kind, struct fault *fault)
{
    static const struct handset_callbacks callbacks = { wrap_uplink, ignore_event };
    const struct handset_config config = handset_config_for(first_min);
    struct pressing pressing = { .stencil = stencil, .fault = fault };
    struct random random = random_seeded(1);
    struct gcsna_config gcsna = { 0 };
    struct timers timers = { 0 };
    struct handset_group group;

    settings_init(&gcsna_settings, &gcsna);
    handset_group_init(&group, &gcsna, &callbacks, &timers, &random);
    handset_init(&pressing.handset, &group, &config);
    const bool sent = kind == STENCIL_EMERGENCY_CALL
                          ? handset_request_channel(
                                &pressing.handset,
                                &(struct handset_call){ .digits = "911", .emergency = true }, fault)
                          : handset_register(&pressing.handset, REG_TIMER, fault);

    handset_free(&pressing.handset);
    return sent && stencil->size > 0;
}

static struct place place_of(const struct node *group, const char *name)
{
    for (const struct node *node = group->first; node; node = node->next) {
        const struct place place = node->name && strcmp(node->name, name) == 0
                                       ? (struct place){ node->offset, node->bits }
                                       : place_of(node, name);

        if (place.bits > 0)
            return place;
    }
    return (struct place){ 0 };
}

static void patch(uint8_t *octets, struct place place, uint64_t value)
{
    bits_set(octets, place.offset, place.bits, value);
}

bool stencil_init(struct stencil *stencil, enum stencil_kind kind, struct fault *fault)
{
    struct tree tree = { 0 };
    struct node *root = tree_reset(&tree);
    const bool made = press(stencil, kind, fault) &&
                      layer_decode(LAYER_A21, (struct s102_bytes){ stencil->octets, stencil->size },
                                   UPLINK, &tree, root, fault);

    stencil->sequence = place_of(root, "sequence");
    stencil->imsi_s1 = place_of(root, "imsi_s1");
    stencil->imsi_s2 = place_of(root, "imsi_s2");
    stencil->sector = place_of(root, "sector");
    patch(stencil->octets, place_of(root, "stop_dup_detect"), 0);
    if (kind == STENCIL_BARE)
        patch(stencil->octets, place_of(root, "ack_required"), 0);
    tree_free(&tree);
    return made;
}

void stencil_print(const struct stencil *stencil, uint32_t mobile, uint32_t visit,
                   uint32_t correlation_id, uint8_t *out)
{
    char min[sizeof first_min];
    char *varied = min + MIN_DIGITS - VARIED_DIGITS;
    uint8_t *bcd = out + STENCIL_ACK_SIZE - VARIED_DIGITS / 2;

    memcpy(out, stencil->octets, stencil->size);
    memcpy(min, first_min, sizeof min);
    for (size_t i = VARIED_DIGITS; i-- > 0; mobile /= 10)
        varied[i] = (char)('0' + mobile % 10);
    for (size_t i = 0; i < VARIED_DIGITS; i += 2)
        bcd[i / 2] = (uint8_t)((varied[i + 1] - '0') << 4 | (varied[i] - '0'));
    const uint64_t imsi_s = cdma_min_encode(min);

    bits_set(out, CORRELATION_ID_AT * 8, 32, correlation_id);
    patch(out, stencil->sequence, visit);
    patch(out, stencil->imsi_s1, imsi_s);
    patch(out, stencil->imsi_s2, imsi_s >> stencil->imsi_s1.bits);
    patch(out, stencil->sector, 1 + visit % 3);
}
