/* The demo's flows: each drives handsets through one procedure and checks how it ends. */
#ifndef LAB_DEMO_FLOWS_H
#define LAB_DEMO_FLOWS_H

#include "lab/demo/network.h"

struct stage;

/* The parts that a flow reaches into, and that must therefore be the demo's own. */
enum { OWN_MME = 1, OWN_IWS = 2, OWN_HSS = 4 };

struct flow {
    const char *name, *title;
    void (*play)(struct stage *stage);
    unsigned needs;
};

/* Each ends with a row whose name is NULL. */
extern const struct flow registration_flows[], call_flows[], text_flows[], mobility_flows[];

/* NULL past the last. */
const struct flow *flow_at(size_t index);

enum flow_result { FLOW_PASSED, FLOW_FAILED, FLOW_SKIPPED };

struct flow_output {
    FILE *out;
    bool quiet, colour;
};

enum flow_result flow_run(const struct flow *flow, struct network *network,
                          const struct flow_output *output);

#endif
