#include "support/lte_world.h"

#include "mme-side/mme.h"
#include "mme-side/s6a_client.h"
#include "sim/hss.h"
#include "sim/ue.h"

enum { SITES = 2, STREAMS = 4 };

/* Without ciphering, a script can edit the fields of NAS messages. */
static const char *const mme_variants[] = {
    "{ciphering: eea0, max-ues: 20, max-held: 50}",
    ("{ciphering: eea0, max-ues: 2, max-held: 2, max-held-per-ue: 1, max-mobiles: 1,"
     " max-queue-per-mobile: 2, paging-attempts: 1, emergency-attach: authenticated}"),
    "{max-ues: 20, max-held: 50, periodic-tau: 60, send-meid: true, refuse-fallback: congestion}",
};

#define KEYS "465b5ce8b199b49faa5f0a2ee238a6bc,cd63cb71954a9f4e48a5994e37a02baf"
static const char subscribers[] = "imsi,k,opc,msisdn,imei,mps_cs_priority\n"
                                  "001012025550100," KEYS ",12025550100,0010202555010001,no\n"
                                  "001012025550101," KEYS ",12025550101,0010202555010101,yes\n"
                                  "001012025550102," KEYS ",,,no\n";

struct site {
    struct lte *lte;
    struct enb *enb;
    struct mme_enb *at_mme; /* NULL while the association is down */
};

struct diameter_end {
    struct lte *lte;
    enum world_hop sends_on;
    struct diameter_peer *peer; /* NULL while the connection is closed */
};

struct lte {
    struct world world;
    struct mme_config config;
    struct subscribers *client;
    struct mme *mme;
    struct hss *hss;
    struct diameter_end at_mme, at_hss;
    struct site sites[SITES];
    struct sim_ue_group group;
    struct sim_ue ues[PHONES];
};

static struct lte *lte_of(struct world *world)
{
    return CONTAINER_OF(world, struct lte, world);
}

/* ---- What the roles send */

static bool mme_sends_s1(void *user, void *association, uint16_t stream, struct s102_bytes message)
{
    const struct site *site = association;

    REQUIRE(stream < STREAMS);
    world_send(user, HOP_S1_DOWN, (size_t)(site - site->lte->sites), message);
    return true;
}

static void mme_sends_s102(void *user, const struct s102_datagram *datagram)
{
    world_send(user, HOP_S102_UP, 0, datagram->data);
}

static void enb_sends(void *user, uint16_t stream, struct s102_bytes message)
{
    const struct site *site = user;

    REQUIRE(stream < STREAMS);
    world_send(&site->lte->world, HOP_S1_UP, (size_t)(site - site->lte->sites), message);
}

static bool diameter_sends(void *connection, struct s102_bytes message)
{
    const struct diameter_end *end = connection;

    world_send(&end->lte->world, end->sends_on, 0, message);
    return true;
}

static void diameter_closes(void *connection)
{
    ((struct diameter_end *)connection)->peer = NULL;
}

static void ue_tells(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause)
{
    (void)cause;
    REQUIRE(kind != SIM_UE_ATTACHED || ue->attached);
}

static void ue_tells_1x(struct sim_ue *ue, const struct handset_event *event)
{
    world_note_event(&CONTAINER_OF(ue->group, struct lte, group)->world, event);
}

/* ---- Connections */

static void disconnect_site(struct site *site)
{
    mme_enb_down(site->lte->mme, site->at_mme, site->lte->world.timers.now);
    site->at_mme = NULL;
    enb_down(site->enb);
}

static void connect_site(struct site *site)
{
    const struct s102_addr address = mme_address(100 + (size_t)(site - site->lte->sites));

    site->at_mme = mme_enb_up(site->lte->mme, site, &address, STREAMS, site->lte->world.timers.now);
    enb_up(site->enb, STREAMS);
}

static void disconnect_hss(struct lte *lte)
{
    struct diameter_end *ends[] = { &lte->at_mme, &lte->at_hss };

    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        if (ends[i]->peer)
            diameter_peer_lost(ends[i]->peer, "closed", lte->world.timers.now);
        ends[i]->peer = NULL;
    }
}

