#include "lab/analysis/core.h"

#include "base/identity.h"
#include <stdlib.h>

struct party *party_new(struct analysis *a)
{
    struct party *party = analysis_alloc_lasting(a, sizeof *party);

    if (!party)
        return NULL;
    for (size_t i = 0; i < TIE_KINDS; i++)
        list_init(&party->ties[i]);
    list_init(&party->held);
    list_append(&a->doubtful, &party->link);
    return party;
}

struct party *party_find(const struct analysis *a, enum party_id id, uint64_t key)
{
    struct table_entry *entry = table_find(&a->ids[id], key);

    return entry ? CONTAINER_OF(entry - id, struct party, ids) : NULL;
}

struct party *party_get(struct analysis *a, enum party_id id, uint64_t key)
{
    struct party *party = party_find(a, id, key);

    if (!party && (party = party_new(a)) != NULL)
        party_learn(a, party, id, key);
    return party;
}

enum party_id party_id_of(const struct s102_identity *identity)
{
    return identity->type == S102_IDENTITY_MEID  ? ID_MEID
           : identity->type == S102_IDENTITY_ESN ? ID_ESN
                                                 : ID_IMSI;
}

/* A MIN has the form of the shortest IMSI. */
uint64_t party_min_key(const char *min)
{
    struct s102_identity identity = { .type = S102_IDENTITY_IMSI };

    text_copy(identity.digits, sizeof identity.digits, min);
    return identity_key(&identity);
}

bool party_is_named(const struct party *party)
{
    return party_key(party, ID_IMSI) || party_key(party, ID_MEID) || party_key(party, ID_ESN) ||
           party_key(party, ID_MIN);
}

bool party_fits(const struct party *party, uint16_t paging_index)
{
    enum { PAGING_INDEXES = 1024 };

    /* The low bits of a key are the number that the digits spell. */
    return party_key(party, ID_IMSI) == 0 ||
           party_key(party, ID_IMSI) % PAGING_INDEXES == paging_index;
}

/* The most telling id that both have decides. */
bool parties_differ(const struct party *one, const struct party *other)
{
    for (enum party_id id = ID_IMSI; id <= ID_MIN; id++)
        if (party_key(one, id) != 0 && party_key(other, id) != 0)
            return party_key(one, id) != party_key(other, id);
    return false;
}

static void unindex(struct analysis *a, struct party *party, enum party_id id)
{
    if (party->indexed & 1U << id)
        table_remove(&a->ids[id], &party->ids[id]);
    party->indexed &= (uint8_t) ~(1U << id);
}

void party_forget(struct analysis *a, struct party *party, enum party_id id)
{
    unindex(a, party, id);
    party->ids[id].key = 0;
}

static void set_id(struct analysis *a, struct party *party, enum party_id id, uint64_t key)
{
    unindex(a, party, id);
    table_insert(&a->ids[id], &party->ids[id], key);
    party->indexed |= (uint8_t)(1U << id);
}

static void party_free(struct analysis *a, struct party *party)
{
    for (enum party_id id = 0; id < PARTY_IDS; id++)
        unindex(a, party, id);
    list_remove(&party->link);
    a->population--;
    free(party);
}

void party_learn(struct analysis *a, struct party *party, enum party_id id, uint64_t key)
{
    if (key == 0 || party_key(party, id) == key)
        return;
    struct party *owner = party_find(a, id, key);

    if (owner)
        unindex(a, owner, id);
    set_id(a, party, id, key);
    if (owner && id == ID_MIN && (owner->shares_min || parties_differ(party, owner)))
        party->shares_min = true; /* as test cards often do */
    else if (owner && !parties_differ(party, owner))
        party_absorb(a, party, owner);
    if (id == ID_IMSI)
        ledger_release(a, party);
}

void party_absorb(struct analysis *a, struct party *party, struct party *other)
{
    struct list *link;

    for (enum party_id id = 0; id < PARTY_IDS; id++) {
        const bool was_indexed = other->indexed & 1U << id;

        unindex(a, other, id);
        /* Of two S-TMSIs, the one in use is the newer. */
        if (was_indexed && (party_key(party, id) == 0 || (id == ID_S_TMSI && other->connection)))
            set_id(a, party, id, party_key(other, id));
        else if (party_key(party, id) == 0)
            party->ids[id].key = party_key(other, id);
    }
    for (size_t kind = 0; kind < TIE_KINDS; kind++)
        while (!list_is_empty(&other->ties[kind]))
            tie_move(a, CONTAINER_OF(other->ties[kind].next, struct tie, link), party);
    while ((link = list_pop(&other->held)) != NULL)
        list_append(&party->held, link);
    party->held_count += other->held_count;
    for (size_t i = 0; i < COUNT_OF(party->cells); i++) {
        if (!party->cells[i] || (other->connection && other->cells[i]))
            party->cells[i] = other->cells[i];
        party->used_cells[i] = party->used_cells[i] ? party->used_cells[i] : other->used_cells[i];
    }
    if (!party->on_s102) {
        party->mme = other->mme;
        party->old_mme = other->old_mme;
        party->redirected = other->redirected;
        party->redirection = other->redirection;
    }
    party->on_s102 |= other->on_s102;
    party->was_connected |= other->was_connected;
    party->cipher = party->cipher != CIPHER_UNKNOWN ? party->cipher : other->cipher;
    party->has_history |= other->has_history;
    party->reported |= other->reported;
    usage_merge(&party->usage, &other->usage);
    party_hand_over(a, other, party);
    party_free(a, other);
    party_tidy(a, party);
    if (party_key(party, ID_IMSI) != 0 || !party->connection || party->held_count > MAX_HELD)
        ledger_release(a, party);
}

