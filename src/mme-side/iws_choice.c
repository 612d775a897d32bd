#include "mme-side/iws_choice.h"

#include "base/identity.h"

struct iws_route {
    struct s102_cell first, last;
    struct s102_addr iws;
};

static const struct setting route_rows[] = {
    { SETTING("first", CELL, struct iws_route, first), .help = "The first cell of the range.",
      .required = true },
    { SETTING("last", CELL, struct iws_route, last),
      .help = "The last one. Without it, the range is one cell." },
    { SETTING("iws", ADDRESS, struct iws_route, iws), .help = "Their IWS.", .max = S102_PORT,
      .required = true },
};

static const struct settings route_settings = { route_rows, COUNT_OF(route_rows),
                                                .size = sizeof(struct iws_route) };

static const struct setting rows[] = {
    { SETTING("iws", ADDRESS, struct iws_choice_config, fallback), "127.0.0.1:23272",
      "The IWS of cells that are not in 'cells'.", .max = S102_PORT },
    { SETTING("cells", RECORDS, struct iws_choice_config, routes),
      .help = "Ranges of Reference Cell IDs, and their IWSs.", .max = 1024,
      .records = &route_settings },
};

const struct settings iws_choice_settings = { .rows = rows, .count = COUNT_OF(rows) };

const struct s102_addr *iws_choose(const struct iws_choice_config *config,
                                   const struct s102_cell *cell)
{
    const struct iws_route *routes = config->routes.items;
    const uint64_t key = cell_key(cell);

    for (size_t i = 0; i < config->routes.count; i++)
        if (key == cell_key(&routes[i].first) ||
            (key > cell_key(&routes[i].first) && key <= cell_key(&routes[i].last)))
            return &routes[i].iws;
    return &config->fallback;
}
