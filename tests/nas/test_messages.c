#include "nas/message.h"
#include "support/s1.h"

#define SPRINT         \
    {                  \
        310, 120, true \
    }
#define GUTI                                                \
    {                                                       \
        NAS_GUTI, .guti = { SPRINT, 0x8001, 2, 0xc0000003 } \
    }
#define ATTACH "0741 71 08 0910101032547698 05 e0e0c0c002 0004 0201d011"

static struct s102_bytes octets_of(struct nas_message *m, enum direction direction)
{
    uint8_t out[NAS_MAX_MESSAGE];
    struct fault fault;
    const struct s102_bytes octets = nas_encode(m, direction, out, &fault);

    if (octets.size == 0)
        fail_msg("%s", fault.text);
    return hex(hex_of(octets));
}

static struct nas_message message_of(struct s102_bytes data, enum direction direction)
{
    struct nas_message m;
    struct fault fault;

    if (!nas_decode(&m, data, direction, &fault))
        fail_msg("%s in %s", fault.text, hex_of(data));
    return m;
}

struct sample {
    enum direction direction;
    struct s102_bytes octets;
    const char *shown[3]; /* by tshark */
};

#define UP(...) UPLINK, octets_of(&(struct nas_message){ .type = __VA_ARGS__ }, UPLINK)
#define DOWN(...) DOWNLINK, octets_of(&(struct nas_message){ .type = __VA_ARGS__ }, DOWNLINK)
#define PROTECTED .header = NAS_INTEGRITY

static size_t make_samples(struct sample *out)
{
    const struct s102_bytes sixteen = hex("000102030405060708090a0b0c0d0e0f");
    const struct s102_bytes bearer = octets_of(
        &(struct nas_message){ NAS_DEFAULT_BEARER_REQUEST, .bearer_id = 5, .pti = 1, .qci = 9,
                               .apn = "lab.example",
                               .pdn_address = { NAS_PDN_IPV4V6, { [7] = 1 }, { 198, 51, 100, 2 } },
                               .has_esm_cause = true, .esm_cause = ESM_IPV4_ONLY },
        DOWNLINK);
    const struct sample samples[] = {
        { UP(NAS_ATTACH_REQUEST, .ksi = NAS_NO_KEY, .attach_type = NAS_ATTACH_EMERGENCY,
             .identity = { NAS_IMEI, .digits = "490154203237518" },
             .ue_network_capability = hex("e0e0000002"), .esm = hex("0201d014")),
          { "EPS emergency attach", "490154203237518" } },
        { DOWN(NAS_ATTACH_ACCEPT, .attach_type = NAS_ATTACH_EPS,
               .t3412 = nas_timer(3240 * S102_SECOND),
               .tai_list = { 3, { { SPRINT, 1 }, { SPRINT, 2 }, { { 1, 1, false }, 777 } } },
               .esm = bearer, .has_guti = true, .guti = GUTI, .has_cause = true,
               .cause = EMM_NO_CS_DOMAIN),
          { "54 min", "APN: lab.example", "198.51.100.2" } },
        { UP(NAS_ATTACH_COMPLETE, .esm = hex("5200c2")),
          { "Attach complete", "default EPS bearer context accept" } },
        { DOWN(NAS_ATTACH_REJECT, .cause = EMM_ESM_FAILURE, .has_esm = true,
               .esm = hex("0201d11b")),
          { "ESM failure", "unknown APN" } },
        { UP(NAS_DETACH_REQUEST, .switch_off = true, .detach_type = NAS_DETACH_EPS,
             .identity = GUTI),
          { "Switch off", "0xc0000003", "(120)" } },
        { DOWN(NAS_DETACH_REQUEST, .network_detach_type = NAS_NO_REATTACH, .has_cause = true,
               .cause = EMM_ILLEGAL_UE),
          { "Re-attach not required", "Illegal UE" } },
        { UP(NAS_DETACH_ACCEPT), { "Detach accept" } },
        { UP(NAS_TAU_REQUEST, .active = true, .update_type = NAS_TAU_PERIODIC, .identity = GUTI,
             .has_last_tai = true, .last_tai = { SPRINT, 4242 }, .has_bearer_status = true,
             .bearer_status = 0x2000),
          { "Periodic updating", "4242", "EBI(5): BEARER CONTEXT-ACTIVE" } },
        { DOWN(NAS_TAU_ACCEPT, .has_t3412 = true, .t3412 = nas_timer(61 * S102_SECOND),
               .has_tai_list = true, .tai_list = { 1, { { SPRINT, 4343 } } }),
          { "62 sec", "4343" } },
        { UP(NAS_TAU_COMPLETE), { "update complete" } },
        { DOWN(NAS_TAU_REJECT, .cause = EMM_IMPLICITLY_DETACHED), { "Implicitly detached" } },
        { UP(NAS_EXTENDED_SERVICE_REQUEST, PROTECTED, .service_type = NAS_MT_FALLBACK,
             .identity = { NAS_TMSI, .guti.m_tmsi = 0xc0000009 }, .has_csfb_response = true,
             .csfb_response = 1),
          { "Mobile terminating CS fallback", "0xc0000009", "accepted by the UE" } },
        { UP(NAS_SERVICE_REQUEST, .ksi = 3, .sequence = 29, .mac = 0xbeef),
          { "(short): 29", "0xbeef" } },
        { DOWN(NAS_SERVICE_REJECT, .cause = EMM_CS_TEMPORARILY_UNAVAILABLE, .has_t3442 = true,
               .t3442 = 0x25),
          { "temporarily not available", "T3442" } },
        { DOWN(NAS_AUTHENTICATION_REQUEST, .rand = sixteen, .autn = sixteen),
          { "RAND value: 000102", "AMF: 0607" } },
        { UP(NAS_AUTHENTICATION_RESPONSE, .res = hex("a1a2a3a4a5a6a7a8")),
          { "RES: a1a2a3a4a5a6a7a8" } },
        { DOWN(NAS_AUTHENTICATION_REJECT), { "Authentication reject" } },
        { UP(NAS_AUTHENTICATION_FAILURE, .cause = EMM_SYNCH_FAILURE, .has_auts = true,
             .auts = { sixteen.data, 14 }),
          { "Synch failure", "MAC-S: 060708090a0b0c0d" } },
        { DOWN(NAS_IDENTITY_REQUEST, .identity_type = NAS_IMEISV), { "IMEISV (3)" } },
        { UP(NAS_IDENTITY_RESPONSE, .identity = { NAS_IMSI, .digits = "00101123456789" }),
          { "IMSI: 00101123456789" } },
        { DOWN(NAS_SECURITY_MODE_COMMAND, .header = NAS_INTEGRITY_NEW_CONTEXT,
               .ciphering = NAS_EEA2, .integrity = NAS_EIA2, .replayed_capabilities = hex("e0e0"),
               .has_imeisv_request = true, .imeisv_request = 1),
          { "128-EEA2 (2)", "128-EIA2 (2)", "IMEISV requested" } },
        { UP(NAS_SECURITY_MODE_COMPLETE, .has_identity = true,
             .identity = { NAS_IMEISV, .digits = "4901542032375101" }),
          { "4901542032375101" } },
        { UP(NAS_SECURITY_MODE_REJECT, .cause = EMM_CAPABILITIES_MISMATCH),
          { "capabilities mismatch" } },
        { DOWN(NAS_EMM_STATUS, .cause = EMM_UNKNOWN_MESSAGE_TYPE),
          { "Message type non-existent" } },
        { DOWN(NAS_EMM_INFORMATION, .has_short_network_name = true,
               .short_network_name = hex("83ecb018"), .has_time_and_zone = true,
               .time_and_zone = hex("62210200000000")),
          { "Text String: lab", "Dec 20, 2026" } },
        { UP(NAS_PDN_CONNECTIVITY_REQUEST, PROTECTED, .pdn_type = NAS_PDN_IPV4,
             .request_type = NAS_REQUEST_INITIAL, .has_esm_information_transfer = true,
             .esm_information_transfer = 1),
          { "information transfer required" } },
        { DOWN(NAS_ESM_INFORMATION_REQUEST, PROTECTED), { "ESM information request" } },
        { UP(NAS_ESM_INFORMATION_RESPONSE, PROTECTED, .has_apn = true, .apn = "ims"),
          { "APN: ims" } },
    };

    memcpy(out, samples, sizeof samples);
    return COUNT_OF(samples);
}

