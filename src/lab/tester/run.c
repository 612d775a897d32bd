/* Takes a case through its steps. */
#include "lab/tester/run.h"

#include "base/addr.h"
#include "gcsna/message.h"
#include <string.h>

const struct name verdict_names[] = {
    { VERDICT_PASS, "pass" },   { VERDICT_NOTE, "note" }, { VERDICT_SKIP, "skip" },
    { VERDICT_ERROR, "error" }, { VERDICT_FAIL, "fail" }, { 0 },
};

const struct name generator_names[] = {
    { NEW_CORRELATION, "new_correlation" },
    { NEW_SEQUENCE, "new_sequence" },
    { NEW_ENB_UE_ID, "new_enb_ue_id" },
    { 0 },
};

const char *const run_variable_names[] = { "next_sequence", "enb_ue_id", "ksi", "usim",
                                           "res",           "auts",      NULL };

static bool generate(void *user, const char *name, int64_t *value)
{
    enum { ENB_UE_IDS = 1 << 24 };
    struct run *run = user;
    int32_t which;

    if (!name_find(generator_names, name, &which))
        return false;
    if (which == NEW_CORRELATION) {
        *value = run->bench->next_correlation++;
    } else if (which == NEW_ENB_UE_ID) {
        *value = run->bench->next_enb_ue_id++ % ENB_UE_IDS;
        scope_set_number(&run->scope, "enb_ue_id", *value);
    } else {
        const struct node *next = scope_get(&run->scope, "next_sequence");

        if (!next || !text_to_number(next->text, value))
            *value = next ? next->number : 0;
        *value &= GCSNA_SEQUENCES - 1;
        scope_set_number(&run->scope, "next_sequence", (*value + 1) % GCSNA_SEQUENCES);
    }
    return true;
}

static void act_as(struct run *run, size_t mobile)
{
    run->acting = mobile;
    test_mobile_set_variables(&run->mobiles[mobile],
                              run->result.scenario->mobiles > 1 ? &run->mobiles[1 - mobile] : NULL,
                              &run->scope);
}

static void go_to(struct run *run, const struct step *step)
{
    run->step = step;
    run->step_begun = run->awaits_stimulus = false;
    run->wake = S102_NEVER;
}

void run_begin(struct run *run)
{
    struct bench *bench = run->bench;
    const struct scenario *scenario = run->result.scenario;
    const struct hash_key key = { { bench->profile->seed, 0 } };

    run->scope = (struct scope){ .tree = &run->result.tree, .generate = generate, .user = run };
    run->began = run->last_send = bench->now;
    run->strays_before = bench->strays;
    run->acks = ACKS_ON;
    run->chance = random_seeded(hash_bytes(&key, scenario->name, strlen(scenario->name)) | 1);
    run->ue.usim.keys = test_mobile_keys(&run->mobiles[0]);
    run->expectations =
        tree_alloc(&run->result.tree, STEP_MAX_ANY_ORDER * sizeof *run->expectations);
    text_copy(run->result.imsi, sizeof run->result.imsi, run->mobiles[0].imsi);
    profile_set_variables(bench->profile, &run->scope);
    act_as(run, 0);
    scope_set_number(&run->scope, "next_sequence", random_below(&bench->random, GCSNA_SEQUENCES));
    run->phase = PHASE_START;
    go_to(run, scenario->start);
}

void run_stop(struct run *run)
{
    if (run->phase != PHASE_START && run->phase != PHASE_STEPS)
        return;
    run->phase = PHASE_FINISH;
    go_to(run, run->result.scenario->finish);
    traffic_settle(run);
}

static const char *describe_step(struct run *run)
{
    const struct step *step = run->step;
    const struct node *value = step_value(step);
    char buffer[200];
    struct text text = TEXT_IN(buffer);

    text_add(&text, name_of(step_names, step->kind));
    if (value->label || value->length > 0)
        text_format(&text, " %s", value->label ? value->label : value->text);
    if (step->within)
        text_format(&text, ", in %s", step->within);
    return tree_copy(&run->result.tree, buffer, text.length);
}

