#include "command.h"

#include <errno.h>
#include <string.h>

static const struct command *const commands[] = {
    &demo_command, &mme_command,    &iws_command,    &hss_command,     &test_command, &run_command,
    &ctl_command,  &decode_command, &encode_command, &analyze_command, &load_command,
};

static void print_overview(FILE *out)
{
    fputs("s102: S102 interworking between LTE and cdma2000 1x\n\nUsage: s102 COMMAND "
          "[OPTION...]\n\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-10s%s\n", commands[i]->name, commands[i]->summary);
    fputs(
        "\n's102 COMMAND --help' lists a command's options; 's102 --version' gives the version.\n",
        out);
}

static void print_reference(FILE *out)
{
    fputs(
        "# Command reference\n\n"
        "This page is the output of `s102 help --markdown`.\n\n"
        "A switch is turned off with `--no-NAME`. A duration is in seconds unless it has a unit: "
        "`ms`, `s`,\n"
        "`min`, `h` or `d`. The exit status is 0 for success, 1 for a failed flow or a malformed "
        "message, and\n"
        "2 for wrong usage or set-up. Results go to standard output and logs to standard error.\n",
        out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        command_print_markdown(commands[i], out);
}

static void print_manual(FILE *out)
{
    fputs(
        ".TH S102 1 \"\" \"s102 " S102_VERSION "\"\n.ad l\n.nh\n"
        ".SH NAME\ns102 \\- S102 interworking between LTE and cdma2000 1x\n"
        ".SH SYNOPSIS\n.B s102\n.I COMMAND\n.RI [ OPTION ...]\n"
        ".SH DESCRIPTION\nA switch is turned off with \\fB\\-\\-no\\-\\fINAME\\fR. A duration is "
        "in "
        "seconds unless it has a unit: ms, s, min, h or d. Results go to standard output and logs "
        "to standard error. A daemon reloads on SIGHUP and leaves on SIGINT or SIGTERM.\n"
        ".SH COMMANDS\n",
        out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        command_print_manual(commands[i], out);
    fputs(
        ".SH EXIT STATUS\n0 for success, 1 for a failed test or flow or a malformed message, and 2 "
        "for wrong usage or set\\-up.\n",
        out);
}

static const struct command *find_command(const char *name)
{
    struct nearest nearest = { .typed = name };

    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
        nearest_offer(&nearest, commands[i]->name);
    }
    complain(EXIT_USAGE, "unknown command '%.60s'; the nearest is '%s'. See 's102 --help'.", name,
             nearest.best);
    return NULL;
}

static enum exit_status help(const char *topic)
{
    if (!topic) {
        print_overview(stdout);
    } else if (strcmp(topic, "--markdown") == 0) {
        print_reference(stdout);
    } else if (strcmp(topic, "--man") == 0) {
        print_manual(stdout);
    } else {
        const struct command *command = find_command(topic);

        if (!command)
            return EXIT_USAGE;
        command_print_help(command, stdout);
    }
    return EXIT_OK;
}

static enum exit_status dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "help") == 0 || strcmp(argv[1], "--help") == 0 ||
        strcmp(argv[1], "-h") == 0)
        return help(argv[2]);
    if (strcmp(argv[1], "--version") == 0) {
        puts("s102 " S102_VERSION);
        return EXIT_OK;
    }
    const struct command *command = find_command(argv[1]);

    return command ? command_run(command, argc - 2, argv + 2) : EXIT_USAGE;
}

int main(int argc, char **argv)
{
    const enum exit_status status = dispatch(argc, argv);

    if (fflush(stdout) != 0 || ferror(stdout))
        return (int)complain(EXIT_USAGE, "cannot write the output: %s", strerror(errno));
    return (int)status;
}
