/* The characters of an SMS: encodings, the user data header, and long texts in parts. */
#ifndef CDMA1X_SMS_TEXT_H
#define CDMA1X_SMS_TEXT_H

#include "base/codec.h"

enum sms_encoding {
    SMS_OCTETS = 0,
    SMS_IS91 = 1,
    SMS_ASCII = 2,
    SMS_IA5 = 3,
    SMS_UNICODE = 4,
    SMS_LATIN1 = 8,
    SMS_GSM7 = 9,
    SMS_GSM_DCS = 10,
};

enum { SMS_MAX_FIELDS = 255, SMS_MAX_PACKED = 2 * SMS_MAX_FIELDS };

/* The User Data subparameter, with its characters still packed. */
struct sms_user_data {
    enum sms_encoding msg_encoding;
    uint8_t message_type; /* with SMS_IS91 and SMS_GSM_DCS */
    uint8_t num_fields;
    struct span characters;
};

struct sms_text {
    bool has_header;
    uint8_t header_size;
    uint8_t header[UINT8_MAX]; /* without its length octet */
    size_t length;
    char utf8[3 * SMS_MAX_FIELDS + 1];
};

/* False for an encoding that is not text, or a header that runs past the end. Half a surrogate
 * pair reads as U+FFFD. */
bool sms_text_unpack(struct sms_text *text, const struct sms_user_data *data, bool has_header);

/* Packs in `data->msg_encoding`. `data` then points into `packed`. */
bool sms_text_pack(const struct sms_text *text, struct sms_user_data *data,
                   uint8_t packed[SMS_MAX_PACKED], struct fault *fault);

void sms_walk_user_data(struct codec *c, struct sms_user_data *data, bool has_header);

/* The place of one part in a long text. */
struct sms_part {
    uint16_t reference;
    uint8_t count, number; /* numbers start at 1 */
};

/* False when the header has no concatenation element, or one whose number is outside its count. */
bool sms_text_part(const struct sms_text *text, struct sms_part *part);

/* Cuts a text into as few messages of 140 octets as the narrowest encoding that fits allows. */
struct sms_splitter {
    enum sms_encoding encoding;
    struct sms_part part; /* of the piece given last */
    const char *rest;
};

/* Refuses broken UTF-8, and a text of more than 255 parts. `utf8` is not copied. */
bool sms_split_start(struct sms_splitter *splitter, const char *utf8, uint8_t reference,
                     struct fault *fault);
bool sms_split_next(struct sms_splitter *splitter, struct sms_text *piece);

#endif
