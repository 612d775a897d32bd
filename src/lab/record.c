#include "lab/record.h"

#include "base/addr.h"
#include "io/loop.h"
#include "lab/summary.h"
#include <inttypes.h>
#include <string.h>

static void add_place(struct tree *tree, struct node *record, const struct source_message *message)
{
    char time[TIME_TEXT_SIZE];

    if (message->frame != 0) {
        tree_add_number(tree, record, "frame", (int64_t)message->frame);
        tree_add_string(tree, record, "time", clock_format(message->time, time));
    } else {
        tree_add_number(tree, record, "line", message->line);
    }
    if (message->source.family != S102_FAMILY_NONE) {
        tree_add_string(tree, record, "source", ADDR_TEXT(&message->source));
        tree_add_string(tree, record, "destination", ADDR_TEXT(&message->destination));
    }
}

static void add_error(struct tree *tree, struct node *record, const struct fault *fault)
{
    struct node *error = tree_add(tree, record, "error", NODE_GROUP);

    if (fault->layer) {
        tree_add_string(tree, error, "layer", fault->layer);
        tree_add_string(tree, error, "field", fault->field);
        tree_add_number(tree, error, "offset", fault->offset / 8);
        tree_add_number(tree, error, "bit", fault->offset % 8);
    }
    tree_add_string(tree, error, "reason", s102_strerror(fault->code));
    tree_add_string(tree, error, "message", fault->text);
}

struct node *record_decode(struct tree *tree, const struct source_message *message,
                           struct fault *fault)
{
    struct node *record = tree_reset(tree);
    char buffer[SUMMARY_SIZE];
    struct text line = TEXT_IN(buffer);

    add_place(tree, record, message);
    if (message->unreadable) {
        *fault = *message->unreadable;
        add_error(tree, record, fault);
        return record;
    }
    tree_add_string(tree, record, "layer", name_of(layer_names, message->layer));
    if (message->basis != BASIS_NOT_NEEDED) {
        tree_add_string(tree, record, "direction", name_of(direction_names, message->direction));
        tree_add_string(tree, record, "direction_basis",
                        name_of(direction_basis_names, message->basis));
    }
    struct node *summary = tree_add(tree, record, "summary", NODE_TEXT);

    layer_decode(message->layer, message->data, message->direction, tree, record, fault);
    summary_write(node_child(record, layer_key(message->layer)), SUMMARY_FULL, &line);
    summary->text = tree_copy(tree, line.data, line.length);
    summary->length = strlen(summary->text);
    if (message->cut && fault->code == S102_OK)
        fault_set(fault, S102_ERR_TRUNCATED, "the rest is missing");
    if (message->cut)
        fault_prefix(fault, "only %zu octets were captured: ", message->data.size);
    if (fault->code != S102_OK)
        add_error(tree, record, fault);
    return record;
}

static const char *text_of(const struct node *record, const char *name)
{
    const struct node *node = node_child(record, name);

    return node && node->kind == NODE_TEXT ? node->text : NULL;
}

static bool layer_of(const struct node *record, enum layer *layer, struct fault *fault)
{
    const char *name = text_of(record, "layer");
    char buffer[100];
    struct text keys = TEXT_IN(buffer);

    for (*layer = 0; *layer < LAYERS; ++*layer) {
        if (node_child(record, layer_key(*layer)) &&
            (!name || name_equal(name, name_of(layer_names, *layer))))
            return true;
        text_format(&keys, "%s%s", *layer > 0 ? ", " : "", layer_key(*layer));
    }
    return fault_set(fault, S102_ERR_MISSING, "no message: the object needs %s of the keys %s",
                     name ? "its layer's one" : "one", buffer);
}

bool record_encode(struct tree *tree, struct node *record, uint8_t *out, struct s102_bytes *encoded,
                   struct fault *fault)
{
    const char *given = text_of(record, "direction");
    int32_t direction = UPLINK;
    enum layer layer;

