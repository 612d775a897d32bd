/* A user's text: cut into parts, encoded, decoded and joined, it is the same text. */
#include "cdma1x/bearer.h"
#include "support/fuzz.h"

static void check_parts(struct sms_splitter *splitter, const char *rest)
{
    uint8_t packed[SMS_MAX_PACKED];
    uint8_t out[CDMA_MAX_BURST];
    struct sms_bearer bearer;

    for (unsigned number = 1; bearer_next_part(&bearer, splitter, packed); number++) {
        struct sms_text text;
        struct sms_part part;
        struct span encoded;
        struct fault fault;

        REQUIRE(bearer.user_data.characters.bits <= 140 * 8);
        if (!bearer_encode(&bearer, out, &encoded, &fault) ||
            !bearer_decode(&bearer, encoded, &fault))
            FAIL("%s", fault.text);
        REQUIRE(sms_text_unpack(&text, &bearer.user_data, bearer.header_ind));
        REQUIRE(sms_text_part(&text, &part) ? part.number == number : number == 1);
        REQUIRE(strncmp(rest, text.utf8, text.length) == 0);
        rest += text.length;
    }
    REQUIRE(*rest == '\0');
}

void fuzz_one(struct s102_bytes input)
{
    char *text = strndup((const char *)input.data, input.size);
    struct sms_splitter splitter;
    struct fault fault = { 0 };

    REQUIRE(text);
    if (sms_split_start(&splitter, text, 7, &fault))
        check_parts(&splitter, text);
    else
        require_explained(&fault);
    free(text);
}
