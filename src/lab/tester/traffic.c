/* A case's messages: sending, recording, impairment, and the answers given in the background. */
#include "lab/tester/run.h"

#include "a21/message.h"
#include "lab/summary.h"
#include <string.h>

/* A reordered datagram waits so long for another to overtake it. */
#define REORDER_LIMIT (200 * S102_MILLISECOND)

/* A `whenever` step. */
struct rule {
    struct rule *next;
    const struct node *step, *pattern;
    const char *name;
    bool ignore;
};

enum flight_kind { FLIGHT_OUT = IMPAIR_OUT, FLIGHT_IN = IMPAIR_IN, FLIGHT_RESEND };

/* A datagram on its way. */
struct flight {
    struct flight *next;
    enum flight_kind kind;
    s102_time due;
    enum link link;
    struct s102_addr remote;
    struct s102_bytes octets;
    const char *remark;
    enum ladder_mark mark;
    bool awaits_overtaking, corrupted;
    const struct entry *request; /* these two for a resend */
    uint32_t retries;
};

bool is_a21_ack(enum link link, struct s102_bytes data)
{
    return link != LINK_S1 && data.size > 0 && data.data[0] == A21_ACK;
}

bool a21_correlation(struct s102_bytes data, uint32_t *correlation)
{
    if (data.size >= A21_HEADER_SIZE)
        *correlation = (uint32_t)bits_get(data.data, 8 * A21_HEADER_SIZE - 32, 32);
    return data.size >= A21_HEADER_SIZE;
}

struct s102_bytes ack_for(struct s102_bytes request, uint32_t cause, uint8_t out[ACK_SIZE])
{
    struct a21_message message, ack;
    struct fault fault;

    a21_decode(&message, request, &fault);
    if (!message.has_header || message.message_type == A21_ACK)
        return (struct s102_bytes){ 0 };
    a21_init(&ack, A21_ACK, message.has[A21_IDENTITY] ? &message.identity : NULL);
    ack.correlation_id = message.correlation_id;
    ack.has[A21_CAUSE] = cause != ACKS_ON;
    ack.cause = (enum s102_cause)(cause & UINT8_MAX);
    return a21_encode(&ack, out, ACK_SIZE, &fault);
}

static bool has_room(struct run *run)
{
    if ((!run->last_entry || run->last_entry->number < RUN_MAX_ENTRIES) &&
        run->result.tree.allocated < RUN_MAX_MEMORY)
        return true;
    if (!run->is_full) {
        run->is_full = true;
        run_find(run, VERDICT_FAIL, NULL,
                 "a case may have %d messages and %d MiB, and this has more", RUN_MAX_ENTRIES,
                 RUN_MAX_MEMORY >> 20);
    }
    return false;
}

static struct entry *add_entry(struct run *run, struct entry model)
{
    struct entry *entry = has_room(run) ? tree_alloc(&run->result.tree, sizeof *entry) : NULL;

    if (!entry)
        return NULL;
    *entry = model;
    entry->number = run->last_entry ? run->last_entry->number + 1 : 1;
    entry->time = run->bench->now - run->began;
    *(run->last_entry ? &run->last_entry->next : &run->result.entries) = entry;
    return run->last_entry = entry;
}

struct entry *traffic_remark(struct run *run, const char *text)
{
    return add_entry(run,
                     (struct entry){ .kind = ENTRY_REMARK,
                                     .mark = LADDER_QUIET,
                                     .summary = tree_copy(&run->result.tree, text, strlen(text)) });
}

static uint8_t *keep(struct run *run, struct s102_bytes *data)
{
    uint8_t *copy = has_room(run) ? tree_alloc(&run->result.tree, data->size + 1) : NULL;

    if (copy && data->size > 0)
        memcpy(copy, data->data, data->size);
    *data = (struct s102_bytes){ copy, copy ? data->size : 0 };
    return copy;
}

static void summarise(struct run *run, struct entry *entry)
{
    char buffer[SUMMARY_SIZE];
    struct text line = TEXT_IN(buffer);

    summary_write(entry->message->first, SUMMARY_BRIEF, &line);
    if (line.length == 0)
        text_format(&line, "%zu octets", entry->octets.size);
    entry->summary = tree_copy(&run->result.tree, buffer, line.length);
}

