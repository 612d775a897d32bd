/* `s102 iws` as a process: its sockets, its settings and its end. */
#include "support/process.h"
#include "support/udp_peer.h"

#include "base/addr.h"
#include "io/yaml_tree.h"
#include <signal.h>

#define REGISTRATION "01 0404 00000000 0508 0e10100252551032 c0000d 01012000 030080 0004 140c750c"

static void check_answers_from(const char *listen, const char *client, const char *target)
{
    const struct udp_peer mme = udp_peer_open(client);
    struct process *daemon = START_S102("iws", "--listen", listen, "--tack=0.1");
    struct s102_addr iws = address(target);
    struct s102_addr from;

    iws.port = process_address(daemon, "UDP ").port;
    udp_peer_send(&mme, iws, hex(REGISTRATION));
    assert_octets(udp_peer_receive(&mme, &from), "02 0404 00000000 0508 0e10100252551032");
    assert_string_equal(ADDR_TEXT(&from), ADDR_TEXT(&iws));
    const struct s102_bytes first = udp_peer_receive(&mme, &from);

    for (int resend = 0; resend < 3; resend++) {
        assert_string_equal(hex_of(udp_peer_receive(&mme, &from)), hex_of(first));
        assert_string_equal(ADDR_TEXT(&from), ADDR_TEXT(&iws));
    }
    process_await(daemon, "no Ack from");
    udp_peer_close(&mme);
    assert_int_equal(process_finish(daemon, SIGINT).status, 0);
}

TEST(a_wildcard_socket_answers_from_the_address_that_was_reached)
{
    check_answers_from("0.0.0.0:0", "127.0.0.1:0", "127.0.0.2");
}

TEST(ipv6_is_served_and_its_wildcard_takes_ipv4_too)
{
    check_answers_from("[::1]:0", "[::1]:0", "::1");
    check_answers_from("[::]:0", "[::1]:0", "::1");
    check_answers_from("[::]:0", "127.0.0.1:0", "127.0.0.3");
}

TEST(a_port_in_use_is_an_error_that_spares_the_first_daemons_capture)
{
    const char *capture = temporary_text("iws.pcap", "");
    const struct udp_peer mme = udp_peer_open("127.0.0.1:0");
    struct process *first = START_S102("iws", "--listen", "127.0.0.1:0", "--pcap", capture);
    const struct s102_addr iws = process_address(first, "UDP ");

    udp_peer_send(&mme, iws, hex(REGISTRATION));
    udp_peer_receive(&mme, NULL);
    const struct outcome second = RUN_S102("iws", "--listen", ADDR_TEXT(&iws), "--pcap", capture);

    assert_int_equal(second.status, 2);
    assert_contains(second.err, "Address already in use");
    assert_int_equal(process_finish(first, SIGTERM).status, 0);
    assert_contains(RUN_S102("decode", "--brief", "--port", format("%u", iws.port), capture).out,
                    "Registration (power up)");
    udp_peer_close(&mme);
}

TEST(a_bad_file_is_named_with_its_line_and_the_nearest_name)
{
    static const char *const cases[][2] = {
        { "retries: 2\ntak: 1\n", ":2: unknown setting 'tak'; the nearest is 'tack'" },
        { "\ntack: 0.05\n", ":2: tack: '0.05' is not valid: expected 0.1 to 60 seconds" },
        { "tack: nan\n", ":1: tack: 'nan' is not valid" },
        { "retries: 3x\n", ":1: retries: '3x' is not valid: expected 0 to 100" },
        { "retries:\n", ":1: retries: '' is not valid" },
        { "retries: [1]\n", ":1: retries: must be a single value" },
        { "calls: rejct\n", "the nearest name is 'reject'" },
        { "tack: 1\nTack: 2\n", ":2: tack: is given twice" },
        { "cells:\n- id: 1-1-1-1\n  pilot: 5\n",
          ":3: unknown setting 'pilot'; the nearest is 'pilots'" },
        { "cells:\n- id: 1-1-1-1\n- channel: 5\n", ":3: id: is required" },
        { "cells:\n- id: 1-1-1-1\n- id: 1-1-1-1\n", ":3: this cell is already listed" },
        { "cells:\n  id: 1-1-1-1\n", ":1: cells: must be a list" },
        { "subscribers:\n- imsi: 1.01E+12\n",
          ":2: imsi: '1.01E+12' is not valid: expected 10 to 15 digits" },
        { "subscribers:\n- number: 5\n", ":2: a subscriber needs either 'imsi' or 'meid'" },
        { "cells:\n\t- id: 1-1-1-1\n",
          ":2: found character that cannot start any token; indent with spaces" },
        { "tack: 1\n# caf\xe9\n", ":2: incomplete UTF-8 octet sequence; save the file as UTF-8" },
        { "tack: 1\n---\ntack: 2\n", ":3: a second document" },
        { "just words\n", ":1: expected 'key: value'" },
        { "\"\\e[2J\": 1\n", "unknown setting '\\u001b[2J'" },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct outcome result =
            RUN_S102("iws", "--check", "--config", temporary_text("iws.yaml", cases[i][0]));

        assert_contains(result.err, "iws.yaml:");
        assert_contains(result.err, cases[i][1]);
        assert_int_equal(result.status, 2);
    }
}

