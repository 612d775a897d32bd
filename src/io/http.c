#include "io/http.h"

#include "base/addr.h"
#include "io/input.h"
#include "io/json.h"
#include <ctype.h>
#include <errno.h>
#include <microhttpd.h>
#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct http_server {
    struct ev_loop *loop;
    struct MHD_Daemon *mhd;
    ev_io ready;
    ev_timer timeout;
    struct s102_addr address;
    const char *token;
    http_handler_fn *handle;
    void *user;
};

struct upload {
    size_t size;
    bool too_large;
    uint8_t octets[HTTP_MAX_BODY];
};

static const char *header(const struct http_exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

const char *http_query(const struct http_exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, name);
}

void http_refuse(struct http_exchange *exchange, enum http_status status, const char *format, ...)
{
    char buffer[600];
    struct text text = TEXT_IN(buffer);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    exchange->status = status;
    fputs("{\"error\":", exchange->out);
    json_write_string(exchange->out, buffer, text.length);
    fputs("}\n", exchange->out);
}

static bool names_loopback(const char *host)
{
    struct s102_addr address;

    return host && s102_addr_parse(&address, host, 0) == S102_OK && addr_is_loopback(&address);
}

/* A proxy that adds TLS keeps the host and changes the scheme. */
static bool is_own_origin(const char *origin, const char *host)
{
    const char *scheme_end = strstr(origin, "://");

    return host && scheme_end && strcasecmp(scheme_end + 3, host) == 0;
}

static bool bears_token(const char *authorization, const char *token)
{
    static const char scheme[] = "Bearer ";
    const size_t length = strlen(token);

    return length > 0 && authorization && strncasecmp(authorization, scheme, strlen(scheme)) == 0 &&
           strlen(authorization) == strlen(scheme) + length &&
           CRYPTO_memcmp(authorization + strlen(scheme), token, length) == 0;
}

static bool is_json(const char *type)
{
    static const char json[] = "application/json";

    return type && strcspn(type, "; ") == strlen(json) &&
           strncasecmp(type, json, strlen(json)) == 0;
}

static bool admit(const struct http_server *server, struct http_exchange *exchange)
{
    const char *host = header(exchange, "Host");
    const char *origin = header(exchange, "Origin");
    const char *site = header(exchange, "Sec-Fetch-Site");
    const bool reads = strcmp(exchange->method, "GET") == 0;
    const bool is_page = reads && strcmp(exchange->path, "/") == 0;
    const bool is_foreign = (origin && !is_own_origin(origin, host)) ||
                            (site && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0);

    exchange->has_token = bears_token(header(exchange, "Authorization"), server->token);
    if (server->token[0] == '\0' && !names_loopback(host))
        http_refuse(exchange, HTTP_FORBIDDEN, "the Host must be localhost or a loopback address");
    else if (is_foreign && !is_page)
        http_refuse(exchange, HTTP_FORBIDDEN, "requests from another origin are not served");
    else if (server->token[0] != '\0' && !exchange->has_token && !is_page)
        http_refuse(exchange, HTTP_UNAUTHORIZED, "the token is missing or wrong");
    else if (strcmp(exchange->method, "POST") == 0 && !is_json(header(exchange, "Content-Type")))
        http_refuse(exchange, HTTP_WRONG_TYPE, "the Content-Type must be application/json");
    return exchange->status == HTTP_OK;
}

static enum MHD_Result respond(const struct http_exchange *exchange, char *body, size_t size)
{
    static const char *const headers[][2] = {
        { "Cache-Control", "no-store" },
        { "X-Content-Type-Options", "nosniff" },
        { "Cross-Origin-Resource-Policy", "same-origin" },
        { "Content-Security-Policy",
          "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src "
          "data:; "
          "connect-src 'self'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'" },
    };
    struct MHD_Response *response =
        MHD_create_response_from_buffer(size, body, MHD_RESPMEM_MUST_COPY);

    if (!response)
        return MHD_NO;
    for (size_t i = 0; i < COUNT_OF(headers); i++)
        MHD_add_response_header(response, headers[i][0], headers[i][1]);
    MHD_add_response_header(response, "Content-Type", exchange->content_type);
    if (exchange->status == HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, "WWW-Authenticate", "Bearer");
    const enum MHD_Result result =
        MHD_queue_response(exchange->connection, exchange->status, response);

    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result serve(const struct http_server *server, struct http_exchange *exchange,
                             const struct upload *upload)
{
    const union MHD_ConnectionInfo *info =
        MHD_get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS);
    char *body = NULL;
    size_t size = 0;

    exchange->client = s102_addr_from_sockaddr(info->client_addr);
    exchange->body = (struct s102_bytes){ upload->octets, upload->size };
    exchange->out = open_memstream(&body, &size);
    if (!exchange->out)
        return MHD_NO;
    if (upload->too_large)
        http_refuse(exchange, HTTP_TOO_LARGE, "the body is over %d octets", HTTP_MAX_BODY);
    else if (admit(server, exchange))
        server->handle(server->user, exchange);
    const enum MHD_Result result =
        fclose(exchange->out) == 0 ? respond(exchange, body, size) : MHD_NO;

    free(body);
    return result;
}

