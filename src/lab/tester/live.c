#include "lab/tester/live.h"

#include "base/addr.h"
#include "io/daemon.h"
#include "io/hss_service.h"
#include "lab/tester/hook.h"
#include "s1ap/message.h"
#include <string.h>

/* An MME that was started first comes back to its HSS after a pause of its own. */
#define HSS_PATIENCE (35 * S102_SECOND)

struct live {
    struct live_config *config;
    const struct live_events *events;
    struct daemon daemon;
    struct io_host io;
    struct tester *tester;
    struct hooks hooks;
    struct live_socket {
        struct live *live;
        enum link link;
        struct udp_socket *udp;
        struct s102_addr reached; /* where the device last sent to */
    } sockets[LINK_S1];
    struct sctp_endpoint *sctp;
    struct sctp_assoc *association;
    struct sctp_recording recording;
    struct hss_service *hss;
    bool interrupted;
};

#define LIVE(key, kind, member) SETTING(key, kind, struct live_config, member)

static const struct setting rows[] = {
    { LIVE("hss", ADDRESS, hss), .help = "Also play an MME's HSS, at this address.",
      .max = DIAMETER_PORT },
    { LIVE("subscribers", TEXT, subscribers),
      .help = "Its subscriber file. The built-in subscribers serve on loopback only.",
      .file = FILE_READ },
    { LIVE("pcap", TEXT, pcap), .help = "Write all traffic to this capture file.",
      .file = FILE_WRITTEN },
};

static const struct settings own_settings = { .rows = rows, .count = COUNT_OF(rows) };

static const struct settings_part parts[] = {
    { &profile_settings, offsetof(struct live_config, profile) },
    { &own_settings, 0 },
    { &sctp_settings, offsetof(struct live_config, sctp) },
};

const struct settings live_settings = { .parts = parts, .part_count = COUNT_OF(parts) };

void live_complete_profile(struct profile *profile)
{
    if (profile->second_local.family == S102_FAMILY_NONE && profile->peer.family == S102_IPV4 &&
        addr_is_loopback(&profile->peer))
        profile->second_local =
            (struct s102_addr){ S102_IPV4, .ip = { 127, 0, 0, profile->local.ip[3] == 2 ? 3 : 2 } };
}

/* ---- S102 */

static void send_s102(void *user, enum link link, const struct s102_addr *remote,
                      struct s102_bytes data)
{
    struct live *live = user;
    const struct live_socket *socket = &live->sockets[link];

    if (!socket->udp)
        return;
    const struct s102_addr local =
        socket->reached.family != S102_FAMILY_NONE ? socket->reached : udp_address(socket->udp);

    /* Not in batches, as a daemon sends: a scenario's order and timing must be the wire's. */
    const int error =
        udp_send(socket->udp, &(struct s102_datagram){ socket->reached, *remote, data });

    if (error == 0)
        capture_udp(live->daemon.capture, clock_wall(), &local, remote, data);
    else
        LOG_WARN(&live->daemon.log, "cannot send to %s: %s", ADDR_TEXT(remote), strerror(error));
}

static void receive_s102(void *user, const struct s102_datagram *datagram, s102_time now)
{
    struct live_socket *socket = user;

    socket->reached = datagram->local;
    host_received_a21(&socket->live->io, datagram);
    if (socket->live->tester)
        tester_receive(socket->live->tester, socket->link, &datagram->remote, datagram->data, now);
}

static bool open_socket(struct live *live, enum link link, struct s102_addr *address,
                        struct fault *fault)
{
    struct live_socket *socket = &live->sockets[link];

    *socket = (struct live_socket){ .live = live, .link = link };
    socket->udp = udp_open(live->daemon.loop, address, receive_s102, socket, fault);
    if (socket->udp)
        *address = udp_address(socket->udp);
    return socket->udp ||
           fault_prefix(fault, "--%s: ", link == LINK_FIRST ? "local" : "second-local");
}

static bool open_sockets(struct live *live, enum device device, struct fault *fault)
{
    struct profile *profile = &live->config->profile;

    if (profile->peer.port == 0)
        profile->peer.port = device == DEVICE_IWS ? S102_PORT : S1AP_PORT;
    if (profile->local.family == S102_FAMILY_NONE) {
        if (!udp_source_for(&profile->peer, &profile->local, fault))
            return false;
        if (device == DEVICE_MME || !addr_is_loopback(&profile->peer))
            profile->local.port = S102_PORT;
    }
    return open_socket(live, LINK_FIRST, &profile->local, fault) &&
           (profile->second_local.family == S102_FAMILY_NONE ||
            open_socket(live, LINK_SECOND, &profile->second_local, fault));
}

/* ---- S1 */

static void send_s1(void *user, uint16_t stream, struct s102_bytes data)
{
    struct live *live = user;

    if (!live->association)
        return;
    const struct sctp_message message = {
        stream < sctp_assoc_info(live->association)->streams_out ? stream : 0, S1AP_PPID, data
    };

    if (sctp_assoc_send(live->association, &message) == SCTP_SEND_OK)
        host_note_s1ap(&live->io, &live->recording, live->association, true, &message);
}

static void restart_s1(void *user)
{
    struct live *live = user;

    if (live->association)
        sctp_assoc_close(live->association);
    live->association = NULL;
}

static void s1_up(void *user, struct sctp_assoc *association, s102_time now)
{
    struct live *live = user;

    live->association = association;
    live->recording = (struct sctp_recording){ 0 };
    tester_s1_changed(live->tester, NULL, now);
}

