#include "io/sctp_chunks.h"

#include "base/bits.h"
#include "base/list.h"
#include "base/table.h"
#include <stdlib.h>
#include <string.h>
#include <usrsctp.h>

enum { CHECKSUM_OFFSET = 8, CHUNK_HEADER = 4, DATA_HEADER = 16, I_DATA_HEADER = 20 };
enum { FLAG_LAST = 1, FLAG_FIRST = 2, FLAG_UNORDERED = 4, FLAGS_WHOLE = FLAG_FIRST | FLAG_LAST };

static size_t padded(size_t size)
{
    return (size + 3) & ~(size_t)3;
}

void sctp_packet_seal(uint8_t *packet, size_t size)
{
    memset(packet + CHECKSUM_OFFSET, 0, sizeof(uint32_t));
    const uint32_t checksum = usrsctp_crc32c(packet, size);

    memcpy(packet + CHECKSUM_OFFSET, &checksum, sizeof checksum);
}

void sctp_write_message(struct sctp_flow *flow, const struct sctp_message *message,
                        uint16_t sequence, sctp_packet_fn *emit, void *user)
{
    for (size_t done = 0; done < message->data.size; done += SCTP_FRAGMENT_SIZE) {
        const size_t size = MIN_OF(message->data.size - done, (size_t)SCTP_FRAGMENT_SIZE);
        const size_t total = SCTP_COMMON_HEADER + DATA_HEADER + padded(size);
        uint8_t packet[SCTP_WRITTEN_PACKET_SIZE] = { 0 };
        uint8_t *chunk = packet + SCTP_COMMON_HEADER;

        bits_set(packet, 0, 16, flow->source_port);
        bits_set(packet, 16, 16, flow->destination_port);
        bits_set(packet, 32, 32, flow->tag);
        chunk[0] = CHUNK_DATA;
        chunk[1] =
            (done == 0 ? FLAG_FIRST : 0) | (done + size == message->data.size ? FLAG_LAST : 0);
        bits_set(chunk, 16, 16, DATA_HEADER + size);
        bits_set(chunk, 32, 32, flow->next_tsn++);
        bits_set(chunk, 64, 16, message->stream);
        bits_set(chunk, 80, 16, sequence);
        bits_set(chunk, 96, 32, message->ppid);
        memcpy(chunk + DATA_HEADER, message->data.data + done, size);
        sctp_packet_seal(packet, total);
        emit(user, (struct s102_bytes){ packet, total });
    }
}

/* A DATA or I-DATA chunk. */
struct piece {
    uint64_t group;    /* shared by the fragments of a message */
    uint32_t position; /* consecutive within a message: the TSN, or I-DATA's fragment number */
    uint32_t tsn;
    uint8_t flags;
    struct sctp_message message;
};

struct fragment {
    struct list link;
    struct piece piece;
    uint8_t octets[];
};

struct flow {
    struct table_entry entry;
    struct list by_age;
    struct list fragments; /* by group, then position */
    size_t fragment_count;
    uint32_t highest_tsn;
    uint8_t seen[SCTP_READER_WINDOW / 8];
};

struct sctp_reader {
    struct table flows;
    struct list by_age;
    size_t held;
    uint64_t unfinished;
    uint8_t message[SCTP_MAX_MESSAGE];
};

static struct fragment *fragment_at(struct list *link)
{
    return CONTAINER_OF(link, struct fragment, link);
}

/* Frees the fragment after `before`. */
static void drop_next(struct sctp_reader *reader, struct flow *flow, struct list *before)
{
    struct fragment *fragment = fragment_at(list_pop(before));

    reader->held -= sizeof *fragment + fragment->piece.message.data.size;
    flow->fragment_count--;
    free(fragment);
}

static void forget_oldest_flow(struct sctp_reader *reader)
{
    struct flow *flow = CONTAINER_OF(list_pop(&reader->by_age), struct flow, by_age);

    while (flow->fragment_count > 0)
        drop_next(reader, flow, &flow->fragments);
    table_remove(&reader->flows, &flow->entry);
    free(flow);
}

struct sctp_reader *sctp_reader_new(void)
{
    struct sctp_reader *reader = calloc(1, sizeof *reader);
    struct random random = random_seeded(0);

    if (!reader)
        return NULL;
    table_init(&reader->flows, random_key(&random));
    list_init(&reader->by_age);
    return reader;
}

