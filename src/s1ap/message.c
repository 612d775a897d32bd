#include "s1ap/schema.h"

#include <string.h>

const char *s1ap_kind_name(enum s1ap_kind kind)
{
    return s1ap_layouts[kind < S1AP_KINDS ? kind : S1AP_UNKNOWN].name;
}

enum s1ap_kind s1ap_kind_of(enum s1ap_pdu_type pdu_type, uint8_t procedure_code)
{
    for (enum s1ap_kind kind = S1AP_UNKNOWN + 1; kind < S1AP_KINDS; kind++)
        if (s1ap_layouts[kind].procedure_code == procedure_code &&
            s1ap_layouts[kind].pdu_type == pdu_type)
            return kind;
    return S1AP_UNKNOWN;
}

static void take_kind(struct codec *c, struct s1ap_message *m)
{
    struct nearest nearest = { .typed = codec_take_text(c, "message", NULL) };

    if (!nearest.typed) {
        codec_fail(c, S102_ERR_MISSING, "message", "is missing");
        return;
    }
    for (m->kind = S1AP_KINDS - 1; !name_equal(nearest.typed, s1ap_kind_name(m->kind)); m->kind--) {
        nearest_offer(&nearest, s1ap_kind_name(m->kind));
        if (m->kind == S1AP_UNKNOWN) {
            codec_fail(c, S102_ERR_VALUE, "message", "has no value '%.40s'; the nearest is '%s'",
                       nearest.typed, nearest.best);
            return;
        }
    }
}

/* What follows from a known message's name is not part of its content. */
static void walk_header_field(struct per *p, const char *name, uint64_t max,
                              const struct name *names, struct member member,
                              struct s1ap_message *m, int64_t usual)
{
    const uint32_t start = p->c->position;
    int64_t value = m->kind == S1AP_UNKNOWN ? (int64_t)member_get(m, member) : usual;

    codec_take_number(p->c, name, names, &value);
    value = (int64_t)per_whole(p, name, 0, max, (uint64_t)value);
    member_set(m, member, (uint64_t)value);
    struct node *node = codec_show_number(p->c, name, start, value, names);

    if (node && m->kind != S1AP_UNKNOWN && value == usual)
        node->role = NODE_WIRE;
}

static void walk_header(struct per *p, struct s1ap_message *m)
{
    struct codec *c = p->c;

    if (codec_from_tree(c))
        take_kind(c, m);
    else if (!c->encoding && codec_left(c) >= 16)
        m->kind = s1ap_kind_of((enum s1ap_pdu_type)bits_get(c->in, c->position, 3),
                               (uint8_t)bits_get(c->in, c->position + 8, 8));
    const struct s1ap_layout *layout = &s1ap_layouts[m->kind];

    codec_show_text(c, "message", c->position, layout->name, strlen(layout->name));
    if (codec_bits(c, "pdu_type", 1, 0))
        codec_fail_at(c, c->position - 1, S102_ERR_UNKNOWN_TYPE, "pdu_type", "is an extension");
    walk_header_field(p, "pdu_type", S1AP_UNSUCCESSFUL, s1ap_pdu_type_names,
                      (struct member)MEMBER(struct s1ap_message, pdu_type), m, layout->pdu_type);
    walk_header_field(p, "procedure_code", UINT8_MAX, NULL,
                      (struct member)MEMBER(struct s1ap_message, procedure_code), m,
                      layout->procedure_code);
    walk_header_field(p, "criticality", CRITICALITY_NOTIFY, criticality_names,
                      (struct member)MEMBER(struct s1ap_message, criticality), m,
                      layout->criticality);
}

static void walk_pdu(struct per *p, struct s1ap_message *m)
{
    static const struct per_field body = { OF(s1ap_message, body, s1ap_octets) };

    p->c->layer = "s1ap";
    walk_header(p, m);
    if (m->kind == S1AP_UNKNOWN) {
        per_field(p, &body, m);
        return;
    }
    const struct s1ap_layout *layout = &s1ap_layouts[m->kind];
    const struct per_record record = per_begin(p, layout->name);

    p->c->direction = layout->senders == FROM_MME ? DOWNLINK : UPLINK;
    per_message(p, &layout->ies, m);
    per_end(p, &record);
    if (!p->c->encoding && m->kind == S1AP_RELEASE_COMMAND)
        m->has_enb_ue_id = m->has_mme_ue_id && !m->mme_id_alone;
    if (!p->c->encoding && m->kind == S1AP_PAGING)
        m->has_s_tmsi = m->has_paging_id && !m->page_by_imsi;
}

void s1ap_walk(struct codec *c, void *message)
{
    const struct span whole = { c->in, c->position, codec_left(c) };
    struct per p = { .c = c };

    walk_pdu(&p, message);
    if (p.irregular && !c->encoding) {
        codec_note(c, "irregular", p.irregular);
        codec_show_octets(c, "undecoded", whole);
    }
}

bool s1ap_decode(struct s1ap_message *message, struct s102_bytes data,
                 struct per_findings *findings, struct fault *fault)
{
    struct codec c = codec_decoder(span_of(data), UPLINK, fault);
    struct per p = { .c = &c };

    /* The long lists are most of the struct, and each item is cleared as it is read. */
    memset(message, 0, offsetof(struct s1ap_message, tas));
    walk_pdu(&p, message);
    if (findings)
        *findings = p.findings;
    return !c.failed;
}

struct s102_bytes s1ap_encode(struct s1ap_message *message, uint8_t *out, size_t capacity,
                              struct fault *fault)
{
    struct codec c = codec_encoder(out, capacity, UPLINK, fault);

    s1ap_walk(&c, message);
    return codec_output(&c);
}

void s1ap_start(struct s1ap_message *message, enum s1ap_kind kind)
{
    memset(message, 0, offsetof(struct s1ap_message, tas));
    message->kind = kind;
}

struct s1ap_connection s1ap_ids_of(const struct s1ap_message *message)
{
    return (struct s1ap_connection){ message->has_mme_ue_id, message->has_enb_ue_id,
                                     message->mme_ue_id, message->enb_ue_id };
}

bool s1ap_reports_unknown_ue(const struct s1ap_message *message)
{
    return message->has_cause && message->cause >= S1AP_CAUSE_UNKNOWN_MME_UE_ID &&
           message->cause <= S1AP_CAUSE_UNKNOWN_ID_PAIR;
}

uint16_t s1ap_ue_stream(uint32_t ue_id, uint16_t streams)
{
    return (uint16_t)(streams > 1 ? 1 + ue_id % (streams - 1U) : 0);
}
