#include "lab/tester/value.h"

#include "base/names.h"
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NAME = 128, MAX_TEXT = 1 << 17, MAX_NESTING = 32 };

/* Doubles hold every whole number up to here. */
#define LARGEST 9e15

/* A marked node's label is one of these very pointers, so no peer's text can pass for one. */
static const char *const marks[] = {
    [VALUE_PLAIN] = "", [VALUE_ANY] = "$any", [VALUE_ABSENT] = "$absent", [VALUE_UNKNOWN] = "$?"
};

const struct node value_unknown = { .kind = NODE_TEXT, .text = "" };
const struct node value_not_given = { .kind = NODE_TEXT, .text = "" };

void scope_set(struct scope *scope, const char *name, const struct node *value)
{
    struct variable *variable = tree_alloc(scope->tree, sizeof *variable);

    if (!variable)
        return;
    *variable = (struct variable){ name, value, scope->variables };
    scope->variables = variable;
}

void scope_set_text(struct scope *scope, const char *name, const char *text)
{
    scope_set(scope, name, tree_add_string(scope->tree, NULL, NULL, text));
}

void scope_set_number(struct scope *scope, const char *name, int64_t number)
{
    scope_set(scope, name, tree_add_number(scope->tree, NULL, NULL, number));
}

const struct node *scope_get(const struct scope *scope, const char *name)
{
    for (const struct variable *variable = scope->variables; variable; variable = variable->older)
        if (strcmp(variable->name, name) == 0)
            return variable->value;
    return NULL;
}

enum value_mark value_mark_of(const struct node *node)
{
    for (enum value_mark mark = VALUE_ANY; mark <= VALUE_UNKNOWN; mark++)
        if (node->label == marks[mark])
            return mark;
    return VALUE_PLAIN;
}

void value_make_outline(struct node *node)
{
    node->label = marks[VALUE_UNKNOWN];
}

void value_make_open(struct node *node)
{
    value_make_outline(node);
    node->first = node->last = NULL;
}

/* One scalar being read. */
struct reading {
    struct scope *scope;
    const char *at;
    struct fault *fault;
    bool unknown;
    size_t depth;
};

static bool refuse_name(const struct reading *reading, const char *name)
{
    struct nearest nearest = { .typed = name };

    for (const struct variable *v = reading->scope->variables; v; v = v->older)
        nearest_offer(&nearest, v->name);
    return fault_set(reading->fault, S102_ERR_MISSING, "$%s is not set; the nearest is $%s", name,
                     nearest.best ? nearest.best : "any");
}

static bool is_open(const struct node *node)
{
    return node == &value_unknown || (value_mark_of(node) == VALUE_UNKNOWN && !node->first);
}

/* The path ends early at a part that may have any field. */
static const struct node *follow(const struct reading *reading, const char *name,
                                 const struct node *value, const char *path)
{
    for (const char *at = path; *at != '\0' && !is_open(value);) {
        const size_t length = strcspn(at, ".");
        char key[MAX_NAME];
        struct text text = TEXT_IN(key);
        struct node holder = *value;
        struct nearest nearest = { .typed = key };

        text_add_part(&text, at, length);
        at += length + (at[length] == '.');
        value = node_find(&holder, key);
        if (value)
            continue;
        for (const struct node *field = node_after(&holder, NULL); field && field->name;
             field = node_after(&holder, field))
            nearest_offer(&nearest, field->name);
        if (nearest.best)
            fault_set(reading->fault, S102_ERR_MISSING, "$%s has no field %s; the nearest is '%s'",
                      name, path, nearest.best);
        else
            fault_set(reading->fault, S102_ERR_MISSING, "$%s has no field %s", name, path);
        return NULL;
    }
    return value;
}

