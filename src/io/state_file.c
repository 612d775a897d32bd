#include "io/state_file.h"

#include "base/addr.h"
#include "base/identity.h"
#include "io/loop.h"
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { APPLICATION_ID = 0x53313032 }; /* "S102" */

/* The log is trimmed while it has more rows than this and two for each mobile. */
enum { SPARE_ROWS = 1024 };

/* Registrations are a log, in which a mobile's last row counts and one with no expiry ends it. Rows
 * are added at the end and dropped at the start, so a commit touches few pages whichever mobiles it
 * is about. */
static const char schema[] =
    "CREATE TABLE changes (id INTEGER PRIMARY KEY, identity INTEGER NOT NULL, min INTEGER,"
    " local TEXT, mme TEXT, cell INTEGER, option INTEGER, revision INTEGER, expires INTEGER,"
    " edition INTEGER);"
    "CREATE VIEW registrations AS SELECT * FROM (SELECT identity, min, local, mme, cell, option,"
    " revision, expires, edition, max(id) FROM changes GROUP BY identity) WHERE expires NOT NULL;"
    "CREATE TABLE texts (id INTEGER PRIMARY KEY, min INTEGER NOT NULL, report_to INTEGER NOT NULL,"
    " teleservice INTEGER NOT NULL, message_id INTEGER NOT NULL, is_report INTEGER NOT NULL,"
    " sender TEXT NOT NULL, recipient TEXT NOT NULL, bearer_data BLOB NOT NULL,"
    " expires INTEGER NOT NULL);"
    "CREATE INDEX texts_by_min ON texts (min);";

enum statement {
    BEGIN,
    COMMIT,
    PUT_MOBILE,
    REMOVE_MOBILE,
    READ_OLDEST,
    DROP_OLDEST,
    ADD_TEXT,
    REMOVE_TEXTS,
    STATEMENTS
};

static const char *const statements[STATEMENTS] = {
    [BEGIN] = "BEGIN",
    [COMMIT] = "COMMIT",
    [PUT_MOBILE] = "INSERT INTO changes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [REMOVE_MOBILE] = "INSERT INTO changes (identity) VALUES (?)",
    [READ_OLDEST] = "SELECT id, identity, edition FROM changes ORDER BY id LIMIT ?",
    [DROP_OLDEST] = "DELETE FROM changes WHERE id <= ?",
    [ADD_TEXT] = "INSERT INTO texts VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [REMOVE_TEXTS] = "DELETE FROM texts WHERE min = ?",
};

/* Most rows repeat the addresses of the row before. */
struct written_address {
    struct s102_addr address;
    char text[S102_ADDR_TEXT_SIZE];
};

struct state_file {
    sqlite3 *db;
    sqlite3_stmt *prepared[STATEMENTS];
    struct iws *iws;
    uint64_t rows; /* in the log */
    struct written_address local, mme;
    char path[PATH_MAX];
};

static bool explain(const struct state_file *file, struct fault *fault)
{
    const int code = sqlite3_errcode(file->db);
    const int cause = sqlite3_system_errno(file->db);

    if (code == SQLITE_BUSY)
        return fault_set(fault, S102_ERR_STATE, "another process is using it");
    if (code == SQLITE_FULL)
        return fault_set(fault, S102_ERR_SYSTEM, "the disk is full");
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB)
        return fault_set(fault, S102_ERR_VALUE, "it is damaged: %s", sqlite3_errmsg(file->db));
    if ((code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause != 0)
        return fault_set(fault, S102_ERR_SYSTEM, "%s: %s", sqlite3_errmsg(file->db),
                         strerror(cause));
    return fault_set(fault, S102_ERR_SYSTEM, "%s", sqlite3_errmsg(file->db));
}

static bool execute(const struct state_file *file, const char *sql, struct fault *fault)
{
    return sqlite3_exec(file->db, sql, NULL, NULL, NULL) == SQLITE_OK || explain(file, fault);
}

static bool run(sqlite3_stmt *statement)
{
    sqlite3_step(statement);
    return sqlite3_reset(statement) == SQLITE_OK;
}

static void bind_numbers(sqlite3_stmt *statement, int first, const uint64_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sqlite3_bind_int64(statement, first + (int)i, (sqlite3_int64)numbers[i]);
}

static void bind_address(sqlite3_stmt *statement, int index, struct written_address *written,
                         const struct s102_addr *address)
{
    if (written->text[0] == '\0' || !addr_identical(&written->address, address)) {
        written->address = *address;
        s102_addr_format(address, written->text);
    }
    sqlite3_bind_text(statement, index, written->text, -1, SQLITE_STATIC);
}

static bool put_mobile(void *user, const struct stored_mobile *mobile)
{
    struct state_file *file = user;
    sqlite3_stmt *statement = file->prepared[PUT_MOBILE];

    bind_numbers(statement, 1, (uint64_t[]){ mobile->identity, mobile->min }, 2);
    bind_address(statement, 3, &file->local, &mobile->local);
    bind_address(statement, 4, &file->mme, &mobile->mme);
    bind_numbers(statement, 5,
                 (uint64_t[]){ cell_key(&mobile->cell), mobile->option, mobile->revision,
                               (uint64_t)mobile->expires, mobile->edition },
                 5);
    file->rows++;
    return run(statement);
}

