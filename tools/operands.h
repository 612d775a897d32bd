/* Operands that are files of messages, "-" for standard input, or one piece of hex. */
#ifndef TOOLS_OPERANDS_H
#define TOOLS_OPERANDS_H

#include "command.h"
#include "lab/source.h"

/* There must be at least one operand. */
bool operands_are_hex(const struct invocation *invocation);
size_t operands_input_count(const struct invocation *invocation);
bool operands_read(const struct invocation *invocation, size_t index,
                   const struct source_config *config, const struct source_sink *sink,
                   struct fault *fault);

/* For a sink. */
void print_warning(void *user, const char *text);

#endif
