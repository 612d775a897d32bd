/* A subcommand of s102. Its flags, YAML keys and help all come from its table of settings. */
#ifndef TOOLS_COMMAND_H
#define TOOLS_COMMAND_H

#include "base/settings.h"
#include <stdio.h>

enum exit_status { EXIT_OK, EXIT_FAILED, EXIT_USAGE };

struct invocation {
    void *options;           /* the struct that the settings describe, filled in */
    const char *config_path; /* NULL without --config */
    bool only_checks;        /* --check: `run` does not follow */
    char **operands;
    size_t operand_count;

    /* To read the settings again */
    const struct command *command;
    int argc;
    char **argv;
};

struct command {
    const char *name;
    const char *operands; /* as the usage line shows them; NULL if it takes none */
    const char *summary;
    const char *description;
    const struct settings *settings; /* with its `size` */
    bool is_daemon;                  /* it takes --config and --check */
    bool takes_profile;              /* --profile, which is --config by another name */

    /* Optional: what the rows cannot check alone. An error about a line of the configuration file
     * starts with "LINE: ". */
    bool (*check)(const struct invocation *invocation, struct fault *fault);
    enum exit_status (*run)(const struct invocation *invocation);

    /* Optional, for the reference: the counters that it keeps. */
    bool (*counter)(size_t index, struct s102_counter *counter);
};

extern const struct command demo_command, mme_command, iws_command, hss_command, decode_command,
    encode_command;
extern const struct command analyze_command;
extern const struct command test_command, run_command;

extern const struct command load_command;

/* Parses the arguments after the command's name, and runs it. */
enum exit_status command_run(const struct command *command, int argc, char **argv);

/* The options anew, from the same arguments and the file as it is now. Free their records and
 * then them. NULL after an error. */
void *command_read_options(const struct invocation *invocation, struct fault *fault);

/* Puts the configuration file's name before an error that starts with a line. Returns false. */
bool command_locate(const struct invocation *invocation, struct fault *fault);

extern const struct command ctl_command;

void command_print_help(const struct command *command, FILE *out);
void command_print_manual(const struct command *command, FILE *out); /* roff */
void command_print_markdown(const struct command *command, FILE *out);

/* Writes "s102: ..." to standard error, escaped, and returns `status`. */
enum exit_status complain(enum exit_status status, const char *format, ...) PRINTF_LIKE(2, 3);

/* Is it a terminal, and is NO_COLOR unset? */
bool wants_colour(FILE *stream);

#endif
