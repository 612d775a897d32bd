/* Clause 10, and what the encoder makes of structs. */
#include "s1ap/receive.h"
#include "support/s1.h"

#define ENB "'enb':{'plmn':'001-01','enb_id':{'macro':0}}"
#define TAS "'tas':[{'tac':0,'plmns':['001-01']}]"
#define SETUP "{'message':'s1_setup_request'," ENB "," TAS
#define IDS "'mme_ue_id':0,'enb_ue_id':7"
#define RELEASE "{'message':'ue_context_release_request'," IDS
#define COMPLETE "{'message':'ue_context_release_complete'," IDS
#define OTHER(id, how) ",'other':[{'id':" #id ",'criticality':'" #how "','octets':'0000'}]}"
#define UNKNOWN(how) \
    "{'message':'unknown','procedure_code':99,'criticality':'" #how "','body':'000000'}"
#define ERROR(how, id, type) "'errors':[{'criticality':'" #how "','id':" #id ",'type':'" #type "'}]"
#define ABOUT(code, type, how) \
    "'diagnostics':{'procedure_code':" #code ",'pdu_type':" #type ",'criticality':'" #how "'"
#define INDICATION(cause) "{'message':'error_indication','cause':{'protocol':" #cause "},"

static struct s1ap_received received;

/* From fields, or from hex. */
static struct s102_bytes pdu(const char *json)
{
    return json[0] == '{' ? encoded(LAYER_S1AP, json, UPLINK) : hex(json);
}

TEST(each_fault_gets_its_verdict_and_reply)
{
    static const struct {
        const char *input;
        enum direction direction;
        enum s1ap_verdict verdict;
        const char *reply;
    } cases[] = {
        { SETUP "}", UPLINK, S1AP_ACT, NULL }, /* the missing DRX is to be ignored */
        { SETUP OTHER(999, ignore), UPLINK, S1AP_ACT, NULL },
        { SETUP OTHER(128, reject), UPLINK, S1AP_ACT, NULL },
        { RELEASE OTHER(164, reject), UPLINK, S1AP_ACT, NULL },
        { SETUP OTHER(999, notify), UPLINK, S1AP_ACT_AND_REPORT, NULL },
        { SETUP OTHER(999, reject), UPLINK, S1AP_REFUSE,
          "{'message':'s1_setup_failure','cause':{'protocol':1},'diagnostics':{" ERROR(
              reject, 999, not_understood) "}}" },
        { "{'message':'enb_configuration_update'," TAS OTHER(64, reject), UPLINK, S1AP_REFUSE,
          "{'message':'enb_configuration_update_failure','cause':{'protocol':5}}" },
        { "{'message':'s1_setup_request'," ENB "}", UPLINK, S1AP_REFUSE,
          "{'message':'s1_setup_failure','cause':{'protocol':1},'diagnostics':{" ERROR(
              reject, 64, missing) "}}" },
        { RELEASE OTHER(999, notify), UPLINK, S1AP_ACT_AND_REPORT,
          INDICATION(2) IDS "," ABOUT(18, 0, ignore) "," ERROR(notify, 999, not_understood) "}}" },
        { "{'message':'ue_context_release_request','enb_ue_id':7" OTHER(0, reject), UPLINK,
          S1AP_REFUSE, INDICATION(5) IDS "," ABOUT(18, 0, ignore) "}}" },
        { "{'message':'ue_context_modification_request'," IDS ",'csfb':9}", DOWNLINK, S1AP_REFUSE,
          "{'message':'ue_context_modification_failure'," IDS
          ",'cause':{'protocol':1},'diagnostics':{" ERROR(reject, 108, not_understood) "}}" },
        { "{'message':'ue_context_modification_request','enb_ue_id':7}", DOWNLINK, S1AP_REFUSE,
          INDICATION(1) "'enb_ue_id':7," ABOUT(21, 0, reject) "," ERROR(reject, 0, missing) "}}" },
        { COMPLETE OTHER(999, reject), UPLINK, S1AP_REFUSE, NULL },
        { COMPLETE OTHER(999, notify), UPLINK, S1AP_ACT_AND_REPORT,
          INDICATION(2) IDS "," ABOUT(23, 1, reject) "," ERROR(notify, 999, not_understood) "}}" },
        { "{'message':'error_indication'" OTHER(999, reject), UPLINK, S1AP_REFUSE, NULL },
        { UNKNOWN(ignore), UPLINK, S1AP_IGNORE, NULL },
        { UNKNOWN(notify), UPLINK, S1AP_IGNORE, INDICATION(2) ABOUT(99, 0, notify) "}}" },
        { UNKNOWN(reject), UPLINK, S1AP_REFUSE, INDICATION(1) ABOUT(99, 0, reject) "}}" },
        { SETUP "}", DOWNLINK, S1AP_REFUSE, INDICATION(1) ABOUT(17, 0, reject) "}}" },
        { "00110029000004003b", UPLINK, S1AP_REFUSE,
          "{'message':'error_indication','cause':{'protocol':0}}" },
        { "000f4023", UPLINK, S1AP_REFUSE, NULL },
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (s1ap_receive(&received, pdu(cases[i].input), cases[i].direction) != cases[i].verdict)
            fail_msg("wrong verdict for %s", cases[i].input);
        assert_octets(received.reply, cases[i].reply ? hex_of(pdu(cases[i].reply)) : "");
    }
}