/* A name, and perhaps a path into its value: sent.a21.correlation_id */
static const struct node *read_variable(struct reading *reading)
{
    struct scope *scope = reading->scope;
    const char *start = reading->at;
    char name[MAX_NAME];
    struct text text = TEXT_IN(name);
    int64_t generated;

    while (isalnum((uint8_t)*reading->at) || *reading->at == '_' ||
           (*reading->at == '.' && isalnum((uint8_t)reading->at[1])))
        reading->at++;
    text_add_part(&text, start, (size_t)(reading->at - start));
    char *path = strchr(name, '.');

    if (path)
        *path++ = '\0';
    const struct node *value = scope_get(scope, name);

    if (!value && scope->generate && scope->generate(scope->user, name, &generated))
        return tree_add_number(scope->tree, NULL, NULL, generated);
    if (!value) {
        refuse_name(reading, name);
        return NULL;
    }
    if (value == &value_not_given) {
        for (char *c = name; (c = strchr(c, '_'));)
            *c = '-';
        fault_set(reading->fault, S102_ERR_UNSUPPORTED, "the profile gives no '%s'", name);
        return NULL;
    }
    reading->unknown |= value == &value_unknown || value_mark_of(value) == VALUE_UNKNOWN;
    return path ? follow(reading, name, value, path) : value;
}

static char next_symbol(struct reading *reading)
{
    reading->at += strspn(reading->at, " ");
    return *reading->at;
}

static bool read_sum(struct reading *reading, double *result);

static bool read_operand(struct reading *reading, double *result)
{
    const char first = next_symbol(reading);
    char *end;

    *result = 1;
    if (first == '(') {
        reading->at++;
        if (++reading->depth > MAX_NESTING)
            return fault_set(reading->fault, S102_ERR_LIMIT, "brackets are nested too deeply");
        if (!read_sum(reading, result))
            return false;
        if (next_symbol(reading) != ')')
            return fault_set(reading->fault, S102_ERR_VALUE, "expected an operator or ')'");
        reading->at++;
        reading->depth--;
        return true;
    }
    if (isdigit((uint8_t)first)) {
        *result = strtod(reading->at, &end);
        reading->at = end;
        return true;
    }
    reading->at += first == '$';
    if (!isalpha((uint8_t)*reading->at))
        return fault_set(reading->fault, S102_ERR_VALUE, "expected a number or a variable");
    const struct node *value = read_variable(reading);

    if (!value || reading->unknown)
        return value != NULL;
    *result = value->kind == NODE_NUMBER ? (double)value->number : strtod(value->text, &end);
    return value->kind == NODE_NUMBER || (value->length > 0 && *end == '\0') ||
           fault_set(reading->fault, S102_ERR_VALUE, "'%.40s' is not a number", value->text);
}

static bool is_in_range(const struct reading *reading, double value)
{
    return (value > -LARGEST && value < LARGEST) ||
           fault_set(reading->fault, S102_ERR_VALUE, "a number is too large");
}

static bool read_product(struct reading *reading, double *result)
{
    if (!read_operand(reading, result) || !is_in_range(reading, *result))
        return false;
    for (char symbol; (symbol = next_symbol(reading)) != '\0' && strchr("*/%", symbol);) {
        double operand;

        reading->at++;
        if (!read_operand(reading, &operand) || !is_in_range(reading, operand))
            return false;
        if (reading->unknown)
            continue;
        if (symbol == '%' ? (int64_t)operand == 0 : symbol == '/' && operand == 0)
            return fault_set(reading->fault, S102_ERR_VALUE, "division by zero");
        if (symbol == '%')
            *result = (double)((int64_t)*result % (int64_t)operand);
        else
            *result = symbol == '*' ? *result * operand : *result / operand;
        if (!is_in_range(reading, *result))
            return false;
    }
    return true;
}

static bool read_sum(struct reading *reading, double *result)
{
    if (!read_product(reading, result))
        return false;
    for (char symbol; (symbol = next_symbol(reading)) == '+' || symbol == '-';) {
        double operand;

        reading->at++;
        if (!read_product(reading, &operand))
            return false;
        *result += symbol == '+' ? operand : -operand;
    }
    return is_in_range(reading, *result);
}

/* What follows a `$` inside a text. */
static bool add_form(struct reading *reading, struct text *text)
{
    const bool as_hex = strncmp(reading->at, "hex(", 4) == 0;
    double number;

    if (*reading->at == '$') {
        text_add_part(text, reading->at++, 1);
    } else if (as_hex || *reading->at == '(') {
        reading->at += as_hex ? 3 : 0;
        if (!read_operand(reading, &number))
            return false;
        if (as_hex)
            text_format(text, "%08" PRIx32, (uint32_t)(int64_t)number);
        else
            text_format(text, number == (double)(int64_t)number ? "%.0f" : "%.6f", number);
    } else {
        const struct node *value = read_variable(reading);

        if (!value)
            return false;
        if (value->kind == NODE_GROUP || value->kind == NODE_LIST)
            return fault_set(reading->fault, S102_ERR_VALUE, "fields cannot be part of a text");
        if (value->kind == NODE_NUMBER)
            text_format(text, "%" PRId64, value->number);
        text_add(text, value->text);
    }
    return true;
}

