/* The 1x half of the simulated handset, against a hostile network. */
#include "support/tunnel_world.h"

void fuzz_one(struct s102_bytes input)
{
    fuzz_world(&tunnel_world, HOP_SET(HOP_1X_DOWN), input);
}
