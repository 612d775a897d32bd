/* Tables of settings, and applying a file's tree to them. */
#include "base/settings.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool find_row(const struct settings *settings, size_t *index, struct setting *row)
{
    if (*index < settings->count) {
        *row = settings->rows[*index];
        row->needs_restart |= settings->needs_restart;
        return true;
    }
    *index -= settings->count;
    for (size_t i = 0; i < settings->part_count; i++) {
        if (find_row(settings->parts[i].settings, index, row)) {
            row->offset += settings->parts[i].offset;
            row->needs_restart |= settings->needs_restart;
            return true;
        }
    }
    return false;
}

bool settings_row(const struct settings *settings, size_t index, struct setting *row)
{
    return find_row(settings, &index, row);
}

bool settings_find(const struct settings *settings, const char *name, struct setting *row,
                   struct fault *fault)
{
    struct nearest nearest = { .typed = name };

    for (size_t i = 0; settings_row(settings, i, row); i++)
        if (name_equal(row->name, name))
            return true;
    for (size_t i = 0; settings_row(settings, i, row); i++)
        nearest_offer(&nearest, row->name);
    fault_set(fault, S102_ERR_VALUE, "unknown setting '%.60s'; the nearest is '%s'", name,
              nearest.best ? nearest.best : "");
    return false;
}

void settings_init(const struct settings *settings, void *target)
{
    struct setting row;
    struct fault fault;

    for (size_t i = 0; settings_row(settings, i, &row); i++)
        if (row.initial)
            setting_parse(&row, target, row.initial, &fault);
}

static struct record_list *records_of(const struct setting *row, void *target)
{
    return (struct record_list *)(void *)((char *)target + row->offset);
}

void settings_free(const struct settings *settings, void *target)
{
    struct setting row;

    for (size_t i = 0; settings_row(settings, i, &row); i++) {
        if (row.kind != SETTING_RECORDS)
            continue;
        struct record_list *list = records_of(&row, target);

        for (size_t item = 0; item < list->count; item++)
            settings_free(row.records, (char *)list->items + item * row.records->size);
        free(list->items);
        *list = (struct record_list){ 0 };
    }
}

bool settings_check(const struct settings *settings, const void *target, struct fault *fault)
{
    struct setting row;

    for (size_t i = 0; settings_row(settings, i, &row); i++) {
        const char *place = (const char *)target + row.offset;
        int64_t value;
        uint32_t number;

        if (row.kind == SETTING_DURATION) {
            memcpy(&value, place, sizeof value);
        } else if (row.kind == SETTING_NUMBER) {
            memcpy(&number, place, sizeof number);
            value = name_of(row.names, (int32_t)number) ? (int32_t)number : (int64_t)number;
        } else {
            continue;
        }
        if ((value < row.min || value > row.max) && !name_of(row.names, value))
            return fault_set(fault, S102_ERR_VALUE, "%s is out of range", row.name);
    }
    return true;
}

static bool refuse_at(const struct node *node, const char *name, struct fault *fault,
                      const char *reason)
{
    return fault_set(fault, S102_ERR_VALUE, "%" PRIu32 ": %s: %s", node->line, name, reason);
}

static bool apply_value(const struct setting *row, void *target, const struct node *node,
                        struct fault *fault)
{
    const bool takes_list = row->kind == SETTING_NUMBERS || row->kind == SETTING_ADDRESSES ||
                            row->kind == SETTING_SUBNETS;
    char joined[(MAX_SUBNETS + 1) * S102_ADDR_TEXT_SIZE];
    struct text items = TEXT_IN(joined);
    const char *text = node->text;

    if (takes_list && node->kind == NODE_LIST) {
        for (const struct node *item = node->first; item; item = item->next) {
            if (item->kind != NODE_TEXT)
                return refuse_at(item, row->name, fault, "an item must be a single value");
            text_format(&items, "%s,", item->text);
        }
        if (items.cut)
            return refuse_at(node, row->name, fault, "the list is too long");
        text = joined;
    } else if (node->kind != NODE_TEXT || strlen(text) != node->length) {
        return refuse_at(node, row->name, fault, "must be a single value");
    }
    return setting_parse(row, target, text, fault) ||
           fault_prefix(fault, "%" PRIu32 ": %s: ", node->line, row->name);
}

static bool has_key(const struct node *group, const char *name, const struct node *before)
{
    for (const struct node *node = group->first; node != before; node = node->next)
        if (name_equal(node->name, name))
            return true;
    return false;
}

static bool apply_record(const struct settings *settings, void *record, const void *holder,
                         const struct node *item, struct fault *fault)
{
    struct setting row;

    settings_init(settings, record);
    if (settings->inherit)
        settings->inherit(record, holder);
    if (settings->line_offset != 0)
        memcpy((char *)record + settings->line_offset, &item->line, sizeof item->line);
    if (!settings_apply(settings, record, item, SETTINGS_PLAIN, fault) ||
        !settings_apply(settings, record, item, SETTINGS_RECORDS, fault))
        return false;
    for (size_t i = 0; settings_row(settings, i, &row); i++)
        if (row.required && !has_key(item, row.name, NULL))
            return refuse_at(item, row.name, fault, "is required in this item");
    return true;
}

/* The struct whose own table has the row, which may be a part of `target`. */
static void *holder_of(const struct settings *settings, void *target, const char *name)
{
    struct setting row;
    struct fault ignored;

    for (size_t i = 0; i < settings->part_count; i++)
        if (settings_find(settings->parts[i].settings, name, &row, &ignored))
            return holder_of(settings->parts[i].settings,
                             (char *)target + settings->parts[i].offset, name);
    return target;
}

static bool apply_records(const struct setting *row, struct record_list *list, const void *holder,
                          const struct node *node, struct fault *fault)
{
    const size_t count = node_count(node);

    if (node->kind == NODE_TEXT && node->length == 0)
        return true;
    if (node->kind != NODE_LIST)
        return refuse_at(node, row->name, fault, "must be a list: start each item with '- '");
    if (count > (size_t)row->max)
        return fault_set(fault, S102_ERR_LIMIT, "%" PRIu32 ": %s: has more than %" PRId64 " items",
                         node->line, row->name, row->max);
    list->items = calloc(count + 1, row->records->size);
    if (!list->items)
        return refuse_at(node, row->name, fault, "does not fit in memory");
    for (const struct node *item = node->first; item; item = item->next) {
        void *record = (char *)list->items + list->count++ * row->records->size;

        if (!apply_record(row->records, record, holder, item, fault))
            return false;
    }
    return true;
}

bool settings_apply(const struct settings *settings, void *target, const struct node *group,
                    enum settings_pass pass, struct fault *fault)
{
    if (group->kind != NODE_GROUP)
        return fault_set(fault, S102_ERR_VALUE, "%" PRIu32 ": expected 'key: value' here",
                         group->line);
    for (const struct node *node = group->first; node; node = node->next) {
        struct setting row;

        if (!settings_find(settings, node->name, &row, fault))
            return fault_prefix(fault, "%" PRIu32 ": ", node->line);
        if (has_key(group, node->name, node))
            return refuse_at(node, row.name, fault, "is given twice");
        if (pass == SETTINGS_PLAIN && row.kind != SETTING_RECORDS &&
            !apply_value(&row, target, node, fault))
            return false;
        if (pass == SETTINGS_RECORDS && row.kind == SETTING_RECORDS &&
            !apply_records(&row, records_of(&row, target), holder_of(settings, target, row.name),
                           node, fault))
            return false;
    }
    return true;
}
