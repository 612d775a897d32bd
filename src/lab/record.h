/* A decoded message with where and when it was found: what `s102 decode` prints, and what
 * `s102 encode` reads back. docs/decode.md describes its keys. */
#ifndef LAB_RECORD_H
#define LAB_RECORD_H

#include "lab/source.h"
#include <stdio.h>

/* Resets `tree` and builds the record. `fault` is S102_OK, or what is wrong with the message. */
struct node *record_decode(struct tree *tree, const struct source_message *message,
                           struct fault *fault);

/* `out` must hold LAYER_MAX_MESSAGE octets. */
bool record_encode(struct tree *tree, struct node *record, uint8_t *out, struct s102_bytes *encoded,
                   struct fault *fault);

void record_print_line(FILE *out, const struct node *record);

/* The line, and the fields below it. With `wire`, also lengths, flags and each field's place. */
void record_print_tree(FILE *out, const struct node *record, bool wire);

/* The fields of any group, indented by `depth` levels. */
void fields_print(FILE *out, const struct node *group, int depth, bool wire);

/* Prints someone else's text so that it cannot steer the terminal. */
void print_escaped(FILE *out, const char *text, size_t length);

#endif
