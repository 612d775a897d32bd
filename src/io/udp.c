#include "io/udp.h"

#include "base/addr.h"
#include <errno.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* One batch for each turn of the loop, so that a flood starves neither timers nor other sockets. */
enum { BATCH = 64, MAX_DATAGRAM = 65536, SOCKET_BUFFER = 4 << 20 };

struct control {
    alignas(struct cmsghdr) uint8_t octets[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

struct udp_socket {
    struct ev_loop *loop;
    ev_io readable;
    struct s102_addr address;
    udp_receive_fn *receive;
    void *user;
    s102_time crowded_since; /* 0 while the buffer is not */
    bool congested;
    struct mmsghdr headers[BATCH];
    struct slot {
        struct sockaddr_storage sender;
        struct control control;
        struct iovec vector;
    } slots[BATCH];
    uint8_t buffers[BATCH][MAX_DATAGRAM]; /* only the pages that get used become resident */
};

static void prepare_slot(struct udp_socket *udp, size_t index)
{
    struct slot *slot = &udp->slots[index];

    slot->vector = (struct iovec){ udp->buffers[index], MAX_DATAGRAM };
    udp->headers[index].msg_hdr = (struct msghdr){ .msg_name = &slot->sender,
                                                   .msg_namelen = sizeof slot->sender,
                                                   .msg_iov = &slot->vector,
                                                   .msg_iovlen = 1,
                                                   .msg_control = &slot->control,
                                                   .msg_controllen = sizeof slot->control };
}

static struct s102_addr address_reached(const struct udp_socket *udp, struct msghdr *header)
{
    const struct cmsghdr *control = CMSG_FIRSTHDR(header);
    struct s102_addr local = udp->address;

    if (control && control->cmsg_level == IPPROTO_IP && control->cmsg_type == IP_PKTINFO) {
        struct in_pktinfo info;

        memcpy(&info, CMSG_DATA(control), sizeof info);
        memcpy(local.ip, &info.ipi_spec_dst, sizeof info.ipi_spec_dst);
    } else if (control && control->cmsg_level == IPPROTO_IPV6 &&
               control->cmsg_type == IPV6_PKTINFO) {
        struct in6_pktinfo info;

        memcpy(&info, CMSG_DATA(control), sizeof info);
        const struct sockaddr_in6 reached = {
            .sin6_family = AF_INET6,
            .sin6_port = htons(udp->address.port),
            .sin6_addr = info.ipi6_addr,
            .sin6_scope_id = IN6_IS_ADDR_LINKLOCAL(&info.ipi6_addr) ? info.ipi6_ifindex : 0,
        };
        local = s102_addr_from_sockaddr((const struct sockaddr *)&reached);
    }
    return local;
}

/* A burst may fill the buffer too; only a queue that stays is congestion. */
static void note_backlog(struct udp_socket *udp, int count, s102_time now)
{
    uint32_t memory[SK_MEMINFO_VARS] = { 0 };
    socklen_t size = sizeof memory;

    if (count < BATCH || getsockopt(udp->readable.fd, SOL_SOCKET, SO_MEMINFO, memory, &size) != 0 ||
        memory[SK_MEMINFO_RMEM_ALLOC] <= memory[SK_MEMINFO_RCVBUF] / 2)
        udp->crowded_since = 0;
    else if (udp->crowded_since == 0)
        udp->crowded_since = now;
    udp->congested = udp->crowded_since != 0 && now - udp->crowded_since >= S102_SECOND / 10;
}

bool udp_is_congested(const struct udp_socket *udp)
{
    return udp->congested;
}

static void read_batch(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct udp_socket *udp = watcher->data;
    const int count = recvmmsg(watcher->fd, udp->headers, BATCH, MSG_DONTWAIT, NULL);
    const s102_time now = clock_now();

    (void)loop;
    (void)events;
    note_backlog(udp, count, now);
    for (int i = 0; i < count; i++) {
        const struct s102_datagram datagram = {
            .local = address_reached(udp, &udp->headers[i].msg_hdr),
            .remote = s102_addr_from_sockaddr((const struct sockaddr *)&udp->slots[i].sender),
            .data = { udp->buffers[i], udp->headers[i].msg_len },
        };

        udp->receive(udp->user, &datagram, now);
        prepare_slot(udp, (size_t)i);
    }
}

/* An IPv6 socket reaches IPv4 through mapped addresses. */
static struct s102_addr in_family_of(const struct udp_socket *udp, const struct s102_addr *addr)
{
    struct s102_addr mapped = { .family = S102_IPV6,
                                .port = addr->port,
                                .ip = { [10] = 0xff, 0xff } };

    if (udp->address.family != S102_IPV6 || addr->family != S102_IPV4)
        return *addr;
    memcpy(mapped.ip + 12, addr->ip, 4);
    return mapped;
}

static void set_source(struct msghdr *header, struct control *control,
                       const struct s102_addr *source)
{
    const bool v6 = source->family == S102_IPV6;
    struct in_pktinfo info = { 0 };
    struct in6_pktinfo info6 = { .ipi6_ifindex = source->scope_id };
    const size_t size = v6 ? sizeof info6 : sizeof info;
    struct cmsghdr *item = (struct cmsghdr *)(void *)control->octets;

    memcpy(&info.ipi_spec_dst, source->ip, sizeof info.ipi_spec_dst);
    memcpy(&info6.ipi6_addr, source->ip, sizeof info6.ipi6_addr);
    item->cmsg_level = v6 ? IPPROTO_IPV6 : IPPROTO_IP;
    item->cmsg_type = v6 ? IPV6_PKTINFO : IP_PKTINFO;
    item->cmsg_len = CMSG_LEN(size);
    memcpy(CMSG_DATA(item), v6 ? (const void *)&info6 : &info, size);
    header->msg_control = control;
    header->msg_controllen = CMSG_SPACE(size);
}

int udp_send(struct udp_socket *udp, const struct s102_datagram *datagram)
{
    const struct s102_addr remote = in_family_of(udp, &datagram->remote);
    const union {
        const uint8_t *given;
        void *for_iovec;
    } data = { datagram->data.data };
    struct sockaddr_storage target;
    struct control control = { 0 };
    struct iovec vector = { data.for_iovec, datagram->data.size };
    struct msghdr header = { .msg_name = &target,
                             .msg_namelen = s102_addr_to_sockaddr(&remote, &target),
                             .msg_iov = &vector,
                             .msg_iovlen = 1 };

    if (addr_is_wildcard(&udp->address) && !addr_is_wildcard(&datagram->local)) {
        const struct s102_addr source = in_family_of(udp, &datagram->local);

        set_source(&header, &control, &source);
    }
    return sendmsg(udp->readable.fd, &header, MSG_DONTWAIT) < 0 ? errno : 0;
}

static int new_socket(const struct s102_addr *address, int protocol)
{
    return socket(address->family == S102_IPV6 ? AF_INET6 : AF_INET,
                  (protocol == IPPROTO_UDP ? SOCK_DGRAM : SOCK_RAW) | SOCK_NONBLOCK | SOCK_CLOEXEC,
                  protocol);
}

static bool set_option(int fd, int level, int option, int value)
{
    return setsockopt(fd, level, option, &value, sizeof value) == 0;
}

static bool own_address(int fd, struct s102_addr *address)
{
    struct sockaddr_storage own = { 0 };
    socklen_t size = sizeof own;

    if (getsockname(fd, (struct sockaddr *)&own, &size) != 0)
        return false;
    *address = s102_addr_from_sockaddr((const struct sockaddr *)&own);
    return true;
}

static bool bind_socket(int fd, struct s102_addr *address, bool raw)
{
    struct sockaddr_storage own;
    const socklen_t size = s102_addr_to_sockaddr(address, &own);

    /* Larger buffers are welcome but not needed. */
    if (!set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER))
        set_option(fd, SOL_SOCKET, SO_RCVBUF, SOCKET_BUFFER);
    set_option(fd, SOL_SOCKET, SO_SNDBUF, SOCKET_BUFFER);
    if (addr_is_wildcard(address)) {
        const bool ready = address->family == S102_IPV4
                               ? set_option(fd, IPPROTO_IP, IP_PKTINFO, 1)
                               : (raw || set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0)) &&
                                     set_option(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);

        if (!ready)
            return false;
    }
    return bind(fd, (const struct sockaddr *)&own, size) == 0 && own_address(fd, address);
}

