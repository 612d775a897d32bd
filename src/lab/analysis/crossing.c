/* An MME must pass each tunnelled PDU between S1 and S102 unchanged. Either sighting may come
 * first, since captures from two taps are merged by clocks that differ. */
#include "lab/analysis/core.h"

#include "gcsna/message.h"
#include <inttypes.h>
#include <string.h>

/* No more than MAX_TWINS equal PDUs can be found by their content. */
enum { KEPT_OCTETS = 512, HEADER_OCTETS = 3, MAX_TWINS = 32 };

struct crossing {
    struct tie tie;
    struct table_entry entry; /* the key is the PDU's digest */
    bool indexed;
    bool excused;
    bool reachable; /* downlink: the mobile had an S1 connection to take it */
    enum interface interface;
    enum direction direction;
    struct place place;
    s102_time time;
    struct site *sites[SITE_KINDS];
    struct sighting sighting; /* without its PDU */
    size_t size;
    uint8_t octets[];
};

#define FOR_EACH_CROSSING(item, party) FOR_EACH_TIE(struct crossing, item, party, TIE_CROSSING)

static bool is_entering(enum interface interface, enum direction direction)
{
    return (interface == ON_S1) == (direction == UPLINK);
}

static uint64_t digest_of(const struct analysis *a, struct s102_bytes pdu)
{
    return hash_bytes(&a->key, pdu.data, pdu.size) + a->current.direction;
}

/* An L2 Ack says too little to tell whose it is. */
static bool is_telling(struct s102_bytes pdu)
{
    return pdu.size > 0 && pdu.data[0] == GCSNA_CIRCUIT_SERVICE;
}

static bool is_opposite(const struct analysis *a, const struct crossing *crossing)
{
    return crossing->interface != a->current.interface &&
           crossing->direction == a->current.direction;
}

static struct crossing *find_same(const struct analysis *a, const struct party *party,
                                  uint64_t digest)
{
    FOR_EACH_CROSSING (crossing, party)
        if (is_opposite(a, crossing) && crossing->entry.key == digest)
            return crossing;
    return NULL;
}

static size_t first_difference(const struct crossing *crossing, struct s102_bytes pdu)
{
    const size_t size = MIN_OF(MIN_OF(crossing->size, pdu.size), (size_t)KEPT_OCTETS);
    size_t index = 0;

    while (index < size && crossing->octets[index] == pdu.data[index])
        index++;
    return index;
}

/* The newest PDU that entered the MME, has not left it, and has this one's size or header. */
static struct crossing *find_similar(const struct analysis *a, const struct party *party,
                                     struct s102_bytes pdu)
{
    struct crossing *found = NULL;

    if (is_entering(a->current.interface, a->current.direction))
        return NULL;
    FOR_EACH_CROSSING (crossing, party)
        if (is_opposite(a, crossing) && !crossing->excused &&
            (crossing->size == pdu.size || first_difference(crossing, pdu) >= HEADER_OCTETS))
            found = crossing;
    return found;
}

/* Many mobiles get the same page. Paging, which names the IMSI modulo 1024, tells them apart. */
static struct crossing *find_only(const struct analysis *a, const struct party *party,
                                  uint64_t digest)
{
    struct crossing *found = NULL;

    for (struct table_entry *entry = table_find(&a->crossings, digest); entry;
         entry = table_find_next(entry)) {
        struct crossing *crossing = CONTAINER_OF(entry, struct crossing, entry);
        const struct party *other = crossing->tie.party;

        if (!is_opposite(a, crossing) ||
            (party->was_paged && !party_is_named(party) && !party_fits(other, party->paging_index)))
            continue;
        if (found && found->tie.party != other)
            return NULL;
        found = crossing;
    }
    return found;
}

struct party *crossing_link(struct analysis *a, struct party *party,
                            const struct sighting *sighting)
{
    if (!is_telling(sighting->pdu))
        return party;
    const uint64_t digest = digest_of(a, sighting->pdu);
    struct crossing *seen = find_same(a, party, digest) ? NULL : find_only(a, party, digest);

    if (!seen)
        return party;
    struct party *other = seen->tie.party;
    struct party *on_s1 = a->current.interface == ON_S1 ? party : other;
    struct party *on_s102 = a->current.interface == ON_S1 ? other : party;

    /* Only an uplink PDU, which holds its sender's address, outweighs what is already known. */
    if (a->current.direction == DOWNLINK && party_is_named(on_s1))
        return party;
    if (!parties_differ(party, other)) {
        party_absorb(a, party, other);
        return party;
    }
    tie_move(a, &seen->tie, on_s102);
    party_rebind(a, on_s1, on_s102);
    return on_s102;
}

static struct subject subject_of(const struct crossing *crossing)
{
    struct subject subject = { .time = crossing->time, .elapsed = crossing->tie.touched };

    memcpy(subject.sites, crossing->sites, sizeof subject.sites);
    trail_add(&subject.trail, crossing->place);
    return subject;
}

/* What else the MME must pass on with the PDU; NULL if it did. */
static const char *changed_beside(const struct analysis *a, const struct crossing *crossing,
                                  const struct sighting *now)
{
    const bool s1_first = crossing->interface == ON_S1;
    const struct sighting *s1 = s1_first ? &crossing->sighting : now;
    const struct sighting *s102 = s1_first ? now : &crossing->sighting;
    const struct site *cells[] = { crossing->sites[SITE_CELL], a->current.sites[SITE_CELL] };

    if (s1->has_rand && s102->has_rand && s1->rand != s102->rand)
        return "RAND";
    if (cells[0] && cells[1] && cells[0] != cells[1])
        return "cell";
    if (s1->has_pilots && !s102->has_pilots)
        return "pilot list";
    if (s102->status != S102_HANDOFF_NONE && s1->status != s102->status &&
        (s1->status != S102_HANDOFF_NONE || !s102->is_followed))
        return "handoff status";
    return NULL;
}

