#include "lab/tester/profile.h"

#include "base/identity.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const struct name device_names[] = { { DEVICE_IWS, "iws" }, { DEVICE_MME, "mme" }, { 0 } };

// clang-format off
#define FEATURES                                                                  \
    { NEED_ECSFB, "ecsfb" }, { NEED_SRVCC, "srvcc" }, { NEED_SMS, "sms" },        \
    { NEED_EMERGENCY, "emergency" }, { NEED_PRIORITY, "priority" }, { NEED_ROUTING, "routing" }
// clang-format on

static const struct name feature_names[] = { FEATURES, { 0 } };

const struct name need_names[] = {
    FEATURES,
    { NEED_TACK, "tack" },
    { NEED_RETRIES, "retries" },
    { NEED_SECOND_LOCAL, "second-local" },
    { 0 },
};

const struct name stimulus_names[] = {
    { 0, "call" },
    { 1, "text" },
    { 2, "emergency_callback" },
    { 3, "priority_call" },
    { 4, "voice_mail" },
    { 5, "challenge" },
    { 6, "status_request" },
    { 7, "order_registration" },
    { 8, "restart" },
    { 9, "detach" },
    { 10, "redirect" },
    { 0 },
};

#define MOBILE(key, kind, member) SETTING(key, kind, struct test_mobile, member)

static const struct setting mobile_rows[] = {
    { MOBILE("imsi", DIGITS, imsi), .help = "Its IMSI.", .min = 10, .max = 15, .required = true },
    { MOBILE("min", DIGITS, min), .help = "Its MIN, if not the IMSI's last ten digits.", .min = 10,
      .max = 10 },
    { MOBILE("number", DIGITS, number), .help = "The number that reaches it, if not its MIN.",
      .min = 1, .max = 15 },
    { MOBILE("esn", TEXT, esn), .help = "Its ESN or pseudo-ESN.", .placeholder = "HEX" },
    { MOBILE("meid", TEXT, meid), .help = "Its MEID.", .placeholder = "HEX" },
    { MOBILE("imeisv", DIGITS, imeisv), .help = "Its IMEISV.", .min = 16, .max = 16 },
    { MOBILE("k", TEXT, k), .help = "Its own key.", .placeholder = "HEX" },
    { MOBILE("opc", TEXT, opc), .help = "Its own OPc.", .placeholder = "HEX" },
};

static const struct settings mobile_settings = { mobile_rows, COUNT_OF(mobile_rows),
                                                 .size = sizeof(struct test_mobile),
                                                 .line_offset =
                                                     offsetof(struct test_mobile, line) };

#define PROFILE(key, kind, member) SETTING(key, kind, struct profile, member)

static const struct name not_given[] = { { -1, "unknown" }, { 0 } };

