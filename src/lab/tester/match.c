#include "lab/tester/match.h"

#include <string.h>
#include <strings.h>

const struct name match_operator_names[] = {
    { MATCH_ONE_OF, "$one-of" },
    { MATCH_NOT, "$not" },
    { MATCH_CONTAINS, "$contains" },
    { MATCH_AT_LEAST, "$at-least" },
    { MATCH_AT_MOST, "$at-most" },
    { MATCH_CAPTURE, "$capture" },
    { 0 },
};

struct comparison {
    struct scope *scope;
    struct mismatch *mismatch;
    bool differs;
};

/* A field's place, from the inside out. */
struct trail {
    const struct trail *outer;
    const char *name;
    size_t index;
};

static void compare(struct comparison *c, const struct node *pattern, const struct node *actual,
                    const struct trail *trail);

static void add_trail(struct text *text, const struct trail *trail)
{
    if (!trail)
        return;
    add_trail(text, trail->outer);
    text_add(text, trail->outer ? "." : "");
    if (trail->name)
        text_add(text, trail->name);
    else
        text_format(text, "%zu", trail->index);
}

static void judge(struct comparison *c, bool agrees, const char *prefix, const struct node *pattern,
                  const struct node *actual, const struct trail *trail)
{
    c->mismatch->agreed += agrees;
    if (agrees || c->differs)
        return;
    struct text field = TEXT_IN(c->mismatch->field);
    struct text expected = TEXT_IN(c->mismatch->expected);
    struct text found = TEXT_IN(c->mismatch->actual);

    c->differs = true;
    add_trail(&field, trail);
    text_add(&expected, prefix);
    value_describe(pattern, &expected);
    value_describe(actual, &found);
}

static bool number_of(const struct node *node, int64_t *number)
{
    *number = node->number;
    return node->kind == NODE_NUMBER ||
           (node->kind == NODE_TEXT && text_to_number(node->text, number));
}

static bool is_hex(const struct node *node)
{
    return strspn(node->text, "0123456789abcdefABCDEF") == node->length;
}

static bool values_equal(const struct node *pattern, const struct node *actual)
{
    int64_t number;

    if (actual->kind == NODE_NUMBER)
        return (number_of(pattern, &number) && number == actual->number) ||
               (actual->label && name_equal(pattern->text, actual->label));
    if (actual->kind != NODE_TEXT)
        return false;
    if (pattern->kind == NODE_NUMBER)
        return number_of(actual, &number) && number == pattern->number;
    return pattern->length == actual->length &&
           (is_hex(actual) ? strcasecmp(pattern->text, actual->text) == 0
                           : memcmp(pattern->text, actual->text, actual->length) == 0);
}

/* One of several tries. A failed one leaves no captures, and is kept if it came nearest. */
static bool attempt(struct comparison *c, const struct node *pattern, const struct node *actual,
                    const struct trail *trail, struct mismatch *nearest)
{
    const struct variable *before = c->scope->variables;
    struct mismatch mismatch = { 0 };
    struct comparison inner = { c->scope, &mismatch, false };

    compare(&inner, pattern, actual, trail);
    if (!inner.differs || nearest->expected[0] == '\0' || mismatch.agreed > nearest->agreed)
        *nearest = mismatch;
    if (inner.differs)
        c->scope->variables = before;
    return !inner.differs;
}

static void conclude(struct comparison *c, bool agrees, struct mismatch nearest)
{
    nearest.agreed += c->mismatch->agreed;
    c->mismatch->agreed = nearest.agreed;
    if (!agrees && !c->differs)
        *c->mismatch = nearest;
    c->differs |= !agrees;
}

