/* What the files of the analysis share.
 *
 *   watch_s1, watch_s102, watch_s6a   read one interface each
 *   crossing                          pairs a tunnelled PDU on S1 with the same on S102
 *   watch_1x                          reads that PDU, wherever it is seen
 *   party, track                      a mobile, and a procedure under way
 *   ledger                            filters and counts what has ended */
#ifndef ANALYSIS_CORE_H
#define ANALYSIS_CORE_H

#include "a21/message.h"
#include "base/timer.h"
#include "lab/analysis/analysis.h"

/* ---- Mobiles. The first four ids last; the others only lead to a mobile for a while. */

enum party_id { ID_IMSI, ID_MEID, ID_ESN, ID_MIN, ID_S_TMSI, ID_AKA_RAND, PARTY_IDS };

/* What is under way. When a capture ends, ties end in this order. */
enum tie_kind { TIE_REQUEST, TIE_CROSSING, TIE_TRACK, TIE_KINDS };

/* For each kind. Past a limit the oldest tie ends as if the capture did. */
enum { MAX_TIES = 1 << 18, MAX_TIES_OF_PARTY = 64, MAX_REQUESTS_OF_PARTY = 1024 };

/* An S1 connection often shows whose it is only after its first procedures have ended. */
enum { MAX_HELD = 8 };

/* A mobile, as far as it is known. Two parties become one when an id shows that they are. */
struct party {
    struct list link;                  /* in `parties`, or in `doubtful` */
    struct table_entry ids[PARTY_IDS]; /* a key of 0 is unknown */
    uint8_t indexed;                   /* a bit for each id that leads here */
    bool shares_min, on_s102, was_connected, has_history, reported;
    bool was_paged;
    uint16_t paging_index;
    enum { CIPHER_UNKNOWN, CIPHER_NULL, CIPHER_REAL } cipher; /* as Security Mode Command chose */
    struct list ties[TIE_KINDS];
    uint32_t tie_counts[TIE_KINDS];
    struct list held; /* results that wait for the IMSI */
    uint32_t held_count;
    struct connection *connection;
    struct site *cells[2]; /* the last ones, by enum site_kind */

    struct s102_addr mme, old_mme; /* on S102 */
    bool redirected;
    struct place redirection;

    struct usage usage;
    struct site *used_cells[2];
};

/* The start of an object that belongs to a party and ends after a silence. */
struct tie {
    struct list link;
    struct timer timer;
    struct party *party;
    enum tie_kind kind;
    uint64_t born; /* the count of messages then */
    s102_time touched;
};

/* CUT_SHORT: the capture stopped showing it, so nothing follows from the silence. */
enum ending { TIMED_OUT, CUT_SHORT };

/* ---- The analysis */

enum interface { ON_S1, ON_S102, ON_S6A };

/* The message being read. */
struct current {
    const struct source_message *message;
    struct place place;
    enum interface interface;
    enum direction direction; /* on S6a, up is to the HSS */
    struct site *sites[SITE_KINDS];
};

enum { DUPLICATE_SLOTS = 1 << 14, RECENT_COPIES = 1 << 18, RECENT_OCTETS = 48 << 20 };

/* Half the least Tack-21: a datagram that comes again sooner was captured twice. */
#define DUPLICATE_TIME (50 * S102_MILLISECOND)

struct analysis {
    struct analysis_plan plan;
    struct results results;
    struct fault fault; /* once set, nothing more is read */
    struct random random;
    struct hash_key key;
    struct current current;

    struct timers timers; /* `now` is 0 at the first message */
    s102_time wall;       /* the time stamp that `now` stands for */
    s102_time began;      /* when the capture did, or its clock last stepped back */
    s102_time last_cut;   /* when a snapshot length last cut a message short, or -1 */
    s102_time s102_began; /* the first S102 message since then, or S102_NEVER */

    struct timer_queue tie_timers[TIE_KINDS], connection_timers;
    size_t tie_counts[TIE_KINDS], connection_count;
    struct list parties, doubtful; /* the latter may have nothing left that refers to them */
    size_t population;             /* parties, sites and hops */
    struct table ids[PARTY_IDS], sites, hops;
    struct table requests, crossings, sessions, by_enb_id, by_mme_id;

    struct {
        uint64_t hash;
        s102_time time;
    } datagrams[DUPLICATE_SLOTS];

    enum direction last_in_log; /* of GCSNA that comes without A21 */
    uint64_t null_ciphered;     /* NAS messages that were readable under a ciphering header */

    struct copy **recent; /* a ring; NULL unless messages are kept */
    uint64_t recent_first, recent_end;
    size_t recent_octets;
};

/* Zeroed memory; NULL, with the fault set, when there is none. A lasting object also counts
 * towards the limit of mobiles. */
