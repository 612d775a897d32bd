/* S6a and S13: each request with its answer. */
#include "lab/analysis/core.h"

#include "base/identity.h"
#include "diameter/s6a.h"

static const struct command_row {
    enum diameter_command command;
    enum procedure_kind kind;
    enum direction direction; /* of the request */
} commands[] = {
    { DIAMETER_AUTHENTICATION_INFORMATION, PROCEDURE_AUTHENTICATION_INFO, UPLINK },
    { DIAMETER_UPDATE_LOCATION, PROCEDURE_UPDATE_LOCATION, UPLINK },
    { DIAMETER_CANCEL_LOCATION, PROCEDURE_CANCEL_LOCATION, DOWNLINK },
    { DIAMETER_INSERT_SUBSCRIBER_DATA, PROCEDURE_INSERT_DATA, DOWNLINK },
    { DIAMETER_DELETE_SUBSCRIBER_DATA, PROCEDURE_DELETE_DATA, DOWNLINK },
    { DIAMETER_PURGE_UE, PROCEDURE_PURGE, UPLINK },
    { DIAMETER_NOTIFY, PROCEDURE_NOTIFY, UPLINK },
    { DIAMETER_ME_IDENTITY_CHECK, PROCEDURE_EQUIPMENT_CHECK, UPLINK },
};

static const struct command_row *row_of(const struct diameter_message *m)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (commands[i].command == m->command &&
            (m->application == APPLICATION_S6A || m->application == APPLICATION_S13))
            return &commands[i];
    return NULL;
}

/* Neither a relay nor a failover changes these, so a request that is seen twice is one. */
static uint64_t session_key(const struct analysis *a, const struct diameter_message *m)
{
    const struct s102_bytes id = avp_data(m->avps, AVP_SESSION_ID);
    const uint64_t hash = id.data ? hash_bytes(&a->key, id.data, id.size) : 0;

    return (hash ^ ((uint64_t)m->end_to_end << 32 | m->command << 1)) | 1;
}

static void take_request(struct analysis *a, const struct diameter_message *m,
                         enum procedure_kind kind)
{
    struct s102_identity identity;
    struct party *party =
        party_get(a, ID_IMSI, s6a_read_imsi(m->avps, &identity) ? identity_key(&identity) : 0);

    if (!party)
        return;
    if (s102_identity_parse(&identity, S102_IDENTITY_MEID, s6a_read_terminal(m->avps).meid) ==
        S102_OK)
        party_learn(a, party, ID_MEID, identity_key(&identity));
    party_note(a, party);
    struct track *track = track_start(a, party, kind);

    if (track)
        table_insert(&a->sessions, &track->session, session_key(a, m));
}

static void take_answer(struct analysis *a, const struct diameter_message *m, struct track *track)
{
    const enum diameter_result result = diameter_result_of(m);
    struct party *party = track->tie.party;
    struct eps_vector vector;

    party_note(a, party);
    if (result % RESULT_3GPP / 1000 != RESULT_SUCCESS / 1000)
        track_fail(a, track, "diameter_", diameter_result_name(result));
    else
        track_succeed(a, track, NULL);
    /* The Authentication Request on S1 repeats this RAND, which shows whose connection it is. */
    if (m->command == DIAMETER_AUTHENTICATION_INFORMATION && s6a_read_eps_vector(m->avps, &vector))
        party_learn(a, party, ID_AKA_RAND, hash_bytes(&a->key, vector.rand, sizeof vector.rand));
}

void watch_s6a(struct analysis *a)
{
    const struct s102_bytes data = a->current.message->data;

    if (data.size < DIAMETER_HEADER_SIZE || data.data[0] != DIAMETER_VERSION ||
        bits_get(data.data, 8, 24) != data.size) {
        analysis_check_whole(a);
        return;
    }
    const struct diameter_message m = diameter_message_of(data);
    const struct command_row *row = row_of(&m);
    const bool is_request = m.flags & DIAMETER_REQUEST;

    if (diameter_check(m.avps, NULL).result != RESULT_SUCCESS)
        analysis_check_whole(a);
    if (!row)
        return;
    struct track *track = TABLE_FIND(&a->sessions, session_key(a, &m), struct track, session);

    a->current.interface = ON_S6A;
    note_peers(a, is_request == (row->direction == UPLINK) ? UPLINK : DOWNLINK, SITE_MME, SITE_HSS);
    if (track && is_request)
        track_advance(a, track);
    else if (is_request)
        take_request(a, &m, row->kind);
    else if (track)
        take_answer(a, &m, track);
}
