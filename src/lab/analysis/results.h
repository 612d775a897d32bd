/* What an analysis finds. docs/analyze.md explains every name. */
#ifndef ANALYSIS_RESULTS_H
#define ANALYSIS_RESULTS_H

#include "base/histogram.h"
#include "base/table.h"
#include "lab/source.h"

/* Those up to PROCEDURE_FALLBACK serve 1x. */
enum procedure_kind {
    PROCEDURE_REGISTRATION,
    PROCEDURE_MO_CALL,
    PROCEDURE_MT_CALL,
    PROCEDURE_SRVCC,
    PROCEDURE_HANDOFF, /* one of the last three, whose request is not in the capture */
    PROCEDURE_MO_SMS,
    PROCEDURE_MT_SMS,
    PROCEDURE_SMS_REPORT,
    PROCEDURE_REDIRECTION,
    PROCEDURE_POWER_DOWN,
    PROCEDURE_FALLBACK,
    PROCEDURE_ATTACH,
    PROCEDURE_TAU,
    PROCEDURE_SERVICE_REQUEST,
    PROCEDURE_PAGING,
    PROCEDURE_DETACH,
    PROCEDURE_AUTHENTICATION_INFO,
    PROCEDURE_UPDATE_LOCATION,
    PROCEDURE_CANCEL_LOCATION,
    PROCEDURE_INSERT_DATA,
    PROCEDURE_DELETE_DATA,
    PROCEDURE_PURGE,
    PROCEDURE_NOTIFY,
    PROCEDURE_EQUIPMENT_CHECK,
    PROCEDURE_KINDS
};

enum verdict { VERDICT_SUCCEEDED, VERDICT_FAILED, VERDICT_INCOMPLETE, VERDICTS };

enum finding_kind {
    FINDING_UNANSWERED_REQUEST,
    FINDING_RESENT_REQUEST,
    FINDING_ACK_WITH_CAUSE,
    FINDING_UNMATCHED_ACK,
    FINDING_MISSING_ELEMENT,
    FINDING_RANDC_MISMATCH,
    FINDING_OLD_MME,
    FINDING_PDU_CHANGED,
    FINDING_PDU_LOST,
    FINDING_UNANSWERED_PAGE,
    FINDING_FAILED_HANDOFF,
    FINDING_FAILED_PROCEDURE,
    FINDING_GCSNA_REJECT,
    FINDING_S1_ERROR,
    FINDING_MALFORMED,
    FINDING_KINDS
};

/* What figures are kept for: cells, and from SITE_ENB on, peers. */
enum site_kind { SITE_CELL, SITE_LTE_CELL, SITE_ENB, SITE_MME, SITE_IWS, SITE_HSS, SITE_KINDS };

enum use_kind {
    USE_REGISTRATIONS,
    USE_CALLS_OUT,
    USE_CALLS_IN,
    USE_SRVCC,
    USE_EMERGENCY, /* also counted as one of the last three */
    USE_SMS_OUT,
    USE_SMS_IN,
    USE_FAILED, /* of all the above */
    USE_KINDS
};

/* Each is in the order of its enum. */
extern const struct name procedure_names[], procedure_verdict_names[], finding_names[],
    site_kind_names[], use_names[];

/* ---- Procedures and findings */

/* Where a message is. Places grow through the input. */
struct place {
    uint64_t frame : 40; /* or line */
    uint64_t file : 12;  /* from 0 */
    uint64_t index : 12; /* among the messages of its frame */
};

enum { MAX_FILES = 1 << 12, TRAIL_SIZE = 32, CAUSE_SIZE = 56, SITE_NAME_SIZE = 48 };

/* Of a longer run of messages, the first ones and the last. */
struct trail {
    uint32_t count, omitted;
    struct place places[TRAIL_SIZE];
};

/* What is unknown is empty. With anonymising, these are the pseudonyms. */
struct who {
    char imsi[16], meid[16], esn[16], min[16];
};

/* Whom and what a procedure or finding is about. */
struct subject {
    struct who who;
    struct site *sites[SITE_KINDS]; /* NULL where unknown */
    s102_time time;                 /* of the first message, as the capture has it */
    s102_time elapsed;              /* the same on the analysis's clock, which never steps back */
    struct trail trail;
};

struct procedure {
    struct subject subject;
    enum procedure_kind kind;
    enum verdict verdict;
    char cause[CAUSE_SIZE]; /* a success may have one too, such as "declined" */
    char number[33];        /* the other party's */
    bool emergency;
    bool has_duration; /* it began and was answered in the capture */
    s102_time duration;
    uint8_t uses; /* a bit for each enum use_kind */
};

