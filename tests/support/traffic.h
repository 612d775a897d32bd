/* Writes captures of a made-up network, with faults where they are asked for. It is a script of
 * messages and runs none of our roles. It needs no cmocka, so that a benchmark can use it. */
#ifndef SUPPORT_TRAFFIC_H
#define SUPPORT_TRAFFIC_H

#include "io/capture.h"
#include "io/sctp_chunks.h"
#include "lab/analysis/results.h"

enum script {
    SCRIPT_REGISTRATION,
    SCRIPT_CALL_OUT,
    SCRIPT_CALL_IN,
    SCRIPT_SMS_OUT,
    SCRIPT_SMS_IN,
    SCRIPT_REDIRECTION,
    SCRIPTS
};

enum { TRAFFIC_MAX_SEEDED = 1024, TRAFFIC_CALL_MS = 350, TRAFFIC_L2_ACK_MS = 54 };

/* 2024-01-01T00:00:00Z */
#define TRAFFIC_START (INT64_C(1704067200) * S102_SECOND)

/* Mobile N has the MIN 2020000000 + N, the IMSI 00101 and that, and the MEID A1000000000000 + N.
 * It is in the cell 1-1-C-1, where C is 1 + N modulo `cells`. No attach is in the capture, so on S1
 * a mobile has only an S-TMSI. */
struct traffic {
    bool with_s1;
    uint32_t cells;
    uint32_t tmsi_offset; /* a change gives each S-TMSI to another mobile */
    s102_time now;        /* when the next script begins */
    const char *number, *text;

    uint64_t frames;
    uint64_t seeded_count; /* the first are listed, each with one frame that shows it */
    struct seeded {
        enum finding_kind kind;
        uint64_t frame;
    } seeded[TRAFFIC_MAX_SEEDED];

    struct capture_writer *writer;
    struct queued *queue;
    size_t queued, capacity;
    uint32_t serial, correlation_ids[2];
    struct sctp_flow flows[2];
};

/* Any failure aborts. */
struct traffic *traffic_open(const char *path, bool with_s1);
void traffic_run(struct traffic *traffic, uint32_t mobile, enum script script);

/* Runs the script that this fault fits, spoilt so that it gives one finding. Without S1, the faults
 * of S1 give a clean run. */
void traffic_seed(struct traffic *traffic, uint32_t mobile, enum finding_kind fault);

/* Writes the rest, and closes the file. The caller frees `traffic`. */
void traffic_close(struct traffic *traffic);

#endif
