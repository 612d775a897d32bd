/* A dry run, which finds what is wrong with a scenario before anything is sent.
 *
 * Only the codecs know the names of fields, so a pattern is checked by encoding it. A value that is
 * not known yet has a stand-in, which is taken out if the codec knows its key but refuses it. */
#include "lab/tester/match.h"
#include "lab/tester/outline.h"
#include "lab/tester/run.h"
#include <stdlib.h>
#include <string.h>

enum { MAX_ALTERNATIVES = 16 };

#define NEEDS_KEY "%u: give '%s' too, since it decides which fields there are"

struct dry_run {
    struct scenario *scenario;
    const struct profile *profile;
    struct scope scope;
    struct scope rules; /* the names of the `whenever` steps so far */
    uint8_t *octets;
    struct fault *fault;
    struct tree sent, received; /* the outlines of the last of each */
};

static bool generate_any(void *user, const char *name, int64_t *value)
{
    (void)user;
    *value = 1;
    return name_find(generator_names, name, &(int32_t){ 0 });
}

static void note_skip(const struct dry_run *dry)
{
    if (dry->scenario->skip[0] == '\0')
        text_copy(dry->scenario->skip, sizeof dry->scenario->skip, dry->fault->text);
}

static void require(const struct dry_run *dry, enum need need)
{
    if (!profile_meets(dry->profile, need, dry->fault))
        note_skip(dry);
}

static struct node *stand_in(struct dry_run *dry)
{
    return scope_fill(&dry->scope, &(struct node){ .kind = NODE_TEXT, .text = "$any" }, dry->fault);
}

static bool check_operand(struct dry_run *dry, const struct node *operand, int32_t *which)
{
    int64_t number;

    if (!name_find(match_operator_names, operand->name, which))
        return fault_set(dry->fault, S102_ERR_VALUE,
                         "%u: unknown operator '%.60s'; the nearest is '%s'", operand->line,
                         operand->name, names_nearest(match_operator_names, operand->name));
    const char *wanted = NULL;

    if (*which == MATCH_ONE_OF &&
        (operand->kind != NODE_LIST || !operand->first || node_count(operand) > MAX_ALTERNATIVES))
        wanted = "a list of 1 to 16 alternatives";
    else if (*which == MATCH_CAPTURE && operand->length == 0)
        wanted = "a variable's name, without its $";
    else if ((*which == MATCH_AT_LEAST || *which == MATCH_AT_MOST) &&
             operand->kind != NODE_NUMBER && !text_to_number(operand->text, &number))
        wanted = "a whole number";
    return !wanted || fault_set(dry->fault, S102_ERR_VALUE, "%u: %s needs %s", operand->line,
                                operand->name, wanted);
}

/* Adds a field to a group. Where one is there already, groups merge and anything else stays. */
static void merge(struct tree *tree, struct node *group, const struct node *field)
{
    struct node *present = field->name ? node_child(group, field->name) : NULL;

    if (!present)
        tree_copy_node(tree, group, field);
    else if (present->kind == NODE_GROUP && field->kind == NODE_GROUP)
        for (const struct node *inner = field->first; inner; inner = inner->next)
            merge(tree, present, inner);
}

/* A message like those that the pattern matches: each `$one-of` is its alternative number `choice`,
 * or its last. `alternatives` is raised to the longest. */
static struct node *specimen(struct dry_run *dry, const struct node *pattern, size_t choice,
                             size_t *alternatives)
{
    struct tree *tree = dry->scope.tree;

    if (!pattern->first)
        return tree_copy_node(tree, NULL, pattern);
    struct node *result = tree_add(tree, NULL, NULL, pattern->kind);

    for (const struct node *item = pattern->first; item; item = item->next) {
        const struct node *source = item;
        int32_t which = -1;

        if (item->name && item->name[0] == '$' && !check_operand(dry, item, &which))
            return NULL;
        if (which == MATCH_CAPTURE)
            scope_set(&dry->scope, item->text, &value_unknown);
        if (which == MATCH_CAPTURE || which == MATCH_AT_LEAST || which == MATCH_AT_MOST)
            continue;
        if (which == MATCH_ONE_OF) {
            *alternatives = MAX_OF(*alternatives, node_count(item));
            source = item->first;
            for (size_t i = 0; i < choice && source->next; i++)
                source = source->next;
        }
        struct node *part = specimen(dry, source, choice, alternatives);

        if (!part)
            return NULL;
        part->name = which < 0 ? item->name : NULL;
        part->line = source->line;
        if (which == MATCH_CONTAINS)
            result->kind = NODE_LIST;
        if (which < 0 || which == MATCH_CONTAINS)
            merge(tree, result, part);
        else if (part->kind == NODE_GROUP)
            for (const struct node *field = part->first; field; field = field->next)
                merge(tree, result, field);
        else
            result = part;
    }
    return result->kind == NODE_GROUP && !result->first ? stand_in(dry) : result;
}

