/* What every test includes: cmocka, and helpers for octets, trees and vector files. */
#ifndef SUPPORT_TESTING_H
#define SUPPORT_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/hash.h"
#include "base/settings.h"
#include "lab/layers.h"
#include <stdlib.h>
#include <string.h>

/* cmocka 1.1 does not tell the analyser that a failed assertion leaves the test. */
#ifdef __clang_analyzer__
#undef assert_non_null
#undef assert_true
#undef fail
#define assert_non_null(pointer) ((pointer) ? (void)0 : abort())
#define assert_true(condition) ((condition) ? (void)0 : abort())
#define fail() abort()
#endif

/* Defines a test and enters it for support/main.c, which runs a program's tests in order. */
#define TEST(name)                                              \
    static void name(void **state);                             \
    __attribute__((constructor)) static void enter_##name(void) \
    {                                                           \
        enter_test(#name, name);                                \
    }                                                           \
    static void name(void **state __attribute__((unused)))
void enter_test(const char *name, CMUnitTestFunction test);

/* Zeroed memory that lasts until the program ends. Everything returned below lives there. */
void *scratch(size_t size);
const char *format(const char *pattern, ...) PRINTF_LIKE(1, 2);

/* Spaces are allowed. The octets have an allocation of their own, so ASan sees an overrun. */
struct s102_bytes hex(const char *digits);
struct s102_bytes kept(struct s102_bytes bytes);
const char *hex_of(struct s102_bytes bytes);
#define assert_octets(bytes, digits) assert_string_equal(hex_of(bytes), hex_of(hex(digits)))

#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, const char *file, int line);

struct s102_addr address(const char *text);
struct s102_identity imsi(const char *digits);

/* A file with this content in a temporary folder that is removed at the end. */
const char *temporary_file(const char *name, const void *content, size_t size);
const char *temporary_text(const char *name, const char *content);

/* Gives a zeroed struct its defaults, and then the settings of a YAML text. */
void configure(const struct settings *settings, void *config, const char *yaml);

/* The root of a JSON file. */
struct node *load_json(const char *path);

/* A file of ../shared/vectors/outside. Skips the test when it is absent. */
struct node *load_outside_vectors(const char *name);

/* NOLINTBEGIN(bugprone-macro-parentheses): `item` is being declared */
#define FOR_EACH(item, list)                               \
    for (struct node *item = node_after(list, NULL); item; \
         (item) = node_after((item)->parent, item))
/* NOLINTEND(bugprone-macro-parentheses) */

/* The value at a path, which must exist. */
int64_t number_at(struct node *node, const char *path);
const char *text_at(struct node *node, const char *path);
const char *json_of(const struct node *node);

/* The fields of a message, which must be well-formed. They last until the next call. */
struct node *decoded(enum layer layer, struct s102_bytes data, enum direction direction);

/* The error of a message, which must be malformed. */
struct fault decode_error(enum layer layer, struct s102_bytes data, enum direction direction);

/* Encodes fields given as JSON, in which ' may stand for ". */
struct s102_bytes encoded(enum layer layer, const char *json, enum direction direction);
struct fault encode_error(enum layer layer, const char *json, enum direction direction);

/* Decoding to JSON text and encoding that must give the same octets, malformed or not. */
void assert_round_trip(enum layer layer, struct s102_bytes data, enum direction direction);

/* A copy with a few bits flipped, or cut, or lengthened. It lasts until the next call. */
struct s102_bytes mutated(struct s102_bytes data, struct random *random);

#endif
