/* UEs on two eNBs, the whole MME, an HSS on S6a and S13, and an IWS. */
#ifndef SUPPORT_LTE_WORLD_H
#define SUPPORT_LTE_WORLD_H

#include "support/world.h"

enum lte_action {
    LTE_ATTACH = COMMON_ACTIONS, /* for an emergency if `b` is odd */
    LTE_DETACH,                  /* by switching off if `b` is odd */
    LTE_UPDATE,
    LTE_REQUEST_SERVICE,
    LTE_DIAL, /* number `b`; an emergency if `c` is odd */
    LTE_ANSWER,
    LTE_HAND_OVER,
    LTE_MOVE, /* to eNB `b` */
    LTE_GO_IDLE,
    LTE_SEND_NAS, /* the piece that follows, protected with the header `b` */
    LTE_RESET_ENB,
    LTE_RECONNECT_ENB,
    LTE_NETWORK_DETACH,
    LTE_TRANSFER, /* its context leaves the MME, and comes back as if from another */
    LTE_WITHDRAW,
    LTE_CHANGE_SUBSCRIPTION, /* by the bits of `b` */
    LTE_RESET_HSS,
    LTE_RECONNECT_HSS,
    LTE_ACTIONS
};

extern const struct world_kind lte_world;

#endif
