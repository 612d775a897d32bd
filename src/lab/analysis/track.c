#include "lab/analysis/core.h"

struct track *track_start(struct analysis *a, struct party *party, enum procedure_kind kind)
{
    struct track *track = tie_new(a, TIE_TRACK, party, sizeof *track);

    if (!track)
        return NULL;
    party->has_history = true;
    track->procedure.kind = kind;
    track->procedure.subject = subject_now(a);
    track->silence = "no_answer";
    track->on_s1 = a->current.interface == ON_S1;
    return track;
}

struct track *track_start_headless(struct analysis *a, struct party *party,
                                   enum procedure_kind kind)
{
    struct track *track =
        analysis_just_began(a) && !party->has_history ? track_start(a, party, kind) : NULL;

    if (track)
        track->headless = true;
    return track;
}

struct track *track_find(const struct party *party, enum procedure_kind kind)
{
    struct track *found = NULL;

    FOR_EACH_TRACK (track, party)
        if (track->procedure.kind == kind)
            found = track;
    return found;
}

void tracks_reconcile(struct analysis *a, struct party *party)
{
    FOR_EACH_TRACK (track, party) {
        struct track *twin = NULL;

        for (struct list *link = party->ties[TIE_TRACK].next; link != &party->ties[TIE_TRACK];
             link = link->next) {
            struct track *other = CONTAINER_OF(link, struct track, tie.link);

            if (track->opening != 0 && other->opening == track->opening && other->on_s1 &&
                !track->on_s1)
                twin = other;
        }
        if (!twin)
            continue;
        struct subject *kept = &twin->procedure.subject;
        struct subject whole = track->procedure.subject;

        for (size_t i = 0; i < kept->trail.count; i++)
            trail_add(&whole.trail, kept->trail.places[i]);
        for (size_t i = 0; i < SITE_KINDS; i++)
            whole.sites[i] = whole.sites[i] ? whole.sites[i] : kept->sites[i];
        if (whole.elapsed <= kept->elapsed)
            *kept = whole;
        tie_free(a, &track->tie);
    }
}

void track_advance(struct analysis *a, struct track *track)
{
    if (!track)
        return;
    subject_extend(a, &track->procedure.subject);
    track->on_s1 |= a->current.interface == ON_S1;
    tie_touch(a, &track->tie);
}

static void take_answer(struct analysis *a, struct track *track)
{
    track_advance(a, track);
    track->procedure.has_duration = a->results.timed && !track->headless;
    track->procedure.duration = a->timers.now - track->procedure.subject.elapsed;
}

void track_settle(struct analysis *a, struct track *track)
{
    if (track && track->stage == STAGE_SETTLED) {
        track_advance(a, track);
    } else if (track) {
        take_answer(a, track);
        track->stage = STAGE_SETTLED;
    }
}

static void report_failure(struct analysis *a, const struct track *track, bool by_silence)
{
    const struct procedure *procedure = &track->procedure;
    const char *name = procedure_names[procedure->kind].text;
    struct party *party = track->tie.party;
    const bool is_call =
        procedure->kind >= PROCEDURE_MO_CALL && procedure->kind <= PROCEDURE_HANDOFF;

    if (is_call && track->stage != STAGE_PAGED)
        ledger_finding(a, party, FINDING_FAILED_HANDOFF, &procedure->subject, "%s%s failed: %s",
                       procedure->emergency ? "emergency " : "", name, procedure->cause);
    else if (track->explained)
        return;
    else if (by_silence && is_call)
        ledger_finding(a, party, FINDING_UNANSWERED_PAGE, &procedure->subject,
                       "no Page Response to the page for a call: %s", procedure->cause);
    else if (by_silence && procedure->kind == PROCEDURE_PAGING)
        ledger_finding(a, party, FINDING_UNANSWERED_PAGE, &procedure->subject,
                       "no answer to S1 Paging");
    else
        ledger_finding(a, party, FINDING_FAILED_PROCEDURE, &procedure->subject, "%s failed: %s",
                       name, procedure->cause);
}

static void finish(struct analysis *a, struct track *track, enum verdict verdict,
                   const char *prefix, const char *cause, bool by_silence)
{
    struct procedure *procedure = &track->procedure;
    struct text text = TEXT_IN(procedure->cause);

    if (verdict == VERDICT_SUCCEEDED && track->headless) {
        verdict = VERDICT_INCOMPLETE;
        cause = "start_not_captured";
    }
    procedure->verdict = verdict;
    text_add(&text, prefix);
    text_add(&text, cause ? cause : "");
    if (verdict == VERDICT_FAILED)
        report_failure(a, track, by_silence);
    ledger_procedure(a, track->tie.party, procedure);
    if (track->session.key != 0)
        table_remove(&a->sessions, &track->session);
    tie_free(a, &track->tie);
}

void track_succeed(struct analysis *a, struct track *track, const char *cause)
{
    if (!track)
        return;
    track_settle(a, track);
    finish(a, track, VERDICT_SUCCEEDED, "", cause, false);
}

void track_fail(struct analysis *a, struct track *track, const char *prefix, const char *cause)
{
    if (!track)
        return;
    take_answer(a, track);
    finish(a, track, VERDICT_FAILED, prefix, cause, false);
}

void track_conclude(struct analysis *a, struct track *track, enum ending ending, const char *cause)
{
    if (track->stage == STAGE_SETTLED)
        finish(a, track, VERDICT_SUCCEEDED, "", NULL, true);
    else if (ending == CUT_SHORT)
        finish(a, track, VERDICT_INCOMPLETE, "", cause ? cause : "end_not_captured", true);
    else if (track->blind && (!track->explained || track->procedure.kind == PROCEDURE_PAGING))
        finish(a, track, VERDICT_INCOMPLETE, "", "answer_not_visible", true);
    else
        finish(a, track, VERDICT_FAILED, "", cause ? cause : track->silence, true);
}

void track_end(struct analysis *a, struct tie *tie, enum ending ending)
{
    struct track *track = CONTAINER_OF(tie, struct track, tie);
    const bool is_evicted = ending == CUT_SHORT && a->current.message && tie->touched >= a->began;

    a->results.evicted += is_evicted && track->stage != STAGE_SETTLED;
    track_conclude(a, track, ending, NULL);
}
