#include "io/host.h"

#include "a21/message.h"
#include "base/addr.h"
#include <errno.h>
#include <netinet/in.h>
#include <string.h>

static struct capture_writer *capture_of(const struct io_host *host)
{
    return host->capture ? *host->capture : NULL;
}

bool host_tap(const struct io_host *host, const struct traffic *traffic)
{
    return !host->tap || host->tap(host->user, traffic);
}

bool host_admits(const struct io_host *host, const struct s102_addr *remote)
{
    return !host->admits || host->admits(host->user, remote);
}

static bool note_a21(const struct io_host *host, const struct traffic *traffic)
{
    if (capture_of(host))
        capture_udp(capture_of(host), clock_wall(), traffic->source, traffic->destination,
                    traffic->message);
    return (traffic->sent || host_admits(host, traffic->source)) && host_tap(host, traffic);
}

void host_send_a21(const struct io_host *host, struct log *log, struct udp_socket *udp,
                   const struct s102_datagram *datagram)
{
    const struct s102_addr local =
        datagram->local.family != S102_FAMILY_NONE ? datagram->local : udp_address(udp);

    if (!note_a21(host, &(struct traffic){ PROTOCOL_A21, true, &local, &datagram->remote,
                                           datagram->data }))
        return;
    /* An Ack may overtake a request, and Acks that stand together can be offloaded. */
    const bool is_ack = datagram->data.size > 0 && datagram->data.data[0] == A21_ACK;
    const int error = udp_post(udp, datagram, is_ack ? UDP_FIRST_LANE : UDP_SECOND_LANE);

    if (error != 0)
        LOG_WARN(log, "cannot send to %s: %s", ADDR_TEXT(&datagram->remote), strerror(error));
}

bool host_received_a21(const struct io_host *host, const struct s102_datagram *datagram)
{
    return note_a21(host, &(struct traffic){ PROTOCOL_A21, false, &datagram->remote,
                                             &datagram->local, datagram->data });
}

static const struct setting socket_rows[] = {
    { SETTING("dscp", NUMBER, struct a21_socket_config, dscp), "0",
      "The DSCP of the S102 datagrams sent.", .max = 63 },
    { SETTING("udp-offload", SWITCH, struct a21_socket_config, offload), "true",
      .help = "Under load, let the kernel cut runs of S102 datagrams from one packet. tcpdump on "
              "this host then shows them joined; --pcap does not." },
};

const struct settings a21_socket_settings = { .rows = socket_rows, .count = COUNT_OF(socket_rows) };

void host_tune_a21(struct log *log, struct udp_socket *udp, const struct a21_socket_config *config)
{
    udp_send_in_batches(udp, config->offload, log);
    if (s102_socket_set_dscp(udp_descriptor(udp), (uint8_t)config->dscp) != S102_OK)
        LOG_WARN(log, "cannot set the DSCP: %s", strerror(errno));
}

struct packet_sink {
    struct capture_writer *writer;
    s102_time time;
    const struct traffic *traffic;
};

static void record_packet(void *user, struct s102_bytes packet)
{
    const struct packet_sink *sink = user;

    capture_ip(sink->writer, sink->time, IPPROTO_SCTP, sink->traffic->source,
               sink->traffic->destination, (struct s102_bytes){ 0 }, packet);
}

void host_record_sctp(const struct io_host *host, struct sctp_recording *recording,
                      const struct traffic *traffic, uint16_t stream, uint32_t ppid)
{
    struct sctp_flow *flow = &recording->flows[traffic->sent];

    if (!capture_of(host))
        return;
    struct packet_sink sink = { capture_of(host), clock_wall(), traffic };

    /* A tag of its own keeps a reader from taking a new association for a repeat of an old one. */
    if (flow->tag == 0)
        *flow = (struct sctp_flow){ traffic->source->port, traffic->destination->port,
                                    (uint32_t)sink.time << 2 | (traffic->sent ? 3 : 1), 1 };
    sctp_write_message(flow, &(struct sctp_message){ stream, ppid, traffic->message },
                       recording->sequences[traffic->sent][MIN_OF(stream, RECORDED_STREAMS - 1)]++,
                       record_packet, &sink);
}

void host_note_s1ap(const struct io_host *host, struct sctp_recording *recording,
                    const struct sctp_assoc *assoc, bool sent, const struct sctp_message *message)
{
    const struct sctp_assoc_info *info = sctp_assoc_info(assoc);
    const struct traffic traffic = { PROTOCOL_S1AP, sent, sent ? &info->local : &info->remote,
                                     sent ? &info->remote : &info->local, message->data };

    host_tap(host, &traffic);
    host_record_sctp(host, recording, &traffic, message->stream, message->ppid);
}
