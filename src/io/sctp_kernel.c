/* The kernel's SCTP. */
#include <netinet/in.h>
#include <netinet/sctp.h>

#include "base/addr.h"
#include "io/sctp_socket_api.h"
#include <stdalign.h>
#include <unistd.h>

enum { ACCEPTS_PER_TURN = 16, READS_PER_TURN = 64 };

struct control {
    alignas(struct cmsghdr) uint8_t octets[CMSG_SPACE(sizeof(struct sctp_rcvinfo))];
};

static int set_option(void *fd, int option, const void *value, socklen_t size)
{
    return setsockopt(*(int *)fd, IPPROTO_SCTP, option, value, size);
}

static void close_socket(int fd, bool abort)
{
    const struct linger at_once = { .l_onoff = 1 };

    if (abort)
        setsockopt(fd, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    close(fd);
}

static struct s102_addr own_address(int fd)
{
    struct sockaddr_storage own = { 0 };
    socklen_t size = sizeof own;

    getsockname(fd, (struct sockaddr *)&own, &size);
    return s102_addr_from_sockaddr((const struct sockaddr *)&own);
}

static bool bind_all(int fd, const struct address_list *local, struct fault *fault)
{
    for (size_t i = 0; i < local->count; i++) {
        struct s102_addr address = local->values[i];
        struct sockaddr_storage own;

        if (i > 0)
            address.port = own_address(fd).port;
        s102_addr_to_sockaddr(&address, &own);
        if (sctp_bindx(fd, (struct sockaddr *)&own, 1, SCTP_BINDX_ADD_ADDR) != 0)
            return fault_set(fault, S102_ERR_SYSTEM, "cannot bind SCTP %s: %s", ADDR_TEXT(&address),
                             strerror(errno));
    }
    return true;
}

/* -1 on failure. */
static int open_socket(const struct sctp_endpoint *endpoint, const struct address_list *local,
                       struct fault *fault)
{
    const int on = 1;
    bool v6 = endpoint->remote.family == S102_IPV6;

    for (size_t i = 0; i < local->count; i++)
        v6 |= local->values[i].family == S102_IPV6;
    int fd =
        socket(v6 ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_SCTP);

    if (fd < 0) {
        fault_set(fault, S102_ERR_SYSTEM, "cannot open an SCTP socket: %s", strerror(errno));
        return -1;
    }
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (configure_socket(&fd, set_option, &endpoint->config, fault) && bind_all(fd, local, fault))
        return fd;
    close(fd);
    return -1;
}

static void watch(struct sctp_assoc *assoc, int fd, int events)
{
    ev_io_stop(assoc->endpoint->loop, &assoc->ready);
    ev_io_set(&assoc->ready, fd, events);
    ev_io_start(assoc->endpoint->loop, &assoc->ready);
}

static void resume_accepting(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    ev_io_start(loop, &CONTAINER_OF(timer, struct sctp_endpoint, retry)->acceptable);
}

static void accept_peers(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct sctp_endpoint *endpoint = CONTAINER_OF(watcher, struct sctp_endpoint, acceptable);

    (void)events;
    for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        struct sockaddr_storage peer = { 0 };
        socklen_t size = sizeof peer;
        const int fd =
            accept4(watcher->fd, (struct sockaddr *)&peer, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

        if (fd < 0 && errno != EAGAIN) {
            /* Out of descriptors, the socket stays readable and the loop would spin. */
            endpoint->counters.sctp_peers_refused++;
            ev_io_stop(loop, watcher);
            ev_timer_init(&endpoint->retry, resume_accepting, 0.1, 0);
            ev_timer_start(loop, &endpoint->retry);
        }
        if (fd < 0)
            return;
        struct sctp_assoc *assoc = sctp_assoc_new(endpoint);

        if (!assoc) {
            close_socket(fd, true);
            continue;
        }
        assoc->info.mode = SCTP_MODE_KERNEL;
        assoc->info.local = own_address(fd);
        assoc->info.remote = s102_addr_from_sockaddr((const struct sockaddr *)&peer);
        watch(assoc, fd, EV_READ);
    }
}

static bool kernel_listen(struct sctp_endpoint *endpoint, struct fault *fault)
{
    const int fd = open_socket(endpoint, &endpoint->local, fault);

    ev_io_init(&endpoint->acceptable, accept_peers, fd, EV_READ);
    if (fd < 0)
        return false;
    if (listen(fd, SOMAXCONN) != 0)
        return fault_set(fault, S102_ERR_SYSTEM, "cannot listen on SCTP %s: %s",
                         ADDR_TEXT(&endpoint->local.values[0]), strerror(errno));
    endpoint->local.values[0].port = own_address(fd).port;
    ev_io_start(endpoint->loop, &endpoint->acceptable);
    return true;
}

static void kernel_stop_listening(struct sctp_endpoint *endpoint)
{
    ev_io_stop(endpoint->loop, &endpoint->acceptable);
    if (endpoint->acceptable.fd >= 0)
        close(endpoint->acceptable.fd);
}

static bool kernel_connect(struct sctp_assoc *assoc, struct fault *fault)
{
    struct address_list local;
    struct sockaddr_storage peer;
    const socklen_t size = s102_addr_to_sockaddr(&assoc->info.remote, &peer);

    if (!sctp_connector_addresses(assoc->endpoint, &local, fault))
        return false;
    const int fd = open_socket(assoc->endpoint, &local, fault);

    if (fd < 0)
        return false;
    watch(assoc, fd, EV_READ);
    if (connect(fd, (const struct sockaddr *)&peer, size) != 0 && errno != EINPROGRESS)
        return fault_set(fault, S102_ERR_STATE, "%s", strerror(errno));
    assoc->info.local = local.values[0];
    assoc->info.local.port = own_address(fd).port;
    return true;
}

static struct sctp_reading kernel_read(struct sctp_assoc *assoc)
{
    struct control control;
    struct sctp_rcvinfo info = { 0 };
    struct iovec vector = { assoc->endpoint->buffer, sizeof assoc->endpoint->buffer };
    struct msghdr header = { .msg_iov = &vector,
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control };
    const ssize_t size = recvmsg(assoc->ready.fd, &header, 0);
    const struct cmsghdr *item = size > 0 ? CMSG_FIRSTHDR(&header) : NULL;

    if (item && item->cmsg_level == IPPROTO_SCTP && item->cmsg_type == SCTP_RCVINFO)
        memcpy(&info, CMSG_DATA(item), sizeof info);
    return interpret_read(vector.iov_base, size, header.msg_flags, &info);
}

/* Not sctp_sendmsg(), which cannot suppress SIGPIPE. */
static int kernel_write(struct sctp_assoc *assoc, const struct sctp_message *message)
{
    const struct sctp_sndinfo info = { .snd_sid = message->stream,
                                       .snd_ppid = htonl(message->ppid) };
    const union {
        const uint8_t *given;
        void *for_iovec;
    } data = { message->data.data };
    struct control control = { 0 };
    struct cmsghdr *item = (struct cmsghdr *)(void *)control.octets;
    struct iovec vector = { data.for_iovec, message->data.size };
    const struct msghdr header = { .msg_iov = &vector,
                                   .msg_iovlen = 1,
                                   .msg_control = &control,
                                   .msg_controllen = CMSG_SPACE(sizeof info) };

    item->cmsg_level = IPPROTO_SCTP;
    item->cmsg_type = SCTP_SNDINFO;
    item->cmsg_len = CMSG_LEN(sizeof info);
    memcpy(CMSG_DATA(item), &info, sizeof info);
    const int error = sendmsg(assoc->ready.fd, &header, MSG_NOSIGNAL) < 0 ? errno : 0;
    const bool full = error == EAGAIN || error == ENOMEM || error == ENOBUFS;

    if (full != ((assoc->ready.events & EV_WRITE) != 0))
        watch(assoc, assoc->ready.fd, full ? EV_READ | EV_WRITE : EV_READ);
    return full ? EAGAIN : error;
}

static void kernel_shut_down(struct sctp_assoc *assoc)
{
    shutdown(assoc->ready.fd, SHUT_WR);
}

static void kernel_release(struct sctp_assoc *assoc, bool abort)
{
    if (assoc->ready.fd >= 0)
        close_socket(assoc->ready.fd, abort);
}

const struct sctp_backend sctp_kernel_backend = {
    .listen = kernel_listen,
    .stop_listening = kernel_stop_listening,
    .connect = kernel_connect,
    .read = kernel_read,
    .write = kernel_write,
    .shut_down = kernel_shut_down,
    .release = kernel_release,
    .reads_per_turn = READS_PER_TURN,
};
