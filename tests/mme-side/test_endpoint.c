/* The public API, with the test as the IWS, in octets written by hand. */
#include "support/rig.h"

#include "base/addr.h"

#define IMSI_IE "0508 0e10100252551032"
#define CELL_IE "0d05 1234567892"
#define PILOTS "01 030109a9 00 80a8 0e"

struct host {
    struct s102_mme *mme;
    struct s102_datagram sent;
    size_t sent_count, downlinks, results;
    struct s102_downlink downlink;
    const char *pdus;
    struct s102_result result;
    enum s102_cause answer;
    bool detach_on_downlink;
    unsigned next_id;
};

static void on_send(void *user, const struct s102_datagram *datagram)
{
    struct host *host = user;

    host->sent = *datagram;
    host->sent.data = kept(datagram->data);
    host->sent_count++;
}

static enum s102_cause on_downlink(void *user, const struct s102_downlink *downlink)
{
    struct host *host = user;

    host->downlinks++;
    host->downlink = *downlink;
    host->pdus = "";
    for (size_t i = 0; i < downlink->pdu_count; i++)
        host->pdus = format("%s%s;", host->pdus, hex_of(downlink->pdus[i]));
    if (host->detach_on_downlink)
        assert_int_equal(s102_mme_detach(host->mme, &downlink->mobile, 0, 0), S102_OK);
    return host->answer;
}

static void on_result(void *user, const struct s102_result *result)
{
    struct host *host = user;

    host->results++;
    host->result = *result;
}

static const struct s102_mme_callbacks callbacks = { on_send, on_downlink, on_result, NULL };

static struct host *start(bool send_meid)
{
    struct host *host = scratch(sizeof *host);
    struct s102_mme_config config;

    s102_mme_config_init(&config);
    config.iws = address("192.0.2.1");
    config.send_meid = send_meid;
    config.max_mobiles = 2;
    host->answer = S102_CAUSE_NONE;
    assert_int_equal(s102_mme_new(&host->mme, &config, &callbacks, host), S102_OK);
    return host;
}

static struct s102_uplink plain_uplink(void)
{
    return (struct s102_uplink){ .mobile = imsi("001012025550123"),
                                 .pdu = hex("0204"),
                                 .sector = { 0x1234, 0x56, 0x789, 2 } };
}

/* The last datagram, with its correlation ID left out. */
#define assert_sent(host, type, elements)                                            \
    assert_string_equal(                                                             \
        format("%.2s%s", hex_of((host)->sent.data), hex_of((host)->sent.data) + 14), \
        hex_of(hex(type elements)))

static void feed(struct host *host, const char *from, const char *octets)
{
    s102_mme_receive(host->mme,
                     &(struct s102_datagram){ .remote = address(from), .data = hex(octets) }, 0);
}

static void acknowledge(struct host *host, const char *cause)
{
    feed(host, ADDR_TEXT(&host->sent.remote),
         format("02%.12s%s", hex_of(host->sent.data) + 2, cause));
}

static void request(struct host *host, const char *type, const char *elements)
{
    feed(host, "192.0.2.1", format("%s 0404 %08x" IMSI_IE "%s", type, host->next_id++, elements));
}

static void open_tunnel(struct host *host, bool handoff)
{
    struct s102_uplink uplink = plain_uplink();

    uplink.handoff_required = handoff;
    assert_int_equal(s102_mme_uplink(host->mme, &uplink, 0), S102_OK);
    acknowledge(host, "");
}

TEST(an_uplink_has_its_elements_in_order_whichever_form_they_come_in)
{
    struct host *host = start(true);
    struct s102_uplink uplink = plain_uplink();

    uplink.has_rand = uplink.emergency = uplink.has_priority = uplink.handoff_required = true;
    uplink.rand = 0xa1b2c3d4;
    uplink.priority = 9;
    uplink.meid = hex("a1000012345678");
    uplink.tag = UINT64_MAX;
    for (int whole = 0; whole < 2; whole++) {
        uplink.pilots = hex(whole ? "0309" PILOTS : PILOTS);
        uplink.subscription = hex(whole ? "0b06 000480018101" : "000480018101");
        assert_int_equal(s102_mme_uplink(host->mme, &uplink, 0), S102_OK);
        assert_sent(host, "01",
                    IMSI_IE "0508 a1010010325476f8 0309" PILOTS "0605 01a1b2c3d4 0b06 000480018101"
                            "0c02 0609 c00002 0204" CELL_IE);
        acknowledge(host, "");
    }
    assert_int_equal(host->result.request, S102_REQUEST_HANDOFF);
    assert_int_equal(host->result.tag, UINT64_MAX);
    assert_string_equal(host->result.mobile.digits, "001012025550123");
    s102_mme_free(host->mme);
}

TEST(a_bad_uplink_sends_nothing_and_opens_no_tunnel)
{
    struct host *host = start(false);
    struct s102_uplink cases[6];
    static const enum s102_error errors[] = { S102_ERR_MISSING, S102_ERR_VALUE, S102_ERR_VALUE,
                                              S102_ERR_LENGTH,  S102_ERR_LIMIT, S102_ERR_VALUE };

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        cases[i] = plain_uplink();
    cases[0].pdu.size = 0;
    cases[1].mobile.digits[3] = 'x';
    cases[2].sector.cell = 4096;
    cases[3].pilots = hex("02 030109a9 00 80a8 0e");
    cases[4].pdu = (struct s102_bytes){ scratch(9000), 9000 };
    cases[5].has_priority = true;
    cases[5].priority = 16;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(s102_mme_uplink(host->mme, &cases[i], 0), errors[i]);
    assert_int_equal(host->sent_count, 0);
    assert_int_equal(endpoint_tunnel_count(host->mme), 0);
    for (int i = 0; i < 3; i++) {
        cases[0] = plain_uplink();
        cases[0].mobile.digits[0] = (char)('1' + i);
        assert_int_equal(s102_mme_uplink(host->mme, &cases[0], 0),
                         i < 2 ? S102_OK : S102_ERR_LIMIT);
    }
    s102_mme_free(host->mme);
}

