#include "seeds/seeds.h"

#include "base/identity.h"
#include "control/transfer.h"
#include "gcsna/message.h"
#include "io/hss_service.h"
#include "io/input.h"
#include "io/json.h"
#include "io/mme_service.h"
#include "iws/roster.h"
#include "lab/record.h"
#include "support/world.h"
#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>

static const char *folder;

void seed_add(struct seed *seed, struct s102_bytes octets)
{
    REQUIRE(octets.size <= sizeof seed->octets - seed->size);
    memcpy(seed->octets + seed->size, octets.data, octets.size);
    seed->size += octets.size;
}

void seed_add_piece(struct seed *seed, struct s102_bytes octets)
{
    seed_add(seed, OCTETS((uint8_t)(octets.size >> 8), (uint8_t)octets.size));
    seed_add(seed, octets);
}

void save(const char *target, struct s102_bytes octets)
{
    char buffer[PATH_MAX];
    struct text path = TEXT_IN(buffer);

    text_format(&path, "%s/%s", folder, target);
    REQUIRE(mkdir(buffer, 0777) == 0 || errno == EEXIST);
    text_format(&path, "/%016" PRIx64,
                hash_bytes(&(struct hash_key){ 0 }, octets.data, octets.size));
    FILE *file = fopen(buffer, "w");

    REQUIRE(file && fwrite(octets.data, 1, octets.size, file) == octets.size && fclose(file) == 0);
}

static void save_1x(enum direction direction, struct s102_bytes data)
{
    struct gcsna_message message;
    struct fault fault;

    if (!gcsna_decode(&message, data, &fault) || message.message_id != GCSNA_CIRCUIT_SERVICE)
        return;
    for (const struct tlac_pdu *pdu = message.pdus; pdu < message.pdus + message.pdu_count; pdu++) {
        const unsigned flags =
            direction | pdu->header.logical_channel << 1 | (unsigned)pdu->header.authenticated << 2;
        struct seed seed = { 0 };

        seed_add(&seed, OCTETS((uint8_t)flags, pdu->header.p_rev, pdu->header.msg_type));
        for (uint32_t i = 0; i * 8 < pdu->l3.bits; i++)
            seed_add(&seed, OCTETS(span_octet(pdu->l3, i)));
        save("cdma1x", seed_octets(&seed));
    }
}

static void save_layers(const struct node *node, enum direction direction, struct s102_bytes data)
{
    static const char *const targets[LAYERS] = { "a21",  "gcsna", "sms",     "bearer",
                                                 "s1ap", "nas",   "diameter" };
    const char *name = node->name || !node->parent ? node->name : node->parent->name;

    for (enum layer layer = 0; layer < LAYERS && name && node->kind == NODE_GROUP; layer++) {
        const struct span span = { data.data, node->offset, node->bits };
        struct seed seed = { 0 };

        if (strcmp(name, layer_key(layer)) != 0)
            continue;
        for (uint32_t i = 0; i * 8 < span.bits; i++)
            seed_add(&seed, OCTETS(span_octet(span, i)));
        save(targets[layer], seed_octets(&seed));
        if (layer == LAYER_GCSNA)
            save_1x(direction, seed_octets(&seed));
    }
    for (const struct node *child = node->first; child; child = child->next)
        save_layers(child, direction, data);
}

void save_message(enum layer layer, enum direction direction, struct s102_bytes data)
{
    static struct tree tree;
    const struct source_message message = {
        .layer = layer, .direction = direction, .basis = BASIS_GIVEN, .data = data
    };
    struct fault fault;
    const struct node *record = record_decode(&tree, &message, &fault);
    char *json = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&json, &length);

    REQUIRE(out);
    json_write(out, record);
    REQUIRE(fclose(out) == 0);
    save("json", octets_of_text(json));
    free(json);
    save_layers(record, direction, data);
    save_framed(layer, data);
}

static char *read_text(const char *path)
{
    struct fault fault;
    size_t length;
    char *text = input_read_text(path, 1 << 24, &length, &fault);

    if (!text)
        FAIL("%s", fault.text);
    return text;
}

static void save_vectors(const char *path, enum layer layer)
{
    static uint8_t octets[LAYER_MAX_MESSAGE];
    struct tree tree = { 0 };
    struct fault fault;
    char *text = read_text(path);
    const struct node *root = json_parse(&tree, text, strlen(text), 0, &fault);

    REQUIRE(root);
    for (const struct node *list = root->first; list; list = list->next) {
        for (const struct node *item = list->kind == NODE_LIST ? list->first : NULL; item;
             item = item->next) {
            struct s102_bytes data = { octets, 0 };
            enum direction direction = DOWNLINK;

            REQUIRE(
                hex_to_octets(node_child(item, "hex")->text, octets, sizeof octets, &data.size));
            layer_guess_direction(layer, data, &direction);
            if (data.size < 2048)
                save_message(layer, direction, data);
        }
    }
    tree_free(&tree);
    free(text);
}

