#include "lab/analysis/core.h"

#include "base/addr.h"
#include "base/identity.h"
#include "base/plmn.h"
#include "gcsna/message.h"
#include <arpa/inet.h>
#include <inttypes.h>
#include <stdlib.h>

/* Time stamps from several interfaces are out of order by less than this. */
#define MAX_DISORDER S102_SECOND

/* This keeps the sums of damaged time stamps from overflowing. */
#define MAX_TIME (INT64_C(1) << 57)

void analysis_out_of_memory(struct analysis *a)
{
    fault_set(&a->fault, S102_ERR_NO_MEMORY, "out of memory");
}

void *analysis_alloc(struct analysis *a, size_t size)
{
    void *memory = calloc(1, size);

    if (!memory)
        analysis_out_of_memory(a);
    return memory;
}

void *analysis_alloc_lasting(struct analysis *a, size_t size)
{
    if (a->population >= a->plan.config->max_mobiles) {
        fault_set(&a->fault, S102_ERR_LIMIT,
                  "more than %" PRIu32 " mobiles, cells and peers by frame %" PRIu64
                  "; raise --max-mobiles",
                  a->plan.config->max_mobiles, (uint64_t)a->current.place.frame);
        return NULL;
    }
    void *memory = analysis_alloc(a, size);

    a->population += memory != NULL;
    return memory;
}

struct analysis *analysis_new(const struct analysis_plan *plan)
{
    struct analysis *a = calloc(1, sizeof *a);
    struct random secret = random_seeded(0);

    if (a && plan->keeps_messages)
        a->recent = calloc(RECENT_COPIES, sizeof(struct copy *));
    if (!a || (plan->keeps_messages && !a->recent)) {
        free(a);
        return NULL;
    }
    struct table *const tables[] = { &a->sites,    &a->hops,      &a->requests, &a->crossings,
                                     &a->sessions, &a->by_enb_id, &a->by_mme_id };

    a->plan = *plan;
    a->random = random_seeded(1); /* so that the same capture gives the same samples */
    a->key = random_key(&secret);
    a->results.files = plan->files;
    a->results.timeline.step = S102_MILLISECOND;
    a->last_cut = -1;
    a->s102_began = S102_NEVER;
    list_init(&a->parties);
    list_init(&a->doubtful);
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        table_init(tables[i], a->key);
    for (size_t i = 0; i < PARTY_IDS; i++)
        table_init(&a->ids[i], a->key);
    party_connections_init(a);
    ties_init(a);
    return a;
}

static void end_everything(struct analysis *a)
{
    a->current.message = NULL;
    ties_cut_short(a);
    parties_disconnect(a);
    parties_sweep(a);
}

void analysis_free(struct analysis *a)
{
    if (!a)
        return;
    struct table *const tables[] = { &a->requests, &a->crossings, &a->sessions, &a->by_enb_id,
                                     &a->by_mme_id };

    a->plan.sink = (struct analysis_sink){ 0 };
    end_everything(a);
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        table_clear(tables[i], NULL, NULL);
    parties_free(a);
    examples_free(a);
    ledger_free(a);
    free(a);
}

/* NULL when it is new and cannot be made. `is_new` asks for its name. */
static struct site *note_site(struct analysis *a, enum site_kind kind, uint64_t value, bool *is_new)
{
    struct site *site = TABLE_FIND(&a->sites, site_key(kind, value), struct site, entry);

    *is_new = !site && (site = analysis_alloc_lasting(a, sizeof *site)) != NULL;
    if (*is_new) {
        site->kind = kind;
        table_insert(&a->sites, &site->entry, site_key(kind, value));
    }
    return a->current.sites[kind] = site;
}

void note_cell(struct analysis *a, const struct s102_cell *cell)
{
    bool is_new;
    struct site *site = note_site(a, SITE_CELL, cell_key(cell), &is_new);

    if (is_new)
        cell_format(cell, site->name);
}

