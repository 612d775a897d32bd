#include "support/rig.h"

#include "base/identity.h"

#define FIRST_MIN INT64_C(2025550100)
#define RAND 0x1f421ee0

static void iws_sends(void *user, const struct s102_datagram *datagram)
{
    wire_send(&((struct rig *)user)->wire, datagram);
}

static void iws_logs(void *user, enum s102_log_level level, const char *line)
{
    (void)level;
    text_format(&((struct rig *)user)->log, "%s\n", line);
}

static void mme_sends(void *user, const struct s102_datagram *datagram)
{
    struct rig *rig = ((struct rig_mme *)user)->rig;

    if (rig->udp)
        udp_send(rig->udp, datagram);
    else
        wire_send(&rig->wire, datagram);
}

static struct rig_phone *phone_named(struct rig *rig, const struct s102_identity *identity)
{
    const uint64_t index = identity_value(identity) % 10000000000 - FIRST_MIN;

    return &rig->phones[index < rig->phone_count ? index : 0];
}

static enum s102_cause mme_delivers(void *user, const struct s102_downlink *downlink)
{
    struct rig *rig = ((struct rig_mme *)user)->rig;
    struct rig_phone *phone = phone_named(rig, &downlink->mobile);

    if (phone->refuse != S102_CAUSE_NONE || phone->deaf)
        return phone->refuse;
    timers_set_time(&rig->timers, rig->wire.now);
    for (size_t i = 0; i < downlink->pdu_count; i++) {
        if (downlink->pdus[i].data[0] == GCSNA_CIRCUIT_SERVICE) {
            phone->downlink = *downlink;
            phone->pdu = kept(downlink->pdus[i]);
        }
        handset_receive(&phone->handset, downlink->pdus[i]);
    }
    return S102_CAUSE_NONE;
}

static void mme_reports(void *user, const struct s102_result *result)
{
    struct rig_phone *phone = phone_named(((struct rig_mme *)user)->rig, &result->mobile);

    phone->result = *result;
    phone->results +=
        result->request == S102_REQUEST_UPLINK || result->request == S102_REQUEST_HANDOFF;
}

static void handset_sends(struct handset *handset, struct s102_bytes pdu, bool for_handoff)
{
    struct rig_phone *phone = CONTAINER_OF(handset, struct rig_phone, handset);
    struct s102_uplink uplink = phone->uplink;

    uplink.pdu = pdu;
    uplink.handoff_required = for_handoff;
    if (for_handoff)
        uplink.pilots = phone->pilots;
    phone->requests +=
        s102_mme_uplink(phone->mme->endpoint, &uplink, phone->mme->rig->wire.now) == S102_OK;
}

static void handset_tells(struct handset *handset, const struct handset_event *event)
{
    struct rig_phone *phone = CONTAINER_OF(handset, struct rig_phone, handset);

    if (event->kind == HANDSET_MALFORMED)
        fail_msg("%s", event->text);
    phone->events[event->kind]++;
    if (event->number[0] != '\0')
        text_copy(phone->number, sizeof phone->number, event->number);
    if (event->text[0] != '\0')
        text_copy(phone->text, sizeof phone->text, event->text);
    if (event->value != 0)
        phone->value = event->value;
}

static void s102_mme_on_datagram(void *endpoint, const struct s102_datagram *datagram,
                                 s102_time now)
{
    s102_mme_receive(endpoint, datagram, now);
}

static s102_time s102_mme_next(const void *endpoint)
{
    return s102_mme_deadline(endpoint);
}

static void s102_mme_on_time(void *endpoint, s102_time now)
{
    s102_mme_expire(endpoint, now);
}

static void configure_iws(struct iws_config *config, const char *yaml)
{
    *config = (struct iws_config){ .seed = 102, .log_level = S102_LOG_INFO };
    configure(&iws_settings, config, yaml);
}

bool rig_reconfigure(struct rig *rig, const char *yaml, struct fault *fault)
{
    struct iws_config *config = scratch(sizeof *config);

    configure_iws(config, yaml);
    const bool taken = iws_reconfigure(rig->iws, config, rig->wire.now, fault);

    settings_free(&iws_settings, !taken              ? config
                                 : rig->reconfigured ? rig->reconfigured
                                                     : &rig->config);
    if (taken)
        rig->reconfigured = config;
    return taken;
}

