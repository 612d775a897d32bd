/* A UE's context as the HTTP interface takes it. What is accepted is exported the same. */
#include "control/transfer.h"
#include "support/fuzz.h"

void fuzz_one(struct s102_bytes input)
{
    json_t *given = json_loadb((const char *)input.data, input.size, 0, NULL);
    struct mme_transfer transfer;
    struct fault fault = { 0 };

    if (given && transfer_from_json(&transfer, given, &fault)) {
        json_t *first = transfer_to_json(&transfer);

        REQUIRE(transfer.security.active && transfer_from_json(&transfer, first, &fault));
        json_t *second = transfer_to_json(&transfer);

        REQUIRE(json_equal(first, second));
        json_decref(first);
        json_decref(second);
    } else if (given) {
        require_explained(&fault);
        require_no_key(fault.text);
    }
    json_decref(given);
}
