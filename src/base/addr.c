#include "base/addr.h"

#include "base/text.h"
#include <arpa/inet.h>
#include <net/if.h>
#include <string.h>

size_t addr_ip_size(const struct s102_addr *addr)
{
    return addr->family == S102_IPV6 ? 16 : addr->family == S102_IPV4 ? 4 : 0;
}

bool addr_same_host(const struct s102_addr *a, const struct s102_addr *b)
{
    /* Constant sizes let the compiler do without a call. */
    return a->family == b->family &&
           (a->family == S102_IPV4 ? memcmp(a->ip, b->ip, 4) == 0
                                   : a->family != S102_IPV6 || memcmp(a->ip, b->ip, 16) == 0);
}

bool addr_equal(const struct s102_addr *a, const struct s102_addr *b)
{
    return addr_same_host(a, b) && a->port == b->port;
}

bool addr_identical(const struct s102_addr *a, const struct s102_addr *b)
{
    return addr_equal(a, b) && a->scope_id == b->scope_id;
}

bool addr_is_wildcard(const struct s102_addr *addr)
{
    return memcmp(addr->ip, &in6addr_any, addr_ip_size(addr)) == 0;
}

bool addr_is_loopback(const struct s102_addr *addr)
{
    if (addr->family == S102_IPV6)
        return memcmp(addr->ip, &in6addr_loopback, sizeof addr->ip) == 0;
    return addr->family == S102_IPV4 && addr->ip[0] == 127;
}

struct packed_addr addr_packed(const struct s102_addr *addr)
{
    struct packed_addr packed = { { (uint8_t)addr->family } };

    memcpy(packed.octets + 1, &addr->port, sizeof addr->port);
    memcpy(packed.octets + 3, &addr->scope_id, sizeof addr->scope_id);
    memcpy(packed.octets + 7, addr->ip, addr_ip_size(addr));
    return packed;
}

static void unmap_ipv4(struct s102_addr *addr)
{
    static const uint8_t prefix[12] = { [10] = 0xff, [11] = 0xff };

    if (memcmp(addr->ip, prefix, sizeof prefix) != 0)
        return;
    addr->family = S102_IPV4;
    memcpy(addr->ip, addr->ip + sizeof prefix, 4);
    memset(addr->ip + 4, 0, sizeof addr->ip - 4);
}

static bool parse_host(struct s102_addr *addr, char *host)
{
    char *zone = strchr(host, '%');
    int64_t index;

    addr->family = S102_IPV4;
    if (inet_pton(AF_INET, strcasecmp(host, "localhost") == 0 ? "127.0.0.1" : host, addr->ip) == 1)
        return true;
    if (zone) {
        *zone++ = '\0';
        addr->scope_id = text_to_number(zone, &index) ? (uint32_t)index : if_nametoindex(zone);
    }
    addr->family = S102_IPV6;
    if ((zone && addr->scope_id == 0) || inet_pton(AF_INET6, host, addr->ip) != 1)
        return false;
    unmap_ipv4(addr);
    return true;
}

enum s102_error s102_addr_parse(struct s102_addr *addr, const char *text, uint16_t default_port)
{
    struct s102_addr parsed = { .port = default_port };
    char copy[S102_ADDR_TEXT_SIZE];
    char *host = copy;
    char *colon = NULL;
    int64_t port;

    if (!text_copy(copy, sizeof copy, text))
        return S102_ERR_VALUE;
    if (host[0] == '[') {
        char *end = strchr(++host, ']');

        if (!end || (end[1] != '\0' && end[1] != ':'))
            return S102_ERR_VALUE;
        *end = '\0';
        colon = end[1] == ':' ? end + 1 : NULL;
    } else if (strchr(host, ':') == strrchr(host, ':')) {
        colon = strchr(host, ':');
    }
    if (colon) {
        *colon = '\0';
        if (!text_is_digits(colon + 1, 1, 5) || !text_to_number(colon + 1, &port) ||
            port > UINT16_MAX)
            return S102_ERR_VALUE;
        parsed.port = (uint16_t)port;
    }
    if (!parse_host(&parsed, host))
        return S102_ERR_VALUE;
    *addr = parsed;
    return S102_OK;
}

