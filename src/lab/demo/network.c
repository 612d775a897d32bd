#include "lab/demo/network.h"

#include "base/addr.h"
#include "io/yaml_tree.h"
#include <stdlib.h>
#include <unistd.h>

#define START_PATIENCE (15 * S102_SECOND)

/* Short, so that a lost datagram does not keep the reader waiting. */
#define TACK (250 * S102_MILLISECOND)

enum { SUBNETS_TRIED = 8 };

static const uint8_t iws_yaml[] = {
#include "demo-iws.yaml.inc"
};

#define NETWORK(key, kind, member) SETTING(key, kind, struct network_config, member)

static const struct setting rows[] = {
    { NETWORK("mme", ADDRESS, mme), NULL,
      "Connect the eNBs to this MME, and start no MME, IWS or HSS.", .max = S1AP_PORT },
    { NETWORK("iws", ADDRESS, iws), NULL,
      "Use this IWS. The flows expect the cells and policies of examples/demo-iws.yaml.",
      .max = S102_PORT },
    { NETWORK("hss", ADDRESS, hss), NULL,
      "Use this HSS. The flows expect the subscribers of examples/demo-subscribers.csv.",
      .max = DIAMETER_PORT },
    { NETWORK("plmn", PLMN, plmn), "001-01", .help = "The network that the eNBs broadcast." },
    { NETWORK("sctp", CHOICE, sctp), "auto",
      "Which SCTP to use. Between its own parts, auto is the kernel's or else UDP.",
      .names = sctp_mode_names, .placeholder = "MODE" },
    { NETWORK("sctp-udp-port", NUMBER, sctp_udp_port), "9899",
      "With --mme, its UDP port for SCTP in UDP.", .min = 1, .max = UINT16_MAX,
      .placeholder = "PORT" },
};

const struct settings network_settings = { .rows = rows, .count = COUNT_OF(rows) };

static bool is_given(const struct s102_addr *address)
{
    return address->family != S102_FAMILY_NONE;
}

static void iws_sends(void *user, const struct s102_datagram *datagram)
{
    struct network *network = user;

    host_send_a21(&network->host, &network->log, network->iws_socket, datagram);
}

static void iws_receives(void *user, const struct s102_datagram *datagram, s102_time now)
{
    const struct network *network = user;

    host_received_a21(&network->host, datagram);
    iws_receive(network->iws, datagram, now);
}

static bool start_iws(struct network *network, struct fault *fault)
{
    static const struct iws_callbacks callbacks = { iws_sends, NULL };
    struct iws_config *config = &network->iws_config;
    const struct node *root = yaml_tree_parse(&network->tree, "demo-iws.yaml",
                                              (const char *)iws_yaml, sizeof iws_yaml, fault);

    settings_init(&iws_settings, config);
    config->wall_offset = clock_wall() - clock_now();
    if (root && settings_apply(&iws_settings, config, root, SETTINGS_PLAIN, fault) &&
        settings_apply(&iws_settings, config, root, SETTINGS_RECORDS, fault))
        network->iws = iws_new(config, &callbacks, network, fault);
    if (network->iws)
        network->iws_socket =
            udp_open(network->loop, &network->addresses[IWS], iws_receives, network, fault);
    if (!network->iws_socket)
        return false;
    network->addresses[IWS] = udp_address(network->iws_socket);
    deadline_watcher_start(&network->iws_deadline, network->loop, iws_schedule.deadline,
                           iws_schedule.expire, network->iws);
    return true;
}

static bool start_hss(struct network *network, struct fault *fault)
{
    struct hss_service_config config = { 0 };

    settings_init(&hss_service_settings, &config);
    config.listen = network->addresses[HSS];
    config.sctp = HSS_SCTP_OFF;
    text_copy(config.file.sqn_path, sizeof config.file.sqn_path, "none");
    network->hss = hss_service_open(&config, &network->host, fault);
    if (network->hss)
        network->addresses[HSS] = hss_service_address(network->hss);
    return network->hss != NULL;
}

/* The capture is what an operator would have: everything that the MMEs send and receive. */
static bool start_mme(struct network *network, size_t index, struct capture_writer *const *capture,
                      struct fault *fault)
{
    struct mme_service_config *config = &network->mme_configs[index];
    const struct s102_addr *own = &network->addresses[MME_1 + index];
    struct io_host host = network->host;

