/* UEs with the cards of a subscriber file, spread over eNBs. */
#include "lab/load/crowd_kind.h"

#include "base/addr.h"
#include "base/identity.h"
#include "io/enb_link.h"
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define S1_PATIENCE (10 * S102_SECOND)

/* Between the steps that bring a UE back after a procedure, as the radio would take. */
#define PAUSE (50 * S102_MILLISECOND)
#define SWEEP_PAUSE (100 * S102_MILLISECOND)
#define ATTACH_PAUSE (10 * S102_SECOND) /* T3411 */

struct person {
    struct sim_ue ue;
    enum load_procedure procedure;
    struct timer pause;
    s102_time attach_from;
    bool failed, awaits_connection;
};

struct mme_crowd {
    struct crowd crowd;
    struct sim_ue_group group;
    struct timer_queue pauses;

    /* Each eNB has queues of its own, for timers of seconds that seldom run. They are looked at
     * now and then, and not in each turn of the loop. */
    struct timers enb_timers;
    struct timer_queue sweeps;
    struct timer sweep;

    struct sctp_config sctp;
    struct enb_link **links;
    struct person *people;
    uint32_t link_count, count;
};

static struct mme_crowd *crowd_of(const struct person *person)
{
    return CONTAINER_OF(person->ue.group, struct mme_crowd, group);
}

static uint32_t index_of(const struct person *person)
{
    return (uint32_t)(person - crowd_of(person)->people);
}

static bool is_on_lte(const struct sim_ue *ue)
{
    return ue->attached && !ue->on_1x && ue->procedure == NO_PROCEDURE;
}

/* A connection without a context is one that the MME is about to release. */
static bool is_rested(const struct person *person)
{
    return is_on_lte(&person->ue) && !person->failed &&
           (!person->ue.radio.context || (crowd_of(person)->crowd.config.stay_connected &&
                                          radio_state(&person->ue.radio).has_context));
}

static void pause_person(struct person *person)
{
    timer_start(&crowd_of(person)->pauses, &person->pause, PAUSE);
}

static void end(struct person *person, struct load_cause cause)
{
    const struct crowd *crowd = &crowd_of(person)->crowd;

    person->failed = cause.outcome != LOAD_SUCCEEDED;
    const bool rests = is_call(person->procedure) || !is_rested(person);

    person->procedure = NOT_BUSY;
    person->awaits_connection = false;
    if (rests)
        pause_person(person);
    crowd->setup.ended(crowd->setup.user, index_of(person), cause, rests, crowd->timers.now);
}

static void end_with(struct person *person, enum load_outcome outcome)
{
    end(person, (struct load_cause){ outcome, 0 });
}

/* One step back to where the next procedure starts. None of this is measured. */
static void pause_ended(struct timer *timer, void *user)
{
    struct person *person = CONTAINER_OF(timer, struct person, pause);
    const struct crowd *crowd = user;
    struct sim_ue *ue = &person->ue;

    if (is_rested(person) || (!person->failed && !enb_is_set_up(ue->radio.enb))) {
        crowd->setup.rested(crowd->setup.user, index_of(person));
        return;
    }
    pause_person(person);
    if (person->failed) {
        person->failed = false;
        handset_abandon(&ue->handset);
        radio_release(&ue->radio, S1AP_CAUSE_RADIO_CONNECTION_LOST);
    } else if (is_on_lte(ue)) {
        radio_release(&ue->radio, S1AP_CAUSE_USER_INACTIVITY);
    } else if (ue->attached) {
        sim_ue_update(ue);
    } else if (crowd->timers.now >= person->attach_from && sim_ue_attach(ue, false)) {
        person->attach_from = crowd->timers.now + ATTACH_PAUSE;
    }
}

static void hand_over(struct person *person)
{
    person->awaits_connection = false;
    if (!sim_ue_hand_over(&person->ue, crowd_digits(&crowd_of(person)->crowd, LOAD_SRVCC)))
        end_with(person, LOAD_SRVCC_NOT_OFFERED);
}

static void ue_tells(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause)
{
    struct person *person = CONTAINER_OF(ue, struct person, ue);

    if (person->procedure == NOT_BUSY)
        return;
    if ((kind == SIM_UE_ATTACHED && person->procedure == LOAD_ATTACH) ||
        (kind == SIM_UE_UPDATED && person->procedure == LOAD_UPDATE))
        end_with(person, LOAD_SUCCEEDED);
    else if (kind == SIM_UE_ATTACH_REJECTED && cause == 0)
        end_with(person, LOAD_AUTHENTICATION_REJECTED);
    else if (kind == SIM_UE_ATTACH_REJECTED || kind == SIM_UE_UPDATE_REJECTED ||
             kind == SIM_UE_SERVICE_REJECTED || kind == SIM_UE_DETACHED_BY_NETWORK)
        end(person, (struct load_cause){ LOAD_NAS_REJECTED, (int32_t)cause });
    else if (kind == SIM_UE_FAILED)
        end_with(person, LOAD_CONNECTION_LOST);
    else if (kind == SIM_UE_CONNECTED && person->awaits_connection)
        hand_over(person);
}

