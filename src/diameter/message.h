/* Reading and writing Diameter messages in place, by the dictionary. Nothing is allocated. */
#ifndef DIAMETER_MESSAGE_H
#define DIAMETER_MESSAGE_H

#include "base/plmn.h"
#include "diameter/dictionary.h"

enum {
    DIAMETER_VERSION = 1,
    DIAMETER_HEADER_SIZE = 20,
    DIAMETER_MAX_MESSAGE = 1 << 16,
    DIAMETER_MAX_DEPTH = 16,     /* groups within groups */
    DIAMETER_IDENTITY_SIZE = 256 /* of a host or realm as a string */
};

enum {
    DIAMETER_REQUEST = 0x80,
    DIAMETER_PROXIABLE = 0x40,
    DIAMETER_ERROR = 0x20,
    DIAMETER_RETRANSMITTED = 0x10,
};

struct diameter_message {
    uint8_t flags;
    uint32_t command, application, hop_by_hop, end_to_end;
    struct s102_bytes avps;
};

/* `data` is at least a header. */
struct diameter_message diameter_message_of(struct s102_bytes data);

/* RESULT_NONE when the answer has none. */
enum diameter_result diameter_result_of(const struct diameter_message *answer);

/* ---- Reading. A list of AVPs is a message's or a group's octets. One that is absent reads as
 * empty, with `data` NULL. */

struct avp {
    enum avp_id id;
    uint32_t code, vendor;
    uint8_t flags;
    struct s102_bytes data;
};

/* Takes the first AVP off `list`. False at the end, and at an AVP whose length is wrong: `list` is
 * then not empty, and `avp` has what there is of the header. */
bool avp_next(struct s102_bytes *list, struct avp *avp);

/* The data of the next AVP of one kind, for those that repeat. */
bool avp_next_of(struct s102_bytes *list, enum avp_id id, struct s102_bytes *data);

/* These read the first AVP of its kind. Text stays as it was if that is absent or does not fit. */
struct s102_bytes avp_data(struct s102_bytes list, enum avp_id id);
bool avp_has(struct s102_bytes list, enum avp_id id);
uint32_t avp_number(struct s102_bytes list, enum avp_id id, uint32_t otherwise);
bool avp_text(struct s102_bytes list, enum avp_id id, char *text, size_t capacity);

/* False unless it has exactly `size` octets. */
bool avp_octets(struct s102_bytes list, enum avp_id id, uint8_t *octets, size_t size);

/* Text, an address, digits, a PLMN or a MEID as a string, and back. False, with nothing changed,
 * when the value has no such form or does not fit. `octets` must hold AVP_MAX_FORMED. */
enum { AVP_MAX_FORMED = 32 };
bool avp_format(enum avp_type type, struct s102_bytes data, char *text, size_t capacity);
bool avp_parse(enum avp_type type, const char *text, uint8_t *octets, struct s102_bytes *data);

/* ---- Checking */

/* How a request is to be answered. `failed` goes into Failed-AVP if `has_failed`. */
struct diameter_verdict {
    enum diameter_result result;
    bool has_failed;
    struct avp failed;
};

/* Blames the first AVP `id` in `list`, or an example of it if there is none. */
struct diameter_verdict diameter_blame(enum diameter_result result, struct s102_bytes list,
                                       enum avp_id id);

/* With `rules`, all that RFC 6733 asks of a request's receiver. Without, only lengths and depth:
 * an answer cannot be refused, and what a newer peer adds to it does no harm. */
struct diameter_verdict diameter_check(struct s102_bytes avps, const struct avp_rules *rules);

/* ---- Writing. What does not fit is left out, and `failed` says so. */

struct diameter_writer {
    uint8_t *data;
    size_t capacity, size;
    bool failed;
};

#define DIAMETER_WRITER(array) \
    ((struct diameter_writer){ .data = (array), .capacity = sizeof(array) })

/* Writes a header and the message's AVPs. More may follow until diameter_finish. */
void diameter_begin(struct diameter_writer *w, const struct diameter_message *message);
struct s102_bytes diameter_finish(struct diameter_writer *w);

static inline struct s102_bytes diameter_written(const struct diameter_writer *w)
{
    return (struct s102_bytes){ w->data, w->size };
}

void avp_put(struct diameter_writer *w, const struct avp *avp);
void avp_put_list(struct diameter_writer *w, struct s102_bytes list);
void avp_put_octets(struct diameter_writer *w, enum avp_id id, const uint8_t *octets, size_t size);
void avp_put_number(struct diameter_writer *w, enum avp_id id, uint32_t number);

/* Takes the string form of the AVP's type. An empty string writes nothing. */
void avp_put_text(struct diameter_writer *w, enum avp_id id, const char *text);

/* Pass what avp_open returns to avp_close. */
size_t avp_open(struct diameter_writer *w, enum avp_id group);
void avp_close(struct diameter_writer *w, size_t start);

#endif
