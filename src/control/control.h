/* A daemon's HTTP interface: metrics, health, the JSON API and the page. */
#ifndef CONTROL_CONTROL_H
#define CONTROL_CONTROL_H

#include "control/trace.h"
#include "io/daemon.h"
#include "io/http.h"

enum { CONTROL_PORT = 23280, CONTROL_MAX_LISTED = 10000 };

struct control_config {
    struct s102_addr http;
    char token_file[PATH_MAX];
};

extern const struct settings control_settings;

/* One request to the API. */
struct api_call {
    struct http_exchange *exchange;
    struct control *control;
    void *role;
    json_t *body;                /* an object, for a POST */
    struct s102_identity mobile; /* for {mobile} in the path */
    struct s102_addr peer;       /* for {peer} */
};

struct api_route {
    const char *method, *path;
    void (*handle)(struct api_call *call);
};

/* What a kind of daemon adds. All but the first three may be absent. */
struct control_role {
    const char *name;
    counter_fn *counter, *gauge;
    bool (*procedure)(const void *role, size_t index, struct procedure_times *times);
    void (*metrics)(const void *role, FILE *out);

    /* Why it cannot serve at present, or NULL. */
    const char *(*ailment)(const void *role);

    /* Fills a list with the peers that it knows. Each has an "address" and an "interface". */
    void (*describe_peers)(const void *role, json_t *peers);

    /* See identity_next. The description is NULL for a mobile that is not known. */
    bool (*next_mobile)(const void *role, struct s102_identity *identity);
    json_t *(*describe_mobile)(const void *role, const struct s102_identity *identity);

    const struct api_route *routes;
    size_t route_count;
    enum way uplink; /* how an uplink passes it on S102 */
};

struct control {
    struct daemon *daemon;
    const struct control_role *kind;
    void *role;
    struct http_server *http;
    s102_time started;
    char token[HTTP_TOKEN_SIZE];
    struct a21_statistics statistics;
    struct trace trace;
};

/* Reads the token, and refuses to go beyond loopback without one. */
bool control_check(const struct control_config *config, char token[HTTP_TOKEN_SIZE],
                   struct fault *fault);

/* Without --http, `*control` is NULL. Otherwise this adds ", HTTP on ADDRESS" to `ready`. */
bool control_open(struct control **control, struct daemon *daemon,
                  const struct control_config *config, const struct control_role *kind, void *role,
                  struct text *ready, struct fault *fault);

/* NULL is allowed. */
void control_close(struct control *control);

/* ---- For the handlers of routes */

/* Takes over `value`. */
void api_answer(struct api_call *call, json_t *value);

/* Answers with the status that suits the error. */
void api_fail(struct api_call *call, enum s102_error error, const char *reason);

/* json_unpack of the body, with no key left over. False when it has answered with the error. */
bool api_read(struct api_call *call, const char *format, ...);

/* Sets a key to a peer's own text, escaped. */
void api_set_text(json_t *object, const char *key, const char *text);

#endif
