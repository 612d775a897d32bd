#include "control/roles.h"

#include "io/hss_service.h"

static struct hss *hss_of(const void *holder)
{
    return hss_service_hss(*(struct hss_service *const *)holder);
}

static bool counter(const void *holder, size_t index, struct s102_counter *found)
{
    return hss_counter(hss_of(holder), index, found);
}

static bool gauge(const void *holder, size_t index, struct s102_counter *found)
{
    *found = (struct s102_counter){ "diameter_peers", "Diameter connections",
                                    diameter_node_peer_count(hss_node(hss_of(holder))) };
    return index == 0;
}

static void add_peer(void *peers, const struct diameter_peer_info *peer)
{
    json_array_append_new(peers, json_pack("{ss ss}", "address", ADDR_TEXT(&peer->link.remote),
                                           "interface", "diameter"));
    api_set_text(json_array_get(peers, json_array_size(peers) - 1), "name", peer->host);
}

static void describe_peers(const void *holder, json_t *peers)
{
    diameter_node_list_peers(hss_node(hss_of(holder)), add_peer, peers);
}

const struct control_role hss_control = {
    .name = "hss",
    .counter = counter,
    .gauge = gauge,
    .describe_peers = describe_peers,
};
