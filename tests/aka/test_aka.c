#include "support/testing.h"

#include "aka/aka.h"

#define OCTETS(array) ((struct s102_bytes){ array, sizeof(array) })

/* Test sets 1, 3, 4 and 5 of TS 35.208. */
static const struct test_set {
    const char *k, *op, *opc, *rand;
    uint64_t sqn;
    uint16_t amf;
    const char *f1, *f1_star, *f2, *f3, *f4;
    uint64_t f5, f5_star;
} sets[] = {
    { "465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318",
      "cd63cb71954a9f4e48a5994e37a02baf", "23553cbe9637a89d218ae64dae47bf35", 0xff9bb4d0b607,
      0xb9b9, "4a9ffac354dfafb3", "01cfaf9ec4e871e9", "a54211d5e3ba50bf",
      "b40ba9a3c58b2a05bbf0d987b21bf8cb", "f769bcd751044604127672711c6d3441", 0xaa689c648370,
      0x451e8beca43b },
    { "fec86ba6eb707ed08905757b1bb44b8f", "dbc59adcb6f9a0ef735477b7fadf8374",
      "1006020f0a478bf6b699f15c062e42b3", "9f7c8d021accf4db213ccff0c7f71a6a", 0x9d0277595ffc,
      0x725c, "9cabc3e99baf7281", "95814ba2b3044324", "8011c48c0c214ed2",
      "5dbdbb2954e8f3cde665b046179a5098", "59a92d3b476a0443487055cf88b2307b", 0x33484dc2136b,
      0xdeacdd848cc6 },
    { "9e5944aea94b81165c82fbf9f32db751", "223014c5806694c007ca1eeef57f004f",
      "a64a507ae1a2a98bb88eb4210135dc87", "ce83dbc54ac0274a157c17f80d017bd6", 0x0b604a81eca8,
      0x9e09, "74a58220cba84c49", "ac2cc74a96871837", "f365cd683cd92e96",
      "e203edb3971574f5a94b0d61b816345d", "0c4524adeac041c4dd830d20854fc46b", 0xf0b9c08ad02e,
      0x6085a86c6f63 },
    { "4ab1deb05ca6ceb051fc98e77d026a84", "2d16c5cd1fdf6b22383584e3bef2a8d8",
      "dcf07cbd51855290b92a07a9891e523e", "74b0cd6031a1c8339b2b6ce2b8c4a186", 0xe880a1b580b6,
      0x9f07, "49e785dd12626ef2", "9e85790336bb3fa2", "5860fc1bce351e7e",
      "7657766b373d1c2138f307e3de9242f9", "1c42e960d89b8fa99f2744e0708ccb53", 0x31e11a609118,
      0xfe2555e54aa9 },
};

static const struct plmn home = { 1, 1, false };

static struct milenage_keys keys_of(const struct test_set *set)
{
    struct milenage_keys keys;

    memcpy(keys.k, hex(set->k).data, sizeof keys.k);
    assert_true(milenage_opc(keys.k, hex(set->op).data, keys.opc));
    return keys;
}

static struct eps_vector vector_with(uint64_t sqn, uint16_t amf)
{
    const struct milenage_keys keys = keys_of(sets);
    struct umts_vector umts;
    struct eps_vector eps;

    assert_true(aka_umts_vector(&keys, hex(sets->rand).data, sqn, amf, &umts));
    assert_true(aka_eps_vector(&umts, &home, &eps));
    return eps;
}

TEST(milenage_gives_the_published_values)
{
    for (const struct test_set *set = sets; set < sets + COUNT_OF(sets); set++) {
        const struct milenage_keys keys = keys_of(set);
        struct milenage_macs macs;
        struct milenage_outputs outputs;

        assert_octets(OCTETS(keys.opc), set->opc);
        assert_true(milenage_f1(&keys, hex(set->rand).data, set->sqn, set->amf, &macs));
        assert_true(milenage_f2345(&keys, hex(set->rand).data, &outputs));
        assert_octets(OCTETS(macs.mac_a), set->f1);
        assert_octets(OCTETS(macs.mac_s), set->f1_star);
        assert_octets(OCTETS(outputs.res), set->f2);
        assert_octets(OCTETS(outputs.ck), set->f3);
        assert_octets(OCTETS(outputs.ik), set->f4);
        assert_int_equal(outputs.ak, set->f5);
        assert_int_equal(outputs.ak_resync, set->f5_star);
    }
}

/* KASME is from `openssl dgst -sha256 -mac hmac` over 10 00f110 0003 55f328b43577 0006. */
TEST(a_vector_has_the_expected_autn_and_kasme)
{
    const struct eps_vector vector = vector_with(sets->sqn, sets->amf);

    assert_octets(OCTETS(vector.autn), "55f328b43577 b9b9 4a9ffac354dfafb3");
    assert_octets(OCTETS(vector.kasme),
                  "48579af8781c742d5120e6ed8ccac13193f38c53ab7aa69396f49ca6e1b0562d");
    assert_true(aka_res_matches(&vector.xres, hex(sets->f2)));
    assert_false(aka_res_matches(&vector.xres, hex("a54211d5")));
    assert_false(aka_res_matches(&vector.xres, hex("a54211d5e3ba50be")));
}

TEST(a_usim_accepts_a_challenge_once_and_then_tells_its_sequence_number)
{
    struct usim usim = { .keys = keys_of(sets) };
    const struct eps_vector vector = vector_with(64, 0x8000);
    struct usim_answer answer;
    struct aka_resync resync;
    uint64_t sqn;

    assert_int_equal(usim_authenticate(&usim, vector.rand, vector.autn, &home, &answer),
                     USIM_ACCEPTED);
    assert_memory_equal(answer.kasme, vector.kasme, AKA_KASME_SIZE);
    assert_octets(((struct s102_bytes){ answer.res.octets, answer.res.size }), sets->f2);
    assert_int_equal(usim_authenticate(&usim, vector.rand, vector.autn, &home, &answer),
                     USIM_SYNC_FAILURE);
    assert_int_equal(bits_get(answer.auts, 0, 48), 64 ^ sets->f5_star);
    memcpy(resync.rand, vector.rand, sizeof resync.rand);
    memcpy(resync.auts, answer.auts, sizeof resync.auts);
    assert_true(aka_read_auts(&usim.keys, &resync, &sqn));
    assert_int_equal(sqn, 64);
    resync.auts[5] ^= 1;
    assert_false(aka_read_auts(&usim.keys, &resync, &sqn));
}

TEST(a_usim_refuses_forged_foreign_and_distant_challenges)
{
    struct usim usim = { .keys = keys_of(sets) };
    struct usim_answer answer;
    struct eps_vector vector;

    for (size_t i = 0; i < AKA_AUTN_SIZE; i++) {
        vector = vector_with(64, 0x8000);
        vector.autn[i] ^= 4;
        assert_int_equal(usim_authenticate(&usim, vector.rand, vector.autn, &home, &answer),
                         USIM_MAC_FAILURE);
    }
    vector = vector_with(64, 0);
    assert_int_equal(usim_authenticate(&usim, vector.rand, vector.autn, &home, &answer),
                     USIM_NOT_FOR_EPS);
    vector = vector_with(AKA_MAX_STEP + 1, 0x8000);
    assert_int_equal(usim_authenticate(&usim, vector.rand, vector.autn, &home, &answer),
                     USIM_SYNC_FAILURE);
    assert_int_equal(usim.sqn, 0);
}
