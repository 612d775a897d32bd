#include "aka/milenage.h"

#include "aka/algorithms.h"
#include "base/bits.h"
#include <string.h>

struct block {
    uint8_t octets[MILENAGE_BLOCK];
};

/* AES under K, with OPc and TEMP. The first failure sticks. */
struct kernel {
    EVP_CIPHER_CTX *aes;
    bool working;
    struct block opc, temp;
};

static struct block block_of(const uint8_t octets[MILENAGE_BLOCK])
{
    struct block block;

    memcpy(block.octets, octets, MILENAGE_BLOCK);
    return block;
}

static struct block added(struct block a, struct block b)
{
    for (size_t i = 0; i < MILENAGE_BLOCK; i++)
        a.octets[i] ^= b.octets[i];
    return a;
}

static struct kernel kernel_open(const uint8_t k[MILENAGE_BLOCK])
{
    EVP_CIPHER_CTX *aes = EVP_CIPHER_CTX_new();

    return (struct kernel){
        .aes = aes, .working = aes && EVP_EncryptInit_ex(aes, algorithm_aes_ecb(), NULL, k, NULL)
    };
}

static bool kernel_close(struct kernel *kernel)
{
    EVP_CIPHER_CTX_free(kernel->aes);
    return kernel->working;
}

static struct block encrypted(struct kernel *kernel, struct block in)
{
    struct block out = { 0 };
    int size;

    kernel->working = kernel->working &&
                      EVP_EncryptUpdate(kernel->aes, out.octets, &size, in.octets, MILENAGE_BLOCK);
    return out;
}

static struct kernel kernel_for(const struct milenage_keys *keys,
                                const uint8_t rand[MILENAGE_BLOCK])
{
    struct kernel kernel = kernel_open(keys->k);

    kernel.opc = block_of(keys->opc);
    kernel.temp = encrypted(&kernel, added(block_of(rand), kernel.opc));
    return kernel;
}

/* OUT1 to OUT5. Only OUT1 has an input of its own; the others take TEMP. */
static struct block output(struct kernel *kernel, size_t number, struct block in)
{
    static const struct {
        uint8_t rotation; /* in octets */
        uint8_t constant;
    } steps[] = { [1] = { 8, 0 }, { 0, 1 }, { 4, 2 }, { 8, 4 }, { 12, 8 } };
    struct block rotated;

    in = added(in, kernel->opc);
    for (size_t i = 0; i < MILENAGE_BLOCK; i++)
        rotated.octets[i] = in.octets[(i + steps[number].rotation) % MILENAGE_BLOCK];
    rotated.octets[MILENAGE_BLOCK - 1] ^= steps[number].constant;
    if (number == 1)
        rotated = added(rotated, kernel->temp);
    return added(encrypted(kernel, rotated), kernel->opc);
}

bool milenage_opc(const uint8_t k[MILENAGE_BLOCK], const uint8_t op[MILENAGE_BLOCK],
                  uint8_t opc[MILENAGE_BLOCK])
{
    struct kernel kernel = kernel_open(k);
    const struct block result = added(encrypted(&kernel, block_of(op)), block_of(op));

    memcpy(opc, result.octets, MILENAGE_BLOCK);
    return kernel_close(&kernel);
}

bool milenage_f1(const struct milenage_keys *keys, const uint8_t rand[MILENAGE_BLOCK], uint64_t sqn,
                 uint16_t amf, struct milenage_macs *macs)
{
    struct kernel kernel = kernel_for(keys, rand);
    struct block in = { 0 };

    bits_set(in.octets, 0, 64, sqn << 16 | amf);
    bits_set(in.octets, 64, 64, sqn << 16 | amf);
    const struct block out = output(&kernel, 1, in);

    memcpy(macs->mac_a, out.octets, MILENAGE_MAC);
    memcpy(macs->mac_s, out.octets + MILENAGE_MAC, MILENAGE_MAC);
    return kernel_close(&kernel);
}

bool milenage_f2345(const struct milenage_keys *keys, const uint8_t rand[MILENAGE_BLOCK],
                    struct milenage_outputs *outputs)
{
    struct kernel kernel = kernel_for(keys, rand);
    struct block out[6];

    for (size_t number = 2; number <= 5; number++)
        out[number] = output(&kernel, number, kernel.temp);
    memcpy(outputs->res, out[2].octets + MILENAGE_BLOCK - MILENAGE_RES, MILENAGE_RES);
    memcpy(outputs->ck, out[3].octets, MILENAGE_BLOCK);
    memcpy(outputs->ik, out[4].octets, MILENAGE_BLOCK);
    outputs->ak = bits_get(out[2].octets, 0, 48);
    outputs->ak_resync = bits_get(out[5].octets, 0, 48);
    return kernel_close(&kernel);
}
