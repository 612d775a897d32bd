#include "base/fault.h"

#include "base/text.h"

const char *s102_strerror(enum s102_error error)
{
    static const char *const texts[] = {
        [S102_OK] = "success",
        [S102_ERR_TRUNCATED] = "truncated",
        [S102_ERR_LENGTH] = "wrong length",
        [S102_ERR_VALUE] = "invalid value",
        [S102_ERR_MISSING] = "required part missing",
        [S102_ERR_UNKNOWN_TYPE] = "unknown message type",
        [S102_ERR_UNSUPPORTED] = "not supported",
        [S102_ERR_LIMIT] = "limit reached",
        [S102_ERR_NO_MEMORY] = "out of memory",
        [S102_ERR_UNKNOWN_MOBILE] = "unknown mobile",
        [S102_ERR_STATE] = "not possible in this state",
        [S102_ERR_SYSTEM] = "system error",
    };

    return (size_t)error < COUNT_OF(texts) ? texts[error] : "unknown error";
}

bool fault_set(struct fault *fault, enum s102_error code, const char *format, ...)
{
    va_list arguments;

    *fault = (struct fault){ .code = code };
    struct text text = TEXT_IN(fault->text);
    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    return false;
}

bool fault_prefix(struct fault *fault, const char *format, ...)
{
    const struct fault inner = *fault;
    struct text text = TEXT_IN(fault->text);
    va_list arguments;

    va_start(arguments, format);
    text_vformat(&text, format, arguments);
    va_end(arguments);
    text_add(&text, inner.text);
    return false;
}
