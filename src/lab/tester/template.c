#include "lab/tester/template.h"

#include "base/names.h"
#include <string.h>

/* Where a node is being expanded. */
struct place {
    struct templates *templates;
    const struct node *arguments; /* of the definition that it is in; may be NULL */
    uint32_t line;                /* if not 0, stands for the node's own */
    size_t depth;
    struct fault *fault;
};

static struct node *expand(struct place place, const struct node *source);

static uint32_t line_of(struct place place, const struct node *node)
{
    return place.line != 0 ? place.line : node->line;
}

static struct node *refuse(struct place place, const struct node *node)
{
    fault_prefix(place.fault, "%u: ", line_of(place, node));
    return NULL;
}

bool templates_check(const struct node *definitions, struct fault *fault)
{
    if (definitions->kind != NODE_GROUP)
        return fault_set(fault, S102_ERR_VALUE, "%u: define: expected names with their definitions",
                         definitions->line);
    for (const struct node *item = definitions->first; item; item = item->next) {
        const struct node *with = node_child(item, "with");

        if (!node_child(item, "is") || node_count(item) != 1U + (with != NULL) ||
            (with && with->kind != NODE_GROUP))
            return fault_set(
                fault, S102_ERR_VALUE,
                "%u: %.60s: a definition has 'is', and perhaps 'with' and the defaults "
                "of its parameters",
                item->line, item->name);
    }
    return true;
}

static struct node *child_at(struct node *parent, const char *key)
{
    return parent->kind == NODE_LIST ? node_find(parent, key) : node_child(parent, key);
}

/* Puts `value` at a path below `parent`. Groups merge; anything else replaces what is there. */
static bool put(struct place place, struct node *parent, const char *path, struct node *value)
{
    struct tree *tree = place.templates->tree;
    const size_t length = strcspn(path, ".");
    const char *key = tree_copy(tree, path, length);
    struct node *old = child_at(parent, key);
    int64_t index;

    if (parent->kind == NODE_LIST && !old &&
        (!text_to_number(key, &index) || index != (int64_t)node_count(parent)))
        return fault_set(place.fault, S102_ERR_VALUE, "%u: the list has no item '%.40s'",
                         value->line, key);
    if (path[length] != '\0' && old && old->kind != NODE_TEXT)
        return put(place, old, path + length + 1, value);
    if (path[length] != '\0') {
        const char *rest = path + length + 1;
        const bool is_index = rest[0] == '0' && (rest[1] == '.' || rest[1] == '\0');
        struct node *between = tree_add(tree, NULL, NULL, is_index ? NODE_LIST : NODE_GROUP);

        between->line = value->line;
        if (++place.depth > TEMPLATE_MAX_DEPTH)
            return fault_set(place.fault, S102_ERR_LIMIT, "%u: the path is too long", value->line);
        if (!put(place, between, rest, value))
            return false;
        value = between;
    }
    if (old && old->kind == NODE_GROUP && value->kind == NODE_GROUP) {
        for (struct node *child; (child = value->first);) {
            node_remove(child);
            if (!put(place, old, child->name, child))
                return false;
        }
        return true;
    }
    value->name = parent->kind == NODE_LIST ? NULL : key;
    if (old)
        node_replace(old, value);
    else
        tree_attach(tree, parent, value);
    return true;
}

static const struct node *find_definition(struct place place, const char *name, bool *is_own)
{
    const struct node *const groups[] = { place.templates->own, place.templates->library };
    struct nearest nearest = { .typed = name };

    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        *is_own = i == 0;
        for (const struct node *item = node_after(groups[i], NULL); item; item = item->next)
            if (strcmp(item->name, name) == 0)
                return item;
    }
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        for (const struct node *item = node_after(groups[i], NULL); item; item = item->next)
            nearest_offer(&nearest, item->name);
    fault_set(place.fault, S102_ERR_VALUE, "nothing is defined as '%.60s'; the nearest is '%s'",
              name, nearest.best ? nearest.best : "");
    return NULL;
}

/* `call` holds the arguments and the changes; it is NULL where a bare name stands. */
static struct node *use(struct place place, const struct node *name, const struct node *call)
{
    struct tree *tree = place.templates->tree;
    bool is_own;
    const struct node *definition = find_definition(place, name->text, &is_own);