static void s1_message(void *user, struct sctp_assoc *association,
                       const struct sctp_message *message, s102_time now)
{
    struct live *live = user;
    const struct s102_addr remote = sctp_assoc_info(association)->remote;

    host_note_s1ap(&live->io, &live->recording, association, false, message);
    tester_receive(live->tester, LINK_S1, &remote, message->data, now);
}

static void s1_down(void *user, struct sctp_assoc *association, enum sctp_down_reason reason,
                    s102_time now)
{
    struct live *live = user;

    (void)association;
    live->association = NULL;
    tester_s1_changed(live->tester, name_of(sctp_down_reason_names, reason), now);
}

static void s1_failed(void *user, const char *why, s102_time pause)
{
    (void)pause;
    tester_s1_changed(((struct live *)user)->tester, why, clock_now());
}

static bool open_s1(struct live *live, struct fault *fault)
{
    static const struct sctp_handlers handlers = { s1_up, s1_message, s1_down, s1_failed };
    const struct sctp_setup setup = { .loop = live->daemon.loop,
                                      .config = &live->config->sctp,
                                      .handlers = &handlers,
                                      .user = live };

    live->sctp = sctp_endpoint_connect(&setup, &live->config->profile.peer, fault);
    return live->sctp != NULL;
}

/* ---- The HSS */

static bool open_hss(struct live *live, struct fault *fault)
{
    struct hss_service_config config = { 0 };

    settings_init(&hss_service_settings, &config);
    config.listen = live->config->hss;
    config.sctp = (int32_t)live->config->sctp.mode;
    if (live->config->sctp.mode == SCTP_MODE_UDP)
        config.sctp = HSS_SCTP_OFF; /* it would need a UDP port of its own */
    text_copy(config.file.path, sizeof config.file.path, live->config->subscribers);
    text_copy(config.file.sqn_path, sizeof config.file.sqn_path, "none");
    live->hss = hss_service_open(&config, &live->io, fault);
    return live->hss || fault_prefix(fault, "--hss: ");
}

static bool await_mme_at_hss(struct live *live, struct fault *fault)
{
    const struct diameter_node *node = hss_node(hss_service_hss(live->hss));
    const s102_time limit = clock_now() + HSS_PATIENCE;

    LOG_NOTE(&live->daemon.log, "waiting for the MME to connect to the HSS at %s",
             ADDR_TEXT(&live->config->hss));
    while (!diameter_node_reaches(node, SERVES_S6A) && clock_now() < limit && !live->interrupted)
        loop_run_once(live->daemon.loop, limit);
    return diameter_node_reaches(node, SERVES_S6A) ||
           fault_set(fault, S102_ERR_STATE, "no MME has connected to the HSS at %s",
                     ADDR_TEXT(&live->config->hss));
}

/* ---- The run */

static void stimulate(void *user, struct run *run, const struct stimulus *stimulus)
{
    struct live *live = user;

    live->interrupted |= !hook_start(&live->hooks, run, stimulus);
}

static void concluded(void *user, const struct result *result)
{
    const struct live_events *events = ((struct live *)user)->events;

    events->concluded(events->user, result);
}

static void interrupt(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)loop, (void)events;
    ((struct live *)watcher->data)->interrupted = true;
}

static bool serve(struct live *live, const struct tester_plan *plan, struct fault *fault)
{
    const struct tester_host host = { send_s102, send_s1, restart_s1, stimulate, concluded, live };
    const struct live_config *config = live->config;

    ev_set_cb(&live->daemon.interrupt, interrupt);
    ev_set_cb(&live->daemon.terminate, interrupt);
    live->daemon.interrupt.data = live->daemon.terminate.data = live;
    if (!open_sockets(live, plan->device, fault) ||
        (config->hss.family != S102_FAMILY_NONE && !open_hss(live, fault)) ||
        (config->pcap[0] != '\0' &&
         !(live->daemon.capture = capture_create(config->pcap, fault))) ||
        (live->hss && !await_mme_at_hss(live, fault)) ||
        (plan->device == DEVICE_MME && !open_s1(live, fault)))
        return false;
    live->hooks.tester = live->tester = tester_new(plan, &host, clock_now());
    if (!live->tester)
        return fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    while (!tester_is_done(live->tester) && !live->interrupted) {
        loop_run_once(live->daemon.loop, tester_deadline(live->tester));
        tester_expire(live->tester, clock_now());
    }
    tester_abort(live->tester, "the run was interrupted", clock_now());
    return true;
}

bool live_run(struct live_config *config, const struct tester_plan *plan,
              const struct live_events *events, struct tester **tester, struct fault *fault)
{
    struct live live = { .config = config, .events = events, .hooks.profile = &config->profile };
    bool ran =
        daemon_open(&live.daemon, &(struct daemon_config){ .log_level = S102_LOG_INFO }, fault);

    live.io = (struct io_host){ .loop = live.daemon.loop,
                                .log = daemon_log,
                                .log_level = S102_LOG_ERROR,
                                .capture = &live.daemon.capture };
    list_init(&live.hooks.running);
    live.hooks.loop = live.daemon.loop;
    ran = ran && serve(&live, plan, fault);
    hooks_stop(&live.hooks);
    for (size_t i = 0; i < COUNT_OF(live.sockets); i++)
        udp_close(live.sockets[i].udp);
    sctp_endpoint_shut_down(live.sctp);
    sctp_endpoint_close(live.sctp);
    if (live.hss)
        hss_service_disconnect(live.hss);
    hss_service_close(live.hss);
    *tester = live.tester;
    return daemon_close(&live.daemon, fault) && ran;
}