static const struct iws_callbacks iws_callbacks = { iws_sends, iws_logs };

struct wire_node *rig_add_iws(struct rig *rig, const char *at)
{
    struct fault fault;
    size_t index = 0;

    while (rig->more_iwss[index])
        assert_true(++index < RIG_MORE_IWSS);
    rig->more_iwss[index] = iws_new(&rig->config, &iws_callbacks, rig, &fault);
    return wire_add(&rig->wire, wire_node_of_iws(rig->more_iwss[index], address(at)));
}

static void start_iws(struct rig *rig, const char *yaml)
{
    struct fault fault;

    configure_iws(&rig->config, yaml);
    rig->iws = iws_new(&rig->config, &iws_callbacks, rig, &fault);
    if (!rig->iws)
        fail_msg("%s", fault.text);
    rig->iws_node = wire_add(&rig->wire, wire_node_of_iws(rig->iws, address("192.0.2.100")));
}

static const struct s102_mme_callbacks mme_callbacks = { mme_sends, mme_delivers, mme_reports,
                                                         NULL };

static void start_mme(struct rig *rig, struct rig_mme *mme, const char *local)
{
    struct s102_mme_config config;

    s102_mme_config_init(&config);
    config.link.retries = rig->config.link.retries;
    config.iws = rig->iws_node->address;
    config.local = address(local);
    config.seed = config.local.ip[3];
    mme->rig = rig;
    assert_int_equal(s102_mme_new(&mme->endpoint, &config, &mme_callbacks, mme), S102_OK);
    mme->node =
        wire_add(&rig->wire, (struct wire_node){ config.local, mme->endpoint, s102_mme_on_datagram,
                                                 s102_mme_next, s102_mme_on_time, false });
}

struct rig *rig_new(const char *yaml, size_t phones)
{
    static const struct handset_callbacks callbacks = { handset_sends, handset_tells };
    struct rig *rig = scratch(sizeof *rig);
    struct gcsna_config gcsna = { 0 };

    wire_init(&rig->wire, 1);
    rig->log = text_in(scratch(1 << 16), 1 << 16);
    start_iws(rig, yaml);
    start_mme(rig, &rig->mmes[0], "192.0.2.1");
    start_mme(rig, &rig->mmes[1], "192.0.2.2");
    wire_add(&rig->wire, wire_node_of_timers(&rig->timers));
    settings_init(&gcsna_settings, &gcsna);
    handset_group_init(&rig->handsets, &gcsna, &callbacks, &rig->timers, &rig->wire.random);
    timers_set_time(&rig->timers, rig->wire.now);
    rig->phones = scratch(phones * sizeof *rig->phones);
    rig->phone_count = phones;
    for (size_t i = 0; i < phones; i++) {
        struct rig_phone *phone = &rig->phones[i];
        const struct handset_config config =
            handset_config_for(format("%lld", (long long)FIRST_MIN + (long long)i));

        handset_init(&phone->handset, &rig->handsets, &config);
        phone->handset.rand = RAND;
        phone->mme = &rig->mmes[0];
        phone->refuse = S102_CAUSE_NONE;
        phone->uplink = (struct s102_uplink){ .mobile = imsi(format("00101%s", config.min)),
                                              .sector = { 1, 1, 1, 1 },
                                              .has_rand = true,
                                              .rand = RAND };
    }
    return rig;
}

static void free_roles(struct rig *rig)
{
    for (size_t i = 0; i < rig->phone_count; i++)
        handset_free(&rig->phones[i].handset);
    s102_mme_free(rig->mmes[0].endpoint);
    s102_mme_free(rig->mmes[1].endpoint);
    iws_free(rig->iws);
    for (size_t i = 0; i < RIG_MORE_IWSS; i++)
        iws_free(rig->more_iwss[i]);
    settings_free(&iws_settings, rig->reconfigured ? rig->reconfigured : &rig->config);
}

void rig_free(struct rig *rig)
{
    wire_run(&rig->wire, S102_SECOND * 3600 * 24 * 3);
    assert_int_equal(iws_mobile_count(rig->iws), 0);
    for (size_t i = 0; i < rig->wire.node_count; i++)
        assert_int_equal(rig->wire.nodes[i].deadline(rig->wire.nodes[i].role), S102_NEVER);
    for (size_t i = 0; i < rig->phone_count; i++)
        assert_int_equal(rig->phones[i].results, rig->phones[i].requests);
    free_roles(rig);
}

