#include "lab/load/crowd_kind.h"

#include "base/addr.h"
#include <dirent.h>
#include <linux/sock_diag.h>
#include <stdlib.h>
#include <time.h>

#define CROWD(key, kind, member) SETTING(key, kind, struct crowd_config, member)
#define NUMBER_RANGE .min = 1, .max = HANDSET_NUMBER_SIZE - 1

static const struct setting rows[] = {
    { CROWD("peer", ADDRESS, peer), "127.0.0.1",
      .help = "The IWS or the MME. Without a port: 23272 or 36412.", .placeholder = "ADDR[:PORT]" },
    { CROWD("local", ADDRESS, local), NULL,
      .help = "Our address. Without it: the one that leads to the peer, and a free port." },
    { CROWD("first-imsi", DIGITS, first_imsi), NULL,
      "The start of the identity range. Without it: 001012000000000, or for an MME the lowest of "
      "the subscribers.",
      .min = MIN_DIGITS, .max = 15 },
    { CROWD("cell", CELL, cell), "1-1-1-1", .help = "The 1x sector that all mobiles are in." },
    { CROWD("dial", DIGITS, dial), "3035550100", "The number of calls.", NUMBER_RANGE },
    { CROWD("emergency-number", DIGITS, emergency_number), "911", "The number of emergency calls.",
      NUMBER_RANGE },
    { CROWD("text-to", DIGITS, text_to), NULL,
      "The number of texts. Without it, each mobile writes to its own MIN.", NUMBER_RANGE },
    { CROWD("tack", DURATION, tack), "1", "For an IWS: how long a request waits for its Ack.",
      .min = S102_SECOND / 10, .max = 60 * S102_SECOND },
    { CROWD("retries", NUMBER, retries), "3",
      "For an IWS: how often an unanswered request is sent again.", .max = 100 },
    { CROWD("subscribers", TEXT, subscribers.path), NULL,
      .help = "For an MME: the CSV file that it or its HSS reads. Without it, the built-in test "
              "subscribers.",
      .file = FILE_READ },
    { CROWD("enbs", NUMBER, enbs), "1", "For an MME: eNBs, each with its own association.",
      .min = 1, .max = 1000 },
    { CROWD("plmn", PLMN, plmn), "001-01", .help = "For an MME: the network of the eNBs." },
    { CROWD("tac", NUMBER, tac), NULL,
      "For an MME: the tracking area of all eNBs. Without it, each has its own, from 1 on.",
      .min = 1, .max = UINT16_MAX },
    { CROWD("stay-connected", SWITCH, stay_connected),
      .help = "For an MME: do not release a UE after each procedure." },
    { CROWD("sctp", CHOICE, sctp), "auto", "For an MME: which SCTP to use.",
      .names = sctp_mode_names, .placeholder = "MODE" },
    { CROWD("sctp-udp-port", NUMBER, sctp_udp_port), "9899",
      "For an MME: its UDP port for SCTP in UDP.", .min = 1, .max = UINT16_MAX,
      .placeholder = "PORT" },
};

static const struct settings_part parts[] = { { &a21_socket_settings,
                                                offsetof(struct crowd_config, socket) } };

const struct settings crowd_settings = {
    .rows = rows, .count = COUNT_OF(rows), .parts = parts, .part_count = COUNT_OF(parts)
};

const char *crowd_digits(const struct crowd *crowd, enum load_procedure procedure)
{
    return procedure == LOAD_EMERGENCY ? crowd->config.emergency_number : crowd->config.dial;
}

bool crowd_send_1x(const struct crowd *crowd, struct handset *handset,
                   enum load_procedure procedure)
{
    const char *to = crowd->config.text_to[0] != '\0' ? crowd->config.text_to : handset->config.min;
    struct fault fault;

    return procedure == LOAD_TEXT
               ? handset_send_text(handset, to, "A test message from s102 load.", false, &fault)
               : handset_register(handset, REG_TIMER, &fault);
}

