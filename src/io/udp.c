#include "io/udp.h"

#include "base/addr.h"
#include "io/udp_outbox.h"
#include <errno.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <netinet/udp.h>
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
    udp_backlog_fn *backlog;
    bool batch_was_full;
    ev_prepare turn_ended;
    struct udp_outbox outbox;
    struct mmsghdr headers[BATCH];
    struct slot {
        struct sockaddr_storage sender;
        struct control control;
        struct iovec vector;
    } slots[BATCH];
    /* Only the pages that get used become resident. The odd size spreads them over the cache. */
    uint8_t buffers[BATCH][MAX_DATAGRAM + 192];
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

static void report_backlog(struct udp_socket *udp, s102_time now)
{
    uint32_t memory[SK_MEMINFO_VARS] = { 0 };
    socklen_t size = sizeof memory;

    getsockopt(udp->readable.fd, SOL_SOCKET, SO_MEMINFO, memory, &size);
    const struct udp_backlog backlog = {
        (uint32_t)(UINT64_C(100) * memory[SK_MEMINFO_RMEM_ALLOC] /
                   MAX_OF(memory[SK_MEMINFO_RCVBUF], 1)),
        memory[SK_MEMINFO_DROPS],
    };

    udp->backlog(udp->user, backlog, now);
}

static void read_batch(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct udp_socket *udp = watcher->data;
    const int count = recvmmsg(watcher->fd, udp->headers, BATCH, MSG_DONTWAIT, NULL);
    const s102_time now = clock_now();

    (void)loop;
    (void)events;
    if (udp->backlog && (count == BATCH || udp->batch_was_full))
        report_backlog(udp, now);
    udp->batch_was_full = count == BATCH;
    for (int i = 0; i < count; i++) {
        const struct s102_datagram datagram = {
            .local = address_reached(udp, &udp->headers[i].msg_hdr),
            .remote = s102_addr_from_sockaddr((const struct sockaddr *)&udp->slots[i].sender),
            .data = { udp->buffers[i], udp->headers[i].msg_len },
        };

        udp->receive(udp->user, &datagram, now);
        prepare_slot(udp, (size_t)i);
    }
    outbox_flush(&udp->outbox);
}

int udp_send(struct udp_socket *udp, const struct s102_datagram *datagram)
{
    return outbox_send_now(&udp->outbox, datagram);
}

int udp_post(struct udp_socket *udp, const struct s102_datagram *datagram, enum udp_lane lane)
{
    if (!udp->outbox.log)
        return udp_send(udp, datagram);
    outbox_add(&udp->outbox, datagram, lane);
    return 0;
}

static void end_turn(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)loop, (void)events;
    outbox_flush(watcher->data);
}

void udp_send_in_batches(struct udp_socket *udp, bool offload, struct log *log)
{
    int segment = 0;
    socklen_t size = sizeof segment;

    /* A kernel that does not know the option would send a train as one datagram. */
    udp->outbox.offload =
        offload && getsockopt(udp->readable.fd, SOL_UDP, UDP_SEGMENT, &segment, &size) == 0;
    udp->outbox.log = log;
    ev_prepare_start(udp->loop, &udp->turn_ended);
}

void udp_watch_backlog(struct udp_socket *udp, udp_backlog_fn *backlog)
{
    udp->backlog = backlog;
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
    udp->outbox.fd = fd;
    udp->outbox.own = bound;
    ev_prepare_init(&udp->turn_ended, end_turn);
    udp->turn_ended.data = &udp->outbox;
    ev_set_priority(&udp->turn_ended, EV_MINPRI); /* others may send as the turn ends */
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
    outbox_flush(&udp->outbox);
    ev_prepare_stop(udp->loop, &udp->turn_ended);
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
