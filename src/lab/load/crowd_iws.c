/* Handsets behind one S102 endpoint, which stands for their eNB and their MME. */
#include "lab/load/crowd_kind.h"

#include "base/identity.h"
#include "io/udp.h"
#include "s1ap/cdma2000.h"
#include <inttypes.h>
#include <s102/mme.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_MOBILES = 10000, LARGEST_QUEUE = 1 << 26 };

struct person {
    struct handset handset;
    enum load_procedure procedure;
    uint32_t serial; /* of its latest procedure */
};

struct iws_crowd {
    struct crowd crowd;
    struct handset_group group;
    struct person *people;
    uint32_t count;
    struct s102_identity first;
    uint64_t first_value;
    struct enb_config radio;
    uint8_t pilot_octets[S1AP_MAX_ELEMENT];
    struct s102_bytes pilots;
    struct s102_mme *endpoint;
    struct deadline_watcher deadline;
    struct udp_socket *socket;
    struct log failures; /* the socket reports them here, a line for each */
    s102_time failure_clock;
    uint64_t unanswered, send_failures;
    bool uplink_failed;
};

static struct iws_crowd *crowd_of(struct handset *handset)
{
    return CONTAINER_OF(handset->group, struct iws_crowd, group);
}

static struct s102_identity imsi_of(const struct iws_crowd *self, uint32_t index)
{
    struct s102_identity imsi = self->first;
    uint64_t value = self->first_value + index;

    for (size_t i = strlen(imsi.digits); i > 0; i--, value /= 10)
        imsi.digits[i - 1] = (char)('0' + value % 10);
    return imsi;
}

static void end(struct iws_crowd *self, struct person *person, struct load_cause cause)
{
    const struct crowd *crowd = &self->crowd;

    person->procedure = NOT_BUSY;
    crowd->setup.ended(crowd->setup.user, (uint32_t)(person - self->people), cause, false,
                       crowd->timers.now);
}

/* Not for use from within the handset. */
static void give_up(struct iws_crowd *self, struct person *person, struct load_cause cause)
{
    handset_abandon(&person->handset);
    end(self, person, cause);
}

static void handset_sends(struct handset *handset, struct s102_bytes pdu, bool for_handoff)
{
    struct iws_crowd *self = crowd_of(handset);
    const struct person *person = CONTAINER_OF(handset, struct person, handset);
    const uint32_t index = (uint32_t)(person - self->people);
    const struct s102_uplink uplink = {
        .mobile = imsi_of(self, index),
        .pdu = pdu,
        .sector = self->radio.sector,
        .has_rand = true,
        .rand = handset->rand,
        .handoff_required = for_handoff,
        .pilots = for_handoff ? self->pilots : (struct s102_bytes){ 0 },
        .emergency = for_handoff && person->procedure == LOAD_EMERGENCY,
        .tag = (uint64_t)person->serial << 32 | index,
    };

    if (s102_mme_uplink(self->endpoint, &uplink, self->crowd.timers.now) == S102_OK)
        self->unanswered++;
    else
        self->uplink_failed = true;
}

static void handset_tells(struct handset *handset, const struct handset_event *event)
{
    struct person *person = CONTAINER_OF(handset, struct person, handset);
    struct iws_crowd *self = crowd_of(handset);
    struct load_cause cause;

    if (crowd_concludes(&self->crowd, (uint32_t)(person - self->people), person->procedure, event,
                        &cause))
        end(self, person, cause);
}

static void send_datagram(void *user, const struct s102_datagram *datagram)
{
    struct iws_crowd *self = user;

    host_send_a21(&(struct io_host){ 0 }, &self->failures, self->socket, datagram);
}

/* The log's clock moves with each line, so that its rate limit hides none. */
static void count_failure(void *user, enum s102_log_level level, const char *line)
{
    struct iws_crowd *self = user;

    (void)level;
    (void)line;
    self->send_failures++;
    self->failure_clock += S102_SECOND;
}

static void receive_datagram(void *user, const struct s102_datagram *datagram, s102_time now)
{
    struct iws_crowd *self = user;

    timers_set_time(&self->crowd.timers, now);
    s102_mme_receive(self->endpoint, datagram, now);
}

static enum s102_cause receive_downlink(void *user, const struct s102_downlink *downlink)
{
    struct iws_crowd *self = user;
    const uint64_t index = identity_value(&downlink->mobile) - self->first_value;

    if (index >= self->count)
        return S102_CAUSE_UNKNOWN_MOBILE;
    struct person *person = &self->people[index];

    for (size_t i = 0; i < downlink->pdu_count; i++)
        handset_receive(&person->handset, downlink->pdus[i]);
    if (downlink->handoff_status == S102_HANDOFF_FAILURE && is_call(person->procedure))
        give_up(self, person, (struct load_cause){ LOAD_CALL_REJECTED, 0 });
    return S102_CAUSE_NONE;
}

static void request_ended(void *user, const struct s102_result *result)
{
    struct iws_crowd *self = user;
    struct person *person = &self->people[(uint32_t)result->tag];

    self->unanswered--;
    if (result->outcome == S102_ACKNOWLEDGED || person->procedure == NOT_BUSY ||
        person->serial != result->tag >> 32)
        return;
    give_up(self, person,
            result->outcome == S102_REFUSED ? (struct load_cause){ LOAD_A21_REFUSED, result->cause }
                                            : (struct load_cause){ LOAD_NO_A21_ACK, 0 });
}

