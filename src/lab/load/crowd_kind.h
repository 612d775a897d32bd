/* What the two kinds of crowd provide, and what they share. */
#ifndef LAB_LOAD_CROWD_KIND_H
#define LAB_LOAD_CROWD_KIND_H

#include "lab/load/crowd.h"

struct crowd_kind {
    size_t size; /* of a struct that starts with a struct crowd */
    uint16_t port;
    bool (*open)(struct crowd *crowd, struct fault *fault);
    void (*close)(struct crowd *crowd); /* also after `open` has failed */
    bool (*start)(struct crowd *crowd, uint32_t mobile, enum load_procedure procedure);
    void (*time_out)(struct crowd *crowd, uint32_t mobile);
    bool (*is_quiet)(const struct crowd *crowd);
    struct load_readings (*read)(const struct crowd *crowd);
};

extern const struct crowd_kind iws_crowd_kind, mme_crowd_kind;

/* A mobile's `procedure` while it has none. */
#define NOT_BUSY LOAD_PROCEDURES

static inline bool is_call(enum load_procedure procedure)
{
    return procedure == LOAD_CALL || procedure == LOAD_EMERGENCY || procedure == LOAD_SRVCC;
}

const char *crowd_digits(const struct crowd *crowd, enum load_procedure procedure);

/* Starts a registration or a text; false if it cannot be sent. */
bool crowd_send_1x(const struct crowd *crowd, struct handset *handset,
                   enum load_procedure procedure);

/* Does the event end the mobile's procedure, and how? It reports a late rejection itself. */
bool crowd_concludes(const struct crowd *crowd, uint32_t mobile, enum load_procedure procedure,
                     const struct handset_event *event, struct load_cause *cause);

#endif
