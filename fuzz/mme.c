/* The whole MME, against hostile eNBs and UEs, a hostile IWS and a hostile HSS. */
#include "support/lte_world.h"

void fuzz_one(struct s102_bytes input)
{
    fuzz_world(&lte_world, HOP_SET(HOP_S1_UP) | HOP_SET(HOP_S102_DOWN) | HOP_SET(HOP_S6A_DOWN),
               input);
}
