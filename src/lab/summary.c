#include "lab/summary.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

/* A summary is "TITLE qualifier / TITLE: detail, detail". */
enum style {
    TITLE,     /* the value's label, as a message name */
    HEADING,   /* the prefix, as a message name */
    QUALIFIER, /* the label, in brackets after the title */
    DETAIL,    /* the prefix and the value */
    IDENTITY,  /* the same, in a full summary only */
    QUOTED,
    FLAG,  /* the prefix, if the value is not 0 */
    COUNT, /* the number of items and the prefix; the items are passed over */
    CELL,
    SKIP,
};

/* The first row that matches a node counts. A parent of NULL matches any. */
static const struct headline {
    const char *name, *parent;
    enum style style;
    const char *prefix;
} headlines[] = {
    { "message_type", "a21", TITLE, "A21 type" },
    { "correlation_id", NULL, IDENTITY, "id " },
    { "imsi", "mobile_identity", IDENTITY, "IMSI " },
    { "meid", "mobile_identity", DETAIL, "MEID " },
    { "esn", "mobile_identity", IDENTITY, "ESN " },
    { "meid", NULL, DETAIL, "MEID " },
    { "cause", NULL, QUALIFIER, "cause " },
    { "event", NULL, QUALIFIER, "event " },
    { "status", "gcsna_status", DETAIL, "" },
    { "gec", NULL, FLAG, "GEC" },
    { "call_priority", NULL, DETAIL, "priority " },
    { "pilots", "pilot_list", COUNT, "pilot" },
    { "reference_cell", NULL, CELL, "cell " },
    { "mobile_subscription", NULL, SKIP, NULL },

    { "message", "s1ap", TITLE, "" },
    { "mme_ue_id", "s1ap", IDENTITY, "MME UE " },
    { "enb_ue_id", "s1ap", IDENTITY, "eNB UE " },
    { "sector_id", NULL, CELL, "cell " },
    { "pilots", "pilots", COUNT, "pilot" },
    { "ho_status", NULL, QUALIFIER, "status " },
    { "csfb", "s1ap", QUALIFIER, "fallback " },
    { "connections", "s1ap", COUNT, "connection" },
    { "failed_e_rabs", NULL, COUNT, "failed E-RAB" },
    { "security_header_type", "nas", TITLE, "Service Request, header" },
    { "ciphered", "nas", HEADING, "Ciphered NAS" },
    { "sequence", "nas", SKIP, NULL },
    { "message_type", "nas", TITLE, "NAS type" },
    { "message_type", "message", TITLE, "NAS type" },
    { "message_type", "esm", TITLE, "ESM type" },
    { "service_type", NULL, QUALIFIER, "service " },
    { "imsi", "identity", IDENTITY, "IMSI " },

    { "command", "diameter", TITLE, "Diameter command" },
    { "result_code", "avps", QUALIFIER, "result " },
    { "experimental_result_code", NULL, QUALIFIER, "result " },
    { "cancellation_type", NULL, QUALIFIER, "type " },
    { "equipment_status", NULL, QUALIFIER, "status " },
    { "user_name", "avps", IDENTITY, "IMSI " },
    { "3gpp2_meid", NULL, IDENTITY, "MEID " },
    { "mps_priority", NULL, DETAIL, "MPS priority " },

    { "message_id", "message_identifier", SKIP, NULL },
    { "message_id", NULL, TITLE, "GCSNA message" },
    { "option", NULL, DETAIL, "" },
    { "sequence", NULL, DETAIL, "seq " },
    { "ack_sequence", NULL, DETAIL, "seq " },
    { "reject_sequence", NULL, DETAIL, "seq " },
    { "address", NULL, SKIP, NULL },
    { "authentication", NULL, SKIP, NULL },

    { "msg_type", NULL, TITLE, "1x message" },
    { "reg_type", NULL, QUALIFIER, "type " },
    { "order", "l3", QUALIFIER, "order " },
    { "ordq", NULL, QUALIFIER, "ORDQ " },
    { "implied_ordq", NULL, QUALIFIER, "" },
    { "service_option", NULL, DETAIL, "SO " },
    { "digits", "originating_address", DETAIL, "from " },
    { "digits", "destination_address", DETAIL, "to " },
    { "digits", "l3", DETAIL, "to " },
    { "digits", "records", DETAIL, "number " },
    { "cdma_freq", NULL, DETAIL, "channel " },
    { "pilot_pn", NULL, DETAIL, "PN " },

    { "sms_msg_type", NULL, TITLE, "SMS type" },
    { "message_type", "message_identifier", TITLE, "SMS message" },
    { "error_class", NULL, DETAIL, "" },
    { "cause_code", NULL, DETAIL, "" },
    { "msg_status_code", NULL, DETAIL, "" },
    { "number_of_messages", NULL, DETAIL, "voice mails " },
    { "text", NULL, QUOTED, NULL },
    { "part", NULL, DETAIL, "part " },
};

