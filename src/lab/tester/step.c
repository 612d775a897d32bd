#include "lab/tester/step.h"

#include "a21/message.h"
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define HOUR (3600 * S102_SECOND)

const struct name step_names[] = {
    { STEP_SEND, "send" },
    { STEP_EXPECT, "expect" },
    { STEP_ANY_ORDER, "any-order" },
    { STEP_EXPECT_NOTHING, "expect-nothing" },
    { STEP_VERIFY, "verify" },
    { STEP_WAIT, "wait" },
    { STEP_SET, "set" },
    { STEP_ACKS, "acks" },
    { STEP_WHENEVER, "whenever" },
    { STEP_STOP, "stop" },
    { STEP_IMPAIR, "impair" },
    { STEP_STIMULUS, "stimulus" },
    { STEP_MOBILE, "mobile" },
    { STEP_RESTART, "restart" },
    { STEP_DO, "do" },
    { STEP_REPEAT, "repeat" },
    { 0 },
};

/* The keys that may stand beside a step's own. */
static const char *const *const companions[STEP_REPEAT + 1] = {
    [STEP_SEND] = (const char *const[]){ "from", "cut", "append", "retries", NULL },
    [STEP_EXPECT] = (const char *const[]){ "check", "prefer", "at", "within", "after", "since",
                                           "optional", "otherwise", "why", NULL },
    [STEP_EXPECT_NOTHING] = (const char *const[]){ "for", "since", "at", "otherwise", "why", NULL },
    [STEP_VERIFY] = (const char *const[]){ "otherwise", "why", NULL },
    [STEP_WHENEVER] = (const char *const[]){ "name", "if", "answer", "ignore", NULL },
    [STEP_REPEAT] = (const char *const[]){ "steps", NULL },
};

static bool check_companion(enum step_kind kind, const struct node *key, struct fault *fault)
{
    char buffer[200];
    struct text allowed = TEXT_IN(buffer);

    for (const char *const *name = companions[kind]; name && *name; name++) {
        if (strcmp(*name, key->name) == 0)
            return true;
        text_format(&allowed, "%s%s", allowed.length > 0 ? ", " : "", *name);
    }
    return fault_set(fault, S102_ERR_VALUE, "%u: '%s' takes no '%.60s'%s%s", key->line,
                     name_of(step_names, kind), key->name, allowed.length > 0 ? "; it takes " : "",
                     buffer);
}

bool step_classify(const struct node *node, enum step_kind *kind, struct fault *fault)
{
    const struct node *own = NULL;

    if (node->kind != NODE_GROUP || !node->first)
        return fault_set(fault, S102_ERR_VALUE, "%u: expected a step, such as '- send: ...'",
                         node->line);
    for (const struct name *name = step_names; name->text && !own; name++) {
        own = node_child(node, name->text);
        *kind = (enum step_kind)name->value;
    }
    if (!own)
        return fault_set(fault, S102_ERR_VALUE, "%u: unknown step '%.60s'; the nearest is '%s'",
                         node->line, node->first->name,
                         names_nearest(step_names, node->first->name));
    for (const struct node *key = node->first; key; key = key->next)
        if (key != own && !check_companion(*kind, key, fault))
            return false;
    return true;
}

const struct node *step_value(const struct step *step)
{
    return node_child(step->node, name_of(step_names, step->kind));
}

static const struct name from_names[] = { { LINK_FIRST, "first" },
                                          { LINK_SECOND, "second" },
                                          { 0 } };
static const struct name at_names[] = {
    { LINK_FIRST, "first" }, { LINK_SECOND, "second" }, { LINK_ANY, "any" }, { 0 }
};
static const struct name since_names[] = { { SINCE_STEP, "step" }, { SINCE_SEND, "send" }, { 0 } };
static const struct name otherwise_names[] = {
    { OTHERWISE_FAIL, "fail" }, { OTHERWISE_NOTE, "note" }, { OTHERWISE_SKIP, "skip" }, { 0 }
};
static const struct name acks_names[] = { { ACKS_ON, "on" }, { ACKS_OFF, "off" }, { 0 } };
static const struct name restart_names[] = { { LINK_S1, "s1" }, { 0 } };

