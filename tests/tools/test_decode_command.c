/* `s102 decode` and `s102 encode` as processes. The captures are laid out by hand. */
#include "support/process.h"

#include <pcap/dlt.h>

#define EVENT "0404040102030705080e10100252551032090103"
#define EVENT_LINE "Event (power down): id 16909063, IMSI 001012025550123"
#define UDP "5ae8 5ae8 001c 0000" EVENT
#define IPV4 "4500 0030 0001 0000 4011 0000 c0000201 c0000202" UDP
#define IPV6_ADDRESSES "20010db8000000000000000000000001 20010db8000000000000000000000002"
#define IPV6 "60000000 001c 1140" IPV6_ADDRESSES UDP
#define MACS "020000000001 020000000002"

/* A big-endian pcap. */
static const char *capture(unsigned link, const char *const *frames, size_t cut)
{
    const char *text = format("a1b2c3d4 0002 0004 00000000 00000000 0000ffff %08x", link);

    for (; *frames; frames++)
        text = format("%s 67748580 00000007 %08zx %08zx %s", text, hex(*frames).size,
                      hex(*frames).size, *frames);
    const struct s102_bytes octets = hex(text);

    return temporary_file("test.pcap", octets.data, octets.size - cut);
}

static struct outcome brief(const char *operand)
{
    return RUN_S102("decode", "--brief", operand);
}

static struct outcome through_stdin(const char *const *argv, const char *text)
{
    return process_finish(process_start(argv, temporary_text("stdin", text)), 0);
}

TEST(every_link_type_is_read)
{
    enum { LINKTYPE_RAW = 101, LINKTYPE_LOOP = 108 };
    static const struct name frames[] = {
        { DLT_EN10MB, MACS "0800" IPV4 "00000000" },
        { DLT_EN10MB, MACS "88a8 0001 8100 0002 86dd" IPV6 },
        { LINKTYPE_RAW, IPV4 },
        { DLT_IPV6, "60000000 0024 0040" IPV6_ADDRESSES "1100 0104 00000000" UDP },
        { DLT_LINUX_SLL, "0000 0304 0006 0000000000000000 0800" IPV4 },
        { DLT_LINUX_SLL2, "86dd 0000 00000001 0304 00 06 0000000000000000" IPV6 },
        { DLT_NULL, "02000000" IPV4 },
        { LINKTYPE_LOOP, "00000018" IPV6 },
    };

    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        const struct outcome result =
            brief(capture((unsigned)frames[i].value, ARGUMENTS("00", frames[i].text), 0));

        assert_contains(result.out, "frame 2  2025-01-01T00:00:00.000007Z");
        assert_contains(result.out, ":23272  up  " EVENT_LINE "\n");
        assert_int_equal(result.status, 0);
    }
    assert_contains(brief(capture(DLT_IEEE802_11, ARGUMENTS("00"), 0)).err,
                    "link type 802.11 is not supported");
}

TEST(fragments_are_joined_in_any_order)
{
#define HEAD "5ae8 5ae8 001c 0000 0404040102030705"
#define REST "080e10100252551032090103"
    const struct outcome result =
        brief(capture(DLT_IPV4,
                      ARGUMENTS("4500 0020 0009 0002 4011 0000 c0000201 c0000202" REST,
                                "4500 0024 0008 2000 4011 0000 c0000201 c0000202" HEAD,
                                "60000000 0018 2c40" IPV6_ADDRESSES "1100 0001 00000009" HEAD,
                                "4500 0024 0009 2000 4011 0000 c0000201 c0000202" HEAD,
                                "60000000 0014 2c40" IPV6_ADDRESSES "1100 0010 00000009" REST),
                      0));

    assert_int_equal(count_of(result.out, EVENT_LINE), 2);
    assert_contains(result.out, "frame 4 ");
    assert_contains(result.err, "1 fragmented IP datagrams are incomplete");
}

TEST(a_cut_off_capture_gives_its_whole_packets_and_a_warning)
{
    const struct outcome result = brief(capture(DLT_IPV4, ARGUMENTS(IPV4, IPV4, IPV4), 5));

    assert_int_equal(count_of(result.out, EVENT_LINE), 2);
    assert_contains(result.err, "is cut off after frame 2");
    assert_int_equal(result.status, 0);
    assert_contains(
        brief(capture(DLT_IPV4, ARGUMENTS(format("%.*s", (int)strlen(IPV4) - 6, IPV4)), 0)).out,
        "only 17 octets were captured");
}

