/* An HTTP server on the event loop that only its operator can drive.
 *
 * With a token, a request must bear it. Without one the server is on loopback, and the Host must
 * name loopback, which defeats DNS rebinding. Either way an Origin must be the server's own, and
 * a body must be declared as JSON, which no form on another site can do. */
#ifndef IO_HTTP_H
#define IO_HTTP_H

#include "base/fault.h"
#include "io/loop.h"
#include <stdio.h>

enum { HTTP_MAX_BODY = 64 << 10, HTTP_MAX_CONNECTIONS = 64, HTTP_IDLE_SECONDS = 10 };
enum { HTTP_MIN_TOKEN = 16, HTTP_TOKEN_SIZE = 257 };

enum http_status {
    HTTP_OK = 200,
    HTTP_BAD_REQUEST = 400,
    HTTP_UNAUTHORIZED = 401,
    HTTP_FORBIDDEN = 403,
    HTTP_NOT_FOUND = 404,
    HTTP_WRONG_METHOD = 405,
    HTTP_CONFLICT = 409,
    HTTP_TOO_LARGE = 413,
    HTTP_WRONG_TYPE = 415,
    HTTP_FAILED = 500,
    HTTP_UNAVAILABLE = 503,
};

struct http_exchange {
    const char *method, *path;
    struct s102_bytes body;
    struct s102_addr client;
    bool has_token; /* it bore the right one */
    struct MHD_Connection *connection;

    /* The answer: 200 and JSON unless the handler says otherwise. */
    enum http_status status;
    const char *content_type;
    FILE *out;
};

typedef void http_handler_fn(void *user, struct http_exchange *exchange);

/* A parameter of the query, or NULL. */
const char *http_query(const struct http_exchange *exchange, const char *name);

/* Answers with {"error": "..."}. */
void http_refuse(struct http_exchange *exchange, enum http_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);

struct http_server;

/* `token` is empty for none, and is read at each request. GET / needs none, so what the handler
 * serves there must hold no data. */
struct http_server *http_open(struct ev_loop *loop, const struct s102_addr *address,
                              const char *token, http_handler_fn *handle, void *user,
                              struct fault *fault);
struct s102_addr http_address(const struct http_server *server);

/* NULL is allowed. */
void http_close(struct http_server *server);

/* Reads a token from a file that holds nothing else. */
bool http_read_token(const char *path, char token[HTTP_TOKEN_SIZE], struct fault *fault);

#endif
