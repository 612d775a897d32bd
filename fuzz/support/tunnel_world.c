#include "support/tunnel_world.h"

#include "mme-side/endpoint.h"
#include "s1ap/cdma2000.h"
#include "sim/enb.h"

enum { MMES = 2, RAND = 0x1f421ee0, MAX_REQUESTS = 1 << 12 };

static const char *const endpoint_variants[] = {
    "max-mobiles: 16",
    "{max-mobiles: 2, max-queue-per-mobile: 2, max-queue: 3, reply-cache-size: 2, retries: 1}",
    "{max-mobiles: 16, send-meid: true, accept-any-source: true, reply-port: 23272}",
};

struct phone {
    struct handset handset;
    struct tunnel *tunnel;
    uint8_t index, mme;
    uint16_t cell;
    bool emergency;
    enum s102_cause refusal;
};

struct tunnel {
    struct world world;
    struct s102_mme_config config;
    struct s102_mme *mmes[MMES];
    struct handset_group group;
    struct phone phones[PHONES];
    uint64_t requests, unanswered;
    bool open[MAX_REQUESTS]; /* by tag */
    bool deserted;
};

static struct tunnel *tunnel_of(struct world *world)
{
    return CONTAINER_OF(world, struct tunnel, world);
}

static void mme_sends(void *user, const struct s102_datagram *datagram)
{
    world_send(user, HOP_S102_UP, datagram->local.ip[3], datagram->data);
}

static enum s102_cause mme_delivers(void *user, const struct s102_downlink *downlink)
{
    struct tunnel *tunnel = user;
    size_t phone = 0;

    /* Only a mobile with a tunnel gets downlink. */
    while (strcmp(phone_imsi(phone).digits, downlink->mobile.digits) != 0)
        REQUIRE(++phone < PHONES);
    for (size_t i = 0; i < downlink->pdu_count; i++)
        if (tunnel->phones[phone].refusal == S102_CAUSE_NONE)
            world_send(user, HOP_1X_DOWN, phone, downlink->pdus[i]);
    return tunnel->phones[phone].refusal;
}

static void mme_reports(void *user, const struct s102_result *result)
{
    struct tunnel *tunnel = user;

    REQUIRE(tunnel->open[result->tag % MAX_REQUESTS]);
    REQUIRE((result->cause != S102_CAUSE_NONE) == (result->outcome == S102_REFUSED));
    tunnel->open[result->tag % MAX_REQUESTS] = false;
    tunnel->unanswered--;
}

/* For a request that was made with `requests` as its tag. */
static void await_result(struct tunnel *tunnel, enum s102_error error)
{
    if (error != S102_OK)
        return;
    tunnel->open[tunnel->requests++ % MAX_REQUESTS] = true;
    tunnel->unanswered++;
}

/* The end's quotient says whether it is for a handoff. */
static void handset_sends(struct handset *handset, struct s102_bytes pdu, bool for_handoff)
{
    const struct phone *phone = CONTAINER_OF(handset, struct phone, handset);

    world_send(&phone->tunnel->world, HOP_1X_UP, phone->index + (for_handoff ? PHONES : 0U), pdu);
}

static void handset_tells(struct handset *handset, const struct handset_event *event)
{
    world_note_event(&CONTAINER_OF(handset, struct phone, handset)->tunnel->world, event);
}

static void tunnel_up(struct tunnel *tunnel, const struct message *message)
{
    const struct phone *phone = &tunnel->phones[message->end % PHONES];
    struct enb_config enb = enb_config_for((struct plmn){ 0 }, phone->cell);
    uint8_t pilots[S1AP_MAX_ELEMENT];
    struct s102_uplink uplink = { .mobile = phone_imsi(phone->index),
                                  .pdu = message->data,
                                  .sector = enb.sector,
                                  .has_rand = true,
                                  .rand = RAND,
                                  .handoff_required = message->end >= PHONES,
                                  .emergency = phone->emergency,
                                  .tag = tunnel->requests };

    if (uplink.handoff_required) {
        uplink.pilots = s1ap_write_pilots(&enb.pilots, pilots);
        uplink.meid = (struct s102_bytes){ (const uint8_t *)"\xa1\0\0\x25\x55\x01\0", 7 };
    }
    await_result(tunnel,
                 s102_mme_uplink(tunnel->mmes[phone->mme], &uplink, tunnel->world.timers.now));
}

static void deliver(struct world *world, const struct message *message)
{
    struct tunnel *tunnel = tunnel_of(world);

    /* An end past the MMEs stands for a stranger as the sender. */
    const struct s102_datagram datagram = { mme_address(message->end % MMES),
                                            message->end < MMES ? iws_address()
                                                                : mme_address(message->end),
                                            message->data };

    if (message->hop == HOP_S102_DOWN)
        s102_mme_receive(tunnel->mmes[message->end % MMES], &datagram, world->timers.now);
    else if (message->hop == HOP_1X_UP)
        tunnel_up(tunnel, message);
    else if (!tunnel->deserted)
        handset_receive(&tunnel->phones[message->end % PHONES].handset, message->data);
}

