#include "diameter/stream.h"

#include "base/bits.h"
#include <stdlib.h>
#include <string.h>

enum stream_step diameter_stream_judge(const uint8_t header[DIAMETER_HEADER_SIZE], size_t *length)
{
    *length = (size_t)bits_get(header, 8, 24);
    if (header[0] != DIAMETER_VERSION)
        return STREAM_BAD_VERSION;
    return *length < DIAMETER_HEADER_SIZE || *length > DIAMETER_MAX_MESSAGE || *length % 4 != 0
               ? STREAM_BAD_LENGTH
               : STREAM_MESSAGE;
}

static struct s102_bytes take(struct s102_bytes *input, size_t size)
{
    const struct s102_bytes taken = { input->data, size };

    *input = (struct s102_bytes){ input->data + size, input->size - size };
    return taken;
}

/* Moves input to the stream until that holds `wanted` octets. */
static enum stream_step hold(struct diameter_stream *stream, struct s102_bytes *input,
                             size_t wanted)
{
    if (wanted > stream->capacity) {
        uint8_t *larger = realloc(stream->held, wanted);

        if (!larger)
            return STREAM_NO_MEMORY;
        stream->held = larger;
        stream->capacity = wanted;
    }
    if (stream->size < wanted) {
        const struct s102_bytes part = take(input, MIN_OF(input->size, wanted - stream->size));

        memcpy(stream->held + stream->size, part.data, part.size);
        stream->size += part.size;
    }
    return stream->size < wanted ? STREAM_WAITING : STREAM_MESSAGE;
}

enum stream_step diameter_stream_next(struct diameter_stream *stream, struct s102_bytes *input,
                                      struct s102_bytes *message)
{
    size_t length = DIAMETER_HEADER_SIZE;

    if (input->size == 0)
        return STREAM_WAITING;
    if (stream->size == 0 && input->size >= DIAMETER_HEADER_SIZE &&
        diameter_stream_judge(input->data, &length) == STREAM_MESSAGE && length <= input->size) {
        *message = take(input, length);
        return STREAM_MESSAGE;
    }
    enum stream_step step = hold(stream, input, DIAMETER_HEADER_SIZE);

    if (step == STREAM_MESSAGE)
        step = diameter_stream_judge(stream->held, &length);
    if (step == STREAM_MESSAGE)
        step = hold(stream, input, length);
    *message = (struct s102_bytes){ stream->held, stream->size };
    if (step != STREAM_WAITING)
        stream->size = 0;
    return step;
}

void diameter_stream_free(struct diameter_stream *stream)
{
    free(stream->held);
    *stream = (struct diameter_stream){ 0 };
}
