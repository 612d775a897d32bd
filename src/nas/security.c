#include "nas/security.h"

#include "aka/algorithms.h"
#include "aka/kdf.h"
#include <limits.h>
#include <openssl/crypto.h>
#include <string.h>

enum { FC_KENB = 0x11, FC_ALGORITHM_KEY = 0x15, CIPHERING_KEY = 1, INTEGRITY_KEY = 2 };
enum { SEQUENCE_OCTET = 5, HEADER_OCTETS = 6, SERVICE_REQUEST_OCTETS = 4, AES_BLOCK = 16 };

const struct name nas_check_names[] = {
    { NAS_VERIFIED, "verified" },
    { NAS_UNPROTECTED, "unprotected" },
    { NAS_NO_CONTEXT, "no_context" },
    { NAS_WRONG_MAC, "wrong_mac" },
    { NAS_REPLAYED, "replayed" },
    { NAS_UNREADABLE, "unreadable" },
    { 0 },
};

static void first_block(struct nas_algorithm_input input, uint8_t block[AES_BLOCK])
{
    memset(block, 0, AES_BLOCK);
    bits_set(block, 0, 32, input.count);
    bits_set(block, 32, 5, input.bearer);
    bits_set(block, 37, 1, input.direction == DOWNLINK);
}

bool nas_eia2(struct nas_algorithm_input input, struct s102_bytes message, uint32_t *mac)
{
    EVP_MAC_CTX *context = algorithm_new_aes_cmac();
    uint8_t block[AES_BLOCK];
    size_t size;

    first_block(input, block);
    const bool done = context && EVP_MAC_init(context, input.key, NAS_KEY_SIZE, NULL) &&
                      EVP_MAC_update(context, block, 8) &&
                      EVP_MAC_update(context, message.data, message.size) &&
                      EVP_MAC_final(context, block, &size, sizeof block);

    EVP_MAC_CTX_free(context);
    *mac = (uint32_t)bits_get(block, 0, 32);
    return done;
}

bool nas_eea2(struct nas_algorithm_input input, struct s102_bytes message, uint8_t *out)
{
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    uint8_t block[AES_BLOCK];
    int size;

    first_block(input, block);
    const bool done = context && message.size <= INT_MAX &&
                      EVP_EncryptInit_ex(context, algorithm_aes_ctr(), NULL, input.key, block) &&
                      EVP_EncryptUpdate(context, out, &size, message.data, (int)message.size);

    EVP_CIPHER_CTX_free(context);
    return done;
}

static bool derive_key(const uint8_t *kasme, uint8_t use, uint8_t algorithm, uint8_t *key)
{
    const struct s102_bytes parameters[] = { { &use, 1 }, { &algorithm, 1 } };
    uint8_t derived[KDF_SIZE] = { 0 };
    const bool done = kdf((struct s102_bytes){ kasme, NAS_KASME_SIZE }, FC_ALGORITHM_KEY,
                          parameters, COUNT_OF(parameters), derived);

    memcpy(key, derived + KDF_SIZE - NAS_KEY_SIZE, NAS_KEY_SIZE);
    OPENSSL_cleanse(derived, sizeof derived);
    return done;
}

bool nas_security_start(struct nas_security *s, enum direction sends,
                        const uint8_t kasme[NAS_KASME_SIZE], uint8_t ksi,
                        enum nas_ciphering ciphering, enum nas_integrity integrity)
{
    struct nas_security fresh = {
        .active = true, .sends = sends, .ksi = ksi, .ciphering = ciphering, .integrity = integrity
    };
    const bool done = integrity == NAS_EIA2 && (ciphering == NAS_EEA0 || ciphering == NAS_EEA2) &&
                      derive_key(kasme, CIPHERING_KEY, (uint8_t)ciphering, fresh.ciphering_key) &&
                      derive_key(kasme, INTEGRITY_KEY, (uint8_t)integrity, fresh.integrity_key);

    memcpy(fresh.kasme, kasme, NAS_KASME_SIZE);
    if (done)
        *s = fresh;
    nas_security_clear(&fresh);
    return done;
}

void nas_security_start_unauthenticated(struct nas_security *s, enum direction sends)
{
    *s = (struct nas_security){ .active = true, .sends = sends };
}

void nas_security_clear(struct nas_security *s)
{
    OPENSSL_cleanse(s, sizeof *s);
}

bool nas_derive_kenb(const struct nas_security *s, uint32_t uplink_count,
                     uint8_t kenb[NAS_KENB_SIZE])
{
    uint8_t count[4] = { 0 };

    bits_set(count, 0, 32, uplink_count);
    return s->active && kdf((struct s102_bytes){ s->kasme, NAS_KASME_SIZE }, FC_KENB,
                            &(struct s102_bytes){ count, sizeof count }, 1, kenb);
}

static bool compute_mac(const struct nas_security *s, enum direction direction, uint32_t count,
                        struct s102_bytes covered, uint32_t *mac)
{
    *mac = 0;
    return s->integrity == NAS_EIA0 ||
           nas_eia2((struct nas_algorithm_input){ s->integrity_key, count, 0, direction }, covered,
                    mac);
}

static bool needs_cipher(const struct nas_security *s, enum nas_header header)
{
    return s->ciphering == NAS_EEA2 &&
           (header == NAS_INTEGRITY_CIPHERED || header == NAS_INTEGRITY_CIPHERED_NEW_CONTEXT);
}