TEST(a_missing_sector_id_is_reported_as_in_the_vector)
{
    assert_int_equal(s1ap_receive(&received,
                                  pdu("{'message':'uplink_s1_cdma2000_tunnelling','mme_ue_id':"
                                      "70000,'enb_ue_id':300,'rat_type':'1xrtt','pdu':'0214'}"),
                                  UPLINK),
                     S1AP_REFUSE);
    assert_octets(received.reply,
                  "000f402300000400004004800111700008400340012c0002400131003a40087814100000004840");
    assert_string_equal(received.fault.text, "s1ap: uplink_s1_cdma2000_tunnelling lacks IE 72");
}

TEST(a_response_carries_the_report)
{
    struct s1ap_message response;

    s1ap_receive(&received, pdu("{'message':'enb_configuration_update'" OTHER(999, notify)),
                 UPLINK);
    s1ap_start_response(&response, &received);
    assert_octets(
        s1ap_octets_of(&response),
        hex_of(pdu("{'message':'enb_configuration_update_acknowledge','diagnostics':{" ERROR(
            notify, 999, not_understood) "}}")));
}

TEST(a_flood_of_unknown_ies_gets_a_bounded_reply_with_the_reason)
{
    const char *json = RELEASE ",'other':[";

    for (int i = 0; i < 300; i++)
        json = format("%s{'id':%d,'criticality':'notify','octets':'00'},", json, 1000 + i);
    assert_int_equal(s1ap_receive(&received,
                                  pdu(format("%s{'id':999,'criticality':0,'octets':'00'}]}", json)),
                                  UPLINK),
                     S1AP_REFUSE);
    assert_int_equal(s1ap_message_of(received.reply)->diagnostics.errors[PER_MAX_ERRORS - 1].id,
                     999);
}

TEST(wrong_values_are_named)
{
    static uint8_t large[PER_MAX_LENGTH + 1];
    static uint8_t out[2 * S1AP_MAX_MESSAGE];
    struct s1ap_message m = { .kind = S1AP_DOWNLINK_NAS, .nas = { large, sizeof large } };
    struct fault fault;

    assert_int_equal(s1ap_encode(&m, out, sizeof out, &fault).size, 0);
    assert_contains(fault.text, "nas takes 16384 octets");
    m.enb_ue_id = S1AP_MAX_ENB_UE_ID + 1;
    assert_int_equal(s1ap_encode(&m, out, sizeof out, &fault).size, 0);
    assert_contains(fault.text, "enb_ue_id is 16777216, outside 0 to 16777215");
    assert_contains(decode_error(LAYER_S1AP, hex("001640c1"), UPLINK).text, "is fragmented");
    assert_contains(encode_error(LAYER_S1AP, "{'message':'pageing'}", UPLINK).text,
                    "the nearest is 'paging'");
    assert_contains(encode_error(LAYER_S1AP, SETUP ",'csfb':0}", UPLINK).text,
                    "csfb is not a field here");
    assert_contains(encode_error(LAYER_S1AP, SETUP ",'other':[3]}", UPLINK).text,
                    "must be an object");
    assert_contains(encode_error(LAYER_S1AP, "{'message':'reset','cause':{}}", UPLINK).text,
                    "needs one of its alternatives");
}

