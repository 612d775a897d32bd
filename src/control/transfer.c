#include "control/transfer.h"

#include "base/addr.h"
#include "base/member.h"
#include <openssl/crypto.h>
#include <string.h>

#define NUMBER(name, member, max)                      \
    {                                                  \
        name, MEMBER(struct mme_transfer, member), max \
    }

static const struct number {
    const char *name;
    struct member member;
    uint32_t max;
} numbers[] = {
    NUMBER("mme_group", guti.mme_group, UINT16_MAX),
    NUMBER("mme_code", guti.mme_code, UINT8_MAX),
    NUMBER("m_tmsi", guti.m_tmsi, UINT32_MAX),
    NUMBER("ksi", security.ksi, 6),
    NUMBER("ciphering", security.ciphering, 7),
    NUMBER("integrity", security.integrity, 7),
    NUMBER("uplink_count", security.next_count[UPLINK], 1 << 24),
    NUMBER("downlink_count", security.next_count[DOWNLINK], 1 << 24),
    NUMBER("s1ap_ciphering", capabilities.s1ap_ciphering, UINT16_MAX),
    NUMBER("s1ap_integrity", capabilities.s1ap_integrity, UINT16_MAX),
    NUMBER("eea0", capabilities.eea0, 1),
    NUMBER("eea2", capabilities.eea2, 1),
    NUMBER("eia2", capabilities.eia2, 1),
    NUMBER("srvcc_1x", capabilities.srvcc_1x, 1),
};

static json_t *hex_string(const uint8_t *octets, size_t size)
{
    char digits[2 * NAS_KASME_SIZE + 1];
    struct text text = TEXT_IN(digits);

    text_add_hex(&text, (struct s102_bytes){ octets, size });
    return json_string(digits);
}

json_t *transfer_to_json(const struct mme_transfer *transfer)
{
    const struct nas_capabilities *capabilities = &transfer->capabilities;
    json_t *json =
        json_pack("{ss ss ss ss ss so so}", "imsi", transfer->imsi.digits, "imeisv",
                  transfer->terminal.imeisv, "meid", transfer->terminal.meid, "iws",
                  ADDR_TEXT(&transfer->iws), "plmn", PLMN_TEXT(&transfer->guti.plmn), "kasme",
                  hex_string(transfer->security.kasme, NAS_KASME_SIZE), "security_capabilities",
                  hex_string(capabilities->replayed, capabilities->replayed_size));

    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        json_object_set_new(json, numbers[i].name,
                            json_integer((json_int_t)member_get(transfer, numbers[i].member)));
    return json;
}

static bool require(bool valid, const char *name, struct fault *fault)
{
    return valid || fault_set(fault, S102_ERR_VALUE, "%s: is missing or not valid", name);
}

/* What is absent reads as a text that no key allows. */
static const char *text_of(const json_t *json, const char *name)
{
    const char *text = json_string_value(json_object_get(json, name));

    return text ? text : "?";
}

static bool read_terminal(struct terminal *terminal, const json_t *json, struct fault *fault)
{
    const char *imeisv = text_of(json, "imeisv");
    const char *meid = text_of(json, "meid");
    struct s102_identity parsed = { 0 };

    return require(text_is_digits(imeisv, 0, 16), "imeisv", fault) &&
           require(meid[0] == '\0' ||
                       s102_identity_parse(&parsed, S102_IDENTITY_MEID, meid) == S102_OK,
                   "meid", fault) &&
           text_copy(terminal->imeisv, sizeof terminal->imeisv, imeisv) &&
           text_copy(terminal->meid, sizeof terminal->meid, parsed.digits);
}

static bool read_keys(struct nas_security *security, const json_t *json, struct fault *fault)
{
    const struct nas_security given = *security;
    uint8_t kasme[NAS_KASME_SIZE];
    size_t size;
    const bool valid = require(hex_to_octets(text_of(json, "kasme"), kasme, sizeof kasme, &size) &&
                                   size == sizeof kasme,
                               "kasme", fault) &&
                       require(nas_security_start(security, DOWNLINK, kasme, given.ksi,
                                                  given.ciphering, given.integrity),
                               "ciphering or integrity", fault);

    OPENSSL_cleanse(kasme, sizeof kasme);
    memcpy(security->next_count, given.next_count, sizeof given.next_count);
    return valid;
}

bool transfer_from_json(struct mme_transfer *transfer, json_t *json, struct fault *fault)
{
    struct nas_capabilities *capabilities = &transfer->capabilities;
    const char *iws = text_of(json, "iws");
    size_t size = 0;

    *transfer = (struct mme_transfer){ 0 };
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        const json_t *value = json_object_get(json, numbers[i].name);

        if (!require(json_is_integer(value) &&
                         (uint64_t)json_integer_value(value) <= numbers[i].max,
                     numbers[i].name, fault))
            return false;
        member_set(transfer, numbers[i].member, (uint64_t)json_integer_value(value));
    }
    if (!require(hex_to_octets(text_of(json, "security_capabilities"), capabilities->replayed,
                               sizeof capabilities->replayed, &size),
                 "security_capabilities", fault))
        return false;
    capabilities->replayed_size = (uint8_t)size;
    return require(s102_identity_parse(&transfer->imsi, S102_IDENTITY_IMSI,
                                       text_of(json, "imsi")) == S102_OK,
                   "imsi", fault) &&
           require(plmn_parse(&transfer->guti.plmn, text_of(json, "plmn")), "plmn", fault) &&
           require(strcmp(iws, "none") == 0 ||
                       s102_addr_parse(&transfer->iws, iws, S102_PORT) == S102_OK,
                   "iws", fault) &&
           read_terminal(&transfer->terminal, json, fault) &&
           read_keys(&transfer->security, json, fault);
}
