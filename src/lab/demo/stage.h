/* What a flow is written in. Each step runs the network until it is done. After a failure the
 * remaining steps do nothing, so a flow reads as a plain list. */
#ifndef LAB_DEMO_STAGE_H
#define LAB_DEMO_STAGE_H

#include "lab/demo/flows.h"

struct actor {
    struct sim_ue ue;
    struct stage *stage;
    uint32_t events[SIM_UE_EVENT_KINDS], events_1x[HANDSET_EVENT_KINDS]; /* not yet expected */
    enum emm_cause cause;
    enum cdma_kind assignment;
    char number[HANDSET_NUMBER_SIZE], text[1024];
};

enum { MAX_ACTORS = 4 };

struct stage {
    struct network *network;
    struct sim_ue_group group;
    struct actor actors[MAX_ACTORS];
    size_t actor_count;
    size_t rows_seen;        /* the next message is looked for from here on */
    uint64_t iws_counts[64]; /* at the start */
    bool failed;
    char failure[400];
};

/* A handset that is switched off. Its IMSI is 001012025550 and the three digits of `subscriber`. */
struct actor *cast(struct stage *stage, unsigned subscriber, enum site site);

/* The same, attached, or also registered on 1x. The ladder leaves that part out. */
struct actor *cast_attached(struct stage *stage, unsigned subscriber, enum site site);
struct actor *cast_registered(struct stage *stage, unsigned subscriber, enum site site);

/* Hides the steps in between from the ladder. */
void begin_hidden(struct stage *stage);
void end_hidden(struct stage *stage);

void check(struct stage *stage, bool condition, const char *expectation);
void note(struct stage *stage, enum party party, const char *text);

/* Each waits for one more such event. */
void expect(struct actor *actor, enum sim_ue_event_kind kind);
void expect_1x(struct actor *actor, enum handset_event_kind kind);

/* Each waits for a later message whose summary holds `text`. Behind someone else's MME the demo
 * sees S1 alone, so there the second does nothing. */
void expect_s1(struct stage *stage, const char *text);
void expect_message(struct stage *stage, enum party from, enum party to, const char *text);

/* Waits for a counter of the IWS to rise above its value at the start of the flow. With someone
 * else's IWS, it waits for as long as that should take. */
void expect_iws_count(struct stage *stage, const char *counter, s102_time duration);

/* Waits until nothing is on its way between the demo's own parts. */
void settle(struct stage *stage);

/* The party loses its next A21 datagrams. */
void lose(struct stage *stage, enum party party, uint32_t count);

/* ---- Each of these starts something. */

void start_registration(struct actor *actor, enum cdma_reg_type type);
void dial(struct actor *actor, const char *digits, bool emergency);
void answer(struct actor *actor);
void hand_over(struct actor *actor);
void send_text(struct actor *actor, const char *to, const char *text);

/* ---- Each of these also waits for the usual end. */

void attach(struct actor *actor, bool emergency);
void register_on_1x(struct actor *actor, enum cdma_reg_type type);
void go_idle(struct actor *actor);
void update_area(struct actor *actor);
void expect_handoff(struct actor *actor);
void expect_text(struct actor *actor, const char *text);

enum party party_of(const struct actor *actor);
const char *min_of(const struct actor *actor);
struct mme *own_mme(const struct stage *stage, enum party party);

#endif
