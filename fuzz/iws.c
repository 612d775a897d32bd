/* The IWS, against hostile MMEs and handsets. */
#include "support/tunnel_world.h"

void fuzz_one(struct s102_bytes input)
{
    fuzz_world(&tunnel_world, HOP_SET(HOP_S102_UP) | HOP_SET(HOP_1X_UP), input);
}
