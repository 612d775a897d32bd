/* What happened in a case, and its verdict. */
#ifndef LAB_TESTER_RESULT_H
#define LAB_TESTER_RESULT_H

#include "lab/html_ladder.h"
#include "lab/tester/match.h"
#include "lab/tester/scenario.h"

/* In order of weight. An error is the tester's or its set-up's, and says nothing of the device. */
enum verdict { VERDICT_PASS, VERDICT_NOTE, VERDICT_SKIP, VERDICT_ERROR, VERDICT_FAIL, VERDICTS };
extern const struct name verdict_names[];

enum entry_kind { ENTRY_SENT, ENTRY_RECEIVED, ENTRY_REMARK };

/* A line of a case's ladder. */
struct entry {
    struct entry *next;
    uint32_t number; /* from 1 */
    enum entry_kind kind;
    s102_time time; /* since the case began */
    enum link link;
    struct s102_addr remote;
    struct s102_bytes octets;
    struct node *message; /* a group with the key a21 or s1ap */
    const char *summary;
    const char *remark; /* may be NULL */
    enum ladder_mark mark;
    bool taken;        /* by a step, so that no other can have it */
    bool acknowledged; /* a request, by either side */
};

struct finding {
    struct finding *next;
    enum verdict verdict;
    uint32_t step_number, line; /* 0 when it is about no step */
    const char *step;           /* as in "expect ack, in register" */
    const char *text, *why;     /* `why` may be empty */
    struct mismatch mismatch;   /* its field is empty if none is at fault */
    const struct entry *entry;  /* may be NULL */
};

struct result {
    const struct scenario *scenario;
    enum verdict verdict;
    char imsi[16];
    s102_time duration;
    struct entry *entries;
    struct finding *findings;
    struct tree tree; /* holds all of the above */
};

#endif
