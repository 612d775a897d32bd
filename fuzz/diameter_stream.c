/* A stream of Diameter messages, after four octets that give the sizes of its pieces in turn.
 * However it is cut, it gives the messages that its headers mark out. */
#include "diameter/stream.h"
#include "support/fuzz.h"

/* The next step by the headers alone. */
static enum stream_step expect(struct s102_bytes *rest, struct s102_bytes *message)
{
    size_t length = 0;

    if (rest->size < DIAMETER_HEADER_SIZE)
        return STREAM_WAITING;
    const enum stream_step step = diameter_stream_judge(rest->data, &length);

    if (step == STREAM_MESSAGE && length > rest->size)
        return STREAM_WAITING;
    *message = take_octets(rest, step == STREAM_MESSAGE ? length : DIAMETER_HEADER_SIZE);
    return step;
}

void fuzz_one(struct s102_bytes input)
{
    const struct s102_bytes sizes = take_octets(&input, 4);
    struct s102_bytes rest = input;
    struct s102_bytes message = { 0 };
    struct s102_bytes expected = { 0 };
    struct diameter_stream stream = { 0 };
    enum stream_step step = STREAM_WAITING;

    for (size_t i = 0; input.size > 0 && step == STREAM_WAITING; i++) {
        const struct s102_bytes copy = copy_of(take_octets(&input, 1U + sizes.data[i % 4]));
        struct s102_bytes piece = copy;

        do {
            step = diameter_stream_next(&stream, &piece, &message);
            REQUIRE(stream.capacity <= DIAMETER_MAX_MESSAGE);
            if (step != STREAM_WAITING)
                REQUIRE(step == expect(&rest, &expected) && same_octets(message, expected));
        } while (step == STREAM_MESSAGE);
        free_copy(copy);
    }
    if (step == STREAM_WAITING)
        REQUIRE(expect(&rest, &expected) == STREAM_WAITING);
    diameter_stream_free(&stream);
}