static void apply_operator(struct comparison *c, enum match_operator which,
                           const struct node *operand, const struct node *actual,
                           const struct trail *trail)
{
    struct mismatch nearest = { 0 };
    struct trail item_trail = { trail, NULL, 0 };
    bool agrees = false;
    int64_t bound, number;

    switch (which) {
    case MATCH_ONE_OF:
        for (const struct node *item = operand->first; item && !agrees; item = item->next)
            agrees = attempt(c, item, actual, trail, &nearest);
        if (agrees || nearest.agreed > 0 || operand->first == operand->last)
            conclude(c, agrees, nearest);
        else
            judge(c, false, "one of ", operand, actual, trail);
        break;
    case MATCH_NOT:
        judge(c, !attempt(c, operand, actual, trail, &nearest), "not ", operand, actual, trail);
        break;
    case MATCH_CONTAINS:
        for (const struct node *item = node_after(actual, NULL); item && !agrees;
             item = node_after(actual, item), item_trail.index++)
            agrees = attempt(c, operand, item, &item_trail, &nearest);
        if (item_trail.index > 0)
            conclude(c, agrees, nearest);
        else
            judge(c, false, "a list with ", operand, actual, trail);
        break;
    case MATCH_AT_LEAST:
    case MATCH_AT_MOST:
        agrees = actual && number_of(operand, &bound) && number_of(actual, &number) &&
                 (which == MATCH_AT_LEAST ? number >= bound : number <= bound);
        judge(c, agrees, which == MATCH_AT_LEAST ? "at least " : "at most ", operand, actual,
              trail);
        break;
    case MATCH_CAPTURE:
        if (actual)
            scope_set(c->scope, operand->text, actual);
        else
            judge(c, false, "a value for $", operand, actual, trail);
        break;
    }
}

/* JSON gives the label of `cause` as `cause_name`, and a pattern may too. */
static const struct node *field_of(const struct node *group, const char *name)
{
    static const char suffix[] = "_name";
    const struct node *field = node_child(group, name);
    const size_t length = strlen(name);
    char stem[64];
    struct text text = TEXT_IN(stem);

    if (field || length < sizeof suffix || strcmp(name + length - strlen(suffix), suffix) != 0)
        return field;
    text_add_part(&text, name, length - strlen(suffix));
    return node_child(group, stem);
}

static void compare_group(struct comparison *c, const struct node *pattern,
                          const struct node *actual, const struct trail *trail)
{
    for (const struct node *item = pattern->first; item; item = item->next) {
        int32_t which;

        if (item->role == NODE_NOTE)
            continue; /* a decoder's remark in a value that was captured */
        if (item->name[0] == '$' && name_find(match_operator_names, item->name, &which))
            apply_operator(c, (enum match_operator)which, item, actual, trail);
        else
            compare(c, item, field_of(actual, item->name), &(struct trail){ trail, item->name, 0 });
    }
}

static void compare_list(struct comparison *c, const struct node *pattern,
                         const struct node *actual, const struct trail *trail)
{
    struct trail item_trail = { trail, NULL, 0 };
    const struct node *theirs = node_after(actual, NULL);

    for (const struct node *item = pattern->first; item; item = item->next, item_trail.index++) {
        compare(c, item, theirs, &item_trail);
        theirs = theirs ? node_after(actual, theirs) : NULL;
    }
    if (theirs)
        judge(c, false, "", NULL, theirs, &item_trail);
}

static bool has_operator(const struct node *pattern)
{
    for (const struct node *item = pattern->first; item; item = item->next)
        if (item->name && item->name[0] == '$')
            return true;
    return false;
}

static void compare(struct comparison *c, const struct node *pattern, const struct node *actual,
                    const struct trail *trail)
{
    const enum value_mark mark = value_mark_of(pattern);

    if (mark != VALUE_PLAIN)
        judge(c, (mark == VALUE_ABSENT) == !actual, "", pattern, actual, trail);
    else if (pattern->kind == NODE_GROUP &&
             (has_operator(pattern) || (actual && actual->kind == NODE_GROUP)))
        compare_group(c, pattern, actual, trail);
    else if (pattern->kind == NODE_LIST && actual && actual->kind == NODE_LIST)
        compare_list(c, pattern, actual, trail);
    else
        judge(c,
              actual && pattern->kind != NODE_GROUP && pattern->kind != NODE_LIST &&
                  values_equal(pattern, actual),
              "", pattern, actual, trail);
}

bool match(struct scope *scope, const struct node *pattern, const struct node *actual,
           struct mismatch *mismatch)
{
    *mismatch = (struct mismatch){ 0 };
    return attempt(&(struct comparison){ .scope = scope }, pattern, actual, NULL, mismatch);
}
