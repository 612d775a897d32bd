/* A whole network on virtual time: phones, three eNBs, two MMEs, an HSS and an IWS. Any node can be
 * stopped and any link can misbehave. Everything follows from one seed. */
#ifndef SUPPORT_WORLD_H
#define SUPPORT_WORLD_H

#include "iws/state.h"
#include "mme-side/mme.h"
#include "mme-side/s6a_client.h"
#include "sim/hss.h"
#include "sim/ue.h"
#include "support/wire.h"

enum {
    WORLD_PHONES = 4,
    WORLD_SITES = 3, /* the last one is the second MME's */
    WORLD_MMES = 2,
    WORLD_STREAMS = 3,
    WORLD_PIPES = 256,
    WORLD_TEXTS = 256,
};

/* What goes wrong. All zero is a perfect network. */
struct weather {
    uint32_t s102_loss, s102_repeats, radio_loss; /* in percent */
    s102_time s102_jitter, stream_jitter;
};

/* Something that the world does later. */
struct errand {
    struct timer timer;
    void (*run)(struct errand *errand);
};

enum pipe_side { CLIENT, SERVER, SIDES };

/* One SCTP association or TCP connection: reliable, and in order within a stream, until it is cut.
 * Each end finds that out in its own time. */
struct pipe {
    struct line *line;
    bool is_cut;
    struct pipe_end {
        struct pipe *pipe;
        void *handle; /* the role's own; NULL once this end is closed */
        struct errand notice;
        s102_time last_arrival[WORLD_STREAMS];
    } ends[SIDES];
};

/* S1 from a site to its MME, or S6a from an MME to the HSS. Its client dials until it has a pipe.
 */
struct line {
    struct world *world;
    struct world_site *site; /* NULL for S6a */
    struct world_mme *mme;
    struct pipe *pipe;
    struct errand dial;
};

struct world_site {
    const char *name;
    struct enb *enb;
    struct line s1;
};

struct world_mme {
    const char *name;
    struct mme_config *config;
    struct mme *mme; /* NULL while it is down, as with the IWS and the HSS */
    struct subscribers *subscribers;
    struct line s6a;
    struct errand start;
};

/* What a phone's user waits for. */
enum wait { FOR_NAS, FOR_REGISTRATION, FOR_CALL, FOR_TEXT, WAITS };

struct phone {
    struct world *world;
    const char *name;
    struct sim_ue ue;
    struct world_site *site;
    bool is_on, is_gone, should_update, should_register, answers_all;
    const struct radio_events *own_ears; /* what `lossy_ears` passes on to */
    struct radio_events lossy_ears;
    struct errand mend, answer;
    uint32_t waits[WAITS];
    struct text_record *sending;
    uint32_t assignments;
};

/* The life of one text. */
struct text_record {
    struct phone *from; /* NULL for the network */
    struct phone *to;
    uint16_t first_id; /* of its parts */
    uint8_t parts;
    uint32_t ever_accepted; /* a bit for each part that the IWS has taken */
    uint32_t accepted;      /* the same, since it last started */
    s102_time first_accepted_at;
    bool is_sent, is_shown, is_reported;
    bool text_forgotten, report_forgotten; /* by an IWS that restarted without its state */
    bool expiry_forgotten;                 /* of an early part, by any restart */
};

/* How often things happened, to show that the runs reach them. */
#define WORLD_TALLIES(X)                                           \
    X(attaches, "attaches")                                        \
    X(updates, "tracking area updates")                            \
    X(transfers, "contexts transferred between MMEs")              \
    X(registrations, "registrations")                              \
    X(registrations_failed, "registrations that failed")           \
    X(pages_heard, "pages heard")                                  \
    X(channels, "traffic channels")                                \
    X(calls_failed, "calls that failed")                           \
    X(texts_shown, "texts shown")                                  \
    X(texts_refused, "texts that their sender saw fail")           \
    X(reports_of_delivery, "reports of delivery")                  \
    X(reports_of_failure, "reports of failure")                    \
    X(texts_forgotten, "texts lost by an IWS without state")       \
    X(texts_restored, "texts that outlasted a restart of the IWS") \
    X(restarts, "restarts")                                        \
    X(pipes_cut, "links cut")                                      \
    X(radio_losses, "messages lost on the radio")                  \
    X(messages, "messages received")

struct world_tally {
    WORLD_TALLIES(COUNTER_MEMBER)
};

/* The same for every run. */
struct world_configs {
    struct iws_config iws;
    struct mme_config mmes[WORLD_MMES];
    struct diameter_config diameter;
    struct s6a_client_config s6a;
    struct gcsna_config gcsna;
};

struct world_store {
    struct stored_mobile mobiles[WORLD_PHONES];
    size_t mobile_count;
    struct kept_text *texts;
};