static void socket_receives(void *user, const struct s102_datagram *datagram, s102_time now)
{
    struct rig *rig = user;

    rig->wire.now = now;
    s102_mme_receive(rig->mmes[0].endpoint, datagram, now);
}

struct rig *rig_new_live(struct s102_addr iws, size_t phones)
{
    struct rig *rig = rig_new("", phones);
    const struct s102_addr local = address("127.0.0.1:0");
    struct rig_mme *mme = &rig->mmes[0];
    struct s102_mme_config config;
    struct fault fault;

    s102_mme_config_init(&config);
    config.iws = iws;
    config.link.tack = S102_SECOND / 5;
    config.link.retries = 10;
    s102_mme_free(mme->endpoint);
    assert_int_equal(s102_mme_new(&mme->endpoint, &config, &mme_callbacks, mme), S102_OK);
    rig->loop = ev_loop_new(0);
    rig->udp = udp_open(rig->loop, &local, socket_receives, rig, &fault);
    assert_non_null(rig->udp);
    return rig;
}

void rig_free_live(struct rig *rig)
{
    udp_close(rig->udp);
    ev_loop_destroy(rig->loop);
    free_roles(rig);
}

void rig_turn(struct rig *rig, s102_time wait)
{
    const s102_time due =
        MIN_OF(timers_deadline(&rig->timers), s102_mme_deadline(rig->mmes[0].endpoint));
    const s102_time limit = clock_now() + wait;

    loop_run_once(rig->loop, MIN_OF(due, limit));
    rig->wire.now = clock_now();
    s102_mme_expire(rig->mmes[0].endpoint, rig->wire.now);
    timers_expire(&rig->timers, rig->wire.now);
}

void rig_await(struct rig *rig, const uint32_t *count, uint32_t value)
{
    const s102_time limit = clock_now() + 30 * S102_SECOND;

    while (*count < value) {
        assert_true(clock_now() < limit);
        rig_turn(rig, S102_SECOND);
    }
}

void rig_await_results(struct rig *rig)
{
    for (size_t i = 0; i < rig->phone_count; i++)
        while (rig->phones[i].results < rig->phones[i].requests)
            rig_await(rig, &rig->phones[i].results, rig->phones[i].requests);
}

void rig_settle(struct rig *rig)
{
    wire_run(&rig->wire, 200 * S102_MILLISECOND);
    timers_set_time(&rig->timers, rig->wire.now);
}

struct handset *rig_handset(struct rig *rig, size_t phone)
{
    if (rig->udp)
        rig->wire.now = clock_now();
    timers_set_time(&rig->timers, rig->wire.now);
    return &rig->phones[phone].handset;
}

void rig_register(struct rig *rig, size_t phone)
{
    struct fault fault;

    assert_true(handset_register(rig_handset(rig, phone), REG_POWER_UP, &fault));
    rig_settle(rig);
}

void rig_dial(struct rig *rig, size_t phone, struct handset_call call)
{
    struct fault fault;

    assert_true(handset_request_channel(rig_handset(rig, phone), &call, &fault));
    rig_settle(rig);
}

void rig_text(struct rig *rig, size_t phone, const char *to, const char *text)
{
    struct fault fault;

    assert_true(handset_send_text(rig_handset(rig, phone), to, text, true, &fault));
    rig_settle(rig);
}

struct node *rig_last_pdu(struct rig *rig, size_t phone)
{
    return decoded(LAYER_GCSNA, rig->phones[phone].pdu, DOWNLINK);
}

struct iws_mobile_info rig_mobile(struct rig *rig, size_t phone)
{
    struct iws_mobile_info info = { 0 };

    iws_mobile_info(rig->iws, &rig->phones[phone].uplink.mobile, &info);
    return info;
}

uint64_t iws_count(const struct iws *iws, const char *name)
{
    struct s102_counter counter = { .name = "" };

    for (size_t i = 0; strcmp(counter.name, name) != 0; i++)
        assert_true(iws_counter(iws, i, &counter));
    return counter.value;
}

uint64_t endpoint_count(const struct s102_mme *endpoint, const char *name)
{
    struct s102_counter counter = { .name = "" };

    for (size_t i = 0; strcmp(counter.name, name) != 0; i++)
        assert_true(s102_mme_counter(endpoint, i, &counter));
    return counter.value;
}
