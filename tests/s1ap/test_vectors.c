/* S1AP PDUs that others encoded. */
#include "lab/summary.h"
#include "s1ap/cdma2000.h"
#include "s1ap/receive.h"
#include "support/s1.h"

#include <ctype.h>

static struct node *vectors(void)
{
    return node_child(load_json("tests/vectors/s1ap.json"), "vectors");
}

static struct s102_bytes vector(const char *name)
{
    FOR_EACH (item, vectors())
        if (strcmp(text_at(item, "name"), name) == 0)
            return hex(text_at(item, "hex"));
    fail_msg("no vector %s", name);
    return hex("");
}

struct leaves {
    const struct node *nodes[64];
    size_t count;
};

static bool is_one_of(const struct node *node, const char *keys)
{
    return node->name && strstr(keys, format(" %s ", node->name));
}

static void collect(struct leaves *leaves, struct node *node)
{
    if (is_one_of(node, " message bits "))
        return;
    if (node->kind == NODE_NUMBER || node->kind == NODE_TEXT ||
        is_one_of(node, " nas pdu sector_id subscription pilots ipv4 ")) {
        assert_true(leaves->count < COUNT_OF(leaves->nodes));
        leaves->nodes[leaves->count++] = node;
        return;
    }
    FOR_EACH (child, node)
        collect(leaves, child);
}

static const char *plain_word(const char *text)
{
    char *word = scratch(strlen(text) + 1);

    for (size_t length = 0; *text != '\0'; text++)
        if (isalnum((uint8_t)*text))
            word[length++] = (char)tolower(*text);
    return word;
}

static bool agrees(const struct node *ours, const struct node *stated, struct s102_bytes data)
{
    static const struct name other_spellings[] = { { 1, "onexRTT" },
                                                   { 0, "priolevel1" },
                                                   { 0, "shall-not-trigger-pre-emption" },
                                                   { 1, "pre-emptable" },
                                                   { 0 } };
    int32_t value;

    if (stated->kind == NODE_NUMBER)
        return ours->kind == NODE_NUMBER && ours->number == stated->number;
    if (name_find(other_spellings, stated->text, &value))
        return ours->kind == NODE_NUMBER && ours->number == value;
    if (ours->label)
        return strcmp(plain_word(ours->label), plain_word(stated->text)) == 0;
    if (ours->kind == NODE_NUMBER)
        return ours->number == strtoll(stated->text, NULL, 16);
    if (strcmp(stated->text, "00f110") == 0)
        return strcmp(ours->text, "001-01") == 0;
    if (ours->kind == NODE_TEXT && !is_one_of(ours, " ipv4 "))
        return name_equal(ours->text, stated->text);
    return name_equal(hex_of((struct s102_bytes){ data.data + ours->offset / 8, ours->bits / 8 }),
                      stated->text);
}

TEST(vectors_decode_to_their_stated_values)
{
    assert_int_equal(node_count(vectors()), 32);
    FOR_EACH (item, vectors()) {
        const struct s102_bytes data = hex(text_at(item, "hex"));
        struct node *fields = decoded(LAYER_S1AP, data, UPLINK);
        struct leaves ours = { 0 };
        struct leaves stated = { 0 };

        assert_string_equal(plain_word(text_at(fields, "message")),
                            plain_word(text_at(item, "message")));
        collect(&ours, fields);
        FOR_EACH (ie, node_child(item, "ies"))
            collect(&stated, node_child(ie, "value"));
        assert_int_equal(ours.count, stated.count);
        for (size_t i = 0; i < MIN_OF(ours.count, stated.count); i++)
            if (!agrees(ours.nodes[i], stated.nodes[i], data))
                fail_msg("%s: %s is not %s", text_at(item, "name"), json_of(ours.nodes[i]),
                         json_of(stated.nodes[i]));
    }
}

