/* An EPS NAS security context (TS 33.401, TS 24.301 4.4), for the UE or the MME. */
#ifndef NAS_SECURITY_H
#define NAS_SECURITY_H

#include "nas/message.h"

enum {
    NAS_KASME_SIZE = 32,
    NAS_KENB_SIZE = 32,
    NAS_KEY_SIZE = 16,
    NAS_COUNTS = 1 << 24 /* then the context is used up */
};

/* All zero is no context. It holds no resources, and may be copied. */
struct nas_security {
    bool active;
    enum direction sends;
    uint8_t ksi;
    enum nas_ciphering ciphering;
    enum nas_integrity integrity;
    uint32_t next_count[2]; /* by direction */
    uint8_t kasme[NAS_KASME_SIZE], ciphering_key[NAS_KEY_SIZE], integrity_key[NAS_KEY_SIZE];
};

/* Derives the keys and zeroes the counts. False unless given EIA2 with EEA0 or EEA2. */
bool nas_security_start(struct nas_security *s, enum direction sends,
                        const uint8_t kasme[NAS_KASME_SIZE], uint8_t ksi,
                        enum nas_ciphering ciphering, enum nas_integrity integrity);

/* EIA0 and EEA0, for an emergency attach without authentication. It accepts any MAC and count. */
void nas_security_start_unauthenticated(struct nas_security *s, enum direction sends);

/* Wipes the keys. */
void nas_security_clear(struct nas_security *s);

/* Wraps a plain message under the next count. `out` must hold NAS_MAX_MESSAGE octets, and may be
 * where `plain` is. Empty when there is no context, no room or no count left. */
struct s102_bytes nas_protect(struct nas_security *s, enum nas_header header,
                              struct s102_bytes plain, uint8_t *out);

/* The UE's Service Request, likewise. */
struct s102_bytes nas_service_request(struct nas_security *s, uint8_t out[4]);

enum nas_check {
    NAS_VERIFIED,
    NAS_UNPROTECTED, /* it has no security header */
    NAS_NO_CONTEXT,  /* none is active, or a Service Request names another */
    NAS_WRONG_MAC,
    NAS_REPLAYED,   /* the MAC is right for a count that is already past */
    NAS_UNREADABLE, /* too short, too long to decipher, or with a header that is not served */
};
extern const struct name nas_check_names[];

struct nas_verified {
    enum nas_header header;
    uint32_t count;
    struct s102_bytes plain; /* for nas_decode; it points into the input or `deciphered` */
    uint8_t deciphered[8192];
};

/* Checks a received message, a Service Request too. Only NAS_VERIFIED moves the count or fills
 * `verified`. Which messages may come unciphered or unverified is for the role to say. */
enum nas_check nas_verify(struct nas_security *s, struct s102_bytes data,
                          struct nas_verified *verified);

/* `uplink_count` is that of the message that began the connection, or of the Security Mode Complete
 * after a new authentication. */
bool nas_derive_kenb(const struct nas_security *s, uint32_t uplink_count,
                     uint8_t kenb[NAS_KENB_SIZE]);

/* The algorithms themselves (TS 33.401 B.1.3, B.2.3). False if OpenSSL fails. */
struct nas_algorithm_input {
    const uint8_t *key; /* NAS_KEY_SIZE octets */
    uint32_t count;
    uint8_t bearer;
    enum direction direction;
};
bool nas_eia2(struct nas_algorithm_input input, struct s102_bytes message, uint32_t *mac);
bool nas_eea2(struct nas_algorithm_input input, struct s102_bytes message, uint8_t *out);

#endif