TEST(tshark_reads_every_message)
{
    struct sample samples[40];
    struct s102_bytes pdus[40];
    const size_t count = make_samples(samples);

    for (size_t i = 0; i < count; i++)
        pdus[i] = s1ap_octets_of(&(struct s1ap_message){
            .kind = samples[i].direction == UPLINK ? S1AP_UPLINK_NAS : S1AP_DOWNLINK_NAS,
            .nas = samples[i].octets });
    const char *reading = tshark_reading_of_s1ap(pdus, count);

    for (size_t i = 0; i < count; i++) {
        const char *frame = strstr(reading, format("Frame %zu:", i + 1));
        const char *next = strstr(reading, format("Frame %zu:", i + 2));

        assert_non_null(frame);
        for (size_t j = 0; j < 3 && samples[i].shown[j]; j++)
            assert_contains(next ? format("%.*s", (int)(next - frame), frame) : frame,
                            samples[i].shown[j]);
    }
}

TEST(every_message_round_trips_even_when_damaged)
{
    struct sample samples[40];
    struct random random = random_seeded(7);

    for (size_t i = make_samples(samples); i-- > 0;) {
        const struct sample *s = &samples[i];
        struct nas_message m = message_of(s->octets, s->direction);
        enum direction guessed = s->direction == UPLINK ? DOWNLINK : UPLINK;
        struct fault fault;

        assert_octets(octets_of(&m, s->direction), hex_of(s->octets));
        assert_null(strstr(json_of(decoded(LAYER_NAS, s->octets, s->direction)), "\"other\""));
        assert_round_trip(LAYER_NAS, s->octets, s->direction);
        assert_int_equal(nas_guess_direction(s->octets, &guessed) && guessed == s->direction,
                         m.type != NAS_DETACH_ACCEPT && m.type != NAS_EMM_STATUS);
        for (unsigned round = 0; round < 600; round++) {
            const struct s102_bytes damaged = mutated(s->octets, &random);

            assert_round_trip(LAYER_NAS, damaged, s->direction);
            if (!nas_decode(&m, damaged, s->direction, &fault))
                assert_int_not_equal(fault.code, S102_OK);
            nas_guess_direction(damaged, &guessed);
        }
    }
}