static void act(struct world *world, struct step step, struct s102_bytes *script)
{
    struct tunnel *tunnel = tunnel_of(world);
    struct phone *phone = &tunnel->phones[step.n];
    struct s102_mme *mme = tunnel->mmes[phone->mme];
    const struct s102_identity imsi = phone_imsi(step.n);
    const struct s102_addr iws = iws_address();
    const struct handset_call call = { step.a == TUNNEL_DIAL ? dialled_number(step.b) : NULL,
                                       step.c & 1, step.c & 2 };
    const s102_time now = world->timers.now;
    struct fault fault;

    (void)script;
    switch ((enum tunnel_action)step.a) {
    case TUNNEL_DIAL:
    case TUNNEL_ANSWER:
        phone->emergency = call.emergency;
        handset_request_channel(&phone->handset, &call, &fault);
        break;
    case TUNNEL_DETACH:
        await_result(tunnel, s102_mme_detach(mme, &imsi, tunnel->requests, now));
        break;
    case TUNNEL_MOVE:
        s102_mme_forget(mme, &imsi);
        phone->mme = !phone->mme;
        await_result(tunnel, s102_mme_redirect(tunnel->mmes[phone->mme], &imsi, &iws,
                                               tunnel->requests, now));
        break;
    case TUNNEL_ABORT_HANDOFF:
        await_result(tunnel, s102_mme_abort_handoff(mme, &imsi, tunnel->requests, now));
        break;
    case TUNNEL_CHANGE_CELL:
        phone->cell = 1 + step.b % 3;
        break;
    default:
        phone->refusal = step.b - 1;
    }
}

static struct world *start(uint8_t variant)
{
    static const struct s102_mme_callbacks callbacks = { mme_sends, mme_delivers, mme_reports,
                                                         world_log };
    static const struct handset_callbacks handset_callbacks = { handset_sends, handset_tells };
    struct tunnel *tunnel = calloc(1, sizeof *tunnel);
    struct gcsna_config gcsna = { 0 };

    REQUIRE(tunnel);
    world_init(&tunnel->world, variant);
    world_configure(&endpoint_settings, &tunnel->config,
                    endpoint_variants[variant / 4 % COUNT_OF(endpoint_variants)]);
    tunnel->config.link.reply_cache_size =
        MIN_OF(tunnel->config.link.reply_cache_size, MOST_REPLIES);
    tunnel->config.iws = iws_address();
    tunnel->config.log_level = S102_LOG_DEBUG;
    for (size_t i = 0; i < MMES; i++) {
        tunnel->config.local = mme_address(i);
        tunnel->config.seed = 3 + i;
        REQUIRE(s102_mme_new(&tunnel->mmes[i], &tunnel->config, &callbacks, tunnel) == S102_OK);
    }
    settings_init(&gcsna_settings, &gcsna);
    handset_group_init(&tunnel->group, &gcsna, &handset_callbacks, &tunnel->world.timers,
                       &tunnel->world.random);
    for (size_t i = 0; i < PHONES; i++) {
        struct phone *phone = &tunnel->phones[i];
        const struct s102_identity imsi = phone_imsi(i);
        struct handset_config config = handset_config_for(imsi.digits + 5);

        config.revision = i == 1 ? GCSNA_TOP_SENT_REVISION : config.revision;
        config.meid = i == 2 ? 0 : config.meid;
        *phone = (struct phone){
            .tunnel = tunnel, .index = (uint8_t)i, .cell = 1, .refusal = S102_CAUSE_NONE
        };
        handset_init(&phone->handset, &tunnel->group, &config);
        phone->handset.rand = RAND;
        tunnel->world.handsets[i] = &phone->handset;
    }
    return &tunnel->world;
}

static s102_time deadline(struct world *world)
{
    const struct tunnel *tunnel = tunnel_of(world);

    return MIN_OF(s102_mme_deadline(tunnel->mmes[0]), s102_mme_deadline(tunnel->mmes[1]));
}

static void expire(struct world *world)
{
    for (size_t i = 0; i < MMES; i++)
        s102_mme_expire(tunnel_of(world)->mmes[i], world->timers.now);
}

static void check_limits(struct world *world)
{
    const struct tunnel *tunnel = tunnel_of(world);

    for (size_t i = 0; i < MMES; i++)
        REQUIRE(is_within(endpoint_tunnel_count(tunnel->mmes[i]), tunnel->config.max_mobiles));
    REQUIRE(is_within((tunnel->unanswered + MMES - 1) / MMES, tunnel->config.link.max_queue));
}

/* The handsets go out of reach, and their own timers run out. */
static void leave(struct world *world)
{
    tunnel_of(world)->deserted = true;
}

static void finish(struct world *world)
{
    struct tunnel *tunnel = tunnel_of(world);

    REQUIRE(tunnel->unanswered == 0);
    for (size_t i = 0; i < PHONES; i++) {
        REQUIRE(!tunnel->phones[i].handset.outgoing && !tunnel->phones[i].handset.gcsna.outgoing);
        handset_free(&tunnel->phones[i].handset);
    }
    for (size_t i = 0; i < MMES; i++)
        s102_mme_free(tunnel->mmes[i]);
    free(tunnel);
}

const struct world_kind tunnel_world = { start,          deliver,      deadline, expire, act,
                                         TUNNEL_ACTIONS, check_limits, NULL,     leave,  finish };
