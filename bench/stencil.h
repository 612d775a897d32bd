/* Requests for the benchmarks. Each is encoded once and then patched for each mobile, so that the
 * client costs little more than the floor's, which writes nothing. */
#ifndef BENCH_STENCIL_H
#define BENCH_STENCIL_H

#include "a21/message.h"

enum { STENCIL_MAX_SIZE = 96, STENCIL_MAX_MOBILES = 100000000 };

enum stencil_kind {
    STENCIL_REGISTRATION, /* as a handset sends it: it asks for an L2 Ack */
    STENCIL_BARE,         /* a Registration that is answered by the A21 Ack alone */
    STENCIL_EMERGENCY_CALL,
};

struct stencil {
    uint8_t octets[STENCIL_MAX_SIZE];
    size_t size;
    struct place {
        uint32_t offset, bits;
    } sequence, imsi_s1, imsi_s2, sector;
};

bool stencil_init(struct stencil *stencil, enum stencil_kind kind, struct fault *fault);

/* A mobile's visits count from 0. Each is from another sector than the one before, so that the
 * IWS has something to store. `out` takes `stencil->size` octets. */
void stencil_print(const struct stencil *stencil, uint32_t mobile, uint32_t visit,
                   uint32_t correlation_id, uint8_t *out);

/* Where the IMSI of a stencil ends, and of the IWS's answers. An Ack has nothing more. */
enum { STENCIL_ACK_SIZE = A21_HEADER_SIZE + 10 };

#endif
