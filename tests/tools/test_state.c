/* `s102 iws --state`, with real kills and real files. */
#include "support/rig.h"
#include "support/web.h"

#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>

#define IMSI "001012025550100"

static struct process *start(const char *listen, const char *file)
{
    struct process *iws =
        START_S102("iws", "--listen", listen, "--state", file, "--http", ANY_PORT, "--tack", "0.1");

    process_await(iws, "ready");
    return iws;
}

static const char *new_path(const char *name)
{
    const char *path = temporary_text(name, "");

    remove(path);
    return path;
}

static struct rig *rig_for(struct process *iws, size_t phones, const char **listen)
{
    const struct s102_addr address = process_address(iws, "UDP ");

    *listen = format("%s", ADDR_TEXT(&address));
    return rig_new_live(address, phones);
}

static bool is_confirmed(const struct rig_phone *phone)
{
    return phone->events[HANDSET_REGISTRATION_ACKNOWLEDGED] > 0 ||
           (phone->results > 0 && phone->result.outcome == S102_ACKNOWLEDGED);
}

static size_t assert_confirmed_are_known(struct rig *rig, struct process *iws)
{
    const char *known = GET(iws, "/api/mobiles?limit=10000").body;
    size_t count = 0;

    for (size_t i = 0; i < rig->phone_count; i++) {
        if (is_confirmed(&rig->phones[i]) &&
            !strstr(known, format("%s\",\"registered\":true", rig->phones[i].uplink.mobile.digits)))
            fail_msg("the registration of phone %zu is lost", i);
        count += is_confirmed(&rig->phones[i]);
    }
    return count;
}

static void start_registering(struct rig *rig, size_t phone)
{
    struct fault fault;

    assert_true(handset_register(rig_handset(rig, phone), REG_POWER_UP, &fault));
}

TEST(twenty_kills_under_traffic_lose_no_confirmed_registration)
{
    enum { KILLS = 20, EACH = 120, WINDOW = 40 };
    const char *file = new_path("kills.db");
    const char *listen;
    struct process *iws = start(ANY_PORT, file);
    struct rig *rig = rig_for(iws, (size_t)KILLS * EACH, &listen);
    size_t next = 0;

    for (size_t round = 0; round < KILLS; round++) {
        const size_t first = next;

        for (size_t left = WINDOW + 1 + random_below(&rig->wire.random, EACH - WINDOW); left > 0;
             left--) {
            if (next >= first + WINDOW)
                rig_await(rig, &rig->phones[next - WINDOW].results, 1);
            start_registering(rig, next++);
        }
        assert_int_equal(process_finish(iws, SIGKILL).status, 128 + SIGKILL);
        rig_turn(rig, 0); /* what it sent before it died counts as confirmed */
        iws = start(listen, file);
        assert_true(assert_confirmed_are_known(rig, iws) >= next - first - WINDOW);
    }
    assert_int_equal(POST(iws, "/api/mobiles/" IMSI "/call", "{\"from\":\"555\"}").status, 200);
    rig_await(rig, &rig->phones[0].events[HANDSET_PAGED], 1);
    assert_string_equal(rig->phones[0].number, "555");
    assert_int_equal(process_finish(iws, SIGTERM).status, 0);
    rig_free_live(rig);
}

TEST(texts_are_kept_until_delivered_and_a_detach_is_kept_too)
{
    const char *file = new_path("texts.db");
    const char *listen;
    struct process *iws = start(ANY_PORT, file);
    struct rig *rig = rig_for(iws, 2, &listen);
    struct fault fault;
    struct stat status;

    assert_true(stat(file, &status) == 0 && (status.st_mode & 0077) == 0);
    start_registering(rig, 1);
    assert_true(handset_send_text(rig_handset(rig, 1), "2025550100", "first", true, &fault));
    rig_await(rig, &rig->phones[1].events[HANDSET_TEXT_SENT], 1);
    assert_int_equal(CTL(iws, "sms", IMSI, "zweite Grüße", "--from", "+4930").status, 0);
    process_finish(iws, SIGKILL);

    iws = start(listen, file);
    assert_int_equal(metric(iws, "s102_held_texts"), 2);
    start_registering(rig, 0);
    rig_await(rig, &rig->phones[0].events[HANDSET_TEXT_RECEIVED], 2);
    assert_string_equal(rig->phones[0].text, "zweite Grüße");
    assert_string_equal(rig->phones[0].number, "+4930");
    rig_await(rig, &rig->phones[1].events[HANDSET_TEXT_DELIVERED], 1);
    rig_await_results(rig);
    assert_int_equal(CTL(iws, "detach", IMSI).status, 0);
    process_finish(iws, SIGKILL);

    iws = start(listen, file);
    assert_contains(process_finish(iws, SIGTERM).err, ": 1 registrations, 0 held texts");
    rig_free_live(rig);
}