/* Titles that are shortened, or left out as "" because the next one says more. */
static const char *const short_titles[][2] = {
    { "air_interface_signaling", "AIS" },
    { "event_notification", "Event" },
    { "circuit_service", "" },
    { "l2_ack", "L2 Ack" },
    { "universal_handoff_direction", "UHDM" },
    { "meid_universal_handoff_direction", "MEID UHDM" },
    { "extended_channel_assignment", "ECAM" },
    { "meid_extended_channel_assignment", "MEID ECAM" },
    { "point_to_point", "" },
    { "acknowledge", "SMS Acknowledge" },
    { "submit", "SMS Submit" },
    { "deliver", "SMS Deliver" },
    { "delivery_ack", "SMS Delivery Ack" },
    { "plain", "" },
    { "integrity", "" },
    { "integrity_ciphered", "" },
    { "integrity_new_context", "" },
    { "integrity_ciphered_new_context", "" },
    { "partly_ciphered", "" },
};

/* Words that have a spelling of their own. */
static const char *const spellings[][2] = {
    { "csfb", "1xCSFB" },
    { "ecsfb", "e1xCSFB" },
    { "a", "A" },
    { "srvcc", "SRVCC" },
    { "sms", "SMS" },
    { "ssd", "SSD" },
    { "tmsi", "TMSI" },
    { "ue", "UE" },
    { "enb", "eNB" },
    { "nas", "NAS" },
    { "tau", "TAU" },
    { "emm", "EMM" },
    { "esm", "ESM" },
    { "pdn", "PDN" },
    { "plmn", "PLMN" },
    { "cs", "CS" },
    { "ho", "HO" },
    { "mo", "MO" },
    { "mt", "MT" },
    { "me", "ME" },
    { "mme", "MME" },
    { "sgsn", "SGSN" },
    { "avp", "AVP" },
    { "1xrtt", "1xRTT" },
    { "cdma2000", "CDMA2000" },
};

struct summary {
    enum summary_detail detail;
    struct text *titles;
    struct text details;
};

static void add_word(struct text *text, const char *word, size_t length, bool capital)
{
    const char first = (char)(capital ? toupper((uint8_t)word[0]) : word[0]);

    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (strlen(spellings[i][0]) == length && strncmp(spellings[i][0], word, length) == 0) {
            text_add(text, spellings[i][1]);
            return;
        }
    }
    text_add_part(text, &first, 1);
    text_add_part(text, word + 1, length - 1);
}

/* "page_response" as "page response", or as "Page Response". */
static void add_words(struct text *text, const char *label, bool capitals)
{
    while (*(label += strspn(label, "_")) != '\0') {
        const size_t length = strcspn(label, "_");

        add_word(text, label, length, capitals);
        label += length;
        text_add(text, *label != '\0' ? " " : "");
    }
}

static void add_title(struct text *titles, const struct node *node, const char *unnamed)
{
    const char *title = NULL;

    for (size_t i = 0; i < COUNT_OF(short_titles) && node->label && !title; i++)
        if (strcmp(short_titles[i][0], node->label) == 0)
            title = short_titles[i][1];
    if (title && title[0] == '\0')
        return;
    text_add(titles, titles->length > 0 ? " / " : "");
    if (title)
        text_add(titles, title);
    else if (node->label || node->kind == NODE_TEXT)
        add_words(titles, node->label ? node->label : node->text, true);
    else
        text_format(titles, "%s %" PRId64, unnamed, node->number);
}

