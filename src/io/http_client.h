/* One blocking request to a daemon of ours. */
#ifndef IO_HTTP_CLIENT_H
#define IO_HTTP_CLIENT_H

#include "base/fault.h"

enum { HTTP_MAX_ANSWER = 64 << 20, HTTP_PATIENCE_SECONDS = 30 };

struct http_answer {
    unsigned status;
    char *body; /* terminated; free it */
};

/* A POST of `json`, or a GET if that is NULL. `token` is empty for none. */
bool http_ask(const struct s102_addr *server, const char *token, const char *path, const char *json,
              struct http_answer *answer, struct fault *fault);

#endif
