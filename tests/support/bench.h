/* The tester against our own IWS or MME on a virtual wire, so that a whole suite takes no time. */
#ifndef SUPPORT_BENCH_H
#define SUPPORT_BENCH_H

#include "lab/tester/report.h"
#include "support/wire.h"

struct trial {
    enum device device;
    const char *profile;   /* YAML; may be NULL */
    const char *settings;  /* the device's, likewise */
    const char *misbehave; /* may be NULL */
    const char *scenarios; /* YAML, as the file "own.yaml"; NULL for the built-in suite */
    const char *only;      /* a pattern; may be NULL */
    bool probe;
    s102_time dies_at;        /* the device falls silent then; 0 is never */
    uint32_t garbled_percent; /* of what the device sends is preceded by a damaged copy */
};

/* The report lasts until the next call. */
const struct report *trial_run(struct trial trial);

/* What the terminal would show of the cases that did not simply pass. */
const char *trial_text(const struct report *report);

/* The error for scenarios that must be refused. */
const char *scenario_error(const char *yaml);

#endif