static void add_qualifier(struct text *titles, const struct node *node, const char *unnamed)
{
    if (node->kind == NODE_GROUP && node_after(node, NULL))
        node = node_after(node, NULL); /* the alternative of a choice */
    if (titles->length > 0 && titles->data[titles->length - 1] == ')') {
        titles->length--;
        text_add(titles, " ");
    } else {
        text_add(titles, " (");
    }
    if (node->label || node->kind == NODE_TEXT)
        add_words(titles, node->label ? node->label : node->text, false);
    else
        text_format(titles, "%s%" PRId64, unnamed, node->number);
    text_add(titles, ")");
}

static int64_t child_number(const struct node *group, const char *name)
{
    const struct node *child = node_child(group, name);

    return child ? child->number : 0;
}

static void add_detail(struct text *details, const struct node *node,
                       const struct headline *headline)
{
    text_add(details, details->length > 0 ? ", " : "");
    if (headline->style == QUOTED) {
        text_format(details, "\"%s\"", node->text);
    } else if (headline->style == COUNT) {
        text_format(details, "%zu %s%s", node_count(node), headline->prefix,
                    node_count(node) == 1 ? "" : "s");
    } else if (headline->style == CELL && node->kind == NODE_GROUP) {
        text_format(details, "%s%" PRId64 "-%" PRId64 "-%" PRId64 "-%" PRId64, headline->prefix,
                    child_number(node, "market_id"), child_number(node, "switch_number"),
                    child_number(node, "cell"), child_number(node, "sector"));
    } else if (headline->style == FLAG || node->kind == NODE_TEXT) {
        text_add(details, headline->prefix);
        text_add(details, node->text);
    } else if (node->label && headline->prefix[0] == '\0') {
        add_words(details, node->label, false);
    } else {
        text_format(details, "%s%s%" PRId64,
                    headline->prefix[0] == '\0' ? node->name : headline->prefix,
                    headline->prefix[0] == '\0' ? " " : "", node->number);
    }
}

static const struct headline *headline_of(const struct node *node, const char *parent)
{
    for (size_t i = 0; node->name && i < COUNT_OF(headlines); i++)
        if (headlines[i].name[0] == node->name[0] && strcmp(headlines[i].name, node->name) == 0 &&
            (!headlines[i].parent || strcmp(headlines[i].parent, parent) == 0))
            return &headlines[i];
    return NULL;
}

/* `parent` is the name of the nearest group or list that has one. */
static void visit(struct summary *summary, const struct node *group, const char *parent)
{
    for (const struct node *node = node_after(group, NULL); node; node = node_after(group, node)) {
        const struct headline *headline = headline_of(node, parent);

        if (!headline)
            visit(summary, node, node->name ? node->name : parent);
        else if (headline->style == TITLE)
            add_title(summary->titles, node, headline->prefix);
        else if (headline->style == HEADING)
            text_format(summary->titles, "%s%s", summary->titles->length > 0 ? " / " : "",
                        headline->prefix);
        else if (headline->style == QUALIFIER)
            add_qualifier(summary->titles, node, headline->prefix);
        else if (headline->style != SKIP && (headline->style != FLAG || node->number != 0) &&
                 (headline->style != IDENTITY || summary->detail == SUMMARY_FULL))
            add_detail(&summary->details, node, headline);
    }
}

void summary_write(const struct node *fields, enum summary_detail detail, struct text *line)
{
    char titles_buffer[SUMMARY_SIZE];
    char details_buffer[SUMMARY_SIZE];
    struct text titles = TEXT_IN(titles_buffer);
    struct summary summary = { detail, &titles, TEXT_IN(details_buffer) };

    visit(&summary, fields, fields && fields->name ? fields->name : "");
    text_add(line, titles.data);
    text_add(line, titles.length > 0 && summary.details.length > 0 ? ": " : "");
    text_add(line, summary.details.data);
}