static void connect_hss(struct lte *lte)
{
    static const struct diameter_transport transport = { diameter_sends, diameter_closes, NULL };
    const s102_time now = lte->world.timers.now;
    struct diameter_link link = { mme_address(200), mme_address(0), .applications = UINT32_MAX };

    lte->at_hss = (struct diameter_end){ lte, HOP_S6A_DOWN, NULL };
    lte->at_hss.peer = diameter_peer_new(hss_node(lte->hss), &link, &transport, &lte->at_hss, now);
    link.initiated = true;
    lte->at_mme = (struct diameter_end){ lte, HOP_S6A_UP, NULL };
    lte->at_mme.peer =
        diameter_peer_new(s6a_client_node(lte->client), &link, &transport, &lte->at_mme, now);
}

static void deliver(struct world *world, const struct message *message)
{
    struct lte *lte = lte_of(world);
    const struct site *site = &lte->sites[message->end % SITES];
    struct diameter_peer *peer = message->hop == HOP_S6A_UP ? lte->at_hss.peer : lte->at_mme.peer;
    const s102_time now = world->timers.now;

    mme_set_time(lte->mme, now);
    if (message->hop == HOP_S102_DOWN)
        mme_receive_s102(
            lte->mme, &(struct s102_datagram){ mme_address(0), iws_address(), message->data }, now);
    else if (message->hop == HOP_S1_UP && site->at_mme)
        mme_receive_s1(lte->mme, site->at_mme, message->data, now);
    else if (message->hop == HOP_S1_DOWN && site->at_mme)
        enb_receive(site->enb, message->data);
    else if (hop_layer(message->hop) == LAYER_DIAMETER && peer)
        diameter_peer_receive(peer, message->data, now);
}

/* ---- NAS integrity */

enum { MAC_AT = 1, SEQUENCE_AT = 5 };

/* The NAS message in an S1AP message, if it has a whole MAC. */
static struct s102_bytes protected_nas(struct s102_bytes octets)
{
    static struct s1ap_message message;
    struct fault fault;
    struct s102_bytes nas = { 0 };

    if (s1ap_decode(&message, octets, NULL, &fault) && message.has_nas)
        nas = message.nas;
    else if (fault.code == S102_OK && message.has_e_rabs &&
             message.kind == S1AP_CONTEXT_SETUP_REQUEST)
        nas = message.e_rabs[0].nas;
    return nas.size > SEQUENCE_AT ? nas : (struct s102_bytes){ 0 };
}

/* Counts stay below 256 in nearly every script. */
static uint32_t mac_of(const struct sim_ue *ue, enum direction direction, struct s102_bytes nas)
{
    const struct nas_algorithm_input input = { ue->security.integrity_key, nas.data[SEQUENCE_AT], 0,
                                               direction };
    uint32_t mac = 0;

    take_octets(&nas, SEQUENCE_AT);
    REQUIRE(nas_eia2(input, nas, &mac));
    return mac;
}

static void sign(struct world *world, const struct message *original, uint8_t *changed, size_t size)
{
    if (hop_layer(original->hop) != LAYER_S1AP)
        return;
    const enum direction direction = hop_direction(original->hop);
    const struct s102_bytes before = protected_nas(original->data);
    const struct s102_bytes after = protected_nas((struct s102_bytes){ changed, size });

    for (size_t i = 0; i < PHONES && before.data && after.data; i++) {
        const struct sim_ue *ue = &lte_of(world)->ues[i];

        if (mac_of(ue, direction, before) == bits_get(before.data, 8 * MAC_AT, 32))
            bits_set(changed + (after.data - changed), 8 * MAC_AT, 32,
                     mac_of(ue, direction, after));
    }
}

/* ---- Actions */

static void send_nas(struct sim_ue *ue, enum nas_header header, struct s102_bytes nas)
{
    const struct s1ap_s_tmsi s_tmsi = { ue->guti.mme_code, ue->guti.m_tmsi };
    uint8_t buffer[NAS_MAX_MESSAGE];

    if (header != NAS_PLAIN)
        nas = nas_protect(&ue->security, header, nas, buffer);
    if (ue->radio.context)
        radio_send_nas(&ue->radio, nas);
    else
        radio_connect(&ue->radio, nas, S1AP_RRC_MO_SIGNALLING, ue->has_guti ? &s_tmsi : NULL);
}

static void change_subscription(struct lte *lte, const struct s102_identity *imsi, uint8_t bits)
{
    const struct subscription *present = hss_subscription(lte->hss, imsi);

    if (!present)
        return;
    struct subscription changed = *present;

    changed.mps_cs_priority = bits & 1;
    changed.barred = bits & 2;
    changed.eutran_not_allowed = bits & 4;
    text_copy(changed.stn_sr, sizeof changed.stn_sr, bits & 8 ? "" : "12125550199");
    hss_change(lte->hss, imsi, &changed, lte->world.timers.now);
}

