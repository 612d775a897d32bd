#include "lab/misbehave.h"

#include "base/hash.h"
#include "lab/tester/step.h"
#include <stdlib.h>
#include <string.h>

enum action {
    LOSE,
    DOUBLE,
    CUT, /* the last octet */
    REMOVE,
    SET,
    TOGGLE, /* the bits of `value` */
    NUMBER, /* each message differently, from 0 to `value` */
};

enum { IWS = 1 << DEVICE_IWS, MME = 1 << DEVICE_MME, BOTH = IWS | MME };

struct misbehaviour {
    unsigned devices;
    struct misbehaviour_info info;
    enum filter_point point;
    /* Each is PATH, !PATH, PATH=NAME, or "repeated" for a request that has passed before. */
    const char *when[2];
    enum action action;
    const char *path;
    int64_t value;
};

#define OUT FILTER_S102_OUT
#define IN FILTER_S102_IN
#define S1 FILTER_S1_OUT
#define ACK "message_type=ack"
#define SIGNALING "message_type=air_interface_signaling"
#define TUNNELLED "message=downlink_s1_cdma2000_tunnelling"

// clang-format off
static const struct misbehaviour misbehaviours[] = {
    { BOTH, { "wrong-correlation", "Acks have another correlation ID.", "ack-correlation" },
      OUT, { ACK }, TOGGLE, "correlation_id", 0x10000 },
    { BOTH, { "zero-correlation-ignored", "A request with correlation ID 0 is dropped.", "ack-correlation-extremes" },
      IN, { "correlation_id=0" }, LOSE, NULL, 0 },
    { BOTH, { "no-ack", "No Ack is sent.", "ack-correlation" },
      OUT, { ACK }, LOSE, NULL, 0 },
    { BOTH, { "double-ack", "Each Ack is sent twice.", "ack-only-once" },
      OUT, { ACK }, DOUBLE, NULL, 0 },
    { BOTH, { "cause-in-every-ack", "Acks have a cause although all went well.", "ack-correlation" },
      OUT, { ACK, "!cause" }, SET, "cause", S102_CAUSE_UNSPECIFIED },
    { BOTH, { "never-a-cause", "Refusals look like success.", "missing-identity" },
      OUT, { ACK }, REMOVE, "cause", 0 },
    { BOTH, { "wrong-identity-in-ack", "Acks name no IMSI, but an empty identity.", "ack-identity" },
      OUT, { ACK }, REMOVE, "mobile_identity.imsi", 0 },
    { BOTH, { "acks-an-ack", "An Ack is answered like a request.", "ack-is-not-acknowledged" },
      IN, { ACK }, SET, "message_type", 4 },
    { BOTH, { "ignores-acks", "Requests are resent although they were acknowledged.", "ack-stops-tack" },
      IN, { ACK }, LOSE, NULL, 0 },
    { BOTH, { "ignores-refusals", "Requests are resent after an Ack with a cause.", "cause-rejection" },
      IN, { ACK, "cause" }, LOSE, NULL, 0 },
    { BOTH, { "needs-identity-in-ack", "An Ack that names no mobile does not count.", "ack-without-identity" },
      IN, { ACK, "!mobile_identity" }, LOSE, NULL, 0 },
    { BOTH, { "no-resend", "An unanswered request is not sent again.", "tack-spacing-and-retries" },
      OUT, { "repeated" }, LOSE, NULL, 0 },
    { BOTH, { "early-resend", "Signalling is sent again at once.", "tack-not-early" },
      OUT, { SIGNALING }, DOUBLE, NULL, 0 },
    { BOTH, { "resend-with-new-correlation", "A resend has another correlation ID.", "resend-unanswered" },
      OUT, { "repeated" }, NUMBER, "correlation_id", UINT32_MAX },
    { BOTH, { "acts-twice", "A repeated request is acted on again.", "duplicate-acted-on-once" },
      IN, { "repeated" }, NUMBER, "service_option", UINT16_MAX },
    { BOTH, { "silent-on-duplicate", "A repeated request gets no Ack.", "duplicate-acknowledged-again" },
      IN, { "repeated" }, LOSE, NULL, 0 },
    { BOTH, { "refuses-unknown-elements", "Signalling with an unknown element is refused.", "element-unknown" },
      IN, { "other" }, REMOVE, "gcsna", 0 },
    { BOTH, { "cuts-signaling", "Signalling lacks its last octet.", "ack-stops-tack" },
      OUT, { SIGNALING }, CUT, NULL, 0 },

    { IWS, { "keeps-old-mme", "A redirection is acknowledged, but nothing moves.", "redirection-moves-pages" },
      IN, { "event=redirection" }, SET, "event", 4 },
    { IWS, { "ignores-power-down", "A mobile is still paged after a power-down.", "event-power-down-ends-tunnel" },
      IN, { "event=power_down" }, SET, "event", 4 },
    { IWS, { "no-l2-ack", "No L2 Ack is sent.", "registration-power-up" },
      IN, { "gcsna.0.ack_required" }, SET, "gcsna.0.ack_required", 0 },
    { IWS, { "wrong-l2-sequence", "L2 Acks have another sequence number.", "registration-power-up" },
      OUT, { "gcsna.0.ack_sequence" }, TOGGLE, "gcsna.0.ack_sequence", 1 },
    { IWS, { "no-sequence-wrap", "Sequence number 0 gets no L2 Ack.", "gcsna-sequence-wrap" },
      IN, { "gcsna.0.sequence=0" }, SET, "gcsna.0.ack_required", 0 },
    { IWS, { "no-gcsna-duplicates", "A repeated Origination gets another channel.", "gcsna-duplicate-acted-on-once" },
      IN, { "gcsna.0.pdus.0.msg_type=origination" }, NUMBER, "gcsna.0.sequence", 63 },
    { IWS, { "first-pdu-only", "Of two GCSNA messages, the second is lost.", "gcsna-two-messages" },
      IN, { SIGNALING }, REMOVE, "gcsna.1", 0 },
    { IWS, { "wrong-handoff-status", "Success and failure are swapped.", "call-originating" },
      OUT, { "gcsna_status.status" }, TOGGLE, "gcsna_status.status", 3 },
    { IWS, { "no-handoff-status", "A handoff's result has no status.", "srvcc" },
      OUT, { "gcsna_status.status" }, REMOVE, "gcsna_status", 0 },
    { IWS, { "ignores-pilots", "The reported pilots are not used.", "call-strongest-pilot" },
      IN, { SIGNALING }, REMOVE, "pilot_list", 0 },
    { IWS, { "ignores-rand", "RANDC is not checked.", "registration-wrong-randc" },
      IN, { SIGNALING }, REMOVE, "rand", 0 },
    { IWS, { "cell-in-downlink", "Downlinks have a Reference Cell ID.", "downlink-elements" },
      OUT, { SIGNALING }, SET, "reference_cell.cell", 1 },
    { IWS, { "wrong-reply-sequence", "A text is acknowledged under another number.", "text-originating" },
      OUT, { "gcsna.0.pdus.0.l3.sms.cause_codes" }, TOGGLE, "gcsna.0.pdus.0.l3.sms.cause_codes.reply_seq", 1 },

    { MME, { "drops-rand", "The RAND is not passed on.", "uplink-rand" },
      OUT, { SIGNALING }, REMOVE, "rand", 0 },
    { MME, { "drops-cell", "The Reference Cell ID is left out.", "uplink-cell" },
      OUT, { SIGNALING }, REMOVE, "reference_cell", 0 },
    { MME, { "wrong-cell", "The Reference Cell ID names another sector.", "uplink-cell" },
      OUT, { "reference_cell" }, TOGGLE, "reference_cell.sector", 2 },
    { MME, { "drops-pilots", "The Pilot List is not passed on.", "srvcc-pilots" },
      OUT, { SIGNALING }, REMOVE, "pilot_list", 0 },
    { MME, { "drops-bands", "The band classes are not passed on.", "srvcc-bands" },
      OUT, { SIGNALING }, REMOVE, "mobile_subscription", 0 },
    { MME, { "drops-emergency-flag", "An emergency call is not marked.", "fallback-emergency" },
      OUT, { "gcsna_status.gec=1" }, REMOVE, "gcsna_status", 0 },
    { MME, { "changes-uplink", "A bit of an uplink PDU is flipped.", "uplink-pdu" },
      OUT, { "gcsna.0.sequence" }, TOGGLE, "gcsna.0.sequence", 1 },
    { MME, { "changes-downlink", "A bit of a downlink PDU is flipped.", "downlink-pdu" },
      S1, { TUNNELLED, "pdu.sequence" }, TOGGLE, "pdu.sequence", 1 },
    { MME, { "first-pdu-only", "Of two GCSNA messages, the second is lost.", "downlink-two-pdus" },
      IN, { SIGNALING }, REMOVE, "gcsna.1", 0 },
    { MME, { "wrong-handoff-status", "Success and failure are swapped.", "enhanced-fallback" },
      S1, { "ho_status" }, TOGGLE, "ho_status", 1 },
    { MME, { "no-handoff-status", "The eNB is given no status.", "srvcc" },
      S1, { TUNNELLED }, REMOVE, "ho_status", 0 },
    { MME, { "wrong-rat", "Downlinks are marked as HRPD.", "downlink-pdu" },
      S1, { TUNNELLED }, SET, "rat_type", 0 },
    { MME, { "no-power-down", "The IWS is not told of a detach.", "detach-switch-off" },
      OUT, { "event=power_down" }, LOSE, NULL, 0 },
    { MME, { "wrong-event", "A detach is reported as a redirection.", "detach-switch-off" },
      OUT, { "event=power_down" }, SET, "event", 0x0b },
    { MME, { "no-paging", "An idle UE is not paged.", "paging" },
      S1, { "message=paging" }, LOSE, NULL, 0 },
    { MME, { "pages-in-cs-domain", "An idle UE is paged in the CS domain.", "paging" },
      S1, { "message=paging" }, SET, "cn_domain", 1 },
    { MME, { "no-fallback-indicator", "The eNB is not told to fall back.", "fallback-connected" },
      S1, { "csfb" }, REMOVE, "csfb", 0 },
    { MME, { "no-srvcc-possible", "The eNB is not told that SRVCC is possible.", "srvcc-possible" },
      S1, { "srvcc_possible" }, REMOVE, "srvcc_possible", 0 },
    { MME, { "no-error-indication", "Faulty S1AP gets no answer.", "s1-unknown-ue" },
      S1, { "message=error_indication" }, LOSE, NULL, 0 },
    { MME, { "no-reset-acknowledge", "A Reset gets no answer.", "s1-reset" },
      S1, { "message=reset_acknowledge" }, LOSE, NULL, 0 },
};
// clang-format on

