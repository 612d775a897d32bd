#include "io/capture.h"

#include "base/bits.h"
#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

struct capture_reader {
    struct input *input;
    pcap_t *pcap;
    enum link_type link;
    uint64_t frames;
};

bool capture_recognise(struct input *input)
{
    static const uint32_t magics[] = { 0xa1b2c3d4, 0xa1b23c4d, 0xa1b2cd34, 0x0a0d0d0a };
    const struct s102_bytes head = input_peek(input, 12);

    for (size_t i = 0; i < COUNT_OF(magics) && head.size >= 4; i++) {
        const uint32_t magic = (uint32_t)bits_get(head.data, 0, 32);

        if (magic == magics[i] || magic == __builtin_bswap32(magics[i]))
            return true;
    }
    return false;
}

static bool link_type_of(int datalink, enum link_type *link)
{
    static const struct {
        int datalink;
        enum link_type link;
    } known[] = {
        { DLT_EN10MB, LINK_ETHERNET },  { DLT_RAW, LINK_RAW_IP },
        { DLT_IPV4, LINK_RAW_IP },      { DLT_IPV6, LINK_RAW_IP },
        { DLT_LINUX_SLL, LINK_COOKED }, { DLT_LINUX_SLL2, LINK_COOKED_2 },
        { DLT_NULL, LINK_LOOPBACK },    { DLT_LOOP, LINK_LOOPBACK },
    };

    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (known[i].datalink == datalink) {
            *link = known[i].link;
            return true;
        }
    }
    return false;
}

struct capture_reader *capture_reader_open(struct input *input, struct fault *fault)
{
    char error[PCAP_ERRBUF_SIZE] = "out of memory";
    struct capture_reader *reader = calloc(1, sizeof *reader);
    FILE *stream = reader ? input_stream(input) : NULL;
    pcap_t *pcap = stream ? pcap_fopen_offline(stream, error) : NULL;

    if (!pcap) {
        fault_set(fault, S102_ERR_VALUE, "%s: %s", input_name(input), error);
        if (stream)
            fclose(stream);
        free(reader);
        return NULL;
    }
    *reader = (struct capture_reader){ .input = input, .pcap = pcap };
    if (link_type_of(pcap_datalink(pcap), &reader->link))
        return reader;
    fault_set(fault, S102_ERR_UNSUPPORTED,
              "%s: link type %s is not supported; Ethernet, Linux cooked, raw IP and loopback are",
              input_name(input), pcap_datalink_val_to_description_or_dlt(pcap_datalink(pcap)));
    capture_reader_close(reader);
    return NULL;
}

void capture_reader_close(struct capture_reader *reader)
{
    pcap_close(reader->pcap);
    free(reader);
}

static bool explain_end(const struct capture_reader *reader, int status, struct fault *fault)
{
    const char *error = status == PCAP_ERROR ? pcap_geterr(reader->pcap) : "";
    const char *problem = input_problem(reader->input);
    const char *name = input_name(reader->input);

    if (strstr(problem ? problem : error, problem ? "cut off" : "truncated"))
        return fault_set(fault, S102_ERR_TRUNCATED, "%s is cut off after frame %" PRIu64, name,
                         reader->frames);
    if (strstr(error, "an interface has"))
        return fault_set(
            fault, S102_ERR_UNSUPPORTED,
            "%s: after frame %" PRIu64 ": %s. libpcap cannot read such a file; take one "
            "interface at a time with: tshark -r FILE -Y frame.interface_id==N -F pcap -w OUT",
            name, reader->frames, error);
    if (problem || status == PCAP_ERROR)
        return fault_set(fault, S102_ERR_VALUE, "%s: after frame %" PRIu64 ": %s", name,
                         reader->frames, problem ? problem : error);
    fault->code = S102_OK;
    return false;
}

bool capture_next(struct capture_reader *reader, struct frame *frame, struct fault *fault)
{
    const s102_time latest_second = INT64_C(253402300799); /* the end of the year 9999 */
    struct pcap_pkthdr *header;
    const uint8_t *data;
    const int status = pcap_next_ex(reader->pcap, &header, &data);

    if (status != 1)
        return explain_end(reader, status, fault);
    const s102_time seconds = MAX_OF(0, MIN_OF(header->ts.tv_sec, latest_second));

    *frame = (struct frame){ ++reader->frames,
                             seconds * S102_SECOND + MAX_OF(0, header->ts.tv_usec),
                             reader->link,
                             { data, header->caplen } };
    return true;
}