void note_lte_cell(struct analysis *a, const struct plmn *plmn, uint32_t cell_id)
{
    bool is_new;
    struct site *site = note_site(a, SITE_LTE_CELL, lte_cell_value(plmn, cell_id), &is_new);

    if (is_new) {
        struct text name = TEXT_IN(site->name);

        text_format(&name, LTE_CELL_PREFIX "%s-%07" PRIX32, PLMN_TEXT(plmn), cell_id);
    }
}

/* A peer is a host in a role: its ports come and go. */
static uint64_t host_value(const struct analysis *a, const struct s102_addr *address)
{
    return hash_bytes(&a->key, address->ip, addr_ip_size(address)) >> 8;
}

bool peer_is_known(const struct analysis *a, enum site_kind kind, const struct s102_addr *address)
{
    return table_find(&a->sites, site_key(kind, host_value(a, address))) != NULL;
}

static void note_peer(struct analysis *a, enum site_kind kind, const struct s102_addr *address)
{
    bool is_new;

    if (address->family == S102_FAMILY_NONE)
        return;
    struct site *site = note_site(a, kind, host_value(a, address), &is_new);

    if (is_new)
        inet_ntop(address->family == S102_IPV4 ? AF_INET : AF_INET6, address->ip, site->name,
                  sizeof site->name);
}

void note_peers(struct analysis *a, enum direction direction, enum site_kind lower,
                enum site_kind upper)
{
    const struct source_message *message = a->current.message;
    struct copy *copy =
        a->recent_end > a->recent_first ? a->recent[(a->recent_end - 1) % RECENT_COPIES] : NULL;
    const enum site_kind from = direction == UPLINK ? lower : upper;
    const enum site_kind to = direction == UPLINK ? upper : lower;

    a->current.direction = direction;
    note_peer(a, from, &message->source);
    note_peer(a, to, &message->destination);
    if (copy) {
        copy->from = from;
        copy->to = to;
    }
}

bool analysis_just_began(const struct analysis *a)
{
    return a->timers.now - a->began < a->plan.config->timeout;
}

void analysis_malformed(struct analysis *a, struct party *party, const struct fault *fault)
{
    const enum finding_kind kind =
        fault->code == S102_ERR_MISSING ? FINDING_MISSING_ELEMENT : FINDING_MALFORMED;

    /* What a snapshot length cut off is no fault of the sender's. */
    if (a->current.message->cut)
        return;
    /* A codec's own sentence may quote the value that it refuses. */
    if (!a->plan.pseudonyms)
        ledger_finding(a, party, kind, NULL, "%s", fault->text);
    else if (fault->layer)
        ledger_finding(a, party, kind, NULL, "%s: %s at octet %" PRIu32 ": %s", fault->layer,
                       fault->field, fault->offset / 8, s102_strerror(fault->code));
    else
        ledger_finding(a, party, kind, NULL, "%s", s102_strerror(fault->code));
}

static void advance_clock(struct analysis *a, s102_time stamp)
{
    struct results *results = &a->results;
    const s102_time time = MIN_OF(MAX_OF(stamp, 0), MAX_TIME);

    if (!results->timed)
        results->first = results->last = a->wall = time;
    results->timed = true;
    results->first = MIN_OF(results->first, time);
    results->last = MAX_OF(results->last, time);
    if (time > a->wall) {
        timers_expire(&a->timers, MIN_OF(a->timers.now + (time - a->wall), MAX_TIME));
        a->wall = time;
    } else if (time < a->wall - MAX_DISORDER) {
        /* A clock was set, or another capture follows: what is under way may go on, or not. */
        results->steps_back++;
        a->began = ++a->timers.now;
        a->s102_began = S102_NEVER;
        a->wall = time;
    }
}

