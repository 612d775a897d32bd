#include "io/http_client.h"

#include "base/addr.h"
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

static bool send_all(int fd, const char *data, size_t size)
{
    while (size > 0) {
        const ssize_t sent = send(fd, data, size, MSG_NOSIGNAL);

        if (sent < 0)
            return false;
        data += sent;
        size -= (size_t)sent;
    }
    return true;
}

static bool receive_all(int fd, FILE *into)
{
    char buffer[1 << 16];
    ssize_t size;

    while ((size = recv(fd, buffer, sizeof buffer, 0)) > 0) {
        if (fwrite(buffer, (size_t)size, 1, into) != 1 || ftell(into) > HTTP_MAX_ANSWER) {
            errno = EMSGSIZE;
            return false;
        }
    }
    return size == 0;
}

static bool exchange(const struct s102_addr *server, const char *request, FILE *into,
                     struct fault *fault)
{
    const struct timeval patience = { .tv_sec = HTTP_PATIENCE_SECONDS };
    struct sockaddr_storage target;
    const socklen_t size = s102_addr_to_sockaddr(server, &target);
    const int fd = socket(target.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const bool done = fd >= 0 &&
                      setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
                      setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
                      connect(fd, (struct sockaddr *)&target, size) == 0 &&
                      send_all(fd, request, strlen(request)) && receive_all(fd, into);

    if (!done)
        fault_set(fault, S102_ERR_SYSTEM, "no answer from %s: %s", ADDR_TEXT(server),
                  strerror(errno == EAGAIN || errno == EINPROGRESS ? ETIMEDOUT : errno));
    if (fd >= 0)
        close(fd);
    return done;
}

/* HTTP/1.0, so that the answer ends with the connection and is never chunked. */
bool http_ask(const struct s102_addr *server, const char *token, const char *path, const char *json,
              struct http_answer *answer, struct fault *fault)
{
    static const size_t status_offset = sizeof "HTTP/1.0";
    char *request;
    char *received = NULL;
    size_t size = 0;

    *answer = (struct http_answer){ 0 };
    fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    if (asprintf(&request,
                 "%s %s HTTP/1.0\r\nHost: %s\r\n%s%s%sContent-Type: application/json\r\n"
                 "Content-Length: %zu\r\n\r\n%s",
                 json ? "POST" : "GET", path, ADDR_TEXT(server),
                 token[0] ? "Authorization: Bearer " : "", token, token[0] ? "\r\n" : "",
                 json ? strlen(json) : 0, json ? json : "") < 0)
        return false;
    FILE *into = open_memstream(&received, &size);
    const bool exchanged = into && exchange(server, request, into, fault);

    if (into && fclose(into) == 0 && exchanged) {
        const char *blank_line = strstr(received, "\r\n\r\n");

        if (blank_line && size > status_offset && strncmp(received, "HTTP/1.", 7) == 0)
            *answer = (struct http_answer){ (unsigned)strtoul(received + status_offset, NULL, 10),
                                            strdup(blank_line + 4) };
        else
            fault_set(fault, S102_ERR_VALUE, "%s does not speak HTTP", ADDR_TEXT(server));
    }
    free(request);
    free(received);
    return answer->body != NULL;
}
