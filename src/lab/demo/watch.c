/* Turns the demo network's traffic into ladder rows. */
#include "lab/demo/network.h"

#include "base/addr.h"
#include "lab/layers.h"
#include "lab/summary.h"
#include <string.h>

static void add_row(struct network *network, enum party from, enum party to, bool lost,
                    const char *text)
{
    ladder_add(&network->ladder,
               (struct ladder_row){ clock_now(), from, to, lost, network->hiding, "" }, text);
}

void network_note(struct network *network, enum party party, const char *text)
{
    add_row(network, party, party, false, text);
}

void network_watch_radio(void *user, const struct radio *radio, enum direction direction,
                         const char *message)
{
    struct network *network = user;
    const enum party ue = radio == network->first_radio ? UE_A : UE_B;
    const enum party enb =
        network->mmes[1] && radio->enb == enb_link_enb(network->enbs[SECOND_MME_CELL]) ? ENB_2
                                                                                       : ENB_1;

    add_row(network, direction == UPLINK ? ue : enb, direction == UPLINK ? enb : ue, false,
            message);
}

static bool is_ours(const struct network *network, enum party party)
{
    if (party == IWS)
        return network->iws != NULL;
    if (party == HSS)
        return network->hss != NULL;
    return party < MME_1 || network->mmes[0] != NULL;
}

/* Which MME has an end of this message. On Diameter only its Origin-Host tells, so the port of its
 * connection is remembered from the capability exchange. */
static enum party mme_in(struct network *network, const struct traffic *traffic,
                         const struct s102_addr *end)
{
    if (!network->mmes[1])
        return MME_1;
    if (traffic->protocol == PROTOCOL_S1AP)
        return addr_same_host(end, &network->addresses[MME_2]) ? MME_2 : MME_1;
    if (traffic->protocol == PROTOCOL_A21) {
        const struct s102_addr second = mme_service_s102(network->mmes[1]);

        return addr_equal(end, &second) ? MME_2 : MME_1;
    }
    const char *origin = network->mme_configs[1].subscribers.net.node.host;

    if (end == traffic->source &&
        memmem(traffic->message.data, traffic->message.size, origin, strlen(origin)))
        network->second_diameter_end = *end;
    return addr_equal(end, &network->second_diameter_end) ? MME_2 : MME_1;
}

static void find_parties(struct network *network, const struct traffic *traffic, enum party *from,
                         enum party *to)
{
    const enum party server = traffic->protocol == PROTOCOL_A21 ? IWS : HSS;
    bool from_mme = !addr_equal(traffic->source, &network->addresses[server]);

    if (traffic->protocol == PROTOCOL_S1AP)
        from_mme = network->mmes[0] ? addr_equal(traffic->source, &network->addresses[MME_1]) ||
                                          addr_equal(traffic->source, &network->addresses[MME_2])
                                    : !traffic->sent;
    const enum party mme =
        mme_in(network, traffic, from_mme ? traffic->source : traffic->destination);
    const enum party other = traffic->protocol != PROTOCOL_S1AP ? server
                             : mme == MME_2                     ? ENB_2
                                                                : ENB_1;

    *from = from_mme ? mme : other;
    *to = from_mme ? other : mme;
}

/* "#3" for the third request of a flow, for its resends and for its Ack. */
static void add_number(struct network *network, const struct node *a21, struct text *line)
{
    const struct node *id = node_child(a21, "correlation_id");
    const struct node *type = node_child(a21, "message_type");
    size_t index = 0;

    if (!id || !type || network->hiding)
        return;
    while (index < network->request_count && network->requests[index] != id->number)
        index++;
    const bool is_known = index < network->request_count;

    if (!is_known && (type->number == A21_ACK || index == NUMBERED_REQUESTS))
        return;
    if (!is_known)
        network->requests[network->request_count++] = (uint32_t)id->number;
    text_format(line, "#%zu %s", index + 1, is_known && type->number != A21_ACK ? "resend: " : "");
}

static void describe(struct network *network, const struct traffic *traffic, enum party from,
                     struct text *line)
{
    static const enum layer layers[] = { [PROTOCOL_A21] = LAYER_A21,
                                         [PROTOCOL_S1AP] = LAYER_S1AP,
                                         [PROTOCOL_DIAMETER] = LAYER_DIAMETER };
    const enum layer layer = layers[traffic->protocol];
    struct node *root = tree_reset(&network->tree);
    struct fault fault;
    const bool valid = layer_decode(layer, traffic->message, from == IWS ? DOWNLINK : UPLINK,
                                    &network->tree, root, &fault);
    const struct node *fields = node_child(root, layer_key(layer));

    if (layer == LAYER_A21)
        add_number(network, fields, line);
    summary_write(fields, SUMMARY_BRIEF, line);
    if (!valid)
        text_format(line, " MALFORMED: %s", fault.text);
}

/* A message between two of our own parts is seen twice, and drawn when it is sent. */
bool network_watch(void *user, const struct traffic *traffic)
{
    struct network *network = user;
    char buffer[LADDER_TEXT_SIZE];
    struct text line = TEXT_IN(buffer);
    enum party from;
    enum party to;

    find_parties(network, traffic, &from, &to);
    if (!traffic->sent && is_ours(network, from)) {
        network->in_flight -= network->in_flight > 0;
        return true;
    }
    const bool lost =
        traffic->sent && traffic->protocol == PROTOCOL_A21 && network->to_lose[from] > 0;

    network->to_lose[from] -= lost;
    network->in_flight += traffic->sent && !lost && is_ours(network, to);
    describe(network, traffic, from, &line);
    if (!strstr(buffer, "Device Watchdog"))
        add_row(network, from, to, lost, buffer);
    return !lost;
}