    if (!layer_of(record, &layer, fault))
        return false;
    if (given && !name_find(direction_names, given, &direction))
        return fault_set(fault, S102_ERR_VALUE, "direction must be up or down");
    if (layer_encode(layer, tree, record, (enum direction)direction, out, encoded, fault))
        return true;
    return given || !layer_needs_direction(layer)
               ? false
               : fault_prefix(fault, "with no direction, up was assumed: ");
}

void print_escaped(FILE *out, const char *text, size_t length)
{
    for (size_t position = 0; position < length;) {
        const size_t start = position;
        char buffer[8];
        struct text character = TEXT_IN(buffer);

        if (text[position] >= ' ' && text[position] <= '~') {
            putc_unlocked(text[position++], out);
            continue;
        }
        utf8_next(text, length, &position);
        text_add_escaped(&character, text + start, position - start);
        fputs_unlocked(buffer, out);
    }
}

void record_print_line(FILE *out, const struct node *record)
{
    const struct node *place = node_after(record, NULL);
    const char *basis = text_of(record, "direction_basis");
    const char *summary = text_of(record, "summary");
    const char *error = text_of(node_child(record, "error"), "message");

    fprintf(out, "%s %" PRId64, place->name, place->number);
    if (text_of(record, "time"))
        fprintf(out, "  %s", text_of(record, "time"));
    if (text_of(record, "source"))
        fprintf(out, "  %s > %s", text_of(record, "source"), text_of(record, "destination"));
    if (basis)
        fprintf(out, "  %s%s", text_of(record, "direction"),
                strcmp(basis, "assumed") == 0 ? " (assumed)" : "");
    if (summary && summary[0] != '\0') {
        fputs("  ", out);
        print_escaped(out, summary, strlen(summary));
    }
    if (error) {
        fputs("  MALFORMED: ", out);
        print_escaped(out, error, strlen(error));
    }
    putc('\n', out);
}

static void print_value(FILE *out, const struct node *node)
{
    if (node->kind == NODE_TEXT) {
        putc(' ', out);
        print_escaped(out, node->text, node->length);
    } else if (node->kind == NODE_NUMBER) {
        fprintf(out, " %" PRId64, node->number);
        if (node->label)
            fprintf(out, " (%s)", node->label);
        else if (node->bits > 16 && node->number > UINT16_MAX)
            fprintf(out, " (0x%" PRIx64 ")", (uint64_t)node->number);
    }
}

/* A list of plain values goes on one line. */
static bool print_flat_list(FILE *out, const struct node *list)
{
    const struct node *first = node_after(list, NULL);

    if (list->kind != NODE_LIST ||
        (first && first->kind != NODE_NUMBER && first->kind != NODE_TEXT))
        return false;
    for (const struct node *item = first; item; item = node_after(list, item)) {
        fputs(item == first ? "" : ",", out);
        print_value(out, item);
    }
    fputs(first ? "" : " none", out);
    return true;
}

void fields_print(FILE *out, const struct node *group, int depth, bool wire)
{
    size_t index = 0;

    for (const struct node *node = group->first; node; node = node->next) {
        if (node->role == NODE_WIRE && !wire)
            continue;
        if (wire && node->bits > 0 && !node->first)
            fprintf(out, "%5u.%u %4u", node->offset / 8, node->offset % 8, node->bits);
        else if (wire)
            fprintf(out, "%12s", "");
        if (node->name)
            fprintf(out, "%*s%s:", 2 * depth, "", node->name);
        else
            fprintf(out, "%*s[%zu]", 2 * depth, "", index++);
        print_value(out, node);
        const bool flat = !wire && print_flat_list(out, node);

        putc('\n', out);
        if (!flat)
            fields_print(out, node, depth + 1, wire);
    }
}

void record_print_tree(FILE *out, const struct node *record, bool wire)
{
    int32_t layer;

    record_print_line(out, record);
    if (text_of(record, "layer") && name_find(layer_names, text_of(record, "layer"), &layer)) {
        const struct node *fields = node_child(record, layer_key((enum layer)layer));

        if (fields)
            fields_print(out, fields, 1, wire);
    }
}
