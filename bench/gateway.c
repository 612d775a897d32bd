/* The whole gateway beside a bare echo over the same SCTP stack.
 *
 *     build/bench/gateway build/s102 [UES [ENBS [ROUNDS]]]
 *
 * This process plays the eNBs. It sends 1x registrations through `s102 mme` to `s102 iws`, and in
 * alternate rounds sends messages of their mean size to a process that only returns them. Both
 * have the same number of associations and of requests in flight, and both count the SCTP messages
 * that this process sends and receives. The result goes to standard output, the details to
 * standard error. The exit status is 0 if the target is met, 1 if not, and 2 after an error. */
#include "base/addr.h"
#include "lab/load/crowd.h"
#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define ROUND (2 * S102_SECOND)
#define PATIENCE (30 * S102_SECOND)
#define TARGET 0.5

enum { IN_FLIGHT = 1000, MAX_ENBS = 1000, MAX_ROUNDS = 99 };
enum process { DRIVER, MME, IWS, ECHO, PROCESSES };

struct bench {
    uint32_t ues, enbs, rounds;
    pid_t pids[PROCESSES];
    int mme_log;
    struct ev_loop *loop;
    struct sctp_config sctp;
    struct crowd *crowd;
    enum load_procedure procedure;
    struct sctp_endpoint *echo_endpoints[MAX_ENBS];
    struct sctp_assoc *echo_assocs[MAX_ENBS];
    uint32_t echo_count;
    size_t echo_size;
    bool *busy; /* for each UE */
    uint32_t in_flight;
    uint64_t next, messages, octets;
};

/* The children end with this process. */
static _Noreturn void PRINTF_LIKE(1, 2) give_up(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    fputs("gateway: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(2);
}

/* A file without a name, which children inherit. */
static int memory_file(void)
{
    const int fd = memfd_create("gateway", 0);

    if (fd < 0)
        give_up("cannot make a file: %s", strerror(errno));
    return fd;
}

static pid_t fork_child(int log)
{
    const pid_t pid = fork();

    if (pid < 0)
        give_up("cannot start a process: %s", strerror(errno));
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(log, STDERR_FILENO);
    }
    return pid;
}

static pid_t start_program(const char *program, const char *const *arguments, int log)
{
    const pid_t pid = fork_child(log);
    char *const *argv;

    if (pid != 0)
        return pid;
    memcpy(&argv, &arguments, sizeof argv); /* execv changes none of them */
    execv(program, argv);
    give_up("cannot run %s: %s", program, strerror(errno));
}

enum { WORD_SIZE = S102_ADDR_TEXT_SIZE };

/* The word after `label` in a child's "ready" line; "0" if the line has no such label. */
static const char *ready_word(pid_t pid, int log, const char *label, char word[WORD_SIZE])
{
    const s102_time limit = clock_now() + PATIENCE;
    char text[4096] = "";
    const char *line = NULL;

    while (!line || !strchr(line, '\n')) {
        const bool ended = waitpid(pid, NULL, WNOHANG) != 0;

        nanosleep(&(struct timespec){ .tv_nsec = 5000000 }, NULL);
        if (pread(log, text, sizeof text - 1, 0) < 0 || ended || clock_now() > limit)
            give_up("a process did not start: %s", text);
        line = strstr(text, "ready: ");
    }
    const char *found = strstr(line, label);
    const char *start = found ? found + strlen(label) : "0";

    snprintf(word, WORD_SIZE, "%.*s", (int)strcspn(start, " )\n"), start);
    return word;
}

static void read_sctp_address(pid_t pid, int log, struct s102_addr *address, uint32_t *udp_port)
{
    char word[WORD_SIZE];

    s102_addr_parse(address, ready_word(pid, log, "S1 on ", word), 0);
    *udp_port = (uint32_t)strtoul(ready_word(pid, log, "at port ", word), NULL, 10);
    *udp_port = MAX_OF(*udp_port, 1); /* kernel SCTP has none */
}

static double resident_bytes(pid_t pid)
{
    char text[128];

    snprintf(text, sizeof text, "/proc/%d/statm", pid);
    FILE *file = fopen(text, "re");

    if (!file || !fgets(text, sizeof text, file))
        give_up("cannot read the memory of process %d", pid);
    fclose(file);
    return strtod(text + strcspn(text, " "), NULL) * (double)sysconf(_SC_PAGESIZE);
}

static double cpu_microseconds(pid_t pid)
{
    clockid_t clock;
    struct timespec time;

    if (clock_getcpuclockid(pid, &clock) != 0 || clock_gettime(clock, &time) != 0)
        give_up("process %d is gone", pid);
    return (double)time.tv_sec * 1e6 + (double)time.tv_nsec / 1e3;
}

