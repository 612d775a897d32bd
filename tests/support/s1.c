#include "support/s1.h"

#include <stdio.h>
#include <sys/wait.h>

struct s102_bytes s1ap_octets_of(struct s1ap_message *message)
{
    uint8_t out[S1AP_MAX_MESSAGE];
    struct fault fault;
    const struct s102_bytes octets = s1ap_encode(message, out, sizeof out, &fault);

    if (octets.size == 0)
        fail_msg("%s", fault.text);
    return hex(hex_of(octets));
}

struct s1ap_message *s1ap_message_of(struct s102_bytes data)
{
    struct s1ap_message *message = scratch(sizeof *message);
    struct fault fault;

    if (!s1ap_decode(message, data, NULL, &fault))
        fail_msg("%s in %s", fault.text, hex_of(data));
    return message;
}

const char *output_of_tool(const char *tool, const char *arguments)
{
    enum { MAX_OUTPUT = 4 << 20, NOT_FOUND = 127 };
    char *output = scratch(MAX_OUTPUT);
    FILE *pipe = popen(format("%s %s", tool, arguments), "r"); /* NOLINT(cert-env33-c) */

    assert_non_null(pipe);
    assert_true(fread(output, 1, MAX_OUTPUT - 1, pipe) < MAX_OUTPUT - 1);
    const int status = pclose(pipe);

    if (WEXITSTATUS(status) == NOT_FOUND) {
        print_message("skipped: %s is not installed\n", tool);
        skip();
    }
    if (status != 0)
        fail_msg("%s failed: %s", tool, output);
    return output;
}

const char *tshark_reading_of_s1ap(const struct s102_bytes *messages, size_t count)
{
    const char *dump = temporary_text("s1ap.txt", "");
    FILE *file = fopen(dump, "w");

    assert_non_null(file);
    for (size_t i = 0; i < count; i++) {
        fputs("000000", file);
        for (size_t j = 0; j < messages[i].size; j++)
            fprintf(file, " %02x", messages[i].data[j]);
        fputs("\n", file);
    }
    fclose(file);
    output_of_tool("text2pcap", format("-q -S 36412,36412,18 %s %s.pcap 2>&1", dump, dump));
    const char *reading = output_of_tool("tshark", format("-n -O s1ap -r %s.pcap 2>&1", dump));
    const char *mark = strstr(reading, "Malformed");

    if (mark || (mark = strstr(reading, "Expert Info")))
        fail_msg("tshark objects: %.2500s", mark - MIN_OF(mark - reading, 2000));
    return reading;
}
