/* The demo's capture as tshark reads it, against our own reading, field by field. */
#include "support/process.h"

#include "lab/source.h"
#include <fnmatch.h>

/* How far tshark 4.0 gets into a message. */
enum reach {
    OUTER,        /* A21, S1AP, NAS and GCSNA */
    HEADER,       /* the TLAC header */
    BODY,         /* layer 3 */
    PAST_PADDING, /* what follows a handoff direction's active set */
};

static const struct {
    const char *theirs, *ours;
    const char *parent; /* the nearest named group or list, as a pattern */
    enum reach reach;
} fields[] = {
    { "a21.message_type", "message_type", "a21", OUTER },
    { "a21.corr_id_corr_value", "correlation_id", "a21", OUTER },
    { "a21.cause_value", "cause", "a21", OUTER },
    { "a21.event", "event", "a21", OUTER },
    { "a21.auth_chall_para_rand_value", "rand", "a21", OUTER },
    { "a21.mscid_market_id", "market_id", "@(reference_cell|sector_id)", OUTER },
    { "a21.mscid_switch_number", "switch_number", "@(reference_cell|sector_id)", OUTER },
    { "a21.reference_cell_id_cell", "cell", "@(reference_cell|sector_id)", OUTER },
    { "a21.reference_cell_id_sector", "sector", "@(reference_cell|sector_id)", OUTER },
    { "a21.gcsna_status_gec", "gec", "*", OUTER },
    { "a21.gcsna_status_priority_incl", "call_priority_incl", "*", OUTER },
    { "a21.gcsna_status", "status", "gcsna_status", OUTER },
    { "a21.ch_band_class", "band_class", "pilot_list", OUTER },
    { "a21.ch_channel_number", "channel_number", "pilot_list", OUTER },
    { "a21.ch_pilot_pn", "pilot_pn", "pilot_list", OUTER },
    { "a21.ch_pilot_pn_phase", "pilot_pn_phase", "pilot_list", OUTER },
    { "a21.ch_pilot_strength", "pilot_strength", "pilot_list", OUTER },
    { "a21.mob_sub_info_re_band_class", "band_class", "mobile_subscription", OUTER },
    { "s1ap.Cdma2000HOStatus", "ho_status", "s1ap", OUTER },
    { "s1ap.Cdma2000RATType", "rat_type", "s1ap", OUTER },
    { "s1ap.CSFallbackIndicator", "csfb", "s1ap", OUTER },
    { "s1ap.AdditionalCSFallbackIndicator", "additional_csfb", "s1ap", OUTER },
    { "s1ap.SRVCCOperationPossible", "srvcc_possible", "s1ap", OUTER },
    { "s1ap.RRC_Establishment_Cause", "rrc_cause", "s1ap", OUTER },
    { "s1ap.radioNetwork", "radio_network", "s1ap", OUTER },
    { "nas_eps.emm.service_type", "service_type", "*", OUTER },
    { "nas_eps.emm.cause", "cause", "nas", OUTER },
    { "gcsna.msgId", "message_id", "@(gcsna|pdu)", OUTER },
    { "gcsna.Option", "option", "*", OUTER },
    { "gcsna.ackRequired", "ack_required", "*", OUTER },
    { "gcsna.stopDupDetect", "stop_dup_detect", "*", OUTER },
    { "gcsna.msgSequence", "sequence", "@(gcsna|pdu)", OUTER },
    { "gcsna.ackSequence", "ack_sequence", "*", OUTER },
    { "gcsna.rejSequence", "reject_sequence", "*", OUTER },
    { "gcsna.NumTLACEncapsulated1xL3PDU", "num_pdus", "*", OUTER },
    { "cdma2k.tlacChannel", "logical_channel", "*", HEADER },
    { "cdma2k.MsgType", "msg_type", "*", HEADER },
    { "cdma2k.tlacPduLength", "l3_length", "*", HEADER },
    { "cdma2k.tlacHeaderRecordImsiMS1", "imsi_s1", "*", HEADER },
    { "cdma2k.tlacHeaderRecordImsiMS2", "imsi_s2", "*", HEADER },
    { "cdma2k.tlacHeaderRecordEsn", "esn", "address", HEADER },
    { "cdma2k.tlacHeaderRecordAuthr", "authr", "*", HEADER },
    { "cdma2k.tlacHeaderRecordRandc", "randc", "*", HEADER },
    { "cdma2k.Reg_Type", "reg_type", "*", BODY },
    { "cdma2k.Slot_Cycle_Index", "slot_cycle_index", "*", BODY },
    { "cdma2k.Mob_P_Rev", "mob_p_rev", "*", BODY },
    { "cdma2k.Ordq", "ordq", "*", BODY },
    { "cdma2k.Burst_Type", "burst_type", "*", BODY },
    { "cdma2k.Randu", "randu", "*", BODY },
    { "cdma2k.Authu", "authu", "*", BODY },
    { "cdma2k.service_option", "service_option", "l3", BODY },
    { "cdma2k.Alt_So", "alt_so", "*", BODY },
    { "cdma2k.For_Rc_Pref", "for_rc_pref", "*", BODY },
    { "cdma2k.Rev_Fch_Rc_Map", "rev_rc_map", "*", BODY },
    { "cdma2k.Rev_Fch_GatingReq", "rev_fch_gating_req", "*", BODY },
    { "cdma2k.P_Rev", "p_rev", "l3", BODY },
    { "cdma2k.T_Add", "t_add", "*", BODY },
    { "cdma2k.Frame_Offset", "frame_offset", "*", BODY },
    { "cdma2k.Band_Class", "band_class", "l3", BODY },
    { "cdma2k.Cdma_Freq", "cdma_freq", "*", BODY },
    { "cdma2k.Fpc_Subchain_Gain", "fpc_subchan_gain", "*", BODY },
    { "cdma2k.Active_Set_Rec_Len", "active_set_rec_len", "*", BODY },
    { "cdma2k.Pilot_Pn", "pilot_pn", "l3", BODY },
    { "cdma2k.Code_Chan_Fch", "code_chan_fch", "*", BODY },
    { "cdma2k.Plcm_Type", "plcm_type", "*", PAST_PADDING },
};

