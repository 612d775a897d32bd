/* A whole file for `s102 decode`: pcap, pcapng or hex, gzipped or not, in any text encoding. */
#include "support/fuzz.h"

static void on_message(void *user, const struct source_message *message)
{
    ++*(size_t *)user;
    check_record(message);
}

static void on_warning(void *user, const char *text)
{
    ++*(size_t *)user;
    REQUIRE(text[0] != '\0');
}

void fuzz_one(struct s102_bytes input)
{
    size_t reports = 0;
    const struct source_sink sink = { on_message, on_warning, &reports };
    struct source_config config = { 0 };
    struct fault fault = { 0 };

    settings_init(&source_settings, &config);
    if (source_read_file(file_with(input), &config, &sink, &fault))
        REQUIRE(reports > 0);
    else
        require_explained(&fault);
}
