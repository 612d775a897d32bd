/* Starts cases as mobiles and places become free, and gives each message to its case. */
#include "lab/tester/run.h"

#include "a21/message.h"
#include "lab/summary.h"
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* After a case, what is still on its way for a mobile must not reach the next one. */
#define MOBILE_REST (100 * S102_MILLISECOND)

struct tester {
    struct bench bench;
    struct tester_plan plan;
    struct run *runs; /* the probe's, then one for each case */
    size_t count;
    s102_time *free_from; /* for each mobile; S102_NEVER while a case has it */
    s102_time wake;
    bool needs_probe;
    struct tree scratch;
};

static bool is_running(const struct run *run)
{
    return run->phase != PHASE_WAITING && run->phase != PHASE_DONE;
}

static size_t running_count(const struct tester *tester, struct run **any)
{
    size_t count = 0;

    for (size_t i = 0; i < tester->count; i++) {
        if (is_running(&tester->runs[i])) {
            *any = &tester->runs[i];
            count++;
        }
    }
    return count;
}

static void announce(struct tester *tester, struct run *run)
{
    run->phase = PHASE_DONE;
    tester->bench.host.concluded(tester->bench.host.user, &run->result);
}

static void end_the_rest(struct tester *tester, const char *why)
{
    tester->needs_probe = false;
    for (size_t i = 1; i < tester->count; i++) {
        struct run *run = &tester->runs[i];

        if (run->phase == PHASE_DONE)
            continue;
        run_find(run, VERDICT_ERROR, NULL, "%s", why);
        announce(tester, run);
    }
}

static void advance(struct tester *tester, struct run *run)
{
    run_advance(run);
    if (run->phase != PHASE_DONE)
        return;
    for (size_t i = 0; i < run->result.scenario->mobiles; i++)
        tester->free_from[run->mobile_indexes[i]] = tester->bench.now + MOBILE_REST;
    if (run != tester->runs) {
        tester->needs_probe |=
            tester->plan.probe && run->result.verdict != VERDICT_PASS && !run->heard;
        announce(tester, run);
    } else if (run->result.verdict >= VERDICT_ERROR) {
        announce(tester, run);
        end_the_rest(tester, "not run, since the probe failed");
    }
}

/* Gives the case the mobiles that have rested longest, if enough are free. */
static bool start(struct tester *tester, struct run *run)
{
    const struct profile *profile = tester->bench.profile;
    const s102_time *free_from = tester->free_from;
    const size_t count = run->result.scenario->mobiles;

    for (size_t i = 0; i < count; i++) {
        size_t best = SIZE_MAX;

        for (size_t mobile = 0; mobile < profile_mobile_count(profile); mobile++)
            if ((i == 0 || mobile != run->mobile_indexes[0]) &&
                (best == SIZE_MAX || free_from[mobile] < free_from[best]))
                best = mobile;
        if (free_from[best] > tester->bench.now) {
            tester->wake = free_from[best];
            return false;
        }
        run->mobile_indexes[i] = best;
        run->mobiles[i] = profile_mobile(profile, best);
    }
    for (size_t i = 0; i < count; i++)
        tester->free_from[run->mobile_indexes[i]] = S102_NEVER;
    run_begin(run);
    advance(tester, run);
    return true;
}

/* Those that must be alone go last, so that they do not break up the others. */
static struct run *next_waiting(const struct tester *tester)
{
    struct run *alone = NULL;

    for (size_t i = 1; i < tester->count; i++) {
        struct run *run = &tester->runs[i];

        if (run->phase == PHASE_WAITING && !run->result.scenario->alone)
            return run;
        if (run->phase == PHASE_WAITING && !alone)
            alone = run;
    }
    return alone;
}

static bool start_one(struct tester *tester)
{
    struct run *running = NULL;
    const size_t count = running_count(tester, &running);
    struct run *next = next_waiting(tester);

    if (!next || count >= tester->bench.profile->parallel ||
        (running && (running == tester->runs || running->result.scenario->alone ||
                     next->result.scenario->alone || tester->needs_probe)))
        return false;
    if (!tester->needs_probe)
        return start(tester, next);
    tree_free(&tester->runs->result.tree);
    *tester->runs = (struct run){ .result.scenario = tester->plan.probe, .bench = &tester->bench };
    tester->needs_probe = false;
    if (start(tester, tester->runs))
        return true;
    tester->needs_probe = true;
    return false;
}

static void proceed(struct tester *tester)
{
    for (size_t i = 1; i < tester->count; i++) {
        struct run *run = &tester->runs[i];

        if (run->phase == PHASE_WAITING && run->result.scenario->skip[0] != '\0') {
            run_find(run, VERDICT_SKIP, NULL, "%s", run->result.scenario->skip);
            announce(tester, run);
        }
    }
    do
        tester->wake = S102_NEVER;
    while (start_one(tester));
}