static void crossing_free(struct analysis *a, struct crossing *crossing)
{
    if (crossing->indexed)
        table_remove(&a->crossings, &crossing->entry);
    tie_free(a, &crossing->tie);
}

static void complete(struct analysis *a, struct crossing *crossing, const struct sighting *sighting,
                     bool is_same)
{
    struct site *mme =
        (crossing->interface == ON_S1 ? crossing->sites : a->current.sites)[SITE_MME];
    const char *way = crossing->direction == UPLINK ? "from S1 to S102" : "from S102 to S1";
    const char *changed = changed_beside(a, crossing, sighting);

    if (mme)
        mme->bridged = true;
    if (!is_same || changed) {
        struct subject subject = subject_of(crossing);

        subject_extend(a, &subject);
        if (is_same)
            ledger_finding(a, crossing->tie.party, FINDING_PDU_CHANGED, &subject,
                           "the %s that goes with a PDU changed %s", changed, way);
        else
            ledger_finding(a, crossing->tie.party, FINDING_PDU_CHANGED, &subject,
                           "a PDU changed %s at octet %zu: %zu octets in, %zu out", way,
                           first_difference(crossing, sighting->pdu), crossing->size,
                           sighting->pdu.size);
    }
    crossing_free(a, crossing);
}

static void remember(struct analysis *a, struct party *party, const struct sighting *sighting,
                     uint64_t digest)
{
    const size_t kept = MIN_OF(sighting->pdu.size, (size_t)KEPT_OCTETS);
    struct crossing *crossing = tie_new(a, TIE_CROSSING, party, sizeof *crossing + kept);

    if (!crossing)
        return;
    crossing->entry.key = digest;
    crossing->interface = a->current.interface;
    crossing->direction = a->current.direction;
    crossing->place = a->current.place;
    crossing->time = MAX_OF(a->current.message->time, 0);
    crossing->reachable = party->connection != NULL;
    crossing->sighting = *sighting;
    crossing->sighting.pdu = (struct s102_bytes){ 0 };
    crossing->size = sighting->pdu.size;
    memcpy(crossing->sites, a->current.sites, sizeof crossing->sites);
    if (kept > 0)
        memcpy(crossing->octets, sighting->pdu.data, kept);
    if (!is_telling(sighting->pdu)) {
        crossing->excused = !party_is_named(party);
        return;
    }
    size_t twins = 0;

    for (struct table_entry *twin = table_find(&a->crossings, digest); twin;
         twin = table_find_next(twin))
        twins++;
    crossing->indexed = twins < MAX_TWINS;
    if (crossing->indexed)
        table_insert(&a->crossings, &crossing->entry, digest);
}

bool crossing_note(struct analysis *a, struct party *party, const struct sighting *sighting)
{
    const uint64_t digest = digest_of(a, sighting->pdu);
    struct crossing *same = find_same(a, party, digest);
    struct crossing *seen = same ? same : find_similar(a, party, sighting->pdu);

    if (seen)
        complete(a, seen, sighting, same != NULL);
    else
        remember(a, party, sighting, digest);
    return !seen;
}

void crossings_reconcile(struct party *party)
{
    FOR_EACH_CROSSING (one, party)
        for (struct list *link = one->tie.link.next; link != &party->ties[TIE_CROSSING];
             link = link->next) {
            struct crossing *other = CONTAINER_OF(link, struct crossing, tie.link);

            if (other->entry.key == one->entry.key && other->interface != one->interface)
                one->excused = other->excused = true;
        }
}

void crossings_excuse(struct party *party, struct place request)
{
    FOR_EACH_CROSSING (crossing, party)
        crossing->excused |= place_equal(crossing->place, request);
}

void crossings_excuse_damage(struct analysis *a, struct party *party)
{
    FOR_EACH_CROSSING (crossing, party)
        crossing->excused |= is_opposite(a, crossing);
    FOR_EACH_TRACK (track, party) {
        track->blind |= a->current.message->cut;
        track->explained |= !a->current.message->cut;
    }
}

void crossings_set_reachable(struct party *party, bool reachable)
{
    FOR_EACH_CROSSING (crossing, party)
        crossing->reachable = reachable;
}

/* A capture may hold one interface of an MME and not the other. */
static bool is_lost(const struct crossing *crossing)
{
    const struct site *mme = crossing->sites[SITE_MME];

    if (crossing->excused || !is_entering(crossing->interface, crossing->direction))
        return false;
    if (crossing->direction == DOWNLINK)
        return crossing->reachable;
    return crossing->tie.party->on_s102 || (mme && mme->bridged);
}

void crossing_end(struct analysis *a, struct tie *tie, enum ending ending)
{
    struct crossing *crossing = CONTAINER_OF(tie, struct crossing, tie);

    if (ending == TIMED_OUT && is_lost(crossing)) {
        const struct subject subject = subject_of(crossing);

        ledger_finding(
            a, tie->party, FINDING_PDU_LOST, &subject, "%s",
            crossing->direction == UPLINK
                ? "a PDU from the eNB was not passed on to the IWS"
                : "a PDU from the IWS was not passed on to the mobile, which was connected");
        FOR_EACH_TRACK (track, tie->party) {
            if (place_equal(track->request, crossing->place)) {
                track->explained = true;
                track->silence = "pdu_lost";
            }
        }
    }
    crossing_free(a, crossing);
}
