/* The part of RFC 6458 that both stacks share. Their structures have the same names but not the
 * same layout, so each back end includes this file after its own stack's header. */
#ifndef IO_SCTP_SOCKET_API_H
#define IO_SCTP_SOCKET_API_H

#include "io/sctp_backend.h"
#include <errno.h>
#include <string.h>

typedef int sctp_option_fn(void *socket, int option, const void *value, socklen_t size);

static inline uint32_t in_milliseconds(s102_time time)
{
    return (uint32_t)(time / S102_MILLISECOND);
}

static inline bool configure_socket(void *socket, sctp_option_fn *set,
                                    const struct sctp_config *config, struct fault *fault)
{
    const int on = 1;
    const uint16_t retransmissions = (uint16_t)config->max_retransmissions;
    const struct sctp_initmsg init = { .sinit_num_ostreams = (uint16_t)config->streams,
                                       .sinit_max_instreams = (uint16_t)config->streams };
    const struct sctp_rtoinfo rto = { .srto_initial = in_milliseconds(config->rto_initial),
                                      .srto_min = in_milliseconds(config->rto_min),
                                      .srto_max = in_milliseconds(config->rto_max) };
    const struct sctp_sack_info sack = { .sack_delay = in_milliseconds(config->sack_delay),
                                         .sack_freq =
                                             config->sack_delay < S102_MILLISECOND ? 1 : 2 };
    const struct sctp_assocparams limits = { .sasoc_asocmaxrxt = retransmissions };
    const struct sctp_paddrparams path = { .spp_hbinterval = in_milliseconds(config->heartbeat),
                                           .spp_pathmaxrxt = retransmissions,
                                           .spp_flags = SPP_HB_ENABLE };
    const struct sctp_event changes = { .se_type = SCTP_ASSOC_CHANGE, .se_on = 1 };
    const struct {
        const char *name;
        int option;
        const void *value;
        socklen_t size;
    } options[] = {
#define OPTION(option, value) { #option, option, &(value), sizeof(value) }
        OPTION(SCTP_NODELAY, on),        OPTION(SCTP_RECVRCVINFO, on),
        OPTION(SCTP_INITMSG, init),      OPTION(SCTP_RTOINFO, rto),
        OPTION(SCTP_DELAYED_SACK, sack), OPTION(SCTP_PEER_ADDR_PARAMS, path),
        OPTION(SCTP_ASSOCINFO, limits),  OPTION(SCTP_EVENT, changes),
#undef OPTION
    };

    for (size_t i = 0; i < COUNT_OF(options); i++)
        if (set(socket, options[i].option, options[i].value, options[i].size) != 0)
            return fault_set(fault, S102_ERR_SYSTEM, "cannot set %s: %s", options[i].name,
                             strerror(errno));
    return true;
}

static inline struct sctp_reading read_notification(const uint8_t *data, size_t size)
{
    struct sctp_assoc_change change;

    if (size < sizeof change)
        return (struct sctp_reading){ .kind = EVENT_IGNORED };
    memcpy(&change, data, sizeof change);
    return (struct sctp_reading){
        .kind = change.sac_type != SCTP_ASSOC_CHANGE     ? EVENT_IGNORED
                : change.sac_state == SCTP_COMM_UP       ? EVENT_UP
                : change.sac_state == SCTP_RESTART       ? EVENT_RESTART
                : change.sac_state == SCTP_SHUTDOWN_COMP ? EVENT_SHUTDOWN
                                                         : EVENT_LOST,
        .streams_out = change.sac_outbound_streams,
        .streams_in = change.sac_inbound_streams,
    };
}

/* What a receive call that has just returned `size` means. */
static inline struct sctp_reading interpret_read(const uint8_t *data, ssize_t size, int flags,
                                                 const struct sctp_rcvinfo *info)
{
    if (size < 0)
        return (struct sctp_reading){ .kind = errno == EAGAIN ? EVENT_NOTHING : EVENT_LOST };
    if (size == 0)
        return (struct sctp_reading){ .kind = EVENT_SHUTDOWN };
    if (flags & MSG_NOTIFICATION)
        return read_notification(data, (size_t)size);
    return (struct sctp_reading){
        .kind = EVENT_DATA,
        .message = { info->rcv_sid, ntohl(info->rcv_ppid), { data, (size_t)size } },
        .complete = (flags & MSG_EOR) != 0,
    };
}

#endif