struct finding {
    struct subject subject;
    enum finding_kind kind;
    char text[320]; /* holds no identity, number or text of a subscriber when anonymising */
};

/* ---- Figures */

/* The durations themselves while they are few, as for most cells; then a histogram. */
enum { LATENCY_EXACT = 256 };

struct latency {
    uint64_t count;
    s102_time *exact; /* in ascending order */
    struct histogram *histogram;
};

/* False without memory. */
bool latency_add(struct latency *latency, s102_time duration);
s102_time latency_percentile(const struct latency *latency, unsigned percent);
void latency_free(struct latency *latency);

struct tally {
    uint64_t verdicts[VERDICTS];
    struct latency latency; /* of the successes */
};

uint64_t tally_total(const struct tally *tally);

/* The share of successes among those that ended, from 0 to 1; false when none did. */
bool tally_rate(const struct tally *tally, double *rate);

struct usage {
    uint64_t counts[USE_KINDS];
    s102_time first, last;
};

bool usage_is_empty(const struct usage *usage);

struct site {
    struct table_entry entry;
    enum site_kind kind;
    char name[SITE_NAME_SIZE];
    struct tally *tallies[PROCEDURE_KINDS]; /* NULL for none */
    struct usage usage;                     /* cells only */
    uint64_t mobiles;                       /* whose last use of 1x was in this cell */
    bool bridged;                           /* an MME whose S1 and S102 are both in the capture */
};

/* The A21 requests that one host sent to another. */
struct hop {
    struct table_entry entry;
    const struct site *sender, *receiver; /* NULL without addresses */
    enum direction direction;
    struct tally tally; /* failed: refused or unanswered; latency: of those sent once */
    uint64_t refused, resends;
    struct latency tack; /* from each request to its first resend */
    bool answered;       /* these two take no notice of the filter */
    s102_time slowest_ack;
};

struct census_entry {
    struct who who;
    const struct usage *usage;
    const struct site *cell; /* the last one used; may be NULL */
};

enum { MAX_CAUSES = 256, TIMELINE_SIZE = 120 };

struct cause_count {
    enum procedure_kind kind;
    char cause[CAUSE_SIZE];
    uint64_t count;
};

/* Procedures by their start. The step doubles whenever the capture outgrows it. */
struct timeline {
    s102_time step;
    uint64_t counts[TIMELINE_SIZE][VERDICTS];
};

/* ---- Examples, for the reports that cannot show everything */

enum { KEPT_FINDINGS = 50, DRAWN_FINDINGS = 5, KEPT_FAILURES = 20, KEPT_SAMPLES = 5 };

/* A copy of a message, which `message.data` points into. */
struct copy {
    struct source_message message;
    struct place place;
    s102_time elapsed;
    enum site_kind from, to;
    uint32_t references;
    uint8_t octets[];
};

/* A copy is NULL unless messages are kept and that one was still at hand. */
struct example {
    union {
        struct procedure procedure;
        struct finding finding;
    };
    struct copy *copies[TRAIL_SIZE];
};

struct examples {
    struct example *items[KEPT_FINDINGS];
    size_t count;
};

struct results {
    /* The input, whatever the filter */
    size_t files;
    bool timed;            /* false for hex text, whose places are lines */
    s102_time first, last; /* the earliest and latest time stamps */
    s102_time elapsed;
    uint64_t messages, by_layer[LAYERS];
    uint64_t duplicates, truncated, ciphered, steps_back, evicted;

    /* What passed the filter */
    uint64_t mobiles;
    struct tally tallies[PROCEDURE_KINDS];
    uint64_t findings[FINDING_KINDS];
    struct usage usage;
    struct timeline timeline;
    struct cause_count causes[MAX_CAUSES]; /* of failures, the commonest first */
    size_t cause_count;
    struct examples kept_findings[FINDING_KINDS];
    struct examples failures[PROCEDURE_KINDS], samples[PROCEDURE_KINDS];

    struct site **sites;         /* by kind, then the most failures first */
    struct hop **hops;           /* likewise */
    struct census_entry *census; /* the heaviest users first */
    struct site **used_cells;    /* likewise */
    size_t site_count, hop_count, census_count, used_cell_count;
};

uint64_t results_findings(const struct results *results);
uint64_t results_procedures(const struct results *results, enum verdict verdict);

/* All of a site's procedures together, without their latency. */
struct tally site_total(const struct site *site);

/* Calls and texts. */
uint64_t usage_weight(const struct usage *usage);

#endif
