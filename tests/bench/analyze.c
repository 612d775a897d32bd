/* Does the time of `s102 analyze` follow the packets, and its memory the mobiles?
 *
 * Usage: analyze S102 FOLDER [MILLIONS]. Each capture is written to FOLDER, analysed three times
 * with every kind of report, and removed. The fastest run counts. */
#include "support/traffic.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { REPEATS = 3, RUNS_A_SECOND = 500, CELLS = 50, SPOILT_ONE_IN = 100 };

struct paths {
    const char *program;
    char capture[PATH_MAX], html[PATH_MAX], census[PATH_MAX], json[PATH_MAX];
};

struct measure {
    double seconds, megabytes;
};

/* Returns the number of faults in it. */
static uint64_t write_capture(const char *path, uint64_t packets, uint32_t mobiles)
{
    struct traffic *traffic = traffic_open(path, true);
    struct random random = random_seeded(1);
    uint32_t i = 0;

    traffic->cells = CELLS;
    for (; traffic->frames + traffic->queued < packets; i++) {
        traffic->now += S102_SECOND / RUNS_A_SECOND;
        if (i > RUNS_A_SECOND && random_below(&random, SPOILT_ONE_IN) == 0)
            traffic_seed(traffic, i % mobiles, random_below(&random, FINDING_KINDS));
        else
            traffic_run(traffic, i % mobiles, random_below(&random, SCRIPTS));
    }
    traffic->now += 60 * S102_SECOND; /* so that the last silences count */
    traffic_run(traffic, i % mobiles, SCRIPT_REGISTRATION);
    traffic_close(traffic);
    const uint64_t faults = traffic->seeded_count;

    free(traffic);
    return faults;
}

static bool analyze(const struct paths *paths, struct measure *measure)
{
    const pid_t child = fork();
    struct rusage usage;
    int status;

    if (child == 0) {
        if (freopen(paths->json, "w", stdout))
            execl(paths->program, paths->program, "analyze", paths->capture, "--json", "--brief",
                  "--html", paths->html, "--census", paths->census, (char *)NULL);
        _exit(127);
    }
    if (child < 0 || wait4(child, &status, 0, &usage) != child || status != 0)
        return false;
    const double seconds = (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                           (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;

    if (measure->seconds == 0 || seconds < measure->seconds)
        *measure = (struct measure){ seconds, (double)usage.ru_maxrss / 1024 };
    return true;
}

static uint64_t findings_in(const char *json)
{
    static const char key[] = "\"findings\":";
    char start[4096] = "";
    FILE *file = fopen(json, "r");
    const char *found = file && fread(start, 1, sizeof start - 1, file) ? strstr(start, key) : NULL;

    if (file)
        fclose(file);
    return found ? strtoull(found + strlen(key), NULL, 10) : 0;
}

static bool run_case(const struct paths *paths, uint64_t packets, uint32_t mobiles)
{
    const uint64_t faults = write_capture(paths->capture, packets, mobiles);
    struct measure measure = { 0 };
    struct stat page = { 0 };
    bool ran = true;

    for (int i = 0; i < REPEATS; i++)
        ran = ran && analyze(paths, &measure);
    unlink(paths->capture);
    stat(paths->html, &page);
    const uint64_t findings = findings_in(paths->json);

    printf("| %" PRIu64 " | %" PRIu32 " | %.1f | %.2f | %.0f | %.1f | %" PRIu64 " | %" PRIu64
           " |\n",
           packets, mobiles, measure.seconds, measure.seconds * 1e6 / (double)packets,
           measure.megabytes, (double)page.st_size / (1 << 20), faults, findings);
    fflush(stdout);
    return ran && findings == faults;
}

int main(int argc, char **argv)
{
    const uint64_t most = (argc > 3 ? strtoull(argv[3], NULL, 10) : 10) * 1000000;
    const struct {
        uint64_t packets;
        uint32_t mobiles;
    } cases[] = { { most / 10, 10000 },
                  { most / 10 * 3, 10000 },
                  { most, 10000 },
                  { most / 10, 40000 },
                  { most / 10, 80000 } };
    struct paths paths = { .program = argv[argc > 1] };
    bool agreed = true;

    if (argc < 3 || most == 0) {
        fputs("usage: analyze S102 FOLDER [MILLIONS]\n", stderr);
        return 2;
    }
    snprintf(paths.capture, PATH_MAX, "%s/analyze.pcap", argv[2]);
    snprintf(paths.html, PATH_MAX, "%s/analyze.html", argv[2]);
    snprintf(paths.census, PATH_MAX, "%s/analyze.csv", argv[2]);
    snprintf(paths.json, PATH_MAX, "%s/analyze.json", argv[2]);
    puts("| Packets | Mobiles | CPU s | µs a packet | Peak MiB | HTML MiB | Faults | Findings |\n"
         "|--:|--:|--:|--:|--:|--:|--:|--:|");
    fflush(stdout);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        agreed &= run_case(&paths, cases[i].packets, cases[i].mobiles);
    return agreed ? 0 : 1;
}
