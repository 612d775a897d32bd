/* The records of an IWS's state file, as SQLite hands them over. Each is a kind, two keys and an
 * expiry of eight octets each, four octets of detail and, for a text, three pieces. What is
 * accepted can be served, saved and restored again, and expires. */
#include "iws/state.h"
#include "base/identity.h"
#include "support/world.h"

static uint64_t take_number(struct s102_bytes *input)
{
    uint64_t number = 0;

    for (size_t i = 0; i < sizeof number; i++)
        number = number << 8 | take_octet(input);
    return number;
}

static char *take_string(struct s102_bytes *input)
{
    const struct s102_bytes piece = take_piece(input);
    char *string = strndup((const char *)piece.data, piece.size);

    REQUIRE(string);
    return string;
}

static bool restore(struct iws *iws, struct s102_bytes *input, struct fault *fault)
{
    const bool is_text = take_octet(input) % 2;
    const uint64_t key = take_number(input);
    const uint64_t min = take_number(input);
    const s102_time expires = (s102_time)take_number(input);
    uint8_t detail[4];

    for (size_t i = 0; i < sizeof detail; i++)
        detail[i] = take_octet(input);
    if (!is_text) {
        const struct stored_mobile mobile = { key,
                                              min,
                                              iws_address(),
                                              mme_address(detail[0]),
                                              cell_from_key(key >> detail[1] % 64),
                                              detail[2],
                                              detail[3],
                                              0,
                                              expires };

        return iws_restore_mobile(iws, &mobile, S102_SECOND, fault);
    }
    char *from = take_string(input);
    char *to = take_string(input);
    const struct stored_text text = { min,
                                      key,
                                      (uint16_t)bits_get(detail, 0, 16),
                                      detail[2],
                                      detail[3] % 2,
                                      from,
                                      to,
                                      take_piece(input),
                                      expires };
    const bool restored = iws_restore_text(iws, &text, S102_SECOND, fault);

    free(from);
    free(to);
    return restored;
}

static bool put_mobile(void *successor, const struct stored_mobile *mobile)
{
    const struct s102_identity identity = identity_from_key(mobile->identity);
    struct fault fault;

    iws_detach(successor, &identity, S102_SECOND);
    return iws_restore_mobile(successor, mobile, S102_SECOND, &fault);
}

static bool add_text(void *successor, const struct stored_text *text)
{
    struct fault fault;

    return iws_restore_text(successor, text, S102_SECOND, &fault) || fault.code == S102_ERR_LIMIT;
}

static bool ignore_removal(void *successor, uint64_t key)
{
    (void)successor, (void)key;
    return true;
}

static void iws_sends(void *user, const struct s102_datagram *datagram)
{
    (void)user;
    require_well_formed(LAYER_A21, datagram->data);
}

void fuzz_one(struct s102_bytes input)
{
    static const struct iws_callbacks callbacks = { .send = iws_sends, .log = world_log };
    static const struct iws_store store = { put_mobile, ignore_removal, ignore_removal, add_text };
    struct iws_config config = { .seed = 1,
                                 .log_level = S102_LOG_DEBUG,
                                 .wall_offset = S102_SECOND << 30 };
    struct fault fault = { 0 };

    world_configure(&iws_settings, &config, "{reply-cache-size: 1, text-lifetime: 200}");
    struct iws *iws = iws_new(&config, &callbacks, NULL, &fault);
    struct iws *successor = iws_new(&config, &callbacks, NULL, &fault);

    REQUIRE(iws && successor);
    iws_note_changes(iws);
    while (input.size > 0)
        if (!restore(iws, &input, &fault))
            require_explained(&fault);

    for (struct s102_identity mobile = { 0 }; iws_next_mobile(iws, &mobile);) {
        struct iws_mobile_info info;
        struct s102_identity parsed;

        REQUIRE(s102_identity_parse(&parsed, mobile.type, mobile.digits) == S102_OK);
        REQUIRE(iws_mobile_info(iws, &mobile, &info) && info.registered);
        iws_stimulate(iws, &mobile, STIMULUS_CALL, S102_SECOND);
        iws_save_again(iws, identity_key(&mobile), 0);
    }
    REQUIRE(iws_save(iws, &store, successor));
    REQUIRE(iws_mobile_count(successor) == iws_mobile_count(iws));
    while (iws_deadline(iws) != S102_NEVER)
        iws_expire(iws, iws_deadline(iws));
    REQUIRE(iws_mobile_count(iws) == 0 && iws_held_text_count(iws) == 0);
    iws_free(iws);
    iws_free(successor);
}