bool crowd_concludes(const struct crowd *crowd, uint32_t mobile, enum load_procedure procedure,
                     const struct handset_event *event, struct load_cause *cause)
{
    *cause = (struct load_cause){ LOAD_SUCCEEDED, 0 };
    switch (event->kind) {
    case HANDSET_REGISTRATION_ACKNOWLEDGED:
        return procedure == LOAD_REGISTRATION;
    case HANDSET_REGISTRATION_REJECTED:
        if (procedure == NOT_BUSY)
            crowd->setup.rejected_later(crowd->setup.user, mobile);
        cause->outcome = LOAD_REGISTRATION_REJECTED;
        return procedure == LOAD_REGISTRATION;
    case HANDSET_REGISTRATION_FAILED:
        cause->outcome = LOAD_NO_1X_ANSWER;
        return procedure == LOAD_REGISTRATION;
    case HANDSET_ASSIGNED:
        return is_call(procedure);
    case HANDSET_CALL_FAILED:
        cause->outcome = event->message ? LOAD_CALL_REJECTED : LOAD_NO_1X_ANSWER;
        return is_call(procedure);
    case HANDSET_TEXT_SENT:
        return procedure == LOAD_TEXT;
    case HANDSET_TEXT_REFUSED:
        *cause = event->value < 0 ? (struct load_cause){ LOAD_NO_1X_ANSWER, 0 }
                                  : (struct load_cause){ LOAD_TEXT_REFUSED, event->value };
        return procedure == LOAD_TEXT;
    case HANDSET_MALFORMED:
        cause->outcome = LOAD_MALFORMED;
        return procedure != NOT_BUSY;
    default:
        return false;
    }
}

struct crowd *crowd_open(const struct crowd_config *config, const struct crowd_setup *setup,
                         struct fault *fault)
{
    const struct crowd_kind *kind = setup->target == LOAD_MME ? &mme_crowd_kind : &iws_crowd_kind;
    struct crowd *crowd = calloc(1, kind->size);

    fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    if (!crowd)
        return NULL;
    *crowd = (struct crowd){ kind, *config, *setup, .timers = { .now = clock_now() },
                             .random = random_seeded(0) };
    if (config->peer.port == 0)
        crowd->config.peer.port = kind->port;
    settings_init(&gcsna_settings, &crowd->gcsna);
    deadline_watcher_start(&crowd->deadline, setup->loop, timers_schedule.deadline,
                           timers_schedule.expire, &crowd->timers);
    if (addr_is_wildcard(&config->peer))
        fault_set(fault, S102_ERR_VALUE, "--peer must name one host");
    else if (config->local.family != S102_FAMILY_NONE &&
             config->local.family != config->peer.family)
        fault_set(fault, S102_ERR_VALUE, "--local and --peer have different IP versions");
    else if (kind->open(crowd, fault))
        return crowd;
    crowd_close(crowd);
    return NULL;
}

void crowd_close(struct crowd *crowd)
{
    if (!crowd)
        return;
    deadline_watcher_stop(&crowd->deadline);
    crowd->kind->close(crowd);
    free(crowd);
}

bool crowd_start(struct crowd *crowd, uint32_t mobile, enum load_procedure procedure, s102_time now)
{
    timers_set_time(&crowd->timers, now);
    return crowd->kind->start(crowd, mobile, procedure);
}

void crowd_time_out(struct crowd *crowd, uint32_t mobile, s102_time now)
{
    timers_set_time(&crowd->timers, now);
    crowd->kind->time_out(crowd, mobile);
}

bool crowd_is_quiet(const struct crowd *crowd)
{
    return crowd->kind->is_quiet(crowd);
}

/* Asks every descriptor of the process, which takes in the sockets under SCTP too. */
static uint64_t receive_drops(void)
{
    DIR *descriptors = opendir("/proc/self/fd");
    uint64_t drops = 0;

    if (!descriptors)
        return 0;
    for (const struct dirent *entry; (entry = readdir(descriptors));) {
        uint32_t memory[SK_MEMINFO_VARS] = { 0 };
        socklen_t size = sizeof memory;
        int64_t fd;

        if (text_to_number(entry->d_name, &fd) &&
            getsockopt((int)fd, SOL_SOCKET, SO_MEMINFO, memory, &size) == 0)
            drops += memory[SK_MEMINFO_DROPS];
    }
    closedir(descriptors);
    return drops;
}

struct load_readings crowd_read(const struct crowd *crowd)
{
    struct load_readings readings = crowd->kind->read(crowd);

    readings.socket_drops += receive_drops();
    readings.cpu = clock() * (S102_SECOND / CLOCKS_PER_SEC);
    return readings;
}
