/* Follows each text from its sender, through the IWS, to the screen and back as a report. */
#include "support/world.h"

#include "support/rig.h"

enum { CHARACTERS_IN_A_PART = 140, CONTENT_SIZE = 512 };

static size_t number_of(const struct text_record *text)
{
    return (size_t)(text - text->to->world->texts);
}

/* Every part differs from those of any other text, so that mixed parts show. */
static const char *content_of(const struct text_record *text, char buffer[CONTENT_SIZE])
{
    const size_t length = (size_t)(text->parts - 1) * CHARACTERS_IN_A_PART + 30;
    struct text content = text_in(buffer, CONTENT_SIZE);

    while (strlen(buffer) < length)
        text_format(&content, "text %-5zu", number_of(text));
    return buffer;
}

static struct text_record *draft(struct world *world, struct phone *from, struct phone *to,
                                 uint8_t parts)
{
    struct text_record *text = &world->texts[world->text_count];

    assert_true(world->text_count < WORLD_TEXTS);
    *text = (struct text_record){ .from = from, .to = to, .parts = parts };
    world_say(world, from ? from->name : "iws", "sends text %zu to %s, in %u parts",
              world->text_count, to->name, parts);
    return text;
}

static uint32_t all_parts(const struct text_record *text)
{
    return (1U << text->parts) - 1;
}

struct text_record *texts_from_network(struct world *world, struct phone *to, uint8_t parts)
{
    struct text_record *text = draft(world, NULL, to, parts);
    char content[CONTENT_SIZE];
    struct fault fault;

    if (!world->iws || !iws_text(world->iws, &to->ue.config.imsi, "7000", content_of(text, content),
                                 world->wire.now, &fault))
        return NULL;
    text->accepted = text->ever_accepted = all_parts(text);
    text->first_accepted_at = world->wire.now;
    text->is_sent = true;
    world->text_count++;
    return text;
}

struct text_record *texts_from_phone(struct phone *from, struct phone *to, uint8_t parts)
{
    struct text_record *text = draft(from->world, from, to, parts);
    char content[CONTENT_SIZE];
    struct fault fault;

    text->first_id = from->ue.handset.memory.next_message_id;
    if (!handset_send_text(&from->ue.handset, to->ue.config.handset.min, content_of(text, content),
                           true, &fault))
        return NULL;
    from->world->text_count++;
    return text;
}

/* A text that was given up leaves the identifiers of its other parts to the next one. */
static struct text_record *text_with_id(struct phone *from, uint16_t message_id)
{
    struct world *world = from->world;

    for (size_t i = world->text_count; i-- > 0;)
        if (world->texts[i].from == from &&
            (uint16_t)(message_id - world->texts[i].first_id) < world->texts[i].parts)
            return &world->texts[i];
    world_fail(world, "%s has sent no text with the identifier %u", from->name, message_id);
    return NULL;
}

static struct node *descendant(struct node *node, const char *name)
{
    struct node *found = node_child(node, name);

    for (struct node *child = node->first; child && !found; child = child->next)
        found = descendant(child, name);
    return found;
}

void texts_note_accepted(struct world *world, struct s102_bytes a21)
{
    struct node *fields = decoded(LAYER_A21, a21, UPLINK);
    struct phone *from = &world->phones[descendant(fields, "imsi")->text[14] - '0'];
    const uint16_t id = (uint16_t)number_at(descendant(fields, "message_identifier"), "message_id");
    struct text_record *text = text_with_id(from, id);
    const uint32_t part = 1U << (uint16_t)(id - text->first_id);

    REQUIRE(world, !(text->accepted & part), "the IWS takes text %zu twice", number_of(text));
    if (text->ever_accepted == 0)
        text->first_accepted_at = world->wire.now;
    text->accepted |= part;
    text->ever_accepted |= part;
}

void texts_note_sent(struct text_record *text)
{
    REQUIRE(text->to->world, text->ever_accepted == all_parts(text),
            "%s is told that text %zu is sent, but the IWS never took it", text->from->name,
            number_of(text));
    text->is_sent = true;
}

void texts_note_shown(struct phone *phone, const char *content)
{
    struct world *world = phone->world;
    const size_t number = strtoul(content + strcspn(content, "0123456789"), NULL, 10);
    struct text_record *text = &world->texts[number % WORLD_TEXTS];
    char expected[CONTENT_SIZE];

    REQUIRE(world,
            number < world->text_count && text->to == phone &&
                strcmp(content, content_of(text, expected)) == 0,
            "%s shows a text that nobody sent it: %s", phone->name, content);
    REQUIRE(world, !text->is_shown, "text %zu is shown twice", number);
    text->is_shown = true;
    world->tally->texts_shown++;
}

void texts_note_report(struct phone *phone, uint16_t message_id, bool delivered)
{
    struct world *world = phone->world;
    struct text_record *text = text_with_id(phone, message_id);

    REQUIRE(world, !text->is_reported, "text %zu is reported on twice", number_of(text));
    REQUIRE(world, !delivered || text->is_shown || text->text_forgotten || text->expiry_forgotten,
            "text %zu is reported as delivered, but was not shown", number_of(text));
    text->is_reported = true;
    ++*(delivered ? &world->tally->reports_of_delivery : &world->tally->reports_of_failure);
}

uint64_t texts_unended(const struct world *world)
{
    return world->parts_inherited + iws_count(world->iws, "texts_accepted") -
           iws_count(world->iws, "texts_delivered") - iws_count(world->iws, "texts_failed");
}

/* Only what the IWS held at that moment, and does not store, is excused. */
void texts_note_iws_crash(struct world *world)
{
    world->parts_inherited = world->iws_keeps_state ? texts_unended(world) : 0;
    for (size_t i = 0; i < world->text_count; i++) {
        struct text_record *text = &world->texts[i];
        const bool is_held = text->accepted != 0 && !text->is_shown;

        if (world->iws_keeps_state) {
            world->tally->texts_restored += is_held;
        } else {
            text->text_forgotten |= is_held;
            text->report_forgotten |=
                text->accepted >> (text->parts - 1) != 0 && !text->is_reported;
        }
        text->expiry_forgotten |=
            text->parts > 1 && text->ever_accepted != 0 &&
            world->wire.now >= text->first_accepted_at + world->configs->iws.text_lifetime;
        text->accepted = 0;
    }
}

void texts_check_ends(struct world *world)
{
    for (size_t i = 0; i < world->text_count; i++) {
        const struct text_record *text = &world->texts[i];

        if (!text->is_sent)
            continue; /* its sender saw a failure, or lost power before any answer */
        if (world->texts_are_short_lived)
            continue; /* nobody comes back in time, for a text or for its report */
        world->tally->texts_forgotten += text->text_forgotten && !text->is_shown;
        REQUIRE(world, text->is_shown || text->text_forgotten || text->to->is_gone,
                "text %zu is never shown, though %s came back in time", i, text->to->name);
        REQUIRE(world,
                text->is_reported || text->report_forgotten || !text->from || text->from->is_gone,
                "the sender of text %zu never learns what became of it", i);
    }
}
