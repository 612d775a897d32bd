#include "lab/analysis/connection.h"

#include "base/addr.h"
#include <stdlib.h>

/* A connection whose release the capture missed is forgotten after this silence, or when the limit
 * is reached. The next tunnelled PDU finds its mobile again. */
#define CONNECTION_LIFE (S102_SECOND * 3600)
enum { MAX_CONNECTIONS = 1 << 20, MAX_NAMESAKES = 64 };

struct connection {
    struct table_entry by_enb_id, by_mme_id;
    bool has_enb_id, has_mme_id;
    uint32_t enb_ue_id;
    struct s102_addr enb, mme;
    struct party *party;
    struct timer timer;
    s102_time opened;
    uint64_t serial; /* the count of messages when it was last used */
};

static const struct s102_addr *enb_address(const struct analysis *a)
{
    return a->current.direction == UPLINK ? &a->current.message->source
                                          : &a->current.message->destination;
}

static const struct s102_addr *mme_address(const struct analysis *a)
{
    return a->current.direction == UPLINK ? &a->current.message->destination
                                          : &a->current.message->source;
}

static uint64_t enb_key(const struct analysis *a, uint32_t enb_ue_id)
{
    const struct packed_addr address = addr_packed(enb_address(a));

    return hash_bytes(&a->key, &address, sizeof address) ^ enb_ue_id;
}

static void unindex(struct analysis *a, struct connection *connection)
{
    if (connection->has_enb_id)
        table_remove(&a->by_enb_id, &connection->by_enb_id);
    if (connection->has_mme_id)
        table_remove(&a->by_mme_id, &connection->by_mme_id);
    connection->has_enb_id = connection->has_mme_id = false;
}

void party_disconnect(struct analysis *a, struct party *party)
{
    struct connection *connection = party->connection;

    if (!connection)
        return;
    unindex(a, connection);
    timer_stop(&connection->timer);
    free(connection);
    a->connection_count--;
    party->connection = NULL;
    ledger_release(a, party);
    party_doubt(a, party);
}

static void close_stalest(struct analysis *a)
{
    party_disconnect(
        a, CONTAINER_OF(a->connection_timers.running.next, struct connection, timer.link)->party);
}

static void connection_expired(struct timer *timer, void *user)
{
    party_disconnect(user, CONTAINER_OF(timer, struct connection, timer)->party);
}

void party_connections_init(struct analysis *a)
{
    timer_queue_init(&a->connection_timers, &a->timers, connection_expired, a);
}

void parties_disconnect(struct analysis *a)
{
    while (a->connection_count > 0)
        close_stalest(a);
}

/* The MME's id finds a connection after a handover, and over another path of a multi-homed
 * association. */
static struct connection *find_by_mme_id(struct analysis *a, const struct s1ap_message *m,
                                         bool has_enb_id, bool is_new)
{
    struct connection *found = NULL;
    size_t count = 0;

    for (struct table_entry *entry = table_find(&a->by_mme_id, m->mme_ue_id); entry;
         entry = table_find_next(entry)) {
        found = CONTAINER_OF(entry, struct connection, by_mme_id);
        if (addr_equal(&found->mme, mme_address(a)) ||
            (has_enb_id && found->enb_ue_id == m->enb_ue_id && !is_new &&
             found->enb.port == enb_address(a)->port && found->mme.port == mme_address(a)->port))
            return found;
        count++;
    }
    if (count >= MAX_NAMESAKES)
        party_disconnect(a, found->party);
    return NULL;
}

static struct connection *find_by_enb_id(const struct analysis *a, const struct s1ap_message *m)
{
    return TABLE_FIND(&a->by_enb_id, enb_key(a, m->enb_ue_id), struct connection, by_enb_id);
}

