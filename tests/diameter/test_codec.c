#include "support/testing.h"

#include "base/bits.h"
#include "diameter/s6a.h"
#include "diameter/stream.h"
#include "lab/diameter_tcp.h"

/* Laid out from RFC 6733: Origin-Host "mme", Visited-PLMN-Id 310-120, and Terminal-Information
 * with a 3GPP2-MEID. */
#define MESSAGE                                      \
    "01 000050 c0 00013c 01000023 00000007 00000008" \
    "00000108 40 00000b 6d6d6500"                    \
    "0000057f c0 00000f 000028af 13002100"           \
    "00000579 c0 000020 000028af 000005bf c0 000014 000028af a1010010325476f8"

static const char rich[] =
    "{'request':1,'command':'update_location_request','application':'s6a','avps':["
    "{'session_id':'a;1'},{'host_ip_address':'2001:db8::1'},{'rat_type':'eutran','flags':128},"
    "{'subscription_data':[{'msisdn':'12025550100'},{'ambr':[{'max_requested_bandwidth_ul':5}]}]},"
    "{'code':99999,'vendor':5535,'data':'0102'},{'failed_avp':[{'code':1,'data':'ff'}]},"
    "{'visited_plmn_id':'001-01','padding':'07'},{'3gpp2_meid':'A100001234567F'}]}";

TEST(the_dictionary_finds_each_avp_by_code_and_by_name)
{
    for (enum avp_id id = AVP_UNKNOWN + 1; id < AVP_IDS; id++) {
        assert_int_equal(avp_id_of(avp_dictionary[id].vendor, avp_dictionary[id].code), id);
        assert_int_equal(avp_id_named(avp_dictionary[id].key), id);
    }
    assert_int_equal(avp_id_of(5535, 1), AVP_UNKNOWN);
}

TEST(the_writer_the_reader_and_the_tree_agree_with_the_wire)
{
    uint8_t buffer[80];
    struct diameter_writer w = DIAMETER_WRITER(buffer);
    struct node *fields = decoded(LAYER_DIAMETER, hex(MESSAGE), UPLINK);

    diameter_begin(&w, &(struct diameter_message){
                           0xc0, DIAMETER_UPDATE_LOCATION, APPLICATION_S6A, 7, 8, { 0 } });
    avp_put_text(&w, AVP_ORIGIN_HOST, "mme");
    avp_put_text(&w, AVP_VISITED_PLMN_ID, "310-120");
    s6a_put_terminal(&w, &(struct terminal){ .meid = "A1000012345678" });
    assert_octets(diameter_finish(&w), MESSAGE);
    avp_put_number(&w, AVP_ULR_FLAGS, 1);
    assert_int_equal(diameter_finish(&w).size, 0);

    const struct terminal terminal = s6a_read_terminal(diameter_message_of(hex(MESSAGE)).avps);

    assert_string_equal(terminal.meid, "A1000012345678");
    assert_string_equal(json_of(node_find(fields, "avps")),
                        "[{\"origin_host\":\"mme\"},{\"visited_plmn_id\":\"310-120\"},"
                        "{\"terminal_information\":[{\"3gpp2_meid\":\"A1000012345678\"}]}]");
}

static const char *decoding(const char *digits)
{
    const struct fault fault = decode_error(LAYER_DIAMETER, hex(digits), UPLINK);

    return format("%s", fault.text);
}

static const char *encoding(const char *avps)
{
    const struct fault fault = encode_error(LAYER_DIAMETER, format("{'avps':[%s]}", avps), UPLINK);

    return format("%s", fault.text);
}

TEST(errors_name_place_and_cause)
{
    const char *deep = "";

    assert_contains(decoding("0100001c 80000118 00000000 00000001 00000001 00000108 40000020"),
                    "at octet 20 declares 32 octets, 8 follow");
    assert_contains(
        decoding("01000020 80000118 00000000 00000001 00000001 0000010c 4000000a 07d10000"),
        "result_code at octet 28 has 2 octets, not 4");
    assert_contains(encoding("{'orign_host':'a'}"), "the nearest is 'origin_host'");
    assert_contains(encoding("{'msisdn':'12x'}"), "msisdn is not in the form");
    for (int depth = 0; depth <= DIAMETER_MAX_DEPTH; depth++)
        deep = format("{'ambr':[%s]}", deep);
    assert_contains(encoding(deep), "nested deeper");
}

