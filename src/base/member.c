#include "base/member.h"

uint64_t member_get(const void *base, struct member member)
{
    const void *place = (const char *)base + member.offset;

    switch (member.size) {
    case sizeof(uint8_t):
        return *(const uint8_t *)place;
    case sizeof(uint16_t):
        return *(const uint16_t *)place;
    case sizeof(uint32_t):
        return *(const uint32_t *)place;
    case sizeof(uint64_t):
        return *(const uint64_t *)place;
    default:
        return 0;
    }
}

void member_set(void *base, struct member member, uint64_t value)
{
    void *place = member_place(base, member);

    if (member.size == sizeof(uint8_t))
        *(uint8_t *)place = (uint8_t)value;
    else if (member.size == sizeof(uint16_t))
        *(uint16_t *)place = (uint16_t)value;
    else if (member.size == sizeof(uint32_t))
        *(uint32_t *)place = (uint32_t)value;
    else if (member.size == sizeof(uint64_t))
        *(uint64_t *)place = value;
}
