#include "io/input.h"

#include "base/text.h"
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { BUFFER_SIZE = 1 << 16, END = -1, REPLACEMENT = 0xfffd };

struct input {
    const char *name;
    int fd;
    bool live, ended;
    const char *problem;

    bool gzipped, inside_member;
    z_stream inflater;
    uint8_t compressed[BUFFER_SIZE];

    uint8_t buffer[BUFFER_SIZE];
    size_t start, end;

    size_t unit_size; /* of the text's code units; 0 until the first line is read */
    bool big_endian, after_cr;
    uint32_t line_number;
    char *line; /* INPUT_MAX_LINE octets, of which only the used pages become resident */
};

static volatile sig_atomic_t interrupted;

static void note_interrupt(int number)
{
    (void)number;
    interrupted = 1;
}

void input_end_on_interrupt(void)
{
    const struct sigaction action = { .sa_handler = note_interrupt, .sa_flags = (int)SA_RESETHAND };

    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static size_t read_raw(struct input *input, uint8_t *buffer, size_t capacity)
{
    ssize_t size;

    do
        size = interrupted ? 0 : read(input->fd, buffer, capacity);
    while (size < 0 && errno == EINTR);
    if (size < 0)
        input->problem = strerror(errno);
    return size < 0 ? 0 : (size_t)size;
}

/* Not gzread, which would wait for a full buffer on a live pipe. */
static size_t read_inflated(struct input *input, uint8_t *buffer, size_t capacity)
{
    z_stream *inflater = &input->inflater;

    inflater->next_out = buffer;
    inflater->avail_out = (uInt)capacity;
    while (!input->problem) {
        const uInt available = inflater->avail_in;
        const int status = inflate(inflater, Z_NO_FLUSH);

        input->inside_member |= inflater->avail_in != available;
        if (status == Z_STREAM_END) {
            input->inside_member = false;
            inflateReset(inflater);
        } else if (status != Z_OK && status != Z_BUF_ERROR) {
            input->problem = "the gzip data is damaged";
        }
        if (inflater->avail_out < capacity)
            break;
        if (inflater->avail_in > 0)
            continue;
        inflater->next_in = input->compressed;
        inflater->avail_in = (uInt)read_raw(input, input->compressed, BUFFER_SIZE);
        if (inflater->avail_in == 0 && input->inside_member && !input->problem)
            input->problem = "the gzip data is cut off";
        if (inflater->avail_in == 0)
            break;
    }
    return capacity - inflater->avail_out;
}

struct s102_bytes input_peek(struct input *input, size_t wanted)
{
    while (input->end - input->start < wanted && !input->ended) {
        input->end -= input->start;
        memmove(input->buffer, input->buffer + input->start, input->end);
        input->start = 0;
        const size_t size = (input->gzipped ? read_inflated : read_raw)(
            input, input->buffer + input->end, BUFFER_SIZE - input->end);
        input->end += size;
        input->ended = size == 0;
    }
    return (struct s102_bytes){ input->buffer + input->start, input->end - input->start };
}

static void detect_gzip(struct input *input)
{
    enum { GZIP_WINDOW = 16 + MAX_WBITS };
    const struct s102_bytes head = input_peek(input, 2);

    if (head.size < 2 || head.data[0] != 0x1f || head.data[1] != 0x8b)
        return;
    input->inflater.next_in = memcpy(input->compressed, head.data, head.size);
    input->inflater.avail_in = (uInt)head.size;
    input->end = 0;
    input->gzipped = true;
    if (inflateInit2(&input->inflater, GZIP_WINDOW) != Z_OK)
        input->problem = "out of memory";
}

struct input *input_open(const char *path, struct fault *fault)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    const int fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    struct input *input = NULL;

    if (fd >= 0 && fstat(fd, &status) == 0) {
        errno = EISDIR;
        input = S_ISDIR(status.st_mode) ? NULL : calloc(1, sizeof *input);
    }
    if (!input) {
        fault_set(fault, S102_ERR_SYSTEM, "%s: %s", path, strerror(errno));
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    input->name = is_stdin ? "standard input" : path;
    input->fd = fd;
    input->live = !S_ISREG(status.st_mode);
    detect_gzip(input);
    return input;
}

void input_close(struct input *input)
{
    if (input->gzipped)
        inflateEnd(&input->inflater);
    close(input->fd);
    free(input->line);
    free(input);
}

const char *input_name(const struct input *input)
{
    return input->name;
}

bool input_is_live(const struct input *input)
{
    return input->live;
}

const char *input_problem(const struct input *input)
{
    return input->problem;
}

static ssize_t read_for_stream(void *cookie, char *buffer, size_t capacity)
{
    struct input *input = cookie;
    const struct s102_bytes available = input_peek(input, 1);
    const size_t size = MIN_OF(available.size, capacity);

    memcpy(buffer, available.data, size);
    input->start += size;
    return (ssize_t)size;
}

FILE *input_stream(struct input *input)
{
    return fopencookie(input, "r", (cookie_io_functions_t){ .read = read_for_stream });
}

/* Without a byte-order mark, the zeros around a first, ASCII character give the form away. */
static void detect_encoding(struct input *input)
{
    static const struct {
        const char *pattern; /* '?' is any octet but zero */
        size_t length, unit_size;
        bool big_endian, is_mark;
    } forms[] = {
        { "\xff\xfe\0\0", 4, 4, false, true }, { "\0\0\xfe\xff", 4, 4, true, true },
        { "\xff\xfe", 2, 2, false, true },     { "\xfe\xff", 2, 2, true, true },
        { "\xef\xbb\xbf", 3, 1, false, true }, { "?\0?\0", 4, 2, false, false },
        { "\0?\0?", 4, 2, true, false },
    };
    const struct s102_bytes head = input_peek(input, 4);

    input->unit_size = 1;
    for (size_t form = 0; form < COUNT_OF(forms); form++) {
        const uint8_t *pattern = (const uint8_t *)forms[form].pattern;
        size_t i = 0;

        while (i < forms[form].length && i < head.size &&
               (pattern[i] == '?' ? head.data[i] != 0 : head.data[i] == pattern[i]))
            i++;
        if (i == forms[form].length) {
            input->unit_size = forms[form].unit_size;
            input->big_endian = forms[form].big_endian;
            input->start += forms[form].is_mark ? i : 0;
            return;
        }
    }
}

static int64_t peek_unit(struct input *input)
{
    const struct s102_bytes next = input_peek(input, input->unit_size);
    int64_t unit = 0;

    if (next.size < input->unit_size)
        return END;
    for (size_t i = 0; i < input->unit_size; i++)
        unit = unit << 8 | next.data[input->big_endian ? i : input->unit_size - 1 - i];
    return unit;
}

/* Adds the character that `unit`, already consumed, begins. */
static void add_character(struct input *input, struct text *text, int64_t unit)
{
    if (input->unit_size == 1) {
        if (text->length + 1 < text->capacity)
            text->data[text->length++] = (char)unit;
        else
            text->cut = true;
        return;
    }
    if (unit >> 10 == 0xd800 >> 10 && peek_unit(input) >> 10 == 0xdc00 >> 10) {
        unit = 0x10000 + ((unit & 0x3ff) << 10 | (peek_unit(input) & 0x3ff));
        input->start += input->unit_size;
    }
    text_add_character(text, unit > 0x10ffff || unit >> 11 == 0xd800 >> 11 ? REPLACEMENT
                                                                           : (uint32_t)unit);
}

bool input_line(struct input *input, struct line *line)
{
    if (input->unit_size == 0) {
        detect_encoding(input);
        input->line = malloc(INPUT_MAX_LINE + 1);
    }
    if (!input->line) {
        input->problem = "out of memory";
        return false;
    }
    struct text text = text_in(input->line, INPUT_MAX_LINE + 1);
    int64_t unit;

    if (input->after_cr && peek_unit(input) == '\n')
        input->start += input->unit_size;
    while ((unit = peek_unit(input)) != END) {
        input->start += input->unit_size;
        if (unit == '\n' || unit == '\r')
            break;
        add_character(input, &text, unit);
    }
    input->after_cr = unit == '\r';
    text.data[text.length] = '\0';
    *line = (struct line){ text.data, text.length, ++input->line_number, text.cut };
    return unit != END || text.length > 0;
}

static bool copy_lines(struct input *input, FILE *out, size_t limit, struct fault *fault)
{
    struct line line;
    size_t total = 0;

    while (input_line(input, &line)) {
        total += line.length + 1;
        if (line.too_long || total > limit)
            return fault_set(fault, S102_ERR_LIMIT, "%s: larger than the limit of %zu MiB",
                             input->name, (line.too_long ? INPUT_MAX_LINE : limit) >> 20);
        if (strlen(line.text) != line.length)
            return fault_set(fault, S102_ERR_VALUE,
                             "%s:%u: a NUL character: this is not a text file", input->name,
                             line.number);
        fprintf(out, "%s\n", line.text);
    }
    return !input->problem ||
           fault_set(fault, S102_ERR_SYSTEM, "%s: %s", input->name, input->problem);
}

char *input_read_text(const char *path, size_t limit, size_t *length, struct fault *fault)
{
    struct input *input = input_open(path, fault);
    char *text = NULL;

    if (!input)
        return NULL;
    FILE *out = open_memstream(&text, length);
    bool complete = out && copy_lines(input, out, limit, fault);

    if (!out || fclose(out) != 0)
        complete = fault_set(fault, S102_ERR_NO_MEMORY, "%s: out of memory", path);
    input_close(input);
    if (complete)
        return text;
    free(text);
    return NULL;
}