static const struct setting rows[] = {
    { PROFILE("peer", ADDRESS, peer), "127.0.0.1",
      .help = "The device: an IWS's S102 address (port 23272), or an MME's S1 address (36412)." },
    { PROFILE("local", ADDRESS, local),
      .help = "The tester's S102 address. Without it: the address that leads to the peer, with "
              "port 23272, or with a free port for an IWS on loopback.",
      .max = S102_PORT },
    { PROFILE("second-local", ADDRESS, second_local),
      .help = "Another address of this host, for a second MME or IWS. With a peer on IPv4 "
              "loopback it is 127.0.0.2.",
      .max = S102_PORT },
    { PROFILE("first-imsi", DIGITS, first_imsi), "001012025550100",
      "The first of the IMSIs that the device serves.", .min = 10, .max = 15 },
    { PROFILE("mobile-count", NUMBER, mobile_count), "70", "How many there are in a row.", .min = 1,
      .max = PROFILE_MAX_MOBILES },
    { PROFILE("mobiles", RECORDS, mobiles), .help = "The mobiles one by one, in place of that row.",
      .max = PROFILE_MAX_MOBILES, .records = &mobile_settings },
    { PROFILE("k", TEXT, k), "465b5ce8b199b49faa5f0a2ee238a6bc",
      "The mobiles' Milenage key. The default is a published test value.", .placeholder = "HEX" },
    { PROFILE("opc", TEXT, opc), "cd63cb71954a9f4e48a5994e37a02baf", "Their OPc, likewise.",
      .placeholder = "HEX" },
    { PROFILE("cell", CELL, cell), "1-1-1-1", "A Reference Cell ID that the device serves." },
    { PROFILE("unknown-cell", CELL, unknown_cell), .help = "One that it does not serve." },
    { PROFILE("second-cell", CELL, second_cell),
      .help = "One that an MME routes to the IWS at 'second-local'." },
    { PROFILE("band-class", NUMBER, band_class), "1", "The band class of the reported pilots.",
      .max = 31 },
    { PROFILE("channel", NUMBER, channel), "425", "Their CDMA channel.", .max = 2047 },
    { PROFILE("pilot", NUMBER, pilot), "168", "The PN offset of the cell.", .max = 511 },
    { PROFILE("second-pilot", NUMBER, second_pilot), "300", "That of a neighbour.", .max = 511 },
    { PROFILE("dial", DIGITS, dial), "2025550198", "The number that mobiles call and text.",
      .min = 1, .max = 15 },
    { PROFILE("emergency-number", DIGITS, emergency_number), "911",
      "The number of emergency calls.", .min = 1, .max = 15 },
    { PROFILE("caller", DIGITS, caller), "2025550199",
      "The sender that a stimulus is asked to use.", .min = 1, .max = 15 },
    { PROFILE("plmn", PLMN, plmn), "001-01", "The network of an MME." },
    { PROFILE("tac", NUMBER, tac), "1", "A tracking area that it serves.", .max = UINT16_MAX },
    { PROFILE("enb-id", NUMBER, enb_id), "102", "The tester's macro eNB ID.",
      .max = (1 << 20) - 1 },
    { PROFILE("tack", DURATION, tack),
      .help = "The device's Tack-21. Without it, 1 s is assumed and another value is no failure.",
      .min = S102_SECOND / 10, .max = 60 * S102_SECOND },
    { PROFILE("retries", NUMBER, retries), "unknown",
      "How often the device sends an unanswered request again.", .max = 100, .names = not_given },
    { PROFILE("timeout", DURATION, timeout), "3", "How long an expected message may take.",
      .min = S102_SECOND / 100, .max = 600 * S102_SECOND },
    { PROFILE("quiet", DURATION, quiet), "1", "How long silence must last to count.",
      .min = S102_SECOND / 100, .max = 600 * S102_SECOND },
    { PROFILE("features", NUMBERS, features), "ecsfb, srvcc, sms, priority, routing",
      "What the device has. With 'routing', a call or text reaches another test mobile. Add "
      "'emergency' only where such a call can reach nobody.",
      .names = feature_names },
    { PROFILE("stimulus", TEXT, stimulus),
      .help = "A shell command that makes the device do $S102_STIMULUS for $S102_IMSI.",
      .placeholder = "COMMAND" },
    { PROFILE("stimuli", NUMBERS, stimuli), "call, text", "What that command can do.",
      .names = stimulus_names },
    { PROFILE("stimulus-timeout", DURATION, stimulus_timeout), "30", "How long it may run.",
      .min = S102_SECOND / 10, .max = 3600 * S102_SECOND },
    { PROFILE("parallel", NUMBER, parallel), "16", "Cases at a time, each with its own mobile.",
      .min = 1, .max = 256 },
    { PROFILE("seed", NUMBER, seed), "1", "Decides what an impairment hits.", .min = 1,
      .max = UINT32_MAX },
    { PROFILE("set", TEXT, set), .help = "Variables for your own scenarios.",
      .placeholder = "NAME=VALUE,..." },
};

const struct settings profile_settings = { .rows = rows, .count = COUNT_OF(rows) };

static bool check_hex(const char *name, const char *value, size_t digits, struct fault *fault)
{
    return value[0] == '\0' ||
           (strlen(value) == digits && strspn(value, "0123456789abcdefABCDEF") == digits) ||
           fault_set(fault, S102_ERR_VALUE, "%s: expected %zu hex digits", name, digits);
}