TEST(tshark_reads_the_messages_that_have_no_vector)
{
    const struct plmn sprint = { 310, 120, true };
    struct s1ap_message reset = { .kind = S1AP_RESET,
                                  .partial_reset = true,
                                  .connection_count = 256 };
    const struct s1ap_e_rab voice = {
        .id = 15,
        .qci = 1,
        .has_gbr = true,
        .guaranteed = { 12200, 10000000000 },
        .address = { 160, { 192, 0, 2, 1, 0x20, 0x01, 0x0d, 0xb8, [19] = 1 } }
    };

    for (uint32_t i = 0; i < 256; i++)
        reset.connections[i] = (struct s1ap_connection){ i % 2, true, i, 1000 + i };
    const struct s102_bytes messages[] = {
        s1ap_octets_of(&reset),
        s1ap_octets_of(&(struct s1ap_message){ .kind = S1AP_S1_SETUP_REQUEST,
                                               .enb = { sprint, S1AP_LONG_MACRO, 1 },
                                               .ta_count = 1,
                                               .tas = { { 9, 1, { sprint } } } }),
        s1ap_octets_of(
            &(struct s1ap_message){ .kind = S1AP_ENB_UPDATE, .has_name = true, .name = "roof" }),
        s1ap_octets_of(&(struct s1ap_message){ .kind = S1AP_ENB_UPDATE_ACKNOWLEDGE }),
        s1ap_octets_of(&(struct s1ap_message){ .kind = S1AP_ENB_UPDATE_FAILURE,
                                               .cause = S1AP_CAUSE_UNKNOWN_PLMN }),
        s1ap_octets_of(&(struct s1ap_message){ .kind = S1AP_NAS_NON_DELIVERY,
                                               .nas = hex("075501"),
                                               .cause = S1AP_CAUSE_RADIO_CONNECTION_LOST }),
        s1ap_octets_of(&(struct s1ap_message){
            .kind = S1AP_CONTEXT_SETUP_REQUEST, .e_rab_count = 1, .e_rabs = { voice } }),
        s1ap_octets_of(
            &(struct s1ap_message){ .kind = S1AP_CONTEXT_SETUP_RESPONSE,
                                    .e_rab_count = 1,
                                    .e_rabs = { voice },
                                    .has_failed_e_rabs = true,
                                    .failed_e_rab_count = 1,
                                    .failed_e_rabs = { { 6, S1AP_CAUSE_TRANSPORT_UNAVAILABLE } } }),
        s1ap_octets_of(&(struct s1ap_message){ .kind = S1AP_CONTEXT_SETUP_FAILURE,
                                               .cause = S1AP_CAUSE_ALGORITHMS_NOT_SUPPORTED }),
        s1ap_octets_of(&(struct s1ap_message){ .kind = S1AP_MODIFICATION_FAILURE,
                                               .cause = S1AP_CAUSE_INTER_SYSTEM_HANDOVER }),
        s1ap_octets_of(&(struct s1ap_message){ .kind = S1AP_RELEASE_COMMAND,
                                               .mme_id_alone = true,
                                               .mme_ue_id = 77777,
                                               .cause = S1AP_CAUSE_DETACH }),
        s1ap_octets_of(&(struct s1ap_message){ .kind = S1AP_PAGING,
                                               .page_by_imsi = true,
                                               .imsi = "310120123456789",
                                               .cn_domain = S1AP_CS,
                                               .tai_count = 1,
                                               .tais = { { sprint, 9 } } }),
    };
    static const char *const expected[] = {
        "256 items",
        "eNB-UE-S1AP-ID: 1255",
        "long-macroENB-ID",
        "pLMNidentity: 131002",
        "ENBname: roof",
        "ENBConfigurationUpdateAcknowledge",
        "ENBConfigurationUpdateFailure",
        "unknown-PLMN",
        "NASNonDeliveryIndication",
        "radio-connection-with-ue-lost",
        "GuaranteedBitrateUL: 10000000000",
        "192.0.2.1",
        "2001:db8::1",
        "transport-resource-unavailable",
        "algorithms-not-supported",
        "s1-inter-system-handover-triggered",
        "mME-UE-S1AP-ID: 77777",
        "nas: detach",
        "IMSI: 310120123456789",
        "CNDomain: cs",
    };

    for (size_t i = 0; i < COUNT_OF(messages); i++) {
        assert_round_trip(LAYER_S1AP, messages[i], UPLINK);
        assert_octets(s1ap_octets_of(s1ap_message_of(messages[i])), hex_of(messages[i]));
    }
    const char *reading = tshark_reading_of_s1ap(messages, COUNT_OF(messages));
    const char *mnc = strstr(reading, "(MNC)");

    for (size_t i = 0; i < COUNT_OF(expected); i++)
        if (!strstr(reading, expected[i]))
            fail_msg("tshark does not show %s", expected[i]);
    assert_non_null(mnc);
    assert_contains(format("%.*s", (int)strcspn(mnc, "\n"), mnc), "(120)");
}

TEST(a_struct_keeps_the_first_items_of_a_list_that_is_longer_than_its_array)
{
    const char *e_rabs = "";

    for (int i = 0; i < 256; i++)
        e_rabs = format("%s%s{'id':%d,'address':{'ipv4':'192.0.2.1'},'teid':%d}", e_rabs,
                        i > 0 ? "," : "", i % 16, i);
    const struct s102_bytes data =
        pdu(format("{'message':'initial_context_setup_response'," IDS ",'e_rabs':[%s]}", e_rabs));

    assert_int_equal(s1ap_receive(&received, data, UPLINK), S1AP_ACT);
    assert_int_equal(received.message.e_rab_count, S1AP_MAX_E_RABS);
    assert_int_equal(received.message.e_rabs[15].teid, 15);
    assert_int_equal(number_at(decoded(LAYER_S1AP, data, UPLINK), "e_rabs.255.teid"), 255);
}