static struct udp_socket *open_socket(struct ev_loop *loop, const struct s102_addr *address,
                                      int protocol, udp_receive_fn *receive, void *user,
                                      struct fault *fault)
{
    struct s102_addr bound = *address;
    const bool raw = protocol != IPPROTO_UDP;
    const int fd = new_socket(address, protocol);
    struct udp_socket *udp =
        fd >= 0 && bind_socket(fd, &bound, raw) ? calloc(1, sizeof *udp) : NULL;

    if (!udp) {
        fault_set(fault, S102_ERR_SYSTEM, "cannot listen on %s %s: %s", raw ? "raw IP" : "UDP",
                  ADDR_TEXT(address), strerror(errno));
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    udp->loop = loop;
    udp->address = bound;
    udp->receive = receive;
    udp->user = user;
    for (size_t i = 0; i < BATCH; i++)
        prepare_slot(udp, i);
    ev_io_init(&udp->readable, read_batch, fd, EV_READ);
    udp->readable.data = udp;
    ev_io_start(loop, &udp->readable);
    return udp;
}

struct udp_socket *udp_open(struct ev_loop *loop, const struct s102_addr *address,
                            udp_receive_fn *receive, void *user, struct fault *fault)
{
    return open_socket(loop, address, IPPROTO_UDP, receive, user, fault);
}

struct udp_socket *udp_open_raw(struct ev_loop *loop, const struct s102_addr *address, int protocol,
                                udp_receive_fn *receive, void *user, struct fault *fault)
{
    return open_socket(loop, address, protocol, receive, user, fault);
}

int udp_descriptor(const struct udp_socket *udp)
{
    return udp->readable.fd;
}

void udp_close(struct udp_socket *udp)
{
    if (!udp)
        return;
    ev_io_stop(udp->loop, &udp->readable);
    close(udp->readable.fd);
    free(udp);
}

struct s102_addr udp_address(const struct udp_socket *udp)
{
    return udp->address;
}

bool udp_source_for(const struct s102_addr *remote, struct s102_addr *local, struct fault *fault)
{
    struct sockaddr_storage target;
    const socklen_t size = s102_addr_to_sockaddr(remote, &target);
    const int fd = new_socket(remote, IPPROTO_UDP);
    const bool found = fd >= 0 && connect(fd, (const struct sockaddr *)&target, size) == 0 &&
                       own_address(fd, local);

    if (!found)
        fault_set(fault, S102_ERR_SYSTEM, "no route to %s: %s", ADDR_TEXT(remote), strerror(errno));
    if (fd >= 0)
        close(fd);
    local->port = 0;
    return found;
}
