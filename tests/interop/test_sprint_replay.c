/* Real handsets' messages, sent to a running `s102 iws`, must get what Sprint's IWS gave them. */
#include "support/process.h"
#include "support/udp_peer.h"

#include <signal.h>

/* The A21 around a PDU is written by hand, so that none of our encoding takes part. */
static struct s102_bytes wrapped(struct node *pdu, unsigned id)
{
    const char *min = text_at(pdu, "expected.min");
    const char *octets = text_at(pdu, "hex");

    return hex(
        format("01 0404 %08x 0508 0e1010 %c%c%c%c%c%c%c%c%c%c 0605 01%s c0%04zx%s 0d05 1234567892",
               id, min[1], min[0], min[3], min[2], min[5], min[4], min[7], min[6], min[9], min[8],
               text_at(pdu, "rand"), strlen(octets) / 2, octets));
}

static void check_answer(struct node *ours, struct node *request, struct node *theirs)
{
    assert_string_equal(text_at(ours, "mobile_identity.imsi") + 5,
                        text_at(request, "expected.min"));
    if (strcmp(text_at(theirs, "kind"), "L2Ack") == 0) {
        assert_int_equal(number_at(ours, "gcsna.0.ack_sequence"),
                         number_at(theirs, "expected.ack_sequence"));
        assert_int_equal(node_count(node_child(ours, "gcsna")), 1);
        return;
    }
    assert_int_equal(number_at(ours, "gcsna_status.status"), S102_HANDOFF_SUCCESS);
    assert_int_equal(number_at(ours, "gcsna.0.ack_required"),
                     number_at(theirs, "expected.ack_required"));
    assert_int_equal(number_at(ours, "gcsna.0.pdus.0.msg_type"),
                     number_at(theirs, "expected.msg_type"));
    assert_int_equal(number_at(ours, "gcsna.0.pdus.0.p_rev"), number_at(theirs, "expected.p_rev"));
    assert_int_equal(number_at(ours, "gcsna.0.pdus.0.l3.plcm_type"),
                     number_at(theirs, "expected.plcm_type"));
    assert_int_equal(
        number_at(ours, "gcsna.0.pdus.0.l3.service_configuration.connections.0.service_option"),
        number_at(theirs, "expected.service_option"));
}

TEST(every_uplink_gets_the_kind_of_answer_that_sprint_gave)
{
    const struct node *pdus = node_child(load_outside_vectors("sprint_gcsna.json"), "pdus");
    struct process *daemon = START_S102("iws", "--listen", "127.0.0.1:0", "--tack", "60");
    const struct s102_addr iws = process_address(daemon, "UDP ");
    const struct udp_peer mme = udp_peer_open("127.0.0.1:0");
    unsigned sent = 0;

    FOR_EACH (pdu, pdus) {
        if (strcmp(text_at(pdu, "dir"), "up") != 0)
            continue;
        udp_peer_send(&mme, iws, wrapped(pdu, sent));
        struct node *ack = decoded(LAYER_A21, udp_peer_receive(&mme, NULL), DOWNLINK);

        assert_int_equal(number_at(ack, "message_type"), 2);
        assert_int_equal(number_at(ack, "correlation_id"), sent++);
        assert_null(node_child(ack, "cause"));
        const struct s102_bytes answer = udp_peer_receive(&mme, NULL);

        udp_peer_send(&mme, iws, hex(format("02%.12s", hex_of(answer) + 2)));
        check_answer(decoded(LAYER_A21, answer, DOWNLINK), pdu, node_after(pdus, pdu));
    }
    assert_int_equal(sent, 214);
    udp_peer_close(&mme);
    const struct outcome end = process_finish(daemon, SIGTERM);

    assert_int_equal(end.status, 0);
    assert_contains(end.err, "gcsna_delivered=214 a21_requests_sent=214 ");
}