static void check_exact(struct node *list)
{
    static struct s1ap_received received;

    FOR_EACH (item, list) {
        const struct s102_bytes data = hex(text_at(item, "hex"));

        assert_null(node_child(decoded(LAYER_S1AP, data, UPLINK), "undecoded"));
        assert_round_trip(LAYER_S1AP, data, UPLINK);
        assert_octets(s1ap_octets_of(s1ap_message_of(data)), hex_of(data));
        assert_true(s1ap_receive(&received, data, UPLINK) == S1AP_ACT ||
                    s1ap_receive(&received, data, DOWNLINK) == S1AP_ACT);
    }
}

/* No damage may upset a receiver, make its reply unreadable, or be lost on the way through JSON. */
static void check_mutations(struct node *list)
{
    static struct s1ap_received received;
    static struct s1ap_received reply;
    struct random random = random_seeded(4);

    FOR_EACH (item, list) {
        const struct s102_bytes data = hex(text_at(item, "hex"));

        for (unsigned i = 0; i < 500; i++) {
            const struct s102_bytes damaged = mutated(data, &random);

            assert_round_trip(LAYER_S1AP, damaged, UPLINK);
            if (s1ap_receive(&received, damaged, i % 2 ? UPLINK : DOWNLINK) != S1AP_ACT)
                assert_int_not_equal(received.fault.code, S102_OK);
            if (received.reply.size > 0)
                assert_int_equal(s1ap_receive(&reply, received.reply, i % 2 ? DOWNLINK : UPLINK),
                                 S1AP_ACT);
        }
    }
}

TEST(vectors_encode_again_from_tree_and_struct)
{
    check_exact(vectors());
}

TEST(damaged_vectors_survive)
{
    check_mutations(vectors());
}

TEST(pdus_of_other_implementations_encode_again_and_survive_damage)
{
    struct node *peers = node_child(load_outside_vectors("s1ap_peers.json"), "vectors");

    check_exact(peers);
    FOR_EACH (item, peers) {
        const struct s1ap_message *m = s1ap_message_of(hex(text_at(item, "hex")));
        const struct node *name = node_child(node_child(item, "tshark"), "s1ap.ENBname");
        const struct node *id = node_child(node_child(item, "tshark"), "s1ap.MME_UE_S1AP_ID");

        assert_string_equal(m->name, name ? name->text : "");
        assert_int_equal(m->mme_ue_id, id ? strtol(id->text, NULL, 10) : 0);
    }
    check_mutations(peers);
}

TEST(tunnelled_values_are_read_in_both_forms)
{
    const struct s102_bytes data = vector("ul_cdma_ho_required");
    const struct s1ap_message *m = s1ap_message_of(data);
    struct node *fields = decoded(LAYER_S1AP, data, DOWNLINK);
    uint8_t out[S1AP_MAX_ELEMENT];
    struct s102_cell cell;
    struct a21_pilot_list pilots;
    struct s102_identity meid;
    struct span subscription;
    uint32_t rand;

    assert_int_equal(number_at(fields, "sector_id.cell"), 0xab);
    assert_string_equal(text_at(fields, "srvcc_info.meid"), "A1000012345678");
    assert_int_equal(number_at(fields, "srvcc_info.pilots.pilots.0.pilot_pn"), 0x54);
    assert_int_equal(number_at(fields, "srvcc_info.subscription.bare"), 1);
    assert_true(m->ho_required && s1ap_read_rand(m->rand, &rand) && rand == 0xa1b2c3d4);
    assert_true(s1ap_read_meid(m->srvcc_info.meid, &meid));
    assert_string_equal(meid.digits, "A1000012345678");
    assert_true(s1ap_read_pilots(m->srvcc_info.pilots, &pilots));
    assert_octets(s1ap_write_pilots(&pilots, out), hex_of(m->srvcc_info.pilots));
    assert_true(s1ap_read_subscription(hex("0b06 000480018101"), &subscription));
    assert_octets(span_bytes(subscription), "000480018101");
    assert_true(s1ap_read_sector_id(hex("0d03050ab2"), &cell));
    assert_octets(s1ap_write_sector_id(cell, out), "0d05 0d03050ab2");
    assert_false(s1ap_read_sector_id(hex("1234050ab200"), &cell));
    assert_false(s1ap_read_pilots(hex(""), &pilots));
}

