#include "lab/tester/scenario.h"

#include "io/input.h"
#include "io/yaml_tree.h"
#include "lab/tester/template.h"
#include <dirent.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Each file of suites/ as its path, a NUL, its text and a NUL. */
static const unsigned char built_in[] = {
#ifndef CPPCHECK /* which would take many minutes over so many items */
#include "suites.inc"
#endif
    0
};

struct suite_file {
    struct suite_file *next;
    struct tree tree;
};

const struct name basis_names[] = {
    { BASIS_RULE, "rule" }, { BASIS_FIELD, "field" }, { BASIS_CHOICE, "choice" }, { 0 }
};

#define HEAD(key, kind, member) SETTING(key, kind, struct scenario, member)

static const struct setting head_rows[] = {
    { HEAD("name", TEXT, name) },
    { HEAD("device", CHOICE, device), .names = device_names },
    { HEAD("purpose", TEXT, purpose) },
    { HEAD("basis", CHOICE, basis), .names = basis_names },
    { HEAD("source", TEXT, source) },
    { HEAD("needs", NUMBERS, needs), .names = need_names },
    { HEAD("mobiles", NUMBER, mobiles), "1", .min = 1, .max = SCENARIO_MAX_MOBILES },
    { HEAD("alone", SWITCH, alone) },
    /* Never applied: they are here to be offered for a misspelt key. */
    { HEAD("steps", TEXT, skip) },
    { HEAD("define", TEXT, skip) },
};

/* The built-in file after `path`, or the first for NULL. */
static const char *next_built_in(const char *path)
{
    const char *next = (const char *)built_in;

    if (path) {
        next = path + strlen(path) + 1;
        next += strlen(next) + 1;
    }
    return next[0] != '\0' ? next : NULL;
}

static const char *text_of(const char *path)
{
    return path + strlen(path) + 1;
}

static const char *built_in_text(const char *folder, const char *name)
{
    char wanted[64];

    snprintf(wanted, sizeof wanted, "suites/%s/%s.yaml", folder, name);
    for (const char *path = next_built_in(NULL); path; path = next_built_in(path))
        if (strcmp(path, wanted) == 0)
            return text_of(path);
    return "";
}

void suite_print_library(enum device device, FILE *out)
{
    fprintf(out, "%s\n%s", built_in_text("library", "common"),
            built_in_text("library", name_of(device_names, device)));
}

static struct tree *new_tree(struct suite *suite, struct fault *fault)
{
    struct suite_file *file = calloc(1, sizeof *file);

    if (!file) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    file->next = suite->files;
    suite->files = file;
    return &file->tree;
}

static const struct node *library_of(struct suite *suite, enum device device, struct fault *fault)
{
    char *text = NULL;
    size_t length = 0;

    if (suite->libraries[device])
        return suite->libraries[device];
    struct tree *tree = new_tree(suite, fault);
    FILE *memory = tree ? open_memstream(&text, &length) : NULL;

    if (!memory) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    suite_print_library(device, memory);
    fclose(memory);
    const struct node *library = yaml_tree_parse(tree, "library", text, length, fault);

    free(text);
    if (library && templates_check(library, fault))
        suite->libraries[device] = library;
    return suite->libraries[device];
}

/* A list of steps being laid out flat. */
struct layout {
    struct templates *templates;
    const struct profile *profile;
    struct scope scope; /* for the count of a `repeat` */
    struct scenario *scenario;
    struct step **end;
    size_t count;
    struct fault *fault;
};

static bool add_step(struct layout *layout, struct step step)
{
    struct step *added = tree_alloc(layout->templates->tree, sizeof *added);

    if (!added)
        return fault_set(layout->fault, S102_ERR_NO_MEMORY, "%u: out of memory", step.node->line);
    *added = step;
    *layout->end = added;
    layout->end = &added->next;
    return true;
}

static bool add_steps(struct layout *layout, const struct node *list, const char *within);

static bool add_repeats(struct layout *layout, const struct node *node, const char *within)
{
    const struct node *steps = node_child(node, "steps");
    struct step_options options;

    if (!steps)
        return fault_set(layout->fault, S102_ERR_MISSING, "%u: 'repeat' needs 'steps'", node->line);
    if (!step_read_options(node, layout->profile, &layout->scope, &options, layout->fault)) {
        if (layout->fault->code != S102_ERR_UNSUPPORTED)
            return false;
        text_copy(layout->scenario->skip, sizeof layout->scenario->skip, layout->fault->text);
        options.repeat = 1;
    }
    for (uint32_t i = 0; i < options.repeat; i++)
        if (!add_steps(layout, steps, within))
            return false;
    return true;
}

