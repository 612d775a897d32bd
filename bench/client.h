/* A blocking S102 client for the benchmarks, built like the floor's. */
#ifndef BENCH_CLIENT_H
#define BENCH_CLIENT_H

#include "stencil.h"
#include <sys/socket.h>

enum { CLIENT_BATCH = 256 };

struct client_batch {
    struct mmsghdr headers[CLIENT_BATCH];
    struct iovec vectors[CLIENT_BATCH];
    uint8_t octets[CLIENT_BATCH][128];
    unsigned count;
};

struct client {
    int fd;
    struct stencil stencil;
    uint32_t first_mobile, mobiles;
    uint64_t sent;      /* requests */
    uint64_t accepted;  /* Acks without a cause */
    uint64_t refused;   /* Acks with one */
    uint64_t downlinks; /* each is acknowledged */
    struct client_batch in, out;
};

/* All of these end the program when they fail. */
void client_open(struct client *client, const struct s102_addr *iws, enum stencil_kind kind,
                 uint32_t first_mobile, uint32_t mobiles);

/* Writes the request of the next mobile. They take turns in an order that no cache can foresee. */
void client_print_next(struct client *client, uint8_t *out);

/* The place of one more datagram in the next client_flush. */
uint8_t *client_add(struct client *client, size_t size);
void client_flush(struct client *client);

/* Reads one batch, counts it, and adds an Ack for each downlink. Returns how many came. */
unsigned client_receive(struct client *client, bool wait);

/* Sends `count` datagrams of one size by segmentation offload, which the floor's client does not
 * use: it lets one core offer more than another can serve. */
void client_send_train(const struct client *client, const uint8_t *octets, size_t size,
                       size_t count);

double seconds_now(void);

#endif
