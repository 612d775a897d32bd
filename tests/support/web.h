/* A daemon's HTTP interface, through curl and through `s102 ctl`. */
#ifndef SUPPORT_WEB_H
#define SUPPORT_WEB_H

#include "base/addr.h"
#include "support/process.h"

#define ANY_PORT "127.0.0.1:0"

struct web_answer {
    int status;
    const char *body;
};

const char *http_of(struct process *daemon);
struct web_answer web_ask(struct process *daemon, const char *path,
                          const char *const *curl_options);

#define CURL(daemon, path, ...) web_ask(daemon, path, ARGUMENTS(__VA_ARGS__))
#define GET(daemon, path) CURL(daemon, path, "-G")
#define POST(daemon, path, json) \
    CURL(daemon, path, "-H", "Content-Type: application/json", "--data-binary", json)
#define CTL(daemon, ...) RUN_S102("ctl", "--http", http_of(daemon), __VA_ARGS__)

/* The value of the sample that is written so, labels included. */
int64_t metric(struct process *daemon, const char *sample);

/* promtool must find nothing to object to. Skips the test without it. */
void check_metrics_with_promtool(struct process *daemon);

/* Sends SIGHUP, and returns what the daemon logs from then until it has said how that went. */
const char *reload(struct process *daemon);

#endif
