/* The latest S102 messages, of all mobiles or of one. They are decoded only when asked for. */
#ifndef CONTROL_TRACE_H
#define CONTROL_TRACE_H

#include "a21/statistics.h"
#include "base/log.h"
#include "base/tree.h"
#include <jansson.h>

enum { TRACE_ENTRIES = 256, TRACE_OCTETS = 1472 };

struct trace {
    struct s102_identity mobile; /* of type "none" for all */
    enum way uplink;             /* how an uplink passes this daemon */
    struct log *log;
    uint64_t first, next; /* numbers of the entries held */
    struct tree tree;
    struct trace_entry {
        s102_time time;
        struct s102_addr peer;
        enum way way;
        uint32_t correlation_id; /* while one mobile is traced */
        size_t size;
        uint8_t octets[TRACE_OCTETS];
    } entries[TRACE_ENTRIES];
};

/* Starts afresh. One mobile's messages are logged too. */
void trace_select(struct trace *trace, const struct s102_identity *mobile);
void trace_note(struct trace *trace, enum way way, const struct s102_datagram *datagram,
                s102_time now);

/* The entries from number `from` on. */
json_t *trace_to_json(struct trace *trace, uint64_t from);

#endif
