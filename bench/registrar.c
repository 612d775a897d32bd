/* Drives an IWS with registrations, for bench/run. It first registers every mobile once, and then
 * prints one JSON object for each line of standard input, which names the next round:
 *
 *     window SECONDS       64 registrations at a time, each with all its acknowledgements
 *     ping SECONDS         one request at a time
 *     flood SECONDS RATE   so many a second whatever the IWS does, and an emergency call each
 *                          10 ms; RATE 0 keeps 512 in flight, which finds the peak */
#include "client.h"

#include "base/addr.h"
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WINDOW = 64, TRAIN = 64, PEAK_WINDOW = 512, MAX_PINGS = 1 << 22, MAX_SECONDS = 60 };

static struct client registrations, pings, calls;

/* The last Acks leave with the next window. */
static void run_one_window(struct client *client, uint64_t count)
{
    for (uint64_t i = 0; i < count; i++)
        client_print_next(client, client_add(client, client->stencil.size));
    client_flush(client);
    while (client->accepted < client->sent || client->downlinks < client->sent) {
        client_receive(client, true);
        if (client->refused > 0)
            errx(1, "the IWS refused a registration");
    }
}

static void run_windows(double seconds)
{
    const uint64_t before = registrations.sent;
    const double start = seconds_now();

    while (seconds_now() - start < seconds)
        run_one_window(&registrations, WINDOW);
    client_flush(&registrations);
    printf("{\"rate\": %.0f, \"total\": %" PRIu64 "}\n",
           (double)(registrations.sent - before) / (seconds_now() - start), registrations.sent);
}

static int by_value(const void *left, const void *right)
{
    const float a = *(const float *)left;
    const float b = *(const float *)right;

    return (a > b) - (a < b);
}

static void run_pings(double seconds)
{
    static float times[MAX_PINGS];
    const double start = seconds_now();
    uint8_t octets[STENCIL_MAX_SIZE];
    size_t count = 0;

    while (seconds_now() - start < seconds && count < MAX_PINGS) {
        client_print_next(&pings, octets);
        const double sent = seconds_now();

        if (send(pings.fd, octets, pings.stencil.size, 0) < 0 ||
            recv(pings.fd, octets, sizeof octets, 0) != STENCIL_ACK_SIZE || octets[0] != A21_ACK)
            errx(1, "a request was not accepted");
        times[count++] = (float)((seconds_now() - sent) * 1e6);
    }
    qsort(times, count, sizeof *times, by_value);
    printf("{\"median\": %.1f}\n", (double)times[count / 2]);
}

static void send_requests(struct client *client)
{
    uint8_t train[TRAIN * STENCIL_MAX_SIZE];

    for (size_t i = 0; i < TRAIN; i++)
        client_print_next(client, train + i * client->stencil.size);
    client_send_train(client, train, client->stencil.size, TRAIN);
}

static unsigned acknowledge(struct client *client)
{
    const unsigned received = client_receive(client, false);
    uint8_t train[TRAIN * STENCIL_ACK_SIZE];

    for (size_t done = 0, count = 0; done < client->out.count; done += count) {
        for (count = 0; count < TRAIN && done + count < client->out.count; count++)
            memcpy(train + count * STENCIL_ACK_SIZE, client->out.octets[done + count],
                   STENCIL_ACK_SIZE);
        client_send_train(client, train, STENCIL_ACK_SIZE, count);
    }
    client->out.count = 0;
    return received;
}

/* A registration counts as served when its L2 Ack comes, and a call when its channel does.
 * Nothing is sent again. */
static void run_flood(double seconds, double rate)
{
    struct client *client = &registrations;
    const struct {
        uint64_t sent, downlinks, refused, calls, channels;
    } before = { client->sent, client->downlinks, client->refused, calls.sent, calls.downlinks };
    const double start = seconds_now();
    double elapsed = 0;

    while (elapsed < seconds) {
        const uint64_t sent = client->sent - before.sent;

        if (rate > 0 ? (double)sent < rate * elapsed
                     : sent < client->downlinks - before.downlinks + PEAK_WINDOW)
            send_requests(client);
        if (rate == 0 || (double)sent > rate * elapsed - PEAK_WINDOW || sent / TRAIN % 4 == 0)
            acknowledge(client);
        if ((double)(calls.sent - before.calls) < elapsed * 100) {
            client_print_next(&calls, client_add(&calls, calls.stencil.size));
            client_receive(&calls, false);
            client_flush(&calls);
        }
        elapsed = seconds_now() - start;
    }
    const uint64_t served = client->downlinks - before.downlinks;

    while (seconds_now() - start < elapsed + 0.2) {
        acknowledge(client);
        acknowledge(&calls);
    }
    printf("{\"offered\": %.0f, \"served\": %.0f, \"refused\": %.0f, \"calls\": %" PRIu64
           ", \"channels\": %" PRIu64 "}\n",
           (double)(client->sent - before.sent) / elapsed, (double)served / elapsed,
           (double)(client->refused - before.refused) / elapsed, calls.sent - before.calls,
           calls.downlinks - before.channels);
}

static void run_round(char *line)
{
    char *rest = line + strcspn(line, " ");
    const double seconds = strtod(rest, &rest);

    if (!(seconds > 0 && seconds <= MAX_SECONDS))
        errx(2, "a round takes up to %d seconds", MAX_SECONDS);
    if (strncmp(line, "window ", strlen("window ")) == 0)
        run_windows(seconds);
    else if (strncmp(line, "ping ", strlen("ping ")) == 0)
        run_pings(seconds);
    else if (strncmp(line, "flood ", strlen("flood ")) == 0)
        run_flood(seconds, strtod(rest, NULL));
    else
        errx(2, "a round is window, ping or flood");
}

int main(int argc, char **argv)
{
    const unsigned long mobiles = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
    struct s102_addr iws;
    char line[100];

    if (mobiles < WINDOW || mobiles > STENCIL_MAX_MOBILES / 2 ||
        s102_addr_parse(&iws, argv[1], S102_PORT) != S102_OK || !addr_is_loopback(&iws))
        errx(2, "usage: registrar LOOPBACK-ADDRESS MOBILES");
    setvbuf(stdout, NULL, _IOLBF, 0);
    client_open(&registrations, &iws, STENCIL_REGISTRATION, 0, (uint32_t)mobiles);
    client_open(&pings, &iws, STENCIL_BARE, 0, (uint32_t)mobiles);
    client_open(&calls, &iws, STENCIL_EMERGENCY_CALL, (uint32_t)mobiles, (uint32_t)mobiles);
    const double start = seconds_now();
    double longest = 0;

    while (registrations.sent < mobiles) {
        const double sent = seconds_now();

        run_one_window(&registrations, MIN_OF(WINDOW, mobiles - registrations.sent));
        longest = MAX_OF(longest, seconds_now() - sent);
    }
    client_flush(&registrations);
    pings.sent = mobiles; /* their second visits */
    printf("{\"rate\": %.0f, \"longest\": %f}\n", (double)mobiles / (seconds_now() - start),
           longest);
    while (fgets(line, sizeof line, stdin))
        run_round(line);
    return 0;
}