/* The node that an encoder's error is about: the last of that name that was read, or else the
 * first. */
static struct node *find_culprit(struct node *node, const char *field, struct node *so_far)
{
    for (struct node *child = node->first; child && field; child = child->next) {
        if (child->name && strcmp(child->name, field) == 0 && (child->used || !so_far))
            so_far = child;
        so_far = find_culprit(child, field, so_far);
    }
    return so_far;
}

static struct node *last_stand_in_read(struct node *node)
{
    struct node *last = NULL;

    for (struct node *child = node->first; child; child = child->next) {
        struct node *inner = last_stand_in_read(child);

        if (inner || (child->used && value_mark_of(child) != VALUE_PLAIN))
            last = inner ? inner : child;
    }
    return last;
}

static bool is_about_a_name(const struct fault *fault)
{
    return strstr(fault->text, "is not a field here") || strstr(fault->text, "has no value '") ||
           strstr(fault->text, "must be a whole number");
}

/* `step` is NULL for a pattern, which need not be a whole message. */
static bool check_fields(struct dry_run *dry, struct node *message, const struct node *step)
{
    enum layer layer;
    const struct node *fields = message_layer(message, &layer);
    const bool is_sent = step != NULL;
    bool is_whole = is_sent;
    struct s102_bytes encoded;

    if (value_mark_of(message) != VALUE_PLAIN || (fields && value_mark_of(fields) != VALUE_PLAIN))
        return true;
    if (!fields || (!is_sent && (fields->kind != NODE_GROUP || node_count(message) > 1)))
        return fault_set(dry->fault, S102_ERR_VALUE,
                         "%u: expected a message's fields under one key, a21 or s1ap",
                         message->line);
    if (layer == LAYER_S1AP && dry->scenario->device != DEVICE_MME)
        return fault_set(dry->fault, S102_ERR_VALUE, "%u: s1ap needs 'device: mme'", message->line);
    if (layer == LAYER_S1AP && !is_sent && !node_child(fields, "message"))
        return fault_set(dry->fault, S102_ERR_MISSING, NEEDS_KEY, message->line, "message");
    const enum direction direction =
        (direction_to(dry->scenario->device, layer) == UPLINK) == is_sent ? UPLINK : DOWNLINK;

    for (;;) {
        struct node *copy = tree_copy_node(dry->scope.tree, NULL, message);
        char buffer[512];
        struct text path = TEXT_IN(buffer);

        if (step_encode(step, &dry->scope, copy, direction, dry->octets, &encoded, dry->fault))
            return true;
        const struct node *culprit = find_culprit(copy, dry->fault->field, NULL);
        const struct node *doubtful =
            culprit && culprit->used && value_mark_of(culprit) != VALUE_PLAIN
                ? culprit
                : last_stand_in_read(copy);

        if (is_about_a_name(dry->fault) || (!doubtful && is_whole))
            return fault_prefix(
                dry->fault, "%u: ", culprit && culprit->line != 0 ? culprit->line : message->line);
        if (!doubtful && dry->fault->code == S102_ERR_UNKNOWN_TYPE && !culprit)
            return fault_set(dry->fault, S102_ERR_MISSING, NEEDS_KEY, message->line,
                             dry->fault->field);
        if (!doubtful)
            return true;
        node_path(doubtful, &path);
        struct node *original = node_find(message, buffer);

        if (!original || !original->parent)
            return true;
        node_remove(original);
        is_whole = false;
    }
}

static bool check_pattern(struct dry_run *dry, const struct node *source)
{
    const struct node *pattern = source ? scope_fill(&dry->scope, source, dry->fault) : NULL;

    for (size_t choice = 0, alternatives = 1; pattern && choice < alternatives; choice++) {
        struct node *message = specimen(dry, pattern, choice, &alternatives);

        if (!message)
            return false;
        message->line = source->line;
        if (!check_fields(dry, message, NULL))
            return false;
    }
    return pattern || !source;
}

static bool check_message(struct dry_run *dry, const struct node *source, const struct node *step)
{
    struct node *message = scope_fill(&dry->scope, source, dry->fault);

    if (message)
        value_prune(message);
    return message && check_fields(dry, message, step);
}