struct finding *run_find(struct run *run, enum verdict verdict, struct entry *entry,
                         const char *format, ...)
{
    struct result *result = &run->result;
    const bool counts = run->phase < PHASE_FINISH &&
                        (verdict != VERDICT_NOTE || run->finding_count++ < RUN_MAX_FINDINGS);
    struct finding *finding = counts ? tree_alloc(&result->tree, sizeof *finding) : NULL;
    char buffer[800];
    struct text text = TEXT_IN(buffer);
    va_list arguments;

    if (counts)
        result->verdict = MAX_OF(result->verdict, verdict);
    if (finding) {
        struct finding **end = &result->findings;

        va_start(arguments, format);
        text_vformat(&text, format, arguments);
        va_end(arguments);
        *finding = (struct finding){ .verdict = verdict,
                                     .step = "",
                                     .text = tree_copy(&result->tree, buffer, text.length),
                                     .why = "",
                                     .entry = entry };
        if (run->step && run->phase == PHASE_STEPS) {
            finding->step_number = run->step_number;
            finding->line = run->step->node->line;
            finding->step = describe_step(run);
        }
        while (*end)
            end = &(*end)->next;
        *end = finding;
    }
    if (finding && run->phase != PHASE_WAITING) {
        struct entry *shown = entry ? entry : traffic_remark(run, finding->text);

        if (shown)
            shown->mark = verdict >= VERDICT_ERROR ? LADDER_FAILED : LADDER_WARNING;
    }
    if (verdict != VERDICT_NOTE)
        run_stop(run);
    return finding ? finding : &run->bench->unrecorded;
}

bool run_fault(struct run *run, const struct fault *fault)
{
    const bool has_line = fault->text[0] >= '0' && fault->text[0] <= '9';

    if (run->phase == PHASE_FINISH)
        go_to(run, NULL); /* it needs something that the case did not get as far as */
    run_find(run, VERDICT_ERROR, NULL, "%s:%s%s", run->result.scenario->file, has_line ? "" : " ",
             fault->text);
    return false;
}

bool run_assign(struct scope *scope, const struct node *assignments, struct fault *fault)
{
    for (const struct node *item = assignments->first; item; item = item->next) {
        const struct node *value = scope_fill(scope, item, fault);

        if (!value)
            return false;
        scope_set(scope, item->name, value);
    }
    return true;
}

static void stimulate(struct run *run, uint32_t which)
{
    const struct tester_host *host = &run->bench->host;
    const struct node *from = scope_get(&run->scope, "caller");
    const struct node *text = scope_get(&run->scope, "text");
    const struct stimulus stimulus = { name_of(stimulus_names, which), &run->mobiles[run->acting],
                                       from ? from->text : "", text ? text->text : "" };
    char buffer[64];
    struct text remark = TEXT_IN(buffer);

    text_format(&remark, "stimulus: %s", stimulus.name);
    traffic_remark(run, buffer);
    run->awaits_stimulus = true;
    run->last_send = run->bench->now;
    host->stimulate(host->user, run, &stimulus);
}

static void restart_s1(struct run *run)
{
    struct bench *bench = run->bench;

    traffic_remark(run, "the SCTP association is ended and made anew");
    bench->s1_is_up = false;
    bench->host.restart_s1(bench->host.user);
}

static void set_impairment(struct run *run, const struct impairment *impairment)
{
    for (enum impaired way = IMPAIR_OUT; way <= IMPAIR_IN; way++)
        if (impairment->direction == way || impairment->direction == IMPAIR_BOTH)
            run->impairments[way] = *impairment;
}