/* tshark's known faults, by the message that brings them out, with how far it stays right. */
static const struct name faults[] = {
    { BODY, "universal_handoff_direction" }, /* it does not step over the active set's padding */
    { BODY, "meid_universal_handoff_direction" },
    { BODY, "feature_notification" },          /* not decoded; the page before it is */
    { HEADER, "extended_channel_assignment" }, /* not decoded */
    { HEADER, "status_request" },              /* not decoded */
    { HEADER, "extended_status_response" },    /* read as the downlink message of that number */
    { 0 },
};

static const char *capture_of_demo(void)
{
    static const char *path;

    require_program("tshark");
    if (!path) {
        const char *file = temporary_text("demo.pcap", "");
        const struct outcome demo = RUN_S102("demo", "--quiet", "--pcap", file);

        if (demo.status != 0)
            fail_msg("%s%s", demo.out, demo.err);
        if (strstr(demo.err, "registered port is in use")) {
            print_message("skipped: a daemon on this machine holds a registered port\n");
            skip();
        }
        path = file;
    }
    return path;
}

/* A field counts if a group around it fits the pattern; for a plain name, the nearest must. */
static bool lies_in(const struct node *node, const char *pattern)
{
    static const char *const layers = "@(a21|s1ap|gcsna|pdu|nas|l3|sms|pilot_list|mobile_"
                                      "subscription|srvcc_info|service_configuration)";

    for (node = node->parent; node; node = node->parent) {
        if (node->name && fnmatch(pattern, node->name, FNM_EXTMATCH) == 0)
            return true;
        if (node->name && fnmatch(layers, node->name, FNM_EXTMATCH) == 0)
            return false;
    }
    return false;
}

static void collect(const struct node *group, size_t field, struct text *values)
{
    for (const struct node *node = group->first; node; node = node->next) {
        const char *name = node->name ? node->name : group->name;

        if (name && (node->kind == NODE_NUMBER || node->kind == NODE_TEXT) &&
            strcmp(name, fields[field].ours) == 0 && lies_in(node, fields[field].parent))
            text_format(values, "%lld,",
                        node->kind == NODE_NUMBER ? (long long)node->number
                                                  : strtoll(node->text, NULL, 16));
        collect(node, field, values);
    }
}

static bool find_fault(const struct node *group, int32_t *reach)
{
    for (const struct node *node = group->first; node; node = node->next)
        if ((node->label && name_find(faults, node->label, reach)) || find_fault(node, reach))
            return true;
    return false;
}

struct comparison {
    const char *line; /* of tshark's output */
    size_t compared[COUNT_OF(fields)], with_faults;
};

/* Reads one column as "1,2,", and steps past it. */
static void read_column(const char **at, struct text *values)
{
    while (**at != '\t' && **at != '\n') {
        char *end;

        text_format(values, "%lld,", strtoll(*at, &end, 0));
        assert_true(end > *at);
        *at = end + (*end == ',');
    }
    ++*at;
}