static bool add_steps(struct layout *layout, const struct node *list, const char *within)
{
    if (list->kind != NODE_LIST)
        return fault_set(layout->fault, S102_ERR_VALUE,
                         "%u: expected steps: start each one with '- '", list->line);
    for (const struct node *node = list->first; node; node = node->next) {
        struct step step = { .node = node, .within = within };

        if (!step_classify(node, &step.kind, layout->fault))
            return false;
        if (++layout->count > SCENARIO_MAX_STEPS)
            return fault_set(layout->fault, S102_ERR_LIMIT, "%u: more than %d steps", node->line,
                             SCENARIO_MAX_STEPS);
        const struct node *value = step_value(&step);

        if (step.kind == STEP_DO       ? !add_steps(layout, value, within ? within : value->label)
            : step.kind == STEP_REPEAT ? !add_repeats(layout, node, within)
                                       : !add_step(layout, step))
            return false;
    }
    return true;
}

static bool add_named(struct layout *layout, const char *name)
{
    const struct node *steps =
        template_named(layout->templates, name, layout->scenario->line, layout->fault);

    return steps && add_steps(layout, steps, name);
}

static bool lay_out(struct layout *layout, const struct node *steps)
{
    struct scenario *scenario = layout->scenario;
    struct tree *tree = layout->templates->tree;

    profile_set_variables(layout->profile, &layout->scope);
    layout->end = &scenario->start;
    if (!add_named(layout, "start"))
        return false;
    layout->end = &scenario->steps;
    steps = template_expand(layout->templates, steps, layout->fault);
    if (!steps || !add_steps(layout, steps, NULL))
        return false;
    layout->end = &scenario->finish;
    for (uint32_t mobile = 1; mobile <= scenario->mobiles; mobile++) {
        struct node *change = tree_add(tree, NULL, NULL, NODE_GROUP);

        tree_add_string(tree, change, "mobile", mobile == 1 ? "1" : "2");
        if (!add_step(layout, (struct step){ .kind = STEP_MOBILE, .node = change }) ||
            !add_named(layout, "finish"))
            return false;
    }
    return true;
}

static bool name_matches(const struct scenario *scenario, const char *const *patterns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fnmatch(patterns[i], scenario->name, FNM_CASEFOLD | FNM_EXTMATCH) == 0)
            return true;
    return false;
}

static bool select_cases(struct suite *suite, const char *const *patterns, size_t count, bool keep,
                         struct fault *fault)
{
    for (size_t i = 0; i < count; i++) {
        struct nearest nearest = { .typed = patterns[i] };
        const struct scenario *scenario = suite->first;

        for (; scenario && !name_matches(scenario, &patterns[i], 1); scenario = scenario->next)
            nearest_offer(&nearest, scenario->name);
        if (!scenario)
            return fault_set(fault, S102_ERR_VALUE, "no case matches '%.60s'; the nearest is '%s'",
                             patterns[i], nearest.best ? nearest.best : "");
    }
    suite->last = NULL;
    for (struct scenario **link = &suite->first; *link;) {
        if (count == 0 || name_matches(*link, patterns, count) == keep) {
            suite->last = *link;
            link = &(*link)->next;
        } else {
            *link = (*link)->next;
            suite->count--;
        }
    }
    return true;
}

static bool read_scenario(struct suite *suite, struct templates *templates, struct node *node,
                          struct scenario *scenario, struct fault *fault)
{
    static const struct settings head = { .rows = head_rows, .count = COUNT_OF(head_rows) };
    struct node *steps = node_child(node, "steps");
    struct node *definitions = node_child(node, "define");

    if (steps)
        node_remove(steps);
    if (definitions)
        node_remove(definitions);
    settings_init(&head, scenario);
    if (!settings_apply(&head, scenario, node, SETTINGS_PLAIN, fault) ||
        (definitions && !templates_check(definitions, fault)))
        return false;
    if (scenario->name[0] == '\0' || !steps || !steps->first)
        return fault_set(fault, S102_ERR_MISSING, "%u: a scenario needs a 'name' and 'steps'",
                         scenario->line);
    if (scenario->device == DEVICE_MME && scenario->mobiles > 1)
        return fault_set(fault, S102_ERR_LIMIT, "%u: a scenario for an MME has one mobile",
                         scenario->line);
    for (const struct scenario *other = suite->first; other; other = other->next)
        if (strcmp(other->name, scenario->name) == 0)
            return fault_set(fault, S102_ERR_VALUE, "%u: the name '%s' is already used at %s:%u",
                             scenario->line, other->name, other->file, other->line);
    if (suite->wanted_count > 0 && !name_matches(scenario, suite->wanted, suite->wanted_count))
        return true;
    templates->own = definitions;
    templates->library = library_of(suite, scenario->device, fault);
    struct layout layout = {
        templates, suite->profile, { .tree = templates->tree }, scenario, .fault = fault
    };

    return templates->library && lay_out(&layout, steps) &&
           scenario_validate(scenario, suite->profile, fault);
}

