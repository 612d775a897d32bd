#include "io/json.h"

#include <jansson.h>
#include <string.h>

/* Output is written here, straight from the tree, because building a jansson value for each
 * message would cost more than decoding it. */

static bool is_plain(char character)
{
    return character >= ' ' && character <= '~' && character != '"' && character != '\\' &&
           character != '<';
}

void json_write_string(FILE *out, const char *text, size_t length)
{
    putc_unlocked('"', out);
    for (size_t position = 0; position < length;) {
        const size_t start = position;

        if (is_plain(text[position])) {
            putc_unlocked(text[position++], out);
            continue;
        }
        const uint32_t character = utf8_next(text, length, &position);

        if (character == '"' || character == '\\')
            fprintf(out, "\\%c", (char)character);
        else if (character == '\n')
            fputs_unlocked("\\n", out);
        else if (character == UTF8_INVALID)
            fputs_unlocked("\\ufffd", out);
        else if (character == '<' || unicode_is_control(character))
            fprintf(out, "\\u%04x", character);
        else
            fwrite_unlocked(text + start, 1, position - start, out);
    }
    putc_unlocked('"', out);
}

static void write_number(FILE *out, int64_t number)
{
    uint64_t magnitude = number < 0 ? -(uint64_t)number : (uint64_t)number;
    char digits[20];
    size_t count = 0;

    if (number < 0)
        putc_unlocked('-', out);
    do
        digits[count++] = (char)('0' + magnitude % 10);
    while ((magnitude /= 10) > 0);
    while (count > 0)
        putc_unlocked(digits[--count], out);
}

static void write_members(FILE *out, const struct node *parent)
{
    const bool is_group = parent->kind == NODE_GROUP;

    putc_unlocked(is_group ? '{' : '[', out);
    for (const struct node *node = node_after(parent, NULL); node;) {
        if (is_group) {
            json_write_string(out, node->name, strlen(node->name));
            putc_unlocked(':', out);
        }
        json_write(out, node);
        if (is_group && node->label) {
            fputs_unlocked(",\"", out);
            fputs_unlocked(node->name, out);
            fputs_unlocked("_name\":", out);
            json_write_string(out, node->label, strlen(node->label));
        }
        node = node_after(parent, node);
        if (node)
            putc_unlocked(',', out);
    }
    putc_unlocked(is_group ? '}' : ']', out);
}

void json_write(FILE *out, const struct node *node)
{
    if (node->kind == NODE_NUMBER)
        write_number(out, node->number);
    else if (node->kind == NODE_TEXT)
        json_write_string(out, node->text, node->length);
    else
        write_members(out, node);
}

static struct node *convert(struct tree *tree, struct node *parent, const char *name, json_t *value)
{
    if (json_is_string(value))
        return tree_add_text(tree, parent, name, json_string_value(value),
                             json_string_length(value));
    if (json_is_integer(value))
        return tree_add_number(tree, parent, name, json_integer_value(value));
    if (json_is_boolean(value))
        return tree_add_number(tree, parent, name, json_is_true(value));
    if (json_is_real(value) || json_is_null(value)) {
        char buffer[32] = "null";

        if (json_is_real(value))
            snprintf(buffer, sizeof buffer, "%.17g", json_real_value(value));
        return tree_add_string(tree, parent, name, buffer);
    }
    struct node *node = tree_add(tree, parent, name, json_is_array(value) ? NODE_LIST : NODE_GROUP);

    for (size_t i = 0; i < json_array_size(value); i++)
        convert(tree, node, NULL, json_array_get(value, i));
    for (void *member = json_object_iter(value); member;
         member = json_object_iter_next(value, member)) {
        const char *key = json_object_iter_key(member);

        if (!json_is_null(json_object_iter_value(member)))
            convert(tree, node, tree_copy(tree, key, strlen(key)), json_object_iter_value(member));
    }
    return node;
}

struct node *json_parse(struct tree *tree, const char *text, size_t length, uint32_t lines_before,
                        struct fault *fault)
{
    json_error_t error;
    json_t *value = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &error);

    tree_reset(tree);
    if (!value) {
        fault_set(fault, S102_ERR_VALUE, "%u: not JSON at column %d: %s",
                  lines_before + (uint32_t)MAX_OF(error.line, 1), error.column, error.text);
        return NULL;
    }
    struct node *root = convert(tree, NULL, NULL, value);

    json_decref(value);
    if (!tree->exhausted)
        return root;
    fault_set(fault, S102_ERR_NO_MEMORY, "%u: the value does not fit in memory", lines_before + 1);
    return NULL;
}