static void send_step(struct run *run, const struct step_options *options)
{
    const struct entry *sent =
        traffic_send(run, run->step->node, step_value(run->step), options->from, options->retries);

    run->last_send = run->bench->now;
    run->heard = false;
    if (!sent)
        return;
    scope_set(&run->scope, "sent", sent->message);
    scope_set_text(&run->scope, "destination", ADDR_TEXT(&sent->remote));
}

static void begin_step(struct run *run)
{
    const struct step *step = run->step;
    struct step_options options;
    struct fault fault;

    if (!step_read_options(step->node, run->bench->profile, &run->scope, &options, &fault)) {
        run_fault(run, &fault);
        return;
    }
    switch (step->kind) {
    case STEP_SEND:
        send_step(run, &options);
        break;
    case STEP_EXPECT:
    case STEP_ANY_ORDER:
    case STEP_EXPECT_NOTHING:
        expect_begin(run);
        break;
    case STEP_VERIFY:
        expect_verify(run, &options);
        break;
    case STEP_WAIT:
        run->wake = run->bench->now + options.wait;
        break;
    case STEP_SET:
        if (!run_assign(&run->scope, step_value(step), &fault))
            run_fault(run, &fault);
        break;
    case STEP_ACKS:
        run->acks = options.acks;
        break;
    case STEP_WHENEVER:
        traffic_add_rule(run, step, &options);
        break;
    case STEP_STOP:
        traffic_stop_rule(run, options.stop);
        break;
    case STEP_IMPAIR:
        set_impairment(run, &options.impairment);
        break;
    case STEP_STIMULUS:
        stimulate(run, options.stimulus);
        break;
    case STEP_MOBILE:
        act_as(run, options.mobile == 2);
        break;
    case STEP_RESTART:
        restart_s1(run);
        break;
    case STEP_DO:
    case STEP_REPEAT:
        break;
    }
}

/* No step towards an MME begins without the association. */
static bool has_s1(struct run *run)
{
    const struct bench *bench = run->bench;

    if (bench->device != DEVICE_MME || bench->s1_is_up)
        return true;
    if (run->wake == S102_NEVER)
        run->wake = bench->now + MAX_OF(bench->profile->timeout, 3 * S102_SECOND);
    if (run->phase == PHASE_FINISH)
        go_to(run, NULL);
    else if (bench->now >= run->wake)
        run_find(run, VERDICT_FAIL, NULL, "there is no SCTP association: %s", bench->s1_problem);
    return false;
}

static bool step_is_over(struct run *run)
{
    switch (run->step->kind) {
    case STEP_EXPECT:
    case STEP_ANY_ORDER:
    case STEP_EXPECT_NOTHING:
        return expect_continue(run);
    case STEP_WAIT:
        return run->bench->now >= run->wake;
    default:
        return !run->awaits_stimulus;
    }
}

static void next_phase(struct run *run)
{
    if (run->phase == PHASE_START) {
        run->phase = PHASE_STEPS;
        go_to(run, run->result.scenario->steps);
    } else if (run->phase == PHASE_STEPS) {
        run_stop(run);
    } else {
        run->phase = PHASE_DONE;
        run->result.duration = run->bench->now - run->began;
    }
}

void run_advance(struct run *run)
{
    traffic_expire(run);
    while (run->phase != PHASE_DONE) {
        const struct step *step = run->step;

        if (!step) {
            next_phase(run);
            continue;
        }
        if (!run->step_begun && has_s1(run)) {
            run->step_begun = true;
            run->wake = S102_NEVER;
            run->step_number += run->phase == PHASE_STEPS;
            begin_step(run);
        }
        /* A finding may have moved the run on at any point. */
        const bool is_over = run->step == step && run->step_begun && step_is_over(run);

        if (run->step == step && !is_over)
            return;
        if (run->step == step)
            go_to(run, step->next);
    }
}

s102_time run_deadline(const struct run *run)
{
    return MIN_OF(run->wake, traffic_deadline(run));
}
