/* The UDP and raw IP sockets that carry the packets of one user-space SCTP endpoint. */
#ifndef IO_SCTP_CARRIER_H
#define IO_SCTP_CARRIER_H

#include "io/sctp.h"
#include "io/udp.h"

struct sctp_carrier;

/* The datagram holds an SCTP packet. Its ports are UDP's, or 0 on raw IP. */
typedef void sctp_carried_fn(struct sctp_carrier *carrier, const struct s102_datagram *datagram);

struct sctp_carrier {
    struct sctp_carriers *set;
    struct udp_socket *socket;
    enum sctp_mode mode;
    int claim; /* holds the SCTP port on raw IP; -1 in UDP */
};

struct sctp_carriers {
    struct ev_loop *loop;
    sctp_carried_fn *receive;
    uint16_t sctp_port;
    size_t count;
    struct sctp_carrier items[3 * MAX_LIST_SETTING]; /* "::" takes two raw sockets */
};

/* Each opens all of the addresses or none. Port 0, of SCTP or UDP, is replaced by a free one. */
bool sctp_carriers_add_raw(struct sctp_carriers *set, const struct address_list *local,
                           struct fault *fault);
bool sctp_carriers_add_udp(struct sctp_carriers *set, const struct address_list *local,
                           uint16_t *udp_port, struct fault *fault);

void sctp_carriers_close(struct sctp_carriers *set);

#endif
