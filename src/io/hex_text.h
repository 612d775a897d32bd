/* Messages from hex as people paste it.
 *
 * A line is a message. Octets may stand apart or together, in either case, with colons, commas,
 * dashes, quotes, 0x or \x. A dump with offsets (Wireshark, xxd, hexdump -C, od, tcpdump) and a C
 * array in braces are each one message over several lines. Comments start with # or //, or stand
 * in C's brackets. */
#ifndef IO_HEX_TEXT_H
#define IO_HEX_TEXT_H

#include "base/fault.h"

enum { HEX_MAX_MESSAGE = 1 << 17 };

/* `fault` is NULL, or says why the text from `line` on is no message. */
typedef void hex_message_fn(void *user, uint32_t line, struct s102_bytes message,
                            const struct fault *fault);

/* Set the first two members, and zero the rest. */
struct hex_reader {
    hex_message_fn *deliver;
    void *user;
    enum { HEX_BETWEEN, HEX_IN_DUMP, HEX_IN_BRACES } state;
    bool in_comment;
    size_t offset_digits;
    uint32_t first_line;
    struct fault fault;
    size_t size;
    uint8_t octets[HEX_MAX_MESSAGE];
};

/* `line` is changed. */
void hex_reader_feed(struct hex_reader *reader, char *line, size_t length, uint32_t number);
void hex_reader_finish(struct hex_reader *reader);

/* Is this word of a command line meant as hex rather than as a file's name? */
bool hex_text_resembles(const char *text);

#endif
