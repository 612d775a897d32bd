/* OpenSSL's algorithms, looked up once for the process: a look-up by name costs several times what
 * a NAS message's cryptography does. They never change, and any thread may use them. Each function
 * returns NULL if OpenSSL lacks the algorithm. */
#ifndef AKA_ALGORITHMS_H
#define AKA_ALGORITHMS_H

#include <openssl/evp.h>

const EVP_CIPHER *algorithm_aes_ecb(void);
const EVP_CIPHER *algorithm_aes_ctr(void);

/* A context that needs only its key. The caller frees it. */
EVP_MAC_CTX *algorithm_new_aes_cmac(void);
EVP_MAC_CTX *algorithm_new_hmac_sha256(void);

#endif