/* So many requests in each direction are remembered, to know a repeated one. */
enum { REMEMBERED = 4096, POINTS = FILTER_S1_OUT + 1 };

struct misbehaving {
    struct filter filter;
    enum device device;
    bool chosen[COUNT_OF(misbehaviours)];
    struct tree tree;
    uint64_t counter;
    struct side {
        uint64_t digests[REMEMBERED];
        size_t count;
        uint8_t octets[LAYER_MAX_MESSAGE];
    } sides[POINTS];
};

static const struct setting rows[] = {
    { SETTING("misbehave", TEXT, struct misbehave_config, names),
      .help = "Commit these faults on purpose. 'list' shows them all.", .placeholder = "NAME,...",
      .needs_restart = true },
};

const struct settings misbehave_settings = { .rows = rows, .count = COUNT_OF(rows) };

static bool is_for(const struct misbehaviour *row, enum device device)
{
    return (row->devices >> device & 1) != 0;
}

bool misbehaviour_info(enum device device, size_t index, struct misbehaviour_info *info)
{
    for (size_t i = 0; i < COUNT_OF(misbehaviours); i++) {
        if (is_for(&misbehaviours[i], device) && index-- == 0) {
            *info = misbehaviours[i].info;
            return true;
        }
    }
    return false;
}