struct world {
    struct wire wire;
    struct weather weather;
    bool traces;
    struct world_tally *tally;
    struct timers timers; /* of errands, eNBs and phones */
    struct timer_queue errands;

    struct world_configs *configs;
    struct iws *iws;
    struct hss *hss;
    struct errand start_iws, start_hss;
    uint32_t starts;
    bool texts_are_short_lived; /* so that they expire within the storm */
    bool iws_keeps_state, hss_keeps_sqn;
    struct world_store store;
    uint64_t sqn_block;
    struct world_mme mmes[WORLD_MMES];
    struct world_site sites[WORLD_SITES];
    struct pipe pipes[WORLD_PIPES];
    size_t pipe_count;

    struct sim_ue_group group;
    struct phone phones[WORLD_PHONES];
    struct text_record texts[WORLD_TEXTS];
    size_t text_count;
    uint64_t parts_inherited; /* by the IWS from its state */
};

/* ---- world.c: the nodes */

void world_configure(struct world_configs *configs);
void world_configs_free(struct world_configs *configs);

/* All nodes are up and connected, and the phones are about to attach. */
struct world *world_new(struct world_configs *configs, uint64_t seed, struct world_tally *tally,
                        bool traces);
void world_free(struct world *world);
void world_run(struct world *world, s102_time duration);
void world_set_weather(struct world *world, struct weather weather);

uint32_t world_below(struct world *world, uint32_t bound);
bool world_chance(struct world *world, uint32_t percent);

/* Up to `longest`, and as likely to be a thousandth of that as a half: races need short ones. */
s102_time world_pause(struct world *world, s102_time longest);
void world_later(struct world *world, struct errand *errand, s102_time delay);

/* A line of the trace. */
void world_say(const struct world *world, const char *who, const char *pattern, ...)
    PRINTF_LIKE(3, 4);
void world_say_message(const struct world *world, const char *who, const char *verb,
                       enum layer layer, enum direction direction, struct s102_bytes message);

/* Fails the test. */
#define REQUIRE(world, condition, ...) ((condition) ? (void)0 : world_fail(world, __VA_ARGS__))
void world_fail(const struct world *world, const char *pattern, ...) PRINTF_LIKE(2, 3);

/* Each ends without a word to anyone, and comes back by itself after `downtime`, unless that is
 * S102_NEVER. What is down already stays so. */
void world_crash_iws(struct world *world, s102_time downtime);
void world_crash_hss(struct world *world, s102_time downtime);
void world_crash_mme(struct world_mme *node, s102_time downtime);
void world_crash_enb(struct world_site *site, s102_time downtime);

/* ---- world_lines.c */

void lines_init(struct world *world);

/* After a node has started, those without a pipe dial. */
void lines_wake(struct world *world);
void line_cut(struct line *line);

/* For an end whose node is gone, and is told nothing. */
void line_abandon(struct line *line, enum pipe_side side);
void pipe_send(struct pipe_end *from, uint16_t stream, struct s102_bytes message);

/* ---- world_store.c */

/* `iws` may be NULL. */
void store_save(struct world_store *store, struct iws *iws);
void store_restore(struct world_store *store, struct iws *iws, s102_time now);

/* ---- world_phones.c: phones and their users. A phone attaches and registers by itself. */

void phones_init(struct world *world);
void phones_free(struct world *world);

/* Each does nothing if the phone is off or busy. */
void phone_register(struct phone *phone);
void phone_update(struct phone *phone);
void phone_call(struct phone *phone, const char *digits, bool emergency);
void phone_hand_over(struct phone *phone);
void phone_text(struct phone *phone, struct phone *to, uint8_t parts);
void phone_detach(struct phone *phone, bool switch_off);

/* With `transfers`, a new MME gets the context from the old one. */
void phone_move(struct phone *phone, struct world_site *site, bool transfers);

/* It keeps its card and its inbox. */
void phone_crash(struct phone *phone, s102_time downtime);

/* ---- world_texts.c: what becomes of each text */

/* NULL for a text from the network that the IWS does not take. */
struct text_record *texts_from_network(struct world *world, struct phone *to, uint8_t parts);
struct text_record *texts_from_phone(struct phone *from, struct phone *to, uint8_t parts);

void texts_note_accepted(struct world *world, struct s102_bytes a21);
void texts_note_sent(struct text_record *text);
void texts_note_shown(struct phone *phone, const char *content);
void texts_note_report(struct phone *phone, uint16_t message_id, bool delivered);
void texts_note_iws_crash(struct world *world);

/* By the IWS's counters. */
uint64_t texts_unended(const struct world *world);

/* Once every text has had its lifetime. */
void texts_check_ends(struct world *world);

#endif