static void act_in_network(struct lte *lte, struct step step)
{
    const struct s102_identity imsi = phone_imsi(step.n);
    const s102_time now = lte->world.timers.now;
    struct site *site = &lte->sites[step.b % SITES];
    struct mme_transfer transfer;

    switch ((enum lte_action)step.a) {
    case LTE_RESET_ENB:
        enb_reset(site->enb, step.c % 2 && lte->ues[step.n].radio.enb == site->enb
                                 ? &lte->ues[step.n].radio
                                 : NULL);
        break;
    case LTE_RECONNECT_ENB:
        disconnect_site(site);
        connect_site(site);
        break;
    case LTE_NETWORK_DETACH:
        mme_detach(lte->mme, &imsi, now);
        break;
    case LTE_TRANSFER:
        if (mme_export(lte->mme, &imsi, &transfer, now) == S102_OK && step.b % 2 == 0)
            mme_import(lte->mme, &transfer, now);
        break;
    case LTE_WITHDRAW:
        hss_withdraw(lte->hss, &imsi, step.b % 2, now);
        break;
    case LTE_CHANGE_SUBSCRIPTION:
        change_subscription(lte, &imsi, step.b);
        break;
    case LTE_RESET_HSS:
        hss_reset(lte->hss, step.b % 2 ? "00101" : "", now);
        break;
    default:
        disconnect_hss(lte);
        connect_hss(lte);
    }
}

static void act(struct world *world, struct step step, struct s102_bytes *script)
{
    struct lte *lte = lte_of(world);
    struct sim_ue *ue = &lte->ues[step.n];

    mme_set_time(lte->mme, world->timers.now);
    switch ((enum lte_action)step.a) {
    case LTE_ATTACH:
        sim_ue_attach(ue, step.b % 2);
        break;
    case LTE_DETACH:
        sim_ue_detach(ue, step.b % 2);
        break;
    case LTE_UPDATE:
        sim_ue_update(ue);
        break;
    case LTE_REQUEST_SERVICE:
        sim_ue_request_service(ue);
        break;
    case LTE_DIAL:
    case LTE_ANSWER:
        sim_ue_call(ue, step.a == LTE_DIAL ? dialled_number(step.b) : NULL, step.c % 2);
        break;
    case LTE_HAND_OVER:
        sim_ue_hand_over(ue, dialled_number(step.b));
        break;
    case LTE_MOVE:
        sim_ue_move(ue, step.b == UINT8_MAX ? NULL : lte->sites[step.b % SITES].enb);
        break;
    case LTE_GO_IDLE:
        radio_release(&ue->radio,
                      step.b % 2 ? S1AP_CAUSE_RADIO_CONNECTION_LOST : S1AP_CAUSE_USER_INACTIVITY);
        break;
    case LTE_SEND_NAS:
        send_nas(ue, step.b % NAS_PARTLY_CIPHERED, take_piece(script));
        break;
    default:
        act_in_network(lte, step);
    }
}

/* ---- Start and end */

/* Returns the keys that all subscribers share. */
static struct milenage_keys start_core(struct lte *lte, const char *yaml)
{
    static const struct mme_callbacks callbacks = { mme_sends_s1, mme_sends_s102, world_log };
    struct diameter_config diameter = { 0 };
    struct s6a_client_config client = { 0 };
    struct diameter_setup setup = { &diameter, world_log, NULL, S102_LOG_DEBUG, 5, 1 };
    struct fault fault;
    struct directory *directory =
        directory_parse("world", subscribers, strlen(subscribers), &fault);

    REQUIRE(directory);
    const struct milenage_keys keys = directory_next(directory, NULL)->keys;

    settings_init(&diameter_settings, &diameter);
    settings_init(&s6a_client_settings, &client);
    world_configure(&mme_settings, &lte->config, yaml);
    lte->config.iws.iws = (struct address_list){ { iws_address() }, 1 };
    lte->config.s102.local = mme_address(0);
    lte->config.s102.log_level = S102_LOG_DEBUG;
    lte->config.s102.link.reply_cache_size =
        MIN_OF(lte->config.s102.link.reply_cache_size, MOST_REPLIES);
    lte->config.s102.seed = 3;
    lte->hss =
        hss_new(&(struct hss_config){ 0 }, &setup, directory, (struct sqn_store){ 0 }, &fault);
    setup.seed++;
    lte->client = s6a_client_new(&client, &setup, &fault);
    REQUIRE(lte->hss && lte->client);
    lte->mme = mme_new(&lte->config, &callbacks, lte, lte->client, &fault);
    REQUIRE(lte->mme);
    connect_hss(lte);
    return keys;
}

