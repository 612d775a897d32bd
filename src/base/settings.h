/* Settings as tables. One row gives a flag, a YAML key, its default, its check and its help. */
#ifndef BASE_SETTINGS_H
#define BASE_SETTINGS_H

#include "base/addr.h"
#include "base/fault.h"
#include "base/names.h"
#include "base/tree.h"

enum setting_kind {
    SETTING_SWITCH,    /* bool */
    SETTING_NUMBER,    /* uint32_t from `min` to `max`, or one of `names` */
    SETTING_CHOICE,    /* an enum: one of `names` */
    SETTING_DURATION,  /* s102_time from `min` to `max`; written in seconds, or with a unit */
    SETTING_TEXT,      /* char[] */
    SETTING_DIGITS,    /* char[] of `min` to `max` decimal digits */
    SETTING_ADDRESS,   /* struct s102_addr; `max` is the default port */
    SETTING_CELL,      /* struct s102_cell */
    SETTING_PLMN,      /* struct plmn */
    SETTING_NUMBERS,   /* struct number_list: `min` to `max` each, or `names` */
    SETTING_ADDRESSES, /* struct address_list; `max` is the default port */
    SETTING_SUBNETS,   /* struct subnet_list */
    SETTING_RECORDS,   /* struct record_list of `records`, at most `max`; in a file only */
};

enum { MAX_LIST_SETTING = 16, MAX_SUBNETS = 256 };

/* Written with commas, or as a YAML list. */
struct number_list {
    uint32_t values[MAX_LIST_SETTING];
    size_t count;
};

struct address_list {
    struct s102_addr values[MAX_LIST_SETTING];
    size_t count;
};

struct subnet_list {
    struct subnet values[MAX_SUBNETS];
    size_t count;
};

struct record_list {
    void *items;
    size_t count;
};

/* What is done with the file that a text names. */
enum file_use {
    FILE_NONE,
    FILE_READ,
    FILE_WRITTEN,
    FILE_MADE /* written, in a folder that is made if need be */
};

struct setting {
    const char *name;
    enum setting_kind kind;
    size_t offset, size;
    const char *initial; /* the default as a user would write it; NULL leaves zeros */
    const char *help;
    int64_t min, max;
    const struct name *names;
    const struct settings *records;
    const char *placeholder; /* for help, where the kind's own does not say enough */
    enum file_use file;
    bool required;      /* in a record */
    bool needs_restart; /* a reload leaves it as it is */
};

/* The start of a row: SETTING("tack", DURATION, struct config, tack), "1", "Help.", .max = 9 */
#define SETTING(key, of_kind, type, member)                                     \
    .name = (key), .kind = SETTING_##of_kind, .offset = offsetof(type, member), \
    .size = sizeof(__typeof__(((type *)0)->member))

/* A table for one struct. It may take in the tables of that struct's members. */
struct settings {
    const struct setting *rows;
    size_t count;
    const struct settings_part *parts;
    size_t part_count;
    size_t size;        /* of the struct; needed for records only */
    size_t line_offset; /* if not 0: a record's uint32_t that gets its line in the file */
    /* Optional, for records: starts one from the struct that holds the list, after its defaults. */
    void (*inherit)(void *record, const void *holder);
    bool needs_restart; /* as if each of its rows and parts said so */
};

struct settings_part {
    const struct settings *settings;
    size_t offset;
};

/* Row `index` of a table and its parts, with `offset` counted from the outer struct. */
bool settings_row(const struct settings *settings, size_t index, struct setting *row);

/* Finds a row by name. The error names the nearest one. */
bool settings_find(const struct settings *settings, const char *name, struct setting *row,
                   struct fault *fault);

/* Gives every row its default. `target` must be zeroed. */
void settings_init(const struct settings *settings, void *target);

/* Frees the records. */
void settings_free(const struct settings *settings, void *target);

/* Sets one row from text. The error says what is wrong with the value. */
bool setting_parse(const struct setting *row, void *target, const char *text, struct fault *fault);

/* Do two structs have the same value in a row that is not of records? */
bool setting_equal(const struct setting *row, const void *a, const void *b);

/* Checks the numbers and durations of a struct that a program filled in. */
bool settings_check(const struct settings *settings, const void *target, struct fault *fault);

/* Applies a file's tree: its plain keys, or its lists of records. The two are separate so that
 * flags can come in between, and records inherit from them. Errors start with "LINE: ". */
enum settings_pass { SETTINGS_PLAIN, SETTINGS_RECORDS };
bool settings_apply(const struct settings *settings, void *target, const struct node *group,
                    enum settings_pass pass, struct fault *fault);

/* For help: how a value is written ("SECONDS"), and which are allowed ("0.1 to 60"). */
const char *setting_placeholder(const struct setting *row);
void setting_describe_values(const struct setting *row, struct text *text);

#endif