#define OPTION(key, kind, member) SETTING(key, kind, struct step_options, member)

static const struct setting option_rows[] = {
    { OPTION("from", CHOICE, from), .names = from_names },
    { OPTION("at", CHOICE, at), "any", .names = at_names },
    { OPTION("cut", NUMBER, cut), .max = STEP_MAX_MESSAGE },
    { OPTION("retries", NUMBER, retries), .max = 100 },
    { OPTION("within", DURATION, within), .max = HOUR },
    { OPTION("after", DURATION, after), .max = HOUR },
    { OPTION("for", DURATION, lasting), .max = HOUR },
    { OPTION("wait", DURATION, wait), .max = HOUR },
    { OPTION("since", CHOICE, since), .names = since_names },
    { OPTION("otherwise", CHOICE, otherwise), .names = otherwise_names },
    { OPTION("optional", SWITCH, optional) },
    { OPTION("ignore", SWITCH, ignore) },
    { OPTION("why", TEXT, why) },
    { OPTION("name", TEXT, name) },
    { OPTION("stop", TEXT, stop) },
    { OPTION("acks", NUMBER, acks), .max = UINT8_MAX, .names = acks_names },
    { OPTION("stimulus", CHOICE, stimulus), .names = stimulus_names },
    { OPTION("mobile", NUMBER, mobile), .min = 1, .max = 2 },
    { OPTION("repeat", NUMBER, repeat), .max = 1000 },
    { OPTION("restart", CHOICE, restart), .names = restart_names },
};

static const struct name impaired_names[] = {
    { IMPAIR_OUT, "out" }, { IMPAIR_IN, "in" }, { IMPAIR_BOTH, "both" }, { 0 }
};
static const struct name count_names[] = { { -1, "all" }, { 0 } };

#define IMPAIR(key, kind, member) SETTING(key, kind, struct impairment, member)

static const struct setting impairment_rows[] = {
    { IMPAIR("direction", CHOICE, direction), "both", .names = impaired_names },
    { IMPAIR("drop", NUMBER, drop), .max = 100 },
    { IMPAIR("repeat", NUMBER, repeat), .max = 100 },
    { IMPAIR("reorder", NUMBER, reorder), .max = 100 },
    { IMPAIR("corrupt", NUMBER, corrupt), .max = 100 },
    { IMPAIR("delay", DURATION, delay), .max = 60 * S102_SECOND },
    { IMPAIR("jitter", DURATION, jitter), .max = 60 * S102_SECOND },
    { IMPAIR("count", NUMBER, count), "all", .min = 1, .max = 1000000, .names = count_names },
};

/* Applies the keys of `group` that are rows of the table; with `all`, any other is an error. */
static bool apply(const struct settings *settings, void *target, const struct node *group, bool all,
                  struct scope *scope, struct fault *fault)
{
    struct node *filled = tree_add(scope->tree, NULL, NULL, NODE_GROUP);

    settings_init(settings, target);
    for (const struct node *key = group->first; key; key = key->next) {
        struct setting row;
        char digits[24];
        int32_t cause;

        if (!all && !settings_find(settings, key->name, &row, fault))
            continue;
        struct node *value = scope_fill(scope, key, fault);

        if (!value)
            return false;
        if (strcmp(key->name, "acks") == 0 && name_find(a21_cause_names, value->text, &cause))
            *value = (struct node){ .name = key->name, .kind = NODE_NUMBER, .number = cause };
        if (value->kind == NODE_NUMBER) {
            snprintf(digits, sizeof digits, "%" PRId64, value->number);
            value = tree_add_string(scope->tree, NULL, key->name, digits);
            value->line = key->line;
        }
        if (value_mark_of(value) == VALUE_PLAIN)
            tree_attach(scope->tree, filled, value);
    }
    return settings_apply(settings, target, filled, SETTINGS_PLAIN, fault);
}