static void handset_tells(struct sim_ue *ue, const struct handset_event *event)
{
    struct person *person = CONTAINER_OF(ue, struct person, ue);
    struct load_cause cause;

    if (crowd_concludes(&crowd_of(person)->crowd, index_of(person), person->procedure, event,
                        &cause))
        end(person, cause);
}

static bool begin(const struct crowd *crowd, struct person *person, enum load_procedure procedure)
{
    struct sim_ue *ue = &person->ue;

    switch (procedure) {
    case LOAD_ATTACH:
        return sim_ue_attach(ue, false);
    case LOAD_UPDATE:
        return sim_ue_update(ue);
    case LOAD_CALL:
    case LOAD_EMERGENCY:
        return sim_ue_call(ue, crowd_digits(crowd, procedure), procedure == LOAD_EMERGENCY);
    case LOAD_SRVCC:
        if (!ue->radio.context)
            return person->awaits_connection = sim_ue_request_service(ue);
        hand_over(person);
        return true;
    default:
        return crowd_send_1x(crowd, &ue->handset, procedure);
    }
}

static bool start(struct crowd *crowd, uint32_t mobile, enum load_procedure procedure)
{
    struct person *person = &((struct mme_crowd *)crowd)->people[mobile];
    const struct sim_ue *ue = &person->ue;
    const bool has_s1 = enb_is_set_up(ue->radio.enb);

    /* The network may have paged or detached it meanwhile. */
    if (has_s1 && (procedure == LOAD_ATTACH ? ue->procedure != NO_PROCEDURE : !is_on_lte(ue))) {
        pause_person(person);
        return false;
    }
    if (!has_s1) {
        crowd->setup.ended(crowd->setup.user, mobile, (struct load_cause){ LOAD_NO_S1, 0 }, false,
                           crowd->timers.now);
        return true;
    }
    person->procedure = procedure;
    if (!begin(crowd, person, procedure))
        end_with(person, LOAD_CANNOT_SEND);
    return true;
}

static void time_out(struct crowd *crowd, uint32_t mobile)
{
    end_with(&((struct mme_crowd *)crowd)->people[mobile], LOAD_TIMED_OUT);
}

/* A UE rests until its last message is out, and SCTP sees to the delivery. */
static bool is_quiet(const struct crowd *crowd)
{
    return list_is_empty(&((const struct mme_crowd *)crowd)->pauses.running);
}

static struct load_readings read_counts(const struct crowd *crowd)
{
    const struct mme_crowd *self = (const struct mme_crowd *)crowd;

    return (struct load_readings){ .gcsna_resends =
                                       self->group.handsets.gcsna.counters.gcsna_resends };
}

static void sweep_enbs(struct timer *timer, void *user)
{
    struct mme_crowd *self = user;

    timers_expire(&self->enb_timers, self->crowd.timers.now);
    timer_start(&self->sweeps, timer, SWEEP_PAUSE);
}

/* A link tells its eNB the time of a message, and the UEs need it too. */
static bool note_message(void *user, const struct traffic *traffic)
{
    struct mme_crowd *self = user;
    const struct crowd_setup *setup = &self->crowd.setup;

    timers_set_time(&self->crowd.timers, self->enb_timers.now);
    return !setup->tap || setup->tap(setup->user, traffic);
}

static bool open_links(struct mme_crowd *self, struct fault *fault)
{
    struct crowd *crowd = &self->crowd;
    const struct crowd_config *config = &crowd->config;
    const struct io_host host = {
        .loop = crowd->setup.loop, .user = self, .sctp = &self->sctp, .tap = note_message
    };

    if (config->enbs > 1 && config->local.port != 0)
        return fault_set(fault, S102_ERR_VALUE, "several eNBs cannot share the port of --local");
    settings_init(&sctp_settings, &self->sctp);
    self->sctp.mode = config->sctp;
    self->sctp.peer_udp_port = config->sctp_udp_port;
    self->links = calloc(config->enbs, sizeof(struct enb_link *));
    for (; self->links && self->link_count < config->enbs; self->link_count++) {
        struct enb_link_setup setup = {
            .enb = enb_config_in(config->plmn, (uint16_t)(self->link_count + 1), config->cell),
            .mme = config->peer,
            .local = config->local,
            .timers = &self->enb_timers,
            .random = &crowd->random
        };

        if (config->tac != 0)
            setup.enb.tac = (uint16_t)config->tac;
        self->links[self->link_count] = enb_link_open(&setup, &host, fault);
        if (!self->links[self->link_count])
            return false;
    }
    return self->links != NULL;
}