/* `fault` gets what is wrong with the message, if anything. */
static struct entry *record(struct run *run, const struct flight *flight, struct fault *fault)
{
    const enum layer layer = flight->link == LINK_S1 ? LAYER_S1AP : LAYER_A21;
    const bool sent = flight->kind != FLIGHT_IN;
    const bool up = (direction_to(run->bench->device, layer) == UPLINK) == sent;
    struct entry *entry = add_entry(run, (struct entry){ .kind = sent ? ENTRY_SENT : ENTRY_RECEIVED,
                                                         .link = flight->link,
                                                         .remote = flight->remote,
                                                         .octets = flight->octets,
                                                         .remark = flight->remark,
                                                         .mark = flight->mark });

    if (!entry)
        return NULL;
    entry->message = tree_add(&run->result.tree, NULL, NULL, NODE_GROUP);
    layer_decode(layer, entry->octets, up ? UPLINK : DOWNLINK, &run->result.tree, entry->message,
                 fault);
    summarise(run, entry);
    return entry;
}

/* Flights that are due together keep their order. */
static void schedule(struct run *run, struct flight flight)
{
    struct flight *copy = has_room(run) ? tree_alloc(&run->result.tree, sizeof *copy) : NULL;
    struct flight **place = &run->flights;

    while (*place && (*place)->due <= flight.due)
        place = &(*place)->next;
    flight.next = *place;
    if (copy) {
        *copy = flight;
        *place = copy;
    }
}

static void arrive(struct run *run, const struct flight *flight);

static void land(struct run *run, const struct flight *flight)
{
    const struct tester_host *host = &run->bench->host;

    if (flight->kind == FLIGHT_IN)
        arrive(run, flight);
    else
        host->send_s102(host->user, flight->link, &flight->remote, flight->octets);
}

static bool happens(struct run *run, uint32_t percent)
{
    return percent > 0 && random_below(&run->chance, 100) < percent;
}

/* Takes out the flight that waits to be overtaken in that direction, if there is one. */
static struct flight *take_overtaken(struct run *run, enum flight_kind kind)
{
    for (struct flight **place = &run->flights; *place; place = &(*place)->next) {
        struct flight *flight = *place;

        if (flight->kind == kind && flight->awaits_overtaking) {
            *place = flight->next;
            flight->awaits_overtaking = false;
            return flight;
        }
    }
    return NULL;
}

/* Decides the fate of an S102 datagram. Returns how many copies of it go on. */
static int impair(struct run *run, struct flight *flight)
{
    struct impairment *impairment = &run->impairments[flight->kind];

    flight->due = run->bench->now;
    if (impairment->count == 0)
        return 1;
    impairment->count -= impairment->count != STEP_UNLIMITED;
    if (happens(run, impairment->drop)) {
        flight->remark = "dropped";
        flight->mark = LADDER_LOST;
        return 0;
    }
    flight->due += impairment->delay + random_below(&run->chance, (uint32_t)impairment->jitter + 1);
    if (flight->due > run->bench->now)
        flight->remark = "delayed";
    if (happens(run, impairment->reorder)) {
        flight->awaits_overtaking = true;
        flight->due += REORDER_LIMIT;
        flight->remark = "reordered";
    }
    uint8_t *octets = flight->octets.size > 0 && happens(run, impairment->corrupt)
                          ? keep(run, &flight->octets)
                          : NULL;

    if (octets) {
        const uint32_t bit = random_below(&run->chance, 8 * (uint32_t)flight->octets.size);

        octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
        flight->corrupted = true;
        flight->remark = "corrupted";
    }
    if (!happens(run, impairment->repeat))
        return 1;
    flight->remark = "repeated";
    return 2;
}

static void launch(struct run *run, struct flight flight, int copies)
{
    struct flight *overtaken = copies > 0 ? take_overtaken(run, flight.kind) : NULL;

    if (overtaken && flight.awaits_overtaking) {
        flight.awaits_overtaking = false;
        flight.due -= REORDER_LIMIT;
    }
    for (int i = 0; i < copies; i++) {
        if (flight.due > run->bench->now)
            schedule(run, flight);
        else
            land(run, &flight);
    }
    if (overtaken) {
        overtaken->due = flight.due;
        schedule(run, *overtaken);
    }
}

/* The entry shows the datagram as the case sent it, with what then became of it. */
static struct entry *send_s102(struct run *run, struct flight flight)
{
    struct fault ignored;

    flight.kind = FLIGHT_OUT;
    struct entry *entry = record(run, &flight, &ignored);
    const int copies = impair(run, &flight);

    if (entry) {
        entry->remark = flight.remark;
        entry->mark = flight.mark;
        launch(run, flight, copies);
    }
    return entry;
}