void *analysis_alloc(struct analysis *a, size_t size);
void *analysis_alloc_lasting(struct analysis *a, size_t size);
void analysis_out_of_memory(struct analysis *a);

/* Could the present message be the sequel of one from before the capture? */
bool analysis_just_began(const struct analysis *a);

/* Reports the present message as malformed. `party` may be NULL. */
void analysis_malformed(struct analysis *a, struct party *party, const struct fault *fault);

/* Decodes the present message through all layers, only to report it if it is malformed. */
void analysis_check_whole(struct analysis *a);

/* Each sets `current.sites`. */
struct plmn;
void note_cell(struct analysis *a, const struct s102_cell *cell);
void note_lte_cell(struct analysis *a, const struct plmn *plmn, uint32_t cell_id);
void note_peers(struct analysis *a, enum direction direction, enum site_kind lower,
                enum site_kind upper);
bool peer_is_known(const struct analysis *a, enum site_kind kind, const struct s102_addr *address);

/* ---- party.c. A party that nothing refers to lasts until the next message. */

struct party *party_new(struct analysis *a);
struct party *party_find(const struct analysis *a, enum party_id id, uint64_t key);

/* Finds or makes one; a key of 0 makes one without an id. NULL when that fails. */
struct party *party_get(struct analysis *a, enum party_id id, uint64_t key);
enum party_id party_id_of(const struct s102_identity *identity);
uint64_t party_min_key(const char *min);

static inline uint64_t party_key(const struct party *party, enum party_id id)
{
    return party->ids[id].key;
}

bool party_is_named(const struct party *party);

/* Could Paging with this UE Identity Index be for it? */
bool party_fits(const struct party *party, uint16_t paging_index);

/* Do their ids say that these are two mobiles? */
bool parties_differ(const struct party *one, const struct party *other);

/* Gives `party` an id. Another party that has it is absorbed, or else loses it. */
void party_learn(struct analysis *a, struct party *party, enum party_id id, uint64_t key);
void party_forget(struct analysis *a, struct party *party, enum party_id id);

/* After a party has got another's ties: joins those that it has twice, and keeps to the limits. */
void party_tidy(struct analysis *a, struct party *party);

/* Frees `other`, and may end procedures. So may party_learn. */
void party_absorb(struct analysis *a, struct party *party, struct party *other);

/* The present message is this party's: it is added to what is under way. */
void party_note(struct analysis *a, struct party *party);
void party_doubt(struct analysis *a, struct party *party);
void parties_sweep(struct analysis *a);
void parties_free(struct analysis *a);

/* Returns an object of `size` octets that starts with a tie, or NULL. */
void *tie_new(struct analysis *a, enum tie_kind kind, struct party *party, size_t size);
void tie_touch(struct analysis *a, struct tie *tie);
void tie_move(struct analysis *a, struct tie *tie, struct party *party);
void tie_free(struct analysis *a, struct tie *tie);
void ties_init(struct analysis *a);
void ties_cut_short(struct analysis *a);

/* Oldest first. The body may end the tie that it is given, but no other. */
/* NOLINTBEGIN(bugprone-macro-parentheses): a type and a name are being declared */
#define FOR_EACH_TIE(type, item, party, kind)                               \
    for (type *item = (type *)(void *)(party)->ties[kind].next, *following; \
         (void *)item != (const void *)&(party)->ties[kind] &&              \
         (following = (type *)(void *)item->tie.link.next, true);           \
         item = following)
/* NOLINTEND(bugprone-macro-parentheses) */
#define FOR_EACH_TRACK(item, party) FOR_EACH_TIE(struct track, item, party, TIE_TRACK)

/* ---- track.c */

enum stage {
    STAGE_REQUESTED,
    STAGE_PAGED,    /* a terminating call before its Page Response */
    STAGE_ACCEPTED, /* a fallback after its indicator */
    STAGE_SETTLED,  /* it has succeeded, unless a refusal still follows */
};

struct track {
    struct tie tie;
    struct procedure procedure;
    enum stage stage;
    const char *silence;            /* the cause, should nothing more come; static */
    bool headless;                  /* its start is not in the capture */
    bool blind;                     /* its answer would not be in the capture, or cannot be read */
    bool explained;                 /* another finding says why it stalls */
    bool on_s1;                     /* the mobile's side of it is in the capture */
    bool terminating, answers_page; /* a fallback: for a call to the mobile, whose page was seen */

    uint64_t opening; /* the digest of its first GCSNA message */

    /* The last GCSNA message that drove it */
    uint64_t digest;
    enum direction direction;
    uint8_t sequence, reply_sequence;
    enum { NEEDS_ANSWER, NEEDS_L2_ACK, NEEDS_A21_ACK } needs;

    bool awaits_ack;
    struct place request;       /* the message that last carried it */
    struct table_entry session; /* S6a: in `sessions` if the key is not 0 */
};