/* The lines from `first` up to `end`, which is 0 for all the rest. */
static struct s102_bytes lines_of(const char *text, uint32_t first, uint32_t end)
{
    const char *start = text;

    for (uint32_t line = 1; *text != '\0' && line != end; line++) {
        if (line == first)
            start = text;
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
    return (struct s102_bytes){ (const uint8_t *)start, (size_t)(text - start) };
}

bool suite_add_text(struct suite *suite, const char *name, const char *text, size_t length,
                    enum device device, struct fault *fault)
{
    struct templates templates = { .tree = new_tree(suite, fault) };
    struct node *root =
        templates.tree ? yaml_tree_parse(templates.tree, name, text, length, fault) : NULL;

    if (!root)
        return false;
    if (!root->first)
        return fault_set(fault, S102_ERR_MISSING, "%s:1: the file has no scenario", name);
    text = tree_copy(templates.tree, text, length);
    name = tree_copy(templates.tree, name, strlen(name));
    for (struct node *node = root->kind == NODE_LIST ? root->first : root; node;
         node = node->next) {
        struct scenario *scenario = tree_alloc(templates.tree, sizeof *scenario);

        if (!scenario)
            return fault_set(fault, S102_ERR_NO_MEMORY, "%s: out of memory", name);
        *scenario = (struct scenario){
            .device = device,
            .names_device = node_child(node, "device") != NULL,
            .file = name,
            .line = node->line,
            .text = lines_of(text, node->line, node->next ? node->next->line : 0),
        };
        if (!read_scenario(suite, &templates, node, scenario, fault))
            return fault_prefix(fault, "%s:", name);
        *(suite->last ? &suite->last->next : &suite->first) = scenario;
        suite->last = scenario;
        suite->count++;
    }
    return true;
}

static bool add_file(struct suite *suite, const char *path, struct fault *fault)
{
    size_t length = 0;
    char *text = input_read_text(path, SCENARIO_MAX_FILE_SIZE, &length, fault);
    const bool valid = text && suite_add_text(suite, path, text, length, DEVICE_IWS, fault);

    free(text);
    return valid;
}

static int is_yaml(const struct dirent *entry)
{
    return fnmatch("[!.]*.y?(a)ml", entry->d_name, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

bool suite_add_path(struct suite *suite, const char *path, struct fault *fault)
{
    struct dirent **entries;
    const int count = scandir(path, &entries, is_yaml, alphasort);

    if (count < 0)
        return add_file(suite, path, fault);
    bool valid = count > 0 || fault_set(fault, S102_ERR_MISSING, "%s: has no .yaml file", path);

    for (int i = 0; i < count; i++) {
        char file[PATH_MAX + NAME_MAX + 2];

        snprintf(file, sizeof file, "%s/%s", path, entries[i]->d_name);
        valid = valid && add_file(suite, file, fault);
        free(entries[i]);
    }
    free(entries);
    return valid;
}

bool suite_add_built_in(struct suite *suite, enum device device, const char *const *patterns,
                        size_t count, struct fault *fault)
{
    char pattern[32];

    suite->wanted = patterns;
    suite->wanted_count = count;
    snprintf(pattern, sizeof pattern, "suites/@(both|%s)/*", name_of(device_names, device));
    for (const char *path = next_built_in(NULL); path; path = next_built_in(path))
        if (fnmatch(pattern, path, FNM_EXTMATCH) == 0 &&
            !suite_add_text(suite, path, text_of(path), strlen(text_of(path)), device, fault))
            return false;
    suite->wanted_count = 0;
    return select_cases(suite, patterns, count, true, fault);
}

const struct scenario *suite_probe(struct suite *suite, const char *name, struct fault *fault)
{
    const char *text = built_in_text("probes", name);
    struct suite apart = *suite;

    apart.first = apart.last = NULL;
    const bool valid = suite_add_text(&apart, "probe", text, strlen(text), DEVICE_IWS, fault);

    suite->files = apart.files;
    return valid ? apart.first : NULL;
}

bool suite_remove(struct suite *suite, const char *const *patterns, size_t count,
                  struct fault *fault)
{
    return select_cases(suite, patterns, count, false, fault);
}

void scenario_print(const struct scenario *scenario, FILE *out)
{
    const char *text = (const char *)scenario->text.data;
    const size_t head = strcspn(text, "\n");
    const size_t size = scenario->text.size;

    fwrite(text, 1, MIN_OF(head, size), out);
    if (!scenario->names_device && scenario->device != DEVICE_IWS)
        fprintf(out, "\n  device: %s", name_of(device_names, scenario->device));
    fwrite(text + MIN_OF(head, size), 1, size - MIN_OF(head, size), out);
}

void suite_free(struct suite *suite)
{
    while (suite->files) {
        struct suite_file *file = suite->files;

        suite->files = file->next;
        tree_free(&file->tree);
        free(file);
    }
}
