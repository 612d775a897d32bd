#include "mme-side/mme.h"

#include <string.h>

#define MINUTE (60 * S102_SECOND)

static const struct name ciphering_names[] = { { NAS_EEA2, "eea2" }, { NAS_EEA0, "eea0" }, { 0 } };

static const struct name emergency_names[] = {
    { EMERGENCY_FOR_ALL, "all" },
    { EMERGENCY_IF_AUTHENTICATED, "authenticated" },
    { EMERGENCY_OFF, "off" },
    { 0 },
};

static const struct name refusal_names[] = {
    { 0, "none" },
    { EMM_NO_CS_DOMAIN, "no_cs_domain" },
    { EMM_CONGESTION, "congestion" },
    { EMM_CS_TEMPORARILY_UNAVAILABLE, "cs_temporarily_unavailable" },
    { 0 },
};

#define MME(key, kind, member) SETTING(key, kind, struct mme_config, member)

static const struct setting rows[] = {
    { MME("plmn", PLMN, plmn), "001-01", .help = "The network that is served.",
      .needs_restart = true },
    { MME("name", TEXT, name), "s102", "The MME's name, as eNBs are told it.",
      .placeholder = "NAME", .needs_restart = true },
    { MME("mme-group", NUMBER, mme_group), "32769", "The MME group ID.", .max = UINT16_MAX,
      .needs_restart = true },
    { MME("mme-code", NUMBER, mme_code), "1", "The MME code. Each MME of a group needs its own.",
      .max = UINT8_MAX, .needs_restart = true },
    { MME("relative-capacity", NUMBER, capacity), "255", "Its weight at the eNBs.",
      .max = UINT8_MAX, .needs_restart = true },
    { MME("ciphering", NUMBERS, ciphering), "eea2, eea0",
      "NAS ciphering, best first. With eea0 first, captures stay readable.",
      .names = ciphering_names },
    { MME("emergency-attach", CHOICE, emergency_attach), "all",
      "Which UEs may attach for an emergency call.", .names = emergency_names },
    { MME("srvcc", SWITCH, srvcc), "true",
      .help = "Tell eNBs that SRVCC is possible for a UE that supports it." },
    { MME("refuse-fallback", NUMBER, refuse_fallback), "none",
      "Answers each fallback that is no emergency with a Service Reject of this cause.",
      .names = refusal_names, .placeholder = "CAUSE" },
    { MME("call-priority", NUMBER, call_priority), "1", "The A21 Call Priority of a priority call.",
      .max = 15 },
    { MME("user-plane", ADDRESS, user_plane), "127.0.0.1",
      "Where eNBs are told to send the default bearer's GTP-U. Nothing here listens for it.",
      .placeholder = "ADDR" },
    { MME("ue-addresses", ADDRESS, ue_addresses), "10.45.0.0",
      "UEs are given IPv4 addresses from the /16 that starts here.", .placeholder = "ADDR" },
    { MME("nas-timeout", DURATION, nas_timeout), "6",
      "T3422, T3450, T3460, T3470 and T3489. A message is sent five times at most.",
      .min = S102_SECOND / 10, .max = MINUTE },
    { MME("s1-timeout", DURATION, s1_timeout), "10",
      "How long an eNB may take to set up or release a UE context.", .min = S102_SECOND / 10,
      .max = MINUTE },
    { MME("paging-timeout", DURATION, paging_timeout), "3", "T3413: how long each paging waits.",
      .min = S102_SECOND / 10, .max = MINUTE },
    { MME("paging-attempts", NUMBER, paging_attempts), "3", "How often an idle UE is paged.",
      .min = 1, .max = 20 },
    { MME("periodic-tau", DURATION, periodic_tau), "54min",
      "T3412. A UE that is silent for 8 minutes longer is detached.", .min = 2 * S102_SECOND,
      .max = 186 * MINUTE },
    { MME("max-ues", NUMBER, max_ues), "1000000",
      "UE contexts. Emergency attaches may take a tenth more.", .min = 1, .max = 1 << 28 },
    { MME("max-held-per-ue", NUMBER, max_held_per_ue), "16",
      "Downlink PDUs held for a UE while it is paged.", .min = 1, .max = 1024 },
    { MME("max-held", NUMBER, max_held), "100000", "Downlink PDUs held in all.", .min = 1,
      .max = 1 << 26 },
};

static const struct settings_part parts[] = {
    { &iws_groups_settings, offsetof(struct mme_config, iws) },
    { &endpoint_settings, offsetof(struct mme_config, s102) },
};

const struct settings mme_settings = { rows, COUNT_OF(rows), parts, COUNT_OF(parts),
                                       .size = sizeof(struct mme_config) };

bool mme_config_check(const struct mme_config *config, struct fault *fault)
{
    static const char printable[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 '()+,-./:=?";

    if (config->name[strspn(config->name, printable)] != '\0')
        return fault_set(fault, S102_ERR_VALUE,
                         "name: S1AP allows only letters, digits, spaces and '()+,-./:=?");
    if (config->ue_addresses.family != S102_IPV4)
        return fault_set(fault, S102_ERR_VALUE, "ue-addresses: must be IPv4");
    return iws_groups_apply(&config->iws, NULL, fault);
}
