/* The header records that no vector has. The octets were laid out by hand. */
#include "support/testing.h"

static struct node *with_records(const char *records)
{
    const struct s102_bytes octets = encoded(
        LAYER_GCSNA, format("{'message_id':1,'pdus':[{'p_rev':6,'msg_type':17,%s}]}", records),
        DOWNLINK);

    assert_round_trip(LAYER_GCSNA, octets, DOWNLINK);
    return node_find(decoded(LAYER_GCSNA, octets, DOWNLINK), "pdus.0");
}

TEST(a_general_page_has_the_octets_of_the_worked_example)
{
    assert_octets(
        encoded(LAYER_GCSNA,
                "{'message_id':'circuit_service','option':'ecsfb','sequence':5,'pdus':[{'p_rev':6,"
                "'msg_type':'general_page','address':{'msid_type':'imsi','imsi':'001012025550123'},"
                "'l3':{'service_option':3}}]}",
                DOWNLINK),
        "01 01 01 40 03 08 88 04 27 67 bd 68 bf 6f 28 0c 00 00 02 00 03");
}

TEST(the_longest_address_is_read_by_its_types_and_not_by_msid_len)
{
    struct node *pdu = with_records("'address':{'msid_type':4,'ext_msid_type':2,'esn':'80A1B2C3',"
                                    "'meid':'A10000F2345F7F','imsi':'310120123456789'}");

    assert_string_equal(text_at(pdu, "address.esn"), "80A1B2C3");
    assert_string_equal(text_at(pdu, "address.meid"), "A10000F2345F7F");
    assert_string_equal(text_at(pdu, "address.imsi"), "310120123456789");
}

TEST(a_wildcard_stays_a_number_and_a_short_imsi_is_put_together)
{
    struct node *pdu =
        with_records("'address':{'msid_type':2,'mcc_coded':1023,'min':'2025550123'}");

    assert_int_equal(number_at(pdu, "address.mcc_coded"), 1023);
    pdu = with_records("'address':{'msid_type':2,'imsi_class':1,'imsi_addr_num':7,'mcc':'001','"
                       "imsi_11_12':'00','min':'1202555012'}");
    assert_string_equal(text_at(pdu, "address.imsi"), "00101202555012");
}

TEST(integrity_fields_follow_their_flags)
{
    /* MACI_INCL 1, AUTH_INCL 0, RANDC c3, key 2, algorithm 5, flag 1, SDU_SSEQ_H 123456 */
    struct node *pdu = with_records(
        "'other':[{'record_type':1,'octets':'b0eb123456'},{'record_type':9,'octets':'ff'}]");

    assert_string_equal(json_of(node_child(pdu, "authentication")),
                        "{\"maci_incl\":1,\"randc\":195,\"sdu_key_id\":2,\"sdu_integrity_algo\":5,"
                        "\"sdu_sseq_h\":1193046}");
    assert_string_equal(text_at(pdu, "other.0.octets"), "ff");
}