bool misbehave_list(const struct misbehave_config *config, enum device device, FILE *out)
{
    struct misbehaviour_info info;

    if (strcmp(config->names, "list") != 0)
        return false;
    fprintf(out, "%-29s%-55s%s\n", "NAME", "FAULT", "CAUGHT BY");
    for (size_t i = 0; misbehaviour_info(device, i, &info); i++)
        fprintf(out, "%-29s%-55s%s\n", info.name, info.help, info.caught_by);
    return true;
}

static bool is_repeated(struct side *side, struct s102_bytes message)
{
    const uint64_t digest = hash_bytes(&(struct hash_key){ 0 }, message.data, message.size);

    for (size_t i = 0; i < MIN_OF(side->count, REMEMBERED); i++)
        if (side->digests[i] == digest)
            return true;
    side->digests[side->count++ % REMEMBERED] = digest;
    return false;
}

static bool holds(const char *condition, struct node *fields, bool repeated)
{
    char path[100];
    int64_t number;

    if (!condition || strcmp(condition, "repeated") == 0)
        return !condition || repeated;
    if (condition[0] == '!')
        return !node_find(fields, condition + 1);
    text_copy(path, sizeof path, condition);
    char *wanted = strchr(path, '=');

    if (wanted)
        *wanted++ = '\0';
    const struct node *node = node_find(fields, path);

    if (!node || !wanted)
        return node != NULL;
    return text_to_number(wanted, &number)
               ? node->number == number
               : strcmp(node->label ? node->label : node->text, wanted) == 0;
}

