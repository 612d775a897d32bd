#include "support/testing.h"

#include "base/addr.h"
#include "base/identity.h"
#include "base/log.h"
#include "base/recycler.h"
#include "base/table.h"
#include "base/timer.h"

TEST(siphash_gives_the_values_of_its_paper)
{
    const struct hash_key key = { { 0x0706050403020100, 0x0f0e0d0c0b0a0908 } };
    const struct s102_bytes message = hex("000102030405060708090a0b0c0d0e");

    assert_int_equal(hash_bytes(&key, message.data, message.size), 0xa129ca6149be45e5);
    assert_int_equal(hash_bytes(&key, "", 0), 0x726fdb47dd0e0e31);
}

TEST(a_table_agrees_with_an_array_under_random_use)
{
    enum { KEYS = 5000 };
    static struct table_entry entries[KEYS];
    static bool present[KEYS];
    struct random random = random_seeded(1);
    struct table table;
    size_t count = 0;
    size_t visited = 0;

    table_init(&table, random_key(&random));
    for (int step = 0; step < 50000; step++) {
        const uint32_t key = random_below(&random, KEYS);

        assert_ptr_equal(table_find(&table, key), present[key] ? &entries[key] : NULL);
        if (present[key])
            table_remove(&table, &entries[key]);
        else
            table_insert(&table, &entries[key], key);
        present[key] = !present[key];
        count = present[key] ? count + 1 : count - 1;
    }
    for (const struct table_entry *entry = table_next(&table, NULL); entry;
         entry = table_next(&table, entry))
        visited += present[entry->key];
    assert_int_equal(visited, count);
    assert_int_equal(table.count, count);
    table_clear(&table, NULL, NULL);
}

static void note_deadline(struct timer *timer, void *user)
{
    s102_time *last = user;

    assert_true(timer->deadline >= *last);
    *last = timer->deadline;
}

TEST(timers_fire_in_order_across_queues_and_durations)
{
    static struct timer many[500];
    struct timers timers = { 0 };
    struct timer_queue queues[3];
    struct random random = random_seeded(2);
    s102_time last = 0;

    for (size_t i = 0; i < COUNT_OF(queues); i++)
        timer_queue_init(&queues[i], &timers, note_deadline, &last);
    for (size_t i = 0; i < 2 * COUNT_OF(many); i++)
        timer_start(&queues[random_below(&random, 3)], &many[i % COUNT_OF(many)],
                    random_below(&random, 1000));
    timers_expire(&timers, 499);
    for (size_t i = 0; i < COUNT_OF(many); i++)
        assert_int_equal(timer_is_running(&many[i]), many[i].deadline > 499);
    timers_expire(&timers, 1000);
    assert_int_equal(timers_deadline(&timers), S102_NEVER);
}

TEST(addresses_read_and_print)
{
    static const char *const valid[][2] = {
        { "192.0.2.1", "192.0.2.1:23272" },
        { "localhost:5", "127.0.0.1:5" },
        { "::1", "[::1]:23272" },
        { "[2001:DB8::1]:0", "[2001:db8::1]:0" },
        { "[fe80::1%7]", "[fe80::1%7]:23272" },
        { "::ffff:192.0.2.1", "192.0.2.1:23272" },
    };
    static const char *const invalid[] = {
        "",     ":5",     "192.0.2",     "192.0.2.1:", "192.0.2.1:65536", "192.0.2.1:-1",
        "[::1", "[::1]5", "example.org", "fe80::1%"
    };
    struct s102_addr addr;

    for (size_t i = 0; i < COUNT_OF(valid); i++) {
        addr = address(valid[i][0]);
        assert_string_equal(ADDR_TEXT(&addr), valid[i][1]);
    }
    for (size_t i = 0; i < COUNT_OF(invalid); i++)
        assert_int_equal(s102_addr_parse(&addr, invalid[i], 1), S102_ERR_VALUE);
}