TEST(the_file_stays_small_and_right_while_mobiles_keep_moving)
{
    enum { STILL = 20, PHONES = 120, ROUNDS = 50 };
    const char *file = new_path("moving.db");
    const char *listen;
    struct process *iws = start(ANY_PORT, file);
    struct rig *rig = rig_for(iws, PHONES, &listen);
    sqlite3_stmt *count = NULL;
    sqlite3 *db;

    for (uint32_t round = 1; round <= ROUNDS; round++) {
        const size_t first = round == 1 ? 0 : STILL;

        for (size_t i = first; i < PHONES; i++) {
            rig->phones[i].uplink.sector.cell = (uint16_t)round;
            start_registering(rig, i);
        }
        for (size_t i = first; i < PHONES; i++)
            rig_await(rig, &rig->phones[i].events[HANDSET_REGISTRATION_ACKNOWLEDGED], round);
        if (round == 2)
            assert_int_equal(CTL(iws, "detach", IMSI).status, 0);
    }
    process_finish(iws, SIGKILL);
    iws = start(listen, file);
    const char *known = GET(iws, "/api/mobiles?limit=1000").body;

    assert_null(strstr(known, IMSI));
    assert_int_equal(count_of(known, "\"1-1-1-1\""), STILL - 1);
    assert_int_equal(count_of(known, "\"1-1-50-1\""), PHONES - STILL);
    process_finish(iws, SIGTERM);
    sqlite3_open(file, &db);
    sqlite3_prepare_v2(db, "SELECT count(*) FROM changes", -1, &count, NULL);
    assert_int_equal(sqlite3_step(count), SQLITE_ROW);
    assert_in_range(sqlite3_column_int(count, 0), PHONES - 1, 1500);
    sqlite3_finalize(count);
    sqlite3_close(db);
    rig_free_live(rig);
}

static void assert_refused_untouched(const char *path, const char *reason)
{
    const char *before = RUN("cksum", path).out;
    const struct outcome iws = RUN_S102("iws", "--listen", ANY_PORT, "--state", path);

    assert_contains(iws.err, format("cannot use the state file %s: %s", path, reason));
    assert_int_equal(iws.status, 2);
    assert_string_equal(RUN("cksum", path).out, before);
}

static void execute(const char *path, const char *sql)
{
    sqlite3 *db;

    assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
    assert_int_equal(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(db);
}

TEST(a_foreign_newer_damaged_or_busy_file_is_refused_and_left_alone)
{
    const char *foreign = new_path("foreign.db");
    const char *ours = new_path("ours.db");

    assert_refused_untouched(temporary_text("one", "\n"), "it is not a state file");
    assert_refused_untouched(temporary_text("notes", "Some notes that took long to write.\n"),
                             "it is not a state file");
    assert_refused_untouched(temporary_file("cut", "SQLite format 3\0 and no more", 28),
                             "it is damaged");
    assert_contains(RUN_S102("iws", "--state", "/nonexistent/state.db").err, "No such file");
    execute(foreign, "CREATE TABLE mobiles (a)");
    assert_refused_untouched(foreign, "it is not a state file");

    for (int i = 0; i < 2; i++) { /* as a new file, and as one that needs no write */
        struct process *first = start(ANY_PORT, ours);

        assert_refused_untouched(ours, "another process is using it");
        assert_int_equal(process_finish(first, SIGTERM).status, 0);
    }
    execute(ours, "INSERT INTO changes (identity, expires) VALUES (7, 0)");
    assert_refused_untouched(ours, "a registration is not valid");
    execute(ours, "PRAGMA user_version = 2");
    assert_refused_untouched(ours, "it has format 2, from a newer s102");
}

/* A limit on the size of files makes writes fail as a full disk does. */
TEST(when_the_file_cannot_grow_it_stops_and_has_confirmed_nothing_unsaved)
{
    enum { PHONES = 200 };
    const char *file = new_path("full.db");
    const char *listen;
    struct process *iws = start(ANY_PORT, file);
    struct rig *rig = rig_for(iws, PHONES, &listen);
    size_t phone = 0;

    assert_int_equal(prlimit(iws->pid, RLIMIT_FSIZE, &(struct rlimit){ 30000, 30000 }, NULL), 0);
    do {
        assert_true(phone < PHONES);
        start_registering(rig, phone);
        rig_await(rig, &rig->phones[phone].results, 1);
    } while (is_confirmed(&rig->phones[phone++]));
    const struct outcome end = process_finish(iws, 0);

    assert_contains(end.err, format("cannot write the state file %s: ", file));
    assert_int_equal(end.status, 2);
    iws = start(listen, file);
    assert_true(assert_confirmed_are_known(rig, iws) > 5);
    process_finish(iws, SIGTERM);
    rig_free_live(rig);
}
