#include "io/shedder.h"

#include "a21/message.h"
#include <linux/filter.h>
#include <sys/socket.h>

#define OVERLOAD_TIME (S102_SECOND / 10)

/* In percent of the buffer: where a level begins, and where it ends again. The kernel gives back
 * what has been read a quarter of the buffer at a time. */
static const struct {
    uint32_t from, until;
} marks[] = { [SHED_ROUTINE] = { 60, 35 }, [SHED_ORDINARY] = { 85, 60 } };

enum { UDP_HEADER_SIZE = 8, ELEMENTS_LOOKED_AT = 12 };

#define STEP(code, k) BPF_STMT(code, k)
#define IF_EQUAL(k, then, otherwise) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, k, then, otherwise)
#define KEEP BPF_STMT(BPF_RET | BPF_K, UINT32_MAX)

/* Classic BPF has no loops, and drops a packet when it reads past its end. */
static bool attach_filter(int fd, enum shed_level level)
{
    const struct sock_filter header[] = {
        STEP(BPF_LD | BPF_B | BPF_ABS, UDP_HEADER_SIZE),
        IF_EQUAL(A21_AIR_INTERFACE, 1, 0),
        KEEP,
        STEP(BPF_LDX | BPF_IMM, UDP_HEADER_SIZE + A21_HEADER_SIZE),
    };
    /* X is at an element, and moves to the next. */
    const struct sock_filter element[] = {
        STEP(BPF_LD | BPF_B | BPF_IND, 0),
        IF_EQUAL(A21_IEI_GCSNA_STATUS, 1, 0),
        IF_EQUAL(level == SHED_ROUTINE ? A21_IEI_PILOT_LIST : A21_IEI_GCSNA_STATUS, 0, 1),
        KEEP,
        IF_EQUAL(A21_IEI_GCSNA_PDU, 0, 3),
        STEP(BPF_LD | BPF_H | BPF_IND, 1),
        STEP(BPF_ALU | BPF_ADD | BPF_K, 1),
        STEP(BPF_JMP | BPF_JA, 1),
        STEP(BPF_LD | BPF_B | BPF_IND, 1),
        STEP(BPF_ALU | BPF_ADD | BPF_K, 2),
        STEP(BPF_ALU | BPF_ADD | BPF_X, 0),
        STEP(BPF_MISC | BPF_TAX, 0),
    };
    struct sock_filter steps[COUNT_OF(header) + ELEMENTS_LOOKED_AT * COUNT_OF(element) + 1];
    const struct sock_fprog program = { COUNT_OF(steps), steps };
    size_t count = 0;

    for (size_t i = 0; i < COUNT_OF(header); i++)
        steps[count++] = header[i];
    for (size_t i = 0; i < ELEMENTS_LOOKED_AT * COUNT_OF(element); i++)
        steps[count++] = element[i % COUNT_OF(element)];
    steps[count] = (struct sock_filter)STEP(BPF_RET | BPF_K, 0);
    return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) == 0;
}

static enum shed_level level_for(enum shed_level level, uint32_t percent_full)
{
    while (level < SHED_ORDINARY && percent_full >= marks[level + 1].from)
        level++;
    while (level > SHED_NOTHING && percent_full < marks[level].until)
        level--;
    return level;
}

void shedder_update(struct shedder *shedder, uint32_t percent_full, s102_time now)
{
    static const int ignored;
    const enum shed_level level = level_for(shedder->level, percent_full);

    if (level != SHED_NOTHING) {
        if (shedder->last_shed == 0 || now - shedder->last_shed > OVERLOAD_TIME)
            shedder->crowded_since = now;
        shedder->last_shed = now;
    }
    if (level == shedder->level)
        return;
    /* Without a filter, a full buffer drops what it must. */
    if (level == SHED_NOTHING || !attach_filter(shedder->fd, level))
        setsockopt(shedder->fd, SOL_SOCKET, SO_DETACH_FILTER, &ignored, sizeof ignored);
    shedder->level = level;
}

bool shedder_is_overloaded(const struct shedder *shedder, s102_time now)
{
    return shedder->last_shed - shedder->crowded_since >= OVERLOAD_TIME &&
           now - shedder->last_shed <= OVERLOAD_TIME;
}