static struct world *start(uint8_t variant)
{
    static const struct sim_ue_callbacks ue_callbacks = { ue_tells, ue_tells_1x };
    static const struct enb_callbacks enb_callbacks = { enb_sends, NULL };
    struct lte *lte = calloc(1, sizeof *lte);
    struct gcsna_config gcsna = { 0 };

    REQUIRE(lte);
    struct world *world = &lte->world;

    world_init(world, variant);
    const struct milenage_keys keys =
        start_core(lte, mme_variants[variant / 4 % COUNT_OF(mme_variants)]);

    for (size_t i = 0; i < SITES; i++) {
        const struct enb_config config = enb_config_for(lte->config.plmn, (uint16_t)(i + 1));

        lte->sites[i].lte = lte;
        lte->sites[i].enb =
            enb_new(&config, &enb_callbacks, &lte->sites[i], &world->timers, &world->random);
        connect_site(&lte->sites[i]);
    }
    settings_init(&gcsna_settings, &gcsna);
    sim_ue_group_init(&lte->group, &gcsna, &ue_callbacks, &world->timers, &world->random);
    for (size_t i = 0; i < PHONES; i++) {
        const struct s102_identity imsi = phone_imsi(i);
        struct sim_ue_config config = sim_ue_config_for(&imsi, &keys);

        /* The second has priority; the third has a basic fallback, and a USIM that is ahead. */
        config.high_priority_access = i == 1;
        config.enhanced_fallback = i != 2;
        config.usim.sqn = i == 2 ? UINT64_C(0x9d0277595ffc) : 0;
        sim_ue_init(&lte->ues[i], &lte->group, &config, lte->sites[0].enb);
        world->handsets[i] = &lte->ues[i].handset;
    }
    return world;
}

static s102_time deadline(struct world *world)
{
    const struct lte *lte = lte_of(world);
    const s102_time client = subscribers_deadline(lte->client);
    const s102_time hss = diameter_node_deadline(hss_node(lte->hss));
    const s102_time mme = mme_deadline(lte->mme);

    return MIN_OF(MIN_OF(client, hss), mme);
}

static void expire(struct world *world)
{
    const struct lte *lte = lte_of(world);

    mme_expire(lte->mme, world->timers.now);
    subscribers_expire(lte->client, world->timers.now);
    diameter_node_expire(hss_node(lte->hss), world->timers.now);
}

static void check_limits(struct world *world)
{
    const struct lte *lte = lte_of(world);
    const struct mme_census census = mme_census(lte->mme);

    REQUIRE(census.ues <= lte->config.max_ues + lte->config.max_ues / 10 + 1);
    REQUIRE(is_within(census.tunnels, lte->config.s102.max_mobiles) &&
            census.tunnels <= census.ues);
    REQUIRE(census.held_pdus <= lte->config.max_held);
    REQUIRE(census.enbs <= SITES);
}

static void leave(struct world *world)
{
    struct lte *lte = lte_of(world);

    mme_set_time(lte->mme, world->timers.now);
    for (size_t i = 0; i < PHONES; i++)
        sim_ue_free(&lte->ues[i]);
    for (size_t i = 0; i < SITES; i++)
        disconnect_site(&lte->sites[i]);
    disconnect_hss(lte);
}

static void finish(struct world *world)
{
    struct lte *lte = lte_of(world);
    const struct mme_census census = mme_census(lte->mme);

    REQUIRE(census.enbs + census.connections + census.ues + census.tunnels + census.held_pdus == 0);
    REQUIRE(diameter_node_peer_count(hss_node(lte->hss)) == 0);
    for (size_t i = 0; i < SITES; i++) {
        REQUIRE(enb_connection_count(lte->sites[i].enb) == 0);
        enb_free(lte->sites[i].enb);
    }
    mme_free(lte->mme);
    s6a_client_free(lte->client);
    hss_free(lte->hss);
    settings_free(&mme_settings, &lte->config);
    free(lte);
}

const struct world_kind lte_world = { start,       deliver,      deadline, expire, act,
                                      LTE_ACTIONS, check_limits, sign,     leave,  finish };
