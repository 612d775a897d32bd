#include "base/fsm.h"

bool fsm_dispatch(const struct fsm *fsm, uint8_t *state, uint8_t event, void *context)
{
    for (size_t i = 0; i < fsm->count; i++) {
        const struct transition *row = &fsm->transitions[i];

        if (row->event != event || (row->state != *state && row->state != FSM_ANY_STATE))
            continue;
        *state = row->next;
        if (row->action)
            row->action(context);
        return true;
    }
    return false;
}