static bool check_keys(const char *k, const char *opc, struct fault *fault)
{
    return check_hex("k", k, PROFILE_KEY_SIZE - 1, fault) &&
           check_hex("opc", opc, PROFILE_KEY_SIZE - 1, fault);
}

/* Reads NAME=VALUE pairs. `scope` is NULL to check them only. */
static bool read_assignments(const char *text, struct scope *scope)
{
    while (*(text += strspn(text, ", ")) != '\0') {
        const size_t name = strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789_");
        const size_t whole = strcspn(text, ",");

        if (name == 0 || text[name] != '=')
            return false;
        if (scope)
            scope_set(scope, tree_copy(scope->tree, text, name),
                      tree_add_text(scope->tree, NULL, NULL, text + name + 1, whole - name - 1));
        text += whole;
    }
    return true;
}

bool profile_check(const struct profile *profile, struct fault *fault)
{
    const struct test_mobile *mobiles = profile->mobiles.items;

    for (size_t i = 0; i < profile->mobiles.count; i++) {
        if (!check_hex("esn", mobiles[i].esn, 8, fault) ||
            !check_hex("meid", mobiles[i].meid, 14, fault) ||
            !check_keys(mobiles[i].k, mobiles[i].opc, fault))
            return fault_prefix(fault, "%u: ", mobiles[i].line);
        for (size_t j = 0; j < i; j++)
            if (strcmp(mobiles[i].imsi, mobiles[j].imsi) == 0)
                return fault_set(fault, S102_ERR_VALUE, "%u: this IMSI is already on line %u",
                                 mobiles[i].line, mobiles[j].line);
    }
    if (profile->mobiles.count == 0 &&
        strcmp(profile_mobile(profile, profile->mobile_count - 1).imsi, profile->first_imsi) < 0)
        return fault_set(fault, S102_ERR_VALUE, "mobile-count: the IMSIs would need another digit");
    if (!read_assignments(profile->set, NULL))
        return fault_set(fault, S102_ERR_VALUE, "set: expected name=value, with a lower-case name");
    return check_keys(profile->k, profile->opc, fault);
}

size_t profile_mobile_count(const struct profile *profile)
{
    return profile->mobiles.count > 0 ? profile->mobiles.count : profile->mobile_count;
}

#define DEFAULT_TO(member, ...) \
    ((member)[0] == '\0' ? text_format((struct text[]){ TEXT_IN(member) }, __VA_ARGS__) : (void)0)

struct test_mobile profile_mobile(const struct profile *profile, size_t index)
{
    struct test_mobile mobile = { 0 };

    if (profile->mobiles.count > 0)
        mobile = ((const struct test_mobile *)profile->mobiles.items)[index];
    DEFAULT_TO(mobile.imsi, "%0*llu", (int)strlen(profile->first_imsi),
               strtoull(profile->first_imsi, NULL, 10) + index);
    DEFAULT_TO(mobile.min, "%s", mobile.imsi + strlen(mobile.imsi) - (sizeof mobile.min - 1));
    DEFAULT_TO(mobile.number, "%s", mobile.min);
    DEFAULT_TO(mobile.esn, "80%06llX", strtoull(mobile.min, NULL, 10) % (1U << 24));
    DEFAULT_TO(mobile.meid, "A10000%s", mobile.min + 2);
    DEFAULT_TO(mobile.imeisv, "0010%s01", mobile.min);
    DEFAULT_TO(mobile.k, "%s", profile->k);
    DEFAULT_TO(mobile.opc, "%s", profile->opc);
    return mobile;
}

struct milenage_keys test_mobile_keys(const struct test_mobile *mobile)
{
    struct milenage_keys keys = { 0 };
    size_t size;

    hex_to_octets(mobile->k, keys.k, sizeof keys.k, &size);
    hex_to_octets(mobile->opc, keys.opc, sizeof keys.opc, &size);
    return keys;
}

s102_time profile_tack(const struct profile *profile)
{
    return profile->tack != 0 ? profile->tack : S102_SECOND;
}

static bool has(const struct number_list *list, uint32_t value)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->values[i] == value)
            return true;
    return false;
}

