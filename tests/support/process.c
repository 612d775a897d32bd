#include "support/process.h"

#include "io/loop.h"
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Generous, for an emulated machine. */
#define PATIENCE (120 * S102_SECOND)

enum { MAX_OUTPUT = 16 << 20 };

const char *build_path(const char *file)
{
    const char *build = getenv("S102_BUILD");

    return format("%s/%s", build ? build : "build", file);
}

const char *s102_path(void)
{
    return build_path("sanitized/s102");
}

struct process *process_start(const char *const *argv, const char *input)
{
    struct process *process = scratch(sizeof *process);
    char *const *for_exec;
    int pipes[2][2];

    memcpy(&for_exec, &argv, sizeof argv); /* exec changes nothing, whatever its type says */
    assert_true(pipe2(pipes[0], O_CLOEXEC) == 0 && pipe2(pipes[1], O_CLOEXEC) == 0);
    process->pid = fork();
    assert_true(process->pid >= 0);
    if (process->pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        /* A sanitizer's report must not pass for the exit status 1. */
        setenv("ASAN_OPTIONS", "exitcode=99", 1);
        setenv("UBSAN_OPTIONS", "exitcode=99", 1);
        if (freopen(input ? input : "/dev/null", "r", stdin) &&
            dup2(pipes[0][1], STDOUT_FILENO) >= 0 && dup2(pipes[1][1], STDERR_FILENO) >= 0)
            execvp(argv[0], for_exec);
        _exit(127);
    }
    for (size_t i = 0; i < 2; i++) {
        close(pipes[i][1]);
        process->fds[i] = pipes[i][0];
        process->texts[i] = text_in(scratch(MAX_OUTPUT), MAX_OUTPUT);
    }
    return process;
}

/* False once both streams have ended. */
static bool read_some(struct process *process, s102_time deadline)
{
    struct pollfd polled[2] = { { process->fds[0], POLLIN, 0 }, { process->fds[1], POLLIN, 0 } };
    const s102_time left = deadline - clock_now();

    if (process->fds[0] < 0 && process->fds[1] < 0)
        return false;
    if (left <= 0 || poll(polled, 2, (int)(left / S102_MILLISECOND)) == 0) {
        kill(process->pid, SIGKILL);
        fail_msg("the process took too long; it said:\n%s", process->texts[1].data);
    }
    for (size_t i = 0; i < 2; i++) {
        char buffer[1 << 16];
        const ssize_t size = polled[i].revents ? read(polled[i].fd, buffer, sizeof buffer) : -1;

        if (size > 0) {
            text_add_part(&process->texts[i], buffer, (size_t)size);
        } else if (size == 0) {
            close(process->fds[i]);
            process->fds[i] = -1;
        }
    }
    return true;
}

const char *process_await(struct process *process, const char *text)
{
    return process_await_after(process, 0, text);
}

const char *process_await_after(struct process *process, size_t offset, const char *text)
{
    const s102_time deadline = clock_now() + PATIENCE;

    for (;;) {
        const char *found = strstr(process->texts[1].data + offset, text);

        if (found && strchr(found, '\n'))
            return found;
        if (!read_some(process, deadline))
            fail_msg("the process ended without \"%s\"; it said:\n%s", text,
                     process->texts[1].data);
    }
}

struct outcome process_finish(struct process *process, int signal)
{
    const s102_time deadline = clock_now() + PATIENCE;
    int status;

    if (signal != 0)
        kill(process->pid, signal);
    while (read_some(process, deadline))
        continue;
    assert_int_equal(waitpid(process->pid, &status, 0), process->pid);
    if (WIFEXITED(status) && WEXITSTATUS(status) == 99)
        fail_msg("%s", process->texts[1].data);
    return (struct outcome){ WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                             process->texts[0].data, process->texts[1].data };
}

struct s102_addr process_address(struct process *process, const char *label)
{
    const char *found = strstr(process_await(process, "ready"), label);

    assert_non_null(found);
    found += strlen(label);
    return address(format("%.*s", (int)strcspn(found, " ,;\"\n"), found));
}

void require_program(const char *name)
{
    if (RUN("sh", "-c", "command -v \"$0\"", name).status == 0)
        return;
    print_message("skipped: %s is not installed\n", name);
    skip();
}

size_t count_of(const char *text, const char *part)
{
    size_t count = 0;

    for (; (text = strstr(text, part)); text += strlen(part))
        count++;
    return count;
}
