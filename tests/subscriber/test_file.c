#include "support/testing.h"

#include "io/subscriber_file.h"

#define IMSI "001012025550100"
#define K "465b5ce8b199b49faa5f0a2ee238a6bc"
#define OP "cdc202d5123e20f62b6d676ac72cb318"
#define OPC "cd63cb71954a9f4e48a5994e37a02baf"
#define ROW IMSI "," K "," OPC

static struct directory *read_path(const char *path, struct fault *fault)
{
    struct subscriber_file_config config = { 0 };

    text_copy(config.path, sizeof config.path, path);
    return subscriber_file_read(&config, fault);
}

static struct subscriber only_subscriber(const char *path)
{
    struct fault fault;
    struct directory *directory = read_path(path, &fault);

    if (!directory)
        fail_msg("%s", fault.text);
    assert_non_null(directory);
    assert_int_equal(directory_count(directory), 1);
    const struct subscriber subscriber = *directory_next(directory, NULL);

    directory_free(directory);
    return subscriber;
}

static void assert_is_the_subscriber(const char *path)
{
    const struct subscriber subscriber = only_subscriber(path);

    assert_string_equal(subscriber.imsi.digits, IMSI);
    assert_octets(((struct s102_bytes){ (const uint8_t *)&subscriber.keys, 32 }), K OPC);
}

TEST(files_read_alike_however_they_were_saved)
{
    static const char *const files[] = {
        "imsi,k,opc\n" ROW,
        "\xef\xbb\xbfIMSI,Ki,OPc\r\n" ROW "\r\n",
        "imsi,k,op\r" IMSI "," K "," OP "\r",
        "imsi,k,op,opc\n" IMSI "," K "," OP "," OPC,
        "opc;k;imsi;\n" OPC ";" K ";" IMSI ";\n;;;\n",
        "imsi\tnotes\tk\topc\n" IMSI "\t\t" K "\t" OPC "\n",
        "sep=:\nimsi:k:opc\n" IMSI ":" K ":" OPC "\n",
        "\"imsi\",\"k\",\"opc\",\"notes\"\n\"" IMSI "\",\"" K "\",\"" OPC "\",\"a,\n\"\"b\"\"\"\n",
        "Lab cards,,\n\n imsi , k , opc \n\n# spare\n " IMSI "\xc2\xa0, " K " ," OPC "\n\n",
        "imsi,k,opc\n=\"" IMSI "\",'" K ",\"=\"\"" OPC "\"\"\"\n",
        "imsi,k,opc\n001-01-2025550100,0x" K ",CD63CB71 954A9F4E 48A5994E 37A02BAF\nimsi,k,opc\n",
    };
    static const char plain[] = "imsi\tk\topc\r\n" IMSI "\t" K "\t" OPC "\r\n";
    uint8_t utf16[2 * sizeof plain] = { 0xff, 0xfe };

    for (size_t i = 0; i < COUNT_OF(files); i++)
        assert_is_the_subscriber(temporary_text("s.csv", files[i]));
    for (size_t i = 0; plain[i] != '\0'; i++)
        utf16[2 + 2 * i] = (uint8_t)plain[i];
    assert_is_the_subscriber(temporary_file("s.csv", utf16, sizeof utf16));
}

TEST(every_column_has_its_effect)
{
    const struct subscriber s = only_subscriber(temporary_text(
        "s.csv", "imsi,k,opc,amf,sqn,status,msisdn,MPS CS priority,mps-eps-priority,srvcc,stn_sr,"
                 "apn,qci,arp,ambr_up,ambr_down,imei,meid,equipment\n" ROW
                 ",9001,0x20,Barred,+1 202-555-0100,TRUE,1,yes,4412.0,ims.lab,6.0,3,1000,2000,"
                 "0010202555010001,a1000025550100,watched\n"));
    const struct subscription expected = {
        "12025550100",  "4412",
        true,           true,
        true,           false,
        { 1000, 2000 }, { 1, "ims.lab", SUBSCRIBED_IPV4, 6, 3, false, true, { 1000, 2000 } }
    };

    assert_int_equal(s.amf, 0x9001);
    assert_int_equal(s.sqn, 32);
    assert_true(subscription_equal(&s.subscription, &expected));
    assert_string_equal(s.terminal.meid, "A1000025550100");
    assert_int_equal(s.equipment, EQUIPMENT_WATCHED);
}

