/* A command's help, for the terminal and for the reference page. */
#include "command.h"

#include <string.h>

enum { WIDTH = 100, HELP_COLUMN = 32, LINE_SIZE = 1024 };

static void print_wrapped(FILE *out, const char *text, int column, int indent)
{
    for (bool first = true; *(text += strspn(text, " ")) != '\0'; first = false) {
        const int length = (int)strcspn(text, " ");

        if (column + 1 + length > WIDTH || (first && column >= indent && column > 0)) {
            fputc('\n', out);
            column = 0;
        }
        const int gap = column <= indent ? indent - column : 1;

        fprintf(out, "%*s%.*s", gap, "", length, text);
        column += gap + length;
        text += length;
    }
    fputc('\n', out);
}

static bool has_values_to_tell(const struct setting *row)
{
    return row->kind != SETTING_SWITCH && row->kind != SETTING_TEXT &&
           row->kind != SETTING_ADDRESS && row->kind != SETTING_ADDRESSES;
}

static void describe_row(const struct setting *row, struct text *help)
{
    text_add(help, row->help);
    if (has_values_to_tell(row)) {
        text_add(help, " [");
        setting_describe_values(row, help);
        text_add(help, row->initial ? "; " : "]");
    } else if (row->initial) {
        text_add(help, " [");
    }
    if (row->initial)
        text_format(help, "default %s]", row->initial);
}

static void print_row(FILE *out, const char *dashes, const struct setting *row)
{
    char buffer[LINE_SIZE];
    struct text help = TEXT_IN(buffer);

    describe_row(row, &help);
    print_wrapped(out, buffer,
                  fprintf(out, "  %s%s %s", dashes, row->name, setting_placeholder(row)),
                  HELP_COLUMN);
}

static void print_records(FILE *out, const struct settings *settings)
{
    struct setting list;
    struct setting row;

    for (size_t i = 0; settings_row(settings, i, &list); i++) {
        if (list.kind != SETTING_RECORDS)
            continue;
        fprintf(out, "\nIn the file only, the list '%s':\n", list.name);
        print_wrapped(out, list.help, 0, 2);
        for (size_t j = 0; settings_row(list.records, j, &row); j++)
            print_row(out, "", &row);
        print_records(out, list.records);
    }
}

static void print_usage(const struct command *command, FILE *out)
{
    fprintf(out, "s102 %s [OPTION...]%s%s\n", command->name, command->operands ? " " : "",
            command->operands ? command->operands : "");
}

static const struct setting daemon_flags[] = {
    { "config", SETTING_TEXT, .file = FILE_READ,
      .help = "Read settings from a YAML file whose keys are these options' names. Options win." },
    { "check", SETTING_SWITCH, .help = "Check the settings and leave." },
};

static const struct setting profile_flag = {
    "profile", SETTING_TEXT, .file = FILE_READ,
    .help = "Describe the device in a YAML file whose keys are these options' names. Options win."
};

void command_print_help(const struct command *command, FILE *out)
{
    struct setting row;

    fputs("Usage: ", out);
    print_usage(command, out);
    fputc('\n', out);
    print_wrapped(out, command->description, 0, 0);
    if (settings_row(command->settings, 0, &row))
        fputs("\nOptions:\n", out);
    if (command->takes_profile)
        print_row(out, "--", &profile_flag);
    for (size_t i = 0; command->is_daemon && i < COUNT_OF(daemon_flags); i++)
        print_row(out, "--", &daemon_flags[i]);
    for (size_t i = 0; settings_row(command->settings, i, &row); i++)
        if (row.kind != SETTING_RECORDS)
            print_row(out, "--", &row);
    print_records(out, command->settings);
}

static void print_table_row(FILE *out, const char *dashes, const struct setting *row)
{
    char buffer[LINE_SIZE];
    struct text values = TEXT_IN(buffer);
    const char *placeholder = setting_placeholder(row);

    if (has_values_to_tell(row))
        setting_describe_values(row, &values);
    fprintf(out, "| `%s%s%s%s` | %s | %s | %s |\n", dashes, row->name,
            placeholder[0] != '\0' ? " " : "", placeholder, row->help, buffer,
            row->initial ? row->initial : "");
}

static void print_table(FILE *out, const struct settings *settings, const char *dashes,
                        const struct command *command)
{
    struct setting row;

    if (!settings_row(settings, 0, &row))
        return;
    fprintf(out, "\n| %s | Meaning | Values | Default |\n|---|---|---|---|\n",
            dashes[0] != '\0' ? "Option" : "Key");
    if (command && command->takes_profile)
        print_table_row(out, dashes, &profile_flag);
    for (size_t i = 0; command && command->is_daemon && i < COUNT_OF(daemon_flags); i++)
        print_table_row(out, dashes, &daemon_flags[i]);
    for (size_t i = 0; settings_row(settings, i, &row); i++)
        if (row.kind != SETTING_RECORDS)
            print_table_row(out, dashes, &row);
    for (size_t i = 0; settings_row(settings, i, &row); i++) {
        if (row.kind == SETTING_RECORDS) {
            fprintf(out, "\n### `%s` (in the file only)\n\n", row.name);
            print_wrapped(out, row.help, 0, 0);
            print_table(out, row.records, "", NULL);
        }
    }
}

void command_print_markdown(const struct command *command, FILE *out)
{
    struct s102_counter counter;

    fprintf(out, "\n## s102 %s\n\n    ", command->name);
    print_usage(command, out);
    fputc('\n', out);
    print_wrapped(out, command->description, 0, 0);
    print_table(out, command->settings, "--", command);
    if (!command->counter)
        return;
    fputs("\n### Counters\n\n| Counter | Counts |\n|---|---|\n", out);
    for (size_t i = 0; command->counter(i, &counter); i++)
        fprintf(out, "| `%s` | %s |\n", counter.name, counter.help);
}

static void print_roff(FILE *out, const char *before, const char *text, const char *after)
{
    fprintf(out, "%s\\&", before);
    for (; *text != '\0'; text++) {
        if (*text == '-' || *text == '\\')
            fputc('\\', out);
        fputc(*text == '\\' ? 'e' : *text, out);
    }
    fputs(after, out);
}

static void print_manual_row(FILE *out, bool is_flag, const struct setting *row)
{
    char buffer[LINE_SIZE];
    struct text help = TEXT_IN(buffer);

    describe_row(row, &help);
    print_roff(out, is_flag ? ".TP\n\\fB\\-\\-" : ".TP\n\\fB", row->name, "\\fR ");
    print_roff(out, "\\fI", setting_placeholder(row), "\\fR\n");
    print_roff(out, "", buffer, "\n");
}

static void print_manual_rows(FILE *out, const struct settings *settings, bool are_flags)
{
    struct setting row;

    for (size_t i = 0; settings_row(settings, i, &row); i++) {
        print_manual_row(out, are_flags && row.kind != SETTING_RECORDS, &row);
        if (row.kind == SETTING_RECORDS) {
            fputs("In the file only. The keys of an item:\n.RS\n", out);
            print_manual_rows(out, row.records, false);
            fputs(".RE\n", out);
        }
    }
}

void command_print_manual(const struct command *command, FILE *out)
{
    fprintf(out, ".SS s102 %s [OPTION...]", command->name);
    print_roff(out, " ", command->operands ? command->operands : "", "\n");
    print_roff(out, "", command->description, "\n");
    for (size_t i = 0; command->is_daemon && i < COUNT_OF(daemon_flags); i++)
        print_manual_row(out, true, &daemon_flags[i]);
    print_manual_rows(out, command->settings, true);
}
