/* The baseline: a UDP request and its answer on loopback with no protocol work. A client sends a
 * window of 80-octet datagrams to an echo process, waits for them all, and repeats. It prints one
 * JSON object.
 *
 *     udp_floor plain|mmsg WINDOW SECONDS CLIENT-CORE SERVER-CORE */
#include <err.h>
#include <netinet/in.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { SIZE = 80, BATCH = 64, MAX_ROUNDS = 1 << 22, MAX_SECONDS = 60 };

static bool batched;
static uint8_t buffers[BATCH][SIZE];
static struct iovec vectors[BATCH];
static struct mmsghdr headers[BATCH];
static struct sockaddr_in peer; /* each receive sets it */

static long must(long result, const char *what)
{
    if (result < 0)
        err(1, "%s", what);
    return result;
}

static double seconds_now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void pin(const char *core)
{
    cpu_set_t set;

    CPU_ZERO(&set);
    CPU_SET(strtoul(core, NULL, 10), &set);
    must(sched_setaffinity(0, sizeof set, &set), "sched_setaffinity");
}

static int open_socket(struct sockaddr_in *address)
{
    static const struct timeval patience = { .tv_sec = 2 };
    const int fd = (int)must(socket(AF_INET, SOCK_DGRAM, 0), "socket");
    socklen_t size = sizeof *address;

    *address =
        (struct sockaddr_in){ .sin_family = AF_INET, .sin_addr = { htonl(INADDR_LOOPBACK) } };
    must(bind(fd, (struct sockaddr *)address, size), "bind");
    must(getsockname(fd, (struct sockaddr *)address, &size), "getsockname");
    must(setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience), "SO_RCVTIMEO");
    return fd;
}

/* Waits for a datagram, and returns how many came. */
static long receive(int fd)
{
    socklen_t size = sizeof peer;

    if (batched)
        return must(recvmmsg(fd, headers, BATCH, MSG_WAITFORONE, NULL), "recvmmsg");
    return must(recvfrom(fd, buffers, SIZE, 0, (struct sockaddr *)&peer, &size), "recvfrom") / SIZE;
}

static void transmit(int fd, long count)
{
    while (count > 0) {
        if (batched)
            count -= must(sendmmsg(fd, headers, (unsigned)count, 0), "sendmmsg");
        else
            count -= must(sendto(fd, buffers, SIZE, 0, (struct sockaddr *)&peer, sizeof peer),
                          "sendto") /
                     SIZE;
    }
}

static int by_value(const void *left, const void *right)
{
    const float a = *(const float *)left;
    const float b = *(const float *)right;

    return (a > b) - (a < b);
}

static void run_client(int fd, long window, double seconds)
{
    static float times[MAX_ROUNDS];
    const double start = seconds_now();
    double now = start;
    size_t rounds = 0;

    while (now - start < seconds && rounds < MAX_ROUNDS) {
        const double before = now;

        transmit(fd, window);
        for (long received = 0; received < window;)
            received += receive(fd);
        now = seconds_now();
        times[rounds++] = (float)((now - before) * 1e6);
    }
    qsort(times, rounds, sizeof *times, by_value);
    printf("{\"rate\": %.0f, \"median\": %.1f}\n", (double)rounds * (double)window / (now - start),
           (double)times[rounds / 2]);
}

int main(int argc, char **argv)
{
    const long window = argc == 6 ? strtol(argv[2], NULL, 10) : 0;
    const double seconds = argc == 6 ? strtod(argv[3], NULL) : 0;
    struct sockaddr_in own;

    if (window < 1 || window > BATCH || !(seconds > 0 && seconds <= MAX_SECONDS))
        errx(2, "usage: udp_floor plain|mmsg WINDOW SECONDS CLIENT-CORE SERVER-CORE");
    batched = strcmp(argv[1], "mmsg") == 0;
    for (size_t i = 0; i < BATCH; i++) {
        vectors[i] = (struct iovec){ buffers[i], SIZE };
        headers[i].msg_hdr = (struct msghdr){
            .msg_name = &peer, .msg_namelen = sizeof peer, .msg_iov = &vectors[i], .msg_iovlen = 1
        };
    }
    const int server_fd = open_socket(&peer);
    const int client_fd = open_socket(&own);
    const pid_t server = (pid_t)must(fork(), "fork");

    pin(argv[server == 0 ? 5 : 4]);
    if (server == 0)
        for (;;) /* until SIGTERM, or two silent seconds */
            transmit(server_fd, receive(server_fd));
    run_client(client_fd, window, seconds);
    kill(server, SIGTERM);
    waitpid(server, NULL, 0);
    return 0;
}
