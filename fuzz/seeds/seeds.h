/* The program that writes each target's first inputs, from the project's own vectors, examples and
 * roles. It writes the same ones every time. */
#ifndef SEEDS_SEEDS_H
#define SEEDS_SEEDS_H

#include "support/fuzz.h"

struct seed {
    size_t size;
    uint8_t octets[1 << 14];
};

void seed_add(struct seed *seed, struct s102_bytes octets);
void seed_add_piece(struct seed *seed, struct s102_bytes octets);
#define OCTETS(...)                                         \
    ((struct s102_bytes){ (const uint8_t[]){ __VA_ARGS__ }, \
                          sizeof((const uint8_t[]){ __VA_ARGS__ }) })

static inline struct s102_bytes seed_octets(const struct seed *seed)
{
    return (struct s102_bytes){ seed->octets, seed->size };
}

static inline struct s102_bytes octets_of_text(const char *text)
{
    return (struct s102_bytes){ (const uint8_t *)text, strlen(text) };
}

/* Saves it in the target's folder, under its hash. */
void save(const char *target, struct s102_bytes octets);

/* A message, for the target of each layer in it, and in every text and frame that can hold it. */
void save_message(enum layer layer, enum direction direction, struct s102_bytes data);
void save_framed(enum layer layer, struct s102_bytes data);

/* The scripts of the role targets, and all messages that the roles trade in them. */
void save_stories(void);

/* Each case of the built-in suites. */
void save_scenarios(void);

#endif
