#include "io/udp_outbox.h"

#include "base/addr.h"
#include <errno.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <stdalign.h>
#include <string.h>

/* A shorter train goes datagram by datagram, so that a capture on a quiet host shows each. A
 * segment fits any IPv6 path, and 64 is the kernel's limit. */
enum { SHORTEST_OFFLOAD = 8, LONGEST_TRAIN = 64, LARGEST_SEGMENT = 1200 };

/* What a msghdr points to. */
struct envelope {
    struct sockaddr_storage target;
    struct iovec vector;
    alignas(struct cmsghdr)
        uint8_t control[CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(uint16_t))];
    struct train train;
};

struct posting {
    struct mmsghdr headers[UDP_LANES * LANE_DATAGRAMS];
    struct envelope envelopes[UDP_LANES * LANE_DATAGRAMS];
    unsigned count;
};

/* An IPv6 socket reaches IPv4 through mapped addresses. */
static struct s102_addr in_family_of(const struct udp_outbox *outbox, const struct s102_addr *addr)
{
    struct s102_addr mapped = { .family = S102_IPV6,
                                .port = addr->port,
                                .ip = { [10] = 0xff, 0xff } };

    if (outbox->own.family != S102_IPV6 || addr->family != S102_IPV4)
        return *addr;
    memcpy(mapped.ip + 12, addr->ip, 4);
    return mapped;
}

static void add_control(struct msghdr *header, int level, int type, const void *value, size_t size)
{
    uint8_t *end = (uint8_t *)header->msg_control + header->msg_controllen;
    const struct cmsghdr item = { .cmsg_len = CMSG_LEN(size),
                                  .cmsg_level = level,
                                  .cmsg_type = type };

    memset(end, 0, CMSG_SPACE(size));
    memcpy(end, &item, sizeof item);
    memcpy(end + CMSG_LEN(0), value, size);
    header->msg_controllen += CMSG_SPACE(size);
}

static void set_source(struct msghdr *header, const struct s102_addr *source)
{
    struct in_pktinfo info = { 0 };
    struct in6_pktinfo info6 = { .ipi6_ifindex = source->scope_id };

    memcpy(&info.ipi_spec_dst, source->ip, sizeof info.ipi_spec_dst);
    memcpy(&info6.ipi6_addr, source->ip, sizeof info6.ipi6_addr);
    if (source->family == S102_IPV6)
        add_control(header, IPPROTO_IPV6, IPV6_PKTINFO, &info6, sizeof info6);
    else
        add_control(header, IPPROTO_IP, IP_PKTINFO, &info, sizeof info);
}

/* `envelope->train` says what goes where. */
static struct msghdr address_envelope(const struct udp_outbox *outbox, struct envelope *envelope,
                                      const uint8_t *octets)
{
    const struct train *train = &envelope->train;
    const struct s102_addr remote = in_family_of(outbox, &train->remote);
    const uint16_t segment = (uint16_t)train->size;
    const union {
        const uint8_t *given;
        void *for_iovec;
    } data = { octets };
    struct msghdr header = { .msg_name = &envelope->target,
                             .msg_namelen = s102_addr_to_sockaddr(&remote, &envelope->target),
                             .msg_iov = &envelope->vector,
                             .msg_iovlen = 1,
                             .msg_control = envelope->control };

    envelope->vector = (struct iovec){ data.for_iovec, (size_t)train->size * train->count };
    if (addr_is_wildcard(&outbox->own) && !addr_is_wildcard(&train->local)) {
        const struct s102_addr source = in_family_of(outbox, &train->local);

        set_source(&header, &source);
    }
    if (train->count > 1)
        add_control(&header, SOL_UDP, UDP_SEGMENT, &segment, sizeof segment);
    return header;
}

