#include "client.h"

#include <err.h>
#include <errno.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <string.h>
#include <time.h>

/* A prime above every number of mobiles, so that its multiples reach each mobile once. */
#define STRIDE UINT64_C(2654435761)

static void set_option(int fd, int level, int option, const void *value, socklen_t size)
{
    if (setsockopt(fd, level, option, value, size) != 0)
        err(1, "socket option %d", option);
}

static void init_batch(struct client_batch *batch)
{
    for (size_t i = 0; i < CLIENT_BATCH; i++) {
        batch->vectors[i] = (struct iovec){ batch->octets[i], sizeof batch->octets[i] };
        batch->headers[i].msg_hdr =
            (struct msghdr){ .msg_iov = &batch->vectors[i], .msg_iovlen = 1 };
    }
}

void client_open(struct client *client, const struct s102_addr *iws, enum stencil_kind kind,
                 uint32_t first_mobile, uint32_t mobiles)
{
    static const struct timeval patience = { .tv_sec = 10 };
    static const int buffer = 4 << 20;
    struct sockaddr_storage target;
    const socklen_t size = s102_addr_to_sockaddr(iws, &target);
    struct fault fault;

    *client = (struct client){ .fd = socket(target.ss_family, SOCK_DGRAM, 0),
                               .first_mobile = first_mobile,
                               .mobiles = mobiles };
    if (client->fd < 0 || connect(client->fd, (struct sockaddr *)&target, size) != 0)
        err(1, "connect");
    if (!stencil_init(&client->stencil, kind, &fault))
        errx(1, "%s", fault.text);
    set_option(client->fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    if (setsockopt(client->fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof buffer) != 0)
        set_option(client->fd, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof buffer);
    init_batch(&client->in);
    init_batch(&client->out);
}

void client_print_next(struct client *client, uint8_t *out)
{
    const uint64_t turn = client->sent++;

    stencil_print(&client->stencil,
                  client->first_mobile +
                      (uint32_t)(turn % client->mobiles * STRIDE % client->mobiles),
                  (uint32_t)(turn / client->mobiles), (uint32_t)turn, out);
}

uint8_t *client_add(struct client *client, size_t size)
{
    if (client->out.count == CLIENT_BATCH)
        client_flush(client);
    client->out.vectors[client->out.count].iov_len = size;
    return client->out.octets[client->out.count++];
}

void client_flush(struct client *client)
{
    for (unsigned done = 0; done < client->out.count;) {
        const int count =
            sendmmsg(client->fd, client->out.headers + done, client->out.count - done, 0);

        if (count < 0)
            err(1, "sendmmsg");
        done += (unsigned)count;
    }
    client->out.count = 0;
}

unsigned client_receive(struct client *client, bool wait)
{
    const int count = recvmmsg(client->fd, client->in.headers, CLIENT_BATCH,
                               wait ? MSG_WAITFORONE : MSG_DONTWAIT, NULL);

    if (count < 0 && (wait || errno != EAGAIN))
        err(1, "no answer from the IWS");
    for (int i = 0; i < count; i++) {
        const uint8_t *message = client->in.octets[i];

        if (message[0] != A21_ACK) {
            uint8_t *ack = client_add(client, STENCIL_ACK_SIZE);

            memcpy(ack, message, STENCIL_ACK_SIZE);
            ack[0] = A21_ACK;
            client->downlinks++;
        } else if (client->in.headers[i].msg_len == STENCIL_ACK_SIZE) {
            client->accepted++;
        } else {
            client->refused++;
        }
    }
    return count < 0 ? 0 : (unsigned)count;
}

void client_send_train(const struct client *client, const uint8_t *octets, size_t size,
                       size_t count)
{
    const int segment = (int)size;
    const int whole = 0;

    set_option(client->fd, SOL_UDP, UDP_SEGMENT, &segment, sizeof segment);
    if (send(client->fd, octets, size * count, 0) < 0)
        err(1, "send with UDP_SEGMENT");
    set_option(client->fd, SOL_UDP, UDP_SEGMENT, &whole, sizeof whole);
}

double seconds_now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}