/* ---- The echo */

static void echo_up(void *user, struct sctp_assoc *assoc, s102_time now)
{
    struct bench *bench = user;

    (void)now;
    if (bench)
        bench->echo_assocs[bench->echo_count++] = assoc;
}

static void echo_down(void *user, struct sctp_assoc *assoc, enum sctp_down_reason reason,
                      s102_time now)
{
    (void)assoc;
    (void)now;
    if (user)
        give_up("an association of the echo ended: %s", name_of(sctp_down_reason_names, reason));
}

/* The server has no `user`. */
static void echo_receive(void *user, struct sctp_assoc *assoc, const struct sctp_message *message,
                         s102_time now)
{
    struct bench *bench = user;

    (void)now;
    if (!bench) {
        sctp_assoc_send(assoc, message);
        return;
    }
    bench->messages++;
    bench->in_flight--;
}

static const struct sctp_handlers echo_handlers = { echo_up, echo_receive, echo_down, NULL };

static _Noreturn void serve_echo(const struct sctp_config *config)
{
    const struct s102_addr local = { S102_IPV4, 0, { 127, 0, 0, 1 }, 0 };
    const struct sctp_setup setup = { ev_default_loop(0), config, &echo_handlers, NULL, &local, 1 };
    struct fault fault;
    const struct sctp_endpoint *endpoint = sctp_endpoint_listen(&setup, &fault);

    if (!endpoint)
        give_up("%s", fault.text);
    const struct s102_addr address = sctp_endpoint_address(endpoint);

    fprintf(stderr, "ready: S1 on %s at port %u\n", ADDR_TEXT(&address),
            sctp_endpoint_udp_port(endpoint));
    ev_run(setup.loop, 0);
    exit(0);
}

static void connect_to_echo(struct bench *bench, int log)
{
    const struct sctp_setup setup = { bench->loop, &bench->sctp, &echo_handlers, bench, NULL, 0 };
    const s102_time limit = clock_now() + PATIENCE;
    struct s102_addr address;
    struct fault fault;

    read_sctp_address(bench->pids[ECHO], log, &address, &bench->sctp.peer_udp_port);
    for (uint32_t i = 0; i < bench->enbs; i++) {
        bench->echo_endpoints[i] = sctp_endpoint_connect(&setup, &address, &fault);
        if (!bench->echo_endpoints[i])
            give_up("%s", fault.text);
    }
    while (bench->echo_count < bench->enbs && clock_now() < limit)
        loop_run_once(bench->loop, limit);
    if (bench->echo_count < bench->enbs)
        give_up("the echo does not answer");
}

/* The associations and their streams take turns as they do for the UEs. */
static bool send_to_echo(struct bench *bench, s102_time now)
{
    static const uint8_t octets[S1AP_MAX_MESSAGE];
    struct sctp_assoc *assoc = bench->echo_assocs[bench->next % bench->enbs];
    const struct sctp_message message = { s1ap_ue_stream((uint32_t)(bench->next / bench->enbs),
                                                         sctp_assoc_info(assoc)->streams_out),
                                          S1AP_PPID,
                                          { octets, bench->echo_size } };

    (void)now;
    if (sctp_assoc_send(assoc, &message) != SCTP_SEND_OK)
        give_up("cannot send to the echo");
    bench->messages++;
    return true;
}

/* ---- The gateway */

static void show_warnings(int log)
{
    FILE *file = fdopen(log, "r");
    char line[1024];

    if (!file)
        return;
    rewind(file);
    while (fgets(line, sizeof line, file))
        if (!strstr(line, " info: "))
            fputs(line, stderr);
    fclose(file);
}

static void procedure_ended(void *user, uint32_t ue, struct load_cause cause, bool rests,
                            s102_time now)
{
    struct bench *bench = user;

    (void)now;
    if (cause.outcome != LOAD_SUCCEEDED) {
        char name[64];
        struct text text = TEXT_IN(name);

        show_warnings(bench->mme_log);
        load_cause_name(cause, &text);
        give_up("the %s of UE %" PRIu32 " failed: %s",
                name_of(load_procedure_names, bench->procedure), ue, name);
    }
    bench->busy[ue] = rests;
    bench->in_flight -= !rests;
}

static void ue_rested(void *user, uint32_t ue)
{
    struct bench *bench = user;

    bench->busy[ue] = false;
    bench->in_flight--;
}

static void rejected(void *user, uint32_t ue)
{
    (void)user;
    give_up("the registration of UE %" PRIu32 " was rejected", ue);
}

static bool count_s1ap(void *user, const struct traffic *traffic)
{
    struct bench *bench = user;

    bench->messages++;
    bench->octets += traffic->message.size;
    return true;
}

