/* Handsets that hang straight on two S102 endpoints, and an IWS. */
#ifndef SUPPORT_TUNNEL_WORLD_H
#define SUPPORT_TUNNEL_WORLD_H

#include "support/world.h"

enum tunnel_action {
    TUNNEL_DIAL = COMMON_ACTIONS, /* number `b`; the bits of `c` are SRVCC and emergency */
    TUNNEL_ANSWER,
    TUNNEL_DETACH,
    TUNNEL_MOVE, /* to the other MME */
    TUNNEL_ABORT_HANDOFF,
    TUNNEL_CHANGE_CELL,
    TUNNEL_REFUSE, /* downlink, with the cause `b` less one */
    TUNNEL_ACTIONS
};

extern const struct world_kind tunnel_world;

#endif