char *s102_addr_format(const struct s102_addr *addr, char text[S102_ADDR_TEXT_SIZE])
{
    struct text out = text_in(text, S102_ADDR_TEXT_SIZE);
    char host[INET6_ADDRSTRLEN];

    if (addr->family == S102_IPV4)
        text_format(&out, "%u.%u.%u.%u:%u", addr->ip[0], addr->ip[1], addr->ip[2], addr->ip[3],
                    addr->port);
    else if (addr->family != S102_IPV6 || !inet_ntop(AF_INET6, addr->ip, host, sizeof host))
        text_add(&out, "none");
    else if (addr->scope_id != 0)
        text_format(&out, "[%s%%%u]:%u", host, addr->scope_id, addr->port);
    else
        text_format(&out, "[%s]:%u", host, addr->port);
    return text;
}

struct s102_addr s102_addr_from_sockaddr(const struct sockaddr *sockaddr)
{
    struct s102_addr addr = { 0 };

    if (sockaddr->sa_family == AF_INET) {
        struct sockaddr_in in;

        memcpy(&in, sockaddr, sizeof in);
        addr = (struct s102_addr){ .family = S102_IPV4, .port = ntohs(in.sin_port) };
        memcpy(addr.ip, &in.sin_addr, sizeof in.sin_addr);
    } else if (sockaddr->sa_family == AF_INET6) {
        struct sockaddr_in6 in6;

        memcpy(&in6, sockaddr, sizeof in6);
        addr = (struct s102_addr){ .family = S102_IPV6,
                                   .port = ntohs(in6.sin6_port),
                                   .scope_id = in6.sin6_scope_id };
        memcpy(addr.ip, &in6.sin6_addr, sizeof in6.sin6_addr);
        unmap_ipv4(&addr);
    }
    return addr;
}

socklen_t s102_addr_to_sockaddr(const struct s102_addr *addr, struct sockaddr_storage *sockaddr)
{
    if (addr->family == S102_IPV6) {
        struct sockaddr_in6 in6 = { .sin6_family = AF_INET6,
                                    .sin6_port = htons(addr->port),
                                    .sin6_scope_id = addr->scope_id };

        memcpy(&in6.sin6_addr, addr->ip, sizeof in6.sin6_addr);
        memcpy(sockaddr, &in6, sizeof in6);
        return sizeof in6;
    }
    struct sockaddr_in in = { .sin_family = AF_INET, .sin_port = htons(addr->port) };

    memcpy(&in.sin_addr, addr->ip, sizeof in.sin_addr);
    memcpy(sockaddr, &in, sizeof in);
    return sizeof in;
}

uint64_t addr_key(const struct hash_key *key, const struct s102_addr *addr)
{
    const struct packed_addr packed = addr_packed(addr);

    return hash_bytes(key, &packed, sizeof packed);
}

bool subnet_parse(struct subnet *subnet, const char *text)
{
    char host[S102_ADDR_TEXT_SIZE];

    if (!text_copy(host, sizeof host, text))
        return false;
    char *slash = strchr(host, '/');

    if (slash)
        *slash = '\0';
    if (s102_addr_parse(&subnet->base, host, 0) != S102_OK || subnet->base.port != 0)
        return false;
    const int64_t bits = 8 * (int64_t)addr_ip_size(&subnet->base);
    int64_t prefix = bits;

    if (slash && (!text_is_digits(slash + 1, 1, 3) || !text_to_number(slash + 1, &prefix)))
        return false;
    subnet->prefix = (uint8_t)prefix;
    return prefix <= bits;
}

bool subnet_contains(const struct subnet *subnet, const struct s102_addr *addr)
{
    const size_t whole = subnet->prefix / 8;
    const unsigned rest = subnet->prefix % 8;

    return addr->family == subnet->base.family && memcmp(addr->ip, subnet->base.ip, whole) == 0 &&
           (rest == 0 || (addr->ip[whole] ^ subnet->base.ip[whole]) >> (8 - rest) == 0);
}

enum s102_error s102_socket_set_dscp(int fd, uint8_t dscp)
{
    const int traffic_class = dscp << 2;

    if (dscp > 63)
        return S102_ERR_VALUE;
    /* An IPv6 socket may carry both families; an IPv4 one refuses the second option. */
    const int v4 = setsockopt(fd, IPPROTO_IP, IP_TOS, &traffic_class, sizeof traffic_class);
    const int v6 = setsockopt(fd, IPPROTO_IPV6, IPV6_TCLASS, &traffic_class, sizeof traffic_class);

    return v4 == 0 || v6 == 0 ? S102_OK : S102_ERR_SYSTEM;
}