static bool check_send(struct dry_run *dry, const struct step *step)
{
    struct node *message = scope_fill(&dry->scope, step_value(step), dry->fault);
    struct s102_bytes encoded;
    struct fault ignored;
    enum layer layer;

    if (!message)
        return false;
    value_prune(message);
    scope_set(&dry->scope, "sent", &value_unknown);
    tree_reset(&dry->sent);
    const struct node *written = tree_copy_node(&dry->sent, NULL, message);

    if (!check_fields(dry, message, step->node))
        return false;
    if (node_child(step->node, "cut") || node_child(step->node, "append") ||
        !message_layer(message, &layer))
        return true;
    const enum direction direction = direction_to(dry->scenario->device, layer);

    if (step_encode(NULL, &(struct scope){ .tree = &dry->sent },
                    tree_copy_node(&dry->sent, NULL, message), direction, dry->octets, &encoded,
                    &ignored))
        scope_set(&dry->scope, "sent", outline_of_sent(&dry->sent, written, encoded, direction));
    return true;
}

static void note_received(struct dry_run *dry, const struct node *pattern)
{
    enum layer layer;

    tree_reset(&dry->received);
    scope_set(&dry->scope, "received",
              message_layer(pattern, &layer) ? outline_of_layer(&dry->received, layer)
                                             : &value_unknown);
}

/* For where only a run knows which message the variable holds. Returns what it held. */
static const struct node *forget(struct dry_run *dry, const char *name)
{
    const struct node *held = scope_get(&dry->scope, name);

    if (held)
        scope_set(&dry->scope, name, &value_unknown);
    return held;
}

static bool check_step(struct dry_run *dry, const struct step *step);

static bool check_any_order(struct dry_run *dry, const struct node *list)
{
    if (list->kind != NODE_LIST || !list->first || node_count(list) > STEP_MAX_ANY_ORDER)
        return fault_set(dry->fault, S102_ERR_VALUE, "%u: any-order needs 1 to %d 'expect' steps",
                         list->line, STEP_MAX_ANY_ORDER);
    for (const struct node *item = list->first; item; item = item->next) {
        struct step member = { .node = item };

        if (!step_classify(item, &member.kind, dry->fault))
            return false;
        if (member.kind != STEP_EXPECT)
            return fault_set(dry->fault, S102_ERR_VALUE, "%u: any-order holds only 'expect' steps",
                             item->line);
        if (!check_step(dry, &member))
            return false;
        forget(dry, "received");
    }
    return true;
}

static bool check_assignments(struct dry_run *dry, const struct node *group)
{
    if (group->kind != NODE_GROUP)
        return fault_set(dry->fault, S102_ERR_VALUE, "%u: expected names with their values",
                         group->line);
    return run_assign(&dry->scope, group, dry->fault);
}

static bool check_conditions(struct dry_run *dry, const struct node *group)
{
    if (group->kind != NODE_GROUP || !group->first)
        return fault_set(dry->fault, S102_ERR_VALUE, "%u: expected variables with their patterns",
                         group->line);
    for (const struct node *item = group->first; item; item = item->next) {
        const struct node *pattern = scope_fill(&dry->scope, item, dry->fault);

        if (!pattern || !specimen(dry, pattern, 0, &(size_t){ 0 }))
            return false;
        if (message_layer(item, &(enum layer){ 0 }) && strcmp(item->name, "sent") != 0 &&
            !check_pattern(dry, item))
            return false;
        if (!scope_get(&dry->scope, item->name))
            return fault_set(dry->fault, S102_ERR_MISSING, "%u: $%.60s is not set", item->line,
                             item->name);
    }
    return true;
}

static bool check_rule(struct dry_run *dry, const struct step *step,
                       const struct step_options *options)
{
    const struct node *answer = node_child(step->node, "answer");
    const struct node *condition = node_child(step->node, "if");

    if (!check_pattern(dry, step_value(step)))
        return false;
    /* The rest is filled in at each match, which may come at any later step. */
    const struct node *sent = forget(dry, "sent");
    const struct node *received = forget(dry, "received");

    scope_set(&dry->rules, tree_copy(dry->scope.tree, options->name, strlen(options->name)),
              &value_unknown);
    if ((condition && !check_conditions(dry, condition)) ||
        (answer && !check_message(dry, answer, step->node)))
        return false;
    if (sent)
        scope_set(&dry->scope, "sent", sent);
    if (received)
        scope_set(&dry->scope, "received", received);
    return true;
}

