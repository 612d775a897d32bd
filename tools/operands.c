#include "operands.h"

#include "io/hex_text.h"
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void print_warning(void *user, const char *text)
{
    (void)user;
    complain(EXIT_OK, "warning: %s", text);
}

/* Hex that was pasted without quotes arrives as several words. */
static bool read_operands_as_hex(const struct invocation *invocation,
                                 const struct source_config *config, const struct source_sink *sink,
                                 struct fault *fault)
{
    size_t size = 1;

    for (size_t i = 0; i < invocation->operand_count; i++)
        size += strlen(invocation->operands[i]) + 1;
    char *buffer = malloc(size);
    if (!buffer)
        return fault_set(fault, S102_ERR_NO_MEMORY, "out of memory");

    struct text text = text_in(buffer, size);
    for (size_t i = 0; i < invocation->operand_count; i++)
        text_format(&text, "%s%s", i > 0 ? " " : "", invocation->operands[i]);
    const bool complete = source_read_text(buffer, config, sink, fault);

    free(buffer);
    return complete;
}

bool operands_are_hex(const struct invocation *invocation)
{
    return access(invocation->operands[0], F_OK) != 0 &&
           hex_text_resembles(invocation->operands[0]);
}

size_t operands_input_count(const struct invocation *invocation)
{
    return operands_are_hex(invocation) ? 1 : invocation->operand_count;
}

bool operands_read(const struct invocation *invocation, size_t index,
                   const struct source_config *config, const struct source_sink *sink,
                   struct fault *fault)
{
    return operands_are_hex(invocation)
               ? read_operands_as_hex(invocation, config, sink, fault)
               : source_read_file(invocation->operands[index], config, sink, fault);
}
