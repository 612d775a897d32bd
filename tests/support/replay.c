#include "support/replay.h"

static struct replay the_replay;

__attribute__((destructor)) static void end_replay(void)
{
    analysis_free(the_replay.analysis);
    the_replay.analysis = NULL;
}

struct replay *replay_new(void)
{
    end_replay();
    the_replay.alter = NULL;
    the_replay.first = the_replay.last = 0;
    the_replay.finding_count = the_replay.procedure_count = 0;
    the_replay.random = random_seeded(7);
    the_replay.config = (struct analysis_config){ 0 };
    settings_init(&analysis_settings, &the_replay.config);
    return &the_replay;
}

static void on_procedure(void *user, const struct results *so_far,
                         const struct procedure *procedure)
{
    struct replay *replay = user;

    (void)so_far;
    if (replay->procedure_count < REPLAY_MAX_RESULTS)
        replay->procedures[replay->procedure_count++] = *procedure;
}

static void on_finding(void *user, const struct results *so_far, const struct finding *finding)
{
    struct replay *replay = user;

    (void)so_far;
    if (replay->finding_count < REPLAY_MAX_RESULTS)
        replay->findings[replay->finding_count++] = *finding;
}

void replay_feed(struct replay *replay, const struct source_message *message)
{
    analysis_feed(replay->analysis, 0, message);
}

static void on_message(void *user, const struct source_message *message)
{
    struct replay *replay = user;
    struct source_message copy = *message;

    if (message->frame < replay->first || (replay->last != 0 && message->frame > replay->last))
        return;
    if (replay->alter)
        replay->alter(replay, &copy);
    else
        replay_feed(replay, &copy);
}

static void on_warning(void *user, const char *text)
{
    (void)user;
    fail_msg("%s", text);
}

const struct results *replay_run(struct replay *replay, const char *path)
{
    struct source_config source = { 0 };
    struct fault fault;

    settings_init(&source_settings, &source);
    assert_true(filter_parse(&replay->filter, &replay->config, &fault));
    replay->analysis = analysis_new(&(struct analysis_plan){
        .config = &replay->config,
        .filter = &replay->filter,
        .files = 1,
        .sink = { on_procedure, on_finding, replay },
    });
    assert_non_null(replay->analysis);
    if (!source_read_file(path, &source, &(struct source_sink){ on_message, on_warning, replay },
                          &fault) ||
        !(replay->results = analysis_finish(replay->analysis, &fault)))
        fail_msg("%s", fault.text);
    return replay->results;
}

const char *replay_findings(const struct replay *replay)
{
    char buffer[2000];
    struct text text = TEXT_IN(buffer);

    for (size_t kind = 0; kind < FINDING_KINDS; kind++)
        for (uint64_t i = 0; i < replay->results->findings[kind]; i++)
            text_format(&text, "%s%s", text.length > 0 ? " " : "", finding_names[kind].text);
    return format("%s", buffer);
}

static int by_start(const void *left, const void *right)
{
    const struct procedure *one = left, *other = right;
    const uint64_t frames[] = { one->subject.trail.places[0].frame,
                                other->subject.trail.places[0].frame };

    return (frames[0] > frames[1]) - (frames[0] < frames[1]);
}

const char *replay_story(const struct replay *replay)
{
    const size_t size = replay->procedure_count * sizeof replay->procedures[0];
    struct procedure *sorted = memcpy(scratch(size + 1), replay->procedures, size);
    char buffer[2000];
    struct text text = TEXT_IN(buffer);

    qsort(sorted, replay->procedure_count, sizeof *sorted, by_start);
    for (const struct procedure *p = sorted; p < sorted + replay->procedure_count; p++) {
        if (p->kind > PROCEDURE_FALLBACK || p->kind == PROCEDURE_POWER_DOWN)
            continue;
        text_format(&text, "%s%s%s", text.length > 0 ? " " : "", p->emergency ? "emergency-" : "",
                    procedure_names[p->kind].text);
        if (p->verdict != VERDICT_SUCCEEDED)
            text_format(&text, ":%s", procedure_verdict_names[p->verdict].text);
        if (p->cause[0] != '\0')
            text_format(&text, "(%s)", p->cause);
    }
    return format("%s", buffer);
}