bool profile_meets(const struct profile *profile, enum need need, struct fault *why)
{
    const bool given = need == NEED_TACK      ? profile->tack != 0
                       : need == NEED_RETRIES ? profile->retries != PROFILE_NOT_GIVEN
                                              : profile->second_local.family != S102_FAMILY_NONE;

    if (need < NEED_TACK)
        return has(&profile->features, need) ||
               fault_set(why, S102_ERR_UNSUPPORTED, "'%s' is not among the profile's features",
                         name_of(need_names, need));
    return given || fault_set(why, S102_ERR_UNSUPPORTED, "the profile gives no '%s'",
                              name_of(need_names, need));
}

bool profile_can_stimulate(const struct profile *profile, uint32_t stimulus, struct fault *why)
{
    if (profile->stimulus[0] == '\0')
        return fault_set(why, S102_ERR_UNSUPPORTED,
                         "the profile gives no 'stimulus' command for %s",
                         name_of(stimulus_names, stimulus));
    return has(&profile->stimuli, stimulus) ||
           fault_set(why, S102_ERR_UNSUPPORTED, "'%s' is not among the profile's stimuli",
                     name_of(stimulus_names, stimulus));
}

static void set_cell(struct scope *scope, const char *name, const struct s102_cell *cell)
{
    struct node *group = tree_add(scope->tree, NULL, NULL, NODE_GROUP);

    tree_add_number(scope->tree, group, "market_id", cell->market_id);
    tree_add_number(scope->tree, group, "switch_number", cell->switch_number);
    tree_add_number(scope->tree, group, "cell", cell->cell);
    tree_add_number(scope->tree, group, "sector", cell->sector);
    scope_set(scope, name, group);
}

static void set_optional_cell(struct scope *scope, const char *name, const struct s102_cell *cell)
{
    if (cell_key(cell) != 0)
        set_cell(scope, name, cell);
    else
        scope_set(scope, name, &value_not_given);
}

static void set_seconds(struct scope *scope, const char *name, s102_time duration)
{
    char text[32];

    snprintf(text, sizeof text, "%.6f", (double)duration / S102_SECOND);
    scope_set_text(scope, name, text);
}

void profile_set_variables(const struct profile *profile, struct scope *scope)
{
    char plmn[PLMN_TEXT_SIZE];

    set_cell(scope, "cell", &profile->cell);
    set_optional_cell(scope, "unknown_cell", &profile->unknown_cell);
    set_optional_cell(scope, "second_cell", &profile->second_cell);
    scope_set_number(scope, "band_class", profile->band_class);
    scope_set_number(scope, "channel", profile->channel);
    scope_set_number(scope, "pilot", profile->pilot);
    scope_set_number(scope, "second_pilot", profile->second_pilot);
    scope_set_text(scope, "dial", profile->dial);
    scope_set_text(scope, "emergency_number", profile->emergency_number);
    scope_set_text(scope, "caller", profile->caller);
    scope_set_text(scope, "text", "S102 test");
    scope_set_text(scope, "plmn", plmn_format(&profile->plmn, plmn));
    scope_set_number(scope, "tac", profile->tac);
    scope_set_number(scope, "enb_id", profile->enb_id);
    set_seconds(scope, "tack", profile_tack(profile));
    set_seconds(scope, "timeout", profile->timeout);
    set_seconds(scope, "quiet", profile->quiet);
    if (profile->retries == PROFILE_NOT_GIVEN)
        scope_set(scope, "retries", &value_not_given);
    else
        scope_set_number(scope, "retries", profile->retries);
    read_assignments(profile->set, scope);
}

void test_mobile_set_variables(const struct test_mobile *mobile, const struct test_mobile *other,
                               struct scope *scope)
{
    scope_set_text(scope, "imsi", mobile->imsi);
    scope_set_text(scope, "min", mobile->min);
    scope_set_text(scope, "number", mobile->number);
    scope_set_text(scope, "esn", mobile->esn);
    scope_set_text(scope, "meid", mobile->meid);
    scope_set_text(scope, "imeisv", mobile->imeisv);
    if (!other)
        return;
    scope_set_text(scope, "other_imsi", other->imsi);
    scope_set_text(scope, "other_number", other->number);
}