TEST(an_error_names_file_row_and_cause_and_no_key)
{
    static const char *const cases[][2] = {
        { "imsi,k,opc\n1012025550100," K "," OPC,
          "row 2: imsi has 13 digits, not 15: a spreadsheet" },
        { "imsi,k,opc\n\n1.01E+12," K "," OPC, "row 3: imsi is in scientific notation" },
        { "imsi;k;opc\n3,1012E+14;" K ";" OPC, "row 2: imsi is in scientific notation" },
        { "imsi,k,opc\n1012025550100.0," K "," OPC, "row 2: imsi has a point or comma" },
        { "imsi,k,opc\n" K "," IMSI "," OPC, "row 2: imsi must be 10 to 15 decimal digits" },
        { "imsi,k,opc\n" IMSI ",1.11111E+31," OPC, "row 2: k is in scientific notation" },
        { "imsi,k,opc\n" IMSI ",11111111111111100000000000000000," OPC, "k is 15 digits and then" },
        { "imsi,k,opc\n" IMSI "," K ",0", "row 2: opc has 1 digits, not 32" },
        { "imsi,k,opc\n" IMSI "," K "0," OPC, "k must be 32 hex digits, and has 33" },
        { "imsi,k,opc\n" IMSI "," K ",", "row 2: opc or op is needed" },
        { "imsi,k,opc,op\n" ROW "," K, "opc does not follow from k and op" },
        { "imsi,k,opc\n" ROW "\n" ROW, "row 3: imsi " IMSI " is in row 2 already" },
        { "imsi,k,opc\n" ROW "," K, "row 2: 4 cells, but the header has 3" },
        { "imsi,k,opc,status\n" ROW "," K, "status must be one of: active, barred" },
        { "imsi,k,opc,imei\n" ROW ",102025550100", "imei has 12 digits" },
        { "imsi,k,opc,equipment\n" ROW ",barred", "equipment needs an imei or meid" },
        { "imsi,k,opc,mps_cs_priorty\n" ROW ",yes", "is it 'mps_cs_priority'?" },
        { "imsi,k,opc,notes\n" ROW ",\"open\n" ROW, "row 2: a quote is never closed" },
        { "imsi,k,ki,opc\n", "row 1: the header has k twice" },
        { "imsi,k\n", "row 1: the header has no column opc or op" },
        { "imsi,k,opc\n", "no subscriber" },
        { ROW "\n", "no header row" },
        { "", "no header row" },
    };
    struct fault fault;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_null(read_path(temporary_text("s.csv", cases[i][0]), &fault));
        assert_contains(fault.text, "s.csv: ");
        assert_contains(fault.text, cases[i][1]);
        assert_null(strstr(fault.text, "465b5ce8"));
        assert_null(strstr(fault.text, "cd63cb71"));
    }
}

TEST(a_short_imsi_passes_when_no_zeros_can_be_lost)
{
    static const char *const given[] = { "'1012025550100", "0010112345", "31012025550100" };

    for (size_t i = 0; i < COUNT_OF(given); i++) {
        const struct subscriber s =
            only_subscriber(temporary_text("s.csv", format("imsi,k,opc\n%s," K "," OPC, given[i])));

        assert_string_equal(s.imsi.digits, given[i] + (i == 0));
    }
}

TEST(damaged_files_are_read_or_refused)
{
    static const char file[] = "imsi,k,op,apn,meid\n\"" IMSI "\",=\"" K "\",'" OP ",a.b,\n";
    struct random random = random_seeded(1);

    for (int i = 0; i < 2000; i++) {
        const struct s102_bytes text =
            mutated((struct s102_bytes){ (const uint8_t *)file, sizeof file - 1 }, &random);
        struct fault fault = { 0 };
        struct directory *directory =
            directory_parse("s.csv", (const char *)text.data, text.size, &fault);

        assert_true(directory || strncmp(fault.text, "s.csv: ", 7) == 0);
        assert_null(strstr(fault.text, K));
        directory_free(directory);
    }
}