static void compare_frame(void *user, const struct source_message *message)
{
    struct comparison *comparison = user;
    const struct node *tree = decoded(message->layer, message->data, message->direction);
    int32_t reach = PAST_PADDING;
    const bool has_fault = find_fault(tree, &reach);

    assert_int_equal(strtoull(comparison->line, NULL, 10), message->frame);
    comparison->line = strchr(comparison->line, '\t') + 1;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        char buffers[2][256];
        struct text ours = TEXT_IN(buffers[0]);
        struct text theirs = TEXT_IN(buffers[1]);

        read_column(&comparison->line, &theirs);
        collect(tree, i, &ours);
        if ((int32_t)fields[i].reach > reach)
            continue;
        /* After a fault it loses its place, so only its first PDU counts. */
        const size_t length = has_fault && fields[i].reach == HEADER ? strcspn(ours.data, ",")
                              : has_fault && fields[i].reach == BODY ? ours.length
                                                                     : sizeof buffers[0];

        if (strncmp(ours.data, theirs.data, length) != 0)
            fail_msg("frame %llu: %s is %s, but %s is %s", (unsigned long long)message->frame,
                     fields[i].ours, ours.data, fields[i].theirs, theirs.data);
        comparison->compared[i] += ours.length > 0;
    }
    if (*comparison->line != '\n' && !has_fault)
        fail_msg("frame %llu: tshark remarks: %.100s", (unsigned long long)message->frame,
                 comparison->line);
    comparison->with_faults += has_fault;
    comparison->line = strchr(comparison->line, '\n') + 1;
}

static void refuse_warning(void *user, const char *text)
{
    (void)user;
    fail_msg("%s", text);
}

static void read_capture(void (*visit)(void *user, const struct source_message *message),
                         void *user)
{
    struct source_config config = { 0 };
    struct fault fault;

    settings_init(&source_settings, &config);
    assert_true(source_read_file(capture_of_demo(), &config,
                                 &(struct source_sink){ visit, refuse_warning, user }, &fault));
}

TEST(tshark_reads_every_field_as_we_do_but_for_its_known_faults)
{
    const char *columns = "-e frame.number";

    for (size_t i = 0; i < COUNT_OF(fields); i++)
        columns = format("%s -e %s", columns, fields[i].theirs);
    const struct outcome tshark =
        RUN("sh", "-c",
            format("tshark -r \"$0\" -o ip.check_checksum:TRUE -o udp.check_checksum:TRUE "
                   "-o sctp.checksum:CRC-32C -T fields %s -e _ws.expert.message",
                   columns),
            capture_of_demo());
    struct comparison comparison = { .line = tshark.out };

    if (tshark.status != 0)
        fail_msg("%s", tshark.err);
    read_capture(compare_frame, &comparison);
    assert_string_equal(comparison.line, "");
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (comparison.compared[i] == 0 && fields[i].reach != PAST_PADDING)
            fail_msg("%s was never compared", fields[i].theirs);
}

struct bursts {
    struct text pcap, expected;
};

static void keep_burst(void *user, const struct source_message *message)
{
    struct bursts *bursts = user;
    struct node *sms = node_find(decoded(message->layer, message->data, message->direction),
                                 "gcsna.0.pdus.0.l3.sms");

    if (!node_find(sms, "bearer_data.user_data.text"))
        return;
    const struct span span = { message->data.data, sms->offset, sms->bits };

    text_format(&bursts->pcap, "00000000 00000000 %08x %08x", span.bits / 8, span.bits / 8);
    for (uint32_t i = 0; i < span.bits / 8; i++)
        text_format(&bursts->pcap, "%02x", span_octet(span, i));
    text_format(&bursts->expected, "%s\t%s\n",
                text_at(sms, node_child(sms, "destination_address") ? "destination_address.digits"
                                                                    : "originating_address.digits"),
                text_at(sms, "bearer_data.user_data.text"));
}

/* Its 1x dissector does not pass a burst on, so the texts go to its SMS dissector apart. */
TEST(tshark_reads_every_text_as_we_do)
{
    enum { SIZE = 1 << 16 };
    struct bursts bursts = { text_in(scratch(SIZE), SIZE), text_in(scratch(SIZE), SIZE) };

    text_add(&bursts.pcap, "a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000093");
    read_capture(keep_burst, &bursts);
    const struct s102_bytes file = hex(bursts.pcap.data);
    const struct outcome tshark = RUN(
        "tshark", "-r", temporary_file("sms.pcap", file.data, file.size), "-o",
        "uat:user_dlts:\"User 0 (DLT=147)\",\"ansi_637_trans\",\"0\",\"\",\"0\",\"\"", "-T",
        "fields", "-e", "ansi_637_trans.addr_param.number", "-e", "ansi_637_tele.user_data.text");

    assert_contains(bursts.expected.data, "你好，世界");
    assert_string_equal(tshark.out, bursts.expected.data);
}

TEST(the_whole_capture_encodes_again_from_its_json)
{
    const char *script = "\"$0\" decode --json \"$1\" | grep '\"layer\":\"a21\"' | \"$0\" encode -";
    const struct outcome ours = RUN("sh", "-c", script, s102_path(), capture_of_demo());

    assert_true(count_of(ours.out, "\n") > 400);
    assert_string_equal(ours.out, RUN("tshark", "-r", capture_of_demo(), "-Y", "udp", "-T",
                                      "fields", "-e", "udp.payload")
                                      .out);
}
