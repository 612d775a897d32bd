#include "io/yaml_tree.h"

#include "io/input.h"
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

struct builder {
    struct tree *tree;
    struct node *root;
    struct node *open; /* the group or list being filled */
    const char *key;   /* read, and waiting for its value */
    uint32_t key_line;
    size_t depth;
};

static const char *add_value(struct builder *builder, const yaml_event_t *event,
                             enum node_kind kind)
{
    const uint32_t line = (uint32_t)event->start_mark.line + 1;
    const char *text = kind == NODE_TEXT ? (const char *)event->data.scalar.value : "";
    const size_t length = kind == NODE_TEXT ? event->data.scalar.length : 0;

    if (builder->open && builder->open->kind == NODE_GROUP && !builder->key) {
        builder->key = tree_copy(builder->tree, text, length);
        builder->key_line = line;
        return kind == NODE_TEXT ? NULL : "a key must be a plain name";
    }
    if (!builder->open && kind == NODE_TEXT && length == 0)
        return NULL; /* an empty document */
    if (!builder->open && builder->root)
        return "a second document; remove the '---' before it";

    struct node *node = tree_add_text(builder->tree, builder->open, builder->key, text, length);

    node->kind = kind;
    node->line = builder->key ? builder->key_line : line;
    builder->key = NULL;
    if (!builder->root)
        builder->root = node;
    if (kind != NODE_TEXT)
        builder->open = node;
    if (kind != NODE_TEXT && ++builder->depth > YAML_MAX_DEPTH)
        return "nested too deeply";
    return builder->tree->exhausted ? "the file does not fit in memory" : NULL;
}

/* Returns what is wrong, if anything. */
static const char *handle(struct builder *builder, const yaml_event_t *event)
{
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        return add_value(builder, event, NODE_TEXT);
    case YAML_SEQUENCE_START_EVENT:
        return add_value(builder, event, NODE_LIST);
    case YAML_MAPPING_START_EVENT:
        return add_value(builder, event, NODE_GROUP);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
        builder->open = builder->open ? builder->open->parent : NULL;
        builder->depth--;
        return NULL;
    case YAML_ALIAS_EVENT:
        return "aliases are not supported; quote a value that starts with '*'";
    default:
        return NULL;
    }
}

/* As much of a line as `start` holds. */
static void copy_line(const char *text, size_t length, size_t line, struct text *start)
{
    for (size_t i = 0; i < length && line > 0; i++) {
        if (line == 1)
            text_add_part(start, text + i, 1);
        line -= text[i] == '\n';
    }
}

/* Text that is pasted from a web page has them. YAML would take one for part of a key or value. */
static bool check_spaces(const char *name, const char *text, size_t length, struct fault *fault)
{
    size_t line = 1;
    bool is_prose = false; /* in a comment, or after a quote */
    char before = ' ';     /* on this line, spaces apart */

    for (size_t i = 0; i + 1 < length; i++) {
        if (!is_prose && memcmp(text + i, "\u00a0", 2) == 0 &&
            (strchr(" :-,", before) || (i + 2 < length && text[i + 2] == ':')))
            return fault_set(fault, S102_ERR_VALUE,
                             "%s:%zu: a no-break space (U+00A0); type a plain space", name, line);
        line += text[i] == '\n';
        is_prose = text[i] != '\n' && (is_prose || strchr("#'\"", text[i]));
        if (text[i] != ' ')
            before = (char)(text[i] == '\n' ? ' ' : text[i]);
    }
    return true;
}

static void describe_error(const yaml_parser_t *parser, const char *name, const char *text,
                           size_t length, struct fault *fault)
{
    const char *problem = parser->problem ? parser->problem : "out of memory";
    size_t line = parser->problem_mark.line + 1;
    char start[80];
    struct text copy = TEXT_IN(start);

    copy_line(text, length, line, &copy);

    if (parser->error == YAML_READER_ERROR) {
        for (size_t i = 0; i < MIN_OF(parser->problem_offset, length); i++)
            line += text[i] == '\n';
        fault_set(fault, S102_ERR_VALUE, "%s:%zu: %s; save the file as UTF-8", name, line, problem);
    } else if (strstr(problem, "cannot start any token") && start[strspn(start, " -")] == '\t') {
        fault_set(fault, S102_ERR_VALUE, "%s:%zu: %s; indent with spaces, not tabs", name, line,
                  problem);
    } else if (strncmp(start, "```", 3) == 0) {
        fault_set(fault, S102_ERR_VALUE, "%s:%zu: a Markdown fence (```); remove that line", name,
                  line);
    } else {
        fault_set(fault, S102_ERR_VALUE, "%s:%zu: %s (column %zu)", name, line, problem,
                  parser->problem_mark.column + 1);
    }
}

struct node *yaml_tree_parse(struct tree *tree, const char *name, const char *text, size_t length,
                             struct fault *fault)
{
    struct node *empty = tree_reset(tree);
    struct builder builder = { .tree = tree };
    yaml_parser_t parser;
    bool valid = true;

    if (!check_spaces(name, text, length, fault))
        return NULL;
    if (!yaml_parser_initialize(&parser)) {
        fault_set(fault, S102_ERR_NO_MEMORY, "%s: out of memory", name);
        return NULL;
    }
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, length);
    for (bool more = true; more && valid;) {
        yaml_event_t event;

        if (!yaml_parser_parse(&parser, &event)) {
            describe_error(&parser, name, text, length, fault);
            valid = false;
            break;
        }
        const char *problem = handle(&builder, &event);

        if (problem)
            valid = fault_set(fault, S102_ERR_VALUE, "%s:%zu: %s", name, event.start_mark.line + 1,
                              problem);
        more = event.type != YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    return !valid ? NULL : builder.root ? builder.root : empty;
}

struct node *yaml_tree_read(struct tree *tree, const char *path, struct fault *fault)
{
    size_t length = 0;
    char *text = input_read_text(path, YAML_MAX_FILE_SIZE, &length, fault);
    struct node *root = text ? yaml_tree_parse(tree, path, text, length, fault) : NULL;

    free(text);
    return root;
}
