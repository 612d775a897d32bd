/* A scenario file, read and checked but never run. */
#include "lab/tester/scenario.h"
#include "support/fuzz.h"

/* It holds the libraries, which take far longer to read than an input. */
static const struct suite *with_libraries(void)
{
    static struct profile profile;
    static struct suite suite = { .profile = &profile };
    struct fault fault;

    if (!suite.files) {
        settings_init(&profile_settings, &profile);
        REQUIRE(suite_probe(&suite, "iws", &fault) && suite_probe(&suite, "mme", &fault));
    }
    return &suite;
}

void fuzz_one(struct s102_bytes input)
{
    struct suite suite = *with_libraries();
    struct fault fault = { 0 };
    char *text = strndup((const char *)input.data, input.size);

    REQUIRE(text);
    suite.files = NULL;
    if (suite_add_text(&suite, "input", text, strlen(text), DEVICE_IWS, &fault))
        REQUIRE(suite.count > 0);
    else if (strncmp(fault.text, "input:", 6) != 0 || strtoul(fault.text + 6, NULL, 10) == 0)
        FAIL("an error without its line: %s", fault.text);
    for (const struct scenario *scenario = suite.first; scenario; scenario = scenario->next) {
        size_t steps = 0;

        for (const struct step *step = scenario->steps; step; step = step->next)
            steps++;
        REQUIRE(steps <= SCENARIO_MAX_STEPS && scenario->text.size <= input.size);
    }
    suite_free(&suite);
    free(text);
}
