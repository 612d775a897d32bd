#include "lab/analysis/drawing.h"

#include "base/addr.h"
#include "lab/analysis/wording.h"
#include "lab/summary.h"
#include <string.h>

/* Longer messages are drawn without their fields. */
enum { MAX_DETAILED = 1024 };

static const char *const role_titles[] = {
    [SITE_ENB] = "eNB", [SITE_MME] = "MME",    [SITE_IWS] = "IWS",
    [SITE_HSS] = "HSS", [SITE_KINDS] = "Peer",
};

struct lanes {
    struct ladder_column columns[HTML_LADDER_MAX_COLUMNS];
    enum site_kind roles[HTML_LADDER_MAX_COLUMNS];
    struct s102_addr addresses[HTML_LADDER_MAX_COLUMNS];
    enum layer layers[HTML_LADDER_MAX_COLUMNS];
    char details[HTML_LADDER_MAX_COLUMNS][S102_ADDR_TEXT_SIZE];
    size_t count;
};

/* An MME has an address on each interface. The first of each is taken to be the same MME, and
 * another host on one interface to be another. */
static size_t lane_of(struct lanes *lanes, enum site_kind role, const struct copy *copy,
                      const struct s102_addr *address)
{
    const enum layer layer = copy->message.layer;

    for (size_t i = 0; i < lanes->count; i++) {
        if (lanes->roles[i] != role)
            continue;
        if (lanes->layers[i] != layer && role == SITE_MME) {
            lanes->layers[i] = layer;
            lanes->addresses[i] = *address;
        }
        if (addr_same_host(&lanes->addresses[i], address))
            return i;
    }
    if (lanes->count == HTML_LADDER_MAX_COLUMNS)
        return lanes->count - 1;
    const size_t lane = lanes->count++;

    lanes->roles[lane] = role;
    lanes->layers[lane] = layer;
    lanes->addresses[lane] = *address;
    lanes->columns[lane] = (struct ladder_column){
        role_titles[role],
        address->family != S102_FAMILY_NONE ? s102_addr_format(address, lanes->details[lane]) : NULL
    };
    return lane;
}

static void open_lanes(struct lanes *lanes, struct copy *const *copies, size_t count)
{
    for (enum site_kind role = SITE_ENB; role <= SITE_KINDS; role++) {
        for (size_t i = 0; i < count; i++) {
            if (copies[i] && copies[i]->from == role)
                lane_of(lanes, role, copies[i], &copies[i]->message.source);
            if (copies[i] && copies[i]->to == role)
                lane_of(lanes, role, copies[i], &copies[i]->message.destination);
        }
    }
}

static bool holds_key(const struct node *group)
{
    for (const struct node *node = group->first; node; node = node->next)
        if ((node->name && strcmp(node->name, "security_key") == 0) || holds_key(node))
            return true;
    return false;
}

static void draw_message(struct drawing *drawing, const struct html_ladder *ladder,
                         struct lanes *lanes, const struct copy *copy, s102_time start)
{
    const struct source_message *message = &copy->message;
    const struct pseudonyms *pseudonyms = drawing->report->pseudonyms;
    struct node *root = tree_reset(&drawing->tree);
    char summary[SUMMARY_SIZE], place[32];
    struct text line = TEXT_IN(summary), remark = TEXT_IN(place);
    struct fault fault;
    const bool valid = layer_decode(message->layer, message->data, message->direction,
                                    &drawing->tree, root, &fault);
    struct node *fields = node_child(root, layer_key(message->layer));

    /* Diameter carries keys in many places, and a malformed message may hold one anywhere. */
    const bool may_hold_key = message->layer == LAYER_DIAMETER ||
                              (message->layer == LAYER_S1AP && (!valid || holds_key(root)));
    const bool is_detailed =
        !pseudonyms && !may_hold_key &&
        message->data.size <= MIN_OF(drawing->detail_left, (size_t)MAX_DETAILED);

    if (pseudonyms)
        pseudonym_tree(pseudonyms, &drawing->tree, root);
    summary_write(fields, SUMMARY_BRIEF, &line);
    text_add(&line, valid ? "" : line.length > 0 ? " (malformed)" : "Malformed");
    text_add(&remark, "#");
    say_place(&remark, drawing->report->results, copy->place);
    drawing->detail_left -= is_detailed ? message->data.size : 0;
    html_ladder_arrow(ladder, &(struct ladder_arrow){
                                  .from = lane_of(lanes, copy->from, copy, &message->source),
                                  .to = lane_of(lanes, copy->to, copy, &message->destination),
                                  .time = copy->elapsed - start,
                                  .mark = !valid                        ? LADDER_FAILED
                                          : strcmp(summary, "Ack") == 0 ? LADDER_QUIET
                                                                        : LADDER_PLAIN,
                                  .summary = summary,
                                  .remark = place,
                                  .fields = is_detailed ? fields : NULL,
                                  .octets = is_detailed ? message->data : (struct s102_bytes){ 0 },
                              });
}

void draw_example(struct drawing *drawing, const struct subject *subject,
                  struct copy *const *copies, enum ladder_mark mark, const char *remark)
{
    const struct trail *trail = &subject->trail;
    const s102_time start = copies[0] ? copies[0]->elapsed : subject->elapsed;
    struct lanes lanes = { 0 };
    s102_time time = 0;

    open_lanes(&lanes, copies, trail->count);
    const struct html_ladder ladder = html_ladder_begin(drawing->out, lanes.columns, lanes.count);

    for (size_t i = 0; i < trail->count; i++) {
        char buffer[100];
        struct text note = TEXT_IN(buffer);

        if (i + 1 == trail->count && trail->omitted > 0) {
            text_format(&note, "%u messages are left out here", trail->omitted);
            html_ladder_note(&ladder, time, LADDER_QUIET, buffer);
        }
        if (copies[i]) {
            draw_message(drawing, &ladder, &lanes, copies[i], start);
            time = copies[i]->elapsed - start;
            continue;
        }
        note = TEXT_IN(buffer);
        text_add(&note, "#");
        say_place(&note, drawing->report->results, trail->places[i]);
        text_add(&note, " was too far back to be drawn");
        html_ladder_note(&ladder, time, LADDER_QUIET, buffer);
    }
    html_ladder_note(&ladder, time, mark, remark);
    html_ladder_end(&ladder);
}
