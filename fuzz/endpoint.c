/* The MME's S102 endpoint, against a hostile IWS. */
#include "support/tunnel_world.h"

void fuzz_one(struct s102_bytes input)
{
    fuzz_world(&tunnel_world, HOP_SET(HOP_S102_DOWN), input);
}
