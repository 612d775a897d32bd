/* Real roles on virtual time, with a script in the middle. The roles do what is hard to guess, such
 * as authentication and sequence numbers, and the script decides what users do, when time passes,
 * and what happens to each message on the hostile hops.
 *
 * A script is an octet that picks the configuration, and steps of four octets. */
#ifndef SUPPORT_WORLD_H
#define SUPPORT_WORLD_H

#include "a21/rank.h"
#include "iws/iws.h"
#include "sim/handset.h"
#include "support/fuzz.h"

enum world_hop {
    HOP_1X_UP,
    HOP_1X_DOWN,
    HOP_S102_UP,
    HOP_S102_DOWN,
    HOP_S1_UP,
    HOP_S1_DOWN,
    HOP_S6A_UP,
    HOP_S6A_DOWN,
    HOPS
};
#define HOP_SET(hop) (1U << (hop))

enum layer hop_layer(enum world_hop hop);
static inline enum direction hop_direction(enum world_hop hop)
{
    return hop % 2 == 0 ? UPLINK : DOWNLINK;
}

/* The low half of a step's first octet is its kind, and the high half is `n`. From STEP_PASS to
 * STEP_REPLACE, `n` hostile messages pass first, and the step takes the next. */
enum step_kind {
    STEP_ACT,     /* action `a` of phone `n` */
    STEP_WAIT,    /* for duration `n` */
    STEP_SILENCE, /* the same, while the hostile hops lose everything */
    STEP_PASS,
    STEP_DROP,
    STEP_DELAY,   /* behind all that is in flight */
    STEP_DIVERT,  /* to or from the other end `a` */
    STEP_EDIT,    /* field `a`, in the way `b`, with the value `c` */
    STEP_PATCH,   /* octet `a` and `b` becomes `c` */
    STEP_REPLACE, /* by the piece that follows the step */
    STEP_REPLAY,  /* the `a`th hostile message before is next in flight */
    STEP_INJECT,  /* the piece that follows is next in flight, on hostile hop `a` at end `n` */
    STEP_KINDS
};

struct step {
    enum step_kind kind;
    uint8_t n, a, b, c;
};

enum duration {
    MOMENT,
    TENTH_SECOND,
    ONE_SECOND,
    SECONDS_3,
    SECONDS_7,
    SECONDS_16,
    MINUTE,
    MINUTES_10,
    DURATIONS
};

/* What any world's phones and IWS can do. A world's own actions are numbered on from these. */
enum action {
    ACT_REGISTER,  /* of type `b` */
    ACT_SEND_TEXT, /* `b` characters of alphabet `c` to a phone */
    ACT_SEND_1X,   /* the piece that follows as a message of type `b`, in sequence */
    ACT_DECLINE,
    ACT_STIMULATE, /* enum iws_stimulus `b` */
    ACT_IWS_TEXT,  /* `b` characters of alphabet `c` */
    ACT_ANSWER_ON_1X,
    COMMON_ACTIONS
};

/* An end tells apart the phones, MMEs or eNBs that share a hop. */
struct message {
    enum world_hop hop;
    uint8_t end;
    struct s102_bytes data;
};

enum { PHONES = 3, REMEMBERED = 16 };

/* Allocating a reply cache of the default size would take most of a run. */
enum { MOST_REPLIES = 64 };

struct world;

struct world_kind {
    struct world *(*start)(uint8_t variant);
    void (*deliver)(struct world *world, const struct message *message); /* not for the IWS */
    s102_time (*deadline)(struct world *world);
    void (*expire)(struct world *world);
    void (*act)(struct world *world, struct step step, struct s102_bytes *script);
    uint8_t actions;
    void (*check_limits)(struct world *world);

    /* Optional: gives `changed` a valid MAC if `original` had one. */
    void (*sign)(struct world *world, const struct message *original, uint8_t *changed,
                 size_t size);

    /* The users leave. Days later, `finish` checks that nothing is left, and frees the world. */
    void (*leave)(struct world *world);
    void (*finish)(struct world *world);
};

/* Sees each message as it arrives, and counts the events of the phones. */
struct observer {
    void (*message)(struct observer *observer, const struct message *message, s102_time now);
    uint32_t events[HANDSET_EVENT_KINDS];
};

/* The part that each kind of world embeds. */
struct world {
    const struct world_kind *kind;
    uint32_t hostile;
    struct observer *observer;
    struct timers timers; /* of the handsets and eNBs; it has the world's time */
    struct random random;
    struct list flights;
    struct message remembered[REMEMBERED];
    size_t remembered_count;
    struct iws_config iws_config;
    struct iws *iws;
    struct handset *handsets[PHONES];
};

/* For a target, which gets the mutator for scripts with them. */
void fuzz_world(const struct world_kind *kind, uint32_t hostile, struct s102_bytes script);
void fuzz_watched_world(const struct world_kind *kind, uint32_t hostile, struct s102_bytes script,
                        struct observer *observer);

/* The same without libFuzzer. `observer` may be NULL. */
void world_run(const struct world_kind *kind, uint32_t hostile, struct s102_bytes script,
               struct observer *observer);

/* ---- For the kinds of world */

/* With the room that emergency calls have beyond a limit. */
static inline bool is_within(uint64_t count, uint32_t limit)
{
    return count == 0 || rank_fits(RANK_EMERGENCY, count - 1, limit);
}

void world_init(struct world *world, uint8_t variant);
void world_configure(const struct settings *settings, void *config, const char *yaml);

/* What a role sends must be well-formed in that role's own layer. */
void require_well_formed(enum layer layer, struct s102_bytes data);
void world_send(struct world *world, enum world_hop hop, size_t end, struct s102_bytes data);
void world_note_event(struct world *world, const struct handset_event *event);
s102_log_fn world_log;

struct s102_identity phone_imsi(size_t phone);
struct s102_addr mme_address(size_t end);
struct s102_addr iws_address(void);

/* The message after a change to one field, with all lengths right; empty if that cannot be encoded.
 * `out` must hold LAYER_MAX_MESSAGE octets. */
struct s102_bytes edit_field(const struct message *message, struct step step, uint8_t *out);

/* In cast.c: the IWS, and the common actions. */
void cast_start_iws(struct world *world, uint8_t variant);
void cast_act(struct world *world, struct step step, struct s102_bytes *script);
const char *dialled_number(uint8_t choice);

#endif
