/* Hex text as people paste it. */
#include "io/hex_text.h"
#include "support/fuzz.h"

struct reading {
    uint32_t lines_fed, last_line;
    size_t octets;
};

static void on_message(void *user, uint32_t line, struct s102_bytes message,
                       const struct fault *fault)
{
    struct reading *reading = user;

    REQUIRE(line >= reading->last_line && line <= reading->lines_fed);
    reading->last_line = line;
    if (fault)
        require_explained(fault);
    else
        reading->octets += message.size;
}

void fuzz_one(struct s102_bytes input)
{
    static struct hex_reader reader;
    struct reading reading = { .last_line = 1 };

    memset(&reader, 0, offsetof(struct hex_reader, octets));
    reader.deliver = on_message;
    reader.user = &reading;
    for (struct s102_bytes rest = input; rest.size > 0; take_octet(&rest)) {
        const uint8_t *end = memchr(rest.data, '\n', rest.size);
        const struct s102_bytes text =
            take_octets(&rest, end ? (size_t)(end - rest.data) : SIZE_MAX);
        char *line = calloc(1, text.size + 1);

        REQUIRE(line);
        memcpy(line, text.data, text.size);
        hex_text_resembles(line);
        hex_reader_feed(&reader, line, text.size, ++reading.lines_fed);
        free(line);
    }
    hex_reader_finish(&reader);
    REQUIRE(reading.octets <= input.size / 2);
}
