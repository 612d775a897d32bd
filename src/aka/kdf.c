#include "aka/kdf.h"

#include "aka/algorithms.h"
#include <string.h>

bool kdf(struct s102_bytes key, uint8_t fc, const struct s102_bytes *parameters, size_t count,
         uint8_t out[KDF_SIZE])
{
    uint8_t input[KDF_MAX_INPUT] = { fc };
    size_t size = 1;

    for (size_t i = 0; i < count; i++) {
        const size_t length = parameters[i].size;

        if (length > sizeof input || size + length + 2 > sizeof input)
            return false;
        if (length > 0)
            memcpy(input + size, parameters[i].data, length);
        size += length;
        input[size++] = (uint8_t)(length >> 8);
        input[size++] = (uint8_t)length;
    }
    EVP_MAC_CTX *hmac = algorithm_new_hmac_sha256();
    const bool done = hmac && EVP_MAC_init(hmac, key.data, key.size, NULL) &&
                      EVP_MAC_update(hmac, input, size) &&
                      EVP_MAC_final(hmac, out, &size, KDF_SIZE);

    EVP_MAC_CTX_free(hmac);
    return done;
}
