/* A subscriber file. Each subscriber can be found and sent over S6a, and no error shows a key. */
#include "diameter/s6a.h"
#include "subscriber/directory.h"
#include "support/fuzz.h"

static void check_subscriber(const struct directory *directory, const struct subscriber *subscriber)
{
    static uint8_t out[DIAMETER_MAX_MESSAGE];
    struct diameter_writer w = DIAMETER_WRITER(out);
    enum equipment_status status;

    REQUIRE(text_is_digits(subscriber->imsi.digits, 10, 15));
    REQUIRE(directory_find(directory, &subscriber->imsi) == subscriber);
    REQUIRE(directory_equipment(directory, &subscriber->terminal, &status) ==
            (subscriber->terminal.imeisv[0] != '\0' || subscriber->terminal.meid[0] != '\0'));
    s6a_put_subscription(&w, &subscriber->subscription, false);
    REQUIRE(!w.failed && diameter_check(diameter_written(&w), NULL).result == RESULT_SUCCESS);
}

void fuzz_one(struct s102_bytes input)
{
    struct fault fault = { 0 };
    char *text = strndup((const char *)input.data, input.size);

    REQUIRE(text);
    struct directory *directory = directory_parse("input", text, strlen(text), &fault);

    if (directory) {
        for (const struct subscriber *s = directory_next(directory, NULL); s;
             s = directory_next(directory, s))
            check_subscriber(directory, s);
        require_no_key(directory->ignored_columns);
    } else {
        require_explained(&fault);
        require_no_key(fault.text);
    }
    directory_free(directory);
    free(text);
}