void sctp_reader_free(struct sctp_reader *reader)
{
    if (!reader)
        return;
    while (reader->flows.count > 0)
        forget_oldest_flow(reader);
    table_clear(&reader->flows, NULL, NULL);
    free(reader);
}

uint64_t sctp_reader_unfinished(const struct sctp_reader *reader)
{
    return reader->unfinished;
}

static struct flow *use_flow(struct sctp_reader *reader, uint64_t key, uint32_t tsn)
{
    while (reader->held > SCTP_READER_MAX_HELD)
        forget_oldest_flow(reader);
    struct flow *flow = TABLE_FIND(&reader->flows, key, struct flow, entry);

    if (!flow) {
        if (reader->flows.count == SCTP_READER_MAX_FLOWS)
            forget_oldest_flow(reader);
        flow = calloc(1, sizeof *flow);
        if (!flow)
            return NULL;
        flow->highest_tsn = tsn;
        list_init(&flow->fragments);
        table_insert(&reader->flows, &flow->entry, key);
    }
    list_remove(&flow->by_age);
    list_append(&reader->by_age, &flow->by_age);
    return flow;
}

/* A TSN far from the window, on either side, starts a new one: captures have gaps and joins. */
static bool is_new_tsn(struct flow *flow, uint32_t tsn)
{
    if (flow->highest_tsn - tsn >= SCTP_READER_WINDOW) {
        if (tsn - flow->highest_tsn >= SCTP_READER_WINDOW) {
            memset(flow->seen, 0, sizeof flow->seen);
            flow->highest_tsn = tsn;
        }
        while (flow->highest_tsn != tsn)
            bits_set(flow->seen, ++flow->highest_tsn % SCTP_READER_WINDOW, 1, 0);
    }
    if (bits_get(flow->seen, tsn % SCTP_READER_WINDOW, 1))
        return false;
    bits_set(flow->seen, tsn % SCTP_READER_WINDOW, 1, 1);
    return true;
}

static bool comes_after(const struct piece *a, const struct piece *b)
{
    return a->group != b->group ? a->group > b->group : (int32_t)(a->position - b->position) > 0;
}

/* Is the fragment at `link` followed by the next one of its message? */
static bool continues(const struct flow *flow, struct list *link)
{
    if (link == &flow->fragments || link->next == &flow->fragments)
        return false;
    const struct piece *a = &fragment_at(link)->piece;
    const struct piece *b = &fragment_at(link->next)->piece;

    return a->group == b->group && a->position + 1 == b->position && !(a->flags & FLAG_LAST) &&
           !(b->flags & FLAG_FIRST);
}

static void drop_oldest_fragment(struct sctp_reader *reader, struct flow *flow)
{
    struct list *oldest = flow->fragments.next;

    for (struct list *link = oldest->next; link != &flow->fragments; link = link->next)
        if ((int32_t)(fragment_at(link)->piece.tsn - fragment_at(oldest)->piece.tsn) < 0)
            oldest = link;
    drop_next(reader, flow, oldest->previous);
}

static struct list *hold(struct sctp_reader *reader, struct flow *flow, const struct piece *piece)
{
    const struct s102_bytes data = piece->message.data;
    struct fragment *fragment = malloc(sizeof *fragment + data.size);

    if (!fragment)
        return NULL;
    if (flow->fragment_count == SCTP_READER_MAX_FRAGMENTS)
        drop_oldest_fragment(reader, flow);
    struct list *before = flow->fragments.previous;

    while (before != &flow->fragments && comes_after(&fragment_at(before)->piece, piece))
        before = before->previous;
    fragment->piece = *piece;
    fragment->piece.message.data.data = memcpy(fragment->octets, data.data, data.size);
    list_insert_after(before, &fragment->link);
    flow->fragment_count++;
    reader->held += sizeof *fragment + data.size;
    reader->unfinished++;
    return &fragment->link;
}

/* Takes out the message around `link` if it is whole; otherwise `message` stays empty. */
static bool assemble(struct sctp_reader *reader, struct flow *flow, struct list *link,
                     struct sctp_message *message, struct fault *fault)
{
    struct list *last = link;
    size_t count = 1, size = 0;

    while (continues(flow, last))
        last = last->next;
    if (!(fragment_at(last)->piece.flags & FLAG_LAST))
        return true;
    struct list *first = last;

    for (; continues(flow, first->previous); count++)
        first = first->previous;
    if (!(fragment_at(first)->piece.flags & FLAG_FIRST))
        return true;
    struct list *before = first->previous;