/* Makes the number at a path, and the groups on the way, if they are not there. */
static struct node *number_at(struct tree *tree, struct node *group, const char *path)
{
    struct node *node = node_find(group, path);
    const size_t length = strcspn(path, ".");

    if (node)
        return node;
    const char *name = tree_copy(tree, path, length);

    if (path[length] == '\0')
        return tree_add_number(tree, group, name, 0);
    node = node_find(group, name);
    return number_at(tree, node ? node : tree_add(tree, group, name, NODE_GROUP),
                     path + length + 1);
}

static void change(struct misbehaving *m, const struct misbehaviour *row, struct node *fields)
{
    struct node *node = row->action == REMOVE ? node_find(fields, row->path)
                                              : number_at(&m->tree, fields, row->path);

    if (node && row->action == REMOVE)
        node_remove(node);
    else if (node)
        node->number = row->action == SET      ? row->value
                       : row->action == TOGGLE ? node->number ^ row->value
                                               : (int64_t)(++m->counter & (uint64_t)row->value);
}

/* A message that cannot be decoded, or not be encoded after the change, goes on as it was. */
static unsigned apply(struct filter *filter, enum filter_point point, struct s102_bytes *message)
{
    struct misbehaving *m = CONTAINER_OF(filter, struct misbehaving, filter);
    struct side *side = &m->sides[point];
    const enum layer layer = point == FILTER_S1_OUT ? LAYER_S1AP : LAYER_A21;
    const bool up = (direction_to(m->device, layer) == UPLINK) == (point == FILTER_S102_IN);
    struct node *root = tree_reset(&m->tree);
    unsigned copies = 1;
    bool changed = false, cut = false;
    struct s102_bytes encoded;
    struct fault fault;

    if (!layer_decode(layer, *message, up ? UPLINK : DOWNLINK, &m->tree, root, &fault))
        return 1;
    const bool repeated =
        layer == LAYER_A21 && !holds(ACK, root->first, false) && is_repeated(side, *message);

    for (size_t i = 0; i < COUNT_OF(misbehaviours); i++) {
        const struct misbehaviour *row = &misbehaviours[i];

        if (!m->chosen[i] || row->point != point || !holds(row->when[0], root->first, repeated) ||
            !holds(row->when[1], root->first, repeated))
            continue;
        if (row->action == LOSE)
            return 0;
        copies += row->action == DOUBLE;
        cut |= row->action == CUT;
        changed |= row->path != NULL;
        if (row->path)
            change(m, row, root->first);
    }
    if (changed &&
        layer_encode(layer, &m->tree, root, up ? UPLINK : DOWNLINK, side->octets, &encoded, &fault))
        *message = encoded;
    message->size -= cut;
    return copies;
}

static bool choose(const struct misbehave_config *config, enum device device, bool *chosen,
                   struct fault *fault)
{
    struct misbehave_config copy = *config;
    char *rest = NULL;

    for (char *name = strtok_r(copy.names, ", ", &rest); name; name = strtok_r(NULL, ", ", &rest)) {
        struct nearest nearest = { .typed = name };
        size_t i = 0;

        for (; i < COUNT_OF(misbehaviours); i++) {
            if (!is_for(&misbehaviours[i], device))
                continue;
            if (name_equal(misbehaviours[i].info.name, name))
                break;
            nearest_offer(&nearest, misbehaviours[i].info.name);
        }
        if (i == COUNT_OF(misbehaviours))
            return fault_set(fault, S102_ERR_VALUE,
                             "misbehave: there is no '%.60s'; the nearest is '%s'", name,
                             nearest.best);
        chosen[i] = true;
    }
    return true;
}

bool misbehave_check(const struct misbehave_config *config, enum device device, struct fault *fault)
{
    bool chosen[COUNT_OF(misbehaviours)];

    return strcmp(config->names, "list") == 0 || choose(config, device, chosen, fault);
}

bool misbehave_new(const struct misbehave_config *config, enum device device,
                   struct filter **filter, struct fault *fault)
{
    struct misbehaving *m = config->names[0] != '\0' ? calloc(1, sizeof *m) : NULL;

    *filter = NULL;
    if (!m)
        return config->names[0] == '\0' || fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    m->filter.apply = apply;
    m->device = device;
    if (!choose(config, device, m->chosen, fault)) {
        free(m);
        return false;
    }
    *filter = &m->filter;
    return true;
}

void misbehave_free(struct filter *filter)
{
    if (!filter)
        return;
    struct misbehaving *m = CONTAINER_OF(filter, struct misbehaving, filter);

    tree_free(&m->tree);
    free(m);
}
