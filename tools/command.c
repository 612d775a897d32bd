#include "command.h"

#include "files.h"
#include "io/yaml_tree.h"
#include "lab/record.h"
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The flags that are no settings: they say where settings come from, or what to do with them. */
struct arguments {
    const struct command *command;
    struct invocation invocation;
    bool help;
};

enum exit_status complain(enum exit_status status, const char *format, ...)
{
    char buffer[1024];
    struct text text = TEXT_IN(buffer);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    fflush(stdout);
    fputs("s102: ", stderr);
    print_escaped(stderr, buffer, text.length);
    fputc('\n', stderr);
    return status;
}

bool wants_colour(FILE *stream)
{
    const char *no_colour = getenv("NO_COLOR");

    return isatty(fileno(stream)) && (!no_colour || no_colour[0] == '\0');
}

static bool refuse_flag(const struct command *command, const char *name, struct fault *fault)
{
    struct nearest nearest = { .typed = name };
    struct setting row;

    if (strlen(name) == 1)
        return fault_set(fault, S102_ERR_VALUE, "unknown option '-%s'; options have long names",
                         name);
    for (size_t i = 0; settings_row(command->settings, i, &row); i++)
        if (row.kind != SETTING_RECORDS)
            nearest_offer(&nearest, row.name);
    nearest_offer(&nearest, "help");
    if (command->takes_profile)
        nearest_offer(&nearest, "profile");
    if (command->is_daemon) {
        nearest_offer(&nearest, "config");
        nearest_offer(&nearest, "check");
    }
    return fault_set(fault, S102_ERR_VALUE, "unknown option '--%.60s'; the nearest is '--%s'", name,
                     nearest.best);
}

/* A value that looks like one is given as "--name=--value". */
static bool is_long_flag(const char *word)
{
    return strncmp(word, "--", 2) == 0 && isalpha((uint8_t)word[2]);
}

/* Takes the flag at `argv[*index]`, and its value: "--name VALUE", "--name=VALUE", and for a
 * switch "--name" or "--no-name". */
static bool parse_flag(struct arguments *arguments, char **argv, int *index, struct fault *fault)
{
    const struct command *command = arguments->command;
    const char *flag = argv[*index] + 1 + (argv[*index][1] == '-');
    const char *equals = strchr(flag, '=');
    const char *value = equals ? equals + 1 : NULL;
    char name[64];
    struct text text = TEXT_IN(name);
    struct setting row = { .kind = SETTING_TEXT };

    text_add_part(&text, flag, strcspn(flag, "="));
    const bool is_config = (command->is_daemon && strcmp(name, "config") == 0) ||
                           (command->takes_profile && strcmp(name, "profile") == 0);

    if (strcmp(name, "help") == 0 || strcmp(name, "h") == 0)
        return arguments->help = true;
    if (command->is_daemon && strcmp(name, "check") == 0)
        return arguments->invocation.only_checks = true;
    if (!is_config && !settings_find(command->settings, name, &row, fault)) {
        if (value || strncmp(name, "no-", 3) != 0 ||
            !settings_find(command->settings, name + 3, &row, fault) || row.kind != SETTING_SWITCH)
            return refuse_flag(command, name, fault);
        value = "false";
    }
    if (!value && row.kind == SETTING_SWITCH)
        value = "true";
    if (!value && argv[*index + 1] && !is_long_flag(argv[*index + 1]))
        value = argv[++*index];
    if (!value)
        return fault_set(fault, S102_ERR_MISSING, "--%s needs a value", name);
    if (is_config) {
        arguments->invocation.config_path = value;
        return true;
    }
    return setting_parse(&row, arguments->invocation.options, value, fault) ||
           fault_prefix(fault, "--%s: ", name);
}

