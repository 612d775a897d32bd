/* Captured SCTP packets, each a piece. No octet of them is delivered twice. */
#include "io/sctp_chunks.h"
#include "support/fuzz.h"

static void on_message(void *user, const struct sctp_message *message)
{
    size_t *undelivered = user;

    REQUIRE(message->data.size <= *undelivered);
    *undelivered -= message->data.size;
    free_copy(copy_of(message->data));
}

void fuzz_one(struct s102_bytes input)
{
    struct sctp_reader *reader = sctp_reader_new();
    const size_t most_chunks = input.size / 16;
    size_t undelivered = 0;

    REQUIRE(reader);
    while (input.size > 0) {
        const struct s102_bytes packet = copy_of(take_piece(&input));
        struct fault fault = { 0 };

        undelivered += packet.size;
        if (!sctp_reader_feed(reader, 0, packet, on_message, &undelivered, &fault))
            require_explained(&fault);
        free_copy(packet);
    }
    REQUIRE(sctp_reader_unfinished(reader) <= most_chunks);
    sctp_reader_free(reader);
}
