/* NAS at the MME: which messages are believed (TS 24.301 4.4.4.3), which procedure gets them, and
 * sending until an answer comes. */
#include "mme-side/mme_core.h"

#include <stdlib.h>
#include <string.h>

#define IN(state) (1U << (state))
#define ANY_STATE UINT32_MAX
#define KNOWN (IN(UE_ATTACHED) | IN(UE_ARRIVING) | IN(UE_LEAVING) | IN(UE_DETACHING))

enum trust {
    PROTECTED,    /* only with a valid MAC */
    UNTIL_SECURE, /* also without, until security is in use on the connection */
    OPENS,        /* may start a connection; its handler sees no UE unless the MAC is valid */
};

static const struct route {
    enum nas_type type;
    uint32_t states;
    enum trust trust;
    nas_handler *handle;
} routes[] = {
    { NAS_ATTACH_REQUEST, ANY_STATE, OPENS, attach_requested },
    { NAS_IDENTITY_RESPONSE, IN(UE_IDENTIFYING), UNTIL_SECURE, attach_identified },
    { NAS_AUTHENTICATION_RESPONSE, IN(UE_AUTHENTICATING), UNTIL_SECURE, attach_authenticated },
    { NAS_AUTHENTICATION_FAILURE, IN(UE_AUTHENTICATING), UNTIL_SECURE,
      attach_authentication_failed },
    { NAS_SECURITY_MODE_COMPLETE, IN(UE_SECURING), PROTECTED, attach_secured },
    { NAS_SECURITY_MODE_REJECT, IN(UE_SECURING), UNTIL_SECURE, attach_security_refused },
    { NAS_ESM_INFORMATION_RESPONSE, IN(UE_ASKING_APN), PROTECTED, attach_apn_given },
    { NAS_ATTACH_COMPLETE, IN(UE_ACCEPTING), PROTECTED, attach_completed },
    { NAS_TAU_REQUEST, KNOWN, OPENS, update_requested },
    { NAS_TAU_COMPLETE, IN(UE_ATTACHED), PROTECTED, update_completed },
    { NAS_SERVICE_REQUEST, KNOWN, OPENS, service_requested },
    { NAS_EXTENDED_SERVICE_REQUEST, KNOWN, OPENS, service_requested },
    { NAS_DETACH_REQUEST, ANY_STATE, OPENS, detach_requested },
    { NAS_DETACH_ACCEPT, IN(UE_DETACHING), PROTECTED, detach_accepted },
};

static const struct route *route_of(enum nas_type type)
{
    for (size_t i = 0; i < COUNT_OF(routes); i++)
        if (routes[i].type == type)
            return &routes[i];
    return NULL;
}

static void transmit(struct mme *mme, struct connection *connection, enum nas_header header,
                     struct s102_bytes plain, bool in_context_setup)
{
    uint8_t buffer[NAS_MAX_MESSAGE];
    const struct s102_bytes nas =
        header == NAS_PLAIN ? plain : nas_protect(&connection->ue->security, header, plain, buffer);
    struct s1ap_message transport;

    if (plain.size == 0 || nas.size == 0) {
        LOG_ERROR(&mme->log, "a NAS message could not be written");
    } else if (in_context_setup) {
        connection_set_up(mme, connection, nas);
    } else {
        s1ap_start(&transport, S1AP_DOWNLINK_NAS);
        transport.nas = nas;
        connection_send(mme, connection, &transport);
    }
}

static enum nas_header header_for(const struct connection *connection,
                                  const struct nas_message *message)
{
    if (message->type == NAS_SECURITY_MODE_COMMAND)
        return NAS_INTEGRITY_NEW_CONTEXT;
    return connection->secured && connection->ue ? NAS_INTEGRITY_CIPHERED : NAS_PLAIN;
}

void nas_send(struct mme *mme, struct connection *connection, struct nas_message *message)
{
    uint8_t buffer[NAS_MAX_MESSAGE];
    struct fault fault;

    transmit(mme, connection, header_for(connection, message),
             nas_encode(message, DOWNLINK, buffer, &fault), false);
}

void nas_answered(struct ue *ue)
{
    timer_stop(&ue->nas_timer);
    free(ue->repeated);
    ue->repeated = NULL;
}

void nas_send_repeatedly(struct mme *mme, struct ue *ue, struct nas_message *message,
                         bool in_context_setup)
{
    const enum nas_header header = header_for(ue->connection, message);
    uint8_t buffer[NAS_MAX_MESSAGE];
    struct fault fault;
    const struct s102_bytes plain = nas_encode(message, DOWNLINK, buffer, &fault);

    nas_answered(ue);
    ue->repeated = malloc(sizeof *ue->repeated + plain.size);
    if (ue->repeated) {
        *ue->repeated = (struct repeated_nas){ header, 1, plain.size };
        memcpy(ue->repeated->plain, buffer, plain.size);
    }
    timer_start(&mme->nas_timers, &ue->nas_timer, mme->config->nas_timeout);
    transmit(mme, ue->connection, header, plain, in_context_setup);
}