void party_note(struct analysis *a, struct party *party)
{
    for (size_t i = 0; i < COUNT_OF(party->cells); i++)
        if (a->current.sites[i])
            party->cells[i] = a->current.sites[i];
    FOR_EACH_TRACK (track, party)
        if (track->stage != STAGE_SETTLED && track->session.key == 0)
            trail_add(&track->procedure.subject.trail, a->current.place);
}

void party_doubt(struct analysis *a, struct party *party)
{
    if (party_is_named(party))
        return;
    list_remove(&party->link);
    list_append(&a->doubtful, &party->link);
}

void parties_sweep(struct analysis *a)
{
    struct list *link;

    while ((link = list_pop(&a->doubtful)) != NULL) {
        struct party *party = CONTAINER_OF(link, struct party, link);
        bool needed = party_is_named(party) || party->connection;

        for (size_t kind = 0; kind < TIE_KINDS; kind++)
            needed |= party->tie_counts[kind] > 0;
        if (needed)
            list_append(&a->parties, link);
        else
            party_free(a, party);
    }
}

void parties_free(struct analysis *a)
{
    struct list *link;

    parties_sweep(a);
    for (enum party_id id = 0; id < PARTY_IDS; id++)
        table_clear(&a->ids[id], NULL, NULL);
    while ((link = list_pop(&a->parties)) != NULL)
        free(CONTAINER_OF(link, struct party, link));
}

static void end_tie(struct analysis *a, struct tie *tie, enum ending ending)
{
    static void (*const ends[TIE_KINDS])(struct analysis *, struct tie *, enum ending) = {
        [TIE_REQUEST] = request_end,
        [TIE_CROSSING] = crossing_end,
        [TIE_TRACK] = track_end,
    };

    ends[tie->kind](a, tie, ending);
}

static void tie_expired(struct timer *timer, void *user)
{
    struct analysis *a = user;
    struct tie *tie = CONTAINER_OF(timer, struct tie, timer);

    /* An Ack is too short to be cut, but any other answer may have been. */
    const bool is_in_doubt =
        tie->touched < a->began || (tie->kind != TIE_REQUEST && tie->touched <= a->last_cut);

    end_tie(a, tie, is_in_doubt ? CUT_SHORT : TIMED_OUT);
}

static struct tie *stalest(const struct analysis *a, enum tie_kind kind)
{
    return CONTAINER_OF(a->tie_timers[kind].running.next, struct tie, timer.link);
}

void ties_init(struct analysis *a)
{
    /* Of timers that are due together, those of the last queue fire first. */
    for (size_t kind = TIE_KINDS; kind > 0; kind--)
        timer_queue_init(&a->tie_timers[kind - 1], &a->timers, tie_expired, a);
}

void ties_cut_short(struct analysis *a)
{
    for (enum tie_kind kind = 0; kind < TIE_KINDS; kind++)
        while (a->tie_counts[kind] > 0)
            end_tie(a, stalest(a, kind), CUT_SHORT);
}

/* The order of requests does not matter, and they may be many. */
static void attach(struct tie *tie, struct party *party)
{
    struct list *head = &party->ties[tie->kind], *before = head->previous;

    while (tie->kind != TIE_REQUEST && before != head &&
           CONTAINER_OF(before, struct tie, link)->born > tie->born)
        before = before->previous;
    list_insert_after(before, &tie->link);
    tie->party = party;
    party->tie_counts[tie->kind]++;
}

static void detach(struct analysis *a, struct tie *tie)
{
    list_remove(&tie->link);
    tie->party->tie_counts[tie->kind]--;
    party_doubt(a, tie->party);
}

static void make_room(struct analysis *a, struct party *party, enum tie_kind kind, uint32_t room)
{
    while (party->tie_counts[kind] + room >
           (kind == TIE_REQUEST ? MAX_REQUESTS_OF_PARTY : MAX_TIES_OF_PARTY))
        end_tie(a, CONTAINER_OF(party->ties[kind].next, struct tie, link), CUT_SHORT);
}

/* Requests are left to the next tie_new, since the caller may be holding one. */
void party_tidy(struct analysis *a, struct party *party)
{
    crossings_reconcile(party);
    tracks_reconcile(a, party);
    make_room(a, party, TIE_CROSSING, 0);
    make_room(a, party, TIE_TRACK, 0);
}

void *tie_new(struct analysis *a, enum tie_kind kind, struct party *party, size_t size)
{
    struct tie *tie = analysis_alloc(a, size);

    if (!tie)
        return NULL;
    if (a->tie_counts[kind] == MAX_TIES)
        end_tie(a, stalest(a, kind), CUT_SHORT);
    make_room(a, party, kind, 1);
    tie->kind = kind;
    tie->born = a->results.messages;
    a->tie_counts[kind]++;
    attach(tie, party);
    tie_touch(a, tie);
    return tie;
}

void tie_touch(struct analysis *a, struct tie *tie)
{
    tie->touched = a->timers.now;
    timer_start(&a->tie_timers[tie->kind], &tie->timer, a->plan.config->timeout);
}

void tie_move(struct analysis *a, struct tie *tie, struct party *party)
{
    detach(a, tie);
    attach(tie, party);
}

void tie_free(struct analysis *a, struct tie *tie)
{
    detach(a, tie);
    timer_stop(&tie->timer);
    a->tie_counts[tie->kind]--;
    free(tie);
}
