#include "diameter/message.h"

#include "base/bits.h"
#include <string.h>

enum { AVP_HEADER_SIZE = 8, VENDOR_SIZE = 4, NUMBER_SIZE = 4 };

static uint32_t word_at(const uint8_t *data, uint32_t offset, uint32_t octets)
{
    return (uint32_t)bits_get(data, offset * 8, octets * 8);
}

static size_t padded(size_t size)
{
    return (size + 3) / 4 * 4;
}

static size_t header_size(uint8_t flags)
{
    return AVP_HEADER_SIZE + (flags & AVP_FLAG_VENDOR ? VENDOR_SIZE : 0);
}

struct diameter_message diameter_message_of(struct s102_bytes data)
{
    return (struct diameter_message){
        .flags = data.data[4],
        .command = word_at(data.data, 5, 3),
        .application = word_at(data.data, 8, 4),
        .hop_by_hop = word_at(data.data, 12, 4),
        .end_to_end = word_at(data.data, 16, 4),
        .avps = { data.data + DIAMETER_HEADER_SIZE, data.size - DIAMETER_HEADER_SIZE },
    };
}

enum diameter_result diameter_result_of(const struct diameter_message *answer)
{
    const struct s102_bytes experimental = avp_data(answer->avps, AVP_EXPERIMENTAL_RESULT);
    const uint32_t code = experimental.data
                              ? avp_number(experimental, AVP_EXPERIMENTAL_RESULT_CODE, 0)
                              : avp_number(answer->avps, AVP_RESULT_CODE, 0);

    if (code >= RESULT_3GPP ||
        (experimental.data && avp_number(experimental, AVP_VENDOR_ID, 0) != VENDOR_3GPP))
        return RESULT_NONE;
    return (enum diameter_result)(code + (experimental.data ? RESULT_3GPP : 0));
}

bool avp_next(struct s102_bytes *list, struct avp *avp)
{
    uint8_t header[AVP_HEADER_SIZE + VENDOR_SIZE] = { 0 };

    if (list->size == 0)
        return false;
    memcpy(header, list->data, MIN_OF(list->size, sizeof header));
    const size_t length = word_at(header, 5, 3);

    *avp = (struct avp){ .code = word_at(header, 0, 4), .flags = header[4] };
    avp->vendor = avp->flags & AVP_FLAG_VENDOR ? word_at(header, AVP_HEADER_SIZE, VENDOR_SIZE) : 0;
    avp->id = avp_id_of(avp->vendor, avp->code);
    if (length < header_size(avp->flags) || length > list->size)
        return false;
    /* Some peers leave a group's last padding out of its length. */
    const size_t taken = MIN_OF(padded(length), list->size);

    avp->data = (struct s102_bytes){ list->data + header_size(avp->flags),
                                     length - header_size(avp->flags) };
    *list = (struct s102_bytes){ list->data + taken, list->size - taken };
    return true;
}

bool avp_next_of(struct s102_bytes *list, enum avp_id id, struct s102_bytes *data)
{
    for (struct avp avp; avp_next(list, &avp);) {
        if (avp.id == id) {
            *data = avp.data;
            return true;
        }
    }
    return false;
}

struct s102_bytes avp_data(struct s102_bytes list, enum avp_id id)
{
    struct s102_bytes data = { 0 };

    avp_next_of(&list, id, &data);
    return data;
}

bool avp_has(struct s102_bytes list, enum avp_id id)
{
    return avp_data(list, id).data != NULL;
}

uint32_t avp_number(struct s102_bytes list, enum avp_id id, uint32_t otherwise)
{
    const struct s102_bytes data = avp_data(list, id);

    return data.size == NUMBER_SIZE ? word_at(data.data, 0, NUMBER_SIZE) : otherwise;
}

bool avp_text(struct s102_bytes list, enum avp_id id, char *text, size_t capacity)
{
    const struct s102_bytes data = avp_data(list, id);

    return data.data && avp_format(avp_dictionary[id].type, data, text, capacity);
}

bool avp_octets(struct s102_bytes list, enum avp_id id, uint8_t *octets, size_t size)
{
    const struct s102_bytes data = avp_data(list, id);

    if (!data.data || data.size != size)
        return false;
    memcpy(octets, data.data, size);
    return true;
}

static void append(struct diameter_writer *w, const uint8_t *data, size_t size)
{
    w->failed |= padded(size) > w->capacity - w->size;
    if (w->failed || size == 0)
        return;
    memcpy(w->data + w->size, data, size);
    memset(w->data + w->size + size, 0, padded(size) - size);
    w->size += padded(size);
}

static void append_word(struct diameter_writer *w, uint32_t word)
{
    const uint8_t octets[] = { (uint8_t)(word >> 24), (uint8_t)(word >> 16), (uint8_t)(word >> 8),
                               (uint8_t)word };

    append(w, octets, sizeof octets);
}

void diameter_begin(struct diameter_writer *w, const struct diameter_message *message)
{
    append_word(w, DIAMETER_VERSION << 24);
    append_word(w, (uint32_t)message->flags << 24 | message->command);
    append_word(w, message->application);
    append_word(w, message->hop_by_hop);
    append_word(w, message->end_to_end);
    avp_put_list(w, message->avps);
}

struct s102_bytes diameter_finish(struct diameter_writer *w)
{
    if (w->failed)
        return (struct s102_bytes){ w->data, 0 };
    bits_set(w->data, 8, 24, w->size);
    return diameter_written(w);
}

void avp_put(struct diameter_writer *w, const struct avp *avp)
{
    append_word(w, avp->code);
    append_word(w,
                (uint32_t)avp->flags << 24 | (uint32_t)(header_size(avp->flags) + avp->data.size));
    if (avp->flags & AVP_FLAG_VENDOR)
        append_word(w, avp->vendor);
    append(w, avp->data.data, avp->data.size);
}

void avp_put_list(struct diameter_writer *w, struct s102_bytes list)
{
    append(w, list.data, list.size);
}

void avp_put_octets(struct diameter_writer *w, enum avp_id id, const uint8_t *octets, size_t size)
{
    const struct avp_definition *definition = &avp_dictionary[id];

    avp_put(w, &(struct avp){
                   id, definition->code, definition->vendor, definition->flags, { octets, size } });
}

void avp_put_number(struct diameter_writer *w, enum avp_id id, uint32_t number)
{
    const size_t start = avp_open(w, id);

    append_word(w, number);
    avp_close(w, start);
}

void avp_put_text(struct diameter_writer *w, enum avp_id id, const char *text)
{
    uint8_t octets[AVP_MAX_FORMED];
    struct s102_bytes data;

    if (text[0] == '\0')
        return;
    if (avp_parse(avp_dictionary[id].type, text, octets, &data))
        avp_put_octets(w, id, data.data, data.size);
    else
        w->failed = true;
}

size_t avp_open(struct diameter_writer *w, enum avp_id group)
{
    const size_t start = w->size;

    avp_put_octets(w, group, NULL, 0);
    return start;
}

void avp_close(struct diameter_writer *w, size_t start)
{
    if (!w->failed)
        bits_set(w->data + start, 40, 24, w->size - start);
}
