#include "support/sctp_peers.h"

#include "io/sctp_chunks.h"

#define HEADER "8e3c 8e3c 00000001 00000000 "

static struct sctp_reader *reader;
static struct fault fault;
static const char *delivered;
static uint64_t digest;

static void note(void *user, const struct sctp_message *message)
{
    (void)user;
    digest = sctp_digest(digest, message);
    if (message->data.size < 16)
        delivered = format("%s[%u %u %s]", delivered, message->stream, message->ppid,
                           hex_of(message->data));
}

static void start(void)
{
    sctp_reader_free(reader);
    reader = sctp_reader_new();
    digest = 0;
}

static bool feed(uint64_t key, struct s102_bytes packet)
{
    delivered = "";
    return sctp_reader_feed(reader, key, packet, note, NULL, &fault);
}

static const char *read_chunks(const char *chunks)
{
    assert_true(feed(0, hex(format(HEADER "%s", chunks))));
    return delivered;
}

static struct sctp_packets *written(uint32_t tsn, const struct sctp_message *message)
{
    struct sctp_flow flow = { 5000, 5001, 0x11223344, tsn };
    struct sctp_packets *packets = scratch(sizeof *packets);

    sctp_write_message(&flow, message, 9, sctp_packets_add, packets);
    assert_int_equal(flow.next_tsn, (uint32_t)(tsn + packets->count));
    return packets;
}

TEST(tshark_checks_and_reassembles_written_fragments)
{
    struct sctp_message message = sctp_test_message(3, 3001, 0);

    message.ppid = 4242;
    const struct sctp_packets *packets = written(100, &message);

    assert_string_equal(
        sctp_packets_dissect(
            packets,
            "-T fields -E separator=/s -e sctp.checksum.status -e sctp.dstport "
            "-e sctp.verification_tag -e sctp.data_tsn_raw -e sctp.data_sid -e sctp.data_ssn "
            "-e sctp.data_payload_proto_id -e sctp.chunk_flags"),
        "1 5001 0x11223344 100 0x0003 9 4242 0x02\n"
        "1 5001 0x11223344 101 0x0003 9 4242 0x00\n"
        "1 5001 0x11223344 102 0x0003 9 4242 0x01\n");
    assert_contains(sctp_packets_dissect(packets, "-T fields -e data.data"), hex_of(message.data));
}

TEST(bundled_chunks_are_read_once_for_each_flow)
{
    const char *chunks = "03000010 00000000 0000ffff 00000000" /* SACK */
                         "00030011 00000005 0001 0000 00000012 11000000"
                         "00030012 00000006 0002 0000 0000002e 2233"; /* without padding */

    start();
    assert_string_equal(read_chunks(chunks), "[1 18 11][2 46 2233]");
    assert_string_equal(read_chunks(chunks), "");
    assert_true(feed(1, hex(format(HEADER "%s", chunks))));
    assert_string_equal(delivered, "[1 18 11][2 46 2233]");
    /* The same bit of the window, one turn later. */
    assert_string_equal(read_chunks("00030011 00002005 0001 0000 00000012 44"), "[1 18 44]");
    assert_string_equal(read_chunks("00030011 00000006 0001 0000 00000012 44"), "");
}

TEST(interleaved_messages_are_told_apart)
{
    const char *chunks = "40010015 00000005 0001 0000 00000007 00000002 13000000"
                         "40020015 00000001 0001 0000 00000007 00000012 11000000"
                         "40060015 00000002 0001 0000 00000007 0000002e 21000000"
                         "40050015 00000004 0001 0000 00000007 00000001 22000000"
                         "40000015 00000003 0001 0000 00000007 00000001 12000000";

    start();
    assert_string_equal(read_chunks(chunks), "[1 46 2122][1 18 111213]");
}

TEST(fragments_come_together_in_any_order)
{
    struct random random = random_seeded(1);

    for (uint32_t round = 0; round < 50; round++) {
        const size_t size = round ? 1 + random_below(&random, 20000) : SCTP_MAX_MESSAGE;
        const struct sctp_message message = sctp_test_message(1, size, round);
        const struct sctp_packets *packets = written(UINT32_MAX - round % 8, &message);

        start();
        for (size_t i = 0; i < packets->count; i++)
            assert_true(feed(0, packets->items[random_below(&random, (uint32_t)packets->count)]));
        for (size_t i = packets->count; i-- > 0;)
            assert_true(feed(0, packets->items[i]));
        assert_int_equal(digest, sctp_digest(0, &message));
        assert_int_equal(sctp_reader_unfinished(reader), 0);
    }
}

TEST(malformed_chunks_name_their_place)
{
    static const char *const cases[][2] = {
        { "8e3c8e3c", "the common header needs 12 octets, 4 follow" },
        { HEADER "0003", "the chunk header at octet 12 needs 4 octets, 2 follow" },
        { HEADER "0b000004 00030020 00", "the chunk at octet 16 declares 32 octets, 5 follow" },
        { HEADER "0b000000", "declares 0 octets, its type needs 4" },
        { HEADER "00030010 00000001 00000000 00000012", "declares 16 octets, its type needs 17" },
        { HEADER "40030011 00000001 00000000 00000012 00", "its type needs 21" },
    };

    start();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(feed(0, hex(cases[i][0])));
        assert_contains(fault.text, cases[i][1]);
    }
}

TEST(an_oversized_message_is_refused)
{
    const struct sctp_message message = sctp_test_message(1, SCTP_MAX_MESSAGE + 1, 0);
    const struct sctp_packets *packets = written(1, &message);

    start();
    for (size_t i = 0; i < packets->count; i++)
        assert_int_equal(feed(0, packets->items[i]), i + 1 < packets->count);
    assert_contains(fault.text, "131073 octets is above the limit");
    assert_int_equal(digest, 0);
}

TEST(the_oldest_fragment_and_flow_make_room)
{
    const struct s102_bytes whole = hex(HEADER "00030011 00000005 0001 0000 00000012 11");

    start();
    for (unsigned i = 0; i <= SCTP_READER_MAX_FRAGMENTS; i++)
        read_chunks(format("00020011 %08x 0001 0000 00000012 11", 2 * i));
    assert_string_equal(read_chunks("00010011 00000801 0001 0000 00000012 22"), "[1 18 1122]");
    assert_string_equal(read_chunks("00010011 00000001 0001 0000 00000012 22"), "");
    for (uint64_t key = 1; key <= SCTP_READER_MAX_FLOWS + 1; key++)
        assert_true(feed(key, whole));
    assert_true(feed(2, whole));
    assert_string_equal(delivered, "");
    assert_true(feed(1, whole));
    assert_string_equal(delivered, "[1 18 11]");
}

TEST(damaged_packets_are_read_or_explained)
{
    const struct s102_bytes model =
        hex(HEADER "00020011 00000001 0001 0000 00000012 11000000"
                   "00010011 00000002 0001 0000 00000012 22000000"
                   "40020015 00000003 0001 0000 00000007 00000012 11000000"
                   "40010015 00000004 0001 0000 00000007 00000001 13000000");
    struct random random = random_seeded(2);

    start();
    for (unsigned i = 0; i < 20000; i++)
        if (!feed(i / 4, mutated(model, &random)))
            assert_contains(fault.text, "sctp: ");
    assert_int_not_equal(digest, 0);
}