TEST(any_octets_survive_the_round_trip_through_json)
{
    const struct s102_bytes message = encoded(LAYER_DIAMETER, rich, UPLINK);
    struct random random = random_seeded(3);

    assert_string_equal(text_at(decoded(LAYER_DIAMETER, message, UPLINK), "avps.7.3gpp2_meid"),
                        "A100001234567F");
    assert_round_trip(LAYER_DIAMETER, message, UPLINK);
    for (int i = 0; i < 5000; i++)
        assert_round_trip(LAYER_DIAMETER, mutated(message, &random), UPLINK);
}

enum { COPIES = 20, SIZE = 80, TOTAL = COPIES * SIZE };

static const uint8_t *copies(void)
{
    uint8_t *octets = scratch(TOTAL);

    for (size_t i = 0; i < COPIES; i++) {
        memcpy(octets + i * SIZE, hex(MESSAGE).data, SIZE);
        octets[i * SIZE + 15] = (uint8_t)i;
    }
    return octets;
}

TEST(a_stream_may_be_cut_anywhere)
{
    const uint8_t *octets = copies();

    for (size_t piece = 1; piece <= TOTAL / 4; piece++) {
        struct diameter_stream stream = { 0 };
        size_t found = 0;

        for (size_t at = 0; at < TOTAL; at += piece) {
            struct s102_bytes input = { octets + at, MIN_OF(piece, TOTAL - at) };
            struct s102_bytes message;

            for (; diameter_stream_next(&stream, &input, &message) == STREAM_MESSAGE; found++) {
                assert_int_equal(message.size, SIZE);
                assert_memory_equal(message.data, octets + found * SIZE, SIZE);
            }
        }
        assert_int_equal(found, COPIES);
        diameter_stream_free(&stream);
    }
}

/* A letter for each message by its number, and '-' for one that is cut. */
static void note_message(void *user, const struct s102_addr *source,
                         const struct s102_addr *destination, struct s102_bytes message, bool cut)
{
    (void)source, (void)destination;
    text_format(user, "%c", cut ? '-' : 'a' + message.data[15]);
}

/* `segments` are pairs of start and end, up to an end of 0. The sequence numbers wrap. */
static const char *found_in(uint16_t port, const size_t *segments)
{
    const uint8_t *octets = copies();
    struct text found = text_in(scratch(64), 64);
    struct diameter_tcp_reader reader;

    diameter_tcp_init(&reader, note_message, &found);
    for (; segments[1] != 0; segments += 2) {
        uint8_t tcp[20 + TOTAL] = { [12] = 0x50 };
        const size_t size = segments[1] - segments[0];

        bits_set(tcp, 32, 32, (segments[0] - 100) & UINT32_MAX);
        memcpy(tcp + 20, octets + segments[0], size);
        diameter_tcp_feed(&reader,
                          &(struct packet){ .source.port = port, .payload = { tcp, 20 + size } });
    }
    diameter_tcp_finish(&reader);
    return found.data;
}

TEST(captured_tcp_is_followed_through_disorder_and_gaps)
{
    assert_string_equal(found_in(3868, (size_t[]){ 0, 1, 1, 90, 90, 320, 0, 0 }), "abcd");
    assert_string_equal(found_in(5000, (size_t[]){ 0, 3, 3, 163, 163, 240, 0, 0 }), "abc");
    assert_string_equal(
        found_in(3868, (size_t[]){ 0, 50, 200, 320, 120, 200, 0, 50, 30, 130, 0, 0 }), "abcd");
    assert_string_equal(found_in(3868, (size_t[]){ 0, 110, 170, 400, 0, 0 }), "a-de");
    assert_string_equal(found_in(3868, (size_t[]){ 30, 200, 200, 270, 0, 0 }), "bc-");
    assert_string_equal(found_in(5000, (size_t[]){ 8, 20, 20, 70, 0, 0 }), "");
}

TEST(a_software_version_counts_only_as_two_digits)
{
    static const char *const versions[] = { "07", "0g", "7", "123" };

    for (size_t i = 0; i < COUNT_OF(versions); i++) {
        uint8_t out[128];
        struct diameter_writer w = DIAMETER_WRITER(out);
        const size_t group = avp_open(&w, AVP_TERMINAL_INFORMATION);

        avp_put_text(&w, AVP_IMEI, "00102025550100");
        avp_put_text(&w, AVP_SOFTWARE_VERSION, versions[i]);
        avp_close(&w, group);
        const struct terminal terminal = s6a_read_terminal(diameter_written(&w));

        assert_string_equal(terminal.imeisv, i == 0 ? "0010202555010007" : "00102025550100");
    }
}
