/* Follows mobiles through a stream of captured messages. Memory depends on how many mobiles, cells
 * and peers there are and on what is under way at one time, not on the length of the stream. */
#ifndef ANALYSIS_ANALYSIS_H
#define ANALYSIS_ANALYSIS_H

#include "lab/analysis/config.h"
#include "lab/analysis/pseudonym.h"
#include "lab/analysis/results.h"

struct analysis;

/* Told of each procedure and finding that passes the filter, as it ends. Either may be NULL. */
struct analysis_sink {
    void (*procedure)(void *user, const struct results *so_far, const struct procedure *procedure);
    void (*finding)(void *user, const struct results *so_far, const struct finding *finding);
    void *user;
};

struct analysis_plan {
    const struct analysis_config *config;
    const struct filter *filter;
    const struct pseudonyms *pseudonyms; /* NULL shows the real identities */
    size_t files;                        /* how many will be fed */
    bool keeps_messages;                 /* for drawing the examples */
    struct analysis_sink sink;
};

/* What the plan points to must outlast the analysis. NULL without memory. */
struct analysis *analysis_new(const struct analysis_plan *plan);
void analysis_free(struct analysis *analysis);

/* `file` counts from 0, and never goes back. */
void analysis_feed(struct analysis *analysis, size_t file, const struct source_message *message);

/* Ends what is still under way. NULL when memory or a limit ran out. */
const struct results *analysis_finish(struct analysis *analysis, struct fault *fault);

/* Adds to `filter` the IMSI of each mobile that it passes by its MEID. A MEID may show late, so
 * only a second analysis with that filter finds all that the mobile did before. */
void analysis_widen_filter(const struct analysis *analysis, struct filter *filter);

#endif