static struct entry *send_s1(struct run *run, const struct flight *flight, struct s102_bytes nas)
{
    const struct tester_host *host = &run->bench->host;
    struct fault ignored;
    struct entry *entry = record(run, flight, &ignored);

    if (!entry)
        return NULL;
    ue_show_plain(run, entry->message->first, nas);
    summarise(run, entry);
    host->send_s1(host->user, node_find(entry->message, "s1ap.enb_ue_id") != NULL, entry->octets);
    return entry;
}

static struct entry *send_message(struct run *run, const struct node *step,
                                  const struct node *source, struct flight flight)
{
    struct bench *bench = run->bench;
    struct s102_bytes nas = { 0 };
    struct fault fault;
    enum layer layer = LAYER_A21;
    struct node *message = scope_fill(&run->scope, source, &fault);

    if (message)
        value_prune(message);
    struct node *fields = message ? message_layer(message, &layer) : NULL;

    if (!message || (layer == LAYER_S1AP && !ue_protect(run, fields, &nas, &fault)) ||
        !step_encode(step, &run->scope, message, direction_to(bench->device, layer), bench->octets,
                     &flight.octets, &fault)) {
        run_fault(run, &fault);
        return NULL;
    }
    if (!keep(run, &flight.octets))
        return NULL;
    if (layer == LAYER_S1AP) {
        flight.link = LINK_S1;
        return send_s1(run, &flight, nas);
    }
    flight.remote = bench->device_s102;
    if (flight.remote.family != S102_FAMILY_NONE)
        return send_s102(run, flight);
    fault_set(&fault, S102_ERR_STATE,
              "the MME's S102 address is not known until it has sent there");
    run_fault(run, &fault);
    return NULL;
}

struct entry *traffic_send(struct run *run, const struct node *step, const struct node *source,
                           enum link from, uint32_t retries)
{
    const enum ladder_mark mark = run->phase == PHASE_STEPS ? LADDER_PLAIN : LADDER_QUIET;
    struct entry *entry =
        send_message(run, step, source, (struct flight){ .link = from, .mark = mark });

    if (entry && entry->link != LINK_S1 && retries > 0)
        schedule(run, (struct flight){ .kind = FLIGHT_RESEND,
                                       .due = run->bench->now + profile_tack(run->bench->profile),
                                       .request = entry,
                                       .retries = retries });
    return entry;
}

static void resend(struct run *run, struct flight timer)
{
    const struct entry *request = timer.request;

    if (request->acknowledged)
        return;
    send_s102(run, (struct flight){ .link = request->link,
                                    .remote = request->remote,
                                    .octets = request->octets,
                                    .remark = "resent" });
    timer.due += profile_tack(run->bench->profile);
    if (--timer.retries > 0)
        schedule(run, timer);
}

static void acknowledge(struct run *run, struct entry *request, uint32_t cause)
{
    uint8_t buffer[ACK_SIZE];
    struct s102_bytes ack = ack_for(request->octets, cause, buffer);

    request->acknowledged = true;
    if (ack.size > 0 && keep(run, &ack))
        send_s102(run, (struct flight){ .link = request->link,
                                        .remote = request->remote,
                                        .octets = ack,
                                        .mark = LADDER_QUIET });
}

static void note_ack(const struct run *run, const struct entry *ack)
{
    uint32_t theirs = 0, ours = 0;

    for (struct entry *entry = run->result.entries; entry; entry = entry->next)
        if (entry->kind == ENTRY_SENT && entry->link != LINK_S1 &&
            a21_correlation(ack->octets, &theirs) && a21_correlation(entry->octets, &ours))
            entry->acknowledged |= ours == theirs;
}

/* An earlier copy of a request that reached the case. */
static const struct entry *original_of(const struct run *run, const struct entry *request)
{
    const struct entry *original = NULL;

    for (const struct entry *entry = run->result.entries; entry != request; entry = entry->next)
        if (entry->kind == ENTRY_RECEIVED && entry->mark != LADDER_LOST &&
            entry->link == request->link && entry->octets.size == request->octets.size &&
            memcmp(entry->octets.data, request->octets.data, entry->octets.size) == 0)
            original = entry;
    return original;
}