    *message = fragment_at(first)->piece.message;
    for (size_t i = 0; i < count; i++) {
        const struct s102_bytes part = fragment_at(before->next)->piece.message.data;

        if (size + part.size <= SCTP_MAX_MESSAGE)
            memcpy(reader->message + size, part.data, part.size);
        size += part.size;
        drop_next(reader, flow, before);
    }
    if (size > SCTP_MAX_MESSAGE)
        return fault_set(fault, S102_ERR_LIMIT,
                         "sctp: a message of %zu octets is above the limit of %d", size,
                         SCTP_MAX_MESSAGE);
    reader->unfinished -= count;
    message->data = (struct s102_bytes){ reader->message, size };
    return true;
}

static size_t header_size(uint8_t type)
{
    return type == CHUNK_DATA ? DATA_HEADER : type == CHUNK_I_DATA ? I_DATA_HEADER : CHUNK_HEADER;
}

static struct piece read_piece(const uint8_t *chunk, size_t length)
{
    const size_t header = header_size(chunk[0]);
    const uint32_t last_word = (uint32_t)bits_get(chunk + header - 4, 0, 32);
    struct piece piece = {
        .tsn = (uint32_t)bits_get(chunk, 32, 32),
        .flags = chunk[1],
        .message = { (uint16_t)bits_get(chunk, 64, 16),
                     last_word,
                     { chunk + header, length - header } },
    };

    piece.position = piece.tsn;
    piece.group = piece.message.stream;
    if (chunk[0] == CHUNK_I_DATA) {
        /* RFC 8260: after the first fragment, the fragment number takes the PPID's place. */
        piece.position = piece.flags & FLAG_FIRST ? 0 : last_word;
        piece.group |= bits_get(chunk, 96, 32) << 32 | (piece.flags & FLAG_UNORDERED ? 2U : 1U)
                                                           << 16;
    }
    return piece;
}

/* Leaves `message` empty unless the piece completes one. */
static bool take_piece(struct sctp_reader *reader, uint64_t key, const struct piece *piece,
                       struct sctp_message *message, struct fault *fault)
{
    struct flow *flow = use_flow(reader, key, piece->tsn);

    if (flow && !is_new_tsn(flow, piece->tsn))
        return true;
    if (flow && (piece->flags & FLAGS_WHOLE) == FLAGS_WHOLE) {
        *message = piece->message;
        return true;
    }
    struct list *link = flow ? hold(reader, flow, piece) : NULL;

    return link ? assemble(reader, flow, link, message, fault)
                : fault_set(fault, S102_ERR_NO_MEMORY, "sctp: no memory for reassembly");
}

bool sctp_reader_feed(struct sctp_reader *reader, uint64_t flow_key, struct s102_bytes packet,
                      sctp_message_fn *deliver, void *user, struct fault *fault)
{
    if (packet.size < SCTP_COMMON_HEADER)
        return fault_set(fault, S102_ERR_TRUNCATED,
                         "sctp: the common header needs %d octets, %zu follow", SCTP_COMMON_HEADER,
                         packet.size);
    const uint64_t names[] = { flow_key, bits_get(packet.data, 0, 64) };
    const uint64_t key = hash_bytes(&reader->flows.key, names, sizeof names);

    for (size_t offset = SCTP_COMMON_HEADER; offset < packet.size;) {
        const uint8_t *chunk = packet.data + offset;
        const size_t left = packet.size - offset;

        if (left < CHUNK_HEADER)
            return fault_set(fault, S102_ERR_TRUNCATED,
                             "sctp: the chunk header at octet %zu needs 4 octets, %zu follow",
                             offset, left);
        const size_t length = bits_get(chunk, 16, 16);
        const bool has_data = chunk[0] == CHUNK_DATA || chunk[0] == CHUNK_I_DATA;
        const size_t least = header_size(chunk[0]) + has_data;

        if (length > left)
            return fault_set(fault, S102_ERR_LENGTH,
                             "sctp: the chunk at octet %zu declares %zu octets, %zu follow", offset,
                             length, left);
        if (length < least)
            return fault_set(fault, S102_ERR_LENGTH,
                             "sctp: the chunk at octet %zu declares %zu octets, its type needs %zu",
                             offset, length, least);
        if (has_data) {
            const struct piece piece = read_piece(chunk, length);
            struct sctp_message message = { 0 };

            if (!take_piece(reader, key, &piece, &message, fault))
                return false;
            if (message.data.size > 0)
                deliver(user, &message);
        }
        offset += padded(length);
    }
    return true;
}
