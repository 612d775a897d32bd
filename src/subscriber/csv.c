/* Finds the header, separator and cells of a subscriber file, as spreadsheets save it. */
#include "subscriber/columns.h"

#include <csv.h>
#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

enum { MAX_COLUMNS = 256, MAX_ROWS_ABOVE_HEADER = 100 };

struct reader {
    struct directory *directory;
    struct fault *fault;
    bool failed, has_header;
    uint32_t row;

    enum column columns[MAX_COLUMNS]; /* by position; COLUMNS for one that is ignored */
    size_t column_count;

    /* The row being read. */
    size_t position;
    size_t filled; /* the position after its last cell that is not empty */
    bool is_comment;
    struct cell cells[MAX_COLUMNS];
};

/* Also the no-break space, zero-width space and byte-order mark that come with pasted text. */
static size_t blank_at(const char *text, size_t length, bool at_end)
{
    static const char *const blanks[] = { " ",        "\t",           "\n",
                                          "\xc2\xa0", "\xe2\x80\x8b", "\xef\xbb\xbf" };

    for (size_t i = 0; i < COUNT_OF(blanks); i++) {
        const size_t size = strlen(blanks[i]);

        if (size <= length && memcmp(at_end ? text + length - size : text, blanks[i], size) == 0)
            return size;
    }
    return 0;
}

static struct cell cell_of(const char *text, size_t length)
{
    struct cell cell = { 0 };
    struct text content = TEXT_IN(cell.text);

    for (size_t blank; (blank = blank_at(text, length, false)) > 0; length -= blank)
        text += blank;
    for (size_t blank; (blank = blank_at(text, length, true)) > 0;)
        length -= blank;
    if (length >= 3 && text[0] == '=' && text[1] == '"' && text[length - 1] == '"') {
        cell.marked_as_text = true;
        text += 2;
        length -= 3;
    } else if (length > 0 && text[0] == '\'') {
        cell.marked_as_text = true;
        length -= length > 1 && text[length - 1] == '\'' ? 2 : 1;
        text++;
    }
    if (length > 0)
        text_add_part(&content, text, length);
    cell.too_long = content.cut;
    return cell;
}

static void take_cell(void *text, size_t length, void *user)
{
    struct reader *reader = user;
    const struct cell cell = cell_of(text, length);

    if (reader->position < MAX_COLUMNS)
        reader->cells[reader->position] = cell;
    reader->is_comment |= reader->position == 0 && cell.text[0] == '#';
    reader->position++;
    if (cell.text[0] != '\0')
        reader->filled = reader->position;
}

/* "MPS CS Priority" is mps_cs_priority. */
static struct cell heading_of(struct cell cell)
{
    for (char *next = cell.text; *next != '\0'; next++)
        *next = (char)(*next == ' ' ? '_' : tolower((unsigned char)*next));
    return cell;
}

static enum column column_named(const struct cell *cell)
{
    int32_t column = COLUMNS;

    name_find(column_names, heading_of(*cell).text, &column);
    return (enum column)column;
}

static bool row_names(const struct reader *reader, enum column column)
{
    for (size_t i = 0; i < MIN_OF(reader->filled, MAX_COLUMNS); i++)
        if (column_named(&reader->cells[i]) == column)
            return true;
    return false;
}

/* Notes and card numbers may stand beside our columns, but a slip must not lose a setting. */
static bool ignore_column(struct reader *reader, const struct cell *cell, struct text *ignored)
{
    enum { SHORTEST_TO_CORRECT = 5, LONGEST_TO_QUOTE = 24 };
    const struct cell heading = heading_of(*cell);
    const size_t length = strlen(heading.text);

    for (const struct name *name = column_names; name->text; name++)
        if (strlen(name->text) >= SHORTEST_TO_CORRECT &&
            name_edits(heading.text, name->text) <= (length > 8 ? 2U : 1U) &&
            !row_names(reader, (enum column)name->value))
            return fault_set(reader->fault, S102_ERR_VALUE, "there is no column '%s'; is it '%s'?",
                             heading.text, name->text);
    if (length > 0)
        text_format(ignored, "%s%s", ignored->length > 0 ? ", " : "",
                    length <= LONGEST_TO_QUOTE ? cell->text : "one with a long name");
    return true;
}

static bool read_header(struct reader *reader)
{
    struct text ignored = TEXT_IN(reader->directory->ignored_columns);
    bool seen[COLUMNS + 1] = { 0 };

    reader->has_header = true;
    reader->column_count = reader->position;
    if (reader->filled > MAX_COLUMNS)
        return fault_set(reader->fault, S102_ERR_LIMIT, "more than the limit of %d columns",
                         MAX_COLUMNS);
    for (size_t i = 0; i < MIN_OF(reader->position, MAX_COLUMNS); i++) {
        const enum column column = column_named(&reader->cells[i]);

        if (column == COLUMNS && !ignore_column(reader, &reader->cells[i], &ignored))
            return false;
        if (column != COLUMNS && seen[column])
            return fault_set(reader->fault, S102_ERR_VALUE, "the header has %s twice",
                             name_of(column_names, column));
        seen[column] = true;
        reader->columns[i] = column;
    }
    if (!seen[COLUMN_K] || !(seen[COLUMN_OPC] || seen[COLUMN_OP]))
        return fault_set(reader->fault, S102_ERR_MISSING, "the header has no column %s",
                         seen[COLUMN_K] ? "opc or op" : "k");
    return true;
}

