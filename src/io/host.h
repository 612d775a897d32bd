/* What a program provides to the services that it runs on its loop, and the recording of what they
 * send and receive. */
#ifndef IO_HOST_H
#define IO_HOST_H

#include "base/log.h"
#include "io/capture.h"
#include "io/filter.h"
#include "io/sctp_chunks.h"
#include "io/udp.h"

enum protocol { PROTOCOL_A21, PROTOCOL_S1AP, PROTOCOL_DIAMETER };

struct traffic {
    enum protocol protocol;
    bool sent;
    const struct s102_addr *source, *destination;
    struct s102_bytes message;
};

/* A service copies it, but not what it points to. */
struct io_host {
    struct ev_loop *loop;
    s102_log_fn *log; /* may be NULL */
    void *user;
    enum s102_log_level log_level;
    const struct sctp_config *sctp;        /* NULL for the defaults */
    struct capture_writer *const *capture; /* may be NULL, or point to NULL until a capture opens */

    /* Optional: sees each message. False loses a datagram. */
    bool (*tap)(void *user, const struct traffic *traffic);

    /* Optional: may that host send datagrams, or connect to a listener? */
    bool (*admits)(void *user, const struct s102_addr *remote);

    struct filter *filter; /* optional: makes a daemon misbehave */
};

bool host_admits(const struct io_host *host, const struct s102_addr *remote);

/* Shows a message to the tap. False if it is to be lost. */
bool host_tap(const struct io_host *host, const struct traffic *traffic);

/* Taps, records and sends an A21 datagram, and logs a failure. */
void host_send_a21(const struct io_host *host, struct log *log, struct udp_socket *udp,
                   const struct s102_datagram *datagram);

/* False for a sender that is not admitted. Its datagram goes into the capture only. */
bool host_received_a21(const struct io_host *host, const struct s102_datagram *datagram);

struct a21_socket_config {
    uint32_t dscp;
    bool offload;
};

extern const struct settings a21_socket_settings;

/* For a service's S102 socket, which then sends in batches. Failures go to `log`, now and later. */
void host_tune_a21(struct log *log, struct udp_socket *udp, const struct a21_socket_config *config);

/* The SCTP headers that a capture makes up around the messages of one association. Each member
 * is by whether the message was sent. Streams from the last on share their sequence numbers. */
enum { RECORDED_STREAMS = 32 };
struct sctp_recording {
    struct sctp_flow flows[2];
    uint16_t sequences[2][RECORDED_STREAMS];
};

/* Adds a message to the capture, if there is one. `recording` starts as zeros. */
void host_record_sctp(const struct io_host *host, struct sctp_recording *recording,
                      const struct traffic *traffic, uint16_t stream, uint32_t ppid);

/* Taps and records an S1AP message of an association. */
void host_note_s1ap(const struct io_host *host, struct sctp_recording *recording,
                    const struct sctp_assoc *assoc, bool sent, const struct sctp_message *message);

#endif
