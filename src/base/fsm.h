/* State machines as tables. A pair of state and event that has no row is refused. */
#ifndef BASE_FSM_H
#define BASE_FSM_H

#include <s102/types.h>

enum { FSM_ANY_STATE = UINT8_MAX };

struct transition {
    uint8_t state, event, next;
    void (*action)(void *context); /* may be NULL */
};

struct fsm {
    const struct transition *transitions;
    size_t count;
};

/* Takes the first row that matches: sets `*state`, and then runs the action, which may therefore
 * free the machine or give it another event. False when no row matches. */
bool fsm_dispatch(const struct fsm *fsm, uint8_t *state, uint8_t event, void *context);

#endif
