/* Members of a struct that a table names by offset and size. */
#ifndef BASE_MEMBER_H
#define BASE_MEMBER_H

#include <s102/types.h>
#include <stddef.h>

/* An unsigned integer, enum or bool. With size 0 there is none: it reads as 0. */
struct member {
    size_t offset, size;
};

#define MEMBER(type, name)                                          \
    {                                                               \
        offsetof(type, name), sizeof(__typeof__(((type *)0)->name)) \
    }

static inline void *member_place(void *base, struct member member)
{
    return (char *)base + member.offset;
}

uint64_t member_get(const void *base, struct member member);
void member_set(void *base, struct member member, uint64_t value);

#endif
