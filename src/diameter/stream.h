/* Cuts a stream of octets into Diameter messages, wherever its pieces begin and end. */
#ifndef DIAMETER_STREAM_H
#define DIAMETER_STREAM_H

#include "diameter/message.h"

/* All zero is a stream at the start of a message. */
struct diameter_stream {
    uint8_t *held; /* the start of a message whose end has not come */
    size_t size, capacity;
};

enum stream_step {
    STREAM_MESSAGE,
    STREAM_WAITING,     /* the input is used up */
    STREAM_BAD_VERSION, /* after this and the rest, the stream has lost its place */
    STREAM_BAD_LENGTH,
    STREAM_NO_MEMORY,
};

/* Takes the next message off `input`. It lasts until the next call, and no longer than the input.
 * After a bad version or length, `message` is the header. */
enum stream_step diameter_stream_next(struct diameter_stream *stream, struct s102_bytes *input,
                                      struct s102_bytes *message);

/* Drops what is held, and leaves a new stream. */
void diameter_stream_free(struct diameter_stream *stream);

/* STREAM_MESSAGE if `header` can start a message, whose length it then gives. */
enum stream_step diameter_stream_judge(const uint8_t header[DIAMETER_HEADER_SIZE], size_t *length);

#endif