static bool send_to_gateway(struct bench *bench, s102_time now)
{
    const uint32_t ue = (uint32_t)(bench->next % bench->ues);

    if (bench->busy[ue])
        return false;
    bench->busy[ue] = true;
    if (!crowd_start(bench->crowd, ue, bench->procedure, now))
        give_up("UE %" PRIu32 " is no longer attached", ue);
    return true;
}

static void write_subscribers(uint32_t count, char path[PATH_MAX])
{
    const int fd = memory_file();

    snprintf(path, PATH_MAX, "/proc/self/fd/%d", fd);
    dprintf(fd, "imsi,k,opc\n");
    for (uint32_t i = 0; i < count; i++)
        dprintf(fd, "001012%09" PRIu32 ",aa%030" PRIx32 ",bb%030" PRIx32 "\n", i, i, i);
}

static void start_gateway(struct bench *bench, const char *program)
{
    const struct crowd_setup setup = { bench->loop,     LOAD_MME,  bench->ues, bench,
                                       procedure_ended, ue_rested, rejected,   count_s1ap };
    const int iws_log = memory_file();
    const int mme_log = bench->mme_log = memory_file();
    struct crowd_config config = { 0 };
    char iws[WORD_SIZE];
    struct fault fault;

    settings_init(&crowd_settings, &config);
    config.enbs = bench->enbs;
    config.stay_connected = true;
    config.sctp = bench->sctp.mode;
    write_subscribers(bench->ues, config.subscribers.path);
    bench->pids[IWS] = start_program(
        program, (const char *const[]){ "s102", "iws", "--listen", "127.0.0.1:0", NULL }, iws_log);
    bench->pids[MME] = start_program(
        program,
        (const char *const[]){ "s102", "mme", "--s1=127.0.0.1:0", "--s102=127.0.0.1:0", "--iws",
                               ready_word(bench->pids[IWS], iws_log, "UDP ", iws), "--sctp",
                               name_of(sctp_mode_names, config.sctp), "--sctp-udp-port=0",
                               "--sqn-file=none", "--subscribers", config.subscribers.path, NULL },
        mme_log);
    read_sctp_address(bench->pids[MME], mme_log, &config.peer, &config.sctp_udp_port);
    bench->crowd = crowd_open(&config, &setup, &fault);
    if (!bench->crowd)
        give_up("%s", fault.text);
}

/* ---- Both */

typedef bool send_fn(struct bench *bench, s102_time now);

/* Keeps IN_FLIGHT requests under way, up to a count or a time, and waits for the last. */
static void drive(struct bench *bench, send_fn *send, uint64_t count, s102_time until)
{
    const uint64_t last = bench->next + count;

    for (s102_time now = clock_now();; now = clock_now()) {
        for (;
             now < until && bench->next < last && bench->in_flight < IN_FLIGHT && send(bench, now);
             bench->next++)
            bench->in_flight++;
        if (bench->in_flight == 0)
            return;
        const uint64_t messages = bench->messages;

        loop_run_once(bench->loop, now + S102_SECOND);
        if (bench->messages == messages && now > until + PATIENCE)
            give_up("%" PRIu32 " requests got no answer", bench->in_flight);
    }
}

static void do_with_each_ue(struct bench *bench, enum load_procedure procedure)
{
    bench->procedure = procedure;
    bench->messages = bench->octets = bench->next = 0;
    drive(bench, send_to_gateway, bench->ues, clock_now() + 20 * PATIENCE);
    if (bench->next < bench->ues)
        give_up("%s takes too long", name_of(load_procedure_names, procedure));
}

struct series {
    double rates[MAX_ROUNDS];
    double cpu[PROCESSES][MAX_ROUNDS]; /* microseconds for each message */
};

