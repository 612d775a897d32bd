#include "io/sctp_carrier.h"

#include "base/addr.h"
#include "base/hash.h"
#include <errno.h>
#include <linux/filter.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

enum { FIRST_DYNAMIC_PORT = 49152, DYNAMIC_PORTS = 16384, FREE_PORT_TRIES = 32 };

static uint16_t random_port(void)
{
    struct random random = random_seeded(0);

    return (uint16_t)(FIRST_DYNAMIC_PORT + random_below(&random, DYNAMIC_PORTS));
}

static void close_from(struct sctp_carriers *set, size_t first)
{
    while (set->count > first) {
        const struct sctp_carrier *carrier = &set->items[--set->count];

        udp_close(carrier->socket);
        if (carrier->claim >= 0)
            close(carrier->claim);
    }
}

void sctp_carriers_close(struct sctp_carriers *set)
{
    close_from(set, 0);
}

static void receive_udp(void *user, const struct s102_datagram *datagram, s102_time now)
{
    struct sctp_carrier *carrier = user;

    (void)now;
    carrier->set->receive(carrier, datagram);
}

static void receive_raw(void *user, const struct s102_datagram *datagram, s102_time now)
{
    struct sctp_carrier *carrier = user;
    struct s102_datagram packet = *datagram;

    (void)now;
    /* Only IPv4 comes with its header, which the kernel has checked. */
    if (packet.remote.family == S102_IPV4) {
        const size_t header = (size_t)(packet.data.data[0] & 0x0f) * 4;

        packet.data = (struct s102_bytes){ packet.data.data + header, packet.data.size - header };
    }
    packet.local.port = packet.remote.port = 0;
    carrier->set->receive(carrier, &packet);
}

/* The kernel knows nothing of our SCTP ports. A name in the abstract socket namespace keeps two
 * processes from answering at the same one, and vanishes with its owner. */
static int claim_port(const struct s102_addr *address)
{
    struct sockaddr_un name = { .sun_family = AF_UNIX };
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "s102-sctp-%s", ADDR_TEXT(address));
    if (fd < 0 || bind(fd, (const struct sockaddr *)&name, sizeof name) == 0)
        return fd;
    const int error = errno;

    close(fd);
    errno = error;
    return -1;
}

/* A raw socket sees all SCTP for its address. Without the filter, only speed would suffer. */
static void filter_port(int fd, const struct s102_addr *address)
{
    const struct sock_filter skip_ipv4 = BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0);
    const struct sock_filter skip_nothing = BPF_STMT(BPF_LDX | BPF_IMM, 0);
    struct sock_filter code[] = {
        address->family == S102_IPV4 ? skip_ipv4 : skip_nothing,
        BPF_STMT(BPF_LD | BPF_H | BPF_IND, 2),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, address->port, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog program = { COUNT_OF(code), code };

    setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program);
}

static bool open_raw(struct sctp_carriers *set, struct s102_addr address, struct fault *fault)
{
    struct sctp_carrier *carrier = &set->items[set->count++];

    address.port = set->sctp_port;
    *carrier =
        (struct sctp_carrier){ .set = set, .mode = SCTP_MODE_RAW, .claim = claim_port(&address) };
    if (carrier->claim < 0)
        return fault_set(fault, S102_ERR_SYSTEM, "cannot bind SCTP %s: %s", ADDR_TEXT(&address),
                         strerror(errno));
    carrier->socket = udp_open_raw(set->loop, &address, IPPROTO_SCTP, receive_raw, carrier, fault);
    if (carrier->socket)
        filter_port(udp_descriptor(carrier->socket), &address);
    return carrier->socket != NULL;
}

static bool open_all_raw(struct sctp_carriers *set, const struct address_list *local,
                         struct fault *fault)
{
    const size_t first = set->count;

    for (size_t i = 0; i < local->count; i++) {
        const struct s102_addr *address = &local->values[i];
        const bool both_families = address->family == S102_IPV6 && addr_is_wildcard(address);

        if (!open_raw(set, *address, fault) ||
            (both_families && !open_raw(set, (struct s102_addr){ .family = S102_IPV4 }, fault))) {
            close_from(set, first);
            return false;
        }
    }
    return true;
}

bool sctp_carriers_add_raw(struct sctp_carriers *set, const struct address_list *local,
                           struct fault *fault)
{
    if (set->sctp_port != 0)
        return open_all_raw(set, local, fault);
    for (int i = 0; i < FREE_PORT_TRIES; i++) {
        set->sctp_port = random_port();
        if (open_all_raw(set, local, fault))
            return true;
    }
    return false;
}

bool sctp_carriers_add_udp(struct sctp_carriers *set, const struct address_list *local,
                           uint16_t *udp_port, struct fault *fault)
{
    const size_t first = set->count;

    if (set->sctp_port == 0)
        set->sctp_port = random_port();
    for (size_t i = 0; i < local->count; i++) {
        struct sctp_carrier *carrier = &set->items[set->count++];
        struct s102_addr address = local->values[i];

        address.port = *udp_port;
        *carrier = (struct sctp_carrier){ .set = set, .mode = SCTP_MODE_UDP, .claim = -1 };
        carrier->socket = udp_open(set->loop, &address, receive_udp, carrier, fault);
        if (!carrier->socket) {
            close_from(set, first);
            return false;
        }
        *udp_port = udp_address(carrier->socket).port;
    }
    return true;
}
