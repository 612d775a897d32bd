/* What every world has: an IWS, and phones whose 1x halves do the common actions. */
#include "sim/handset_parts.h"
#include "support/world.h"

/* With limits that a script can reach. */
static const char *const iws_variants[] = {
    "max-mobiles: 16",
    "{max-mobiles: 2, max-texts: 3, max-texts-per-mobile: 2, max-queue-per-mobile: 2,"
    " max-queue: 3, max-peers: 1, reply-cache-size: 2, capacity: 1, text-lifetime: 60}",
    "{max-mobiles: 16, registration: accept_with_order, assignment: ecam, delay: 2, iws-id: 7,"
    " priority: 3, ask-l2-ack: false, registration-lifetime: 30}",
    "{max-mobiles: 16, serve-unlisted-cells: false, after-registration: [call, text, challenge],"
    " cells: [{id: 1-1-1-1, capacity: 1}, {id: 1-1-2-1, pilots: [24, 192]}],"
    " subscribers: [{imsi: 001012025550101, number: 7025, calls: ignore, texts: reject},"
    " {imsi: 001012025550102, registration: reject}]}",
};

struct s102_identity phone_imsi(size_t phone)
{
    struct s102_identity imsi = { S102_IDENTITY_IMSI, "001012025550100" };

    imsi.digits[14] = (char)('0' + phone);
    return imsi;
}

struct s102_addr mme_address(size_t end)
{
    return (struct s102_addr){ S102_IPV4, S102_PORT, { 192, 0, 2, (uint8_t)end }, 0 };
}

struct s102_addr iws_address(void)
{
    return (struct s102_addr){ S102_IPV4, S102_PORT, { 198, 51, 100, 1 }, 0 };
}

const char *dialled_number(uint8_t choice)
{
    static const char *const numbers[] = { "2025550100",    "2025550101",
                                           "2025550102",    "7025",
                                           "911",           "*228#",
                                           "+442079460000", "12345678901234567890123456789012" };

    return numbers[choice % COUNT_OF(numbers)];
}

static void iws_sends(void *user, const struct s102_datagram *datagram)
{
    world_send(user, HOP_S102_DOWN, datagram->remote.ip[3], datagram->data);
}

void cast_start_iws(struct world *world, uint8_t variant)
{
    static const struct iws_callbacks callbacks = { .send = iws_sends, .log = world_log };
    struct fault fault;

    world_configure(&iws_settings, &world->iws_config,
                    iws_variants[variant % COUNT_OF(iws_variants)]);
    world->iws_config.link.reply_cache_size =
        MIN_OF(world->iws_config.link.reply_cache_size, MOST_REPLIES);
    /* Otherwise the resending of a text to a phone that has left would take most of a run. */
    world->iws_config.text_lifetime = MIN_OF(world->iws_config.text_lifetime, 700 * S102_SECOND);
    world->iws_config.seed = 2;
    world->iws_config.log_level = S102_LOG_DEBUG;
    world->iws = iws_new(&world->iws_config, &callbacks, world, &fault);
    if (!world->iws)
        FAIL("%s", fault.text);
}

static const char *text_for(struct step step)
{
    static const uint32_t alphabets[] = { 'a', 0xe9, 0x3b1, 0x1f4de };
    static char buffer[4 * UINT8_MAX + 1];
    struct text text = TEXT_IN(buffer);

    for (unsigned i = 0; i < step.b; i++)
        text_add_character(&text, alphabets[step.c % COUNT_OF(alphabets)]);
    return buffer;
}

static void send_1x(struct handset *handset, struct step step, struct s102_bytes octets)
{
    const struct cdma_header header = { CDMA_COMMON, handset->gcsna.revision, step.b, true };
    struct cdma_message message;
    struct fault fault;

    if (cdma_decode(&message, &header, span_of(octets), UPLINK, &fault))
        handset_send(handset, &message, step.c % 2 ? SENT_FOR_HANDOFF : SENT_OTHER, step.c & 2,
                     &fault);
}

void cast_act(struct world *world, struct step step, struct s102_bytes *script)
{
    const struct s102_identity imsi = phone_imsi(step.n);
    const s102_time now = world->timers.now;
    struct handset *handset = world->handsets[step.n];
    struct fault fault;

    switch ((enum action)step.a) {
    case ACT_REGISTER:
        handset_register(handset, step.b % 16, &fault);
        break;
    case ACT_SEND_TEXT:
        handset_send_text(handset, dialled_number(step.c / 8), text_for(step), step.c & 4, &fault);
        break;
    case ACT_SEND_1X:
        send_1x(handset, step, take_piece(script));
        break;
    case ACT_DECLINE:
        handset_decline(handset, &fault);
        break;
    case ACT_STIMULATE:
        iws_stimulate(world->iws, &imsi, step.b % (STIMULUS_ORDER_REGISTRATION + 1), now);
        break;
    case ACT_IWS_TEXT:
        iws_text(world->iws, &imsi, dialled_number(step.c / 8), text_for(step), now, &fault);
        break;
    default:
        iws_page_answered_on_1x(world->iws, &imsi, now);
    }
}