static void measure(struct bench *bench, send_fn *send, struct series *series, size_t round)
{
    const s102_time start = clock_now();

    for (size_t i = 0; i < PROCESSES; i++)
        series->cpu[i][round] = -cpu_microseconds(bench->pids[i]);
    bench->messages = 0;
    drive(bench, send, UINT32_MAX, start + ROUND);
    series->rates[round] = (double)bench->messages * S102_SECOND / (double)(clock_now() - start);
    for (size_t i = 0; i < PROCESSES; i++)
        series->cpu[i][round] =
            (series->cpu[i][round] + cpu_microseconds(bench->pids[i])) / (double)bench->messages;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(const struct bench *bench, double *values)
{
    qsort(values, bench->rounds, sizeof *values, compare);
    return (values[bench->rounds / 2] + values[(bench->rounds - 1) / 2]) / 2;
}

/* A busy machine gives each process a like share, which favours the side that has three. */
static void warn_if_starved(const struct bench *bench, struct series *echo)
{
    const double share = median(bench, echo->rates) *
                         MAX_OF(median(bench, echo->cpu[DRIVER]), median(bench, echo->cpu[ECHO])) /
                         1e6;

    if (share < 0.8)
        fprintf(stderr,
                "The echo's busier process had only %.0f%% of a core, so the ratio is in doubt.\n",
                100 * share);
}

static bool compare_rates(struct bench *bench)
{
    struct series gateway = { 0 };
    struct series echo = { 0 };

    for (size_t round = 0; round < bench->rounds; round++) {
        measure(bench, send_to_gateway, &gateway, round);
        measure(bench, send_to_echo, &echo, round);
    }
    const double rate = median(bench, gateway.rates);
    const double baseline = median(bench, echo.rates);

    fprintf(stderr,
            "CPU microseconds for each message: eNBs and UEs %.2f, MME %.2f, IWS %.2f; "
            "echo client %.2f, echo server %.2f\n",
            median(bench, gateway.cpu[DRIVER]), median(bench, gateway.cpu[MME]),
            median(bench, gateway.cpu[IWS]), median(bench, echo.cpu[DRIVER]),
            median(bench, echo.cpu[ECHO]));
    warn_if_starved(bench, &echo);
    printf("gateway: %.0f messages/s; baseline: %.0f messages/s; ratio %.2f (target %.1f): %s\n",
           rate, baseline, rate / baseline, TARGET, rate >= TARGET * baseline ? "met" : "missed");
    return rate >= TARGET * baseline;
}

static uint32_t argument(int argc, char **argv, int index, uint32_t otherwise, uint32_t max)
{
    int64_t number = otherwise;

    if (argc < 2 || argc > 5 ||
        (index < argc && (!text_to_number(argv[index], &number) || number < 1 || number > max)))
        give_up("the arguments are PATH-OF-S102 [UES [ENBS [ROUNDS]]], up to %d, %d and %d",
                DIRECTORY_MAX_SUBSCRIBERS, MAX_ENBS, MAX_ROUNDS);
    return (uint32_t)number;
}

static void finish(struct bench *bench)
{
    for (uint32_t i = 0; i < bench->enbs; i++)
        sctp_endpoint_close(bench->echo_endpoints[i]);
    crowd_close(bench->crowd);
    free(bench->busy);
    for (size_t i = MME; i < PROCESSES; i++) {
        kill(bench->pids[i], SIGTERM);
        waitpid(bench->pids[i], NULL, 0);
    }
}

int main(int argc, char **argv)
{
    struct bench bench = { .ues = argument(argc, argv, 2, 100000, DIRECTORY_MAX_SUBSCRIBERS),
                           .enbs = argument(argc, argv, 3, 100, MAX_ENBS),
                           .rounds = argument(argc, argv, 4, 5, MAX_ROUNDS),
                           .pids = { [DRIVER] = getpid() } };
    const int echo_log = memory_file();
    struct fault fault;

    settings_init(&sctp_settings, &bench.sctp);
    bench.sctp.mode =
        sctp_mode_available(SCTP_MODE_KERNEL, &fault) ? SCTP_MODE_KERNEL : SCTP_MODE_UDP;
    bench.sctp.udp_port = 0;
    bench.pids[ECHO] = fork_child(echo_log);
    if (bench.pids[ECHO] == 0)
        serve_echo(&bench.sctp);
    bench.loop = ev_default_loop(0);
    bench.busy = calloc(bench.ues, sizeof *bench.busy);
    if (!bench.loop || !bench.busy)
        give_up("out of memory");
    start_gateway(&bench, argv[1]);
    connect_to_echo(&bench, echo_log);
    const double empty = resident_bytes(bench.pids[MME]);
    const s102_time start = clock_now();

    do_with_each_ue(&bench, LOAD_ATTACH);
    const double attach_rate = (double)bench.ues * S102_SECOND / (double)(clock_now() - start);

    do_with_each_ue(&bench, LOAD_REGISTRATION);
    const double full = resident_bytes(bench.pids[MME]);

    bench.echo_size = (size_t)((bench.octets + bench.messages / 2) / MAX_OF(bench.messages, 1));
    fprintf(stderr,
            "%" PRIu32 " UEs on %" PRIu32 " eNBs, --sctp %s; %.0f attaches/s; %.1f messages of %zu "
            "octets for each registration\n"
            "MME memory: %.0f resident bytes for each attached UE; %.0f MB in all, with the "
            "subscriber file\n",
            bench.ues, bench.enbs, name_of(sctp_mode_names, bench.sctp.mode), attach_rate,
            (double)bench.messages / bench.ues, bench.echo_size, (full - empty) / bench.ues,
            full / 1e6);
    const bool met = compare_rates(&bench);

    finish(&bench);
    return met ? 0 : 1;
}