TEST(a_bad_configuration_is_refused)
{
    struct s102_mme_config config;
    struct s102_mme *mme;

    s102_mme_config_init(&config);
    assert_int_equal(s102_mme_new(&mme, &config, &(struct s102_mme_callbacks){ 0 }, NULL),
                     S102_ERR_VALUE);
    config.link.tack = 99 * S102_MILLISECOND;
    assert_int_equal(s102_mme_new(&mme, &config, &callbacks, NULL), S102_ERR_VALUE);
    assert_null(mme);
}

TEST(a_downlink_reaches_the_host_only_from_the_mobiles_iws)
{
    struct host *host = start(false);

    request(host, "01", "c00002 0204");
    assert_sent(host, "02", IMSI_IE "080100");
    open_tunnel(host, false);
    feed(host, "192.0.2.66", "01 0404 00000001" IMSI_IE "c00002 0204");
    assert_sent(host, "02", IMSI_IE "080100");
    request(host, "01", "");
    assert_sent(host, "02", IMSI_IE "080107");
    request(host, "04", "09010b");
    assert_sent(host, "02", IMSI_IE "080108");
    assert_int_equal(host->downlinks, 0);

    request(host, "01", "0c03 070105 c00002 0204 c00001 7e");
    assert_sent(host, "02", IMSI_IE);
    assert_string_equal(host->pdus, "0204;7e;");
    assert_true(host->downlink.emergency && host->downlink.has_priority &&
                host->downlink.priority == 5);
    assert_int_equal(host->downlink.handoff_status, S102_HANDOFF_SUCCESS);

    host->answer = S102_CAUSE_TUNNELLING_UNAVAILABLE;
    request(host, "01", "c00002 0204");
    assert_sent(host, "02", IMSI_IE "080102");
    s102_mme_free(host->mme);
}

TEST(a_result_after_an_abort_is_refused_and_the_next_handoff_is_not)
{
    struct host *host = start(false);
    const struct s102_identity mobile = imsi("001012025550123");

    open_tunnel(host, false);
    assert_int_equal(s102_mme_abort_handoff(host->mme, &mobile, 0, 0), S102_ERR_STATE);
    open_tunnel(host, true);
    assert_int_equal(s102_mme_abort_handoff(host->mme, &mobile, 0, 0), S102_OK);
    assert_sent(host, "04", IMSI_IE "090104");
    acknowledge(host, "");
    request(host, "01", "0c02 0101 c00002 0204");
    assert_sent(host, "02", IMSI_IE "08010a");
    assert_int_equal(host->downlinks, 0);

    open_tunnel(host, true);
    request(host, "04", "090104");
    assert_int_equal(host->downlink.handoff_status, S102_HANDOFF_FAILURE);
    assert_int_equal(host->downlink.pdu_count, 0);
    assert_int_equal(endpoint_count(host->mme, "handoffs_failed"), 1);
    s102_mme_free(host->mme);
}

TEST(detach_redirect_and_forget_move_the_tunnel)
{
    struct host *host = start(false);
    const struct s102_identity mobile = imsi("001012025550123");
    const struct s102_addr other = address("[2001:db8::7]:5000");
    struct s102_addr iws;

    assert_int_equal(s102_mme_detach(host->mme, &mobile, 0, 0), S102_ERR_UNKNOWN_MOBILE);
    assert_int_equal(s102_mme_redirect(host->mme, &mobile, &other, 0, 0), S102_OK);
    assert_sent(host, "04", IMSI_IE "09010b");
    acknowledge(host, "");
    open_tunnel(host, false);
    assert_string_equal(ADDR_TEXT(&host->sent.remote), "[2001:db8::7]:5000");
    assert_int_equal(s102_mme_forget(host->mme, &mobile), S102_OK);
    assert_int_equal(host->sent_count, 2);

    s102_mme_redirect(host->mme, &mobile, &other, 0, 0);
    acknowledge(host, "080100");
    assert_int_equal(s102_mme_iws_of(host->mme, &mobile, &iws), S102_ERR_UNKNOWN_MOBILE);

    open_tunnel(host, false);
    host->detach_on_downlink = true;
    request(host, "01", "c00002 0204");
    assert_sent(host, "04", IMSI_IE "090103");
    assert_int_equal(endpoint_tunnel_count(host->mme), 0);
    s102_mme_free(host->mme);
}

TEST(a_sector_id_has_five_or_seven_octets)
{
    struct s102_cell cell = { 0 };

    assert_int_equal(s102_cell_from_sector_id(&cell, hex(CELL_IE)), S102_OK);
    assert_int_equal(cell.cell, 0x789);
    assert_int_equal(s102_cell_from_sector_id(&cell, hex("0d03050ab2")), S102_OK);
    assert_int_equal(cell.market_id, 0x0d03);
    assert_int_equal(s102_cell_from_sector_id(&cell, hex("1234567892ff")), S102_ERR_LENGTH);
    assert_int_equal(s102_cell_from_sector_id(&cell, hex("")), S102_ERR_LENGTH);
}