static void update(struct analysis *a, struct connection *connection, const struct s1ap_message *m,
                   bool has_enb_id)
{
    if (has_enb_id && (!connection->has_enb_id || connection->enb_ue_id != m->enb_ue_id ||
                       !addr_equal(&connection->enb, enb_address(a)))) {
        if (connection->has_enb_id)
            table_remove(&a->by_enb_id, &connection->by_enb_id);
        table_insert(&a->by_enb_id, &connection->by_enb_id, enb_key(a, m->enb_ue_id));
        connection->has_enb_id = true;
        connection->enb_ue_id = m->enb_ue_id;
        connection->enb = *enb_address(a);
    }
    if (m->has_mme_ue_id && !connection->has_mme_id) {
        table_insert(&a->by_mme_id, &connection->by_mme_id, m->mme_ue_id);
        connection->has_mme_id = true;
    }
    connection->mme = *mme_address(a);
    connection->serial = a->results.messages;
    timer_start(&a->connection_timers, &connection->timer, CONNECTION_LIFE);
}

static struct party *open_for(struct analysis *a, struct party *party, const struct s1ap_message *m)
{
    if (!party)
        return NULL;
    party_disconnect(a, party);
    if (a->connection_count == MAX_CONNECTIONS)
        close_stalest(a);
    party->connection = analysis_alloc(a, sizeof *party->connection);
    if (!party->connection)
        return NULL;
    a->connection_count++;
    party->connection->party = party;
    party->connection->opened = a->timers.now;
    update(a, party->connection, m, true);
    return party;
}

struct party *party_connect(struct analysis *a, const struct s1ap_message *m, uint64_t s_tmsi)
{
    struct connection *stale = find_by_enb_id(a, m);

    if (stale)
        party_disconnect(a, stale->party);
    return open_for(a, party_get(a, ID_S_TMSI, s_tmsi), m);
}

struct party *party_of_connection(struct analysis *a, const struct s1ap_message *m, bool opens)
{
    const bool has_enb_id = m->has_enb_ue_id && !m->mme_id_alone;
    struct connection *connection = has_enb_id ? find_by_enb_id(a, m) : NULL;

    if (connection && connection->has_mme_id && m->has_mme_ue_id &&
        connection->by_mme_id.key != m->mme_ue_id) {
        if (!opens)
            return NULL;
        party_disconnect(a, connection->party);
        connection = NULL;
    }
    if (m->has_mme_ue_id && (!connection || !connection->has_mme_id)) {
        struct connection *known = find_by_mme_id(a, m, has_enb_id, connection != NULL);

        if (known && connection)
            party_disconnect(a, known->party); /* the MME has given its id anew */
        else if (known && (opens || !has_enb_id || known->enb_ue_id == m->enb_ue_id))
            connection = known;
    }
    if (!connection)
        return opens && has_enb_id ? open_for(a, party_new(a), m) : NULL;
    update(a, connection, m, has_enb_id);
    return connection->party;
}

void party_hand_over(struct analysis *a, struct party *from, struct party *to)
{
    if (!from->connection)
        return;
    /* Of two, the older was never seen to be released. */
    if (to->connection && to->connection->serial > from->connection->serial) {
        party_disconnect(a, from);
        return;
    }
    party_disconnect(a, to);
    to->connection = from->connection;
    to->connection->party = to;
    from->connection = NULL;
    party_doubt(a, from);
}

void party_rebind(struct analysis *a, struct party *from, struct party *to)
{
    const uint64_t s_tmsi = party_key(from, ID_S_TMSI);

    if (!from->connection)
        return;
    FOR_EACH_TRACK (track, from)
        if (track->on_s1 && track->procedure.subject.elapsed >= from->connection->opened)
            tie_move(a, &track->tie, to);
    party_forget(a, from, ID_S_TMSI);
    party_learn(a, to, ID_S_TMSI, s_tmsi);
    ledger_release(a, from);
    party_disconnect(a, to);
    party_hand_over(a, from, to);
    party_tidy(a, to);
}

/* Under ciphering an S-TMSI passes to another mobile unseen. */
struct party *party_identify(struct analysis *a, struct party *party, enum party_id id,
                             uint64_t key)
{
    const uint64_t known = party_key(party, id);

    if (key != 0 && known != 0 && known != key && party->connection) {
        struct party *owner = party_find(a, id, key);
        struct party *actual = owner && !(id == ID_MIN && owner->shares_min) ? owner : party_new(a);

        if (actual) {
            party_rebind(a, party, actual);
            party = actual;
        }
    }
    party_learn(a, party, id, key);
    return party;
}