TEST(optional_elements_of_every_format_are_stepped_over)
{
    const struct s102_bytes data = hex(ATTACH "19 313131 52 130021 0009 5c 3100 7b 0002 3131 f1 31 "
                                              "02 e5e0 31 01 00 13 ffffff0000 6d 01 31");
    const struct nas_message m = message_of(data, UPLINK);
    const struct nas_capabilities can = nas_capabilities(&m);

    assert_string_equal(m.identity.digits, "001010123456789");
    assert_string_equal(PLMN_TEXT(&m.last_tai.plmn), "310-120");
    assert_octets(((struct s102_bytes){ can.replayed, can.replayed_size }), "e0e0c04070");
    assert_true(can.srvcc_1x && can.eea2 && can.eia2 && can.s1ap_ciphering == 0xc000);
    assert_int_equal(node_count(node_child(decoded(LAYER_NAS, data, UPLINK), "other")), 7);
    assert_round_trip(LAYER_NAS, data, UPLINK);
}

TEST(a_faulty_optional_element_is_absent_and_a_faulty_mandatory_one_an_error)
{
    struct nas_message m;
    struct fault fault;

    assert_false(message_of(hex("075c 15 30 02 0102"), UPLINK).has_auts);
    assert_false(message_of(hex(ATTACH "31 09 00"), UPLINK).has_ms_network_capability);
    assert_true(message_of(hex(ATTACH "31 01 00 52 ffffff fffe"), UPLINK).has_last_tai);
    assert_false(nas_decode(&m, hex("0753 02 0102"), UPLINK, &fault));
    assert_string_equal(fault.text, "nas: res at octet 3 has 2 octets, outside 4 to 16");
    assert_false(nas_decode(&m, hex("0763 02 0102"), UPLINK, &fault));
    assert_true(fault.code == S102_ERR_UNKNOWN_TYPE && m.type == 0x63);
    assert_string_equal(text_at(decoded(LAYER_NAS, hex("0763 02 0102"), UPLINK), "octets"),
                        "020102");
}

TEST(all_three_forms_of_area_list_are_read)
{
    const struct s102_bytes data =
        hex("0749 00 54 17 22 00f110 0010 41 130021 0001 00f110 0002 00 00f110 0003");
    const struct nas_message m = message_of(data, DOWNLINK);

    assert_int_equal(m.tai_list.count, 6);
    assert_true(m.tai_list.items[2].tac == 0x12 && m.tai_list.items[3].plmn.mnc == 120 &&
                m.tai_list.items[5].tac == 3);
    assert_round_trip(LAYER_NAS, data, DOWNLINK);
}

TEST(a_tree_opens_what_is_null_ciphered_and_a_struct_does_not)
{
    const struct s102_bytes null_ciphered = hex("27 01020304 05 075501");

    assert_int_equal(
        number_at(decoded(LAYER_NAS, null_ciphered, DOWNLINK), "message.identity_type"), NAS_IMSI);
    assert_int_equal(message_of(null_ciphered, DOWNLINK).type, NAS_CIPHERED);
    assert_string_equal(
        text_at(decoded(LAYER_NAS, hex("27 01020304 05 0742ff"), DOWNLINK), "ciphered"), "0742ff");
    assert_contains(decode_error(LAYER_NAS, hex("17 01020304 05 0742ff"), DOWNLINK).text, "t3412");
}

TEST(spare_service_types_and_timers)
{
    assert_int_equal(nas_service(&(struct nas_message){ .service_type = 4 }), NAS_MO_FALLBACK);
    assert_int_equal(nas_service(&(struct nas_message){ .service_type = 11 }), NAS_PACKET_SERVICES);
    assert_int_equal(nas_timer_duration(0x49), 3240 * S102_SECOND);
    assert_int_equal(nas_timer_duration(0xe5), 0);
    assert_int_equal(nas_timer(86400 * S102_SECOND), 0x5f);
}

TEST(plmns_are_read_as_people_write_them)
{
    struct plmn plmn;

    assert_true(plmn_parse(&plmn, "001001"));
    assert_string_equal(PLMN_TEXT(&plmn), "001-001");
    assert_false(plmn_equal(&plmn, &(struct plmn){ 1, 1, false }));
    assert_false(plmn_parse(&plmn, "01-01") || plmn_parse(&plmn, "001-1") ||
                 plmn_parse(&plmn, "001-0001") || plmn_parse(&plmn, ""));
}
