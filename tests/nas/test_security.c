#include "nas/security.h"
#include "support/testing.h"

#define KASME "70d7071aa016a087f9d888ad51f3a83e2c83443ab27843b35bd1b4923615091c"

static struct nas_security ue, mme;
static struct nas_verified verified;
static uint8_t out[NAS_MAX_MESSAGE];

static void start(enum nas_ciphering ciphering)
{
    assert_true(nas_security_start(&ue, UPLINK, hex(KASME).data, 3, ciphering, NAS_EIA2));
    assert_true(nas_security_start(&mme, DOWNLINK, hex(KASME).data, 3, ciphering, NAS_EIA2));
}

/* TS 33.401 C.1 test set 1, of 253 bits, and C.2 test set 2. */
TEST(algorithms_give_the_published_values)
{
    const uint8_t *key = hex("d3c5d592327fb11c4035c6680af8c6d1").data;
    uint32_t mac;

    assert_true(nas_eea2((struct nas_algorithm_input){ key, 0x398a59b4, 0x15, DOWNLINK },
                         hex("981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1f0"),
                         out));
    out[31] &= 0xf8;
    assert_octets(((struct s102_bytes){ out, 32 }),
                  "e9fed8a63d155304d71df20bf3e82214b20ed7dad2f233dc3c22d7bdeeed8e78");
    assert_true(nas_eia2((struct nas_algorithm_input){ key, 0x398a59b4, 0x1a, DOWNLINK },
                         hex("484583d5afe082ae"), &mac));
    assert_int_equal(mac, 0xb93787e6);
}

/* The values are those that OpenAirInterface's tests expect of its own derivation. */
TEST(keys_are_derived_as_another_implementation_does)
{
    start(NAS_EEA2);
    assert_octets(((struct s102_bytes){ ue.ciphering_key, 16 }),
                  "1cf7897f31d6270c19c4836070fe11f0");
    assert_octets(((struct s102_bytes){ ue.integrity_key, 16 }),
                  "1a4329fd23fd3a93c9d2d92d853ec9db");
    assert_true(nas_derive_kenb(&ue, 0xaabbccdd, out));
    assert_octets(((struct s102_bytes){ out, 32 }),
                  "158781a2fdf2ce53abfa186d22eb751decb8273471dc792b5016c9016947d1ae");
}

/* Worked out with the openssl command from the keys above, for the uplink count 0x0123. */
TEST(whole_messages_match_a_separate_calculation)
{
    start(NAS_EEA2);
    ue.next_count[UPLINK] = 0x123;
    assert_octets(nas_protect(&ue, NAS_INTEGRITY_CIPHERED, hex("074a"), out),
                  "27 f7bfb0b4 23 a29f");
    ue.next_count[UPLINK] = 0x123;
    assert_octets(nas_service_request(&ue, out), "c7 63 2f22");
}

TEST(counts_are_followed_through_losses_and_overflows_and_never_accepted_twice)
{
    const struct s102_bytes plain = hex("074a");
    struct random random = random_seeded(1);

    start(NAS_EEA2);
    for (unsigned i = 0; i < 300; i++) {
        const bool brief = i % 3 == 0;
        const uint32_t count = ue.next_count[UPLINK] += random_below(&random, brief ? 32 : 256);
        const struct s102_bytes sent = brief ? nas_service_request(&ue, out)
                                             : nas_protect(&ue, NAS_INTEGRITY_CIPHERED, plain, out);

        assert_int_equal(nas_verify(&mme, sent, &verified), NAS_VERIFIED);
        assert_int_equal(verified.count, count);
        assert_octets(verified.plain, hex_of(brief ? sent : plain));
        assert_int_equal(nas_verify(&mme, sent, &verified), NAS_REPLAYED);
    }
}

TEST(a_changed_or_reflected_message_is_refused_and_moves_nothing)
{
    start(NAS_EEA0);
    const struct s102_bytes sent = nas_protect(&mme, NAS_INTEGRITY_CIPHERED, hex("075501"), out);

    for (size_t bit = 8; bit < sent.size * 8; bit++) {
        out[bit / 8] ^= (uint8_t)(1 << bit % 8);
        assert_int_equal(nas_verify(&ue, sent, &verified), NAS_WRONG_MAC);
        out[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    assert_int_equal(nas_verify(&mme, sent, &verified), NAS_WRONG_MAC);
    assert_int_equal(nas_verify(&ue, sent, &verified), NAS_VERIFIED);
    assert_int_equal(nas_verify(&ue, hex("075501"), &verified), NAS_UNPROTECTED);
    assert_int_equal(nas_verify(&ue, hex("2700000000"), &verified), NAS_UNREADABLE);
    assert_int_equal(nas_verify(&mme, hex("c7200000"), &verified), NAS_NO_CONTEXT);
    nas_security_clear(&ue);
    assert_int_equal(nas_verify(&ue, sent, &verified), NAS_NO_CONTEXT);
}

TEST(a_count_is_never_used_again)
{
    start(NAS_EEA2);
    ue.next_count[UPLINK] = NAS_COUNTS - 1;
    assert_int_equal(nas_protect(&ue, NAS_INTEGRITY, hex("074a"), out).size, 8);
    assert_int_equal(nas_protect(&ue, NAS_INTEGRITY, hex("074a"), out).size, 0);
    assert_int_equal(nas_service_request(&ue, out).size, 0);
}

TEST(null_integrity_needs_its_own_call)
{
    assert_false(nas_security_start(&mme, DOWNLINK, hex(KASME).data, 0, NAS_EEA0, NAS_EIA0));
    assert_false(nas_security_start(&mme, DOWNLINK, hex(KASME).data, 0, NAS_EEA1, NAS_EIA2));
    nas_security_start_unauthenticated(&mme, DOWNLINK);
    assert_octets(nas_protect(&mme, NAS_INTEGRITY_CIPHERED, hex("0746"), out),
                  "27 00000000 00 0746");
    assert_int_equal(nas_verify(&mme, hex("27 12345678 00 0746"), &verified), NAS_VERIFIED);
}
