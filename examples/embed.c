/* The S102 endpoint in a plain poll loop: tunnels one Registration to an IWS, prints the answer,
 * and detaches.
 *
 *     build/s102 iws &
 *     build/examples/embed [IWS-ADDRESS]
 */
#include <poll.h>
#include <s102/mme.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

struct host {
    int socket;
    struct s102_mme *mme;
    bool done, succeeded;
};

static s102_time now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * S102_SECOND + time.tv_nsec / 1000;
}

static void send_datagram(void *user, const struct s102_datagram *datagram)
{
    const struct host *host = user;
    struct sockaddr_storage to;
    const socklen_t size = s102_addr_to_sockaddr(&datagram->remote, &to);

    if (sendto(host->socket, datagram->data.data, datagram->data.size, 0, (struct sockaddr *)&to,
               size) < 0)
        perror("sendto");
}

/* A real MME would put each PDU into a Downlink S1 CDMA2000 Tunnelling message. */
static enum s102_cause receive_downlink(void *user, const struct s102_downlink *downlink)
{
    struct host *host = user;

    for (size_t i = 0; i < downlink->pdu_count; i++) {
        printf("downlink for %s: ", downlink->mobile.digits);
        for (size_t j = 0; j < downlink->pdus[i].size; j++)
            printf("%02x", downlink->pdus[i].data[j]);
        putchar('\n');
    }
    s102_mme_detach(host->mme, &downlink->mobile, 0, now());
    return S102_CAUSE_NONE;
}

static void receive_result(void *user, const struct s102_result *result)
{
    struct host *host = user;

    printf("%s: %s\n", result->request == S102_REQUEST_DETACH ? "detach" : "uplink",
           result->outcome == S102_ACKNOWLEDGED ? "acknowledged"
           : result->outcome == S102_TIMED_OUT  ? "timed out; is an IWS running?"
                                                : s102_cause_name(result->cause));
    host->done = result->request == S102_REQUEST_DETACH || result->outcome != S102_ACKNOWLEDGED;
    host->succeeded = host->done && result->outcome == S102_ACKNOWLEDGED;
}

static void run(struct host *host)
{
    const s102_time give_up = now() + 10 * S102_SECOND;

    while (!host->done && now() < give_up) {
        const s102_time deadline = s102_mme_deadline(host->mme);
        const s102_time wait = (deadline < give_up ? deadline : give_up) - now();
        struct pollfd readable = { .fd = host->socket, .events = POLLIN };

        if (poll(&readable, 1, wait > 0 ? (int)(wait / S102_MILLISECOND) + 1 : 0) > 0) {
            uint8_t buffer[65536];
            struct sockaddr_storage from = { 0 };
            socklen_t from_size = sizeof from;
            const ssize_t size = recvfrom(host->socket, buffer, sizeof buffer, 0,
                                          (struct sockaddr *)&from, &from_size);
            const struct s102_datagram datagram = { .remote = s102_addr_from_sockaddr(
                                                        (struct sockaddr *)&from),
                                                    .data = { buffer, (size_t)size } };

            if (size >= 0)
                s102_mme_receive(host->mme, &datagram, now());
        }
        s102_mme_expire(host->mme, now());
    }
}

int main(int argc, char **argv)
{
    /* A power-up Registration that asks for an L2 Ack, as it would come from an eNB. */
    static const uint8_t registration[] = { 0x01, 0x01, 0x30, 0x00, 0x03, 0x00, 0x80,
                                            0x00, 0x04, 0x14, 0x0c, 0x75, 0x0c };
    const struct s102_mme_callbacks callbacks = { .send = send_datagram,
                                                  .downlink = receive_downlink,
                                                  .result = receive_result };
    const struct s102_uplink uplink = {
        .mobile = { S102_IDENTITY_IMSI, "001012025550123" },
        .pdu = { registration, sizeof registration },
        .sector = { .market_id = 1, .switch_number = 1, .cell = 1, .sector = 1 }
    };
    struct s102_mme_config config;
    struct host host = { 0 };

    s102_mme_config_init(&config);
    if (s102_addr_parse(&config.iws, argc > 1 ? argv[1] : "127.0.0.1", S102_PORT) != S102_OK) {
        fputs("usage: embed [IWS-ADDRESS[:PORT]]\n", stderr);
        return 2;
    }
    host.socket = socket(config.iws.family == S102_IPV6 ? AF_INET6 : AF_INET, SOCK_DGRAM, 0);
    enum s102_error error =
        host.socket < 0 ? S102_ERR_SYSTEM : s102_mme_new(&host.mme, &config, &callbacks, &host);

    if (error == S102_OK)
        error = s102_mme_uplink(host.mme, &uplink, now());
    if (error == S102_OK)
        run(&host);
    else
        fprintf(stderr, "embed: %s\n", s102_strerror(error));
    s102_mme_free(host.mme);
    close(host.socket);
    return host.succeeded ? 0 : 1;
}