static bool start(struct crowd *crowd, uint32_t mobile, enum load_procedure procedure)
{
    struct iws_crowd *self = (struct iws_crowd *)crowd;
    struct person *person = &self->people[mobile];
    const struct handset_call call = { crowd_digits(crowd, procedure), procedure == LOAD_SRVCC,
                                       procedure == LOAD_EMERGENCY };
    struct fault fault;

    person->procedure = procedure;
    person->serial++;
    self->uplink_failed = false;
    const bool sent = is_call(procedure) ? handset_request_channel(&person->handset, &call, &fault)
                                         : crowd_send_1x(crowd, &person->handset, procedure);

    if (!sent || self->uplink_failed)
        give_up(self, person, (struct load_cause){ LOAD_CANNOT_SEND, 0 });
    return true;
}

static void time_out(struct crowd *crowd, uint32_t mobile)
{
    struct iws_crowd *self = (struct iws_crowd *)crowd;

    give_up(self, &self->people[mobile], (struct load_cause){ LOAD_TIMED_OUT, 0 });
}

static bool is_quiet(const struct crowd *crowd)
{
    return ((const struct iws_crowd *)crowd)->unanswered == 0;
}

static struct load_readings read_counts(const struct crowd *crowd)
{
    const struct iws_crowd *self = (const struct iws_crowd *)crowd;
    struct load_readings readings = { .gcsna_resends = self->group.gcsna.counters.gcsna_resends,
                                      .socket_drops = self->send_failures };
    struct s102_counter counter;

    for (size_t i = 0; s102_mme_counter(self->endpoint, i, &counter); i++)
        if (strcmp(counter.name, "a21_resends") == 0)
            readings.a21_resends = counter.value;
    return readings;
}

static s102_time next_deadline(const void *user)
{
    return s102_mme_deadline(((const struct iws_crowd *)user)->endpoint);
}

static void expire(void *user, s102_time now)
{
    struct iws_crowd *self = user;

    timers_set_time(&self->crowd.timers, now);
    s102_mme_expire(self->endpoint, now);
}

static bool open_endpoint(struct iws_crowd *self, struct fault *fault)
{
    static const struct s102_mme_callbacks callbacks = { send_datagram, receive_downlink,
                                                         request_ended, NULL };
    const struct crowd *crowd = &self->crowd;
    struct s102_addr local = crowd->config.local;
    struct s102_mme_config config;

    if (local.family == S102_FAMILY_NONE && !udp_source_for(&crowd->config.peer, &local, fault))
        return false;
    self->socket = udp_open(crowd->setup.loop, &local, receive_datagram, self, fault);
    if (!self->socket)
        return false;
    self->failures =
        (struct log){ count_failure, self, S102_LOG_WARNING, .now = &self->failure_clock };
    host_tune_a21(&self->failures, self->socket, &crowd->config.socket);
    s102_mme_config_init(&config);
    config.iws = crowd->config.peer;
    config.max_mobiles = crowd->setup.mobiles;
    config.link.tack = crowd->config.tack;
    config.link.retries = crowd->config.retries;
    config.link.max_queue = config.link.max_queue_per_peer = LARGEST_QUEUE;
    if (s102_mme_new(&self->endpoint, &config, &callbacks, self) != S102_OK)
        return false;
    deadline_watcher_start(&self->deadline, crowd->setup.loop, next_deadline, expire, self);
    return true;
}

static bool open_crowd(struct crowd *crowd, struct fault *fault)
{
    static const struct handset_callbacks callbacks = { handset_sends, handset_tells };
    struct iws_crowd *self = (struct iws_crowd *)crowd;
    const char *first = crowd->config.first_imsi[0] ? crowd->config.first_imsi : "001012000000000";
    const uint32_t count = crowd->setup.mobiles ? crowd->setup.mobiles : DEFAULT_MOBILES;

    if (crowd->config.subscribers.path[0] != '\0' || crowd->config.enbs > 1)
        return fault_set(fault, S102_ERR_VALUE, "--subscribers and --enbs need --target mme");
    crowd->setup.mobiles = count;
    s102_identity_parse(&self->first, S102_IDENTITY_IMSI, first);
    self->first_value = identity_value(&self->first);
    const struct s102_identity last = imsi_of(self, count - 1);

    if (identity_value(&last) < self->first_value)
        return fault_set(fault, S102_ERR_VALUE, "%" PRIu32 " IMSIs from %s need another digit",
                         count, first);
    self->radio = enb_config_in(crowd->config.plmn, 1, crowd->config.cell);
    self->pilots = s1ap_write_pilots(&self->radio.pilots, self->pilot_octets);
    handset_group_init(&self->group, &crowd->gcsna, &callbacks, &crowd->timers, &crowd->random);
    self->people = calloc(count, sizeof *self->people);
    for (; self->people && self->count < count; self->count++) {
        struct person *person = &self->people[self->count];
        const struct s102_identity imsi = imsi_of(self, self->count);
        const struct handset_config config =
            handset_config_for(imsi.digits + strlen(imsi.digits) - MIN_DIGITS);

        handset_init(&person->handset, &self->group, &config);
        person->handset.rand = self->radio.rand;
        person->procedure = NOT_BUSY;
    }
    return self->people && open_endpoint(self, fault);
}

static void close_crowd(struct crowd *crowd)
{
    struct iws_crowd *self = (struct iws_crowd *)crowd;

    for (uint32_t i = 0; i < self->count; i++)
        handset_free(&self->people[i].handset);
    free(self->people);
    deadline_watcher_stop(&self->deadline);
    s102_mme_free(self->endpoint);
    udp_close(self->socket);
}

const struct crowd_kind iws_crowd_kind = { sizeof(struct iws_crowd),
                                           S102_PORT,
                                           open_crowd,
                                           close_crowd,
                                           start,
                                           time_out,
                                           is_quiet,
                                           read_counts };