static bool run_with_key(sqlite3_stmt *statement, uint64_t key)
{
    bind_numbers(statement, 1, &key, 1);
    return run(statement);
}

static bool remove_mobile(void *user, uint64_t identity)
{
    struct state_file *file = user;

    file->rows++;
    return run_with_key(file->prepared[REMOVE_MOBILE], identity);
}

static bool remove_texts(void *user, uint64_t min)
{
    return run_with_key(((struct state_file *)user)->prepared[REMOVE_TEXTS], min);
}

static bool add_text(void *user, const struct stored_text *text)
{
    sqlite3_stmt *statement = ((struct state_file *)user)->prepared[ADD_TEXT];

    bind_numbers(statement, 1,
                 (uint64_t[]){ text->min, text->report_to, text->teleservice, text->message_id,
                               text->is_report },
                 5);
    sqlite3_bind_text(statement, 6, text->from, -1, SQLITE_STATIC);
    sqlite3_bind_text(statement, 7, text->to, -1, SQLITE_STATIC);
    sqlite3_bind_blob(statement, 8, text->bearer_data.data, (int)text->bearer_data.size,
                      SQLITE_STATIC);
    sqlite3_bind_int64(statement, 9, text->expires);
    return run(statement);
}

static uint64_t number_in(sqlite3_stmt *row, int column)
{
    return (uint64_t)sqlite3_column_int64(row, column);
}

/* At most half the rows still count, so dropping four for each one added outruns the growth. */
static bool trim(struct state_file *file, uint64_t added)
{
    sqlite3_stmt *oldest = file->prepared[READ_OLDEST];
    uint64_t last = 0;

    if (file->rows <= 2 * iws_mobile_count(file->iws) + SPARE_ROWS)
        return true;
    bind_numbers(oldest, 1, &(uint64_t){ 4 * added }, 1);
    for (; sqlite3_step(oldest) == SQLITE_ROW; file->rows--) {
        last = number_in(oldest, 0);
        iws_save_again(file->iws, number_in(oldest, 1), (uint8_t)number_in(oldest, 2));
    }
    return sqlite3_reset(oldest) == SQLITE_OK && run_with_key(file->prepared[DROP_OLDEST], last);
}

bool state_file_commit(struct state_file *file, struct fault *fault)
{
    static const struct iws_store store = { put_mobile, remove_mobile, remove_texts, add_text };
    const uint64_t rows_before = file->rows;

    if (run(file->prepared[BEGIN]) && iws_save(file->iws, &store, file) &&
        trim(file, file->rows - rows_before) && iws_save(file->iws, &store, file) &&
        run(file->prepared[COMMIT]))
        return true;
    if (sqlite3_errcode(file->db) == SQLITE_OK)
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
    else
        explain(file, fault);
    return fault_prefix(fault, "cannot write the state file %s: ", file->path);
}

static const char *text_in_column(sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);

    return text ? text : "";
}

typedef bool row_fn(void *user, sqlite3_stmt *row, struct fault *fault);

static bool restore_mobile(void *iws, sqlite3_stmt *row, struct fault *fault)
{
    struct stored_mobile mobile = { .identity = number_in(row, 0),
                                    .min = number_in(row, 1),
                                    .cell = cell_from_key(number_in(row, 4)),
                                    .option = (uint8_t)number_in(row, 5),
                                    .revision = (uint8_t)number_in(row, 6),
                                    .expires = sqlite3_column_int64(row, 7),
                                    .edition = (uint8_t)number_in(row, 8) };

    /* What is no address stays "none". */
    s102_addr_parse(&mobile.local, text_in_column(row, 2), 0);
    s102_addr_parse(&mobile.mme, text_in_column(row, 3), 0);
    return iws_restore_mobile(iws, &mobile, clock_now(), fault);
}

static bool restore_text(void *iws, sqlite3_stmt *row, struct fault *fault)
{
    const uint8_t *bearer_data = sqlite3_column_blob(row, 8);
    const struct stored_text text = {
        .min = number_in(row, 1),
        .report_to = number_in(row, 2),
        .teleservice = (uint16_t)number_in(row, 3),
        .message_id = (uint16_t)number_in(row, 4),
        .is_report = number_in(row, 5) != 0,
        .from = text_in_column(row, 6),
        .to = text_in_column(row, 7),
        .bearer_data = { bearer_data, (size_t)sqlite3_column_bytes(row, 8) },
        .expires = sqlite3_column_int64(row, 9),
    };

    return iws_restore_text(iws, &text, clock_now(), fault);
}

static bool count_rows(void *rows, sqlite3_stmt *row, struct fault *fault)
{
    (void)fault;
    *(uint64_t *)rows = number_in(row, 0);
    return true;
}

