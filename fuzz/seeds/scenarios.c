#include "seeds/seeds.h"

#include "lab/tester/scenario.h"

void save_scenarios(void)
{
    struct profile profile = { 0 };

    settings_init(&profile_settings, &profile);
    for (enum device device = 0; device < DEVICES; device++) {
        struct suite suite = { .profile = &profile };
        struct fault fault;

        if (!suite_add_built_in(&suite, device, NULL, 0, &fault))
            FAIL("%s", fault.text);
        for (const struct scenario *scenario = suite.first; scenario; scenario = scenario->next) {
            struct seed seed = { 0 };
            FILE *out = fmemopen(seed.octets, sizeof seed.octets, "w");

            REQUIRE(out);
            scenario_print(scenario, out);
            REQUIRE(fclose(out) == 0);
            save("scenario", octets_of_text((const char *)seed.octets));
        }
        suite_free(&suite);
    }
}