static bool await_links(const struct mme_crowd *self, struct fault *fault)
{
    const s102_time limit = clock_now() + S1_PATIENCE;

    for (uint32_t i = 0; i < self->link_count; i++) {
        const struct enb *enb = enb_link_enb(self->links[i]);

        while (!enb_is_set_up(enb) && !enb_setup_problem(enb) && clock_now() < limit)
            loop_run_once(self->crowd.setup.loop, limit);
        if (!enb_is_set_up(enb))
            return fault_set(fault, S102_ERR_STATE,
                             "eNB %" PRIu32 " has no S1 with the MME at %s: %s", i + 1,
                             ADDR_TEXT(&self->crowd.config.peer), enb_link_problem(self->links[i]));
    }
    return true;
}

static int compare_imsis(const void *a, const void *b)
{
    const uint64_t first = identity_value(&(*(const struct subscriber *const *)a)->imsi);
    const uint64_t second = identity_value(&(*(const struct subscriber *const *)b)->imsi);

    return (first > second) - (first < second);
}

/* Those whom the file lets attach, from --first-imsi on. */
static uint32_t choose_cards(const struct crowd *crowd, const struct directory *directory,
                             const struct subscriber **cards)
{
    const uint64_t first = strtoull(crowd->config.first_imsi, NULL, 10);
    uint32_t count = 0;

    for (const struct subscriber *card = NULL; (card = directory_next(directory, card));)
        if (!card->withdrawn && !card->subscription.barred &&
            !card->subscription.eutran_not_allowed && card->equipment != EQUIPMENT_BARRED &&
            identity_value(&card->imsi) >= first)
            cards[count++] = card;
    qsort(cards, count, sizeof(const struct subscriber *), compare_imsis);
    return count;
}

static bool make_people(struct mme_crowd *self, const struct subscriber *const *cards,
                        uint32_t usable, struct fault *fault)
{
    const uint32_t count = self->crowd.setup.mobiles ? self->crowd.setup.mobiles : usable;

    if (count == 0 || count > usable)
        return fault_set(fault, S102_ERR_VALUE,
                         "too few subscribers: %" PRIu32 " can attach, and the run needs %" PRIu32
                         "; see --subscribers, --first-imsi and --mobiles",
                         usable, MAX_OF(count, 1));
    self->crowd.setup.mobiles = count;
    self->people = calloc(count, sizeof *self->people);
    for (; self->people && self->count < count; self->count++) {
        const struct subscriber *card = cards[self->count];
        struct sim_ue_config config = sim_ue_config_for(&card->imsi, &card->keys);
        struct person *person = &self->people[self->count];

        if (card->terminal.imeisv[0] != '\0')
            memcpy(config.imeisv, card->terminal.imeisv, IMEI_DIGITS);
        if (card->terminal.meid[0] != '\0')
            config.handset.meid = strtoull(card->terminal.meid, NULL, 16);
        sim_ue_init(&person->ue, &self->group, &config, NULL);
        person->procedure = NOT_BUSY;
    }
    return self->people != NULL;
}

static bool read_subscribers(struct mme_crowd *self, struct fault *fault)
{
    struct fault reading;
    struct directory *directory = subscriber_file_read(&self->crowd.config.subscribers, &reading);

    if (!directory) {
        *fault = reading;
        return false;
    }
    const struct subscriber **cards =
        calloc(directory_count(directory) + 1, sizeof(const struct subscriber *));
    const bool made =
        cards && make_people(self, cards, choose_cards(&self->crowd, directory, cards), fault);

    free(cards);
    directory_free(directory);
    return made;
}

static bool open_crowd(struct crowd *crowd, struct fault *fault)
{
    static const struct sim_ue_callbacks callbacks = { ue_tells, handset_tells };
    struct mme_crowd *self = (struct mme_crowd *)crowd;

    sim_ue_group_init(&self->group, &crowd->gcsna, &callbacks, &crowd->timers, &crowd->random);
    timer_queue_init(&self->pauses, &crowd->timers, pause_ended, crowd);
    timer_queue_init(&self->sweeps, &crowd->timers, sweep_enbs, self);
    sweep_enbs(&self->sweep, self);
    if (!read_subscribers(self, fault) || !open_links(self, fault))
        return false;
    for (uint32_t i = 0; i < self->count; i++)
        sim_ue_move(&self->people[i].ue, enb_link_enb(self->links[i % crowd->config.enbs]));
    return await_links(self, fault);
}

/* The associations go first, so that the MME does not get a release for each UE. */
static void close_crowd(struct crowd *crowd)
{
    struct mme_crowd *self = (struct mme_crowd *)crowd;

    for (uint32_t i = 0; i < self->count; i++)
        self->people[i].procedure = NOT_BUSY;
    for (uint32_t i = 0; i < self->link_count; i++)
        enb_link_drop(self->links[i]);
    for (uint32_t i = 0; i < self->count; i++)
        sim_ue_free(&self->people[i].ue);
    for (uint32_t i = 0; i < self->link_count; i++)
        enb_link_close(self->links[i]);
    free(self->people);
    free(self->links);
}

const struct crowd_kind mme_crowd_kind = { sizeof(struct mme_crowd),
                                           S1AP_PORT,
                                           open_crowd,
                                           close_crowd,
                                           start,
                                           time_out,
                                           is_quiet,
                                           read_counts };
