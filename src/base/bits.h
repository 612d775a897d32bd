/* Bit fields in octets, most significant bit first. Callers check the bounds. */
#ifndef BASE_BITS_H
#define BASE_BITS_H

#include <s102/types.h>

/* Bits that belong to someone else, starting anywhere in an octet. */
struct span {
    const uint8_t *data;
    uint32_t offset;
    uint32_t bits;
};

/* Longer input is seen up to this size only, which is far above every protocol's limit. */
enum { SPAN_MAX_OCTETS = 1 << 28 };

static inline struct span span_of(struct s102_bytes bytes)
{
    const uint32_t size = bytes.size < SPAN_MAX_OCTETS ? (uint32_t)bytes.size : SPAN_MAX_OCTETS;

    return (struct span){ .data = bytes.data, .bits = size * 8 };
}

/* For a span that starts on an octet boundary. */
static inline struct s102_bytes span_bytes(struct span span)
{
    return (struct s102_bytes){ span.data ? span.data + span.offset / 8 : NULL, span.bits / 8 };
}

/* A mask of up to 8 bits. */
static inline uint32_t low_bits(uint32_t count)
{
    return count < 8 ? (1U << count) - 1 : UINT8_MAX;
}

/* Up to 64 bits. */
static inline uint64_t bits_get(const uint8_t *data, uint32_t offset, uint32_t bits)
{
    const uint32_t room = 8 - offset % 8;

    if (bits == 0)
        return 0;
    data += offset / 8;
    uint64_t value = *data++ & low_bits(room);

    if (bits <= room)
        return value >> (room - bits);
    for (bits -= room; bits >= 8; bits -= 8)
        value = value << 8 | *data++;
    return bits > 0 ? value << bits | (uint64_t)(*data >> (8 - bits)) : value;
}

/* Replaces bits in octets that are already initialised. */
static inline void bits_set(uint8_t *data, uint32_t offset, uint32_t bits, uint64_t value)
{
    while (bits > 0) {
        const uint32_t room = 8 - (offset & 7);
        const uint32_t taken = bits < room ? bits : room;
        const uint32_t mask = low_bits(taken) << (room - taken);
        const uint32_t part = (uint32_t)(value >> (bits - taken)) << (room - taken);

        data[offset / 8] = (uint8_t)((data[offset / 8] & ~mask) | (part & mask));
        offset += taken;
        bits -= taken;
    }
}

/* Writes bits at the end of what is written, and zeros up to the next octet. */
static inline void bits_append(uint8_t *data, uint32_t offset, uint32_t bits, uint64_t value)
{
    const uint32_t room = -offset % 8;

    data += offset / 8;
    if (room > 0 && bits > 0) {
        const uint32_t part = (uint32_t)(bits > room ? value >> (bits - room)
                                                     : (value & low_bits(bits)) << (room - bits));

        *data = (uint8_t)((*data & ~low_bits(room)) | (part & low_bits(room)));
        data++;
        bits = bits > room ? bits - room : 0;
    }
    for (; bits >= 8; bits -= 8)
        *data++ = (uint8_t)(value >> (bits - 8));
    if (bits > 0)
        *data = (uint8_t)(value << (8 - bits));
}

/* Octet `index` of a span; a last, partial one is filled with zeros on the right. */
static inline uint8_t span_octet(struct span span, uint32_t index)
{
    const uint32_t left = span.bits - index * 8;
    const uint32_t bits = left < 8 ? left : 8;

    return (uint8_t)(bits_get(span.data, span.offset + index * 8, bits) << (8 - bits));
}

#endif
