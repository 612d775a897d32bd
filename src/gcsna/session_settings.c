#include "gcsna/session.h"

#define GCSNA(key, kind, member) SETTING(key, kind, struct gcsna_config, member)

static const struct setting rows[] = {
    { GCSNA("l2-ack-timeout", DURATION, ack_timeout), "2",
      "How long a GCSNA message waits for its L2 Ack, or can be rejected.", .min = S102_SECOND / 10,
      .max = 60 * S102_SECOND },
    { GCSNA("l2-retries", NUMBER, retries), "2", "How often it is sent again without an L2 Ack.",
      .max = 100 },
    { GCSNA("sequence-context", DURATION, context_time), "60",
      "How long GCSNA sequence numbers are remembered. Never less than the resends take.",
      .min = S102_SECOND / 10, .max = 3600 * S102_SECOND },
    { GCSNA("gcsna-options", NUMBERS, options), "ecsfb, ecsfb_a, csfb, srvcc",
      "The GCSNA options served, best first. Others get a Service Reject.", .max = UINT8_MAX,
      .names = gcsna_option_names },
    { GCSNA("min-revision", NUMBER, min_revision), "6",
      "The lowest 1x protocol revision served. Lower ones get a Service Reject.", .min = 1,
      .max = GCSNA_TOP_SENT_REVISION },
    { GCSNA("max-revision", NUMBER, max_revision), "11", "The highest one, likewise.",
      .min = GCSNA_BASE_REVISION, .max = UINT8_MAX },
};

const struct settings gcsna_settings = { .rows = rows, .count = COUNT_OF(rows) };

bool gcsna_config_check(const struct gcsna_config *config, struct fault *fault)
{
    return config->min_revision <= config->max_revision ||
           fault_set(fault, S102_ERR_VALUE, "min-revision is above max-revision");
}