TEST(identities_keep_their_leading_zeros_and_their_type)
{
    const struct s102_identity longer = imsi("001012025550123");
    const struct s102_identity shorter = imsi("01012025550123");
    struct s102_identity meid;

    assert_int_not_equal(identity_key(&longer), identity_key(&shorter));
    assert_string_equal(identity_from_key(identity_key(&longer)).digits, longer.digits);
    assert_int_equal(s102_identity_parse(&meid, S102_IDENTITY_MEID, "01012025550123"), S102_OK);
    assert_int_not_equal(identity_key(&meid), identity_key(&shorter));
    assert_int_equal(s102_identity_parse(&meid, S102_IDENTITY_MEID, "a10000f2345f7f"), S102_OK);
    assert_string_equal(meid.digits, "A10000F2345F7F");
    assert_int_equal(s102_identity_parse(&meid, S102_IDENTITY_IMSI, "123456789"), S102_ERR_VALUE);
    assert_int_equal(s102_identity_parse(&meid, S102_IDENTITY_IMSI, "1234567890123456"),
                     S102_ERR_VALUE);
    assert_int_equal(s102_identity_parse(&meid, S102_IDENTITY_IMSI, "123456789A"), S102_ERR_VALUE);
}

TEST(cells_read_and_print)
{
    struct s102_cell cell;

    assert_true(cell_parse(&cell, "65535-255-4095-15"));
    assert_string_equal(CELL_TEXT(&cell), "65535-255-4095-15");
    assert_false(cell_parse(&cell, "1-256-1-1"));
    assert_false(cell_parse(&cell, "1-1-1"));
    assert_false(cell_parse(&cell, "1-1-1-1-1"));
}

static void collect(void *user, enum s102_log_level level, const char *line)
{
    (void)level;
    text_format(user, "%s|", line);
}

TEST(a_log_escapes_and_limits_its_lines)
{
    char buffer[1024];
    struct text lines = TEXT_IN(buffer);
    s102_time now = S102_SECOND;
    struct log log = { collect, &lines, S102_LOG_WARNING, .now = &now };

    LOG_NOTE(&log, "too detailed");
    LOG_WARN(&log,
             "a\nb\x1b[2J\xff\xe2\x80\xae\xc3\xa9"); /* NOLINT(misc-misleading-bidirectional) */
    assert_string_equal(buffer, "a\\nb\\u001b[2J\\xff\\u202eé|");
    for (int i = 0; i < 1000; i++)
        LOG_WARN(&log, "x");
    now += S102_SECOND;
    LOG_WARN(&log, "again");
    assert_contains(buffer, "x|951 lines left out by the rate limit|again|");
}

/* The value is CPython 3.11's hash of the octets 0 to 7 with PYTHONHASHSEED=0. */
TEST(the_table_hash_is_siphash_1_3)
{
    assert_int_equal(hash_word(&(struct hash_key){ 0 }, 0x0706050403020100), 0xead411e67ebe2eea);
}

TEST(fields_of_every_width_at_every_offset_match_their_single_bits)
{
    struct random random = random_seeded(1);

    for (uint32_t offset = 0; offset < 16; offset++) {
        for (uint32_t bits = 1; bits <= 64; bits++) {
            const uint32_t size = (offset + bits + 7) / 8;
            const uint64_t value = random_next(&random);
            uint8_t *data = malloc(size);

            assert_non_null(data);
            memset(data, 0xff, size);
            bits_append(data, offset, bits, value);
            for (uint32_t i = 0; i < size * 8; i++)
                assert_int_equal(data[i / 8] >> (7 - i % 8) & 1,
                                 i < offset ||
                                     (i < offset + bits && value >> (offset + bits - 1 - i) & 1));
            assert_int_equal(bits_get(data, offset, bits), value << (64 - bits) >> (64 - bits));
            free(data);
        }
    }
}

TEST(small_blocks_are_used_again_and_large_ones_are_not_kept)
{
    struct recycler recycler = { 0 };
    void *small = recycler_take(&recycler, 1);

    recycler_give(&recycler, recycler_take(&recycler, RECYCLED_SIZE + 1), RECYCLED_SIZE + 1);
    recycler_give(&recycler, small, 1);
    assert_int_equal(recycler.count, 1);
    assert_ptr_equal(memset(recycler_take(&recycler, RECYCLED_SIZE), 0, RECYCLED_SIZE), small);
    recycler_give(&recycler, small, RECYCLED_SIZE);
    recycler_free(&recycler);
}

TEST(a_named_value_outside_the_range_passes_the_check_of_settings)
{
    struct config {
        uint32_t limit;
    } config = { 0 };
    static const struct name none[] = { { -1, "none" }, { 0 } };
    static const struct setting rows[] = {
        { SETTING("limit", NUMBER, struct config, limit), "none", .max = 9, .names = none },
    };
    const struct settings settings = { .rows = rows, .count = COUNT_OF(rows) };
    struct fault fault;

    settings_init(&settings, &config);
    assert_true(settings_check(&settings, &config, &fault));
    config.limit--;
    assert_false(settings_check(&settings, &config, &fault));
}