static bool repeats_header(const struct reader *reader)
{
    for (size_t i = 0; i < reader->filled; i++)
        if (column_named(&reader->cells[i]) != reader->columns[i])
            return false;
    return row_names(reader, COLUMN_IMSI);
}

static bool read_subscriber(struct reader *reader)
{
    struct cell cells[COLUMNS] = { 0 };
    struct subscriber subscriber = { .row = reader->row };

    if (reader->filled > MIN_OF(reader->column_count, MAX_COLUMNS))
        return fault_set(reader->fault, S102_ERR_LENGTH, "%zu cells, but the header has %zu",
                         reader->filled, reader->column_count);
    if (repeats_header(reader))
        return true;
    for (size_t i = 0; i < reader->filled; i++)
        if (reader->columns[i] != COLUMNS)
            cells[reader->columns[i]] = reader->cells[i];
    return subscriber_from_cells(&subscriber, cells, reader->fault) &&
           directory_add(reader->directory, &subscriber, reader->fault);
}

static void take_row(int terminator, void *user)
{
    struct reader *reader = user;

    (void)terminator;
    if (reader->filled > 0 && !reader->failed) {
        if (!reader->has_header && row_names(reader, COLUMN_IMSI))
            reader->failed = !read_header(reader);
        else if (reader->has_header && !reader->is_comment)
            reader->failed = !read_subscriber(reader);
    }
    reader->row += reader->failed ? 0 : 1;
    reader->position = reader->filled = 0;
    reader->is_comment = false;
}

static int is_space(unsigned char character)
{
    return character == ' ';
}

/* Stops early when this separator gives no header. */
static void read_rows(struct reader *reader, const char *text, size_t length, char separator)
{
    struct csv_parser parser;

    csv_init(&parser, CSV_REPALL_NL);
    csv_set_delim(&parser, (unsigned char)separator);
    csv_set_space_func(&parser, is_space);
    csv_set_blk_size(&parser, 1 << 16);
    while (length > 0 && !reader->failed &&
           (reader->has_header || reader->row <= MAX_ROWS_ABOVE_HEADER)) {
        const char *end = memchr(text, '\n', length);
        const size_t line = end ? (size_t)(end - text) + 1 : length;

        if (csv_parse(&parser, text, line, take_cell, take_row, reader) != line)
            reader->failed = !fault_set(reader->fault, S102_ERR_NO_MEMORY, "out of memory");
        text += line;
        length -= line;
    }
    /* Strict only now, because ="001" is not strict CSV. */
    csv_set_opts(&parser, CSV_STRICT | CSV_STRICT_FINI);
    if (csv_fini(&parser, take_cell, take_row, reader) != 0 && reader->has_header &&
        !reader->failed)
        reader->failed = !fault_set(reader->fault, S102_ERR_TRUNCATED, "a quote is never closed");
    csv_free(&parser);
}

static bool read_file(struct reader *reader, const char *name, const char *text, size_t length)
{
    const bool names_separator = length > 4 && strncasecmp(text, "sep=", 4) == 0;
    const char separators[] = { (char)(names_separator ? text[4] : ','), ',', ';', '\t', '|' };

    for (size_t i = 0; i < COUNT_OF(separators) && !reader->has_header && !reader->failed; i++) {
        *reader =
            (struct reader){ .directory = reader->directory, .fault = reader->fault, .row = 1 };
        read_rows(reader, text, length, separators[i]);
    }
    if (reader->failed)
        return fault_prefix(reader->fault, "%s: row %" PRIu32 ": ", name, reader->row);
    if (!reader->has_header)
        return fault_set(reader->fault, S102_ERR_MISSING,
                         "%s: no header row; it must name the columns imsi, k, and opc or op",
                         name);
    if (directory_count(reader->directory) == 0)
        return fault_set(reader->fault, S102_ERR_MISSING, "%s: no subscriber under the header",
                         name);
    return true;
}

struct directory *directory_parse(const char *name, const char *text, size_t length,
                                  struct fault *fault)
{
    struct reader reader = { .directory = directory_new(), .fault = fault };

    if (!reader.directory)
        fault_set(fault, S102_ERR_NO_MEMORY, "%s: out of memory", name);
    else if (read_file(&reader, name, text, length))
        return reader.directory;
    directory_free(reader.directory);
    return NULL;
}
