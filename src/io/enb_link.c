#include "io/enb_link.h"

#include <stdlib.h>

struct enb_link {
    struct enb_link_setup setup;
    struct io_host host;
    struct enb *enb;
    struct sctp_endpoint *endpoint;
    struct sctp_assoc *assoc; /* NULL while down */
    struct sctp_recording recording;
    char problem[200];
};

static void send_message(void *user, uint16_t stream, struct s102_bytes data)
{
    struct enb_link *link = user;
    const struct sctp_message message = { stream, S1AP_PPID, data };

    if (link->assoc && sctp_assoc_send(link->assoc, &message) == SCTP_SEND_OK)
        host_note_s1ap(&link->host, &link->recording, link->assoc, true, &message);
}

static void trace(void *user, const struct radio *radio, enum direction direction,
                  const char *message)
{
    const struct enb_link *link = user;

    if (link->setup.trace)
        link->setup.trace(link->host.user, radio, direction, message);
}

static void association_up(void *user, struct sctp_assoc *assoc, s102_time now)
{
    struct enb_link *link = user;

    timers_set_time(link->setup.timers, now);
    link->assoc = assoc;
    link->recording = (struct sctp_recording){ 0 };
    enb_up(link->enb, sctp_assoc_info(assoc)->streams_out);
}

static void receive_message(void *user, struct sctp_assoc *assoc,
                            const struct sctp_message *message, s102_time now)
{
    struct enb_link *link = user;

    timers_set_time(link->setup.timers, now);
    host_note_s1ap(&link->host, &link->recording, assoc, false, message);
    enb_receive(link->enb, message->data);
}

static void association_down(void *user, struct sctp_assoc *assoc, enum sctp_down_reason reason,
                             s102_time now)
{
    struct enb_link *link = user;

    (void)assoc;
    timers_set_time(link->setup.timers, now);
    text_copy(link->problem, sizeof link->problem, name_of(sctp_down_reason_names, reason));
    link->assoc = NULL;
    enb_down(link->enb);
}

static void connect_failed(void *user, const char *why, s102_time pause)
{
    struct enb_link *link = user;

    (void)pause;
    text_copy(link->problem, sizeof link->problem, why);
}

struct enb_link *enb_link_open(const struct enb_link_setup *setup, const struct io_host *host,
                               struct fault *fault)
{
    static const struct enb_callbacks callbacks = { send_message, trace };
    static const struct sctp_handlers handlers = { association_up, receive_message,
                                                   association_down, connect_failed };
    struct enb_link *link = malloc(sizeof *link);

    fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    if (!link)
        return NULL;
    *link = (struct enb_link){ .setup = *setup, .host = *host, .problem = "SCTP gets no answer" };
    link->enb = enb_new(&setup->enb, &callbacks, link, setup->timers, setup->random);
    const struct sctp_setup sctp = { host->loop,    host->sctp,
                                     &handlers,     link,
                                     &setup->local, setup->local.family != S102_FAMILY_NONE };

    link->endpoint = link->enb ? sctp_endpoint_connect(&sctp, &setup->mme, fault) : NULL;
    if (link->endpoint)
        return link;
    enb_link_close(link);
    return NULL;
}

void enb_link_shut_down(struct enb_link *link)
{
    if (!link)
        return;
    link->assoc = NULL;
    sctp_endpoint_shut_down(link->endpoint);
}

void enb_link_close(struct enb_link *link)
{
    if (!link)
        return;
    link->assoc = NULL;
    sctp_endpoint_close(link->endpoint);
    enb_free(link->enb);
    free(link);
}

struct enb *enb_link_enb(const struct enb_link *link)
{
    return link->enb;
}

void enb_link_drop(struct enb_link *link)
{
    if (link->assoc)
        sctp_assoc_close(link->assoc);
    link->assoc = NULL;
    enb_down(link->enb);
}

const char *enb_link_problem(const struct enb_link *link)
{
    if (!link->assoc)
        return link->problem;
    return enb_setup_problem(link->enb) ? enb_setup_problem(link->enb) : "S1 Setup gets no answer";
}
