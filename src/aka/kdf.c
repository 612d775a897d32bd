#include "aka/kdf.h"

#include <openssl/evp.h>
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
    return EVP_Q_mac(NULL, "HMAC", NULL, "SHA256", NULL, key.data, key.size, input, size, out,
                     KDF_SIZE, NULL) != NULL;
}
