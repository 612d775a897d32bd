/* Other programs: s102 itself, and the tools that it is checked against. Every wait has a limit,
 * and a child never outlives its test program. */
#ifndef SUPPORT_PROCESS_H
#define SUPPORT_PROCESS_H

#include "support/testing.h"
#include <sys/types.h>

struct outcome {
    int status; /* the exit status, or 128 and the signal */
    const char *out, *err;
};

struct process {
    pid_t pid;
    int fds[2]; /* its standard output and error */
    struct text texts[2];
};

#define ARGUMENTS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* The sanitized program, and any other file of the build. */
const char *s102_path(void);
const char *build_path(const char *file);

/* `input` is the file for its standard input, or NULL. */
struct process *process_start(const char *const *argv, const char *input);

/* Waits until its standard error holds `text`, and returns that from there on. */
const char *process_await(struct process *process, const char *text);

/* The same, for what follows the first `offset` octets. */
const char *process_await_after(struct process *process, size_t offset, const char *text);

/* Sends `signal` unless that is 0, and waits for the end. */
struct outcome process_finish(struct process *process, int signal);

#define RUN(...) process_finish(process_start(ARGUMENTS(__VA_ARGS__), NULL), 0)
#define RUN_S102(...) RUN(s102_path(), __VA_ARGS__)
#define START_S102(...) process_start(ARGUMENTS(s102_path(), __VA_ARGS__), NULL)

/* The address that follows `label` in a daemon's "ready" line. */
struct s102_addr process_address(struct process *process, const char *label);

/* Skips the test if the program is not on the PATH. */
void require_program(const char *name);

size_t count_of(const char *text, const char *part);

#endif
