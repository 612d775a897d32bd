#include "support/sctp_peers.h"

#include <pcap/pcap.h>
#include <stdio.h>
#include <sys/wait.h>

uint64_t sctp_digest(uint64_t digest, const struct sctp_message *message)
{
    const struct hash_key key = { { digest, (uint64_t)message->ppid << 16 | message->stream } };

    return hash_bytes(&key, message->data.data, message->data.size);
}

struct sctp_message sctp_test_message(uint16_t stream, size_t size, uint32_t seed)
{
    static uint8_t octets[SCTP_MAX_MESSAGE + 1];

    for (size_t i = 0; i < size; i++)
        octets[i] = (uint8_t)((seed >> i % 4 * 8) + i % 251);
    return (struct sctp_message){ stream, 0x01020304 + seed, { octets, size } };
}

static void react(struct sctp_peer *peer)
{
    if (peer->react)
        peer->react(peer);
}

static void up(void *user, struct sctp_assoc *assoc, s102_time now)
{
    struct sctp_peer *peer = user;

    (void)now;
    assert_null(sctp_assoc_user(assoc));
    sctp_assoc_set_user(assoc, peer);
    peer->assoc = assoc;
    peer->info = *sctp_assoc_info(assoc);
    peer->ups++;
    react(peer);
}

static void received(void *user, struct sctp_assoc *assoc, const struct sctp_message *message,
                     s102_time now)
{
    struct sctp_peer *peer = user;

    (void)now;
    assert_ptr_equal(sctp_assoc_user(assoc), peer);
    peer->received++;
    peer->digest = sctp_digest(peer->digest, message);
    if (peer->echo)
        assert_int_equal(sctp_assoc_send(assoc, message), SCTP_SEND_OK);
    react(peer);
}

static void down(void *user, struct sctp_assoc *assoc, enum sctp_down_reason reason, s102_time now)
{
    struct sctp_peer *peer = user;
    const struct sctp_message message = sctp_test_message(0, 1, 0);

    (void)now;
    assert_int_equal(sctp_assoc_send(assoc, &message), SCTP_SEND_CLOSED);
    peer->downs++;
    peer->reason = reason;
    react(peer);
}

static void connect_failed(void *user, const char *why, s102_time pause)
{
    struct sctp_peer *peer = user;

    (void)why;
    assert_in_range(pause, 1, peer->config.reconnect_max);
    peer->failures++;
}

static const struct sctp_handlers handlers = { up, received, down, connect_failed };

struct sctp_peer *sctp_peer_new(enum sctp_mode mode)
{
    struct sctp_peer *peer = scratch(sizeof *peer);

    if (!sctp_mode_available(mode, &peer->fault)) {
        print_message("skipped: %s\n", peer->fault.text);
        skip();
    }
    settings_init(&sctp_settings, &peer->config);
    peer->loop = ev_default_loop(0);
    peer->config.mode = mode;
    peer->config.udp_port = 0;
    peer->config.rto_min = 100 * S102_MILLISECOND;
    peer->config.sack_delay = 10 * S102_MILLISECOND;
    peer->config.reconnect_max = 50 * S102_MILLISECOND;
    return peer;
}

bool sctp_peer_listen(struct sctp_peer *peer, const char *addresses)
{
    struct s102_addr local[MAX_LIST_SETTING];
    struct sctp_setup setup = { peer->loop, &peer->config, &handlers, peer, local, 0 };

    while (*addresses) {
        const size_t length = strcspn(addresses, " ");

        assert_int_equal(
            s102_addr_parse(&local[setup.local_count++], format("%.*s", (int)length, addresses), 0),
            S102_OK);
        addresses += length + (addresses[length] == ' ');
    }
    peer->endpoint = sctp_endpoint_listen(&setup, &peer->fault);
    return peer->endpoint != NULL;
}

void sctp_peer_connect(struct sctp_peer *peer, const char *local, struct s102_addr remote,
                       uint16_t udp_port)
{
    struct s102_addr own = { 0 };
    const struct sctp_setup setup = { peer->loop, &peer->config, &handlers,
                                      peer,       &own,          local != NULL };

    if (local)
        assert_int_equal(s102_addr_parse(&own, local, 0), S102_OK);
    if (udp_port)
        peer->config.peer_udp_port = udp_port;
    peer->endpoint = sctp_endpoint_connect(&setup, &remote, &peer->fault);
    if (!peer->endpoint)
        fail_msg("%s", peer->fault.text);
}

void sctp_peer_join(struct sctp_peer *peer, const struct sctp_peer *listener)
{
    sctp_peer_connect(peer, NULL, sctp_endpoint_address(listener->endpoint),
                      sctp_endpoint_udp_port(listener->endpoint));
}

void sctp_peer_close(struct sctp_peer *peer)
{
    sctp_endpoint_close(peer->endpoint);
    peer->endpoint = NULL;
}

uint64_t sctp_peer_counter(const struct sctp_peer *peer, const char *name)
{
    const struct counter_group group = sctp_endpoint_counters(peer->endpoint);
    struct s102_counter counter;

    for (size_t i = 0; counters_get(&group, 1, i, &counter); i++)
        if (strcmp(counter.name, name) == 0)
            return counter.value;
    fail_msg("there is no counter %s", name);
    return 0;
}

void sctp_packets_add(void *packets, struct s102_bytes packet)
{
    struct sctp_packets *list = packets;

    assert_true(list->count < COUNT_OF(list->items));
    list->items[list->count++] =
        (struct s102_bytes){ memcpy(scratch(packet.size), packet.data, packet.size), packet.size };
}

const char *sctp_packets_dissect(const struct sctp_packets *packets, const char *arguments)
{
    enum { OUTPUT_SIZE = 1 << 16, COMMAND_NOT_FOUND = 127 };
    const char *path = temporary_text("sctp.pcap", "");
    pcap_t *capture = pcap_open_dead(DLT_SCTP, UINT16_MAX);
    pcap_dumper_t *file = pcap_dump_open(capture, path);
    char *output = scratch(OUTPUT_SIZE);

    assert_non_null(file);
    for (size_t i = 0; i < packets->count; i++) {
        const uint32_t size = (uint32_t)packets->items[i].size;

        pcap_dump((u_char *)file, &(struct pcap_pkthdr){ .caplen = size, .len = size },
                  packets->items[i].data);
    }
    pcap_dump_close(file);
    pcap_close(capture);
    /* NOLINTNEXTLINE(cert-env33-c): the command is the test's own */
    FILE *tshark = popen(
        format("tshark -r %s -o sctp.checksum:CRC-32C -o sctp.reassembly:TRUE %s", path, arguments),
        "r");

    assert_non_null(tshark);
    assert_true(fread(output, 1, OUTPUT_SIZE, tshark) < OUTPUT_SIZE);
    const int status = pclose(tshark);

    if (WEXITSTATUS(status) == COMMAND_NOT_FOUND) {
        print_message("skipped: tshark is absent\n");
        skip();
    }
    assert_int_equal(status, 0);
    return output;
}