TEST(summaries_name_each_layer)
{
    static const char *const cases[][2] = {
        { "release_request_1xrtt",
          "UE Context Release Request (redirection towards 1xRTT): MME UE 70000, eNB UE 300" },
        { "initial_ue_service_request", "Initial UE Message / Service Request: eNB UE 300" },
        { "initial_ue_attach", "Initial UE Message / Attach Request / PDN Connectivity Request: "
                               "eNB UE 300, IMSI 001010123456789" },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char buffer[SUMMARY_SIZE];
        struct text line = TEXT_IN(buffer);

        summary_write(decoded(LAYER_S1AP, vector(cases[i][0]), UPLINK), SUMMARY_FULL, &line);
        assert_string_equal(buffer, cases[i][1]);
    }
}

TEST(extensions_are_read_and_written_as_erlang_does)
{
    static struct s1ap_received received;
    const struct s1ap_message *m = &received.message;

    if (strcmp(output_of_tool("erl", "-noshell -eval 'io:put_chars(case code:which(asn1ct) of "
                                     "non_existing -> \"no\"; _ -> \"yes\" end), halt().'"),
               "yes") != 0) {
        print_message("skipped: erlang-asn1 is not installed\n");
        skip();
    }
    const char *output = output_of_tool(
        "escript", format("tests/s1ap/later.escript tests/s1ap/Later.asn1 $(dirname %s)",
                          temporary_text("later.json", "")));
    struct node *pdus = load_json(temporary_text("later.json", output));
    const struct {
        const char *name;
        enum s1ap_enb_type type;
        uint32_t id;
    } forms[] = { { "home", S1AP_HOME, 0xfffffff },
                  { "short_macro", S1AP_SHORT_MACRO, 0x2abcd },
                  { "long_macro", S1AP_LONG_MACRO, 0x1abcde },
                  { "all_tas", S1AP_MACRO, 5 } };

    FOR_EACH (item, pdus) {
        const bool loose = is_one_of(item, " long_name wide_algorithms ");

        assert_int_equal(
            node_child(decoded(LAYER_S1AP, hex(item->text), UPLINK), "undecoded") != NULL, loose);
        assert_round_trip(LAYER_S1AP, hex(item->text), UPLINK);
    }
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        assert_int_equal(s1ap_receive(&received, hex(text_at(pdus, forms[i].name)), UPLINK),
                         S1AP_ACT);
        assert_true(m->enb.type == forms[i].type && m->enb.id == forms[i].id);
        assert_octets(s1ap_octets_of(&received.message), text_at(pdus, forms[i].name));
    }
    assert_true(m->ta_count == 256 && m->tas[255].tac == 255);
    assert_int_equal(s1ap_receive(&received, hex(text_at(pdus, "later_enb_id")), UPLINK),
                     S1AP_REFUSE);
    assert_int_equal(s1ap_receive(&received, hex(text_at(pdus, "later_drx")), UPLINK), S1AP_ACT);
    assert_false(m->has_paging_drx);
    assert_int_equal(s1ap_receive(&received, hex(text_at(pdus, "long_name")), UPLINK), S1AP_ACT);
    assert_int_equal(strlen(m->name), 150);
    assert_int_equal(s1ap_receive(&received, hex(text_at(pdus, "extended_tas")), UPLINK), S1AP_ACT);
    assert_true(m->ta_count == 2 && m->tas[1].tac == 1);
    assert_contains(json_of(decoded(LAYER_S1AP, hex(text_at(pdus, "extended_tas")), UPLINK)),
                    "\"0201\"");
    assert_int_equal(s1ap_receive(&received, hex(text_at(pdus, "wide_algorithms")), DOWNLINK),
                     S1AP_ACT);
    assert_true(m->algorithms.ciphering == 0xc000 && m->algorithms.integrity == 0x4000 &&
                m->ambr.downlink == 10000000000);
    assert_string_equal(s1ap_message_of(hex(text_at(pdus, "imsi_paging")))->imsi,
                        "001010123456789");
}