int outbox_send_now(const struct udp_outbox *outbox, const struct s102_datagram *datagram)
{
    struct envelope envelope;

    envelope.train =
        (struct train){ datagram->local, datagram->remote, 0, (uint32_t)datagram->data.size, 1 };
    const struct msghdr header = address_envelope(outbox, &envelope, datagram->data.data);

    return sendmsg(outbox->fd, &header, MSG_DONTWAIT) < 0 ? errno : 0;
}

static void report(const struct udp_outbox *outbox, const struct s102_addr *remote, int error)
{
    if (error != 0)
        LOG_WARN(outbox->log, "cannot send to %s: %s", ADDR_TEXT(remote), strerror(error));
}

/* A route may not allow offload, as with IPsec or a device that cannot checksum. */
static void send_singly(struct udp_outbox *outbox, const struct envelope *envelope)
{
    const struct train *train = &envelope->train;
    struct s102_datagram datagram = { train->local,
                                      train->remote,
                                      { envelope->vector.iov_base, train->size } };

    for (uint32_t i = 0; i < train->count; i++, datagram.data.data += train->size) {
        const int error = outbox_send_now(outbox, &datagram);

        outbox->offload &= error != 0;
        report(outbox, &train->remote, error);
    }
}

static void post_train(const struct udp_outbox *outbox, const struct lane *lane,
                       const struct train *train, struct posting *posting)
{
    const uint32_t step = outbox->offload && train->count >= SHORTEST_OFFLOAD ? train->count : 1;

    for (uint32_t done = 0; done < train->count; done += step, posting->count++) {
        struct envelope *envelope = &posting->envelopes[posting->count];

        envelope->train = *train;
        envelope->train.count = step;
        posting->headers[posting->count].msg_hdr = address_envelope(
            outbox, envelope, lane->octets + train->start + (size_t)done * train->size);
    }
}

void outbox_flush(struct udp_outbox *outbox)
{
    struct posting posting;

    posting.count = 0;
    for (struct lane *lane = outbox->lanes; lane < outbox->lanes + UDP_LANES; lane++) {
        for (uint32_t i = 0; i < lane->train_count; i++)
            post_train(outbox, lane, &lane->trains[i], &posting);
        lane->train_count = lane->datagrams = lane->used = 0;
    }
    for (unsigned done = 0; done < posting.count;) {
        const int sent =
            sendmmsg(outbox->fd, posting.headers + done, posting.count - done, MSG_DONTWAIT);
        const struct envelope *first = &posting.envelopes[done];

        if (sent <= 0 && first->train.count > 1 && (errno == EIO || errno == EINVAL))
            send_singly(outbox, first);
        else if (sent <= 0)
            report(outbox, &first->train.remote, errno);
        done += (unsigned)MAX_OF(sent, 1);
    }
}

static bool can_join(const struct train *train, const struct s102_datagram *datagram)
{
    return train->size == datagram->data.size && train->size > 0 &&
           train->size <= LARGEST_SEGMENT && train->count < LONGEST_TRAIN &&
           addr_identical(&train->remote, &datagram->remote) &&
           addr_identical(&train->local, &datagram->local);
}

void outbox_add(struct udp_outbox *outbox, const struct s102_datagram *datagram,
                enum udp_lane lane_number)
{
    struct lane *lane = &outbox->lanes[lane_number];
    const uint32_t size = (uint32_t)datagram->data.size;

    if (lane->datagrams == LANE_DATAGRAMS || size > LANE_OCTETS - lane->used)
        outbox_flush(outbox);
    if (size > LANE_OCTETS) {
        report(outbox, &datagram->remote, outbox_send_now(outbox, datagram));
        return;
    }
    if (lane->train_count > 0 && can_join(&lane->trains[lane->train_count - 1], datagram))
        lane->trains[lane->train_count - 1].count++;
    else
        lane->trains[lane->train_count++] =
            (struct train){ datagram->local, datagram->remote, lane->used, size, 1 };
    if (size > 0)
        memcpy(lane->octets + lane->used, datagram->data.data, size);
    lane->used += size;
    lane->datagrams++;
}