static bool parse_arguments(struct arguments *arguments, int argc, char **argv, struct fault *fault)
{
    struct invocation *invocation = &arguments->invocation;
    bool only_operands = false;

    invocation->operand_count = 0;
    for (int i = 0; i < argc; i++) {
        if (!only_operands && strcmp(argv[i], "--") == 0) {
            only_operands = true;
        } else if (!only_operands && argv[i][0] == '-' && argv[i][1] != '\0') {
            if (!parse_flag(arguments, argv, &i, fault))
                return false;
        } else if (arguments->command->operands) {
            invocation->operands[invocation->operand_count++] = argv[i];
        } else {
            return fault_set(fault, S102_ERR_VALUE, "unexpected argument '%.60s'", argv[i]);
        }
    }
    return true;
}

/* Flags win over the file, so they are applied again after it. Its records come last, since they
 * inherit from both. */
static bool apply_file(struct arguments *arguments, int argc, char **argv, struct fault *fault)
{
    const struct settings *settings = arguments->command->settings;
    const struct invocation *invocation = &arguments->invocation;
    struct tree tree = { 0 };
    const struct node *root = yaml_tree_read(&tree, invocation->config_path, fault);
    const bool valid =
        root && ((settings_apply(settings, invocation->options, root, SETTINGS_PLAIN, fault) &&
                  parse_arguments(arguments, argc, argv, fault) &&
                  settings_apply(settings, invocation->options, root, SETTINGS_RECORDS, fault)) ||
                 fault_prefix(fault, "%s:", invocation->config_path));

    tree_free(&tree);
    return valid;
}

bool command_locate(const struct invocation *invocation, struct fault *fault)
{
    if (invocation->config_path && isdigit((uint8_t)fault->text[0]))
        fault_prefix(fault, "%s:", invocation->config_path);
    return false;
}

void *command_read_options(const struct invocation *invocation, struct fault *fault)
{
    const struct settings *settings = invocation->command->settings;
    struct arguments arguments = { .command = invocation->command, .invocation = *invocation };
    void *options = arguments.invocation.options = calloc(1, settings->size + 1);

    if (!options) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    settings_init(settings, options);
    if (invocation->config_path
            ? apply_file(&arguments, invocation->argc, invocation->argv, fault)
            : parse_arguments(&arguments, invocation->argc, invocation->argv, fault))
        return options;
    settings_free(settings, options);
    free(options);
    return NULL;
}

static enum exit_status parse_and_run(struct arguments *arguments, int argc, char **argv)
{
    const struct command *command = arguments->command;
    const struct invocation *invocation = &arguments->invocation;
    struct fault fault;

    settings_init(command->settings, invocation->options);
    if (!parse_arguments(arguments, argc, argv, &fault))
        return complain(EXIT_USAGE, "%s. See 's102 %s --help'.", fault.text, command->name);
    if (arguments->help) {
        command_print_help(command, stdout);
        return EXIT_OK;
    }
    if (invocation->config_path && !apply_file(arguments, argc, argv, &fault))
        return complain(EXIT_USAGE, "%s", fault.text);
    if (!files_check(invocation, &fault))
        return complain(EXIT_USAGE, "%s", fault.text);
    if (command->check && !command->check(invocation, &fault)) {
        command_locate(invocation, &fault);
        return complain(EXIT_USAGE, "%s", fault.text);
    }
    if (!invocation->only_checks)
        return command->run(invocation);
    puts("The configuration is valid.");
    return EXIT_OK;
}

enum exit_status command_run(const struct command *command, int argc, char **argv)
{
    struct arguments arguments = { .command = command,
                                   .invocation = {
                                       .options = calloc(1, command->settings->size + 1),
                                       .operands = calloc((size_t)argc + 1, sizeof(char *)),
                                       .command = command,
                                       .argc = argc,
                                       .argv = argv } };
    enum exit_status status;

    if (arguments.invocation.options && arguments.invocation.operands) {
        status = parse_and_run(&arguments, argc, argv);
        settings_free(command->settings, arguments.invocation.options);
    } else {
        status = complain(EXIT_USAGE, "out of memory");
    }
    free(arguments.invocation.options);
    free(arguments.invocation.operands);
    return status;
}