/* Each setting with its default, alone, since a file's first error ends its reading. */
static void save_settings(const struct settings *settings, const char *before, const char *after)
{
    struct setting row;

    for (size_t i = 0; settings_row(settings, i, &row); i++) {
        char buffer[256];
        struct text text = TEXT_IN(buffer);

        if (row.kind == SETTING_RECORDS) {
            text_format(&text, "%s:\n  - {", row.name);
            save_settings(row.records, buffer, "}\n");
        } else {
            text_format(&text, "%s%s: \"%s\"%s", before, row.name, row.initial ? row.initial : "1",
                        after);
            save("config", octets_of_text(buffer));
        }
    }
}

static void save_texts(void)
{
    static const char *const hex[] = {
        "02040401020300\n0x02, 0x04 # a comment\n\\x02\\x04 /* another */ 04:01-02\n",
        "0000   02 04 04 01 02 03 01 05 08 0e 10 10 02 52 55 10   .............RU.\n0010   32 08 "
        "01 00                                       2...\n",
        "00000000: 0204 0401 0203 00                        .......\n",
        "00000000  02 04 04 01 02 03 00                              |.......|\n00000007\n",
        "\t0x0000:  0204 0401 0203 00\n",
        "static const unsigned char pkt1[7] = {\n0x02, 0x04, 0x04, /* ... */\n0x01, 0x02, 0x03, "
        "0x00 // ....\n};\n",
    };
    static const char *const texts[] = { "Hello", "Grüße à tous", "Καλημέρα €[]", "📞 你好" };
    char *yaml = read_text("examples/demo-iws.yaml");
    char *csv = read_text("examples/demo-subscribers.csv");

    for (size_t i = 0; i < COUNT_OF(hex); i++) {
        save("hex", octets_of_text(hex[i]));
        save("capture", octets_of_text(hex[i]));
    }
    save("capture", OCTETS(0xff, 0xfe, '0', 0, '2', 0, '\r', 0, '\n', 0, 0x3d, 0xd8, 0xde, 0xdc));
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct seed seed = { 0 };

        while (seed.size < 400)
            seed_add(&seed, octets_of_text(texts[i]));
        save("sms_text", seed_octets(&seed));
        save("sms_text", octets_of_text(texts[i]));
    }
    save("config", octets_of_text(yaml));
    save_settings(&iws_settings, "", "\n");
    save_settings(&mme_service_settings, "", "\n");
    save_settings(&hss_service_settings, "", "\n");
    *strstr(csv, "001012025550102") = '\0';
    save("csv", octets_of_text(csv));
    save("csv",
         octets_of_text(
             "IMSI;Ki;OP;AMF;SQN;Status;SRVCC;STN-SR;APN;QCI;ARP;AMBR "
             "up;ambr_down;mps_eps_priority;Note\n"
             "001010000000001;000102030405060708090a0b0c0d0e0f;0x101112131415161718191A1B1C1D1E1F;"
             "8000;32;no-lte;yes;+1 212 555 0199;ims.example;5;1;9.0;64000;y;\"a;\"\"b\"\"\"\n"));
    free(yaml);
    free(csv);
}

static void add_number(struct seed *seed, uint64_t number)
{
    for (int shift = 56; shift >= 0; shift -= 8)
        seed_add(seed, OCTETS((uint8_t)(number >> shift)));
}

/* A registration, and a text that waits for it. */
static void save_state(void)
{
    const struct s102_identity imsi = phone_imsi(0);
    struct seed seed = { 0 };

    for (uint8_t is_text = 0; is_text <= 1; is_text++) {
        seed_add(&seed, OCTETS(is_text));
        add_number(&seed, is_text ? min_key("2025550101") : identity_key(&imsi));
        add_number(&seed, min_key("2025550100"));
        add_number(&seed, (S102_SECOND << 30) + 100 * S102_SECOND);
        seed_add(&seed, OCTETS(0x10, 2, GCSNA_ECSFB, GCSNA_BASE_REVISION));
    }
    seed_add_piece(&seed, octets_of_text("2025550101"));
    seed_add_piece(&seed, octets_of_text("2025550100"));
    seed_add_piece(&seed, OCTETS(0, 3, 0x10, 0, 0x10, 1, 3, 0x10, 0x0e, 0x10));
    save("state", seed_octets(&seed));
}

static void save_transfer(void)
{
    json_t *json = transfer_to_json(
        &(struct mme_transfer){ .imsi = phone_imsi(0),
                                .guti = { .plmn = { 1, 1, false } },
                                .security = { .integrity = NAS_EIA2 },
                                .capabilities = { .replayed_size = 2 },
                                .terminal = { "0010202555010001", "A1000025550100" },
                                .iws = iws_address() });
    char *text = json_dumps(json, JSON_COMPACT);

    REQUIRE(text);
    save("transfer", octets_of_text(text));
    free(text);
    json_decref(json);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage, at the top of the repository: %s FOLDER\n", argv[0]);
        return 2;
    }
    folder = argv[1];
    save_vectors("tests/vectors/a21.json", LAYER_A21);
    save_vectors("tests/vectors/s1ap.json", LAYER_S1AP);
    save_texts();
    save_state();
    save_transfer();
    save_scenarios();
    save_stories();
    return 0;
}