    settings_init(&mme_service_settings, config);
    struct text origin = TEXT_IN(config->subscribers.net.node.host);

    config->s1.values[0] = config->s102 = *own;
    config->s102.port = network->on_free_ports ? 0 : S102_PORT;
    if ((!addr_is_loopback(&network->addresses[IWS]) ||
         network->addresses[IWS].family == S102_IPV6) &&
        !udp_source_for(&network->addresses[IWS], &config->s102, fault))
        return false;
    config->sctp.mode = network->config.sctp;
    config->sctp.udp_port = 0;
    config->subscribers.hss = (struct address_list){ { network->addresses[HSS] }, 1 };
    text_format(&origin, "mme%zu.demo.invalid", index + 1);
    config->mme.plmn = network->config.plmn;
    config->mme.mme_code = (uint32_t)index + 1;
    config->mme.ciphering = (struct number_list){ { NAS_EEA0 }, 1 };
    config->mme.iws.iws = (struct address_list){ { network->addresses[IWS] }, 1 };
    config->mme.s102.link.tack = TACK;
    host.capture = capture;
    network->mmes[index] = mme_service_open(config, &host, fault);
    if (network->mmes[index])
        network->addresses[MME_1 + index] =
            sctp_endpoint_address(mme_service_s1(network->mmes[index]));
    return network->mmes[index] != NULL;
}

static void stop_core(struct network *network)
{
    for (size_t i = 0; i < COUNT_OF(network->mmes); i++) {
        mme_service_close(network->mmes[i]);
        network->mmes[i] = NULL;
        network->mme_configs[i] = (struct mme_service_config){ 0 };
    }
    hss_service_close(network->hss);
    deadline_watcher_stop(&network->iws_deadline);
    udp_close(network->iws_socket);
    iws_free(network->iws);
    settings_free(&iws_settings, &network->iws_config);
    network->iws_deadline = (struct deadline_watcher){ 0 };
    network->hss = NULL;
    network->iws = NULL;
    network->iws_socket = NULL;
}

/* Each part has an address of its own in 127.102.N.0/24, so that each can have its registered
 * port and Wireshark knows the protocols. Another demo may hold a subnet, and a daemon that
 * listens on every address may hold a port. */
static bool start_core(struct network *network, struct capture_writer *const *capture,
                       struct fault *fault)
{
    static const uint16_t ports[PARTIES] = {
        [MME_1] = S1AP_PORT, [MME_2] = S1AP_PORT, [IWS] = S102_PORT, [HSS] = DIAMETER_PORT
    };
    const struct network_config *config = &network->config;

    for (unsigned attempt = 0; attempt <= SUBNETS_TRIED; attempt++) {
        const uint8_t subnet = (uint8_t)(attempt == 0 ? 0 : (unsigned)getpid() + attempt);

        network->on_free_ports = attempt == SUBNETS_TRIED;
        for (enum party party = ENB_1; party < PARTIES; party++)
            network->addresses[party] =
                (struct s102_addr){ S102_IPV4,
                                    network->on_free_ports ? 0 : ports[party],
                                    { 127, 102, subnet, (uint8_t)party },
                                    0 };
        if (is_given(&config->iws))
            network->addresses[IWS] = config->iws;
        if (is_given(&config->hss))
            network->addresses[HSS] = config->hss;
        if ((is_given(&config->iws) || start_iws(network, fault)) &&
            (is_given(&config->hss) || start_hss(network, fault)) &&
            start_mme(network, 0, capture, fault) && start_mme(network, 1, capture, fault))
            return true;
        stop_core(network);
    }
    return false;
}

static bool start_enb(struct network *network, enum site site,
                      struct capture_writer *const *capture, struct fault *fault)
{
    const bool is_second = site == SECOND_MME_CELL && network->mmes[1];
    const struct mme_service *mme = network->mmes[is_second];
    struct sctp_config *sctp = &network->enb_sctp[site];
    struct io_host host = network->host;
    const struct enb_link_setup setup = { .enb = enb_config_for(network->config.plmn,
                                                                (uint16_t)(site + 1)),
                                          .mme = network->addresses[is_second ? MME_2 : MME_1],
                                          .local = network->addresses[is_second ? ENB_2 : ENB_1],
                                          .timers = &network->timers,
                                          .random = &network->random,
                                          .trace = network_watch_radio };

