/* Keeps room in an S102 socket's receive buffer for what matters most.
 *
 * Reading a request and refusing it costs half as much as serving it, so refusals alone would leave
 * nothing served at twice the capacity; and a full buffer drops emergency calls and Acks with the
 * rest. So while the buffer is filling, a socket filter has the kernel drop the least urgent
 * requests, at no cost to the process. Their sender resends them. */
#ifndef IO_SHEDDER_H
#define IO_SHEDDER_H

#include <s102/types.h>

/* Acks, events, and signalling that is marked as emergency or priority are never shed. */
enum shed_level {
    SHED_NOTHING,
    SHED_ROUTINE,  /* signalling without a pilot list: registrations and texts */
    SHED_ORDINARY, /* calls and handovers too */
};

struct shedder {
    int fd;
    enum shed_level level;
    s102_time crowded_since, last_shed;
};

/* To be called after each batch that is read, with how full the buffer still is. */
void shedder_update(struct shedder *shedder, uint32_t percent_full, s102_time now);

/* A burst may fill the buffer too. Overload is when it has kept filling for a tenth of a second. */
bool shedder_is_overloaded(const struct shedder *shedder, s102_time now);

#endif