/* Called for the headers, for each piece of the body, and once more at its end. */
static enum MHD_Result on_request(void *user, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *piece,
                                  size_t *piece_size, void **context)
{
    struct http_exchange exchange = { .method = strcmp(method, "HEAD") == 0 ? "GET" : method,
                                      .path = path,
                                      .connection = connection,
                                      .status = HTTP_OK,
                                      .content_type = "application/json" };
    struct upload *upload = *context;
    int64_t declared;

    (void)version;
    if (!upload) {
        const char *length = header(&exchange, "Content-Length");

        *context = upload = calloc(1, sizeof *upload);
        if (!upload)
            return MHD_NO;
        upload->too_large = length && text_to_number(length, &declared) && declared > HTTP_MAX_BODY;
        return upload->too_large ? serve(user, &exchange, upload) : MHD_YES;
    }
    if (*piece_size == 0)
        return serve(user, &exchange, upload);
    if (*piece_size > HTTP_MAX_BODY - upload->size)
        return MHD_NO;
    memcpy(upload->octets + upload->size, piece, *piece_size);
    upload->size += *piece_size;
    *piece_size = 0;
    return MHD_YES;
}

static void on_completed(void *user, struct MHD_Connection *connection, void **context,
                         enum MHD_RequestTerminationCode why)
{
    (void)user, (void)connection, (void)why;
    free(*context);
}

static unsigned connection_count(const struct http_server *server)
{
    return MHD_get_daemon_info(server->mhd, MHD_DAEMON_INFO_CURRENT_CONNECTIONS)->num_connections;
}

static void run(struct http_server *server)
{
    const bool was_full = connection_count(server) >= HTTP_MAX_CONNECTIONS;
    MHD_UNSIGNED_LONG_LONG milliseconds = 0;

    MHD_run(server->mhd);
    ev_timer_stop(server->loop, &server->timeout);
    /* Once it has room again, it takes another run to resume listening. */
    if ((was_full && connection_count(server) < HTTP_MAX_CONNECTIONS) ||
        MHD_get_timeout(server->mhd, &milliseconds) == MHD_YES) {
        ev_timer_set(&server->timeout, (double)milliseconds / 1000, 0);
        ev_timer_start(server->loop, &server->timeout);
    }
}

static void on_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    run(watcher->data);
}

static void on_timeout(struct ev_loop *loop, ev_timer *watcher, int events)
{
    (void)loop, (void)events;
    run(watcher->data);
}

/* Fills in the port. -1 after an error. */
static int listen_at(struct s102_addr *address)
{
    struct sockaddr_storage own;
    socklen_t size = s102_addr_to_sockaddr(address, &own);
    const int fd = socket(own.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return -1;
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
    if (bind(fd, (struct sockaddr *)&own, size) != 0 || listen(fd, SOMAXCONN) != 0 ||
        getsockname(fd, (struct sockaddr *)&own, &size) != 0) {
        const int error = errno;

        close(fd);
        errno = error;
        return -1;
    }
    *address = s102_addr_from_sockaddr((struct sockaddr *)&own);
    return fd;
}

struct http_server *http_open(struct ev_loop *loop, const struct s102_addr *address,
                              const char *token, http_handler_fn *handle, void *user,
                              struct fault *fault)
{
    struct http_server *server = malloc(sizeof *server);
    int fd = -1;

    if (server) {
        *server = (struct http_server){
            .loop = loop, .address = *address, .token = token, .handle = handle, .user = user
        };
        fd = listen_at(&server->address);
    }
    if (fd >= 0)
        server->mhd = MHD_start_daemon(
            MHD_USE_EPOLL, 0, NULL, NULL, on_request, server, MHD_OPTION_LISTEN_SOCKET, fd,
            MHD_OPTION_CONNECTION_LIMIT, (unsigned)HTTP_MAX_CONNECTIONS,
            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)HTTP_IDLE_SECONDS, MHD_OPTION_NOTIFY_COMPLETED,
            on_completed, NULL, MHD_OPTION_END);
    if (fd < 0 || !server->mhd) {
        fault_set(fault, S102_ERR_SYSTEM, "cannot serve HTTP on %s: %s", ADDR_TEXT(address),
                  strerror(errno));
        free(server);
        return NULL;
    }
    ev_io_init(&server->ready, on_ready,
               MHD_get_daemon_info(server->mhd, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, EV_READ);
    ev_timer_init(&server->timeout, on_timeout, 0, 0);
    server->ready.data = server->timeout.data = server;
    ev_io_start(loop, &server->ready);
    return server;
}

struct s102_addr http_address(const struct http_server *server)
{
    return server->address;
}

void http_close(struct http_server *server)
{
    if (!server)
        return;
    ev_io_stop(server->loop, &server->ready);
    ev_timer_stop(server->loop, &server->timeout);
    MHD_stop_daemon(server->mhd);
    free(server);
}

bool http_read_token(const char *path, char token[HTTP_TOKEN_SIZE], struct fault *fault)
{
    static const char blanks[] = " \t\n";
    size_t size;
    char *content = input_read_text(path, 4096, &size, fault);

    if (!content)
        return false;
    char *start = content + strspn(content, blanks);
    size_t length = 0;

    while (isgraph((uint8_t)start[length]))
        length++;
    const bool alone = start + length + strspn(start + length, blanks) == content + size;

    start[length] = '\0';
    const bool valid =
        alone && length >= HTTP_MIN_TOKEN && text_copy(token, HTTP_TOKEN_SIZE, start);

    free(content);
    return valid || fault_set(fault, S102_ERR_VALUE,
                              "%s: expected one token of %d to %d ASCII characters without spaces",
                              path, HTTP_MIN_TOKEN, HTTP_TOKEN_SIZE - 1);
}