    settings_init(&sctp_settings, sctp);
    sctp->mode = network->config.sctp;
    sctp->peer_udp_port = mme && sctp->mode == SCTP_MODE_UDP
                              ? sctp_endpoint_udp_port(mme_service_s1(mme))
                              : network->config.sctp_udp_port;
    host.sctp = sctp;
    host.capture = mme ? NULL : capture;
    network->enbs[site] = enb_link_open(&setup, &host, fault);
    return network->enbs[site] != NULL;
}

static bool all_are_up(const void *what)
{
    const struct network *network = what;

    for (size_t i = 0; i < COUNT_OF(network->mmes); i++)
        if (network->mmes[i] &&
            !subscriber_source_is_ready(mme_service_subscribers(network->mmes[i])))
            return false;
    for (size_t site = 0; site < SITES; site++)
        if (!enb_is_set_up(enb_link_enb(network->enbs[site])))
            return false;
    return network->in_flight == 0;
}

static bool is_up_or_refused(const void *what)
{
    const struct network *network = what;

    return all_are_up(network) || enb_setup_problem(enb_link_enb(network->enbs[HOME_CELL]));
}

static bool start(struct network *network, struct capture_writer *const *capture,
                  struct fault *fault)
{
    struct network_config *config = &network->config;

    if (is_given(&config->mme) && (is_given(&config->iws) || is_given(&config->hss)))
        return fault_set(
            fault, S102_ERR_VALUE,
            "with --mme, the IWS and the HSS are that MME's own: leave out --iws and --hss");
    if (!is_given(&config->mme) && config->sctp == SCTP_MODE_AUTO)
        config->sctp =
            sctp_mode_available(SCTP_MODE_KERNEL, fault) ? SCTP_MODE_KERNEL : SCTP_MODE_UDP;
    network->addresses[MME_1] = config->mme;
    network->cards = directory_built_in(fault);
    if (!network->cards || (!is_given(&config->mme) && !start_core(network, capture, fault)))
        return false;
    deadline_watcher_start(&network->deadline, network->loop, timers_schedule.deadline,
                           timers_schedule.expire, &network->timers);
    for (enum site site = 0; site < SITES; site++)
        if (!start_enb(network, site, capture, fault))
            return false;
    network_run(network, is_up_or_refused, network, START_PATIENCE);
    for (size_t site = 0; site < SITES; site++)
        if (!enb_is_set_up(enb_link_enb(network->enbs[site])))
            return fault_set(fault, S102_ERR_SYSTEM, "no S1 with the MME at %s: %s",
                             ADDR_TEXT(&network->addresses[MME_1]),
                             enb_link_problem(network->enbs[site]));
    return all_are_up(network) ||
           fault_set(fault, S102_ERR_SYSTEM, "no Diameter with the HSS at %s",
                     ADDR_TEXT(&network->addresses[HSS]));
}

struct network *network_open(const struct network_config *config,
                             struct capture_writer *const *capture, struct fault *fault)
{
    struct network *network = calloc(1, sizeof *network);
    struct ev_loop *loop = network ? ev_default_loop(0) : NULL;

    if (!loop) {
        free(network);
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    network->config = *config;
    network->loop = loop;
    network->host = (struct io_host){ .loop = loop, .user = network, .tap = network_watch };
    network->random = random_seeded(0);
    network->timers.now = clock_now();
    if (start(network, capture, fault))
        return network;
    network_close(network);
    return NULL;
}

void network_close(struct network *network)
{
    if (!network)
        return;
    for (size_t site = 0; site < SITES && network->config.mme.family != S102_FAMILY_NONE; site++)
        enb_link_shut_down(network->enbs[site]);
    for (size_t site = 0; site < SITES; site++)
        enb_link_close(network->enbs[site]);
    stop_core(network);
    deadline_watcher_stop(&network->deadline);
    directory_free(network->cards);
    tree_free(&network->tree);
    ev_loop_destroy(network->loop);
    free(network);
}

bool network_run(struct network *network, bool (*done)(const void *what), const void *what,
                 s102_time patience)
{
    const s102_time limit = clock_now() + patience;

    while (!done(what) && clock_now() < limit)
        loop_run_once(network->loop, limit);
    timers_set_time(&network->timers, clock_now());
    return done(what);
}
