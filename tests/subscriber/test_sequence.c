#include "support/testing.h"

#include "io/subscriber_file.h"

static const struct plmn home = { 1, 1, false };

/* One run of a process. Nothing is written when it ends, so every end is like a kill. */
struct run {
    struct subscriber_file_config config;
    struct auc auc;
    struct subscriber subscriber;
};

static void start(struct run *run, const char *path, uint64_t sqn_in_csv)
{
    struct fault fault;

    *run = (struct run){ .subscriber.sqn = sqn_in_csv };
    text_copy(run->config.sqn_path, PATH_MAX, path);
    assert_true(auc_init(&run->auc, subscriber_file_sqn_store(&run->config), 1, &fault));
}

static struct eps_vector next_vector(struct run *run)
{
    struct eps_vector vector;
    struct fault fault;

    assert_true(auc_eps_vector(&run->auc, &run->subscriber, &home, &vector, &fault));
    return vector;
}

TEST(numbers_rise_through_bursts_and_restarts)
{
    const char *path = temporary_text("rising", "");
    uint64_t last = 0;
    struct run run;

    for (int restart = 0; restart < 4; restart++) {
        start(&run, path, 0);
        for (int i = 0; i < (restart % 2 ? 2500 : 1); i++) {
            next_vector(&run);
            assert_true(run.subscriber.sqn >> AKA_IND_BITS > last >> AKA_IND_BITS);
            last = run.subscriber.sqn;
        }
    }
    assert_true(last < AKA_MAX_STEP / 1000);
}

static int compare(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(uint64_t));
}

/* Two processes share the file and one USIM, which is far ahead of them or far behind. Many
 * vectors are lost on the way, so the USIM's own number says little about those used. */
TEST(no_number_comes_twice_and_one_resynchronisation_is_enough)
{
    static const uint64_t starts[][2] = { { 0, 0x9d0277595ffc }, { 0x9d0277595ffc, 0 }, { 0, 0 } };
    struct random random = random_seeded(2);

    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        const char *path = temporary_text("shared", "");
        struct usim usim = { .sqn = starts[i][1] };
        struct run runs[2];
        uint64_t used[800];
        size_t count = 0;

        start(&runs[0], path, starts[i][0]);
        start(&runs[1], path, starts[i][0]);
        while (count + 2 <= COUNT_OF(used)) {
            struct run *run = &runs[random_below(&random, 20) == 0];
            struct usim_answer answer;
            struct aka_resync resync;
            struct fault fault;

            if (random_below(&random, 40) == 0)
                start(run, path, starts[i][0]);
            struct eps_vector vector = next_vector(run);

            used[count++] = run->subscriber.sqn;
            if (random_below(&random, 2) == 0 ||
                usim_authenticate(&usim, vector.rand, vector.autn, &home, &answer) == USIM_ACCEPTED)
                continue;
            memcpy(resync.rand, vector.rand, sizeof resync.rand);
            memcpy(resync.auts, answer.auts, sizeof resync.auts);
            assert_true(auc_resynchronise(&run->auc, &run->subscriber, &resync, &fault));
            vector = next_vector(run);
            used[count++] = run->subscriber.sqn;
            assert_int_equal(usim_authenticate(&usim, vector.rand, vector.autn, &home, &answer),
                             USIM_ACCEPTED);
        }
        qsort(used, count, sizeof *used, compare);
        for (size_t j = 1; j < count; j++)
            assert_int_not_equal(used[j - 1], used[j]);
    }
}

TEST(a_foreign_file_is_left_alone_and_the_last_number_is_final)
{
    struct run run = { 0 };
    struct eps_vector vector;
    struct fault fault;

    text_copy(run.config.sqn_path, PATH_MAX, temporary_text("foreign", "imsi,k,opc\n"));
    assert_false(auc_init(&run.auc, subscriber_file_sqn_store(&run.config), 1, &fault));
    assert_contains(fault.text, "foreign: this is not a file of sequence numbers");
    start(&run, "none", AKA_MAX_SQN - 1);
    assert_false(auc_eps_vector(&run.auc, &run.subscriber, &home, &vector, &fault));
    assert_contains(fault.text, "used up");
}