/* SCTP and TCP number their data, so only a datagram can arrive here twice. */
static bool is_duplicate(struct analysis *a, const struct source_message *message)
{
    if (message->frame == 0 || message->layer != LAYER_A21 || message->unreadable)
        return false;
    const struct packed_addr ends[] = { addr_packed(&message->source),
                                        addr_packed(&message->destination) };
    const uint64_t hash = hash_bytes(&a->key, ends, sizeof ends) ^
                          hash_bytes(&a->key, message->data.data, message->data.size);
    const size_t slot = hash % DUPLICATE_SLOTS;

    if (a->datagrams[slot].hash == hash && a->datagrams[slot].time >= a->began &&
        a->timers.now - a->datagrams[slot].time < DUPLICATE_TIME)
        return true;
    a->datagrams[slot].hash = hash;
    a->datagrams[slot].time = a->timers.now;
    return false;
}

static struct place place_after(struct place last, size_t file,
                                const struct source_message *message)
{
    struct place place = { .frame = (message->frame ? message->frame : message->line) &
                                    ((UINT64_C(1) << 40) - 1),
                           .file = file % MAX_FILES };

    if (place.frame == last.frame && place.file == last.file)
        place.index = (last.index + 1U) % (1U << 12);
    return place;
}

void analysis_check_whole(struct analysis *a)
{
    const struct source_message *message = a->current.message;
    struct tree tree = { 0 };
    struct fault fault;

    if (!layer_decode(message->layer, message->data, message->direction, &tree, tree_reset(&tree),
                      &fault))
        analysis_malformed(a, NULL, &fault);
    tree_free(&tree);
}

/* GCSNA alone, as a handset's log has it, is taken to be one mobile's. */
static void watch_gcsna(struct analysis *a)
{
    enum { LOG_OWNER = 1 }; /* no S-TMSI has this key */
    struct party *party = party_get(a, ID_S_TMSI, LOG_OWNER);

    const struct source_message *message = a->current.message;
    enum direction direction = message->direction;

    /* An L2 Ack looks the same both ways. It most likely answers the last message. */
    if (message->basis == BASIS_ASSUMED && message->data.size > 0 &&
        message->data.data[0] != GCSNA_CIRCUIT_SERVICE)
        direction = a->last_in_log == UPLINK ? DOWNLINK : UPLINK;
    else
        a->last_in_log = direction;
    a->current.interface = ON_S102;
    note_peers(a, direction, SITE_MME, SITE_IWS);
    if (party)
        watch_1x(a, party, &(struct sighting){ .pdu = message->data });
}

void analysis_feed(struct analysis *a, size_t file, const struct source_message *message)
{
    if (a->fault.code != S102_OK)
        return;
    a->current = (struct current){ .place = place_after(a->current.place, file, message) };
    if (message->frame != 0)
        advance_clock(a, message->time);
    if (is_duplicate(a, message)) {
        a->results.duplicates++;
        return;
    }
    a->current.message = message;
    a->results.messages++;
    a->results.by_layer[message->layer] += !message->unreadable;
    a->results.truncated += message->cut;
    a->last_cut = message->cut ? a->timers.now : a->last_cut;
    examples_remember(a);
    if (message->unreadable)
        analysis_malformed(a, NULL, message->unreadable);
    else if (message->layer == LAYER_A21)
        watch_s102(a);
    else if (message->layer == LAYER_S1AP)
        watch_s1(a);
    else if (message->layer == LAYER_DIAMETER)
        watch_s6a(a);
    else if (message->layer == LAYER_GCSNA)
        watch_gcsna(a);
    else
        analysis_check_whole(a); /* nothing says whose it is */
    parties_sweep(a);
}

const struct results *analysis_finish(struct analysis *a, struct fault *fault)
{
    end_everything(a);
    a->results.elapsed = a->timers.now;
    rank_results(a);
    *fault = a->fault;
    return fault->code == S102_OK ? &a->results : NULL;
}

void analysis_widen_filter(const struct analysis *a, struct filter *filter)
{
    for (const struct list *link = a->parties.next; link != &a->parties; link = link->next) {
        const struct party *party = (const struct party *)(const void *)link;

        if (party_key(party, ID_IMSI) && key_list_has(&filter->mobiles, party_key(party, ID_MEID)))
            key_list_add(&filter->mobiles, party_key(party, ID_IMSI));
    }
}
