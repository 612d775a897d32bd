/* A plan carried out on real sockets and the real clock. */
#ifndef LAB_LOAD_RUN_H
#define LAB_LOAD_RUN_H

#include "lab/load/crowd.h"
#include "lab/load/engine.h"
#include <stdio.h>

/* Runs until the plan ends, or until SIGINT or SIGTERM. The plan's number of mobiles and the
 * peer's port are filled in. `progress` is a terminal, or NULL. The caller frees the engine,
 * which holds the results; NULL if the run could not begin. */
struct load_engine *load_run(struct load_plan *plan, struct crowd_config *config, FILE *progress,
                             struct fault *fault);

#endif
