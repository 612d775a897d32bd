/* The steps of a scenario, and their options. docs/scenarios.md describes them. */
#ifndef LAB_TESTER_STEP_H
#define LAB_TESTER_STEP_H

#include "lab/layers.h"
#include "lab/tester/profile.h"

enum step_kind {
    STEP_SEND,
    STEP_EXPECT,
    STEP_ANY_ORDER,
    STEP_EXPECT_NOTHING,
    STEP_VERIFY,
    STEP_WAIT,
    STEP_SET,
    STEP_ACKS,
    STEP_WHENEVER,
    STEP_STOP,
    STEP_IMPAIR,
    STEP_STIMULUS,
    STEP_MOBILE,
    STEP_RESTART,
    STEP_DO, /* these two are gone once a scenario is read */
    STEP_REPEAT,
};

extern const struct name step_names[];

struct step {
    enum step_kind kind;
    const struct node *node; /* its keys, with the variables still in them */
    const char *within;      /* the definition that it comes from, or NULL */
    struct step *next;
};

/* The tester's connections to the device. */
enum link { LINK_FIRST, LINK_SECOND, LINK_S1, LINKS, LINK_ANY = LINKS };

/* What an expectation that is not met leads to. */
enum otherwise { OTHERWISE_BY_BASIS, OTHERWISE_FAIL, OTHERWISE_NOTE, OTHERWISE_SKIP };

enum since { SINCE_STEP, SINCE_SEND };
enum { ACKS_OFF = 256, ACKS_ON };
enum { STEP_MAX_ANY_ORDER = 16, STEP_MAX_MESSAGE = 65000 };
#define STEP_UNLIMITED UINT32_MAX

enum impaired { IMPAIR_OUT, IMPAIR_IN, IMPAIR_BOTH };

/* The chances are in percent. */
struct impairment {
    enum impaired direction;
    uint32_t drop, repeat, reorder, corrupt;
    s102_time delay, jitter;
    uint32_t count; /* datagrams that it still applies to, or STEP_UNLIMITED */
};

struct step_options {
    enum link from, at;
    uint32_t cut, retries;
    s102_time within, after, lasting, wait;
    enum since since;
    enum otherwise otherwise;
    bool optional, ignore;
    char why[300], name[64], stop[64];
    uint32_t acks, stimulus, mobile, repeat, restart;
    struct impairment impairment;
};

/* Finds the step's kind and checks its keys. Errors in this file start with "LINE: ", as those of
 * scope_fill do. */
bool step_classify(const struct node *node, enum step_kind *kind, struct fault *fault);

/* The value under the step's own key. */
const struct node *step_value(const struct step *step);

bool step_read_options(const struct node *node, const struct profile *profile, struct scope *scope,
                       struct step_options *options, struct fault *fault);

/* The key under which a message has its fields, or NULL if it is not one message. */
struct node *message_layer(const struct node *message, enum layer *layer);

/* Encodes a filled-in message, and applies the `cut` and `append` of the step, which may be NULL.
 * `out` must hold LAYER_MAX_MESSAGE octets. An error has no line. */
bool step_encode(const struct node *step, struct scope *scope, struct node *message,
                 enum direction direction, uint8_t *out, struct s102_bytes *encoded,
                 struct fault *fault);

/* The direction of what the tester sends to that device. */
enum direction direction_to(enum device device, enum layer layer);

#endif
