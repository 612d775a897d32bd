/* The USIM and NAS security of a case's mobile. What it answers, and when, is the scenario's. */
#include "lab/tester/run.h"

#include <string.h>

static void set_octets(struct run *run, const char *name, struct s102_bytes octets)
{
    char buffer[2 * AKA_MAX_RES + 1];
    struct text hex = TEXT_IN(buffer);

    text_add_hex(&hex, octets);
    scope_set_text(&run->scope, name, buffer);
}

static enum nas_header header_for(const struct node *s1ap, enum nas_type type)
{
    const struct node *kind = node_child(s1ap, "message");

    if (kind && name_equal(kind->text, "initial_ue_message"))
        return NAS_INTEGRITY;
    return type == NAS_SECURITY_MODE_COMPLETE ? NAS_INTEGRITY_CIPHERED_NEW_CONTEXT
                                              : NAS_INTEGRITY_CIPHERED;
}

bool ue_protect(struct run *run, struct node *s1ap, struct s102_bytes *plain, struct fault *fault)
{
    struct tree *tree = &run->result.tree;
    struct nas_security *security = &run->ue.security;
    struct node *nas = node_child(s1ap, "nas");
    struct nas_message message;
    struct s102_bytes encoded;
    uint8_t sealed[NAS_MAX_MESSAGE];
    char buffer[2 * NAS_MAX_MESSAGE + 1];
    struct text hex = TEXT_IN(buffer);

    if (!nas || nas->kind != NODE_GROUP)
        return true;
    struct node *holder = tree_add(tree, NULL, NULL, NODE_GROUP);

    tree_copy_node(tree, holder, nas);
    if (!layer_encode(LAYER_NAS, tree, holder, UPLINK, run->bench->octets, &encoded, fault))
        return false;
    nas_decode(&message, encoded, UPLINK, fault);
    if (message.type == NAS_ATTACH_REQUEST)
        nas_security_clear(security);
    if (!security->active || (message.header != NAS_PLAIN && message.type != NAS_SERVICE_REQUEST))
        return true;
    if (message.type == NAS_SERVICE_REQUEST) {
        text_add_hex(&hex, nas_service_request(security, sealed));
    } else {
        text_add_hex(&hex, nas_protect(security, header_for(s1ap, message.type), encoded, sealed));
        *plain = (struct s102_bytes){
            (const uint8_t *)tree_copy(tree, (const char *)encoded.data, encoded.size), encoded.size
        };
    }
    node_replace(nas, tree_add_string(tree, NULL, "nas", buffer));
    return (hex.length > 0 && !tree->exhausted) ||
           fault_set(fault, S102_ERR_LIMIT, "the NAS message is too long to protect");
}

static void show_plain(struct run *run, struct node *nas, struct s102_bytes plain,
                       enum direction direction)
{
    struct node *holder = tree_add(&run->result.tree, NULL, NULL, NODE_GROUP);
    struct fault ignored;

    layer_decode(LAYER_NAS, plain, direction, &run->result.tree, holder, &ignored);
    if (holder->first)
        node_replace(nas, holder->first);
}

void ue_show_plain(struct run *run, struct node *s1ap, struct s102_bytes plain)
{
    struct node *nas = node_child(s1ap, "nas");

    if (nas && plain.size > 0)
        show_plain(run, nas, plain, UPLINK);
}

static void authenticate(struct run *run, const struct nas_message *request)
{
    static const struct name verdicts[] = { { USIM_ACCEPTED, "accepted" },
                                            { USIM_MAC_FAILURE, "mac_failure" },
                                            { USIM_SYNC_FAILURE, "synch_failure" },
                                            { USIM_NOT_FOR_EPS, "non_eps_authentication" },
                                            { 0 } };
    struct usim_answer answer = { 0 };
    const enum usim_verdict verdict = usim_authenticate(
        &run->ue.usim, request->rand.data, request->autn.data, &run->bench->profile->plmn, &answer);

    if (verdict == USIM_ACCEPTED)
        memcpy(run->ue.kasme, answer.kasme, sizeof run->ue.kasme);
    scope_set_text(&run->scope, "usim", name_of(verdicts, verdict));
    set_octets(run, "res", (struct s102_bytes){ answer.res.octets, answer.res.size });
    set_octets(run, "auts", (struct s102_bytes){ answer.auts, sizeof answer.auts });
    if (verdict == USIM_MAC_FAILURE)
        run_find(run, VERDICT_ERROR, NULL,
                 "the network's challenge is not made with the profile's 'k' and 'opc'");
}

static bool start_security(struct run *run, const struct nas_message *command, struct entry *entry)
{
    struct ue *ue = &run->ue;

    scope_set_number(&run->scope, "ksi", command->ksi);
    if (command->integrity == NAS_EIA0) {
        nas_security_start_unauthenticated(&ue->security, UPLINK);
    } else if (!nas_security_start(&ue->security, UPLINK, ue->kasme, command->ksi,
                                   command->ciphering, command->integrity)) {
        run_find(run, VERDICT_FAIL, entry, "the MME chose an algorithm that the UE did not offer");
        return false;
    }
    return true;
}

static void open_message(struct run *run, struct entry *entry, struct node *nas)
{
    const size_t start = MIN_OF(nas->offset / 8, entry->octets.size);
    const struct s102_bytes octets = { entry->octets.data + start,
                                       MIN_OF(nas->bits / 8, entry->octets.size - start) };
    struct nas_verified verified;
    struct nas_message message;
    struct fault fault;
    bool readable = nas_decode(&message, octets, DOWNLINK, &fault);

    if (readable && message.type == NAS_SECURITY_MODE_COMMAND &&
        !start_security(run, &message, entry))
        return;
    const enum nas_check check = nas_verify(&run->ue.security, octets, &verified);

    if (check == NAS_VERIFIED) {
        show_plain(run, nas, verified.plain, DOWNLINK);
        readable = nas_decode(&message, verified.plain, DOWNLINK, &fault);
    } else if (check != NAS_UNPROTECTED && check != NAS_NO_CONTEXT) {
        run_find(run, VERDICT_FAIL, entry, "a NAS message fails its integrity check: %s",
                 name_of(nas_check_names, check));
    }
    if (readable && message.type == NAS_AUTHENTICATION_REQUEST)
        authenticate(run, &message);
}

void ue_receive(struct run *run, struct entry *entry)
{
    struct node *own = node_find(entry->message, "s1ap.nas");
    const struct node *bearers = node_find(entry->message, "s1ap.e_rabs");

    if (own)
        open_message(run, entry, own);
    for (const struct node *bearer = node_after(bearers, NULL); bearer;
         bearer = node_after(bearers, bearer))
        if (node_child(bearer, "nas"))
            open_message(run, entry, node_child(bearer, "nas"));
}