TEST(files_read_the_same_as_editors_save_them)
{
    static const char utf16[] = "\xff\xfet\0a\0c\0k\0:\0 \0"
                                "9\0"
                                "9\0\r\0\n\0";
    const char *const files[] = { temporary_text("a.yaml", "\xef\xbb\xbf# note\r\nTACK: 99\r\n"),
                                  temporary_file("b.yaml", utf16, sizeof utf16 - 1),
                                  temporary_file("c.yaml", utf16 + 2, sizeof utf16 - 3) };

    for (size_t i = 0; i < COUNT_OF(files); i++)
        assert_contains(RUN_S102("iws", "--check", "--config", files[i]).err,
                        "tack: '99' is not valid");
    assert_int_equal(
        RUN_S102("iws", "--check", "--config", temporary_text("d.yaml", "# nothing yet\n")).status,
        0);
    assert_int_equal(RUN_S102("iws", "--check", "--config",
                              temporary_text("e.yaml", "page_timeout: 500 ms\ncells:\n"))
                         .status,
                     0);
}

TEST(a_flag_wins_over_the_file_and_a_wrong_one_is_named)
{
    const char *file = temporary_text("revisions.yaml", "min-revision: 7\nmax-revision: 6\n");

    assert_contains(RUN_S102("iws", "--check", "--config", file).err,
                    "min-revision is above max-revision");
    assert_int_equal(
        RUN_S102("iws", "--max-revision", "7", "--no-check-randc", "--check", "--config", file)
            .status,
        0);
    assert_contains(RUN_S102("iws", "--retry", "1").err,
                    "unknown option '--retry'; the nearest is '--retries'");
    assert_contains(RUN_S102("iws", "--tack").err, "--tack needs a value");
    assert_contains(RUN_S102("iws", "--config", "/nonexistent").err, "/nonexistent: No such file");
    assert_contains(RUN_S102("iwz").err, "the nearest is 'iws'");
    assert_contains(RUN_S102("iws", "--help").out, "--tack SECONDS");
}

TEST(no_output_overwrites_a_file_that_another_option_names)
{
    const char *file = temporary_text("precious", "# kept\n");
    const char *absent = format("%s.new", file);
    const struct outcome refused[] = {
        RUN_S102("iws", "--listen=127.0.0.1:0", "--state", file, "--pcap", file),
        RUN_S102("iws", "--listen=127.0.0.1:0", "--config", file, "--pcap", file),
        RUN_S102("hss", "--check", "--subscribers", file, "--pcap", file),
        RUN_S102("hss", "--check", "--subscribers", file, "--sqn-file", file),
        RUN_S102("run", "--list", file, "--html", file),
        RUN_S102("test", "iws", "--list", "--html", absent, "--junit", format("/.%s", absent)),
    };

    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        assert_int_equal(refused[i].status, 2);
        assert_true(strstr(refused[i].err, "name the same file") ||
                    strstr(refused[i].err, "would be overwritten"));
    }
    assert_contains(RUN_S102("test", "iws", "--html", file, "--pcap", "/absent/x").err,
                    "cannot write /absent/x: No such file");
    assert_contains(RUN_S102("iws", "--check", "--state", "/absent/x").err, "cannot write");
    assert_string_equal(RUN("cat", file).out, "# kept\n");
}

TEST(a_flag_is_not_taken_for_a_forgotten_value)
{
    assert_contains(RUN_S102("iws", "--pcap", "--check").err, "--pcap needs a value");
    assert_int_equal(RUN_S102("iws", "--pcap=--check", "--check").status, 0);
    assert_contains(RUN_S102("iws", "-c", "x").err, "unknown option '-c'; options have long names");
}

static struct outcome check_config(const char *yaml)
{
    return RUN_S102("iws", "--check", "--config", temporary_text("pasted.yaml", yaml));
}

TEST(pasted_yaml_is_told_what_is_wrong_with_it)
{
    assert_contains(check_config("policy:\n\tcalls: accept\n").err,
                    ":2: found character that cannot start any token; indent with spaces");
    assert_contains(check_config("```yaml\ntack: 2\n```\n").err, ":1: a Markdown fence");
    assert_contains(check_config("retries: 1\ntack:\u00a02\n").err, ":2: a no-break space");
    assert_contains(check_config("policy:\n\u00a0 calls: accept\n").err, ":2: a no-break space");
    assert_int_equal(check_config("tack: 2 # note:\u00a0slow\npcap: a\u00a0b\n").status, 0);
}

TEST(a_yaml_error_reads_nothing_past_the_text)
{
    const struct s102_bytes text = hex("613a0a09");
    struct tree tree = { 0 };
    struct fault fault;

    assert_null(yaml_tree_parse(&tree, "text", (const char *)text.data, text.size, &fault));
    assert_contains(fault.text, "text:2: ");
    tree_free(&tree);
}

TEST(the_reference_page_is_the_programs_own)
{
    assert_string_equal(RUN_S102("help", "--markdown").out, RUN("cat", "docs/reference.md").out);
}

TEST(the_example_of_the_pools_page_passes_the_check)
{
    const char *start = strstr(RUN("cat", "docs/pools.md").out, "```yaml\n") + strlen("```yaml\n");
    const char *yaml = format("%.*s", (int)strcspn(start, "`"), start);

    assert_contains(yaml, "iws-groups:");
    assert_int_equal(
        RUN_S102("mme", "--check", "--config", temporary_text("pools.yaml", yaml)).status, 0);
}

TEST(encode_says_so_when_there_is_nothing_to_encode)
{
    assert_contains(RUN_S102("encode", temporary_text("empty.json", "[]\n")).err,
                    "holds no message");
}

TEST(the_example_registers_and_detaches)
{
    struct process *daemon = START_S102("iws", "--listen", "127.0.0.1:0");
    const struct s102_addr iws = process_address(daemon, "UDP ");
    const struct outcome example = RUN(build_path("examples/embed"), ADDR_TEXT(&iws));

    assert_string_equal(
        example.out,
        "uplink: acknowledged\ndownlink for 001012025550123: 0200\ndetach: acknowledged\n");
    assert_int_equal(example.status, 0);
    assert_contains(process_finish(daemon, SIGTERM).err, " registrations=1 power_down_events=1 ");
}