    if (!definition)
        return refuse(place, name);
    const struct node *parameters = node_child(definition, "with");
    struct node *arguments = tree_add(tree, NULL, NULL, NODE_GROUP);
    struct place inside = { place.templates, NULL, is_own ? 0 : line_of(place, name),
                            place.depth + 1, place.fault };

    for (const struct node *item = node_after(parameters, NULL); item; item = item->next) {
        const struct node *given = node_child(call, item->name);
        struct node *value = given ? expand(place, given) : expand(inside, item);

        if (!value)
            return NULL;
        value->name = item->name;
        tree_attach(tree, arguments, value);
    }
    inside.arguments = arguments;
    struct node *result = expand(inside, node_child(definition, "is"));

    for (const struct node *item = node_after(call, NULL); item && result; item = item->next) {
        if (strcmp(item->name, "use") == 0 || node_child(parameters, item->name))
            continue;
        if (result->kind != NODE_GROUP) {
            fault_set(place.fault, S102_ERR_VALUE, "'%.60s' has no parameter '%.60s'", name->text,
                      item->name);
            return refuse(place, item);
        }
        struct node *change = expand(place, item);

        if (!change || !put(place, result, item->name, change))
            return NULL;
    }
    if (result && result->kind != NODE_TEXT)
        result->label = definition->name;
    return result;
}

/* Where a message or steps are expected, a bare name needs no `use`. */
static bool takes_bare_name(const struct node *node)
{
    static const char *const keys[] = { "send",  "expect", "expect-nothing", "whenever",
                                        "check", "prefer", "answer",         "do" };

    for (size_t i = 0; i < COUNT_OF(keys) && node->name; i++)
        if (strcmp(node->name, keys[i]) == 0)
            return true;
    return false;
}

static size_t size_of(const struct node *node)
{
    size_t size = 1;

    for (const struct node *child = node->first; child; child = child->next)
        size += size_of(child);
    return size;
}

static struct node *expand_text(struct place place, const struct node *source)
{
    const struct node *argument =
        source->text[0] == '$' ? node_child(place.arguments, source->text + 1) : NULL;
    struct node *copy = tree_copy_node(place.templates->tree, NULL, argument ? argument : source);

    place.templates->nodes += size_of(copy);
    if (!argument)
        copy->line = line_of(place, source);
    if (copy->kind == NODE_TEXT && copy->text[0] != '$' && takes_bare_name(source))
        return use(place, copy, NULL);
    return copy;
}

static struct node *expand(struct place place, const struct node *source)
{
    struct tree *tree = place.templates->tree;
    const struct node *name = node_child(source, "use");

    if (++place.depth > TEMPLATE_MAX_DEPTH || ++place.templates->nodes > TEMPLATE_MAX_NODES ||
        tree->exhausted) {
        fault_set(place.fault, S102_ERR_LIMIT,
                  "too large or too deep when expanded; does a definition use itself?");
        return refuse(place, source);
    }
    if (source->kind == NODE_TEXT)
        return expand_text(place, source);
    if (name) {
        name = expand(place, name);
        return name ? use(place, name, source) : NULL;
    }
    struct node *copy = tree_add(tree, NULL, NULL, source->kind);

    copy->line = line_of(place, source);
    for (const struct node *child = source->first; child; child = child->next) {
        if (child->name && node_child(source, child->name) != child) {
            fault_set(place.fault, S102_ERR_VALUE, "'%.60s' is given twice", child->name);
            return refuse(place, child);
        }
        struct node *value = expand(place, child);

        if (!value || (child->name && !put(place, copy, child->name, value)))
            return NULL;
        if (!child->name) {
            value->name = NULL;
            tree_attach(tree, copy, value);
        }
    }
    return copy;
}

struct node *template_expand(struct templates *templates, const struct node *source,
                             struct fault *fault)
{
    return expand((struct place){ .templates = templates, .fault = fault }, source);
}

struct node *template_named(struct templates *templates, const char *name, uint32_t line,
                            struct fault *fault)
{
    return use((struct place){ .templates = templates, .fault = fault },
               &(struct node){ .kind = NODE_TEXT, .text = name, .line = line }, NULL);
}
