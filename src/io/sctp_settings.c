/* The settings of SCTP, and the choice among its modes. */
#include "io/sctp_backend.h"

#include <errno.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

const struct name sctp_mode_names[] = {
    { SCTP_MODE_AUTO, "auto" },
    { SCTP_MODE_KERNEL, "kernel" },
    { SCTP_MODE_RAW, "raw" },
    { SCTP_MODE_UDP, "udp" },
    { 0 },
};

#define ROW(key, kind, member) SETTING(key, kind, struct sctp_config, member)
#define TIMER_RANGE .min = 10 * S102_MILLISECOND, .max = 3600 * S102_SECOND

static const struct setting rows[] = {
    { ROW("sctp", CHOICE, mode), "auto",
      "Which SCTP: the kernel's, or our own on raw IP or in UDP.", .names = sctp_mode_names },
    { ROW("sctp-udp-port", NUMBER, udp_port), "9899",
      "The UDP port at which SCTP in UDP listens; 0 takes a free one.", .max = UINT16_MAX,
      .placeholder = "PORT" },
    { ROW("sctp-peer-udp-port", NUMBER, peer_udp_port), "9899",
      "The UDP port to which SCTP in UDP connects.", .min = 1, .max = UINT16_MAX,
      .placeholder = "PORT" },
    { ROW("sctp-streams", NUMBER, streams), "16", "Streams offered in each direction.", .min = 1,
      .max = 1024 },
    { ROW("sctp-rto-initial", DURATION, rto_initial), "1",
      "The retransmission timeout until a round trip is measured.", TIMER_RANGE },
    { ROW("sctp-rto-min", DURATION, rto_min), "0.3", "The shortest retransmission timeout.",
      TIMER_RANGE },
    { ROW("sctp-rto-max", DURATION, rto_max), "5", "The longest retransmission timeout.",
      TIMER_RANGE },
    { ROW("sctp-sack-delay", DURATION, sack_delay), "0.05",
      "How long an acknowledgement may wait. Keep it below the peer's shortest timeout.",
      .max = S102_SECOND / 2 },
    { ROW("sctp-heartbeat", DURATION, heartbeat), "5", "The pause between probes of an idle peer.",
      TIMER_RANGE },
    { ROW("sctp-max-retransmissions", NUMBER, max_retransmissions), "5",
      "Unanswered retransmissions or probes after which a peer is lost.", .min = 1, .max = 100 },
    { ROW("sctp-reconnect-max", DURATION, reconnect_max), "5",
      "The longest pause between attempts to connect.", TIMER_RANGE },
    { ROW("sctp-stall-timeout", DURATION, stall_timeout), "10",
      "How long a peer may take nothing from its send queue before it is dropped.", TIMER_RANGE },
    { ROW("sctp-send-queue", NUMBER, send_queue), "4194304",
      "Octets that may wait for one peer, beyond the socket's buffer.",
      .min = INT64_C(2) * SCTP_MAX_MESSAGE, .max = 1 << 30 },
    { ROW("sctp-max-associations", NUMBER, max_associations), "1000", "Peers of one listener.",
      .min = 1, .max = 16384 },
};

const struct settings sctp_settings = { .rows = rows,
                                        .count = COUNT_OF(rows),
                                        .needs_restart = true };

/* 0, or the errno for which such a socket cannot be had. */
static int probe(int type)
{
    const int fd = socket(AF_INET, type | SOCK_CLOEXEC, IPPROTO_SCTP);

    if (fd < 0)
        return errno;
    close(fd);
    return 0;
}

bool sctp_mode_available(enum sctp_mode mode, struct fault *fault)
{
    if (mode == SCTP_MODE_AUTO || mode == SCTP_MODE_UDP)
        return true;
    const int error = probe(mode == SCTP_MODE_KERNEL ? SOCK_STREAM : SOCK_RAW);

    if (error && mode == SCTP_MODE_KERNEL)
        return fault_set(fault, S102_ERR_UNSUPPORTED,
                         "the kernel offers no SCTP (%s): run 'modprobe sctp' on the host, or use "
                         "--sctp raw or --sctp udp",
                         strerror(error));
    if (error)
        return fault_set(fault, S102_ERR_UNSUPPORTED,
                         "SCTP on raw IP needs a raw socket (%s): run as root or with CAP_NET_RAW, "
                         "or use --sctp udp",
                         strerror(error));
    /* Probing for kernel SCTP would load it. */
    if (mode == SCTP_MODE_RAW && access("/proc/net/sctp", F_OK) == 0)
        return fault_set(fault, S102_ERR_UNSUPPORTED,
                         "the kernel's own SCTP would abort every association on raw IP: use "
                         "--sctp kernel");
    return true;
}

bool sctp_choose_backend(struct sctp_endpoint *endpoint, struct fault *fault)
{
    static const char *const descriptions[] = {
        [SCTP_MODE_KERNEL] = "kernel SCTP",
        [SCTP_MODE_RAW] = "user-space SCTP on raw IP",
        [SCTP_MODE_UDP] = "user-space SCTP in UDP (RFC 6951)",
    };
    struct text choice = TEXT_IN(endpoint->choice);
    enum sctp_mode mode = endpoint->config.mode;
    const char *reason = ", as configured";
    struct fault unused;

    if (!sctp_mode_available(mode, fault))
        return false;
    if (mode == SCTP_MODE_AUTO && sctp_mode_available(SCTP_MODE_KERNEL, &unused)) {
        mode = SCTP_MODE_KERNEL;
        reason = ", because the kernel has it";
    } else if (mode == SCTP_MODE_AUTO && sctp_mode_available(SCTP_MODE_RAW, &unused)) {
        mode = SCTP_MODE_RAW;
        endpoint->use_udp = true;
        reason =
            " or in UDP (RFC 6951), because the kernel has no SCTP and raw sockets are allowed";
    } else if (mode == SCTP_MODE_AUTO) {
        mode = SCTP_MODE_UDP;
        reason = ", because the kernel has no SCTP and raw IP needs CAP_NET_RAW; a peer with only "
                 "plain SCTP is out of reach";
    }
    endpoint->backend = mode == SCTP_MODE_KERNEL ? &sctp_kernel_backend : &sctp_usrsctp_backend;
    endpoint->use_raw = mode == SCTP_MODE_RAW;
    endpoint->use_udp |= mode == SCTP_MODE_UDP;
    endpoint->attempt_mode = mode;
    text_format(&choice, "%s%s", descriptions[mode], reason);
    return true;
}