static void apply_rules(struct run *run, struct entry *entry)
{
    for (const struct rule *rule = run->rules; rule; rule = rule->next) {
        const struct node *answer = node_child(rule->step, "answer");
        const struct flight flight = { .link = entry->link == LINK_S1 ? LINK_FIRST : entry->link,
                                       .mark = LADDER_QUIET };
        struct mismatch ignored;

        if (!conditions_hold(run, node_child(rule->step, "if"), &ignored) ||
            !match(&run->scope, rule->pattern, entry->message, &ignored))
            continue;
        entry->taken |= rule->ignore;
        if (answer)
            send_message(run, NULL, answer, flight);
    }
}

/* The framing of A21 and S1AP is documented; much of what they carry is not. An MME only passes
 * that on, so it is not held against it. */
static void judge_form(struct run *run, struct entry *entry, const struct fault *fault)
{
    if (fault->code == S102_OK)
        return;
    const bool is_framing =
        fault->layer && (strcmp(fault->layer, "a21") == 0 || strcmp(fault->layer, "s1ap") == 0);

    if (is_framing || run->bench->device == DEVICE_IWS)
        run_find(run, is_framing ? VERDICT_FAIL : VERDICT_NOTE, entry,
                 "the device sent a malformed message: %s", fault->text);
}

static void arrive(struct run *run, const struct flight *flight)
{
    struct fault fault;
    struct entry *entry = record(run, flight, &fault);

    if (!entry)
        return;
    if (entry->link == LINK_S1) {
        ue_receive(run, entry);
        summarise(run, entry);
    } else if (is_a21_ack(entry->link, entry->octets)) {
        note_ack(run, entry);
    } else {
        const struct entry *original = original_of(run, entry);

        /* Steps see a resend only while they leave the request unanswered. */
        entry->taken = original && original->acknowledged;
        entry->remark = original && !entry->remark ? "resent" : entry->remark;
        if (run->acks != ACKS_OFF)
            acknowledge(run, entry, run->acks);
        if (original)
            return;
    }
    if (!flight->corrupted)
        judge_form(run, entry, &fault);
    apply_rules(run, entry);
}

void traffic_receive(struct run *run, enum link link, const struct s102_addr *remote,
                     struct s102_bytes data)
{
    struct flight flight = { .kind = FLIGHT_IN,
                             .due = run->bench->now,
                             .link = link,
                             .remote = *remote,
                             .octets = data,
                             .mark = LADDER_QUIET };
    struct fault ignored;

    run->heard = true;
    if (!keep(run, &flight.octets))
        return;
    if (link == LINK_S1) {
        arrive(run, &flight);
        return;
    }
    const int copies = impair(run, &flight);
    struct entry *lost = copies == 0 ? record(run, &flight, &ignored) : NULL;

    if (lost)
        lost->taken = true;
    launch(run, flight, copies);
}

void traffic_add_rule(struct run *run, const struct step *step, const struct step_options *options)
{
    struct tree *tree = &run->result.tree;
    struct fault fault = { .text = "out of memory" };
    const struct node *pattern = scope_fill(&run->scope, step_value(step), &fault);
    struct rule *rule = pattern ? tree_alloc(tree, sizeof *rule) : NULL;
    struct rule **end = &run->rules;

    if (!rule) {
        run_fault(run, &fault);
        return;
    }
    *rule = (struct rule){ .step = step->node,
                           .pattern = pattern,
                           .name = tree_copy(tree, options->name, strlen(options->name)),
                           .ignore = options->ignore };
    while (*end)
        end = &(*end)->next;
    *end = rule;
}

void traffic_stop_rule(struct run *run, const char *name)
{
    for (struct rule **link = &run->rules; *link;) {
        if (strcmp((*link)->name, name) == 0)
            *link = (*link)->next;
        else
            link = &(*link)->next;
    }
}

void traffic_settle(struct run *run)
{
    memset(run->impairments, 0, sizeof run->impairments);
    run->flights = NULL;
    run->acks = ACKS_ON;
    for (struct entry *entry = run->result.entries; entry; entry = entry->next)
        if (entry->kind == ENTRY_RECEIVED && entry->link != LINK_S1 && !entry->acknowledged &&
            !original_of(run, entry))
            acknowledge(run, entry, ACKS_ON);
}

s102_time traffic_deadline(const struct run *run)
{
    return run->flights ? run->flights->due : S102_NEVER;
}

void traffic_expire(struct run *run)
{
    while (run->flights && run->flights->due <= run->bench->now) {
        const struct flight *flight = run->flights;

        run->flights = flight->next;
        if (flight->kind == FLIGHT_RESEND)
            resend(run, *flight);
        else
            land(run, flight);
    }
}
