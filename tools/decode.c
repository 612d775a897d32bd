#include "operands.h"

#include "io/json.h"
#include "lab/record.h"
#include <inttypes.h>

struct options {
    bool json, brief, wire;
    struct source_config source;
};

struct decoding {
    const struct options *options;
    struct tree tree;
    uint64_t messages, malformed;
};

static const struct setting rows[] = {
    { SETTING("json", SWITCH, struct options, json),
      .help = "Print a JSON object for each message, one a line." },
    { SETTING("brief", SWITCH, struct options, brief), .help = "Print one line for each message." },
    { SETTING("wire", SWITCH, struct options, wire),
      .help = "Show lengths, counts and flags too, with each field's octet, bit and width." },
};

static const struct settings_part parts[] = { { &source_settings,
                                                offsetof(struct options, source) } };

static void print_message(void *user, const struct source_message *message)
{
    struct decoding *decoding = user;
    struct fault fault;
    const struct node *record = record_decode(&decoding->tree, message, &fault);

    if (decoding->options->json) {
        json_write(stdout, record);
        putchar('\n');
    } else if (decoding->options->brief) {
        record_print_line(stdout, record);
    } else {
        fputs(decoding->messages > 0 ? "\n" : "", stdout);
        record_print_tree(stdout, record, decoding->options->wire);
    }
    if (message->live)
        fflush(stdout);
    decoding->messages++;
    if (fault.code != S102_OK && decoding->malformed++ < 10)
        complain(EXIT_FAILED, "%s: %s %" PRIu64 ": %s", message->origin,
                 message->frame ? "frame" : "line", message->frame ? message->frame : message->line,
                 fault.text);
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct options *options = invocation->options;
    struct decoding decoding = { .options = options };
    const struct source_sink sink = { print_message, print_warning, &decoding };
    enum exit_status status = EXIT_OK;
    struct fault fault;

    if (invocation->operand_count == 0)
        return complain(EXIT_USAGE, "decode needs a file, hex, or - for standard input");
    for (size_t i = 0; i < operands_input_count(invocation); i++)
        if (!operands_read(invocation, i, &options->source, &sink, &fault))
            status = complain(EXIT_USAGE, "%s", fault.text);
    tree_free(&decoding.tree);
    if (decoding.malformed > 0 && decoding.messages > 1)
        complain(EXIT_FAILED, "%" PRIu64 " of %" PRIu64 " messages are malformed",
                 decoding.malformed, decoding.messages);
    return status == EXIT_OK && decoding.malformed > 0 ? EXIT_FAILED : status;
}

const struct command decode_command = {
    .name = "decode",
    .operands = "FILE...|HEX|-",
    .summary = "Show the messages in a capture or in hex, through every layer",
    .description =
        "Decodes pcap and pcapng captures, gzipped or not, and hex: a message a line, or a dump. "
        "A malformed message is shown as far as it can be read, and makes the exit status 1.",
    .settings = &(const struct settings){ rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                          .size = sizeof(struct options) },
    .run = run,
};
