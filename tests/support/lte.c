#include "support/lte.h"

#include "lab/summary.h"
#include "mme-side/embedded_subscribers.h"

static void record(struct lte *lte, enum layer layer, bool sent, uint16_t stream,
                   struct s102_bytes octets)
{
    if (lte->record_count < LTE_RECORDS)
        lte->records[lte->record_count++] =
            (struct lte_record){ layer, sent, stream, kept(octets) };
}

static bool mme_sends_s1(void *user, void *association, uint16_t stream, struct s102_bytes message)
{
    const struct lte_site *site = association;

    assert_true(stream < LTE_STREAMS);
    record(user, LAYER_S1AP, true, stream, message);
    wire_send_reliably(&site->lte->wire,
                       &(struct s102_datagram){ site->mme_end, site->address, message });
    return true;
}

static void mme_sends_s102(void *user, const struct s102_datagram *datagram)
{
    record(user, LAYER_A21, true, 0, datagram->data);
    wire_send(&((struct lte *)user)->wire, datagram);
}

static void mme_logs(void *user, enum s102_log_level level, const char *line)
{
    (void)level;
    text_format(&((struct lte *)user)->log, "%s\n", line);
}

static void mme_hears_s102(void *role, const struct s102_datagram *datagram, s102_time now)
{
    struct lte *lte = role;

    record(lte, LAYER_A21, false, 0, datagram->data);
    mme_receive_s102(lte->mme, datagram, now);
}

static void mme_hears_s1(void *role, const struct s102_datagram *datagram, s102_time now)
{
    const struct lte_site *site = role;

    if (!site->at_mme)
        return;
    record(site->lte, LAYER_S1AP, false, 0, datagram->data);
    mme_receive_s1(site->lte->mme, site->at_mme, datagram->data, now);
}

static s102_time mme_next(const void *role)
{
    const struct lte *lte = role;
    const s102_time subscribers = subscribers_deadline(lte->subscribers);

    return MIN_OF(subscribers, mme_deadline(lte->mme));
}

static void mme_due(void *role, s102_time now)
{
    const struct lte *lte = role;

    mme_expire(lte->mme, now);
    subscribers_expire(lte->subscribers, now);
}

static void enb_sends(void *user, uint16_t stream, struct s102_bytes message)
{
    const struct lte_site *site = user;

    assert_true(stream < LTE_STREAMS);
    wire_send_reliably(&site->lte->wire,
                       &(struct s102_datagram){ site->address, site->mme_end, message });
}

static void enb_hears(void *role, const struct s102_datagram *datagram, s102_time now)
{
    const struct lte_site *site = role;

    timers_set_time(&site->lte->timers, now);
    if (site->at_mme && !site->mute)
        enb_receive(site->enb, datagram->data);
}

static void iws_sends(void *user, const struct s102_datagram *datagram)
{
    wire_send(user, datagram);
}

static void ue_tells(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause)
{
    struct lte_phone *phone = CONTAINER_OF(ue, struct lte_phone, ue);

    phone->events[kind]++;
    if (cause != 0)
        phone->cause = cause;
}

static void ue_tells_1x(struct sim_ue *ue, const struct handset_event *event)
{
    CONTAINER_OF(ue, struct lte_phone, ue)->events_1x[event->kind]++;
}

void lte_connect(struct lte_site *site)
{
    site->at_mme =
        mme_enb_up(site->lte->mme, site, &site->address, LTE_STREAMS, site->lte->wire.now);
    enb_up(site->enb, LTE_STREAMS);
    lte_settle(site->lte);
}

void lte_disconnect(struct lte_site *site)
{
    mme_enb_down(site->lte->mme, site->at_mme, site->lte->wire.now);
    site->at_mme = NULL;
    enb_down(site->enb);
}

static void start_core(struct lte *lte, const char *mme_yaml, const char *iws_yaml)
{
    static const struct mme_callbacks mme_callbacks = { mme_sends_s1, mme_sends_s102, mme_logs };
    static const struct iws_callbacks iws_callbacks = { iws_sends, NULL };
    struct fault fault;

    configure(&iws_settings, &lte->iws_config, iws_yaml);
    configure(&mme_settings, &lte->config, format("iws: 192.0.2.100\n%s", mme_yaml));
    lte->iws_config.seed = 1;
    lte->config.s102.seed = 2;
    lte->config.s102.local = address("192.0.2.1");
    lte->config.s102.log_level = S102_LOG_DEBUG;
    lte->iws = iws_new(&lte->iws_config, &iws_callbacks, &lte->wire, &fault);
    lte->subscribers =
        embedded_subscribers_new(directory_built_in(&fault), (struct sqn_store){ 0 }, 3, &fault);
    lte->mme = mme_new(&lte->config, &mme_callbacks, lte, lte->subscribers, &fault);
    assert_true(lte->iws && lte->mme);
    lte->iws_node = wire_add(&lte->wire, wire_node_of_iws(lte->iws, address("192.0.2.100")));
    wire_add(&lte->wire, (struct wire_node){ lte->config.s102.local, lte, mme_hears_s102, mme_next,
                                             mme_due, false });
}

struct lte *lte_new(const char *mme_yaml, const char *iws_yaml, size_t phones)
{
    static const struct sim_ue_callbacks ue_callbacks = { ue_tells, ue_tells_1x };
    static const struct enb_callbacks enb_callbacks = { enb_sends, NULL };
    struct lte *lte = scratch(sizeof *lte);
    struct gcsna_config gcsna = { 0 };
    struct milenage_keys keys;