bool step_read_options(const struct node *node, const struct profile *profile, struct scope *scope,
                       struct step_options *options, struct fault *fault)
{
    static const struct settings own = { .rows = option_rows, .count = COUNT_OF(option_rows) };
    static const struct settings impairment = { .rows = impairment_rows,
                                                .count = COUNT_OF(impairment_rows) };
    const struct node *impair = node_child(node, "impair");

    *options = (struct step_options){ .within = profile->timeout, .lasting = profile->quiet };
    if (impair && impair->kind != NODE_GROUP && strcmp(impair->text, "off") != 0)
        return fault_set(fault, S102_ERR_VALUE,
                         "%u: impair: expected 'off', or keys such as 'drop'", impair->line);
    return apply(&own, options, node, false, scope, fault) &&
           (!impair || apply(&impairment, &options->impairment, impair, true, scope, fault));
}

struct node *message_layer(const struct node *message, enum layer *layer)
{
    struct node *a21 = node_child(message, layer_key(LAYER_A21));
    struct node *s1ap = node_child(message, layer_key(LAYER_S1AP));

    *layer = a21 ? LAYER_A21 : LAYER_S1AP;
    return a21 && s1ap ? NULL : a21 ? a21 : s1ap;
}

/* Hex as people write it, with spaces and line ends. */
static bool add_octets(const struct node *hex, uint8_t *out, size_t *size, struct fault *fault)
{
    const char *at = hex->text;

    while (hex->kind == NODE_TEXT && *(at += strspn(at, " \n")) != '\0' && hex_value(at[0]) >= 0 &&
           hex_value(at[1]) >= 0 && *size < LAYER_MAX_MESSAGE) {
        out[(*size)++] = (uint8_t)(hex_value(at[0]) * 16 + hex_value(at[1]));
        at += 2;
    }
    return (hex->kind == NODE_TEXT && *at == '\0') || value_mark_of(hex) == VALUE_UNKNOWN ||
           fault_set(fault, S102_ERR_VALUE, "%s: expected pairs of hex digits", hex->name);
}

bool step_encode(const struct node *step, struct scope *scope, struct node *message,
                 enum direction direction, uint8_t *out, struct s102_bytes *encoded,
                 struct fault *fault)
{
    enum layer layer;
    const struct node *fields = message_layer(message, &layer);
    const struct node *append = node_child(step, "append");
    const struct node *cut = node_child(step, "cut");
    int64_t less = 0;

    *encoded = (struct s102_bytes){ out, 0 };
    if (!fields)
        return fault_set(fault, S102_ERR_MISSING, "a message has one of the keys a21 and s1ap");
    if (fields->kind == NODE_TEXT
            ? !add_octets(fields, out, &encoded->size, fault)
            : !layer_encode(layer, scope->tree, message, direction, out, encoded, fault))
        return false;
    if (cut && (cut = scope_fill(scope, cut, fault)) && !text_to_number(cut->text, &less))
        less = cut->number;
    if ((size_t)less > encoded->size)
        return fault_set(fault, S102_ERR_LENGTH, "cut: the message has only %zu octets",
                         encoded->size);
    encoded->size -= (size_t)less;
    if (append && (!(append = scope_fill(scope, append, fault)) ||
                   !add_octets(append, out, &encoded->size, fault)))
        return false;
    return encoded->size <= STEP_MAX_MESSAGE ||
           fault_set(fault, S102_ERR_LIMIT, "the message is longer than %d octets",
                     STEP_MAX_MESSAGE);
}

enum direction direction_to(enum device device, enum layer layer)
{
    return device == DEVICE_MME && layer == LAYER_A21 ? DOWNLINK : UPLINK;
}
