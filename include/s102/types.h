/* The values that all of libs102 shares. */
#ifndef S102_TYPES_H
#define S102_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

#ifdef __cplusplus
extern "C" {
#endif

#define S102_VERSION "0.1.0"

/* The registered UDP port of S102. */
#define S102_PORT 23272

/* Later releases may add values at the end. */
enum s102_error {
    S102_OK,
    S102_ERR_TRUNCATED,      /* the data ends inside a field */
    S102_ERR_LENGTH,         /* a length or count disagrees with the data */
    S102_ERR_VALUE,          /* a field holds a value that it may not have */
    S102_ERR_MISSING,        /* something required is absent */
    S102_ERR_UNKNOWN_TYPE,   /* the message type is not defined */
    S102_ERR_UNSUPPORTED,    /* well-formed, but not served here */
    S102_ERR_LIMIT,          /* a stated limit of size or number is reached */
    S102_ERR_NO_MEMORY,      /* an allocation failed */
    S102_ERR_UNKNOWN_MOBILE, /* there is no context for that mobile */
    S102_ERR_STATE,          /* not possible in the present state */
    S102_ERR_SYSTEM,         /* the operating system refused */
};

/* A static description of `error`. */
const char *s102_strerror(enum s102_error error);

/* Microseconds. An instant is read from any clock of the caller's that never goes back. */
typedef int64_t s102_time;
#define S102_MILLISECOND INT64_C(1000)
#define S102_SECOND INT64_C(1000000)
#define S102_NEVER INT64_MAX

/* Octets that belong to someone else. */
struct s102_bytes {
    const uint8_t *data;
    size_t size;
};

enum s102_family { S102_FAMILY_NONE, S102_IPV4, S102_IPV6 };

/* An IP address and port. All zero means "none". */
struct s102_addr {
    enum s102_family family;
    uint16_t port;     /* host order */
    uint8_t ip[16];    /* network order; IPv4 uses the first four octets */
    uint32_t scope_id; /* the interface of a link-local IPv6 address */
};

#define S102_ADDR_TEXT_SIZE 72

/* Reads "192.0.2.1", "192.0.2.1:5000", "2001:db8::1", "[fe80::1%eth0]:5000" or "localhost".
 * No name is looked up. */
enum s102_error s102_addr_parse(struct s102_addr *addr, const char *text, uint16_t default_port);

/* Writes the address with its port and returns `text`. */
char *s102_addr_format(const struct s102_addr *addr, char text[S102_ADDR_TEXT_SIZE]);

/* An IPv4-mapped IPv6 address becomes IPv4; a family other than IP gives "none". */
struct s102_addr s102_addr_from_sockaddr(const struct sockaddr *sockaddr);

/* Returns the length of the socket address written. */
socklen_t s102_addr_to_sockaddr(const struct s102_addr *addr, struct sockaddr_storage *sockaddr);

/* Marks all that an IPv4 or IPv6 socket sends with a DSCP of 0 to 63. */
enum s102_error s102_socket_set_dscp(int fd, uint8_t dscp);

/* One UDP datagram. `local` is the address that it reached, or must leave from; "none" leaves
 * that to the socket. */
struct s102_datagram {
    struct s102_addr local;
    struct s102_addr remote;
    struct s102_bytes data;
};

/* The values are A21's. */
enum s102_identity_type {
    S102_IDENTITY_NONE = 0,
    S102_IDENTITY_MEID = 1,
    S102_IDENTITY_ESN = 5,
    S102_IDENTITY_IMSI = 6,
};

/* An IMSI is 10 to 15 decimal digits, a MEID 14 and an ESN 8 upper-case hex digits. */
struct s102_identity {
    enum s102_identity_type type;
    char digits[16];
};

/* Checks `digits` against the rules of `type`. Hex digits may be in either case. */
enum s102_error s102_identity_parse(struct s102_identity *identity, enum s102_identity_type type,
                                    const char *digits);

/* A 1x sector: A21's Reference Cell ID, and S1AP's cdma2000 Sector ID. */
struct s102_cell {
    uint16_t market_id;
    uint8_t switch_number;
    uint16_t cell;  /* 12 bits */
    uint8_t sector; /* 4 bits; 0 is omnidirectional */
};

/* The A21 causes of S102. A peer may send any other value up to 255. */
enum s102_cause {
    S102_CAUSE_NONE = -1,
    S102_CAUSE_UNKNOWN_MOBILE = 0x00,
    S102_CAUSE_UNKNOWN_CELL = 0x01,
    S102_CAUSE_TUNNELLING_UNAVAILABLE = 0x02,
    S102_CAUSE_NO_RESOURCES = 0x03,
    S102_CAUSE_UNSPECIFIED = 0x07,
    S102_CAUSE_REJECTION = 0x08,
    S102_CAUSE_ABORT_HANDOFF = 0x0a,
    S102_CAUSE_VERSION_UNSUPPORTED = 0x0b,
    S102_CAUSE_MAX = 0xff,
};

/* A static name such as "unknown_cell". */
const char *s102_cause_name(enum s102_cause cause);

/* The values are those of the GCSNA Status element. */
enum s102_handoff_status { S102_HANDOFF_NONE, S102_HANDOFF_SUCCESS, S102_HANDOFF_FAILURE };

/* How a request ended. */
enum s102_outcome { S102_ACKNOWLEDGED, S102_REFUSED, S102_TIMED_OUT };

enum s102_log_level { S102_LOG_ERROR, S102_LOG_WARNING, S102_LOG_INFO, S102_LOG_DEBUG };

/* One line of UTF-8 with no control characters and no line end. */
typedef void s102_log_fn(void *user, enum s102_log_level level, const char *line);

/* The rules of the A21 hop. Defaults are in parentheses. */
struct s102_link_config {
    s102_time tack;                /* Tack-21: 0.1 to 60 s (1 s) */
    uint32_t retries;              /* resends of a request: 0 to 100 (3) */
    uint32_t reply_port;           /* where a peer is answered; 0 is its source port (0) */
    s102_time reply_cache_age;     /* how long a repeated request is recognised (30 s) */
    uint32_t reply_cache_size;     /* how many requests are remembered for that (262144) */
    uint32_t max_queue_per_mobile; /* unanswered requests for one mobile (32) */
    uint32_t max_queue_per_peer;   /* unanswered requests to one peer (65536) */
    uint32_t max_queue;            /* unanswered requests in all (262144) */
    uint32_t max_peers;            /* distinct pairs of local and remote address (65536) */
};

/* A count since the start. The strings are static. */
struct s102_counter {
    const char *name;
    const char *help;
    uint64_t value;
};

#ifdef __cplusplus
}
#endif

#endif