    wire_init(&lte->wire, 4);
    lte->log = text_in(scratch(1 << 16), 1 << 16);
    start_core(lte, mme_yaml, iws_yaml);
    wire_add(&lte->wire, wire_node_of_timers(&lte->timers));
    settings_init(&gcsna_settings, &gcsna);
    sim_ue_group_init(&lte->group, &gcsna, &ue_callbacks, &lte->timers, &lte->wire.random);
    for (unsigned i = 0; i < LTE_SITES; i++) {
        struct lte_site *site = &lte->sites[i];
        const struct enb_config config = enb_config_for(lte->config.plmn, (uint16_t)(i + 1));

        *site = (struct lte_site){
            lte, address(format("198.51.100.%u", i + 1)), address(format("192.0.2.1:%u", i + 1)),
            .enb = enb_new(&config, &enb_callbacks, site, &lte->timers, &lte->wire.random)
        };
        wire_add(&lte->wire, (struct wire_node){ site->address, site, .receive = enb_hears });
        wire_add(&lte->wire, (struct wire_node){ site->mme_end, site, .receive = mme_hears_s1 });
        lte_connect(site);
    }
    memcpy(&keys, hex("465b5ce8b199b49faa5f0a2ee238a6bc cd63cb71954a9f4e48a5994e37a02baf").data,
           sizeof keys);
    lte->phones = scratch(phones * sizeof *lte->phones);
    lte->phone_count = phones;
    for (size_t i = 0; i < phones; i++) {
        const struct s102_identity identity = imsi(format("001012025550%zu", 100 + i));
        const struct sim_ue_config config = sim_ue_config_for(&identity, &keys);

        sim_ue_init(&lte->phones[i].ue, &lte->group, &config, lte->sites[0].enb);
    }
    return lte;
}

void lte_free(struct lte *lte)
{
    for (size_t i = 0; i < lte->phone_count; i++)
        sim_ue_free(&lte->phones[i].ue);
    for (size_t i = 0; i < LTE_SITES; i++)
        if (lte->sites[i].mute && lte->sites[i].at_mme)
            lte_disconnect(&lte->sites[i]);
    lte_run(lte, S102_SECOND * 3600 * 24 * 3);
    const struct mme_census census = mme_census(lte->mme);

    assert_int_equal(census.ues + census.connections + census.tunnels + census.held_pdus, 0);
    assert_int_equal(mme_next(lte), S102_NEVER);
    assert_int_equal(iws_mobile_count(lte->iws), 0);
    for (size_t i = 0; i < LTE_SITES; i++) {
        assert_int_equal(enb_connection_count(lte->sites[i].enb), 0);
        enb_free(lte->sites[i].enb);
    }
    mme_free(lte->mme);
    embedded_subscribers_free(lte->subscribers);
    iws_free(lte->iws);
    settings_free(&mme_settings, &lte->config);
    settings_free(&iws_settings, &lte->iws_config);
}

void lte_run(struct lte *lte, s102_time duration)
{
    wire_run(&lte->wire, duration);
    timers_set_time(&lte->timers, lte->wire.now);
}

void lte_settle(struct lte *lte)
{
    lte_run(lte, 100 * S102_MILLISECOND);
}

struct sim_ue *lte_register(struct lte *lte, size_t phone)
{
    struct sim_ue *ue = &lte->phones[phone].ue;
    const uint32_t before = lte->phones[phone].events_1x[HANDSET_REGISTRATION_ACKNOWLEDGED];
    struct fault fault;

    assert_true(sim_ue_attach(ue, false));
    lte_settle(lte);
    assert_true(handset_register(&ue->handset, REG_POWER_UP, &fault));
    lte_settle(lte);
    assert_int_equal(lte->phones[phone].events_1x[HANDSET_REGISTRATION_ACKNOWLEDGED], before + 1);
    return ue;
}

void lte_inject(struct lte_site *site, struct s102_bytes s1ap)
{
    mme_hears_s1(site, &(struct s102_datagram){ .data = s1ap }, site->lte->wire.now);
    lte_settle(site->lte);
}

static struct node *fields_of(const struct lte_record *record)
{
    return decoded(record->layer, record->octets, record->sent ? UPLINK : DOWNLINK);
}

static bool matches(const struct lte_record *record, bool sent, const char *text)
{
    static struct tree tree;
    struct node *root = tree_reset(&tree);
    char buffer[SUMMARY_SIZE];
    struct text summary = TEXT_IN(buffer);
    struct fault fault;

    if (record->sent != sent)
        return false;
    layer_decode(record->layer, record->octets, sent ? UPLINK : DOWNLINK, &tree, root, &fault);
    summary_write(node_after(root, NULL), SUMMARY_FULL, &summary);
    return strstr(buffer, text) != NULL;
}

size_t lte_count_sent(const struct lte *lte, size_t from, const char *text)
{
    size_t count = 0;

    for (size_t i = from; i < lte->record_count; i++)
        count += matches(&lte->records[i], true, text);
    return count;
}

const struct lte_record *lte_last(const struct lte *lte, bool sent, const char *text)
{
    size_t i = lte->record_count;

    while (i > 0 && !matches(&lte->records[i - 1], sent, text))
        i--;
    if (i == 0)
        fail_msg("no %s; the MME said:\n%s", text, lte->log.data);
    return &lte->records[i - 1];
}

struct node *lte_last_sent(const struct lte *lte, const char *text)
{
    return fields_of(lte_last(lte, true, text));
}

uint64_t lte_count(const struct lte *lte, const char *name)
{
    struct s102_counter counter = { .name = "" };

    for (size_t i = 0; strcmp(counter.name, name) != 0; i++)
        assert_true(mme_counter(lte->mme, i, &counter));
    return counter.value;
}
