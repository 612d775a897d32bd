#include "command.h"

#include "io/input.h"
#include "io/json.h"
#include "lab/record.h"
#include <stdlib.h>
#include <string.h>

struct encoding {
    const char *origin;
    struct tree tree;
    enum exit_status status;
    bool has_printed;

    /* The value being collected, which may span lines. */
    struct text value;
    uint32_t first_line;
    size_t depth;

    uint8_t octets[LAYER_MAX_MESSAGE];
    char buffer[INPUT_MAX_LINE];
};

static void encode_record(struct encoding *encoding, struct node *record)
{
    struct s102_bytes encoded;
    struct fault fault;

    if (!record_encode(&encoding->tree, record, encoding->octets, &encoded, &fault)) {
        encoding->status =
            complain(EXIT_FAILED, "%s:%u: %s", encoding->origin, encoding->first_line, fault.text);
        return;
    }
    for (size_t i = 0; i < encoded.size; i++)
        printf("%02x", encoded.data[i]);
    putchar('\n');
    encoding->has_printed = true;
}

static void encode_collected(struct encoding *encoding)
{
    struct text *value = &encoding->value;
    struct fault fault;

    if (value->cut) {
        encoding->status =
            complain(EXIT_FAILED, "%s:%u: the value is larger than the limit of %d MiB",
                     encoding->origin, encoding->first_line, INPUT_MAX_LINE >> 20);
    } else if (value->data[strspn(value->data, " \t\n")] != '\0') {
        struct node *root = json_parse(&encoding->tree, value->data, value->length,
                                       encoding->first_line - 1, &fault);

        if (!root)
            encoding->status = complain(EXIT_FAILED, "%s:%s", encoding->origin, fault.text);
        else if (root->kind == NODE_GROUP)
            encode_record(encoding, root);
        for (struct node *item = root && root->kind == NODE_LIST ? root->first : NULL; item;
             item = item->next) {
            item->parent = NULL; /* errors give paths from the record */
            encode_record(encoding, item);
        }
    }
    *value = TEXT_IN(encoding->buffer);
    encoding->depth = 0;
}

/* Brackets outside strings tell where a value ends, so that jq's indented output reads too. */
static void collect(struct encoding *encoding, const struct line *line)
{
    bool in_string = false;

    /* A whole record starts here, so the one before was never closed. */
    if (encoding->depth > 0 && encoding->value.data[0] == '{' && strncmp(line->text, "{\"", 2) == 0)
        encode_collected(encoding);
    if (encoding->value.length == 0)
        encoding->first_line = line->number;
    text_add_part(&encoding->value, line->text, line->length);
    text_add(&encoding->value, "\n");
    for (size_t i = 0; i < line->length; i++) {
        const char character = line->text[i];

        if (in_string && character == '\\')
            i++;
        else if (character == '"')
            in_string = !in_string;
        else if (!in_string && (character == '{' || character == '['))
            encoding->depth++;
        else if (!in_string && (character == '}' || character == ']') && encoding->depth > 0)
            encoding->depth--;
    }
    if (encoding->depth == 0)
        encode_collected(encoding);
}

static enum exit_status encode_input(struct input *input)
{
    struct encoding *encoding = calloc(1, sizeof *encoding);
    struct line line;

    if (!encoding)
        return complain(EXIT_USAGE, "out of memory");
    encoding->origin = input_name(input);
    encoding->value = TEXT_IN(encoding->buffer);
    while (input_line(input, &line)) {
        collect(encoding, &line);
        if (input_is_live(input))
            fflush(stdout);
    }
    encode_collected(encoding);
    const enum exit_status status = encoding->status;

    if (status == EXIT_OK && !encoding->has_printed && !input_problem(input))
        complain(EXIT_OK, "warning: %s holds no message", input_name(input));
    tree_free(&encoding->tree);
    free(encoding);
    return input_problem(input)
               ? complain(EXIT_USAGE, "%s: %s", input_name(input), input_problem(input))
               : status;
}

static enum exit_status run(const struct invocation *invocation)
{
    struct fault fault;

    if (invocation->operand_count != 1)
        return complain(EXIT_USAGE, "encode needs one file, or - for standard input");
    struct input *input = input_open(invocation->operands[0], &fault);
    if (!input)
        return complain(EXIT_USAGE, "%s", fault.text);
    const enum exit_status status = encode_input(input);

    input_close(input);
    return status;
}

const struct command encode_command = {
    .name = "encode",
    .operands = "FILE|-",
    .summary = "Build messages from the JSON that decode prints",
    .description =
        "Prints a line of hex for each JSON object. The message is built from the fields, and "
        "every "
        "length, count and presence flag is worked out anew. An object that cannot be encoded is "
        "reported with its line, and makes the exit status 1.",
    .settings = &(const struct settings){ 0 },
    .run = run,
};