/* ---- Whose message is it? */

static bool same_value(const struct node *a, const struct node *b)
{
    return a && b && a->kind == b->kind && a->number == b->number && strcmp(a->text, b->text) == 0;
}

static bool has_sent(const struct run *run, const char *path, const struct node *value)
{
    for (const struct entry *entry = run->result.entries; entry && value; entry = entry->next)
        if (entry->kind == ENTRY_SENT && same_value(node_find(entry->message, path), value))
            return true;
    return false;
}

static bool has_mobile(const struct run *run, const struct node *identity)
{
    for (size_t i = 0; identity && i < run->result.scenario->mobiles; i++) {
        const struct test_mobile *mobile = &run->mobiles[i];

        if (strcmp(mobile->imsi, identity->text) == 0 ||
            strcasecmp(mobile->meid, identity->text) == 0 ||
            strcasecmp(mobile->esn, identity->text) == 0)
            return true;
    }
    return false;
}

static bool sent_correlation(const struct run *run, struct s102_bytes ack)
{
    uint32_t theirs = 0, ours = 0;

    for (const struct entry *entry = run->result.entries; entry; entry = entry->next)
        if (entry->kind == ENTRY_SENT && entry->link != LINK_S1 && a21_correlation(ack, &theirs) &&
            a21_correlation(entry->octets, &ours) && ours == theirs)
            return true;
    return false;
}

struct arrival {
    enum link link;
    struct s102_bytes data;
    struct node *fields;
};

typedef bool claim_fn(const struct run *run, const struct arrival *arrival);

static bool claims_by_number(const struct run *run, const struct arrival *arrival)
{
    struct node *fields = arrival->fields;

    if (arrival->link != LINK_S1)
        return is_a21_ack(arrival->link, arrival->data) && sent_correlation(run, arrival->data);
    return has_sent(run, "s1ap.enb_ue_id", node_find(fields, "enb_ue_id")) ||
           has_sent(run, "s1ap.enb_ue_id", node_find(fields, "ue_ids.pair.enb_ue_id")) ||
           has_sent(run, "s1ap.mme_ue_id", node_find(fields, "ue_ids.mme_ue_id"));
}

static bool claims_by_identity(const struct run *run, const struct arrival *arrival)
{
    struct node *fields = arrival->fields;
    const struct node *identity = node_after(node_child(fields, "mobile_identity"), NULL);
    const struct node *guti = scope_get(&run->scope, "guti");

    return has_mobile(run, identity) || has_sent(run, "a21.mobile_identity.imsi", identity) ||
           has_mobile(run, node_find(fields, "paging_id.imsi")) ||
           same_value(node_child(guti, "m_tmsi"), node_find(fields, "paging_id.s_tmsi.m_tmsi"));
}

/* A case that is over still claims what is its own, so that no other is confused by it. */
static struct run *owner_of(const struct tester *tester, const struct arrival *arrival)
{
    static claim_fn *const claims[] = { claims_by_number, claims_by_identity };
    struct run *former = NULL;

    for (size_t claim = 0; claim < COUNT_OF(claims); claim++) {
        for (size_t i = 0; i < tester->count; i++)
            if (is_running(&tester->runs[i]) && claims[claim](&tester->runs[i], arrival))
                return &tester->runs[i];
        for (size_t i = 0; i < tester->count && !former; i++)
            if (tester->runs[i].phase == PHASE_DONE && tester->runs[i].result.entries &&
                claims[claim](&tester->runs[i], arrival))
                former = &tester->runs[i];
    }
    struct run *only = NULL;

    return former ? former : running_count(tester, &only) == 1 ? only : NULL;
}

void tester_receive(struct tester *tester, enum link link, const struct s102_addr *remote,
                    struct s102_bytes data, s102_time now)
{
    struct bench *bench = &tester->bench;
    const enum layer layer = link == LINK_S1 ? LAYER_S1AP : LAYER_A21;
    struct node *message = tree_reset(&tester->scratch);
    uint8_t buffer[ACK_SIZE];
    struct fault ignored;

    bench->now = now;
    layer_decode(layer, data, direction_to(bench->device, layer) == UPLINK ? DOWNLINK : UPLINK,
                 &tester->scratch, message, &ignored);
    const struct arrival arrival = { link, data, message->first };
    struct run *run = owner_of(tester, &arrival);