struct track *track_start(struct analysis *a, struct party *party, enum procedure_kind kind);

/* For an answer without its request: NULL unless the request may be from before the capture. */
struct track *track_start_headless(struct analysis *a, struct party *party,
                                   enum procedure_kind kind);

/* The newest of its kind, or NULL. */
struct track *track_find(const struct party *party, enum procedure_kind kind);

/* These take the present message as part of the procedure, and do nothing for NULL. */
void track_advance(struct analysis *a, struct track *track);
void track_settle(struct analysis *a, struct track *track);
void track_succeed(struct analysis *a, struct track *track, const char *cause);
void track_fail(struct analysis *a, struct track *track, const char *prefix, const char *cause);

/* Joins the procedures that were begun twice while a party was taken for two. */
void tracks_reconcile(struct analysis *a, struct party *party);

/* Ends it with what is known. `cause` may be NULL. */
void track_conclude(struct analysis *a, struct track *track, enum ending ending, const char *cause);
void track_end(struct analysis *a, struct tie *tie, enum ending ending);

/* ---- ledger.c */

bool place_equal(struct place one, struct place other);
void trail_add(struct trail *trail, struct place place);

/* One that starts with the present message. */
struct subject subject_now(const struct analysis *a);

/* Adds the present message, and its cells and peers where the subject has none. */
void subject_extend(const struct analysis *a, struct subject *subject);
bool ledger_passes(const struct analysis *a, const struct party *party,
                   const struct subject *subject);
void ledger_procedure(struct analysis *a, struct party *party, const struct procedure *procedure);

/* `party` may be NULL. A `subject` of NULL stands for the present message. */
void ledger_finding(struct analysis *a, struct party *party, enum finding_kind kind,
                    const struct subject *subject, const char *format, ...) PRINTF_LIKE(5, 6);

/* Books the results that were held for a party. */
void ledger_release(struct analysis *a, struct party *party);
void usage_merge(struct usage *into, const struct usage *from);
struct who ledger_who(const struct analysis *a, const struct party *party);
void ledger_free(struct analysis *a);

/* rankings.c: sorts the sites, hops and causes, and takes the census. */
void rank_results(struct analysis *a);

/* ---- examples.c */

void examples_remember(struct analysis *a);
void examples_offer_procedure(struct analysis *a, const struct procedure *procedure,
                              uint64_t of_its_cause);
void examples_offer_finding(struct analysis *a, const struct finding *finding);
void examples_free(struct analysis *a);

/* ---- The interfaces */

/* A GCSNA message as the present message carries it. */
struct sighting {
    struct s102_bytes pdu;
    bool has_rand, has_pilots;
    uint32_t rand;
    bool emergency;
    enum s102_handoff_status status;
    bool is_followed; /* by another in the same message, which the status may go with */
};

void watch_s102(struct analysis *a);
void request_end(struct analysis *a, struct tie *tie, enum ending ending);

void watch_s1(struct analysis *a);
void party_connections_init(struct analysis *a);
void parties_disconnect(struct analysis *a);

/* Moves the connection of `from`, and what began in it, to the mobile that it proves to be. */
void party_rebind(struct analysis *a, struct party *from, struct party *to);

/* Moves the connection of `from`, if it has one, and nothing else. */
void party_hand_over(struct analysis *a, struct party *from, struct party *to);

/* Gives an id to a connected party. Returns the connection's party, which changes if the id shows
 * that it was taken for another. */
struct party *party_identify(struct analysis *a, struct party *party, enum party_id id,
                             uint64_t key);

void watch_s6a(struct analysis *a);

/* Returns the party, as party_identify does. */
struct party *watch_1x(struct analysis *a, struct party *party, const struct sighting *sighting);

/* The party's call or SRVCC that is under way, or NULL. */
struct track *call_of(const struct party *party);

/* Ends that call, if there is one, for a reason outside the tunnel. */
void call_fail(struct analysis *a, struct party *party, const char *cause);

/* If the PDU was seen on the other interface under another party, makes the two one. Returns the
 * party, as party_identify does. */
struct party *crossing_link(struct analysis *a, struct party *party,
                            const struct sighting *sighting);

/* True if this is the PDU's first sighting. */
bool crossing_note(struct analysis *a, struct party *party, const struct sighting *sighting);

/* Pairs the sightings of a party that was two. */
void crossings_reconcile(struct party *party);

/* The MME cannot be blamed for the PDUs of this request. */
void crossings_excuse(struct party *party, struct place request);

/* The present message cannot be read, and may be the other sighting of any PDU, or an answer. */
void crossings_excuse_damage(struct analysis *a, struct party *party);
void crossings_set_reachable(struct party *party, bool reachable);
void crossing_end(struct analysis *a, struct tie *tie, enum ending ending);

#endif