static void answer_overdue(struct timer *timer, void *user)
{
    struct mme *mme = user;
    struct ue *ue = CONTAINER_OF(timer, struct ue, nas_timer);
    struct repeated_nas *repeated = ue->repeated;

    if (repeated && repeated->transmissions++ < NAS_TRANSMISSIONS) {
        timer_start(&mme->nas_timers, &ue->nas_timer, mme->config->nas_timeout);
        transmit(mme, ue->connection, repeated->header,
                 (struct s102_bytes){ repeated->plain, repeated->size }, false);
        return;
    }
    mme->counters.s1_timeouts++;
    LOG_NOTE(&mme->log, "%s: no answer to a NAS message", UE_TEXT(ue));
    connection_release(mme, ue->connection, S1AP_CAUSE_NAS_UNSPECIFIED);
}

/* The UE that the first message of a connection claims to be. That message is never ciphered. */
static struct ue *claimed_ue(const struct mme *mme, const struct s1ap_message *initial,
                             const struct nas_message *message)
{
    struct guti guti = { mme->config->plmn, (uint16_t)mme->config->mme_group,
                         (uint8_t)mme->config->mme_code, 0 };
    struct s102_identity imsi;

    if (message->identity.type == NAS_GUTI)
        return ue_by_guti(mme, &message->identity.guti);
    if (message->identity.type == NAS_IMSI &&
        s102_identity_parse(&imsi, S102_IDENTITY_IMSI, message->identity.digits) == S102_OK)
        return ue_by_identity(mme, &imsi);
    guti.m_tmsi = message->identity.guti.m_tmsi;
    if (initial->has_s_tmsi) {
        guti.mme_code = initial->s_tmsi.mme_code;
        guti.m_tmsi = initial->s_tmsi.m_tmsi;
    }
    return initial->has_s_tmsi || message->identity.type == NAS_TMSI ? ue_by_guti(mme, &guti)
                                                                     : NULL;
}

static void discard(struct mme *mme, const struct connection *connection, const char *why)
{
    mme->counters.nas_discarded++;
    LOG_WARN(&mme->log, "%s: a NAS message is discarded: %s",
             connection->ue ? UE_TEXT(connection->ue) : "an unknown UE", why);
}

static void send_status(struct mme *mme, struct connection *connection,
                        const struct nas_message *offender, enum emm_cause cause)
{
    struct nas_message status = { .type = NAS_EMM_STATUS, .cause = cause };

    if (offender->type == NAS_EMM_STATUS || offender->type == NAS_ESM_STATUS)
        return;
    if (offender->type ==
        NAS_PDN_CONNECTIVITY_REQUEST) /* there is the default bearer and no more */
        status = (struct nas_message){ .type = NAS_PDN_CONNECTIVITY_REJECT,
                                       .pti = offender->pti,
                                       .esm_cause = ESM_SERVICE_NOT_SUPPORTED };
    nas_send(mme, connection, &status);
}

static void dispatch(struct mme *mme, const struct nas_in *in, bool verified)
{
    const struct route *route = route_of(in->message->type);
    const struct ue *owner = in->connection->ue;

    if (!verified && (!route || route->trust == PROTECTED))
        discard(mme, in->connection, "it is not protected");
    else if (!route)
        send_status(mme, in->connection, in->message, EMM_UNKNOWN_MESSAGE_TYPE);
    else if (!owner && route->trust != OPENS)
        discard(mme, in->connection, "it cannot start a connection");
    else if (owner && (route->states & IN(owner->state)) == 0)
        LOG_NOTE(&mme->log, "%s: %s comes at the wrong time", UE_TEXT(owner),
                 name_of(nas_type_names, in->message->type));
    else
        route->handle(mme, in);
}

void nas_receive(struct mme *mme, struct connection *connection, const struct s1ap_message *carrier)
{
    struct nas_message message;
    struct nas_verified verified;
    struct fault fault;
    bool readable = nas_decode(&message, carrier->nas, UPLINK, &fault);
    struct ue *ue =
        connection->ue || !readable ? connection->ue : claimed_ue(mme, carrier, &message);
    const enum nas_check check =
        ue ? nas_verify(&ue->security, carrier->nas, &verified) : NAS_NO_CONTEXT;
    struct nas_in in = { connection, connection->ue, &message, 0 };

    if (check == NAS_VERIFIED) {
        if (verified.header != NAS_SERVICE_REQUEST_HEADER)
            readable = nas_decode(&message, verified.plain, UPLINK, &fault);
        if (connection->secured && verified.header == NAS_INTEGRITY &&
            ue->security.ciphering != NAS_EEA0 && message.type != NAS_ATTACH_REQUEST &&
            message.type != NAS_TAU_REQUEST) {
            discard(mme, connection, "it is not ciphered");
            return;
        }
        if (carrier->has_tai)
            connection->tai = carrier->tai;
        in.ue = ue;
        in.count = verified.count;
    } else if (connection->secured) {
        discard(mme, connection, name_of(nas_check_names, check));
        return;
    } else if (check == NAS_WRONG_MAC || check == NAS_REPLAYED) {
        mme->counters.nas_discarded += !connection->ue && message.type != NAS_ATTACH_REQUEST;
    }
    if (readable) {
        dispatch(mme, &in, check == NAS_VERIFIED);
        return;
    }
    discard(mme, connection, fault.text);
    if (connection->secured)
        send_status(mme, connection, &message,
                    fault.code == S102_ERR_UNKNOWN_TYPE ? EMM_UNKNOWN_MESSAGE_TYPE
                                                        : EMM_INVALID_MANDATORY_INFORMATION);
}

void nas_init(struct mme *mme)
{
    timer_queue_init(&mme->nas_timers, &mme->timers, answer_overdue, mme);
}
