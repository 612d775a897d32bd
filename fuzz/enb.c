/* The simulated eNB and its UEs, against a hostile MME. */
#include "support/lte_world.h"

void fuzz_one(struct s102_bytes input)
{
    fuzz_world(&lte_world, HOP_SET(HOP_S1_DOWN), input);
}
