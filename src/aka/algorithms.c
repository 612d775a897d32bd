#include "aka/algorithms.h"

#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <stdint.h>

static struct algorithms {
    EVP_CIPHER *aes_ecb, *aes_ctr;
    EVP_MAC_CTX *aes_cmac, *hmac_sha256;
} found;

/* Only a context that has had a key can be copied. */
static EVP_MAC_CTX *new_pattern(const char *name, const char *parameter, char *value)
{
    static const uint8_t no_key[16];
    const OSSL_PARAM parameters[] = { OSSL_PARAM_construct_utf8_string(parameter, value, 0),
                                      OSSL_PARAM_construct_end() };
    EVP_MAC *mac = EVP_MAC_fetch(NULL, name, NULL);
    EVP_MAC_CTX *pattern = mac ? EVP_MAC_CTX_new(mac) : NULL;

    EVP_MAC_free(mac);
    if (pattern && EVP_MAC_init(pattern, no_key, sizeof no_key, parameters))
        return pattern;
    EVP_MAC_CTX_free(pattern);
    return NULL;
}

static void look_up(void)
{
    found = (struct algorithms){
        EVP_CIPHER_fetch(NULL, "AES-128-ECB", NULL),
        EVP_CIPHER_fetch(NULL, "AES-128-CTR", NULL),
        new_pattern("CMAC", OSSL_MAC_PARAM_CIPHER, (char[]){ "AES-128-CBC" }),
        new_pattern("HMAC", OSSL_MAC_PARAM_DIGEST, (char[]){ "SHA256" }),
    };
}

static const struct algorithms *algorithms(void)
{
    static CRYPTO_ONCE once = CRYPTO_ONCE_STATIC_INIT;

    CRYPTO_THREAD_run_once(&once, look_up);
    return &found;
}

const EVP_CIPHER *algorithm_aes_ecb(void)
{
    return algorithms()->aes_ecb;
}

const EVP_CIPHER *algorithm_aes_ctr(void)
{
    return algorithms()->aes_ctr;
}

static EVP_MAC_CTX *copy_of(const EVP_MAC_CTX *pattern)
{
    return pattern ? EVP_MAC_CTX_dup(pattern) : NULL;
}

EVP_MAC_CTX *algorithm_new_aes_cmac(void)
{
    return copy_of(algorithms()->aes_cmac);
}

EVP_MAC_CTX *algorithm_new_hmac_sha256(void)
{
    return copy_of(algorithms()->hmac_sha256);
}