    if (run && is_running(run)) {
        if (bench->device == DEVICE_MME && link != LINK_S1 && !is_a21_ack(link, data) &&
            claims_by_identity(run, &arrival))
            bench->device_s102 = *remote;
        traffic_receive(run, link, remote, data);
        advance(tester, run);
        proceed(tester);
        return;
    }
    if (!run) {
        struct text summary = TEXT_IN(bench->last_stray);

        bench->strays++;
        summary_write(arrival.fields, SUMMARY_FULL, &summary);
    } else if (link != LINK_S1 && (data = ack_for(data, ACKS_ON, buffer)).size > 0) {
        bench->host.send_s102(bench->host.user, link, remote, data);
    }
}

void tester_s1_changed(struct tester *tester, const char *why, s102_time now)
{
    struct bench *bench = &tester->bench;
    const bool was_up = bench->s1_is_up;

    bench->now = now;
    bench->s1_is_up = !why;
    if (why)
        text_copy(bench->s1_problem, sizeof bench->s1_problem, why);
    tester->needs_probe |= why && was_up && tester->plan.probe;
    for (size_t i = 0; i < tester->count; i++) {
        struct run *run = &tester->runs[i];

        if (!is_running(run))
            continue;
        if (why && was_up)
            run_find(run, VERDICT_FAIL, NULL, "the SCTP association ended: %s", why);
        advance(tester, run);
    }
    proceed(tester);
}

void tester_stimulus_ended(struct tester *tester, struct run *run, enum verdict verdict,
                           const char *why, s102_time now)
{
    tester->bench.now = now;
    if (!is_running(run) || !run->awaits_stimulus)
        return;
    run->awaits_stimulus = false;
    if (verdict != VERDICT_PASS)
        run_find(run, verdict, NULL, "%s", why);
    advance(tester, run);
    proceed(tester);
}

s102_time tester_deadline(const struct tester *tester)
{
    s102_time deadline = tester->wake;

    for (size_t i = 0; i < tester->count; i++)
        if (is_running(&tester->runs[i]))
            deadline = MIN_OF(deadline, run_deadline(&tester->runs[i]));
    return deadline;
}

void tester_expire(struct tester *tester, s102_time now)
{
    tester->bench.now = now;
    for (size_t i = 0; i < tester->count; i++)
        if (is_running(&tester->runs[i]) && run_deadline(&tester->runs[i]) <= now)
            advance(tester, &tester->runs[i]);
    proceed(tester);
}

void tester_abort(struct tester *tester, const char *why, s102_time now)
{
    tester->bench.now = now;
    tester->runs->phase = PHASE_DONE;
    end_the_rest(tester, why);
}

bool tester_is_done(const struct tester *tester)
{
    for (size_t i = 1; i < tester->count; i++)
        if (tester->runs[i].phase != PHASE_DONE)
            return false;
    return true;
}

const struct result *tester_result(const struct tester *tester, size_t index)
{
    index += tester->runs->result.verdict < VERDICT_ERROR;
    return index < tester->count ? &tester->runs[index].result : NULL;
}

struct tester *tester_new(const struct tester_plan *plan, const struct tester_host *host,
                          s102_time now)
{
    const struct profile *profile = plan->suite->profile;
    struct tester *tester = calloc(1, sizeof *tester);

    if (!tester)
        return NULL;
    tester->runs = calloc(plan->suite->count + 1, sizeof *tester->runs);
    tester->free_from = calloc(profile_mobile_count(profile), sizeof *tester->free_from);
    if (!tester->runs || !tester->free_from) {
        tester_free(tester);
        return NULL;
    }
    struct bench *bench = &tester->bench;

    bench->profile = profile;
    bench->device = plan->device;
    bench->host = *host;
    bench->now = tester->wake = now;
    bench->random = random_seeded(plan->seed);
    bench->next_correlation = (uint32_t)random_next(&bench->random);
    bench->next_enb_ue_id = 1;
    if (plan->device == DEVICE_IWS)
        bench->device_s102 = profile->peer;
    text_copy(bench->s1_problem, sizeof bench->s1_problem, "the peer does not answer");
    tester->plan = *plan;
    tester->needs_probe = plan->probe != NULL;
    tester->count = 1;
    for (const struct scenario *scenario = plan->suite->first; scenario; scenario = scenario->next)
        tester->runs[tester->count++] = (struct run){ .result.scenario = scenario, .bench = bench };
    return tester;
}

void tester_free(struct tester *tester)
{
    if (!tester)
        return;
    for (size_t i = 0; i < tester->count; i++)
        tree_free(&tester->runs[i].result.tree);
    tree_free(&tester->scratch);
    free(tester->runs);
    free(tester->free_from);
    free(tester);
}
