/* Runs one flow: sets its stage, plays it, clears up, and prints the ladder. */
#include "lab/demo/stage.h"

const struct flow *flow_at(size_t index)
{
    static const struct flow *const groups[] = { registration_flows, call_flows, text_flows,
                                                 mobility_flows };

    for (size_t i = 0; i < COUNT_OF(groups); i++)
        for (const struct flow *flow = groups[i]; flow->name; flow++)
            if (index-- == 0)
                return flow;
    return NULL;
}

static void on_event(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause)
{
    struct actor *actor = CONTAINER_OF(ue, struct actor, ue);

    actor->events[kind]++;
    if (cause != 0)
        actor->cause = cause;
    if (kind == SIM_UE_ON_1X)
        network_note(actor->stage->network, party_of(actor), "Now on 1x");
}

static void on_event_1x(struct sim_ue *ue, const struct handset_event *event)
{
    struct actor *actor = CONTAINER_OF(ue, struct actor, ue);

    actor->events_1x[event->kind]++;
    if (event->kind == HANDSET_ASSIGNED)
        actor->assignment = event->message->kind;
    if (event->kind == HANDSET_PAGED || event->kind == HANDSET_TEXT_RECEIVED) {
        text_copy(actor->number, sizeof actor->number, event->number);
        text_copy(actor->text, sizeof actor->text, event->text);
    }
}

static void set_stage(struct stage *stage, struct network *network)
{
    static const struct sim_ue_callbacks callbacks = { on_event, on_event_1x };
    struct gcsna_config gcsna = { 0 };
    struct s102_counter counter;

    stage->network = network;
    settings_init(&gcsna_settings, &gcsna);
    sim_ue_group_init(&stage->group, &gcsna, &callbacks, &network->timers, &network->random);
    for (size_t i = 0; i < COUNT_OF(stage->iws_counts) && iws_counter(network->iws, i, &counter);
         i++)
        stage->iws_counts[i] = counter.value;
    network->first_radio = &stage->actors[0].ue.radio;
    network->ladder.count = network->request_count = 0;
    network->hiding = false;
}

static bool all_are_released(const void *what)
{
    const struct network *network = what;

    for (size_t site = 0; site < SITES; site++)
        if (enb_connection_count(enb_link_enb(network->enbs[site])) > 0)
            return false;
    return network->in_flight == 0;
}

/* Every handset is switched off, so that the next flow, or the next run, finds nothing of it. */
static void clear_stage(struct stage *stage)
{
    struct network *network = stage->network;

    network->hiding = true;
    for (size_t party = 0; party < PARTIES; party++)
        network->to_lose[party] = 0;
    for (size_t i = 0; i < stage->actor_count; i++)
        if (!sim_ue_detach(&stage->actors[i].ue, true))
            sim_ue_move(&stage->actors[i].ue, NULL);
    check(stage, network_run(network, all_are_released, network, 12 * S102_SECOND),
          "the MME releases every connection");
    network->in_flight = 0;
    for (size_t i = 0; i < stage->actor_count; i++)
        sim_ue_free(&stage->actors[i].ue);
    sim_ue_group_free(&stage->group);
}

static const char *missing_part(const struct flow *flow, const struct network *network)
{
    if ((flow->needs & OWN_MME) && !network->mmes[0])
        return "MME";
    if ((flow->needs & OWN_IWS) && !network->iws)
        return "IWS";
    return (flow->needs & OWN_HSS) && !network->hss ? "HSS" : NULL;
}

static void print_verdict(const struct flow_output *output, const char *colour, const char *verdict,
                          const struct flow *flow, const char *lead, const char *detail)
{
    fprintf(output->out, "%s%-7s%s %s%s%s\n%s", output->colour ? colour : "", verdict,
            output->colour ? "\x1b[0m" : "", flow->name, lead, detail, output->quiet ? "" : "\n");
    fflush(output->out);
}

enum flow_result flow_run(const struct flow *flow, struct network *network,
                          const struct flow_output *output)
{
    const char *missing = missing_part(flow, network);
    struct stage stage = { 0 };

    if (missing) {
        print_verdict(output, "\x1b[33m", "skipped", flow, ": it must reach into the demo's own ",
                      missing);
        return FLOW_SKIPPED;
    }
    set_stage(&stage, network);
    flow->play(&stage);
    settle(&stage);
    const size_t played = network->ladder.count;

    clear_stage(&stage);
    network->ladder.count = played;
    if (!output->quiet || stage.failed) {
        fprintf(output->out, "%s%s%s\n\n", output->colour ? "\x1b[1m" : "", flow->title,
                output->colour ? "\x1b[0m" : "");
        ladder_print(&network->ladder, output->out, stage.failed, output->colour);
        fputc('\n', output->out);
    }
    if (stage.failed)
        print_verdict(output, "\x1b[31m", "FAILED", flow, ": expected: ", stage.failure);
    else
        print_verdict(output, "\x1b[32m", "passed", flow, "", "");
    return stage.failed ? FLOW_FAILED : FLOW_PASSED;
}
