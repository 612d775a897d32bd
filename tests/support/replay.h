/* Runs an analysis within the test program, over a capture that may be altered on the way. */
#ifndef SUPPORT_REPLAY_H
#define SUPPORT_REPLAY_H

#include "lab/analysis/analysis.h"
#include "support/testing.h"

enum { REPLAY_MAX_RESULTS = 4096 };

struct replay {
    /* Optional. It passes the message to replay_feed as often as it likes. */
    void (*alter)(struct replay *replay, struct source_message *message);
    uint64_t first, last; /* frames; a `last` of 0 is the end */
    struct random random;
    struct analysis_config config; /* starts with the defaults */

    const struct results *results;
    struct finding findings[REPLAY_MAX_RESULTS];
    struct procedure procedures[REPLAY_MAX_RESULTS];
    size_t finding_count, procedure_count;
    struct analysis *analysis;
    struct filter filter;
};

/* There is one at a time: each call ends the last. */
struct replay *replay_new(void);
const struct results *replay_run(struct replay *replay, const char *path);
void replay_feed(struct replay *replay, const struct source_message *message);

/* "kind kind", in the order of enum finding_kind. */
const char *replay_findings(const struct replay *replay);

/* "kind:outcome(cause) ..." for the procedures that serve 1x, in the order of their starts. A
 * success has no outcome. */
const char *replay_story(const struct replay *replay);

#endif