static bool is_one_variable(const char *text)
{
    size_t length = 1;

    while (isalnum((uint8_t)text[length]) || text[length] == '_' || text[length] == '.')
        length++;
    return text[0] == '$' && length > 1 && text[length] == '\0' && text[length - 1] != '.';
}

static struct node *marked(struct tree *tree, enum value_mark mark)
{
    struct node *node = tree_add_string(tree, NULL, NULL, "0");

    node->label = marks[mark];
    return node;
}

static struct node *fill_text(struct scope *scope, const struct node *source, struct fault *fault)
{
    struct reading reading = { .scope = scope, .at = source->text };

    reading.fault = fault;
    for (enum value_mark mark = VALUE_ANY; mark <= VALUE_ABSENT; mark++)
        if (strcmp(source->text, marks[mark]) == 0)
            return marked(scope->tree, mark);
    if (!strchr(source->text, '$'))
        return tree_copy_node(scope->tree, NULL, source);
    if (is_one_variable(source->text)) {
        reading.at++;
        const struct node *value = read_variable(&reading);

        if (!value)
            return NULL;
        return reading.unknown ? marked(scope->tree, VALUE_UNKNOWN)
                               : tree_copy_node(scope->tree, NULL, value);
    }
    char buffer[MAX_TEXT];
    struct text text = TEXT_IN(buffer);

    while (*reading.at != '\0') {
        if (*reading.at++ != '$')
            text_add_part(&text, reading.at - 1, 1);
        else if (!add_form(&reading, &text))
            return NULL;
    }
    if (text.cut) {
        fault_set(fault, S102_ERR_LIMIT, "a value is longer than %d characters", MAX_TEXT - 1);
        return NULL;
    }
    return reading.unknown ? marked(scope->tree, VALUE_UNKNOWN)
                           : tree_add_string(scope->tree, NULL, NULL, buffer);
}

struct node *scope_fill(struct scope *scope, const struct node *source, struct fault *fault)
{
    struct node *copy = source->kind == NODE_TEXT ? fill_text(scope, source, fault)
                                                  : tree_add(scope->tree, NULL, NULL, source->kind);

    if (scope->tree->exhausted) {
        fault_set(fault, S102_ERR_NO_MEMORY, "the values do not fit in memory");
        copy = NULL;
    }
    if (!copy) {
        if (fault->code != S102_ERR_UNSUPPORTED)
            fault_prefix(fault, "%u: ", source->line);
        return NULL;
    }
    copy->name = source->name;
    copy->line = source->line;
    for (const struct node *child = source->first; child; child = child->next) {
        struct node *filled = scope_fill(scope, child, fault);

        if (!filled)
            return NULL;
        tree_attach(scope->tree, copy, filled);
    }
    return copy;
}

void value_prune(struct node *node)
{
    for (struct node *child = node->first, *next; child; child = next) {
        next = child->next;
        if (value_mark_of(child) == VALUE_ABSENT)
            node_remove(child);
        else
            value_prune(child);
    }
}

void value_describe(const struct node *node, struct text *text)
{
    if (!node || value_mark_of(node) == VALUE_ABSENT) {
        text_add(text, "absent");
    } else if (value_mark_of(node) != VALUE_PLAIN) {
        text_add(text, "present");
    } else if (node->kind == NODE_TEXT) {
        text_add(text, node->text);
    } else if (node->kind == NODE_NUMBER) {
        text_format(text, "%" PRId64, node->number);
        if (node->label)
            text_format(text, " (%s)", node->label);
    } else {
        text_add(text, node->kind == NODE_LIST ? "[" : "{");
        for (const struct node *child = node_after(node, NULL); child && !text->cut;
             child = node_after(node, child)) {
            text_add(text, child == node_after(node, NULL) ? "" : ", ");
            if (child->name)
                text_format(text, "%s: ", child->name);
            value_describe(child, text);
        }
        text_add(text, node->kind == NODE_LIST ? "]" : "}");
    }
}
