#include "lab/tester/hook.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

struct hook {
    struct list link;
    struct hooks *hooks;
    struct run *run;
    pid_t pid;  /* 0 once it is gone, or if it never ran */
    int output; /* a file in memory, with both of its streams */
    int error;  /* why it never ran */
    ev_child exit;
    ev_timer limit;
};

static void discard(struct hook *hook)
{
    ev_child_stop(hook->hooks->loop, &hook->exit);
    ev_timer_stop(hook->hooks->loop, &hook->limit);
    if (hook->pid != 0) {
        kill(-hook->pid, SIGKILL);
        waitpid(hook->pid, NULL, 0);
    }
    if (hook->output >= 0)
        close(hook->output);
    list_remove(&hook->link);
    free(hook);
}

static void conclude(struct hook *hook, enum verdict verdict, struct text *why)
{
    struct tester *tester = hook->hooks->tester;
    struct run *run = hook->run;
    char output[200];
    ssize_t size = hook->output >= 0 ? pread(hook->output, output, sizeof output, 0) : 0;

    while (size > 0 && output[size - 1] == '\n')
        size--;
    if (size > 0)
        text_format(why, ": %.*s", (int)size, output);
    discard(hook);
    tester_stimulus_ended(tester, run, verdict, why->data, clock_now());
}

static void exited(struct ev_loop *loop, ev_child *watcher, int events)
{
    struct hook *hook = watcher->data;
    const int status = WIFEXITED(watcher->rstatus) ? WEXITSTATUS(watcher->rstatus)
                                                   : 128 + WTERMSIG(watcher->rstatus);
    char buffer[300];
    struct text why = TEXT_IN(buffer);

    (void)loop, (void)events;
    hook->pid = 0;
    text_format(&why, "the stimulus command ended with status %d", status);
    conclude(hook,
             status == 0                  ? VERDICT_PASS
             : status == HOOK_SKIP_STATUS ? VERDICT_SKIP
                                          : VERDICT_ERROR,
             &why);
}

static void overdue(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct hook *hook = timer->data;
    char buffer[300];
    struct text why = TEXT_IN(buffer);

    (void)loop, (void)events;
    text_format(&why, "the stimulus command %s",
                hook->error != 0 ? "could not be started: " : "ran past stimulus-timeout");
    text_add(&why, hook->error != 0 ? strerror(hook->error) : "");
    conclude(hook, VERDICT_ERROR, &why);
}

/* Values go through the environment, so that none can be taken for shell syntax. */
static int spawn(struct hook *hook, const struct stimulus *stimulus)
{
    const char *const variables[][2] = {
        { "S102_STIMULUS", stimulus->name },   { "S102_IMSI", stimulus->mobile->imsi },
        { "S102_MIN", stimulus->mobile->min }, { "S102_NUMBER", stimulus->mobile->number },
        { "S102_FROM", stimulus->from },       { "S102_TEXT", stimulus->text },
    };
    char shell[] = "sh", flag[] = "-c", command[sizeof hook->hooks->profile->stimulus];
    char *const arguments[] = { shell, flag, command, NULL };
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t none, pipe;

    text_copy(command, sizeof command, hook->hooks->profile->stimulus);
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        setenv(variables[i][0], variables[i][1], 1);
    sigemptyset(&none);
    sigemptyset(&pipe);
    sigaddset(&pipe, SIGPIPE);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
                                              POSIX_SPAWN_SETSIGDEF);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &pipe);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&files, hook->output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, hook->output, STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    const int error = posix_spawn(&hook->pid, "/bin/sh", &files, &attributes, arguments, environ);

    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return error;
}

bool hook_start(struct hooks *hooks, struct run *run, const struct stimulus *stimulus)
{
    struct hook *hook = malloc(sizeof *hook);

    if (!hook)
        return false;
    *hook = (struct hook){ .hooks = hooks, .run = run };
    list_append(&hooks->running, &hook->link);
    hook->output = memfd_create("stimulus", MFD_CLOEXEC);
    hook->error = hook->output < 0 ? errno : spawn(hook, stimulus);
    if (hook->error != 0)
        hook->pid = 0;
    ev_child_init(&hook->exit, exited, hook->pid, 0);
    ev_timer_init(&hook->limit, overdue,
                  hook->error != 0 ? 0 : (double)hooks->profile->stimulus_timeout / S102_SECOND, 0);
    hook->exit.data = hook->limit.data = hook;
    if (hook->pid != 0)
        ev_child_start(hooks->loop, &hook->exit);
    ev_timer_start(hooks->loop, &hook->limit);
    return true;
}

void hooks_stop(struct hooks *hooks)
{
    for (struct list *link = list_pop(&hooks->running); link; link = list_pop(&hooks->running))
        discard(CONTAINER_OF(link, struct hook, link));
}