TEST(pcapng_gzip_and_standard_input_are_read)
{
    require_program("editcap");
    const char *pcap = capture(DLT_IPV4, ARGUMENTS(IPV4, IPV4), 0);
    const char *script =
        "editcap -F pcapng \"$1\" - | gzip | head -c \"$2\" | \"$0\" decode --brief -";

    assert_int_equal(count_of(RUN("sh", "-c", script, s102_path(), pcap, "100000").out, EVENT_LINE),
                     2);
    const struct outcome cut = RUN("sh", "-c", script, s102_path(), pcap, "-4");

    assert_int_equal(count_of(cut.out, EVENT_LINE), 2);
    assert_contains(cut.err, "standard input is cut off after frame 2");
}

TEST(the_direction_is_learnt_from_the_capture_and_other_ports_can_be_named)
{
    const char *path = capture(
        DLT_IPV4,
        ARGUMENTS(
            "4500 0023 0001 0000 4011 0000 c0000202 c0000201 0fa1 0fa0 000f 0000 02040401020306",
            "4500 0030 0001 0000 4011 0000 c0000201 c0000202 0fa0 0fa1 001c 0000" EVENT,
            "4500 0023 0001 0000 4011 0000 c0000201 c0000202 0fa0 0fa1 000f 0000 02040401020307"),
        0);

    assert_contains(brief(path).err, "none of its 3 frames is on a known port");
    const char *out = RUN_S102("decode", "--brief", "--port", "4001", path).out;

    assert_contains(out, "down (assumed)  Ack: id 16909062");
    assert_contains(out, ":4001  up  Ack: id 16909063");
}

TEST(hex_is_read_as_people_paste_it)
{
    static const char *const forms[] = {
        "04 04 04 01 02 03 07 05 08 0E 10 10 02 52 55 10 32 09 01 03  # power down\r\n",
        "// a note\n\n04:04:04:01:02:03:07:05:08:0e:10:10:02:52:55:10:32:09:01:03",
        "0x" EVENT "\n",
        "\"\\x04\\x04\\x04\\x01\\x02\\x03\\x07\\x05\\x08\\x0e\\x10\\x10\\x02\\x52\\x55\\x10\\x32\\x"
        "09\\x01\\x03\"\n",
        "static const unsigned char pkt1[20] = {\n0x4, 0x04, 0x04, 0x01, 0x02, 0x03, 0x07, 0x05, "
        "/* ..}.. */\n"
        "0x08, 0x0e, 0x10, 0x10, 0x02, 0x52, 0x55, 0x10, 0x32, 0x09, 0x01, 0x03\n};\n",
        "0000   04 04 04 01 02 03 07 05 08 0e 10 10 02 52 55 10   .....#.......RU.\n0010   32 09 "
        "01 03                                       2...\n",
        "00000000: 0404 0401 0203 0705 080e 1010 0252 5510  .............RU.\n00000010: 3209 0103  "
        "                              ab\n",
        "00000000  04 04 04 01 02 03 07 05  08 0e 10 10 02 52 55 10  |.............RU.|\n00000010  "
        "32 09 01 03                                       |2...|\n00000014\n",
        "\t0x0000:  4500 0030 0001 0000 4011 0000 c000 0201  E..0....@.......\n\t0x0010:  c000 "
        "0202 5ae8 5ae8 001c 0000 0404 0401  ....Z.Z.........\n"
        "\t0x0020:  0203 0705 080e 1010 0252 5510 3209 0103  .........RU.2...\n",
        MACS "0800" IPV4,
    };

    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const struct outcome twice =
            brief(temporary_text("pasted.txt", format("%s\n%s", forms[i], forms[i])));

        assert_int_equal(count_of(twice.out, EVENT_LINE "\n"), 2);
        assert_int_equal(twice.status, 0);
        assert_contains(brief(forms[i]).out, EVENT_LINE "\n");
    }
    assert_contains(RUN_S102("decode", "02", "04", "04", "00000009").out, "correlation_id: 9");
}