static bool is_protecting(enum nas_header header)
{
    return header >= NAS_INTEGRITY && header <= NAS_INTEGRITY_CIPHERED_NEW_CONTEXT;
}

struct s102_bytes nas_protect(struct nas_security *s, enum nas_header header,
                              struct s102_bytes plain, uint8_t *out)
{
    const struct s102_bytes nothing = { out, 0 };
    const uint32_t count = s->next_count[s->sends];
    uint8_t *body = out + HEADER_OCTETS;
    uint32_t mac;

    if (!s->active || count >= NAS_COUNTS || !is_protecting(header) || plain.size == 0 ||
        plain.size > NAS_MAX_MESSAGE - HEADER_OCTETS)
        return nothing;
    memmove(body, plain.data, plain.size);
    out[0] = (uint8_t)(header << 4 | NAS_EMM);
    out[SEQUENCE_OCTET] = (uint8_t)count;
    if (needs_cipher(s, header) &&
        !nas_eea2((struct nas_algorithm_input){ s->ciphering_key, count, 0, s->sends },
                  (struct s102_bytes){ body, plain.size }, body))
        return nothing;
    if (!compute_mac(s, s->sends, count,
                     (struct s102_bytes){ out + SEQUENCE_OCTET, plain.size + 1 }, &mac))
        return nothing;
    bits_append(out, 8, 32, mac);
    s->next_count[s->sends]++;
    return (struct s102_bytes){ out, plain.size + HEADER_OCTETS };
}

struct s102_bytes nas_service_request(struct nas_security *s, uint8_t out[4])
{
    const uint32_t count = s->next_count[UPLINK];
    uint32_t mac;

    out[0] = NAS_SERVICE_REQUEST_HEADER << 4 | NAS_EMM;
    out[1] = (uint8_t)((uint32_t)s->ksi << 5 | (count & 31));
    if (!s->active || s->sends != UPLINK || count >= NAS_COUNTS ||
        !compute_mac(s, UPLINK, count, (struct s102_bytes){ out, 2 }, &mac))
        return (struct s102_bytes){ out, 0 };
    bits_append(out, 16, 16, mac & UINT16_MAX);
    s->next_count[UPLINK]++;
    return (struct s102_bytes){ out, SERVICE_REQUEST_OCTETS };
}

/* What a message says of itself: the low bits of its count and of its MAC. */
struct claim {
    struct s102_bytes covered;
    uint32_t sequence, sequences, mac, mac_mask;
};

static bool holds(const struct nas_security *s, enum direction direction, const struct claim *claim,
                  uint32_t count)
{
    uint32_t mac;

    return count < NAS_COUNTS && compute_mac(s, direction, count, claim->covered, &mac) &&
           (s->integrity == NAS_EIA0 || (mac & claim->mac_mask) == claim->mac);
}

enum nas_check nas_verify(struct nas_security *s, struct s102_bytes data,
                          struct nas_verified *verified)
{
    if (data.size < 2)
        return NAS_UNREADABLE;
    const enum direction direction = s->sends == UPLINK ? DOWNLINK : UPLINK;
    const enum nas_header header = (enum nas_header)(data.data[0] >> 4);
    struct s102_bytes plain = data;
    struct claim claim;

    if ((data.data[0] & 15) != NAS_EMM || header == NAS_PLAIN)
        return NAS_UNPROTECTED;
    if (!s->active)
        return NAS_NO_CONTEXT;
    if (header >= NAS_SERVICE_REQUEST_HEADER && direction == UPLINK &&
        data.size >= SERVICE_REQUEST_OCTETS) {
        if (data.data[1] >> 5 != (s->ksi & 7))
            return NAS_NO_CONTEXT;
        claim = (struct claim){ { data.data, 2 },
                                data.data[1] & 31U,
                                32,
                                (uint32_t)bits_get(data.data, 16, 16),
                                UINT16_MAX };
    } else if (is_protecting(header) && data.size > HEADER_OCTETS) {
        plain = (struct s102_bytes){ data.data + HEADER_OCTETS, data.size - HEADER_OCTETS };
        claim = (struct claim){ { data.data + SEQUENCE_OCTET, plain.size + 1 },
                                data.data[SEQUENCE_OCTET],
                                256,
                                (uint32_t)bits_get(data.data, 8, 32),
                                UINT32_MAX };
    } else {
        return NAS_UNREADABLE;
    }
    /* The lowest count not yet used that ends in the sequence number. */
    const uint32_t next = s->next_count[direction];
    const uint32_t count = next + (claim.sequence - next) % claim.sequences;

    if (!holds(s, direction, &claim, count))
        return holds(s, direction, &claim, count - claim.sequences) ? NAS_REPLAYED : NAS_WRONG_MAC;
    if (needs_cipher(s, header)) {
        if (plain.size > sizeof verified->deciphered ||
            !nas_eea2((struct nas_algorithm_input){ s->ciphering_key, count, 0, direction }, plain,
                      verified->deciphered))
            return NAS_UNREADABLE;
        plain.data = verified->deciphered;
    }
    s->next_count[direction] = count + 1;
    verified->header = header;
    verified->count = count;
    verified->plain = plain;
    return NAS_VERIFIED;
}
