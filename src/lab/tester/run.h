/* One case while it runs: what tester.c, run.c, expect.c, traffic.c and ue.c share. */
#ifndef LAB_TESTER_RUN_H
#define LAB_TESTER_RUN_H

#include "aka/aka.h"
#include "base/hash.h"
#include "lab/tester/tester.h"
#include "nas/security.h"

/* Past these a case fails, so that no device can bloat the tester. */
enum { RUN_MAX_ENTRIES = 5000, RUN_MAX_MEMORY = 64 << 20, RUN_MAX_FINDINGS = 20 };

/* Names that give a new value at each use. */
enum generator { NEW_CORRELATION, NEW_SEQUENCE, NEW_ENB_UE_ID };
extern const struct name generator_names[];

/* The variables that a run sets by itself. NULL ends the list. */
extern const char *const run_variable_names[];

/* What all runs of a tester share. */
struct bench {
    const struct profile *profile;
    enum device device;
    struct tester_host host;
    s102_time now;
    struct random random;
    uint32_t next_correlation, next_enb_ue_id;
    struct s102_addr device_s102; /* an MME's is learnt from its first request */
    bool s1_is_up;
    char s1_problem[200];
    uint64_t strays; /* messages that belonged to no case */
    char last_stray[200];
    struct finding unrecorded; /* takes the details of a finding that is not kept */
    uint8_t octets[LAYER_MAX_MESSAGE];
};

struct expectation {
    const struct node *step, *pattern;
    struct step_options options;
    s102_time origin;
    bool met;
};

/* Order is kept within each of a link's two channels: Acks, and all else. */
enum { CHANNELS = 2 * LINKS };

struct ue {
    struct usim usim;
    uint8_t kasme[AKA_KASME_SIZE];
    struct nas_security security;
};

enum phase { PHASE_WAITING, PHASE_START, PHASE_STEPS, PHASE_FINISH, PHASE_DONE };

struct run {
    struct result result;
    struct bench *bench;
    enum phase phase;
    struct scope scope;
    struct test_mobile mobiles[SCENARIO_MAX_MOBILES];
    size_t mobile_indexes[SCENARIO_MAX_MOBILES], acting;
    s102_time began;
    uint64_t strays_before;
    bool heard; /* anything from the device since the last `send` */

    const struct step *step;
    uint32_t step_number, finding_count;
    bool step_begun, awaits_stimulus;
    s102_time wake, last_send;
    struct expectation *expectations; /* STEP_MAX_ANY_ORDER of them */
    size_t expectation_count;
    uint32_t passed[CHANNELS], reached[CHANNELS]; /* entries: before this step, and with it */

    struct entry *last_entry;
    bool is_full;
    uint32_t acks; /* ACKS_ON, ACKS_OFF or a cause */
    struct rule *rules;
    struct flight *flights;
    struct impairment impairments[2]; /* IMPAIR_OUT and IMPAIR_IN */
    struct random chance;
    struct ue ue;
};

/* ---- run.c */

/* `mobiles` must be filled in. */
void run_begin(struct run *run);

/* Does all that is due and possible. */
void run_advance(struct run *run);
s102_time run_deadline(const struct run *run);

/* Records a finding about the present step. Unless it is a note, the case is then cleaned up. While
 * that goes on, nothing is recorded. Returns the finding for details, which is never NULL. */
struct finding *run_find(struct run *run, enum verdict verdict, struct entry *entry,
                         const char *format, ...) PRINTF_LIKE(4, 5);
void run_stop(struct run *run);

/* The scenario is at fault, in a way that only a run could show. Returns false. */
bool run_fault(struct run *run, const struct fault *fault);

/* The `set` step. */
bool run_assign(struct scope *scope, const struct node *assignments, struct fault *fault);

/* ---- expect.c */

void expect_begin(struct run *run);

/* True when the step is over. */
bool expect_continue(struct run *run);

void expect_verify(struct run *run, const struct step_options *options);

/* Does each named variable match its pattern? `conditions` may be NULL. */
bool conditions_hold(struct run *run, const struct node *conditions, struct mismatch *mismatch);

/* ---- traffic.c */

struct entry *traffic_remark(struct run *run, const char *text);

/* `step` gives `cut` and `append`. NULL after a finding. */
struct entry *traffic_send(struct run *run, const struct node *step, const struct node *source,
                           enum link from, uint32_t retries);
void traffic_receive(struct run *run, enum link link, const struct s102_addr *remote,
                     struct s102_bytes data);
void traffic_add_rule(struct run *run, const struct step *step, const struct step_options *options);
void traffic_stop_rule(struct run *run, const char *name);

/* Acknowledges what is still open, and from now on everything, with no impairment. */
void traffic_settle(struct run *run);
s102_time traffic_deadline(const struct run *run);
void traffic_expire(struct run *run);

/* Is it an A21 Ack, and what is its correlation ID? Both read the header alone. */
bool is_a21_ack(enum link link, struct s102_bytes data);
bool a21_correlation(struct s102_bytes data, uint32_t *correlation);

/* The Ack for a request; empty for anything else. `cause` may be ACKS_ON. */
enum { ACK_SIZE = 32 };
struct s102_bytes ack_for(struct s102_bytes request, uint32_t cause, uint8_t out[ACK_SIZE]);

/* ---- ue.c: the USIM and NAS security, so that scenarios deal in plain NAS messages. */

/* Replaces the fields of `s1ap.nas` with protected octets. `plain` gets the message as it was. */
bool ue_protect(struct run *run, struct node *s1ap, struct s102_bytes *plain, struct fault *fault);

/* Shows `plain` in place of the protected message of a decoded S1AP message. */
void ue_show_plain(struct run *run, struct node *s1ap, struct s102_bytes plain);

/* Checks and opens each NAS message of a received entry. */
void ue_receive(struct run *run, struct entry *entry);

#endif
