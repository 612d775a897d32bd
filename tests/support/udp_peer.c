#include "support/udp_peer.h"

#include <sys/time.h>
#include <unistd.h>

struct udp_peer udp_peer_open(const char *local)
{
    const struct timeval patience = { .tv_sec = 60 };
    struct udp_peer peer = { .address = address(local) };
    struct sockaddr_storage own;
    socklen_t size = s102_addr_to_sockaddr(&peer.address, &own);

    peer.fd = socket(own.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (peer.fd < 0 || bind(peer.fd, (struct sockaddr *)&own, size) != 0) {
        assert_int_equal(peer.address.family, S102_IPV6);
        print_message("skipped: this machine has no IPv6 loopback\n");
        skip();
    }
    assert_int_equal(getsockname(peer.fd, (struct sockaddr *)&own, &size), 0);
    assert_int_equal(setsockopt(peer.fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience), 0);
    peer.address = s102_addr_from_sockaddr((struct sockaddr *)&own);
    return peer;
}

void udp_peer_close(const struct udp_peer *peer)
{
    close(peer->fd);
}

void udp_peer_send(const struct udp_peer *peer, struct s102_addr to, struct s102_bytes data)
{
    struct sockaddr_storage target;
    const socklen_t size = s102_addr_to_sockaddr(&to, &target);

    assert_int_equal(sendto(peer->fd, data.data, data.size, 0, (struct sockaddr *)&target, size),
                     data.size);
}

struct s102_bytes udp_peer_receive(const struct udp_peer *peer, struct s102_addr *from)
{
    uint8_t buffer[65536];
    struct sockaddr_storage sender = { 0 };
    socklen_t sender_size = sizeof sender;
    const ssize_t size =
        recvfrom(peer->fd, buffer, sizeof buffer, 0, (struct sockaddr *)&sender, &sender_size);

    assert_true(size >= 0);
    if (from)
        *from = s102_addr_from_sockaddr((struct sockaddr *)&sender);
    return kept((struct s102_bytes){ buffer, (size_t)size });
}