static bool each_row(const struct state_file *file, const char *sql, row_fn *take, void *user,
                     struct fault *fault)
{
    sqlite3_stmt *query = NULL;
    int status = sqlite3_prepare_v2(file->db, sql, -1, &query, NULL);

    if (status == SQLITE_OK)
        while ((status = sqlite3_step(query)) == SQLITE_ROW && take(user, query, fault))
            continue;
    if (status != SQLITE_DONE && status != SQLITE_ROW)
        explain(file, fault);
    sqlite3_finalize(query);
    return status == SQLITE_DONE;
}

static bool refuse_foreign(struct fault *fault)
{
    return fault_set(fault, S102_ERR_VALUE, "it is not a state file of s102");
}

static bool check_format(void *is_new, sqlite3_stmt *row, struct fault *fault)
{
    const int application = sqlite3_column_int(row, 0);
    const int version = sqlite3_column_int(row, 1);

    *(bool *)is_new = application == 0 && version == 0 && sqlite3_column_int(row, 2) == 0;
    if (*(bool *)is_new || (application == APPLICATION_ID && version == STATE_FORMAT_VERSION))
        return true;
    if (application != APPLICATION_ID || version < STATE_FORMAT_VERSION)
        return refuse_foreign(fault);
    return fault_set(fault, S102_ERR_UNSUPPORTED,
                     "it has format %d, from a newer s102; this one reads format %d", version,
                     STATE_FORMAT_VERSION);
}

/* SQLite would take a file of one octet for an empty database, and create one that all can read. */
static bool check_file(const char *path, struct fault *fault)
{
    static const char magic[16] = "SQLite format 3";
    const int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0600);
    char start[sizeof magic];
    struct stat status;

    if (fd < 0)
        return fault_set(fault, S102_ERR_SYSTEM, "%s", strerror(errno));
    const bool usable = fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
                        (status.st_size == 0 || (read(fd, start, sizeof start) == sizeof start &&
                                                 memcmp(start, magic, sizeof magic) == 0));

    close(fd);
    return usable || refuse_foreign(fault);
}

static bool open_database(struct state_file *file, bool sync, struct fault *fault)
{
    char buffer[PATH_MAX + 2];
    struct text text = TEXT_IN(buffer);
    bool is_new = false;

    /* So that no name has a special meaning, as ":memory:" does. */
    text_format(&text, "%s%s", file->path[0] == '/' ? "" : "./", file->path);
    if (sqlite3_open_v2(buffer, &file->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) !=
        SQLITE_OK)
        return explain(file, fault);
    sqlite3_db_config(file->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    if (!execute(file, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA trusted_schema = OFF", fault) ||
        !each_row(file,
                  "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)"
                  " FROM pragma_application_id, pragma_user_version",
                  check_format, &is_new, fault))
        return false;
    sqlite3_db_config(file->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);

    /* Small pages, since a commit writes each page that it touches whole. */
    text = TEXT_IN(buffer);
    text_format(&text,
                "PRAGMA page_size = 1024; PRAGMA journal_mode = WAL; PRAGMA synchronous = %s;"
                "PRAGMA wal_autocheckpoint = 16384; PRAGMA cache_size = -16384; BEGIN EXCLUSIVE;",
                sync ? "FULL" : "NORMAL");
    if (is_new)
        text_format(&text, "%s PRAGMA application_id = %d; PRAGMA user_version = %d;", schema,
                    APPLICATION_ID, STATE_FORMAT_VERSION);
    text_add(&text, "COMMIT");
    if (!execute(file, buffer, fault))
        return false;
    for (size_t i = 0; i < STATEMENTS; i++)
        if (sqlite3_prepare_v2(file->db, statements[i], -1, &file->prepared[i], NULL) != SQLITE_OK)
            return explain(file, fault);
    return true;
}

struct state_file *state_file_open(const char *path, bool sync, struct iws *iws,
                                   struct fault *fault)
{
    struct state_file *file = calloc(1, sizeof *file);

    if (!file) {
        fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");
        return NULL;
    }
    file->iws = iws;
    text_copy(file->path, sizeof file->path, path);
    if (check_file(path, fault) && open_database(file, sync, fault) &&
        each_row(file, "SELECT count(*) FROM changes", count_rows, &file->rows, fault) &&
        each_row(file, "SELECT * FROM registrations ORDER BY expires", restore_mobile, iws,
                 fault) &&
        each_row(file, "SELECT * FROM texts ORDER BY id", restore_text, iws, fault)) {
        iws_note_changes(iws);
        return file;
    }
    fault_prefix(fault, "cannot use the state file %s: ", path);
    state_file_close(file);
    return NULL;
}

void state_file_close(struct state_file *file)
{
    if (!file)
        return;
    for (size_t i = 0; i < STATEMENTS; i++)
        sqlite3_finalize(file->prepared[i]);
    sqlite3_close(file->db);
    free(file);
}
