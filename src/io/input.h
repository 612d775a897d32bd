/* The one place that reads users' files: a path or standard input, gzipped or not, and text in
 * the forms that editors save it in. */
#ifndef IO_INPUT_H
#define IO_INPUT_H

#include "base/fault.h"
#include <stdio.h>

struct input;

/* "-" is standard input. */
struct input *input_open(const char *path, struct fault *fault);
void input_close(struct input *input);

/* The path, or "standard input". */
const char *input_name(const struct input *input);

/* Is it a pipe or a terminal, whose reader should show results as they come? */
bool input_is_live(const struct input *input);

/* The next octets without consuming them: at least `wanted` (up to 64), unless the input ends. */
struct s102_bytes input_peek(struct input *input, size_t wanted);

/* Why the input ended early, such as a gzip stream that is cut off; NULL if it did not. */
const char *input_problem(const struct input *input);

/* The octets as a stream for another library. Closing it leaves the input open. */
FILE *input_stream(struct input *input);

enum { INPUT_MAX_LINE = 16 << 20 };

/* A line as UTF-8, without its end. The input may be UTF-8, UTF-16 or UTF-32, with or without a
 * byte-order mark, and end its lines with LF, CRLF or CR. Other octets pass unchanged. */
struct line {
    char *text; /* terminated, and valid until the next call */
    size_t length;
    uint32_t number;
    bool too_long; /* only the first INPUT_MAX_LINE octets are here */
};

/* False at the end. */
bool input_line(struct input *input, struct line *line);

/* A whole text file of at most `limit` octets, read as above, with LF line ends. Free it. */
char *input_read_text(const char *path, size_t limit, size_t *length, struct fault *fault);

/* From now on the first SIGINT or SIGTERM is the end of every input, and not of the process. */
void input_end_on_interrupt(void);

#endif
