/* What the rest of the project needs of addresses beyond <s102/types.h>. */
#ifndef BASE_ADDR_H
#define BASE_ADDR_H

#include "base/hash.h"

bool addr_same_host(const struct s102_addr *a, const struct s102_addr *b);
bool addr_equal(const struct s102_addr *a, const struct s102_addr *b);
bool addr_identical(const struct s102_addr *a, const struct s102_addr *b); /* the scope too */
bool addr_is_wildcard(const struct s102_addr *addr);
bool addr_is_loopback(const struct s102_addr *addr);
size_t addr_ip_size(const struct s102_addr *addr);

/* An address without padding, to be hashed. */
struct packed_addr {
    uint8_t octets[23];
};
struct packed_addr addr_packed(const struct s102_addr *addr);

/* For a table of addresses. */
uint64_t addr_key(const struct hash_key *key, const struct s102_addr *addr);

/* The hosts that share the first `prefix` bits of `base`. */
struct subnet {
    struct s102_addr base;
    uint8_t prefix;
};

/* Reads "192.0.2.0/24", "2001:db8::/32" or one host. */
bool subnet_parse(struct subnet *subnet, const char *text);
bool subnet_contains(const struct subnet *subnet, const struct s102_addr *addr);

/* The address as text that lasts to the end of the enclosing block. */
#define ADDR_TEXT(addr) s102_addr_format(addr, (char[S102_ADDR_TEXT_SIZE]){ 0 })

#endif
