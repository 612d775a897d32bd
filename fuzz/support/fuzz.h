/* What every fuzz target includes. docs/robustness.md lists the targets. */
#ifndef SUPPORT_FUZZ_H
#define SUPPORT_FUZZ_H

#include "lab/source.h"
#include <stdlib.h>
#include <string.h>

/* Each target defines this. */
void fuzz_one(struct s102_bytes input);

#define REQUIRE(condition) ((condition) ? (void)0 : FAIL("%s", #condition))
#define FAIL(...) fuzz_fail(__FILE__, __LINE__, __VA_ARGS__)
_Noreturn void fuzz_fail(const char *file, int line, const char *format, ...) PRINTF_LIKE(3, 4);

/* ---- Reading an input piece by piece. Past its end there are zeros, and empty pieces. */

uint8_t take_octet(struct s102_bytes *input);
struct s102_bytes take_octets(struct s102_bytes *input, size_t size);

/* A length of two octets, and that many. */
struct s102_bytes take_piece(struct s102_bytes *input);

/* A copy in an allocation of exactly its size, so that ASan sees an overrun. */
struct s102_bytes copy_of(struct s102_bytes bytes);
void free_copy(struct s102_bytes copy);

bool same_octets(struct s102_bytes a, struct s102_bytes b);

/* The path of a file in memory with this content. There is only one. */
const char *file_with(struct s102_bytes content);

/* ---- Properties */

/* Valid UTF-8 whose only control characters are line ends. */
void require_printable(const char *text, size_t length);

/* It does not show the K or OPc of the built-in subscribers. */
void require_no_key(const char *text);

/* An error has a code and a sentence. */
void require_explained(const struct fault *fault);

/* What `s102 decode` prints is printable, and `s102 encode` turns its JSON into the same octets,
 * malformed or not. */
void check_record(const struct source_message *message);
void check_layer(enum layer layer, struct s102_bytes data, enum direction direction);

/* Decodes into a struct as a role does, and encodes that into `out`, which holds
 * LAYER_MAX_MESSAGE octets. False if it cannot be decoded; `rebuilt` is empty if it can only be
 * decoded. */
typedef bool rebuild_fn(struct s102_bytes data, enum direction direction, uint8_t *out,
                        struct s102_bytes *rebuilt, struct fault *fault);

/* What an encoder writes can be decoded, and is written the same again. */
void check_rebuilding(rebuild_fn *rebuild, struct s102_bytes data, enum direction direction);

/* Both of the above. */
void check_codec(enum layer layer, rebuild_fn *rebuild, struct s102_bytes data,
                 enum direction direction);

#endif