static bool check_step(struct dry_run *dry, const struct step *step)
{
    const struct node *value = step_value(step);
    struct step_options options;

    if (!step_read_options(step->node, dry->profile, &dry->scope, &options, dry->fault))
        return false;
    if (options.from == LINK_SECOND || options.at == LINK_SECOND)
        require(dry, NEED_SECOND_LOCAL);
    switch (step->kind) {
    case STEP_SEND:
        if (!check_send(dry, step))
            return false;
        scope_set(&dry->scope, "destination", &value_unknown);
        return true;
    case STEP_EXPECT:
        if (options.after > options.within)
            return fault_set(dry->fault, S102_ERR_VALUE, "%u: 'after' is later than 'within'",
                             value->line);
        if (!check_pattern(dry, value))
            return false;
        note_received(dry, value);
        scope_set(&dry->scope, "source", &value_unknown);
        if (!check_pattern(dry, node_child(step->node, "check")) ||
            !check_pattern(dry, node_child(step->node, "prefer")))
            return false;
        if (options.optional)
            forget(dry, "received");
        return true;
    case STEP_ANY_ORDER:
        return check_any_order(dry, value);
    case STEP_EXPECT_NOTHING:
        return check_pattern(dry, value);
    case STEP_VERIFY:
        return check_conditions(dry, value);
    case STEP_SET:
        return check_assignments(dry, value);
    case STEP_WHENEVER:
        return check_rule(dry, step, &options);
    case STEP_STOP:
        return scope_get(&dry->rules, options.stop) ||
               fault_set(dry->fault, S102_ERR_VALUE, "%u: no 'whenever' has the name '%s'",
                         value->line, options.stop);
    case STEP_STIMULUS:
        return profile_can_stimulate(dry->profile, options.stimulus, dry->fault);
    case STEP_MOBILE:
        return options.mobile <= dry->scenario->mobiles ||
               fault_set(dry->fault, S102_ERR_VALUE, "%u: this needs 'mobiles: 2'", value->line);
    case STEP_RESTART:
        return (dry->scenario->device == DEVICE_MME && dry->scenario->alone) ||
               fault_set(dry->fault, S102_ERR_VALUE,
                         "%u: 'restart' needs 'device: mme' and 'alone: true'", value->line);
    default:
        return true;
    }
}

static bool check_steps(struct dry_run *dry, const struct step *first)
{
    for (const struct step *step = first; step; step = step->next) {
        if (check_step(dry, step))
            continue;
        if (dry->fault->code != S102_ERR_UNSUPPORTED || dry->fault->layer)
            return false;
        note_skip(dry);
        forget(dry, "sent");
        forget(dry, "received");
    }
    /* A run may leave these steps at any one of them. */
    forget(dry, "sent");
    forget(dry, "received");
    return true;
}

/* What the profile lacks makes a skip. The walk is then repeated as if it were there, so that the
 * whole scenario is checked with any profile. */
static bool check_all(struct dry_run *dry)
{
    const struct scenario *scenario = dry->scenario;
    const struct variable *initial = dry->scope.variables;
    bool lacks_some = false;
    const bool valid = check_steps(dry, scenario->start) && check_steps(dry, scenario->steps) &&
                       check_steps(dry, scenario->finish);

    if (scenario->skip[0] == '\0')
        return valid;
    dry->scope.variables = initial;
    for (const struct variable *variable = initial; variable; variable = variable->older) {
        if (scope_get(&dry->scope, variable->name) == &value_not_given) {
            scope_set(&dry->scope, variable->name, &value_unknown);
            lacks_some = true;
        }
    }
    return lacks_some ? check_steps(dry, scenario->start) && check_steps(dry, scenario->steps)
                      : valid;
}

bool scenario_validate(struct scenario *scenario, const struct profile *profile,
                       struct fault *fault)
{
    const struct test_mobile mobile = profile_mobile(profile, 0);
    struct tree tree = { 0 };
    struct dry_run dry = { .scenario = scenario,
                           .profile = profile,
                           .scope = { .tree = &tree, .generate = generate_any },
                           .rules = { .tree = &tree },
                           .octets = malloc(LAYER_MAX_MESSAGE),
                           .fault = fault };

    for (size_t i = 0; i < scenario->needs.count; i++)
        require(&dry, scenario->needs.values[i]);
    if (scenario->mobiles > profile_mobile_count(profile)) {
        fault_set(fault, S102_ERR_UNSUPPORTED, "the profile has only one mobile");
        note_skip(&dry);
    }
    profile_set_variables(profile, &dry.scope);
    test_mobile_set_variables(&mobile, scenario->mobiles > 1 ? &mobile : NULL, &dry.scope);
    for (const char *const *name = run_variable_names; *name; name++)
        scope_set(&dry.scope, *name, &value_unknown);
    const bool valid =
        dry.octets ? check_all(&dry)
                   : fault_set(fault, S102_ERR_NO_MEMORY, "%u: out of memory", scenario->line);

    free(dry.octets);
    tree_free(&dry.sent);
    tree_free(&dry.received);
    tree_free(&tree);
    return valid;
}
