/* An error with its place and cause. */
#ifndef BASE_FAULT_H
#define BASE_FAULT_H

#include "base/util.h"
#include <s102/types.h>

struct fault {
    enum s102_error code;
    const char *layer; /* these three are set by codecs only */
    const char *field;
    uint32_t offset; /* bits from the start of the outermost message */
    char text[400];  /* the whole sentence */
};

/* Records an error and returns false, so that a failing function can end with it. */
bool fault_set(struct fault *fault, enum s102_error code, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Puts a place, such as "iws.yaml:3: ", before the text. Returns false. */
bool fault_prefix(struct fault *fault, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