TEST(a_bad_message_is_reported_and_the_rest_is_decoded)
{
    const struct outcome result = through_stdin(ARGUMENTS(s102_path(), "decode", "--json", "-"),
                                                "0204040\n02 "
                                                "zz\n0104040000000105080e10100252551032c0001b010100"
                                                "00030488042767bd68bf6f280c000008010c0410081c2410\n"
                                                "0000  02 04 04\n0010  00\n" EVENT "\n");

    assert_int_equal(result.status, 1);
    assert_contains(result.err, "line 1: an odd number of hex digits");
    assert_contains(result.err, "line 2: 'zz' at column 4 is not hex");
    assert_contains(result.err, "line 5 has offset 0010, but 3 octets came before it");
    assert_contains(
        result.out,
        "\"error\":{\"layer\":\"sms\",\"field\":\"cause_codes\",\"offset\":43,\"bit\":6,");
    assert_contains(result.out, "\"burst_type_name\":\"sms\"");
    assert_contains(result.out, EVENT_LINE);
    assert_int_equal(brief("no-such-file.pcap").status, 2);
    assert_contains(brief(s102_path()).err, "is neither a pcap or pcapng capture nor hex text");
}

TEST(a_peers_text_stays_text)
{
    const char *bearer = hex_of(encoded(
        LAYER_SMS_BEARER,
        "{'user_data':{'msg_encoding':4,'text':'\\u001b[2J\\n\\u0000\\u202e</b>\\\\'}}", UPLINK));

    assert_contains(RUN_S102("decode", "--layer", "sms-bearer", bearer).out,
                    "text: \\u001b[2J\\n\\u0000\\u202e</b>\\\n");
    assert_contains(RUN_S102("decode", "--layer", "sms-bearer", "--json", bearer).out,
                    "\"text\":\"\\u001b[2J\\n\\u0000\\u202e\\u003c/b>\\\\\"");
}

TEST(an_edited_value_gives_a_message_with_new_lengths)
{
    const char *script = "\"$0\" decode --json \"$1\" | sed 's/Hi 中文/A much longer text/g' | "
                         "\"$0\" encode - | \"$0\" decode --brief -";
    const char *deliver = "0104040102033a05080e10100252551032c0004f01010e80030488042767bd68bf6f280c"
                          "00003c010c04e000000840"
                          "08083a2216626460646a6a6a60626060001804a02078000c401340043080a009000d2004"
                          "09c5acb0e00c189048c48d6560200600";
    const struct outcome result = RUN("sh", "-c", script, s102_path(), deliver);

    assert_contains(result.out, "from 12025550100, \"A much longer text\"\n");
    assert_int_equal(result.status, 0);
}

TEST(encode_takes_indented_json_and_goes_on_after_an_error)
{
    const struct outcome result =
        through_stdin(ARGUMENTS(s102_path(), "encode", "-"),
                      "{\n  \"a21\": {\n \"message_type\": \"ack\",\n \"correlation_id\": 7 }\n}\n"
                      "{\"a21\":{\"message_type\":2,\"cause\":256}}\n{\"a21\":{\n"
                      "{\"nothing\":1}\n[{\"gcsna\":{\"message_id\":2,\"ack_sequence\":63}}]\n");

    assert_string_equal(result.out, "02040400000007\n02fc\n");
    assert_contains(result.err, "standard input:6: ");
    assert_contains(result.err, "a21: cause is 256, outside 0 to 255");
    assert_contains(result.err, ": not JSON");
    assert_contains(result.err, "standard input:8: no message");
    assert_int_equal(result.status, 1);
}

TEST(dumps_by_od_and_as_a_c_file_read_as_their_octets)
{
    const struct s102_bytes message =
        hex("01 0404 00000000 0508 0e10100252551032 c0000d 01012000 030080 0004 140c750c");
    const char *raw = temporary_file("raw.bin", message.data, message.size);
    const char *expected = RUN_S102("decode", "--brief", hex_of(message)).out;
    struct text array = text_in(scratch(1000), 1000);

    text_add(&array, "unsigned char raw_bin[] = {\n");
    for (size_t i = 0; i < message.size; i++)
        text_format(&array, "0x%02x, ", message.data[i]);
    text_add(&array, "\n};\nunsigned int raw_bin_len = 33;\n");
    const char *dumps[] = { RUN("od", "-tx1", raw).out, RUN("od", "-Ax", "-tx1", raw).out,
                            array.data };

    for (size_t i = 0; i < COUNT_OF(dumps); i++)
        assert_string_equal(RUN_S102("decode", "--brief", temporary_text("dump", dumps[i])).out,
                            expected);
    assert_contains(RUN_S102("decode", temporary_text("dump", RUN("od", "-x", raw).out)).err,
                    "a dump in words");
}
